"""Annealing one set node by node: the start of its walk, the cooling, and the finish."""

import math

import numpy as np

from gpu_ipga.instance.objective import slope_of_measure
from gpu_ipga.network.traversal import REMOVED
from gpu_ipga.solvers.engine.annealing import MOVES, WALK_STATUS, Walk, anneal
from gpu_ipga.solvers.engine.attempt import Attempt
from gpu_ipga.solvers.engine.clusters import CAP, COUNT, VISITS
from gpu_ipga.solvers.engine.construction import grow
from gpu_ipga.solvers.engine.descent import descend
from gpu_ipga.solvers.engine.parameters import LOCAL_SEARCH
from gpu_ipga.solvers.engine.population import Individual
from gpu_ipga.solvers.engine.strategy import Strategy
from gpu_ipga.solvers.shared.link_tracker import steps_per_flip
from gpu_ipga.solvers.shared.randomness import new_state
from gpu_ipga.solvers.shared.sets import Limits, survivors

_WORK_PER_SUPPLY_MOVE = 5  # Under supply a move carries nodes along, so it counts as this many.


def annealed(attempt: Attempt, limits: Limits, parent: Individual, share: float = 1) -> Individual:
    """Anneal the parent for this share of the attempt's moves, and polish the result.

    The parent may break the limits, but the child keeps to them.
    """
    if attempt.control.expired():
        return polished(attempt, limits, parent)
    moves = int(share * attempt.moves / _work_per_move(attempt)) + 1
    walk = start_walk(attempt, limits, parent, Strategy.draw(attempt.rng), moves)
    nodes, status = _walked(attempt, walk, moves), walk.status[0]
    multipliers = float(status["count_multiplier"]), float(status["cost_multiplier"])
    return polished(attempt, limits, Individual(nodes, 0, multipliers), share)


def _work_per_move(attempt: Attempt) -> int:
    """Return how much work one move of the annealer counts as on this instance."""
    return _WORK_PER_SUPPLY_MOVE if attempt.instance.model.source_nodes else 1


def polished(
    attempt: Attempt, limits: Limits, individual: Individual, share: float = 0
) -> Individual:
    """Bring a set within the limits, fill any room, improve it by swaps, and price it.

    The swaps get work in proportion to `share` of the attempt's moves, so by default none are made.
    """
    nodes = grow(attempt, limits, individual.nodes, LOCAL_SEARCH.growth_passes)
    steps = LOCAL_SEARCH.polish_steps_per_move * share * attempt.moves
    nodes = descend(attempt, limits, nodes, math.ceil(steps / attempt.instance.steps_per_pass))
    return Individual(nodes, attempt.price(nodes), individual.multipliers)


def start_walk(
    attempt: Attempt, limits: Limits, parent: Individual, strategy: Strategy, moves: int
) -> Walk:
    """Set up a walk from the parent that cools over `moves` moves, and reset the clusters."""
    instance, clusters, nodes = attempt.instance, attempt.workspace.clusters, parent.nodes
    model, objective, alive = instance.model, instance.objective, survivors(instance, nodes)
    members, place, best = np.zeros((3, len(alive)), np.int64)
    members[: len(nodes)], place[nodes] = nodes, np.arange(len(nodes))
    sizes = model.sizes(instance.network.components_without(nodes).label)
    typical = model.total / instance.size
    second, top = np.sort(np.append(sizes, [0, 0]))[-2:]
    clusters.label[:], clusters.tally[COUNT] = np.where(alive, 0, REMOVED), len(nodes)
    clusters.tally[CAP] = max(min(top - 1, (top + second) // 2), 0)
    if model.measure.sums_pairs:
        clusters.tally[CAP] = MOVES.pairs_headroom * top + typical

    # `per_node` is about what one typical node of the measure is worth in R.
    per_node = slope_of_measure(objective) * typical**model.measure.power
    least_gain, multipliers = per_node or typical * objective.per_link, parent.multipliers
    if math.isnan(multipliers[0]):
        multipliers = _first_multipliers(attempt, limits, nodes, least_gain)
    first = strategy.temperature * max(sum(multipliers), least_gain)
    lowest, highest = (first / ratio for ratio in LOCAL_SEARCH.cooling_ratios)
    last = np.clip(LOCAL_SEARCH.last_temperature * per_node, lowest, highest)
    cost, period = instance.costs[nodes].sum(), MOVES.per_adjustment
    settings = strategy._asdict() | {
        "fewest": limits.fewest,
        "most": limits.most,
        "cost_limit": limits.cost * (1 - 1e-12),  # The running cost gathers rounding errors.
        "cost": cost,
        "typical_cost": min(cost or math.inf, limits.cost) / max(len(nodes), 1) or 1e-9,
        "typical_value": typical,
        "elements": len(model.elements),
        "best_count": -1,
        "best_damage": -1,
        "temperature": first,
        "cooling": (last / first) ** (period / max(moves, period)),
        "count_multiplier": multipliers[0],
        "cost_multiplier": multipliers[1],
    }
    status, changed = np.zeros(1, WALK_STATUS), np.zeros(MOVES.most_changes + 1, np.int64)
    for name, value in settings.items():
        status[name] = value
    rules = instance.costs, instance.removable, objective
    return Walk(*rules, alive, members, place, best, changed, new_state(attempt.rng), status)


def _first_multipliers(
    attempt: Attempt, limits: Limits, nodes: np.ndarray, least_gain: float
) -> tuple[float, float]:
    """Guess the prices of L and of the budget, for a parent that has none to pass on.

    A limit that binds gets the mean gain of the best few further removals, and any other gets 0.
    """
    now, few = attempt.price(nodes), max(len(nodes) // 4, 1)
    gains = (attempt.pricer.damage - now) * survivors(attempt.instance, nodes)
    worth = max(np.sort(gains)[-few:].mean(), least_gain)
    by_cost = attempt.instance.costs[nodes].sum() >= LOCAL_SEARCH.binding_share * limits.cost
    by_count = not by_cost or len(nodes) >= LOCAL_SEARCH.binding_share * limits.most
    return worth * by_count, worth * by_cost


def _walked(attempt: Attempt, walk: Walk, moves: int) -> np.ndarray:
    """Run the walk, and return the best set within the limits that it meets, or else its last."""
    instance, clusters, pricer = attempt.instance, attempt.workspace.clusters, attempt.pricer
    status, skipped, period = walk.status[0], 0, MOVES.per_adjustment
    # At worst, a move reads the arcs of the greatest hub and follows each path through the circuit
    # that counts routes. Calls are kept short enough for that case.
    dearest = instance.network.degrees.max() + steps_per_flip(instance.model) + 1
    per_call = min(LOCAL_SEARCH.moves_per_call, int(LOCAL_SEARCH.steps_per_call / dearest))
    per_call = max(per_call // period, 1) * period
    while (left := int(moves - skipped - status["moves"])) > 0:
        before, visits = int(status["moves"]), LOCAL_SEARCH.visits_per_call
        anneal(clusters, pricer.reach, pricer.tracker, walk, min(left, per_call), visits)
        # On a dense network a move's graph searches may take long. That work counts as moves which
        # the walk skips, and it cools as if it had made them.
        searched = instance.steps_per_pass / instance.size * clusters.tally[VISITS]
        free = LOCAL_SEARCH.free_steps_per_move * (status["moves"] - before)
        skipped += (extra := int(max(searched - free, 0) / LOCAL_SEARCH.steps_per_move))
        status["temperature"] *= status["cooling"] ** (min(extra, left) / period)
        if attempt.control.expired():
            break
    attempt.evaluations += int(status["moves"])
    attempt.work += _work_per_move(attempt) * (int(status["moves"]) + skipped)
    if status["best_count"] >= 0:
        return walk.best[: status["best_count"]]
    return walk.members[: clusters.tally[COUNT]]
