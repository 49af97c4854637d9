"""Shares and chances in words."""

from collections.abc import Callable

from gpu_ipga.support.text import quantity

_LEAST_IN_PERCENT = 0.0095


def percent(part: float, whole: float) -> str:
    """Never 0% of something, nor 100% of less than all."""
    share = part / (whole or 1)
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return f"{share:.0%}" if 0.01 <= share <= 0.99 or share in (0, 1) else f"{share:.1%}"


def rounded(figure: float, digits: int = 3) -> str:
    """To so many significant digits, and without an exponent unless it is far from 1."""
    if figure and not 1e-5 <= figure < 1e12:
        return f"{figure:.{digits - 1}e}".replace("e+", "e").replace("e-0", "e-")
    return quantity(float(f"{figure:.{digits}g}"))


def chance_in_words(chance: float, digits: int = 2, like: float | None = None) -> str:
    """As in "23%", or for a small one "1 in 1,200". `like` is a chance whose form it takes."""
    if chance and (like or chance) < _LEAST_IN_PERCENT:
        return f"1 in {rounded(1 / max(chance, 1e-300), digits)}"
    if 0.99 < chance < 1:
        return percent(chance, 1)
    return f"{rounded(100 * chance, digits)}%"


def span(low: float, high: float, in_words: Callable[[float, int], str], digits: int) -> str:
    """The ends get a further digit if they would look the same."""
    if low == high:
        return "exact"
    if in_words(low, digits) == in_words(high, digits):
        digits += 1
    return " to ".join(dict.fromkeys(in_words(end, digits) for end in (low, high)))
