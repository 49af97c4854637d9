"""Memetic searches at many budgets, which share their sets."""

from functools import partial

import numpy as np

from gpu_ipga.solvers.memetic.archive import Archive
from gpu_ipga.solvers.memetic.local_search import LocalSearch, Temper
from gpu_ipga.solvers.memetic.pool import Workshop
from gpu_ipga.solvers.memetic.search import Colony
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.restoring import drop_idle, savings
from gpu_ipga.solvers.shared.sets import Limits, top_hubs

_BUDGETS = 10


class FrontSearch:
    def __init__(
        self, workshop: Workshop, archive: Archive, most: int, seed: int, control: Control
    ) -> None:
        self._workshop, self._problem, self.archive = workshop, workshop.problem, archive
        self._seed, self._control = seed, control
        limit = self._problem.cost_limit
        self._rungs = [Limits(0, most, limit * (k + 1) / _BUDGETS) for k in range(_BUDGETS)]
        self._colonies = [
            Colony(workshop, limits, 8, seed * _BUDGETS + k) for k, limits in enumerate(self._rungs)
        ]
        archive.offer([top_hubs(self._problem, limits, seed) for limits in self._rungs])

    def ladder(self, moves: float, control: Control, progress: tuple[float, float]) -> None:
        """Evolve each budget's colony in turn, from the largest down, to `moves` in all."""
        for left in range(_BUDGETS, 0, -1):
            if control.expired():
                return
            colony, limits = self._colonies[left - 1], self._rungs[left - 1]
            colony.welcome([self.archive.best_within(limits).nodes])
            colony.evolve(moves / _BUDGETS, control.portion(1 / left))
            self._offer_with_subsets(colony.best.nodes, control)
            done = progress[0] + progress[1] * (1 - (left - 1) / _BUDGETS)
            self._control.report(done, self.archive.best_within(self._rungs[-1]).damage)

    def fill_in(self, total_moves: float, control: Control) -> None:
        """Short searches at other budgets and at each size, from the nearest sets known."""
        workshop, top = self._workshop, self._rungs[-1]
        rng = np.random.default_rng([self._seed, _BUDGETS])
        moves = min(30 * len(self._problem.nodes) + 500, total_moves / 16)
        if control.timed:
            moves = min(moves, workshop.moves_per_second * control.time_limit / 16)
        sizes, turn = rng.permutation(top.most) + 1, 0
        while top.most and turn * moves < total_moves and not control.expired():
            jobs = []
            for _ in range(8):
                limits = Limits(0, top.most, top.cost * rng.random())
                if turn % 2:
                    limits = Limits(0, int(sizes[turn // 2 % top.most]), top.cost)
                find = self.archive.best_within if rng.random() < 0.6 else self.archive.just_beyond
                arguments = find(limits).nodes, limits, int(moves) + 1, rng.spawn(1)[0], control
                jobs.append(partial(_refine, *arguments))
                turn += 1
            self.archive.offer(workshop.run(jobs))

    def _offer_with_subsets(self, nodes: np.ndarray, control: Control) -> None:
        """The set, and what is left as its least valuable nodes go back."""
        problem = self._problem
        sets = [nodes := drop_idle(problem, nodes)]
        step = -(-len(nodes) // 50)
        for _ in range(5):
            if len(nodes) <= 1 or control.expired():
                break
            value = savings(problem, nodes) / (problem.costs[nodes] + 1e-12)
            sets.append(nodes := nodes[np.argsort(value, kind="stable")[step:]])
        self.archive.offer(sets)


def _refine(
    nodes: np.ndarray,
    limits: Limits,
    moves: int,
    rng: np.random.Generator,
    control: Control,
    search: LocalSearch,
) -> np.ndarray:
    if control.expired():
        return nodes
    better = search.improve(nodes, limits, Temper.draw(rng), moves, rng, control)
    return drop_idle(search.problem, better.nodes)
