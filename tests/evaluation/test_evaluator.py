import json
import os
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise, product
from math import prod

import networkx as nx
import numpy as np
import oracle
import pytest
from hypothesis import given

from gpu_ipga import Evaluator, InputError, Problem, generate_network, solve
from gpu_ipga.evaluation.evaluator import scorer_of
from gpu_ipga.network.graph import build_network

FORMS = {
    "numba": {"backend": "numba"},
    "numpy": {"backend": "numpy"},
    "literal": {"backend": "numpy", "literal": True},
}


@pytest.mark.parametrize("form", FORMS)
@given(oracle.graphs(70))
def test_counts_equal_walking_and_networkx(form, graph):
    evaluate = Evaluator(Problem(graph, alpha=0), **FORMS[form])
    oracle.assert_scores(graph, evaluate, oracle.masks_of_all_weights(7, len(graph)))


@pytest.mark.parametrize("count", [0, 1, 17, 127, 128, 129, 700])
def test_back_ends_and_threads_give_the_same_bits(count):
    problem = Problem(generate_network(scale=15), gamma=1.3)
    masks = oracle.masks_of_all_weights(count, len(problem.nodes))
    expected = Evaluator(problem, "numpy")(masks)
    for threads in (1, 3):
        assert all(map(np.array_equal, Evaluator(problem, "numba", threads)(masks), expected))


@pytest.mark.parametrize("connectivity", ["largest", "pairs"])
def test_two_threads_share_the_jobs_on_one_tile(connectivity, monkeypatch):
    monkeypatch.setattr("gpu_ipga.evaluation.cpu.backend._WORK_PER_THREAD", 1)
    problem = Problem(generate_network(), gamma=1.3, connectivity=connectivity)
    masks, expected = oracle.masks_of_all_weights(100, 150), Evaluator(problem, "numpy")
    assert all(map(np.array_equal, Evaluator(problem, "numba", 2)(masks), expected(masks)))
    runs = [solve(problem, backend=name, threads=2, generations=9) for name in ("numba", "numpy")]
    assert runs[0].removed == runs[1].removed


def test_the_literal_form_agrees_on_the_papers_networks():
    problem, masks = Problem(generate_network()), oracle.masks_of_all_weights(20, 150)
    assert all(
        map(np.array_equal, Evaluator(problem, literal=True)(masks), Evaluator(problem)(masks))
    )


@pytest.mark.parametrize("backend", ["numba", "numpy"])
def test_sets_and_masks_agree(backend):
    evaluate = Evaluator(Problem(generate_network()), backend)
    masks = oracle.masks_of_all_weights(150, 150)
    assert np.array_equal(
        scorer_of(evaluate).counts(list(map(np.flatnonzero, masks)))[:2], evaluate(masks)[:2]
    )


@pytest.mark.parametrize("backend", ["numba", "numpy"])
@pytest.mark.parametrize("graph", [nx.cycle_graph(1500), nx.grid_2d_graph(35, 35)])
def test_long_paths_and_lattices(backend, graph):
    graph = oracle.shuffled(graph)
    shares = np.repeat([0, 0.002, 0.41, 0.9], 5)[:, None]
    masks = np.random.default_rng(0).random((20, len(graph))) < shares
    oracle.assert_scores(graph, Evaluator(Problem(graph), backend), masks)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("n", [6, 23, 24, 60])  # either side of 16 and of 32 bits
def test_large_counts_are_exact(form, n):
    graph, links = oracle.complete_layers(n)
    assert Evaluator(Problem(graph), **FORMS[form])(np.zeros((1, 4 * n), bool)).links[0] == links


def dense_layers(n):
    u, v = np.triu_indices(4 * n, 1)
    edges = np.column_stack([u, v])[v // n - u // n <= 1]
    return build_network(range(4 * n), np.arange(4 * n) // n, edges)


@pytest.mark.slow
def test_counts_too_large_for_a_back_end_are_refused():
    problem, n = Problem(dense_layers(300)), 300
    links = sum(n**4 * (n - 1) ** (len(form) - 4) for form in oracle.FORMS)
    for backend in ("numba", "numpy"):
        assert int(Evaluator(problem, backend)(np.zeros((1, 4 * n), bool)).links[0]) == links
    with pytest.raises(InputError, match=r"2\^53"):
        Evaluator(problem, literal=True)
    with pytest.raises(InputError, match=r"2\^63"):
        Problem(dense_layers(520))


def test_the_literal_form_on_a_large_graph_is_refused_with_an_estimate():
    with pytest.raises(InputError, match=r"needs about [\d,.]+ GB"):
        Evaluator(Problem(generate_network(scale=1000)), literal=True)


def test_any_layout_of_masks_serves():
    evaluate, masks = Evaluator(Problem(generate_network())), oracle.masks_of_all_weights(9, 150)
    odd_bytes = (masks * np.uint8(7)).view(bool)
    for same in (np.asfortranarray(masks), masks.astype(int), masks.tolist(), odd_bytes):
        assert np.array_equal(evaluate(same), evaluate(masks))
    for bad in (masks[0], masks[:, 1:], masks * 2):
        with pytest.raises(InputError, match="masks"):
            evaluate(bad)


def test_one_evaluator_serves_several_threads():
    evaluate = Evaluator(Problem(generate_network(scale=10)))
    batches = [oracle.masks_of_all_weights(200, 1500, seed) for seed in range(12)]
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(evaluate, batches)), list(map(evaluate, batches)))


def run_elsewhere(folder, prelude="", **environment):
    program = f"{prelude}\nfrom gpu_ipga.cli.main import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", program, "solver.generations=5", f"out={folder}/out"],
        env=os.environ | environment, capture_output=True, text=True, check=True,
    )  # fmt: skip
    stored = json.loads((folder / "out/result.json").read_text())
    assert stored["removed"] == solve(Problem(generate_network()), generations=5).removed
    return stored["backend"], done.stderr


@pytest.mark.slow
def test_without_numba_auto_says_why_and_finds_the_same_set_on_numpy(tmp_path):
    backend, notices = run_elsewhere(tmp_path, "import sys; sys.modules['numba'] = None")
    assert backend == "numpy"
    assert len(notices.splitlines()) == 1
    assert "Numba does not load" in notices


@pytest.mark.slow
def test_the_kernels_are_right_on_a_cpu_without_vector_extensions(tmp_path):
    backend, _ = run_elsewhere(tmp_path, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    assert backend == "numba"


@pytest.mark.parametrize("width", [127, 128, 255, 256, 257])
@pytest.mark.parametrize("copies", [1, 5])
def test_walks_either_side_of_a_byte_and_their_sums_are_exact(width, copies):
    """Each copy has `width` sources into one chain, which ends in 127 actors."""
    graph = nx.Graph()
    for copy in range(copies):
        layers = [
            [f"{kind}{copy}.{k}" for k in range(count)]
            for kind, count in zip("OPDA", (width, 1, 1, 127), strict=True)
        ]
        for layer, following in pairwise(layers):
            graph.add_edges_from(product(layer, following))
    problem = Problem(oracle.typed(graph, [node[0] for node in graph]))
    masks = oracle.masks_of_all_weights(130, len(graph))
    left = [Counter(v.split(".")[0] for v in problem.decode(~mask)) for mask in masks]
    links = [sum(prod(n[f"{kind}{k}"] for kind in "OPDA") for k in range(copies)) for n in left]
    assert Evaluator(problem, "numba")(masks).links.tolist() == links


@pytest.mark.parametrize("degree", [3, 13, 15, 60])
@pytest.mark.parametrize("share", [0.002, 0.3, 0.8, 0.95])
@pytest.mark.slow
def test_sparse_and_dense_graphs_at_any_damage(degree, share):
    graph = nx.barbell_graph(degree, 20)
    graph.add_edges_from(nx.gnm_random_graph(300, 150 * degree, seed=0).edges)
    masks = np.random.default_rng(0).random((24, len(graph))) < share
    oracle.assert_scores(graph, Evaluator(Problem(graph), "numba"), masks)


@pytest.mark.parametrize("dearest", [1, 65_535, 65_536, 2.5, 1e17])
@pytest.mark.parametrize("usual", [0, 1_000, 30_000])
def test_costs_either_side_of_16_bits_are_summed_in_order(dearest, usual):
    graph = nx.path_graph(200)
    costs = [dearest if node % 70 == 0 else usual for node in graph]
    nx.set_node_attributes(graph, dict(enumerate(costs)), "cost")
    masks = oracle.masks_of_all_weights(130, 200)
    expected = np.cumsum(masks * np.array(costs, float), axis=1)[:, -1]
    assert np.array_equal(Evaluator(Problem(graph), "numba")(masks).cost, expected)
