"""What each single further removal would cut off from supply: the nodes that it dominates.

A node dominates another if every path from a source to that one passes through it. This is the
Semi-NCA method (Georgiadis, Tarjan and Werneck, "Finding Dominators in Practice", 2006). Nodes are
numbered from 1 by a depth-first search, and 0 stands for a root that feeds all sources.
"""

import numpy as np

from gpu_ipga.solvers.shared.reach import Reach
from gpu_ipga.support.compiled import jit_inner

# These are the columns of `rows`, which has the shape (nodes + 1, 6). NUMBER is indexed by node,
# and has the node's number, or 0 if it has no supply. The other columns are indexed by number.
# DOMINATED is the value of a node and of all that it dominates. ABOVE is its parent in the search,
# and in the end its immediate dominator. _SEMI is its semidominator. _ANCESTOR is a shortcut up the
# search tree, and _LEAST is the least semidominator along that shortcut.
NUMBER, DOMINATED, ABOVE, _SEMI, _LEAST, _ANCESTOR = range(6)
# The depth-first search keeps each node's next arc in a column that is not needed until later.
_NEXT_ARC = _LEAST


@jit_inner
def weigh_dominated(
    reach: Reach, alive: np.ndarray, rows: np.ndarray, order: np.ndarray, path: np.ndarray
) -> int:
    """Fill the columns NUMBER, DOMINATED and ABOVE, and return the value that has supply.

    `order` gets the node of each number, and `path` is scratch. Both have as many entries as
    `rows`.
    """
    count = _number_depth_first(reach, alive, rows, order)
    for number in range(count - 1, 0, -1):
        node, semi = order[number], rows[number, ABOVE]
        if reach.is_source[node]:
            semi = 0
        for arc in range(reach.first_back[node], reach.first_back[node + np.uint32(1)]):
            other = rows[reach.suppliers[arc], NUMBER]
            if other > number:
                semi = min(semi, _least_above(rows, path, other, number))
            elif other:
                semi = min(semi, other)
        rows[number, _SEMI] = rows[number, _LEAST] = semi
    for number in range(1, count):  # A node's parent gives way to its immediate dominator.
        above = rows[number, ABOVE]
        while above > rows[number, _SEMI]:
            above = rows[np.uint64(above), ABOVE]
        rows[number, ABOVE] = above
    rows[0, DOMINATED] = 0
    for number in range(count - 1, 0, -1):
        rows[np.uint64(rows[number, ABOVE]), DOMINATED] += rows[number, DOMINATED]
    return rows[0, DOMINATED]


@jit_inner
def _number_depth_first(
    reach: Reach, alive: np.ndarray, rows: np.ndarray, order: np.ndarray
) -> int:
    """Give each node that has supply a number, and return the number after the last.

    `order` gets the node of each number.
    """
    for node in range(len(alive)):
        rows[node, NUMBER] = 0
    count = 1
    for source in reach.sources:
        if not alive[source] or rows[source, NUMBER]:
            continue
        _enter(reach, rows, order, source, count, 0)
        number, count = count, count + 1
        while number:
            row = rows[np.uint64(number)]
            arc, stop = row[_NEXT_ARC], reach.first[order[np.uint64(number)] + np.uint32(1)]
            while arc < stop:
                other = reach.customers[np.uint64(arc)]
                if alive[other] and not rows[other, NUMBER]:
                    break
                arc += 1
            if arc < stop:
                row[_NEXT_ARC] = arc + 1
                _enter(reach, rows, order, reach.customers[np.uint64(arc)], count, number)
                number, count = count, count + 1
            else:
                number = row[ABOVE]
    return count


@jit_inner
def _enter(
    reach: Reach, rows: np.ndarray, order: np.ndarray, node: np.uint32, number: int, parent: int
) -> None:
    """Give a node its number, and begin its row."""
    row = rows[np.uint64(number)]
    rows[node, NUMBER], order[np.uint64(number)] = number, node
    row[ABOVE] = row[_ANCESTOR] = parent
    row[DOMINATED], row[_NEXT_ARC] = reach.mass[node], reach.first[node]


@jit_inner
def _least_above(rows: np.ndarray, path: np.ndarray, number: int, limit: int) -> int:
    """Return the least semidominator of `number` and of its ancestors numbered above `limit`.

    The path to those ancestors is compressed, so that later calls are quicker.
    """
    height, here = 0, number
    while rows[np.uint64(here), _ANCESTOR] > limit:
        path[np.uint64(height)], height = here, height + 1
        here = rows[np.uint64(here), _ANCESTOR]
    for k in range(height - 1, -1, -1):
        row = rows[path[k]]
        above = rows[np.uint64(row[_ANCESTOR])]
        row[_LEAST], row[_ANCESTOR] = min(row[_LEAST], above[_LEAST]), above[_ANCESTOR]
    return rows[np.uint64(number), _LEAST]
