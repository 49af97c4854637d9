"""Running a study to its end, from wherever its folder left off."""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

from gpu_ipga.study.data import Data
from gpu_ipga.study.folder import StudyFolder
from gpu_ipga.study.plan import Study, plan_units
from gpu_ipga.study.unit import run_unit
from gpu_ipga.study.workers import run_locally
from gpu_ipga.support.cluster import run_on_dask


def run_study(
    study: Study,
    path: Path,
    workers: int,
    backend: str,
    device: int,
    progress: Callable[[int, int], None],
) -> Data:
    """Run the units that the folder at `path` does not have yet, and return all the results.

    `progress` is called with the number of finished runs and the number of all runs.
    """
    folder, units = StudyFolder(path, study), plan_units(study)
    waiting = [unit for unit in units if not folder.has(unit)]
    total = sum(len(unit.runs) for unit in units)
    done = total - sum(len(unit.runs) for unit in waiting)
    progress(done, total)
    work = partial(run_unit, backend=backend, device=device)
    if waiting and study.grid.scheduler:
        finished = run_on_dask(work, waiting, study.grid.scheduler)
    else:
        finished = run_locally(work, waiting, workers)
    with closing(finished):
        for unit, result in finished:
            folder.save(unit, result)
            done += len(unit.runs)
            progress(done, total)
    results = [folder.load(unit) for unit in units]
    rows = [row for result in results for row in result["rows"]]
    return Data(study, rows, sorted({result["backend"] for result in results}))
