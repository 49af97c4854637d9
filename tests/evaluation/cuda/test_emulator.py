"""That the emulator notices faults, and what it counts."""

import networkx as nx
import numpy as np
import oracle
import pytest

from evaluation.cuda import counts
from evaluation.cuda.emulator import ACCESSES, KernelFault
from gpu_ipga import Evaluator, Problem, generate_network
from gpu_ipga.evaluation.cuda.launcher import kernel_source
from gpu_ipga.evaluation.evaluator import scorer_of

pytestmark = pytest.mark.toolchain("the CUDA shim")
PROBLEM = Problem(generate_network(), links=["O>P>D>A", "P>D"])
SUPPLY = Problem(generate_network(), sources="A", alpha=0)


def barriers_in(text):
    return [k for k, line in enumerate(text.splitlines(), 1) if "__syncthreads()" in line]


BEFORE_SUPPLY, _, FROM_SUPPLY = kernel_source().partition("void count_supply")
UP_TO_ITS_END = barriers_in(BEFORE_SUPPLY + FROM_SUPPLY.partition("\n}\n")[0])
OF_SUPPLY = UP_TO_ITS_END[len(barriers_in(BEFORE_SUPPLY)) :]
BARRIERS = [line for line in barriers_in(kernel_source()) if line not in OF_SUPPLY]
SMALL_KERNELS = """
extern "C" __global__ void diverge(const unsigned *lengths, unsigned *cells) {
    for (unsigned round = 0; round < cells[64]; ++round) {
        unsigned length = lengths[round * 64 + threadIdx.x];
        if (!length) continue;
        for (unsigned k = 0; k < length; ++k) atomicAdd(&cells[65], 1u);
    }
    __syncthreads();
    cells[threadIdx.x] = __shfl_xor_sync(~0u, threadIdx.x, 1);
}
extern "C" __global__ void hang() { if (threadIdx.x) __syncthreads(); }
"""


def races(fake, problem, line):
    """With sets, which need every step, and with room for so little that passes repeat."""
    fake.attributes["MaxSharedMemoryPerMultiprocessor"] = 32 << 10
    fake.emulator.skipped_barrier = line
    masks = oracle.masks_of_all_weights(32, len(problem.nodes))
    try:
        scorer_of(Evaluator(problem, "cuda")).counts([np.flatnonzero(mask) for mask in masks])
    except KernelFault as fault:
        return "data race" in str(fault) or "never ends" in str(fault)
    return False


@pytest.mark.parametrize("line", [0, *BARRIERS])
def test_removing_any_barrier_is_caught(stand_in, line):
    assert races(stand_in("thread"), PROBLEM, line) == bool(line)


@pytest.mark.parametrize("line", [0, *OF_SUPPLY])
def test_removing_any_barrier_of_supply_is_caught(stand_in, line):
    assert len(OF_SUPPLY) == 3
    assert races(stand_in("thread"), SUPPLY, line) == bool(line)


def test_removing_any_barrier_is_caught_on_a_given_network(stand_in, given_network):
    # Without types, a network never comes to the barrier of the links.
    caught = sum(races(stand_in("thread"), given_network, line) for line in BARRIERS)
    assert caught == len(BARRIERS) - (given_network.intact_links == 0)


def test_too_little_shared_memory_is_caught(stand_in):
    stand_in("address,undefined")
    evaluate = Evaluator(Problem(nx.path_graph(150)), "cuda")
    launcher = evaluate._backend.launcher
    launcher.layout = launcher.layout._replace(tile_bytes=launcher.layout.tile_bytes - 4)
    with pytest.raises(KernelFault, match="heap-buffer-overflow"):
        evaluate(np.tile(np.arange(150) % 2, (32, 1)))


def test_a_warp_counts_once_for_the_threads_that_go_together(emulate):
    emulator = emulate("counted", SMALL_KERNELS)
    lengths, cells = np.zeros((2, 64), np.uint32), np.zeros(66, np.uint32)
    lengths[0, :3], lengths[1, 5], lengths[1, 32:], cells[64] = (3, 1, 2), 4, 1, 2
    emulator.launch("diverge", (1, 1), 64, 0, [lengths, cells])
    assert cells.tolist() == [*(np.arange(64) ^ 1), 2, 42]
    # Each warp reads the bound thrice and its lengths twice. Its longest loops run 3 + 4, or 1.
    assert dict(zip(ACCESSES, emulator.counts, strict=True)) == {
        "loads": 10,
        "stores": 2,
        "atomics": 8,
        "shuffles": 2,
        "barriers": 2,
    }
    with pytest.raises(KernelFault, match="not all threads reach"):
        emulator.launch("hang", (1, 1), 32, 0, [])


@pytest.mark.parametrize(
    ("scale", "removed", "most"),
    [(1, 0.1, 43.6), (1, 0.6, 72), (10, 0.1, 493), (10, 0.6, 595.4)],
)
def test_the_accesses_per_mask_do_not_rise(emulate, scale, removed, most):
    problem = Problem(generate_network("goh", seed=1, scale=scale))
    masks = counts.random_masks(problem, removed)
    assert most / 2 < counts.count_kernels(emulate("counted"), problem, masks).sum() <= most


@pytest.mark.parametrize("order", [lambda graph: graph, oracle.shuffled], ids=["plain", "shuffled"])
def test_accesses_on_a_path_grow_about_as_its_length(emulate, order):
    emulator, paths = emulate("counted"), [Problem(order(nx.path_graph(n))) for n in (512, 4096)]
    short, long = (counts.count_kernels(emulator, p, counts.random_masks(p, 0, 1)) for p in paths)
    assert long.sum() < 16 * short.sum()
