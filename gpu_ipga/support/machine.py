"""What this machine offers: cores and memory."""

import functools
import math
import os

from gpu_ipga.support import cgroups
from gpu_ipga.support.errors import InputError, require_integer

# A need of up to this many bytes is granted without asking the system what is free.
_NEVER_TOO_MUCH = 64 << 20
# The quota is read only once, since every Evaluator asks for it.
_cpu_quota = functools.cache(cgroups.cpu_quota)


def thread_count(threads: int | None) -> int:
    """Return `threads` after checking it, or if it is None, the cores that this process may use."""
    if threads is not None:
        require_integer("threads", threads, 1, 4096)
        return threads
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, _cpu_quota()))


def free_memory() -> int:
    """Return the bytes that the machine, a container and `ulimit` all leave to this process."""
    import psutil

    rooms = [psutil.virtual_memory().available, cgroups.memory_room()]
    if hasattr(psutil, "RLIMIT_AS"):  # Windows has no such limits, and macOS enforces none.
        process = psutil.Process()
        mapped = process.memory_info()
        for kind, used in ((psutil.RLIMIT_AS, mapped.vms), (psutil.RLIMIT_DATA, mapped.data)):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                rooms.append(max(limit - used, 0))
    return int(min(rooms))


def require_memory(what: str, needed_bytes: float, remedy: str) -> None:
    """Raise `InputError`, naming `what` and the `remedy`, if this much memory is not free."""
    if needed_bytes > _NEVER_TOO_MUCH and needed_bytes > (free := free_memory()):
        raise InputError(
            f"{what} needs about {needed_bytes / 1e9:,.1f} GB of memory "
            f"and {free / 1e9:,.1f} GB is free. {remedy}"
        )


def cpu_features() -> set[str]:
    """Return the CPU's features by LLVM's names, or none on a system where LLVM cannot tell."""
    from llvmlite import binding

    try:
        return {name for name, is_there in binding.get_host_cpu_features().items() if is_there}
    except RuntimeError:
        return set()
