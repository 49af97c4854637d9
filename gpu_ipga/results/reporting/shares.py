"""Shares and chances in words."""

from gpu_ipga.support.text import quantity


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


def chance_in_words(chance: float) -> str:
    """As in "23%", or for a smaller one "1 in 1,200"."""
    if 0 < chance < 0.095:
        return f"1 in {rounded(1 / max(chance, 1e-300), 2)}"
    return percent(chance, 1)


def chance_range(low: float, high: float) -> str:
    if low == high:
        return "exact"
    ends = dict.fromkeys(map(chance_in_words, (low, high)))
    return " to ".join(ends)
