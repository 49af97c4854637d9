"""The solvers and their parts where edges fail or supply is the measure."""

import itertools

import element_oracle
import networkx as nx
import numpy as np
import pytest
from engine import attempt_on
from hypothesis import given, settings
from hypothesis import strategies as st

from gpu_ipga import Problem, rank, solve
from gpu_ipga.solvers.engine.annealing import anneal
from gpu_ipga.solvers.engine.cuts.search import CutSearch
from gpu_ipga.solvers.engine.local_search import start_walk
from gpu_ipga.solvers.engine.population import Individual
from gpu_ipga.solvers.engine.strategy import Strategy
from gpu_ipga.solvers.exact.search import branch_and_bound
from gpu_ipga.solvers.shared.centrality import element_centrality
from gpu_ipga.solvers.shared.control import Control, Outcome
from gpu_ipga.solvers.shared.curve import measure_order
from gpu_ipga.solvers.shared.restoring import drop_idle, savings
from gpu_ipga.solvers.shared.sets import NO_NODES, Limits


def damage(case, problem, places):
    return case.damage(problem.reduction.elements_of(places))


@settings(max_examples=40)
@given(element_oracle.cases(12), st.integers(0, 999))
@pytest.mark.slow
def test_prices_savings_and_curves_equal_their_definitions(case, seed):
    problem, rng = case.problem(), np.random.default_rng(seed)
    order = rng.permutation(len(problem.elements)).astype(np.int32)
    lost, others = np.split(order, [rng.integers(5)])
    attempt, now = attempt_on(problem), damage(case, problem, lost)
    assert attempt.price(lost) == pytest.approx(now)
    further = [damage(case, problem, [*lost, other]) for other in others]
    assert attempt.pricer.damage[others] == pytest.approx(further)
    fewer = [damage(case, problem, lost[lost != member]) for member in lost]
    assert savings(problem.instance, lost) == pytest.approx(now - np.array(fewer))
    curve = [damage(case, problem, order[:count]) for count in range(5)]
    assert measure_order(problem.instance, order[:4]).damage == pytest.approx(curve)
    core = drop_idle(problem.instance, lost)
    assert damage(case, problem, core) == pytest.approx(now)
    assert (savings(problem.instance, core) > 0).all()


@pytest.mark.parametrize(("fail", "measure"), element_oracle.NEW_MODELS)
@pytest.mark.slow
def test_proofs_equal_brute_force(fail, measure):
    """The proof starts from no set at all, so that its bounds alone must keep the best one."""
    for seed in range(2):
        case = element_oracle.random_case(seed, 7, fail, measure)
        problem = case.problem(L=3, budget=5, protected=[0] * seed)
        found = branch_and_bound(problem.instance, lambda: Outcome(NO_NODES, 0, ""), Control())
        assert found.proven_optimal
        assert damage(case, problem, found.nodes) == pytest.approx(case.worst(problem))


@pytest.mark.parametrize("fail", element_oracle.FAILS)
@pytest.mark.parametrize("measure", element_oracle.MEASURES[2:])
def test_the_annealer_never_claims_more_loss_of_supply_than_there_is(fail, measure):
    case = element_oracle.random_case(5, 40, fail, measure)
    case.model["alpha"] = 0.3
    attempt = attempt_on(problem := case.problem(L=4, protected=[0]))
    limits, pricer = Limits.of(problem.instance), attempt.pricer
    walk = start_walk(attempt, limits, Individual(NO_NODES), Strategy(2, 1, 1, 4), 10**4)
    for _ in range(40):
        anneal(attempt.workspace.clusters, pricer.reach, pricer.tracker, walk, 37, 10**9)
        counts = case.counts(problem.reduction.elements_of(np.flatnonzero(~walk.alive)))
        assert walk.status["links"] == counts.links
        assert attempt.workspace.clusters.size[0] >= counts.connectivity
    best = walk.best[: walk.status["best_count"][0]]
    assert damage(case, problem, best) + 1e-12 >= walk.status["best_damage"] > 0


def districts(directed):
    """Three feeders lead from a well-joined grid to each district. No single loss does anything."""
    graph = nx.DiGraph(nx.complete_graph(8))
    for district, size in enumerate([30, 50, 20, 40]):
        streets = nx.circulant_graph(size, [1, 2, 3])
        graph.update(nx.DiGraph(nx.relabel_nodes(streets, lambda k, d=district: (d, k))))
        graph.add_edges_from((district + k, (district, 7 * k)) for k in range(3))
    if directed:  # These lead out of the districts, so they supply nothing.
        graph.add_edges_from(((district, k), k) for district in range(4) for k in range(8))
    return graph if directed else nx.Graph(graph)


@pytest.mark.parametrize("directed", [False, True])
def test_minimum_cuts_find_the_feeders_of_the_largest_districts(directed):
    problem = Problem.plain(districts(directed), fail="edges", sources=[7], directed=directed, L=6)
    for seed in range(3):
        attempt = attempt_on(problem, 200_000, seed)
        nodes = CutSearch(attempt, Limits.of(problem.instance)).run(NO_NODES, 1)
        assert attempt.price(nodes) == pytest.approx((50 + 40) / 148)


def test_all_sources_go_though_none_alone_does_anything():
    problem = Problem.plain(nx.random_regular_graph(8, 300, 0), sources=range(6), L=6)
    assert sorted(solve(problem, effort=0.05).removed) == list(range(6))


@pytest.mark.parametrize("directed", [False, True])
def test_an_order_under_supply_is_the_best_of_all(directed):
    edges = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (1, 5)]
    graph, values = nx.DiGraph(edges), {1: 1, 2: 1, 3: 4, 4: 3, 5: 9}
    problem = Problem.plain(graph, fail="edges", sources=[0], values=values, directed=directed)
    orders = map(np.array, itertools.permutations(range(len(edges))))
    least = min(measure_order(problem.instance, order).area for order in orders)
    assert rank(problem, effort=0.3).area == pytest.approx(least)


def test_edges_have_the_betweenness_of_networkx_and_parallel_ones_share_it():
    graph = nx.MultiGraph(nx.karate_club_graph())
    graph.add_edge(31, 0)
    problem = Problem.plain(graph, fail="edges")
    theirs = nx.edge_betweenness_centrality(graph)
    ours = element_centrality(problem.instance, "betweenness", Control())
    assert ours[: len(theirs)] == pytest.approx([theirs[edge] for edge in problem.elements])
