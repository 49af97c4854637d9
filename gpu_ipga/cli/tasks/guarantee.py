"""`task=guarantee`: the worst set, with a proved bound on the damage."""

from typing import TYPE_CHECKING, Any

import gpu_ipga
from gpu_ipga.cli.tasks.declaration import ATTACK_KEYS, ENGINE_KERNELS, Column, search_task
from gpu_ipga.cli.tasks.sets import set_figures, show_result
from gpu_ipga.results.file_sets import RESULT

if TYPE_CHECKING:
    from gpu_ipga.cli.job import Job


def _guarantee(job: "Job", **arguments: Any) -> "gpu_ipga.Result":
    return gpu_ipga.guarantee(start=job.settings.start, **arguments)


TASK = search_task(
    "guarantee",
    "find the worst set, and prove how much damage no set exceeds.\n"
    "A time_limit narrows the gap further",
    _guarantee,
    uses=(*ATTACK_KEYS, "start", "solver.effort"),
    files=(RESULT,),
    show=show_result,
    figures=lambda result: set_figures(result) | {"upper_bound": result.upper_bound},
    columns=(Column("upper_bound", "At most"),),
    kernels=("witnesses", "proof", *ENGINE_KERNELS),
)
