"""A user's probabilities of failure: one for all, several for a curve, a mapping, or a column."""

import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.analyses.element_numbers import columns_named, from_mapping, hint_on_column
from gpu_ipga.analyses.naming import with_its_kind
from gpu_ipga.problem import Problem
from gpu_ipga.support.chances import as_chance, in_fractions, is_chance_like
from gpu_ipga.support.errors import InputError

Probability = float | str | Mapping[Hashable, float] | Iterable[float]
# A column whose median is above the first number may hold the chances of working. A list with one
# entry per element is still taken for a curve if it is no longer than the second.
_SUSPICIOUS, _SHORT_CURVE = 0.5, 3
# A heading that matches this may hold failures per unit of time, which are no probabilities.
_SAYS_RATE = re.compile(r"year|annual|month|freq|lambda|(?<![a-z])(rate|yr|pa)(?![a-z])", re.I)


class Probabilities(NamedTuple):
    """The chances of failure in the form that the estimation needs, and what to say about them."""

    # There is one array for each point of a curve, or just one. It has a chance for each element.
    runs: list[np.ndarray]
    # The answer's settings record this: the number or numbers, the column's name, or "a mapping".
    stored: Any
    notes: list[str]
    caveats: tuple[str, ...] = ()


def probabilities_for(problem: Problem, given: Probability | None) -> Probabilities:
    """Check the `probability` that a user gave, and spread it over the elements.

    Protected elements get 0, whatever was given.
    """
    may_fail, notes = problem.removable, list[str]()
    if given is None:
        return Probabilities([np.zeros(len(may_fail))], None, notes)
    if hasattr(given, "items"):
        mapped = from_mapping(problem, given, "probability", "probability", as_chance)
        return Probabilities([_complete(problem, mapped, "The mapping")], "a mapping", notes)
    if isinstance(given, str) and not is_chance_like(given):
        column = _from_column(problem, given, notes)
        return Probabilities([column], given, notes, _doubts(given, column[may_fail]))
    is_curve = isinstance(given, Iterable) and not isinstance(given, str)
    numbers = [as_chance(each, "probability") for each in (given if is_curve else [given])]  # type: ignore[union-attr]
    _require_curve(problem, numbers)
    if numbers == [1]:
        notes.append("probability=1 means that all fail for certain. For 1%, write 0.01.")
    stored = numbers if numbers[1:] else numbers[0]
    return Probabilities([number * may_fail for number in numbers], stored, notes)


def _require_curve(problem: Problem, numbers: list[float]) -> None:
    """Refuse an empty list, and one that seems to give each element a probability of its own."""
    if not numbers:
        raise InputError("probability is an empty list. Give a number from 0 to 1, such as 0.01.")
    if len(numbers) == len(problem.removable) > _SHORT_CURVE:
        noun = problem.model.elements.noun
        raise InputError(
            f"A list of probabilities asks for a curve, but this one seems to have one for each "
            f"{noun}. Give dict(zip(problem.elements, probabilities)), or add a point to the curve."
        )


def _from_column(problem: Problem, name: str, notes: list[str]) -> np.ndarray:
    parts = []
    for column in columns_named(problem, name):
        if column.heading is None and column.may_fail.any():
            raise InputError(
                f"probability={name} is no number, and the {column.kind}s have no such column of "
                f"plain numbers.{hint_on_column(problem, name, column)} A column must hold "
                "fractions such as 0.01, without % signs or words."
            )
        numbers = np.where(column.may_fail, column.numbers, 0)
        parts.append(in_fractions(numbers, column.heading or name, notes))
    return _complete(problem, np.concatenate(parts), f"The column {name!r}")


def _doubts(heading: str, numbers: np.ndarray) -> tuple[str, ...]:
    """Return a caveat if a column seems to hold the chances of working, or rates of failure."""
    if len(numbers) and np.median(numbers) > _SUSPICIOUS:
        return (
            f"Most of the column {heading!r} is above {_SUSPICIOUS:.0%}, and it is read as the "
            "chance of failing. If it is that of working, give 1 minus it.",
        )
    if _SAYS_RATE.search(heading):
        return (
            f"The column {heading!r} sounds like a rate. Failures that are repaired in between do "
            "not add up, so give the share of the time that each is out of service: its rate "
            "times its time to repair.",
        )
    return ()


def _complete(problem: Problem, numbers: np.ndarray, origin: str) -> np.ndarray:
    """Set the chances of protected elements to 0, and refuse any other that is missing."""
    numbers = np.where(problem.removable, numbers, 0)
    if len(missing := np.flatnonzero(np.isnan(numbers))):
        others = f", nor for {len(missing) - 1:,} more" * (len(missing) > 1)
        raise InputError(
            f"{origin} has no probability for the {with_its_kind(problem, missing[0])}{others}. "
            "Give each one, with 0 for those that never fail."
        )
    return numbers
