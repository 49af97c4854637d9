"""Which solver the command line runs when the user has not chosen one, or chose `solver=auto`.

That is the IPGA or the memetic solver. In Python, `solver="auto"` always runs the memetic solver.
"""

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
    """Say whether the memetic solver is the default: for a file or under plain assumptions.

    It is not in a study, or if a key of the IPGA is set. `plain` is the config as composed with the
    IPGA's group.
    """
    keys = _keys_of_ipga(plain, overrides)
    return (
        (plain["net"].get("name") == "file" or _is_plain(plain, overrides))
        and overrides.get("task", plain.get("task")) != "study"
        and not any(f"solver.{key}" in overrides for key in keys)
        and all(plain["solver"].get(key) == _IPGA[key] for key in keys)
    )


def config_suits_memetic(plain: dict[str, Any], overrides: dict[str, Any]) -> bool:
    """Say whether the user's config files leave the IPGA's keys alone.

    `plain` is the config as composed with the memetic group. That reveals even an IPGA key which a
    file sets to its default value.
    """
    solver, keys = plain["solver"], _keys_of_ipga(plain, overrides)
    return all(key in _MEMETIC and solver[key] == _MEMETIC[key] for key in keys if key in solver)


def _is_plain(plain: dict[str, Any], overrides: dict[str, Any]) -> bool:
    return bool(overrides.get("assume", plain["assume"]) == PLAIN)


def _keys_of_ipga(plain: dict[str, Any], overrides: dict[str, Any]) -> list[str]:
    """List the `solver.*` keys whose use means that the IPGA is wanted.

    Both solvers have a population, so that key counts only under the paper's assumptions.
    """
    return [key for key in _IPGA if key != "population" or not _is_plain(plain, overrides)]


def for_folder(solver: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Return the IPGA's settings in place of the default ones if the folder has its checkpoint.

    An earlier release ran the IPGA on files too, and this lets its interrupted runs go on.
    """
    return dict(_IPGA) if solver == _MEMETIC and _holds_ipga_checkpoint(folder) else solver


def _holds_ipga_checkpoint(folder: Path) -> bool:
    try:
        with zipfile.ZipFile(folder / CHECKPOINT) as archive:
            return "genes.npy" in archive.namelist()
    except (OSError, ValueError, zipfile.BadZipFile):
        return False
