"""The proved bound on the damage that analyses add to their answers after a search."""

from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

from gpu_ipga.evaluation.evaluator import Evaluator
from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.guarantee.work import STEPS_PER_SECOND, steps_beside
from gpu_ipga.solvers.shared.control import Control, Outcome
from gpu_ipga.support.compiled import NUMBA_FAULT
from gpu_ipga.support.compiling import loading

# A bound takes at most this share of a time limit.
_TIME_SHARE = 0.1


@contextmanager
def time_kept_for_a_bound(
    instance: Instance, control: Control, effort: float | None
) -> Iterator[None]:
    """Make a timed search inside this context end early enough to leave time for a bound."""
    needed = steps_beside(instance, effort) / STEPS_PER_SECOND
    kept = min(_TIME_SHARE * control.time_limit, needed) if control.timed else 0
    control.reserved += kept
    yield
    control.reserved -= kept


def bounding(control: Control) -> ModuleType | None:
    """Load the module that computes bounds beside a search, and compile its kernels.

    Returns None if the time is up, or if Numba cannot load, which would make a bound too slow.
    """
    if control.expired() or NUMBA_FAULT:
        return None
    with loading():
        from gpu_ipga.solvers.guarantee import beside
        from gpu_ipga.solvers.rehearsals import rehearse

    rehearse(["witnesses"])
    return beside


def bounded(
    evaluator: Evaluator, found: Outcome, seed: int, control: Control, effort: float | None
) -> Outcome:
    """Return the outcome with an upper bound, and with any worse set that turned up meanwhile."""
    if found.proven_optimal or not (beside := bounding(control)):
        return found
    instance, threads = evaluator.problem.instance, evaluator.threads
    return beside.with_bound(instance, found, seed, threads, control, effort)
