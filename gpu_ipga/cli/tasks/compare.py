"""`task=compare`."""

from functools import partial
from typing import TYPE_CHECKING, Any

from gpu_ipga.cli.tasks.declaration import (
    ATTACK_KEYS,
    MEMETIC_KERNELS,
    Key,
    Shown,
    Task,
    whole_number,
)
from gpu_ipga.cli.tasks.sets import set_figures, show_set
from gpu_ipga.results.file_sets import COMPARISON, RESULT
from gpu_ipga.support.assumptions import has_budget
from gpu_ipga.support.text import amount

if TYPE_CHECKING:
    from gpu_ipga.cli.common_settings import Settings
    from gpu_ipga.cli.job import Job
    from gpu_ipga.results.comparison import Comparison
    from gpu_ipga.results.result import Result

_SEEDS = Key(
    "seeds",
    int,
    default=1,
    checked=whole_number("seeds", 1, 100_000),
    advice="For other tasks, use -m seed=0,1,2.",
)


def _compare(job: "Job", **arguments: Any) -> "Comparison":
    from gpu_ipga.analyses.compare import compare_searches
    from gpu_ipga.analyses.solve import search_for_set, solver_options
    from gpu_ipga.solvers.shared.control import Control, Progress
    from gpu_ipga.solvers.shared.options import BASELINES

    evaluator, given, stop = job.evaluator, job.settings, arguments["stop"]
    evaluator.problem.require_feasible()
    job.warn_of_long_proof(given.solvers)

    def search(solver: str, seed: int, progress: Progress) -> "Result":
        options = solver_options(solver, job.settings_of(solver))
        control = Control(given.time_limit, stop, progress)
        start = None if solver in BASELINES else given.start
        return search_for_set(evaluator, solver, options, seed, control, start)

    searches = {name: partial(search, name) for name in given.solvers}
    seeds = range(given.seed, given.seed + arguments["seeds"])
    saving = {key: arguments[key] for key in ("checkpoint", "checkpoint_seconds")}
    return compare_searches(
        evaluator, searches, seeds, given.time_limit, arguments["progress"], stop, **saving
    )


def _show(comparison: "Comparison") -> Shown:
    from gpu_ipga.results.comparison import standing_table

    best = comparison.best
    yield standing_table(comparison)
    yield from show_set("Best set", best)
    yield from dict.fromkeys([*best.remarks(), *comparison.notes])
    budget = f"The budget is {amount(best.budget)}. " if has_budget(best.settings) else ""
    yield f"{budget}Back end: {best.backend}."


def _for_solvers(task: Task, settings: "Settings") -> Task:
    if (solver := settings.solver.name) in settings.solvers:
        return task._replace(uses=(*task.uses, "solver"))
    return task._replace(why_unused={"solver": f", since {solver} is not among its solvers=[…]"})


TASK = Task(
    "compare",
    "run several solvers on one problem: solvers=[ipga,memetic,degree]",
    _compare,
    uses=(*ATTACK_KEYS, "solvers", "start"),
    own_keys=(_SEEDS,),
    files=(RESULT, COMPARISON),
    show=_show,
    main_part=lambda comparison: comparison.best,
    figures=lambda comparison: set_figures(comparison.best),
    status="best R {:.4f}",
    keeps_checkpoint=True,
    kernels=MEMETIC_KERNELS,
    adapted=_for_solvers,
)
