"""Ctrl-C, SIGTERM and SIGHUP. The first ends a search with its best answer, the second the run."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

SIGNALLED = 128  # A process that a signal ends has this exit code, plus the signal's number.
_URGENT = (signal.SIGINT, signal.SIGTERM)
_ECHO_SECONDS = 0.1  # Wrappers such as `timeout` deliver one signal twice within this time.
_SHOW_CURSOR = b"\x1b[?25h\n"


class Interrupts:
    """The record of the first signal that a run receives.

    That signal sets the event `stop`, and `signal` becomes its number. It also raises
    KeyboardInterrupt, unless interrupts are deferred so that a search can end by itself and save
    its answer.
    """

    def __init__(self, is_deferred: bool = False) -> None:
        self.stop = threading.Event()
        self.signal = 0
        self._is_deferred = is_deferred

    def __reduce__(self) -> tuple[Callable[[], "Interrupts"], tuple[()]]:
        return interrupts_of_worker, ()  # Another process has signals of its own.

    def listen(self) -> dict[int, Any]:
        """Install the signal handlers, if this is the main thread, and return the former ones."""
        if threading.current_thread() is not threading.main_thread():
            return {}
        numbers = list(_URGENT)
        # Windows has no SIGHUP, and `nohup` asks us to go on ignoring it.
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            numbers.append(signal.SIGHUP)
        return {number: signal.signal(number, self.receive) for number in numbers}

    @contextmanager
    def listening(self) -> Iterator[None]:
        former = self.listen()
        try:
            yield
        finally:
            for number, handler in former.items():
                signal.signal(number, handler)

    @contextmanager
    def deferred(self, is_deferred: bool = True) -> Iterator[None]:
        """Set, within this context, whether a signal only sets `stop` and raises nothing."""
        former, self._is_deferred = self._is_deferred, is_deferred
        try:
            yield
        finally:
            self._is_deferred = former

    def receive(self, number: int, _: object = None) -> None:
        if not self.signal:
            self.signal = number
            self.stop.set()
            if not self._is_deferred:
                raise KeyboardInterrupt


@cache
def interrupts_of_worker() -> Interrupts:
    """Return the one `Interrupts` of a worker process.

    It is deferred, since an exception between two jobs would make the launcher kill all its
    workers.
    """
    return Interrupts(is_deferred=True)


@contextmanager
def ending_at_second_signal() -> Iterator[None]:
    """End the process at once if a second signal comes within this context.

    Python runs no handler while the main thread is in a compiled kernel, so another thread counts
    the signals. A SIGHUP never counts as the second, since a terminal that closes may send several.
    """
    # This is imported only here, since loading it would slow `--help`.
    import socket

    def watch() -> None:
        first_time = None
        while received := reader.recv(1):
            is_second = first_time and time.monotonic() > first_time + _ECHO_SECONDS
            if is_second and received[0] in _URGENT:
                if sys.stderr.isatty():  # The progress bar has hidden the cursor.
                    with suppress(OSError):
                        os.write(sys.stderr.fileno(), _SHOW_CURSOR)
                os._exit(SIGNALLED + received[0])
            if received[0] in (*_URGENT, getattr(signal, "SIGHUP", None)):
                first_time = first_time or time.monotonic()
        reader.close()

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    reader, writer = socket.socketpair()
    with writer:
        writer.setblocking(False)
        threading.Thread(target=watch, daemon=True).start()
        former = signal.set_wakeup_fd(writer.fileno())
        try:
            yield
        finally:
            signal.set_wakeup_fd(former)
