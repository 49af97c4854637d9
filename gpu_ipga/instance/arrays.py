"""What a solver is given."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gpu_ipga.instance.objective import Objective
from gpu_ipga.network.graph import Network
from gpu_ipga.network.model import Model
from gpu_ipga.network.subdivision import Subdivided


@dataclass(frozen=True, eq=False)
class Instance:
    """Remove nodes of `model.network` for the greatest R. A set is an array of their numbers."""

    model: Model
    costs: np.ndarray  # Each node has one, from 0 up.
    removable: np.ndarray  # This is false for each node that must stay.
    alpha: float
    cost_limit: float
    L: int | None
    at_most: bool

    @property
    def network(self) -> Network:
        return self.model.network

    @property
    def size(self) -> int:
        return len(self.costs)

    @property
    def steps_per_pass(self) -> int:
        """The work of looking at every node and arc once."""
        return self.size + len(self.network.neighbours)

    @property
    def exact_count(self) -> int | None:
        """How many nodes a set must have, or None if it may have fewer than L."""
        return None if self.at_most else self.L

    @cached_property
    def objective(self) -> Objective:
        model = self.model
        intact = model.circuit.intact_links, model.intact_connectivity
        return Objective.of(model.measure, self.alpha, *intact, self.cost_limit)

    @cached_property
    def cheapest_first(self) -> np.ndarray:
        """The removable nodes by rising cost."""
        candidates = np.flatnonzero(self.removable).astype(np.int32)
        return candidates[np.argsort(self.costs[candidates], kind="stable")]

    @cached_property
    def most_affordable(self) -> int:
        """The size of the largest affordable set."""
        spent = np.cumsum(self.costs[self.cheapest_first])
        return int(np.searchsorted(spent, self.cost_limit, side="right"))

    @cached_property
    def prominence(self) -> np.ndarray:
        """A node's degree, or the mean degree of an edge's ends."""
        return self.per_element(self.model.elements.network.degrees)

    def per_element(self, scores: np.ndarray) -> np.ndarray:
        """From a score for each of the user's nodes. An edge gets the mean of its ends'."""
        if not isinstance(model := self.model, Subdivided):
            return scores
        spread = np.zeros(self.size)
        spread[model.own_nodes] = scores
        spread[model.edge_nodes] = spread[model.ends].mean(axis=1)
        return spread

    def within(self, L: int | None, cost_limit: float) -> "Instance":
        """With other limits, of which L is only the most."""
        limited = replace(self, L=L, at_most=True, cost_limit=cost_limit)
        vars(limited)["cheapest_first"] = self.cheapest_first
        return limited

    def with_protected(self, nodes: Iterable[int]) -> "Instance":
        """A search for a protection makes thousands of these, so they are spared the sorting."""
        guarded = replace(self, removable=self.removable.copy())
        guarded.removable[list(nodes)] = False
        by_cost = self.cheapest_first
        vars(guarded)["cheapest_first"] = by_cost[guarded.removable[by_cost]]
        return guarded
