"""What this process is compiling, and how much time it has spent on that.

This module does not import Numba, so that a progress bar can use it cheaply.
"""

import gc
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

log = logging.getLogger(__name__)


class KernelBusyError(Exception):
    """Another process is compiling that kernel, and this one has other things to do."""


class _Compiling:
    """The state of compiling in this process. `COMPILING` is the only instance."""

    def __init__(self) -> None:
        # The time spent so far on compiling, and on loading kernels and modules.
        self.seconds = 0.0
        # The number of kernels that were not found in the cache.
        self.kernels = 0
        # Whether such a kernel is being compiled now.
        self.is_under_way = False
        # Whether to wait for a kernel that another process is compiling. If not, `KernelBusyError`
        # is raised.
        self.waits = True
        self.on_first_miss: Callable[[], None] | None = None
        self._depth, self._since, self._collects = 0, 0.0, False
        self._counting = threading.Lock()

    @contextmanager
    def timed(self) -> Iterator[None]:
        """Count the time in this context as compiling. Calls may nest, and overlap in threads.

        Compiling makes many objects and frees few, so the garbage collector is paused meanwhile.
        """
        with self._counting:
            if not self._depth:
                self._since, self._collects = time.perf_counter(), gc.isenabled()
                gc.disable()
            self._depth += 1
        try:
            yield
        finally:
            with self._counting:
                self._depth -= 1
                if not self._depth:
                    self.seconds += time.perf_counter() - self._since
                    self.is_under_way = False
                    if self._collects:
                        gc.enable()

    def working_seconds(self) -> float:
        """Read a clock that stands still in every thread while any of them compiles."""
        with self._counting:
            return (self._since if self._depth else time.perf_counter()) - self.seconds

    def note_miss(self) -> None:
        """Record that a kernel was not in the cache, and tell the user the first time."""
        self.kernels, self.is_under_way = self.kernels + 1, True
        if self.kernels == 1:
            log.info("Compiling kernels for this task. Later runs reuse them.")
            if self.on_first_miss:
                self.on_first_miss()


COMPILING = _Compiling()
# An import during a search goes within this context, so that time limits do not count it either.
loading = COMPILING.timed
# Time limits and progress bars go by this clock.
working_clock = COMPILING.working_seconds
