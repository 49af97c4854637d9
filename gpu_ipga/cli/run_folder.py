"""The folder of a run: new, writable, and held by one run at a time."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from gpu_ipga.cli import display
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.locks import has_locks
from gpu_ipga.support.storage import PathLike, prepare_folder, user_path

CHECKPOINT = "checkpoint.npz"
_DEFAULT_PARENT = "outputs"
_LOCK = ".gpu_ipga.lock"


def new_folder(label: str) -> Path:
    """Make a folder in `outputs/` that is named after the time and the label, and is unique."""
    parent, stem = prepare_folder(_DEFAULT_PARENT), f"{time.strftime('%Y-%m-%d_%H-%M-%S')}_{label}"
    try:
        (parent / stem).mkdir()
    except FileExistsError:
        return parent / Path(tempfile.mkdtemp(prefix=f"{stem}_", dir=parent)).name
    return parent / stem


@contextmanager
def made_folder(out: PathLike | None, label: str) -> Iterator[Path]:
    """Yield the folder `out`, or a new one. If it was made here and stays empty, remove it."""
    is_new = not out or not user_path(out).exists()
    folder = prepare_folder(out) if out else new_folder(label)
    try:
        yield folder
    finally:
        if is_new:
            remove_if_empty(folder)


def remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


@contextmanager
def held(folder: Path) -> Iterator[None]:
    """Lock the folder during this context, and raise `InputError` if another run holds it."""
    if not has_locks(folder):
        display.warn(f"{folder} is on a file system without locks. Let no other run write to it.")
        yield
        return
    lock = FileLock(folder / _LOCK)  # The system frees it even after kill -9.
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"Another run is writing to {folder}. Wait for it, or choose another out folder."
        ) from None
    try:
        yield
    finally:
        with suppress(OSError):
            (folder / _LOCK).unlink()
        lock.release()
