"""Random numbers for compiled code (SplitMix64). The state is one uint64, so it is easy to save."""

import numpy as np

from gpu_ipga.support.compiled import jit_inner


def new_state(rng: np.random.Generator) -> np.ndarray:
    """Draw a state for the compiled generator, as an array of one uint64."""
    return rng.integers(0, 2**64, 1, dtype=np.uint64)


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    """Draw a number from `low` to `high` whose logarithm is uniform."""
    return float(low * (high / low) ** rng.random())


@jit_inner
def random_bits(state: np.ndarray) -> np.uint64:
    """Advance the state, and return 64 random bits."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@jit_inner
def uniform(state: np.ndarray) -> float:
    """Draw a number from 0 up to, but not including, 1."""
    return np.int64(random_bits(state) >> np.uint64(11)) * 2.0**-53  # type: ignore[return-value]


@jit_inner
def below(state: np.ndarray, limit: int) -> np.int64:
    """Draw a whole number from 0 to `limit` − 1. The limit must fit in 32 bits."""
    return np.int64((random_bits(state) >> np.uint64(32)) * np.uint64(limit) >> np.uint64(32))
