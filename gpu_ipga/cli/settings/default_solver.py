"""Which solver runs when the user has not chosen one."""

import zipfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

from gpu_ipga.cli.run_folder import CHECKPOINT
from gpu_ipga.solvers.shared.options import IpgaOptions, MemeticOptions
from gpu_ipga.support.assumptions import PLAIN

AUTO = "auto"
_IPGA = {"name": "ipga", **asdict(IpgaOptions())}
_MEMETIC = {"name": "memetic", **asdict(MemeticOptions())}


def command_suits_memetic(plain: dict[str, Any], overrides: dict[str, Any]) -> bool:
    """A file or a plain problem gets the memetic solver, unless a key of the IPGA is set.

    `plain` is the config with the IPGA's group.
    """
    keys = _keys_of_ipga(plain, overrides)
    return (
        (plain["net"].get("name") == "file" or _is_plain(plain, overrides))
        and overrides.get("task", plain.get("task")) != "study"
        and not any(f"solver.{key}" in overrides for key in keys)
        and all(plain["solver"].get(key) == _IPGA[key] for key in keys)
    )


def config_suits_memetic(plain: dict[str, Any], overrides: dict[str, Any]) -> bool:
    """Over the memetic group, a config shows even the IPGA keys that it sets to their defaults."""
    solver, keys = plain["solver"], _keys_of_ipga(plain, overrides)
    return all(key in _MEMETIC and solver[key] == _MEMETIC[key] for key in keys if key in solver)


def _is_plain(plain: dict[str, Any], overrides: dict[str, Any]) -> bool:
    return bool(overrides.get("assume", plain["assume"]) == PLAIN)


def _keys_of_ipga(plain: dict[str, Any], overrides: dict[str, Any]) -> list[str]:
    """Both solvers have a population. Under the paper's assumptions, setting it means the IPGA."""
    return [key for key in _IPGA if key != "population" or not _is_plain(plain, overrides)]


def for_folder(solver: dict[str, Any], folder: Path) -> dict[str, Any]:
    """An earlier release ran the IPGA on files too, and its runs can go on."""
    return dict(_IPGA) if solver == _MEMETIC and _holds_ipga_checkpoint(folder) else solver


def _holds_ipga_checkpoint(folder: Path) -> bool:
    try:
        with zipfile.ZipFile(folder / CHECKPOINT) as archive:
            return "genes.npy" in archive.namelist()
    except (OSError, ValueError, zipfile.BadZipFile):
        return False
