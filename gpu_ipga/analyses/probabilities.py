"""A user's probabilities of failure: one for all, several for a curve, a mapping, or a column."""

import math
import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.analyses.naming import places_named, with_its_kind
from gpu_ipga.network.types import key_of
from gpu_ipga.problem import Problem
from gpu_ipga.support.assumptions import NODES
from gpu_ipga.support.chances import as_chance, in_fractions, is_chance_like
from gpu_ipga.support.errors import InputError, did_you_mean
from gpu_ipga.support.text import listed

Probability = float | str | Mapping[Hashable, float] | Iterable[float]
_SUSPICIOUS, _SHORT_CURVE = 0.5, 3
_SAYS_RATE = re.compile(r"year|annual|month|freq|lambda|(?<![a-z])(rate|yr|pa)(?![a-z])", re.I)


class Probabilities(NamedTuple):
    runs: list[np.ndarray]  # Each has a probability for each element.
    stored: Any  # This is what an answer's settings say of them.
    notes: list[str]
    caveats: tuple[str, ...] = ()


def probabilities_for(problem: Problem, given: Probability | None) -> Probabilities:
    """Protected elements get 0, whatever was given."""
    may_fail, notes = problem.removable, list[str]()
    if given is None:
        return Probabilities([np.zeros(len(may_fail))], None, notes)
    if hasattr(given, "items"):
        return Probabilities([_from_mapping(problem, given)], "a mapping", notes)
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
    if not numbers:
        raise InputError("probability is an empty list. Give a number from 0 to 1, such as 0.01.")
    if len(numbers) == len(problem.removable) > _SHORT_CURVE:
        noun = problem.model.elements.noun
        raise InputError(
            f"A list of probabilities asks for a curve, but this one seems to have one for each "
            f"{noun}. Give dict(zip(problem.elements, probabilities)), or add a point to the curve."
        )


def _from_mapping(problem: Problem, given: Any) -> np.ndarray:
    elements = problem.model.elements
    pairs = [(name, value) for name, value in given.items() if not elements.never_fails(name)]
    places = places_named(problem, [name for name, _ in pairs], "probability")
    numbers = np.full(len(elements), np.nan)
    for place, (name, value) in zip(places.tolist(), pairs, strict=True):
        is_missing = value is None or (isinstance(value, float) and math.isnan(value))
        number = np.nan if is_missing else as_chance(value, f"The probability of {name!r}")
        if not np.isnan(numbers[place]) and numbers[place] != number:
            raise InputError(
                f"probability has two values for the {with_its_kind(problem, place)}. Keep one."
            )
        numbers[place] = number
    return _complete(problem, numbers, "The mapping")


def _from_column(problem: Problem, name: str, notes: list[str]) -> np.ndarray:
    elements, parts = problem.model.elements, list[np.ndarray]()
    kinds = [("node", problem.network.attributes, elements.node_count)] * bool(elements.node_count)
    if elements.fail != NODES:
        kinds.append(("edge", elements.edges.attributes, len(elements.edges)))
    for kind, columns, count in kinds:
        found = [heading for heading in columns if key_of(heading) == key_of(name)]
        own = problem.removable[elements.node_count * (kind == "edge") :][:count]
        if not found and own.any():
            raise _no_such_column(problem, name, kind, list(columns))
        heading = name if name in found or not found else found[0]
        column = np.array(columns[heading], float) if found else np.zeros(count)
        parts.append(in_fractions(np.where(own, column, 0), heading, notes))
    return _complete(problem, np.concatenate(parts), f"The column {name!r}")


def _doubts(heading: str, numbers: np.ndarray) -> tuple[str, ...]:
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


def _no_such_column(problem: Problem, name: str, kind: str, known: list[str]) -> InputError:
    hint = did_you_mean(name, known) or (f" They have {listed(known)}." if known else "")
    if kind == "node" and problem.model.fail == NODES and _is_column_of_edges(problem, name):
        hint = " The edges have one: set fail=edges."
    elif kind == "edge" and not problem.model.elements.node_count:
        if key_of(name) in map(key_of, problem.network.attributes):
            hint = " The nodes have one: set fail=nodes."
    elif re.fullmatch(r"\d+,\d+", name):
        hint = f" For a number, write {name.replace(',', '.')}."
    return InputError(
        f"probability={name} is no number, and the {kind}s have no such column of plain numbers."
        f"{hint} A column must hold fractions such as 0.01, without % signs or words."
    )


def _is_column_of_edges(problem: Problem, name: str) -> bool:
    try:
        return key_of(name) in map(key_of, problem.model.elements.edges.attributes)
    except InputError:  # A fault in the edges' cells must not hide the real error.
        return False


def _complete(problem: Problem, numbers: np.ndarray, origin: str) -> np.ndarray:
    numbers = np.where(problem.removable, numbers, 0)
    if len(missing := np.flatnonzero(np.isnan(numbers))):
        others = f", nor for {len(missing) - 1:,} more" * (len(missing) > 1)
        raise InputError(
            f"{origin} has no probability for the {with_its_kind(problem, missing[0])}{others}. "
            "Give each one, with 0 for those that never fail."
        )
    return numbers
