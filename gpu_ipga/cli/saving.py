"""The saving of a job's files, and the rules on which files in its folder they may replace."""

import os
from collections.abc import Callable
from pathlib import Path

from gpu_ipga.cli import display
from gpu_ipga.cli.failures import SaveError
from gpu_ipga.cli.job import Job
from gpu_ipga.cli.job_files import RECORD, JobRecord, write_hydra_files
from gpu_ipga.cli.resuming import advice_on_resuming, resumes_own_result
from gpu_ipga.cli.tasks.declaration import Task
from gpu_ipga.files.inputs import is_input, protect_inputs
from gpu_ipga.results.file_sets import ANSWERS, NETWORK_FILE, REPORT_FILE, RESULT
from gpu_ipga.results.folder import files_of, is_ours, replace_run
from gpu_ipga.support.staging import remove_abandoned_staging, staging_folder
from gpu_ipga.support.storage import require_absent


def require_room(job: Job, task: Task, record: JobRecord | None) -> None:
    """Refuse, before the search, a folder whose files this job may not replace."""
    model = job.model if is_input(job.out / NETWORK_FILE, job.inputs) else None
    protect_inputs(job.out, task.file_names, job.protected_files, model, RESULT in task.files)
    if not (job.settings.overwrite or (record and record.is_own) or resumes_own_result(job, task)):
        require_absent(job.out, results_in(job.out, task))


def results_in(folder: Path, task: Task) -> list[str]:
    """List the files in the folder that have the name of a result, of this task or of any other."""
    names = [*task.file_names, *(name for files in ANSWERS for name in files.names)]
    return [name for name in dict.fromkeys(names) if os.path.lexists(folder / name)]


def save_run(job: Job, task: Task, write: Callable[[Path], object]) -> None:
    """Have `write` fill an empty folder, and move its files in place of the earlier run's."""
    out = job.out
    try:
        out.mkdir(parents=True, exist_ok=True)  # It may have been deleted during a long search.
        outdated = files_of(out, ANSWERS if job.settings.overwrite else task.files)
        outdated += [*job.hydra_files, RECORD, *[REPORT_FILE] * is_ours(out / REPORT_FILE)]
        with staging_folder(out) as staging:
            write(staging)
            if job.is_swept:
                JobRecord(job).begin(staging)
            replace_run(staging, outdated, job.protected_files)
        write_hydra_files(job)
    except OSError as error:
        raise SaveError(
            f"The answer could not be saved in {out}: {error.strerror or error}. "
            f"Check the folder's rights and free space.{advice_on_resuming(job, task)}"
        ) from None
    remove_abandoned_staging(out)
    if others := [name for name in results_in(out, task) if name not in task.file_names]:
        display.warn(f"These files in {out} are not from this run: {', '.join(others)}.")
