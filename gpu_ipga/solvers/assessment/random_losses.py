"""The damage of a given number of random losses, for comparison with the worst case."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gpu_ipga.evaluation.scorer import Scorer

_SAMPLES = (64, 2000)  # The number of random sets lies within these bounds.
_STEPS = 2e8  # Within those bounds, as many sets are drawn as so many steps can score.
_RARELY = 0.95  # This is the quantile that `RandomDamage.high` gives.


class RandomDamage(NamedTuple):
    """The median damage of random sets, and a damage that at most 1 set in 20 exceeds."""

    median: float
    high: float


def random_damage(scorer: Scorer, count: int, seed: int) -> RandomDamage:
    """Return the damage of `count` random removable nodes, whatever they cost.

    If there are few such sets, all are tried.
    """
    instance, rng = scorer.instance, np.random.default_rng([seed, count])
    nodes = np.flatnonzero(instance.removable)
    samples = int(np.clip(_STEPS / instance.steps_per_pass, *_SAMPLES))
    if math.comb(len(nodes), min(count, len(nodes) - count, 20)) <= samples:
        sets = [np.array(each) for each in combinations(nodes.tolist(), count)]
    else:
        sets = [rng.choice(nodes, count, replace=False) for _ in range(samples)]
    damages = scorer.counts(sets).damage
    return RandomDamage(*np.quantile(damages, [0.5, _RARELY], method="inverted_cdf").tolist())
