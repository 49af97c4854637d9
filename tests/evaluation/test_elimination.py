import copy
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpu_ipga import Evaluator, Network, Problem, generate_network
from gpu_ipga.evaluation.cpu import method
from gpu_ipga.network.elimination import elimination_tree


def components_by_networkx(graph, problem, mask, values):
    rest = graph.subgraph(set(graph) - set(problem.decode(mask)))
    sizes = [sum(values[node] for node in piece) for piece in nx.connected_components(rest)]
    return max(sizes, default=0), sum(size * (size - 1) // 2 for size in sizes)


@pytest.fixture
def eliminated(monkeypatch):
    """The first individual of each tile that went through the elimination kernel."""
    tiles, kernel = [], method.eliminate
    monkeypatch.setattr(method, "eliminate", lambda *all: tiles.append(all[-2]) or kernel(*all))
    return tiles


@settings(max_examples=25)
@given(
    st.integers(2, 30),
    st.integers(1, 70),
    st.sampled_from([1, 2**16 // 31, 10**5, 2**28]),
    st.booleans(),
    st.integers(0, 999),
)
def test_elimination_agrees_with_networkx(eliminated, size, edges, top, by_pairs, seed):
    graph, rng = nx.gnm_random_graph(size, edges, seed), np.random.default_rng(seed)
    top = min(top, 10**7) if by_pairs else top
    values = dict(enumerate(rng.integers(max(top // 2, 1), top + 1, size).tolist()))
    problem = Problem(graph, values=values, connectivity="pairs" if by_pairs else "largest")
    evaluate = Evaluator(problem, "numba", threads=1)
    evaluate._backend._method._plan()
    evaluate._backend._method.allowance = 0
    masks = rng.random((140, size)) < rng.random((140, 1))
    eliminated.clear()
    scores = evaluate(masks)
    assert eliminated == [0, 128]
    largest, pairs = zip(
        *(components_by_networkx(graph, problem, m, values) for m in masks), strict=True
    )
    assert scores.largest_component.tolist() == list(largest)
    assert not by_pairs or scores.connected_pairs.tolist() == list(pairs)


@pytest.mark.parametrize("threads", [1, 2])
def test_slow_floods_give_way_to_elimination_and_the_scores_stay(eliminated, threads):
    graph = nx.grid_2d_graph(6, 500)
    nx.set_node_attributes(graph, {(row, k): "OPDA"[row % 4] for row, k in graph}, "type")
    problem, masks = Problem(graph), np.random.default_rng(0).random((700, 3000)) < 0.3
    evaluate = Evaluator(problem, "numba", threads)
    first = evaluate(masks)
    eliminated.clear()
    assert np.array_equal(evaluate(masks), first)
    assert len(eliminated) == 6
    assert np.array_equal(Evaluator(problem, "numpy")(masks[:20]), np.array(first)[:, :20])
    for twin in (copy.deepcopy(evaluate), pickle.loads(pickle.dumps(evaluate))):
        assert np.array_equal(twin(masks), first)


def test_quick_floods_never_pay_for_a_tree(monkeypatch):
    monkeypatch.setattr(method.Method, "_plan", lambda _: pytest.fail("A tree was looked for."))
    evaluate = Evaluator(Problem(generate_network()), "numba")
    evaluate(np.random.default_rng(0).random((50_000, 150)) < 0.1)


def test_a_ring_gets_a_low_tree_and_a_small_world_none():
    assert elimination_tree(Network.from_networkx(nx.cycle_graph(4000)), 4000).depth.max() < 30
    assert elimination_tree(generate_network(scale=20), 1000 * 3000) is None
