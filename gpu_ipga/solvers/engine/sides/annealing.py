"""Annealing a partition: vertices on a border move to a neighbouring part, or start a new one.

The energy is the weight of the cut plus a penalty on each part's size.

- Under a cap, a part pays its own price for each unit of mass beyond the cap. That price rises
  while the part is too large and falls while it is not, so full parts can trade vertices, and
  surplus mass drifts towards parts with room.
- For the least largest part within a limit on the cut, the cap itself moves: down while the cut
  keeps to the limit, and up while it does not.
- For the fewest pairs within such a limit, all parts pay one price per pair, which moves likewise.
"""

import math
from typing import NamedTuple

import numpy as np

from gpu_ipga.solvers.engine.sides.graph import INDEX, WeightedGraph
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.randomness import below, new_state, uniform
from gpu_ipga.support.compiled import jit, jit_inner, record_type

_STEPS_PER_CALL = 4e6  # The clock is looked at after this many steps.
# A visit to a vertex and a sweep count as this many steps, beside the arcs that they read.
_STEPS_PER_VISIT, _STEPS_PER_SWEEP = 6, 30
_MENDING_SWEEPS = 60  # A walk that has not met its constraint goes on for up to this many sweeps.
_MENDING_PACE = 0.25  # In one sweep, the logarithm of a price changes by at most this.
# Steering follows the share by which the cut misses its limit. That counts as no more than the
# second of these, and the first is added so that a cut which just fills the limit is pressed too.
_LEAST_OVERRUN, _MOST_OVERRUN = 0.02, 0.5
_INNER_SHARE = 16  # A sweep also visits one random vertex per this many on a border.


class Goal(NamedTuple):
    """What a partition should achieve.

    Without a `limit`, it is the lightest cut that leaves no part above `cap`. With one, it is the
    smallest largest part, or with `by_pairs` the fewest pairs, for a cut that weighs at most
    `limit`.
    """

    cap: float = math.inf
    limit: float = math.inf
    by_pairs: bool = False

    @property
    def has_limit(self) -> bool:
        return self.limit < math.inf


class Schedule(NamedTuple):
    """The settings of one walk. A sweep visits each vertex on a border once."""

    first_temperature: float  # Both temperatures are in typical weights of an edge.
    last_temperature: float
    sweeps: float  # The walk ends after this many sweeps, unless its steps run out first.
    steps: float  # The walk ends after this many steps, unless its sweeps run out first.
    price: float  # This multiplies the first price, which is the cut's weight per unit of mass.
    pace: float  # Over the whole walk, the logarithm of a price can change by this much.
    overfull_share: float  # At first, prices let a full part be too large for this share of time.
    steering: float  # The higher it is, the faster the cap or the price of a pair moves.


class AnnealedPartition(NamedTuple):
    """The partition that a walk found, and the work that it took."""

    parts: np.ndarray
    visits: int
    steps: int


_STATUS = record_type(
    [
        ("cut", "f8"),  # This is the weight of the edges between parts.
        ("cap", "f8"),  # Mass beyond this is paid for. It is 0 for pairs.
        ("pair_price", "f8"),  # A part pays this for the square of its size.
        ("least_price", "f8"),  # No part's price falls below this.
        ("unit", "f8"),  # This is the typical weight of an edge.
        ("best_violation", "f8"),  # The best partition is this far from the goal's constraint.
        ("best_value", "f8"),  # This is the best partition's cut, or with a limit its measure.
        ("done", "f8"),  # This share of the schedule has passed.
        ("parts", "i8"),  # All numbers of parts in use are below this.
        ("spare", "i8"),  # This and the next two are the lengths of the lists of those names.
        ("border", "i8"),
        ("moved", "i8"),
        ("sweeps", "i8"),  # The last four count what has been done.
        ("mending_sweeps", "i8"),
        ("visits", "i8"),
        ("steps", "i8"),
    ]
)


class _Walk(NamedTuple):
    """The state of one run of the annealer of partitions."""

    part: np.ndarray  # Each vertex has its part.
    best: np.ndarray  # Each vertex has its part in the best partition so far.
    inward: np.ndarray  # Each vertex has the weight of its edges within its part.
    outward: np.ndarray  # Each vertex has the weight of its edges to other parts.
    foreign: np.ndarray  # Each vertex has the number of those edges, which is free of rounding.
    border: np.ndarray  # This lists the vertices that the next sweep visits.
    is_listed: np.ndarray  # This marks the vertices in `border`.
    moved: np.ndarray  # This lists the vertices that have moved since the best partition.
    has_moved: np.ndarray  # This marks the vertices in `moved`.
    size: np.ndarray  # Each part has its mass.
    members: np.ndarray  # Each part has its number of vertices.
    price: np.ndarray  # Each part pays this for each unit of mass beyond the cap.
    pull: np.ndarray  # Each part has the weight of its edges to the vertex that is being visited.
    spare: np.ndarray  # This lists the parts that have become empty.
    random: np.ndarray  # This is the state of the random number generator.
    status: np.ndarray  # This is one record of `_STATUS`.


def annealed(
    graph: WeightedGraph,
    parts: np.ndarray,
    goal: Goal,
    schedule: Schedule,
    rng: np.random.Generator,
    control: Control,
) -> AnnealedPartition:
    """Anneal the partition `parts`, and return the best one met, which may be the first.

    If none meets the goal's constraint, the best is the one that comes nearest.
    """
    parts, cut = graph.components(parts)
    order, count = graph.order, int(parts.max()) + 1
    walk = _Walk(
        part=parts,
        best=parts.copy(),
        inward=np.zeros(order),
        outward=np.zeros(order),
        foreign=np.zeros(order, np.int32),
        border=np.empty(order, INDEX),
        is_listed=np.zeros(order, bool),
        moved=np.empty(order, INDEX),
        has_moved=np.zeros(order, bool),
        size=np.zeros(order),
        members=np.zeros(order, np.int32),
        price=np.zeros(order),
        pull=np.zeros(order),
        spare=np.empty(order, INDEX),
        random=new_state(rng),
        status=np.zeros(1, _STATUS),
    )
    _survey(graph, walk)
    status, sizes = walk.status[0], walk.size[:count]
    # Most of the edges that a walk cuts and mends are like those that are cut already.
    unit = 2 * cut / walk.foreign.sum() if cut else graph.weights.min()
    worth = schedule.price * (goal.limit if goal.has_limit else max(cut, unit))
    status["cut"], status["unit"], status["parts"] = cut, unit, count
    status["best_violation"] = math.inf
    if goal.by_pairs:
        status["pair_price"] = worth / max(np.square(sizes).sum(), 1) / 2
    else:
        status["cap"] = sizes.max() if goal.has_limit else goal.cap
        walk.price[:count] = status["least_price"] = worth / max(sizes.sum(), 1)
    while not control.expired() and _anneal(graph, walk, goal, schedule):
        pass
    return AnnealedPartition(walk.best, int(status["visits"]), int(status["steps"]))


@jit
def _survey(graph: WeightedGraph, walk: _Walk) -> None:
    """Fill in the walk's sizes, weights and border from its partition."""
    for vertex in range(len(walk.part)):
        part = walk.part[vertex]
        walk.size[part] += graph.mass[vertex]
        walk.members[part] += 1
        for arc in range(graph.first[vertex], graph.first[vertex + 1]):
            if walk.part[graph.heads[arc]] == part:
                walk.inward[vertex] += graph.weights[arc]
            else:
                walk.outward[vertex] += graph.weights[arc]
                walk.foreign[vertex] += 1
        if walk.foreign[vertex]:
            _list(walk, vertex)


@jit
def _anneal(graph: WeightedGraph, walk: _Walk, goal: Goal, schedule: Schedule) -> bool:
    """Sweep for a while, and return whether the walk goes on."""
    status = walk.status[0]
    pause = status["steps"] + _STEPS_PER_CALL
    cooling = schedule.last_temperature / schedule.first_temperature
    while status["steps"] < pause:
        largest, violation = _record_if_best(walk, goal)
        done = min(max(status["sweeps"] / schedule.sweeps, status["steps"] / schedule.steps), 1.0)
        pace = min(schedule.pace * (done - status["done"]), _MENDING_PACE)
        if status["done"] == 1:
            if not violation or status["mending_sweeps"] == _MENDING_SWEEPS:
                return False
            status["mending_sweeps"] += 1
            pace = _MENDING_PACE
        status["done"] = done
        if goal.limit < math.inf:
            _steer(walk, goal, largest, pace * schedule.steering)
        if not goal.by_pairs:
            _adjust_prices(walk, pace, schedule.overfull_share * (1 - done**2))
        _sweep(graph, walk, status["unit"] * schedule.first_temperature * cooling**done)
    return True


@jit_inner
def _record_if_best(walk: _Walk, goal: Goal) -> tuple[float, float]:
    """Keep the partition if it is the best so far.

    Return the size of its largest part, and how far it is from the goal's constraint.
    """
    status, largest, squares, excess = walk.status[0], 0.0, 0.0, 0.0
    for part in range(status["parts"]):
        size = walk.size[part]
        largest, squares = max(largest, size), squares + size * size
        excess += max(size - goal.cap, 0.0)
    violation, value = excess, status["cut"]
    if goal.limit < math.inf:
        violation, value = (
            max(status["cut"] - goal.limit, 0.0),
            squares if goal.by_pairs else largest,
        )
    is_level = violation == status["best_violation"]
    if violation < status["best_violation"] or (is_level and value <= status["best_value"]):
        status["best_violation"], status["best_value"] = violation, value
        for vertex in walk.moved[: status["moved"]]:
            walk.best[vertex], walk.has_moved[vertex] = walk.part[vertex], False
        status["moved"] = 0
    return largest, violation


@jit_inner
def _steer(walk: _Walk, goal: Goal, largest: float, pace: float) -> None:
    """Press harder on the sizes while the cut keeps to its limit, and less while it does not."""
    status = walk.status[0]
    overrun = status["cut"] / goal.limit - 1
    overrun = min(max(overrun, -_MOST_OVERRUN), _MOST_OVERRUN)
    overrun += _LEAST_OVERRUN if overrun > 0 else -_LEAST_OVERRUN
    if goal.by_pairs:
        # The pairs fall with about the square of the cut, and their price rises faster still.
        status["pair_price"] = min(status["pair_price"] * math.exp(-4 * pace * overrun), goal.limit)
    elif overrun > 0:
        status["cap"] = min((status["cap"] + 1) * math.exp(pace * overrun) - 1, 2 * largest + 1)
    else:
        status["cap"] = max(
            min(status["cap"] * math.exp(pace * overrun), largest - 0.5), largest / 2
        )


@jit_inner
def _adjust_prices(walk: _Walk, pace: float, overfull_share: float) -> None:
    """Raise the price of each part that is above the cap, and lower those of the others."""
    status = walk.status[0]
    rise, fall = math.exp(pace * (1 - overfull_share)), math.exp(-pace * overfull_share)
    for part in range(status["parts"]):
        factor = rise if walk.size[part] > status["cap"] else fall
        walk.price[part] = max(walk.price[part] * factor, status["least_price"])


@jit_inner
def _sweep(graph: WeightedGraph, walk: _Walk, temperature: float) -> None:
    """Offer each listed vertex its best move, and then list only those that are on a border."""
    status = walk.status[0]
    # Inner vertices may start new parts, which is how a tree that hangs from a part is cut off.
    for _ in range(2 + status["border"] // _INNER_SHARE):
        _list(walk, below(walk.random, len(walk.part)))
    visits, steps = status["border"], np.int64(0)
    for vertex in walk.border[:visits]:
        own, mass = walk.part[vertex], graph.mass[vertex]
        relief = _growth_penalty(walk, own, walk.size[own] - mass, mass)
        # The move is made if its edges to the new part, less that part's penalty, exceed this.
        needed = walk.inward[vertex] - relief + temperature * math.log(1 - uniform(walk.random))
        if walk.outward[vertex] < needed:
            continue
        start, end = graph.first[vertex], graph.first[vertex + 1]
        steps += _STEPS_PER_VISIT + 2 * np.int64(end - start)
        for arc in range(start, end):
            walk.pull[walk.part[graph.heads[arc]]] += graph.weights[arc]
        walk.pull[own], target, best = 0, np.int64(-1), -math.inf
        for arc in range(start, end):
            other = walk.part[graph.heads[arc]]
            if walk.pull[other] > max(needed, 0.0):
                worth = walk.pull[other] - _growth_penalty(walk, other, walk.size[other], mass)
                if worth > needed:
                    worth += temperature * uniform(walk.random)
                    if worth > best:
                        target, best = np.int64(other), worth
            walk.pull[other] = 0
        if walk.members[own] > 1 and -_growth_penalty(walk, own, 0.0, mass) > max(needed, best):
            target = _new_part(walk, own)
        if target >= 0:
            _move(graph, walk, vertex, target)
            steps += _STEPS_PER_VISIT + 2 * np.int64(end - start)
    kept = 0
    for vertex in walk.border[: status["border"]]:
        walk.border[kept], walk.is_listed[vertex] = vertex, walk.foreign[vertex] > 0
        kept += walk.is_listed[vertex]
    status["border"] = kept
    status["sweeps"] += 1
    status["visits"] += visits
    status["steps"] += steps + _STEPS_PER_VISIT * visits + status["parts"] + _STEPS_PER_SWEEP


@jit_inner
def _growth_penalty(walk: _Walk, part: int, size: float, mass: int) -> float:
    """Return how much more a part pays if it grows from this size by this mass."""
    status = walk.status[0]
    beyond = min(max(size + mass - status["cap"], 0.0), mass)
    return walk.price[part] * beyond + status["pair_price"] * mass * (2 * size + mass)


@jit_inner
def _new_part(walk: _Walk, source: int) -> np.int64:
    """Return the number of an empty part, which takes over the price of the part `source`."""
    status = walk.status[0]
    if status["spare"]:
        status["spare"] -= 1
        part = np.int64(walk.spare[status["spare"]])
    else:
        part = status["parts"]
        status["parts"] += 1
    walk.price[part] = walk.price[source]
    return part


@jit_inner
def _move(graph: WeightedGraph, walk: _Walk, vertex: int, target: np.int64) -> None:
    """Move a vertex to the part `target`, and update all that follows from the partition."""
    status, own = walk.status[0], walk.part[vertex]
    inward, outward, foreign = 0.0, 0.0, 0
    for arc in range(graph.first[vertex], graph.first[vertex + 1]):
        other, weight = graph.heads[arc], graph.weights[arc]
        if walk.part[other] == target:
            inward += weight
            walk.inward[other] += weight
            walk.outward[other] -= weight
            walk.foreign[other] -= 1
            continue
        outward, foreign = outward + weight, foreign + 1
        if walk.part[other] == own:
            status["cut"] += weight
            walk.inward[other] -= weight
            walk.outward[other] += weight
            walk.foreign[other] += 1
            _list(walk, other)
    status["cut"] -= inward
    walk.part[vertex], walk.foreign[vertex] = target, foreign
    walk.inward[vertex], walk.outward[vertex] = inward, outward
    walk.size[own] -= graph.mass[vertex]
    walk.size[target] += graph.mass[vertex]
    walk.members[own] -= 1
    walk.members[target] += 1
    if not walk.members[own]:
        walk.spare[status["spare"]] = own
        status["spare"] += 1
    if not walk.has_moved[vertex]:
        walk.moved[status["moved"]], walk.has_moved[vertex] = vertex, True
        status["moved"] += 1


@jit_inner
def _list(walk: _Walk, vertex: int) -> None:
    """Add a vertex to `walk.border`, unless it is there already."""
    if not walk.is_listed[vertex]:
        status = walk.status[0]
        walk.border[status["border"]], walk.is_listed[vertex] = vertex, True
        status["border"] += 1
