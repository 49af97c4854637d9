"""`task=front`."""

from pathlib import Path

from gpu_ipga.cli import display
from gpu_ipga.cli.figures import Figures
from gpu_ipga.cli.job import Job
from gpu_ipga.results.front import Front, level_table
from gpu_ipga.results.reporting.finding import attack_limits
from gpu_ipga.support.text import counted

_MOST_ROWS = 12


def run_front(job: Job, out: Path) -> Figures:
    from gpu_ipga.analyses.front import find_front  # It would slow the start of other tasks.

    evaluator, given = job.evaluator(), job.settings
    with job.interrupts.deferred():
        with display.search_progress("front") as progress:
            front = find_front(
                evaluator.problem,
                backend=evaluator,
                effort=getattr(given.solver, "effort", None),
                progress=progress,
                **job.search_arguments(),
            )
        knee = front.knee_result
        assert knee is not None
        job.keep(knee, out, front, knee)
    if not job.interrupts.signal:
        front.plot(out / "front.png")
    _show(front)
    display.show_set("At the knee", knee)
    for remark in (*knee.remarks(), *knee.notes):
        display.say(remark)
    return Figures.of(knee)


def _show(front: Front) -> None:
    display.show_table(*level_table(front, _MOST_ROWS))
    limits = attack_limits({**front.settings, "at_most": True}, front.budget)
    display.say(f"The front has {counted(len(front.points), 'set')} {limits}.")
