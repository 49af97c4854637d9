import math
import threading

import networkx as nx
import numpy as np
import oracle
import pytest
from engine import attempt_on
from hypothesis import assume, given
from hypothesis import strategies as st

from gpu_ipga import Problem, find_front, solve
from gpu_ipga.solvers.engine.cuts.assembly import Annealing, assemble
from gpu_ipga.solvers.engine.cuts.flow_cutter import UNCUTTABLE, Terminals, sweep
from gpu_ipga.solvers.engine.cuts.subgraph import Subgraph
from gpu_ipga.solvers.engine.stock import Boundary, CutStock
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.sets import Limits


def districts(count=2, side=18, bridges=4, seed=0):
    """Triangular lattices in a row, joined by a few edges at random places, in shuffled order.

    No node stands out, and no removal does anything until a district's last bridge falls.
    """
    rng, lattice = np.random.default_rng(seed), nx.grid_2d_graph(side, side, periodic=True)
    lattice.add_edges_from(((x, y), ((x + 1) % side, (y + 1) % side)) for x, y in list(lattice))
    graph, size, joins = nx.disjoint_union_all([lattice] * count), side * side, []
    for k in range(count - 1):
        ends = rng.choice(size, (bridges, 2), replace=False) + np.array([k, k + 1]) * size
        joins += map(tuple, ends.tolist())
    graph.add_edges_from(joins)
    shuffled = nx.empty_graph(rng.permutation(len(graph)).tolist())
    shuffled.add_edges_from(graph.edges)
    return shuffled, joins


def lightest_vertex_cut(graph, capacity, source, sink):
    split = nx.DiGraph()
    for v in graph:
        split.add_edge((v, "in"), (v, "out"), capacity=int(capacity[v]))
        split.add_edges_from(((v, "out"), (w, "in")) for w in graph[v])
    return nx.maximum_flow_value(split, (source, "out"), (sink, "in"))


@given(st.integers(0, 10**6), st.sampled_from([1, 9]))
def test_a_sweep_starts_at_the_minimum_cut_and_every_cut_is_as_it_says(seed, heaviest):
    rng, graph = (
        np.random.default_rng(seed),
        nx.connected_watts_strogatz_graph(40, 4, 0.15, seed=seed),
    )
    capacity = rng.integers(1, heaviest + 1, 40).astype(np.int32)
    capacity[rng.random(40) < 0.1] = UNCUTTABLE
    assume(not graph.has_edge(0, 20))
    least = lightest_vertex_cut(graph, capacity, 0, 20)
    whole, ends = Subgraph.whole(Problem(graph).model), np.array([[0], [20]])
    height = whole.hops_from(ends[0]) - whole.hops_from(ends[1])
    cuts, _ = sweep(whole, capacity, Terminals(*ends, height), 100, math.inf, Control())
    assert [cut.weight for cut in cuts[:1]] == ([least] if least <= 100 else [])
    for cut in cuts:
        rest = graph.subgraph(set(graph) - set(cut.nodes))
        assert cut.weight == capacity[cut.nodes].sum()
        assert not nx.has_path(rest, 0, 20)
        assert max(map(len, nx.connected_components(rest))) <= len(rest) - cut.cut_off
    assert (np.diff([(cut.weight, cut.cut_off) for cut in cuts] or [(0, 0)], axis=0) > 0).all()


@given(oracle.cases(9))
def test_assembly_from_single_nodes_finds_the_smallest_largest_piece(case):
    graph = case[0]
    problem = Problem(graph, **case[1] | {"alpha": 0, "at_most": True})
    start, limits = problem.cheapest_first, Limits.of(problem.instance)
    arguments = start, list(start[:, None]), np.zeros(len(graph)), Annealing(3000, 3, 1)
    removed = [problem.nodes[k] for k in assemble(attempt_on(problem), limits, *arguments).best]
    assert oracle.affordable(graph, problem, removed)
    assert len(removed) <= (problem.L or len(graph))
    assert oracle.damage(graph, removed, 0) == pytest.approx(oracle.optimum(graph, problem))


def test_many_small_cuts_drive_no_large_one_from_the_stock():
    stock, rng = CutStock(np.ones(5000)), np.random.default_rng(0)
    stock.add([Boundary(np.array([0, 1]), 2000)])
    stock.add(Boundary(np.array([k]), 3) for k in range(2, 5000))
    assert stock.sample(2, 2, 5000, rng)[0].tolist() == [0, 1]
    assert {len(cut) for cut in stock.sample(2, 1.5, 5000, rng)} == {1}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("count", [2, 4])
@pytest.mark.slow
def test_planted_cuts_are_found_also_inside_one_another(count, seed):
    graph, _ = districts(count, seed=seed)
    result = solve(Problem(graph, gamma=0, L=4 * (count - 1)), "memetic", seed, effort=0.1)
    assert result.largest_component.after <= 18 * 18


def test_a_cut_goes_round_dear_and_protected_nodes():
    graph, joins = districts(bridges=6)
    cheap = [ends[k % 2] for k, ends in enumerate(joins)]
    others = [ends[1 - k % 2] for k, ends in enumerate(joins)]
    nx.set_node_attributes(graph, 40.0, "cost")
    nx.set_node_attributes(graph, dict(zip(cheap, [1, 2.5, 3, 7, 11, 0], strict=True)), "cost")
    nx.set_node_attributes(graph, dict.fromkeys(others[:3], 0.5), "cost")
    problem = Problem(graph, L=None, budget=25, protected=others[:3])
    assert sorted(solve(problem, "memetic", effort=0.1).removed) == sorted(cheap)


@pytest.mark.parametrize("alpha", [0.1, 0.5])
@pytest.mark.slow
def test_a_typed_graph_is_cut_too(alpha):
    graph, joins = districts(side=24)
    oracle.typed(graph, np.random.default_rng(0).choice(list("OPDA"), len(graph)).tolist())
    problem, planted = Problem(graph, L=6, alpha=alpha), [u for u, _ in joins]
    result = solve(problem, "memetic", effort=0.1)
    oracle.assert_valid(graph, problem, result)
    assert result.damage > oracle.damage(graph, planted, alpha)


def test_the_exact_solver_starts_from_cuts():
    stop = threading.Event()
    problem = Problem(districts(bridges=8)[0], gamma=0, L=8)
    result = solve(problem, "exact", stop=stop, progress=lambda *_: stop.set())
    assert (result.proven_optimal, result.damage >= 0.5) == (False, True)


@pytest.mark.parametrize("gamma", [0, 1])
@pytest.mark.slow
def test_the_front_finds_the_cuts_at_its_cheap_end(gamma):
    graph, _ = districts(4)
    front = find_front(Problem(graph, gamma, rho=1, L=None), effort=0.04)
    assert front.by_size[4].damage >= 0.5
    assert front.by_size[12].damage >= 0.75
    assert max(p.damage for p in front.points if p.cost <= 5 * 7**gamma) >= 0.5


def test_by_default_the_search_ends_when_it_has_stalled():
    result = solve(Problem(nx.barbell_graph(20, 1), L=1), "memetic")
    assert (result.removed, result.stopped, result.still_improving) == ([20], "stall", False)
