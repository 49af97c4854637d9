"""The tuned GPU back end: buffers and launches for `kernels.cu`."""

import math
import threading
from collections.abc import Callable
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np

from gpu_ipga.evaluation.backend import Counts, MaskBackend, outputs_of
from gpu_ipga.evaluation.cuda.device import Gpu
from gpu_ipga.network.model import Model
from gpu_ipga.support.compiled import jit

SOURCE = Path(__file__).with_name("kernels.cu")
COMPILE_OPTIONS = ("--std=c++17",)
LANES = 32
_BLOCK_THREADS = 256
_BLOCKS_PER_PROCESSOR = 8
_PIECE_TERMS = 64
_MOST_TILES = 65_535  # CUDA's limit on a grid's second dimension
_MOST_UPLOAD_BYTES = 256 << 20
_DEFAULT_SHARED_BYTES = 48 << 10
Packer = Callable[[int, int, np.ndarray], None]


class _Step(IntEnum):
    CLEAR, SUM_STAGE, ADD_PRODUCTS, START_LABELS, HOOK, ADOPT, CLEAR_SIZES, MEASURE = range(8)


class CudaBackend(MaskBackend):
    """Call the constructor with `gpu` as the current device."""

    name = "cuda"

    def __init__(self, model: Model, gpu: Gpu) -> None:
        network, circuit, cupy = model.network, model.circuit, gpu.cupy
        self.outputs = outputs_of(model)
        self.size, self._gpu, self._lock = len(network), gpu, threading.Lock()
        self._stages = len(circuit.stage_start) - 1
        self._plan = cupy.asarray(model.derived("cuda plan", lambda: _plan(model)))
        self._items = max(self.size, network.edge_count, len(circuit.node))
        self._threads = min(_BLOCK_THREADS, gpu.attribute("MaxThreadsPerBlock"))
        self._blocks = _BLOCKS_PER_PROCESSOR * gpu.attribute("MultiProcessorCount")

        value_bytes = 4 if circuit.largest_value < 2**32 else 8
        label_bytes = self.size * (8 if model.values is None else 12)  # Sums of values are wide.
        self._shared_bytes = LANES * max(label_bytes, value_bytes * len(circuit.node))
        self.small = self._shared_bytes <= gpu.attribute("MaxSharedMemoryPerBlockOptin")
        self._span = 0 if self.small else LANES * (1 + max(-(-label_bytes // 8), len(circuit.node)))
        module = cupy.RawModule(code=SOURCE.read_text(encoding="utf-8"), options=COMPILE_OPTIONS)
        name = f"score_small_{8 * value_bytes}" if self.small else "score_large"
        self._kernel = module.get_function(name)
        if self.small and self._shared_bytes > _DEFAULT_SHARED_BYTES:
            self._kernel.max_dynamic_shared_size_bytes = self._shared_bytes

        self.rounds = 0  # of label propagation, in the last batch of a large graph
        self._rounds_queued = math.ceil(math.log2(self.size)) + 4
        tile_bytes = 4 * self.size + 8 * self._span + 8 * self.outputs * LANES
        fitting = min(gpu.free_bytes() * 4 // 5 // tile_bytes, _MOST_UPLOAD_BYTES // 4 // self.size)
        self._most_tiles = max(1, min(fitting, _MOST_TILES))
        self._buffers: _Buffers | None = None

    def count_masks(self, masks: np.ndarray) -> Counts:
        return self._count(len(masks), lambda low, high, out: _pack_masks(masks[low:high], out))

    def count_sets(self, genes: np.ndarray, sizes: np.ndarray) -> Counts:
        def pack(low: int, high: int, out: np.ndarray) -> None:
            _pack_sets(genes[low:high], sizes[low:high], out)

        return self._count(len(sizes), pack)

    def _count(self, total: int, pack: Packer) -> Counts:
        counts, done = np.empty((self.outputs, total), np.int64), 0
        with self._lock, self._gpu.failures_explained():
            while done < total:
                count = min(total - done, self._most_tiles * LANES)
                tiles = -(-count // LANES)
                try:
                    buffers = self._buffers_for(tiles)
                except MemoryError:
                    if tiles == 1:
                        raise
                    self._most_tiles = tiles // 2
                    continue
                words = buffers.host_alive[: tiles * self.size]
                pack(done, done + count, words.reshape(tiles, self.size))
                buffers.alive[: len(words)].set(words)
                scores = self._score(buffers, tiles)[1:].reshape(tiles, self.outputs, LANES)
                counts[:, done : done + count] = scores.transpose(1, 0, 2).reshape(
                    self.outputs, -1
                )[:, :count]
                done += count
        return counts

    def _buffers_for(self, tiles: int) -> "_Buffers":
        if self._buffers is None or self._buffers.tiles < tiles:
            self._buffers = None  # Free the old ones first.
            self._buffers = _Buffers(self._gpu.cupy, tiles, self.size, self._span, self.outputs)
        return self._buffers

    def _score(self, buffers: "_Buffers", tiles: int) -> np.ndarray:
        results = buffers.host_results[: 1 + self.outputs * LANES * tiles]
        while True:
            if self.small:
                arguments = self._plan, buffers.alive, buffers.results
                self._kernel((tiles,), (self._threads,), arguments, shared_mem=self._shared_bytes)
            else:
                self._launch_steps(buffers, tiles)
            buffers.results[: len(results)].get(out=results)
            self.rounds = 0 if self.small else int(results[0])
            if self.rounds < self._rounds_queued:
                return results
            self._rounds_queued *= 2  # The labels were still moving: go again with more rounds.

    def _launch_steps(self, buffers: "_Buffers", tiles: int) -> None:
        useful_blocks = -(-self._items // (self._threads // LANES))
        grid = (min(useful_blocks, -(-self._blocks // tiles)), tiles)
        arrays = self._plan, buffers.alive, buffers.results, buffers.memory
        steps = [(_Step.CLEAR, 0), *((_Step.SUM_STAGE, k) for k in range(self._stages))]
        steps += [(_Step.ADD_PRODUCTS, 0), (_Step.START_LABELS, 0)]
        for k in range(1, self._rounds_queued + 1):
            steps += [(_Step.HOOK, k), (_Step.ADOPT, k)]
        for step, k in [*steps, (_Step.CLEAR_SIZES, 0), (_Step.MEASURE, 0)]:
            scalars = np.uint64(self._span), np.uint32(step), np.uint32(k)
            self._kernel(grid, (self._threads,), (*arrays, *scalars))


class _Buffers:
    def __init__(self, cupy: Any, tiles: int, size: int, span: int, outputs: int) -> None:
        def pinned(like: Any) -> np.ndarray:
            return np.frombuffer(cupy.cuda.alloc_pinned_memory(like.nbytes), like.dtype, like.size)

        self.tiles = tiles
        self.memory = cupy.empty(tiles * span, np.uint64)
        self.alive = cupy.empty(tiles * size, np.uint32)
        self.results = cupy.empty(1 + outputs * LANES * tiles, np.uint64)
        self.host_alive, self.host_results = pinned(self.alive), pinned(self.results)


def _plan(model: Model) -> np.ndarray:
    """The array that `Graph` in kernels.cu reads."""
    network, circuit = model.network, model.circuit
    per_row = np.maximum(1, -(-np.diff(circuit.first) // _PIECE_TERMS))
    row_start = np.concatenate([[0], np.cumsum(per_row)])
    row = np.repeat(np.arange(len(per_row)), per_row)
    low = circuit.first[row] + (np.arange(len(row)) - row_start[row]) * _PIECE_TERMS
    high = np.minimum(low + _PIECE_TERMS, circuit.first[row + 1])
    sources = len(circuit.seeds)
    high[:sources], low[:sources] = np.divmod(circuit.seeds, 2**32)
    values = np.zeros(0, np.int64) if model.values is None else model.values
    parts = [
        np.array([len(network), network.edge_count, len(circuit.node), len(circuit.products)]),
        np.array([len(circuit.stage_start) - 1, model.by_pairs, len(values)]),
        row_start[circuit.stage_start],
        np.column_stack(network.edges()),
        np.column_stack([row, circuit.node[row], low, high]),
        circuit.products,
        np.column_stack(np.divmod(values, 2**32)[::-1]),
        circuit.terms,
    ]
    return np.concatenate([part.ravel() for part in parts], dtype=np.uint32, casting="unsafe")


@jit
def _pack_masks(masks: np.ndarray, words: np.ndarray) -> None:
    words[:] = 0
    for row in range(len(masks)):
        tile, mask, bit = words[row // LANES], masks[row], np.uint32(1 << (row % LANES))
        for node in range(len(mask)):
            tile[node] |= np.uint32(0) if mask[node] else bit


@jit
def _pack_sets(genes: np.ndarray, sizes: np.ndarray, words: np.ndarray) -> None:
    for tile in range(len(words)):
        words[tile] = (1 << min(LANES, len(sizes) - tile * LANES)) - 1
    for row in range(len(sizes)):
        others = ~np.uint32(1 << (row % LANES))
        for k in range(sizes[row]):
            words[row // LANES, genes[row, k]] &= others
