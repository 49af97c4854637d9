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
    """What is left after each of several sets is removed, and the R of that."""

    links: np.ndarray
    connectivity: np.ndarray  # This is the value of the instance's measure.
    largest: np.ndarray
    damage: np.ndarray

    @staticmethod
    def of(instance: Instance, rows: np.ndarray) -> "Counts":
        """`rows` comes from a back end."""
        return Counts(rows[0], rows[1], rows[-1], damage_of(rows[0], rows[1], instance.objective))


class Reduction:
    """Each element that can fail becomes the node of the instance that has its place in the list.

    Where only edges fail, the user's nodes follow those. They cost nothing and cannot be removed.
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
        """The instance's set for these elements. An unknown one is blamed on `setting`."""
        return self._elements.indices_of(elements, setting)

    def elements_of(self, nodes: Iterable[int]) -> list[Hashable]:
        return self._elements.names_at(nodes)
