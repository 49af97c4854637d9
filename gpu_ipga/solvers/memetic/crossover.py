"""Recombining two sets. The child may break the limits, which the local search restores."""

import numpy as np

from gpu_ipga.solvers.engine.parameters import EVOLUTION


def crossover(one: np.ndarray, two: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The union, which keeps both parents' cuts whole; or their backbone and half of the rest."""
    if rng.random() < EVOLUTION.union_rate:
        return np.union1d(one, two)
    backbone = np.intersect1d(one, two, assume_unique=True)
    differing = np.setxor1d(one, two, assume_unique=True)
    return np.append(backbone, differing[rng.random(len(differing)) < 0.5])
