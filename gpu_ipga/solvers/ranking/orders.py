"""The ways in which one attempt makes a better order from another."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.engine.attempt import Attempt
from gpu_ipga.solvers.engine.borders.search import BorderSearch
from gpu_ipga.solvers.engine.cuts.search import cut_to_cap
from gpu_ipga.solvers.engine.parameters import BORDERS
from gpu_ipga.solvers.engine.sides.search import SideSearch
from gpu_ipga.solvers.ranking.reordering import reorder
from gpu_ipga.solvers.ranking.window import new_window
from gpu_ipga.solvers.shared.curve import Curve, component_sizes, forest_without, measure_order
from gpu_ipga.solvers.shared.randomness import log_uniform
from gpu_ipga.solvers.shared.sets import NO_NODES, positive_costs, survivors
from gpu_ipga.support.assumptions import EDGES

# A start builds a new set that leaves no component above a cap, with a share of an attempt's moves.
Start = Callable[[BorderSearch, int, float], np.ndarray]
FEW_PASSES = 50  # An attempt with moves for fewer passes polishes only once.
_FOCUS = 0.7  # A place's share of the work goes with its 1 − R to this power.
_PASSES_PER_MEASURE = 6  # Measuring an order counts as so many passes over the network.
_NARROWEST = 6  # A sweep's windows are at least so many places wide.
_SWEEP_PASSES = 12  # One sweep of windows should take the work of so many passes.
_MOST_SWEEPS = 40  # One round of polishing makes at most so many sweeps.
_NEW_SET_SHARE = 0.35  # This share of an attempt's moves goes into a set that is to come first.
_FOUNDERS_SHARE = 2.5  # The first nested cuts may take this multiple of the moves.
_CAP_SHARE = 0.01, 0.9  # A new set's cap is a share in this range of the largest component.
_FIRST_PLACE_RATE = 0.3  # This share of the nested cuts goes to the very front.


class Order(NamedTuple):
    """The removable nodes in the order of their removal, with the curve that this gives."""

    nodes: np.ndarray
    curve: Curve

    @staticmethod
    def of(instance: Instance, nodes: np.ndarray) -> "Order":
        return Order(nodes.astype(np.int32), measure_order(instance, nodes))

    @property
    def area(self) -> float:
        return self.curve.area

    def attention(self) -> np.ndarray:
        """Return the running sum, up to 1, of the work that each place deserves."""
        weights = np.cumsum(np.maximum(1 - self.curve.damage[:-1], 1e-12) ** _FOCUS)
        return np.append(0, weights / weights[-1])

    def place_under(self, cap: int) -> int:
        """Return how many removals it takes until no component is larger than `cap`."""
        return int(np.count_nonzero(self.curve.largest > cap))


def moves_per_pass(instance: Instance) -> float:
    """Return the work of looking at the whole network once."""
    return (8 * instance.size + len(instance.network.neighbours)) / BORDERS.steps_per_move


def polished(order: Order, attempt: Attempt) -> Order:
    """Return an order that is no worse, improved by sweeps of windows."""
    is_brief = attempt.moves < FEW_PASSES * moves_per_pass(attempt.instance)
    for rounds_left in (1,) if is_brief else (3, 2, 1):
        if not attempt.control.expired():
            moves = max(attempt.moves - attempt.work, attempt.moves / 5) / rounds_left
            order = measured(_swept(order, moves * BORDERS.steps_per_move, attempt), attempt)
    return order


def with_cuts(order: Order, attempt: Attempt, is_founder: bool = False) -> Order:
    """Return an order in which nested cuts of what is left follow a random place.

    For a founder, the cuts come at the very front, go down to the smallest cap and get more moves.
    """
    rng, place = attempt.rng, 0
    if not is_founder and rng.random() > _FIRST_PLACE_RATE:
        place = int(order.attention().searchsorted(rng.random(), "right")) - 1
    cap_share = _CAP_SHARE[0] if is_founder else log_uniform(rng, *_CAP_SHARE)
    cap, before = int(order.curve.largest[place] * cap_share) + 1, order.nodes[:place]
    replaced = positive_costs(attempt.instance)[order.nodes[place : order.place_under(cap) + 1]]
    share = _FOUNDERS_SHARE if is_founder else _NEW_SET_SHARE
    cuts = cut_to_cap(attempt, before, cap, 2 * replaced.sum(), share)
    return _beginning_with(np.append(before, cuts), order, attempt)


def with_borders(order: Order, attempt: Attempt) -> Order:
    """Return the order of `with_set` for a random cap, starting from the order's first nodes."""
    return with_set(None, log_uniform(attempt.rng, *_CAP_SHARE), order, attempt)


def with_set(start: Start | None, cap_share: float, order: Order, attempt: Attempt) -> Order:
    """Return an order that begins with a cheap set, which leaves `cap_share` of the largest size.

    Without a `start`, the search for that set begins with the order's own first nodes. Where
    only edges fail, the search by sides takes the place of that by borders.
    """
    if attempt.control.expired():
        return order
    instance = attempt.instance
    cap = int(instance.model.intact_largest * cap_share) + 1
    with attempt.portion(0.5):
        weights, first = positive_costs(instance), order.nodes[: order.place_under(cap)]
        if instance.model.fail == EDGES:
            nodes = SideSearch(attempt, weights).under_cap(
                NO_NODES if start else first, cap, _NEW_SET_SHARE
            )
        elif start:
            nodes = start(BorderSearch(attempt, weights), cap, _NEW_SET_SHARE)
        else:
            nodes = BorderSearch(attempt, weights).under_cap(first, cap, _NEW_SET_SHARE)
    return _beginning_with(order.nodes[~survivors(instance, nodes)[order.nodes]], order, attempt)


def _beginning_with(nodes: np.ndarray, order: Order, attempt: Attempt) -> Order:
    """Return the polished order that has these nodes first, and the others as in `order`."""
    if attempt.control.expired():
        return order
    rest = order.nodes[survivors(attempt.instance, nodes)[order.nodes]]
    return polished(measured(np.append(nodes, rest), attempt), attempt)


def measured(nodes: np.ndarray, attempt: Attempt) -> Order:
    """Measure an order, and return it or a sorted form of it, whichever has the lesser area.

    The sorted form always takes from the largest component first. Under supply, it instead puts
    last the nodes that have lost their supply before their turn. It is not tried if routes count.
    """
    order = Order.of(attempt.instance, nodes)
    attempt.work += _PASSES_PER_MEASURE * moves_per_pass(attempt.instance)
    if attempt.instance.alpha or (np.diff(order.curve.broken) <= 0).all():
        return order
    other = Order.of(attempt.instance, nodes[np.argsort(-order.curve.broken, kind="stable")])
    return other if other.area <= order.area else order


def _swept(order: Order, steps: float, attempt: Attempt) -> np.ndarray:
    """Return the nodes of the order after about `steps` of sweeps.

    A sweep reorders windows of one random width, from the last removal to the first.
    """
    instance, rng, attention = attempt.instance, attempt.rng, order.attention()
    returning, window = order.nodes[::-1].copy(), new_window(instance, rng)
    base, status = forest_without(instance, order.nodes), window.status[0]
    per_sweep = instance.size + (instance.network.degrees[returning] + 8).sum()
    sweeps = int(np.clip(steps / (_SWEEP_PASSES * per_sweep), 1, _MOST_SWEEPS))
    effort = (1 - attention[::-1]) * (steps / sweeps)
    # A window may be twice as wide as the places that get the last four fifths of the effort.
    widest = max(2 * np.ptp(effort.searchsorted([0.2 * effort[-1], effort[-1]])), _NARROWEST)
    largest = component_sizes(base).max(initial=0)
    for _ in range(sweeps):
        forest, done, status["largest"] = base.copy(), 0, largest
        width = int(log_uniform(rng, _NARROWEST, widest))
        while done < len(returning) and not attempt.control.expired():
            done = reorder(window, forest, returning, effort, done, width)
    attempt.work += status["steps"] / BORDERS.steps_per_move + 2 * moves_per_pass(instance)
    return returning[::-1].copy()
