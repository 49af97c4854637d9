"""Memetic searches at many budgets, which share their sets."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from gpu_ipga.solvers.engine.cuts.stock import CutStock
from gpu_ipga.solvers.engine.effort import Effort
from gpu_ipga.solvers.engine.individual import Individual, Strategy
from gpu_ipga.solvers.engine.local_search import LocalSearch
from gpu_ipga.solvers.engine.operators import Operator, priors_for
from gpu_ipga.solvers.engine.parameters import EFFORT, EVOLUTION, FRONT
from gpu_ipga.solvers.engine.pool import SearchPool
from gpu_ipga.solvers.memetic.search import MemeticSearch
from gpu_ipga.solvers.pareto.archive import Archive
from gpu_ipga.solvers.pareto.scale import Scale
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.operator_choice import OperatorChoice
from gpu_ipga.solvers.shared.restoring import drop_idle, savings
from gpu_ipga.solvers.shared.sets import Limits, top_hubs


class _Schedule(NamedTuple):
    """Where short searches go next, and which operator has done well there."""

    limits: Iterator[Limits]
    choice: OperatorChoice[Operator]


class FrontSearch:
    """All budgets share their sets through the archive, and their cuts through the pool's stock."""

    def __init__(self, pool: SearchPool, archive: Archive, seed: int, control: Control) -> None:
        self._pool, self._instance, self.archive = pool, pool.instance, archive
        self._control, self._rng = control, np.random.default_rng([seed, FRONT.budgets])
        self._top = Limits.up_to(self._instance)
        scale, priors = Scale(self._instance), priors_for(self._instance)
        self._budgets = scale.budgets()
        self._ladder = _Schedule(scale.ladder(archive, self._rng), OperatorChoice(priors))
        self._between = _Schedule(scale.between(archive, self._rng), OperatorChoice(priors))
        self._searches = [
            MemeticSearch(pool, limits, FRONT.population, seed * FRONT.budgets + k)
            for k, limits in enumerate(self._budgets)
        ]
        archive.offer([top_hubs(self._instance, limits, seed) for limits in self._budgets])

    def run(self, moves: float) -> None:
        """Short searches all along the front take turns with long ones at the budgets."""
        done = evolved = 0.0
        for number, (stage, _) in enumerate(FRONT.stages):
            shares = [share * self._weight_of(name) for name, share in FRONT.stages[number:]]
            share_of_rest = shares[0] / sum(shares)
            share = share_of_rest * (1 - done)
            control = self._control.portion(FRONT.usable_time * share_of_rest)
            if stage == "cheap end":
                self._refine_at(self._ladder, FRONT.cheap_moves_per_node, share * moves, control)
            elif stage == "between":
                per_node = EFFORT.first_child_moves_per_node
                self._refine_at(self._between, per_node, share * moves, control)
            else:
                evolved += share
                self._evolve_budgets(evolved * moves, control)
            done += share
            self._control.report(done, self.archive.best_within(self._top).damage)

    def _chances_to_gain(self) -> np.ndarray:
        """Per budget. One at which little of the network is left has little to gain."""
        left = [1 - self.archive.best_within(limits).damage for limits in self._budgets]
        return np.array(left) ** FRONT.focus + 1e-9

    def _weight_of(self, stage: str) -> float:
        """The cheap end counts as far as the rise of R lies below the lowest budget."""
        weight = self._chances_to_gain().max()
        if stage == "cheap end":
            lowest, highest = (self.archive.best_within(self._budgets[k]).damage for k in (0, -1))
            weight = (lowest / (highest or 1)) ** FRONT.cheap_end_power
        return max(float(weight), FRONT.least_weights[stage == "cheap end"])

    def _evolve_budgets(self, moves: float, control: Control) -> None:
        """Evolve each budget's population in turn, from the largest down, to `moves` in all."""
        shares = self._chances_to_gain() ** FRONT.budget_focus
        for k in reversed(range(FRONT.budgets)):
            if control.expired():
                return
            search, portion = self._searches[k], control.portion(shares[k] / shares[: k + 1].sum())
            search.add_sets([self.archive.best_within(self._budgets[k]).nodes])
            search.evolve(Effort.fixed(moves * shares[k] / shares.sum()), portion)
            self._offer_with_subsets(search.population.best.nodes, control)

    def _refine_at(
        self, schedule: _Schedule, moves_per_node: int, total_moves: float, control: Control
    ) -> None:
        """Short searches, each from the best set within its limits or from one just beyond."""
        pool, rng, choice = self._pool, self._rng, schedule.choice
        most_moves = min(total_moves, pool.moves_per_second * control.time_limit)
        wanted = moves_per_node * self._instance.size + EFFORT.fewest_child_moves
        moves, until = (
            int(min(wanted, most_moves / FRONT.fewest_fillings)) + 1,
            pool.work + total_moves,
        )
        while self._top.most and pool.work < until and not control.expired():
            jobs, before, work = [], [], pool.work
            for limits in islice(schedule.limits, EVOLUTION.offspring):
                best = self.archive.best_within(limits)
                nodes, operator, stock = best.nodes, choice.next, pool.stock
                lacks_cuts = operator is Operator.CUTS and not len(stock)
                can_build = operator is not Operator.ANNEALING
                if lacks_cuts or (can_build and rng.random() < FRONT.fresh_rate):
                    nodes = nodes[:0]
                elif rng.random() < FRONT.shrink_rate:
                    nodes = self.archive.just_beyond(limits).nodes
                jobs.append(
                    partial(
                        _refine, operator, nodes, limits, moves, rng.spawn(1)[0], control, stock
                    )
                )
                before.append(best.damage)
            children = pool.run(jobs)
            self.archive.offer([child.nodes for child in children])
            pool.stock.add(cut for child in children for cut in child.cuts)
            gains = (
                max(child.damage - old, 0) for child, old in zip(children, before, strict=True)
            )
            choice.record(pool.work - work, sum(gains))

    def _offer_with_subsets(self, nodes: np.ndarray, control: Control) -> None:
        """The set, and what is left as its least valuable nodes go back."""
        instance = self._instance
        sets = [nodes := drop_idle(instance, nodes)]
        step = -(-len(nodes) // FRONT.subset_steps)
        for _ in range(FRONT.subsets):
            if len(nodes) <= 1 or control.expired():
                break
            value = savings(instance, nodes) / (instance.costs[nodes] + 1e-12)
            sets.append(nodes := nodes[np.argsort(value, kind="stable")[step:]])
        self.archive.offer(sets)


def _refine(
    operator: Operator,
    nodes: np.ndarray,
    limits: Limits,
    moves: int,
    rng: np.random.Generator,
    control: Control,
    stock: CutStock,
    search: LocalSearch,
) -> Individual:
    strategy = Strategy.draw(rng)
    if control.expired():
        return Individual(nodes[:0], 0, strategy)
    child = search.improve_by(operator, nodes, limits, strategy, moves, rng, control, stock)
    return replace(child, nodes=drop_idle(search.instance, child.nodes))
