"""The way from a user's question to an instance, and back from the instance's answers."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.instance.objective import damage_of
from gpu_ipga.network.model import Model
from gpu_ipga.network.subdivision import on_nodes

BUDGET_TOLERANCE = 1e-9  # A set may pass the budget by this share, since sums of costs are rounded.


class Counts(NamedTuple):
    """What is left after each of several sets is removed. Each array has an entry per set."""

    # The number of routes.
    links: np.ndarray
    # The value of the instance's measure.
    connectivity: np.ndarray
    # The size of the largest component, whatever the measure is.
    largest: np.ndarray
    # The damage R that follows from `links` and `connectivity`.
    damage: np.ndarray

    @staticmethod
    def of(instance: Instance, rows: np.ndarray) -> "Counts":
        """Name the `Rows` that a back end has counted, and work out the damage from them."""
        return Counts(rows[0], rows[1], rows[-1], damage_of(rows[0], rows[1], instance.objective))


class Reduction:
    """Builds the `Instance` of a problem, and translates sets between the two.

    Element number i, in the list of all that can fail, becomes node i of the instance. Where only
    edges fail, the user's nodes come after those. They cost nothing and cannot be removed.
    """

    def __init__(
        self,
        model: Model,
        costs: np.ndarray,
        removable: np.ndarray,
        alpha: float,
        budget: float,
        L: int | None,
        at_most: bool,
    ) -> None:
        self._elements, model = model.elements, on_nodes(model)
        if others := len(model.network) - len(costs):
            costs, removable = np.pad(costs, (0, others)), np.pad(removable, (0, others))
        cost_limit = budget * (1 + BUDGET_TOLERANCE)
        self.instance = Instance(model, costs, removable, alpha, cost_limit, L, at_most)

    def nodes_of(self, elements: Iterable[Hashable], setting: str = "The set") -> np.ndarray:
        """Return the instance's nodes for these elements.

        If an element is unknown, the error names `setting` as the place where it was given.
        """
        return self._elements.indices_of(elements, setting)

    def elements_of(self, nodes: Iterable[int]) -> list[Hashable]:
        """Return the user's names for these nodes of the instance."""
        return self._elements.names_at(nodes)
