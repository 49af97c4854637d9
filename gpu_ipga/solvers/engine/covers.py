"""The lightest vertex cover of bipartite edges, by a minimum cut (König's theorem)."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

# A maximum flow cannot be interrupted, so more edges than this are covered greedily.
_MOST_FLOW_EDGES = 60_000
_NOISE = 1.05  # A weight gets a random factor up to this, so that equal covers take turns.
# SciPy's flows are integers, so weights are scaled to capacities with this median and maximum.
_MEDIAN_CAPACITY, _MOST_CAPACITY = 200, 2**14
UNCUTTABLE = 2**29  # This capacity stands for infinity.


def lightest_cover(
    left: np.ndarray,
    right: np.ndarray,
    weights: np.ndarray,
    removable: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return removable nodes of least weight that touch every edge with a removable end.

    Edge i joins `left[i]` and `right[i]`. The weights get a little noise, and very many edges are
    covered greedily, so the cover may be somewhat heavier than the lightest.
    """
    coverable = removable[left] | removable[right]
    left, right = left[coverable], right[coverable]
    if len(left) > _MOST_FLOW_EDGES or not len(left):
        covered = np.bincount(np.append(left, right), minlength=len(weights))
        worth = covered / weights * removable
        return np.unique(np.where(worth[left] >= worth[right], left, right))
    nodes, ends = np.unique([left, right], return_inverse=True)
    (left, right), source, sink = ends.reshape(2, -1), len(nodes), len(nodes) + 1
    weights = weights[nodes] * rng.uniform(1, _NOISE, len(nodes))
    capacity = 1 + _MEDIAN_CAPACITY * weights / np.median(weights)
    capacity = np.minimum(capacity, _MOST_CAPACITY).astype(np.int32)
    capacity[~removable[nodes]] = UNCUTTABLE
    lefts, rights = np.unique(left), np.unique(right)
    tails = np.concatenate([np.full(len(lefts), source), left, rights])
    heads = np.concatenate([lefts, right, np.full(len(rights), sink)])
    room = np.concatenate([capacity[lefts], np.full(len(left), UNCUTTABLE), capacity[rights]])
    reached = source_side(tails, heads, room, source, sink)
    cover = nodes[np.append(lefts[~reached[lefts]], rights[reached[rights]])]
    return cover[removable[cover]]


def source_side(
    tails: np.ndarray, heads: np.ndarray, room: np.ndarray, source: int, sink: int
) -> np.ndarray:
    """Return a mask of the vertices that a minimum cut leaves with the source.

    Arc i leads from `tails[i]` to `heads[i]`, and has the capacity `room[i]`. The sink must be the
    last vertex.
    """
    arcs = room.astype(np.int32), (tails.astype(np.int32), heads.astype(np.int32))
    graph = sparse.csr_array(arcs, shape=(sink + 1, sink + 1))
    residual = graph - csgraph.maximum_flow(graph, source, sink).flow > 0
    reached = np.zeros(sink + 1, bool)
    reached[csgraph.breadth_first_order(residual, source, return_predecessors=False)] = True
    return reached
