"""The user's question: what can fail, how the damage is measured, and the limits on a set."""

import math
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.instance.reduction import Reduction
from gpu_ipga.measures.largest import LARGEST
from gpu_ipga.measures.pairs import PAIRS
from gpu_ipga.network.costs import element_costs, factors_by_type, own_costs, with_own_costs
from gpu_ipga.network.element_table import element_table
from gpu_ipga.network.graph import Network
from gpu_ipga.network.model import Model
from gpu_ipga.network.own_model import Values, make_model
from gpu_ipga.network.sources import Sources
from gpu_ipga.network.subdivision import on_nodes
from gpu_ipga.support.assumptions import (
    AUTO,
    DEFAULTS,
    EDGES,
    NODES,
    PAPER,
    PLAIN,
    NotGiven,
    NotGivenFloat,
    NotGivenInt,
    NotGivenText,
    has_budget,
    plain_count,
)
from gpu_ipga.support.errors import InputError, require_choice, require_number
from gpu_ipga.support.notebook import as_html
from gpu_ipga.support.shares import count_of
from gpu_ipga.support.text import amount, first_names, quantity

_DEFAULT_GAMMA = NotGivenInt(DEFAULTS[PAPER]["gamma"])
_DEFAULT_L = NotGivenInt(DEFAULTS[PAPER]["L"])
_DEFAULT_RHO = NotGivenFloat(DEFAULTS[PAPER]["rho"])
_DEFAULT_CONNECTIVITY = NotGivenText(LARGEST.name)
_ASSIGNABLE = ("assume", "gamma", "rho", "budget", "alpha", "cost_factors", "protected")
# An Evaluator is built for these, and could not follow a change of them.
_OF_THE_MODEL = ("connectivity", "links", "directed", "values", "fail", "sources")
_DERIVED = ("network", "nodes", "intact_links", "intact_largest")


class Problem:
    """Remove `L` nodes or edges, within a budget, for the greatest damage R.

    `graph` is a `Network`, a networkx or igraph graph, a SciPy sparse adjacency matrix, or a data
    frame with a row per edge.

    A node costs `λ · degree^gamma` unless it has a cost of its own; `cost_factors` gives λ per
    type. The budget is `rho` times the cost of all nodes, or else `budget` in the costs' own
    unit. `L` is a number, a share of the nodes such as "5%", or None for any number. With
    `at_most`, a set may have fewer than L nodes.
    `R = 1 − alpha · links/links₀ − (1 − alpha) · largest/largest₀`, and `alpha` defaults to 0.5,
    or to 0 for an untyped graph. Solvers never remove `protected` nodes.

    `links` lists the chains of types whose walks count, such as "supplier>plant>store", in place of
    the paper's. With `directed`, they follow the edges. `values` maps nodes to numbers or
    names an attribute: a component's size is then their sum, and a link is worth its last node's.
    `connectivity="pairs"` puts connected pairs in the place of the largest component.

    `fail` is "nodes", "edges" or "both", and `elements` lists what can then fail. An edge is named
    by its id, or else by `(u, v)`, or by `(u, v, key)` in a multigraph. It costs 1 unless it has a
    `cost`. `sources` lists nodes, or names a type or a column of the nodes. The value that they
    still reach then takes the place of the largest component, along the edges if `directed`.

    The defaults are those for the paper's model. For your own network, `Problem.plain` invents no
    costs and no budget. Assigning to a limit, such as `problem.budget = 8`, is like `replace`.

    >>> import networkx as nx
    >>> Problem(nx.path_graph(5), rho=0.25, L=1).budget
    2.0
    """

    # These serve problems that were pickled before the arguments existed.
    at_most = False
    assume = PAPER
    _given_budget: float | None = None
    _given_factors: dict[str, float] | None = None
    _left_to_defaults: frozenset[str] = frozenset()
    # Earlier releases had these parts of the instance here, and users' solvers may read them.
    cost_limit, exact_count, cheapest_first, most_affordable = (
        property(attrgetter(f"instance.{name}"))
        for name in ("cost_limit", "exact_count", "cheapest_first", "most_affordable")
    )
    objective = property(lambda self: np.array(self.instance.objective[:4]))

    def __init__(
        self,
        graph: Any,
        gamma: float = _DEFAULT_GAMMA,
        rho: float | None = _DEFAULT_RHO,
        L: int | str | None = _DEFAULT_L,
        alpha: float | None = None,
        *,
        cost_factors: Mapping[str, float] | None = None,
        protected: Iterable[Hashable] | None = None,
        budget: float | None = None,
        at_most: bool = False,
        connectivity: str = _DEFAULT_CONNECTIVITY,
        links: Iterable[str] | None = None,
        directed: bool = False,
        values: Values | None = None,
        fail: str = NODES,
        sources: Sources | None = None,
    ) -> None:
        check_settings(gamma, rho, L, alpha, cost_factors or {}, budget)
        require_choice("at_most", at_most, (False, True))
        if not isinstance(graph, Network):
            from gpu_ipga.files.objects import network_of  # The readers would slow every start.

            graph = network_of(graph, own_types=links is not None or sources is not None)
        self.model = make_model(graph, links, directed, values, connectivity, fail, sources)
        self.network, self.nodes = self.model.network, graph.names
        defaults = DEFAULTS[self.assume]
        is_left = {
            "gamma": isinstance(gamma, NotGiven),
            "rho": budget is None and (rho is None or isinstance(rho, NotGiven)),
        }
        self._left_to_defaults = frozenset(name for name in is_left if is_left[name])
        self._given_factors = dict(cost_factors or {})
        self.cost_factors = factors_by_type(graph, self._given_factors, defaults["cost_factors"])
        self.gamma = float(defaults["gamma"] if is_left["gamma"] else gamma)
        self.at_most = bool(at_most)
        self.L: int | None
        self._set_count(L)
        if alpha is None:
            alpha = 0.5 if self.model.has_links else 0
        self.alpha = float(alpha)
        self.intact_links = self.model.in_unit(on_nodes(self.model).circuit.intact_links)
        self.intact_largest = self.model.in_unit(self.model.intact_largest)
        self._require_defined_damage()
        self.costs = element_costs(self.model.elements, self.gamma, self.cost_factors)
        total_cost = float(self.costs.sum())
        self._given_budget = None
        if budget is None:
            # Where no budget applies, one that pays for all nodes serves the solvers.
            self.rho = float((defaults["rho"] or 1) if is_left["rho"] or rho is None else rho)
            self.budget = self.rho * total_cost
        else:
            self.budget = self._given_budget = float(budget)
            self.rho = self.budget / total_cost if self.budget < total_cost else 1.0
        self.removable = _unprotected(self.model, protected)

    @classmethod
    def plain(cls, graph: Any, *, at_most: bool = True, **arguments: Any) -> "Problem":
        """A problem that invents nothing. It takes the arguments of `Problem`, by keyword.

        An element costs 1 unless it has a cost of its own, and no budget applies unless `rho` or
        `budget` gives one. L is a limit. It defaults to 5% of the elements, from 1 to 10, and to no
        limit for a front. `solve` runs the memetic solver on it, unless another is named.

        >>> import networkx as nx
        >>> star = Problem.plain(nx.star_graph(59))
        >>> star.L, star.costs.max().item()
        (3, 1.0)
        """
        problem = cls.__new__(cls)
        problem.assume = PLAIN
        Problem.__init__(problem, graph, at_most=at_most, **arguments)
        return problem

    def __setattr__(self, name: str, value: Any) -> None:
        """An assignment to a finished problem takes full effect, or is refused."""
        if "removable" not in vars(self):  # The constructor sets that last.
            super().__setattr__(name, value)
            return
        _forget_reduction(self)
        if name == "L":
            self._set_count(value)
        elif name == "at_most":
            require_choice("at_most", value, (False, True))
            super().__setattr__(name, bool(value))
        elif name in _ASSIGNABLE:
            changed = self.replace(**{name: value})
            if name in ("budget", "rho") and value is None and changed.rho < 1:
                raise InputError(
                    f"problem.{name} = None would leave a budget of {amount(changed.budget)} in "
                    "force. For no budget, use problem.replace(rho=1)."
                )
            self._become(changed)
        elif name == "removable":
            self.protected = self.decode(~np.asarray(value, bool))  # type: ignore[misc]
        elif name == "costs":
            self._become(self._rebuilt(with_own_costs(self.model.elements, value), {}))
        elif name == "l":
            raise InputError("A problem has no l. Assign problem.L, or use problem.replace(L=…).")
        elif name in _OF_THE_MODEL:
            raise InputError(f"problem.{name} cannot be assigned. Use problem.replace({name}=…).")
        elif name in _DERIVED or (hasattr(Problem, name) and not callable(getattr(Problem, name))):
            raise InputError(
                f"problem.{name} follows from the problem's arguments, and cannot be assigned. "
                "Change those with problem.replace(…)."
            )
        else:
            super().__setattr__(name, value)

    def _set_count(self, L: int | str | None) -> None:
        left, size = self._left_to_defaults - {"L"}, len(self.model.elements)
        if isinstance(L, NotGiven) or (isinstance(L, str) and L == AUTO):
            L = plain_count(size) if self.assume == PLAIN else int(_DEFAULT_L)
            left |= {"L"}
        count = None if L is None else count_of("L", L, size)
        vars(self).update(L=count, _left_to_defaults=left)

    def _become(self, other: "Problem") -> None:
        vars(self).update(vars(other), assume=other.assume)
        _forget_reduction(self)

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle makes its own reduction, and its own list of the elements."""
        return {k: v for k, v in vars(self).items() if k not in ("reduction", "elements")}

    @property
    def assumed(self) -> list[str]:
        """Which of "L", "budget" and "costs" were not given, and so come from the defaults."""
        left, is_unpriced = self._left_to_defaults, np.isnan(own_costs(self.model.elements))
        if self.assume == PLAIN or self.model.fail == EDGES:
            has_default_costs = is_unpriced.all() and (self.costs == 1).all()
        else:
            # Whoever gives a gamma above 0 has chosen the paper's costs, with their factors.
            # Whoever gives 0 wants equal costs, which the default factors would still prevent.
            plain = DEFAULTS[PLAIN]["cost_factors"]
            chosen = factors_by_type(self.network, self._factors_as_given, plain)
            has_default_factors = self.network.typed and self.cost_factors != chosen
            is_default = "gamma" in left or (self.gamma == 0 and has_default_factors)
            has_default_costs = is_unpriced[: len(self.nodes)].any() and is_default
        found = {"L": "L" in left, "budget": "rho" in left, "costs": has_default_costs}
        return [name for name in found if found[name]]

    @property
    def _factors_as_given(self) -> dict[str, float]:
        return self.cost_factors if self._given_factors is None else self._given_factors

    @cached_property
    def model(self) -> Model:
        """Set by the constructor. A problem that was pickled without one has the paper's."""
        return Model(self.network)

    @cached_property
    def elements(self) -> list[Hashable]:
        """What can fail, in the order of a mask's columns: any nodes, and then any edges."""
        return list(self.model.elements.names)

    @property
    def protected(self) -> list[Hashable]:
        return self.decode(~self.removable)

    @cached_property
    def reduction(self) -> Reduction:
        limits = self.budget, self.L, self.at_most
        return Reduction(self.model, self.costs, self.removable, self.alpha, *limits)

    @property
    def instance(self) -> Instance:
        return self.reduction.instance

    def encode(self, nodes: Iterable[Hashable]) -> np.ndarray:
        """The mask that removes these elements."""
        mask = np.zeros(len(self.costs), bool)
        mask[self.model.elements.indices_of(nodes)] = True
        return mask

    def decode(self, mask: np.ndarray) -> list[Hashable]:
        """The elements that this mask removes."""
        elements = self.model.elements
        if np.shape(mask) != (len(elements),):
            raise InputError(
                f"A mask needs one entry for each of the {len(elements)} {elements.noun}s."
            )
        return elements.names_at(np.flatnonzero(mask))

    def require_feasible(self) -> None:
        """Refuse a problem in which no set of L elements is affordable."""
        most, cheapest_first = self.instance.most_affordable, self.instance.cheapest_first
        if self.L is None or self.at_most or most >= self.L:
            return
        nouns = f"{self.model.elements.noun}s"
        fewer = f"lower L to {most} or less" if most else "set L=null"
        fewer += f". With at_most=true, a set may have fewer than L {nouns}"
        if self.assume == PAPER and "budget" in self.assumed:
            fewer += ". For your own network, assume=plain drops the default budget too"
        if (removable := len(cheapest_first)) < self.L:
            afforded = f", of which the budget pays for {most}" if most < removable else ""
            raise InputError(
                f"L={self.L} is more than the {removable} {nouns} that may be "
                f"removed{afforded}: {fewer}."
            )
        cheapest = self.costs[cheapest_first[: self.L]].sum()
        key, least = "budget", cheapest
        if self._given_budget is None:
            key, least = "rho", cheapest / self.costs.sum()
        step = 10.0 ** (math.floor(math.log10(least)) - 3)
        raise InputError(
            f"No set of L={self.L} {nouns} fits the budget of {self.budget:.6g}: the cheapest "
            f"costs {cheapest:.6g}. Raise {key} to {math.ceil(least / step - 1e-7) * step:.10g} "
            f"or more, or {fewer}."
        )

    def settings(self) -> dict[str, Any]:
        """The arguments that make this problem again from its network."""
        names = ("gamma", "rho", "L", "alpha", "cost_factors", "protected")
        settings = {name: getattr(self, name) for name in names}
        settings["cost_factors"] = dict(self.cost_factors)
        if self._given_budget is not None:
            settings |= {"rho": None, "budget": self._given_budget}
        model = self.model
        later = {
            "at_most": self.at_most,
            "connectivity": model.measure is PAIRS and model.measure_name,
            "links": model.own_chains and model.chain_names,
            "directed": model.directed,
            "values": model.value_name,
            "fail": model.fail != NODES and model.fail,
            "sources": [self.nodes[node] for node in model.source_nodes],
        }
        return settings | {name: value for name, value in later.items() if value}

    def replace(self, **changes: Any) -> "Problem":
        """The same problem with some arguments changed. `rho` and `budget` replace each other.

        `assume="plain"` keeps the arguments that were given, and has plain defaults for the rest.
        """
        return self._rebuilt(self.network, changes)

    def _rebuilt(self, network: Network, changes: dict[str, Any]) -> "Problem":
        require_choice("assume", assume := changes.pop("assume", self.assume), DEFAULTS)
        given = {k: v for k, v in self.settings().items() if k not in self._left_to_defaults}
        given |= {"cost_factors": self._factors_as_given, "at_most": self.at_most}
        if self.at_most == DEFAULTS[self.assume]["at_most"]:
            del given["at_most"]
        if changes.get("rho") is not None or changes.get("budget") is not None:
            given |= {"rho": None, "budget": None}
        return (Problem.plain if assume == PLAIN else Problem)(network, **given | changes)

    def to_pandas(self) -> Any:
        """A row per element, with its cost and whether it is protected."""
        return element_table(self.model.elements).assign(cost=self.costs, protected=~self.removable)

    def _repr_html_(self) -> str:
        model, count = self.model, f"{'at most' if self.at_most else 'exactly'} {self.L}"
        nouns, unit = f"{model.elements.noun}s", model.value_name or "nodes"
        budget = f"{amount(self.budget)} of {amount(self.costs.sum())} for all {nouns}"
        sources = [self.network.shown_at(node) for node in model.source_nodes]
        supplied, total = (
            quantity(model.in_unit(n)) for n in (model.intact_connectivity, model.total)
        )
        if not has_budget(stored_settings(self)):
            budget = "none"
        elif "budget" in self.assumed:
            budget += ", by default. Problem.plain has no budget."
        rows = [
            (f"{nouns.capitalize()} to remove, L", "any number" if self.L is None else count),
            ("Budget", budget),
            ("Largest component", f"{quantity(self.intact_largest)} {unit}"),
            (
                "Routes",
                self.intact_links
                and f"{quantity(self.intact_links)}, with weight {self.alpha:g} in R",
            ),
            ("Connectivity", model.measure is PAIRS and model.measure.words),
            ("Sources", sources and first_names(sources, 8)),
            ("Supplied", sources and f"{supplied} of {total} {unit}"),
            ("Protected", self.protected and first_names(model.elements.shown(self.protected), 8)),
        ]
        sentence = f"A problem on {self.network.describe()}."
        return as_html([sentence], ("", ""), [row for row in rows if row[1]], left=2)

    def _require_defined_damage(self) -> None:
        model = self.model
        if self.alpha > 0 and not self.intact_links:
            cause = "no O-P-D-A link" if self.network.typed else "no node types, so no links"
            if self.network.own_types:
                cause = "types of its own and no links=[a>b>c] to say which walks count"
            if model.own_chains or (model.has_links and model.value_name):
                cause = "no link that ends at a node with a value"
            elif model.has_links and model.directed:
                cause += " in the direction of its edges"
            raise InputError(
                f"The network has {cause}, which leaves R undefined at alpha={self.alpha:g}. "
                "Set alpha=0 to judge by the components alone."
            )
        if self.alpha < 1 and not model.intact_connectivity:
            raise InputError(
                f"The network has no {model.measure.words}, which leaves R undefined. "
                "Use connectivity=largest, or check its edges and values."
            )


def _unprotected(model: Model, protected: Iterable[Hashable] | None) -> np.ndarray:
    """Protecting a node where only edges fail is no error, since it asks for what is so anyway."""
    elements, removable = model.elements, np.ones(len(model.elements), bool)
    if protected is not None:
        names = [protected] if isinstance(protected, str | int) else protected
        names = [name for name in names if not elements.never_fails(name)]
        removable[elements.indices_of(names, "protected")] = False
    return removable


def stored_settings(problem: Problem) -> dict[str, Any]:
    """What an answer records of its problem: the arguments, and which of them were assumed."""
    assume = {"assume": PLAIN} if problem.assume == PLAIN else {}
    return {**problem.settings(), **assume, "assumed": problem.assumed}


def notice_edits(problem: Problem) -> None:
    """Take in changes that were made in place, to `costs` or to `removable`.

    Edited costs become the elements' own, so that answers describe and save them. A budget stays.
    """
    costs, removable = problem.costs, problem.removable
    priced = element_costs(problem.model.elements, problem.gamma, problem.cost_factors)
    if np.isfinite(costs).all() and not np.array_equal(costs, priced):
        budget = problem.budget if has_budget(stored_settings(problem)) else None
        problem.costs = costs
        problem.budget = budget  # type: ignore[assignment]
        vars(problem).update(costs=costs, removable=removable)  # The caller may still hold them.
    _forget_reduction(problem)


def _forget_reduction(problem: Problem) -> None:
    """It is made again when it is next needed, from the problem as that is by then."""
    vars(problem).pop("reduction", None)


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
        if rho is not None and not isinstance(rho, NotGiven):
            raise InputError(
                f"Both rho={rho:g} and budget={budget:,.10g} set the budget. Give one of them, "
                "and leave the other out or set it to null."
            )
    if L is not None and not (isinstance(L, str) and L == AUTO):
        count_of("L", L, 1)
    if alpha is not None:
        require_number("alpha", alpha, 0, 1)
    for kind, factor in factors.items():
        require_number(f"cost_factors.{kind}", factor, 0)


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(
            f"This needs a Problem, not {type(problem).__name__}. Wrap the graph: Problem(graph)."
        )
