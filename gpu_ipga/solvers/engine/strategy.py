"""How one attempt anneals. No setting suits all networks, so each attempt draws its own."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.solvers.shared.randomness import log_uniform


class Strategy(NamedTuple):
    """The settings of one walk of the annealer."""

    temperature: float  # The walk starts at this share of what a removed node is worth.
    penalty_weight: float  # This weighs the quadratic penalty on passing the limits.
    slack: int  # The walk may pass the limits by this many nodes before that penalty begins.
    split_reach: float  # A removal looks for split-off components of up to this many nodes.

    @staticmethod
    def draw(rng: np.random.Generator) -> "Strategy":
        temperature, weight = log_uniform(rng, 0.05, 0.5), log_uniform(rng, 1, 20)
        return Strategy(temperature, weight, int(rng.integers(3)), log_uniform(rng, 1, 16))
