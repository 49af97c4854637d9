"""`task=solve`: the most damaging set."""

from typing import TYPE_CHECKING, Any

import gpu_ipga
from gpu_ipga.cli.tasks.declaration import ATTACK_KEYS, Key, Shown, Task, search_task, whole_number
from gpu_ipga.cli.tasks.sets import set_figures, show_result
from gpu_ipga.results.file_sets import RESULT
from gpu_ipga.support.assumptions import PLAIN

if TYPE_CHECKING:
    from gpu_ipga.cli.common_settings import Settings
    from gpu_ipga.cli.job import Job


def _solve(job: "Job", alternatives: int | None, **arguments: Any) -> "gpu_ipga.Result":
    solver = job.settings.solver.name
    job.warn_of_long_proof([solver])
    options: dict[str, Any] = job.settings_of(solver) | {"alternatives": alternatives or 0}
    return gpu_ipga.solve(solver=solver, start=job.settings.start, **arguments, **options)


def _show(result: "gpu_ipga.Result") -> Shown:
    from gpu_ipga.results.set_words import alternatives_of

    yield from show_result(result)
    if others := alternatives_of(result):
        sentences, table = others
        yield table
        yield from sentences


def _for_solver(task: Task, settings: "Settings") -> Task:
    """Adapt the task to the chosen solver: its kernels, and whether it keeps a checkpoint."""
    from gpu_ipga.solvers.shared.options import BASELINES, RESUMABLE

    solver, kernels = settings.solver.name, task.kernels
    if solver == "memetic" and settings.assume == PLAIN:
        kernels = ("witnesses", "proof", *kernels)
    elif solver == "exact":
        kernels = ("witnesses", *kernels)
    elif solver != "memetic":
        kernels = () if solver in BASELINES else ("genetic",)
    return task._replace(
        kernels=kernels,
        keeps_checkpoint=solver in RESUMABLE,
        why_unused={"checkpoint_seconds": f" with solver={solver}"},
    )


TASK = search_task(
    "solve",
    "search for the most damaging set (the default without FILE).\n"
    "alternatives=5 adds other bad sets, each really different",
    _solve,
    uses=(*ATTACK_KEYS, "solver", "start"),
    files=(RESULT,),
    own_keys=(Key("alternatives", checked=whole_number("alternatives", 0)),),
    show=_show,
    figures=set_figures,
    adapted=_for_solver,
)
