"""A user's order of removals: a list, a file, or a score for each node or edge."""

import math
import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from gpu_ipga.analyses.naming import places_named, with_its_kind
from gpu_ipga.files.order_file import read_order
from gpu_ipga.network.elements import Elements
from gpu_ipga.problem import Problem
from gpu_ipga.support.assumptions import NODES
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import PathLike

OwnOrder = Iterable[Hashable] | Mapping[Hashable, float] | PathLike


def is_one_order(given: object) -> bool:
    """Tell one order, which may be a mapping to scores, from a mapping of names to orders."""
    return not isinstance(given, Mapping) or _are_numbers(list(given.values()))


def nodes_in_order(problem: Problem, order: OwnOrder) -> np.ndarray:
    """Check a user's order, and return its elements in turn as the instance's nodes."""
    elements, nouns = problem.model.elements, f"{problem.model.elements.noun}s"
    if isinstance(order, str | os.PathLike):
        order = read_order(order)
    if not isinstance(order, Iterable) or isinstance(order, set | frozenset):
        raise InputError(
            f"order must be a list of {nouns}, a mapping from {nouns} to numbers, or a file's path."
        )
    items = order if hasattr(order, "items") else list(order)
    if (scores := _scores_in(elements, items)) is None:
        nodes = _listed(problem, list(items))
    else:
        if odd := [name for name, score in scores if math.isnan(score)]:
            raise InputError(f"The score of {odd[0]!r} is NaN. Give a number, or leave it out.")
        ranked = sorted(scores, key=lambda pair: -float(pair[1]))
        nodes = places_named(problem, [name for name, _ in ranked], "order")
        nodes = nodes[problem.removable[nodes]]  # A centrality has a score for every element.
    if not len(nodes):
        raise InputError(f"The order has no {nouns}. List them, the first removal first.")
    if len(repeated := np.flatnonzero(np.bincount(nodes) > 1)):
        raise InputError(
            f"The order has {elements.shown_at(repeated[0])!r} twice. Keep one of them. "
            + _on_scores(elements)
        )
    if len(barred := nodes[~problem.removable[nodes]]):
        name = with_its_kind(problem, barred[0])
        raise InputError(f"The order has the protected {name}. Drop it.")
    return nodes


def _listed(problem: Problem, names: list[Any]) -> np.ndarray:
    """Look up a list of names. If it may be meant as scores, an error says how to give those."""
    try:
        return places_named(problem, names, "order")
    except InputError as error:
        if not (_are_scored(names) and _may_be_edges(problem.model.elements, names)):
            raise
        raise InputError(f"{error} {_on_scores(problem.model.elements)}") from None


def _on_scores(elements: Elements) -> str:
    return f"If these are scores, give a mapping from the {elements.noun}s to them."


def _scores_in(elements: Elements, items: Any) -> list[tuple[Hashable, float]] | None:
    """Return the elements with their scores, or None if `items` lists the elements themselves."""
    # networkx's view of a graph's edges is a mapping too, but to their attributes.
    if isinstance(items, Mapping):
        return list(items.items()) if _are_numbers(list(items.values())) else None
    # A pandas Series may hold elements or their scores, and networkx gives its degrees as pairs.
    is_series = hasattr(items, "items")
    pairs = list(items.items()) if is_series else items
    if not _are_scored(pairs) or (not is_series and _may_be_edges(elements, pairs)):
        return None
    is_list = _count_named(elements, list(items)) == len(pairs)
    return pairs if not is_list and _count_named(elements, [name for name, _ in pairs]) else None


def _are_scored(pairs: list[Any]) -> bool:
    """Say whether every item is a pair whose second part is a number."""
    are_pairs = all(isinstance(pair, tuple) and len(pair) == 2 for pair in pairs)
    return are_pairs and _are_numbers([score for _, score in pairs])


def _may_be_edges(elements: Elements, pairs: list[tuple[Any, Any]]) -> bool:
    """Say whether pairs such as (1, 2) may be edges, and not elements with their scores.

    One pair of known nodes suffices, so that a slip in a list of edges never turns it into scores.
    """
    find: Callable[[Any], int | None] = elements.network.find
    return elements.fail != NODES and any(
        isinstance(one, Hashable)
        and isinstance(other, Integral)
        and None not in (find(one), find(other))
        for one, other in pairs
    )


def _are_numbers(values: list[Any]) -> bool:
    return bool(values) and all(isinstance(value, Real) for value in values)


def _count_named(elements: Elements, names: list[Any]) -> int:
    """Count the distinct elements that these names give, or return 0 if any name is unknown."""
    try:
        return len(elements.indices_of(names))
    except InputError:
        return 0
