"""A force-directed layout by Graphviz's sfdp (Hu, 2005). Places are complex numbers.

Where Graphviz is missing or fails, pivot MDS (Brandes and Pich, 2006) gives a rougher layout.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

# sfdp takes about two seconds at these sizes. A larger graph is contracted and thinned first.
_MOST_NODES, _MOST_EDGES = 6000, 25_000
_MOST_GROUPS = 2000  # Of more groups than this, only the largest are sure to keep a node.
# Pivot MDS measures the distances from this many nodes.
_PIVOTS = 30
_MOST_NODES_EXACT = 1000  # Above this size, sfdp approximates repulsion more coarsely.
_SMOOTHING_STEPS = 3
# Graphviz keeps its state in globals, so only one thread may use it at a time.
_GRAPHVIZ = threading.Lock()


def spring_layout(edges: np.ndarray, group: np.ndarray) -> np.ndarray:
    """Return a place for each node. `edges` has a row per edge, and `group` an entry per node.

    A large graph is contracted first: each node merges with the nearest of some random seeds, and
    is spread out again afterwards. It merges with a seed of another group only if its own has none.
    """
    rng, size = np.random.default_rng(0), len(group)
    if size <= _MOST_NODES:
        return _small_layout(size, edges, rng)
    inner = adjacency(size, edges[group[edges[:, 0]] == group[edges[:, 1]]])
    _, one_of_each, sizes = np.unique(group, return_index=True, return_counts=True)
    one_of_each = one_of_each[np.argsort(-sizes, kind="stable")[:_MOST_GROUPS]]
    seeds = np.union1d(one_of_each, rng.choice(size, _MOST_NODES, replace=False))
    nearest = nearest_of(seeds, inner)
    if (is_left := nearest < 0).any():
        # A group without a seed joins the nearest in the whole graph, or else any.
        nearest[is_left] = nearest_of(seeds, adjacency(size, edges))[is_left]
        nearest[nearest < 0] = rng.choice(seeds, (nearest < 0).sum())
    seed_of = seeds.searchsorted(nearest)
    start = places = _small_layout(len(seeds), seed_of[edges], rng)[seed_of]
    for _ in range(_SMOOTHING_STEPS):  # Each node leans towards its own neighbours.
        places = (2 * start + inner @ places / np.maximum(inner.sum(axis=1), 1)) / 3
        places = np.where(inner.sum(axis=1) > 0, places, start)
    lengths = np.abs(start[edges[:, 0]] - start[edges[:, 1]])
    spread = np.quantile(lengths[lengths > 0], 0.1) / 3 if lengths.any() else 1
    return places + rng.normal(0, spread, (size, 2)) @ [1, 1j]


def adjacency(size: int, edges: np.ndarray) -> sparse.csr_array:
    """Return the symmetric adjacency matrix of `size` nodes, for a row of two nodes per edge."""
    one_way = sparse.csr_array((np.ones(len(edges)), edges.T.astype(np.int32)), (size, size))
    return one_way + one_way.T


def nearest_of(sources: np.ndarray, graph: sparse.csr_array) -> np.ndarray:
    """Per node, the nearest of `sources`, or a negative number if it reaches none."""
    return csgraph.dijkstra(graph, indices=sources, min_only=True, return_predecessors=True)[2]


def _small_layout(size: int, edges: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Lay out a graph that needs no contracting, by sfdp or else by pivot MDS."""
    if size < 3:
        return np.arange(size, dtype=complex)
    edges = _connected(size, _thinned(size, edges, rng))
    try:
        return _sfdp(size, edges)
    except Exception:  # Loading or running a C library can fail in many ways.
        return _pivot_mds(size, edges, rng)


def _pivot_mds(size: int, edges: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Place the nodes along the two main axes of their distances from a few random pivots."""
    pivots = rng.permutation(size)[:_PIVOTS]
    squares = csgraph.dijkstra(adjacency(size, edges), indices=pivots).T ** 2
    squares -= squares.mean(axis=0)
    axes, lengths, _ = np.linalg.svd(squares - squares.mean(axis=1)[:, None], full_matrices=False)
    places = (axes[:, :2] * np.sqrt(lengths[:2])) @ [1, 1j]
    # Add some noise, since nodes with the same neighbours would hide each other.
    return places + rng.normal(0, places.std() / np.sqrt(size), (size, 2)) @ [1, 1j]


def _sfdp(size: int, edges: np.ndarray) -> np.ndarray:
    import pygraphviz

    quadtree = "normal" if size <= _MOST_NODES_EXACT else "fast"
    statements = [
        f"overlap=true; splines=none; start=1; quadtree={quadtree}",
        'node [shape=point, label=""]',
        *map(str, range(size)),
        *(f"{tail}--{head}" for tail, head in edges.tolist()),
    ]
    with _GRAPHVIZ, _errors_unprinted():
        # sfdp draws random numbers before it applies its seed, so a layout would depend on the one
        # before it. A tiny layout first leaves the generator in the same state each time.
        primer = pygraphviz.AGraph(string="graph {overlap=true; start=1; 0--1--2}")
        primer.layout("sfdp")
        primer.close()
        graph = pygraphviz.AGraph(string=f"graph {{{';'.join(statements)}}}")
        graph.layout("sfdp")
        places = np.array([node.attr["pos"].split(",") for node in graph], float)
        graph.close()
    return places @ [1, 1j]


def _thinned(size: int, edges: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return each edge once. If they are too many, return a sample and a spanning forest."""
    edges = np.column_stack(sparse.triu(adjacency(size, edges), 1).nonzero())
    if len(edges) <= _MOST_EDGES:
        return edges
    edges = rng.permutation(edges)
    in_order = sparse.csr_array((np.arange(1, len(edges) + 1), edges.T), (size, size))
    forest = csgraph.minimum_spanning_tree(in_order).data.astype(int) - 1
    return edges[np.union1d(forest, np.arange(_MOST_EDGES))]


def _connected(size: int, edges: np.ndarray) -> np.ndarray:
    """Add edges that tie every other component to the rim of the largest.

    sfdp is slow at packing many separate components.
    """
    graph = adjacency(size, edges)
    _, label = csgraph.connected_components(graph)
    _, firsts, sizes = np.unique(label, return_index=True, return_counts=True)
    main = firsts[sizes.argmax()]
    rim = csgraph.breadth_first_order(graph, main, return_predecessors=False)[-1]
    others = firsts[firsts != main]
    return np.concatenate([edges, np.column_stack([np.full(len(others), rim), others])])


@contextmanager
def _errors_unprinted() -> Iterator[None]:
    """Silence the process's standard error for a while.

    Graphviz prints there that it lacks a library for removing overlaps, which is not needed here.
    """
    with ExitStack() as stack:
        with suppress(OSError):  # Standard error may be closed.
            stack.callback(os.close, kept := os.dup(2))
            stack.callback(os.close, nowhere := os.open(os.devnull, os.O_WRONLY))
            os.dup2(nowhere, 2)
            stack.callback(os.dup2, kept, 2)
        yield
