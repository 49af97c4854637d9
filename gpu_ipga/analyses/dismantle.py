"""What is the cheapest way to break the network this far?"""

import threading

from gpu_ipga.analyses.blind_spots import BlindSpots
from gpu_ipga.analyses.describe import make_result, seconds_to_finish
from gpu_ipga.analyses.interactive import interactive
from gpu_ipga.evaluation.evaluator import Evaluator, evaluator_for
from gpu_ipga.problem import Problem
from gpu_ipga.results.result import Result
from gpu_ipga.solvers.dismantling.search import run_dismantling
from gpu_ipga.solvers.dismantling.target import Target
from gpu_ipga.solvers.shared.control import Control, Progress
from gpu_ipga.support.errors import require_integer
from gpu_ipga.support.progress import LEAST_COST


@interactive(LEAST_COST)
def dismantle(
    problem: Problem,
    *,
    largest: float | str | None = None,
    damage: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    backend: str | Evaluator = "auto",
    threads: int | None = None,
    progress: Progress | bool | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Search for the cheapest set that leaves no component above `largest`, or reaches `damage`.

    `largest` is a size, or a share of the whole network such as 0.01 or "1%". The problem's L and
    budget do not apply. `progress` is called with the share done and the best cost. The other
    arguments are those of `solve`.

    >>> import networkx as nx
    >>> sorted(dismantle(Problem(nx.path_graph(8), gamma=0), largest=2).removed)
    [2, 5]
    """
    require_integer("seed", seed, 0)
    control = Control(time_limit, stop, progress)
    target = Target.of(problem.instance, largest, damage)
    target.require_reachable()
    evaluator = evaluator_for(problem, backend, threads)
    blind_spots = BlindSpots(problem, control, seed, uses_limits=False)
    control.reserved = seconds_to_finish(problem) if control.timed else 0
    outcome = run_dismantling(target, evaluator.threads, seed, control)
    search = {"solver": "dismantle", "seed": int(seed), "time_limit": time_limit}
    aim = {"damage": damage} if largest is None else {"largest": target.cap}
    result = make_result(evaluator, outcome, control, search | aim | {"L": None, "rho": 1.0})
    result.budget = float(problem.costs.sum())
    for unused in ("budget", "at_most"):
        result.settings.pop(unused, None)
    result.caveats = blind_spots.of_dismantling(evaluator, result, largest, damage)
    return result
