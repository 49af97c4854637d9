"""`solve`: the affordable set that does the most damage."""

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
# This default reads as "ipga" in the signature, but `solve` can tell it from a caller's "ipga".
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
    """Search for the set of nodes or edges whose loss does the most damage.

    The set keeps to the problem's limits: its count L, its budget and its protected elements. The
    damage R is the share of the problem's measure that the loss takes away, from 0 to 1.

    Parameters
    ----------
    problem : Problem
        The network, what can fail in it, the measure of damage and the limits on a set.
    solver : str, optional
        The method of the search. Pass "auto" for the best answer. The default depends on the
        problem, as the end of this list says.

        - "auto" picks our best under either set of assumptions. It runs "memetic", then tries
          briefly to prove the set optimal, and otherwise adds an `upper_bound` on the damage.
        - "memetic" improves a small population of sets by annealing and by whole cuts. On a plain
          problem it adds the same proof or bound as "auto", and on any other it does not.
        - "exact" proves the optimum by branch and bound, which is quick only for a small L. If it
          is stopped, it returns its best set and an `upper_bound`.
        - "ipga" is the improved genetic algorithm with prior information of Yu, Xiao and Cui. Its
          priors draw part of the first population by degree, betweenness and topological potential.
        - "ga" is the same genetic algorithm without the priors.
        - "degree", "betweenness", "eigenvector", "closeness" and "potential" are that paper's
          baselines. Each takes the affordable set with the greatest total of its centrality.
        - "adaptive_degree", "collective_influence" and "corehd" are baselines that score the nodes
          anew after each removal, and reinsert none. They may also be written "HDA", "CI" and
          "CoreHD".

        Leaving `solver` out is not the same as "auto". A problem from `Problem.plain` then gets
        "memetic", unless a setting is given that only the IPGA has, and any other problem gets
        "ipga". The command line's `solver=auto` is a default of that kind too, and may run the
        IPGA.
    seed : int, default 0
        The seed of the random choices. Without `time_limit`, one seed gives one result on every
        back end and with any number of threads.
    time_limit : float, optional
        The most seconds to search. Reading, compiling and loading code are not counted. The memetic
        solver uses all of this time, unless `effort` is given.
    backend : {"auto", "numba", "numpy", "cuda", "cupy"} or Evaluator, default "auto"
        The code that scores sets. All give the same scores. Only "ipga" and "ga" score large
        batches, so only they can gain from a GPU.

        - "auto" uses "numba", or "numpy" if Numba cannot load. On a machine with an NVIDIA GPU, it
          moves large batches there once that pays.
        - "numba" runs compiled kernels on the CPU.
        - "numpy" runs array code on the CPU. It is slower, and needs no compiler.
        - "cuda" runs our own kernels on an NVIDIA GPU, and needs CuPy.
        - "cupy" runs the array code on an NVIDIA GPU, and needs CuPy.
        - An `Evaluator` of this problem is used as it is.
    threads : int, optional
        The number of CPU threads. The default is one for each core that the process may use. An
        `Evaluator` that is given as `backend` keeps its own number.
    start : iterable of elements, optional
        A set to start from, which must keep to the problem's limits. The result is never worse than
        it. Under an exact L, the cheapest other elements make up the number. The baselines take no
        start.
    alternatives : int, default 0
        How many other bad sets to look for, up to 100. Each differs from the others by more than a
        swap of neighbours. They take half of a `time_limit`, and the baselines give none.
    checkpoint : str or path, optional
        A file in which the search saves its state. If the file exists, the search goes on from it.
        A file from another problem or from other settings is refused. The baselines keep no
        checkpoint.
    checkpoint_seconds : float, default 10
        The seconds between two saves of the checkpoint.
    progress : bool or callable, optional
        True shows a progress bar. A function is called as `progress(done, best)`, with the share of
        the work that is done, from 0 to 1, and the greatest damage so far.
    stop : threading.Event, optional
        Setting this event ends the work early, with the best answer so far. An interrupt does the
        same in a notebook, or while the progress bar shows.
    **settings
        The solver's own settings. "exact" and the baselines have none. "memetic" and "auto" take:

        - `population` (int, default 12): the number of sets that are kept, at least 2.
        - `effort` (float, optional): a fixed amount of work, at least 0.001. An effort of 1 is
          20,000 annealing moves per node, within 0.3 to 40 million. By default, the search runs
          until it stalls, or for all of a `time_limit`.

        "ipga" and "ga" take:

        - `population` (int, default 100): the number of sets in a generation, at least 2.
        - `generations` (int or None, default 500): the most generations. None runs until the
          `time_limit` or a stall.
        - `crossover` (float, default 0.8): the probability that a pair of sets is crossed.
        - `mutation` (float, default 0.3): the probability that a set is mutated.
        - `stall` (int, optional): the number of generations without a gain that ends the search.
        - `per_prior` (int, optional, only for "ipga"): how many of the first sets each of the three
          priors draws. The default is a fifth of the population.

    Returns
    -------
    Result
        The set as `removed`, its `damage`, and any `alternatives`. `proven_optimal` and
        `upper_bound` say how sure it is, and `settings["solver"]` names the solver that ran.

    Raises
    ------
    InputError
        If an argument or a setting is not valid, if no set of exactly L elements is affordable, or
        if the chosen back end cannot run on this machine.

    References
    ----------
    - Yu, Xiao and Cui, "Damage Maximization for Combat Network with Limited Costs": the model, the
      IPGA and the five baselines by centrality.
    - Hamann and Strasser, "Graph Bisection with Pareto-Optimization": FlowCutter, which gives the
      memetic solver its cuts.
    - Morone and Makse, Nature 524, 2015: Collective Influence.
    - Zdeborová, Zhang and Zhou, Scientific Reports 6, 2016: CoreHD.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> problem = gpu_ipga.Problem.plain(nx.path_graph(7), L=1)
    >>> result = gpu_ipga.solve(problem, "auto", effort=0.01)
    >>> result.removed, round(result.damage, 3), result.proven_optimal
    ([3], 0.571, True)
    >>> result.settings["solver"]
    'memetic'
    >>> gpu_ipga.solve(problem, "ipga", generations=20).removed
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
    """Check a solver's name and its settings, and return the settings as its options class."""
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
    """Run one solver once, with any proof, bound and alternatives, and describe its set.

    `is_whole_run` is false for one of a comparison's runs. The caller then opens the checkpoint,
    and no time is spent on a bound.
    """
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
    """Check the user's starting set, and make it up to an exact L with the cheapest elements."""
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
