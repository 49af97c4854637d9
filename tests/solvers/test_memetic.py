import networkx as nx
import numpy as np
import oracle
import pytest
from engine import attempt_on
from hypothesis import assume, given

from gpu_ipga import Evaluator, Problem, generate_network, solve
from gpu_ipga.solvers.engine.annealing import anneal
from gpu_ipga.solvers.engine.clusters import REMOVED
from gpu_ipga.solvers.engine.construction import _layer_cut
from gpu_ipga.solvers.engine.local_search import start_walk
from gpu_ipga.solvers.engine.population import Individual
from gpu_ipga.solvers.engine.strategy import Strategy
from gpu_ipga.solvers.shared.curve import measure_order
from gpu_ipga.solvers.shared.link_tracker import new_tracker, steps_per_flip
from gpu_ipga.solvers.shared.options import BASELINES
from gpu_ipga.solvers.shared.pricing import new_pricer, price
from gpu_ipga.solvers.shared.sets import NO_NODES, Limits


@given(oracle.graphs(22))
def test_one_pass_prices_every_next_removal(graph):
    problem = Problem(graph, alpha=0.5 * bool(oracle.counts(graph)[0]))
    pricer, alive = new_pricer(problem.instance), np.random.default_rng(0).random(len(graph)) < 0.85
    gone = problem.decode(~alive)
    assert price(pricer, alive) == pytest.approx(oracle.damage(graph, gone, problem.alpha))
    for node in np.flatnonzero(alive):
        expected = oracle.damage(graph, [*gone, problem.nodes[node]], problem.alpha)
        assert pricer.damage[node] == pytest.approx(expected)


@given(oracle.cases(60))
def test_the_annealers_books_stay_true(case):
    graph, problem = case[0], Problem(case[0], **case[1])
    attempt, limits = attempt_on(problem), Limits.of(problem.instance)
    walk = start_walk(attempt, limits, Individual(NO_NODES), Strategy(1, 1, 2, 3), 3000)
    anneal(clusters := attempt.workspace.clusters, None, attempt.pricer.tracker, walk, 3000, 10**9)
    label, gone = clusters.label, problem.decode(~walk.alive)
    assert np.array_equal(label != REMOVED, walk.alive)
    assert walk.status["cost"][0] == pytest.approx(
        oracle.cost(graph, gone, problem.gamma), abs=1e-6
    )
    assert problem.alpha == 0 or walk.status["links"][0] == oracle.counts(graph, gone)[0]
    for u, v in zip(*problem.network.edges(), strict=True):
        assert label[u] == label[v] or REMOVED in (label[u], label[v])
    sizes = np.bincount(label[walk.alive])
    assert np.array_equal(clusters.size[: len(sizes)], sizes)


@given(oracle.cases())
@pytest.mark.slow
def test_it_finds_the_optimum_of_small_problems(case):
    graph, problem = case[0], Problem(case[0], **case[1])
    assume((best := oracle.optimum(graph, problem)) is not None)
    result = solve(problem, "memetic", effort=0.1)
    oracle.assert_valid(graph, problem, result)
    assert result.damage == pytest.approx(best, abs=1e-12)


@pytest.mark.parametrize("model", ["er", "ba", "goh"])
def test_it_beats_the_ipga_and_the_baselines(model):
    problem = Problem(generate_network(model, seed=4), L=18)
    best = max(solve(problem, solver).damage for solver in ("ipga", *BASELINES))
    assert solve(problem, "memetic", effort=0.2).damage > best


def test_a_cover_that_is_too_large_loses_the_node_that_does_least():
    # Each decider has its own actors, so the only small cover of that gap is all three deciders.
    graph = nx.Graph([("O", "P"), *(("P", f"D{k}") for k in (2, 3, 4))])
    graph.add_edges_from((f"D{k}", f"A{k}{j}") for k in (2, 3, 4) for j in range(k))
    nx.set_node_attributes(graph, {node: node[0] for node in graph}, "type")
    problem = Problem(graph, gamma=0, rho=1, L=2)
    start = _layer_cut((2,), attempt_on(problem), Limits.of(problem.instance))
    assert {problem.nodes[node] for node in start} == {"D3", "D4"}


def test_it_cuts_a_lattice_across():
    result = solve(Problem(nx.grid_2d_graph(7, 41), gamma=0, L=7), "memetic", effort=0.2)
    assert result.largest_component.after == 7 * 20


def test_threads_and_back_ends_do_not_change_the_result():
    problem = Problem(generate_network(), L=25)
    one = solve(problem, "memetic", effort=0.1, threads=1, backend="numpy")
    two = solve(problem, "memetic", effort=0.1, threads=3, backend="numba")
    assert (one.removed, one.evaluations) == (two.removed, two.evaluations)


@pytest.mark.parametrize("solver", ["memetic", "exact", "ipga", "betweenness"])
def test_with_no_time_there_is_still_a_valid_set(solver):
    network = generate_network(scale=3)
    problem = Problem(network, rho=0.05, L=30)
    oracle.assert_valid(network.to_networkx(), problem, solve(problem, solver, time_limit=1e-6))


def test_a_start_is_never_lost():
    problem = Problem(generate_network(), L=30)
    good = solve(problem, "memetic", effort=0.2)
    assert solve(problem, "memetic", 9, effort=0.001, start=good.removed).damage >= good.damage


def test_flips_in_a_dense_network_go_row_by_row_and_count_rightly():
    graph, rng = nx.gnp_random_graph(80, 0.7, seed=0), np.random.default_rng(0)
    nx.set_node_attributes(graph, {node: "OPDA"[node % 4] for node in graph}, "type")
    problem = Problem(graph)
    assert len(new_tracker(problem.model).pending)
    assert steps_per_flip(problem.model) < len(problem.model.circuit.terms)
    order = rng.permutation(80)
    damages = measure_order(problem.instance, order).damage
    masks = np.argsort(order) < np.arange(81)[:, None]
    assert damages.tolist() == Evaluator(problem, "numpy")(masks).damage.tolist()
