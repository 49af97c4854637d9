"""Chances as people write them: fractions, or percentages that say so."""

import math
import re
from numbers import Real

import numpy as np

from gpu_ipga.support.errors import InputError

_CHANCE = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(%?)\s*")
_ODDS = re.compile(r"\s*1\s*(?:in|/)\s*([1-9]\d{0,2}(?:,\d{3}){1,9}|[1-9]\d{0,30})\s*")
_SAYS_PERCENT = re.compile(r"%|per.?cent|(?<![a-z])(pct|perc)(?![a-z])", re.IGNORECASE)


def is_chance_like(text: str) -> bool:
    """Return whether the text is a number, a percentage or odds such as "1 in 50"."""
    return bool(_CHANCE.fullmatch(text) or _ODDS.fullmatch(text))


def says_percent(heading: str) -> bool:
    """Return whether a column's heading says that it holds percentages."""
    return bool(_SAYS_PERCENT.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)))


def as_chance(value: object, what: str) -> float:
    """Return the chance given by a number from 0 to 1, or a text such as "2%" or "1 in 50".

    Any other value raises an `InputError`, whose message calls it `what`.
    """
    number, has_unit = math.nan, False
    if isinstance(value, str) and (found := _CHANCE.fullmatch(value)):
        number, has_unit = float(found[1]) / (100 if found[2] else 1), bool(found[2])
    elif isinstance(value, str) and (odds := _ODDS.fullmatch(value)):
        number, has_unit = 1 / int(odds[1].replace(",", "")), True
    elif isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
    if 0 <= number <= 1:
        # Adding zero turns −0.0 into 0.0.
        return number + 0.0
    may_be_percent = 1 < number <= 100 and not has_unit
    hint = f" If you mean {number:g}%, write {number / 100:g}." if may_be_percent else ""
    shown = repr(value) if isinstance(value, str) else value
    raise InputError(f"{what} is {shown}, and must be a number from 0 to 1.{hint}")


def in_fractions(column: np.ndarray, heading: str, notes: list[str]) -> np.ndarray:
    """Return a column of chances as fractions from 0 to 1, with any NaN left as it is.

    The column is read as percentages only if both its heading and its numbers say so, and a
    sentence is then added to `notes`. If only one of them does, an `InputError` is raised.
    """
    known = column[~np.isnan(column)]
    least, most = known.min(initial=0), known.max(initial=0)
    if least < 0 or most > 100:
        raise InputError(
            f"The column {heading!r} has {least if least < 0 else most:g}, which is no chance. "
            "Give numbers from 0 to 1."
        )
    if says_percent(heading) and most > 1:
        notes.append(f"The column {heading!r} was read as percentages.")
        return column / 100
    if most > 1:
        raise InputError(
            f"The column {heading!r} has {most:g}, and a chance is at most 1. If these are "
            "percentages, divide them by 100, or add 'percent' to the heading."
        )
    if says_percent(heading) and most > 0:
        raise InputError(
            f"The heading {heading!r} says percent, but no number is above 1, so they may be "
            f"fractions: {most:g} could mean {most:g}% or {100 * most:g}%. Give fractions, under a "
            "heading such as 'probability'."
        )
    return column
