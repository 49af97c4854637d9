"""What a search is told from outside, and what it hands back."""

import copy
import itertools
import logging
import math
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.shared.checkpoint import Checkpoint, State
from gpu_ipga.support.compiling import working_clock
from gpu_ipga.support.errors import require_number

log = logging.getLogger(__name__)
NEAR_THE_END = 0.75  # A search that gained after this share of its work was still improving.
Progress = Callable[[float, float], None]  # It takes the share that is done and the best value.


class Control:
    """The clock, the stop signal, the progress callback and the checkpoint of one run."""

    def __init__(
        self,
        time_limit: float | None = None,
        stop: threading.Event | None = None,
        progress: Progress | bool | None = None,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        if time_limit is not None:
            require_number("time_limit", time_limit, 1e-6)
        self.time_limit = math.inf if time_limit is None else time_limit
        self.progress = progress if callable(progress) else None
        self.notes: list[str] = []
        self.reserved = 0.0  # So many seconds of the limit are kept for work after the search.
        self._stop = stop  # Other searches may share the caller's event, so it is only read.
        self._cancelled, self._start = threading.Event(), working_clock()
        self._checkpoint, self._part, self._has_own_part = checkpoint, "", True

    @property
    def timed(self) -> bool:
        return self.time_limit < math.inf

    @property
    def interrupted(self) -> bool:
        return self._cancelled.is_set() or (self._stop is not None and self._stop.is_set())

    def cancel(self) -> None:
        """End this run's other threads, after a failure in one."""
        self._cancelled.set()

    def elapsed(self) -> float:
        return working_clock() - self._start

    def remaining(self) -> float:
        return self.time_limit - self.reserved - self.elapsed()

    def expired(self) -> bool:
        return self.interrupted or (self.timed and self.remaining() <= 0)

    def portion(self, share: float, part: str | None = None) -> "Control":
        """A silent control for a step that may take this share of the time left.

        A long step can resume too, if it has a `part` of the checkpoint that no other step names.
        """
        return self.within(max(share * self.remaining(), 1e-9), part)

    def within(self, seconds: float, part: str | None = None) -> "Control":
        """As `portion`, for a step with a time limit of its own."""
        inner = copy.copy(self)
        vars(inner).update(time_limit=seconds, progress=None, reserved=0.0, _start=working_clock())
        vars(inner).update(_part=f"{self._part}{part or ''}/", _has_own_part=part is not None)
        return inner

    def schedule(self, stages: float) -> Iterator[float]:
        """The share that is done, up to 1, before each stage. The clock may skip stages."""
        begun, seconds = self.elapsed(), max(self.remaining(), 1e-9)
        for stage in itertools.count(1):
            done = min(max(stage / max(stages, 1), (self.elapsed() - begun) / seconds), 1)
            yield done
            if done == 1 or self.interrupted:
                return

    @contextmanager
    def checkpointed(self, instance: Instance, search: Mapping[str, Any]) -> Iterator[None]:
        """Refuse another run's checkpoint before the search, and save after an interrupt."""
        if self._checkpoint:
            self._checkpoint.open(instance, search)
        yield
        self.save_if_due(self.interrupted)

    def resume(self, restore: Callable[[State], str]) -> bool:
        """Go on from the checkpoint, if there is one. `restore` returns a note that says so."""
        stored = self._checkpoint.stored(self._part) if self._checkpoint else {}
        if not (self._has_own_part and "seconds" in stored):
            return False
        self._start -= float(stored["seconds"])
        note = restore(stored)
        if not self._part:
            self.notes.append(note)
        return True

    def mark(self, state: Callable[[], State]) -> None:
        """Say that the search could go on from here, exactly as it will."""
        if self._checkpoint and self._has_own_part:
            self._checkpoint.mark(self._part, state, self.elapsed, self.interrupted)
            self.save_if_due()

    def save_if_due(self, is_urgent: bool = False) -> None:
        if self._checkpoint and (is_urgent or self._checkpoint.is_due):
            warning = self._checkpoint.save()
            if warning and warning not in self.notes:
                log.warning(warning)
                self.notes.append(warning)

    def report(self, done: float, best: float) -> None:
        if self.progress:
            self.progress(min(1, max(done, self.elapsed() / self.time_limit)), best)

    def stop_reason(self, otherwise: str) -> str:
        if self.interrupted:
            return "interrupted"
        return "time_limit" if self.expired() else otherwise


@dataclass
class Outcome:
    nodes: np.ndarray
    evaluations: int
    stopped: str
    history: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))  # best and mean R
    proven_optimal: bool = False
    upper_bound: float | None = None
    still_improving: bool = False
