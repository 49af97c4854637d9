"""Threads that each own a local search."""

import functools
import queue
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.network.graph import build_network
from gpu_ipga.network.model import Model
from gpu_ipga.solvers.engine.borders.search import BorderSearch
from gpu_ipga.solvers.engine.cuts.stock import CutStock
from gpu_ipga.solvers.engine.individual import Strategy
from gpu_ipga.solvers.engine.local_search import LocalSearch
from gpu_ipga.solvers.engine.operators import Operator, priors_for
from gpu_ipga.solvers.engine.parameters import EFFORT
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.restoring import drop_idle
from gpu_ipga.solvers.shared.sets import Limits
from gpu_ipga.support.machine import require_memory

T = TypeVar("T")
Job = Callable[[LocalSearch], T]


class SearchPool:
    def __init__(self, instance: Instance, threads: int, control: Control) -> None:
        size, arcs = instance.size, len(instance.network.neighbours)
        require_memory(
            f"Local search on {threads} threads",
            threads * (550 * size + 60 * arcs),
            "Lower threads.",
        )
        _compile(instance.model.has_papers_pieces, tuple(priors_for(instance)))
        self.instance, self.threads, self._control = instance, threads, control
        self.stock = CutStock(instance.costs)  # for all the searches that use this pool
        self.moves_per_second = EFFORT.guessed_moves_per_second * threads
        self._searches = [LocalSearch(instance) for _ in range(threads)]
        self._idle: queue.SimpleQueue[LocalSearch] = queue.SimpleQueue()
        for search in self._searches:
            self._idle.put(search)
        self._pool = ThreadPoolExecutor(threads)

    def __enter__(self) -> "SearchPool":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if failure:
            self._control.cancel()
        self._pool.shutdown(cancel_futures=True)

    @property
    def evaluations(self) -> int:
        return sum(search.evaluations for search in self._searches)

    @property
    def work(self) -> int:
        return sum(search.work for search in self._searches)

    def turn_to(self, instance: Instance) -> None:
        """Serve a problem that differs only in its protected nodes. The stock of cuts stays."""
        self.instance = instance
        for search in self._searches:
            search.instance = instance

    def run(self, jobs: Sequence[Job[T]]) -> list[T]:
        """Results come in the order of the jobs, so the number of threads does not matter."""
        return list(self._pool.map(self._run_one, jobs))

    def _run_one(self, job: Job[T]) -> T:
        search = self._idle.get()
        try:
            return job(search)
        finally:
            self._idle.put(search)


@functools.cache
def _compile(has_papers_pieces: bool, operators: tuple[Operator, ...]) -> None:
    """Run these operators on a toy, so that they do not compile in the middle of a timed search."""
    connectivity = "largest" if has_papers_pieces else "pairs"  # All others share the wide kernels.
    ring = build_network(range(4), np.arange(4), np.array([[0, 1], [1, 2], [2, 3], [3, 0]]))
    toy, rng, nodes = (
        Instance(
            Model(ring, measure_name=connectivity), np.ones(4), np.ones(4, bool), 0.5, 4, 1, False
        ),
        np.random.default_rng(0),
        np.zeros(1, np.int32),
    )
    search, limits, strategy = LocalSearch(toy), Limits.of(toy), Strategy.draw(rng)
    search.evaluate(nodes, strategy)
    drop_idle(toy, nodes)
    if Operator.BORDERS in operators:
        borders = BorderSearch(toy, search.clusters, toy.costs, strategy, rng, Control())
        borders.under_cap(borders.break_up(borders.decycled(1), 1), 1, 1, 1, 1)
        borders.in_regions(1)
    # These come last: all end in plain annealing, which a helper process may meanwhile compile.
    for operator in operators:
        stock = CutStock(toy.costs)
        search.improve_by(operator, nodes[:0], limits, strategy, 1, rng, Control(), stock)
