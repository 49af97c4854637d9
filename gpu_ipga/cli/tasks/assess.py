"""`task=assess`: one report on where a network is weak, and what to protect."""

from typing import TYPE_CHECKING, Any

import gpu_ipga
from gpu_ipga.cli.tasks.declaration import (
    ATTACK_KEYS,
    ENGINE_KERNELS,
    Shown,
    search_task,
)
from gpu_ipga.cli.tasks.protect import K
from gpu_ipga.cli.tasks.risk import PROBABILITY
from gpu_ipga.cli.tasks.sets import set_figures
from gpu_ipga.results.file_sets import ASSESSMENT, RESULT
from gpu_ipga.support.progress import WORST_CASE

if TYPE_CHECKING:
    from gpu_ipga.cli.job import Job


def _assess(job: "Job", problem: Any, k: int | None, **arguments: Any) -> "gpu_ipga.Assessment":
    """Assess the problem, and note the command from which the report suggests further ones."""
    from gpu_ipga.cli.restating import command_for

    if k is not None:
        arguments["k"] = k
    assessment = gpu_ipga.assess(problem, **arguments)
    assessment.command = command_for(job.plain, job.settings.given, job.adopted)
    return assessment


def _show(assessment: "gpu_ipga.Assessment") -> Shown:
    from gpu_ipga.results.assessment.answer import main_listings

    yield from assessment.faults
    for listing in main_listings(assessment):
        yield from (f"{listing.title}:", listing.table)
        if listing.aside:
            yield listing.aside
    yield from (remark for remark in assessment.remarks() if remark not in assessment.faults)


TASK = search_task(
    "assess",
    "one report: the weak points, the worst case for each number of losses, and\n"
    "what to protect first (the default with FILE)",
    _assess,
    uses=(*(key for key in ATTACK_KEYS if key != "at_most"), "solver.effort"),
    own_keys=(K, PROBABILITY),
    files=(RESULT, ASSESSMENT),
    show=_show,
    main_part=lambda assessment: assessment.worst,
    figures=lambda assessment: set_figures(assessment.worst),
    status=WORST_CASE,
    finds="assessment",
    keeps_checkpoint=False,
    kernels=("witnesses", "proof", *ENGINE_KERNELS),
    takes_network_as_it_is=True,
)
