"""What this machine offers: cores and memory."""

import os
from pathlib import Path

from gpu_ipga.support.errors import InputError, require_integer

_NEVER_TOO_MUCH = 64 << 20


def thread_count(threads: int | None) -> int:
    """`threads`, or the number of cores that this process may use."""
    if threads is not None:
        require_integer("threads", threads, 1, 4096)
        return threads
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def free_memory() -> int:
    import psutil

    free = psutil.virtual_memory().available
    try:  # A container's limit is not in what the system reports.
        limit = int(Path("/sys/fs/cgroup/memory.max").read_text())
    except (OSError, ValueError):
        return free
    return min(free, limit - psutil.Process().memory_info().rss)


def require_memory(what: str, needed_bytes: float, remedy: str) -> None:
    if needed_bytes > _NEVER_TOO_MUCH and needed_bytes > (free := free_memory()):
        raise InputError(
            f"{what} needs about {needed_bytes / 1e9:,.1f} GB of memory "
            f"and {free / 1e9:,.1f} GB is free. {remedy}"
        )
