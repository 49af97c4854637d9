"""The damage R, which is the paper's Equation 7, and its slopes.

The code's "links" are the glossary's routes, and its "connectivity" is the value of the measure.
"""

from typing import Any, NamedTuple

from gpu_ipga.measures.measure import Measure
from gpu_ipga.support.compiled import jit_inner

PENALTY = -2.0  # This is the fitness of a set that is over the budget.


class Objective(NamedTuple):
    """The numbers that turn counts into R. All are floats, so that each kernel compiles once."""

    # The weight of the routes in R. The measure has the weight 1 − alpha.
    alpha: float
    # The number of routes before any removal.
    intact_links: float
    # The value of the measure before any removal.
    intact_connectivity: float
    # A set that costs more than this gets the fitness PENALTY.
    cost_limit: float
    # The slopes say how far R falls for each route, each unit of the largest component, each
    # connected pair and each unit of supply that is left.
    per_link: float
    per_largest: float
    per_pair: float
    per_supplied: float

    @staticmethod
    def of(
        measure: Measure, alpha: float, links: int, connectivity: int, cost_limit: float
    ) -> "Objective":
        """Make the objective for an intact network with these routes and this connectivity.

        A count of 0 has no weight in R, so 1 can take its place as a divisor.
        """
        links, connectivity = max(links, 1), max(connectivity, 1)
        slopes = alpha / links, *measure.slopes((1 - alpha) / connectivity)
        return Objective(*map(float, (alpha, links, connectivity, cost_limit, *slopes)))


def damage_of(links: Any, connectivity: Any, objective: Objective) -> Any:
    """Return R from the exact counts that are left, which may be numbers or arrays.

    Every back end follows this formula step by step, so that all of them round alike.
    """
    alpha = objective.alpha
    of_links = alpha * (1 - links / objective.intact_links)
    return of_links + (1 - alpha) * (1 - connectivity / objective.intact_connectivity)


def slope_of_measure(objective: Objective) -> float:
    """Return how far R falls per unit of the measure. At most one of these slopes is not 0."""
    return objective.per_largest + objective.per_pair + objective.per_supplied


compiled_damage_of, compiled_slope_of_measure = jit_inner(damage_of), jit_inner(slope_of_measure)


@jit_inner
def pairs_in(size: int) -> int:
    """Return the number of connected pairs in a component of this size."""
    return size * (size - 1) >> 1
