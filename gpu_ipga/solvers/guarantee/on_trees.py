"""On a forest, the worst set follows from its subtrees, whatever L is.

A network that has a few edges more is no weaker than a forest that spans it, so that forest's worst
case bounds its own. This serves the largest component and the pairs, where no routes count.
"""

from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.instance.objective import damage_of
from gpu_ipga.solvers.guarantee.checker import most_nodes
from gpu_ipga.solvers.shared.control import Control

_MOST_NODES = 30_000  # A larger network is not tried.
_MOST_COMBINATIONS = 100_000_000  # The method gives up after combining so many pairs of choices.
_MOST_AT_ONCE = 10_000_000  # The method also gives up if one join would combine so many.
_ROUNDING = 1e-9  # Costs may pass the budget by this share, which can only raise the bound.


class Choices(NamedTuple):
    """Ways to remove nodes from part of a tree. None is worse than another of the same price.

    Attributes
    ----------
    price
        For each way, the number of its nodes, or their cost if there is no L.
    open_size
        For each way, the size of the component at the top, which may still grow.
    closed
        For each way, the measure of the other components.
    origin
        What the ways were made from: a removed node, None for no removal, or a list of pairs. Each
        pair has earlier choices, and each way's place among those.
    """

    price: np.ndarray
    open_size: np.ndarray
    closed: np.ndarray
    origin: Any


class _TooLargeError(Exception):
    """The choices have become too many, or the time is up."""

    pass


def worst_on_spanning_forest(
    instance: Instance, damage: float, control: Control
) -> tuple[float, np.ndarray | None] | None:
    """Return a bound on R, and the set that reaches it in the forest if that beats `damage`.

    If no set does, None takes the place of the set. The whole answer is None if the measure is not
    served, the network is not nearly a forest, or the work would be too much.
    """
    network, model = instance.network, instance.model
    spare_edges = network.edge_count - instance.size + len(network.components.sizes)
    is_served = not (instance.alpha or model.source_nodes) and instance.size <= _MOST_NODES
    if not is_served or spare_edges > most_nodes(instance):
        return None
    try:
        choices = _Subtrees(instance, damage, control).of_all()
    except _TooLargeError:
        return None
    if not len(choices.price):
        return damage, None
    best = int(choices.closed.argmin())
    bound = damage_of(0, int(choices.closed[best]), instance.objective)
    return max(bound, damage), _nodes_of(choices, best)


class _Subtrees:
    """Dynamic programming over the subtrees of a spanning forest, from the leaves up.

    It keeps to L, or to the budget if there is no L. Leaving out a limit can only raise the bound.
    """

    def __init__(self, instance: Instance, damage: float, control: Control) -> None:
        self._instance, self._control, self._combinations = instance, control, 0
        self._prices, self._limit = np.ones(instance.size), float(most_nodes(instance))
        if instance.L is None:
            self._prices, self._limit = instance.costs, instance.cost_limit * (1 + _ROUNDING)
        # A set is of interest only if it leaves less than this.
        self._to_beat = (1 - damage) * instance.model.intact_connectivity * (1 + 1e-13) - 0.5
        self._by_pairs = instance.model.measure.sums_pairs

    def of_all(self) -> Choices:
        """Return the choices for the whole forest that do more damage than is known."""
        instance, whole = self._instance, _only(0, 0, None)
        begun: dict[int, tuple[Choices, Choices | None]] = {}
        for node, parent in reversed(_breadth_first(instance)):
            kept, gone = begun.pop(node) if node in begun else self._alone(node)
            either = self._best_of([kept, *filter(None, [gone])])
            if parent < 0:
                whole = self._joined(whole, self._sealed(either))
                continue
            kept, gone = begun.get(parent) or self._alone(parent)
            gone = gone and self._joined(gone, self._sealed(either))
            begun[parent] = self._joined(kept, either), gone
        return whole

    def _alone(self, node: int) -> tuple[Choices, Choices | None]:
        """Return the node's choices if it stays, and if it goes."""
        gone = _only(self._prices[node], 0, node) if self._instance.removable[node] else None
        return _only(0, self._instance.model.mass[node], None), gone

    def _measure(self, open_size: np.ndarray, closed: np.ndarray) -> np.ndarray:
        if self._by_pairs:
            return closed + open_size * (open_size - 1) // 2
        return np.maximum(closed, open_size)

    def _sealed(self, choices: Choices) -> Choices:
        """Return the choices with the open component counted as closed, since it cannot grow."""
        closed = self._measure(choices.open_size, choices.closed)
        return self._best_of([choices._replace(open_size=0 * closed, closed=closed)])

    def _best_of(self, parts: list[Choices]) -> Choices:
        """Return the ways among these alternatives that are worth keeping."""
        columns = [np.concatenate([part[k] for part in parts]) for k in range(3)]
        places, starts = (
            self._worth_keeping(*columns),
            np.cumsum([0, *(len(p.price) for p in parts)]),
        )
        origin = [(part, places - start) for part, start in zip(parts, starts, strict=False)]
        return Choices(*(column[places] for column in columns), origin)  # type: ignore[call-arg]

    def _joined(self, one: Choices, other: Choices) -> Choices:
        """Combine each way of one part with each of another, and merge their open components."""
        self._combinations += (count := len(one.price) * len(other.price))
        is_too_large = count > _MOST_AT_ONCE or self._combinations > _MOST_COMBINATIONS
        if is_too_large or self._control.expired():
            raise _TooLargeError
        left, right = np.nonzero(one.price[:, None] + other.price <= self._limit)
        price, size = (one[k][left] + other[k][right] for k in range(2))
        closed = (np.add if self._by_pairs else np.maximum)(one.closed[left], other.closed[right])
        places = self._worth_keeping(price, size, closed)
        origin = [(one, left[places]), (other, right[places])]
        return Choices(price[places], size[places], closed[places], origin)

    def _worth_keeping(self, price: np.ndarray, size: np.ndarray, closed: np.ndarray) -> np.ndarray:
        """Return the places of the ways that may beat the known damage, and that no other beats.

        At each price, a larger open component must come with a smaller measure of the others.
        """
        places = np.flatnonzero(self._measure(size, closed) < self._to_beat)
        places = places[np.lexsort((closed[places], size[places], price[places]))]
        rank = np.unique(closed[places], return_inverse=True)[1]
        rank -= len(places) * np.cumsum(np.diff(price[places], prepend=-1) > 0)
        return places[np.diff(np.minimum.accumulate(rank), prepend=1) < 0]


def _only(price: float, size: int, node: int | None) -> Choices:
    """Return choices that consist of one way, which removes `node` or nothing."""
    return Choices(
        np.array([price], float), np.array([size], np.int64), np.zeros(1, np.int64), node
    )


def _breadth_first(instance: Instance) -> list[tuple[int, int]]:
    """Return each node with its parent, in breadth-first order. A root has the parent −1."""
    first, neighbours = instance.network.first.tolist(), instance.network.neighbours.tolist()
    found, is_seen = list[tuple[int, int]](), [False] * instance.size
    for root in range(instance.size):
        tree = [] if is_seen[root] else [(root, -1)]
        is_seen[root] = True
        for node, _ in tree:
            for other in neighbours[first[node] : first[node + 1]]:
                if not is_seen[other]:
                    is_seen[other] = True
                    tree.append((other, node))
        found += tree
    return found


def _nodes_of(choices: Choices, place: int) -> np.ndarray:
    """Return the nodes that the way at this place removes, by tracing its origins."""
    nodes, waiting = [], [(choices, place)]
    for own, at in waiting:
        if isinstance(own.origin, list):
            places = ((part, int(among[at])) for part, among in own.origin)
            waiting += [(part, k) for part, k in places if 0 <= k < len(part.price)]
        elif own.origin is not None:
            nodes.append(own.origin)
    return np.array(nodes, np.int32)
