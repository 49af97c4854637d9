"""The components of every individual in a tile, in one pass up an elimination tree.

The pass eliminates one node after another. Each edge of the tree's cliques has a word, which marks
the lanes where its ends are joined through surviving nodes that are already eliminated. A node
hands its size and its other edges to its heir: the nearest ancestor that it is joined to, which
differs from lane to lane. In a lane where it has no heir, its component is complete.

The work depends little on the masks, so this serves where floods are slow. At any time, only the
ancestors of the current node hold anything. So their depth serves as their address, and the memory
stays in the cache.

The tree is that of the user's network. An edge that can fail has no place in it. Its word only says
in which lanes its two ends are joined directly.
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

# A node with at most this many ancestors lists all its edges, since leaving out those that no lane
# has would take longer than using them.
_FEW_ANCESTORS = 5
# This marks a node that has no source in its subtree, and so is never handed any supply.
_NO_SOURCE_BELOW = -1


class Steps(NamedTuple):
    """The tree, as the kernel reads it."""

    # A row per node, in the order of elimination. Its three columns are the node, its depth, and
    # the end of its rows in `ancestors`, which start where those of the node before it end.
    nodes: np.ndarray
    # A row for each ancestor in each node's clique. Column 0 is the ancestor's depth. Column 1 is 0
    # if the network has no edge to that ancestor, and otherwise 2 · gate + 1. The gate is the node
    # whose word says in which lanes the edge can be used: the ancestor itself, or where edges fail,
    # the node that stands for the edge.
    ancestors: np.ndarray
    # The value of each node of `nodes`, in the narrowest type that holds the sum of all.
    mass: np.ndarray
    by_pairs: bool
    # The marks of `_sources_in` for each node of `nodes`, or None unless undirected supply counts.
    is_source: np.ndarray | None
    # Rows of a gate and the node of an edge that is parallel to it. Before the pass, the gate is
    # opened in the lanes where that edge survives.
    parallels: np.ndarray
    # Rows of a gate and the ancestor that it leads to. The gate is then shut in the lanes where
    # that ancestor is removed.
    far_ends: np.ndarray


class EliminationSpace(NamedTuple):
    """The working memory of one thread. The kernel clears its sums again after each tile."""

    # For each depth and lane, the size that has been handed to the ancestor at that depth.
    sizes: np.ndarray
    # For each pair of depths, a word of the lanes in which those two ancestors are joined.
    joined: np.ndarray
    # The current node's edges to its ancestors. For each, `edges` has the word of the lanes that
    # have the edge, and `depths` has the ancestor's depth.
    edges: np.ndarray
    depths: np.ndarray
    # The current node's heirs. For each, `claims` has the word of the lanes in which it inherits,
    # and `heirs` has its position in `edges`.
    claims: np.ndarray
    heirs: np.ndarray
    # For each lane, the ordered pairs or the supply so far. It has twice the bits of a size, up to
    # 64.
    own_total: np.ndarray
    # For each depth, a word of the lanes in which the size held there includes a source.
    fed: np.ndarray


def steps_of(tree: "EliminationTree", model: Model) -> Steps:
    """Turn an elimination tree of the user's network into the kernel's tables."""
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
    """Mark sources with 1, their other ancestors with 0, and the rest with `_NO_SOURCE_BELOW`.

    Both `is_source` and the result follow the tree's order of elimination.
    """
    marks, place_of = np.full(len(is_source), _NO_SOURCE_BELOW, np.int8), np.argsort(tree.order)
    places = np.flatnonzero(is_source)
    while len(places):
        marks[places] = is_source[places]
        places = places[tree.first[places] < tree.first[places + 1]]
        places = np.unique(place_of[tree.ancestors[tree.first[places]]])
        places = places[marks[places] == _NO_SOURCE_BELOW]
    return marks


def _first_edges(model: Subdivided, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Choose the first of any parallel edges as the gate between their two ends.

    Returns the gate for each code in `pairs`, and the rows of `Steps.parallels`.
    """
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
    """Count the components of the tile that holds the individuals from `low` to `high`.

    The arguments up to `fed` are the fields of a `Steps` and of an `EliminationSpace`. `alive` has
    a word of survivors per node, and the words of the gates are overwritten. In `counts`, which has
    the layout of `Rows`, this fills in the largest component and any pairs or undirected supply.
    """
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
            component = widen(keep(size, is_fed & unclaimed, 0))
            store(own_total, 0, load(own_total, 0, TILE) + component)
        for k in range(heir_count):
            claimed, heir = load(claims, k * WORD_BYTES, WORD_BYTES), np.int64(depths[heirs[k]])
            store(sizes, heir * TILE, load(sizes, heir * TILE, TILE) + keep(size, claimed, 0))
            for j in range(heirs[k] + 1, edge_count):
                at = (heir * height + depths[np.uint64(j)]) * WORD_BYTES
                edge = load(edges, j * WORD_BYTES, WORD_BYTES) & claimed
                store(joined, at, load(joined, at, WORD_BYTES) | edge)
        if by_pairs and any_set(unclaimed):
            component = keep(size, unclaimed, 0)
            pairs = widen(component) * widen(component + filled(zero, -1))
            store(own_total, 0, load(own_total, 0, TILE) + pairs)
    store(sizes, 0, largest)
    for lane in range(TILE):
        if lane < high - low:
            # Pairs were counted in both orders, so the shift halves them.
            if by_pairs or is_source is not None:
                counts[1, low + lane] = own_total[lane] >> np.uint8(by_pairs)
            counts[-1, low + lane] = sizes[lane]
        sizes[lane] = own_total[lane] = 0
