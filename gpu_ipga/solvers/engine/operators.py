"""The ways to improve a set, and which of them can serve a problem."""

from enum import Enum, auto

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.shared.operator_choice import Prior


class Operator(Enum):
    CUTS = auto()  # flow cuts, traded against each other
    ANNEALING = auto()  # node by node, on R itself
    BORDERS = auto()  # fast annealing of many clusters, which is blind to links


def priors_for(instance: Instance) -> dict[Operator, Prior]:
    """Debts are in annealing moves. Among equals, the first operator goes first."""
    if instance.alpha == 1:
        return {Operator.ANNEALING: Prior(1, 1)}
    if instance.alpha:
        return {Operator.CUTS: Prior(0.15, 0.08, 120_000), Operator.ANNEALING: Prior(0.85, 0.25)}
    if instance.model.measure.sums_pairs:
        return {
            Operator.BORDERS: Prior(0.6, 0.6),
            Operator.CUTS: Prior(0.2, 0.05),
            Operator.ANNEALING: Prior(0.2, 0.05),
        }
    return {
        Operator.CUTS: Prior(0.45, 0.08),
        Operator.BORDERS: Prior(0.2, 0.06),
        Operator.ANNEALING: Prior(0.35, 0.15),
    }
