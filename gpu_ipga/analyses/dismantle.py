"""What is the cheapest way to break the network this far?"""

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
    """Search for the cheapest set that leaves no component above `largest`, or reaches `damage`.

    `largest` is a size, or a share of the whole network such as 0.01 or "1%". The problem's L and
    budget do not apply. `effort` scales the usual work. `progress` is called with the share done
    and the best cost. The other arguments are those of `solve`.

    On a problem with sources, `damage` is the share of the supply to cut off, if no links count.
    `largest` limits the components all the same, whether or not a source is in them.

    >>> import networkx as nx
    >>> sorted(dismantle(Problem(nx.path_graph(8), gamma=0), largest=2).removed)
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
    unlimited = {"time_limit": time_limit, "L": None, "rho": 1.0}
    result = make_result(evaluator, outcome, control, search | unlimited)
    result.budget, result.least_cost = float(problem.costs.sum()), least
    for unused in ("budget", "at_most"):
        result.settings.pop(unused, None)
    result.caveats += blind_spots.of_dismantling(evaluator, result, largest, damage)
    return result
