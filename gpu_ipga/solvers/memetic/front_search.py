"""Memetic searches at many budgets, which share their sets."""

from functools import partial

import numpy as np

from gpu_ipga.solvers.memetic.archive import Archive
from gpu_ipga.solvers.memetic.individual import Strategy
from gpu_ipga.solvers.memetic.local_search import LocalSearch
from gpu_ipga.solvers.memetic.parameters import EFFORT, EVOLUTION, FRONT
from gpu_ipga.solvers.memetic.pool import SearchPool
from gpu_ipga.solvers.memetic.search import MemeticSearch
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.restoring import drop_idle, savings
from gpu_ipga.solvers.shared.sets import Limits, top_hubs


class FrontSearch:
    def __init__(
        self, pool: SearchPool, archive: Archive, most: int, seed: int, control: Control
    ) -> None:
        self._pool, self._problem, self.archive = pool, pool.problem, archive
        self._seed, self._control = seed, control
        limit = self._problem.cost_limit
        self._budgets = [
            Limits(0, most, limit * (k + 1) / FRONT.budgets) for k in range(FRONT.budgets)
        ]
        self._searches = [
            MemeticSearch(pool, limits, FRONT.population, seed * FRONT.budgets + k)
            for k, limits in enumerate(self._budgets)
        ]
        archive.offer([top_hubs(self._problem, limits, seed) for limits in self._budgets])

    def run(self, moves: float) -> None:
        control, first, between = self._control, FRONT.first_round, FRONT.filling
        self._evolve_budgets(first * moves, control.portion(first), progress=(0, first))
        self._fill_in(between * moves, control.portion(FRONT.filling_time))
        rest = first + between, 1 - first - between
        self._evolve_budgets((1 - between) * moves, control.portion(FRONT.last_round_time), rest)

    def _evolve_budgets(
        self, moves: float, control: Control, progress: tuple[float, float]
    ) -> None:
        """Evolve each budget's population in turn, from the largest down, to `moves` in all."""
        for left in range(FRONT.budgets, 0, -1):
            if control.expired():
                return
            search, limits = self._searches[left - 1], self._budgets[left - 1]
            search.add_sets([self.archive.best_within(limits).nodes])
            search.evolve(moves / FRONT.budgets, control.portion(1 / left))
            self._offer_with_subsets(search.population.best.nodes, control)
            done = progress[0] + progress[1] * (1 - (left - 1) / FRONT.budgets)
            self._control.report(done, self.archive.best_within(self._budgets[-1]).damage)

    def _fill_in(self, total_moves: float, control: Control) -> None:
        """Short searches at other budgets and at each size, from the nearest sets known."""
        pool, top = self._pool, self._budgets[-1]
        rng = np.random.default_rng([self._seed, FRONT.budgets])
        moves = min(
            EFFORT.first_child_moves_per_node * len(self._problem.nodes)
            + EFFORT.fewest_child_moves,
            total_moves / EFFORT.fewest_children,
        )
        if control.timed:
            moves = min(moves, pool.moves_per_second * control.time_limit / EFFORT.fewest_children)
        sizes, turn = rng.permutation(top.most) + 1, 0
        while top.most and turn * moves < total_moves and not control.expired():
            jobs = []
            for _ in range(EVOLUTION.offspring):
                limits = Limits(0, top.most, top.cost * rng.random())
                if turn % 2:
                    limits = Limits(0, int(sizes[turn // 2 % top.most]), top.cost)
                find = (
                    self.archive.best_within
                    if rng.random() < 1 - FRONT.shrink_rate
                    else self.archive.just_beyond
                )
                arguments = find(limits).nodes, limits, int(moves) + 1, rng.spawn(1)[0], control
                jobs.append(partial(_refine, *arguments))
                turn += 1
            self.archive.offer(pool.run(jobs))

    def _offer_with_subsets(self, nodes: np.ndarray, control: Control) -> None:
        """The set, and what is left as its least valuable nodes go back."""
        problem = self._problem
        sets = [nodes := drop_idle(problem, nodes)]
        step = -(-len(nodes) // FRONT.subset_steps)
        for _ in range(FRONT.subsets):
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
    better = search.improve(nodes, limits, Strategy.draw(rng), moves, rng, control)
    return drop_idle(search.problem, better.nodes)
