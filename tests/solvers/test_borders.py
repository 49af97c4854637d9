import itertools

import networkx as nx
import numpy as np
import own_oracle
import pytest
from hypothesis import given, settings

from gpu_ipga import Problem, solve
from gpu_ipga.solvers.engine.borders.search import BorderSearch
from gpu_ipga.solvers.engine.clusters import EXCESS, REMOVED, new_clusters
from gpu_ipga.solvers.engine.individual import Strategy
from gpu_ipga.solvers.engine.partition_crossover import fewest_pairs
from gpu_ipga.solvers.shared.control import Control


def searching(problem, weights):
    clusters, rng = new_clusters(problem.model), np.random.default_rng(0)
    return BorderSearch(
        problem.instance, clusters, weights, Strategy.draw(rng), rng, Control()
    ), clusters


@settings(max_examples=30)
@given(own_oracle.models(60))
def test_the_walks_keep_true_books(case):
    graph, model = case
    problem = Problem(graph, **model)
    weights = (1 + problem.costs) / (1 + problem.costs).sum()
    search, clusters = searching(problem, 4 * weights)
    cap = problem.intact_largest // 3
    nodes = search.under_cap(search.break_up(problem.cheapest_first[:0], cap), cap, cap, 1, 1e5)
    assert own_oracle.counts(graph, [problem.nodes[k] for k in nodes], model)[1] <= cap
    assert 4 * weights[search.within_limit(nodes, 1e5)].sum() <= 1 + 1e-9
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
    nodes = searching(problem, np.ones(2000))[0].decycled(1e7)
    graph.remove_nodes_from(problem.nodes[k] for k in nodes)
    assert nx.is_forest(graph) and 500 < len(nodes) <= 510  # Each node ends at most two cycles.


@pytest.mark.parametrize("seed", range(6))
def test_the_crossover_takes_the_best_choice_of_parts(seed):
    rng = np.random.default_rng(seed)
    graph = nx.disjoint_union_all([nx.gnm_random_graph(8, 10, seed=seed + k) for k in range(4)])
    problem, weights = Problem(graph, connectivity="pairs"), np.ones(32)
    one, two = (rng.choice(32, 9, replace=False) for _ in range(2))

    def pairs(nodes):
        return own_oracle.counts(graph, [problem.nodes[k] for k in nodes], {})[2]

    part = np.array(problem.nodes) // 8
    mixes = (
        [*one[~np.take(second, part[one])], *two[np.take(second, part[two])]]
        for second in itertools.product([False, True], repeat=4)
    )
    child = fewest_pairs(problem.model, weights, one, two)
    assert len(set(child)) == len(child) <= 9
    assert pairs(child) <= min(pairs(mix) for mix in mixes if len(mix) <= 9)


def test_pairs_on_a_ring_are_cut_evenly():
    problem = Problem(nx.cycle_graph(200), gamma=0, L=20, connectivity="pairs")
    assert solve(problem, "memetic", effort=0.05).connected_pairs.after == 20 * 36
