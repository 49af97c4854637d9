"""The one way to run a task: compute the answer, print it, save it, and only then draw it."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from gpu_ipga.cli import display
from gpu_ipga.cli.choices import CHOICES, choices_in, lists_in
from gpu_ipga.cli.failures import SaveError, advice_on_drawing
from gpu_ipga.cli.job import Job
from gpu_ipga.cli.job_files import JobRecord, write_hydra_files
from gpu_ipga.cli.resuming import close_checkpoint
from gpu_ipga.cli.run_folder import CHECKPOINT, held
from gpu_ipga.cli.saving import require_room, save_run
from gpu_ipga.cli.tasks.declaration import Figures, Task
from gpu_ipga.cli.tasks.table import task_of
from gpu_ipga.files.inputs import protect_inputs
from gpu_ipga.results.file_sets import REPORT_FILE
from gpu_ipga.support.text import first_line, first_names

Work = Callable[[Job, Task], Figures]
_FINISHED = {"stopped": "finished"}
# After an interrupt, a larger network's copy and pictures are left out, so that the run ends soon.
_MOST_EDGES_AFTER_INTERRUPT = 200_000


def run_job(job: Job, work: Work | None = None) -> Figures:
    """Run a job in its folder, and return its figures for a sweep's table.

    `work` takes the place of `answer_and_save` where the job was computed on another machine.
    """
    task = task_of(job.settings)
    if not task.has_folder:
        return _FINISHED | task.figures(task.compute(job))
    with held(job.out):
        protect_inputs(job.out, job.hydra_files, job.protected_files)
        if not task.files:
            figures = _FINISHED | task.figures(task.compute(job))
            write_hydra_files(job)
            return figures
        record = JobRecord(job) if job.is_swept else None
        require_room(job, task, record)
        figures = (work or answer_and_save)(job, task)
        if record and not job.interrupts.signal and figures["stopped"] != "interrupted":
            record.finish(figures, [name for name in task.file_names if (job.out / name).exists()])
        elif record:
            record.leave_unfinished(figures)
        display.say(f"Saved in {job.out}")
    return figures


def answer_and_save(job: Job, task: Task) -> Figures:
    """Compute the answer, print it, save it and draw it. Return its figures."""
    # A signal ends these first steps at once, since there is no answer to save yet.
    network, arguments = job.network, _arguments(job, task)
    with job.interrupts.deferred():
        with display.progress_bar(task.name) if (status := task.status) else nullcontext() as bar:
            if status:
                arguments["progress"] = bar and (lambda done, best: bar(done, status.format(best)))
            answer = task.compute(job, **arguments)
        figures = _FINISHED | task.figures(answer)
        if job.interrupts.signal and task.status:
            figures["stopped"] = "interrupted"
        is_hurried = job.interrupts.signal and network.edge_count > _MOST_EDGES_AFTER_INTERRUPT
        if (main_part := task.main_part(answer)) is not None:
            main_part.settings["config"] = job.plain
            if is_hurried:
                main_part.network = None
        try:
            for part in task.show(answer):
                if isinstance(part, str):
                    display.say(part)
                else:
                    display.show_table(*part)
        finally:  # A fault in showing the answer must not lose it.
            _save(job, task, answer)
        close_checkpoint(job, task, is_finished=figures["stopped"] != "interrupted")
        if job.is_swept:
            figures[CHOICES] = choices_in(job, task, answer)
        if not is_hurried:
            _draw(job, task, answer)
    return figures


def _arguments(job: Job, task: Task) -> dict[str, Any]:
    """Return the keyword arguments of `task.compute` that follow from the task's declaration."""
    given, arguments = job.settings, dict(job.settings.own)
    if "gamma" in task.uses:
        arguments["problem"] = job.problem
    if "backend" in task.uses:
        arguments["backend"] = job.evaluator
    elif "threads" in task.uses:
        arguments["threads"] = given.threads
    if "solver.effort" in task.uses:
        arguments["effort"] = getattr(given.solver, "effort", None)
    if task.status:
        arguments |= {"seed": given.seed, "time_limit": given.time_limit}
        arguments["stop"] = job.interrupts.stop
    if task.keeps_checkpoint:
        arguments["checkpoint"] = job.out / CHECKPOINT
        arguments["checkpoint_seconds"] = given.checkpoint_seconds
    return arguments


def _save(job: Job, task: Task, answer: Any) -> None:
    """Save the answer. If that fails, print its lists in full, so that the work is not lost."""
    try:
        save_run(job, task, partial(task.save, answer))
    except SaveError:
        for heading, names in lists_in(task, answer).items():
            if names:
                display.say(f"{heading}, in full: {first_names(names, len(names))}")
        raise


def _draw(job: Job, task: Task, answer: Any) -> None:
    """Write the pictures and the report. A failure gives only a warning."""
    drawings: dict[str, Callable[[Path], object]] = {
        files.picture: answer.plot for files in task.files if files.picture
    }
    if job.settings.report and REPORT_FILE in task.file_names:
        drawings[REPORT_FILE] = partial(answer.report, title=job.settings.title or job.source)
    failures: dict[str, str] = {}
    for name, draw in drawings.items():
        try:
            draw(job.out / name)
        except Exception as error:  # The answer is saved, so no error here may fail the run.
            failures[name] = f"{first_line(error).rstrip('.')}. {advice_on_drawing(error)}".rstrip()
    if failures:
        display.warn(
            f"The answer is saved, but {' and '.join(failures)} could not be made: "
            f"{' '.join(dict.fromkeys(failures.values()))}"
        )
    elif REPORT_FILE in drawings and not job.is_swept:
        display.say(f"Open {REPORT_FILE} for the answer in words, and its picture.")
