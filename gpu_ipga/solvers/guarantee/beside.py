"""Bounds beside another search's answer, for a small share of its work."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gpu_ipga.evaluation.cpu.threads import share_out
from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.guarantee import checker
from gpu_ipga.solvers.guarantee.checker import Case, Certificate
from gpu_ipga.solvers.guarantee.relaxation import Attack, Relaxation
from gpu_ipga.solvers.guarantee.search import CaseSearch
from gpu_ipga.solvers.guarantee.work import steps_beside
from gpu_ipga.solvers.shared.control import Control, Outcome

_FIRST_COST_SHARE = 0.7  # `least_cost` first works at a budget of this share of the known cost.
_COST_LEVELS = 3  # `least_cost` makes certificates for so many budgets.
_BISECTIONS = 20  # The greatest cost that falls short is found by so many bisections.
_MOST_DECIMALS = 4  # A bound on cost is rounded up if no cost has more decimals than this.
_LEVELS_OF_A_BAND = 6  # `bounds_for` makes at most so many certificates.


def with_bound(
    instance: Instance,
    found: Outcome,
    seed: int,
    threads: int,
    control: Control,
    effort: float | None,
) -> Outcome:
    """Return the outcome with an upper bound, and with any better set that turned up on the way."""
    cases = CaseSearch(instance, seed, threads)
    cases.offer(found.nodes)
    cases.run(steps_beside(instance, effort), control.portion(1))
    found = replace(found, nodes=cases.best, upper_bound=cases.bound)
    return replace(found, proven_optimal=True, stopped="proved") if cases.is_proved else found


def least_cost(
    instance: Instance,
    damage: float,
    known: float,
    seed: int,
    control: Control,
    effort: float | None,
) -> float:
    """Return a cost below which no set does this damage. `known` is the cost of one that does."""
    relaxation, least = Relaxation(instance, np.random.default_rng(seed)), 0.0
    budget, attack = _FIRST_COST_SHARE * known, Attack()
    for level in range(_COST_LEVELS):
        relaxation.begin(Case(), attack, instance=instance.within(None, budget))
        own = control.portion(1 / (_COST_LEVELS - level))
        _advance(relaxation, steps_beside(instance, effort) / _COST_LEVELS, own)

        def falls_short(cost: float) -> bool:
            return (
                checker.bound(instance.within(None, cost), relaxation.certificate, Case()) < damage
            )

        if falls_short(0):
            least = max(least, _next_possible_cost(instance.costs, _greatest(falls_short, known)))
        # The bound is best near the budget that it was made for.
        budget, attack = (budget + 3 * max(least, budget / 4)) / 4, relaxation.attack()
    return known if math.isclose(least, known, rel_tol=1e-12) else min(least, known)


def _next_possible_cost(costs: np.ndarray, too_low: float) -> float:
    """Return the least cost that a set can have if it costs more than `too_low`.

    Costs with few decimals add up to a figure with no more of them. For other costs, `too_low`
    itself is returned.
    """
    for decimals in range(_MOST_DECIMALS + 1):
        if (costs == np.round(costs, decimals)).all():
            return (math.floor(too_low * 10**decimals * (1 - 1e-12)) + 1) / 10**decimals
    return too_low


def _greatest(holds: Callable[[float], bool], most: float) -> float:
    """Return about the greatest number up to `most` for which `holds` is true, as it is for 0."""
    low, high = 0.0, most
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def bounds_for(
    limited: Sequence[Instance], seed: int, threads: int, control: Control, effort: float | None
) -> list[float]:
    """Return a bound for each of these instances, which differ only in their limits.

    A certificate holds for any limits, so a few of them serve all the instances.
    """
    rising = sorted(limited, key=checker.most_nodes)
    sizes = np.array(list(map(checker.most_nodes, rising)))
    wanted = np.geomspace(max(sizes[0], 1), max(sizes[-1], 1), _LEVELS_OF_A_BAND)
    levels = np.unique(sizes.searchsorted(wanted - 1e-9).clip(0, len(sizes) - 1)).tolist()
    steps, certificates = 2 * steps_beside(rising[0], effort) / len(levels), list[Certificate]()
    turns = math.ceil(len(levels) / threads)
    seconds = max(control.remaining(), 1e-9) / (turns + 1)

    def work(level: int) -> None:
        relaxation = Relaxation(rising[level], np.random.default_rng([seed, level]))
        relaxation.begin(Case(), Attack())
        _advance(relaxation, steps, control.within(seconds))
        certificates.append(relaxation.certificate)

    share_out(work, levels, min(threads, len(levels)))
    return [min(1, *(checker.bound(each, own, Case()) for own in certificates)) for each in limited]


def _advance(relaxation: Relaxation, steps: float, control: Control) -> None:
    while steps > 0 and not control.expired():
        steps -= relaxation.advance()
