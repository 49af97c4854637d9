"""A network contracted between a stock of cuts, and the energy of a set in it.

The nodes of the cuts are the candidates for removal. Each component between them becomes one
vertex, a fragment, as in PUNCH (Delling, Goldberg, Razenshteyn and Werneck). So a move takes no
longer on a large network than on a small one.

For the largest component, the energy is a p-norm of the components' sizes, which unlike their
maximum rewards cutting any large one. For connected pairs, it is the pairs. For supply, it is
the value that is supplied, and the kernels are given a `reach` of the contracted network. Routes
count to first order: each node has a fixed worth.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.objective import pairs_in
from gpu_ipga.network.traversal import REMOVED, gather_rows
from gpu_ipga.solvers.engine.cuts.subgraph import Subgraph
from gpu_ipga.solvers.shared.forest import root_in
from gpu_ipga.solvers.shared.reach import (
    DARK,
    SUPPLIED,
    Reach,
    disconnect,
    is_fed,
    reconnect,
    resupply,
)
from gpu_ipga.support.compiled import jit_inner, record_type

_MOST_UNITS = 1e9  # A scaled size is held below this, so that its 32nd power cannot overflow.
# A region without supply that has more vertices than this is weighed only once for all the nodes
# around it.
_LARGE_REGION = 24
# These are the rows of `Quotient.sets`: the walk's set, the set that a move tries, the one with the
# least energy so far, and the best one by the true measure.
CURRENT, TRIAL, SMOOTHEST, BEST = range(4)
STATUS = record_type(
    [
        ("fewest", np.int64),  # The set must have at least this many nodes.
        ("most", np.int64),  # The set may have at most this many nodes.
        ("cost_limit", np.float64),  # The set may cost at most this much.
        ("per_node", np.float64),  # R falls by this per unit of the measure.
        ("intact", np.float64),  # This is the measure before any removal.
        ("by_pairs", np.int64),  # This is 1 if the measure is connected pairs.
        ("squarings", np.int64),  # The p of the norm is 2 to this power.
        ("unit", np.float64),  # Sizes are divided by this, so that their powers stay in range.
        ("slope", np.float64),  # The energy rises this fast with the sum of the powers.
        ("temperature", np.float64),
        ("cooling", np.float64),  # Each move multiplies the temperature by this.
        ("moves", np.int64),
        ("steps", np.int64),
        # This counts the changes of supply. A region that is marked with the current count has been
        # weighed since the last one.
        ("supply_changes", np.int64),
    ]
)


class Quotient(NamedTuple):
    """The contracted network, and the state of an annealer on it.

    Its vertices are the candidates and then the fragments. Except under supply, only the candidates
    have rows of arcs.
    """

    first: np.ndarray  # Vertex v has the neighbours from index first[v] up to first[v + 1].
    neighbours: np.ndarray
    mass: np.ndarray  # Each vertex has the total value of its nodes.
    costs: np.ndarray  # Each candidate has its cost.
    worth: np.ndarray  # The routes through each candidate are worth this much in R.
    padding: np.ndarray  # padding[k] is the least that k further nodes cost.
    cut_first: np.ndarray  # Cut k has the entries from cut_first[k] up to cut_first[k + 1].
    cut_nodes: np.ndarray  # This lists the candidates of all cuts, one cut after another.
    sets: np.ndarray  # The rows CURRENT, TRIAL, SMOOTHEST and BEST each list a set's candidates.
    counts: np.ndarray  # Each of those rows has the length of its set.
    energies: np.ndarray  # Each of those rows but TRIAL has the figure by which it is judged.
    removed: np.ndarray  # This marks the vertices that the trial removes.
    # This is a union-find of the trial's components. Under supply it serves as a queue.
    parent: np.ndarray
    # Each root of the union-find has its component's size. Under supply, each marked vertex has the
    # value of the large dark region in which it lies.
    size: np.ndarray
    marks: np.ndarray  # Each vertex has a stamp, which tells whether it has been counted.
    label: np.ndarray  # Under supply, each vertex is SUPPLIED, DARK or REMOVED.
    loss: np.ndarray  # Each member that is compared has the rise in energy if it returns.
    bucket: np.ndarray  # Each such member has a bucket, which the nodes of one cut share.
    freed: np.ndarray  # The nodes in each bucket free this much of the limits together.
    random_state: np.ndarray
    status: np.ndarray  # This is one record of `STATUS`.


def contract(graph: Subgraph, candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the `first`, `neighbours` and `mass` of the `Quotient` for these candidates."""
    components, count = graph.components_without(candidates), len(candidates)
    starts, around = gather_rows(graph.first, graph.neighbours, candidates)
    label = components.label[around]
    # Of the components that no candidate touches, only the largest can matter.
    largest = np.flatnonzero(components.sizes == components.sizes.max(initial=0))[:1]
    fragments = np.union1d(label[label != REMOVED], largest)
    of_fragments = count + fragments.searchsorted(label)
    heads = np.where(label == REMOVED, candidates.searchsorted(around), of_fragments)
    size = count + len(fragments)
    arcs = np.unique(np.repeat(np.arange(count), np.diff(starts)) * size + heads)
    first = arcs.searchsorted(np.arange(count + 1) * size)
    mass = np.append(graph.mass[candidates], components.sizes[fragments])
    return first.astype(np.uint32), (arcs % size).astype(np.uint32), mass


@jit_inner
def find_components(quotient: Quotient, reach: Reach | None) -> None:
    """Work out the trial's components afresh, or under supply, which vertices have it."""
    quotient.status[0].steps += len(quotient.neighbours)
    if reach is not None:
        for node in range(len(quotient.mass)):
            quotient.label[node] = REMOVED if quotient.removed[node] else DARK
        resupply(reach, quotient.label, quotient.parent)
        quotient.status[0].supply_changes += 1
        return
    for node in range(len(quotient.mass)):
        quotient.parent[node] = node
        quotient.size[node] = 0 if quotient.removed[node] else quotient.mass[node]
    for node in range(len(quotient.costs)):
        if not quotient.removed[node]:
            _join_neighbours(quotient, node)


@jit_inner
def put_back(quotient: Quotient, reach: Reach | None, node: int) -> None:
    """Restore a candidate in the trial, and update the components or the supply."""
    quotient.removed[node], quotient.size[node] = False, quotient.mass[node]
    if reach is None:
        _join_neighbours(quotient, node)
    else:
        count, _ = reconnect(reach, quotient.label, quotient.parent, node, np.inf)
        quotient.status[0].supply_changes += int(count > 1)


@jit_inner
def loss_on_return(quotient: Quotient, reach: Reach | None, node: int) -> tuple[float, int]:
    """Return how far the energy would rise if a node returned, and the node's signature.

    The signature is a hash of what the node would join, so the nodes of one cut share it.
    """
    status, signature = quotient.status[0], np.int64(0)
    # The count of steps only ever rises, so it also serves as a fresh stamp for `marks`.
    status.steps += 1 + quotient.first[node + 1] - quotient.first[node]
    if reach is not None:
        value, signature = _supply_on_return(quotient, reach, node)
        return status.per_node * value, int(signature)
    merged, apart = quotient.mass[node], 0.0
    for arc in range(quotient.first[node], quotient.first[node + 1]):
        if not quotient.removed[quotient.neighbours[arc]]:
            root = root_in(quotient.parent, quotient.neighbours[arc])
            if quotient.marks[root] != status.steps:
                quotient.marks[root] = status.steps
                merged += quotient.size[root]
                apart += _power_of(quotient, quotient.size[root])
                signature += (np.int64(root) + 1) ** 2
    return status.slope * (_power_of(quotient, merged) - apart), int(signature)


@jit_inner
def _supply_on_return(quotient: Quotient, reach: Reach, node: int) -> tuple[int, np.int64]:
    """Return the value that would regain supply if a node returned, and the node's signature.

    Many nodes may border one large region, so that is weighed only for the first of them.
    """
    status, label, queue = quotient.status[0], quotient.label, quotient.parent
    if not is_fed(reach, label, node):
        return 0, np.int64(0)
    for other in reach.customers[reach.first[node] : reach.first[node + 1]]:
        if label[other] == DARK and quotient.marks[other] == status.supply_changes:
            return quotient.mass[node] + quotient.size[other], quotient.size[other]
    count, value = reconnect(reach, label, queue, node, np.inf)
    disconnect(label, queue, node, count)
    for other in queue[1 : count * int(count > _LARGE_REGION)]:
        quotient.marks[other], quotient.size[other] = (
            status.supply_changes,
            value - quotient.mass[node],
        )
    signature = np.int64(0)
    for other in queue[1:count]:
        signature += (np.int64(other) + 1) ** 2
        status.steps += 2 + reach.first[other + 1] - reach.first[other]
    return value, np.int64(value - quotient.mass[node]) if count > _LARGE_REGION else signature


@jit_inner
def _join_neighbours(quotient: Quotient, node: int) -> None:
    """Unite a surviving candidate's component with those of its surviving neighbours."""
    root, size = root_in(quotient.parent, np.uint32(node)), quotient.size
    for arc in range(quotient.first[node], quotient.first[node + 1]):
        if not quotient.removed[quotient.neighbours[arc]]:
            other = root_in(quotient.parent, quotient.neighbours[arc])
            if other != root:
                if size[other] > size[root]:
                    root, other = other, root
                quotient.parent[other], size[root], size[other] = root, size[root] + size[other], 0


@jit_inner
def rescale(quotient: Quotient, unit: float) -> None:
    """Set the unit of sizes, and the energy's slope that holds while the norm is near that unit."""
    status = quotient.status[0]
    status.unit = max(unit, 1.0)
    status.slope = status.per_node * (
        1 if status.by_pairs else status.unit / (1 << status.squarings)
    )


@jit_inner
def _power_of(quotient: Quotient, size: int) -> float:
    """Return a component's term in the energy: its pairs, or its scaled size to the power p."""
    if quotient.status[0].by_pairs:
        return float(pairs_in(size))
    power = min(size / quotient.status[0].unit, _MOST_UNITS)
    for _ in range(quotient.status[0].squarings):
        power *= power
    return power


@jit_inner
def measure(quotient: Quotient, reach: Reach | None) -> tuple[float, float, float]:
    """Return the trial's norm, its true measure, and what the routes of its nodes are worth.

    Under pairs and supply, the norm is the true measure.
    """
    status, total, largest, worth = quotient.status[0], 0.0, 0, 0.0
    for node in quotient.sets[TRIAL, : quotient.counts[TRIAL]]:
        worth += quotient.worth[node]
    if reach is not None:
        for node in range(len(quotient.mass)):
            total += quotient.mass[node] * int(quotient.label[node] == SUPPLIED)
        return total, total, worth
    for size in quotient.size:
        if size:
            total, largest = total + _power_of(quotient, size), max(largest, size)
    if status.by_pairs:
        return total, total, worth
    return status.unit * total ** (0.5**status.squarings), float(largest), worth
