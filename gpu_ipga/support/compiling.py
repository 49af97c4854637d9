"""What this process is compiling, and for how long it has. Light, so that a bar can ask."""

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
    def __init__(self) -> None:
        self.seconds = 0.0  # spent on compiling and on loading kernels and modules
        self.kernels = 0  # that were not in the cache
        self.is_under_way = False  # for one of those
        self.waits = True  # for a kernel that another process is compiling
        self.on_first_miss: Callable[[], None] | None = None
        self._depth, self._since, self._collects = 0, 0.0, False
        self._counting = threading.Lock()

    @contextmanager
    def timed(self) -> Iterator[None]:
        """Calls may nest, and overlap in threads. Compiling makes many objects and frees few, so
        the garbage collector rests meanwhile.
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
        """The clock stands still in every thread while one of them compiles."""
        with self._counting:
            return (self._since if self._depth else time.perf_counter()) - self.seconds

    def note_miss(self) -> None:
        self.kernels, self.is_under_way = self.kernels + 1, True
        if self.kernels == 1:
            log.info("Compiling kernels for this task. Later runs reuse them.")
            if self.on_first_miss:
                self.on_first_miss()


COMPILING = _Compiling()
loading = COMPILING.timed  # for an import during a search, which time limits must not count either
working_clock = COMPILING.working_seconds  # Time limits and bars go by it.
