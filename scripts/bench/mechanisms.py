"""The searches' mechanisms, how to switch each off, and generated cases on which to try that."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cache, partial
from itertools import combinations
from typing import Any, NamedTuple
from unittest import mock

import networkx as nx
import numpy as np
from scipy.spatial import Delaunay

import gpu_ipga
from gpu_ipga import Problem
from gpu_ipga.solvers.dismantling import search as dismantling
from gpu_ipga.solvers.engine.attempt import Attempt
from gpu_ipga.solvers.engine.construction import greedy
from gpu_ipga.solvers.engine.local_search import start_walk
from gpu_ipga.solvers.engine.operators import OPERATORS
from gpu_ipga.solvers.engine.parameters import BORDERS, CUTS, SIDES
from gpu_ipga.solvers.engine.population import Individual
from gpu_ipga.solvers.protection.attacker import Attacker
from gpu_ipga.solvers.protection.candidate import Scrutiny
from gpu_ipga.solvers.protection.parameters import HITTING
from gpu_ipga.solvers.ranking import orders
from gpu_ipga.solvers.shared.sets import NO_NODES, Limits

# A switch returns a context within which one mechanism is off.
Switch = Callable[[], AbstractContextManager[Any]]
# This is what `Case.aim` is called in each task.
_AIMS = {"dismantle": "largest", "protect": "k", "front": "size"}


@cache
def network(kind: str, size: int, draw: int = 7) -> Any:
    """Generate a network of about `size` nodes. `draw` seeds only the paper's kinds."""
    rng = np.random.default_rng(1)
    if kind == "typed roads":
        graph = network("roads", size).copy()
        nx.set_node_attributes(graph, {node: "OPDA"[node % 4] for node in graph}, "type")
        return graph
    if kind == "roads":
        triangles = Delaunay(rng.random((size, 2))).simplices
        graph = nx.Graph(np.concatenate([triangles[:, :2], triangles[:, 1:]]).tolist())
        graph.remove_edges_from([edge for edge in graph.edges if rng.random() < 0.42])
        return graph
    # These are the shortest tree through crowded and empty areas, and some loops.
    if kind == "power lines":
        places = rng.random((size // 50, 2)).repeat(50, axis=0) + rng.normal(0, 0.03, (size, 2))
        triangles = Delaunay(places).simplices
        near = nx.Graph(np.concatenate([triangles[:, :2], triangles[:, 1:]]).tolist())
        for u, v, edge in near.edges(data=True):
            edge["weight"] = math.dist(places[u], places[v])
        graph = nx.Graph(nx.minimum_spanning_tree(near).edges)
        graph.add_edges_from(edge for edge in near.edges if rng.random() < 0.1)
        return graph
    # These are four lattices in a row, each joined to the next by four bridges.
    if kind == "districts":
        side = int((size / 4) ** 0.5)
        graph = nx.disjoint_union_all([nx.grid_2d_graph(side, side, periodic=True)] * 4)
        for k in range(3):
            graph.add_edges_from(
                (rng.choice(side**2, (4, 2), False) + side**2 * np.r_[k, k + 1]).tolist()
            )
        return graph
    if kind == "teams":  # Each team is a clique from one field, at times with an outsider.
        activity, graph = rng.pareto(2.2, size) + 0.3, nx.Graph()
        for field in rng.choice(np.arange(size).reshape(-1, 50), 3 * size // 4):
            count, chances = (
                min(1 + rng.geometric(0.4), 12),
                activity[field] / activity[field].sum(),
            )
            team = rng.choice(field, count, False, chances).tolist()
            if rng.random() < 0.3:
                team[0] = int(rng.choice(size, p=activity / activity.sum()))
            graph.add_edges_from(combinations(sorted(set(team)), 2))
        return graph
    others: dict[str, Callable[[], nx.Graph]] = {
        "hubs": partial(nx.powerlaw_cluster_graph, size, 2, 0.3, seed=1),
        "random": partial(nx.gnm_random_graph, size, 7 * size // 4, seed=1),
        "small world": partial(nx.watts_strogatz_graph, size, 4, 0.1, seed=1),
    }
    return (
        others[kind]()
        if kind in others
        else gpu_ipga.generate_network(kind, draw, scale=size / 150)
    )


class Case(NamedTuple):
    """One task on one generated network, at a fixed effort."""

    task: str
    kind: str  # This and `size` are the arguments of `network`.
    size: int
    limits: dict[str, Any]  # These are arguments of `Problem`.
    effort: float
    aim: int = 0  # This is a dismantling's largest size, a protection's k, or one L of a front.
    draw: int = 7  # This is the seed of a network of the paper's kinds.
    sources: int = 0  # So many nodes supply the others, and are protected.

    def __str__(self) -> str:
        limits = " ".join(f"{key}={value}" for key, value in self.limits.items())
        aim = f"{_AIMS[self.task]}={self.aim}" if self.aim else ""
        sources = f"with {self.sources} sources" if self.sources else ""
        return " ".join(f"{self.task}, {self.kind} {self.size:,} {limits} {aim} {sources}".split())

    def loss(self, seed: int) -> float:
        """Run the task, and return the figure that it makes small. For a set that is 1 − R."""
        limits: dict[str, Any] = {"gamma": 0, "rho": 1} | self.limits
        problem = Problem(network(self.kind, self.size, self.draw), **limits)
        if self.sources:
            sources = list(problem.nodes[:: len(problem.nodes) // self.sources][: self.sources])
            problem = problem.replace(sources=sources, protected=sources)
        work: dict[str, Any] = {"seed": seed, "effort": self.effort, "threads": 1}
        if self.task == "solve":
            return 1 - gpu_ipga.solve(problem, "memetic", **work).damage
        if self.task == "dismantle":
            return gpu_ipga.dismantle(problem, largest=self.aim, **work).cost
        if self.task == "rank":
            return gpu_ipga.rank(problem, **work).area
        if self.task == "protect":
            plan = gpu_ipga.protect(problem, self.aim, **work).protected
            return gpu_ipga.solve(problem.replace(protected=plan), "memetic", 99, threads=1).damage
        front = gpu_ipga.find_front(problem, **work)
        if self.aim:
            return 1 - front.by_size[self.aim].damage
        points = front.points
        costs = np.union1d(np.geomspace(0.02, 1, 20), np.linspace(0.03, 0.97, 20)) * problem.budget
        return 1 - float(np.mean([max(p.damage for p in points if p.cost <= c) for c in costs]))


def _patched(name: str, value: Any) -> Switch:
    """Return a switch that replaces this name, within `gpu_ipga.solvers`, by a value."""
    return partial(mock.patch, f"gpu_ipga.solvers.{name}", value)


def _without_operator(name: str) -> Switch:
    return partial(mock.patch.dict, OPERATORS, {name: replace(OPERATORS[name], shares={})})


def _without_way(name: str) -> Switch:
    """Return a switch that takes the function of this name out of a dismantling's ways."""
    others = {
        fail: {way: share for way, share in shares.items() if way.__name__ != name}
        for fail, shares in dismantling.UNDER_CAP.items()
    }
    return partial(mock.patch.dict, dismantling.UNDER_CAP, others, clear=True)


def _with_the_ways_for_nodes() -> AbstractContextManager[Any]:
    """Make a dismantling use the ways for nodes even where edges fail, and so no sides."""
    ways = dismantling.UNDER_CAP
    return mock.patch.dict(ways, dict.fromkeys(ways, ways["nodes"]))


def _greedy(_: tuple[int, ...], attempt: Attempt, limits: Limits) -> np.ndarray:
    """Stand in for a layer cut with a greedy set."""
    return greedy(attempt, limits)


def _unsorted(nodes: np.ndarray, attempt: Attempt) -> orders.Order:
    """Stand in for `orders.measured`: count work for it, but leave the order as it is."""
    attempt.work += 6 * orders.moves_per_pass(attempt.instance)
    return orders.Order.of(attempt.instance, nodes)


def _walk_afresh(attempt: Attempt, limits: Limits, parent: Individual, *others: Any) -> Any:
    """Stand in for `start_walk`, without the multipliers that the parent would pass on."""
    return start_walk(attempt, limits, Individual(parent.nodes), *others)


def _no_worth(search: Any, _: np.ndarray) -> np.ndarray:
    """Stand in for `CutSearch._link_worth`, so that the assembly of cuts ignores routes."""
    return np.zeros(search._attempt.instance.size)  # noqa: SLF001


def _unmended(attacker: Attacker, mend: Any = Attacker._mend) -> Scrutiny:  # noqa: SLF001
    """Stand in for `Attacker._mend`, and mend nothing once the pool has an attack."""
    return Scrutiny.MENDED if len(attacker.pool) else mend(attacker)


def _by_degree(task: str, kind: str, size: int, L: int | None, rho: float, effort: float) -> Case:
    """Return a case in which each node's cost follows its degree."""
    return Case(task, kind, size, {"gamma": 1, "L": L, "rho": rho}, effort)


_NEVER_LOOSE = replace(BORDERS, loosening=(1, 1))
_ONE_LEVEL, _NEVER_CROSSED = replace(SIDES, stalled_share=0), replace(SIDES, crossing_rate=0)
_PAIRS = {"connectivity": "pairs"}
LAYERED = [
    _by_degree("solve", "goh", 1500, None, 0.15, 0.02),
    _by_degree("solve", "ba", 900, None, 0.18, 0.03),
    _by_degree("solve", "er", 900, None, 0.1, 0.03),
]
TIGHT = [_by_degree("solve", "goh", n, n * 2 // 15, 0.045, 1.2 / n) for n in (150, 225, 300)]
PRICED = [_by_degree("solve", kind, 1500, 200, 0.3, 0.03) for kind in ("goh", "ba")]
# These are the 3 of 944 drawn networks and limits on which the search most often stalled too low.
DECEPTIVE = [
    Case("solve", "goh", 150, {"gamma": 1, "L": L, "rho": rho}, 0.3, draw=draw)
    for draw, L, rho in ((394270, 21, 0.1625), (148092, 22, 0.1101), (110, 22, 0.13))
]
TYPED = [Case("solve", "typed roads", 2000, {"L": L}, 0.1) for L in (40, 100)]
LARGEST = [
    Case("solve", "roads", 2000, {"L": 40}, 0.04),
    _by_degree("solve", "hubs", 800, None, 0.24, 0.04),
    Case("solve", "random", 2000, {"L": 350}, 0.03),
]
PAIRS = [
    Case("solve", "roads", 1500, {"L": 30, **_PAIRS}, 0.03),
    Case("solve", "random", 2000, {"L": 350, **_PAIRS}, 0.03),
]
TEAMS = [  # These limits just suffice to break the giant component.
    Case("solve", "teams", 4000, {"L": 430, **_PAIRS}, 0.02),
    Case("solve", "teams", 12_000, {"L": 1300, **_PAIRS}, 0.05),
]
FRONTS = [
    _by_degree("front", "ba", 600, None, 0.3, 0.02),
    Case("front", "roads", 800, {"L": None, "rho": 0.1}, 0.015),
    Case("front", "districts", 600, {"L": None, "rho": 0.05}, 0.015),
]
GRID_FRONTS = [Case("front", "power lines", 12_000, {"L": 40, "rho": 0.0034}, 0.1)]
NESTED = [Case("front", "districts", 1300, {"gamma": 1, "L": None}, 0.01, aim=12)]
_EDGES = {"fail": "edges"}
EDGE_CUTS = [
    Case("solve", "roads", 2000, {"L": 150, **_EDGES}, 0.02),
    Case("solve", "hubs", 800, {"L": 300, **_EDGES}, 0.02),
    Case("solve", "hubs", 800, {"L": 300, **_EDGES, **_PAIRS}, 0.02),
]
EDGE_DISMANTLINGS = [
    Case("dismantle", "roads", 6000, _EDGES, 0.02, aim=600),
    Case("dismantle", "teams", 2000, _EDGES, 0.02, aim=400),
]
FEW_PARTS = [Case("dismantle", "roads", 4000, _EDGES, 0.015, aim=2000), EDGE_DISMANTLINGS[1]]
MIXED_DISMANTLINGS = [Case("dismantle", "roads", 3000, {"fail": "both", "gamma": 1}, 0.02, aim=150)]
SUPPLY = [
    Case("solve", "roads", 1500, {"L": 20, **_EDGES}, 0.02, sources=20),
    Case("solve", "roads", 3000, {"L": 120}, 0.02, sources=100),
]
WIDE_SUPPLY = [
    Case("solve", "power lines", 3000, {"L": 80}, 0.02, sources=120),
    Case("solve", "power lines", 2000, {"L": 60, **_EDGES}, 0.02, sources=60),
]
SUPPLY_RANKINGS = [Case("rank", "power lines", 1000, _EDGES, 0.05, sources=10)]
EDGE_RANKINGS = [Case("rank", "hubs", 500, _EDGES, 0.05)]
DISMANTLINGS = [
    Case("dismantle", "roads", 20_000, {}, 0.02, aim=8000),
    Case("dismantle", "roads", 20_000, {}, 0.01, aim=600),
    Case("dismantle", "random", 6000, {}, 0.01, aim=60),
]
LONGER_DISMANTLINGS = [case._replace(effort=5 * case.effort) for case in DISMANTLINGS[:2]]
RANKINGS = [
    Case("rank", "roads", 1000, {}, 0.25),
    Case("rank", "districts", 600, {}, 0.1),
    Case("rank", "roads", 20_000, {}, 0.015),
    Case("rank", "hubs", 1000, {"gamma": 1}, 0.15),
]
PROTECTIONS = [
    Case("protect", "roads", 100, {"L": 6}, 0.06, aim=10),
    Case("protect", "roads", 200, {"L": 8}, 0.06, aim=8),
]

# Each mechanism has the switch that turns it off, and the cases on which it should matter.
MECHANISMS: dict[str, tuple[Switch, list[Case]]] = {
    "cuts": (_without_operator("cuts"), LARGEST),
    "borders": (_without_operator("borders"), LARGEST),
    "borders by pairs": (_without_operator("borders by pairs"), PAIRS),
    "loosening": (_patched("engine.borders.search.BORDERS", _NEVER_LOOSE), TEAMS),
    "sides": (_without_operator("sides"), EDGE_CUTS),
    "sides: coarsening": (_patched("engine.sides.multilevel.SIDES", _ONE_LEVEL), EDGE_DISMANTLINGS),
    "sides: crossing": (_patched("engine.sides.search.SIDES", _NEVER_CROSSED), FEW_PARTS),
    "supply: growing cuts": (_patched("engine.cuts.supply._SWEEPS", 0), SUPPLY),
    "supply: priced cuts": (_patched("engine.cuts.priced._MOST_FLOWS", 0), WIDE_SUPPLY),
    "layer cuts": (_patched("engine.construction._layer_cut", _greedy), LAYERED),
    "swap descent": (_patched("engine.local_search.descend", lambda *given: given[2]), TIGHT),
    "inherited prices": (_patched("engine.local_search.start_walk", _walk_afresh), PRICED),
    "looking afield": (_patched("memetic.search.has_stalled", lambda *_: False), DECEPTIVE),
    "links in cuts": (_patched("engine.cuts.search.CutSearch._link_worth", _no_worth), TYPED),
    "stock of cuts": (_patched("engine.stock.CUTS", replace(CUTS, sampled=0)), GRID_FRONTS),
    "front: budgets": (_patched("memetic.search.MemeticSearch.best_value", lambda _: None), FRONTS),
    "front: filling": (_patched("pareto.search._Filling.best_value", lambda _: None), FRONTS),
    "front: shrinking": (_patched("pareto.search._SHRINK_RATE", 0), NESTED),
    "front: subsets": (_patched("pareto.search._SUBSETS", 0), FRONTS),
    "dismantle: forests": (_without_way("_by_forest"), DISMANTLINGS),
    "dismantle: cuts": (_without_way("_by_cuts"), DISMANTLINGS),
    "dismantle: sides": (_with_the_ways_for_nodes, EDGE_DISMANTLINGS + MIXED_DISMANTLINGS),
    "dismantle: regions": (_patched("dismantling.search._PASSES_TO_DISSECT", 0), DISMANTLINGS[:2]),
    "dismantle: recutting": (
        _patched("dismantling.search.merge_regions", lambda _, nodes, *__: nodes),
        LONGER_DISMANTLINGS,
    ),
    "dismantle: winner's share": (
        _patched("dismantling.search._WINNERS_FACTOR", 1),
        LONGER_DISMANTLINGS,
    ),
    "rank: sides": (_patched("ranking.orders.EDGES", None), EDGE_RANKINGS),
    "rank: cuts of supply": (
        _patched("ranking.by_supply._worst_set", lambda *_: NO_NODES),
        SUPPLY_RANKINGS,
    ),
    "rank: cuts": (
        _patched("ranking.orders.cut_to_cap", lambda _, nodes, *__: nodes[:0]),
        RANKINGS,
    ),
    "rank: borders": (
        _patched("ranking.orders.with_set", lambda *given: orders.polished(*given[2:])),
        RANKINGS,
    ),
    "rank: largest first": (_patched("ranking.orders.measured", _unsorted), RANKINGS),
    "protect: mending": (_patched("protection.attacker.Attacker._mend", _unmended), PROTECTIONS),
    "protect: tabu search": (
        _patched("protection.hitting.HITTING", replace(HITTING, swaps=0)),
        PROTECTIONS,
    ),
}
