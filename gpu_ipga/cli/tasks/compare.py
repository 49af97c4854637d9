"""`task=compare`: several solvers on one problem."""

from typing import TYPE_CHECKING, Any

from gpu_ipga.cli.tasks.declaration import ATTACK_KEYS, Key, Shown, Task, search_task, whole_number
from gpu_ipga.cli.tasks.sets import set_figures, show_set
from gpu_ipga.results.file_sets import COMPARISON, RESULT
from gpu_ipga.solvers.shared.options import MOST_SEEDS
from gpu_ipga.support.assumptions import has_budget
from gpu_ipga.support.text import amount

if TYPE_CHECKING:
    from gpu_ipga.cli.common_settings import Settings
    from gpu_ipga.cli.job import Job
    from gpu_ipga.results.comparison import Comparison

_ON_SEEDS = "For other tasks, use -m seed=0,1,2."
_SEEDS = Key(
    "seeds", int, default=1, checked=whole_number("seeds", 1, MOST_SEEDS), advice=_ON_SEEDS
)


def _compare(job: "Job", problem: Any, backend: Any, seeds: int, **arguments: Any) -> "Comparison":
    from gpu_ipga.analyses.compare import compare_solvers
    from gpu_ipga.analyses.searching import started

    given, control = job.settings, started(effort=None, **arguments)
    job.warn_of_long_proof(given.solvers)
    solvers = {name: name for name in given.solvers}
    each_seed = range(given.seed, given.seed + seeds)
    settings = {name: job.settings_of(name) for name in solvers}
    return compare_solvers(backend, solvers, each_seed, control, settings, given.start)


def _show(comparison: "Comparison") -> Shown:
    from gpu_ipga.results.comparison import standing_table

    best = comparison.best
    yield standing_table(comparison)
    yield from show_set("Best set", best)
    yield from dict.fromkeys([*best.remarks(), *comparison.notes])
    budget = f"The budget is {amount(best.budget)}. " if has_budget(best.settings) else ""
    yield f"{budget}Back end: {best.backend}."


def _for_solvers(task: Task, settings: "Settings") -> Task:
    """Adapt the task: the `solver.*` keys count as used only if that solver is compared."""
    task = task._replace(kernels=(*task.kernels, "genetic"))
    if (solver := settings.solver.name) in settings.solvers:
        return task._replace(uses=(*task.uses, "solver"))
    return task._replace(why_unused={"solver": f", since {solver} is not among its solvers=[…]"})


TASK = search_task(
    "compare",
    "run several solvers on one problem: solvers=[ipga,memetic,degree]",
    _compare,
    uses=(*ATTACK_KEYS, "solvers", "start"),
    own_keys=(_SEEDS,),
    files=(RESULT, COMPARISON),
    show=_show,
    main_part=lambda comparison: comparison.best,
    figures=lambda comparison: set_figures(comparison.best),
    adapted=_for_solvers,
)
