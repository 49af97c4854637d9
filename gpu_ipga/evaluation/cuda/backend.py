"""The tuned GPU back end: a batch is cut into chunks, which two channels take in turn."""

import itertools
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.evaluation.backend import Grades, Rows, outputs_of
from gpu_ipga.evaluation.cuda.channel import Channel
from gpu_ipga.evaluation.cuda.device import Gpu, memory_errors_named
from gpu_ipga.evaluation.cuda.launcher import Batch, Form, Launcher
from gpu_ipga.evaluation.cuda.layout import LANES
from gpu_ipga.evaluation.cuda.removals import MaskBits, NodeSets, Removals
from gpu_ipga.evaluation.masks import device_masks
from gpu_ipga.evaluation.sampling.draws import Draws
from gpu_ipga.evaluation.sampling.tally import Tally, new_table
from gpu_ipga.instance.objective import Objective
from gpu_ipga.network.model import Model

# After the counts, the results of masks have three rows of floats: cost, damage and fitness.
_REAL_ROWS = 3
# A chunk has up to this many times the tiles that the device runs at once. Smaller chunks would
# leave it idle between them.
_WAVES = 2
# Each channel may use this share of the device's free memory.
_CHANNEL_SHARE = 0.4
_MOST_UPLOAD_BYTES = 64 << 20


class Seconds(NamedTuple):
    """The time of a call, split into the kernels, the copies and the work on the host."""

    kernels: float
    copies: float
    host: float


class CudaBackend:
    """The `DeviceBackend` that runs this package's own CUDA kernels.

    Call the constructor with `gpu` as the current device.
    """

    name = "cuda"
    takes_device_masks = True

    def __init__(self, model: Model, gpu: Gpu) -> None:
        self._gpu, self._lock = gpu, threading.Lock()
        self._elements, self._outputs = len(model.elements), outputs_of(model)
        self.launcher = Launcher(model, gpu)
        self._channels = [Channel(self.launcher, gpu) for _ in range(2)]
        self._channel_bytes = int(_CHANNEL_SHARE * gpu.free_bytes())
        self._most_tiles = _WAVES * self.launcher.layout.resident_blocks

    def score_masks(self, masks: np.ndarray, costs: np.ndarray, objective: Objective) -> Grades:
        with self._lock, self._gpu.failures_explained():
            self.launcher.set_prices(costs, objective)
            return self._as_grades(self._run(MaskBits(masks), self._outputs + _REAL_ROWS))

    def count_sets(self, genes: np.ndarray, sizes: np.ndarray) -> Rows:
        with self._lock, self._gpu.failures_explained():
            return self._run(NodeSets(genes, sizes), self._outputs)

    def score_device_masks(
        self, masks: Any, packed: bool, costs: np.ndarray, objective: Objective
    ) -> Grades:
        """Score masks on CuPy's current stream, which DLPack makes wait until they are ready."""
        cupy = self._gpu.cupy
        with self._lock, self._gpu.failures_explained():
            masks = device_masks(masks, self._elements, packed, cupy, self._gpu.number)
            self.launcher.set_prices(costs, objective)
            removals, total = MaskBits(masks), masks.shape[0]
            results = cupy.empty((self._outputs + _REAL_ROWS, total), np.int64)

            def launch(start: int, stop: int) -> None:
                batch = Batch(stop - start, removals.form, removals.width, start, total)
                workspace = self._channels[0].workspace(batch.masks)
                bits = cupy.empty(removals.words_for(batch.masks), np.uint32)
                self.launcher.stage(masks[start:stop], bits)
                self.launcher.launch(batch, bits, results, workspace)

            try:
                self._in_chunks(total, removals.words_for(LANES), launch)
            finally:  # The masks' owner may free or change them on a stream that we do not know.
                cupy.cuda.get_current_stream().synchronize()
            return self._as_grades(results)

    def sample(self, draws: Draws, start: int, stop: int, objective: Objective) -> Tally:
        """Draw, score and tally samples on the device.

        Only the tables of the draws are uploaded, and only the tally's table comes back.
        """
        cupy, launcher, mask_words = self._gpu.cupy, self.launcher, -(-self._elements // 32)
        with self._lock, self._gpu.failures_explained():
            launcher.set_prices(np.zeros(0), objective)
            words, table = self._gpu.upload(draws.words), new_table(cupy)

            def add(low: int, high: int) -> None:
                batch = Batch(high - low, Form.BITS, 32 * mask_words, 0, high - low)
                workspace = self._channels[0].workspace(batch.masks)
                bits = cupy.zeros(batch.masks * mask_words + 2, np.uint32)
                results = cupy.empty((self._outputs, batch.masks), np.int64)
                launcher.draw(words, draws.mean_darts, start + low, batch, bits)
                launcher.count(batch, bits, results, workspace)
                launcher.tally(batch, results, table)

            try:
                self._in_chunks(stop - start, LANES * mask_words, add)
            finally:  # The channel's own stream may use the workspace next.
                cupy.cuda.get_current_stream().synchronize()
            return Tally.of_table(stop - start, cupy.asnumpy(table))

    def time_parts(self, masks: np.ndarray, costs: np.ndarray, objective: Objective) -> Seconds:
        """Measure what scoring these masks takes when nothing overlaps, by CUDA's events."""
        cuda, channel, removals = self._gpu.cupy.cuda, self._channels[0], MaskBits(masks)
        results = np.empty((self._outputs + _REAL_ROWS, len(masks)), np.int64)
        chunks: list[Seconds] = []

        def time_chunk(start: int, stop: int) -> None:
            events = [cuda.Event() for _ in range(4)]
            unrecorded, begun = iter(events), time.perf_counter()
            own = results[:, start:stop]
            channel.submit(removals, start, own, lambda: next(unrecorded).record())
            queued = time.perf_counter()
            channel.stream.synchronize()
            finished = time.perf_counter()
            channel.collect()
            host = time.perf_counter() - finished + queued - begun
            spans = itertools.pairwise(events)
            up, kernels, down = (cuda.get_elapsed_time(*span) / 1000 for span in spans)
            chunks.append(Seconds(kernels, up + down, host))

        with self._lock, self._gpu.failures_explained():
            self.launcher.set_prices(costs, objective)
            self._in_chunks(len(masks), removals.words_for(LANES), time_chunk)
        return Seconds(*map(sum, zip(*chunks, strict=True)))

    def _run(self, removals: Removals, rows: int) -> np.ndarray:
        """Send the removals through the channels, and return `rows` results for each individual."""
        results = np.empty((rows, removals.individuals), np.int64)
        turns = itertools.count()

        def submit(start: int, stop: int) -> None:
            channel = self._channels[next(turns) % len(self._channels)]
            channel.submit(removals, start, results[:, start:stop])

        try:
            self._in_chunks(removals.individuals, removals.words_for(LANES), submit)
        finally:  # Even after Ctrl-C, nothing may still be writing to a channel's buffers.
            for channel in self._channels:
                channel.collect()
        return results

    def _in_chunks(self, total: int, tile_words: int, work: Callable[[int, int], None]) -> None:
        """Call `work` with the start and the stop of each chunk of `total` individuals.

        `tile_words` is the size of one tile's removals, in 32-bit words. Chunks are of equal size,
        and halve when memory runs out.
        """
        tile_bytes = self.launcher.global_bytes_per_tile + 4 * tile_words
        tile_bytes += 8 * LANES * (self._outputs + _REAL_ROWS)
        fitting = min(self._channel_bytes // tile_bytes, _MOST_UPLOAD_BYTES // (4 * tile_words + 1))
        start = 0
        while start < total:
            left = -(-(total - start) // LANES)
            chunks = -(-left // max(1, min(self._most_tiles, fitting)))
            tiles = -(-left // chunks)
            stop = min(start + tiles * LANES, total)
            try:
                with memory_errors_named():
                    work(start, stop)
                start = stop
            except MemoryError:
                if tiles == len(self._channels) == 1:
                    raise
                self._make_do_with_less(tiles)

    def _make_do_with_less(self, tiles: int) -> None:
        """Free the buffers after `tiles` did not fit, and halve the chunks or drop a channel."""
        for channel in self._channels:
            channel.release()
        if tiles == 1:
            self._channels.pop()
        self._most_tiles = max(1, tiles // 2)

    def _as_grades(self, results: Any) -> Grades:
        """Split the results into counts and floats, whose bits the kernels store as int64."""
        reals = results[self._outputs :].view(np.float64)
        return results[: self._outputs], reals[0], reals[1], reals[2]
