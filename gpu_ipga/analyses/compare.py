"""Which solver does best on one problem?"""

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
# Stored answers are known by these names, so no function takes one. Programs that bring their own
# function `corehd` look its runs up by that name, so the adaptive baselines' names stay free.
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
    """Run each solver with each seed, one after the other, each for up to `time_limit`.

    A solver is a name, or a function `f(evaluator, seed, time_limit)` that returns some of
    `problem.elements`, a mask over them or a `Result`. Its answer is checked against the limits and
    scored here. One that breaks them is listed in `refused`. A mapping gives the solvers names of
    your own. `seeds` is a list, or how many to use from `seed` on. The other arguments are those of
    `solve`.

    The names are those of `solve`'s solvers. "corehd", "collective_influence" and "adaptive_degree"
    may also be written as in papers, such as "CoreHD" or "CI", and their runs are then called so.

    >>> import networkx as nx
    >>> def first_node(evaluator, seed, time_limit):
    ...     return evaluator.problem.nodes[:1]
    >>> found = compare(Problem(nx.path_graph(5), L=1), ["exact", first_node])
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
    """Each run has the control's time limit. `settings` has some of the solvers' own, by name."""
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

    # Seed by seed, so that the solvers are level if a stop leaves some runs out.
    plan = [(name, seed) for seed in seeds for name in solvers]
    kinds = {name: solver if isinstance(solver, str) else "" for name, solver in solvers.items()}
    identity: Any = {"solvers": list(kinds.items()), "seeds": list(seeds), "settings": settings}
    identity |= {"start": start, "limit": float(seconds)}  # Runs with other times do not compare.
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
                    f"It was interrupted in run {runs.count} of {len(plan)}, so that run of {name} "
                    "may be cut short, and the comparison is not yet fair."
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
    function = getattr(solver, "func", solver)  # of a partial
    return getattr(function, "__name__", type(function).__name__).strip("<>")


def _seeds(seed: int | Iterable[int], seeds: int | Iterable[int]) -> list[int]:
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
