import networkx as nx
import numpy as np
import own_oracle
import pytest
from engine import attempt_on
from hypothesis import given, settings

from gpu_ipga import Problem, solve
from gpu_ipga.measures.pairs import PAIRS
from gpu_ipga.solvers.engine.borders.decycling import decycle
from gpu_ipga.solvers.engine.borders.search import BorderSearch
from gpu_ipga.solvers.engine.clusters import EXCESS, REMOVED
from gpu_ipga.solvers.engine.parameters import BORDERS
from gpu_ipga.solvers.shared.control import Control


@settings(max_examples=30)
@given(own_oracle.models(60))
def test_the_walks_keep_true_books(case):
    graph, model = case
    problem = Problem(graph, **model)
    weights = (1 + problem.costs) / (1 + problem.costs).sum()
    search = BorderSearch(attempt := attempt_on(problem), 4 * weights)
    cap, clusters = problem.intact_largest // 3, attempt.workspace.clusters
    nodes = search.under_cap(problem.cheapest_first[:0], cap, 1, temperature=1)
    assert own_oracle.counts(graph, [problem.nodes[k] for k in nodes], model)[1] <= cap
    walk = search.fewest_pairs if problem.model.measure is PAIRS else search.least_cap
    assert 4 * weights[walk(nodes, 1)].sum() <= 1 + 1e-9
    label = clusters.label
    for u, v in zip(*problem.network.edges(), strict=True):
        assert label[u] == label[v] or REMOVED in (label[u], label[v])
    sizes = problem.model.sizes(label)
    assert np.array_equal(clusters.size[: len(sizes)], sizes)
    assert (
        not problem.model.measure.sums_pairs
        or clusters.tally[EXCESS] == (sizes * (sizes - 1) // 2).sum()
    )


def test_decycling_is_near_the_bound_on_a_cubic_graph():
    graph = nx.random_regular_graph(3, 2000, seed=0)
    problem = Problem(graph)
    nodes = decycle(problem.network, np.ones(2000), 1e7, np.random.default_rng(0), Control())[0]
    graph.remove_nodes_from(problem.nodes[k] for k in nodes)
    assert nx.is_forest(graph) and 500 < len(nodes) <= 510  # Each node ends at most two cycles.


@pytest.mark.parametrize("seed", range(3))
def test_decycling_ends_on_a_ring_lattice(seed):
    graph, rng = nx.watts_strogatz_graph(3000, 6, 0, seed=0), np.random.default_rng(seed)
    problem = Problem(graph)
    with np.errstate(all="raise"):
        nodes, _ = decycle(problem.network, np.ones(3000), 1e6, rng, Control())
    graph.remove_nodes_from(problem.nodes[k] for k in nodes)
    assert nx.is_forest(graph)


@pytest.mark.slow
def test_pairs_on_a_ring_are_cut_evenly():
    problem = Problem(nx.cycle_graph(200), gamma=0, L=20, connectivity="pairs")
    for seed in range(3):  # With a quarter of this effort, about one seed in ten is a pair over.
        assert solve(problem, "memetic", seed, effort=0.2).connected_pairs.after == 20 * 36


def test_a_hubs_return_counts_the_clusters_that_it_compares():
    """The hub costs more than all the leaves that must go in its place."""
    problem = Problem(nx.star_graph(3000))
    attempt = attempt_on(problem, moves=1)
    nodes = BorderSearch(attempt, problem.costs).under_cap(np.zeros(1, np.int32), 500, 1)
    assert len(nodes) == 2501
    assert 2501 * 100 < attempt.work * BORDERS.steps_per_move < 2501 * 500
