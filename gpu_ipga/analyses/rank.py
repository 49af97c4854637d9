"""`rank` and `score_order`: orders of losses, and how soon each makes a network fall apart."""

import os
import threading
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gpu_ipga.analyses.blind_spots import BlindSpots
from gpu_ipga.analyses.interactive import interactive
from gpu_ipga.analyses.order_baselines import (
    STATIC_DEGREE,
    measured_baselines,
    own_name,
    side_by_side,
)
from gpu_ipga.analyses.order_curves import curve_of
from gpu_ipga.analyses.own_order import OwnOrder, is_one_order, nodes_in_order
from gpu_ipga.analyses.searching import (
    checkpointed_without_limits,
    reserve_time_to_finish,
    settings_without_limits,
    started,
    threads_for,
)
from gpu_ipga.evaluation.evaluator import Evaluator
from gpu_ipga.files.inputs import located
from gpu_ipga.instance.arrays import Instance
from gpu_ipga.network.doubts import doubts_on
from gpu_ipga.network.own_model import notes_on
from gpu_ipga.problem import Problem, notice_edits, require_problem
from gpu_ipga.results import remarks
from gpu_ipga.results.ranking import Outline, Ranking, name_of_main_order
from gpu_ipga.results.robustness import RobustnessCurve
from gpu_ipga.solvers.engine.effort import Effort, moves_for
from gpu_ipga.solvers.engine.pool import SearchPool
from gpu_ipga.solvers.ranking.orders import Order
from gpu_ipga.solvers.ranking.search import RankingSearch, usual_moves
from gpu_ipga.solvers.rehearsals import ranking_rehearsals, rehearse
from gpu_ipga.solvers.shared.control import Control, Progress
from gpu_ipga.solvers.shared.sets import NO_NODES, survivors
from gpu_ipga.support.assumptions import NODES
from gpu_ipga.support.progress import LEAST_AREA
from gpu_ipga.support.storage import PathLike
from gpu_ipga.support.versions import versions

# A user's order is shown under this name if it has none of its own.
_OWN = "your order"


@interactive(LEAST_AREA)
def rank(
    problem: Problem,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    order: OwnOrder | Mapping[str, OwnOrder] | None = None,
    effort: float | None = None,
    backend: str | Evaluator = "auto",
    threads: int | None = None,
    checkpoint: PathLike | None = None,
    checkpoint_seconds: float = 10,
    progress: Progress | bool | None = None,
    stop: threading.Event | None = None,
) -> Ranking:
    """Search for the order of losses in which the network falls apart soonest.

    The order has all unprotected elements. It is not a list of them by their own importance: its
    first ones often do nothing until a later one completes their cut.

    The area of an order is the sum, over its losses, of 1 − R after the loss times the lost
    element's share of all cost. At equal costs it is the mean of 1 − R. The sooner the network
    falls apart, the smaller it is.

    Parameters
    ----------
    problem : Problem
        The network, what can fail in it and the measure of damage. Its L and its budget do not
        apply.
    seed : int, default 0
        The seed of the random choices. Without `time_limit`, one seed gives one result on every
        back end and with any number of threads.
    time_limit : float, optional
        The most seconds to search. Reading, compiling and loading code are not counted.
    order : iterable, mapping, str or path, optional
        Your own order, or a mapping from names to several, to be scored and drawn beside the one
        that is found. The search does not see them. An order is a list of elements with the first
        loss first, the path of a file that lists them, or a mapping from elements to scores such as
        a centrality, in which the highest goes first. The unprotected elements that it leaves out
        follow by falling degree. An edge's degree is the mean degree of its ends.
    effort : float, optional
        The amount of work, as a multiple of the usual amount; at least 0.001. More work takes
        longer and may give a better answer. By default, the search does the usual amount, or uses
        all of a `time_limit`.
    backend : {"auto", "numba", "numpy", "cuda", "cupy"} or Evaluator, default "auto"
        This analysis runs on the CPU, whatever the back end. The argument is accepted so that all
        analyses can be called alike.
    threads : int, optional
        The number of CPU threads. The default is one for each core that the process may use. An
        `Evaluator` that is given as `backend` keeps its own number.
    checkpoint : str or path, optional
        A file in which the search saves its state. If the file exists, the search goes on from it.
        A file from another problem or from other settings is refused.
    checkpoint_seconds : float, default 10
        The seconds between two saves of the checkpoint.
    progress : bool or callable, optional
        True shows a progress bar. A function is called as `progress(done, best)`, with the share of
        the work that is done, from 0 to 1, and the least area so far.
    stop : threading.Event, optional
        Setting this event ends the work early, with the best answer so far. An interrupt does the
        same in a notebook, or while the progress bar shows.

    Returns
    -------
    Ranking
        The `order` and its `area`. Its `curves` has the robustness curve of this order, of yours
        and of the baselines: random orders, static and adaptive degree and betweenness, CoreHD and
        Collective Influence. Its `notes` tell of any baseline that was estimated or left out, for
        lack of time or effort.

    Raises
    ------
    InputError
        If an argument is not valid, or if your order has an unknown, repeated or protected element.

    References
    ----------
    - Morone and Makse, Nature 524, 2015: Collective Influence.
    - Zdeborová, Zhang and Zhou, Scientific Reports 6, 2016: CoreHD.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> ranking = gpu_ipga.rank(gpu_ipga.Problem.plain(nx.path_graph(7)), effort=0.01)
    >>> ranking.order[0], ranking.largest_component.tolist()
    (3, [3, 3, 1, 1, 1, 1, 0])
    """
    control = started(seed, time_limit, effort, checkpoint, checkpoint_seconds, progress, stop)
    instance, threads = problem.instance, threads_for(problem, backend, threads)
    given: Any = {} if order is None else {_OWN: order} if is_one_order(order) else order
    own = {
        own_name(name): curve_of(instance, _own_order(problem, each, control))
        for name, each in given.items()
    }
    rehearse(ranking_rehearsals(instance))
    blind_spots = BlindSpots(problem, control, seed, uses_limits=False)
    reserve_time_to_finish(problem, control)
    settings = {"solver": "rank", "seed": int(seed), "effort": effort}
    with (
        checkpointed_without_limits(problem, control, settings),
        SearchPool(instance, threads, control) as pool,
    ):
        baselines = measured_baselines(pool, seed, effort, control)
        starts = [each.order for each in baselines.values()]
        if STATIC_DEGREE not in baselines:  # The search needs this start even where time is short.
            starts.append(_completed(instance, NO_NODES))
        search = RankingSearch(pool, min(starts, key=lambda each: each.area), seed)
        search.run(Effort.fixed(moves_for(effort, usual_moves(instance), control.timed)), control)
    outcome = search.outcome(search.best.nodes, control.stop_reason("effort"))
    settings["time_limit"] = time_limit
    others = side_by_side(baselines, own)
    ranking = _ranking(problem, search.best, others, control, settings, given.values())
    ranking.stopped, ranking.still_improving = outcome.stopped, outcome.still_improving
    ranking.caveats += blind_spots.of_order(problem, threads, outcome.nodes)
    return ranking


def score_order(problem: Problem, order: OwnOrder) -> Ranking:
    """Work out the robustness curve and the area of your own order of losses.

    The area of an order is the sum, over its losses, of 1 − R after the loss times the lost
    element's share of all cost. At equal costs it is the mean of 1 − R. The sooner the network
    falls apart, the smaller it is. Scoring an order takes about linear time.

    Parameters
    ----------
    problem : Problem
        The network, what can fail in it and the measure of damage. Its L and its budget do not
        apply.
    order : iterable, mapping, str or path
        An order is a list of elements with the first loss first, the path of a file that lists
        them, or a mapping from elements to scores such as a centrality, in which the highest goes
        first. The unprotected elements that it leaves out follow by falling degree. An edge's
        degree is the mean degree of its ends.

    Returns
    -------
    Ranking
        The completed `order`, its `curve` and its `area`, without any baselines.

    Raises
    ------
    InputError
        If the order is empty, lists an unknown, repeated or protected element, or has a score that
        is NaN.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> problem = gpu_ipga.Problem.plain(nx.path_graph(4))
    >>> gpu_ipga.score_order(problem, [1, 2, 0, 3]).area
    0.25
    """
    require_problem(problem)
    notice_edits(problem)
    own = _own_order(problem, order, control := Control())
    return _ranking(problem, own, {}, control, {"solver": "given"}, [order])


def _own_order(problem: Problem, order: OwnOrder, control: Control) -> Order:
    """Check, complete and measure a user's order. A note tells of the elements that it left out."""
    nodes, elements = nodes_in_order(problem, order), problem.model.elements
    completed = _completed(problem.instance, nodes)
    if len(missing := completed.nodes[len(nodes) :]):
        _, edges = elements.split(missing)
        of_edges = " An edge's degree is the mean of its ends' degrees." if len(edges) else ""
        control.notes.append(
            f"Your order leaves out {elements.counted(missing)}, taken last by falling degree."
            + of_edges
        )
    return completed


def _completed(instance: Instance, nodes: np.ndarray) -> Order:
    """Measure the order of `nodes`, followed by the other unprotected ones by falling degree."""
    rest = np.flatnonzero(survivors(instance, nodes) & instance.removable)
    rest = rest[np.argsort(-instance.prominence[rest], kind="stable")]
    return Order.of(instance, np.append(nodes, rest))


def _ranking(
    problem: Problem,
    best: Order,
    others: Mapping[str, RobustnessCurve],
    control: Control,
    settings: dict[str, Any],
    own_orders: Iterable[OwnOrder],
) -> Ranking:
    """Describe the order `best` as a `Ranking`, beside the curves of the `others`.

    `own_orders` are the user's orders as given. Any files among them are recorded as inputs, so
    that saving the answer never replaces them.
    """
    costs, total, elements = problem.costs, float(problem.costs.sum()), problem.model.elements
    settings = settings_without_limits(problem) | settings
    notes = [*control.notes, *notes_on(problem.model)]
    if not costs[best.nodes].any():
        noun, by_gamma = elements.noun, ", set gamma=0," * bool(elements.node_count)
        notes.append(
            f"No {noun} that may be removed costs anything, so every order has the area 0. "
            f"Give costs{by_gamma} or protect fewer {noun}s."
        )
    notes += remarks.on_costs(settings, problem.network)
    model = problem.model
    has_labels = problem.network.own_labels is not None or elements.fail != NODES
    return Ranking(
        order=problem.reduction.elements_of(best.nodes),
        labels=list(map(elements.shown_at, best.nodes.tolist())) if has_labels else None,
        curve=1 - best.curve.damage[1:],
        area=best.area,
        cost=np.cumsum(costs[best.nodes]),
        largest_component=model.in_unit(best.curve.largest[1:]),
        supplied=model.in_unit(best.curve.connectivity[1:]) if model.source_nodes else None,
        total_cost=total,
        others={
            name: Outline.of(other.area, other.cost_share[1:], other.left_at_cost[1:])
            for name, other in others.items()
        },
        curves={name_of_main_order(settings): curve_of(problem.instance, best), **others},
        seconds=control.elapsed(),
        stopped="finished",
        still_improving=False,
        caveats=doubts_on(problem.model),
        notes=notes,
        settings=settings,
        versions=versions(),
        network=problem.network,
        sources=(
            *problem.network.sources,
            *located(*(Path(o) for o in own_orders if isinstance(o, str | os.PathLike))),
        ),
    )
