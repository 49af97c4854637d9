"""The pieces of every individual in a tile, in one pass up an elimination tree.

Each edge of the tree's cliques has a word, which marks the lanes where its ends are joined through
nodes that are gone. A node hands its size and its other edges to its nearest joined ancestor, which
differs from lane to lane. With none, its piece is complete. The work depends little on the masks,
so this serves where floods are slow. Only a node's ancestors hold anything, so their depth serves
as their address, and the memory stays in the cache.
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
from gpu_ipga.network.model import Model
from gpu_ipga.support.compiled import jit

if TYPE_CHECKING:
    from gpu_ipga.network.elimination import EliminationTree

_FEW_ANCESTORS = 5  # With up to so many, leaving out the empty edges takes longer than using them.


class Steps(NamedTuple):
    """The tree, as the kernel reads it."""

    nodes: np.ndarray  # A row has the node, its depth, and where its ancestors end.
    # A row has an ancestor's depth, and then 2 · ancestor + 1 if an edge leads to it, or else 0.
    ancestors: np.ndarray
    mass: np.ndarray  # It follows `nodes`, in the narrowest type that holds the sum of all.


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
    ordered_pairs: np.ndarray  # It is a tile, of twice the bits of a size.


def steps_of(tree: "EliminationTree", model: Model) -> Steps:
    bits = next(bits for bits in (16, 32, 64) if model.total < 2**bits)
    direct = tree.is_edge * (2 * tree.ancestors + 1)
    return Steps(
        nodes=np.column_stack([tree.order, tree.depth, tree.first[1:]]).astype(np.uint32),
        ancestors=np.column_stack([tree.ancestor_depth, direct]).astype(np.uint32),
        mass=model.mass[tree.order].astype(f"uint{bits}"),
    )


def new_space(steps: Steps) -> EliminationSpace:
    height, kind = int(steps.nodes[:, 1].max()) + 1, steps.mass.dtype
    return EliminationSpace(
        sizes=aligned_bytes(height * TILE * kind.itemsize).view(kind),
        joined=aligned_bytes(height * height * WORD_BYTES),
        edges=aligned_bytes(height * WORD_BYTES),
        depths=np.zeros(height, np.uint32),
        claims=aligned_bytes(height * WORD_BYTES),
        heirs=np.zeros(height, np.uint32),
        ordered_pairs=np.zeros(TILE, np.uint32 if kind == np.uint16 else np.uint64),
    )


@jit
def eliminate(
    nodes: np.ndarray,
    ancestors: np.ndarray,
    mass: np.ndarray,
    sizes: np.ndarray,
    joined: np.ndarray,
    edges: np.ndarray,
    depths: np.ndarray,
    claims: np.ndarray,
    heirs: np.ndarray,
    ordered_pairs: np.ndarray,
    alive: np.ndarray,
    counts: np.ndarray,
    low: int,
    high: int,
) -> None:
    """Fill in the individuals from `low` to `high`. `counts` has three rows if pairs count."""
    height, by_pairs = len(depths), len(counts) == 3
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
            store(ordered_pairs, 0, load(ordered_pairs, 0, TILE) + pairs)
    store(sizes, 0, largest)
    for lane in range(TILE):
        if lane < high - low:
            counts[1, low + lane] = ordered_pairs[lane] >> np.uint8(1)
            counts[-1, low + lane] = sizes[lane]  # Without pairs, that is the same row.
        sizes[lane] = ordered_pairs[lane] = 0
