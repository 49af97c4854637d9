"""R after each single further removal, for all nodes in one O(N + M) pass."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.instance.objective import Objective, compiled_damage_of, pairs_in
from gpu_ipga.solvers.shared.dominators import DOMINATED, NUMBER, weigh_dominated
from gpu_ipga.solvers.shared.link_tracker import LinkTracker, links_through, new_tracker, recount
from gpu_ipga.solvers.shared.reach import Reach, reach_of
from gpu_ipga.support.compiled import jit, jit_inner

# `_PIECES` measures what a node cuts off: the largest piece, or the pairs within the pieces.
_ENTERED, _LOW, _SIZE, _CUT_OFF, _PIECES, _NEXT_ARC = range(6)
_ROOT = -1  # This takes the place of the next arc once a root's component is searched.


class Pricer(NamedTuple):
    first: np.ndarray
    neighbours: np.ndarray
    costs: np.ndarray
    objective: Objective
    mass: np.ndarray
    by_pairs: bool
    reach: Reach | None
    tracker: LinkTracker
    slopes: np.ndarray
    through: np.ndarray  # So many links pass through each survivor.
    damage: np.ndarray  # Each survivor has the R that removing it too would give.
    search: np.ndarray  # Each node has the columns above, or those of `dominators.py`.
    order: np.ndarray
    path: np.ndarray


def new_pricer(instance: Instance) -> Pricer:
    network, model, size = instance.network, instance.model, instance.size
    narrowest = np.int32 if model.has_papers_pieces else np.int64
    return Pricer(
        network.first.view(np.uint32),
        network.neighbours.view(np.uint32),
        instance.costs,
        instance.objective,
        model.mass.astype(narrowest),
        model.measure.sums_pairs,
        reach_of(model),
        new_tracker(model),
        slopes=np.zeros(len(model.circuit.node), np.int64),
        through=np.zeros(size, np.int64),
        damage=np.zeros(size),
        search=np.zeros((size + 1, 6), narrowest),
        order=np.zeros(size + 1, np.uint32),
        path=np.zeros(size + 1, np.uint32),
    )


def cut_off_by_each(instance: Instance) -> np.ndarray:
    """The size that each node's loss alone cuts off, from supply or from the largest piece."""
    pricer = new_pricer(instance)._replace(by_pairs=False)
    price(pricer, np.ones(instance.size, bool))
    rows, model = pricer.search[: instance.size], instance.model
    if pricer.reach:
        number = rows[:, NUMBER]
        return (pricer.search[number, DOMINATED] - model.mass) * (number > 0)
    label = instance.network.components.label
    others = model.sizes(label)[label] - model.mass
    return others - np.maximum(others - rows[:, _CUT_OFF], rows[:, _PIECES])


@jit
def price(pricer: Pricer, alive: np.ndarray) -> float:
    """Fill `through` and `damage`. Returns R as it stands."""
    links = recount(pricer.tracker, alive)
    links_through(pricer.tracker, pricer.slopes, pricer.through)
    return _price_measure(pricer, pricer.reach, alive, links)


@jit_inner
def _price_measure(pricer: Pricer, reach: Reach | None, alive: np.ndarray, links: int) -> float:
    """Numba compiles only one of these branches, since `reach` is an argument."""
    if reach is None:
        return _price_components(pricer, alive, links)
    search = pricer.search
    supplied = weigh_dominated(reach, alive, search, pricer.order, pricer.path)
    for node in range(len(alive)):
        number = np.uint64(search[node, NUMBER])
        after = supplied - search[number, DOMINATED] * int(number > 0)
        left = links - pricer.through[node]
        pricer.damage[node] = compiled_damage_of(left, after, pricer.objective)
    return compiled_damage_of(links, supplied, pricer.objective)


@jit_inner
def _price_components(pricer: Pricer, alive: np.ndarray, links: int) -> float:
    search = pricer.search
    for node in range(len(alive)):
        search[node, _ENTERED] = -1 if alive[node] else len(alive)
    entered = largest = second = pairs = size = 0
    for root in range(len(alive)):
        if search[root, _ENTERED] < 0:
            entered += _depth_first(pricer, root, entered)
            size, search[root, _NEXT_ARC] = search[root, _SIZE], _ROOT
            largest, second = max(largest, size), max(second, min(size, largest))
            pairs += pairs_in(size)
    for k in range(entered):
        member = pricer.order[k]
        if search[member, _NEXT_ARC] == _ROOT:  # The rest of its component follows it.
            size = search[member, _SIZE]
        rest = size - pricer.mass[member] - search[member, _CUT_OFF]
        if pricer.by_pairs:
            after = pairs - pairs_in(size) + pairs_in(rest) + search[member, _PIECES]
        elif size == largest:
            after = max(second, rest, search[member, _PIECES])
        else:
            after = largest
        left = links - pricer.through[member]
        pricer.damage[member] = compiled_damage_of(left, after, pricer.objective)
    return compiled_damage_of(links, pairs if pricer.by_pairs else largest, pricer.objective)


@jit_inner
def _depth_first(pricer: Pricer, root: int, start: int) -> int:
    """Tarjan's articulation points, with the sizes of the pieces that each one cuts off.

    Returns the number of nodes in the component.
    """
    search, path, first = pricer.search, pricer.path, pricer.first
    path[0], height, entered = root, 0, start
    while height >= 0:
        node = path[np.uint64(height)]
        row = search[node]
        if row[_ENTERED] < 0:
            row[_ENTERED], row[_LOW] = entered, entered
            row[_SIZE], row[_NEXT_ARC] = pricer.mass[node], first[node]
            row[_CUT_OFF], row[_PIECES], pricer.order[entered] = 0, 0, node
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
            if pricer.by_pairs:
                above[_PIECES] += pairs_in(piece)
            else:
                above[_PIECES] = max(above[_PIECES], piece)
    return entered - start
