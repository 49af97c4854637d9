"""What a job leaves beside its results: Hydra's record of it, and how far a sweep's job came."""

import hashlib
from dataclasses import asdict
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from gpu_ipga.cli.common_settings import FileNet
from gpu_ipga.cli.figures import Figures
from gpu_ipga.cli.job import Job
from gpu_ipga.cli.settings.schema import LATER_KEYS
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import read_versioned_json, write_json

FORMAT = 1
RECORD = ".job.json"
_NOT_DECIDING = (
    "out",
    "overwrite",
    "scheduler",
    "threads",
    "device",
    "checkpoint_seconds",
    "study",
)


def current_hydra_files(config: DictConfig, subdir: str | None) -> dict[str, str]:
    """The text of each file that Hydra saves for a job, by its path in the job's folder."""
    if subdir is None:
        return {}
    hydra: Any = OmegaConf.to_container(HydraConfig.get(), enum_to_str=True)
    parts = {
        "config": config,
        "hydra": {"hydra": hydra | {"output_subdir": subdir}},
        "overrides": hydra["overrides"]["task"],
    }
    return {f"{subdir}/{name}.yaml": OmegaConf.to_yaml(part) for name, part in parts.items()}


class JobRecord:
    """In the folder of a sweep's job. It tells whether the files there are this very job's."""

    def __init__(self, job: Job, folder: Path) -> None:
        self.path = folder / RECORD
        settings = {key: value for key, value in job.plain.items() if key not in _NOT_DECIDING}
        self._identity: dict[str, Any] = {
            "settings": settings,
            "inputs": list(map(_digest, job.inputs)),
        }
        self._stored = read_versioned_json(self.path, FORMAT, "job") if self.path.exists() else {}

    @property
    def is_own(self) -> bool:
        now, before = self._identity, self._stored
        return before.get("inputs") == now["inputs"] and _agrees(
            now["settings"], before["settings"]
        )

    def finished(self) -> Figures | None:
        """Its figures, if the job ran to its end and its files are still there."""
        if not (self.is_own and self._stored.get("figures")):
            return None
        if not all((self.path.parent / name).exists() for name in self._stored["files"]):
            return None
        return Figures(**self._stored["figures"])

    def require_no_other(self) -> None:
        if self._stored.get("figures") and not self.is_own:
            raise InputError(
                f"{self.path.parent} has the results of a job with other settings or input. "
                "Choose another out folder, or set overwrite=true to replace them."
            )

    def write(self, figures: Figures | None = None, files: list[str] | None = None) -> None:
        """Without figures, it says only that the job has begun."""
        ending = {"figures": figures and figures._asdict(), "files": files or []}
        write_json(self.path, {"format": FORMAT, **self._identity, **ending})


def _agrees(now: dict[str, Any], before: dict[str, Any]) -> bool:
    """A key that a later release has added must have its default."""
    net = (
        {**asdict(FileNet()), **before["net"]} if before["net"]["name"] == "file" else before["net"]
    )
    later = {key: value for key, value in LATER_KEYS.items() if key not in _NOT_DECIDING}
    return all(now.get(key) == value for key, value in (later | before | {"net": net}).items())


def _digest(path: str) -> str | None:
    if not Path(path).is_file():  # Reading would drain a pipe.
        return None
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
