"""The tasks that ask no question about one network."""

from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpu_ipga.cli.tasks.declaration import NETWORK_KEYS, Task
from gpu_ipga.results.file_sets import NETWORK
from gpu_ipga.support.errors import InputError

if TYPE_CHECKING:
    from gpu_ipga.cli.common_settings import Settings
    from gpu_ipga.cli.job import Job
    from gpu_ipga.network.model import Model


def _run_in(module: str, job: "Job") -> Any:
    """Load a task's module and call its `run`. These modules are too slow to load for `--help`."""
    return import_module(f"{__package__}.{module}").run(job)


def _require_ipga(settings: "Settings") -> None:
    if settings.solver.name != "ipga":
        raise InputError(f"A study takes study.solvers=[…], not solver={settings.solver.name}.")


def _save_network(model: "Model", folder: Path) -> None:
    from gpu_ipga.files.graphml_writer import write_graphml

    write_graphml(model, folder / NETWORK.record)


STUDY = Task(
    "study",
    "repeat the paper's experiments: study=paper or study=quick",
    partial(_run_in, "study"),
    uses=(
        *("study", "solver", "seed", "gamma", "rho", "L", "alpha", "cost_factors"),
        *("backend", "device", "threads"),
        # A study refuses these with an error of its own.
        *(*NETWORK_KEYS, "protected", "start", "literal", "time_limit", "budget", "at_most"),
    ),
    check=_require_ipga,
    figures=lambda seconds: {"seconds": seconds},
)
GENERATE = Task(
    "generate",
    "write the network as GraphML",
    lambda job: job.model,
    uses=NETWORK_KEYS,
    files=(NETWORK,),
    save=_save_network,
    main_part=lambda model: None,
)
DOCTOR = Task(
    "doctor",
    "check and time every back end on this machine",
    partial(_run_in, "doctor"),
    uses=("device", "threads"),
    has_folder=False,
)
COMPILE = Task(
    "compile",
    "fill the cache of CPU kernels, so that later runs seldom wait for the compiler",
    partial(_run_in, "compile"),
    uses=("threads",),
    has_folder=False,
)
