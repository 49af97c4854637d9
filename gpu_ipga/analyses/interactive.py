"""What every analysis does for a person who waits for it: a bar, and a gentle interrupt."""

import functools
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, ParamSpec, TypeVar

from gpu_ipga.problem import notice_edits, require_problem
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.notebook import ipython_shell
from gpu_ipga.support.progress import progress_bar

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


class _Stop(threading.Event):
    """Set by the first interrupt, or by any of the events that it follows."""

    def __init__(self, *others: Any) -> None:
        super().__init__()
        self._others = [other for other in others if other is not None]

    def is_set(self) -> bool:
        return super().is_set() or any(other.is_set() for other in self._others)

    def __call__(self, *_: object) -> None:
        if super().is_set():
            raise KeyboardInterrupt
        self.set()


def interactive(
    status: str,
) -> Callable[[Callable[Arguments, Answer]], Callable[Arguments, Answer]]:
    """For a function of a problem, `progress` and `stop`. `status` formats the best value."""

    def decorate(analysis: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
        @functools.wraps(analysis)
        def run(*arguments: Arguments.args, **options: Arguments.kwargs) -> Answer:
            problem: Any = arguments[0] if arguments else options.get("problem")
            require_problem(problem)
            notice_edits(problem)
            progress = options.get("progress")
            if not (progress is None or isinstance(progress, bool) or callable(progress)):
                raise InputError(f"progress={progress!r} is neither True nor a function. Give one.")
            with ExitStack() as stack:
                if progress is True:
                    update = stack.enter_context(progress_bar(analysis.__name__.lstrip("_")))
                    options["progress"] = lambda done, best: update(done, status.format(best))
                if progress is True or ipython_shell():  # A plain script ends, as any other does.
                    options["stop"] = stack.enter_context(_interrupt_as_stop(options.get("stop")))
                return analysis(*arguments, **options)

        return run

    return decorate


@contextmanager
def _interrupt_as_stop(stop: Any) -> Iterator[Any]:
    former = signal.getsignal(signal.SIGINT)
    if isinstance(former, _Stop):  # One analysis has called another.
        yield _Stop(stop, former)
    elif former is not signal.default_int_handler or not _is_main_thread():
        yield stop
    else:
        signal.signal(signal.SIGINT, interrupt := _Stop())
        try:
            yield _Stop(stop, interrupt)
        finally:
            signal.signal(signal.SIGINT, former)
        if interrupt.is_set():
            print("Interrupted: this is the best answer so far.", file=sys.stderr)


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
