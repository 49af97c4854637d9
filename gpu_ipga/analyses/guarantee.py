"""How bad can it get at most?"""

import threading
from collections.abc import Hashable, Iterable

from gpu_ipga.analyses.blind_spots import BlindSpots
from gpu_ipga.analyses.interactive import interactive
from gpu_ipga.analyses.searching import started
from gpu_ipga.analyses.solve import search_for_set
from gpu_ipga.evaluation.evaluator import Evaluator, evaluator_for
from gpu_ipga.problem import Problem
from gpu_ipga.results.result import Result
from gpu_ipga.solvers.shared.control import Progress
from gpu_ipga.solvers.shared.options import GUARANTEE, GuaranteeOptions
from gpu_ipga.support.progress import BEST_DAMAGE
from gpu_ipga.support.storage import PathLike


@interactive(BEST_DAMAGE)
def guarantee(
    problem: Problem,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    effort: float | None = None,
    backend: str | Evaluator = "auto",
    threads: int | None = None,
    start: Iterable[Hashable] | None = None,
    checkpoint: PathLike | None = None,
    checkpoint_seconds: float = 10,
    progress: Progress | bool | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """The worst set that is found, and as `upper_bound` an R that no set within the limits exceeds.

    It narrows the gap between the two until that closes, which proves the set the worst, or until
    the `time_limit`. Without one it does a usual amount of work, which `effort` scales. The other
    arguments are those of `solve`.

    >>> import networkx as nx
    >>> found = guarantee(Problem.plain(nx.cycle_graph(10), L=2))
    >>> found.damage, found.upper_bound, found.proven_optimal
    (0.6, 0.6, True)
    """
    control = started(seed, time_limit, effort, checkpoint, checkpoint_seconds, progress, stop)
    problem.require_feasible()
    evaluator = evaluator_for(problem, backend, threads)
    blind_spots, options = (
        BlindSpots(problem, control, seed, effort=effort),
        GuaranteeOptions(effort),
    )
    result = search_for_set(evaluator, GUARANTEE, options, seed, control, start, is_whole_run=True)
    result.settings["time_limit"] = time_limit
    result.caveats += blind_spots.of_set(evaluator, result)
    return result
