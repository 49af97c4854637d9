"""`task=compare`."""

from functools import partial
from pathlib import Path

from gpu_ipga.analyses.compare import compare_searches
from gpu_ipga.cli import display
from gpu_ipga.cli.job import Job
from gpu_ipga.results.result import Result


def run_compare(job: Job, out: Path) -> None:
    evaluator = job.evaluator()
    searches = [
        partial(job.search, evaluator, name) for name in dict.fromkeys(job.settings.solvers)
    ]
    with job.interrupts.deferred():
        comparison = compare_searches(searches, job.interrupts.stop)
        comparison.save(out)
        job.keep(comparison.best, out, comparison=comparison.results)
    header = ("Solver", "Damage R", "Cost", "Nodes", "Seconds")
    display.show_table(header, map(_row, comparison.results))
    for note in dict.fromkeys(note for result in comparison.results for note in result.notes):
        display.say(note)
    display.say(f"The budget is {comparison.best.budget:,.6g}. Back end: {evaluator.backend}.")


def _row(result: Result) -> tuple[object, ...]:
    figures = f"{result.damage:.4f}", f"{result.cost:,.6g}", len(result.removed)
    return result.settings["solver"], *figures, f"{result.seconds:.2f}"
