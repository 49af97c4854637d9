"""Simulated annealing of a set's cost, with no cluster ever above a cap."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.solvers.engine.attempt import Attempt
from gpu_ipga.solvers.engine.borders.walk import (
    DROPPED,
    NO_PLACE,
    AnnealedSet,
    BorderWalk,
    best_of,
    evict,
    let_rest,
    look_around,
    look_away,
    next_place,
    put_back,
    record_if_best,
    start_walk,
    steps_per_stage,
)
from gpu_ipga.solvers.engine.clusters import Clusters, value_of
from gpu_ipga.solvers.shared.randomness import below, uniform
from gpu_ipga.support.compiled import jit, jit_inner

_HOPELESS = 2.5  # A move is hopeless if its evictions cost this many times its own node.
_RAMP_SHARE = 0.6  # The cap rises to its last value within this share of the steps.
_LAST_TEMPERATURE = 0.1  # Each walk ends at this temperature, in typical costs of a removed node.
_SHEDDING_STEPS = 12  # The search for a cheap node to shed looks at this many nodes.
_MOST_SHED = 8  # One move sheds no more nodes than this.
# A drop is chosen among at most this many clusters, or else a move at a hub could hang.
_MOST_COMPARED = 128


class CapSchedule(NamedTuple):
    """The settings of one walk.

    The cap rises from `first_cap` to `last_cap`, because clusters that grow slowly get good borders
    before they merge. To shed a node is to remove it from the largest cluster around a returning
    node, only to make room there.
    """

    first_cap: int
    last_cap: int
    temperature: float  # The walk starts at this, in typical costs of a removed node.
    split_reach: int  # An eviction looks for split-off components of up to this many nodes.
    shedding_rate: float  # This share of the moves may shed nodes.
    steps: float  # The walk takes about this many steps.
    low_enough: float = 0  # Once the set costs no more than this, the cap stops rising.


class _CapStage(NamedTuple):
    """The settings that hold for one call of the kernel. The temperature is in units of cost."""

    cap: int
    temperature: float
    shedding_rate: float


def anneal_under_cap(
    attempt: Attempt, costs: np.ndarray, nodes: np.ndarray, schedule: CapSchedule
) -> AnnealedSet:
    """Return the cheapest set that a walk from `nodes` meets.

    `nodes` must keep to the last cap. Each cost is above 0, and infinite for a protected node.
    """
    clusters, rng, control = attempt.workspace.clusters, attempt.rng, attempt.control
    walk = start_walk(clusters, costs, nodes, schedule.split_reach, rng)
    status, portion = walk.status[0], steps_per_stage(schedule.steps)
    status["best_energy"], cap = status["cost"], schedule.first_cap
    for done in control.schedule(schedule.steps / portion):
        if status["cost"] > schedule.low_enough:
            ramp = min(done / _RAMP_SHARE, 1)
            cap = round(_between(schedule.first_cap + 1, schedule.last_cap + 1, ramp)) - 1
        sample = walk.members[: status["count"] : 1 + status["count"] // 1000]
        temperature = _between(schedule.temperature, _LAST_TEMPERATURE, done)
        temperature *= float(np.sort(costs[sample])[len(sample) // 2]) if len(sample) else 0
        stage = _CapStage(cap, temperature, schedule.shedding_rate)
        _anneal(clusters, walk, stage, status["steps"] + portion)
    # The last set may be the best without having been recorded. `best_of` then returns it.
    if status["cost"] < status["best_energy"]:
        status["best_energy"] = np.inf
    return best_of(walk)


def _between(first: float, last: float, share: float) -> float:
    """Interpolate geometrically: return `first` at a share of 0, and `last` at 1."""
    return first * (last / first) ** share


@jit
def _anneal(clusters: Clusters, walk: BorderWalk, stage: _CapStage, until_steps: int) -> None:
    """Make moves until the walk has taken `until_steps` steps in all, or the set is empty."""
    status = walk.status[0]
    while status.steps < until_steps:
        place = next_place(clusters, walk)
        if place == NO_PLACE:
            return
        node = walk.members[place]
        count = look_around(clusters, walk, node)
        shed = _make_room(clusters, walk, stage, node, count)
        if shed >= 0:
            put_back(clusters, walk, place, count, evict(clusters, walk, node, shed))
            record_if_best(walk, status.cost)
        look_away(walk, count)


@jit_inner
def _make_room(
    clusters: Clusters, walk: BorderWalk, stage: _CapStage, node: np.uint32, count: int
) -> int:
    """Plan how a node can return without passing the cap, and decide whether it does.

    Of the `count` clusters around it, drop those that free most room for the cost of their
    evictions, or shed nodes of the largest. Return how many nodes are shed, or −1 if the move is
    refused. The shed nodes are listed in `walk.members`, after the set.
    """
    overflow, evictions, allowed = value_of(clusters, node) - stage.cap, 0.0, -1.0
    host, shed, kept, listed = walk.around[0], 0, count, walk.members[walk.status[0].count :]
    for label in walk.around[:count]:
        overflow += clusters.size[label]
        host = label if clusters.size[label] > clusters.size[host] else host
    may_shed = (
        stage.shedding_rate > 0 and count > 0 and uniform(walk.random_state) < stage.shedding_rate
    )
    while overflow > 0:
        dropped, least, first = 0, np.inf, 0
        if kept > _MOST_COMPARED:
            first = below(walk.random_state, kept - _MOST_COMPARED + 1)
            walk.status[0].steps += _MOST_COMPARED
        for place in range(first, min(first + _MOST_COMPARED, kept)):
            label = walk.around[place]
            if not (shed and label == host):
                per_room = walk.blocking[label] / min(clusters.size[label], overflow)
                per_room *= 1 + uniform(walk.random_state)
                if per_room < least:
                    dropped, least = place, per_room
        cheap = node
        if may_shed and shed < _MOST_SHED and walk.blocking[host] != DROPPED:
            cheap = _cheap_member(clusters, walk, node, host, listed[:shed])
        room = value_of(clusters, cheap)
        if cheap != node and walk.costs[cheap] / min(room, overflow) < least:
            listed[shed], shed, evictions = cheap, shed + 1, evictions + walk.costs[cheap]
        elif least < np.inf:
            label, kept = walk.around[dropped], kept - 1  # The dropped clusters go to the end.
            walk.around[dropped], walk.around[kept] = walk.around[kept], label
            room, evictions = clusters.size[label], evictions + walk.blocking[label]
            walk.blocking[label] = DROPPED
        else:
            return -1
        overflow -= room
        if evictions > walk.costs[node]:
            if allowed < 0:
                allowed = walk.costs[node] - stage.temperature * np.log(
                    1 - uniform(walk.random_state)
                )
            if evictions > allowed:
                if evictions > _HOPELESS * walk.costs[node]:
                    let_rest(walk, node, evictions / walk.costs[node])
                return -1
    return shed


@jit_inner
def _cheap_member(
    clusters: Clusters, walk: BorderWalk, node: np.uint32, host: np.uint32, shed: np.ndarray
) -> np.uint32:
    """Return a node of the cluster `host` that costs little for its size, to be shed.

    The search alternates between random jumps and steps to a neighbour, and passes over the nodes
    that are `shed` already. It returns `node` if it meets none that is cheaper than that.
    """
    here, cheapest, least = node, node, walk.costs[node] / max(value_of(clusters, node), 1)
    for step in range(_SHEDDING_STEPS):
        start, stop = clusters.first[here], clusters.first[here + np.uint32(1)]
        other = np.uint32(below(walk.random_state, len(clusters.label)))
        if step % 2:
            other = clusters.neighbours[start + below(walk.random_state, stop - start)]
        if (
            clusters.label[other] == host
            and clusters.first[other] < clusters.first[other + np.uint32(1)]
        ):
            here, per_size = other, walk.costs[other] / value_of(clusters, other)
            for taken in shed:
                per_size = np.inf if taken == other else per_size
            if per_size < least:
                cheapest, least = other, per_size
    walk.status[0].steps += 2 * _SHEDDING_STEPS
    return cheapest
