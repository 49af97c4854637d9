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
    """Return whether the folder's file system has locks. Some cluster mounts refuse `flock`."""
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
    """Hold a lock between processes, after waiting at most `seconds` for it.

    No holder may keep the lock for that long. Without `flock`, the lock is the existence of a file,
    and a file that is older than `seconds` is taken to be left by a killed process.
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
