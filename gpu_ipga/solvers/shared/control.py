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
# A progress callback takes the share of the search that is done, and the best value so far.
Progress = Callable[[float, float], None]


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
        """Whether there is a time limit."""
        return self.time_limit < math.inf

    @property
    def interrupted(self) -> bool:
        """Whether the caller has asked the run to stop, or a failure has cancelled it."""
        return self._cancelled.is_set() or (self._stop is not None and self._stop.is_set())

    def cancel(self) -> None:
        """End this run's other threads, after a failure in one."""
        self._cancelled.set()

    def elapsed(self) -> float:
        """Return the seconds since the start, without the time spent on compiling and loading."""
        return working_clock() - self._start

    def remaining(self) -> float:
        """Return the seconds that are left for the search, which are infinite without a limit."""
        return self.time_limit - self.reserved - self.elapsed()

    def expired(self) -> bool:
        """Return whether the search must end, because it is interrupted or its time is up."""
        return self.interrupted or (self.timed and self.remaining() <= 0)

    def portion(self, share: float, part: str | None = None) -> "Control":
        """Return a control for a step that may take this share of the time that is left.

        The step reports no progress. It can resume from the checkpoint only if `part` gives it a
        name that no other step has.
        """
        return self.within(max(share * self.remaining(), 1e-9), part)

    def within(self, seconds: float, part: str | None = None) -> "Control":
        """As `portion`, for a step with a time limit of its own."""
        inner = copy.copy(self)
        vars(inner).update(time_limit=seconds, progress=None, reserved=0.0, _start=working_clock())
        vars(inner).update(_part=f"{self._part}{part or ''}/", _has_own_part=part is not None)
        return inner

    def schedule(self, stages: float) -> Iterator[float]:
        """Yield, before each of so many stages, the share that will be done after it, up to 1.

        If the time runs out faster than the stages, the share follows the clock, and stages are
        skipped.
        """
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
        """Call `restore` with the stored state, if there is one, and return whether there was.

        `restore` returns a note for the user that says where the search goes on.
        """
        stored = self._checkpoint.stored(self._part) if self._checkpoint else {}
        if not (self._has_own_part and "seconds" in stored):
            return False
        self._start -= float(stored["seconds"])
        note = restore(stored)
        if not self._part:
            self.notes.append(note)
        return True

    def mark(self, state: Callable[[], State]) -> None:
        """Record a point from which a resumed search would go on exactly as this one will.

        `state` is called only if the checkpoint wants a new copy.
        """
        if self._checkpoint and self._has_own_part:
            self._checkpoint.mark(self._part, state, self.elapsed, self.interrupted)
            self.save_if_due()

    def save_if_due(self, is_urgent: bool = False) -> None:
        """Save the checkpoint if that is due or urgent. A failure is logged and noted once."""
        if self._checkpoint and (is_urgent or self._checkpoint.is_due):
            warning = self._checkpoint.save()
            if warning and warning not in self.notes:
                log.warning(warning)
                self.notes.append(warning)

    def report(self, done: float, best: float) -> None:
        """Report the best value, and the greater of `done` and the share of the time used."""
        if self.progress:
            self.progress(min(1, max(done, self.elapsed() / self.time_limit)), best)

    def stop_reason(self, otherwise: str) -> str:
        """Return "interrupted" or "time_limit" if one of them applies, and else `otherwise`."""
        if self.interrupted:
            return "interrupted"
        return "time_limit" if self.expired() else otherwise


@dataclass
class Outcome:
    """What a search for one set hands back.

    Attributes
    ----------
    nodes
        The best set that was found.
    evaluations
        How many sets the search scored.
    stopped
        Why the search ended, such as "time_limit" or "proved".
    history
        Shape (generations, 2). It has the best and the mean R of each generation.
    proven_optimal
        Whether no set within the limits does more damage.
    upper_bound
        An R that no set within the limits exceeds, or None if none was proved.
    still_improving
        Whether the search was still gaining near its end.
    """

    nodes: np.ndarray
    evaluations: int
    stopped: str
    history: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))
    proven_optimal: bool = False
    upper_bound: float | None = None
    still_improving: bool = False
