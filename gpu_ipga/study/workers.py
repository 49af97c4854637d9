"""Running a study's units, each of which is all the runs on one network, in local processes."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Generator
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from gpu_ipga.study.plan import Unit
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.orphans import end_with

Work = Callable[[Unit], dict[str, Any]]
Finished = Generator[tuple[Unit, dict[str, Any]], None, None]


def run_locally(work: Work, units: list[Unit], workers: int) -> Finished:
    """Run `work` on each unit in up to `workers` processes, and yield the units with results."""
    if min(workers, len(units)) <= 1:
        yield from ((unit, work(unit)) for unit in units)
        return
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    others, spawning = set(multiprocessing.active_children()), multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, spawning, _follow, (os.getpid(),))
    try:
        futures = {pool.submit(work, unit): unit for unit in units}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()
    except BrokenProcessPool:
        raise InputError(
            "A worker was killed, perhaps for lack of memory. Finished runs are saved: "
            "run the same command with the same out to go on, with fewer threads if need be."
        ) from None
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        pool.shutdown()


def _follow(parent: int) -> None:
    """Set up a worker so that it leaves Ctrl-C to the parent, and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with(parent)
