"""The GPU back ends against the CPU: emulated, and with `pytest -m gpu` on a real device."""

import element_oracle
import networkx as nx
import numpy as np
import oracle
import own_oracle
import pytest

from gpu_ipga import Evaluator, Problem, generate_network, solve
from gpu_ipga.evaluation.cuda import layout, plan
from gpu_ipga.evaluation.cuda.device import Gpu
from gpu_ipga.evaluation.sampling.draws import new_draws

SHIM = pytest.mark.toolchain("the CUDA shim")
REAL = pytest.param("real", marks=pytest.mark.gpu)
RUNS_KERNELS = [pytest.param(s, marks=SHIM) for s in ("thread", "address,undefined")] + [REAL]
GRAPHS = {
    "goh": lambda: generate_network(),
    "empty layers": lambda: oracle.typed(nx.cycle_graph(9), "OPAOPAOPA"),
    "one node": lambda: nx.empty_graph(1),
    "long path": lambda: oracle.shuffled(nx.path_graph(300)),
    "lattice": lambda: oracle.shuffled(nx.convert_node_labels_to_integers(nx.grid_2d_graph(9, 30))),
    "over 32 bits": lambda: oracle.complete_layers(25)[0],
    "hub": lambda: oracle.typed(
        nx.compose(nx.path_graph(3), nx.star_graph(range(2, 603))), "ADP" + "O" * 600
    ),
}
REGIMES = pytest.mark.parametrize("in_block", [True, False], ids=["shared", "global"])


def assert_same_as_cpu(problem, count, *arguments, **options):
    masks = oracle.masks_of_all_weights(count, len(problem.costs))
    evaluate = Evaluator(problem, *arguments, **options)
    ours, cpu = evaluate(masks), Evaluator(problem, "numba")(masks)
    np.testing.assert_equal(ours._asdict(), cpu._asdict())
    return evaluate


def assert_same_samples(evaluate, count):
    problem = evaluate.problem
    size, objective = len(problem.costs), problem.instance.objective
    draws = new_draws(np.linspace(0.6, 0.1, size) ** 3, 1, np.arange(size // 50), key=2**63 + 5)
    sides = evaluate._backend, Evaluator(problem, "numba")._backend
    ours, cpu = (side.sample(draws, 2**33, 2**33 + count, objective) for side in sides)
    np.testing.assert_equal(tuple(ours), tuple(cpu))


def force_large_regime(monkeypatch):
    usual = Gpu.attribute
    monkeypatch.setattr(
        Gpu, "attribute", lambda gpu, name: usual(gpu, name) * ("Shared" not in name)
    )


@pytest.fixture
def kernels_equal_the_cpu(device, in_block, monkeypatch):
    if not in_block:
        force_large_regime(monkeypatch)

    def check(problem, count=33):
        evaluate = assert_same_as_cpu(problem, count, "cuda")
        assert_same_samples(evaluate, count)
        launcher = evaluate._backend.launcher
        assert launcher.layout.constants.in_block == in_block
        return launcher

    return check


@pytest.mark.parametrize("device", RUNS_KERNELS, indirect=True)
@REGIMES
@pytest.mark.parametrize("graph", GRAPHS)
def test_the_kernels_equal_the_cpu(kernels_equal_the_cpu, graph):
    # This gamma and alpha make every sum and product round.
    graph = GRAPHS[graph]()
    has_links = Problem(graph, alpha=0).intact_links > 0
    kernels_equal_the_cpu(Problem(graph, gamma=0.7, alpha=0.3 * has_links))


@pytest.mark.parametrize("device", RUNS_KERNELS, indirect=True)
@REGIMES
def test_the_kernels_equal_the_cpu_on_a_given_network(kernels_equal_the_cpu, given_network):
    kernels_equal_the_cpu(given_network)


@pytest.mark.parametrize("device", RUNS_KERNELS[1:], indirect=True)
@REGIMES
@pytest.mark.parametrize("bits", [8, 16, 32, 64])
def test_counts_are_packed_as_narrowly_as_the_bound_allows(kernels_equal_the_cpu, bits):
    problem = Problem(generate_network())
    # Graphs that need wide fields are slow to emulate. A looser bound is still a true one.
    object.__setattr__(problem.model.circuit, "largest_value", 2**bits - 1)
    assert kernels_equal_the_cpu(problem).layout.constants.field_bits == bits


@pytest.mark.parametrize("device", RUNS_KERNELS[1:], indirect=True)
@REGIMES
@pytest.mark.parametrize("leaves", [255, 256])
def test_a_full_field_does_not_carry(kernels_equal_the_cpu, leaves):
    graph = nx.compose(nx.path_graph(3), nx.star_graph(range(2, 3 + leaves)))
    kernels_equal_the_cpu(Problem(oracle.typed(graph, "ADP" + "O" * leaves)))


@pytest.mark.parametrize("device", RUNS_KERNELS[1:], indirect=True)
@REGIMES
def test_long_rows_are_split_as_often_as_it_takes(kernels_equal_the_cpu, monkeypatch):
    monkeypatch.setattr(plan, "MOST_TERMS", 2)
    assert kernels_equal_the_cpu(Problem(generate_network()))._stages > 15


@pytest.mark.parametrize("device", RUNS_KERNELS[1:], indirect=True)
@REGIMES
@pytest.mark.parametrize("connectivity", ["largest", "pairs"])
def test_labels_finish_a_flood_that_is_cut_short(kernels_equal_the_cpu, connectivity, monkeypatch):
    monkeypatch.setattr(layout, "_sweeps", lambda *_: 2)
    monkeypatch.setattr(plan, "_MOST_SEEDS", 1)
    kernels_equal_the_cpu(Problem(GRAPHS["lattice"](), connectivity=connectivity))


@pytest.mark.parametrize("device", [None, REAL], indirect=True)
@pytest.mark.parametrize("literal", [False, True])
@pytest.mark.parametrize("graph", GRAPHS)
def test_the_array_code_equals_the_cpu(device, literal, graph):
    evaluate = assert_same_as_cpu(Problem(GRAPHS[graph](), alpha=0), 9, "cupy", literal=literal)
    assert evaluate.backend == "cupy"


@pytest.mark.parametrize("device", RUNS_KERNELS[1:], indirect=True)
@pytest.mark.parametrize(("backend", "L"), [("cuda", 10), ("cuda", None), ("cupy", 10)])
def test_the_ipga_finds_the_same_set(device, backend, L):
    problem = Problem(generate_network(), L=L)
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
@REGIMES
@pytest.mark.parametrize("number", range(len(OWN_MODELS)))
def test_the_kernels_equal_the_cpu_on_own_models(kernels_equal_the_cpu, number):
    kernels_equal_the_cpu(own_problem(number))


@pytest.mark.parametrize("device", [None, REAL], indirect=True)
@pytest.mark.parametrize("number", range(len(OWN_MODELS)))
def test_the_array_code_equals_the_cpu_on_own_models(device, number):
    assert_same_as_cpu(own_problem(number), 9, "cupy")


# Each way to fail and each measure occurs, since every case compiles the kernels anew.
ELEMENTS = pytest.mark.parametrize(
    ("fail", "measure"),
    [("edges", "pairs"), ("nodes", "supply"), ("edges", "directed supply"), ("both", "supply")],
)


@pytest.mark.parametrize("device", RUNS_KERNELS, indirect=True)
@REGIMES
@ELEMENTS
def test_the_kernels_equal_the_cpu_on_edges_and_supply(kernels_equal_the_cpu, fail, measure):
    kernels_equal_the_cpu(element_oracle.random_case(2, 45, fail, measure).problem())


@pytest.mark.parametrize("device", [None, REAL], indirect=True)
@ELEMENTS
def test_the_array_code_equals_the_cpu_on_edges_and_supply(device, fail, measure):
    assert_same_as_cpu(element_oracle.random_case(2, 45, fail, measure).problem(), 9, "cupy")
