"""Masks of failing edges, and supply, on the CPU's back ends."""

import element_oracle
import networkx as nx
import numpy as np
import oracle
import pytest
from hypothesis import given, settings

from gpu_ipga import Evaluator, Problem, generate_network


def assert_counts(case, evaluate, count):
    problem = evaluate.problem
    masks = oracle.masks_of_all_weights(count, len(problem.elements))
    scores = evaluate(masks)
    counted = getattr(scores, problem.model.measure.field)
    ours = np.column_stack([scores.links, scores.largest_component, counted])
    assert ours.tolist() == [list(case.counts(problem.decode(mask))) for mask in masks]
    assert scores.cost.tolist() == (masks @ problem.costs).tolist()
    assert scores.damage[3] == pytest.approx(case.damage(problem.decode(masks[3])))
    assert all(map(np.array_equal, evaluate(np.packbits(masks, axis=1), packed=True), scores))


@pytest.mark.parametrize("backend", ["numba", "numpy"])
@settings(max_examples=40)
@given(element_oracle.cases())
def test_counts_equal_their_definitions(backend, case):
    assert_counts(case, Evaluator(case.problem(), backend), 8)


@pytest.mark.parametrize(("fail", "measure"), element_oracle.NEW_MODELS)
def test_elimination_counts_the_same(fail, measure):
    case = element_oracle.random_case(3, 30, fail, measure)
    evaluate = Evaluator(case.problem(), "numba", threads=1)
    method = evaluate._backend._method
    method._plan()
    method.allowance = 0
    assert_counts(case, evaluate, 12)
    assert method._own.space is not None


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("fail", element_oracle.FAILS)
@pytest.mark.parametrize("count", [100, 700])
@pytest.mark.slow
def test_threads_agree_with_numpy_on_a_graph_that_floods_do_not_suit(fail, directed, count):
    """A single tile is shared out by its jobs, and a larger batch by its tiles."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 1700))
    graph = nx.DiGraph(graph.edges) if directed else graph
    problem = Problem.plain(graph, fail=fail, sources=[0, 1200, 6000], directed=directed)
    rng = np.random.default_rng(0)
    masks = rng.random((count, len(problem.costs)), np.float32) < rng.random((count, 1)) / 3
    ours, plain = Evaluator(problem, "numba", 2)(masks), Evaluator(problem, "numpy")(masks[-2:])
    assert np.array_equal(ours.supplied[-2:], plain.supplied)
    assert np.array_equal(ours.largest_component[-2:], plain.largest_component)


def test_a_lost_node_ends_the_same_links_as_losing_all_its_edges():
    network = generate_network()
    by_nodes, by_edges = Problem(network), Problem(network, fail="edges")
    lost = set(by_nodes.nodes[::7])
    edges = [edge for edge in by_edges.elements if lost & set(edge)]
    links = [Evaluator(p)([p.encode(s)]).links[0] for p, s in ((by_nodes, lost), (by_edges, edges))]
    assert by_edges.intact_links == by_nodes.intact_links > links[0] == links[1] > 0


def test_scores_keep_the_supply_and_still_unpack_into_five():
    problem = Problem.plain(nx.path_graph(5), sources=[0], fail="edges")
    scores = Evaluator(problem)([problem.encode([(1, 2)])])
    _, largest, *_ = scores._replace(cost=None)
    assert (largest.tolist(), scores._replace(cost=None).supplied.tolist()) == ([3], [2])


@pytest.mark.parametrize("size", [511, 512, 543, 2100])
def test_long_masks_are_counted_to_the_last_bit(size):
    """Long runs of words are added bit by bit, in groups whose last may be short."""
    problem = Problem.plain(nx.star_graph(size), fail="edges")
    masks = oracle.masks_of_all_weights(130, size)
    scores = Evaluator(problem, "numba")(masks)
    assert np.array_equal(scores.cost, masks.sum(axis=1))
    assert np.array_equal(scores.largest_component, size + 1 - masks.sum(axis=1))
