"""`find_front`: how much damage each level of spending buys."""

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
# `Front.by_size` has this many sizes, spread evenly up to the largest.
_EVEN_SIZES = 500
# It also has every size up to this one.
_SMALL_SIZES = 100
# Bounds are computed at 4 to 60 levels of cost, and as many of size. Each level takes passes over
# the network, so a larger network gets fewer: the nodes times the levels stay near the last number.
_LEVELS_IN_BAND, _NODES_TIMES_LEVELS = (4, 60), 2e6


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
    """Search for the most damage at each cost and for each number of losses.

    The front consists of the sets that no other set found beats in both cost and damage. It goes up
    to the problem's budget, and to at most L elements. A plain problem for which no L was given has
    no limit on the number here. For a plain problem, the front also has proved bounds on the
    damage.

    Parameters
    ----------
    problem : Problem
        The network, what can fail in it, the measure of damage and the limits on a set.
    seed : int, default 0
        The seed of the random choices. Without `time_limit`, one seed gives one result on every
        back end and with any number of threads.
    time_limit : float, optional
        The most seconds to search. Reading, compiling and loading code are not counted.
    effort : float, optional
        The amount of work, as a multiple of the usual amount; at least 0.001. More work takes
        longer and may give a better answer. By default, the search does the usual amount, or uses
        all of a `time_limit`.
    backend : {"auto", "numba", "numpy", "cuda", "cupy"} or Evaluator, default "auto"
        The code that scores sets: "numba" or "numpy" on the CPU, and "cuda" or "cupy" on an NVIDIA
        GPU. "auto" chooses by speed. All give the same scores. An `Evaluator` of this problem is
        used as it is.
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
        the work that is done, from 0 to 1, and the greatest damage so far.
    stop : threading.Event, optional
        Setting this event ends the work early, with the best answer so far. An interrupt does the
        same in a notebook, or while the progress bar shows.

    Returns
    -------
    Front
        The sets as `points` by rising cost, the worst set for each number of elements as `by_size`,
        and the `knee`, beyond which further spending gains little.

    Raises
    ------
    InputError
        If an argument is not valid, or if the back end cannot run.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> problem = gpu_ipga.Problem.plain(nx.path_graph(8), L=2)
    >>> front = gpu_ipga.find_front(problem, effort=0.01)
    >>> [(point.cost, point.damage) for point in front.points]
    [(0.0, 0.0), (1.0, 0.5), (2.0, 0.75)]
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
    """Add proved bounds to the front, at some of its costs and sizes.

    The charts draw them as a band. Each bound also holds for all lower costs or sizes.
    """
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
    """Pick `needed` and about `count` other levels, mostly low ones, where R changes most."""
    places = np.geomspace(1, len(levels), count).round().astype(int) - 1
    return sorted({needed, *(levels[place] for place in places.tolist())})


def _on_cap(problem: Problem, last: Point) -> list[str]:
    """Return a caveat if the front ends because of L, while the budget would pay for more."""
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
    """List the numbers of elements, up to `most`, for which `Front.by_size` has a set."""
    even = np.linspace(1, most, min(most, _EVEN_SIZES)).round().astype(int)
    return np.union1d(even, np.arange(1, min(most, _SMALL_SIZES) + 1)).tolist()
