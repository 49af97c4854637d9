import networkx as nx
import numpy as np
import oracle
import pytest
from hypothesis import assume, given

from gpu_ipga import Problem, find_front, generate_network, score, solve
from gpu_ipga.solvers.memetic.annealing import anneal_moves
from gpu_ipga.solvers.memetic.clusters import REMOVED
from gpu_ipga.solvers.memetic.local_search import LocalSearch, Temper
from gpu_ipga.solvers.shared.options import BASELINES
from gpu_ipga.solvers.shared.pricing import new_pricer, price
from gpu_ipga.solvers.shared.sets import Limits


@given(oracle.graphs(22))
def test_one_pass_prices_every_next_removal(graph):
    problem = Problem(graph, alpha=0.5 * bool(oracle.counts(graph)[0]))
    pricer, alive = new_pricer(problem), np.random.default_rng(0).random(len(graph)) < 0.85
    gone = problem.decode(~alive)
    assert price(pricer, alive) == pytest.approx(oracle.damage(graph, gone, problem.alpha))
    for node in np.flatnonzero(alive):
        expected = oracle.damage(graph, [*gone, problem.nodes[node]], problem.alpha)
        assert pricer.damage[node] == pytest.approx(expected)


@given(oracle.cases(60))
def test_the_annealers_books_stay_true(case):
    graph, problem = case[0], Problem(case[0], **case[1])
    search, rng = LocalSearch(problem), np.random.default_rng(0)
    walk = search._start(
        np.zeros(0, np.int32), Limits.of(problem), Temper(1, 1, 2, 3), 3000, 1, rng
    )
    anneal_moves(search._clusters, search.pricer.tracker, walk, 3000, 10**9)
    label, gone = search._clusters.label, problem.decode(~walk.alive)
    assert np.array_equal(label != REMOVED, walk.alive)
    assert walk.dials["cost"][0] == pytest.approx(oracle.cost(graph, gone, problem.gamma), abs=1e-6)
    assert problem.alpha == 0 or walk.dials["links"][0] == oracle.counts(graph, gone)[0]
    for u, v in zip(*problem.network.edges(), strict=True):
        assert label[u] == label[v] or REMOVED in (label[u], label[v])
    sizes = np.bincount(label[walk.alive])
    assert np.array_equal(search._clusters.size[: len(sizes)], sizes)


@given(oracle.cases())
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


@pytest.mark.parametrize("size", [None, 6])
def test_the_front_is_monotone_and_every_point_rescores(size):
    network = generate_network(sizes=[17, 13, 10, 10])
    graph, problem = network.to_networkx(), Problem(network, L=size, protected=["P0"])
    front = find_front(problem, effort=0.1)
    costs, damages, _ = zip(*front.points, strict=True)
    assert min(np.diff(costs)) > 0 < min(np.diff(damages))
    assert min(np.diff([point.damage for point in front.by_size.values()])) >= 0
    assert all(len(point.removed) <= most for most, point in front.by_size.items())
    for point in [*front.points, *front.by_size.values()]:
        assert point.damage == pytest.approx(oracle.damage(graph, point.removed, 0.5))
        assert point.cost == pytest.approx(oracle.cost(graph, point.removed, 1))
        assert point.cost <= problem.cost_limit
        assert "P0" not in point.removed


def test_the_front_of_a_small_graph_is_the_true_one():
    graph = nx.gnm_random_graph(11, 16, seed=1)
    problem = Problem(graph, rho=0.6, L=None)
    true = []
    sets = oracle.allowed_sets(graph, problem)
    for cost, loss in sorted((oracle.cost(graph, s, 1), -oracle.damage(graph, s, 0)) for s in sets):
        if not true or -loss > true[-1][1]:
            true.append((cost, -loss))
    assert np.allclose([point[:2] for point in find_front(problem).points], true)


def test_the_knee_is_where_the_returns_fall_off():
    front = find_front(Problem(nx.barbell_graph(6, 1), rho=1, L=None), effort=0.1)
    assert front.knee.removed == [6]
    assert score(Problem(nx.barbell_graph(6, 1)), [6]).damage == front.knee.damage
