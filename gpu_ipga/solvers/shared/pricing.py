"""Pricing: the damage R after each single further removal, for all nodes in one O(N + M) pass."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.instance.objective import Objective, compiled_damage_of, pairs_in
from gpu_ipga.solvers.shared.dominators import DOMINATED, NUMBER, weigh_dominated
from gpu_ipga.solvers.shared.link_tracker import LinkTracker, links_through, new_tracker, recount
from gpu_ipga.solvers.shared.reach import Reach, reach_of
from gpu_ipga.support.compiled import jit, jit_inner

# These are the columns of `Pricer.search` where components are measured. _ENTERED is a node's place
# in the depth-first order, and _LOW is the earliest place that an arc from its subtree reaches.
# _SIZE is the size of that subtree. _CUT_OFF is the total size of the subtrees that the node's loss
# would detach, and _DETACHED is their measure: the largest size, or the pairs within them.
# _NEXT_ARC is the arc at which the search goes on.
_ENTERED, _LOW, _SIZE, _CUT_OFF, _DETACHED, _NEXT_ARC = range(6)
_ROOT = -1  # This takes the place of the next arc once a root's component is searched.


class Pricer(NamedTuple):
    """The network and the arrays that `price` works in. Only one thread may use it at a time.

    Attributes
    ----------
    first, neighbours
        The network as unsigned CSR arrays.
    costs, mass
        The cost and the value of each node.
    objective
        The numbers that turn counts into R.
    by_pairs
        Whether the measure is connected pairs.
    reach
        The graph in which supply flows, or None under another measure.
    tracker
        The count of routes.
    slopes
        Scratch for `links_through`, with an entry per row of the link circuit.
    through
        For each survivor, how many routes pass through it.
    damage
        For each survivor, the R that removing it too would give.
    search
        Shape (nodes + 1, 6). It has the columns above, or under supply those of `dominators.py`.
    order
        The nodes in the order in which the depth-first search entered them.
    path
        The stack of that search.
    """

    first: np.ndarray
    neighbours: np.ndarray
    costs: np.ndarray
    objective: Objective
    mass: np.ndarray
    by_pairs: bool
    reach: Reach | None
    tracker: LinkTracker
    slopes: np.ndarray
    through: np.ndarray
    damage: np.ndarray
    search: np.ndarray
    order: np.ndarray
    path: np.ndarray


def new_pricer(instance: Instance) -> Pricer:
    network, model, size = instance.network, instance.model, instance.size
    narrowest = np.int32 if model.has_papers_measure else np.int64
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
    """Return the size that each node's loss alone cuts off, without the node's own value."""
    pricer = new_pricer(instance)._replace(by_pairs=False)
    price(pricer, np.ones(instance.size, bool))
    rows, model = pricer.search[: instance.size], instance.model
    if pricer.reach:
        number = rows[:, NUMBER]
        return (pricer.search[number, DOMINATED] - model.mass) * (number > 0)
    label = instance.network.components.label
    others = model.sizes(label)[label] - model.mass
    return others - np.maximum(others - rows[:, _CUT_OFF], rows[:, _DETACHED])


@jit
def price(pricer: Pricer, alive: np.ndarray) -> float:
    """Return the R of the set that leaves `alive`, and fill `through` and `damage`."""
    links = recount(pricer.tracker, alive)
    links_through(pricer.tracker, pricer.slopes, pricer.through)
    return _price_measure(pricer, pricer.reach, alive, links)


@jit_inner
def _price_measure(pricer: Pricer, reach: Reach | None, alive: np.ndarray, links: int) -> float:
    """Fill `pricer.damage` and return R, given the count of routes that are left.

    `reach` is an argument of its own, so that Numba compiles only the branch that its type needs.
    """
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
    """Do the work of `_price_measure` for the largest component or for connected pairs."""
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
        if search[member, _NEXT_ARC] == _ROOT:  # A component's nodes follow its root in `order`.
            size = search[member, _SIZE]
        rest = size - pricer.mass[member] - search[member, _CUT_OFF]
        if pricer.by_pairs:
            after = pairs - pairs_in(size) + pairs_in(rest) + search[member, _DETACHED]
        elif size == largest:
            after = max(second, rest, search[member, _DETACHED])
        else:
            after = largest
        left = links - pricer.through[member]
        pricer.damage[member] = compiled_damage_of(left, after, pricer.objective)
    return compiled_damage_of(links, pairs if pricer.by_pairs else largest, pricer.objective)


@jit_inner
def _depth_first(pricer: Pricer, root: int, start: int) -> int:
    """Search the component of `root`, and return its number of nodes.

    This is Tarjan's search for articulation points, which here also measures what the loss of each
    node would detach. The nodes get the places from `start` on.
    """
    search, path, first = pricer.search, pricer.path, pricer.first
    path[0], height, entered = root, 0, start
    while height >= 0:
        node = path[np.uint64(height)]
        row = search[node]
        if row[_ENTERED] < 0:
            row[_ENTERED], row[_LOW] = entered, entered
            row[_SIZE], row[_NEXT_ARC] = pricer.mass[node], first[node]
            row[_CUT_OFF], row[_DETACHED], pricer.order[entered] = 0, 0, node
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
            detached = row[_SIZE] * int(low >= above[_ENTERED])
            above[_SIZE] += row[_SIZE]
            above[_LOW] = min(above[_LOW], low)
            above[_CUT_OFF] += detached
            if pricer.by_pairs:
                above[_DETACHED] += pairs_in(detached)
            else:
                above[_DETACHED] = max(above[_DETACHED], detached)
    return entered - start
