"""The best set within the limits that a stock of cuts makes, by annealing over whole cuts.

A move adds a cut or two, and then restores the nodes that do least until the limits hold again.
That trades nodes between cuts, and moves a cut to where another one runs.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.objective import slope_of_measure
from gpu_ipga.solvers.engine.attempt import Attempt
from gpu_ipga.solvers.engine.cuts.quotient import (
    BEST,
    CURRENT,
    SMOOTHEST,
    STATUS,
    TRIAL,
    Quotient,
    contract,
    find_components,
    loss_on_return,
    measure,
    put_back,
    rescale,
)
from gpu_ipga.solvers.engine.cuts.subgraph import Subgraph
from gpu_ipga.solvers.shared.randomness import below, new_state, uniform
from gpu_ipga.solvers.shared.reach import Reach, contracted, reach_of
from gpu_ipga.solvers.shared.sets import NO_NODES, Limits
from gpu_ipga.support.compiled import jit, jit_inner


class TradeParams(NamedTuple):
    """The assembly's tuning constants. Numba compiles a named tuple's fields in as constants."""

    further_cut_rate: float = 0.3  # With this chance a move adds one more cut, again and again.
    insisting_rate: float = 0.5  # In this share of the moves, the new nodes are restored last.
    insistence: float = 1e6  # This multiplies what restoring such a node loses.
    noise: float = 1.0  # A loss grows by a random share of up to this.
    most_compared: int = 256  # The node to restore is picked from up to this many members.
    cooling_ratio: float = 20  # The first temperature is this many times the last.
    steps_per_call: int = 3_000_000  # The clock is looked at after this many steps.


TRADE = TradeParams()
_BUCKETS = 1021  # Nodes are hashed into this many buckets, by the components that they touch.


class Annealing(NamedTuple):
    """The settings of one assembly."""

    moves: int  # The assembly tries this many moves.
    squarings: int  # The p of the energy's p-norm is 2 to this power.
    # The first temperature is this share of the energy at stake per removed node.
    temperature: float


class Assembled(NamedTuple):
    """The two sets that an assembly found, and the steps that it took."""

    best: np.ndarray  # This set is the best by the true measure, such as the largest component.
    # This set has the least energy, which makes it the better one to go on from.
    smoothest: np.ndarray
    steps: int


def assemble(
    attempt: Attempt,
    limits: Limits,
    start: np.ndarray,
    cuts: list[np.ndarray],
    worth: np.ndarray,
    annealing: Annealing,
) -> Assembled:
    """Combine `start` and the `cuts` into the best sets that annealing finds.

    `worth` has what each node's routes are worth in R. `start` may pass the limits. The results
    keep to them, but may have too few nodes.
    """
    instance = attempt.instance
    candidates, places = np.unique(np.concatenate([start, *cuts]), return_inverse=True)
    if reach := reach_of(instance.model):
        reach = contracted(instance.model, reach, candidates, NO_NODES)
        first, neighbours, mass = reach.first, reach.customers, reach.mass
    else:
        first, neighbours, mass = contract(Subgraph.whole(instance.model), candidates)
    status = np.zeros(1, STATUS)
    settings = {
        "fewest": limits.fewest,
        "most": limits.most,
        "cost_limit": limits.cost * (1 - 1e-12),
        "per_node": slope_of_measure(instance.objective),
        "intact": instance.objective.intact_connectivity,
        "by_pairs": instance.model.measure.sums_pairs,
        "squarings": annealing.squarings,
        "unit": instance.model.intact_largest,
        "temperature": annealing.temperature,
        "cooling": TRADE.cooling_ratio ** (-1 / annealing.moves),
    }
    for name, value in settings.items():
        status[name] = value
    quotient = Quotient(
        first,
        neighbours,
        mass,
        instance.costs[candidates],
        worth[candidates],
        padding=np.append(0, np.cumsum(instance.costs[instance.cheapest_first[: limits.fewest]])),
        cut_first=np.cumsum([0, *map(len, cuts)]),
        cut_nodes=places[len(start) :],
        sets=np.zeros((4, len(candidates)), np.int64),
        counts=np.array([len(start), 0, 0, 0]),
        energies=np.full(4, np.inf),
        removed=np.zeros(len(mass), bool),
        parent=np.zeros(len(mass), np.uint32),
        size=np.zeros(len(mass), np.int64),
        marks=np.zeros(len(mass), np.int64),
        label=np.zeros(len(mass), np.int32),
        loss=np.zeros(TRADE.most_compared),
        bucket=np.zeros(TRADE.most_compared, np.int64),
        freed=np.zeros(_BUCKETS),
        random_state=new_state(attempt.rng),
        status=status,
    )
    quotient.sets[CURRENT, : len(start)] = places[: len(start)]
    moves = annealing.moves if cuts else 1
    _anneal(quotient, reach, moves)
    while status["moves"] < moves and not attempt.control.expired():
        _anneal(quotient, reach, moves)
    best, smoothest = (
        candidates[quotient.sets[row, : quotient.counts[row]]] for row in (BEST, SMOOTHEST)
    )
    return Assembled(best, smoothest, int(status["steps"][0]))


@jit
def _anneal(quotient: Quotient, reach: Reach | None, moves: int) -> None:
    """Make moves until there have been `moves` in all, or it is time to look at the clock.

    The very first move adds no cut, and so only brings the start within the limits.
    """
    status, energies, random_state = quotient.status[0], quotient.energies, quotient.random_state
    until = status.steps + TRADE.steps_per_call
    while status.moves < moves and status.steps < until:
        _copy(quotient, CURRENT, TRIAL)
        quotient.removed[:] = False
        for node in quotient.sets[TRIAL, : quotient.counts[TRIAL]]:
            quotient.removed[node] = True
        is_adding = status.moves > 0
        while is_adding:
            _add_cut(quotient, below(random_state, len(quotient.cut_first) - 1))
            is_adding = uniform(random_state) < TRADE.further_cut_rate
        status.moves, status.steps = status.moves + 1, status.steps + len(quotient.mass)
        status.temperature *= status.cooling
        if status.moves > 1 and quotient.counts[TRIAL] == quotient.counts[CURRENT]:
            continue
        find_components(quotient, reach)
        if status.moves == 1:
            rescale(quotient, measure(quotient, reach)[1])
        _restore_to_limits(quotient, reach)

        norm, largest, worth = measure(quotient, reach)
        energy = status.per_node * norm - worth
        for row, value in ((SMOOTHEST, energy), (BEST, status.per_node * largest - worth)):
            if value + 1e-9 * energy < energies[row]:  # The norm breaks ties.
                _copy(quotient, TRIAL, row)
                energies[row] = value + 1e-9 * energy
        at_stake = norm if reach is None else status.intact - norm
        per_member = status.per_node * at_stake / max(quotient.counts[TRIAL], 1)
        allowed = -status.temperature * per_member * np.log(1 - uniform(random_state))
        if energy <= energies[CURRENT] + allowed:
            _copy(quotient, TRIAL, CURRENT)
            energies[CURRENT] = energy
            rescale(quotient, norm)


@jit_inner
def _copy(quotient: Quotient, source: int, target: int) -> None:
    """Copy the set in one row of `quotient.sets` to another."""
    quotient.counts[target] = quotient.counts[source]
    for k in range(quotient.counts[source]):
        quotient.sets[target, k] = quotient.sets[source, k]


@jit_inner
def _add_cut(quotient: Quotient, cut: int) -> None:
    for node in quotient.cut_nodes[quotient.cut_first[cut] : quotient.cut_first[cut + 1]]:
        if not quotient.removed[node]:
            quotient.removed[node], quotient.sets[TRIAL, quotient.counts[TRIAL]] = True, node
            quotient.counts[TRIAL] += 1


@jit_inner
def _restore_to_limits(quotient: Quotient, reach: Reach | None) -> None:
    """Put back the trial's nodes that do least, one at a time, until it is within the limits."""
    status, members, count = quotient.status[0], quotient.sets[TRIAL], quotient.counts[TRIAL]
    old = count  # If the move insists on its new nodes, `old` is the place where they begin.
    if uniform(quotient.random_state) < TRADE.insisting_rate:
        old = quotient.counts[CURRENT]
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
        place = _least_loss(quotient, reach, count, old, per_count, per_cost, needed)
        node = members[place]
        if place < old:
            old -= 1
            members[place], place = members[old], old
        count, cost = count - 1, cost - quotient.costs[node]
        members[place] = members[count]
        put_back(quotient, reach, node)
    quotient.counts[TRIAL] = count


@jit_inner
def _least_loss(
    quotient: Quotient,
    reach: Reach | None,
    count: int,
    old: int,
    per_count: float,
    per_cost: float,
    needed: float,
) -> int:
    """Return the place of the trial's member whose return loses least for what it frees.

    The trial has `count` members, and those from place `old` on are restored last. A node frees
    `per_count`, plus `per_cost` times its cost, and no more than `needed` counts.

    Nodes that touch the same components are one cut: once one of them is back, the rest can return
    at no loss. So each is credited with what they free together.
    """
    members, freed = quotient.sets[TRIAL], quotient.freed
    compared = min(count, TRADE.most_compared)
    offset = below(quotient.random_state, count - compared + 1)
    for k in range(compared):
        node = members[offset + k]
        quotient.loss[k], signature = loss_on_return(quotient, reach, node)
        if reach is not None and quotient.loss[k] == 0 == quotient.worth[node]:
            # Under supply a new cut makes many old nodes idle, so the first such one is taken.
            for bucket in quotient.bucket[:k]:
                freed[bucket] = 0
            return offset + k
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
