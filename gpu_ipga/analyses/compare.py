"""`compare`: which solver does best on one problem."""

import logging
import math
import threading
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from gpu_ipga.analyses.blind_spots import BlindSpots
from gpu_ipga.analyses.finished_runs import FinishedRuns
from gpu_ipga.analyses.interactive import interactive
from gpu_ipga.analyses.own_solver import OwnSolver, RefusedError, StoppedError, run_own_solver
from gpu_ipga.analyses.searching import started
from gpu_ipga.analyses.solve import (
    AUTO_SOLVER,
    BEST_SOLVER,
    SOLVER_CHOICES,
    search_for_set,
    solver_options,
)
from gpu_ipga.evaluation.evaluator import Evaluator, evaluator_for
from gpu_ipga.problem import Problem
from gpu_ipga.results.comparison import Comparison
from gpu_ipga.results.kinds import KINDS
from gpu_ipga.results.result import Result
from gpu_ipga.solvers.shared.control import Control, Progress
from gpu_ipga.solvers.shared.options import (
    ADAPTIVE_BASELINES,
    BASELINES,
    MOST_SEEDS,
    SOLVER_OPTIONS,
    usual_name,
)
from gpu_ipga.support.errors import InputError, require_choice, require_integer
from gpu_ipga.support.progress import BEST_DAMAGE
from gpu_ipga.support.storage import PathLike

log = logging.getLogger(__name__)
# A user's function never gets one of these names, because a stored answer's `solver` decides how it
# is told. The adaptive baselines' names are not reserved: programs that bring their own function
# `corehd` look its runs up by that name. The same holds for "auto".
_OUR_NAMES = {*SOLVER_OPTIONS, *KINDS} - set(ADAPTIVE_BASELINES)
Solver = str | OwnSolver


@interactive(BEST_DAMAGE)
def compare(
    problem: Problem,
    solvers: Iterable[Solver] | Mapping[str, Solver],
    *,
    seed: int | Iterable[int] = 0,
    seeds: int | Iterable[int] = 1,
    time_limit: float | None = None,
    backend: str | Evaluator = "auto",
    threads: int | None = None,
    checkpoint: PathLike | None = None,
    checkpoint_seconds: float = 10,
    progress: Progress | bool | None = None,
    stop: threading.Event | None = None,
) -> Comparison:
    """Run several solvers on one problem, and rank them by the damage that they find.

    Each solver runs once with each seed, and the runs take place one after the other. The answer of
    a function of yours is checked against the problem's limits and scored here. An answer that
    breaks them is not ranked, and the comparison's `refused` says why.

    Parameters
    ----------
    problem : Problem
        The network, what can fail in it, the measure of damage and the limits on a set.
    solvers : iterable or mapping of str or callable
        The solvers to compare. A mapping gives them names of your own.

        - A name runs one of our solvers with its default settings: "auto", "memetic", "exact",
          "ipga", "ga", "degree", "betweenness", "eigenvector", "closeness", "potential",
          "adaptive_degree", "collective_influence" or "corehd". The last three may also be written
          "HDA", "CI" and "CoreHD". Runs are listed under the name as you wrote it.
        - "auto" picks our best under either set of assumptions: the memetic solver, followed by a
          brief try for a proof. If its run is the best, `best.settings["solver"]` is "memetic". A
          comparison spends no time on a further bound, for any kind of problem.
        - A function is called as `f(evaluator, seed, time_limit)`, where `time_limit` may be None.
          It returns some of `problem.elements`, a mask over them, or a `Result`.
    seed : int or iterable of int, default 0
        The first seed, or a list of all seeds.
    seeds : int or iterable of int, default 1
        How many seeds to use, counting from `seed`, or a list of all seeds. There may be up to
        100,000. If either argument is a list, leave the other out.
    time_limit : float, optional
        The most seconds for each run. A function of yours must keep to it by itself, and a note
        tells of one that does not.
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
        same in a notebook, or while the progress bar shows. A function of yours is ended at its
        next call of the evaluator.

    Returns
    -------
    Comparison
        Each run, each solver's standing over its seeds, and the `Result` of the best run.

    Raises
    ------
    InputError
        If an argument is not valid, if no set of exactly L elements is affordable, or if no run
        gave a valid answer.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> def first_node(evaluator, seed, time_limit):
    ...     return evaluator.problem.nodes[:1]
    >>> problem = gpu_ipga.Problem(nx.path_graph(5), L=1)
    >>> found = gpu_ipga.compare(problem, ["exact", first_node])
    >>> [(run.solver, run.removed) for run in found.runs]
    [('exact', [2]), ('first_node', [0])]
    """
    named, every_seed = _named(solvers), _seeds(seed, seeds)
    control = started(0, time_limit, None, checkpoint, checkpoint_seconds, progress, stop)
    return compare_solvers(evaluator_for(problem, backend, threads), named, every_seed, control)


def compare_solvers(
    evaluator: Evaluator,
    solvers: Mapping[str, Solver],
    seeds: Sequence[int],
    control: Control,
    settings: Mapping[str, Mapping[str, Any]] | None = None,
    start: list[Any] | None = None,
) -> Comparison:
    """Run each solver with each seed, for `compare` and for the command line.

    Each run has the whole of the control's time limit. `settings` maps the names of some solvers to
    their own settings. `start` goes to those of our solvers that take one.
    """
    problem, runs = evaluator.problem, FinishedRuns(evaluator)
    problem.require_feasible()
    seconds, control.time_limit = control.time_limit, math.inf

    def search(name: str, seed: int, own: Control) -> Result:
        if callable(solver := solvers[name]):
            return run_own_solver(evaluator, name, solver, seed, own)
        options = solver_options(solver, (settings or {}).get(name, {}))
        first = None if solver in BASELINES else start
        return search_for_set(evaluator, solver, options, seed, own, first)

    def report(done: float, damage: float) -> None:
        control.report((runs.count + done) / len(plan), max(damage, runs.best_damage))

    # The runs go seed by seed, so that the solvers are level if a stop leaves some runs out.
    plan = [(name, seed) for seed in seeds for name in solvers]
    kinds = {name: solver if isinstance(solver, str) else "" for name, solver in solvers.items()}
    identity: Any = {"solvers": list(kinds.items()), "seeds": list(seeds), "settings": settings}
    # The checkpoint records the time limit too, since runs with different limits do not compare.
    identity |= {"start": start, "limit": float(seconds)}
    with control.checkpointed(problem.instance, identity):
        control.resume(runs.restore)
        for name, seed in plan[runs.count :]:
            control.mark(runs.state)
            own = control.within(seconds, f"run {runs.count}")
            own.progress, own.notes = report, []
            try:
                runs.add(name, seed, search(name, seed, own))
            except RefusedError as error:
                runs.refused.append(f"Refused the answer of {name} with seed {seed}: {error}")
                log.warning(runs.refused[-1])
            except StoppedError:
                pass
            report(1, 0)
            runs.count += 1
            if control.interrupted:
                runs.notes.append(
                    f"The comparison was interrupted in run {runs.count} of {len(plan)}, so that "
                    f"run of {name} may be cut short, and the standings are not yet fair."
                )
                break
    if (best := runs.best) is None:
        if runs.refused:
            raise InputError(runs.refused[0])
        raise InputError("The comparison was stopped before any answer. Run it again.")
    if any(run.proven_optimal for run in runs.runs):  # The best set is at least as good.
        best.proven_optimal, best.upper_bound = True, best.damage
    # The result's remarks advise the memetic solver unless they find its name in this list.
    rivals = (BEST_SOLVER if kind == AUTO_SOLVER else name for name, kind in kinds.items())
    best.settings["compared_with"] = list(dict.fromkeys(rivals))
    blind_spots = BlindSpots(problem, control.within(seconds), seeds[0], best.settings["solver"])
    best.caveats += blind_spots.of_set(evaluator, best)
    notes = list(dict.fromkeys([*control.notes, *runs.notes]))
    return Comparison(runs.runs, best, runs.refused, notes)


def _named(solvers: Iterable[Solver] | Mapping[str, Solver]) -> dict[str, Solver]:
    """Check the solvers, and give each a distinct name, such as "lambda" and "lambda 2"."""
    if isinstance(solvers, str) or callable(solvers):
        solvers = [solvers]
    pairs = solvers.items() if isinstance(solvers, Mapping) else ((None, each) for each in solvers)
    named: dict[str, Solver] = {}
    for given, solver in pairs:
        name = stem = _name_of(solver) if given is None else str(given)
        if not callable(solver):
            require_choice("solvers", solver := usual_name(solver), SOLVER_CHOICES)
        number = 1
        while named.get(name, solver) != solver or (callable(solver) and name in _OUR_NAMES):
            name = f"{stem} {(number := number + 1)}"
        named[name] = solver
    if not named:
        raise InputError('There is no solver to compare. Give some, as in ["memetic", "degree"].')
    return named


def _name_of(solver: Solver) -> str:
    if isinstance(solver, str):
        return solver
    # A `functools.partial` has no name, so it takes that of the function that it wraps.
    function = getattr(solver, "func", solver)
    return getattr(function, "__name__", type(function).__name__).strip("<>")


def _seeds(seed: int | Iterable[int], seeds: int | Iterable[int]) -> list[int]:
    """Return the distinct seeds that the arguments `seed` and `seeds` of `compare` ask for."""
    if isinstance(seeds, Iterable) or isinstance(seed, Iterable):
        if not all(isinstance(x, Iterable) or x == usual for x, usual in ((seed, 0), (seeds, 1))):
            raise InputError(
                "Both seed and seeds are given, and one of them is a list. Give either a list of "
                "seeds alone, or the first seed and a count, as in seed=3, seeds=5."
            )
        listed: Any = seeds if isinstance(seeds, Iterable) else seed
        chosen = list(islice(listed, MOST_SEEDS + 1))
    else:
        require_integer("seed", seed, 0)
        require_integer("seeds", seeds, 1, MOST_SEEDS)
        chosen = list(range(seed, seed + seeds))
    if not 0 < len(chosen) <= MOST_SEEDS:
        raise InputError(f"The list of seeds is empty or too long. Give 1 to {MOST_SEEDS:,}.")
    for each in chosen:
        require_integer("seed", each, 0)
    return list(dict.fromkeys(map(int, chosen)))
