"""The rows that describe many sets at once, each with its damage and what it cuts off."""

from collections.abc import Sequence

import numpy as np

from gpu_ipga.problem import Problem
from gpu_ipga.results.loss_rows import Loss
from gpu_ipga.solvers.rehearsals import rehearsal_for, rehearse
from gpu_ipga.solvers.screening.effects import effects_of

_MOST_NAMES = 20  # A row names so many of the nodes that its set cuts off.


def losses_of(problem: Problem, sets: Sequence[np.ndarray], damages: Sequence[float]) -> list[Loss]:
    """Describe each set of the instance's nodes as a `Loss`, given its damage."""
    if not sets:
        return []
    model = problem.model
    rehearse([rehearsal_for(problem.instance, "screening")])
    return [
        Loss(
            removed=model.elements.names_at(nodes),
            damage=float(damage),
            cut_off=model.value_of(effect.cut_off),
            cut_off_nodes=len(effect.cut_off),
            first_cut_off=list(map(model.network.shown_at, effect.cut_off[:_MOST_NAMES].tolist())),
            links_lost=effect.links_lost,
            labels=list(map(model.elements.shown_at, nodes.tolist())),
            cost=float(problem.costs[nodes].sum()),
        )
        for nodes, damage, effect in zip(
            sets, damages, effects_of(problem.instance, sets), strict=True
        )
    ]
