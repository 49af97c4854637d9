"""The jobs that a command will run, each checked before any of them starts."""

import math
import os
from pathlib import Path
from typing import Any, NamedTuple

from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from omegaconf import DictConfig, OmegaConf

from gpu_ipga.cli.common_settings import Settings
from gpu_ipga.cli.settings.checking import job_settings
from gpu_ipga.cli.settings.composing import Loader, chosen_folder
from gpu_ipga.cli.settings.overrides import count_of
from gpu_ipga.support.errors import InputError, require_integer
from gpu_ipga.support.storage import user_path
from gpu_ipga.support.text import printable

_MOST_JOBS, _MOST_WORKERS = 100_000, 4096


class PlannedJob(NamedTuple):
    """A job's settings, both checked and as plain data, with its overrides and its folder."""

    settings: Settings
    plain: dict[str, Any]
    overrides: list[str]
    folder: Path


def plan_run(config: DictConfig) -> PlannedJob:
    HydraConfig.instance().set_config(config)
    return _planned(config, Path(str(config.hydra.run.dir)))


def plan_sweep(loader: Loader, sweep: DictConfig) -> list[PlannedJob]:
    """Plan every job of a grid. A sweeper plug-in chooses jobs as it goes, so plan one for all."""
    overrides = sweep_overrides(loader, sweep)
    _require_sane_counts(sweep, overrides)
    if is_grid(sweep):
        (every,) = BasicSweeper.split_arguments(overrides, None)
    else:
        every = [[_first_choice(override) for override in overrides]]
    jobs = []
    for number, lines in enumerate(every):
        config = loader.load_sweep_config(sweep, lines)
        config.hydra.job.num = config.hydra.job.id = number
        HydraConfig.instance().set_config(config)
        place = config.hydra.sweep
        jobs.append(_planned(config, Path(str(place.dir), str(place.subdir))))
        # The first job's resolved values, such as the time in ${now:…}, hold for all others.
        if not number:
            OmegaConf.copy_cache(config, sweep)
            loader.resolved_once = OmegaConf.get_cache(config)
    return jobs


def is_grid(sweep: DictConfig) -> bool:
    """Say whether Hydra's basic sweeper runs every combination, as against a plug-in's search."""
    return bool(sweep.hydra.sweeper["_target_"].endswith(f".{BasicSweeper.__name__}"))


def sweep_overrides(loader: Loader, sweep: DictConfig) -> list[Override]:
    """Parse the overrides in the sweeper's own `params`, followed by those of the command."""
    own: Any = OmegaConf.to_container(sweep.hydra.sweeper)
    lines: Any = OmegaConf.to_container(sweep.hydra.overrides.task)
    params = [f"{key}={value}" for key, value in (own.get("params") or {}).items()]
    return OverridesParser.create(loader).parse_overrides([*params, *lines])


def sweep_folder(sweep: DictConfig, jobs: list[PlannedJob]) -> Path | None:
    """Return the folder that holds all of a sweep's jobs, or None if the user has chosen none."""
    chosen = chosen_folder(sweep, "sweep")
    if chosen is None:
        return None
    if "${" not in chosen:
        return user_path(chosen)
    if not is_grid(sweep):
        return user_path(chosen.partition("${")[0].rpartition("/")[0] or ".")
    parents = [job.folder.parent for job in jobs]
    if len({parent.is_absolute() for parent in parents}) > 1:
        parents = [parent.absolute() for parent in parents]
    return Path(os.path.commonpath(parents))


def _require_sane_counts(sweep: DictConfig, overrides: list[Override]) -> None:
    """Refuse a sweep with too many jobs or workers.

    Hydra lists all jobs of a grid, and all values of a shuffled range, before it runs any, so a
    huge count would exhaust the memory.
    """
    listed = [o for o in overrides if is_grid(sweep) or getattr(o.value(), "shuffle", False)]
    if math.prod(float(count_of(override)) for override in listed) > _MOST_JOBS:
        swept = " ".join(str(o.input_line) for o in listed if o.is_sweep_override())
        raise InputError(
            f"{printable(swept, 200)} makes more than {_MOST_JOBS:,} jobs. "
            "Give fewer values, or split the sweep."
        )
    # A negative `n_jobs` is relative to the number of cores, and needs no check.
    if (workers := sweep.hydra.launcher.get("n_jobs", -1)) >= 0:
        require_integer("hydra.launcher.n_jobs", workers, 1, _MOST_WORKERS)


def _planned(config: DictConfig, folder: Path) -> PlannedJob:
    lines: Any = OmegaConf.to_container(config.hydra.overrides)
    return PlannedJob(*job_settings(config, folder), lines["hydra"] + lines["task"], folder)


def _first_choice(override: Override) -> str:
    """Return the override with just one of its values, for the job that stands for a plug-in's."""
    if not override.is_sweep_override():
        return str(override.input_line)
    if override.is_interval_sweep():
        interval: Any = override.value()
        return f"{override.get_key_element()}={interval.end}"
    return f"{override.get_key_element()}={next(override.sweep_string_iterator())}"
