"""A user's order of removals: a list, a file, or a score for each node."""

import math
import os
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from gpu_ipga.files.order_file import read_order
from gpu_ipga.network.graph import Network
from gpu_ipga.problem import Problem
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import PathLike

OwnOrder = Iterable[Hashable] | Mapping[Hashable, float] | PathLike


def is_one_order(given: object) -> bool:
    """A mapping is either the scores of one order, or several orders by name."""
    return not isinstance(given, Mapping) or _are_numbers(list(given.values()))


def nodes_in_order(problem: Problem, order: OwnOrder) -> np.ndarray:
    if isinstance(order, str | os.PathLike):
        order = read_order(order)
    if not isinstance(order, Iterable) or isinstance(order, set | frozenset):
        raise InputError(
            "order must be a list of nodes, a mapping from nodes to numbers, or a file's path."
        )
    network = problem.network
    items = order if hasattr(order, "items") else list(order)
    if (scores := _scores_in(network, items)) is None:
        nodes = _positions(network, items)
    else:
        if odd := [name for name, score in scores if math.isnan(score)]:
            raise InputError(f"The score of {odd[0]!r} is NaN. Give a number, or leave it out.")
        ranked = sorted(scores, key=lambda pair: -float(pair[1]))
        nodes = _positions(network, [name for name, _ in ranked])
        nodes = nodes[problem.removable[nodes]]  # A centrality has a score for every node.
    if not len(nodes):
        raise InputError("The order has no nodes. List them, the first removal first.")
    if len(repeated := np.flatnonzero(np.bincount(nodes) > 1)):
        raise InputError(
            f"The order has {network.shown_at(repeated[0])!r} twice. Keep one of them. "
            "If these are scores, give a mapping from the nodes to them."
        )
    if len(barred := nodes[~problem.removable[nodes]]):
        raise InputError(
            f"The order has the protected node {network.shown_at(barred[0])!r}. Drop it."
        )
    return nodes


def _scores_in(network: Network, items: Any) -> list[tuple[Hashable, float]] | None:
    """The nodes with their numbers, or None if `items` lists the nodes themselves."""
    if isinstance(items, Mapping):
        return list(items.items()) if _are_numbers(list(items.values())) else None
    # A pandas Series may hold nodes or their scores, and networkx gives its degrees as pairs.
    pairs = list(items.items()) if hasattr(items, "items") else items
    are_pairs = all(isinstance(pair, tuple) and len(pair) == 2 for pair in pairs)
    if not (are_pairs and _are_numbers([score for _, score in pairs])):
        return None
    is_list_of_nodes = _are_distinct_nodes(network, list(items))
    return None if is_list_of_nodes or not _are_distinct_nodes(network, dict(pairs)) else pairs


def _are_numbers(values: list[Any]) -> bool:
    return bool(values) and all(isinstance(value, Real) for value in values)


def _are_distinct_nodes(network: Network, names: Any) -> bool:
    try:
        return len(network.indices_of(names)) == len(names)
    except InputError:
        return False


def _positions(network: Network, names: Iterable[Hashable]) -> np.ndarray:
    return np.array([network.index_of(name, "order") for name in names], np.int32)
