"""The search for an order: rounds of attempts on the best one, by what has lately gained most."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.engine.attempt import Attempt
from gpu_ipga.solvers.engine.borders.search import BorderSearch
from gpu_ipga.solvers.engine.operator_choice import Prior
from gpu_ipga.solvers.engine.pool import SearchPool
from gpu_ipga.solvers.engine.rounds import Pace, Rounds
from gpu_ipga.solvers.ranking import orders
from gpu_ipga.solvers.ranking.orders import Order, moves_per_pass
from gpu_ipga.solvers.shared.checkpoint import State
from gpu_ipga.solvers.shared.sets import plain_merits

Way = Callable[[Order, Attempt], Order]
_PASSES, _LEAST_PASSES = 60_000, 300  # A search usually has moves for the first number of passes,
_MOVES = 4e5, 5e7  # within these bounds, but at least for the second number.
_FIRST_PASSES, _GROWTH = 60, 100  # A later attempt gets one move for 100 spent so far.
_AMPLE_PASSES = 1600  # With moves for fewer passes, a search only polishes its best founder.
_REAL_GAIN = 0.001  # A search that gains this share of the area is still improving.
_FOUNDING = Pace(attempts=4, work_share=0.4, time_share=0.4)
NEW_BEGINNINGS: dict[Way, Prior] = {
    orders.with_cuts: Prior(0.25, 0.1),
    orders.with_borders: Prior(0.35, 0.2),
}


class RankingSearch(Rounds[Way]):
    """`best` starts as the given order, and never gets worse."""

    pace = Pace(attempts=4, work_share=1 / 8, time_share=1 / 8)

    def __init__(self, pool: SearchPool, start: Order, seed: int) -> None:
        priors = {orders.polished: Prior(0.4, 0.15), **dict.fromkeys(NEW_BEGINNINGS, Prior(0))}
        super().__init__(pool, priors, [seed])
        self.best, self._pass = start, moves_per_pass(pool.instance)

    def best_value(self) -> float | None:
        return self.best.area if len(self.best.nodes) > 1 and self.best.area > 0 else None

    def found(self) -> None:
        """Where only links count, the components tell nothing about how to begin."""
        if self.pool.instance.alpha == 1:
            return
        by_hubs, by_cheapness = plain_merits(self.pool.instance)
        ways: list[Way] = [
            orders.polished,
            partial(orders.by_merit, by_cheapness),
            partial(orders.with_set, BorderSearch.from_forest, 0.01),
            partial(orders.with_set, BorderSearch.from_regions, 0.15),
        ]
        moves = min(self.total, self.pool.moves_per_second * self.control.time_limit)
        if moves >= _AMPLE_PASSES * self._pass:
            ways += [
                partial(orders.by_merit, by_hubs),
                partial(orders.with_set, BorderSearch.from_nothing, 0.01),
                partial(orders.with_cuts, is_founder=True),
                orders.with_cuts,
            ]
            for way, prior in NEW_BEGINNINGS.items():
                self.choice.set_prior(way, prior)
        self._try(ways, _FOUNDING)

    def play(self, way: Way) -> float:
        before = self.best.area
        self._try([way] * self.attempts, self.pace)
        if (gain := max(1 - self.best.area / before, 0)) > _REAL_GAIN:
            self.last_gain = self.spent
        return gain

    def _try(self, ways: list[Way], pace: Pace) -> None:
        wanted = max(_FIRST_PASSES * self._pass, self.spent / _GROWTH)
        for order in self.attempt([partial(way, self.best) for way in ways], wanted, pace):
            if not self.control.expired():
                order = best_stretches(self.pool.instance, self.best, order)
            self.best = order if order.area <= self.best.area else self.best

    def state(self) -> State:
        return super().state() | {"order": self.best.nodes}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.best = Order.of(self.pool.instance, state["order"])


def usual_moves(instance: Instance) -> float:
    per_pass = moves_per_pass(instance)
    return max(float(np.clip(_PASSES * per_pass, *_MOVES)), _LEAST_PASSES * per_pass)


def best_stretches(instance: Instance, one: Order, two: Order) -> Order:
    """Between two places at which both orders have removed the same set, take the better one."""
    place = np.empty(instance.size, np.int64)
    place[one.nodes] = places = np.arange(len(one.nodes))
    stretch = np.cumsum(np.append(0, np.maximum.accumulate(place[two.nodes]) == places))[:-1]
    first, second = (
        np.bincount(stretch, (1 - order.curve.damage[1:]) * instance.costs[order.nodes])
        for order in (one, two)
    )
    return Order.of(instance, np.where((second <= first)[stretch], two.nodes, one.nodes))
