"""How near the CPU kernel is to what this machine can do."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numba
import numpy as np

from bench.evaluators import SIZES
from bench.measuring import figure, goh_problem, least_seconds, print_row, random_masks
from gpu_ipga import Evaluator, Network, Problem
from gpu_ipga.evaluation.cpu.lanes import TILE, aligned_bytes, load_row, store
from gpu_ipga.evaluation.cpu.links import lane_circuit

_SWEEPS = 2  # A flood sweeps out and back, each time over half of each row of neighbours.


@numba.njit(nogil=True)
def _add_rows(rows: np.ndarray, repeats: int) -> None:
    total = load_row(rows, 0)
    for _ in range(repeats):
        for at in range(128, len(rows) - 127, 128):
            total = total + load_row(rows, at)
        store(rows, 128, total)


def estimate(most_nodes: int) -> None:
    """Print the floor: each vector operation at the speed of a load-and-add from cache."""
    print_row(
        ["Nodes", "Vector operations", "Mask bytes", "Floor, ns", "Measured, ns", "Share of limit"],
        header=True,
    )
    near = aligned_bytes(16_384)
    for size in (size for size in SIZES[:4] if size <= most_nodes):
        problem, masks = goh_problem(size), random_masks(1024, size, 0.1)
        evaluate, copy = Evaluator(problem, "numba", 1), masks.view(np.uint8).ravel().copy()
        calls = (
            partial(evaluate, masks),
            partial(_add_rows, near, 1000),
            partial(_add_rows, copy, 1),
        )
        ours, adding, streaming = least_seconds(*calls)
        per_operation = adding / (1000 * len(near) / 32)
        per_tile = _vector_operations(problem.network)
        floor = per_tile / TILE * per_operation + streaming / len(masks)
        measured = ours / len(masks)
        cells = map(figure, (per_tile / TILE, size, floor * 1e9, measured * 1e9))
        print_row([f"{size:,}", *cells, f"{floor / measured:.0%}"])
    _two_threads(goh_problem(1500))


def _vector_operations(network: Network) -> float:
    """Count the operations on vectors of 32 bytes that one tile of masks needs."""
    circuit, _ = lane_circuit(network.circuit)
    first_wide, per_byte = circuit.kind_start[-1], TILE / 32
    per_row = np.diff(circuit.first) + 3  # A row adds its terms, takes two to mask, and a store.
    wide_bytes = 2 if network.circuit.largest_value < 2**16 else 4
    rows = per_row[:first_wide].sum() + wide_bytes * per_row[first_wide:].sum()
    links = per_byte * (rows + 2 * 2 * len(circuit.products))  # A factor takes two steps.
    flood = _SWEEPS * (len(network.neighbours) / 2 + 4 * len(network))
    return float(links + flood + len(network) * (12 + 24 + 2 * 12))  # Packing, costs and counts.


def _two_threads(problem: Problem) -> None:
    """Our gain from a second thread, beside that of a loop that shares nothing."""
    masks, rows = random_masks(32_768, 1500, 0.1), [aligned_bytes(16_384) for _ in range(2)]
    one, two = (partial(Evaluator(problem, "numba", threads), masks) for threads in (1, 2))
    with ThreadPoolExecutor(2) as pool:
        times = least_seconds(
            one,
            two,
            lambda: [_add_rows(row, 100_000) for row in rows],
            lambda: list(pool.map(_add_rows, rows, [100_000] * 2)),
            seconds=4,
        )
    print(
        f"\nOn {len(masks):,} masks of 1,500 nodes, two threads gain {times[0] / times[1]:.2f}×. "
        f"A bare loop gains {times[2] / times[3]:.2f}×."
    )
