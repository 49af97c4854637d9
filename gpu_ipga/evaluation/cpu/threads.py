"""Threads that help with the parts of one call.

A call can be over in a tenth of a millisecond. A pool's futures would cost as much, in Python that
holds the GIL, so plain queues are all that is used here.
"""

import functools
import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from queue import SimpleQueue
from typing import TypeVar

Part = TypeVar("Part")
_Errand = Callable[[], None]


def share_out(run: Callable[[Part], None], parts: Sequence[Part], threads: int) -> None:
    """Call `run` on every part, on the calling thread and `threads - 1` helper threads.

    Each thread takes the next part when it is free, so a slow core holds no one up. If any part
    fails, the first error is raised once all parts are done.
    """
    waiting, outcomes = deque(parts), SimpleQueue[Exception | None]()

    def work() -> None:
        while True:
            try:
                part = waiting.popleft()
            except IndexError:
                return
            try:
                run(part)
                outcomes.put(None)
            except Exception as error:
                outcomes.put(error)

    for helper in range(threads - 1):
        _errands_of(helper, os.getpid()).put(work)
    try:
        work()
    finally:
        waiting.clear()  # After Ctrl-C, the helpers take no further parts.
    for error in [outcomes.get() for _ in parts]:
        if error is not None:
            raise error


@functools.cache
def _errands_of(helper: int, process: int) -> SimpleQueue[_Errand]:
    """Return the queue of a helper thread, and start that thread on first use.

    The process id is part of the cache's key, since a forked process has none of its parent's
    threads.
    """
    errands = SimpleQueue[_Errand]()

    def serve() -> None:
        while True:
            errands.get()()

    threading.Thread(target=serve, name=f"gpu_ipga-{helper}", daemon=True).start()
    return errands
