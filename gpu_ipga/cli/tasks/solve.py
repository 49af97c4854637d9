"""`task=solve`."""

from typing import TYPE_CHECKING, Any

from gpu_ipga.cli.tasks.declaration import ATTACK_KEYS, MEMETIC_KERNELS, Task
from gpu_ipga.cli.tasks.sets import set_figures, show_result
from gpu_ipga.results.file_sets import RESULT
from gpu_ipga.support.assumptions import PLAIN

if TYPE_CHECKING:
    from gpu_ipga.cli.common_settings import Settings
    from gpu_ipga.cli.job import Job
    from gpu_ipga.results.result import Result


def _solve(job: "Job", **arguments: Any) -> "Result":
    from gpu_ipga.analyses.solve import solve

    solver = job.settings.solver.name
    job.warn_of_long_proof([solver])
    return solve(solver=solver, start=job.settings.start, **arguments, **job.settings_of(solver))


def _for_solver(task: Task, settings: "Settings") -> Task:
    from gpu_ipga.solvers.shared.options import BASELINES, RESUMABLE

    solver, kernels = settings.solver.name, task.kernels
    if solver == "memetic" and settings.assume == PLAIN:
        kernels = ("proof", *kernels)
    elif solver not in ("memetic", "exact"):
        kernels = () if solver in BASELINES else ("genetic",)
    return task._replace(
        kernels=kernels,
        keeps_checkpoint=solver in RESUMABLE,
        why_unused={"checkpoint_seconds": f" with solver={solver}"},
    )


TASK = Task(
    "solve",
    "search for the most damaging set (the default)",
    _solve,
    uses=(*ATTACK_KEYS, "solver", "start"),
    files=(RESULT,),
    show=show_result,
    figures=set_figures,
    status="best R {:.4f}",
    kernels=MEMETIC_KERNELS,
    adapted=_for_solver,
)
