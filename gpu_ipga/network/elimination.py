"""An elimination tree: an order in which a sparse graph can be taken apart with little fill.

When a node goes, its remaining neighbours become a clique, as in Gaussian elimination. All of them
are then its ancestors in the tree (Liu, 1990). Grids and roads have small separators, so their
cliques stay small. Those of small worlds do not, and they get no tree.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from gpu_ipga.network.graph import Network

# A round eliminates nodes whose degree is at most this times the least degree, plus one.
_SLACK = 1.3
# A tree that is deeper than this, or that needs more rounds, is given up.
_MOST_HEIGHT = 2000
# Elimination is given up once fill has multiplied the lowest count of edges so far by this.
_MOST_GROWTH = 3


class EliminationTree(NamedTuple):
    """The tree as arrays, in which a node's place is its position in `order`."""

    # The nodes come subtree by subtree, each after its descendants.
    order: np.ndarray
    # This has the depth of the node at each place, which is 0 for a root.
    depth: np.ndarray
    # The node at place p has the entries from first[p] to first[p + 1] in the three arrays below.
    first: np.ndarray
    # These are the neighbours that a node has when it is eliminated, the nearest ancestor first.
    ancestors: np.ndarray
    ancestor_depth: np.ndarray
    # This says whether an edge of the network joins the node to that ancestor, and not only fill.
    is_edge: np.ndarray

    @property
    def clique_edges(self) -> int:
        """The total number of pairs among each node's `ancestors`, which measures the work."""
        counts = np.diff(self.first).astype(np.int64)
        return int(counts @ (counts - 1)) // 2


def elimination_tree(network: Network, most_clique_edges: float) -> EliminationTree | None:
    """Build a tree by multiple minimum degree, or return None if it would be too costly.

    It gives up as soon as the cliques are sure to have more than `most_clique_edges` edges.
    """
    eliminated = _eliminate(network, most_clique_edges)
    if eliminated is None:
        return None
    size, (when, tails, heads) = len(network), eliminated
    by_nearness = np.lexsort((when[heads], tails))
    tails, heads = tails[by_nearness], heads[by_nearness]
    parent = np.full(size, size)  # The roots hang from one more node.
    children, nearest = np.unique(tails, return_index=True)
    parent[children] = heads[nearest]
    order, depth = _children_first(parent)
    if depth.max() > _MOST_HEIGHT:
        return None
    place = np.argsort(order)
    by_place = np.argsort(place[tails], kind="stable")
    tails, heads = tails[by_place], heads[by_place]
    arcs = network.arcs()
    is_edge = np.isin(tails * size + heads, arcs[0].astype(np.int64) * size + arcs[1])
    first = place[tails].searchsorted(np.arange(size + 1))
    return EliminationTree(order, depth[order], first, heads, depth[heads], is_edge)


def _eliminate(network: Network, most_clique_edges: float) -> tuple[np.ndarray, ...] | None:
    """Eliminate all nodes in rounds, or return None if a limit is passed.

    The result has each node's round, and the tails and heads of the arcs from each node to the
    neighbours that it had then.
    """
    size, rng = len(network), np.random.default_rng(0)
    entries = np.ones(len(network.neighbours), bool), network.neighbours, network.first
    graph = sparse.csr_array(entries, (size, size)) + sparse.eye_array(size, dtype=bool)
    nodes, when, tails, heads = np.arange(size), np.zeros(size, int), list[np.ndarray](), []
    clique_edges, fewest_arcs = 0, graph.nnz
    while len(nodes):
        degrees = np.diff(graph.indptr).astype(np.int64) - 1
        key = degrees * len(nodes) + rng.permutation(len(nodes))
        # A node goes only if its key is the least among its neighbours, so no two neighbours go.
        goes = key == np.minimum.reduceat(key[graph.indices], graph.indptr[:-1])
        goes &= degrees <= _SLACK * max(degrees.min(), 1) + 1
        clique_edges += int(degrees[goes] @ (degrees[goes] - 1)) // 2
        fewest_arcs = min(fewest_arcs, graph.nnz)
        if clique_edges + degrees.min() ** 3 / 6 > most_clique_edges:
            return None
        if graph.nnz > _MOST_GROWTH * fewest_arcs or len(tails) > _MOST_HEIGHT:
            return None
        to_rest = graph[:, ~goes]
        border = to_rest[goes]
        when[nodes[goes]] = len(tails)
        tails.append(np.repeat(nodes[goes], np.diff(border.indptr)))
        nodes = nodes[~goes]
        heads.append(nodes[border.indices])
        graph = to_rest[~goes] + (border.T @ border).tocsr()
    return when, np.concatenate(tails), np.concatenate(heads)


def _children_first(parent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return an order in which each subtree is a run that ends in its root, and the depths."""
    size = len(parent)
    tree = sparse.csr_array((np.ones(size), (parent, np.arange(size))), (size + 1, size + 1))
    depth = csgraph.shortest_path(tree, unweighted=True, indices=size)[:size].astype(int) - 1
    levels = np.split(np.argsort(depth, kind="stable"), np.cumsum(np.bincount(depth))[:-1])
    count, end = np.ones(size + 1, int), np.full(size + 1, size)
    for level in reversed(levels):
        np.add.at(count, parent[level], count[level])
    for level in levels:  # Siblings share out their parent's run, the smallest nearest to it.
        level = level[np.lexsort((count[level], parent[level]))]
        before = np.cumsum(count[level]) - count[level]
        before -= before[parent[level].searchsorted(parent[level])]
        end[level] = end[parent[level]] - 1 - before
    return np.argsort(end[:size]), depth
