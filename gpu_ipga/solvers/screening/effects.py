"""What each of the listed sets cuts off and breaks, in about one pass for all of them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.network.subdivision import own_nodes, users_model
from gpu_ipga.solvers.shared.cut_off import contracted_survey, mark_cut_off
from gpu_ipga.solvers.shared.link_tracker import LinkTracker, flip, new_tracker, recount
from gpu_ipga.support.compiled import jit


class Effect(NamedTuple):
    """What the loss of one set does.

    Attributes
    ----------
    cut_off
        The user's nodes that are cut off and have a value above 0. The greatest value comes first,
        and among equals the highest degree.
    links_lost
        The share of all routes that are lost.
    """

    cut_off: np.ndarray
    links_lost: float


def effects_of(instance: Instance, sets: Sequence[np.ndarray]) -> Iterator[Effect]:
    """Yield the effect of each of these sets, in their order."""
    model, users = instance.model, users_model(instance.model)
    candidates = np.unique(every := np.concatenate(sets)).astype(np.int32)
    survey, vertex = contracted_survey(model, candidates)
    nodes = np.flatnonzero((users.mass > 0) & (vertex[own_nodes(model)] >= 0))
    nodes = nodes[np.lexsort((-users.network.degrees[nodes], -users.mass[nodes]))]
    vertices, starts = vertex[own_nodes(model)][nodes], np.cumsum([0, *map(len, sets)])
    lost = np.zeros(len(sets), np.int64)
    _count_lost_links(new_tracker(model), np.ones(instance.size, bool), every, starts, lost)
    for members, links in zip(sets, lost.tolist(), strict=True):
        alive = np.ones(len(survey.mass), bool)
        alive[vertex[members]] = False
        mark_cut_off(survey, alive)
        yield Effect(
            nodes[survey.is_cut_off.take(vertices)], links / instance.objective.intact_links
        )


@jit
def _count_lost_links(
    tracker: LinkTracker, alive: np.ndarray, nodes: np.ndarray, starts: np.ndarray, lost: np.ndarray
) -> None:
    """Fill `lost` with the routes that each set ends. The sets begin at `starts` in `nodes`."""
    recount(tracker, alive)
    for number in range(len(lost)):
        for node in nodes[starts[number] : starts[number + 1]]:
            lost[number] -= flip(tracker, node)
        for node in nodes[starts[number] : starts[number + 1]]:
            flip(tracker, node)
