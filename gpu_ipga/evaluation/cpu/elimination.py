"""The pieces of every individual in a tile, in one pass up an elimination tree.

Each edge of the tree's cliques has a word, which marks the lanes where its ends are joined through
nodes that are gone. A node hands its size and its other edges to its nearest joined ancestor, which
differs from lane to lane. With none, its piece is complete. The work depends little on the masks,
so this serves where floods are slow. Only a node's ancestors hold anything, so their depth serves
as their address, and the memory stays in the cache.

The tree is that of the user's network. An edge that can fail only lends its word to its two ends.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gpu_ipga.evaluation.cpu.lanes import (
    TILE,
    WORD_BYTES,
    aligned_bytes,
    any_set,
    filled,
    greater,
    keep,
    load,
    store,
    widen,
)
from gpu_ipga.network.edges import pair_code
from gpu_ipga.network.model import Model
from gpu_ipga.network.subdivision import Subdivided, own_nodes
from gpu_ipga.support.compiled import jit

if TYPE_CHECKING:
    from gpu_ipga.network.elimination import EliminationTree

_FEW_ANCESTORS = 5  # With up to so many, leaving out the empty edges takes longer than using them.
_NO_SOURCE_BELOW = -1


class Steps(NamedTuple):
    """The tree, as the kernel reads it."""

    nodes: np.ndarray  # A row has the node, its depth, and where its ancestors end.
    # A row has an ancestor's depth, and then 0 if no edge leads to it, or else 2 · gate + 1. The
    # gate is the node whose word says where that edge leads anywhere: the ancestor, or the edge's.
    ancestors: np.ndarray
    mass: np.ndarray  # It follows `nodes`, in the narrowest type that holds the sum of all.
    by_pairs: bool
    is_source: np.ndarray | None  # `_sources_in` gives it, if supply is counted here.
    # Before the pass, the first node of each row takes in the word of the second:
    parallels: np.ndarray  # a gate is open where any edge parallel to it is,
    far_ends: np.ndarray  # and shut where its ancestor is gone.


class EliminationSpace(NamedTuple):
    """One thread's memory. What the kernel adds up in it, it clears again."""

    sizes: np.ndarray  # It has a tile for each depth.
    joined: np.ndarray  # It has a word for each pair of depths.
    # The node at hand lists its edges that any lane has, each as a word and the ancestor's depth.
    edges: np.ndarray
    depths: np.ndarray
    # It also lists its heirs, each as the lanes where it inherits and its place among the edges.
    claims: np.ndarray
    heirs: np.ndarray
    own_total: np.ndarray  # This tile has twice the bits of a size: ordered pairs, or the supply.
    fed: np.ndarray  # It has a word for each depth, of the lanes where that size has a source.


def steps_of(tree: "EliminationTree", model: Model) -> Steps:
    bits = next(bits for bits in (16, 32, 64) if model.total < 2**bits)
    order = tree.order + (first_node := own_nodes(model).start)
    gates, parallels, far_ends = tree.ancestors + first_node, *np.zeros((2, 0, 2))
    if isinstance(model, Subdivided):
        ends = np.repeat(order, np.diff(tree.first))[tree.is_edge], gates[tree.is_edge]
        gates[tree.is_edge], parallels = _first_edges(model, pair_code(*ends))
        if model.elements.node_count:
            far_ends = np.column_stack([gates[tree.is_edge], ends[1]])
    direct, has_supply = tree.is_edge * (2 * gates + 1), model.source_nodes and not model.directed
    return Steps(
        nodes=np.column_stack([order, tree.depth, tree.first[1:]]).astype(np.uint32),
        ancestors=np.column_stack([tree.ancestor_depth, direct]).astype(np.uint32),
        mass=model.mass[order].astype(f"uint{bits}"),
        by_pairs=model.measure.sums_pairs,
        is_source=_sources_in(tree, np.isin(order, model.source_nodes)) if has_supply else None,
        parallels=parallels.astype(np.uint32),
        far_ends=far_ends.astype(np.uint32),
    )


def _sources_in(tree: "EliminationTree", is_source: np.ndarray) -> np.ndarray:
    """1 for a source, and 0 for its other ancestors. No other node can be handed any supply."""
    marks, place_of = np.full(len(is_source), _NO_SOURCE_BELOW, np.int8), np.argsort(tree.order)
    places = np.flatnonzero(is_source)
    while len(places):
        marks[places] = is_source[places]
        places = places[tree.first[places] < tree.first[places + 1]]
        places = np.unique(place_of[tree.ancestors[tree.first[places]]])
        places = places[marks[places] == _NO_SOURCE_BELOW]
    return marks


def _first_edges(model: Subdivided, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The node of the first edge for each pair of ends, and each later edge's beside its first."""
    codes, firsts, pair = np.unique(pair_code(*model.ends.T), True, True)
    parallels = np.column_stack([firsts[pair], np.arange(len(pair))]) + model.edge_nodes.start
    is_later = parallels[:, 0] != parallels[:, 1]
    return firsts[codes.searchsorted(pairs)] + model.edge_nodes.start, parallels[is_later]


def new_space(steps: Steps) -> EliminationSpace:
    height, kind = int(steps.nodes[:, 1].max()) + 1, steps.mass.dtype
    return EliminationSpace(
        sizes=aligned_bytes(height * TILE * kind.itemsize).view(kind),
        joined=aligned_bytes(height * height * WORD_BYTES),
        edges=aligned_bytes(height * WORD_BYTES),
        depths=np.zeros(height, np.uint32),
        claims=aligned_bytes(height * WORD_BYTES),
        heirs=np.zeros(height, np.uint32),
        own_total=np.zeros(TILE, np.uint32 if kind == np.uint16 else np.uint64),
        fed=aligned_bytes(height * WORD_BYTES),
    )


@jit
def eliminate(
    nodes: np.ndarray,
    ancestors: np.ndarray,
    mass: np.ndarray,
    by_pairs: bool,
    is_source: np.ndarray | None,
    parallels: np.ndarray,
    far_ends: np.ndarray,
    sizes: np.ndarray,
    joined: np.ndarray,
    edges: np.ndarray,
    depths: np.ndarray,
    claims: np.ndarray,
    heirs: np.ndarray,
    own_total: np.ndarray,
    fed: np.ndarray,
    alive: np.ndarray,
    counts: np.ndarray,
    low: int,
    high: int,
) -> None:
    """Fill in the individuals from `low` to `high`. This spoils the gates' words in `alive`."""
    for k in range(len(parallels)):
        at, other = parallels[k, 0] * WORD_BYTES, parallels[k, 1] * WORD_BYTES
        store(alive, at, load(alive, at, WORD_BYTES) | load(alive, other, WORD_BYTES))
    for k in range(len(far_ends)):
        at, other = far_ends[k, 0] * WORD_BYTES, far_ends[k, 1] * WORD_BYTES
        store(alive, at, load(alive, at, WORD_BYTES) & load(alive, other, WORD_BYTES))
    height = len(depths)
    largest = zero = filled(load(sizes, 0, TILE), 0)
    nothing, ancestor = filled(load(edges, 0, WORD_BYTES), 0), 0
    for place in range(len(nodes)):
        is_alive = load(alive, nodes[place, 0] * WORD_BYTES, WORD_BYTES)
        depth = np.int64(nodes[place, 1])
        # An entry is written and then counted or not, since a branch on the masks would be random.
        lists_all = nodes[place, 2] - ancestor <= _FEW_ANCESTORS
        unclaimed, edge_count, heir_count = is_alive, 0, 0
        while ancestor < nodes[place, 2]:
            other_depth, other = (
                ancestors[np.uint64(ancestor), 0],
                ancestors[np.uint64(ancestor), 1],
            )
            both_alive = is_alive & load(alive, (other >> 1) * WORD_BYTES, WORD_BYTES)
            at = (depth * height + other_depth) * WORD_BYTES
            edge = load(joined, at, WORD_BYTES) | both_alive & filled(nothing, -(other & 1))
            claimed = edge & unclaimed
            store(joined, at, nothing)
            store(edges, edge_count * WORD_BYTES, edge)
            store(claims, heir_count * WORD_BYTES, claimed)
            depths[np.uint64(edge_count)], heirs[np.uint64(heir_count)] = other_depth, edge_count
            if lists_all:
                edge_count, heir_count = edge_count + 1, heir_count + 1
            else:
                edge_count, heir_count = edge_count + any_set(edge), heir_count + any_set(claimed)
            unclaimed, ancestor = unclaimed ^ claimed, ancestor + 1
        size = load(sizes, depth * TILE, TILE) + keep(filled(zero, mass[place]), is_alive, 0)
        store(sizes, depth * TILE, zero)
        largest = greater(largest, size)
        if is_source is not None and is_source[place] != _NO_SOURCE_BELOW:
            is_fed = load(fed, depth * WORD_BYTES, WORD_BYTES)
            is_fed = is_fed | is_alive & filled(nothing, -np.int64(is_source[place]))
            store(fed, depth * WORD_BYTES, nothing)
            for k in range(heir_count):
                at = depths[heirs[k]] * WORD_BYTES
                claimed = load(claims, k * WORD_BYTES, WORD_BYTES)
                store(fed, at, load(fed, at, WORD_BYTES) | is_fed & claimed)
            piece = widen(keep(size, is_fed & unclaimed, 0))
            store(own_total, 0, load(own_total, 0, TILE) + piece)
        for k in range(heir_count):
            claimed, heir = load(claims, k * WORD_BYTES, WORD_BYTES), np.int64(depths[heirs[k]])
            store(sizes, heir * TILE, load(sizes, heir * TILE, TILE) + keep(size, claimed, 0))
            for j in range(heirs[k] + 1, edge_count):
                at = (heir * height + depths[np.uint64(j)]) * WORD_BYTES
                edge = load(edges, j * WORD_BYTES, WORD_BYTES) & claimed
                store(joined, at, load(joined, at, WORD_BYTES) | edge)
        if by_pairs and any_set(unclaimed):
            piece = keep(size, unclaimed, 0)
            pairs = widen(piece) * widen(piece + filled(zero, -1))
            store(own_total, 0, load(own_total, 0, TILE) + pairs)
    store(sizes, 0, largest)
    for lane in range(TILE):
        if lane < high - low:
            if by_pairs or is_source is not None:
                counts[1, low + lane] = own_total[lane] >> np.uint8(by_pairs)
            counts[-1, low + lane] = sizes[lane]
        sizes[lane] = own_total[lane] = 0
