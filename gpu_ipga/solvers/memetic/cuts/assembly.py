"""The best set within the limits that a stock of cuts makes, by annealing over whole cuts.

What lies between the cuts is contracted into fragments, as in PUNCH (Delling, Goldberg,
Razenshteyn and Werneck), so a move takes no longer on a large network than on a small one. A move
adds a cut or two, and then restores the nodes that do least until the limits hold again. That
trades nodes between cuts, and moves a cut to where another one runs.

The energy is a p-norm of the pieces' sizes, which unlike their maximum rewards cutting any large
one. Where R counts connected pairs, it is those. Links count to first order: each node has a fixed
worth.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.network.traversal import REMOVED, gather_rows
from gpu_ipga.problem import Problem, pairs_in
from gpu_ipga.solvers.memetic.cuts.subgraph import Subgraph
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.randomness import below, new_state, uniform
from gpu_ipga.solvers.shared.sets import Limits
from gpu_ipga.support.compiled import jit, jit_inner


class TradeParams(NamedTuple):
    """A named tuple, so that Numba compiles its fields in as constants."""

    further_cut_rate: float = 0.3  # of moves that add one more cut, again and again
    insisting_rate: float = 0.5  # of moves whose new nodes are the last to be restored
    insistence: float = 1e6  # the factor on what restoring such a node loses
    noise: float = 1.0  # the greatest random share that is added to a loss
    most_compared: int = 256  # removed nodes from which one is picked to be restored
    cooling_ratio: float = 20  # of the first temperature to the last
    steps_per_call: int = 3_000_000  # between two looks at the clock


TRADE = TradeParams()
_MOST_UNITS = 1e9  # Its 32nd power is still a float.
_BUCKETS = 1021  # for the hashes of the pieces that a node touches
_CURRENT, _TRIAL, _SMOOTHEST, _BEST = range(4)
_STATUS = np.dtype(
    [
        ("fewest", np.int64),  # the limits
        ("most", np.int64),
        ("cost_limit", np.float64),
        ("per_node", np.float64),  # R per node of the largest piece, or per pair
        ("by_pairs", np.int64),
        ("squarings", np.int64),  # the p of the norm is 2 to this power
        ("unit", np.float64),  # sizes are divided by this, so that their powers stay in range
        ("slope", np.float64),  # of the energy in the sum of the powers
        ("temperature", np.float64),
        ("cooling", np.float64),
        ("moves", np.int64),
        ("steps", np.int64),
    ]
)


class Annealing(NamedTuple):
    moves: int
    squarings: int
    temperature: float  # the first, as a share of the mean loss per removed node


class Assembled(NamedTuple):
    best: np.ndarray  # by the largest piece
    smoothest: np.ndarray  # by the norm
    steps: int


class _Quotient(NamedTuple):
    """Candidates for removal come first, and have rows of arcs. Fragments follow."""

    first: np.ndarray
    neighbours: np.ndarray
    mass: np.ndarray
    costs: np.ndarray
    worth: np.ndarray  # in R, from links
    padding: np.ndarray  # the least cost of each number of nodes
    cut_first: np.ndarray
    cut_nodes: np.ndarray
    sets: np.ndarray  # a row each for the current set, the trial and the two best
    counts: np.ndarray
    energies: np.ndarray
    removed: np.ndarray  # from here on, of the trial
    parent: np.ndarray  # union-find
    size: np.ndarray
    marks: np.ndarray
    loss: np.ndarray  # per compared node, as is the next
    bucket: np.ndarray
    freed: np.ndarray  # per bucket
    random_state: np.ndarray
    status: np.ndarray


def assemble(
    problem: Problem,
    start: np.ndarray,
    cuts: list[np.ndarray],
    worth: np.ndarray,
    limits: Limits,
    annealing: Annealing,
    rng: np.random.Generator,
    control: Control,
) -> Assembled:
    """`start` may pass the limits. The results keep to them, but may have too few nodes."""
    candidates, places = np.unique(np.concatenate([start, *cuts]), return_inverse=True)
    first, neighbours, mass = _contract(Subgraph.whole(problem.model), candidates)
    status = np.zeros(1, _STATUS)
    settings = {
        "fewest": limits.fewest,
        "most": limits.most,
        "cost_limit": limits.cost * (1 - 1e-12),
        "per_node": (1 - problem.alpha) / problem.objective[2],
        "by_pairs": problem.model.by_pairs,
        "squarings": annealing.squarings,
        "unit": problem.intact_largest,
        "temperature": annealing.temperature,
        "cooling": TRADE.cooling_ratio ** (-1 / annealing.moves),
    }
    for name, value in settings.items():
        status[name] = value
    quotient = _Quotient(
        first,
        neighbours,
        mass,
        problem.costs[candidates],
        worth[candidates],
        padding=np.append(0, np.cumsum(problem.costs[problem.cheapest_first[: limits.fewest]])),
        cut_first=np.cumsum([0, *map(len, cuts)]),
        cut_nodes=places[len(start) :],
        sets=np.zeros((4, len(candidates)), np.int64),
        counts=np.array([len(start), 0, 0, 0]),
        energies=np.full(4, np.inf),
        removed=np.zeros(len(mass), bool),
        parent=np.zeros(len(mass), np.uint32),
        size=np.zeros(len(mass), np.int64),
        marks=np.zeros(len(mass), np.int64),
        loss=np.zeros(TRADE.most_compared),
        bucket=np.zeros(TRADE.most_compared, np.int64),
        freed=np.zeros(_BUCKETS),
        random_state=new_state(rng),
        status=status,
    )
    quotient.sets[_CURRENT, : len(start)] = places[: len(start)]
    moves = annealing.moves if cuts else 1
    _anneal(quotient, moves)
    while status["moves"] < moves and not control.expired():
        _anneal(quotient, moves)
    best, smoothest = (
        candidates[quotient.sets[row, : quotient.counts[row]]] for row in (_BEST, _SMOOTHEST)
    )
    return Assembled(best, smoothest, int(status["steps"][0]))


def _contract(graph: Subgraph, candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The candidates' rows of arcs, and the size of each candidate and fragment."""
    pieces, count = graph.pieces_without(candidates), len(candidates)
    starts, around = gather_rows(graph.first, graph.neighbours, candidates)
    label = pieces.label[around]
    # Of the pieces that no candidate touches, only the largest can matter.
    largest = np.flatnonzero(pieces.sizes == pieces.sizes.max(initial=0))[:1]
    fragments = np.union1d(label[label != REMOVED], largest)
    heads = np.where(
        label == REMOVED, candidates.searchsorted(around), count + fragments.searchsorted(label)
    )
    size = count + len(fragments)
    arcs = np.unique(np.repeat(np.arange(count), np.diff(starts)) * size + heads)
    first = arcs.searchsorted(np.arange(count + 1) * size)
    mass = np.append(graph.mass[candidates], pieces.sizes[fragments])
    return first.astype(np.uint32), (arcs % size).astype(np.uint32), mass


@jit
def _anneal(quotient: _Quotient, moves: int) -> None:
    """The first move adds nothing, and so brings the start within the limits."""
    status, energies, random_state = quotient.status[0], quotient.energies, quotient.random_state
    until = status.steps + TRADE.steps_per_call
    while status.moves < moves and status.steps < until:
        _copy(quotient, _CURRENT, _TRIAL)
        quotient.removed[:] = False
        for node in quotient.sets[_TRIAL, : quotient.counts[_TRIAL]]:
            quotient.removed[node] = True
        is_adding = status.moves > 0
        while is_adding:
            _add_cut(quotient, below(random_state, len(quotient.cut_first) - 1))
            is_adding = uniform(random_state) < TRADE.further_cut_rate
        status.moves, status.steps = status.moves + 1, status.steps + len(quotient.mass)
        status.temperature *= status.cooling
        if status.moves > 1 and quotient.counts[_TRIAL] == quotient.counts[_CURRENT]:
            continue
        _find_pieces(quotient)
        if status.moves == 1:
            _rescale(quotient, _measure(quotient)[1])
        _restore_to_limits(quotient)

        norm, largest, worth = _measure(quotient)
        energy = status.per_node * norm - worth
        for row, value in ((_SMOOTHEST, energy), (_BEST, status.per_node * largest - worth)):
            if value + 1e-9 * energy < energies[row]:  # The norm breaks ties.
                _copy(quotient, _TRIAL, row)
                energies[row] = value + 1e-9 * energy
        per_member = status.per_node * norm / max(quotient.counts[_TRIAL], 1)
        allowed = -status.temperature * per_member * np.log(1 - uniform(random_state))
        if energy <= energies[_CURRENT] + allowed:
            _copy(quotient, _TRIAL, _CURRENT)
            energies[_CURRENT] = energy
            _rescale(quotient, norm)


@jit_inner
def _rescale(quotient: _Quotient, unit: float) -> None:
    status = quotient.status[0]
    status.unit = max(unit, 1.0)
    status.slope = status.per_node * (
        1 if status.by_pairs else status.unit / (1 << status.squarings)
    )


@jit_inner
def _copy(quotient: _Quotient, source: int, target: int) -> None:
    quotient.counts[target] = quotient.counts[source]
    for k in range(quotient.counts[source]):
        quotient.sets[target, k] = quotient.sets[source, k]


@jit_inner
def _add_cut(quotient: _Quotient, cut: int) -> None:
    for node in quotient.cut_nodes[quotient.cut_first[cut] : quotient.cut_first[cut + 1]]:
        if not quotient.removed[node]:
            quotient.removed[node], quotient.sets[_TRIAL, quotient.counts[_TRIAL]] = True, node
            quotient.counts[_TRIAL] += 1


@jit_inner
def _find_pieces(quotient: _Quotient) -> None:
    """Only the roots of pieces have a size."""
    for node in range(len(quotient.mass)):
        quotient.parent[node] = node
        quotient.size[node] = 0 if quotient.removed[node] else quotient.mass[node]
    for node in range(len(quotient.costs)):
        if not quotient.removed[node]:
            _join_neighbours(quotient, node)
    quotient.status[0].steps += len(quotient.neighbours)


@jit_inner
def _join_neighbours(quotient: _Quotient, node: int) -> None:
    root, size = _root(quotient, np.uint32(node)), quotient.size
    for arc in range(quotient.first[node], quotient.first[node + 1]):
        if not quotient.removed[quotient.neighbours[arc]]:
            other = _root(quotient, quotient.neighbours[arc])
            if other != root:
                if size[other] > size[root]:
                    root, other = other, root
                quotient.parent[other], size[root], size[other] = root, size[root] + size[other], 0


@jit_inner
def _root(quotient: _Quotient, node: np.uint32) -> np.uint32:
    parent = quotient.parent
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@jit_inner
def _restore_to_limits(quotient: _Quotient) -> None:
    status, members, count = quotient.status[0], quotient.sets[_TRIAL], quotient.counts[_TRIAL]
    old = count  # The members before this place were there before the move.
    if uniform(quotient.random_state) < TRADE.insisting_rate:
        old = quotient.counts[_CURRENT]
    cost = 0.0
    for node in members[:count]:
        cost += quotient.costs[node]
    while count:
        overspent = cost + quotient.padding[max(status.fewest - count, 0)] - status.cost_limit
        if count <= status.most and overspent <= 0:
            break
        # What a node frees is its share of each limit that is passed.
        per_count = int(count > status.most) / max(status.most, 1)
        per_cost = int(overspent > 0) / max(status.cost_limit, 1e-150)
        needed = per_count * (count - status.most) + per_cost * overspent
        place = _least_loss(quotient, count, old, per_count, per_cost, needed)
        node = members[place]
        if place < old:
            old -= 1
            members[place], place = members[old], old
        count, cost = count - 1, cost - quotient.costs[node]
        members[place] = members[count]
        quotient.removed[node], quotient.size[node] = False, quotient.mass[node]
        _join_neighbours(quotient, node)
    quotient.counts[_TRIAL] = count


@jit_inner
def _least_loss(
    quotient: _Quotient, count: int, old: int, per_count: float, per_cost: float, needed: float
) -> int:
    """The place of the member whose return loses least for what it frees.

    Nodes that touch the same pieces are one cut: once one of them is back, the rest are free too.
    """
    status, members, freed = quotient.status[0], quotient.sets[_TRIAL], quotient.freed
    compared = min(count, TRADE.most_compared)
    offset = below(quotient.random_state, count - compared + 1)
    for k in range(compared):
        node = members[offset + k]
        status.steps += 1 + quotient.first[node + 1] - quotient.first[node]  # also a new mark
        merged, apart, signature = quotient.mass[node], 0.0, np.int64(0)
        for arc in range(quotient.first[node], quotient.first[node + 1]):
            if not quotient.removed[quotient.neighbours[arc]]:
                root = _root(quotient, quotient.neighbours[arc])
                if quotient.marks[root] != status.steps:
                    quotient.marks[root] = status.steps
                    merged += quotient.size[root]
                    apart += _power(quotient, quotient.size[root])
                    signature += (np.int64(root) + 1) ** 2
        quotient.loss[k] = status.slope * (_power(quotient, merged) - apart)
        quotient.bucket[k] = signature % _BUCKETS
        freed[quotient.bucket[k]] += per_count + per_cost * quotient.costs[node]
    best, least = offset, np.inf
    for k in range(compared):
        node = members[offset + k]
        alone = min(per_count + per_cost * quotient.costs[node], needed)
        if alone == 0:
            continue
        loss = quotient.loss[k] / min(freed[quotient.bucket[k]], needed)
        loss += quotient.worth[node] / alone
        loss *= 1 + TRADE.noise * uniform(quotient.random_state)
        if offset + k >= old:
            loss *= TRADE.insistence
        if loss < least:
            best, least = offset + k, loss
    for k in range(compared):
        freed[quotient.bucket[k]] = 0
    return best


@jit_inner
def _power(quotient: _Quotient, size: int) -> float:
    if quotient.status[0].by_pairs:
        return float(pairs_in(size))
    power = min(size / quotient.status[0].unit, _MOST_UNITS)
    for _ in range(quotient.status[0].squarings):
        power *= power
    return power


@jit_inner
def _measure(quotient: _Quotient) -> tuple[float, float, float]:
    """The trial's norm, its largest piece, and the worth of its nodes."""
    status, total, largest, worth = quotient.status[0], 0.0, 0, 0.0
    for size in quotient.size:
        if size:
            total, largest = total + _power(quotient, size), max(largest, size)
    for node in quotient.sets[_TRIAL, : quotient.counts[_TRIAL]]:
        worth += quotient.worth[node]
    if status.by_pairs:
        return total, total, worth
    return status.unit * total ** (0.5**status.squarings), float(largest), worth
