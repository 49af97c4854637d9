"""The user's question: what can fail, how the damage is measured, and the limits on a set."""

import math
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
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
from gpu_ipga.network.problem_checks import check_settings as check_settings
from gpu_ipga.network.problem_checks import require_defined_damage, unprotected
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
from gpu_ipga.support.errors import InputError, require_choice
from gpu_ipga.support.notebook import as_html
from gpu_ipga.support.shares import count_of
from gpu_ipga.support.text import amount, first_names, quantity

_DEFAULT_GAMMA = NotGivenInt(DEFAULTS[PAPER]["gamma"])
_DEFAULT_L = NotGivenInt(DEFAULTS[PAPER]["L"])
_DEFAULT_RHO = NotGivenFloat(DEFAULTS[PAPER]["rho"])
_DEFAULT_CONNECTIVITY = NotGivenText(LARGEST.name)
# Assigning to one of these attributes rebuilds the problem, as `replace` does.
_ASSIGNABLE = ("assume", "gamma", "rho", "budget", "alpha", "cost_factors", "protected")
# These arguments cannot be assigned, since an existing Evaluator could not follow the change.
_OF_THE_MODEL = ("connectivity", "links", "directed", "values", "fail", "sources")
# These attributes are worked out from the arguments, so they cannot be assigned either.
_DERIVED = ("network", "nodes", "intact_links", "intact_largest")


class Problem:
    """The question of which `L` nodes or edges, within a budget, do the most damage if lost.

    The damage of a set is `R = 1 − alpha · routes/routes₀ − (1 − alpha) · measure/measure₀`, where
    ₀ marks the intact network. R is 0 for no damage and 1 for total damage. The measure is the size
    of the largest component, the number of connected pairs, or the supply. A route is a walk whose
    nodes have the types of a chain, in order. Arguments and attributes call routes `links`.

    The defaults are those for the paper's model, which prices each node by its degree and sets a
    budget. For your own network, use `Problem.plain`, which invents neither costs nor a budget.
    Assigning to a limit, as in `problem.budget = 8`, changes the problem in place, as `replace`
    would change a copy.

    Parameters
    ----------
    graph : Network, networkx or igraph graph, SciPy sparse matrix or pandas.DataFrame
        The network. A matrix is an adjacency matrix, and a data frame has a row per edge. For a
        file, call `read_network` first.
    gamma : float, default 1
        The exponent in a node's cost `λ · degree^gamma`, from 0. A node with a `cost` of its own
        keeps that. An edge costs 1 unless it has a `cost`.
    rho : float or None, default 0.3
        The budget as a share of the cost of all elements, from 0 to 1. None means the default, and
        1 pays for any set.
    L : int, str or None, default 10
        How many elements are lost: a number from 1, a share such as "5%", "auto" for the default,
        or None for any number within the budget.
    alpha : float, optional
        The weight of routes in R, from 0 to 1. It defaults to 0.5 if the network has the paper's
        types or `links` is given, and to 0 otherwise.
    cost_factors : mapping of str to float, optional
        The factor λ for each node type, from 0. The paper's types default to 1 for O, 1.4 for P,
        1.6 for D and 1.1 for A. Any other type defaults to 1.
    protected : iterable of hashable, optional
        The names of the elements that cannot fail.
    budget : float, optional
        The most that a set may cost, in the costs' own unit. Give this or `rho`, not both.
    at_most : bool, default False
        Whether a set may have fewer than `L` elements.
    connectivity : {"largest", "pairs"}, default "largest"
        The measure: the size of the largest component, or the number of connected pairs. Leave it
        out if you give `sources`.
    links : iterable of str, optional
        The chains of node types whose routes count, such as "supplier>plant>store", in place of the
        paper's. There may be up to 64 chains, of 2 to 10 types each.
    directed : bool, default False
        Whether routes and supply follow the edges' direction. Components always ignore it.
    values : mapping of hashable to float, or str, optional
        What each node is worth, from 0: a mapping in which an unlisted node has 0, or the name of a
        numeric node attribute. A component's size is then the sum of its values, and a route is
        worth its last node's value. By default, the values that were read with the network apply,
        or else each node counts 1.
    fail : {"nodes", "edges", "both"}, default "nodes"
        What can fail. An edge is named by its id, or else by `(u, v)`, or by `(u, v, key)` in a
        multigraph.
    sources : iterable of hashable, or hashable, optional
        The nodes that supply the others: their names, a node type, or a node column that marks
        them. The measure is then the value of the nodes that a surviving source reaches.

    Attributes
    ----------
    network : Network
        The network that `graph` was converted to.
    nodes : sequence of hashable
        The names of the nodes, in the network's order.
    costs : numpy.ndarray
        The cost of each element, in the order of `elements`.
    removable : numpy.ndarray
        Whether each element may be removed, which it may unless it is protected.
    L : int or None
        How many elements are lost. A share has been turned into a number.
    at_most : bool
        Whether a set may have fewer than `L` elements.
    budget : float
        The most that a set may cost. Where no budget applies, it is the cost of all elements.
    rho : float
        The budget as a share of the cost of all elements, and at most 1.
    gamma : float
        The exponent of the degree in a node's cost.
    cost_factors : dict of str to float
        The factor λ in force for each type. It cannot be changed in place.
    alpha : float
        The weight of routes in R.
    assume : {"paper", "plain"}
        Which defaults fill in the arguments that were not given.
    intact_links : int or float
        The number of routes in the intact network, or their worth if the nodes have values.
    intact_largest : int or float
        The size of the intact network's largest component, in nodes or in the values' unit.

    Raises
    ------
    InputError
        If an argument is out of range or names something that the network lacks, or if R is
        undefined, as it is for `alpha` above 0 on a network without routes.

    Examples
    --------
    The nodes of this path cost 1, 2, 2, 2 and 1, and the budget is a quarter of their sum.

    >>> import gpu_ipga
    >>> import networkx as nx
    >>> gpu_ipga.Problem(nx.path_graph(5), rho=0.25, L=1).budget
    2.0
    """

    # These defaults serve problems that were pickled before the attributes existed.
    at_most = False
    assume = PAPER
    _given_budget: float | None = None
    _given_factors: dict[str, float] | None = None
    _left_to_defaults: frozenset[str] = frozenset()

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
        require_defined_damage(self.model, self.alpha, self.intact_links)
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
        self.removable = unprotected(self.model, protected)

    @classmethod
    def plain(cls, graph: Any, *, at_most: bool = True, **arguments: Any) -> "Problem":
        """Make a problem that invents neither costs nor a budget.

        An element costs 1 unless it has a cost of its own, and no budget applies unless `rho` or
        `budget` gives one. `solve` runs the memetic solver on such a problem, unless another is
        named.

        Parameters
        ----------
        graph : Network, networkx or igraph graph, SciPy sparse matrix or pandas.DataFrame
            The network. A matrix is an adjacency matrix, and a data frame has a row per edge.
        at_most : bool, default True
            Whether a set may have fewer than `L` elements.
        **arguments
            Any of the following, by keyword.

            - `L` (int, str or None): how many elements are lost, as a number, a share such as
              "5%", or None for any number. It defaults to 5% of the elements, from 1 to 10, and
              to no limit for a front.
            - `fail` ("nodes", "edges" or "both"): what can fail. The default is "nodes".
            - `protected` (iterable): the names of the elements that cannot fail.
            - `budget` (float): the most that a set may cost, in the costs' own unit.
            - `rho` (float): the budget as a share of all costs, from 0 to 1, in place of `budget`.
            - `gamma` (float): the exponent in a node's cost `λ · degree^gamma`. The default is 0.
            - `cost_factors` (mapping): the factor λ for each node type. The default is 1.
            - `connectivity` ("largest" or "pairs"): the measure. The default is "largest".
            - `values` (mapping or str): what each node is worth, or the attribute that says so.
            - `sources` (iterable or hashable): the nodes, the type or the column that gives
              supply, which then is the measure.
            - `links` (iterable of str): the chains whose routes count, such as "plant>store".
            - `alpha` (float): the weight of routes in the damage, from 0 to 1. The default is
              0.5, or 0 if there are neither `links` nor the paper's types.
            - `directed` (bool): whether routes and supply follow the edges' direction. The
              default is False.

        Returns
        -------
        Problem
            The problem, with `assume` set to "plain".

        Raises
        ------
        InputError
            If an argument is out of range or names something that the network lacks, or if the
            damage is undefined.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> star = gpu_ipga.Problem.plain(nx.star_graph(59))
        >>> star.L, star.costs.max().item()
        (3, 1.0)
        """
        problem = cls.__new__(cls)
        problem.assume = PLAIN
        Problem.__init__(problem, graph, at_most=at_most, **arguments)
        return problem

    def __setattr__(self, name: str, value: Any) -> None:
        """Apply an assignment with all that follows from it, or else refuse it."""
        # The constructor sets `removable` last, so until then assignments are plain ones.
        if "removable" not in vars(self):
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
        """Store `L` as a number or None, and remember whether it was left to the default."""
        left, size = self._left_to_defaults - {"L"}, len(self.model.elements)
        if isinstance(L, NotGiven) or (isinstance(L, str) and L == AUTO):
            L = plain_count(size) if self.assume == PLAIN else int(_DEFAULT_L)
            left |= {"L"}
        count = None if L is None else count_of("L", L, size)
        vars(self).update(L=count, _left_to_defaults=left)

    def _become(self, other: "Problem") -> None:
        """Take over all attributes of `other`, which changes this problem in place."""
        vars(self).update(vars(other), assume=other.assume)
        _forget_reduction(self)

    def __getstate__(self) -> dict[str, Any]:
        """Leave the cached reduction and list of elements out of a copy or a pickle."""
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
        """The cost factors that the user gave. An old pickle lacks those, and gives all."""
        return self.cost_factors if self._given_factors is None else self._given_factors

    @cached_property
    def model(self) -> Model:
        """What is counted on the network, for the package's own use.

        The constructor sets it. A problem that was pickled without one gets the paper's model.
        """
        return Model(self.network)

    @cached_property
    def elements(self) -> list[Hashable]:
        """What can fail, in the order of a mask's columns: any nodes, and then any edges."""
        return list(self.model.elements.names)

    @property
    def protected(self) -> list[Hashable]:
        """The names of the elements that cannot fail."""
        return self.decode(~self.removable)

    @cached_property
    def reduction(self) -> Reduction:
        """The translation between this problem and its `instance`, for the package's own use."""
        limits = self.budget, self.L, self.at_most
        return Reduction(self.model, self.costs, self.removable, self.alpha, *limits)

    @property
    def instance(self) -> Instance:
        """The problem as the arrays that solvers read, for the package's own use."""
        return self.reduction.instance

    # Earlier releases had the next five properties of the instance here, and users' own solvers
    # may still read them.

    @property
    def cost_limit(self) -> float:
        """The budget, plus a tolerance for the rounding in sums of costs."""
        return self.instance.cost_limit

    @property
    def exact_count(self) -> int | None:
        """How many elements a set must have, or None if it may have fewer than L."""
        return self.instance.exact_count

    @property
    def cheapest_first(self) -> np.ndarray:
        """The positions of the elements that are not protected, by rising cost."""
        return self.instance.cheapest_first

    @property
    def most_affordable(self) -> int:
        """The greatest number of elements for which the budget can pay."""
        return self.instance.most_affordable

    @property
    def objective(self) -> np.ndarray:
        """An array of alpha, the intact routes, the intact measure and the cost limit."""
        return np.array(self.instance.objective[:4])

    def encode(self, nodes: Iterable[Hashable]) -> np.ndarray:
        """Turn a set of elements into a mask, which an `Evaluator` can score.

        Parameters
        ----------
        nodes : iterable of hashable
            The names or labels of the elements. They may be edges, if edges can fail.

        Returns
        -------
        numpy.ndarray
            A boolean for each of `elements`, which is true for those in the set.

        Raises
        ------
        InputError
            If a name fits no element, or several.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph("abc"))
        >>> problem.encode(["b"]).tolist()
        [False, True, False]
        """
        mask = np.zeros(len(self.costs), bool)
        mask[self.model.elements.indices_of(nodes)] = True
        return mask

    def decode(self, mask: np.ndarray) -> list[Hashable]:
        """Turn a mask into the names of the elements that it removes.

        Parameters
        ----------
        mask : numpy.ndarray
            A boolean for each of `elements`, which is true for those in the set.

        Returns
        -------
        list of hashable
            The names, in the order of `elements`.

        Raises
        ------
        InputError
            If the mask does not have exactly one entry per element.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph("abc"))
        >>> problem.decode([True, False, True])
        ['a', 'c']
        """
        elements = self.model.elements
        if np.shape(mask) != (len(elements),):
            raise InputError(
                f"A mask needs one entry for each of the {len(elements)} {elements.noun}s."
            )
        return elements.names_at(np.flatnonzero(mask))

    def require_feasible(self) -> None:
        """Check that some set of `L` elements is affordable.

        The check always passes if a set may have fewer than `L` elements, or if `L` is None.

        Raises
        ------
        InputError
            If fewer than `L` elements may be removed, or if the `L` cheapest cost more than the
            budget. The message says which limit to change, and to what.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem(nx.path_graph(4), L=3, budget=2)
        >>> try:
        ...     problem.require_feasible()
        ... except gpu_ipga.InputError as error:
        ...     print(str(error).split(". ")[0])
        No set of L=3 nodes fits the budget of 2: the cheapest costs 4
        """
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
        # The advice is rounded up to four significant digits, so that following it is enough.
        step = 10.0 ** (math.floor(math.log10(least)) - 3)
        raise InputError(
            f"No set of L={self.L} {nouns} fits the budget of {self.budget:.6g}: the cheapest "
            f"costs {cheapest:.6g}. Raise {key} to {math.ceil(least / step - 1e-7) * step:.10g} "
            f"or more, or {fewer}."
        )

    def settings(self) -> dict[str, Any]:
        """Return the arguments that make this problem again from its network.

        Returns
        -------
        dict
            The keys "gamma", "rho", "L", "alpha", "cost_factors" and "protected" are always there.
            "budget" is there if it was given, and "rho" is then None. "at_most", "connectivity",
            "links", "directed", "values", "fail" and "sources" are there if they differ from the
            defaults of `Problem`.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem(nx.path_graph(5), L=2, budget=3)
        >>> again = gpu_ipga.Problem(problem.network, **problem.settings())
        >>> again.L, again.budget
        (2, 3.0)
        """
        names = ("gamma", "rho", "L", "alpha", "cost_factors", "protected")
        settings = {name: getattr(self, name) for name in names}
        settings["cost_factors"] = dict(self.cost_factors)
        if self._given_budget is not None:
            settings |= {"rho": None, "budget": self._given_budget}
        model = self.model
        optional = {
            "at_most": self.at_most,
            "connectivity": model.measure is PAIRS and model.measure_name,
            "links": model.own_chains and model.chain_names,
            "directed": model.directed,
            "values": model.value_name,
            "fail": model.fail != NODES and model.fail,
            "sources": [self.nodes[node] for node in model.source_nodes],
        }
        return settings | {name: value for name, value in optional.items() if value}

    def replace(self, **changes: Any) -> "Problem":
        """Return a copy of the problem with some arguments changed.

        Parameters
        ----------
        **changes
            Any of the following, by keyword. The other arguments stay as they were given.

            - `L` (int, str or None): how many elements are lost, as a number, a share such as
              "5%", or None for any number.
            - `at_most` (bool): whether a set may have fewer than `L` elements.
            - `fail` ("nodes", "edges" or "both"): what can fail.
            - `protected` (iterable): the names of the elements that cannot fail.
            - `budget` (float): the most that a set may cost. It replaces any earlier `rho`.
            - `rho` (float): the budget as a share of all costs. It replaces any earlier `budget`.
            - `gamma` (float): the exponent in a node's cost `λ · degree^gamma`.
            - `cost_factors` (mapping): the factor λ for each node type.
            - `connectivity` ("largest" or "pairs"): the measure.
            - `values` (mapping or str): what each node is worth, or the attribute that says so.
            - `sources` (iterable or hashable): the nodes, the type or the column that gives supply.
            - `links` (iterable of str): the chains whose routes count, such as "plant>store".
            - `alpha` (float): the weight of routes in the damage, from 0 to 1.
            - `directed` (bool): whether routes and supply follow the edges' direction.
            - `assume` ("paper" or "plain"): whose defaults fill in the arguments that were never
              given, those of `Problem` or those of `Problem.plain`.

        Returns
        -------
        Problem
            A new problem on the same network. This one is unchanged.

        Raises
        ------
        InputError
            If a new argument is out of range or names something that the network lacks, or if it
            leaves the damage undefined.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5), L=1)
        >>> problem.replace(L=2).L, problem.L
        (2, 1)
        """
        return self._rebuilt(self.network, changes)

    def _rebuilt(self, network: Network, changes: dict[str, Any]) -> "Problem":
        """Make a problem on `network` from the arguments that the user gave, and `changes`."""
        require_choice("assume", assume := changes.pop("assume", self.assume), DEFAULTS)
        given = {k: v for k, v in self.settings().items() if k not in self._left_to_defaults}
        given |= {"cost_factors": self._factors_as_given, "at_most": self.at_most}
        if self.at_most == DEFAULTS[self.assume]["at_most"]:
            del given["at_most"]
        if changes.get("rho") is not None or changes.get("budget") is not None:
            given |= {"rho": None, "budget": None}
        return (Problem.plain if assume == PLAIN else Problem)(network, **given | changes)

    def to_pandas(self) -> Any:
        """Return a table of the elements, with their costs and whether they are protected.

        Returns
        -------
        pandas.DataFrame
            A row for each of `elements`, with its `name`, its `cost` and `protected`. A node also
            has the columns of `Network.to_pandas`. An edge has its `source`, `target`, `label` and
            numeric attributes. Where both can fail, `kind` is "node" or "edge".

        Raises
        ------
        InputError
            If pandas is not installed.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> gpu_ipga.Problem(nx.path_graph("abc"), protected=["b"]).to_pandas()
          name  degree  cost  protected
        0    a       1   1.0      False
        1    b       2   2.0       True
        2    c       1   1.0      False
        """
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


def stored_settings(problem: Problem) -> dict[str, Any]:
    """Return what an answer records of its problem: the arguments, and which were assumed."""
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
    """Drop the cached reduction, so that its next use builds it from the changed problem."""
    vars(problem).pop("reduction", None)


def require_problem(problem: object) -> None:
    """Raise an `InputError` if a caller has passed something else, such as a bare graph."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"This needs a Problem, not {type(problem).__name__}. Wrap the graph: "
            "Problem.plain(graph), or Problem(graph) for the paper's costs and budget."
        )
