"""Values with fractions, such as demands in MW, counted as whole steps so that sums stay exact."""

import math

import numpy as np

# Totals stay below this many steps. Even connected pairs are then counted exactly.
_MOST_STEPS = 10**9
_FLOAT_NOISE = 1e-12  # A sum such as 0.1 + 0.2 misses its decimal by less than this share.
_MOST_DECIMALS = 15


def decimals_for(values: np.ndarray) -> int:
    """Return the fewest decimals that hold all values, or as many as the total allows."""
    if (values == np.floor(values)).all():
        return 0
    room = math.floor(math.log10(_MOST_STEPS) - math.log10(values.sum()))
    most = min(max(room, 0), _MOST_DECIMALS)
    return next((count for count in range(most) if is_exact(values, count)), most)


def is_exact(values: np.ndarray, decimals: int) -> bool:
    """Tell whether so many decimals hold every value, apart from floating-point noise."""
    scaled = values * 10.0**decimals
    return bool((abs(scaled - np.rint(scaled)) <= _FLOAT_NOISE * scaled).all())


def in_steps(values: np.ndarray, decimals: int) -> np.ndarray:
    """Round values to whole steps of their last decimal.

    A value above 0 keeps at least one step, so that cutting off its node still does damage.
    """
    return np.maximum(np.rint(values * 10.0**decimals), values > 0).astype(np.int64)
