"""What every analysis offers a person who waits: a progress bar, and an answer after Ctrl-C."""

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
    """A stop event that also counts as set when any of the `others` is.

    It serves as a signal handler too: the first interrupt sets it, and the second raises
    KeyboardInterrupt.
    """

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
    """Return a decorator that gives an analysis its progress bar and its handling of interrupts.

    The analysis takes a problem first, and `progress` and `stop` by keyword. The decorator also
    checks the problem, and takes in edits that were made to its arrays. `status` is the format in
    which the bar shows the best value.
    """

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
                # In a script without a bar, Ctrl-C raises KeyboardInterrupt as it does anywhere
                # else.
                if progress is True or ipython_shell():
                    options["stop"] = stack.enter_context(_interrupt_as_stop(options.get("stop")))
                return analysis(*arguments, **options)

        return run

    return decorate


@contextmanager
def _interrupt_as_stop(stop: Any) -> Iterator[Any]:
    """Yield a stop event that Ctrl-C sets, as well as the caller's own event `stop`.

    If the program has its own handler, or this is not the main thread, `stop` is yielded unchanged.
    """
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
