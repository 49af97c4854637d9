"""The GPU back ends against the CPU: emulated, and with `pytest -m gpu` on a real device."""

import math

import networkx as nx
import numpy as np
import oracle
import own_oracle
import pytest

from gpu_ipga import Evaluator, Problem, generate_network, solve
from gpu_ipga.evaluation.cuda.device import Gpu

SHIM = pytest.mark.toolchain("the CUDA shim")
REAL = pytest.param("real", marks=pytest.mark.gpu)
RUNS_KERNELS = [pytest.param(s, marks=SHIM) for s in ("thread", "address,undefined")] + [REAL]
GRAPHS = {
    "goh": lambda: generate_network(),
    "empty layers": lambda: oracle.typed(nx.cycle_graph(9), "OPAOPAOPA"),
    "one node": lambda: nx.empty_graph(1),
    "long path": lambda: oracle.shuffled(nx.path_graph(300)),
    "over 32 bits": lambda: oracle.complete_layers(25)[0],
    "hub": lambda: oracle.typed(
        nx.compose(nx.path_graph(3), nx.star_graph(range(2, 150))), "ADP" + "O" * 147
    ),
}


def assert_same_as_cpu(problem, count, *arguments, **options):
    masks = oracle.masks_of_all_weights(count, len(problem.nodes))
    evaluate = Evaluator(problem, *arguments, **options)
    ours, cpu = evaluate(masks), Evaluator(problem, "numba")(masks)
    assert all(map(np.array_equal, (*ours, ours.connected_pairs), (*cpu, cpu.connected_pairs)))
    return evaluate


def force_large_regime(monkeypatch):
    usual = Gpu.attribute
    monkeypatch.setattr(
        Gpu, "attribute", lambda gpu, name: usual(gpu, name) * ("Shared" not in name)
    )


@pytest.mark.parametrize("device", RUNS_KERNELS, indirect=True)
@pytest.mark.parametrize("small", [True, False], ids=["shared", "global"])
@pytest.mark.parametrize("graph", GRAPHS)
def test_the_kernels_equal_the_cpu(device, small, graph, monkeypatch):
    if not small:
        force_large_regime(monkeypatch)
    evaluate = assert_same_as_cpu(Problem(GRAPHS[graph](), alpha=0), 33, "cuda")
    assert evaluate._backend.small == small or graph == "long path"  # which some GPUs cannot hold


@pytest.mark.parametrize("device", RUNS_KERNELS[1:], indirect=True)
def test_rows_over_32_bits_take_the_wide_kernel(device):
    problem = Problem(oracle.complete_layers(12)[0])
    # A graph that needs it is too slow to emulate. A looser bound is still a true one.
    object.__setattr__(problem.network.circuit, "largest_value", 2**32)
    assert assert_same_as_cpu(problem, 5, "cuda")._backend._kernel.name == "score_small_64"


@pytest.mark.parametrize("device", RUNS_KERNELS[1:], indirect=True)
@pytest.mark.parametrize("graph", [nx.path_graph(4096), oracle.shuffled(nx.path_graph(4096))])
def test_rounds_on_a_path_grow_as_its_logarithm(device, graph):
    evaluate = Evaluator(Problem(graph), "cuda")
    assert evaluate(np.zeros((1, 4096), bool)).largest_component[0] == 4096
    assert 0 < evaluate._backend.rounds <= math.log2(4096) + 3


@pytest.mark.parametrize("device", RUNS_KERNELS[1:], indirect=True)
def test_too_few_rounds_are_noticed_and_made_up(device):
    evaluate = Evaluator(Problem(nx.path_graph(1000)), "cuda")
    evaluate._backend._rounds_queued = 4
    assert evaluate(np.zeros((1, 1000), bool)).largest_component[0] == 1000


@pytest.mark.parametrize("device", [None, REAL], indirect=True)
@pytest.mark.parametrize("literal", [False, True])
@pytest.mark.parametrize("graph", GRAPHS)
def test_the_array_code_equals_the_cpu(device, literal, graph):
    evaluate = assert_same_as_cpu(Problem(GRAPHS[graph](), alpha=0), 9, "cupy", literal=literal)
    assert evaluate.backend == "cupy"


@pytest.mark.parametrize("device", RUNS_KERNELS[1:], indirect=True)
@pytest.mark.parametrize("backend", ["cuda", "cupy"])
def test_the_ipga_finds_the_same_set(device, backend):
    problem = Problem(generate_network())
    ours, cpu = (solve(problem, generations=5, backend=name) for name in (backend, "numba"))
    assert (ours.backend, ours.removed) == (backend, cpu.removed)
    assert np.array_equal(ours.history, cpu.history)


@pytest.mark.gpu
@pytest.mark.parametrize("device", ["real"], indirect=True)
def test_a_million_nodes(device):
    assert_same_as_cpu(Problem(generate_network(scale=6667)), 100, "cuda")


OWN_MODELS = [
    (True, 0, "pairs"),
    (False, 900, "largest"),
    (True, 10**7, "pairs"),
    (False, 10**11, "largest"),
]


def own_problem(number):
    graph, model = own_oracle.random_model(number, 50, *OWN_MODELS[number])
    return Problem(graph, **model)


@pytest.mark.parametrize("device", RUNS_KERNELS, indirect=True)
@pytest.mark.parametrize("small", [True, False], ids=["shared", "global"])
@pytest.mark.parametrize("number", range(len(OWN_MODELS)))
def test_the_kernels_equal_the_cpu_on_own_models(device, small, number, monkeypatch):
    if not small:
        force_large_regime(monkeypatch)
    assert assert_same_as_cpu(own_problem(number), 33, "cuda")._backend.small == small


@pytest.mark.parametrize("device", [None, REAL], indirect=True)
@pytest.mark.parametrize("number", range(len(OWN_MODELS)))
def test_the_array_code_equals_the_cpu_on_own_models(device, number):
    assert_same_as_cpu(own_problem(number), 9, "cupy")
