"""A folder of the user's own for compiled code."""

import functools
import getpass
import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from gpu_ipga.support.storage import probe_folder


@functools.cache
def cache_root(preferred: str = "") -> Path | None:
    """Return the first folder for compiled code that the user owns and can write to, or None.

    A subfolder of `preferred` is tried first, if that is given.
    """
    for folder in _candidates(preferred):
        # The cache holds code, so a folder that someone else made is not trusted.
        if is_writable(folder) and (
            not hasattr(os, "getuid") or folder.stat().st_uid == os.getuid()
        ):
            return folder
    return None


def is_writable(folder: Path) -> bool:
    """Return whether files can be made in the folder, which is created if it is missing."""
    try:
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        probe_folder(folder)
    except OSError:
        return False
    return True


def _candidates(preferred: str) -> Iterator[Path]:
    if preferred:
        yield Path(preferred, "gpu_ipga")
    yield Path(__file__).parents[1] / "__pycache__" / "kernels"
    if cache_home := os.environ.get("XDG_CACHE_HOME"):
        yield Path(cache_home, "gpu_ipga")
    if home := os.environ.get("HOME") or os.environ.get("USERPROFILE"):
        yield Path(home, ".cache", "gpu_ipga")
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    with suppress(FileNotFoundError):  # A read-only container may have no temporary folder.
        yield Path(tempfile.gettempdir(), f"gpu_ipga-{user}")
