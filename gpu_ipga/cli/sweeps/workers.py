"""The processes in which joblib's launcher runs jobs side by side.

Left to itself, joblib kills its workers when the sweep is interrupted, leaves them running when the
sweep is killed, and gives up when one of them dies. Ours save their jobs in the first case and end
in the second, and the death of one touches no other job.
"""

import _thread
import os
import queue
import signal
import tempfile
import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from gpu_ipga.cli import display
from gpu_ipga.cli.interrupts import Interrupts, interrupts_of_worker
from gpu_ipga.cli.streams import forgiving_streams
from gpu_ipga.support.orphans import end_with

# joblib wraps each job in a function of this type.
Batch = Callable[[], list[Any]]
# While this is set in a worker, a job is not run but reported as failed, since it has killed two
# workers.
GIVEN_UP = threading.Event()


@contextmanager
def job_in_worker(interrupts: Interrupts) -> Iterator[None]:
    """Let a job in a worker heed signals, and print all its output at once when it ends."""
    lines: list[display.Line] = []
    with forgiving_streams(), display.notices_shown(), interrupts.listening():
        try:
            with display.collected(lines), interrupts.deferred(False):
                yield
        finally:
            display.replay(lines)


@contextmanager
def supervised_workers(launcher: str) -> Iterator[None]:
    """Replace joblib's workers by ours within this context, if the launcher is joblib's."""
    if "joblib" not in launcher:
        yield
        return
    from joblib import register_parallel_backend
    from joblib.externals.loky import ProcessPoolExecutor
    from joblib.parallel import LokyBackend, ThreadingBackend

    # A file can ask the workers to stop on any system, even while they are still starting.
    stop_file = Path(tempfile.gettempdir(), f"gpu_ipga.{uuid.uuid4().hex}.stop")
    new_worker = partial(
        ProcessPoolExecutor, 1, initializer=partial(_follow, os.getpid(), stop_file)
    )
    with _hang_ups_blocked():
        (idle := queue.LifoQueue[Any]()).put(new_worker())

    def run(batch: Batch) -> list[Any]:
        """Run a job in an idle worker. If that dies, try once more, from the job's checkpoint."""
        for work in (batch, batch, partial(_reported_as_fatal, batch)):
            if stop_file.exists():
                break
            try:
                worker = idle.get_nowait()
            except queue.Empty:
                worker = new_worker()
            with suppress(BrokenExecutor):
                results = worker.submit(work).result()
                idle.put(worker)
                return results
        raise KeyboardInterrupt

    class ThreadPerWorker(ThreadingBackend):
        """A joblib back end in which each thread hands its job to a process of its own."""

        def submit(self, batch: Batch, callback: Any = None) -> Any:
            return super().submit(partial(run, batch), callback)

        def abort_everything(self, ensure_ready: bool = True) -> None:
            with suppress(OSError):
                stop_file.touch()
                self._get_pool().close()
                self._get_pool().join()
            super().abort_everything(ensure_ready)

    register_parallel_backend("loky", ThreadPerWorker)  # Hydra's launcher asks for this name.
    try:
        yield
    finally:
        register_parallel_backend("loky", LokyBackend)
        for worker in idle.queue:
            worker.shutdown()
        stop_file.unlink(missing_ok=True)


def _reported_as_fatal(batch: Batch) -> list[Any]:
    """Have the job enter its row as failed, without doing its work."""
    GIVEN_UP.set()
    try:
        return batch()
    finally:
        GIVEN_UP.clear()


@contextmanager
def _hang_ups_blocked() -> Iterator[None]:
    """Block SIGHUP within this context.

    joblib's resource tracker starts meanwhile and inherits that, so it outlasts a terminal that
    closes.
    """
    with ExitStack() as stack:
        if hasattr(signal, "SIGHUP"):
            former = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, former)
        yield


def _follow(parent: int, stop_file: Path) -> None:
    """Set up a new worker to end with the sweep's process, and to stop once `stop_file` exists."""
    interrupts_of_worker().listen()
    end_with(parent, lambda: _thread.interrupt_main() if stop_file.exists() else None)
