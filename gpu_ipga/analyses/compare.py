"""Which solver does best on one problem?"""

import logging
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

from gpu_ipga.analyses.blind_spots import BlindSpots
from gpu_ipga.analyses.interactive import interactive
from gpu_ipga.analyses.own_solver import OwnSolver, RefusedError, StoppedError, run_own_solver
from gpu_ipga.analyses.solve import search_for_set, solver_options
from gpu_ipga.evaluation.evaluator import Evaluator, evaluator_for
from gpu_ipga.problem import Problem
from gpu_ipga.results.comparison import Comparison, Run
from gpu_ipga.results.result import Result
from gpu_ipga.solvers.shared.control import Control, Progress
from gpu_ipga.solvers.shared.options import SOLVER_OPTIONS
from gpu_ipga.support.errors import InputError, require_choice, require_integer, require_number
from gpu_ipga.support.progress import BEST_DAMAGE

log = logging.getLogger(__name__)
_OUR_NAMES = (*SOLVER_OPTIONS, "given", "front", "dismantle", "protect")  # Remarks go by them.
Solver = str | OwnSolver
Search = Callable[[int, Progress], Result]  # takes a seed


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
    progress: Progress | bool | None = None,
    stop: threading.Event | None = None,
) -> Comparison:
    """Run each solver with each seed, one after the other, each for up to `time_limit`.

    A solver is a name, or a function `f(evaluator, seed, time_limit)` that returns nodes, a mask or
    a `Result`. Its answer is checked against the limits and scored here. One that breaks them is
    listed in `refused`. A mapping gives the solvers names of your own. `seeds` is a list, or how
    many to use from `seed` on. The other arguments are those of `solve`.

    >>> import networkx as nx
    >>> def first_node(evaluator, seed, time_limit):
    ...     return evaluator.problem.nodes[:1]
    >>> found = compare(Problem(nx.path_graph(5), L=1), ["exact", first_node])
    >>> [(run.solver, run.removed) for run in found.runs]
    [('exact', [2]), ('first_node', [0])]
    """
    named, every_seed = _named(solvers), _seeds(seed, seeds)
    if time_limit is not None:
        require_number("time_limit", time_limit, 1e-6)
    problem.require_feasible()
    evaluator, stop = evaluator_for(problem, backend, threads), stop or threading.Event()

    def search(name: str, seed: int, progress: Progress) -> Result:
        if callable(solver := named[name]):
            return run_own_solver(evaluator, name, solver, seed, time_limit, progress, stop)
        control = Control(time_limit, stop, progress)
        return search_for_set(evaluator, solver, solver_options(solver, {}), seed, control)

    searches = {name: partial(search, name) for name in named}
    report = progress if callable(progress) else None
    return compare_searches(evaluator, searches, every_seed, time_limit, report, stop)


def compare_searches(
    evaluator: Evaluator,
    searches: Mapping[str, Search],
    seeds: Sequence[int],
    time_limit: float | None,
    progress: Progress | None,
    stop: threading.Event,
) -> Comparison:
    """Seed by seed, so that the solvers are level if `stop` leaves some runs out."""
    plan = [(name, seed) for seed in seeds for name in searches]
    runs, refused, notes, best = list[Run](), list[str](), list[str](), None

    def report(finished: int, done: float, damage: float) -> None:
        if progress:
            progress((finished + done) / len(plan), max([damage, *(run.damage for run in runs)]))

    for number, (name, seed) in enumerate(plan):
        try:
            result = searches[name](seed, partial(report, number))
        except RefusedError as error:
            refused.append(f"Refused the answer of {name} with seed {seed}: {error}")
            log.warning(refused[-1])
        except StoppedError:
            pass
        else:
            figures = result.damage, result.cost, result.seconds, result.evaluations
            runs.append(
                Run(name, seed, *figures, result.proven_optimal, result.stopped, result.removed)
            )
            notes += result.notes
            best = result if best is None or result.damage > best.damage else best
        report(number, 1, 0)
        if stop.is_set():
            notes.append(f"It was interrupted in run {number + 1} of {len(plan)}.")
            break
    if best is None:
        raise InputError(
            refused[0] if refused else "It was stopped before any answer. Run it again."
        )
    if any(run.proven_optimal for run in runs):  # The best set is at least as good as that one.
        best.proven_optimal, best.upper_bound = True, best.damage
    best.settings["compared_with"] = list(searches)
    control, solver = Control(time_limit, stop), best.settings["solver"]
    blind_spots = BlindSpots(evaluator.problem, control, seeds[0], solver)
    best.caveats = blind_spots.of_set(evaluator, best)
    return Comparison(runs, best, refused, list(dict.fromkeys(notes)))


def _named(solvers: Iterable[Solver] | Mapping[str, Solver]) -> dict[str, Solver]:
    if isinstance(solvers, str) or callable(solvers):
        solvers = [solvers]
    pairs = solvers.items() if isinstance(solvers, Mapping) else ((None, each) for each in solvers)
    named: dict[str, Solver] = {}
    for given, solver in pairs:
        if not callable(solver):
            require_choice("solvers", solver, SOLVER_OPTIONS)
        name = stem = _name_of(solver) if given is None else str(given)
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
                "A list of seeds leaves no room for the other of seed and seeds. Drop it."
            )
        chosen = list(dict.fromkeys(seeds if isinstance(seeds, Iterable) else seed))  # type: ignore[arg-type]
    else:
        require_integer("seed", seed, 0)
        require_integer("seeds", seeds, 1)
        chosen = list(range(seed, seed + seeds))
    if not chosen:
        raise InputError("The list of seeds is empty. Give at least one.")
    for each in chosen:
        require_integer("seed", each, 0)
    return list(map(int, chosen))
