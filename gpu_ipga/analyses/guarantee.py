"""`guarantee`: the worst set, and a proof of how bad any set can be."""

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
    """Find the worst set, and prove a damage that no set within the limits exceeds.

    The search narrows the gap between the set's damage and the bound until its work or time is
    spent. If the gap closes, the set is proved optimal.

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
    start : iterable of elements, optional
        A set to start from, which must keep to the problem's limits. The result is never worse than
        it. Under an exact L, the cheapest other elements make up the number.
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
    Result
        The worst set that was found, with the bound as `upper_bound`. `proven_optimal` says whether
        the set reaches it.

    Raises
    ------
    InputError
        If an argument is not valid, if no set of exactly L elements is affordable, or if the back
        end cannot run.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> found = gpu_ipga.guarantee(gpu_ipga.Problem.plain(nx.cycle_graph(10), L=2))
    >>> found.damage, found.upper_bound, found.proven_optimal
    (0.6, 0.6, True)
    """
    control = started(seed, time_limit, effort, checkpoint, checkpoint_seconds, progress, stop)
    problem.require_feasible()
    evaluator = evaluator_for(problem, backend, threads)
    blind_spots = BlindSpots(problem, control, seed, effort=effort)
    options = GuaranteeOptions(effort)
    result = search_for_set(evaluator, GUARANTEE, options, seed, control, start, is_whole_run=True)
    result.settings["time_limit"] = time_limit
    result.caveats += blind_spots.of_set(evaluator, result)
    return result
