"""The guarantee that other analyses add to their answers."""

from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

from gpu_ipga.evaluation.evaluator import Evaluator
from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.guarantee.work import STEPS_PER_SECOND, steps_beside
from gpu_ipga.solvers.shared.control import Control, Outcome
from gpu_ipga.support.compiled import NUMBA_FAULT
from gpu_ipga.support.compiling import loading

_TIME_SHARE = 0.1


@contextmanager
def time_kept_for_a_bound(
    instance: Instance, control: Control, effort: float | None
) -> Iterator[None]:
    """A search within it ends so much sooner."""
    needed = steps_beside(instance, effort) / STEPS_PER_SECOND
    kept = min(_TIME_SHARE * control.time_limit, needed) if control.timed else 0
    control.reserved += kept
    yield
    control.reserved -= kept


def bounding(control: Control) -> ModuleType | None:
    """The module `beside`, with its kernels ready. None if a bound is not worth the wait."""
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
    """The outcome with an upper bound, and with any better set that turned up on the way."""
    if found.proven_optimal or not (beside := bounding(control)):
        return found
    instance, threads = evaluator.problem.instance, evaluator.threads
    return beside.with_bound(instance, found, seed, threads, control, effort)
