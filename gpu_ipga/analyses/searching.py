"""What every search does first: it checks the arguments that all share, and starts its clock."""

import threading
import time
from collections.abc import Callable

from gpu_ipga.problem import Problem
from gpu_ipga.solvers.shared.checkpoint import Checkpoint
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.sets import NO_NODES
from gpu_ipga.support.errors import require_integer, require_number
from gpu_ipga.support.storage import PathLike, user_path

_SEARCHES_TO_FINISH = 12  # Scoring and describing a set takes as long as this many searches.


def started(
    seed: int,
    time_limit: float | None,
    effort: float | None,
    checkpoint: PathLike | None,
    checkpoint_seconds: float,
    progress: Callable[[float, float], None] | bool | None,
    stop: threading.Event | None,
) -> Control:
    require_integer("seed", seed, 0)
    require_number("checkpoint_seconds", checkpoint_seconds, 0)
    if effort is not None:
        require_number("effort", effort, 0.001)
    saved = None if checkpoint is None else Checkpoint(user_path(checkpoint), checkpoint_seconds)
    return Control(time_limit, stop, progress, saved)


def reserve_time_to_finish(problem: Problem, control: Control, sets: int = 1) -> None:
    """Keep enough of a time limit for describing so many sets."""
    if control.timed:
        network, start = problem.instance.network, time.perf_counter()
        network.components_without(NO_NODES)
        control.reserved = sets * _SEARCHES_TO_FINISH * (time.perf_counter() - start)
