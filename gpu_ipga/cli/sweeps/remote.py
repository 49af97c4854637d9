"""A sweep's jobs on a Dask cluster. Files travel with them, so no folder need be shared."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from gpu_ipga.cli.figures import Figures
from gpu_ipga.cli.interrupts import Interrupts
from gpu_ipga.cli.job import Job
from gpu_ipga.cli.runner import Work, task_of
from gpu_ipga.cli.settings.checking import typed
from gpu_ipga.support.cluster import run_on_dask
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import atomic_file, user_path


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
    for parcel, answer in run_on_dask(_run_on_worker, parcels, address, inputs):
        yield parcel.place, partial(_unpack, answer)


def _run_on_worker(parcel: Parcel, inputs: dict[str, bytes]) -> dict[str, Any]:
    job = Job(typed(parcel.plain, parcel.given), parcel.plain, Interrupts())
    with tempfile.TemporaryDirectory() as folder:
        copies = {}
        for number, path in enumerate(job.input_paths):
            if path not in inputs:
                return {"error": f"{path}: there is no such file. Check the path."}
            copy = Path(folder, str(number), Path(path).name)
            copy.parent.mkdir()
            copy.write_bytes(inputs[path])
            copies[path] = str(copy)
        job.read_from(copies)
        out = Path(folder, "out")
        out.mkdir()
        try:
            figures = task_of(job).run(job, out)
        except InputError as error:
            message = str(error)
            for path, place in copies.items():
                message = message.replace(place, path)
            return {"error": message}
        return {"figures": figures, "files": {f.name: f.read_bytes() for f in out.iterdir()}}


def _unpack(answer: dict[str, Any], job: Job, out: Path) -> Figures:
    if "error" in answer:
        raise InputError(answer["error"])
    job.drop_old_report(out)
    for name in task_of(job).files:
        if name in answer["files"]:
            with atomic_file(out / name, "wb") as file:
                file.write(answer["files"][name])
    return answer["figures"]
