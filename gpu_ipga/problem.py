"""Costs, budget and damage: the paper's Equations 5 to 7."""

import math
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from gpu_ipga.network.graph import Network
from gpu_ipga.network.types import TYPES
from gpu_ipga.support.compiled import jit_inner
from gpu_ipga.support.errors import InputError, require_choice, require_number
from gpu_ipga.support.shares import count_of

if TYPE_CHECKING:
    import networkx as nx

COST_FACTORS = {"O": 1.0, "P": 1.4, "D": 1.6, "A": 1.1}
PENALTY = -2.0
BUDGET_TOLERANCE = 1e-9


class _NotGiven(float):
    """A default that can be told from the same number given by the caller."""


DEFAULT_RHO = _NotGiven(0.3)


def damage_of(links: Any, largest: Any, objective: np.ndarray) -> Any:
    """R from exact counts, for numbers or arrays. `objective` is `Problem.objective`."""
    alpha = objective[0]
    return alpha * (1 - links / objective[1]) + (1 - alpha) * (1 - largest / objective[2])


compiled_damage_of = jit_inner(damage_of)


class Problem:
    """Remove `L` nodes, within a budget, for the greatest damage R.

    A node costs `λ · degree^gamma` unless it has a cost of its own; `cost_factors` gives λ per
    type. The budget is `rho` times the cost of all nodes, or else `budget` in the costs' own
    unit. `L` is a number, a share of the nodes such as "5%", or None for any number. With
    `at_most`, a set may have fewer than L nodes.
    `R = 1 − alpha · links/links₀ − (1 − alpha) · largest/largest₀`, and `alpha` defaults to 0.5,
    or to 0 for an untyped graph. Solvers never remove `protected` nodes.

    >>> import networkx as nx
    >>> Problem(nx.path_graph(5), rho=0.25, L=1).budget
    2.0
    """

    # These serve problems that were pickled before the arguments existed.
    at_most = False
    _given_budget: float | None = None

    def __init__(
        self,
        graph: "Network | nx.Graph",
        gamma: float = 1,
        rho: float | None = DEFAULT_RHO,
        L: int | str | None = 10,
        alpha: float | None = None,
        *,
        cost_factors: Mapping[str, float] | None = None,
        protected: Iterable[Hashable] | None = None,
        budget: float | None = None,
        at_most: bool = False,
    ) -> None:
        self.cost_factors = {**COST_FACTORS, **(cost_factors or {})}
        check_settings(gamma, rho, L, alpha, self.cost_factors, budget)
        require_choice("at_most", at_most, (False, True))
        if not isinstance(graph, Network) and not hasattr(graph, "is_directed"):
            raise InputError(
                f"A Problem needs a Network or a networkx graph, not {type(graph).__name__}. "
                "Use read_network for a file."
            )
        self.network = graph if isinstance(graph, Network) else Network.from_networkx(graph)
        self.nodes = self.network.names
        self.gamma, self.at_most = float(gamma), bool(at_most)
        self.L = None if L is None else count_of("L", L, len(self.nodes))
        if alpha is None:
            alpha = 0.5 if self.network.typed else 0
        self.alpha = float(alpha)
        self.intact_links = self.network.circuit.intact_links
        self.intact_largest = self.network.components.largest
        if self.alpha > 0 and not self.intact_links:
            cause = "no O-P-D-A link" if self.network.typed else "no node types, so no links"
            raise InputError(
                f"The network has {cause}, which leaves R undefined at alpha={self.alpha:g}. "
                "Set alpha=0 to judge by the largest component alone."
            )
        self.costs = self._node_costs()
        total_cost = float(self.costs.sum())
        if budget is None:
            self.rho = float(DEFAULT_RHO if rho is None else rho)
            self.budget = self.rho * total_cost
        else:
            self.budget = self._given_budget = float(budget)
            self.rho = self.budget / total_cost if self.budget < total_cost else 1.0
        self.cost_limit = self.budget * (1 + BUDGET_TOLERANCE)
        self.objective = np.array(
            [self.alpha, max(self.intact_links, 1), self.intact_largest, self.cost_limit]
        )
        self.removable = np.ones(len(self.nodes), bool)
        if protected is not None:
            self.removable[self.network.indices_of(protected, "protected")] = False

    @property
    def protected(self) -> list[Hashable]:
        return self.decode(~self.removable)

    @property
    def exact_count(self) -> int | None:
        """How many nodes a set must have, or None if it may have fewer than L."""
        return None if self.at_most else self.L

    def encode(self, nodes: Iterable[Hashable]) -> np.ndarray:
        """The mask that removes these nodes."""
        mask = np.zeros(len(self.nodes), bool)
        mask[self.network.indices_of(nodes, "The set")] = True
        return mask

    def decode(self, mask: np.ndarray) -> list[Hashable]:
        """The nodes that this mask removes."""
        if np.shape(mask) != (len(self.nodes),):
            raise InputError(f"A mask needs one entry for each of the {len(self.nodes)} nodes.")
        return [self.nodes[index] for index in np.flatnonzero(mask).tolist()]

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

    def require_feasible(self) -> None:
        """Refuse a problem in which no set of L nodes is affordable."""
        if self.L is None or self.at_most or self.most_affordable >= self.L:
            return
        most = self.most_affordable
        fewer = f"lower L to {most} or less" if most else "set L=null"
        fewer += ". With at_most=true, a set may have fewer than L nodes"
        if (removable := len(self.cheapest_first)) < self.L:
            afforded = f", of which the budget pays for {most}" if most < removable else ""
            raise InputError(
                f"L={self.L} is more than the {removable} nodes that may be "
                f"removed{afforded}: {fewer}."
            )
        cheapest = self.costs[self.cheapest_first[: self.L]].sum()
        key, least = "budget", cheapest
        if self._given_budget is None:
            key, least = "rho", cheapest / self.costs.sum()
        step = 10.0 ** (math.floor(math.log10(least)) - 3)
        raise InputError(
            f"No set of L={self.L} nodes fits the budget of {self.budget:.6g}: the cheapest costs "
            f"{cheapest:.6g}. Raise {key} to {math.ceil(least / step - 1e-7) * step:.10g} "
            f"or more, or {fewer}."
        )

    def settings(self) -> dict[str, Any]:
        """The arguments that make this problem again from its network."""
        names = ("gamma", "rho", "L", "alpha", "cost_factors", "protected")
        settings = {name: getattr(self, name) for name in names}
        if self._given_budget is not None:
            settings |= {"rho": None, "budget": self._given_budget}
        if self.at_most:
            settings["at_most"] = True
        return settings

    def replace(self, **changes: Any) -> "Problem":
        """The same problem with some arguments changed. `rho` and `budget` replace each other."""
        settings = self.settings()
        if changes.get("rho") is not None or changes.get("budget") is not None:
            settings |= {"rho": None, "budget": None}
        return Problem(self.network, **settings | changes)

    def _node_costs(self) -> np.ndarray:
        network = self.network
        factors = np.array([*(self.cost_factors[kind] for kind in TYPES), 1.0])  # UNTYPED is last
        with np.errstate(over="ignore", invalid="ignore"):
            by_degree = factors[network.types] * network.degrees.astype(float) ** self.gamma
            costs = np.where(np.isnan(network.own_costs), by_degree, network.own_costs)
            if not costs.sum() < 1e150:  # Solvers square costs.
                raise InputError(
                    f"The costs are too large to add up. Lower gamma={self.gamma:g}, cost_factors "
                    "or any costs that the nodes have of their own."
                )
        return costs


def check_settings(
    gamma: float,
    rho: float | None,
    L: int | str | None,
    alpha: float | None,
    factors: Mapping[str, float],
    budget: float | None,
) -> None:
    require_number("gamma", gamma, 0)
    if rho is not None:
        require_number("rho", rho, 0, 1)
    if budget is not None:
        require_number("budget", budget, 0, 1e150)
        if rho is not None and rho is not DEFAULT_RHO:
            raise InputError(
                f"Both rho={rho:g} and budget={budget:,.10g} set the budget. Give one of them, "
                "and leave the other out or set it to null."
            )
    if L is not None:
        count_of("L", L, 1)
    if alpha is not None:
        require_number("alpha", alpha, 0, 1)
    for kind, factor in factors.items():
        require_choice("The key cost_factors", kind, TYPES)
        require_number(f"cost_factors.{kind}", factor, 0)
