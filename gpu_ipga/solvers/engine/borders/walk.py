"""The move that both annealers of borders make.

It puts one node back. Each cluster around that node is either merged with it or dropped. To drop a
cluster is to evict the node's neighbours in it, which then join the set. The move's worth is known
from the node's own arcs, so most refused moves change nothing.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.network.traversal import REMOVED
from gpu_ipga.solvers.engine.clusters import (
    CAP,
    LOGGED,
    STAMP,
    VISITS,
    Clusters,
    gather,
    has_room,
    new_label,
    regroup,
    relabel,
    remove,
    set_cap,
    value_of,
)
from gpu_ipga.solvers.shared.randomness import below, new_state
from gpu_ipga.support.compiled import jit_inner, record_type

DROPPED = -1.0  # In `BorderWalk.blocking`, this marks a cluster that is dropped.
NO_PLACE = -1  # `next_place` returns this if the set is empty.
_STEPS_PER_MOVE = 12  # A move counts as this many steps, beside the arcs that it reads.
_STEPS_PER_CALL = 4_000_000  # The clock is looked at after this many steps.
# A walk has at least _STAGES stages, each at one temperature. But none is shorter than
# _LEAST_STAGE_STEPS, or the call that starts it would take longer than the stage.
_STAGES = 100
_LEAST_STAGE_STEPS = 1000
# Clusters are split into true components after the work of this many passes, which keeps that to a
# fixed share of the time.
_PASSES_PER_REGROUPING = 12
_MOST_REST = 12  # A node sits out at most this many turns.
_STATUS = record_type(
    [
        # An eviction looks for split-off components of up to this many nodes.
        ("split_reach", np.int64),
        ("count", np.int64),  # The current set has this many nodes.
        ("cost", np.float64),  # The current set costs this much.
        ("price", np.float64),  # A unit of cost is worth this many pairs.
        ("best_count", np.int64),
        ("best_energy", np.float64),  # This is the best set's cost or pairs, or infinity for none.
        ("moves", np.int64),
        ("steps", np.int64),
        ("next_regrouping", np.int64),  # The clusters are regrouped once `steps` reaches this.
        ("next_record", np.int64),  # No best set is recorded until `steps` reaches this.
    ]
)


class BorderWalk(NamedTuple):
    """The state of one run of an annealer of borders."""

    costs: np.ndarray  # Each node has a cost above 0, which is infinite if it is protected.
    members: np.ndarray  # Its first `count` entries list the set. A move lists its evictions next.
    best: np.ndarray  # Its first `best_count` entries list the best set so far.
    rest: np.ndarray  # Each node has the number of turns that it sits out after a hopeless move.
    around: np.ndarray  # This lists the labels of the clusters next to the returning node.
    blocking: np.ndarray  # Each label has the cost of that node's neighbours in it, or DROPPED.
    touching: np.ndarray  # Each label has the total value of that node's neighbours in it.
    random_state: np.ndarray
    status: np.ndarray  # This is one record of `_STATUS`.


class AnnealedSet(NamedTuple):
    """The set that a walk found, and the work that it took."""

    nodes: np.ndarray
    moves: int
    steps: int


def start_walk(
    clusters: Clusters, costs: np.ndarray, nodes: np.ndarray, reach: int, rng: np.random.Generator
) -> BorderWalk:
    """Set up a walk from `nodes`. Its first move groups the survivors into clusters."""
    size, members = len(costs), np.zeros(len(costs) + 1, np.uint32)
    members[: len(nodes)] = nodes
    clusters.label[:] = 0
    clusters.label[nodes] = REMOVED
    status = np.zeros(1, _STATUS)
    status["split_reach"], status["best_energy"] = reach, np.inf
    status["count"] = status["best_count"] = len(nodes)
    status["cost"] = costs[nodes].sum()
    return BorderWalk(
        costs,
        members,
        best=members.copy(),
        rest=np.zeros(size, np.uint8),
        around=np.zeros(size, np.uint32),
        blocking=np.zeros(len(clusters.size)),
        touching=np.zeros(len(clusters.size), np.int64),
        random_state=new_state(rng),
        status=status,
    )


def steps_per_stage(steps: float) -> int:
    return int(min(_STEPS_PER_CALL, max(steps / _STAGES + 1, _LEAST_STAGE_STEPS)))


def best_of(walk: BorderWalk) -> AnnealedSet:
    """Return the best set that the walk has recorded, or else its current one."""
    status = walk.status[0]
    nodes = walk.members[: status["count"]]
    if status["best_energy"] < np.inf:
        nodes = walk.best[: status["best_count"]]
    return AnnealedSet(nodes.astype(np.int32), int(status["moves"]), int(status["steps"]))


@jit_inner
def next_place(clusters: Clusters, walk: BorderWalk) -> int:
    """Count the last move's work, regroup if that is due, and draw the next node to put back.

    Return its index in `walk.members`, or NO_PLACE.
    """
    status = walk.status[0]
    steps_per_visit = 3 + len(clusters.neighbours) // len(clusters.label)
    if status.steps >= status.next_regrouping or not has_room(clusters):
        regroup(clusters)
        set_cap(clusters, clusters.tally[CAP])
        per_pass = steps_per_visit * len(clusters.label)
        status.next_regrouping = status.steps + _PASSES_PER_REGROUPING * per_pass
        clusters.tally[VISITS] = len(clusters.label)
    status.moves += 1
    status.steps += _STEPS_PER_MOVE + steps_per_visit * clusters.tally[VISITS]
    clusters.tally[VISITS] = 0
    while status.count:
        place = below(walk.random_state, status.count)
        if not walk.rest[walk.members[place]]:
            return int(place)
        walk.rest[walk.members[place]] -= 1
        status.steps += 1
    return NO_PLACE


@jit_inner
def look_around(clusters: Clusters, walk: BorderWalk, node: np.uint32) -> int:
    """Fill `around`, `blocking` and `touching` for a node, and return the number of clusters."""
    count, start, stop = 0, clusters.first[node], clusters.first[node + np.uint32(1)]
    for arc in range(start, stop):
        other = clusters.neighbours[arc]
        if clusters.label[other] != REMOVED:
            label = np.uint32(clusters.label[other])
            walk.around[np.uint32(count)] = label
            count += int(walk.blocking[label] == 0)
            walk.blocking[label] += walk.costs[other]
            walk.touching[label] += value_of(clusters, other)
    walk.status[0].steps += np.int64(stop - start)
    return count


@jit_inner
def look_away(walk: BorderWalk, count: int) -> None:
    """Clear what `look_around` filled in for its `count` clusters."""
    for label in walk.around[:count]:
        walk.blocking[label], walk.touching[label] = 0, 0


@jit_inner
def let_rest(walk: BorderWalk, node: np.uint32, turns: float) -> None:
    """Make a node sit out some turns, since putting it back was hopeless."""
    walk.rest[node] = min(turns, _MOST_REST)


@jit_inner
def evict(clusters: Clusters, walk: BorderWalk, node: np.uint32, shed: int) -> int:
    """Remove the node's neighbours in dropped clusters, and the nodes that are shed.

    The caller has listed `shed` nodes in `walk.members`, after the set. The neighbours are listed
    after those. Return the index at which that list ends.
    """
    status = walk.status[0]
    end = status.count + shed
    for other in clusters.neighbours[clusters.first[node] : clusters.first[node + np.uint32(1)]]:
        if clusters.label[other] != REMOVED and walk.blocking[clusters.label[other]] == DROPPED:
            walk.members[end] = other
            end += 1
    for other in walk.members[status.count : end]:
        # The log is kept only for a single eviction, so only that can be undone.
        clusters.tally[LOGGED] = 0
        remove(clusters, np.int64(other), status.split_reach)
        clusters.tally[LOGGED] *= int(end == status.count + 1)
    return end


@jit_inner
def put_back(clusters: Clusters, walk: BorderWalk, place: int, count: int, end: int) -> None:
    """Complete a move: the member at `place` returns, and merges the clusters that are kept.

    `count` is the result of `look_around`, and `end` that of `evict`.
    """
    status, node, host = walk.status[0], walk.members[place], np.int64(REMOVED)
    for label in walk.around[:count]:
        is_larger = host == REMOVED or clusters.size[label] > clusters.size[host]
        if is_larger and walk.blocking[label] != DROPPED:
            host = np.int64(label)
    if host == REMOVED:
        host = new_label(clusters)
    for other in walk.members[status.count : end]:
        status.cost += walk.costs[other]
    status.cost -= walk.costs[node]
    status.count, walk.members[place] = end - 1, walk.members[end - 1]
    clusters.queue[0], clusters.tally[LOGGED] = node, 0
    relabel(clusters, 1, host)
    for other in clusters.neighbours[clusters.first[node] : clusters.first[node + np.uint32(1)]]:
        if clusters.label[other] != REMOVED and clusters.label[other] != host:
            reach, stamp = len(clusters.label), clusters.tally[STAMP] + 1
            relabel(clusters, gather(clusters, np.int64(other), reach, stamp), host)


@jit_inner
def record_if_best(walk: BorderWalk, energy: float) -> None:
    """Keep the set if it is the best so far, but not so often that copying dominates the time."""
    status = walk.status[0]
    if energy < status.best_energy and status.steps >= status.next_record:
        for k in range(status.count):
            walk.best[k] = walk.members[k]
        status.best_energy, status.best_count = energy, status.count
        status.next_record = status.steps + status.count
