"""The damage R, which is the paper's Equation 7, and its slopes."""

from typing import Any, NamedTuple

from gpu_ipga.measures.measure import Measure
from gpu_ipga.support.compiled import jit_inner

PENALTY = -2.0  # This is the fitness of a set that is over the budget.


class Objective(NamedTuple):
    """The numbers that turn counts into R. All are floats, so that each kernel compiles once."""

    alpha: float
    intact_links: float
    intact_connectivity: float  # This is the measure's value before any removal.
    cost_limit: float
    # R falls by these for each link, each node of the largest component, each connected pair and
    # each supplied node.
    per_link: float
    per_largest: float
    per_pair: float
    per_supplied: float

    @staticmethod
    def of(
        measure: Measure, alpha: float, links: int, connectivity: int, cost_limit: float
    ) -> "Objective":
        """A count of 0 has no weight in R, so 1 can take its place as a divisor."""
        links, connectivity = max(links, 1), max(connectivity, 1)
        slopes = alpha / links, *measure.slopes((1 - alpha) / connectivity)
        return Objective(*map(float, (alpha, links, connectivity, cost_limit, *slopes)))


def damage_of(links: Any, connectivity: Any, objective: Objective) -> Any:
    """R from exact counts, for numbers or arrays. Every back end rounds as this formula does."""
    alpha = objective.alpha
    of_links = alpha * (1 - links / objective.intact_links)
    return of_links + (1 - alpha) * (1 - connectivity / objective.intact_connectivity)


def slope_of_measure(objective: Objective) -> float:
    """How far R falls per unit of the measure. Only one of these three is not 0."""
    return objective.per_largest + objective.per_pair + objective.per_supplied


compiled_damage_of, compiled_slope_of_measure = jit_inner(damage_of), jit_inner(slope_of_measure)


@jit_inner
def pairs_in(size: int) -> int:
    return size * (size - 1) >> 1
