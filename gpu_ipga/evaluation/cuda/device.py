"""Finding a GPU through CuPy, and saying why when there is none that works."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_ipga.evaluation.arrays.backend import ArrayModule
from gpu_ipga.evaluation.cuda.driver import machine_has_gpu
from gpu_ipga.evaluation.cuda.installation import conflict_advice, import_cupy, install_advice
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.text import first_line

# This is the status cudaErrorMemoryAllocation.
_OUT_OF_MEMORY = 2
# With more columns than this, a sparse product overflows in CuPy before 14.1.
_MOST_SPARSE_COLUMNS = 1_048_560
_NO_DRIVER = (
    "no NVIDIA driver was found. Without an NVIDIA GPU, use the CPU, which needs nothing more. "
    "With one, install its driver, 525 or newer, or on Colab choose a GPU runtime."
)


class GpuUnavailable(InputError):
    """The GPU cannot be used. The message is one line: the cause, then the remedy."""


class GpuAbsent(GpuUnavailable):
    """The GPU, its driver or CuPy is missing, as opposed to present but broken."""


@dataclass(frozen=True)
class Gpu:
    """One GPU, given by its number and the imported CuPy module."""

    cupy: Any
    number: int

    @contextmanager
    def failures_explained(self) -> Iterator[None]:
        """Make this the current device, and turn CuPy's errors into one line."""
        cuda = self.cupy.cuda
        try:
            # Selecting a device creates a context on it. `with Device(n)` would leave one on device
            # 0, which may be someone else's, so we go back only to a device that was in use.
            former = cuda.runtime.getDevice() if cuda.driver.ctxGetCurrent() else None
            if former != self.number:
                cuda.runtime.setDevice(self.number)
            try:
                yield
            finally:
                if former not in (None, self.number):
                    cuda.runtime.setDevice(former)
        except cuda.compiler.CompileException as error:
            raise _unavailable("a kernel did not compile", error) from None
        except (MemoryError, RuntimeError, OSError, ImportError) as error:
            if isinstance(error, OSError | ImportError):
                raise _unavailable("a CUDA library does not load", error) from None
            if not _is_lack_of_memory(error):
                raise GpuUnavailable(
                    f"CUDA failed ({first_line(error)}). Use backend=numba, and please report "
                    "this with the output of task=doctor."
                ) from None
            raise GpuUnavailable(
                "the free memory, on the GPU or pinned on the host, is too small for this network. "
                "Use backend=numba."
            ) from None

    def allocate(self, size: int, kind: type) -> Any:
        """Return an uninitialised array on the device that is safe to use on any stream.

        CuPy's pool may hand out memory that the current stream still uses, so this waits for that
        stream.
        """
        array = self.cupy.empty(size, kind)
        self.cupy.cuda.get_current_stream().synchronize()
        return array

    def upload(self, host: np.ndarray) -> Any:
        """Copy an array to the device, and wait until it is safe to use on any stream."""
        array = self.cupy.asarray(host)
        self.cupy.cuda.get_current_stream().synchronize()
        return array

    def pinned(self, size: int, kind: type) -> np.ndarray:
        """Return an array in pinned host memory, which can be copied while kernels run."""
        with memory_errors_named():
            memory = self.cupy.cuda.alloc_pinned_memory(size * np.dtype(kind).itemsize)
        return np.frombuffer(memory, kind, size)

    def attribute(self, name: str) -> int:
        return int(self.cupy.cuda.Device(self.number).attributes[name])

    def free_bytes(self) -> int:
        """Return the device's free memory, including what CuPy's pool holds unused."""
        free, _ = self.cupy.cuda.Device(self.number).mem_info
        return int(free + self.cupy.get_default_memory_pool().free_bytes())

    def describe(self) -> str:
        properties = self.cupy.cuda.runtime.getDeviceProperties(self.number)
        return (
            f"{properties['name'].decode()}, sm_{properties['major']}{properties['minor']}, "
            f"{properties['totalGlobalMem'] / 2**30:.0f} GiB"
        )


def count_gpus() -> int:
    """Return how many GPUs CuPy sees, or raise `GpuUnavailable` with the cause and a remedy."""
    try:
        cupy = import_cupy()
    except (ImportError, OSError, RuntimeError) as error:
        if not (isinstance(error, ModuleNotFoundError) and error.name == "cupy"):
            raise _unavailable("CuPy does not load", error) from None
        if machine_has_gpu():
            raise GpuAbsent(f"CuPy is not installed. {install_advice()}") from None
        raise GpuAbsent(f"{_NO_DRIVER} Then install CuPy. {install_advice()}") from None
    try:
        return int(cupy.cuda.runtime.getDeviceCount())
    except RuntimeError as error:
        if not machine_has_gpu():
            raise GpuAbsent(_NO_DRIVER) from None
        raise GpuAbsent(
            f"no working NVIDIA driver and GPU were found ({first_line(error)}). "
            f"Install or update the driver, to 525 or newer. {conflict_advice()}".rstrip()
        ) from None


def open_gpu(number: int) -> Gpu:
    """Return the GPU of this number, after checking that it exists and kernels can be compiled."""
    if number >= (count := count_gpus()):
        raise GpuAbsent(f"there is no device={number}: {count} GPUs are visible, numbered from 0.")
    cupy = import_cupy()
    try:
        cupy.cuda.nvrtc.getVersion()
    except (RuntimeError, OSError, ImportError) as error:
        raise _unavailable("NVRTC, CUDA's compiler, was not found", error) from None
    return Gpu(cupy, number)


def cupy_module(gpu: Gpu) -> ArrayModule:
    """Return what the array back end needs to run on this GPU."""
    return ArrayModule(
        name="cupy",
        xp=gpu.cupy,
        sparse=importlib.import_module("cupyx.scipy.sparse"),
        count_type=np.float64,
        to_host=gpu.cupy.asnumpy,
        # The cap keeps the positions in a chunk's flat array of labels within 32 bits.
        chunk_bytes=min(gpu.free_bytes() // 2, 4 << 30),
        most_masks=_MOST_SPARSE_COLUMNS,
        device=gpu.number,
        on_device=gpu.failures_explained,
        memory_errors_named=memory_errors_named,
    )


def _is_lack_of_memory(error: BaseException) -> bool:
    return isinstance(error, MemoryError) or getattr(error, "status", None) == _OUT_OF_MEMORY


@contextmanager
def memory_errors_named() -> Iterator[None]:
    """Raise any lack of memory as `MemoryError`, on which the back ends halve their chunks.

    For memory outside its pool, CuPy itself raises `CUDARuntimeError`.
    """
    try:
        yield
    except RuntimeError as error:
        if _is_lack_of_memory(error):
            raise MemoryError from error
        raise


def _unavailable(cause: str, error: BaseException) -> GpuUnavailable:
    return GpuUnavailable(f"{cause} ({first_line(error)}). {install_advice()}")
