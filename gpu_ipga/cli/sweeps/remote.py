"""A sweep's jobs on a Dask cluster. Files travel with them, so no folder need be shared."""

import signal
import tempfile
import threading
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from gpu_ipga.cli import display
from gpu_ipga.cli.failures import message_of
from gpu_ipga.cli.interrupts import Interrupts
from gpu_ipga.cli.job import Job
from gpu_ipga.cli.resuming import close_checkpoint
from gpu_ipga.cli.run_folder import CHECKPOINT
from gpu_ipga.cli.runner import Work, answer_and_save
from gpu_ipga.cli.saving import save_run
from gpu_ipga.cli.settings.checking import typed
from gpu_ipga.cli.tasks.declaration import Figures, Task
from gpu_ipga.cli.tasks.table import task_of
from gpu_ipga.files.inputs import files_behind
from gpu_ipga.support.cluster import WORKER_DIED, DeadWorkerError, run_on_dask, watching
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import atomic_file, prepare_folder, user_path


class Parcel(NamedTuple):
    """What a worker needs to run one job. `place` is the job's index in the list that was sent."""

    place: int
    plain: dict[str, Any]
    given: frozenset[str]
    out: Path
    # This has the checkpoint's content by its file name, and is empty unless the job was
    # interrupted.
    checkpoint: dict[str, bytes]


class _Input(NamedTuple):
    """The content of one input: a folder's files, or a file and those that belong to it."""

    # This is the name of the main file, and is empty for a folder.
    name: str
    files: dict[str, bytes]
    # If the input could not be read, the jobs that need it fail with this message, and no others.
    fault: str = ""

    @staticmethod
    def at(path: str) -> "_Input":
        try:
            files = {file.name: file.read_bytes() for file in files_behind(path) if file.is_file()}
        except (InputError, OSError) as error:
            return _Input("", {}, message_of(error))
        return _Input("" if user_path(path).is_dir() else Path(path).name, files)

    def copy_in(self, folder: Path) -> str:
        """Write the files into a worker's folder, and return the path of this copy."""
        if self.fault:
            raise InputError(self.fault)
        _write(folder, self.files)
        return str(folder / self.name)


def run_on_cluster(jobs: list[Job], stop: threading.Event) -> Iterator[tuple[int, Work]]:
    """Run the jobs on Dask. As each ends, yield its index and the work that saves its files."""
    if not jobs:
        return
    paths = {path for job in jobs for path in job.input_paths if user_path(path).exists()}
    inputs = {path: _Input.at(path) for path in paths}
    parcels = [
        Parcel(place, job.plain, job.settings.given, job.out, _contents(job.out, [CHECKPOINT]))
        for place, job in enumerate(jobs)
    ]
    address, left = str(jobs[0].settings.scheduler), set(range(len(jobs)))
    try:
        for parcel, answer in run_on_dask(_run_on_worker, parcels, address, inputs, stop=stop):
            left.remove(parcel.place)
            if answer:
                yield parcel.place, partial(_unpack, answer)
    except DeadWorkerError:
        yield from ((place, killed_its_workers) for place in sorted(left) if not stop.is_set())


def killed_its_workers(job: Job, task: Task) -> Figures:
    """Fail a job whose workers have died. Any launcher runs this in place of the job's work."""
    raise InputError(WORKER_DIED)


def _run_on_worker(parcel: Parcel, inputs: dict[str, _Input], lease: Any) -> dict[str, Any]:
    """Run one job in a temporary folder, and return what the sweep needs of it.

    That is its output as `lines`, and either its `figures` and `files`, or an `error`. The
    dictionary is empty if the sweep was stopped before the job began.
    """
    lines, copies = list[display.Line](), dict[str, str]()
    interrupts = Interrupts(is_deferred=True)
    with tempfile.TemporaryDirectory() as folder, display.collected(lines):
        try:
            job = Job(typed(parcel.plain, parcel.given), parcel.plain, interrupts, Path(folder))
            job.is_swept, task = True, task_of(job.settings)
            _write(job.out, parcel.checkpoint)
            for number, path in enumerate(job.input_paths):
                if path not in inputs:
                    raise InputError(f"{path}: there is no such file. Check the path.")
                copies[path] = inputs[path].copy_in(prepare_folder(job.out / str(number)))
            job.read_from(copies)
            with watching(lease, partial(interrupts.receive, signal.SIGTERM)):
                if interrupts.signal:
                    return {}
                figures = answer_and_save(job, task)
            files = _contents(job.out, [*task.file_names, CHECKPOINT])
            return {"lines": lines, "figures": figures, "files": files}
        except Exception as error:  # Whatever fails in one job, the others go on.
            message = message_of(error)
            # The message must name the user's own paths, and not the worker's temporary ones.
            for path, place in (*copies.items(), (str(parcel.out), folder)):
                message = message.replace(place, path)
            return {"lines": lines, "error": message}


def _unpack(answer: dict[str, Any], job: Job, task: Task) -> Figures:
    """Print a worker's output, save its files in the job's folder, and return its figures."""
    display.replay(answer["lines"])
    if "error" in answer:
        raise InputError(answer["error"])
    files = answer["files"]
    if CHECKPOINT in files:
        _write(job.out, {CHECKPOINT: files.pop(CHECKPOINT)})
    save_run(job, task, partial(_write, files={n: files[n] for n in task.file_names if n in files}))
    if answer["figures"]["stopped"] != "interrupted":
        close_checkpoint(job, task, is_finished=True)
    return answer["figures"]


def _contents(folder: Path, names: list[str]) -> dict[str, bytes]:
    return {name: (folder / name).read_bytes() for name in names if (folder / name).is_file()}


def _write(folder: Path, files: dict[str, bytes]) -> None:
    for name, content in files.items():
        with atomic_file(folder / name, "wb") as file:
            file.write(content)
