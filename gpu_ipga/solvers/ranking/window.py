"""A window: a stretch of an order as a small graph of its own.

An order is read backwards here, so that nodes return instead of leaving. The nodes that the order
removes after the stretch are back already, and each of their components is one vertex. The nodes of
the stretch return one by one, so their order changes the area of that stretch and no other.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.instance.objective import pairs_in
from gpu_ipga.solvers.shared.forest import SIZE, Forest, root_in, root_of
from gpu_ipga.solvers.shared.link_tracker import LinkTracker, new_tracker, steps_per_flip
from gpu_ipga.solvers.shared.randomness import new_state
from gpu_ipga.support.compiled import jit_inner, record_type

_OUTSIDE = -1  # This is the vertex of a node that is not in the window.
_STATUS = record_type(
    [
        ("per_link", np.float64),  # These three are the slopes of `Objective`.
        ("per_largest", np.float64),
        ("per_pair", np.float64),
        ("largest", np.int64),  # This is the largest size before the window's nodes return.
        ("steps_per_flip", np.int64),  # This is 0 if routes do not count.
        ("width", np.int64),  # The stretch has so many nodes.
        ("vertices", np.int64),  # This counts those nodes and the components next to them.
        ("stamp", np.int64),  # This is the latest number that was used in `marks`.
        ("steps", np.int64),  # This is the work that has been done.
    ]
)


class Window(NamedTuple):
    """The graph of a stretch, and room to reorder it.

    The nodes of the stretch are the first vertices, and only they have rows of arcs. The components
    next to them follow.

    Attributes
    ----------
    costs
        The cost of each node of the network.
    vertex
        The vertex of each node of the network while `open_window` runs, and otherwise _OUTSIDE.
    node
        For each vertex, its node, or the root of its component.
    first, arcs
        The vertices next to each node of the stretch, as CSR arrays.
    mass, cost
        The size of each vertex, and the cost of each node of the stretch.
    parent, size
        A union-find over the vertices. The size is −1 for a vertex that is not back.
    marks
        For each vertex, the stamp of the last step that marked it.
    best, trial
        The vertices of the stretch in the order of their return: the best order so far, and one
        that is being built.
    by_place
        For each place, the area with the moved node there, less a constant.
    tracker
        The count of routes.
    random_state
        The state of the compiled random generator.
    status
        One record with the fields of `_STATUS`.
    """

    costs: np.ndarray
    vertex: np.ndarray
    node: np.ndarray
    first: np.ndarray
    arcs: np.ndarray
    mass: np.ndarray
    cost: np.ndarray
    parent: np.ndarray
    size: np.ndarray
    marks: np.ndarray
    best: np.ndarray
    trial: np.ndarray
    by_place: np.ndarray
    tracker: LinkTracker
    random_state: np.ndarray
    status: np.ndarray


def new_window(instance: Instance, rng: np.random.Generator) -> Window:
    size, status = instance.size, np.zeros(1, _STATUS)
    for slope in ("per_link", "per_largest", "per_pair"):
        status[slope] = getattr(instance.objective, slope)
    # A flip's steps are about four times as quick as those of a window.
    status["steps_per_flip"] = bool(instance.alpha) * max(steps_per_flip(instance.model) / 4, 30)
    return Window(
        instance.costs,
        vertex=np.full(size, _OUTSIDE, np.int32),
        node=np.empty(size, np.int32),
        first=np.empty(size + 1, np.uint32),
        arcs=np.empty(len(instance.network.neighbours), np.uint32),
        mass=np.empty(size, np.int64),
        cost=np.empty(size),
        parent=np.empty(size, np.uint32),
        size=np.empty(size, np.int64),
        marks=np.zeros(size, np.int64),
        best=np.empty(size, np.uint32),
        trial=np.empty(size, np.uint32),
        by_place=np.empty(size),
        tracker=new_tracker(instance.model),
        random_state=new_state(rng),
        status=status,
    )


@jit_inner
def open_window(window: Window, forest: Forest, returning: np.ndarray) -> None:
    """Build the window for the nodes `returning`, given the `forest` of those that are back."""
    status, width, arcs = window.status[0], len(returning), 0
    for k in range(width):
        window.vertex[returning[k]], window.node[k], window.best[k] = k, returning[k], k
        window.cost[k] = window.costs[returning[k]]
    vertices = width
    for k in range(width):
        window.first[k], status.stamp, node = arcs, status.stamp + 1, returning[k]
        for other in forest.neighbours[forest.first[node] : forest.first[node + 1]]:
            root = root_of(forest, other) if forest.alive[other] else np.int64(other)
            if forest.alive[other] and window.vertex[root] == _OUTSIDE:
                window.vertex[root], window.node[vertices] = vertices, root
                vertices += 1
            head = window.vertex[root]
            if head != _OUTSIDE and window.marks[head] != status.stamp:
                window.marks[head], window.arcs[arcs] = status.stamp, head
                arcs += 1
        status.steps += 2 * (forest.first[node + 1] - forest.first[node]) + 4
    window.first[width] = arcs
    for k in range(vertices):
        window.vertex[window.node[k]], window.mass[k] = _OUTSIDE, forest.rows[window.node[k], SIZE]
    status.width, status.vertices = width, vertices


@jit_inner
def reset(window: Window) -> None:
    """Go back to the state in which no node of the stretch has returned."""
    status = window.status[0]
    for k in range(status.vertices):
        window.parent[k], window.size[k] = k, window.mass[k] if k >= status.width else -1
    status.steps += status.vertices + np.int64(window.first[status.width])


@jit_inner
def bring_back(window: Window, vertex: np.uint32, stamp: int) -> tuple[int, int, int, int]:
    """Put back a node of the stretch, and join it to the components around it.

    Returns the size of its component, the pairs that it adds, and by how much the total size and
    the pairs of the marked components grow. A component is marked if its root has the mark `stamp`,
    and it passes that mark on when it is joined to others.
    """
    size, marks, large = window.size, window.marks, vertex
    total, pairs = window.mass[vertex], pairs_in(window.mass[vertex])
    size[vertex], is_marked, marked, marked_pairs = total, marks[vertex] == stamp, 0, 0
    for head in window.arcs[window.first[vertex] : window.first[vertex + np.uint32(1)]]:
        if size[head] >= 0:
            small = root_in(window.parent, head)
            if small != large:
                own = size[small]
                if marks[small] == stamp:
                    is_marked, marked = True, marked + own
                    marked_pairs += pairs_in(own)
                if own > total:
                    small, large = large, small
                pairs, total = pairs + own * total, total + own
                window.parent[small], size[large] = large, total
    if not is_marked:
        return total, pairs, 0, 0
    marks[large] = stamp
    return total, pairs, total - marked, pairs_in(total) - marked_pairs
