"""What a given number of random losses does, to set the worst case beside."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gpu_ipga.evaluation.scorer import Scorer

_SAMPLES, _STEPS = (64, 2000), 2e8  # So many sets are drawn, as far as those steps allow.
_RARELY = 0.95


class RandomDamage(NamedTuple):
    median: float
    high: float  # At most 1 random set in 20 does more.


def random_damage(scorer: Scorer, count: int, seed: int) -> RandomDamage:
    """Of `count` removable nodes, whatever they cost. Where the sets are few, all are tried."""
    instance, rng = scorer.instance, np.random.default_rng([seed, count])
    nodes = np.flatnonzero(instance.removable)
    samples = int(np.clip(_STEPS / instance.steps_per_pass, *_SAMPLES))
    if math.comb(len(nodes), min(count, len(nodes) - count, 20)) <= samples:
        sets = [np.array(each) for each in combinations(nodes.tolist(), count)]
    else:
        sets = [rng.choice(nodes, count, replace=False) for _ in range(samples)]
    damages = scorer.counts(sets).damage
    return RandomDamage(*np.quantile(damages, [0.5, _RARELY], method="inverted_cdf").tolist())
