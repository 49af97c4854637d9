"""What NVIDIA's driver says of this machine. Asking is much faster than importing CuPy."""

import ctypes
import functools
import sys
from pathlib import Path

# This is CUDA_ERROR_NO_DEVICE, which an empty CUDA_VISIBLE_DEVICES causes too.
_NO_DEVICE = 100
# These are CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR and _MINOR.
_MAJOR, _MINOR = 75, 76
# CUDA 13 needs at least this version of the driver and this compute capability.
_CUDA_13_DRIVER, _CUDA_13_CAPABILITY = 13_000, (7, 5)


def load_driver() -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return None


@functools.cache
def machine_has_gpu() -> bool:
    """Return whether NVIDIA's driver or device files are there.

    The driver is only loaded and not asked, since starting it can take a second.
    """
    return load_driver() is not None or Path("/dev/nvidia0").exists()


def visible_gpus() -> int | None:
    """Return how many GPUs this process can see, or None if the driver cannot tell.

    In that case, the error that CuPy raises later gives the cause.
    """
    if (driver := load_driver()) is None:
        return None
    if status := driver.cuInit(0):
        return 0 if status == _NO_DEVICE else None
    return _ask(driver, "cuDeviceGetCount")


def newest_cuda_of_driver() -> str | None:
    """Return the newest CUDA version that the driver supports, or None without a driver."""
    if (driver := load_driver()) is None:
        return None
    major, rest = divmod(_ask(driver, "cuDriverGetVersion"), 1000)
    return f"{major}.{rest // 10}"


def rules_out_cuda_13() -> bool:
    """Return whether the driver or any card is too old for CUDA 13.

    The version that nvidia-smi shows is only what the driver supports. CUDA 13 also drops the cards
    before Turing.
    """
    if (driver := load_driver()) is None or driver.cuInit(0):
        return False
    ask = functools.partial(_ask, driver)
    cards = [ask("cuDeviceGet", number) for number in range(ask("cuDeviceGetCount"))]
    return ask("cuDriverGetVersion") < _CUDA_13_DRIVER or any(
        (ask("cuDeviceGetAttribute", _MAJOR, card), ask("cuDeviceGetAttribute", _MINOR, card))
        < _CUDA_13_CAPABILITY
        for card in cards
    )


def _ask(driver: ctypes.CDLL, function: str, *arguments: int) -> int:
    """Call a function of the driver that writes an integer through its first argument."""
    answer = ctypes.c_int()
    getattr(driver, function)(ctypes.pointer(answer), *arguments)
    return answer.value
