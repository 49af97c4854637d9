"""The search for an order: rounds of parallel jobs, of the kind that has lately gained most."""

import functools
import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from enum import Enum, auto
from functools import partial
from itertools import pairwise
from typing import TypeVar

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.network.graph import build_network
from gpu_ipga.network.model import Model
from gpu_ipga.network.types import UNTYPED
from gpu_ipga.solvers.ranking.baselines import BASELINE_ORDERS, baseline_order
from gpu_ipga.solvers.ranking.job import Order, RankingJob, Start, steps_per_pass
from gpu_ipga.solvers.ranking.parameters import RANKING
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.curve import measure_order
from gpu_ipga.solvers.shared.operator_choice import OperatorChoice, Prior
from gpu_ipga.solvers.shared.sets import plain_merits

T = TypeVar("T")


class Operator(Enum):
    WINDOWS = auto()
    ANNEALING = auto()
    CUTS = auto()
    BORDERS = auto()


class RankingSearch:
    """Each job draws from a seed of its own, so the number of threads changes nothing."""

    def __init__(
        self, instance: Instance, executor: Executor, threads: int, seed: int, control: Control
    ) -> None:
        self._instance, self._executor, self._control = instance, executor, control
        self._rng, self._pass = np.random.default_rng(seed), steps_per_pass(instance)
        self._jobs = threads if control.timed else RANKING.jobs
        self._speed = RANKING.guessed_steps_per_second * threads
        usual = float(np.clip(RANKING.passes * self._pass, *RANKING.steps))
        self._total = math.inf if control.timed else max(usual, RANKING.least_passes * self._pass)
        self.steps, self.last_gain = 0, 0.0

    @property
    def done(self) -> float:
        return max(self.steps / self._total, self._control.elapsed() / self._control.time_limit)

    def run(self, starts: Sequence[Order]) -> Order:
        """An order that is no worse than any of `starts`."""
        rivals, control = [min(starts, key=_area)], self._control
        if len(rivals[0].nodes) < 2 or control.expired():
            return rivals[0]
        priors = {Operator.WINDOWS: Prior(0.3, 0.15)}
        if self._is_ample():
            priors[Operator.ANNEALING] = Prior(0.2, 0.1)
        if self._instance.alpha < 1:
            rivals = self._founded(rivals[0])
        if self._instance.alpha < 1 and self._is_ample():
            priors |= {Operator.CUTS: Prior(0.2, 0.1), Operator.BORDERS: Prior(0.3, 0.2)}
        choice = OperatorChoice(priors)
        while True:
            rivals = sorted(rivals, key=_area)[: self._most_rivals()]
            if self.steps >= self._total or rivals[0].area <= 0 or control.expired():
                break
            control.report(self.done, rivals[0].area)
            place = self._rng.integers(len(rivals))
            steps, found = self.steps, self._round(choice.next, rivals[place])
            choice.record(self.steps - steps, max(1 - found.area / rivals[place].area, 0))
            if found.area < (1 - RANKING.real_gain) * rivals[0].area:
                self.last_gain = self.done
            rivals[place] = min(found, rivals[place], key=_area)
        return rivals[0]

    def _most_rivals(self) -> int:
        """Orders that begin differently race, since the best founder need not end best."""
        share_left = max(1 - self.done / RANKING.racing_share, 0)
        return 1 + math.ceil(
            min(self._passes() // RANKING.passes_per_rival, RANKING.most_rivals) * share_left**2
        )

    def _founded(self, start: Order) -> list[Order]:
        by_hubs, by_cheapness = plain_merits(self._instance)
        tasks = [
            partial(RankingJob.polished, order=start),
            partial(RankingJob.by_merit, merit=by_cheapness),
            partial(RankingJob.with_borders, order=start, start=Start.FOREST),
            partial(RankingJob.with_borders, order=start, start=Start.REGIONS),
        ]
        if self._is_ample():
            tasks += [
                partial(RankingJob.by_merit, merit=by_hubs),
                partial(RankingJob.with_borders, order=start, start=Start.NOTHING),
                partial(RankingJob.with_cuts, order=start, is_founder=True),
                partial(RankingJob.with_cuts, order=start),
            ]
        return self._run(tasks, RANKING.founding_share)

    def _passes(self) -> float:
        """That the whole search can make."""
        return min(self._total, self._speed * self._control.time_limit) / self._pass

    def _is_ample(self) -> bool:
        return self._passes() >= RANKING.few_passes * RANKING.fewest_rounds * RANKING.jobs

    def _round(self, operator: Operator, best: Order) -> Order:
        if operator is Operator.WINDOWS and self._rng.random() > RANKING.whole_rate:
            shares = (np.arange(1, self._jobs) + self._rng.uniform(-0.3, 0.3)) / self._jobs
            seams = np.unique([0, *best.attention().searchsorted(shares), len(best.nodes)])
            tasks = [
                partial(RankingJob.stretch, order=best, start=start, stop=stop)
                for start, stop in pairwise(seams.tolist())
            ]
            nodes = np.concatenate(self._run(tasks))
            return self._run([partial(RankingJob.measured, nodes=nodes)])[0]
        methods: dict[Operator, Callable[..., Order]] = {
            Operator.WINDOWS: RankingJob.polished,
            Operator.ANNEALING: RankingJob.annealed,
            Operator.CUTS: RankingJob.with_cuts,
            Operator.BORDERS: RankingJob.with_borders,
        }
        orders = self._run([partial(methods[operator], order=best)] * self._jobs)
        return functools.reduce(partial(_best_stretches, self._instance), orders, best)

    def _run(
        self, tasks: Sequence[Callable[[RankingJob], T]], share: float = 1 / RANKING.fewest_rounds
    ) -> list[T]:
        """Together they take at most this share of the search."""
        control, begun = self._control, self._control.elapsed()
        wanted = max(RANKING.first_job_passes * self._pass, self.steps / RANKING.growth)
        seconds = min(share * control.time_limit, control.remaining())
        steps = min(wanted, min(share * self._total, self._speed * seconds) / len(tasks))
        jobs = [
            RankingJob(self._instance, max(steps, 1), rng, control)
            for rng in self._rng.spawn(len(tasks))
        ]
        results = list(self._executor.map(lambda task, job: task(job), tasks, jobs))
        spent = sum(job.steps + RANKING.steps_per_job for job in jobs)
        self.steps += spent
        if len(tasks) >= self._jobs:
            self._speed = spent / max(control.elapsed() - begun, 1e-9)
        return results


def _area(order: Order) -> float:
    return order.area


def _best_stretches(instance: Instance, one: Order, two: Order) -> Order:
    """Between two places at which both orders have removed the same set, take the better one."""
    place = np.empty(instance.size, np.int64)
    place[one.nodes] = places = np.arange(len(one.nodes))
    stretch = np.cumsum(np.append(0, np.maximum.accumulate(place[two.nodes]) == places))[:-1]
    first, second = (
        np.bincount(stretch, (1 - order.curve.damage[1:]) * instance.costs[order.nodes])
        for order in (one, two)
    )
    nodes = np.where((second <= first)[stretch], two.nodes, one.nodes)
    return Order(nodes, measure_order(instance, nodes))


@functools.cache
def compile_kernels() -> None:
    """Run every kernel on a toy, so that none compiles in the middle of a timed search."""
    ends = np.column_stack([np.arange(12), np.roll(np.arange(12), 1)])
    toy, control = (
        Instance(
            Model(build_network(range(12), np.full(12, UNTYPED), ends)),
            np.ones(12),
            np.ones(12, bool),
            0,
            12,
            3,
            False,
        ),
        Control(),
    )
    job = RankingJob(toy, 1e5, np.random.default_rng(0), control)
    for name in BASELINE_ORDERS:
        baseline_order(toy, name, 0, control)
    order = job.measured(toy.cheapest_first)
    job.with_cuts(order, is_founder=True)
    for start in Start:
        job.with_borders(order, start)
