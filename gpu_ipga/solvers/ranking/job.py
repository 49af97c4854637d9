"""One thread's work on an order: a better stretch, or a new beginning."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.engine.borders.search import BorderSearch
from gpu_ipga.solvers.engine.clusters import new_clusters
from gpu_ipga.solvers.engine.cuts.search import cut_to_cap
from gpu_ipga.solvers.engine.individual import Strategy
from gpu_ipga.solvers.engine.parameters import BORDERS, CUTS
from gpu_ipga.solvers.ranking.parameters import RANKING
from gpu_ipga.solvers.ranking.reordering import reorder
from gpu_ipga.solvers.ranking.window import new_window
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.curve import Curve, forest_without, measure_order, piece_sizes
from gpu_ipga.solvers.shared.randomness import log_uniform
from gpu_ipga.solvers.shared.sets import positive_costs, survivors


class Start(Enum):
    """From which a set under a cap is annealed."""

    ORDER = auto()
    NOTHING = auto()
    FOREST = auto()
    REGIONS = auto()


class Order(NamedTuple):
    nodes: np.ndarray
    curve: Curve

    @property
    def area(self) -> float:
        return self.curve.area

    def attention(self) -> np.ndarray:
        """The running sum, up to 1, of the work that each place deserves."""
        weights = np.cumsum(np.maximum(1 - self.curve.damage[:-1], 1e-12) ** RANKING.focus)
        return np.append(0, weights / weights[-1])


def steps_per_pass(instance: Instance) -> int:
    return 8 * instance.size + len(instance.network.neighbours)


class RankingJob:
    def __init__(
        self, instance: Instance, steps: float, rng: np.random.Generator, control: Control
    ) -> None:
        self._instance, self._allowed, self._rng, self._control = instance, steps, rng, control
        self.steps = 0

    def measured(self, nodes: np.ndarray) -> Order:
        """The better of this order, and of the same one with the largest component always first."""
        instance = self._instance
        order = Order(nodes, measure_order(instance, nodes))
        self.steps += RANKING.passes_per_measure * steps_per_pass(instance)
        if instance.alpha or (np.diff(order.curve.broken) <= 0).all():
            return order
        nodes = nodes[np.argsort(-order.curve.broken, kind="stable")]
        return min(Order(nodes, measure_order(instance, nodes)), order, key=lambda each: each.area)

    def stretch(self, order: Order, start: int, stop: int) -> np.ndarray:
        """The nodes from `start` to `stop`, in an order that is no worse."""
        return self._swept(order, start, stop, self._allowed)

    def polished(self, order: Order) -> Order:
        is_brief = self._allowed < RANKING.few_passes * steps_per_pass(self._instance)
        for rounds_left in (1,) if is_brief else (3, 2, 1):
            if self._control.expired():
                break
            steps = max(self._allowed - self.steps, self._allowed / 5) / rounds_left
            order = self.measured(self._swept(order, 0, len(order.nodes), steps))
        return order

    def annealed(self, order: Order) -> Order:
        """Nodes also move to worse places, ever less so."""
        first = log_uniform(self._rng, *RANKING.temperature)
        steps = RANKING.hot_share * self._allowed / RANKING.cooling_stages
        for temperature in np.geomspace(
            first, first / RANKING.cooling_ratio, RANKING.cooling_stages
        ):
            if not self._control.expired():
                order = self.measured(self._swept(order, 0, len(order.nodes), steps, temperature))
        return self.polished(order)

    def by_merit(self, merit: np.ndarray) -> Order:
        nodes = self._instance.cheapest_first
        return self.polished(self.measured(nodes[np.argsort(-merit[nodes], kind="stable")]))

    def with_cuts(self, order: Order, is_founder: bool = False) -> Order:
        """Nested cuts of what is left at some place come next."""
        rng, instance, place = self._rng, self._instance, 0
        if not is_founder and rng.random() > RANKING.first_place_rate:
            place = int(order.attention().searchsorted(rng.random(), "right")) - 1
        share = RANKING.cap_share[0] if is_founder else log_uniform(rng, *RANKING.cap_share)
        cap, before = int(order.curve.largest[place] * share) + 1, order.nodes[:place]
        budget = (
            2
            * positive_costs(instance)[order.nodes[place : self._place_under(order, cap) + 1]].sum()
        )
        per_step = BORDERS.steps_per_move / CUTS.steps_per_move
        steps = (1 if is_founder else RANKING.new_set_share / per_step) * self._allowed
        cuts, taken = cut_to_cap(
            instance, before, cap, budget, steps, rng, self._control.portion(0.5)
        )
        self.steps += int(taken * per_step)
        return self._beginning_with(np.append(before, cuts), order)

    def with_borders(self, order: Order, start: Start | None = None) -> Order:
        """A cheap set that keeps to some cap comes first. Only a founder is told its `start`."""
        rng, instance, steps = self._rng, self._instance, RANKING.new_set_share * self._allowed
        share = log_uniform(rng, *RANKING.cap_share)
        if start is None:
            start = list(Start)[rng.choice(len(Start), p=RANKING.start_rates)]
        else:
            share = RANKING.region_share if start is Start.REGIONS else RANKING.cap_share[0]
        cap, strategy = int(instance.model.intact_largest * share) + 1, Strategy.draw(rng)
        arguments = positive_costs(instance), strategy, rng, self._control.portion(0.5)
        search = BorderSearch(instance, new_clusters(instance.model), *arguments)
        if start is Start.FOREST:
            nodes = search.break_up(search.decycled(BORDERS.decycling_share * steps), cap)
            nodes = search.under_cap(nodes, cap, cap, BORDERS.cold, steps - search.steps)
        elif start is Start.REGIONS:
            nodes = search.under_cap(search.in_regions(cap), cap, cap, search.temperature, steps)
        elif start is Start.NOTHING:
            nodes = search.under_cap(order.nodes, 0, cap, search.temperature, steps)
        else:
            nodes = order.nodes[: self._place_under(order, cap)]
            nodes = search.under_cap(nodes, cap, cap, search.temperature, steps)
        self.steps += search.steps
        return self._beginning_with(order.nodes[~survivors(instance, nodes)[order.nodes]], order)

    def _place_under(self, order: Order, cap: int) -> int:
        return int(np.count_nonzero(order.curve.largest > cap))

    def _beginning_with(self, nodes: np.ndarray, order: Order) -> Order:
        rest = order.nodes[survivors(self._instance, nodes)[order.nodes]]
        return self.polished(self.measured(np.append(nodes, rest).astype(np.int32)))

    def _swept(
        self, order: Order, start: int, stop: int, steps: float, temperature: float = 0
    ) -> np.ndarray:
        """Sweeps with windows of random widths."""
        instance, rng, attention = self._instance, self._rng, order.attention()[start : stop + 1]
        returning, window = order.nodes[start:stop][::-1].copy(), new_window(instance, rng)
        base, status = forest_without(instance, order.nodes[:stop]), window.status[0]
        per_sweep = instance.size + (instance.network.degrees[returning] + 8).sum()
        sweeps = int(np.clip(steps / (RANKING.sweep_passes * per_sweep), 1, RANKING.most_sweeps))
        effort = (attention[-1] - attention[::-1]) * (steps / sweeps / (np.ptp(attention) or 1))
        widest = max(
            2
            * int(effort.searchsorted(effort[-1], "left") - effort.searchsorted(0.2 * effort[-1])),
            RANKING.narrowest,
        )
        largest, status["temperature"] = piece_sizes(base).max(initial=0), temperature
        left = 1 - order.curve.damage[start:stop][::-1]
        for _ in range(sweeps):
            forest, done, status["largest"] = base.copy(), 0, largest
            width = int(log_uniform(rng, RANKING.narrowest, widest))
            while done < len(returning) and not self._control.expired():
                done = reorder(window, forest, returning, effort, left, done, width)
        self.steps += int(status["steps"]) + 2 * steps_per_pass(instance)
        return returning[::-1].copy()
