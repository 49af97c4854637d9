"""The search by sides, against brute force and networkx."""

import threading
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from engine import attempt_on

import gpu_ipga
from gpu_ipga import Problem
from gpu_ipga.solvers.engine import operators
from gpu_ipga.solvers.engine.operators import OPERATORS, shares_for
from gpu_ipga.solvers.engine.sides.annealing import Goal, Schedule, annealed
from gpu_ipga.solvers.engine.sides.coarsening import Clustering, clustered
from gpu_ipga.solvers.engine.sides.cuttable import CuttableEdges
from gpu_ipga.solvers.engine.sides.search import SideSearch
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.sets import NO_NODES, Limits, positive_costs


def multigraph(seed, nodes, edges):
    """It has parallel edges, costs and values of 0, and an isolated node."""
    rng, graph = np.random.default_rng(seed), nx.MultiGraph()
    graph.add_nodes_from(
        (node, {"value": int(rng.integers(4)) + (node < 2)}) for node in range(nodes)
    )
    pairs = [rng.choice(nodes - 1, 2, replace=False).tolist() for _ in range(edges - 1)]
    for u, v in [*pairs, pairs[0]]:
        graph.add_edge(u, v, cost=float(rng.integers(5)))
    return graph


def problem_on(graph, fail="edges", **settings):
    """Two of its edges are protected."""
    problem = Problem.plain(graph, fail=fail, values="value", **settings)
    return problem.replace(protected=[problem.elements[-1], problem.elements[-4]])


def sizes_without(graph, problem, nodes):
    rest, removed = graph.copy(), [problem.elements[node] for node in nodes]
    rest.remove_edges_from(each for each in removed if isinstance(each, tuple))
    rest.remove_nodes_from(each for each in removed if not isinstance(each, tuple))
    value = nx.get_node_attributes(graph, "value")
    return [sum(map(value.get, piece)) for piece in nx.connected_components(rest)] or [0]


def all_sets(problem, most):
    candidates = problem.instance.cheapest_first.tolist()
    return [list(each) for count in range(most + 1) for each in combinations(candidates, count)]


def lattice(side):
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))


def cuttable_edges(problem, lost=NO_NODES):
    instance = problem.instance
    weights = np.where(instance.removable, positive_costs(instance), np.inf)
    return CuttableEdges(instance.model, weights, lost), weights


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("fail", ["edges", "both"])
def test_a_partition_has_the_cut_and_the_sizes_of_its_set(seed, fail):
    problem = problem_on(graph := multigraph(seed, 30, 60), fail)
    lost = np.arange(4 * (fail == "both"), dtype=np.int32)
    (edges, weights), rng = cuttable_edges(problem, lost), np.random.default_rng(seed)
    parts, cut = edges.graph.components(rng.integers(3, size=edges.graph.order, dtype=np.uint32))
    nodes = edges.set_of(parts)
    assert weights[nodes].sum() == pytest.approx(cut + weights[lost].sum())
    sizes = edges.graph.sizes(parts).tolist()
    assert sorted(filter(None, sizes)) == sorted(filter(None, sizes_without(graph, problem, nodes)))
    assert np.array_equal(edges.partition_without(nodes), parts)


@pytest.mark.parametrize("seed", range(4))
def test_coarsening_keeps_groups_apart_and_every_cut_as_it_is(seed):
    graph = cuttable_edges(problem_on(multigraph(seed, 200, 500)))[0].graph
    rng = np.random.default_rng(seed)
    groups = rng.integers(2, size=graph.order)
    clusters = clustered(graph, groups, Clustering(8.0, 1.0, 3.0), rng)
    coarse = graph.contracted(clusters)
    assert coarse.order < 0.8 * graph.order
    has_edges = ~graph.is_isolated
    (shared,) = set(clusters[~has_edges])
    assert len({*zip(clusters[has_edges], groups[has_edges], strict=True)}) == coarse.order - 1
    assert len(set(graph.components(clusters)[0][has_edges])) == coarse.order - 1
    assert set(np.flatnonzero((np.bincount(clusters) > 1) & (coarse.mass > 8))) <= {shared}
    parts = rng.integers(3, size=coarse.order, dtype=np.uint32)
    assert coarse.components(parts)[1] == pytest.approx(graph.components(parts[clusters])[1])
    assert np.array_equal(coarse.sizes(parts), graph.sizes(parts[clusters]))


@pytest.mark.parametrize("seed", range(4))
def test_a_hot_walk_never_returns_worse_than_its_start(seed):
    graph = cuttable_edges(Problem.plain(lattice(12), fail="edges"))[0].graph
    rng, hot = np.random.default_rng(seed), Schedule(3.0, 3.0, 50.0, np.inf, 1.0, 30.0, 0.3, 1.0)
    good = annealed(
        graph, graph.singletons(), Goal(20.0), hot._replace(last_temperature=0.1), rng, Control()
    )
    again = annealed(graph, good.parts, Goal(20.0), hot, rng, Control())
    parts, cut = graph.components(again.parts)
    assert graph.sizes(parts).max() <= 20
    assert cut <= graph.components(good.parts)[1] + 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_under_a_cap_it_finds_what_brute_force_finds(seed):
    problem = problem_on(graph := multigraph(seed, 8, 11))
    instance = problem.instance
    rows = [
        (max(sizes_without(graph, problem, nodes)), instance.costs[nodes].sum())
        for nodes in all_sets(problem, 11)
    ]
    for cap in sorted({largest for largest, _ in rows}):
        search = SideSearch(attempt_on(problem, 30_000, seed), positive_costs(instance))
        nodes = search.under_cap(NO_NODES, cap, 1)
        assert instance.removable[nodes].all()
        assert max(sizes_without(graph, problem, nodes)) <= cap
        assert instance.costs[nodes].sum() == min(cost for size, cost in rows if size <= cap)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("measure", ["largest", "pairs"])
@pytest.mark.parametrize("limit", [{"L": 3}, {"L": None, "budget": 5}])
def test_within_a_limit_it_finds_what_brute_force_finds(seed, measure, limit):
    problem = problem_on(graph := multigraph(seed, 9, 11), connectivity=measure, **limit)
    instance, limits = problem.instance, Limits.of(problem.instance)

    def left_by(nodes):
        return instance.model.measure.value(np.array(sizes_without(graph, problem, nodes)))

    sets = [s for s in all_sets(problem, limits.most) if instance.costs[s].sum() <= limits.cost]
    child = OPERATORS["sides"].child(limits, 0, attempt_on(problem, 60_000, seed))
    assert sorted(child.nodes) in map(sorted, sets)
    assert left_by(child.nodes) == min(map(left_by, sets))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("is_stopped", [False, True])
def test_a_node_above_the_cap_is_removed_where_nodes_fail_too(seed, is_stopped):
    graph = multigraph(seed, 40, 70)
    graph.nodes[5]["value"] = 100
    attempt = attempt_on(problem := problem_on(graph, "both"), 5000, seed)
    if is_stopped:
        attempt.control.cancel()
    nodes = SideSearch(attempt, positive_costs(problem.instance)).under_cap(NO_NODES, 12, 1)
    assert problem.instance.removable[nodes].all()
    assert max(sizes_without(graph, problem, nodes)) <= 12


def test_a_lattice_falls_into_its_quarters():
    problem = Problem.plain(lattice(20), fail="edges", L=40)
    assert gpu_ipga.dismantle(problem, largest=100, effort=0.03).cost == 40
    assert gpu_ipga.solve(problem, effort=0.03).damage == 0.75


def test_the_threads_do_not_change_the_set():
    problem = Problem.plain(nx.powerlaw_cluster_graph(300, 2, 0.3, seed=0), fail="edges")
    one, two = (gpu_ipga.dismantle(problem, largest=30, effort=0.005, threads=n) for n in (1, 2))
    assert one.removed == two.removed


def test_it_stops_when_told_to_with_a_set_under_the_cap():
    problem = Problem.plain(lattice(100), fail="edges")
    attempt, stop = attempt_on(problem, 10**12), threading.Event()
    attempt.control = Control(stop=stop)
    threading.Timer(0.05, stop.set).start()
    nodes = SideSearch(attempt, problem.instance.costs).under_cap(NO_NODES, 500, 1)
    model = problem.instance.model
    assert model.sizes(model.network.components_without(nodes).label).max() <= 500


@pytest.mark.parametrize("settings", [{}, {"fail": "edges", "sources": [0]}])
def test_it_serves_neither_failing_nodes_nor_supply(settings):
    assert OPERATORS["sides"] not in shares_for(Problem.plain(lattice(4), **settings).instance)


def test_a_huge_network_is_left_to_sides_only_where_edges_fail(monkeypatch):
    edges, nodes = (Problem.plain(lattice(4), fail=fail).instance for fail in ("edges", "nodes"))
    usual = shares_for(nodes)
    monkeypatch.setattr(operators, "SIDES", replace(operators.SIDES, huge_network=10))
    assert list(shares_for(edges)) == [OPERATORS["sides"]]
    assert shares_for(nodes) == usual
