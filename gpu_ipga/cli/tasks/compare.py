"""`task=compare`."""

from pathlib import Path

from gpu_ipga.analyses.compare import compare_solvers
from gpu_ipga.cli import display
from gpu_ipga.cli.figures import Figures
from gpu_ipga.cli.job import Job
from gpu_ipga.results.comparison import standing_table
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.support.assumptions import has_budget
from gpu_ipga.support.text import amount


def run_compare(job: Job, out: Path) -> Figures:
    evaluator, given = job.evaluator(), job.settings
    evaluator.problem.require_feasible()
    job.warn_of_long_proof(given.solvers)

    seeds = range(given.seed, given.seed + given.seeds)
    with job.interrupts.deferred():
        with display.search_progress("compare") as progress:
            comparison = compare_solvers(
                evaluator,
                {name: name for name in given.solvers},
                seeds,
                Control(given.time_limit, job.interrupts.stop, progress),
                {name: job.settings_of(name) for name in given.solvers},
                given.start,
            )
        job.keep(best := comparison.best, out, comparison)
    display.show_table(*standing_table(comparison))
    display.show_set("Best set", best)
    for note in dict.fromkeys([*best.remarks(), *comparison.notes]):
        display.say(note)
    budget = f"The budget is {amount(best.budget)}. " if has_budget(best.settings) else ""
    display.say(f"{budget}Back end: {evaluator.backend}.")
    return Figures.of(comparison.best)
