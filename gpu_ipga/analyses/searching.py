"""What every search does first: it checks the arguments that all share, and starts its clock."""

import threading
import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

from gpu_ipga.evaluation.choice import BACKENDS
from gpu_ipga.evaluation.evaluator import Evaluator, evaluator_for
from gpu_ipga.problem import Problem, stored_settings
from gpu_ipga.solvers.shared.checkpoint import Checkpoint
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.sets import NO_NODES
from gpu_ipga.support.errors import require_choice, require_integer, require_number
from gpu_ipga.support.machine import thread_count
from gpu_ipga.support.storage import PathLike, user_path

# Scoring and describing a set takes about as long as finding the components this many times.
_PASSES_TO_DESCRIBE = 12


def started(
    seed: int,
    time_limit: float | None,
    effort: float | None,
    checkpoint: PathLike | None,
    checkpoint_seconds: float,
    progress: Callable[[float, float], None] | bool | None,
    stop: threading.Event | None,
) -> Control:
    """Check the arguments that all searches share, and return a control whose clock is running."""
    require_integer("seed", seed, 0)
    require_number("checkpoint_seconds", checkpoint_seconds, 0)
    if effort is not None:
        require_number("effort", effort, 0.001)
    saved = None if checkpoint is None else Checkpoint(user_path(checkpoint), checkpoint_seconds)
    return Control(time_limit, stop, progress, saved)


def threads_for(problem: Problem, backend: str | Evaluator, threads: int | None) -> int:
    """Check `backend`, and return the thread count for an analysis that only runs on the CPU."""
    if isinstance(backend, Evaluator):
        return evaluator_for(problem, backend, threads).threads
    require_choice("backend", backend, ("auto", *BACKENDS))
    return thread_count(threads)


def settings_without_limits(problem: Problem) -> dict[str, Any]:
    """Return the problem's settings for an answer to which L and the budget do not apply."""
    unused = ("L", "rho", "budget", "at_most")
    return {key: value for key, value in stored_settings(problem).items() if key not in unused}


def checkpointed_without_limits(
    problem: Problem, control: Control, settings: Mapping[str, Any]
) -> AbstractContextManager[None]:
    """Open the checkpoint of a run that ignores L and the budget, and may resume with others."""
    unlimited = replace(problem.instance, L=None, at_most=False, cost_limit=0)
    return control.checkpointed(unlimited, settings)


def reserve_time_to_finish(problem: Problem, control: Control, sets: int = 1) -> None:
    """Keep back enough of a time limit to describe this many sets after the search."""
    if control.timed:
        network, start = problem.instance.network, time.perf_counter()
        network.components_without(NO_NODES)
        control.reserved = sets * _PASSES_TO_DESCRIBE * (time.perf_counter() - start)
