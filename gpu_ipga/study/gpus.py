"""Which GPU a worker takes when the user has named none."""

import functools
import os
import socket

from filelock import FileLock, Timeout

from gpu_ipga.evaluation.cuda.driver import visible_gpus
from gpu_ipga.support.caches import cache_root
from gpu_ipga.support.locks import has_locks


def own_device(backend: str) -> int:
    """Return the GPU that this worker should use.

    The workers of one machine, local or Dask's, are dealt out among its GPUs, and each keeps to
    one.
    """
    count = 0 if backend in ("numba", "numpy") else visible_gpus() or 0
    return _own_turn()[0] % count if count > 1 else 0


@functools.cache
def _own_turn() -> tuple[int, object]:
    """Claim the least number that no living worker holds, and return it with its lock.

    The cache keeps the lock alive until the process ends. Without locks, the process id serves as
    the number.
    """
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
