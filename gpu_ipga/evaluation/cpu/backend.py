"""The tuned CPU back end: tiles of 128 individuals, shared out among threads."""

import functools
import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpu_ipga.evaluation.backend import Grades, Rows, outputs_of
from gpu_ipga.evaluation.cpu.components import find_largest
from gpu_ipga.evaluation.cpu.costs import (
    add_costs,
    add_whole_costs,
    are_small_and_whole,
    new_cost_space,
)
from gpu_ipga.evaluation.cpu.flood import UNFINISHED, FloodGraph, FloodSpace, flood_graph
from gpu_ipga.evaluation.cpu.lanes import ROW_BYTES, TILE, WORD_BYTES, aligned_bytes
from gpu_ipga.evaluation.cpu.links import LaneCircuit, count_links, lane_circuit
from gpu_ipga.evaluation.cpu.method import Method
from gpu_ipga.evaluation.cpu.packing import STAGING_COLUMNS, pack_masks, pack_sets
from gpu_ipga.evaluation.cpu.pieces import Weighing, measure_pieces, new_weighing
from gpu_ipga.instance.objective import PENALTY, Objective, compiled_damage_of
from gpu_ipga.network.links import LinkCircuit
from gpu_ipga.network.model import Model
from gpu_ipga.support.compiled import jit_unrolled
from gpu_ipga.support.machine import require_memory

# Nodes times individuals that a thread must get to repay waking it: about 0.1 ms of work.
_WORK_PER_THREAD = 400_000
_NO_MASKS, _NO_GENES = np.zeros((0, 0), np.uint8), np.zeros((0, 0), np.int32)
_NO_SIZES, _NO_COSTS = np.zeros(0, np.int32), np.zeros(0)


class _Plan(NamedTuple):
    arrays: np.ndarray  # of a LaneCircuit and a FloodGraph, behind a table of where each starts
    worth: np.ndarray | None  # per product of the circuit
    weighing: Weighing | None
    rows: int
    wide_bits: int


class _Space(NamedTuple):
    """One thread's memory. Few arrays, since each argument adds to the cost of a call."""

    narrow: np.ndarray  # the rows of the circuit
    wide: np.ndarray  # another view of them
    octets: np.ndarray
    integers: np.ndarray
    totals: np.ndarray
    reals: np.ndarray


class CpuBackend:
    name = "numba"
    takes_device_masks = False

    def __init__(self, model: Model, threads: int) -> None:
        self._threads, self._size = threads, len(model.network)
        self._plan = model.derived("cpu plan", lambda: _plan(model))
        self._method = model.derived("cpu method", lambda: Method(model))
        self._outputs = outputs_of(model)
        self._idle = [self._new_space()]

    def score_masks(self, masks: np.ndarray, costs: np.ndarray, objective: Objective) -> Grades:
        count, masks = len(masks), masks.view(np.uint8)
        counts, reals = np.empty((self._outputs, count), np.int64), np.empty((3, count))
        self._run(count, masks, _NO_GENES, _NO_SIZES, costs, counts, reals[0])
        _grade(counts, objective, reals)
        return counts, reals[0], reals[1], reals[2]

    def count_sets(self, genes: np.ndarray, sizes: np.ndarray) -> Rows:
        counts = np.empty((self._outputs, len(sizes)), np.int64)
        self._run(len(sizes), _NO_MASKS, genes, sizes, _NO_COSTS, counts, _NO_COSTS)
        return counts

    def _run(self, count: int, *batch: np.ndarray) -> None:
        if self._threads == 1 or count * self._size < 2 * _WORK_PER_THREAD or count <= TILE:
            self._run_part(0, count, batch)
        else:
            self._share_out(count, lambda start, stop: self._run_part(start, stop, batch))

    def _run_part(self, start: int, stop: int, batch: tuple[np.ndarray, ...]) -> None:
        try:
            space = self._idle.pop()
        except IndexError:
            space = self._new_space()
        plan, method, counts = self._plan, self._method, batch[-2]
        tables = plan.arrays, plan.worth, plan.weighing
        while start < stop:
            reached, visits = _count_tiles(*tables, *space, start, stop, method.allowance, *batch)
            if visits > method.unremarkable:
                method.note_floods(-(-(reached - start) // TILE), visits)
            if reached < stop:
                method.finish_tile(space.octets, counts, reached, min(reached + TILE, stop))
            start = reached + TILE
        self._idle.append(space)

    def _share_out(self, count: int, run: Callable[[int, int], None]) -> None:
        """Threads take parts as they come free, so that a slow core holds no one up."""
        tiles = -(-count // TILE)
        shares = min(tiles, count * self._size // _WORK_PER_THREAD)
        threads = min(self._threads, shares)
        pieces = max(threads, min(shares // 4, 16 * threads), min(tiles, shares // 40))
        edges = [min(k * tiles // pieces * TILE, count) for k in range(pieces + 1)]
        parts = deque(pairwise(edges))

        def work() -> None:
            with suppress(IndexError):
                while True:
                    run(*parts.popleft())

        futures = [
            _helpers(self._threads - 1, os.getpid()).submit(work) for _ in range(threads - 1)
        ]
        work()
        for future in futures:
            if not future.cancel():
                future.result()

    def _new_space(self) -> _Space:
        plan, size = self._plan, self._size
        row_bytes = (plan.rows + 1) * ROW_BYTES
        require_memory("The CPU kernel", row_bytes + 60 * size, "Lower threads.")
        rows, staging = aligned_bytes(row_bytes), min(size + 32, STAGING_COLUMNS)
        return _Space(
            narrow=rows,
            wide=rows.view(f"uint{plan.wide_bits}"),
            octets=aligned_bytes((3 * size + 1 + staging) * WORD_BYTES + TILE + size),
            integers=np.zeros(max(2 * size + 2, TILE), np.uint32),
            totals=np.zeros((6, TILE), np.int64),
            reals=new_cost_space(),
        )


@functools.cache
def _helpers(count: int, process: int) -> ThreadPoolExecutor:
    """Keyed by the process too, since a fork has none of its parent's threads."""
    return ThreadPoolExecutor(count)


def _circuit(model: Model) -> tuple[LinkCircuit, np.ndarray | None]:
    if model.values is None:
        return model.circuit, None
    circuit, worth = model.circuit_to_ends()
    # Products of 32-bit numbers are much the quicker.
    return circuit, worth.astype(np.uint32 if worth.max(initial=0) < 2**32 else np.uint64)


def _plan(model: Model) -> _Plan:
    circuit, worth = _circuit(model)
    in_lanes, product_order = lane_circuit(circuit)
    graph = flood_graph(model.network)
    parts = [*in_lanes, *graph]
    starts = np.cumsum([len(parts) + 1, *map(len, parts)])
    # Products are twice as wide as the rows, up to 64 bits.
    wide_bits = next(
        bits
        for bits in (16, 32, 64)
        if circuit.largest_value < 2**bits and (worth is not None or circuit.intact_links < 4**bits)
    )
    return _Plan(
        arrays=np.concatenate([starts, *parts], dtype=np.uint32, casting="unsafe"),
        worth=None if worth is None else worth[product_order],
        weighing=None if model.has_papers_pieces else new_weighing(model, graph.order),
        rows=len(in_lanes.node),
        wide_bits=wide_bits,
    )


@jit_unrolled
def _count_tiles(
    plan: np.ndarray,
    worth: np.ndarray | None,
    weighing: Weighing | None,
    narrow: np.ndarray,
    wide: np.ndarray,
    octets: np.ndarray,
    integers: np.ndarray,
    totals: np.ndarray,
    reals: np.ndarray,
    start: int,
    stop: int,
    allowance: int,
    masks: np.ndarray,
    genes: np.ndarray,
    sizes: np.ndarray,
    costs: np.ndarray,
    counts: np.ndarray,
    spent: np.ndarray,
) -> tuple[int, int]:
    """Count the individuals from `start` to `stop`, given as masks or else as node sets.

    Returns how far it came, and the visits spent until there. It stops at a tile whose pieces need
    more than `allowance` visits. That tile has its links and costs, and its words are in `octets`.
    """
    circuit = LaneCircuit(
        plan[plan[0] : plan[1]],
        plan[plan[1] : plan[2]],
        plan[plan[2] : plan[3]],
        plan[plan[3] : plan[4]],
        plan[plan[4] : plan[5]],
        plan[plan[5] : plan[6]],
    )
    graph = FloodGraph(
        plan[plan[6] : plan[7]],
        plan[plan[7] : plan[8]],
        plan[plan[8] : plan[9]],
        plan[plan[9] : plan[10]],
        plan[plan[10] : plan[11]],
    )
    size = len(graph.order)
    span = size * WORD_BYTES
    alive, rest = octets[:span], octets[3 * span :]
    space = FloodSpace(
        octets[span : 2 * span],
        octets[2 * span : 3 * span],
        integers,
        octets[len(octets) - size :],
        rest[:WORD_BYTES],
        rest[WORD_BYTES : WORD_BYTES + TILE],
        totals[2],
        totals[3],
    )
    all_visits, has_whole_costs = 0, are_small_and_whole(costs)
    for low in range(start, stop, TILE):
        high = min(low + TILE, stop)
        if len(masks):
            pack_masks(masks[low:high], alive, rest[WORD_BYTES + TILE :])
            if has_whole_costs:
                add_whole_costs(alive, costs, integers, spent[low:high])
            else:
                add_costs(alive, costs, reals, spent[low:high])
        else:
            pack_sets(genes[low:high], sizes[low:high], alive)
        count_links(circuit, worth, alive, narrow, wide, high - low, totals[0])
        if not allowance:
            visits = UNFINISHED
        elif weighing is None:
            visits = find_largest(graph, alive, space, allowance, totals[1])
        else:
            visits = measure_pieces(
                graph, alive, space, weighing, allowance, totals[1], totals[4], totals[5]
            )
        for lane in range(high - low):
            counts[1, low + lane] = totals[4, lane]  # Without pairs, the last row is this one.
            counts[0, low + lane], counts[-1, low + lane] = totals[0, lane], totals[1, lane]
        if visits == UNFINISHED:
            return low, all_visits
        all_visits += visits
    return stop, all_visits


@jit_unrolled
def _grade(counts: np.ndarray, objective: Objective, reals: np.ndarray) -> None:
    """Fill in damage and fitness, under the costs in the first row of `reals`."""
    for k in range(counts.shape[1]):
        damage = compiled_damage_of(counts[0, k], counts[1, k], objective)
        reals[1, k], reals[2, k] = (
            damage,
            damage if reals[0, k] <= objective.cost_limit else PENALTY,
        )
