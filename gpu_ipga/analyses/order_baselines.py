"""The field's usual orders, beside which a ranking is drawn, and the work that each may take."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gpu_ipga.analyses.order_curves import curve_of, curve_of_draw, mean_of
from gpu_ipga.instance.arrays import Instance
from gpu_ipga.results.robustness import RobustnessCurve
from gpu_ipga.solvers.baselines.adaptive_betweenness import adaptive_betweenness_order
from gpu_ipga.solvers.baselines.adaptive_orders import adaptive_order
from gpu_ipga.solvers.engine.pool import SearchPool
from gpu_ipga.solvers.ranking.orders import Order
from gpu_ipga.solvers.shared.centrality import element_betweenness, without_rounding_noise
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.support.assumptions import NODES
from gpu_ipga.support.text import counted

STATIC_DEGREE = "static degree"
_TIME_SHARE = 0.3  # Together, the baselines take at most this share of a time limit.
# These three baselines could each use up that time, so each takes only a share of what is left.
_OPEN_ENDED, _OPEN_ENDED_SHARE = ("random", "static betweenness", "adaptive betweenness"), 1 / 4
# The random baseline averages a number of orders between these two.
_FEWEST_DRAWS, _MOST_DRAWS = 5, 100
# At the usual effort, the random orders and the two by betweenness may visit so many nodes and
# arcs. The allowances follow the effort, down to a tenth.
_RANDOM_STEPS, _STATIC_STEPS, _ADAPTIVE_STEPS = 2e7, 1e9, 5e8
_LEAST_EFFORT = 0.1
_SLOWNESS_WITH_EDGES = 3  # A step takes so many times as long if the edges get a betweenness too.
# If a user's order has one of these names, it is renamed to "NAME (yours)". If it has the name of
# any other baseline, the baseline is renamed to "NAME (built in)", because programs written for
# earlier releases expect their own orders under those names.
_RESERVED = ("gpu_ipga", "random", "adaptive degree", "CoreHD", "Collective Influence")


class Baseline(NamedTuple):
    """A baseline's order, from which the search may start, and its robustness curve."""

    # For the random baseline, this is the best of the orders drawn, while the curve is their mean.
    order: Order
    curve: RobustnessCurve


class _Job(NamedTuple):
    """What one baseline is given. It adds to `notes` if it is estimated, cut short or left out."""

    instance: Instance
    seed: int
    effort: float
    control: Control
    notes: list[str]


def measured_baselines(
    pool: SearchPool, seed: int, effort: float | None, control: Control
) -> dict[str, Baseline]:
    """Compute the baselines that fit the time and the effort, and return them by name.

    The control's notes tell of those that were left out.
    """
    portion, effort = control.portion(_TIME_SHARE), max(effort or 1, _LEAST_EFFORT)

    def measured(name: str, _: object) -> tuple[Baseline | None, list[str]]:
        job = _Job(pool.instance, seed, effort, portion, [])
        return None if portion.expired() else _BASELINES[name](job), job.notes

    # The open-ended baselines run last, so that they crowd out no quick one.
    by_turn = sorted(_BASELINES, key=lambda name: name in _OPEN_ENDED)
    tasks = [partial(measured, name) for name in by_turn]
    done = pool.run(tasks, 0, np.random.default_rng(seed), portion)
    baselines, late = {}, []
    for name in _BASELINES:
        (baseline, notes), _ = done[by_turn.index(name)]
        control.notes += notes
        if baseline:
            baselines[name] = baseline
        elif not notes:
            late.append(name)
    if late:
        control.notes.append(f"The time did not suffice for these baselines: {', '.join(late)}.")
    return baselines


def own_name(name: object) -> str:
    """Return the name under which a user's order is shown among the baselines."""
    return f"{name} (yours)" if name in _RESERVED else str(name)


def side_by_side(
    baselines: Mapping[str, Baseline], own: Mapping[str, RobustnessCurve]
) -> dict[str, RobustnessCurve]:
    """Return the curves of the baselines and of the user's own orders, under distinct names."""
    curves = {name + " (built in)" * (name in own): each.curve for name, each in baselines.items()}
    return {**curves, **own}


def _random(job: _Job) -> Baseline:
    """Draw as many random orders as the effort and the time allow, and average their curves."""
    instance, control = job.instance, job.control.portion(_OPEN_ENDED_SHARE)
    affordable = job.effort * _RANDOM_STEPS / instance.steps_per_pass
    wanted = int(np.clip(affordable, _FEWEST_DRAWS, _MOST_DRAWS))
    rng, best, draws = np.random.default_rng([job.seed, 0]), None, list[RobustnessCurve]()
    while best is None or (len(draws) < wanted and not control.expired()):
        order = Order.of(instance, rng.permutation(instance.cheapest_first))
        draws.append(curve_of_draw(instance, order))
        best = order if best is None or order.area < best.area else best
    if len(draws) < wanted:
        job.notes.append(f"The time sufficed for only {counted(len(draws), 'random order')}.")
    return Baseline(best, mean_of(draws))


def _adaptive(rule: str, job: _Job) -> Baseline | None:
    nodes, is_in_time = adaptive_order(job.instance, rule, job.seed, job.control)
    return _baseline(job.instance, nodes) if is_in_time else None


def _static_degree(job: _Job) -> Baseline:
    return _highest_first(job.instance, job.instance.prominence)


def _static_betweenness(job: _Job) -> Baseline | None:
    nodes = len(job.instance.model.elements.network)
    control = job.control.portion(_OPEN_ENDED_SHARE)
    control.notes = []  # The note below names the baseline, which the centrality's own cannot.
    slowness = 1 if job.instance.model.fail == NODES else _SLOWNESS_WITH_EDGES
    most_steps = job.effort * _STATIC_STEPS / slowness
    scores, sources = element_betweenness(job.instance, control, most_steps)
    if not sources:
        return None
    order, curve = _highest_first(job.instance, without_rounding_noise(scores))
    if sources < nodes:
        job.notes.append(
            f"Static betweenness is estimated, from the paths of {sources:,} of {nodes:,} nodes."
        )
    return Baseline(order, replace(curve, is_estimate=sources < nodes))


def _adaptive_betweenness(job: _Job) -> Baseline | None:
    control = job.control.portion(_OPEN_ENDED_SHARE)
    nodes = adaptive_betweenness_order(job.instance, job.effort * _ADAPTIVE_STEPS, control)
    if nodes is None and not control.expired():
        job.notes.append(
            "Adaptive betweenness is left out, since it takes too much work on this network."
        )
    return None if nodes is None else _baseline(job.instance, nodes)


def _highest_first(instance: Instance, scores: np.ndarray) -> Baseline:
    """Order the unprotected elements once, by falling score."""
    nodes = np.flatnonzero(instance.removable)
    return _baseline(instance, nodes[np.argsort(-scores[nodes], kind="stable")])


def _baseline(instance: Instance, nodes: np.ndarray) -> Baseline:
    return Baseline(order := Order.of(instance, nodes), curve_of(instance, order))


_BASELINES: dict[str, Callable[[_Job], Baseline | None]] = {
    "random": _random,
    "adaptive degree": partial(_adaptive, "adaptive_degree"),
    "CoreHD": partial(_adaptive, "corehd"),
    "Collective Influence": partial(_adaptive, "collective_influence"),
    STATIC_DEGREE: _static_degree,
    "static betweenness": _static_betweenness,
    "adaptive betweenness": _adaptive_betweenness,
}
