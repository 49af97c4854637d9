"""A number for each element, which a user gives as a mapping or as the name of a column."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.analyses.naming import places_named, with_its_kind
from gpu_ipga.network.types import key_of
from gpu_ipga.problem import Problem
from gpu_ipga.support.assumptions import NODES
from gpu_ipga.support.errors import InputError, did_you_mean
from gpu_ipga.support.text import listed


class NumberColumn(NamedTuple):
    """The numbers that the nodes, or the edges, have in the column of a given name."""

    # This is "node" or "edge".
    kind: str
    # The heading is spelt as in the network, and is None if there is no such column.
    heading: str | None
    # There is a number for each node or edge, which is NaN where it is missing.
    numbers: np.ndarray
    # This mask is true for each node or edge that is not protected.
    may_fail: np.ndarray
    # These are the headings of all numeric columns of this kind, for hints after a typo.
    headings: list[str]


def from_mapping(
    problem: Problem, given: Any, setting: str, noun: str, as_number: Callable[[Any, str], float]
) -> np.ndarray:
    """Return a number for each element from a user's mapping, with NaN where it has none.

    `as_number(value, subject)` checks and converts one value, and begins any error with `subject`.
    Errors call the mapping `setting`, and one of its values `noun`.
    """
    elements = problem.model.elements
    pairs = [(name, value) for name, value in given.items() if not elements.never_fails(name)]
    places = places_named(problem, [name for name, _ in pairs], setting)
    numbers = np.full(len(elements), np.nan)
    for place, (name, value) in zip(places.tolist(), pairs, strict=True):
        is_missing = value is None or (isinstance(value, float) and math.isnan(value))
        number = np.nan if is_missing else as_number(value, f"The {noun} of {name!r}")
        if not np.isnan(numbers[place]) and numbers[place] != number:
            raise InputError(
                f"{setting} has two values for the {with_its_kind(problem, place)}. Keep one."
            )
        numbers[place] = number
    return numbers


def columns_named(problem: Problem, name: str) -> list[NumberColumn]:
    """Return the column of this name for each kind of element that can fail, the nodes' first."""
    elements, columns = problem.model.elements, []
    of_nodes, of_edges = np.split(problem.removable, [elements.node_count])
    if elements.node_count:
        columns.append(_column("node", problem.network.attributes, name, of_nodes))
    if elements.fail != NODES:
        columns.append(_column("edge", elements.edges.attributes, name, of_edges))
    return columns


def _column(
    kind: str, table: Mapping[str, np.ndarray], name: str, may_fail: np.ndarray
) -> NumberColumn:
    """Look a column up. Case and punctuation count only where several headings would match."""
    found = [heading for heading in table if key_of(heading) == key_of(name)]
    heading = name if name in found else next(iter(found), None)
    numbers = np.full(len(may_fail), np.nan) if heading is None else np.array(table[heading], float)
    return NumberColumn(kind, heading, numbers, may_fail, list(table))


def hint_on_column(problem: Problem, name: str, missing: NumberColumn) -> str:
    """Return a sentence, with a leading space, on what a missing column may have meant, or ""."""
    if missing.kind == "node" and problem.model.fail == NODES and _edges_have(problem, name):
        return " The edges have one: set fail=edges."
    if not problem.model.elements.node_count:
        if key_of(name) in map(key_of, problem.network.attributes):
            return " The nodes have one: set fail=nodes."
    elif re.fullmatch(r"\d+,\d+", name):
        return f" For a number, write {name.replace(',', '.')}."
    known = missing.headings
    return did_you_mean(name, known) or (f" They have {listed(known)}." if known else "")


def _edges_have(problem: Problem, name: str) -> bool:
    try:
        return key_of(name) in map(key_of, problem.model.elements.edges.attributes)
    except InputError:  # A fault in the edges' cells must not hide the real error.
        return False
