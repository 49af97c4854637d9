"""`task=solve`."""

from pathlib import Path

from gpu_ipga.analyses.solve import solve
from gpu_ipga.cli import display
from gpu_ipga.cli.figures import Figures
from gpu_ipga.cli.job import Job
from gpu_ipga.cli.resuming import close_checkpoint
from gpu_ipga.cli.run_folder import CHECKPOINT
from gpu_ipga.solvers.shared.options import RESUMABLE


def run_solve(job: Job, out: Path) -> Figures:
    evaluator, solver = job.evaluator(), job.settings.solver.name
    job.warn_of_long_proof([solver])
    with job.interrupts.deferred():
        with display.search_progress(solver) as progress:
            result = solve(
                evaluator.problem,
                solver,
                backend=evaluator,
                start=job.settings.start,
                checkpoint=out / CHECKPOINT,
                checkpoint_seconds=job.settings.checkpoint_seconds,
                progress=progress,
                **job.search_arguments(),
                **job.settings_of(solver),
            )
        job.keep(result, out)
    display.show_result(result)
    close_checkpoint(out, result.stopped, "set", is_own=solver in RESUMABLE)
    return Figures.of(result)
