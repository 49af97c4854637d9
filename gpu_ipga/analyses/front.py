"""How much damage each level of spending buys."""

import math
import threading
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_ipga.analyses.blind_spots import BlindSpots
from gpu_ipga.analyses.bounding import bounding, time_kept_for_a_bound
from gpu_ipga.analyses.interactive import interactive
from gpu_ipga.analyses.score import score
from gpu_ipga.analyses.searching import reserve_time_to_finish, started
from gpu_ipga.evaluation.evaluator import Evaluator, evaluator_for, scorer_of, with_problem
from gpu_ipga.instance.reduction import BUDGET_TOLERANCE
from gpu_ipga.problem import Problem, stored_settings
from gpu_ipga.results.front import Front, Point
from gpu_ipga.solvers.engine.effort import default_moves, moves_for
from gpu_ipga.solvers.engine.pool import SearchPool
from gpu_ipga.solvers.pareto.archive import Entry
from gpu_ipga.solvers.pareto.search import USUAL_EFFORT, FrontSearch
from gpu_ipga.solvers.rehearsals import engine_rehearsals, rehearse
from gpu_ipga.solvers.shared.control import Control, Progress
from gpu_ipga.solvers.shared.sets import Limits, cheapest_outside
from gpu_ipga.support.assumptions import PLAIN
from gpu_ipga.support.progress import BEST_DAMAGE
from gpu_ipga.support.storage import PathLike
from gpu_ipga.support.text import amount

_RUSHED = "The time_limit allowed under half of the usual work, so a longer one may find worse."
_EVEN_SIZES = 500  # in `by_size`, spread evenly up to the largest
_SMALL_SIZES = 100  # and every size up to this one
_LEVELS_IN_BAND, _NODES_TIMES_LEVELS = (4, 60), 2e6  # Each level takes a pass per certificate.


@interactive(BEST_DAMAGE)
def find_front(
    problem: Problem,
    seed: int = 0,
    time_limit: float | None = None,
    *,
    effort: float | None = None,
    backend: str | Evaluator = "auto",
    threads: int | None = None,
    checkpoint: PathLike | None = None,
    checkpoint_seconds: float = 10,
    progress: Progress | bool | None = None,
    stop: threading.Event | None = None,
) -> Front:
    """The non-dominated sets over cost and R, up to the problem's budget and at most L elements.

    A plain problem for which no L was given has no limit on the number here.

    `effort` scales the usual work. The other arguments are those of `solve`.
    """
    control = started(seed, time_limit, effort, checkpoint, checkpoint_seconds, progress, stop)
    usual_moves = USUAL_EFFORT * default_moves(problem.instance)
    moves = moves_for(effort, usual_moves, control.timed)
    evaluator = evaluator_for(problem, backend, threads)
    if problem.assume == PLAIN and "L" in problem.assumed:
        evaluator = with_problem(evaluator, problem := problem.replace(L=None))
    blind_spots = BlindSpots(problem, control, seed, effort=effort)
    reserve_time_to_finish(problem, control, sets=3)
    instance, settings = problem.instance, {"seed": int(seed), "effort": effort}
    rehearse(engine_rehearsals(instance))
    with (
        control.checkpointed(instance, {"solver": "front", **settings}),
        time_kept_for_a_bound(instance, control, effort)
        if problem.assume == PLAIN
        else nullcontext(),
        SearchPool(instance, evaluator.threads, control) as pool,
    ):
        search = FrontSearch(pool, scorer_of(evaluator), seed)
        search.run(moves, control)
        stopped = control.stop_reason("effort" if moves < math.inf else "time_limit")
    if moves == math.inf and search.work < usual_moves / 2 and not control.interrupted:
        control.notes.append(_RUSHED)

    def named(entry: Entry) -> Point:
        return Point(entry.cost, entry.damage, problem.reduction.elements_of(np.sort(entry.nodes)))

    archive, top = search.archive, Limits.up_to(instance)
    front = Front(
        points=[named(entry) for entry in archive.non_dominated()],
        by_size={n: named(archive.best_within(replace(top, most=n))) for n in _sizes(top.most)},
        budget=problem.budget,
        backend=evaluator.backend,
        evaluations=search.evaluations,
        seconds=control.elapsed(),
        stopped=stopped,
        settings={**stored_settings(problem), **settings, "time_limit": time_limit},
        sources=problem.network.sources,
    )
    if problem.assume == PLAIN:
        _add_band(front, evaluator, seed, control, effort)
    front.knee_result = knee = score(problem, front.knee.removed, backend=evaluator)
    knee.settings["solver"], knee.notes = "front", [*control.notes, *knee.notes]
    knee.seconds, knee.stopped, knee.evaluations = front.seconds, front.stopped, front.evaluations
    last = front.points[-1]
    front.caveats = knee.caveats = (
        *knee.caveats,
        *blind_spots.of_worst_case(evaluator, last.removed, last.damage),
        *_on_cap(problem, last),
    )
    return front


def _add_band(
    front: Front, evaluator: Evaluator, seed: int, control: Control, effort: float | None
) -> None:
    """Bounds at some of its costs and sizes. Each also holds for all lower ones."""
    instance, knee = evaluator.problem.instance, front.knee
    if not front.by_size or not (beside := bounding(control)):
        return
    count = int(np.clip(_NODES_TIMES_LEVELS / instance.size, *_LEVELS_IN_BAND))
    costs = _some([point.cost for point in front.points], count, knee.cost)
    sizes = _some(list(front.by_size), count, max(len(knee.removed), 1))
    limited = [
        *(instance.within(instance.L, cost * (1 + BUDGET_TOLERANCE)) for cost in costs),
        *(instance.within(size, instance.cost_limit) for size in sizes),
    ]
    bounds = beside.bounds_for(limited, seed, evaluator.threads, control, effort)
    front.bounds_by_cost = dict(zip(costs, bounds, strict=False))
    front.bounds_by_size = dict(zip(sizes, bounds[len(costs) :], strict=True))
    front.seconds = control.elapsed()


def _some(levels: list[Any], count: int, needed: Any) -> list[Any]:
    """They crowd at the low end, where R changes most."""
    places = np.geomspace(1, len(levels), count).round().astype(int) - 1
    return sorted({needed, *(levels[place] for place in places.tolist())})


def _on_cap(problem: Problem, last: Point) -> list[str]:
    """Says so if the front ends because of L, while the budget would pay for more."""
    if problem.L is None or problem.instance.most_affordable <= problem.L or last.damage >= 1:
        return []
    cheapest = cheapest_outside(problem.instance, problem.reduction.nodes_of(last.removed))[0]
    if last.cost + problem.costs[cheapest] > problem.instance.cost_limit:
        return []
    budget = f", at a cost of {amount(last.cost)} of the budget of {amount(problem.budget)}"
    nouns = f"{problem.model.elements.noun}s"
    return [
        f"L={problem.L} caps this front: it stops at R = {last.damage:.4f}"
        f"{budget if problem.rho < 1 else ''}, though more {nouns} may do more damage. "
        "L=null lifts the cap."
    ]


def _sizes(most: int) -> list[int]:
    even = np.linspace(1, most, min(most, _EVEN_SIZES)).round().astype(int)
    return np.union1d(even, np.arange(1, min(most, _SMALL_SIZES) + 1)).tolist()
