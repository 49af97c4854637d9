"""`task=compare`."""

from functools import partial
from pathlib import Path

from gpu_ipga.analyses.compare import compare_searches
from gpu_ipga.analyses.solve import search_for_set, solver_options
from gpu_ipga.cli import display
from gpu_ipga.cli.figures import Figures
from gpu_ipga.cli.job import Job
from gpu_ipga.results.comparison import standing_table
from gpu_ipga.results.result import Result
from gpu_ipga.solvers.shared.control import Control, Progress
from gpu_ipga.solvers.shared.options import BASELINES
from gpu_ipga.support.assumptions import has_budget
from gpu_ipga.support.text import amount


def run_compare(job: Job, out: Path) -> Figures:
    evaluator, given = job.evaluator(), job.settings
    evaluator.problem.require_feasible()
    job.warn_of_long_proof(given.solvers)

    def search(solver: str, seed: int, progress: Progress) -> Result:
        options = solver_options(solver, job.settings_of(solver))
        control = Control(given.time_limit, job.interrupts.stop, progress)
        start = None if solver in BASELINES else given.start
        return search_for_set(evaluator, solver, options, seed, control, start)

    searches = {name: partial(search, name) for name in given.solvers}
    seeds = range(given.seed, given.seed + given.seeds)
    with job.interrupts.deferred():
        with display.search_progress("compare") as progress:
            comparison = compare_searches(
                evaluator, searches, seeds, given.time_limit, progress, job.interrupts.stop
            )
        job.keep(best := comparison.best, out, comparison)
    display.show_table(*standing_table(comparison))
    display.show_set("Best set", best)
    for note in dict.fromkeys([*best.remarks(), *comparison.notes]):
        display.say(note)
    budget = f"The budget is {amount(best.budget)}. " if has_budget(best.settings) else ""
    display.say(f"{budget}Back end: {evaluator.backend}.")
    return Figures.of(comparison.best)
