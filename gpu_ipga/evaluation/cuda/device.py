"""Finding a GPU through CuPy, and saying why when there is none that works."""

import ctypes
import functools
import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gpu_ipga.evaluation.arrays.backend import ArrayModule
from gpu_ipga.support.errors import InputError

INSTALL = (
    'In the checkout, run pip install ".[cuda12]" or pip install ".[cuda13]", '
    "to match the CUDA version that nvidia-smi shows."
)


class GpuUnavailable(InputError):
    """The GPU cannot be used. The message is one line: the cause, then the remedy."""


@dataclass(frozen=True)
class Gpu:
    cupy: Any
    number: int

    @contextmanager
    def failures_explained(self) -> Iterator[None]:
        """Make this the current device, and turn CuPy's errors into one line."""
        try:
            with self.cupy.cuda.Device(self.number):
                yield
        except self.cupy.cuda.compiler.CompileException as error:
            raise GpuUnavailable(f"a kernel did not compile ({_line(error)}). {INSTALL}") from None
        except MemoryError:
            raise GpuUnavailable(
                "the GPU's free memory is too small for this network. Use backend=numba."
            ) from None
        except (RuntimeError, OSError, ImportError) as error:
            raise GpuUnavailable(f"CUDA failed ({_line(error)}). {INSTALL}") from None

    def attribute(self, name: str) -> int:
        return int(self.cupy.cuda.Device(self.number).attributes[name])

    def free_bytes(self) -> int:
        free, _ = self.cupy.cuda.Device(self.number).mem_info
        return int(free + self.cupy.get_default_memory_pool().free_bytes())

    def describe(self) -> str:
        properties = self.cupy.cuda.runtime.getDeviceProperties(self.number)
        return (
            f"{properties['name'].decode()}, sm_{properties['major']}{properties['minor']}, "
            f"{properties['totalGlobalMem'] / 2**30:.0f} GiB"
        )


@functools.cache
def machine_has_gpu() -> bool:
    """Whether NVIDIA's driver or device files are there. Much faster than importing CuPy."""
    try:
        driver = ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return Path("/dev/nvidia0").exists()
    no_device = 100  # CUDA_ERROR_NO_DEVICE, also under an empty CUDA_VISIBLE_DEVICES
    return driver.cuInit(0) != no_device


def count_gpus() -> int:
    try:
        cupy = importlib.import_module("cupy")
    except (ImportError, OSError, RuntimeError) as error:
        cause = f"does not load ({_line(error)})"
        if isinstance(error, ModuleNotFoundError):
            cause = "is not installed"
        raise GpuUnavailable(f"CuPy {cause}. {INSTALL}") from None
    try:
        return int(cupy.cuda.runtime.getDeviceCount())
    except RuntimeError as error:
        raise GpuUnavailable(
            f"no working NVIDIA driver and GPU were found ({_line(error)}). "
            f"Install or update the driver. {INSTALL}"
        ) from None


def open_gpu(number: int) -> Gpu:
    if number >= (count := count_gpus()):
        raise GpuUnavailable(
            f"there is no device={number}: {count} GPUs are visible, numbered from 0."
        )
    cupy = importlib.import_module("cupy")
    try:
        cupy.cuda.nvrtc.getVersion()
    except (RuntimeError, OSError, ImportError) as error:
        raise GpuUnavailable(
            f"NVRTC, CUDA's compiler, was not found ({_line(error)}). {INSTALL}"
        ) from None
    return Gpu(cupy, number)


def cupy_module(gpu: Gpu) -> ArrayModule:
    return ArrayModule(
        name="cupy",
        xp=gpu.cupy,
        sparse=importlib.import_module("cupyx.scipy.sparse"),
        count_type=np.float64,
        to_host=gpu.cupy.asnumpy,
        chunk_bytes=min(gpu.free_bytes() // 2, 4 << 30),  # Flat labels must fit 32 bits.
        on_device=gpu.failures_explained,
    )


def _line(error: BaseException) -> str:
    lines = [line.strip() for line in str(error).splitlines() if any(map(str.isalpha, line))]
    return lines[0][:200] if lines else type(error).__name__
