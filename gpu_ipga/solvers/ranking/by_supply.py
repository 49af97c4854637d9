"""Better orders where supply is the measure.

Components tell nothing here, so new beginnings come from the engine's cuts, and a stretch of the
order is improved by trial, on the network contracted between that stretch's nodes.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.reduction import BUDGET_TOLERANCE
from gpu_ipga.network.traversal import REMOVED
from gpu_ipga.solvers.engine.attempt import Attempt
from gpu_ipga.solvers.engine.cuts.priced import around_sources
from gpu_ipga.solvers.engine.cuts.search import CutSearch
from gpu_ipga.solvers.engine.parameters import BORDERS
from gpu_ipga.solvers.ranking.orders import Order, measured, moves_per_pass
from gpu_ipga.solvers.shared.link_tracker import LinkTracker, flip, recount, steps_per_flip
from gpu_ipga.solvers.shared.randomness import below, log_uniform, new_state, uniform
from gpu_ipga.solvers.shared.reach import (
    DARK,
    Reach,
    contracted,
    labels_without,
    reconnect,
    resupply,
)
from gpu_ipga.solvers.shared.restoring import drop_idle, savings
from gpu_ipga.solvers.shared.sets import Limits, positive_costs, survivors
from gpu_ipga.support.compiled import jit, jit_inner

_WIDTH = 4, 200  # The width of a stretch is drawn from this range.
_TRIALS_PER_PLACE = 30  # A stretch gets so many trials for each of its places.
_STEPS_PER_STRETCH = 20_000_000  # A stretch gets fewer trials if they would take more steps.
_PASSES_PER_STRETCH = 3  # Contracting the network for a stretch counts as so many passes.
_MOST_CUTS = 3  # One attempt inserts up to so many new sets into the order.
_CUT_SHARE = 0.6  # The search for those sets takes this share of the attempt's moves.
_FIRST_PLACE_RATE = 0.3  # This share of the attempts inserts its sets at the very front.
# A new set's budget is a share in this range of what the order spends from that place until the
# damage is complete.
_BUDGET_SHARE = 0.02, 1
_BLOCK_RATE = 0.5  # This share of the trials moves several nodes together.


def from_the_sources(order: Order, attempt: Attempt) -> Order:
    """Return an order that begins with a cut around the sources, which ends all supply."""
    return polished(_continued(order, 0, around_sources(attempt), attempt)[0], attempt)


def with_cuts(order: Order, attempt: Attempt) -> Order:
    """Return an order with a few new sets from a random place on.

    Each is the worst set that is found for a random budget, given all the removals before it.
    """
    rng, count = attempt.rng, attempt.rng.integers(1, _MOST_CUTS + 1)
    place = (
        0 if rng.random() < _FIRST_PLACE_RATE else int(_end_of_damage(order) * rng.random() ** 2)
    )
    for _ in range(count):
        if place < _end_of_damage(order) and not attempt.control.expired():
            nodes = _worst_set(order, place, _CUT_SHARE / count, attempt)
            order, place = _continued(order, place, nodes, attempt)
    return polished(order, attempt)


def _worst_set(order: Order, place: int, share: float, attempt: Attempt) -> np.ndarray:
    """Search for the worst set for a random budget, with the removals before `place` for free."""
    instance, before = attempt.instance, order.nodes[:place]
    costs = positive_costs(instance)
    budget = costs[order.nodes[place : _end_of_damage(order)]].sum()
    budget = max(budget * log_uniform(attempt.rng, *_BUDGET_SHARE), costs[order.nodes[place]])
    costs[before] = 0
    attempt.instance = replace(instance, costs=costs)
    limits = Limits(0, instance.size, budget * (1 + BUDGET_TOLERANCE))
    nodes = CutSearch(attempt, limits).run(before, share)
    attempt.instance, attempt.cuts = instance, []  # Those cuts were chosen at other costs.
    return drop_idle(instance, nodes)


def polished(order: Order, attempt: Attempt) -> Order:
    """Return an order that is no worse, improved by trials in random stretches."""
    instance, rng = attempt.instance, attempt.rng
    while not attempt.control.expired():
        width, end = int(log_uniform(rng, *_WIDTH)), _end_of_damage(order)
        start = max(int(end * rng.random() ** 2) - width // 2, 0)
        nodes = order.nodes.copy()
        _improve_stretch(attempt, nodes[:start], nodes[start : min(start + width, end + 1)])
        attempt.work += _PASSES_PER_STRETCH * moves_per_pass(instance)
        order = min(measured(nodes, attempt), order, key=lambda each: each.area)
        if attempt.work >= attempt.moves:
            break
    return order


def _end_of_damage(order: Order) -> int:
    """Return how many removals it takes to do all the damage that the whole order does."""
    return int(np.count_nonzero(order.curve.damage < order.curve.damage[-1]))


def _continued(order: Order, place: int, nodes: np.ndarray, attempt: Attempt) -> tuple[Order, int]:
    """Return the order with these nodes from `place` on, and the place after them.

    The nodes with the greatest saving for their cost come first.
    """
    instance, before = attempt.instance, order.nodes[:place]
    worth = savings(instance, nodes) / positive_costs(instance)[nodes]
    nodes = nodes[np.argsort(-worth, kind="stable")]
    nodes = np.append(before, nodes[survivors(instance, before)[nodes]])
    rest = order.nodes[survivors(instance, nodes)[order.nodes]]
    return measured(np.append(nodes, rest), attempt), len(nodes)


class _Stretch(NamedTuple):
    """A stretch of an order, and room to try other orders of it.

    Attributes
    ----------
    reach
        The contracted network, whose first vertices are the nodes of the stretch.
    label, queue
        The arrays in which `resupply` and `reconnect` work.
    tracker
        The count of routes.
    nodes, costs
        The node and the cost of each vertex of the stretch.
    best, trial
        Those vertices in the order of their removal: the best order so far, and the one being
        tried.
    per_supplied, per_link
        How far R falls for each unit of supplied value, and for each route.
    random_state
        The state of the compiled random generator.
    """

    reach: Reach
    label: np.ndarray
    queue: np.ndarray
    tracker: LinkTracker
    nodes: np.ndarray
    costs: np.ndarray
    best: np.ndarray
    trial: np.ndarray
    per_supplied: float
    per_link: float
    random_state: np.ndarray


def _improve_stretch(attempt: Attempt, before: np.ndarray, nodes: np.ndarray) -> None:
    """Reorder `nodes` in place, given that the nodes `before` them are gone."""
    instance, objective, reach = attempt.instance, attempt.instance.objective, attempt.pricer.reach
    assert reach is not None
    small, places = contracted(instance.model, reach, nodes, before), np.arange(len(nodes))
    stretch = _Stretch(
        small,
        *labels_without(small, places),
        attempt.pricer.tracker,
        nodes.copy(),
        instance.costs[nodes],
        best=places,
        trial=places.copy(),
        per_supplied=objective.per_supplied,
        per_link=objective.per_link,
        random_state=new_state(attempt.rng),
    )
    per_trial = 4 * (len(small.mass) + len(small.customers))
    per_trial += int(bool(instance.alpha) * steps_per_flip(instance.model) * len(nodes))
    trials = min(_TRIALS_PER_PLACE * len(nodes), 1 + _STEPS_PER_STRETCH // per_trial)
    _try_moves(stretch, survivors(instance, np.append(before, nodes)), trials)
    attempt.work += trials * per_trial / BORDERS.steps_per_move
    nodes[:] = stretch.nodes[stretch.best]


@jit
def _try_moves(stretch: _Stretch, alive: np.ndarray, trials: int) -> None:
    """Move a node or a run of them to another place, unless that raises the area."""
    best, trial, random_state = stretch.best, stretch.trial, stretch.random_state
    if stretch.per_link:
        recount(stretch.tracker, alive)
    least, width = _area(stretch), len(best)
    for _ in range(trials):
        start = below(random_state, width)
        span = 1 + below(random_state, width - start)
        shift = 1 if uniform(random_state) < 0.5 else span - 1
        if uniform(random_state) < _BLOCK_RATE:
            shift = below(random_state, span)
        for k in range(span):  # Turning a span round moves its first nodes behind its last.
            trial[start + k] = best[start + (k + shift) % span]
        area = _area(stretch)
        kept, least = (trial, area) if area <= least else (best, least)
        for k in range(start, start + span):
            best[k] = trial[k] = kept[k]


@jit_inner
def _area(stretch: _Stretch) -> float:
    """Return the area of `stretch.trial`, less a constant that no order of the stretch changes."""
    label, left, area = stretch.label, 0.0, 0.0
    for vertex in range(len(label)):
        label[vertex] = REMOVED if vertex < len(stretch.trial) else DARK
    resupply(stretch.reach, label, stretch.queue)
    supplied = links = 0
    for vertex in stretch.trial[::-1]:
        area += stretch.costs[vertex] * left
        supplied += reconnect(stretch.reach, label, stretch.queue, vertex, np.inf)[1]
        if stretch.per_link:
            links += flip(stretch.tracker, stretch.nodes[vertex])
        left = stretch.per_supplied * supplied + stretch.per_link * links
    for node in stretch.nodes if stretch.per_link else stretch.nodes[:0]:
        flip(stretch.tracker, node)
    return area
