"""`task=doctor`: what is installed, whether the back ends agree, and how fast each is."""

import platform
import time
from importlib import metadata

import numpy as np

from gpu_ipga.cli import display
from gpu_ipga.cli.common_settings import Settings
from gpu_ipga.cli.job import Job
from gpu_ipga.evaluation.choice import BACKENDS
from gpu_ipga.evaluation.cuda.backend import CudaBackend
from gpu_ipga.evaluation.cuda.device import GpuUnavailable, count_gpus, open_gpu
from gpu_ipga.evaluation.cuda.installation import CUPY_PACKAGES
from gpu_ipga.evaluation.evaluator import Evaluator
from gpu_ipga.network.generators import generate_network
from gpu_ipga.problem import Problem
from gpu_ipga.support.compiled import NUMBA_FAULT
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.machine import free_memory, thread_count
from gpu_ipga.version import __version__

_CASES = ((1, 4096), (10, 1024), (100, 256))  # the scale of the network, and the masks
_GPU_CASES = ((1, 65_536), (10, 16_384))  # enough masks to fill a device
_PACKAGES = ("numpy", "scipy", "numba", "hydra-core", *CUPY_PACKAGES)
_VECTOR_FEATURES = ("sse4.2", "avx", "avx2", "avx512f", "avx512bw", "neon", "sve")
_TIMING_SECONDS = 0.2
_RUNS = 5


def run(job: Job) -> None:
    _describe_machine(settings := job.settings)
    threads, device = settings.threads, settings.device
    rates: dict[str, list[str]] = {name: [] for name in reversed(BACKENDS)}
    missing, wrong, header = {}, set(), ["Masks per second"]
    for scale, count in _CASES:
        problem = Problem(generate_network("goh", scale=scale))
        header.append(f"{len(problem.nodes):,} nodes × {count:,}")
        draws = np.random.default_rng(0).random((count, len(problem.nodes)))
        checked = draws[:70] < np.linspace(0, 1, 70)[:, None]
        expected = Evaluator(problem, "numpy")(checked)
        for name in [name for name in rates if name not in missing]:
            try:
                forms = (False, True) if scale == 1 and name in ("numpy", "cupy") else (False,)
                for literal in reversed(forms):
                    evaluate = Evaluator(problem, name, threads, device=device, literal=literal)
                    if not all(map(np.array_equal, evaluate(checked), expected)):
                        wrong.add(name)
                rates[name].append(f"{_rate(evaluate, draws < 0.1):,.0f}")
            except InputError as error:
                missing[name] = str(error)
    ran = [name for name in rates if name not in missing]
    rows = [[name, *rates[name], "DIFFERS" if name in wrong else "agrees"] for name in ran]
    display.show_table([*header, "Check"], rows)
    if "cuda" in ran:
        _show_gpu_parts(settings)
    for reason in missing.values():
        display.say(reason)
    if wrong:
        raise InputError(
            f"backend={' and '.join(sorted(wrong))} gives wrong scores here. Use another one, and "
            "please report this output."
        )
    display.say(f"All available back ends agree: {', '.join(ran)}.")


def _show_gpu_parts(settings: Settings) -> None:
    """Where a call's time goes. A whole call overlaps the parts."""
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
    header = ["Kernels", "Copies", "Host", "Whole call", "One CPU thread", "GPU's masks per second"]
    display.say()
    display.show_table(["Milliseconds", *header], rows)


def _rate(evaluate: Evaluator, masks: np.ndarray) -> float:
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

        features = binding.get_host_cpu_features()
        vectors = " ".join(name for name in _VECTOR_FEATURES if features.get(name))
        processor += f" {binding.get_host_cpu_name()} ({vectors})"
    threads, free = thread_count(settings.threads), free_memory() / 2**30
    display.say(f"CPU: {processor}, {threads} threads, {free:.0f} GiB free")
    try:
        for number in range(count_gpus()):
            display.say(f"GPU {number}: {open_gpu(number).describe()}")
    except GpuUnavailable:
        display.say("GPU: none that works (the cause is below)")
