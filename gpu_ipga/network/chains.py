"""From chains of types to a formula for the number of their walks.

A *vector* counts, at each node, the walks of a set of chains that end there. Each chain is split at
a pivot: its beginning is counted forwards and its end backwards, and their product at the pivot
is its walks. Chains that begin or end alike share those vectors. For the paper's seven forms:

    p0 = S_PO 1    p1 = S_PO S_OO 1    q0 = S_PD S_DA 1    q1 = S_PD S_DD S_DA 1
    links = (p0 + p1) · (q0 + q1 + S_PP q0) + p1 · (S_PP q1)
"""

import functools
from collections import defaultdict
from typing import NamedTuple

Chain = tuple[int, ...]  # of types
_Words = frozenset[Chain]  # each read from a vector's own type outwards


class Vector(NamedTuple):
    """With no terms it is a source: a walk of one node."""

    kind: int
    is_backward: bool  # It counts the ends of links, so its terms lie downstream.
    over_neighbours: tuple[int, ...]  # places of earlier vectors
    at_node: tuple[int, ...]
    stage: int


class Formula(NamedTuple):
    vectors: tuple[Vector, ...]
    products: tuple[tuple[int, int], ...]  # No vector is in two, and none of them is a source.

    def effort(self) -> tuple[int, int]:
        sums = sum(len(vector.over_neighbours) for vector in self.vectors)
        return sums, max((vector.stage for vector in self.vectors), default=0)


@functools.cache
def compile_chains(chains: tuple[Chain, ...]) -> Formula:
    """Tries each inner type as the pivot, and keeps the formula with the fewest sums."""
    inner = dict.fromkeys(kind for chain in chains for kind in chain[1:-1])
    splits = ([_place_of(pivot, chain) for chain in chains] for pivot in (*inner, None))
    return min((_split_at(chains, places) for places in splits), key=Formula.effort)


def compile_to_ends(chains: tuple[Chain, ...]) -> Formula:
    """With the last type as the pivot, so the first factor of a product is all of its walks."""
    return _split_at(chains, [len(chain) - 1 for chain in chains])


def _place_of(pivot: int | None, chain: Chain) -> int:
    """A chain without the pivot is split in its middle."""
    return chain.index(pivot, 1) if pivot in chain[1:-1] else len(chain) // 2


def _split_at(chains: tuple[Chain, ...], places: list[int]) -> Formula:
    beginnings = defaultdict[Chain, set[Chain]](set)
    for chain, place in zip(chains, places, strict=True):
        beginnings[chain[place:]].add(chain[place::-1])
    ends = defaultdict[_Words, set[Chain]](set)
    for end, words in beginnings.items():
        ends[frozenset(words)].add(end)
    vectors: list[Vector] = []
    forward = _Side(vectors, list(ends), is_backward=False)
    backward = _Side(vectors, list(map(frozenset, ends.values())), is_backward=True)
    products = [(forward.factor(a), backward.factor(frozenset(b))) for a, b in ends.items()]
    return Formula(tuple(vectors), tuple(products))


class _Side:
    def __init__(self, vectors: list[Vector], factors: list[_Words], is_backward: bool) -> None:
        self._vectors, self._is_backward = vectors, is_backward
        self._places: dict[_Words, int] = {}
        wanted, waiting = set[_Words](), list(factors)
        while waiting:
            wanted.add(words := waiting.pop())
            waiting += _by_next_type(words)
        self._wanted = sorted(wanted, key=lambda words: (-len(words), sorted(words)))

    def factor(self, words: _Words) -> int:
        place = self._vector(words)
        vector = self._vectors[place]
        return place if vector.stage else self._add(vector.kind, (), (place,))

    def _vector(self, words: _Words) -> int:
        """Parts that are vectors anyway are added at the node, which spares a sum over edges."""
        if words not in self._places:
            kind, rest, at_node = min(words)[0], words, []
            for part in [*self._wanted, frozenset({(kind,)})]:
                if part <= rest and part != words:
                    at_node.append(self._vector(part))
                    rest -= part
            over_neighbours = tuple(map(self._vector, _by_next_type(rest)))
            self._places[words] = self._add(kind, over_neighbours, tuple(at_node))
        return self._places[words]

    def _add(self, kind: int, over_neighbours: tuple[int, ...], at_node: tuple[int, ...]) -> int:
        stages = (self._vectors[term].stage + 1 for term in (*over_neighbours, *at_node))
        stage = max(stages, default=0)
        self._vectors.append(Vector(kind, self._is_backward, over_neighbours, at_node, stage))
        return len(self._vectors) - 1


def _by_next_type(words: _Words) -> list[_Words]:
    """What is left of the words after one step, for each type to which that step leads."""
    rests = [word[1:] for word in words if len(word) > 1]
    kinds = sorted({rest[0] for rest in rests})
    return [frozenset(rest for rest in rests if rest[0] == kind) for kind in kinds]


def repeatable_types(chains: tuple[Chain, ...]) -> set[int]:
    """Those of which a walk can meet one node twice."""
    return {kind for chain in chains for k, kind in enumerate(chain) if kind in chain[k + 2 :]}
