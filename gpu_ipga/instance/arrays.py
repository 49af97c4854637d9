"""The `Instance`, which is the problem that a solver is given, as arrays over numbered nodes."""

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
    """The task of removing nodes from `model.network` for the greatest damage R.

    A set is an array of node numbers. Where edges fail, each of them is a node here too, so solvers
    need to know only nodes.
    """

    model: Model
    # The cost of removing each node, which is at least 0.
    costs: np.ndarray
    # For each node, whether a set may contain it.
    removable: np.ndarray
    # The weight of the routes in R. The measure has the weight 1 − alpha.
    alpha: float
    # The most that a set may cost: the budget, with a small tolerance for rounding.
    cost_limit: float
    # The number of nodes in a set, or None if only the budget limits it.
    L: int | None
    # Whether a set may have fewer than L nodes.
    at_most: bool

    @property
    def network(self) -> Network:
        return self.model.network

    @property
    def size(self) -> int:
        """The number of nodes, including those that cannot be removed."""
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
        """The degree of each node, or for a node that stands for an edge, that of its ends.

        The degrees of an edge's two ends are averaged.
        """
        return self.per_element(self.model.elements.network.degrees)

    def per_element(self, scores: np.ndarray) -> np.ndarray:
        """Turn a score for each of the user's nodes into one for each node of the instance.

        A node that stands for an edge gets the mean of the scores of that edge's ends.
        """
        if not isinstance(model := self.model, Subdivided):
            return scores
        spread = np.zeros(self.size)
        spread[model.own_nodes] = scores
        spread[model.edge_nodes] = spread[model.ends].mean(axis=1)
        return spread

    def within(self, L: int | None, cost_limit: float) -> "Instance":
        """Return a copy with other limits, in which a set may have fewer than L nodes."""
        limited = replace(self, L=L, at_most=True, cost_limit=cost_limit)
        # The order by cost does not depend on the limits, so the copy's cache is filled with it.
        vars(limited)["cheapest_first"] = self.cheapest_first
        return limited

    def with_protected(self, nodes: Iterable[int]) -> "Instance":
        """Return a copy in which these nodes cannot be removed.

        A search for a protection makes thousands of such copies, so each takes its order by cost
        from this instance and does not sort again.
        """
        guarded = replace(self, removable=self.removable.copy())
        guarded.removable[list(nodes)] = False
        by_cost = self.cheapest_first
        vars(guarded)["cheapest_first"] = by_cost[guarded.removable[by_cost]]
        return guarded
