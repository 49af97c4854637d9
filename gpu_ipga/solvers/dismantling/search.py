"""A population of sets that all reach the target. What has lowered the cost gets more work."""

import math
from collections.abc import Sequence

import numpy as np

from gpu_ipga.solvers.dismantling.children import CapOperator, Child, as_individual
from gpu_ipga.solvers.dismantling.parameters import DISMANTLING
from gpu_ipga.solvers.dismantling.target import Target
from gpu_ipga.solvers.engine.effort import default_moves
from gpu_ipga.solvers.engine.individual import Individual, Strategy
from gpu_ipga.solvers.engine.operators import Operator, priors_for
from gpu_ipga.solvers.engine.parameters import EFFORT, EVOLUTION
from gpu_ipga.solvers.engine.partition_crossover import cheapest_parts
from gpu_ipga.solvers.engine.pool import SearchPool
from gpu_ipga.solvers.engine.population import Population
from gpu_ipga.solvers.shared.control import NEAR_THE_END, Control, Outcome
from gpu_ipga.solvers.shared.operator_choice import OperatorChoice, Prior
from gpu_ipga.solvers.shared.randomness import log_uniform
from gpu_ipga.solvers.shared.restoring import drop_idle
from gpu_ipga.solvers.shared.sets import plain_merits

AnyOperator = CapOperator | Operator
_FOUNDERS = (
    CapOperator.BORDERS,
    CapOperator.DECYCLING,
    CapOperator.DISSECTION,
    CapOperator.BORDERS,
)


class DismantlingSearch:
    def __init__(
        self, target: Target, pool: SearchPool, seed: int, control: Control, effort: float | None
    ) -> None:
        self._target, self._pool, self._control = target, pool, control
        self._rng, instance = np.random.default_rng(seed), target.instance
        self._moves = math.inf
        if effort or not control.timed:
            least = DISMANTLING.least_moves_per_node * instance.size
            self._moves = (effort or 1) * max(default_moves(instance), least)
        self.population, self.last_gain = Population(DISMANTLING.population), 0.0
        self._plain = [
            as_individual(target, drop_idle(instance, nodes), Strategy.draw(self._rng))
            for nodes in (
                target.completed(instance.cheapest_first[:0], merit)
                for merit in plain_merits(instance)
            )
        ]
        for individual in self._plain:
            self.population.add(individual)

    @property
    def done(self) -> float:
        return max(
            self._pool.work / self._moves, self._control.elapsed() / self._control.time_limit
        )

    def run(self) -> None:
        pool, control = self._pool, self._control
        if not len(self.population.best.nodes):
            return
        choice = OperatorChoice(self._founded())
        while pool.work < self._moves and not control.expired():
            best, work = self.population.best, pool.work
            control.report(self.done, float(self._target.instance.costs[best.nodes].sum()))
            self._breed([choice.next] * (pool.threads if control.timed else DISMANTLING.offspring))
            gain = 1 - self.population.best.damage / best.damage
            choice.record(pool.work - work, gain)
            if gain > 1e-9:
                self.last_gain = self.done

    def _founded(self) -> dict[AnyOperator, Prior]:
        """Under a cap, each kind of set is built once, and the best one's operator goes first."""
        if self._target.cap is None:
            return dict(priors_for(self._target.instance).items())
        founders = self._breed(_FOUNDERS, are_founders=True)
        winner = _FOUNDERS[int(np.argmax([founder.damage for founder in founders]))]
        priors: dict[AnyOperator, Prior] = {}
        for operator in (winner, *CapOperator, Operator.CUTS):
            is_borders = operator is CapOperator.BORDERS
            first = DISMANTLING.winners_weight if is_borders or operator is winner else 1
            least = DISMANTLING.least_border_share if is_borders else DISMANTLING.least_share
            priors[operator] = Prior(first, least)
        return priors

    def _breed(
        self, operators: Sequence[AnyOperator], are_founders: bool = False
    ) -> list[Individual]:
        pool, control, rng, target = self._pool, self._control, self._rng, self._target
        moves, jobs = self._moves_per_child(len(operators)), []
        for number, operator in enumerate(operators):
            is_fresh = are_founders or operator is CapOperator.DECYCLING
            is_fresh |= rng.random() < DISMANTLING.fresh_rate
            parent = None if is_fresh else self.population.select(rng, self.done)
            if are_founders and number == len(operators) - 1:
                parent = max(self._plain, key=lambda individual: individual.damage)
            arguments = self.population.best, moves, pool.stock, rng.spawn(1)[0], control
            jobs.append(Child(target, operator, parent, *arguments).make)
        work, start = pool.work, control.elapsed()
        children = pool.run(jobs)
        pool.moves_per_second = (pool.work - work) / max(control.elapsed() - start, 1e-9)
        pool.stock.add(cut for child in children for cut in child.cuts)
        for child in children:
            best = self.population.best
            self.population.add(child)
            if target.cap is not None and not control.expired():
                mixed = cheapest_parts(
                    target.instance.model, target.weights, best.nodes, child.nodes
                )
                self.population.add(as_individual(target, mixed, best.strategy))
        return children

    def _moves_per_child(self, children: int) -> int:
        pool, control = self._pool, self._control
        first = DISMANTLING.first_child_moves_per_node * self._target.instance.size
        moves = max(
            first, pool.work / DISMANTLING.growth * log_uniform(self._rng, *DISMANTLING.length)
        )
        left = min(self._moves / DISMANTLING.fewest_generations, self._moves - pool.work)
        if control.timed:
            seconds = control.time_limit / DISMANTLING.fewest_timed_generations
            left = pool.moves_per_second * min(control.remaining(), seconds)
        return max(int(min(moves, left / children)), EFFORT.fewest_child_moves)


def run_dismantling(
    target: Target, threads: int, seed: int, control: Control, effort: float | None = None
) -> Outcome:
    """`effort` is a share of the usual work. Without it, a search uses all of a time limit."""
    control.reserved *= EVOLUTION.finishing_margin
    with SearchPool(target.instance, threads, control) as pool:
        search = DismantlingSearch(target, pool, seed, control, effort)
        search.run()
    nodes = drop_idle(target.instance, search.population.best.nodes)
    costs = target.instance.costs
    # If any node must go, then no set costs less than the cheapest node.
    is_least = not len(nodes) or costs[nodes].sum() <= costs.min()
    return Outcome(
        nodes,
        pool.evaluations,
        control.stop_reason("effort" if len(nodes) else "finished"),
        proven_optimal=bool(is_least),
        still_improving=search.last_gain > NEAR_THE_END,
    )
