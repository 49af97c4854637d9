"""The table of tasks, and running one in its folder."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from gpu_ipga.cli import display
from gpu_ipga.cli.job import Job
from gpu_ipga.cli.run_folder import claimed_folder
from gpu_ipga.cli.tasks.compare import run_compare
from gpu_ipga.cli.tasks.front import run_front
from gpu_ipga.cli.tasks.generate import run_generate
from gpu_ipga.cli.tasks.score import run_score
from gpu_ipga.cli.tasks.solve import is_resumed, run_solve
from gpu_ipga.results import comparison, front, result


class Task(NamedTuple):
    run: Callable[[Job, Path], None]
    files: tuple[str, ...]  # all that it may write or delete in its folder


_RESULT = (*result.FILES, "report.html")
_TASKS = {
    "solve": Task(run_solve, _RESULT),
    "score": Task(run_score, _RESULT),
    "compare": Task(run_compare, (*_RESULT, *comparison.FILES)),
    "front": Task(run_front, (*_RESULT, *front.FILES, "front.png")),
    "generate": Task(run_generate, ("network.graphml",)),
}
_ALL_FILES = tuple(dict.fromkeys(name for task in _TASKS.values() for name in task.files))


def run_task(job: Job) -> None:
    settings = job.settings
    # These two need no network. They load on demand, since they would slow every start.
    if settings.task == "doctor":
        from gpu_ipga.cli.tasks.doctor import run_doctor

        return run_doctor(settings)
    if settings.task == "study":
        from gpu_ipga.cli.tasks.study import run_study_task

        return run_study_task(settings)
    absent = () if settings.overwrite or is_resumed(job) else _ALL_FILES
    with claimed_folder(settings.out, settings.task, absent) as out:
        _TASKS[settings.task].run(job, out)
    display.say(f"Saved in {out}")
