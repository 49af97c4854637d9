"""Compiles chains of types into a formula for the number of their routes.

A *vector* counts, at each node, the walks of a set of chains that end there. Each chain is split at
a pivot: its beginning is counted forwards and its end backwards, and their product at the pivot
is its routes. Chains that begin or end alike share those vectors.

Let S_XY be the block of the adjacency matrix with the rows of type X and the columns of type Y.
With P as the pivot, the paper's seven chains then give:

    p0 = S_PO 1    p1 = S_PO S_OO 1    q0 = S_PD S_DA 1    q1 = S_PD S_DD S_DA 1
    routes = (p0 + p1) · (q0 + q1 + S_PP q0) + p1 · (S_PP q1)
"""

import functools
from collections import defaultdict
from typing import NamedTuple

# A chain is a sequence of type numbers.
Chain = tuple[int, ...]
# A word is the beginning or the end of a chain, read outwards from the type of the vector that
# counts it. A set of words, which all start with that type, identifies a vector.
_Words = frozenset[Chain]


class Vector(NamedTuple):
    """A count of walks at each node of the type `kind`, as a sum of earlier vectors.

    A vector without terms has stage 0, and counts the walk that consists of the node alone.
    """

    kind: int
    # A backward vector counts the ends of routes, so its terms lie downstream.
    is_backward: bool
    # These earlier vectors, by their positions in the formula, are summed over a node's neighbours.
    over_neighbours: tuple[int, ...]
    # These earlier vectors are added at the node itself.
    at_node: tuple[int, ...]
    # The stage is one more than the highest among the terms.
    stage: int


class Formula(NamedTuple):
    """The vectors to compute, and the pairs of them whose dot products add up to the routes."""

    vectors: tuple[Vector, ...]
    # No vector is in two products, and none in a product has stage 0.
    products: tuple[tuple[int, int], ...]

    def effort(self) -> tuple[int, int]:
        """Return the number of sums over neighbours and the last stage, to compare formulas by."""
        sums = sum(len(vector.over_neighbours) for vector in self.vectors)
        return sums, max((vector.stage for vector in self.vectors), default=0)


@functools.cache
def compile_chains(chains: tuple[Chain, ...]) -> Formula:
    """Try each inner type as the pivot, and return the formula with the fewest sums."""
    inner = dict.fromkeys(kind for chain in chains for kind in chain[1:-1])
    splits = ([_place_of(pivot, chain) for chain in chains] for pivot in (*inner, None))
    return min((_split_at(chains, places) for places in splits), key=Formula.effort)


def compile_to_ends(chains: tuple[Chain, ...]) -> Formula:
    """Return the formula that has each chain's last type as its pivot.

    The first factor of each product then counts the whole routes that end at each node.
    """
    return _split_at(chains, [len(chain) - 1 for chain in chains])


def _place_of(pivot: int | None, chain: Chain) -> int:
    """Return where to split a chain: at the pivot, or in its middle if no inner type is that."""
    return chain.index(pivot, 1) if pivot in chain[1:-1] else len(chain) // 2


def _split_at(chains: tuple[Chain, ...], places: list[int]) -> Formula:
    """Build the formula for chains that are split at these places.

    Ends that have the same set of beginnings share one product.
    """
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
    """Adds the vectors for one side of the pivots, the beginnings or the ends, to a shared list."""

    def __init__(self, vectors: list[Vector], factors: list[_Words], is_backward: bool) -> None:
        self._vectors, self._is_backward = vectors, is_backward
        self._places: dict[_Words, int] = {}
        wanted, waiting = set[_Words](), list(factors)
        while waiting:
            wanted.add(words := waiting.pop())
            waiting += _by_next_type(words)
        self._wanted = sorted(wanted, key=lambda words: (-len(words), sorted(words)))

    def factor(self, words: _Words) -> int:
        """Return the position of a vector for these words that may stand in a product.

        A vector of stage 0 may not, so it is copied into stage 1.
        """
        place = self._vector(words)
        vector = self._vectors[place]
        return place if vector.stage else self._add(vector.kind, (), (place,))

    def _vector(self, words: _Words) -> int:
        """Return the position of the vector for these words, and add it if it is new.

        A subset of the words that needs a vector anyway is added at the node, which spares a sum
        over edges.
        """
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
    """Drop the first type of each word, and group the rests by the type that comes next."""
    rests = [word[1:] for word in words if len(word) > 1]
    kinds = sorted({rest[0] for rest in rests})
    return [frozenset(rest for rest in rests if rest[0] == kind) for kind in kinds]


def repeatable_types(chains: tuple[Chain, ...]) -> set[int]:
    """Return the types of which a route can visit the same node twice."""
    return {kind for chain in chains for k, kind in enumerate(chain) if kind in chain[k + 2 :]}
