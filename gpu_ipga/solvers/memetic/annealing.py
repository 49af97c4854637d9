"""The inner loop of the annealer: moves on clusters, links and cost."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.problem import compiled_damage_of
from gpu_ipga.solvers.memetic.clusters import (
    CAP,
    COUNT,
    EXCESS,
    LOGGED,
    NEXT_LABEL,
    REMOVED,
    STAMP,
    VISITS,
    Clusters,
    gather,
    has_room,
    largest,
    new_label,
    regroup,
    relabel,
    remove,
    set_cap,
    undo,
)
from gpu_ipga.solvers.shared.link_tracker import LinkTracker, flip, recount
from gpu_ipga.solvers.shared.randomness import below, uniform
from gpu_ipga.support.compiled import jit, jit_inner

DIALS = np.dtype(
    [(name, np.int64) for name in ("fewest", "most", "reach", "moves", "links", "best_count")]
    + [(name, np.float64) for name in ("cost_limit", "cost", "typical_cost", "best_damage")]
    + [(name, np.float64) for name in ("temperature", "cooling", "stiffness", "play")]
    + [(name, np.float64) for name in ("node_price", "cost_price")]
)
MOST_CHANGES = 16
_MOVES_PER_ADJUSTMENT = 32
_EASY_MERGE = 16


class Walk(NamedTuple):
    """The set under way. `members` lists it, and `place` finds a node in that list."""

    costs: np.ndarray
    removable: np.ndarray
    objective: np.ndarray
    alive: np.ndarray
    members: np.ndarray
    place: np.ndarray
    best: np.ndarray
    changed: np.ndarray  # the nodes that the current move removes or restores
    state: np.ndarray
    dials: np.ndarray


@jit
def anneal_moves(c: Clusters, tracker: LinkTracker, walk: Walk, moves: int, visits: int) -> None:
    """Try `moves` moves, or fewer if their searches visit too many nodes."""
    dials, objective, state = walk.dials[0], walk.objective, walk.state
    per_link, per_node = objective[0] / objective[1], (1 - objective[0]) / objective[2]
    if dials.moves == 0:
        dials.links = recount(tracker, walk.alive)
    c.tally[VISITS], wall = 0, 0.0
    for _ in range(moves):
        if dials.moves % _MOVES_PER_ADJUSTMENT == 0 or wall == 0:
            if dials.moves % _MOVES_PER_ADJUSTMENT == 0 and c.tally[VISITS] > visits:
                return
            wall = _adjust_prices(walk, c.tally[COUNT])
        c.tally[LOGGED] = 0
        if dials.moves % (4 * len(c.label) + 256) == 0 or not has_room(c):
            regroup(c)
            set_cap(c, c.tally[CAP])
            _record_if_best(c, walk)
        dials.moves += 1

        count, excess, next_label = c.tally[COUNT], c.tally[EXCESS], c.tally[NEXT_LABEL]
        allowed = _penalty(walk, count, dials.cost, wall)
        allowed -= dials.temperature * np.log(1 - uniform(state))
        changes = _move(c, walk, allowed + per_link * dials.links, per_node, wall)
        cost, links = dials.cost, dials.links
        for node in walk.changed[:changes]:
            cost += walk.costs[node] if walk.alive[node] else -walk.costs[node]
        allowed -= _penalty(walk, c.tally[COUNT], cost, wall)
        allowed -= per_node * (c.tally[EXCESS] - excess)

        # Removals come last in `changed`. They go first here, so that links can only rise after.
        flipped = 0
        if changes and per_link and allowed + per_link * links >= 0:
            for k in range(changes - 1, -1, -1):
                if not walk.alive[walk.changed[k]] and per_link * (links - dials.links) > allowed:
                    break
                links += flip(tracker, walk.changed[k])
                flipped += 1
        if changes and per_link * (links - dials.links) <= allowed:
            dials.links, dials.cost = links, cost
            _commit(walk, changes, count)
            _record_if_best(c, walk)
        else:
            for node in walk.changed[changes - flipped : changes]:
                flip(tracker, node)
            undo(c, next_label)


@jit_inner
def _overshoot(walk: Walk, count: int, cost: float) -> tuple[float, float]:
    """How far the set is past its most nodes and its budget, both in nodes."""
    dials = walk.dials[0]
    return float(count - dials.most), (cost - dials.cost_limit) / dials.typical_cost


@jit_inner
def _penalty(walk: Walk, count: int, cost: float, wall: float) -> float:
    """An augmented Lagrangian. The walk may stray from the limits, which makes compound moves."""
    dials = walk.dials[0]
    nodes, spending = _overshoot(walk, count, cost)
    stray = max(max(nodes, dials.fewest - count) - dials.play, 0.0) ** 2
    stray += max(spending - dials.play, 0.0) ** 2
    return dials.node_price * nodes + dials.cost_price * spending + wall * stray


@jit_inner
def _adjust_prices(walk: Walk, count: int) -> float:
    """Cool, and move the two prices so that the walk hovers at its limits. Returns the wall."""
    dials = walk.dials[0]
    dials.temperature *= dials.cooling
    level = abs(dials.node_price) + dials.cost_price + dials.temperature
    wall = dials.stiffness * level / max(count, 10)
    nodes, spending = _overshoot(walk, count, dials.cost)
    step = min(level / max(count, 10), 0.1 * dials.temperature) * 2 / max(count, 20)
    dials.node_price += step * min(max(nodes, -0.2 * count - 2), 0.2 * count + 2)
    dials.cost_price += step * min(max(spending, -0.2 * count - 2), 0.2 * count + 2)
    dials.cost_price = max(dials.cost_price, 0.0)
    if dials.fewest < dials.most:
        dials.node_price = max(dials.node_price, 0.0)
    return wall


@jit_inner
def _move(c: Clusters, walk: Walk, allowed: float, per_node: float, wall: float) -> int:
    """Restore a node, remove one, or both. Returns how many nodes changed, or 0 to give up."""
    state, count, changes = walk.state, c.tally[COUNT], 0
    kind = uniform(state)
    near = walk.members[below(state, count)] if count else below(state, len(c.label))
    if count and kind < 0.85:
        changes = _restore(c, walk, near, allowed, per_node, wall)
        if changes != 1 or kind < 0.5:
            return changes
    kind, degree = uniform(state), np.int64(c.first[near + 1]) - np.int64(c.first[near])
    if kind < 0.4 and degree:
        node = np.int64(c.neighbours[c.first[near] + below(state, degree)])
    elif kind < 0.7 and len(c.neighbours):
        node = np.int64(c.neighbours[below(state, len(c.neighbours))])
    else:
        node = below(state, len(c.label))
    if walk.alive[node] and walk.removable[node] and has_room(c):
        remove(c, node, walk.dials[0].reach)
        walk.changed[changes] = node
        changes += 1
    return changes


@jit_inner
def _restore(
    c: Clusters, walk: Walk, node: int, allowed: float, per_node: float, wall: float
) -> int:
    """Put a node back into one cluster. Its other neighbours join that cluster or are evicted."""
    state, dials, cap = walk.state, walk.dials[0], c.tally[CAP]
    around = c.neighbours[c.first[node] : c.first[node + 1]]
    style, host = uniform(state), np.int64(REMOVED)
    if style < 0.5:
        for other in around:
            label = c.label[other]
            if label != REMOVED and (host == REMOVED or c.size[label] > c.size[host]):
                host = label
    elif style < 0.95 and len(around):
        host = c.label[around[below(state, len(around))]]
    if host == REMOVED:
        host = new_label(c)
    # Clusters up to this size merge even past the cap. Large ones seldom do, as that is slow.
    forced = int(_EASY_MERGE * 0.3 / (style + 1e-9)) if style < 0.3 else 0

    # Plan first: most moves that evict much are hopeless.
    c.tally[STAMP] += 1
    changes, cost, size = 1, dials.cost - walk.costs[node], c.size[host] + 1
    walk.changed[0], last = node, host
    for other in around:
        label = c.label[other]
        if label in (REMOVED, host, last):
            continue
        fits = size + c.size[label] <= cap and c.size[label] <= max(c.size[host], _EASY_MERGE)
        if fits or c.size[label] <= forced:
            size, last = size + c.size[label], label
        elif changes == MOST_CHANGES or not walk.removable[other]:
            return 0
        else:
            walk.changed[changes] = other
            changes, cost = changes + 1, cost + walk.costs[other]
    if changes > 2:
        hope = per_node * min(c.tally[EXCESS], (changes - 1) * 3)
        if _penalty(walk, c.tally[COUNT] + changes - 2, cost, wall) > allowed + hope:
            return 0

    for evicted in walk.changed[1:changes]:
        if not has_room(c):
            return 0
        remove(c, evicted, dials.reach)
    if not has_room(c):
        return 0
    c.queue[0] = node
    relabel(c, 1, host)
    for other in around:
        if c.label[other] != REMOVED and c.label[other] != host:
            relabel(c, gather(c, np.int64(other), len(c.label), c.tally[STAMP] + 1), host)
    return changes


@jit_inner
def _commit(walk: Walk, changes: int, count: int) -> None:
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
def _record_if_best(c: Clusters, walk: Walk) -> None:
    dials, count = walk.dials[0], c.tally[COUNT]
    if not dials.fewest <= count <= dials.most or dials.cost > dials.cost_limit:
        return
    top = largest(c)
    damage = compiled_damage_of(dials.links, top, walk.objective)
    if damage <= dials.best_damage:
        return
    dials.best_damage, dials.best_count = damage, count
    for k in range(count):
        walk.best[k] = walk.members[k]
    if top <= c.tally[CAP]:  # Aim halfway to the second largest cluster.
        second = top if c.of_size[top] > 1 else max(top - 1, 0)
        while second and not c.of_size[second]:
            second -= 1
        set_cap(c, max(min(top - 1, (top + second) // 2), 0))
