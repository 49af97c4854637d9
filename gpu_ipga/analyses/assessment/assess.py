"""`assess`: where a network is weak, and what should be done about it."""

import math
import os
import threading
from typing import Any

from gpu_ipga.analyses.assessment.assessor import Assessor, with_only
from gpu_ipga.analyses.assessment.data_checks import reading_and_faults
from gpu_ipga.analyses.blind_spots import BlindSpots
from gpu_ipga.analyses.describe import make_result
from gpu_ipga.analyses.interactive import interactive
from gpu_ipga.analyses.probabilities import Probability, probabilities_for
from gpu_ipga.analyses.risk import risk
from gpu_ipga.analyses.searching import reserve_time_to_finish, started
from gpu_ipga.evaluation.evaluator import Evaluator, evaluator_for, with_problem
from gpu_ipga.network.graph import Network
from gpu_ipga.network.notes import ONLY_SOURCE
from gpu_ipga.network.own_columns import adopted, probability_column
from gpu_ipga.problem import Problem
from gpu_ipga.results.assessment.answer import Assessment
from gpu_ipga.results.losses import on_what_is_left_out, whole_damage
from gpu_ipga.results.remarks import on_other_components
from gpu_ipga.results.reporting.reading_notes import notes_from_reading
from gpu_ipga.results.risk import Risk
from gpu_ipga.solvers.rehearsals import engine_rehearsals, rehearse
from gpu_ipga.solvers.shared.control import Control, Outcome, Progress
from gpu_ipga.solvers.shared.options import MOST_NODES
from gpu_ipga.solvers.shared.sets import Limits, budget_can_bind
from gpu_ipga.support.assumptions import AUTO, BOTH, EDGES, NODES, PLAIN
from gpu_ipga.support.errors import InputError, require_integer
from gpu_ipga.support.progress import WORST_CASE

USUAL_K = 3
# Where no L is given, the worst cases go up to at least this many losses, if the network allows.
_FEWEST_COUNTS = 5
# The focus is the number of losses that the report's opening speaks of. Where no L is given, it
# lies between these two.
_FOCUS = 3, 5
_SETS_TO_DESCRIBE = 8  # Describing all the rows takes about as long as so many whole results.
_CLOSING_TIME_SHARE = 0.08  # The random losses are drawn in this share of a time limit.
_RISK_EFFORT = 0.25
_RUSHED = "The searches were cut short, so worse losses and better plans may well exist."


def assess(
    graph_or_problem: Any,
    *,
    k: int = USUAL_K,
    probability: Probability | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    effort: float | None = None,
    backend: str | Evaluator = "auto",
    threads: int | None = None,
    progress: Progress | bool | None = None,
    stop: threading.Event | None = None,
) -> Assessment:
    """Find where a network is weak, how bad it can get, and what to protect first.

    An assessment screens the nodes and the edges, searches for the worst case and a bound for each
    number of losses, lists other bad sets, and advises on protection. On a large network or under a
    short time limit it leaves parts out, and says which.

    Parameters
    ----------
    graph_or_problem : Problem, Network, graph, str or path
        The network, as the path of a file or as any graph that `Problem` takes. It is assessed
        under plain assumptions, with the values and the sources that its own columns offer. A
        `Problem` is taken as it is, except that its L is only the most that may be lost.
    k : int, default 3
        The advice is for protecting one element, and for protecting `k`. With 0 there is none.
    probability : float, str or mapping, optional
        Each element's chance of failing by accident, from 0 to 1: one number for all, a mapping
        from the elements, or the name of their column. It adds the risk to the assessment. By
        default, the risk is added if the network has a column of such chances.
    seed : int, default 0
        The seed of the random choices. Without `time_limit`, one seed gives one result on every
        back end and with any number of threads.
    time_limit : float, optional
        The most seconds to work. It only cuts the work short, and never adds to it.
    effort : float, optional
        The amount of work, as a multiple of the usual amount; at least 0.001. It scales every part,
        and the size of network up to which each part is done.
    backend : {"auto", "numba", "numpy", "cuda", "cupy"} or Evaluator, default "auto"
        The code that scores sets: "numba" or "numpy" on the CPU, and "cuda" or "cupy" on an NVIDIA
        GPU. "auto" chooses by speed. All give the same scores. An `Evaluator` of this problem is
        used as it is.
    threads : int, optional
        The number of CPU threads. The default is one for each core that the process may use. An
        `Evaluator` that is given as `backend` keeps its own number.
    progress : bool or callable, optional
        True shows a progress bar. A function is called as `progress(done, best)`, with the share of
        the work that is done, from 0 to 1, and the greatest damage so far.
    stop : threading.Event, optional
        Setting this event ends the work early, with the best answer so far. An interrupt does the
        same in a notebook, or while the progress bar shows.

    Returns
    -------
    Assessment
        The `screenings`, `worst_cases`, `bad_sets`, `advice` and any `risk`, with the `faults` that
        the data seem to have.

    Raises
    ------
    InputError
        If the network cannot be read, if no element can fail, or if an argument is not valid.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> found = gpu_ipga.assess(nx.star_graph(9), effort=0.1)
    >>> found.worst_cases[0].loss.removed, found.advice[0].protected
    ([0], [0])
    """
    search: dict[str, Any] = {
        "seed": seed,
        "time_limit": time_limit,
        "effort": effort,
        "threads": threads,
    }
    own: dict[str, Any] = {"k": k, "probability": probability, "backend": backend}
    return _assess(_problem_of(graph_or_problem), **own, **search, progress=progress, stop=stop)


def _problem_of(given: Any) -> Problem:
    """Return a `Problem` as it is, or make a plain one from a graph or file and its columns."""
    if isinstance(given, Problem):
        return given
    if isinstance(given, str | os.PathLike):
        from gpu_ipga.files.reading import read_network  # The readers would slow every start.

        given = read_network(given)
    if not isinstance(given, Network):
        from gpu_ipga.files.objects import network_of

        given = network_of(given, own_types=False)
    network, arguments = adopted(given, ())
    return Problem.plain(network, **arguments)


@interactive(WORST_CASE)
def _assess(
    problem: Problem,
    *,
    k: int,
    probability: Probability | None,
    backend: str | Evaluator,
    **search: Any,
) -> Assessment:
    """Run the steps of an assessment.

    This is apart from `assess` because the decorator needs a problem. Each step gets a share of the
    time that is left when it begins. `search` has the seed, the time limit, the effort, the
    threads, `progress` and `stop`.
    """
    seed, effort, time_limit = search["seed"], search["effort"], search["time_limit"]
    require_integer("k", k, 0, MOST_NODES)
    control = started(seed, time_limit, effort, None, 0, search["progress"], search["stop"])
    evaluator = evaluator_for(problem, backend, search["threads"])
    accidents, unusable = accidents_in(problem, probability)
    problem, most, focus = _with_counts(problem)
    evaluator = with_problem(evaluator, problem)
    blind_spots = BlindSpots(problem, control, seed, effort=effort)
    rehearse([*engine_rehearsals(problem.instance), "witnesses"])
    reserve_time_to_finish(problem, control, _SETS_TO_DESCRIBE)
    control.reserved += _CLOSING_TIME_SHARE * control.time_limit if control.timed else 0
    assessor, limit = Assessor(evaluator, seed, effort), min(problem.L or most, most)

    def report(done: float) -> None:
        control.report(done, assessor.known.worst(focus).damage)

    assessor.screen(control.portion(0.15))
    needed = {1, focus, limit, most}
    assessor.search_worst_cases(needed, control.portion(0.45), lambda done: report(0.05 + done / 2))
    focus = min(focus, assessor.counts[-1])
    assessor.search_other_sets(focus, control.portion(0.25))
    report(0.6)
    found_risk = accidents and _risk(*accidents, evaluator, search, control.portion(0.25))
    if accidents and not found_risk:
        assessor.left_out.append("the risk")
    assessor.search_plans(k, focus, control.portion(1))
    report(0.95)

    cases, known = assessor.worst_cases(), assessor.known
    bad_sets, advice = assessor.bad_sets(focus), assessor.advice()
    worst, bound = known.worst(limit), assessor.bound(limit)
    is_short = control.timed and bool(assessor.left_out or known.is_rushed)
    stopped = control.stop_reason("time_limit" if is_short else "finished")
    outcome = Outcome(worst.nodes, known.evaluations, stopped, upper_bound=bound)
    outcome.proven_optimal = bound <= worst.damage
    settings = {"solver": "assess", "k": int(k), "seed": int(seed), "effort": effort}
    result = make_result(evaluator, outcome, control, settings | {"time_limit": time_limit})
    model = problem.model
    result.caveats += blind_spots.of_worst_case(evaluator, result.removed, result.damage)
    if model.source_nodes or on_other_components(result.settings, model.network, math.inf):
        result.caveats += tuple(on_what_is_left_out(model, problem.alpha))
    if known.is_rushed:
        result.caveats += (_RUSHED,)
    reading, faults = reading_and_faults(model, notes_from_reading(model, result.settings))
    result.caveats += tuple(note for note in reading if note.startswith(ONLY_SOURCE))
    return Assessment(
        worst=result,
        reading=reading,
        faults=[*faults, *unusable, *assessor.faults],
        screenings=assessor.screenings,
        worst_cases=cases,
        risk=found_risk,
        focus=focus,
        bad_sets=bad_sets,
        advice=advice,
        left_out=_on_left_out(assessor.left_out, control),
        intact=whole_damage(model, problem.alpha),
        has_several_components=len(problem.network.components.sizes) > 1,
        problem=problem,
    )


def _with_counts(problem: Problem) -> tuple[Problem, int, int]:
    """Return the problem with L as a limit, the most losses to assess, and the number in focus."""
    problem = problem if problem.at_most else problem.replace(at_most=True)
    if problem.L is None and not budget_can_bind(problem.instance):
        problem = problem.replace(L=AUTO)
    if not (affordable := problem.instance.most_affordable):
        raise InputError(
            f"No {problem.model.elements.noun} can fail, so there is nothing to assess. Protect "
            "fewer, or raise the budget."
        )
    most = focus = Limits.up_to(problem.instance).most
    if problem.assume == PLAIN and "L" in problem.assumed:
        further = min(_FEWEST_COUNTS, len(problem.costs) // 2, affordable)
        most = max(most, further)
        focus = min(max(focus, _FOCUS[0]), _FOCUS[1], most)
    return problem, most, focus


def _risk(
    problem: Problem,
    probability: Probability,
    evaluator: Evaluator,
    search: dict[str, Any],
    control: Control,
) -> Risk | None:
    """Estimate the risk briefly, or return None if no time is left."""
    if control.expired():
        return None
    return risk(
        problem,
        probability,
        seed=search["seed"],
        time_limit=control.remaining() if control.timed else None,
        effort=_RISK_EFFORT * (search["effort"] or 1),
        backend=evaluator.backend,
        threads=evaluator.threads,
        stop=search["stop"],
    )


def accidents_in(
    problem: Problem, probability: Probability | None
) -> tuple[tuple[Problem, Probability] | None, list[str]]:
    """Return the problem and the probability for `risk`, or None, and a list of faults.

    Without a given probability, the network's own column is used, and it decides whether nodes or
    edges fail. A fault says why such a column could not be used.
    """
    if probability is not None:
        # This call only checks the probabilities, so that an error comes before the long work.
        probabilities_for(problem, probability)
        return (problem, probability), []
    try:
        of_nodes = probability_column(problem.network.attributes)
        of_edges = probability_column(problem.model.elements.edges.attributes)
        if not (column := of_nodes or of_edges):
            return None, []
        problem = with_only(problem, BOTH if of_nodes == of_edges else NODES if of_nodes else EDGES)
        probabilities_for(problem, column)
    except InputError as error:
        if of_nodes or problem.model.fail != NODES:
            return None, [f"The risk could not be worked out. {error}"]
        return None, []  # The fault is in the edges' cells, which the screening reports.
    return (problem, column), []


def _on_left_out(parts: list[str], control: Control) -> list[str]:
    """Return a sentence on which parts were left out, why, and how to get them."""
    if not parts:
        return []
    cause, remedy = "The network is large", "A higher solver.effort adds more."
    if control.interrupted:
        cause, remedy = "It was interrupted", "Run it to its end for all."
    elif control.timed:
        cause, remedy = "The time_limit is short", "A longer one adds more."
    return [f"{cause}, so this leaves out {'; '.join(parts)}. {remedy}"]
