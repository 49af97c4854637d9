"""A node's lifelines are the elements whose loss alone cuts it off.

The chance that one of them fails is known exactly, and where failures are rare it is nearly all of
the node's chance of being cut off. Samples then only have to find the difference. That is right
for any choice of lifelines, so one that is wrong costs some precision and no more.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.network.traversal import REMOVED, gather_rows
from gpu_ipga.solvers.shared.dominators import ABOVE, DOMINATED, NUMBER, weigh_dominated
from gpu_ipga.solvers.shared.reach import Reach, reach_of
from gpu_ipga.solvers.shared.sets import survivors
from gpu_ipga.support.compiled import jit


class Lifelines(NamedTuple):
    nodes: np.ndarray  # These have a lifeline, and each comes after its own.
    nearest: np.ndarray  # Its other lifelines are those of this one.
    is_weighty: np.ndarray  # Each node has 1 if what hangs on it is not small beside the rest.


NO_LIFELINES = Lifelines(np.zeros(0, np.uint32), np.zeros(0, np.uint32), np.zeros(0))


def lifelines_without(instance: Instance, lost: np.ndarray) -> Lifelines:
    alive = survivors(instance, lost)
    reach = reach_of(instance.model) or _from_centres(instance, lost, alive)
    order, rows = _dominators(reach, alive)
    has_one, is_weighty = rows[:, ABOVE] > 0, np.zeros(instance.size)
    model, label = instance.model, instance.network.components.label
    margin = model.sizes(label)[label[order]] - 2 * rows[:, DOMINATED]
    is_weighty[order] = 2 * margin < model.intact_largest
    return Lifelines(order[has_one], order[rows[has_one, ABOVE] - 1], is_weighty)


def _from_centres(instance: Instance, lost: np.ndarray, alive: np.ndarray) -> Reach:
    """Without sources, nodes that stay in their largest piece after any one loss stand in."""
    model, network = instance.model, instance.network
    label = network.components_without(lost).label
    sizes = model.sizes(label)
    centres = np.zeros(len(sizes), np.int32)
    # Of two equal halves, the one with the first node counts as the larger.
    centres[label[alive][::-1]] = np.flatnonzero(alive)[::-1]
    order, rows = _dominators(_fed_by(instance, centres), alive)
    heavy = order[2 * rows[:, DOMINATED] > sizes[label[order]]]
    centres[label[heavy]] = heavy  # Of those that hold over half, the deepest comes last.
    # A centre may be lost too, so its neighbours in the largest piece that it leaves join it.
    label = network.components_without(np.append(lost, centres)).label
    starts, around = gather_rows(network.first, network.neighbours, centres)
    owner = np.repeat(np.arange(len(centres)), np.diff(starts))[label[around] != REMOVED]
    around, largest = around[label[around] != REMOVED], np.zeros(len(centres), np.int64)
    np.maximum.at(largest, owner, size := model.sizes(label)[label[around]])
    return _fed_by(instance, np.append(centres, around[size == largest[owner]]))


def _fed_by(instance: Instance, sources: np.ndarray) -> Reach:
    rows = instance.network.first.view(np.uint32), instance.network.neighbours.view(np.uint32)
    is_source = ~survivors(instance, sources)
    return Reach(*rows, *rows, sources.astype(np.uint32), is_source, instance.model.mass)


def _dominators(reach: Reach, alive: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nodes that have supply, by their numbers from 1, and the rows of `dominators.py`."""
    rows = np.zeros((len(alive) + 1, 6), np.int64)
    order, path = np.zeros((2, len(rows)), np.uint32)
    _weigh_dominated(reach, alive, rows, order, path)
    numbered = slice(1, rows[:, NUMBER].max() + 1)
    return order[numbered], rows[numbered]


@jit
def _weigh_dominated(
    reach: Reach, alive: np.ndarray, rows: np.ndarray, order: np.ndarray, path: np.ndarray
) -> None:
    weigh_dominated(reach, alive, rows, order, path)


@jit
def sum_over_lifelines(lifelines: Lifelines, own: np.ndarray, sums: np.ndarray) -> None:
    """`own` has a figure for each element. Nodes without a lifeline keep their sums."""
    for k in range(len(lifelines.nodes)):
        nearest = lifelines.nearest[k]
        sums[lifelines.nodes[k]] = sums[nearest] + (own[nearest] if nearest < len(own) else 0)
