"""Which GPU a worker takes when the user has named none."""

import functools
import os
import socket

from filelock import FileLock, Timeout

from gpu_ipga.evaluation.cuda.driver import visible_gpus
from gpu_ipga.support.caches import cache_root
from gpu_ipga.support.locks import has_locks


def own_device(backend: str) -> int:
    """The workers of one machine, local or Dask's, take its GPUs in turn. Each keeps to one."""
    count = 0 if backend in ("numba", "numpy") else visible_gpus() or 0
    return _own_turn()[0] % count if count > 1 else 0


@functools.cache
def _own_turn() -> tuple[int, object]:
    """The least number that no living worker holds, and the lock by which this process does."""
    folder = cache_root()
    if folder is None or not has_locks(folder):
        return os.getpid(), None
    turn = 0
    while True:
        lock = FileLock(folder / f"gpu-turn-{socket.gethostname()}-{turn}", thread_local=False)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            turn += 1
        else:
            return turn, lock
