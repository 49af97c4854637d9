"""`task=solve`."""

from pathlib import Path

from gpu_ipga.cli import display
from gpu_ipga.cli.job import Job

CHECKPOINT = "checkpoint.npz"


def run_solve(job: Job, out: Path) -> None:
    evaluator, checkpoint = job.evaluator(), out / CHECKPOINT
    solver = job.settings.solver.name
    with job.interrupts.deferred():
        result = job.search(evaluator, solver, checkpoint)
        job.keep(result, out)
    if result.stopped != "interrupted":
        checkpoint.unlink(missing_ok=True)
    display.show_result(result)
    if result.stopped == "interrupted":
        resume = f" To go on, run it again with out={out}" if checkpoint.exists() else ""
        display.say(f"Interrupted: this is the best set so far.{resume}")
    elif solver in ("ipga", "ga"):
        display.say("solver=memetic usually finds a more damaging set.")


def is_resumed(job: Job) -> bool:
    """Then the folder's result is this run's own: a checkpoint of any other run is refused."""
    given = job.settings
    resumable = given.task == "solve" and given.solver.name in ("ipga", "ga", "memetic")
    return bool(resumable and given.out and Path(given.out, CHECKPOINT).expanduser().exists())
