"""The table of tasks, and running one in its folder."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from gpu_ipga.cli import display
from gpu_ipga.cli.figures import Figures
from gpu_ipga.cli.job import Job
from gpu_ipga.cli.job_files import RECORD, JobRecord
from gpu_ipga.cli.resuming import resumes_own_result
from gpu_ipga.cli.run_folder import held
from gpu_ipga.cli.tasks.compare import run_compare
from gpu_ipga.cli.tasks.dismantle import run_dismantle
from gpu_ipga.cli.tasks.front import run_front
from gpu_ipga.cli.tasks.generate import run_generate
from gpu_ipga.cli.tasks.protect import run_protect
from gpu_ipga.cli.tasks.rank import run_rank
from gpu_ipga.cli.tasks.score import run_score
from gpu_ipga.cli.tasks.solve import run_solve
from gpu_ipga.files.inputs import is_input, protect_inputs
from gpu_ipga.results import file_sets
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import prepare_folder, require_absent, write_text

Work = Callable[[Job, Path], Figures]


class Task(NamedTuple):
    run: Work
    files: tuple[str, ...]  # all that it may write or delete in its folder


_RESULT = (*file_sets.RESULT.saved, "report.html")
_TASKS = {
    "solve": Task(run_solve, _RESULT),
    "score": Task(run_score, _RESULT),
    "compare": Task(run_compare, (*_RESULT, *file_sets.COMPARISON.saved)),
    "front": Task(run_front, (*_RESULT, *file_sets.FRONT.saved, "front.png")),
    "dismantle": Task(run_dismantle, _RESULT),
    "rank": Task(run_rank, (*file_sets.RANKING.saved, "order.png", "report.html")),
    "protect": Task(run_protect, (*_RESULT, *file_sets.PROTECTION.saved, "protection.png")),
    "generate": Task(run_generate, ("network.graphml",)),
}
_ALL_FILES = tuple(dict.fromkeys(name for task in _TASKS.values() for name in task.files))


def task_of(job: Job) -> Task:
    return _TASKS[job.settings.task if job.settings.order is None else "rank"]


def run_without_folder(job: Job) -> bool:
    """Run the job if it writes nothing, and say whether it did."""
    if job.settings.task == "doctor":
        from gpu_ipga.cli.tasks.doctor import run_doctor  # It would slow every start.

        run_doctor(job.settings)
    elif job.settings.task == "compile":
        from gpu_ipga.cli.tasks.compile import run_compile

        run_compile(job.settings)
    return job.settings.task in ("doctor", "compile")


def run_task(job: Job, out: Path, work: Work | None = None) -> Figures:
    """`work` takes the place of the task's own, where that was done elsewhere."""
    with held(out):
        protect_inputs(out, job.hydra_files, [*job.inputs, *job.other_inputs])
        if job.settings.task == "study":
            from gpu_ipga.cli.tasks.study import run_study_task  # It would slow every start.

            figures = run_study_task(job.settings, out)
        else:
            figures = _run_on_network(job, out, work)
            if job.settings.report and not job.is_swept and "report.html" in task_of(job).files:
                display.say("Open report.html for the answer in words, and its picture.")
            display.say(f"Saved in {out}")
        for name, text in job.hydra_files.items():
            prepare_folder((out / name).parent)
            write_text(out / name, text)
    return figures


def _run_on_network(job: Job, out: Path, work: Work | None) -> Figures:
    task, record = task_of(job), JobRecord(job, out) if job.is_swept else None
    _protect_inputs(job, task, out)
    if not (job.settings.overwrite or (record and record.is_own) or resumes_own_result(job, out)):
        require_absent(out, _ALL_FILES)
    if record and not _present(out, _ALL_FILES):
        record.write()  # Whatever a crash leaves from here on is this job's.
    try:
        figures = (work or task.run)(job, out)
    except InputError:
        if not _present(out, _ALL_FILES):
            (out / RECORD).unlink(missing_ok=True)
        raise
    if record is None:
        (out / RECORD).unlink(missing_ok=True)
    elif job.interrupts.signal:
        record.write()
    else:
        record.write(figures, _present(out, task.files))
    if stale := [name for name in _present(out, _ALL_FILES) if name not in task.files]:
        display.warn(f"These files in {out} are not from this run: {', '.join(stale)}.")
    return figures


def _present(out: Path, names: Sequence[str]) -> list[str]:
    return [name for name in names if (out / name).exists()]


def _protect_inputs(job: Job, task: Task, out: Path) -> None:
    """Before the search, and before any advice to overwrite."""
    names = set(task.files)
    if file_sets.NETWORK_FILE in names and is_input(out / file_sets.NETWORK_FILE, job.inputs):
        with_marks = job.settings.task != "generate"
        protect_inputs(out, [file_sets.NETWORK_FILE], job.inputs, job.model, with_marks)
        names.remove(file_sets.NETWORK_FILE)
    protect_inputs(out, sorted(names), [*job.inputs, *job.other_inputs])
