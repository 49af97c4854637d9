"""Locks between processes, also on file systems that have none."""

import errno
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gpu_ipga.support.storage import probe_file

_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL)


def has_locks(folder: Path) -> bool:
    """Some cluster mounts refuse `flock`."""
    if sys.platform == "win32":
        return True
    import fcntl

    with probe_file(folder) as probe:
        try:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in _NO_LOCKS
    return True


@contextmanager
def brief_lock(path: Path, seconds: float) -> Iterator[None]:
    """Wait for a lock that no holder keeps for `seconds`.

    Without `flock`, the lock is a file's existence. An older one is that of a killed process.
    """
    from filelock import FileLock, SoftFileLock

    if has_locks(path.parent):
        with FileLock(path, timeout=seconds):
            yield
        return
    marker = path.with_suffix(".held")
    with suppress(FileNotFoundError):
        if time.time() - marker.stat().st_mtime > seconds:
            marker.unlink()
    with SoftFileLock(marker, timeout=seconds):
        yield
