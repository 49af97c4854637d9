"""`dismantle`: the cheapest way to break a network as far as a target."""

import threading

from gpu_ipga.analyses.blind_spots import BlindSpots
from gpu_ipga.analyses.bounding import bounding, time_kept_for_a_bound
from gpu_ipga.analyses.describe import make_result
from gpu_ipga.analyses.interactive import interactive
from gpu_ipga.analyses.searching import reserve_time_to_finish, started
from gpu_ipga.evaluation.evaluator import Evaluator, evaluator_for
from gpu_ipga.problem import Problem
from gpu_ipga.results.result import Result
from gpu_ipga.solvers.dismantling.search import run_dismantling
from gpu_ipga.solvers.dismantling.target import Target
from gpu_ipga.solvers.rehearsals import engine_rehearsals, rehearse
from gpu_ipga.solvers.shared.control import Progress
from gpu_ipga.support.progress import LEAST_COST
from gpu_ipga.support.storage import PathLike


@interactive(LEAST_COST)
def dismantle(
    problem: Problem,
    *,
    largest: float | str | None = None,
    damage: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    effort: float | None = None,
    backend: str | Evaluator = "auto",
    threads: int | None = None,
    checkpoint: PathLike | None = None,
    checkpoint_seconds: float = 10,
    progress: Progress | bool | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Search for the cheapest set whose loss breaks the network as far as a target.

    Give the target as either `largest` or `damage`.

    Parameters
    ----------
    problem : Problem
        The network, what can fail in it, the costs and the measure of damage. Its L and its budget
        do not apply.
    largest : float or str, optional
        The greatest size that a component may keep, in nodes or in the unit of the nodes' values. A
        number between 0 and 1, or a text such as "1%", is a share of the whole network. On a
        problem with sources, it limits every component, whether or not that has a source.
    damage : float, optional
        The damage R to reach, from 0 to 1. On a problem with sources in which no routes count, this
        is the share of the supply to cut off.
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
        the work that is done, from 0 to 1, and the least cost so far.
    stop : threading.Event, optional
        Setting this event ends the work early, with the best answer so far. An interrupt does the
        same in a notebook, or while the progress bar shows.

    Returns
    -------
    Result
        The set as `removed`, its `cost`, and as `least_cost` a proved lower bound on the cost of
        reaching the target.

    Raises
    ------
    InputError
        If neither target or both are given, if even the loss of all unprotected elements does not
        reach the target, or if another argument is not valid.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> problem = gpu_ipga.Problem.plain(nx.path_graph(8))
    >>> sorted(gpu_ipga.dismantle(problem, largest=2, effort=0.01).removed)
    [2, 5]
    """
    control = started(seed, time_limit, effort, checkpoint, checkpoint_seconds, progress, stop)
    target = Target.of(problem.instance, largest, damage)
    target.require_reachable()
    evaluator = evaluator_for(problem, backend, threads)
    if largest is not None and problem.model.source_nodes:
        control.notes.append(
            f"largest={largest} limits the size of every component, with or without a source, so "
            "this search did not aim at the supply. For the cheapest way to cut off a share of the "
            "supply, give that share in its place, as in damage=0.5."
        )
    blind_spots = BlindSpots(problem, control, seed, uses_limits=False)
    reserve_time_to_finish(problem, control)
    aim = {"damage": damage} if largest is None else {"largest": problem.model.in_unit(target.cap)}
    search = {"solver": "dismantle", "seed": int(seed), **aim, "effort": effort}
    rehearse(["curve", *engine_rehearsals(target.instance)])
    with (
        control.checkpointed(target.instance, search),
        time_kept_for_a_bound(target.instance, control, effort),
    ):
        outcome = run_dismantling(target, evaluator.threads, seed, control, effort)
    least = cost = float(problem.costs[outcome.nodes].sum())
    if not outcome.proven_optimal:
        beside, aim_of_sets = bounding(control), (target.instance, target.damage)
        least = beside.least_cost(*aim_of_sets, cost, seed, control, effort) if beside else 0.0
        outcome.proven_optimal = least >= cost
    # The result is stored as one without limits, whose budget is the cost of all elements.
    unlimited = {"time_limit": time_limit, "L": None, "rho": 1.0}
    result = make_result(evaluator, outcome, control, search | unlimited)
    result.budget, result.least_cost = float(problem.costs.sum()), least
    for unused in ("budget", "at_most"):
        result.settings.pop(unused, None)
    result.caveats += blind_spots.of_dismantling(evaluator, result, largest, damage)
    return result
