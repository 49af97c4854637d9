"""`task=risk`: the damage that random failures do."""

from typing import TYPE_CHECKING, Any

import gpu_ipga
from gpu_ipga.cli.tasks.declaration import (
    EVALUATOR_KEYS,
    SEARCH_KEYS,
    Column,
    Figures,
    Key,
    search_task,
    show_tables,
    whole_number,
)
from gpu_ipga.cli.tasks.sets import best_to_make_safe
from gpu_ipga.results.file_sets import RISK
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.progress import EXPECTED_DAMAGE

if TYPE_CHECKING:
    from gpu_ipga.cli.common_settings import Settings
    from gpu_ipga.cli.job import Job

PROBABILITY = Key("probability", may_be_list=True)
_ESTIMATE = "expected_damage", "expected_damage_low", "expected_damage_high"


def _risk(job: "Job", effort: float | None, **arguments: Any) -> "gpu_ipga.Risk":
    """Estimate the risk. In a sweep the scheduler spreads the jobs, and so not their samples.

    An effort is always passed, so that the report's savings are worked out in full even if
    `samples` is given.
    """
    scheduler = None if job.is_swept else job.settings.scheduler
    return gpu_ipga.risk(**arguments, effort=effort or 1, scheduler=scheduler)


def _require_failures(settings: "Settings") -> None:
    if settings.own["probability"] is None and settings.own["scenarios"] is None:
        raise InputError(
            "task=risk needs to know what fails. Add probability=0.01, probability=COLUMN or "
            "scenarios=FILE."
        )


def _figures(found: "gpu_ipga.Risk") -> Figures:
    estimate = dict(zip(_ESTIMATE, found.expected_damage, strict=True))
    return estimate | {"seconds": found.seconds, "stopped": found.stopped}


TASK = search_task(
    "risk",
    "find the average loss from accidents, and how likely each loss is. Give\n"
    "probability=0.01, a column's name or [0.01,0.1,0.3], or scenarios=FILE.\n"
    "It runs until it is sure to 1%, or for samples=1000000",
    _risk,
    uses=(
        *(key for key in SEARCH_KEYS if key != "cost_factors"),
        *(*EVALUATOR_KEYS, "solver.effort", "scheduler"),
    ),
    own_keys=(
        PROBABILITY,
        Key("scenarios", form="file"),
        Key("samples", checked=whole_number("samples", 1)),
    ),
    check=_require_failures,
    files=(RISK,),
    show=show_tables,
    chosen=best_to_make_safe,
    figures=_figures,
    columns=tuple(
        Column(name, title, "{:.4g}".format)
        for name, title in zip(_ESTIMATE, ("Expected R", "From", "To"), strict=True)
    ),
    objective="expected_damage",
    status=EXPECTED_DAMAGE,
    finds="estimate",
    kernels=("evaluator",),
)
