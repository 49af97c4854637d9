"""The versions that a stored result records."""

import functools
import hashlib
import platform
import sys
from pathlib import Path

from gpu_ipga.version import __version__


def versions() -> dict[str, str]:
    """Return the versions of this package, of Python, and of the numerical libraries in use."""
    loaded = (name for name in ("numpy", "numba", "scipy", "cupy") if sys.modules.get(name))
    libraries = {name: sys.modules[name].__version__ for name in loaded}
    return {"gpu_ipga": __version__, "python": platform.python_version(), **libraries}


@functools.cache
def release() -> str:
    """Return the version with a hash of the source, since two commits can share a version."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    files = [*package.rglob("*.py"), *package.rglob("*.cu"), *package.rglob("*.cuh")]
    for name in sorted(file.relative_to(package).as_posix() for file in files):
        digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__}+{digest.hexdigest()[:8]}"
