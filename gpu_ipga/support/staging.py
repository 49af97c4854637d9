"""Replacing several files of a folder together, or not at all."""

import errno
import os
import shutil
import uuid
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

_PREFIX = ".gpu_ipga.staging."


@contextmanager
def staging_folder(folder: Path) -> Iterator[Path]:
    """Yield a hidden folder for the new files, and delete it afterwards.

    It lies inside `folder`, so that moving a file out of it is only a rename.
    """
    staging = folder / f"{_PREFIX}{uuid.uuid4().hex[:8]}"
    staging.mkdir()
    try:
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def swap_in(staging: Path, names: Sequence[str], never_absent: Collection[str]) -> None:
    """Replace the files of these names, in the parent of `staging`, by the staged ones.

    A file with no staged successor is deleted. The last name leaves first and arrives last. So even
    if the process is killed, a file is present only together with those earlier in `names` that the
    same run wrote. After any other failure, the old files are put back. Files that must be
    `never_absent` are replaced in one step, which is not undone.
    """
    folder, aside = staging.parent, staging.with_name(f"{staging.name}.old")
    staged = {file.name for file in staging.iterdir()}
    aside.mkdir()
    undoing: list[Callable[[], object]] = [aside.rmdir]
    try:
        for number, name in reversed(list(enumerate(names))):
            if (folder / name).is_dir():
                raise IsADirectoryError(errno.EISDIR, "it is a folder")
            if name not in never_absent and os.path.lexists(folder / name):
                undoing.append(partial(_move_if_there, aside / str(number), folder / name))
                (folder / name).rename(aside / str(number))
        for name in (name for name in names if name in staged):
            if name not in never_absent:
                undoing.append(partial((folder / name).unlink, missing_ok=True))
            (staging / name).replace(folder / name)
    except BaseException as error:
        for undo in reversed(undoing):
            undo()
        if not isinstance(error, OSError):
            raise
        cause = f"{name} cannot be replaced ({error.strerror})"
        if isinstance(error, PermissionError):
            cause += ". Close it if it is open in a program such as Excel"
        raise OSError(error.errno, cause, str(folder / name)) from None
    shutil.rmtree(aside, ignore_errors=True)


def remove_abandoned_staging(folder: Path) -> None:
    """Delete what killed runs have left. Only the run that holds the folder may do so."""
    for staging in folder.glob(f"{_PREFIX}*"):
        shutil.rmtree(staging, ignore_errors=True)


def _move_if_there(source: Path, target: Path) -> None:
    if os.path.lexists(source):
        source.rename(target)
