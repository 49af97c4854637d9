"""What a job leaves beside its results: Hydra's record of it, and how far a sweep's job came."""

from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from gpu_ipga.cli.job import Job
from gpu_ipga.cli.settings.schema import completed
from gpu_ipga.cli.tasks.declaration import Figures
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import read_versioned_json, write_json, write_text

FORMAT = 1
RECORD = ".job.json"
_SO_FAR = "figures_so_far"
_INCIDENTAL = {"out", "overwrite", "scheduler", "threads", "device", "checkpoint_seconds", "study"}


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


def write_hydra_files(job: Job) -> None:
    for name, text in job.hydra_files.items():
        (job.out / name).parent.mkdir(parents=True, exist_ok=True)
        write_text(job.out / name, text)


class JobRecord:
    """In the folder of a sweep's job. It tells whether the files there are this very job's."""

    def __init__(self, job: Job) -> None:
        self.path = job.out / RECORD
        self._identity = {
            "format": FORMAT,
            "settings": _deciding(job.plain),
            "inputs": _digests(job),
        }
        self._stored = read_versioned_json(self.path, FORMAT, "job") if self.path.exists() else {}

    @property
    def is_own(self) -> bool:
        if self._stored.get("inputs") != self._identity["inputs"]:
            return False
        return _deciding(self._stored["settings"]) == self._identity["settings"]

    def finished(self) -> Figures | None:
        """Its figures, if the job ran to its end and its files are still there."""
        if not (self.is_own and self._stored.get("figures")):
            return None
        is_whole = all((self.path.parent / name).exists() for name in self._stored["files"])
        return self._stored["figures"] if is_whole else None

    def require_no_other(self) -> None:
        if self._stored.get("figures") and not self.is_own:
            raise InputError(
                f"{self.path.parent} has the results of a job with other settings or input. "
                "Choose another out folder, or set overwrite=true to replace them."
            )

    def begin(self, folder: Path) -> None:
        """Say that the files in `folder` are this job's, though it may not be finished."""
        write_json(folder / RECORD, self._identity | {"figures": None, "files": []})

    def finish(self, figures: Figures, files: list[str]) -> None:
        write_json(self.path, self._identity | {"figures": figures, "files": files})

    def amend(self, further: Figures) -> Figures:
        """Add to the figures of a finished job. Returns them all."""
        self._stored["figures"] |= further
        write_json(self.path, self._stored)
        return self._stored["figures"]

    def leave_unfinished(self, figures: Figures) -> None:
        """Keep the figures of an interrupted job for the sweep's report."""
        write_json(self.path, self._identity | {"figures": None, "files": [], _SO_FAR: figures})


def recorded_job(folder: Path) -> tuple[dict[str, Any], Figures]:
    """The settings and the latest figures of the job there. Both are empty without a record."""
    if not (folder / RECORD).exists():
        return {}, {}
    stored = read_versioned_json(folder / RECORD, FORMAT, "job")
    return stored["settings"], stored["figures"] or stored.get(_SO_FAR, {})


def _digests(job: Job) -> list[str | None]:
    """An input that cannot be opened is to fail its own job, and not the planning of all."""
    try:
        return job.digests
    except (InputError, OSError):
        return [None]


def _deciding(plain: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in completed(plain).items() if key not in _INCIDENTAL}
