"""The translation between the names that a user gives and the places of those elements.

An element's place is its index in `problem.elements`, which is also its node in the instance.
"""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from gpu_ipga.problem import Problem
from gpu_ipga.support.errors import InputError


def set_named(problem: Problem, names: Iterable[Hashable], setting: str) -> np.ndarray:
    """Return the sorted, distinct places of these names. An error calls the list `setting`."""
    names = [names] if isinstance(names, str | int) else names
    return np.unique(places_named(problem, names, setting))


def places_named(problem: Problem, names: Iterable[Hashable], setting: str) -> np.ndarray:
    """Return the place of each name, in the order given. An error calls the list `setting`."""
    names, elements = list(names), problem.model.elements
    if advice := advice_on_bare_ends(problem, names):
        raise InputError(
            f"{setting} names the nodes {names[0]!r} and {names[1]!r}, and only edges fail here. "
            f"{advice} For the nodes themselves, set fail=both."
        )
    return np.array([elements.index_of(name, setting) for name in names], np.int32)


def with_its_kind(problem: Problem, place: int) -> str:
    """Name an element for a message, as in "node 'a'" or "edge 'a – b'"."""
    elements = problem.model.elements
    return f"{'node' if place < elements.node_count else 'edge'} {elements.shown_at(place)!r}"


def advice_on_bare_ends(problem: Problem, names: list[Any]) -> str:
    """Return advice on brackets if `names` are two nodes where only edges fail, or else "".

    The user who writes [a,b] there most likely means the edge [[a,b]].
    """
    if len(names) != 2 or not all(map(problem.model.elements.never_fails, names)):
        return ""
    one, other = names
    return (
        f"An edge needs brackets of its own in a list: write [[{one},{other}]] or [{one}--{other}]."
    )
