"""The memetic solver's local search: anneal a set, then polish it on exact prices."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gpu_ipga.problem import Problem
from gpu_ipga.solvers.memetic.annealing import DIALS, MOST_CHANGES, Walk, anneal_moves
from gpu_ipga.solvers.memetic.clusters import CAP, COUNT, REMOVED, new_clusters
from gpu_ipga.solvers.memetic.descent import descend, grow
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.pricing import new_pricer, price
from gpu_ipga.solvers.shared.randomness import new_state
from gpu_ipga.solvers.shared.sets import Limits, conform, survivors

_MOVES_PER_CALL, _VISITS_PER_CALL = 32_768, 2_000_000
_POLISH_STEPS_PER_MOVE = 4


@dataclass(frozen=True)
class Temper:
    """How a set is annealed. A child inherits it with some noise, so what works spreads."""

    heat: float  # the first temperature, as a share of what a removed node is worth
    stiffness: float  # of the wall at the limits
    play: float  # nodes by which the walk may pass the limits before it meets the wall
    reach: float  # of the search for split-off pieces
    node_price: float = math.nan  # the multipliers of L and of the budget, once known
    cost_price: float = math.nan

    @staticmethod
    def draw(rng: np.random.Generator) -> "Temper":
        heat, stiffness, reach = np.exp(rng.uniform(np.log([0.05, 1, 1]), np.log([0.5, 20, 16])))
        return Temper(heat, stiffness, rng.uniform(0, 3), reach)

    def varied(self, rng: np.random.Generator) -> "Temper":
        if rng.random() < 0.3:
            return replace(self.draw(rng), node_price=self.node_price, cost_price=self.cost_price)
        heat, stiffness, reach = np.exp(rng.normal(0, [0.3, 0.4, 0.5]))
        return replace(
            self,
            heat=min(max(self.heat * heat, 0.03), 1),
            stiffness=min(max(self.stiffness * stiffness, 0.5), 40),
            reach=min(max(self.reach * reach, 1), 64),
        )


@dataclass(frozen=True)
class Member:
    nodes: np.ndarray
    damage: float
    temper: Temper


class LocalSearch:
    """One thread's memory for improving sets of one problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.pricer = problem, new_pricer(problem)
        self._clusters = new_clusters(problem.network.first, problem.network.neighbours)
        self._steps = len(problem.nodes) + len(problem.network.neighbours)
        self.evaluations = 0

    def member(self, nodes: np.ndarray, temper: Temper) -> Member:
        return Member(np.sort(nodes), price(self.pricer, survivors(self.problem, nodes)), temper)

    def improve(
        self,
        nodes: np.ndarray,
        limits: Limits,
        temper: Temper,
        moves: int,
        rng: np.random.Generator,
        control: Control,
        squeeze: float = 1,
    ) -> Member:
        """`nodes` may break the limits; the result keeps to them.

        A `squeeze` under 1 aims at components that much smaller than the set's own.
        """
        problem, pricer = self.problem, self.pricer
        if control.expired():
            return self.member(conform(problem, nodes, limits, rng), temper)
        walk = self._start(nodes, limits, temper, moves, squeeze, rng)
        dials = walk.dials[0]
        while (left := int(moves - dials["moves"])) > 0:
            calls = min(left, _MOVES_PER_CALL), _VISITS_PER_CALL
            anneal_moves(self._clusters, pricer.tracker, walk, *calls)
            if control.expired():
                break
        self.evaluations += int(dials["moves"])
        if dials["best_count"] >= 0:
            nodes = walk.best[: dials["best_count"]]
        else:
            nodes = walk.members[: self._clusters.tally[COUNT]]
        passes = 1 + _POLISH_STEPS_PER_MOVE * moves // self._steps
        nodes = grow(problem, pricer, nodes, limits, 1, min(passes, 4), rng, control)
        nodes, passes = descend(problem, pricer, nodes, limits, passes, control)
        self.evaluations += passes * len(problem.nodes)
        prices = {name: float(dials[name]) for name in ("node_price", "cost_price")}
        return self.member(nodes, replace(temper, **prices))

    def _start(
        self,
        nodes: np.ndarray,
        limits: Limits,
        temper: Temper,
        moves: int,
        squeeze: float,
        rng: np.random.Generator,
    ) -> Walk:
        problem, clusters, size = self.problem, self._clusters, len(self.problem.nodes)
        alive = survivors(problem, nodes)
        members, place, best = np.zeros((3, size), np.int64)
        members[: len(nodes)], place[nodes] = nodes, np.arange(len(nodes))
        top, second = np.append(problem.network.components_without(nodes).sizes, [0, 0])[:2]
        clusters.label[:] = np.where(alive, 0, REMOVED)
        clusters.tally[COUNT] = len(nodes)
        clusters.tally[CAP] = max(min(top - 1, (top + second) // 2, int(top * squeeze)), 0)

        cost = problem.costs[nodes].sum()
        typical = min(cost or math.inf, limits.cost) / max(len(nodes), 1) or 1e-9
        per_node = (1 - problem.alpha) / problem.intact_largest
        finest = per_node or 1 / problem.intact_links
        node_price, cost_price = temper.node_price, temper.cost_price
        if math.isnan(node_price):  # Start from the gain of the next few removals.
            gains = (self.pricer.damage - price(self.pricer, alive)) * alive
            few = max(len(nodes) // 4, 1)
            worth = max(np.sort(gains)[-few:].mean(), finest)
            by_cost = cost >= 0.9 * limits.cost
            by_count = not by_cost or len(nodes) >= 0.9 * limits.most
            node_price, cost_price = worth * np.array([by_count, by_cost]) / (by_count + by_cost)
        hot = temper.heat * max(node_price + cost_price, finest)
        cold = min(hot / 2, max(0.1 * per_node, hot / 30))

        dials = np.zeros(1, DIALS)
        settings = {
            "fewest": limits.fewest,
            "most": limits.most,
            "cost_limit": limits.cost * (1 - 1e-12),  # The running cost gathers rounding errors.
            "cost": cost,
            "typical_cost": typical,
            "best_count": -1,
            "best_damage": -1,
            "temperature": hot,
            "cooling": (cold / hot) ** (32 / max(moves, 32)),
            "stiffness": temper.stiffness,
            "play": int(temper.play),
            "reach": int(temper.reach),
            "node_price": node_price,
            "cost_price": cost_price,
        }
        for name, value in settings.items():
            dials[name] = value
        return Walk(
            problem.costs, problem.removable, problem.objective, alive, members, place, best,
            np.zeros(MOST_CHANGES + 1, np.int64), new_state(rng), dials,
        )  # fmt: skip
