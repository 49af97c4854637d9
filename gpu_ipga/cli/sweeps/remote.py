"""A sweep's jobs on a Dask cluster. Files travel with them, so no folder need be shared."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from gpu_ipga.cli import display
from gpu_ipga.cli.failures import message_of
from gpu_ipga.cli.interrupts import Interrupts
from gpu_ipga.cli.job import Job
from gpu_ipga.cli.runner import Work, answer_and_save
from gpu_ipga.cli.saving import save_run
from gpu_ipga.cli.settings.checking import typed
from gpu_ipga.cli.tasks.declaration import Figures, Task
from gpu_ipga.cli.tasks.table import task_of
from gpu_ipga.support.cluster import WORKER_DIED, DeadWorkerError, run_on_dask
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import atomic_file, prepare_folder, user_path


class Parcel(NamedTuple):
    place: int
    plain: dict[str, Any]
    given: frozenset[str]


def run_on_cluster(jobs: list[Job]) -> Iterator[tuple[int, Work]]:
    """As each job ends: its place in `jobs`, and the work that puts its files in a folder."""
    if not jobs:
        return
    paths = {path for job in jobs for path in job.input_paths if user_path(path).is_file()}
    inputs = {path: user_path(path).read_bytes() for path in paths}
    parcels = [Parcel(place, job.plain, job.settings.given) for place, job in enumerate(jobs)]
    address = str(jobs[0].settings.scheduler)
    left = set(range(len(jobs)))
    try:
        for parcel, answer in run_on_dask(_run_on_worker, parcels, address, inputs):
            left.remove(parcel.place)
            yield parcel.place, partial(_unpack, answer)
    except DeadWorkerError:
        yield from ((place, partial(_unpack, {"error": WORKER_DIED})) for place in sorted(left))


def _run_on_worker(parcel: Parcel, inputs: dict[str, bytes]) -> dict[str, Any]:
    """The job's output as `lines`, and either its `figures` and `files`, or an `error`."""
    lines, copies = list[display.Line](), dict[str, str]()
    try:
        with tempfile.TemporaryDirectory() as folder, display.collected(lines):
            job = Job(typed(parcel.plain, parcel.given), parcel.plain, Interrupts(), Path(folder))
            job.is_swept, task = True, task_of(job.settings)
            for number, path in enumerate(job.input_paths):
                if path not in inputs:
                    raise InputError(f"{path}: there is no such file. Check the path.")
                copy = prepare_folder(job.out / str(number)) / Path(path).name
                copy.write_bytes(inputs[path])
                copies[path] = str(copy)
            job.read_from(copies)
            figures = answer_and_save(job, task)
            files = {f.name: f.read_bytes() for f in job.out.iterdir() if f.name in task.file_names}
            return {"lines": lines, "figures": figures, "files": files}
    except Exception as error:  # Whatever fails in one job, the others go on.
        message = message_of(error)
        for path, place in copies.items():
            message = message.replace(place, path)
        return {"lines": lines, "error": message}


def _unpack(answer: dict[str, Any], job: Job, task: Task) -> Figures:
    def write(staging: Path) -> None:
        for name in task.file_names:
            if name in answer["files"]:
                with atomic_file(staging / name, "wb") as file:
                    file.write(answer["files"][name])

    display.replay(answer.get("lines", []))
    if "error" in answer:
        raise InputError(answer["error"])
    save_run(job, task, write)
    return answer["figures"]
