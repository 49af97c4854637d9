"""Importing CuPy, and which CuPy to install."""

import importlib
import os
import shlex
import sys
import tempfile
from importlib import metadata
from pathlib import Path
from typing import Any

from gpu_ipga.evaluation.cuda.driver import rules_out_cuda_13
from gpu_ipga.support.caches import cache_root, is_writable

CUPY_PACKAGES = ("cupy-cuda12x", "cupy-cuda13x", "cupy-cuda11x", "cupy")


def import_cupy() -> Any:
    """Import CuPy, after giving it another cache folder if the usual one is not writable.

    CuPy makes its cache folder on import, and would fail under a read-only home.
    """
    usual = Path(os.path.expanduser("~"), ".cupy", "kernel_cache")  # noqa: PTH111 (never raises)
    if "CUPY_CACHE_DIR" not in os.environ and not is_writable(usual):
        root = cache_root()
        os.environ["CUPY_CACHE_DIR"] = str(root / "cupy") if root else tempfile.mkdtemp()
    return importlib.import_module("cupy")


def installed_cupy_packages() -> list[str]:
    return [name for name in CUPY_PACKAGES if any(metadata.distributions(name=name))]


def _folder_of_borrowed_cupy() -> Path | None:
    """Return the folder of a CuPy that this virtual environment sees but does not own, if any."""
    packages = (each for name in CUPY_PACKAGES for each in metadata.distributions(name=name))
    folders = (Path(str(package.locate_file(""))).resolve() for package in packages)
    outside = (path for path in folders if not path.is_relative_to(Path(sys.prefix).resolve()))
    return next(outside, None) if sys.prefix != sys.base_prefix else None


def install_advice() -> str:
    """Return the sentences that tell the user how to install a CuPy that works here.

    CUDA 12 runs on every card and driver that CuPy supports, so it is the default.
    """
    installed = installed_cupy_packages()
    version, reason = 12, ""
    if "cupy-cuda13x" in installed and rules_out_cuda_13():
        reason = "CUDA 13 does not support this card or driver. "
    elif len(installed) > 1:
        reason = "Two packages of CuPy overwrite each other. "
    elif installed == ["cupy-cuda13x"]:
        version = 13
    # A bare `pip` is another environment's when `scripts/run` has started us.
    pip = f"{shlex.quote(sys.executable) if os.name == 'posix' else sys.executable} -m pip"
    # This environment's pip could only add a second CuPy beside the borrowed one.
    if folder := _folder_of_borrowed_cupy():
        pip = "pip"
        reason += f"This CuPy is in {folder}, so use the pip that installs there. "
    install = f'{pip} install "cupy-cuda{version}x[ctk]>=14"'
    if installed not in ([], [f"cupy-cuda{version}x"]):
        install = f"{pip} uninstall {' '.join(installed)}, and then {install}"
    return f"{reason}Run {install}."


def conflict_advice() -> str:
    """Return advice on installing if the installed CuPy may be why no GPU is found, or else ""."""
    installed = installed_cupy_packages()
    return install_advice() if installed != ["cupy-cuda12x"] else ""
