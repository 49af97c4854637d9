"""Simulated annealing of the connected pairs plus a price on the set's cost.

The price rises while the set is over its limit and falls while it is under, which steers the walk
to that limit.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.objective import pairs_in
from gpu_ipga.network.traversal import REMOVED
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
from gpu_ipga.solvers.engine.clusters import (
    EXCESS,
    LOGGED,
    NEXT_LABEL,
    Clusters,
    remove,
    undo,
    value_of,
)
from gpu_ipga.solvers.shared.randomness import below, uniform
from gpu_ipga.support.compiled import jit, jit_inner

_HOPELESS = 1.5  # A move is hopeless if the energy rises by this many times its node's price.
_TIGHTENING_SHARE = 0.6  # A loosened limit falls to the true one in this share of the steps.
# In this last share of the steps, the temperature falls by a further factor of _QUENCHED squared,
# so that differences of single pairs count.
_QUENCHING_SHARE, _QUENCHED = 0.15, 0.1
# In one move, the price changes by a share of up to _STEERING / (removed nodes + _SMALL_SET).
_STEERING, _SMALL_SET = 0.2, 20
# That share is at least this number over the walk's steps, so that a brief walk settles too.
_LEAST_STEERING = 20_000
# A walk that has not met its limit goes on for up to this many stages, and multiplies its price by
# this factor before each.
_MOST_EXTRA_STAGES, _EXTRA_PRICE = 40, 1.15


class PairsSchedule(NamedTuple):
    """The settings of one walk. Temperatures are shares of the price of a typical removed node."""

    temperature: float
    last_temperature: float
    stiffness: float  # The price rises this steeply as the set passes its limit.
    removal_rate: float  # This share of the moves only removes a node.
    probe_rate: float  # This share of refused swaps is tried anyway, in case they split a cluster.
    split_reach: int  # A removal looks for split-off components of up to this many nodes.
    steps: float  # The walk takes about this many steps.
    loosening: float  # The limit starts this many times as high, so that clusters form slowly.


class _PairsStage(NamedTuple):
    """The settings that hold for one call of the kernel. `PairsSchedule` explains the others."""

    limit: float  # The set should cost at most this, in typical costs of a removed node.
    temperature: float
    stiffness: float
    removal_rate: float
    probe_rate: float
    steering: float  # The price follows the strain on the limit this fast.
    has_true_limit: bool  # This is false while the limit is loosened, and no set is recorded then.


def anneal_pairs(
    attempt: Attempt, costs: np.ndarray, nodes: np.ndarray, pairs: int, schedule: PairsSchedule
) -> AnnealedSet:
    """Return the set with the fewest pairs that costs at most 1, or the last if none does.

    The walk starts from `nodes`, which leave `pairs` pairs connected.
    """
    clusters, rng, control = attempt.workspace.clusters, attempt.rng, attempt.control
    # Costs are rescaled so that a typical removed node costs 1. The limit then counts nodes.
    limit = 1 / (costs[nodes].mean() if len(nodes) else costs.min())
    walk = start_walk(clusters, costs * limit, nodes, schedule.split_reach, rng)
    status, portion = walk.status[0], steps_per_stage(schedule.steps)
    status["price"] = pairs / max(limit, 1)
    steering = min(max(_STEERING / (limit + _SMALL_SET), _LEAST_STEERING / schedule.steps), 0.1)
    for done in control.schedule(schedule.steps / portion):
        cooling = (schedule.last_temperature / schedule.temperature) ** done
        cooling *= np.interp(done, (1 - _QUENCHING_SHARE, 1), (1, _QUENCHED)) ** 2
        rates = schedule.stiffness, schedule.removal_rate, schedule.probe_rate, steering
        loosening = schedule.loosening ** max(1 - done / _TIGHTENING_SHARE, 0)
        stage = _PairsStage(
            limit * loosening, schedule.temperature * cooling, *rates, loosening == 1
        )
        _anneal(clusters, walk, stage, status["steps"] + portion)
    for _ in range(_MOST_EXTRA_STAGES):
        if status["best_energy"] < np.inf or control.expired():
            break
        status["price"] *= _EXTRA_PRICE
        _anneal(clusters, walk, stage, status["steps"] + portion)
    return best_of(walk)


@jit
def _anneal(clusters: Clusters, walk: BorderWalk, stage: _PairsStage, until_steps: int) -> None:
    """Make moves until the walk has taken `until_steps` steps in all."""
    status = walk.status[0]
    slope = stage.stiffness / stage.limit
    while status.steps < until_steps:
        place = next_place(clusters, walk)
        strain = min(max(slope * (status.cost - stage.limit), -0.5), 1.0)
        status.price = max(status.price * (1 + stage.steering * strain), 1e-3)
        price, temperature = status.price * (1 + strain), status.price * stage.temperature
        allowed = -temperature * np.log(1 - uniform(walk.random_state))
        if place == NO_PLACE or uniform(walk.random_state) < stage.removal_rate:
            _try_removal(clusters, walk, place, price, allowed)
        else:
            _try_return(clusters, walk, stage, place, price, allowed)
        if stage.has_true_limit and status.cost <= stage.limit:
            record_if_best(walk, clusters.tally[EXCESS])


@jit_inner
def _try_removal(
    clusters: Clusters, walk: BorderWalk, place: int, price: float, allowed: float
) -> None:
    """Remove a node, and undo that if the energy rises by more than `allowed`.

    The node is a neighbour of the member at `place` half of the time, and otherwise any node.
    """
    status, node = walk.status[0], below(walk.random_state, len(clusters.label))
    if place != NO_PLACE and uniform(walk.random_state) < 0.5:
        start, stop = clusters.first[walk.members[place]], clusters.first[walk.members[place] + 1]
        if start < stop:
            node = np.int64(clusters.neighbours[start + below(walk.random_state, stop - start)])
    if clusters.label[node] == REMOVED or walk.costs[node] == np.inf:
        return
    pairs, next_label, clusters.tally[LOGGED] = (
        clusters.tally[EXCESS],
        clusters.tally[NEXT_LABEL],
        0,
    )
    remove(clusters, node, status.split_reach)
    if clusters.tally[EXCESS] - pairs + price * walk.costs[node] > allowed:
        undo(clusters, next_label)
        return
    walk.members[status.count] = node
    status.count, status.cost = status.count + 1, status.cost + walk.costs[node]


@jit_inner
def _try_return(
    clusters: Clusters,
    walk: BorderWalk,
    stage: _PairsStage,
    place: int,
    price: float,
    allowed: float,
) -> None:
    """Put back the member at `place`, if the energy rises by no more than `allowed`.

    The clusters around it are taken in turn, from a random one. Each is merged or dropped,
    whichever adds less energy.
    """
    node = walk.members[place]
    count, size = look_around(clusters, walk, node), value_of(clusters, node)
    rise, freed, evicted = pairs_in(size) - price * walk.costs[node], 0, 0
    turn, noise = below(walk.random_state, count), walk.status[0].price * stage.temperature
    for _ in range(count):
        turn = turn + 1 if turn + 1 < count else 0
        label = walk.around[turn]
        own = clusters.size[label]
        lost = pairs_in(own) - pairs_in(own - walk.touching[label])
        by_dropping = price * walk.blocking[label] - lost
        if size * own < by_dropping + 4 * noise * (uniform(walk.random_state) - 0.5):
            rise, size = rise + size * own, size + own
        else:
            rise, freed, evicted = rise + by_dropping, freed + lost, evicted + walk.touching[label]
            walk.blocking[label] = DROPPED
    if rise <= allowed:
        put_back(clusters, walk, place, count, evict(clusters, walk, node, 0))
    elif rise > _HOPELESS * price * walk.costs[node]:
        let_rest(walk, node, rise / (price * walk.costs[node]))
    elif (
        evicted == 1 and not len(clusters.values) and uniform(walk.random_state) < stage.probe_rate
    ):
        # The eviction may split its cluster and so gain more than was estimated. Try it and see.
        pairs, next_label = clusters.tally[EXCESS], clusters.tally[NEXT_LABEL]
        end = evict(clusters, walk, node, 0)
        if rise + freed + clusters.tally[EXCESS] - pairs <= allowed:
            put_back(clusters, walk, place, count, end)
        else:
            undo(clusters, next_label)
    look_away(walk, count)
