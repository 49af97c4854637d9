"""The search for an order: rounds of attempts on the best one.

The search starts from the best baseline, so it is never worse than one. It reads an order
backwards, as nodes that return to a union-find. It reorders windows of the order, each contracted
to a small graph, and moves cuts and dismantling sets to the front.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.engine.attempt import Attempt
from gpu_ipga.solvers.engine.borders.search import BorderSearch
from gpu_ipga.solvers.engine.pool import SearchPool
from gpu_ipga.solvers.engine.rounds import Pace, Rounds
from gpu_ipga.solvers.ranking import by_supply, orders
from gpu_ipga.solvers.ranking.orders import Order, moves_per_pass
from gpu_ipga.solvers.shared.checkpoint import State

# A way makes a new order from the best one so far, within the moves of an attempt.
Way = Callable[[Order, Attempt], Order]
_PASSES = 60_000  # A search usually has the moves for so many passes over the network.
_LEAST_PASSES = 300  # A search has the moves for at least so many passes, even beyond `_MOVES`.
_MOVES = 4e5, 5e7  # The usual number of moves is kept within these bounds.
_FIRST_PASSES = 60  # An early attempt gets the moves for so many passes.
_GROWTH = 100  # A later attempt gets one move for every so many that have been spent.
_AMPLE_PASSES = 1600  # With moves for fewer passes, a search only polishes its best founder.
_REAL_GAIN = 0.001  # A search that gains this share of the area is still improving.
# This is the pace of the first round. The orders that it makes are called founders.
_FOUNDING = Pace(attempts=4, work_share=0.4, time_share=0.4)
# These are the shares of the work for the ways that put a new set early in the order.
_NEW_BEGINNINGS: dict[Way, float] = {orders.with_cuts: 0.3, orders.with_borders: 0.3}
_BY_SUPPLY: dict[Way, float] = {by_supply.polished: 0.3, by_supply.with_cuts: 0.7}


class RankingSearch(Rounds[Way]):
    """A search that improves an order. `best` starts as the given one, and never gets worse."""

    pace = Pace(attempts=4, work_share=1 / 8, time_share=1 / 8)

    def __init__(self, pool: SearchPool, start: Order, seed: int) -> None:
        shares = {orders.polished: 0.4, **dict.fromkeys(_NEW_BEGINNINGS, 0.0)}
        super().__init__(pool, _BY_SUPPLY if pool.instance.model.source_nodes else shares, [seed])
        self.best, self._pass = start, moves_per_pass(pool.instance)

    def best_value(self) -> float | None:
        return self.best.area if len(self.best.nodes) > 1 and self.best.area > 0 else None

    def found(self) -> None:
        """Make the founders, which are orders that begin in different ways.

        There are none for components if only routes count, since components then tell nothing about
        how to begin.
        """
        if self.pool.instance.model.source_nodes:
            self._try([by_supply.polished, by_supply.from_the_sources], _FOUNDING)
        if self.pool.instance.alpha == 1 or self.pool.instance.model.source_nodes:
            return
        ways: list[Way] = [
            orders.polished,
            partial(orders.with_set, BorderSearch.from_forest, 0.01),
            partial(orders.with_set, BorderSearch.from_regions, 0.15),
        ]
        if self._is_ample():
            ways += [partial(orders.with_cuts, is_founder=True), orders.with_cuts]
        self._try(ways, _FOUNDING)
        if self._is_ample():  # The founders have shown how fast the search really is.
            self.shares |= _NEW_BEGINNINGS

    def _is_ample(self) -> bool:
        """Return whether the effort and the time allow for more than polishing."""
        moves = min(self.total, self.pool.moves_per_second * self.control.time_limit)
        return moves >= _AMPLE_PASSES * self._pass

    def play(self, way: Way) -> None:
        before = self.best.area
        self._try([way] * self.attempts, self.pace)
        if self.best.area < (1 - _REAL_GAIN) * before:
            self.last_gain = self.spent

    def _try(self, ways: list[Way], pace: Pace) -> None:
        """Make one attempt in each of these ways, and keep the order with the least area."""
        wanted = max(_FIRST_PASSES * self._pass, self.spent / _GROWTH)
        found = self.attempt([partial(way, self.best) for way in ways], wanted, pace)
        self.best = min(*found, self.best, key=lambda order: order.area)

    def state(self) -> State:
        return super().state() | {"order": self.best.nodes}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.best = Order.of(self.pool.instance, state["order"])


def usual_moves(instance: Instance) -> float:
    """Return the moves that the search for an order makes at an effort of 1."""
    per_pass = moves_per_pass(instance)
    return max(float(np.clip(_PASSES * per_pass, *_MOVES)), _LEAST_PASSES * per_pass)
