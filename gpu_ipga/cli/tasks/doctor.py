"""`task=doctor`: what is installed, whether the back ends agree, and how fast each is."""

import platform
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import metadata

import numpy as np

from gpu_ipga.cli import display
from gpu_ipga.cli.common_settings import Settings
from gpu_ipga.cli.job import Job
from gpu_ipga.evaluation.choice import BACKENDS
from gpu_ipga.evaluation.cuda.backend import CudaBackend
from gpu_ipga.evaluation.cuda.device import GpuAbsent, count_gpus, open_gpu
from gpu_ipga.evaluation.cuda.driver import newest_cuda_of_driver
from gpu_ipga.evaluation.cuda.installation import CUPY_PACKAGES
from gpu_ipga.evaluation.evaluator import Evaluator
from gpu_ipga.network.generators import generate_network
from gpu_ipga.problem import Problem
from gpu_ipga.support.compiled import NUMBA_FAULT
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.machine import cpu_features, free_memory, thread_count
from gpu_ipga.support.text import first_line
from gpu_ipga.version import __version__

# Each case is the scale of a generated network, and the number of masks that are timed on it.
_CASES = ((1, 4096), (10, 1024), (100, 256))
# These cases have enough masks to fill a GPU.
_GPU_CASES = ((1, 65_536), (10, 16_384))
_PACKAGES = ("numpy", "scipy", "numba", "hydra-core", *CUPY_PACKAGES)
_VECTOR_FEATURES = ("sse4.2", "avx", "avx2", "avx512f", "avx512bw", "neon", "sve")
_TIMING_SECONDS = 0.2
_RUNS = 5
_PARTS_HEADER = (
    "Milliseconds",
    "Kernels",
    "Copies",
    "Host",
    "Whole call",
    "One CPU thread",
    "GPU's masks per second",
)
# A bug report has at most so many lines of each error, and so many calls of the traceback.
_MOST_LINES, _MOST_FRAMES = 20, 6


@dataclass
class _Row:
    """What became of one back end. It keeps the rates that were measured before a failure."""

    rates: list[str] = field(default_factory=list)
    differs: bool = False
    error: Exception | None = None

    @property
    def has_failed(self) -> bool:
        return self.error is not None and not isinstance(self.error, _Absent)

    def verdict(self) -> str:
        if self.error is None:
            return "DIFFERS" if self.differs else "agrees"
        return f"FAILED: {type(_causes(self.error)[-1]).__name__}" if self.has_failed else "absent"


class _Absent(InputError):
    """The machine lacks what a back end needs, which is no fault of the back end."""


def run(job: Job) -> None:
    """Describe the machine, check each back end against NumPy's scores, and time it."""
    _describe_machine(settings := job.settings)
    rows, header = {name: _Row() for name in reversed(BACKENDS)}, ["Masks per second"]
    for scale, count in _CASES:
        problem = Problem(generate_network("goh", scale=scale))
        header.append(f"{len(problem.nodes):,} nodes × {count:,}")
        draws = np.random.default_rng(0).random((count, len(problem.nodes)))
        # The 70 masks that are checked range from removing nothing to removing everything.
        checked = draws[:70] < np.linspace(0, 1, 70)[:, None]
        expected = Evaluator(problem, "numpy")(checked)
        for name, row in [(name, row) for name, row in rows.items() if row.error is None]:
            with _failure_kept_in(row):
                forms = (True, False) if scale == 1 and name in ("numpy", "cupy") else (False,)
                for literal in forms:
                    evaluate = _evaluator(problem, name, settings, literal)
                    row.differs |= not all(map(np.array_equal, evaluate(checked), expected))
                row.rates.append(f"{_rate(evaluate, draws < 0.1):,.0f}")
    parts = []
    if rows["cuda"].error is None:
        with _failure_kept_in(rows["cuda"]):
            parts = _gpu_parts(settings)
    _show(rows, header, parts)


def _evaluator(problem: Problem, name: str, settings: Settings, literal: bool) -> Evaluator:
    """Return an evaluator on this back end, or raise `_Absent` if the machine cannot run it."""
    if name == "numba" and NUMBA_FAULT:
        raise _Absent(NUMBA_FAULT)
    if name in ("cuda", "cupy"):
        try:
            open_gpu(settings.device)
        except GpuAbsent as error:
            raise _Absent(error) from None
    return Evaluator(problem, name, settings.threads, device=settings.device, literal=literal)


@contextmanager
def _failure_kept_in(row: _Row) -> Iterator[None]:
    try:
        yield
    # CuPy and the driver can raise any error, and this task exists to report it.
    except Exception as error:
        row.error = error


def _show(rows: dict[str, _Row], header: list[str], parts: list[list[str]]) -> None:
    cells = [
        [name, *row.rates, *[""] * (len(_CASES) - len(row.rates)), row.verdict()]
        for name, row in rows.items()
    ]
    display.show_table([*header, "Check"], cells)
    if parts:
        display.show_table(_PARTS_HEADER, parts)
    for name, row in rows.items():
        if row.error is not None and row.has_failed:
            display.say(f"backend={name} failed:")
            for line in _bug_report(row.error):
                display.say(f"    {line}")
        elif row.error is not None:
            display.say(f"backend={name} cannot run: {row.error}")
    if faulty := [f"backend={name}" for name, row in rows.items() if row.differs or row.has_failed]:
        raise InputError(
            f"The check of {' and '.join(faulty)} failed here. Use a back end that agrees, and "
            "please report this output."
        )
    ran = [name for name, row in rows.items() if row.error is None]
    display.say(f"All available back ends agree: {', '.join(ran)}.")


def _causes(error: BaseException) -> list[BaseException]:
    """List the error and those that led to it, since our messages keep only a line of CuPy's."""
    return [error, *(_causes(error.__context__) if error.__context__ else [])]


def _bug_report(error: BaseException) -> list[str]:
    """Return the text of each error in the chain, and the calls that led to the first.

    The calls name modules and not files, since paths may be private.
    """
    lines, causes = [], _causes(error)
    for cause in causes:
        lines += f"{type(cause).__name__}: {cause}".splitlines()[:_MOST_LINES]
    calls = [
        f"in {frame.f_globals.get('__name__')}.{frame.f_code.co_name}, line {number}"
        for frame, number in traceback.walk_tb(causes[-1].__traceback__)
    ]
    return lines + [call for call in calls if "importlib" not in call][-_MOST_FRAMES:]


def _gpu_parts(settings: Settings) -> list[list[str]]:
    """Return rows on where the time of a GPU call goes. In a whole call, the parts overlap."""
    gpu, rows = open_gpu(settings.device), []
    for scale, count in _GPU_CASES:
        problem = Problem(generate_network("goh", scale=scale))
        shape = count, len(problem.nodes)
        masks = np.random.default_rng(0).integers(10, size=shape, dtype=np.uint8) == 0
        with gpu.failures_explained():
            backend = CudaBackend(problem.model, gpu)
        prices = problem.costs, problem.instance.objective
        runs = [backend.time_parts(masks, *prices) for _ in range(_RUNS)]
        rates = [
            _rate(Evaluator(problem, "cuda", device=gpu.number), masks),
            _rate(Evaluator(problem, "numpy" if NUMBA_FAULT else "numba", 1), masks),
        ]
        seconds = [*np.min(runs, axis=0), *(count / rate for rate in rates)]
        cells = [*(f"{1000 * part:,.3f}" for part in seconds), f"{rates[0]:,.0f}"]
        rows.append([f"{len(problem.nodes):,} nodes × {count:,}", *cells])
    return rows


def _rate(evaluate: Evaluator, masks: np.ndarray) -> float:
    """Return the masks scored per second, in the fastest of several calls."""
    times: list[float] = []
    while len(times) < 2 or sum(times) < _TIMING_SECONDS:
        start = time.perf_counter()
        evaluate(masks)
        times.append(time.perf_counter() - start)
    return len(masks) / min(times)


def _describe_machine(settings: Settings) -> None:
    python = f"Python {platform.python_version()}"
    display.say(f"gpu_ipga {__version__}, {python}, {platform.platform()}")
    found = ((name, next(iter(metadata.distributions(name=name)), None)) for name in _PACKAGES)
    display.say(", ".join(f"{name} {package.version}" for name, package in found if package))
    processor = platform.machine()
    if not NUMBA_FAULT:
        from llvmlite import binding

        vectors = " ".join(name for name in _VECTOR_FEATURES if name in cpu_features())
        processor += f" {binding.get_host_cpu_name()} ({vectors})"
    threads, free = thread_count(settings.threads), free_memory() / 2**30
    display.say(f"CPU: {processor}, {threads} threads, {free:.0f} GiB free")
    if cuda := newest_cuda_of_driver():
        display.say(f"NVIDIA driver: for CUDA up to {cuda}")
    try:
        for number in range(count_gpus()):
            display.say(f"GPU {number}: {open_gpu(number).describe()}")
    except GpuAbsent:
        display.say("GPU: none that works (the cause is below)")
    except Exception as error:  # The rows of the GPU back ends may still tell more.
        display.say(f"GPU: CuPy cannot describe it ({type(error).__name__}: {first_line(error)})")
