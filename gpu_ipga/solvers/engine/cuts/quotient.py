"""A network contracted between a stock of cuts, and the energy of a set in it.

What lies between the cuts becomes fragments, as in PUNCH (Delling, Goldberg, Razenshteyn and
Werneck), so a move takes no longer on a large network than on a small one.

The energy is a p-norm of the pieces' sizes, which unlike their maximum rewards cutting any large
one. Where R counts connected pairs, it is those. Links count to first order: each node has a fixed
worth.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.objective import pairs_in
from gpu_ipga.network.traversal import REMOVED, gather_rows
from gpu_ipga.solvers.engine.cuts.subgraph import Subgraph
from gpu_ipga.solvers.shared.forest import root_in
from gpu_ipga.support.compiled import jit_inner

_MOST_UNITS = 1e9  # Its 32nd power is still a float.
CURRENT, TRIAL, SMOOTHEST, BEST = range(4)
STATUS = np.dtype(
    [
        ("fewest", np.int64),  # The first three are the limits.
        ("most", np.int64),
        ("cost_limit", np.float64),
        ("per_node", np.float64),  # R per node of the largest piece, or per pair
        ("by_pairs", np.int64),
        ("squarings", np.int64),  # The p of the norm is 2 to this power.
        ("unit", np.float64),  # Sizes are divided by this, so that their powers stay in range.
        ("slope", np.float64),  # The energy rises this fast with the sum of the powers.
        ("temperature", np.float64),
        ("cooling", np.float64),
        ("moves", np.int64),
        ("steps", np.int64),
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
def find_pieces(quotient: Quotient) -> None:
    """Only the roots of pieces have a size."""
    for node in range(len(quotient.mass)):
        quotient.parent[node] = node
        quotient.size[node] = 0 if quotient.removed[node] else quotient.mass[node]
    for node in range(len(quotient.costs)):
        if not quotient.removed[node]:
            join_neighbours(quotient, node)
    quotient.status[0].steps += len(quotient.neighbours)


@jit_inner
def join_neighbours(quotient: Quotient, node: int) -> None:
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
def power_of(quotient: Quotient, size: int) -> float:
    if quotient.status[0].by_pairs:
        return float(pairs_in(size))
    power = min(size / quotient.status[0].unit, _MOST_UNITS)
    for _ in range(quotient.status[0].squarings):
        power *= power
    return power


@jit_inner
def measure(quotient: Quotient) -> tuple[float, float, float]:
    """The trial's norm, its largest piece, and the worth of its nodes."""
    status, total, largest, worth = quotient.status[0], 0.0, 0, 0.0
    for size in quotient.size:
        if size:
            total, largest = total + power_of(quotient, size), max(largest, size)
    for node in quotient.sets[TRIAL, : quotient.counts[TRIAL]]:
        worth += quotient.worth[node]
    if status.by_pairs:
        return total, total, worth
    return status.unit * total ** (0.5**status.squarings), float(largest), worth
