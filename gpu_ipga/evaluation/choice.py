"""The choice of the back end that runs."""

import logging

from gpu_ipga.evaluation.arrays.backend import ArrayBackend, numpy_module
from gpu_ipga.evaluation.automatic import AutoBackend
from gpu_ipga.evaluation.backend import Backend
from gpu_ipga.evaluation.cuda.backend import CudaBackend
from gpu_ipga.evaluation.cuda.device import GpuUnavailable, cupy_module, open_gpu
from gpu_ipga.evaluation.cuda.driver import machine_has_gpu
from gpu_ipga.network.model import Model
from gpu_ipga.support.compiled import NUMBA_FAULT
from gpu_ipga.support.compiling import loading
from gpu_ipga.support.errors import InputError, require_choice, require_integer

log = logging.getLogger(__name__)
BACKENDS = ("cuda", "cupy", "numba", "numpy")


def choose_backend(model: Model, name: str, threads: int, device: int, literal: bool) -> Backend:
    """Make the back end of this name. For "auto", make the best one that this machine can run."""
    require_choice("backend", name, ("auto", *BACKENDS))
    require_integer("device", device, 0)
    if literal and name in ("numba", "cuda"):
        raise InputError(f"backend={name} has no literal form. Use backend=numpy or backend=cupy.")
    if name in ("cuda", "cupy"):
        return _gpu_backend(model, name, device, literal)
    if name == "numpy" or literal:
        return ArrayBackend(model, numpy_module(), literal)
    cpu = _fastest_on_cpu(model, threads, is_required=name == "numba")
    if name == "auto" and machine_has_gpu():
        return AutoBackend(model, cpu, device)
    if name == "auto" and device > 0:
        log.warning("Using the CPU (%s), not the GPU: no NVIDIA driver was found.", cpu.name)
    return cpu


def _fastest_on_cpu(model: Model, threads: int, is_required: bool) -> Backend:
    """Make the Numba back end, or fall back on NumPy with a warning unless Numba `is_required`."""
    if not (fault := NUMBA_FAULT):
        try:
            with loading():
                from gpu_ipga.evaluation.cpu.backend import CpuBackend
        # The kernel's vectors use Numba's extension interface, which a release may change.
        except (ImportError, AttributeError) as error:
            fault = f"this release of Numba cannot load the CPU kernel ({error})"
        else:
            return CpuBackend(model, threads)
    if is_required:
        raise InputError(f"backend=numba cannot run: {fault}. Use backend=numpy.")
    log.warning("Using the slower NumPy back end: %s.", fault)
    return ArrayBackend(model, numpy_module())


def _gpu_backend(model: Model, name: str, device: int, literal: bool) -> Backend:
    try:
        gpu = open_gpu(device)
        with gpu.failures_explained():
            if name == "cuda":
                return CudaBackend(model, gpu)
            return ArrayBackend(model, cupy_module(gpu), literal)
    except GpuUnavailable as error:
        raise InputError(f"backend={name} cannot run: {error}") from None
