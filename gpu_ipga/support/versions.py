"""The versions that a stored result records."""

import platform
import sys

from gpu_ipga.version import __version__


def versions() -> dict[str, str]:
    loaded = (name for name in ("numpy", "numba", "scipy", "cupy") if sys.modules.get(name))
    libraries = {name: sys.modules[name].__version__ for name in loaded}
    return {"gpu_ipga": __version__, "python": platform.python_version(), **libraries}
