"""`backend=auto` on a machine with a GPU: check it, time it, and use it where it wins."""

import logging
import time
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from gpu_ipga.evaluation.backend import Backend, Grades, Rows, members
from gpu_ipga.evaluation.cuda.backend import CudaBackend
from gpu_ipga.evaluation.cuda.device import GpuUnavailable, open_gpu
from gpu_ipga.instance.objective import Objective
from gpu_ipga.network.model import Model

log = logging.getLogger(__name__)
T = TypeVar("T")
_TRIALS = 3
_DECISIVE_SECONDS = 0.1


class AutoBackend:
    """The first batch of each size (to a power of two) runs on both sides. The faster keeps it."""

    takes_device_masks = True

    def __init__(self, model: Model, cpu: Backend, device: int) -> None:
        self._cpu = cpu
        self._gpu: CudaBackend | None = None
        self._fault = ""
        self._winners: dict[int, Backend] = {}
        self._scored = {cpu.name: 0, CudaBackend.name: 0}
        try:
            gpu = open_gpu(device)
            with gpu.failures_explained():
                self._gpu = CudaBackend(model, gpu)
            _require_agreement(self._gpu, cpu, model)
        except GpuUnavailable as error:
            self._give_up(error)

    @property
    def name(self) -> str:
        """The side that has scored the most individuals."""
        return max(self._scored, key=self._scored.__getitem__)

    def score_masks(self, masks: np.ndarray, costs: np.ndarray, objective: Objective) -> Grades:
        return self._run(len(masks), lambda side: side.score_masks(masks, costs, objective))

    def score_device_masks(self, masks: Any, costs: np.ndarray, objective: Objective) -> Grades:
        """Masks that are on the GPU are scored there, untimed."""
        if self._gpu is None:
            raise GpuUnavailable(
                f"The masks are on a GPU that cannot be used, so pass a NumPy array: {self._fault}"
            )
        grades = self._gpu.score_device_masks(masks, costs, objective)
        self._scored[self._gpu.name] += len(grades[1])
        return grades

    def count_sets(self, genes: np.ndarray, sizes: np.ndarray) -> Rows:
        return self._run(len(sizes), lambda side: side.count_sets(genes, sizes))

    def _run(self, count: int, job: Callable[[Backend], T]) -> T:
        try:
            side = self._side_for(count, job)
            result = job(side)
        except GpuUnavailable as error:
            self._give_up(error)
            side, result = self._cpu, job(self._cpu)
        self._scored[side.name] += count
        return result

    def _side_for(self, count: int, job: Callable[[Backend], object]) -> Backend:
        if self._gpu is None:
            return self._cpu
        size_class = count.bit_length()
        if size_class not in self._winners:
            sides: list[Backend] = [self._cpu, self._gpu]
            self._winners[size_class] = min(sides, key=lambda side: _least_seconds(job, side))
        return self._winners[size_class]

    def _give_up(self, error: GpuUnavailable) -> None:
        self._gpu, self._fault = None, str(error)
        log.warning("Using the CPU (%s), not the GPU: %s", self._cpu.name, error)


def _least_seconds(job: Callable[[Backend], object], side: Backend) -> float:
    times: list[float] = []
    while len(times) < _TRIALS and sum(times[1:]) < _DECISIVE_SECONDS:
        start = time.perf_counter()
        job(side)
        times.append(time.perf_counter() - start)
    return min(times)


def _require_agreement(gpu: Backend, cpu: Backend, model: Model) -> None:
    size = len(model.network)
    sizes = (size * np.array([0, 0.01, 0.05, 0.1, 0.3, 0.6, 0.9, 1])).astype(np.int32)
    order = np.tile(np.arange(size, dtype=np.int32), (len(sizes), 1))
    genes = np.random.default_rng(0).permuted(order, axis=1)
    masks = np.zeros((len(sizes), size), bool)
    masks[members(genes, sizes)] = True
    # Any prices will do whose sums and quotients are rounded.
    prices = np.sqrt(np.arange(size)), Objective.of(model.measure, 0.3, 7, 11, size)
    answers = [
        (side.count_sets(genes, sizes), *side.score_masks(masks, *prices)) for side in (gpu, cpu)
    ]
    if not all(map(np.array_equal, *answers)):
        raise GpuUnavailable(
            "its scores differ from the CPU's. Please report this with the output of task=doctor."
        )
