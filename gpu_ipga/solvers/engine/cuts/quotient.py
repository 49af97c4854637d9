"""A network contracted between a stock of cuts, and the energy of a set in it.

What lies between the cuts becomes fragments, as in PUNCH (Delling, Goldberg, Razenshteyn and
Werneck), so a move takes no longer on a large network than on a small one.

The energy is a p-norm of the pieces' sizes, which unlike their maximum rewards cutting any large
one. Where R counts connected pairs, it is those. Under supply it is the value that is supplied, and
the kernels are given a `reach` of the contracted network. Links count to first order: each node has
a fixed worth.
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

_MOST_UNITS = 1e9  # Its 32nd power is still a float.
_LARGE_REGION = 24  # A dark region with more vertices is weighed once for all nodes around it.
CURRENT, TRIAL, SMOOTHEST, BEST = range(4)
STATUS = record_type(
    [
        ("fewest", np.int64),  # The first three are the limits.
        ("most", np.int64),
        ("cost_limit", np.float64),
        ("per_node", np.float64),  # R falls by this per unit of the measure.
        ("intact", np.float64),  # This is the measure before any removal.
        ("by_pairs", np.int64),
        ("squarings", np.int64),  # The p of the norm is 2 to this power.
        ("unit", np.float64),  # Sizes are divided by this, so that their powers stay in range.
        ("slope", np.float64),  # The energy rises this fast with the sum of the powers.
        ("temperature", np.float64),
        ("cooling", np.float64),
        ("moves", np.int64),
        ("steps", np.int64),
        ("supply_changes", np.int64),  # This marks the regions that were weighed since the last.
    ]
)


class Quotient(NamedTuple):
    """Candidates for removal come first, and have rows of arcs. Fragments follow."""

    first: np.ndarray
    neighbours: np.ndarray
    mass: np.ndarray
    costs: np.ndarray
    worth: np.ndarray  # Each candidate's links are worth this in R.
    padding: np.ndarray  # Each number of nodes costs at least this.
    cut_first: np.ndarray
    cut_nodes: np.ndarray
    sets: np.ndarray  # The current set, the trial and the two best have a row each.
    counts: np.ndarray
    energies: np.ndarray
    removed: np.ndarray  # From here on, the arrays are those of the trial.
    parent: np.ndarray  # This and the next are a union-find of the pieces.
    size: np.ndarray
    marks: np.ndarray
    label: np.ndarray  # Under supply, this has the pieces. `parent` is then a queue, and
    # `size` has the value of the large dark region in which a marked vertex lies.
    loss: np.ndarray  # This and the next have an entry per compared node.
    bucket: np.ndarray
    freed: np.ndarray  # The nodes in each bucket free this much of the limits together.
    random_state: np.ndarray
    status: np.ndarray


def contract(graph: Subgraph, candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The candidates' rows of arcs, and the size of each candidate and fragment."""
    pieces, count = graph.pieces_without(candidates), len(candidates)
    starts, around = gather_rows(graph.first, graph.neighbours, candidates)
    label = pieces.label[around]
    # Of the pieces that no candidate touches, only the largest can matter.
    largest = np.flatnonzero(pieces.sizes == pieces.sizes.max(initial=0))[:1]
    fragments = np.union1d(label[label != REMOVED], largest)
    of_fragments = count + fragments.searchsorted(label)
    heads = np.where(label == REMOVED, candidates.searchsorted(around), of_fragments)
    size = count + len(fragments)
    arcs = np.unique(np.repeat(np.arange(count), np.diff(starts)) * size + heads)
    first = arcs.searchsorted(np.arange(count + 1) * size)
    mass = np.append(graph.mass[candidates], pieces.sizes[fragments])
    return first.astype(np.uint32), (arcs % size).astype(np.uint32), mass


@jit_inner
def find_pieces(quotient: Quotient, reach: Reach | None) -> None:
    """Only the roots of pieces have a size."""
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
    quotient.removed[node], quotient.size[node] = False, quotient.mass[node]
    if reach is None:
        _join_neighbours(quotient, node)
    else:
        count, _ = reconnect(reach, quotient.label, quotient.parent, node, np.inf)
        quotient.status[0].supply_changes += int(count > 1)


@jit_inner
def loss_on_return(quotient: Quotient, reach: Reach | None, node: int) -> tuple[float, int]:
    """How far the energy would rise, and a number that the nodes of one cut share."""
    status, signature = quotient.status[0], np.int64(0)
    # Counting the steps also makes a new mark.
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
    """Many nodes may border one large region, so that is weighed only for the first of them."""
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
    status = quotient.status[0]
    status.unit = max(unit, 1.0)
    status.slope = status.per_node * (
        1 if status.by_pairs else status.unit / (1 << status.squarings)
    )


@jit_inner
def _power_of(quotient: Quotient, size: int) -> float:
    if quotient.status[0].by_pairs:
        return float(pairs_in(size))
    power = min(size / quotient.status[0].unit, _MOST_UNITS)
    for _ in range(quotient.status[0].squarings):
        power *= power
    return power


@jit_inner
def measure(quotient: Quotient, reach: Reach | None) -> tuple[float, float, float]:
    """The trial's norm, its largest piece, and the worth of its nodes."""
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
