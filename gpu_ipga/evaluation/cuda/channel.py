"""A stream with buffers of its own. While one channel computes, another packs and copies."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.evaluation.cuda.device import Gpu
from gpu_ipga.evaluation.cuda.launcher import Batch, DeviceWorkspace, Launcher
from gpu_ipga.evaluation.cuda.layout import LANES
from gpu_ipga.evaluation.cuda.removals import Removals


class _Mirror:
    """An array on the device and its twin in pinned memory, which are reused and grow on demand."""

    def __init__(self, gpu: Gpu, kind: type) -> None:
        self._gpu, self._kind = gpu, kind
        self._arrays: tuple[np.ndarray, Any] | None = None

    def first(self, size: int) -> tuple[np.ndarray, Any]:
        """Return the first `size` elements of the host's array and of the device's."""
        if self._arrays is None or len(self._arrays[0]) < size:
            self._arrays = None  # Free the old ones first.
            self._arrays = self._gpu.pinned(size, self._kind), self._gpu.allocate(size, self._kind)
        return self._arrays[0][:size], self._arrays[1][:size]


class _ChunkBuffers(NamedTuple):
    """The parts of the buffers that a chunk of one shape uses."""

    batch: Batch
    workspace: DeviceWorkspace
    # The removals, on the host and then on the device.
    packed: np.ndarray
    uploaded: Any
    # The results, on the device and then on the host.
    scored: Any
    downloaded: np.ndarray


class Channel:
    """Scores one chunk at a time on its own stream. `submit` starts one, and `collect` ends it."""

    def __init__(self, launcher: Launcher, gpu: Gpu) -> None:
        self._launcher, self._gpu = launcher, gpu
        self.stream = gpu.cupy.cuda.Stream(non_blocking=True)
        # While a chunk is under way, this holds its download and the array that it is meant for.
        self._awaited: tuple[np.ndarray, np.ndarray] | None = None
        self.release()

    def release(self) -> None:
        """Give back all memory."""
        self.collect()
        self._removals, self._results = _Mirror(self._gpu, np.uint32), _Mirror(self._gpu, np.int64)
        self._workspace: DeviceWorkspace | None = None
        # Only the buffers of the last shape are kept, since solvers repeat one shape.
        self._buffers: dict[tuple[int, ...], _ChunkBuffers] = {}

    def workspace(self, individuals: int) -> DeviceWorkspace:
        """Return a workspace that is large enough for this many individuals."""
        words = -(-individuals // LANES) * self._launcher.global_bytes_per_tile // 4
        if self._workspace is None or self._workspace.memory.size < words:
            self._buffers.clear()
            self._workspace = None
            self._workspace = DeviceWorkspace(self._gpu.allocate(words, np.uint32))
        return self._workspace

    def submit(
        self,
        removals: Removals,
        start: int,
        results: np.ndarray,
        mark: Callable[[], None] = lambda: None,
    ) -> None:
        """Queue the individuals from `start` on, one for each column of `results`.

        `results` is filled in only by the next `collect`. `mark` is called before the upload,
        before the kernels, before the download and after it, so that a caller can time them.
        """
        self.collect()
        shape = removals.form, removals.width, *results.shape
        if shape not in self._buffers:
            self._buffers.clear()
            self._buffers[shape] = self._new_buffers(removals, *results.shape)
        batch, workspace, packed, uploaded, scored, downloaded = self._buffers[shape]
        removals.pack(start, start + batch.masks, packed)
        self._awaited = downloaded, results
        with self.stream:
            mark()
            uploaded.set(packed, self.stream)
            mark()
            self._launcher.launch(batch, uploaded, scored, workspace)
            mark()
            scored.get(self.stream, out=downloaded, blocking=False)
            mark()

    def collect(self) -> None:
        """Wait for the chunk that is under way, if any, and copy out its results."""
        if self._awaited is not None:
            self.stream.synchronize()
            (downloaded, results), self._awaited = self._awaited, None
            results[...] = downloaded

    def _new_buffers(self, removals: Removals, rows: int, count: int) -> _ChunkBuffers:
        workspace = self.workspace(count)
        packed, uploaded = self._removals.first(removals.words_for(count))
        sides = self._results.first(rows * count)
        downloaded, scored = (side.reshape(rows, count) for side in sides)
        batch = Batch(count, removals.form, removals.width, 0, count)
        return _ChunkBuffers(batch, workspace, packed, uploaded, scored, downloaded)
