"""`backend=auto` on a machine with a GPU: open it once it may pay, and use it where it wins.

Loading CuPy, making a context and compiling take seconds, and most runs are over sooner. No one
tells an evaluator how much work is to come, so the work so far is the forecast: the GPU is opened
once the CPU has spent as long on large batches as opening takes. Waiting loses no more than that.
"""

import logging
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from gpu_ipga.evaluation.backend import Backend, Grades, Rows, members
from gpu_ipga.evaluation.cuda.backend import CudaBackend
from gpu_ipga.evaluation.cuda.device import GpuUnavailable, open_gpu
from gpu_ipga.evaluation.cuda.driver import visible_gpus
from gpu_ipga.evaluation.sampling.draws import Draws, new_draws
from gpu_ipga.evaluation.sampling.tally import Tally
from gpu_ipga.instance.objective import Objective
from gpu_ipga.network.model import Model
from gpu_ipga.support.text import first_line

log = logging.getLogger(__name__)
T = TypeVar("T")
# Opening a GPU is taken to last about this long.
_OPENING_SECONDS = 2.0
_LARGE_BATCH_SECONDS = 0.0005  # On a quicker batch, a GPU's launches and copies eat its gain.
# No CPU back end is slower than this for one node of one mask. Any more time went to compiling or
# to another program, and says nothing of the work.
_MOST_SECONDS_PER_NODE = 1e-7
# A side is timed on a job up to this many times, and its best time counts. The trials end early
# once those after the first, which warms up, have taken `_DECISIVE_SECONDS` together.
_TRIALS = 3
_DECISIVE_SECONDS = 0.1
_OPENING = threading.Lock()


class AutoBackend:
    """A back end that starts on the CPU, and moves work to the GPU where that is faster.

    Batches are grouped by their size, to a power of two. Once the GPU is open, the first batch of
    each group is timed on both sides, and the faster side gets all later batches of that group.
    """

    takes_device_masks = True

    def __init__(self, model: Model, cpu: Backend, device: int) -> None:
        self._model, self._cpu, self._device = model, cpu, device
        self._gpu: CudaBackend | None = None
        # This says why the GPU cannot be used, and is empty while there is no known reason.
        self._fault = ""
        self._seconds_on_large_batches = 0.0
        self._winners: dict[int, Backend] = {}
        self._scored = {cpu.name: 0, CudaBackend.name: 0}

    def __reduce__(self) -> tuple[type["AutoBackend"], tuple[Model, Backend, int]]:
        """Make a copy start on the CPU again, since an open GPU cannot go to another process."""
        return AutoBackend, (self._model, self._cpu, self._device)

    @property
    def name(self) -> str:
        """The name of the back end that has scored the most individuals so far."""
        return max(self._scored, key=self._scored.__getitem__)

    def score_masks(self, masks: np.ndarray, costs: np.ndarray, objective: Objective) -> Grades:
        return self._run(len(masks), lambda side: side.score_masks(masks, costs, objective))

    def score_device_masks(
        self, masks: Any, packed: bool, costs: np.ndarray, objective: Objective
    ) -> Grades:
        """Score masks that are already on the GPU there, whatever the timings say."""
        if (gpu := self._opened()) is None:
            raise GpuUnavailable(
                f"The masks are on a GPU that cannot be used, so pass a NumPy array: {self._fault}"
            )
        grades = gpu.score_device_masks(masks, packed, costs, objective)
        self._scored[gpu.name] += len(grades[1])
        return grades

    def count_sets(self, genes: np.ndarray, sizes: np.ndarray) -> Rows:
        return self._run(len(sizes), lambda side: side.count_sets(genes, sizes))

    def sample(self, draws: Draws, start: int, stop: int, objective: Objective) -> Tally:
        return self._run(stop - start, lambda side: side.sample(draws, start, stop, objective))

    def _run(self, count: int, job: Callable[[Backend], T]) -> T:
        """Run a job of `count` individuals on the better side, or on the CPU if the GPU fails."""
        try:
            side = self._side_for(count, job)
            start, result = time.perf_counter(), job(side)
        except GpuUnavailable as error:
            self._give_up(str(error))
            side, start, result = self._cpu, time.perf_counter(), job(self._cpu)
        self._scored[side.name] += count
        most_seconds = count * len(self._model.network) * _MOST_SECONDS_PER_NODE
        if (seconds := min(time.perf_counter() - start, most_seconds)) >= _LARGE_BATCH_SECONDS:
            self._seconds_on_large_batches += seconds
        return result

    def _side_for(self, count: int, job: Callable[[Backend], object]) -> Backend:
        """Choose the back end for a job, opening the GPU and timing both sides when that is due."""
        is_due = self._seconds_on_large_batches >= _OPENING_SECONDS
        if (gpu := self._opened() if is_due else self._gpu) is None:
            return self._cpu
        size_class = count.bit_length()
        if size_class not in self._winners:
            sides: list[Backend] = [self._cpu, gpu]
            self._winners[size_class] = min(sides, key=lambda side: _least_seconds(job, side))
        return self._winners[size_class]

    def _opened(self) -> CudaBackend | None:
        """Return the GPU's back end, which is opened on first use, or None if it is unusable."""
        with _OPENING:
            if self._gpu is None and not self._fault:
                self._open()
        return self._gpu

    def _open(self) -> None:
        if self._device == 0 and visible_gpus() == 0:  # The user may have hidden them on purpose.
            self._fault = "no GPU is visible."
            return
        try:
            gpu = open_gpu(self._device)
            with gpu.failures_explained():
                backend = CudaBackend(self._model, gpu)
            _require_agreement(backend, self._cpu, self._model)
            self._gpu = backend
        except GpuUnavailable as error:
            self._give_up(str(error))
        except Exception as error:
            # A search is under way, and no fault of CuPy's is worth losing it.
            cause = f"{type(error).__name__}: {first_line(error)}"
            self._give_up(
                f"it failed ({cause}). Please report this with the output of task=doctor."
            )

    def _give_up(self, fault: str) -> None:
        self._gpu, self._fault = None, fault
        log.warning("Using the CPU (%s), not the GPU: %s", self._cpu.name, fault)


def _least_seconds(job: Callable[[Backend], object], side: Backend) -> float:
    """Return the best of a few timings of the job on one back end."""
    times: list[float] = []
    while len(times) < _TRIALS and sum(times[1:]) < _DECISIVE_SECONDS:
        start = time.perf_counter()
        job(side)
        times.append(time.perf_counter() - start)
    return min(times)


def _require_agreement(gpu: Backend, cpu: Backend, model: Model) -> None:
    """Raise `GpuUnavailable` unless the GPU matches the CPU bit for bit on a few test batches."""
    size = len(model.elements)
    sizes = (size * np.array([0, 0.01, 0.05, 0.1, 0.3, 0.6, 0.9, 1])).astype(np.int32)
    order = np.tile(np.arange(size, dtype=np.int32), (len(sizes), 1))
    genes = np.random.default_rng(0).permuted(order, axis=1)
    masks = np.zeros((len(sizes), size), bool)
    masks[members(genes, sizes)] = True
    # The costs and the objective are arbitrary. They only have to make sums and quotients round, so
    # that a difference in rounding would show.
    prices = np.sqrt(np.arange(size)), Objective.of(model.measure, 0.3, 7, 11, size)
    draws = new_draws(np.linspace(0.5, 0, size), 1, genes[0, :1], key=0)
    answers = [
        (
            side.count_sets(genes, sizes),
            *side.score_masks(masks, *prices),
            *side.sample(draws, 0, len(sizes), prices[1]),
        )
        for side in (gpu, cpu)
    ]
    if not all(map(np.array_equal, *answers)):
        raise GpuUnavailable(
            "its scores differ from the CPU's. Please report this with the output of task=doctor."
        )
