"""The processes in which a launcher runs jobs side by side.

Left to itself, joblib kills its workers when the sweep is interrupted, and leaves them running when
the sweep is killed. Ours save their jobs in the first case, and end in the second.
"""

import _thread
import os
import signal
import tempfile
import uuid
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from gpu_ipga.cli import display
from gpu_ipga.cli.interrupts import Interrupts, interrupts_of_worker
from gpu_ipga.cli.streams import forgiving_streams
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.orphans import end_with


@contextmanager
def job_in_worker(interrupts: Interrupts) -> Iterator[None]:
    """The job heeds signals, and prints its output in one piece when it ends."""
    lines: list[display.Line] = []
    with forgiving_streams(), display.notices_shown(), interrupts.listening():
        try:
            with display.collected(lines), interrupts.deferred(False):
                yield
        finally:
            display.replay(lines)


@contextmanager
def supervised_workers(launcher: str) -> Iterator[None]:
    if "joblib" not in launcher:
        yield
        return
    from joblib import register_parallel_backend
    from joblib.parallel import LokyBackend

    # A file can ask the workers to stop on any system, even while they are still starting.
    stop_file = Path(tempfile.gettempdir(), f"gpu_ipga.{uuid.uuid4().hex}.stop")

    class Supervised(LokyBackend):
        def configure(self, *arguments: Any, **options: Any) -> Any:
            options |= {"initializer": _follow, "initargs": (os.getpid(), stop_file)}
            with _hang_ups_blocked():
                return super().configure(*arguments, **options)

        def abort_everything(self, ensure_ready: bool = True) -> None:
            with suppress(OSError):
                stop_file.touch()
                self._workers.shutdown(wait=True)
            super().abort_everything(ensure_ready)

    register_parallel_backend("loky", Supervised)  # Hydra's launcher asks for it by this name.
    try:
        yield
    except BrokenExecutor:
        raise InputError(
            "A worker was killed, perhaps for lack of memory. Finished jobs are saved: run the "
            "same command with the same out to go on, with a lower hydra.launcher.n_jobs."
        ) from None
    finally:
        register_parallel_backend("loky", LokyBackend)
        stop_file.unlink(missing_ok=True)


@contextmanager
def _hang_ups_blocked() -> Iterator[None]:
    """joblib's resource tracker inherits this, and so outlasts a terminal that closes."""
    with ExitStack() as stack:
        if hasattr(signal, "SIGHUP"):
            former = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, former)
        yield


def _follow(parent: int, stop_file: Path) -> None:
    """Each worker runs this as it starts."""
    interrupts_of_worker().listen()
    end_with(parent, lambda: _thread.interrupt_main() if stop_file.exists() else None)
