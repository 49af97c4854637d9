"""Shares and chances in words."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Context

from gpu_ipga.support.text import quantity

# A smaller chance would round to less than 1%, and is written as "1 in 120", say.
_LEAST_IN_PERCENT = 0.0095
# A `direction` indexes this: 0 rounds to the nearest, 1 rounds up, and −1 rounds down.
_DIRECTIONS = ROUND_HALF_UP, ROUND_CEILING, ROUND_FLOOR


def percent(part: float, whole: float) -> str:
    """Write a share as a percentage, but never 0% for something, nor 100% for less than all."""
    share = part / (whole or 1)
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return f"{share:.0%}" if 0.01 <= share <= 0.99 or share in (0, 1) else f"{share:.1%}"


def between(low: float, high: float) -> tuple[str, str]:
    """Write two shares rounded outwards, with as many decimals as it takes to show their gap."""
    decimals = min(max(math.ceil(-math.log10(max(high - low, 1e-9) * 100 / 2)), 0), 4)
    scale = 10 ** (decimals + 2)
    ends = math.floor(low * scale + 1e-9), math.ceil(high * scale - 1e-9)
    return f"{ends[0] / scale:.{decimals}%}", f"{ends[1] / scale:.{decimals}%}"


def rounded(figure: float, digits: int = 3, direction: int = 0) -> str:
    """Write a figure to so many significant digits, with an exponent only if it is far from 1.

    A `direction` of 1 rounds up, −1 rounds down, and 0 rounds to the nearest.
    """
    near = float(Context(digits, _DIRECTIONS[direction]).create_decimal(f"{figure:.12g}"))
    if near and not 1e-5 <= near < 1e12:
        return f"{near:.{digits - 1}e}".replace("e+", "e").replace("e-0", "e-")
    return quantity(near)


def rounded_range(low: float, high: float) -> str:
    """Write a range with its ends rounded outwards, so that it holds the rounded value too."""
    return "exact" if low == high else f"{rounded(low, 3, -1)} to {rounded(high, 3, 1)}"


def chance_in_words(chance: float, direction: int = 0, like: float | None = None) -> str:
    """Write a chance as in "23%", or a small one as in "1 in 1,200".

    `direction` is as for `rounded`. If `like` is given, that chance decides between the two forms,
    so that both ends of a range look alike.
    """
    if chance and (like or chance) < _LEAST_IN_PERCENT:
        return f"1 in {rounded(1 / max(chance, 1e-300), 2, -direction)}"
    if 0.999 < chance < 1 and not direction:
        return "over 99.9%"
    return f"{rounded(100 * chance, 3 if chance > 0.99 else 2, direction)}%"


def estimated_chance(value: float, low: float, high: float) -> str:
    """Write an estimated chance, given with the ends of its range.

    What no sample has seen is not called impossible, and what all have seen is not called certain.
    """
    if high and not low:
        return f"under {chance_in_words(high, 1)}"
    return f"over {chance_in_words(low, -1)}" if low < value == 1 else chance_in_words(value)


def chance_range(value: float, low: float, high: float) -> str:
    if low == high or not low:
        return "too rare to tell" if low < high else "exact"
    ends = chance_in_words(low, -1, like=value), chance_in_words(high, 1, like=value)
    return " to ".join(dict.fromkeys(ends))
