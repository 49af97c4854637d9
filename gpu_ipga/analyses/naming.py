"""From the names that a user gives an analysis to the places of those elements, and back."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from gpu_ipga.problem import Problem
from gpu_ipga.support.errors import InputError


def set_named(problem: Problem, names: Iterable[Hashable], setting: str) -> np.ndarray:
    """The sorted places, each once. An unknown name is blamed on `setting`."""
    names = [names] if isinstance(names, str | int) else names
    return np.unique(places_named(problem, names, setting))


def places_named(problem: Problem, names: Iterable[Hashable], setting: str) -> np.ndarray:
    """A place for each name, in their order."""
    names, elements = list(names), problem.model.elements
    if advice := advice_on_bare_ends(problem, names):
        raise InputError(
            f"{setting} names the nodes {names[0]!r} and {names[1]!r}, and only edges fail here. "
            f"{advice} For the nodes themselves, set fail=both."
        )
    return np.array([elements.index_of(name, setting) for name in names], np.int32)


def with_its_kind(problem: Problem, place: int) -> str:
    """As in "node 'a'" or "edge 'a – b'"."""
    elements = problem.model.elements
    return f"{'node' if place < elements.node_count else 'edge'} {elements.shown_at(place)!r}"


def advice_on_bare_ends(problem: Problem, names: list[Any]) -> str:
    """Where only edges fail, [a,b] is most likely the edge [[a,b]] with too few brackets."""
    if len(names) != 2 or not all(map(problem.model.elements.never_fails, names)):
        return ""
    one, other = names
    return (
        f"An edge needs brackets of its own in a list: write [[{one},{other}]] or [{one}--{other}]."
    )
