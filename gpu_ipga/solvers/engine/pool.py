"""Threads that make attempts side by side, and what their searches share."""

import queue
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.engine.attempt import Attempt, Workspace
from gpu_ipga.solvers.engine.stock import CutStock
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.support.machine import require_memory

Found = TypeVar("Found")
Task = Callable[[Attempt], Found]
_GUESSED_MOVES_PER_SECOND = 3e5  # A thread is taken to be this fast until it has been measured.
_SECONDS_PER_LOOK = 0.1  # The waiting thread checks this often whether a checkpoint is due.


class SearchPool:
    """Threads with a workspace each, and the stock of cuts that their searches share."""

    def __init__(self, instance: Instance, threads: int, control: Control) -> None:
        # A thread needs about 550 bytes per node and 60 per arc.
        needed = threads * (550 * instance.size + 60 * len(instance.network.neighbours))
        require_memory(f"Local search on {threads} threads", needed, "Lower threads.")
        self.instance, self.threads, self._control = instance, threads, control
        self.stock = CutStock(instance.costs)
        self.moves_per_second = _GUESSED_MOVES_PER_SECOND * threads
        self._idle = queue.LifoQueue[Workspace]()
        for _ in range(threads):
            self._idle.put(Workspace(instance))
        self._executor = ThreadPoolExecutor(threads)

    def __enter__(self) -> "SearchPool":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if failure:
            self._control.cancel()
        self._executor.shutdown(cancel_futures=True)

    def run(
        self, tasks: Sequence[Task[Found]], moves: int, rng: np.random.Generator, control: Control
    ) -> list[tuple[Found, Attempt]]:
        """Run each task in an attempt of `moves` moves, and return the results and attempts.

        Each task has its own seed and keeps its place in the list, so the number of threads does
        not change the results.
        """

        def attempted(task: Task[Found], rng: np.random.Generator) -> tuple[Found, Attempt]:
            attempt = Attempt(self.instance, self._idle.get(), self.stock, moves, rng, control)
            try:
                return task(attempt), attempt
            finally:
                self._idle.put(attempt.workspace)

        seeds = rng.spawn(len(tasks))
        futures = [self._executor.submit(attempted, *job) for job in zip(tasks, seeds, strict=True)]
        while (waited := wait(futures, _SECONDS_PER_LOOK, FIRST_EXCEPTION)).not_done:
            for future in waited.done:
                future.result()
            control.save_if_due()
        return [future.result() for future in futures]
