"""R after each single further removal, for all nodes in one O(N + M) pass."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.problem import Problem, compiled_damage_of
from gpu_ipga.solvers.shared.link_tracker import LinkTracker, links_through, new_tracker, recount
from gpu_ipga.support.compiled import jit, jit_inner

_ENTERED, _LOW, _SIZE, _CUT_OFF, _LARGEST_PIECE, _NEXT_ARC = range(6)


class Pricer(NamedTuple):
    first: np.ndarray
    neighbours: np.ndarray
    costs: np.ndarray
    objective: np.ndarray
    tracker: LinkTracker
    slopes: np.ndarray
    through: np.ndarray  # per survivor: the links through it
    damage: np.ndarray  # per survivor: R once it is removed too
    search: np.ndarray  # per node: the columns above
    order: np.ndarray
    path: np.ndarray


def new_pricer(problem: Problem) -> Pricer:
    network, size = problem.network, len(problem.nodes)
    return Pricer(
        network.first.view(np.uint32),
        network.neighbours.view(np.uint32),
        problem.costs,
        problem.objective,
        new_tracker(network),
        slopes=np.zeros(len(network.circuit.node), np.int64),
        through=np.zeros(size, np.int64),
        damage=np.zeros(size),
        search=np.zeros((size, 6), np.int32),
        order=np.zeros(size + 1, np.uint32),
        path=np.zeros(size + 1, np.uint32),
    )


@jit
def price(pricer: Pricer, alive: np.ndarray) -> float:
    """Fill `through` and `damage`. Returns R as it stands."""
    search, links = pricer.search, recount(pricer.tracker, alive)
    links_through(pricer.tracker, pricer.slopes, pricer.through)
    for node in range(len(alive)):
        search[node, _ENTERED] = -1 if alive[node] else len(alive)
    entered, largest, second, largest_start = 0, 0, 0, 0
    for root in range(len(alive)):
        if search[root, _ENTERED] < 0:
            size = _depth_first(pricer, root, entered)
            second = max(second, min(size, largest))
            if size > largest:
                largest, largest_start = size, entered
            entered += size
    for k in range(entered):
        member, after = pricer.order[k], largest
        if largest_start <= k < largest_start + largest:
            rest = largest - 1 - search[member, _CUT_OFF]
            after = max(second, rest, search[member, _LARGEST_PIECE])
        left = links - pricer.through[member]
        pricer.damage[member] = compiled_damage_of(left, after, pricer.objective)
    return compiled_damage_of(links, largest, pricer.objective)


@jit_inner
def _depth_first(pricer: Pricer, root: int, start: int) -> int:
    """Tarjan's articulation points, with the sizes of the pieces that each one cuts off."""
    search, path, first = pricer.search, pricer.path, pricer.first
    path[0], height, entered = root, 0, start
    while height >= 0:
        node = path[np.uint64(height)]
        row = search[node]
        if row[_ENTERED] < 0:
            row[_ENTERED], row[_LOW], row[_SIZE], row[_NEXT_ARC] = entered, entered, 1, first[node]
            row[_CUT_OFF], row[_LARGEST_PIECE], pricer.order[entered] = 0, 0, node
            entered += 1
        arc, stop, low = np.int64(row[_NEXT_ARC]), np.int64(first[node + 1]), row[_LOW]
        while arc < stop:
            seen = search[pricer.neighbours[np.uint64(arc)], _ENTERED]
            if seen < 0:
                break
            arc, low = arc + 1, min(low, seen)
        row[_NEXT_ARC], row[_LOW] = arc + 1, low
        if arc < stop:
            height += 1
            path[np.uint64(height)] = pricer.neighbours[np.uint64(arc)]
            continue
        height -= 1
        if height >= 0:
            above = search[path[np.uint64(height)]]
            piece = row[_SIZE] * int(low >= above[_ENTERED])
            above[_SIZE] += row[_SIZE]
            above[_LOW] = min(above[_LOW], low)
            above[_CUT_OFF] += piece
            above[_LARGEST_PIECE] = max(above[_LARGEST_PIECE], piece)
    return entered - start
