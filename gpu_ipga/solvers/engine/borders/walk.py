"""The move that both annealers of borders make.

It puts one node back. Some of the clusters around it merge, and its neighbours in the others are
evicted. Its worth is known from one row of the graph, so most refused moves touch nothing.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.solvers.engine.clusters import (
    CAP,
    LOGGED,
    REMOVED,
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

DROPPED = -1.0  # In `blocking`, this evicts the returning node's neighbours in a cluster.
NO_PLACE = -1
_STEPS_PER_MOVE = 12  # A move counts as so many, beside the arcs that it reads.
_STEPS_PER_CALL = 4_000_000  # The clock is looked at after so many.
_STAGES = 100  # The temperature changes at least this often,
_LEAST_STAGE_STEPS = 1000  # unless stages would be shorter than the call that starts them.
_PASSES_PER_REGROUPING = 12  # This keeps regrouping to a fixed share of the time.
_MOST_REST = 12
_STATUS = record_type(
    [
        ("split_reach", np.int64),  # An eviction looks for split-off pieces up to this size.
        ("count", np.int64),
        ("cost", np.float64),
        ("price", np.float64),  # A unit of cost is worth so many pairs.
        ("best_count", np.int64),
        ("best_energy", np.float64),
        ("moves", np.int64),
        ("steps", np.int64),
        ("next_regrouping", np.int64),  # This and the next are counted in steps.
        ("next_record", np.int64),
    ]
)


class BorderWalk(NamedTuple):
    costs: np.ndarray  # Each node's is above 0, and a protected node's is infinite.
    members: np.ndarray
    best: np.ndarray
    rest: np.ndarray  # After a hopeless move, a node sits out so many turns.
    around: np.ndarray  # It lists the labels next to the returning node.
    blocking: np.ndarray  # Each label has the cost of that node's neighbours in it,
    touching: np.ndarray  # and their size.
    random_state: np.ndarray
    status: np.ndarray


class Annealed(NamedTuple):
    nodes: np.ndarray
    moves: int
    steps: int


def start_walk(
    clusters: Clusters, costs: np.ndarray, nodes: np.ndarray, reach: int, rng: np.random.Generator
) -> BorderWalk:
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


def best_of(walk: BorderWalk) -> Annealed:
    status = walk.status[0]
    nodes = walk.members[: status["count"]]
    if status["best_energy"] < np.inf:
        nodes = walk.best[: status["best_count"]]
    return Annealed(nodes.astype(np.int32), int(status["moves"]), int(status["steps"]))


@jit_inner
def next_place(clusters: Clusters, walk: BorderWalk) -> int:
    """Count the last move's work, and draw a place in `members`."""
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
    """Fill `around`, `blocking` and `touching`. Returns the number of clusters."""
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
    for label in walk.around[:count]:
        walk.blocking[label], walk.touching[label] = 0, 0


@jit_inner
def let_rest(walk: BorderWalk, node: np.uint32, turns: float) -> None:
    walk.rest[node] = min(turns, _MOST_REST)


@jit_inner
def evict(clusters: Clusters, walk: BorderWalk, node: np.uint32, shed: int) -> int:
    """Remove the `shed` nodes that are listed after `members`, and the neighbours in dropped
    clusters, which it lists too. Returns the end of the list.
    """
    status = walk.status[0]
    end = status.count + shed
    for other in clusters.neighbours[clusters.first[node] : clusters.first[node + np.uint32(1)]]:
        if clusters.label[other] != REMOVED and walk.blocking[clusters.label[other]] == DROPPED:
            walk.members[end] = other
            end += 1
    for other in walk.members[status.count : end]:
        clusters.tally[LOGGED] = 0  # So only a single eviction can be undone.
        remove(clusters, np.int64(other), status.split_reach)
        clusters.tally[LOGGED] *= int(end == status.count + 1)
    return end


@jit_inner
def put_back(clusters: Clusters, walk: BorderWalk, place: int, count: int, end: int) -> None:
    """After `evict`, which gave `end`: the node joins the largest cluster that was not dropped."""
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
    """Not so often that copying a large set would take the time."""
    status = walk.status[0]
    if energy < status.best_energy and status.steps >= status.next_record:
        for k in range(status.count):
            walk.best[k] = walk.members[k]
        status.best_energy, status.best_count = energy, status.count
        status.next_record = status.steps + status.count
