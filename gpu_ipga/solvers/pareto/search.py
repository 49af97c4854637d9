"""Memetic searches at ten budgets take turns with short searches all along the front.

They share their sets through the archive, and their cuts through the pool's stock.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from gpu_ipga.evaluation.scorer import Scorer
from gpu_ipga.instance.reduction import BUDGET_TOLERANCE
from gpu_ipga.solvers.engine.attempt import Attempt
from gpu_ipga.solvers.engine.effort import Effort
from gpu_ipga.solvers.engine.operators import Operator, shares_for
from gpu_ipga.solvers.engine.pool import SearchPool
from gpu_ipga.solvers.engine.population import Individual
from gpu_ipga.solvers.engine.rounds import Pace, Rounds
from gpu_ipga.solvers.memetic.search import MemeticSearch
from gpu_ipga.solvers.pareto.archive import Archive
from gpu_ipga.solvers.shared.checkpoint import State, part_of
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.randomness import log_uniform
from gpu_ipga.solvers.shared.restoring import drop_idle, savings
from gpu_ipga.solvers.shared.sets import NO_NODES, Limits, positive_costs, top_hubs
from gpu_ipga.support.text import counted

USUAL_EFFORT = 4  # A front takes as many moves as this many memetic searches.
_BUDGETS, _POPULATION = 10, 8  # There are this many memetic searches, each with this many sets.
_FILLING_WEIGHT = 3  # A leg of short searches gets as much work as this many budgets' legs.
_EVERY_SIZE = 40  # The first short searches take each size up to this in turn.
_GEOMETRIC_RATE = 0.8  # This share of the later limits is drawn on a logarithmic scale.
_LEAST_CHANCE = 0.02  # A drawn limit is searched with at least this chance, however high its R.
# This share of the short searches with a parent shrinks a set from beyond their limits.
_SHRINK_RATE = 0.4
_MOVES_PER_NODE = 10  # A short search gets this many moves per node of the network.
# The best set at each budget gives the archive up to _SUBSETS subsets. Each lacks a further 1 /
# _SUBSET_STEPS of the set's nodes.
_SUBSETS, _SUBSET_STEPS = 5, 50


class _Filling(Rounds[Operator]):
    """Short searches at drawn limits, mostly from the best set that is known there."""

    pace = Pace(attempts=8, work_share=1 / 4, time_share=1 / 8)

    def __init__(self, pool: SearchPool, archive: Archive, seed: int) -> None:
        super().__init__(pool, shares_for(pool.instance), [seed, _BUDGETS])
        self._archive, self.top, self._drawn = archive, Limits.up_to(pool.instance), 0
        costs = pool.instance.costs[pool.instance.cheapest_first]
        # Money beyond the dearest set of L nodes buys nothing.
        self.most_cost = min(self.top.cost, costs[::-1][: self.top.most].sum())
        self._least_cost = min(costs[costs > 0].min(initial=np.inf), self.most_cost)

    def of_cost(self, cost: float) -> Limits:
        """Return the front's limits with the budget lowered to this cost."""
        return Limits(0, self.top.most, min(float(cost) * (1 + BUDGET_TOLERANCE), self.top.cost))

    def best_value(self) -> float | None:
        return self._archive.best_within(self.top).damage if self.top.most else None

    def play(self, operator: Operator) -> None:
        limits = [self._next_limits() for _ in range(self.pace.attempts)]
        tasks = [partial(_lean_child, operator, at, self._parent(operator, at)) for at in limits]
        children = self.attempt(tasks, _MOVES_PER_NODE * self.pool.instance.size)
        self._archive.offer([child.nodes for child in children])

    def _parent(self, operator: Operator, limits: Limits) -> Individual | int:
        """Return a parent from the archive, or 0 for a child that starts afresh.

        While the stock has no cuts, an operator with a `fresh_rate` always starts afresh.
        """
        if operator.fresh_rate and (
            not len(self.pool.stock) or self.rng.random() < operator.fresh_rate
        ):
            return 0
        is_shrunk = self.rng.random() < _SHRINK_RATE
        entry = (self._archive.just_beyond if is_shrunk else self._archive.best_within)(limits)
        return Individual(entry.nodes)

    def _next_limits(self) -> Limits:
        """Return the limits for the next short search.

        The small sizes come first and in turn, because their cuts also serve the larger sets. Later
        limits are drawn, by size or by cost.
        """
        rng, top, self._drawn = self.rng, self.top, self._drawn + 1
        if self._drawn <= min(top.most, _EVERY_SIZE):
            return Limits(0, self._drawn, top.cost)
        while True:
            by_size = rng.random() < 0.5 or not self._least_cost
            ends = (1, top.most + 1) if by_size else (self._least_cost, self.most_cost)
            is_geometric = rng.random() < _GEOMETRIC_RATE
            value = log_uniform(rng, *ends) if is_geometric else rng.uniform(*ends)
            limits = (
                replace(top, most=min(int(value), top.most)) if by_size else self.of_cost(value)
            )
            # A limit at which little of the network is left has little to gain.
            left = 1 - self._archive.best_within(limits).damage
            if rng.random() ** 2 < max(left, _LEAST_CHANCE**2):
                return limits

    def state(self) -> State:
        return super().state() | self._archive.state() | {"drawn": np.array(self._drawn)}

    def restore(self, state: State) -> None:
        super().restore(state)
        self._archive.restore(state)
        self._drawn = int(state["drawn"])


class FrontSearch:
    """The search for a whole front, whose sets gather in `archive`.

    The work is done in legs. In each leg, one search runs for its share of the moves and the time.
    """

    def __init__(self, pool: SearchPool, scorer: Scorer, seed: int) -> None:
        self._pool, self._scorer, self.archive = pool, scorer, Archive(scorer)
        # These are the number of the current leg, and the share of the moves that is left.
        self._leg, self._left = 0, 1.0
        self._filling = filling = _Filling(pool, self.archive, seed)
        costs = filling.most_cost * np.arange(_BUDGETS, 0, -1) / _BUDGETS
        budgets = list(map(filling.of_cost, costs))
        self._evolving = [
            MemeticSearch(pool, limits, _POPULATION, [seed, k]) for k, limits in enumerate(budgets)
        ]
        self._searches: list[Rounds[Operator]] = [filling, *self._evolving]
        hubs = [top_hubs(pool.instance, limits, seed) for limits in budgets]
        self.archive.offer(hubs)
        for search, nodes in zip(self._evolving, hubs, strict=True):
            search.add_sets(scorer, [nodes])

    @property
    def evaluations(self) -> int:
        return sum(search.evaluations for search in self._searches)

    @property
    def work(self) -> float:
        return sum(search.work for search in self._searches)

    def run(self, moves: float, control: Control) -> None:
        """Spend `moves` moves: each search gets two legs, and the short searches a third."""
        legs = [*self._searches, *self._searches, self._filling]
        weights = [_FILLING_WEIGHT if leg is self._filling else 1 for leg in legs]
        control.resume(self._restore)
        while self._leg < len(legs) and not control.expired():
            control.mark(self._state)
            search, share = legs[self._leg], weights[self._leg] / sum(weights[self._leg :])
            control.report(1 - self._left, self.archive.best_within(self._filling.top).damage)
            effort = Effort.fixed(search.spent + share * self._left * moves)
            if isinstance(search, MemeticSearch):
                search.add_sets(self._scorer, [self.archive.best_within(search.limits).nodes])
            search.run(effort, control.portion(share, f"leg {self._leg}"))
            if isinstance(search, MemeticSearch):
                self._offer_with_subsets(search.population.best.nodes, control)
            self._leg, self._left = self._leg + 1, self._left * (1 - share)

    def _offer_with_subsets(self, nodes: np.ndarray, control: Control) -> None:
        """Offer the archive a set, and what is left as its least valuable nodes are put back."""
        instance = self._pool.instance
        sets = [nodes := drop_idle(instance, nodes)]
        step = -(-len(nodes) // _SUBSET_STEPS)
        while len(sets) <= _SUBSETS and len(nodes) > 1 and not control.expired():
            value = savings(instance, nodes) / positive_costs(instance)[nodes]
            sets.append(nodes := nodes[np.argsort(value, kind="stable")[step:]])
        self.archive.offer(sets)

    def _state(self) -> State:
        state = {"leg": np.array([self._leg, self._left]), **self._pool.stock.state()}
        for place, search in enumerate(self._searches):
            state |= {f"search {place}/{key}": array for key, array in search.state().items()}
        return state

    def _restore(self, state: State) -> str:
        self._leg, self._left = int(state["leg"][0]), float(state["leg"][1])
        self._pool.stock.restore(state)
        for place, search in enumerate(self._searches):
            search.restore(part_of(state, f"search {place}/"))
        return f"Resumed with {counted(len(self.archive.non_dominated()), 'set')} on the front."


def _lean_child(
    operator: Operator, limits: Limits, parent: Individual | int, attempt: Attempt
) -> Individual:
    """Make a child without the nodes that add nothing to R, or an empty one if time is up."""
    if attempt.control.expired():
        return Individual(NO_NODES)
    child = operator.child(limits, parent, attempt)
    return child._replace(nodes=drop_idle(attempt.instance, child.nodes))
