"""Simulated annealing of a set, node by node, with an augmented Lagrangian for the limits.

The energy has three terms: the routes that are left, a term for the measure, and a penalty for
passing L or the budget. In identifiers, "link" means a route.

For the largest component, the measure's term is the total by which the clusters of `clusters.py`
outgrow a cap, which stays just under the best largest component so far. For connected pairs, it is
the pairs within the clusters, and the cap only says which merges are worth trying. For supply, it
is the supplied value, and the moves are those of `supply_moves.py`.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.objective import Objective, compiled_damage_of, compiled_slope_of_measure
from gpu_ipga.network.traversal import REMOVED
from gpu_ipga.solvers.engine.clusters import (
    BY_PAIRS,
    CAP,
    COUNT,
    EXCESS,
    LOGGED,
    NEXT_LABEL,
    STAMP,
    VISITS,
    WITNESS,
    Clusters,
    gather,
    has_room,
    new_label,
    regroup,
    relabel,
    remove,
    set_cap,
    two_largest,
    undo,
    value_of,
)
from gpu_ipga.solvers.engine.supply_moves import (
    regroup_by_supply,
    remove_supplier,
    restore_to_a_side,
)
from gpu_ipga.solvers.shared.link_tracker import LinkTracker, flip, recount
from gpu_ipga.solvers.shared.randomness import below, uniform
from gpu_ipga.solvers.shared.reach import SUPPLIED, Reach
from gpu_ipga.support.compiled import jit, jit_inner, record_type


class MoveParams(NamedTuple):
    """The annealer's tuning constants. Numba compiles a named tuple's fields in as constants."""

    # One uniform draw picks the kind of move. Below `restore_only_rate` the move only restores a
    # node, below `restore_rate` it restores one and removes another, and otherwise it only removes
    # one.
    restore_only_rate: float = 0.5
    restore_rate: float = 0.85
    # Another draw picks the node to remove. Below `adjacent_rate` it is a neighbour of a removed
    # node, below `adjacent_or_hub_rate` it is drawn by degree, and otherwise it is drawn evenly.
    adjacent_rate: float = 0.4
    adjacent_or_hub_rate: float = 0.7
    # A third draw picks the host, which is the cluster that a restored node joins. Below
    # `largest_host_rate` it is the largest one next to the node, below `any_host_rate` it is that
    # of a random neighbour, and otherwise it is a new one.
    largest_host_rate: float = 0.5
    any_host_rate: float = 0.95
    # This share of the restored nodes may merge clusters even past the cap.
    forced_merge_rate: float = 0.3
    easy_merge: int = 16  # A cluster of up to this many typical nodes is cheap to relabel.
    most_changes: int = 16  # A restored node and those that it evicts number at most this many.
    # When a move is judged in advance, each eviction is assumed to cut off this many nodes.
    hoped_split: int = 3
    pairs_headroom: float = 1.5  # Under pairs, the cap is this many times the largest cluster.
    # This many moves lie between changes of the temperature and the multipliers.
    per_adjustment: int = 32
    # Clusters are split into true components at intervals. An interval has the first number of
    # moves for each node of the network, plus the second number.
    per_regrouping_and_node: int = 4
    fewest_per_regrouping: int = 256
    small_set: int = 10  # A smaller set is penalised as one of this size.
    multiplier_step: float = 0.1  # A multiplier changes by at most this share of the temperature.
    # A multiplier reacts to a violation of its limit of at most this share of the set, plus two
    # nodes.
    greatest_violation: float = 0.2


MOVES = MoveParams()
WALK_STATUS = record_type(
    [
        ("fewest", np.int64),  # The set must have at least this many nodes.
        ("most", np.int64),  # The set may have at most this many nodes.
        ("cost_limit", np.float64),  # The set may cost at most this much.
        ("typical_cost", np.float64),  # This turns an excess of cost into one of nodes.
        ("typical_value", np.float64),  # This is the mean value of a node.
        ("elements", np.int64),  # The nodes with a lower number than this are the elements.
        ("moves", np.int64),  # This many moves have been tried.
        ("links", np.int64),  # The current set leaves this many routes.
        ("cost", np.float64),  # The current set costs this much.
        # This is the length of the best set, or −1 until a set within the limits has been met.
        ("best_count", np.int64),
        ("best_damage", np.float64),
        ("temperature", np.float64),
        ("cooling", np.float64),  # Each adjustment multiplies the temperature by this.
        ("split_reach", np.int64),  # `Strategy` explains this and the next two.
        ("penalty_weight", np.float64),
        ("slack", np.float64),
        ("count_multiplier", np.float64),  # This is the price in R of one more node in the set.
        ("cost_multiplier", np.float64),  # This is the price in R of one more typical cost.
    ]
)


class Walk(NamedTuple):
    """The state of one run of the annealer. Its arrays have an entry per node, unless noted."""

    costs: np.ndarray
    removable: np.ndarray
    objective: Objective
    alive: np.ndarray  # This is false for the nodes of the current set.
    members: np.ndarray  # Its first `clusters.tally[COUNT]` entries list the current set.
    place: np.ndarray  # Each member of the set has its index in `members`.
    best: np.ndarray  # Its first `best_count` entries list the best set so far.
    # This short array lists the nodes that the current move restores or removes.
    changed: np.ndarray
    random_state: np.ndarray  # This is the state of the random number generator.
    status: np.ndarray  # This is one record of `WALK_STATUS`.


@jit
def anneal(
    clusters: Clusters,
    reach: Reach | None,
    tracker: LinkTracker,
    walk: Walk,
    moves: int,
    visits: int,
) -> None:
    """Try `moves` moves, or fewer if their graph searches visit more than `visits` nodes."""
    status, objective, random_state = walk.status[0], walk.objective, walk.random_state
    per_link, per_node = objective.per_link, compiled_slope_of_measure(objective)
    regrouping_period = (
        MOVES.per_regrouping_and_node * len(walk.alive) + MOVES.fewest_per_regrouping
    )
    if status.moves == 0:
        status.links = recount(tracker, walk.alive)
    clusters.tally[VISITS], weight = 0, 0.0
    for _ in range(moves):
        if status.moves % MOVES.per_adjustment == 0 or weight == 0:
            if status.moves % MOVES.per_adjustment == 0 and clusters.tally[VISITS] > visits:
                return
            weight = _adjust_multipliers(walk, clusters.tally[COUNT])
        clusters.tally[LOGGED] = 0
        if status.moves % regrouping_period == 0 or not has_room(clusters):
            if reach is None:
                regroup(clusters)
                set_cap(clusters, clusters.tally[CAP])
            else:
                regroup_by_supply(clusters, reach)
            _record_if_best(clusters, reach, walk)
        status.moves += 1

        count, excess, next_label = (
            clusters.tally[COUNT],
            _level(clusters, reach),
            clusters.tally[NEXT_LABEL],
        )
        # This is Metropolis's rule. The rise in energy that is allowed is drawn first, so that a
        # move can give up early.
        allowed = _penalty(walk, count, status.cost, weight)
        allowed -= status.temperature * np.log(1 - uniform(random_state))
        changes = _move(clusters, reach, walk, allowed + per_link * status.links, per_node, weight)
        cost, links = status.cost, status.links
        for node in walk.changed[:changes]:
            cost += walk.costs[node] if walk.alive[node] else -walk.costs[node]
        allowed -= _penalty(walk, clusters.tally[COUNT], cost, weight)
        allowed -= per_node * (_level(clusters, reach) - excess)

        # Removals come last in `changed`, and are counted first here. From then on the routes can
        # only rise, so the count may stop as soon as they have risen too far.
        flipped = 0
        if changes and per_link and allowed + per_link * links >= 0:
            for k in range(changes - 1, -1, -1):
                if not walk.alive[walk.changed[k]] and per_link * (links - status.links) > allowed:
                    break
                links += flip(tracker, walk.changed[k])
                flipped += 1
        if changes and per_link * (links - status.links) <= allowed:
            status.links, status.cost = links, cost
            _commit(walk, changes, count)
            _record_if_best(clusters, reach, walk)
        else:
            for node in walk.changed[changes - flipped : changes]:
                flip(tracker, node)
            undo(clusters, next_label)


@jit_inner
def _level(clusters: Clusters, reach: Reach | None) -> int:
    """Return the measure's term of the energy, in the measure's own unit."""
    return clusters.tally[EXCESS] if reach is None else clusters.size[SUPPLIED]


@jit_inner
def _overshoot(walk: Walk, count: int, cost: float) -> tuple[float, float]:
    """Return how far a set is past its most nodes and past its budget, both in nodes."""
    status = walk.status[0]
    return float(count - status.most), (cost - status.cost_limit) / status.typical_cost


@jit_inner
def _penalty(walk: Walk, count: int, cost: float, weight: float) -> float:
    """Return the augmented Lagrangian's penalty for a set of this count and cost.

    The limits are priced and not enforced, so the walk can reach a good set through several moves
    that stray from them. `weight` multiplies the quadratic term.
    """
    status = walk.status[0]
    nodes, spending = _overshoot(walk, count, cost)
    stray = max(max(nodes, status.fewest - count) - status.slack, 0.0) ** 2
    stray += max(spending - status.slack, 0.0) ** 2
    return status.count_multiplier * nodes + status.cost_multiplier * spending + weight * stray


@jit_inner
def _adjust_multipliers(walk: Walk, count: int) -> float:
    """Cool, steer the walk to hover at its limits, and return the quadratic penalty's weight."""
    status = walk.status[0]
    status.temperature *= status.cooling
    level = abs(status.count_multiplier) + status.cost_multiplier + status.temperature
    size = max(count, MOVES.small_set)
    weight = status.penalty_weight * level / size
    nodes, spending = _overshoot(walk, count, status.cost)
    step = min(level / size, MOVES.multiplier_step * status.temperature)
    step = step * 2 / max(count, 2 * MOVES.small_set)
    heeded = MOVES.greatest_violation * count + 2
    status.count_multiplier += step * min(max(nodes, -heeded), heeded)
    status.cost_multiplier += step * min(max(spending, -heeded), heeded)
    status.cost_multiplier = max(status.cost_multiplier, 0.0)
    if status.fewest < status.most:
        status.count_multiplier = max(status.count_multiplier, 0.0)
    return weight


@jit_inner
def _move(
    clusters: Clusters,
    reach: Reach | None,
    walk: Walk,
    allowed: float,
    per_node: float,
    weight: float,
) -> int:
    """Restore a node, remove one, or both, in `clusters` only.

    Return how many nodes changed, which `walk.changed` lists, or 0 to give up. The caller must then
    commit or undo the move. `allowed` is the most that the penalty and the measure's term may use
    up, and `per_node` is what a unit of the measure is worth in R.
    """
    random_state, count, changes = walk.random_state, clusters.tally[COUNT], 0
    draw, split_reach = uniform(random_state), walk.status[0].split_reach
    near = (
        walk.members[below(random_state, count)]
        if count
        else below(random_state, len(clusters.label))
    )
    if count and draw < MOVES.restore_rate:
        if reach is None:
            changes = _restore(clusters, walk, near, allowed, per_node, weight)
        else:
            changes = restore_to_a_side(
                clusters, reach, walk.removable, near, walk.changed, split_reach, random_state
            )
        if changes != 1 or draw < MOVES.restore_only_rate:
            return changes
    draw, degree = (
        uniform(random_state),
        np.int64(clusters.first[near + 1]) - np.int64(clusters.first[near]),
    )
    if draw < MOVES.adjacent_rate and degree:
        node = np.int64(clusters.neighbours[clusters.first[near] + below(random_state, degree)])
    elif draw < MOVES.adjacent_or_hub_rate and len(clusters.neighbours):
        node = np.int64(clusters.neighbours[below(random_state, len(clusters.neighbours))])
    else:
        node = below(random_state, len(clusters.label))
    start, stop = np.int64(clusters.first[node]), np.int64(clusters.first[node + 1])
    # A node that is no element cannot fail, so one of its edges is taken instead.
    if node >= walk.status[0].elements and start < stop:
        node = np.int64(clusters.neighbours[start + below(random_state, stop - start)])
    if walk.alive[node] and walk.removable[node] and has_room(clusters):
        if reach is None:
            remove(clusters, node, split_reach)
        else:
            remove_supplier(clusters, reach, node, split_reach)
        walk.changed[changes] = node
        changes += 1
    return changes


@jit_inner
def _restore(
    clusters: Clusters, walk: Walk, node: int, allowed: float, per_node: float, weight: float
) -> int:
    """Put a node back into one cluster. Its other neighbours join that cluster or are evicted.

    The other arguments and the result are as in `_move`.
    """
    random_state, status, cap = walk.random_state, walk.status[0], clusters.tally[CAP]
    around = clusters.neighbours[clusters.first[node] : clusters.first[node + 1]]
    draw, host = uniform(random_state), np.int64(REMOVED)
    if draw < MOVES.largest_host_rate:
        for other in around:
            label = clusters.label[other]
            if label != REMOVED and (host == REMOVED or clusters.size[label] > clusters.size[host]):
                host = label
    elif draw < MOVES.any_host_rate and len(around):
        host = clusters.label[around[below(random_state, len(around))]]
    if host == REMOVED:
        host = new_label(clusters)
    # Clusters up to the size `forced` merge even past the cap. That size is seldom large, because
    # relabelling a large cluster is slow.
    forced, easy_merge = 0.0, MOVES.easy_merge * status.typical_value
    if draw < MOVES.forced_merge_rate:
        forced = np.floor(easy_merge * MOVES.forced_merge_rate / (draw + 1e-9))

    # Plan the move before making it, since most moves that evict many nodes are hopeless.
    clusters.tally[STAMP] += 1
    changes, cost, size = (
        1,
        status.cost - walk.costs[node],
        clusters.size[host] + value_of(clusters, node),
    )
    walk.changed[0], last = node, host
    for other in around:
        label = clusters.label[other]
        if label in (REMOVED, host, last):
            continue
        fits = size + clusters.size[label] <= cap and clusters.size[label] <= max(
            clusters.size[host], easy_merge
        )
        if fits or clusters.size[label] <= forced:
            size, last = size + clusters.size[label], label
        elif changes == MOVES.most_changes or not walk.removable[other]:
            return 0
        else:
            walk.changed[changes] = other
            changes, cost = changes + 1, cost + walk.costs[other]
    if changes > 2:
        hope = (changes - 1) * MOVES.hoped_split * status.typical_value
        hope = per_node * min(
            clusters.tally[EXCESS], hope * cap if clusters.tally[BY_PAIRS] else hope
        )
        if _penalty(walk, clusters.tally[COUNT] + changes - 2, cost, weight) > allowed + hope:
            return 0

    for evicted in walk.changed[1:changes]:
        if not has_room(clusters):
            return 0
        remove(clusters, evicted, status.split_reach)
    if not has_room(clusters):
        return 0
    clusters.queue[0] = node
    relabel(clusters, 1, host)
    for other in around:
        if clusters.label[other] != REMOVED and clusters.label[other] != host:
            relabel(
                clusters,
                gather(clusters, np.int64(other), len(clusters.label), clusters.tally[STAMP] + 1),
                host,
            )
    return changes


@jit_inner
def _commit(walk: Walk, changes: int, count: int) -> None:
    """Apply an accepted move to `alive` and `members`. The set had `count` nodes before it."""
    for node in walk.changed[:changes]:
        if walk.alive[node]:
            walk.members[count], walk.place[node] = node, count
            count += 1
        else:
            count -= 1
            last = walk.members[count]
            walk.members[walk.place[node]], walk.place[last] = last, walk.place[node]
        walk.alive[node] = not walk.alive[node]


@jit_inner
def _record_if_best(clusters: Clusters, reach: Reach | None, walk: Walk) -> None:
    """Keep the current set if it is within the limits and the best so far, and adjust the cap."""
    status, count = walk.status[0], clusters.tally[COUNT]
    if not status.fewest <= count <= status.most or status.cost > status.cost_limit:
        return
    by_pairs, witness = clusters.tally[BY_PAIRS], clusters.size[clusters.tally[WITNESS]]
    is_summed = by_pairs != 0 or reach is not None
    at_least = _level(clusters, reach) if is_summed else witness
    if compiled_damage_of(status.links, at_least, walk.objective) <= status.best_damage:
        return
    top, second = two_largest(clusters)
    damage = compiled_damage_of(status.links, at_least if is_summed else top, walk.objective)
    if damage <= status.best_damage:
        return
    status.best_damage, status.best_count = damage, count
    for k in range(count):
        walk.best[k] = walk.members[k]
    if by_pairs:
        clusters.tally[CAP] = MOVES.pairs_headroom * top + status.typical_value
    elif top <= clusters.tally[CAP]:  # Aim halfway to the second largest cluster.
        set_cap(clusters, max(min(top - 1, (top + second) // 2), 0))
