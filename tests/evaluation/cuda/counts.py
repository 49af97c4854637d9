"""Warp-level accesses per mask, of the kernels and of the design with a thread per mask.

    PYTHONPATH=tests python -m evaluation.cuda.counts [NETWORK ...]

These are counts of emulated instructions, not speeds.
"""

import math
import sys
import tempfile
from pathlib import Path

import numpy as np

from evaluation.cuda.emulator import ACCESSES, Emulator, build
from evaluation.cuda.stand_in.gpu import FakeGpu
from gpu_ipga import Evaluator, Problem, generate_network, read_network
from gpu_ipga.evaluation.cuda.backend import CudaBackend
from gpu_ipga.evaluation.cuda.device import Gpu
from gpu_ipga.evaluation.cuda.launcher import kernel_source

REFERENCE_SOURCE = (Path(__file__).parents[2] / "stored/thread_per_mask.cu").read_text("utf-8")
_THREADS, _PIECE_TERMS, _SHARED_BYTES = 256, 64, 99 << 10
_BLOCKS_PER_TILE = 3  # what its launches gave each tile of 4,096 masks on 46 multiprocessors


def random_masks(problem, share, count=32):
    return np.random.default_rng(0).random((count, len(problem.nodes))) < share


def count_kernels(emulator, problem, masks):
    """On one multiprocessor with the limits of an RTX 3070, which the masks fill."""
    fake = FakeGpu(emulator)
    fake.attributes["MaxThreadsPerBlock"] = 1024
    emulator.counts[:] = 0
    backend = CudaBackend(problem.model, Gpu(fake.cupy, 0))
    _require_right(
        backend.score_masks(masks, problem.costs, problem.instance.objective)[0], problem, masks
    )
    return emulator.counts / len(masks)


def count_reference(emulator, problem, masks):
    """As its own host code launched it. That code also transposed the masks and summed costs."""
    nodes, circuit, tiles = len(problem.nodes), problem.model.circuit, len(masks) // 32
    alive = np.packbits(~masks.reshape(tiles, 32, nodes), axis=1, bitorder="little")
    alive = np.ascontiguousarray(alive.transpose(0, 2, 1)).view(np.uint32)
    arrays = [_reference_plan(problem.network), alive, np.zeros(1 + 64 * tiles, np.uint64)]
    emulator.counts[:] = 0
    if (shared_bytes := 32 * max(8 * nodes, 4 * len(circuit.node))) <= _SHARED_BYTES:
        emulator.launch("score_small_32", (tiles, 1), _THREADS, shared_bytes, arrays)
    else:
        span = 32 * (1 + max(nodes, len(circuit.node)))
        arrays += [np.zeros(tiles * span, np.uint64), np.uint64(span)]
        rounds = range(1, math.ceil(math.log2(nodes)) + 5)
        steps = [(0, 0), *((1, k) for k in range(len(circuit.stage_start) - 1)), (2, 0), (3, 0)]
        for step in [*steps, *((step, k) for k in rounds for step in (4, 5)), (6, 0), (7, 0)]:
            grid = _BLOCKS_PER_TILE, tiles
            emulator.launch("score_large", grid, _THREADS, 0, [*arrays, *map(np.uint32, step)])
    _require_right(np.hstack(arrays[2][1:].reshape(tiles, 2, 32)), problem, masks)
    return emulator.counts / len(masks)


def _reference_plan(network):
    circuit = network.circuit
    per_row = np.maximum(1, -(-np.diff(circuit.first) // _PIECE_TERMS))
    row_start = np.concatenate([[0], np.cumsum(per_row)])
    row = np.repeat(np.arange(len(per_row)), per_row)
    low = circuit.first[row] + (np.arange(len(row)) - row_start[row]) * _PIECE_TERMS
    high = np.minimum(low + _PIECE_TERMS, circuit.first[row + 1])
    parts = [
        np.array([len(network), network.edge_count, len(circuit.node), len(circuit.products)]),
        row_start[circuit.stage_start],
        np.column_stack(network.edges()),
        np.column_stack([row, circuit.node[row], low, high]),
        circuit.products,
        circuit.terms,
    ]
    return np.concatenate([part.ravel() for part in parts], dtype=np.uint32, casting="unsafe")


def _require_right(counts, problem, masks):
    assert np.array_equal(counts, Evaluator(problem, "numba")(masks)[:2])


def main(paths, folder):
    networks = {f"Goh {150 * k:,}": generate_network("goh", seed=1, scale=k) for k in (1, 10)}
    networks |= {Path(path).name.split(".")[0]: read_network(path) for path in paths}
    designs = {
        "thread per mask": (count_reference, REFERENCE_SOURCE),
        "ours": (count_kernels, kernel_source()),
    }
    emulators = {
        design: Emulator(build(source, "counted", Path(tempfile.mkdtemp(dir=folder))))
        for design, (_, source) in designs.items()
    }
    header = ["Network", "Removed", "Kernels", *map(str.capitalize, ACCESSES), "All", "Share"]
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for name, network in networks.items():
        problem = Problem(network)
        for share in (0.1, 0.6):
            masks, whole = random_masks(problem, share, 64), None
            for design, (count, _) in designs.items():
                counts = count(emulators[design], problem, masks)
                whole = whole or counts.sum()
                figures = " | ".join(f"{figure:,.1f}" for figure in (*counts, counts.sum()))
                print(
                    f"| {name} | {share:.0%} | {design} | {figures} | {counts.sum() / whole:.3f} |"
                )
    for emulator in emulators.values():
        emulator.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1:], scratch)
