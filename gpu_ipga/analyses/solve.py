"""Which affordable set does the most damage?"""

import threading
from collections.abc import Hashable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from gpu_ipga.analyses.blind_spots import BlindSpots
from gpu_ipga.analyses.bounding import bounded, time_kept_for_a_bound
from gpu_ipga.analyses.describe import binding_limit, make_result
from gpu_ipga.analyses.interactive import interactive
from gpu_ipga.analyses.naming import set_named, with_its_kind
from gpu_ipga.analyses.searching import reserve_time_to_finish, started
from gpu_ipga.evaluation.evaluator import Evaluator, evaluator_for, scorer_of
from gpu_ipga.problem import Problem
from gpu_ipga.results.loss_rows import Loss
from gpu_ipga.results.result import Result
from gpu_ipga.solvers.dispatch import run_solver
from gpu_ipga.solvers.shared.control import Control, Progress
from gpu_ipga.solvers.shared.options import (
    BASELINES,
    RESUMABLE,
    SOLVER_OPTIONS,
    MemeticOptions,
    usual_name,
)
from gpu_ipga.solvers.shared.restoring import drop_idle
from gpu_ipga.solvers.shared.sets import cheapest_outside
from gpu_ipga.support.assumptions import PLAIN, NotGiven, NotGivenText
from gpu_ipga.support.compiling import loading
from gpu_ipga.support.errors import InputError, require_choice, require_integer
from gpu_ipga.support.options import make_options
from gpu_ipga.support.progress import BEST_DAMAGE
from gpu_ipga.support.storage import PathLike

# Asking for AUTO_SOLVER runs BEST_SOLVER, and then tries for a proof under any assumptions.
AUTO_SOLVER, BEST_SOLVER = "auto", "memetic"
SOLVER_CHOICES = (*SOLVER_OPTIONS, AUTO_SOLVER)
_DEFAULT_SOLVER = NotGivenText("ipga")
_MOST_ALTERNATIVES, _ALTERNATIVES_TIME_SHARE = 100, 0.5


@interactive(BEST_DAMAGE)
def solve(
    problem: Problem,
    solver: str = _DEFAULT_SOLVER,
    seed: int = 0,
    time_limit: float | None = None,
    *,
    backend: str | Evaluator = "auto",
    threads: int | None = None,
    start: Iterable[Hashable] | None = None,
    alternatives: int = 0,
    checkpoint: PathLike | None = None,
    checkpoint_seconds: float = 10,
    progress: Progress | bool | None = None,
    stop: threading.Event | None = None,
    **settings: Any,
) -> Result:
    """Search for the most damaging affordable set of nodes or edges, as the problem's `fail` says.

    `solver` defaults to the memetic one for a plain problem, and otherwise to the IPGA. `settings`
    are the solver's own, such as `generations`. `backend` is a name, or an `Evaluator` of this
    problem. The result is never worse than `start`. A search saves its state in the file
    `checkpoint`, and goes on from it if it exists. `progress` is True for a bar, or a
    function that is called with the share done and the best R. Setting `stop` ends the search with
    its best set so far, and so does an interrupt in a notebook or while the bar shows. Without
    `time_limit`, one seed gives one result on every back end and thread count. `alternatives` asks
    for up to so many other bad sets, each really different, in the result's field of that name.

    >>> import networkx as nx
    >>> solve(Problem(nx.path_graph(7), L=1), "exact").removed
    [3]
    """
    if isinstance(solver, NotGiven):
        suits_memetic = settings.keys() <= {field.name for field in fields(MemeticOptions)}
        solver = "memetic" if problem.assume == PLAIN and suits_memetic else "ipga"
    options = solver_options(solver := usual_name(solver), settings)
    require_integer("alternatives", alternatives, 0, _MOST_ALTERNATIVES)
    if alternatives and solver in BASELINES:
        raise InputError(
            f"solver={solver} gives only one set. Leave out alternatives, or use solver=memetic."
        )
    control = started(seed, time_limit, None, checkpoint, checkpoint_seconds, progress, stop)
    problem.require_feasible()
    evaluator = evaluator_for(problem, backend, threads)
    effort, generations = settings.get("effort"), settings.get("generations")
    blind_spots = BlindSpots(
        problem, control, seed, _solver_that_runs(solver), effort=effort, generations=generations
    )
    result = search_for_set(
        evaluator,
        solver,
        options,
        seed,
        control,
        start,
        is_whole_run=True,
        alternatives=int(alternatives),
    )
    result.settings["time_limit"] = time_limit
    result.caveats += blind_spots.of_set(evaluator, result)
    return result


def solver_options(solver: str, settings: Mapping[str, Any]) -> Any:
    require_choice("solver", solver, SOLVER_CHOICES)
    return make_options(SOLVER_OPTIONS[_solver_that_runs(solver)], settings, f"solver={solver}")


def _solver_that_runs(solver: str) -> str:
    return BEST_SOLVER if solver == AUTO_SOLVER else solver


def search_for_set(
    evaluator: Evaluator,
    solver: str,
    options: Any,
    seed: int,
    control: Control,
    start: Iterable[Hashable] | None = None,
    is_whole_run: bool = False,
    alternatives: int = 0,
) -> Result:
    """One run of one solver. Unless that is the whole run, the caller opens the checkpoint."""
    problem = evaluator.problem
    adds_proof = solver == AUTO_SOLVER or (problem.assume == PLAIN and solver == BEST_SOLVER)
    solver = _solver_that_runs(solver)
    first = None if start is None else _starting_set(problem, solver, start)
    reserve_time_to_finish(problem, control)
    search = {"solver": solver, "seed": int(seed), **asdict(options)}
    if first is not None:
        search["start"] = list(map(str, problem.reduction.elements_of(first)))
    is_kept = is_whole_run and solver in RESUMABLE
    kept = _ALTERNATIVES_TIME_SHARE * control.time_limit if alternatives and control.timed else 0
    control.reserved += kept
    with (
        control.checkpointed(problem.instance, search) if is_kept else nullcontext(),
        time_kept_for_a_bound(problem.instance, control, options.effort)
        if adds_proof and is_whole_run
        else nullcontext(),
    ):
        outcome = run_solver(scorer_of(evaluator), solver, options, seed, control, first)
    if adds_proof:
        with loading():
            from gpu_ipga.solvers.exact.search import proved_if_easy

        outcome = proved_if_easy(problem.instance, outcome, control)
    if adds_proof and is_whole_run:
        outcome = bounded(evaluator, outcome, seed, control, options.effort)
    if problem.at_most or (problem.L is None and solver not in BASELINES):
        outcome.nodes = drop_idle(problem.instance, outcome.nodes)
    others: list[Loss] = []
    if alternatives:
        with loading():
            from gpu_ipga.analyses.alternatives import with_alternatives

        control.reserved -= kept
        outcome, others = with_alternatives(
            evaluator, outcome, alternatives, solver, options, seed, control
        )
    time_limit = control.time_limit if control.timed else None
    result = make_result(evaluator, outcome, control, {**search, "time_limit": time_limit})
    result.alternatives = tuple(others)
    result.binding_limit = binding_limit(problem, outcome.nodes)
    return result


def _starting_set(problem: Problem, solver: str, names: Iterable[Hashable]) -> np.ndarray:
    """The given set, made up to an exact L with the cheapest elements."""
    if solver in BASELINES:
        raise InputError(f"solver={solver} takes no start. Leave it out, or use solver=memetic.")
    nodes, elements = set_named(problem, names, "start"), problem.model.elements
    if len(barred := nodes[~problem.removable[nodes]]):
        raise InputError(f"start has the protected {with_its_kind(problem, barred[0])}. Drop it.")
    if problem.L is not None and len(nodes) > problem.L:
        raise InputError(f"start has {elements.counted(nodes)} and L={problem.L}. Raise L.")
    if count := problem.instance.exact_count:
        nodes = np.append(nodes, cheapest_outside(problem.instance, nodes)[: count - len(nodes)])
    if (cost := problem.costs[nodes].sum()) > problem.instance.cost_limit:
        raise InputError(
            f"With start, a set costs at least {cost:.6g} and the budget is {problem.budget:.6g}. "
            f"Raise rho or budget, or start from cheaper {elements.noun}s."
        )
    return nodes
