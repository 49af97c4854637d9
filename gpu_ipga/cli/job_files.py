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
# The record of an interrupted job has its figures under this key.
_SO_FAR = "figures_so_far"
# These keys do not change a job's answer, so a finished job still counts if they differ.
_INCIDENTAL = {"out", "overwrite", "scheduler", "threads", "device", "checkpoint_seconds", "study"}


def current_hydra_files(config: DictConfig, subdir: str | None) -> dict[str, str]:
    """Return the text of each file that Hydra saves for a job, by its path in the job's folder."""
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
    """The file in the folder of a sweep's job that says which job ran there, and how far.

    It lets a sweep that is run again skip its finished jobs, and refuse the results of other jobs.
    """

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
        """Whether the stored record has the same inputs and deciding settings as this job."""
        if self._stored.get("inputs") != self._identity["inputs"]:
            return False
        return _deciding(self._stored["settings"]) == self._identity["settings"]

    def finished(self) -> Figures | None:
        """Return the job's figures if it ran to its end and its files are still there, or None."""
        if not (self.is_own and self._stored.get("figures")):
            return None
        is_whole = all((self.path.parent / name).exists() for name in self._stored["files"])
        return self._stored["figures"] if is_whole else None

    def require_no_other(self) -> None:
        """Refuse a folder in which a job with other settings or inputs has finished."""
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
        """Add to the stored figures of a finished job, and return them all."""
        self._stored["figures"] |= further
        write_json(self.path, self._stored)
        return self._stored["figures"]

    def leave_unfinished(self, figures: Figures) -> None:
        """Keep the figures of an interrupted job for the sweep's report."""
        write_json(self.path, self._identity | {"figures": None, "files": [], _SO_FAR: figures})


def recorded_job(folder: Path) -> tuple[dict[str, Any], Figures]:
    """Return the settings and latest figures of the job in a folder. Both are empty if none ran."""
    if not (folder / RECORD).exists():
        return {}, {}
    stored = read_versioned_json(folder / RECORD, FORMAT, "job")
    return stored["settings"], stored["figures"] or stored.get(_SO_FAR, {})


def _digests(job: Job) -> list[str | None]:
    """Return the digests of the job's inputs. One that cannot be read fails only its job, later."""
    try:
        return job.digests
    except (InputError, OSError):
        return [None]


def _deciding(plain: dict[str, Any]) -> dict[str, Any]:
    """Return the settings that decide a job's answer, with defaults for those that are missing."""
    return {key: value for key, value in completed(plain).items() if key not in _INCIDENTAL}
