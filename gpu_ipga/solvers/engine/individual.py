"""A set with its damage, and the self-adaptive parameters of its local search."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpu_ipga.solvers.engine.cuts.stock import Boundary
from gpu_ipga.solvers.engine.parameters import ADAPTATION

_TRAITS = ADAPTATION.temperature, ADAPTATION.penalty_weight, ADAPTATION.split_reach


@dataclass(frozen=True)
class Strategy:
    """How a set is annealed. A child inherits it with some noise, so what works spreads.

    Checkpoints store the fields in this order.
    """

    temperature: float  # the first one, as a share of what a removed node is worth
    penalty_weight: float  # of the quadratic penalty on passing the limits
    slack: float  # nodes by which the walk may pass the limits before that penalty begins
    split_reach: float  # the largest split-off piece that a removal looks for
    count_multiplier: float = math.nan  # the Lagrange multipliers of L and the budget, once known
    cost_multiplier: float = math.nan

    @staticmethod
    def draw(rng: np.random.Generator) -> "Strategy":
        low, high = np.log([trait.drawn for trait in _TRAITS]).T
        temperature, penalty_weight, split_reach = np.exp(rng.uniform(low, high))
        slack = rng.uniform(0, ADAPTATION.most_slack)
        return Strategy(temperature, penalty_weight, slack, split_reach)

    def mutated(self, rng: np.random.Generator) -> "Strategy":
        if rng.random() < ADAPTATION.redraw_rate:
            return self.draw(rng).with_multipliers(self.count_multiplier, self.cost_multiplier)
        factors = np.exp(rng.normal(0, [trait.spread for trait in _TRAITS]))
        values = factors * [self.temperature, self.penalty_weight, self.split_reach]
        low, high = np.array([trait.bounds for trait in _TRAITS]).T
        temperature, weight, reach = np.clip(values, low, high)
        return replace(self, temperature=temperature, penalty_weight=weight, split_reach=reach)

    def with_multipliers(self, of_count: float, of_cost: float) -> "Strategy":
        return replace(self, count_multiplier=of_count, cost_multiplier=of_cost)


@dataclass(frozen=True)
class Individual:
    nodes: np.ndarray  # sorted
    damage: float
    strategy: Strategy
    cuts: Sequence[Boundary] = ()  # what its search found for the stock
