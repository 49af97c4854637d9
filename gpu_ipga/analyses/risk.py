"""`risk`: the damage that accidents do, and how likely each damage is."""

import hashlib
import os
import threading
from functools import partial
from pathlib import Path

import numpy as np

from gpu_ipga.analyses.interactive import interactive
from gpu_ipga.analyses.probabilities import Probability, probabilities_for
from gpu_ipga.analyses.remote_sampling import sampler_for
from gpu_ipga.analyses.scenarios import GivenScenarios, Scenarios
from gpu_ipga.analyses.searching import (
    checkpointed_without_limits,
    settings_without_limits,
    started,
)
from gpu_ipga.evaluation.evaluator import Evaluator, evaluator_for, scorer_of
from gpu_ipga.evaluation.scorer import Scorer
from gpu_ipga.files.inputs import located
from gpu_ipga.network.doubts import doubts_on
from gpu_ipga.network.own_model import notes_on
from gpu_ipga.problem import Problem
from gpu_ipga.results.losses import on_what_is_left_out, whole_damage
from gpu_ipga.results.risk import Risk
from gpu_ipga.results.risk_figures import Level, Scenario
from gpu_ipga.solvers.rehearsals import rehearsal_for, rehearse
from gpu_ipga.solvers.risk.details import USUAL_STEPS, DetailFinder
from gpu_ipga.solvers.risk.estimation import Estimation
from gpu_ipga.solvers.risk.parts import exceedance
from gpu_ipga.solvers.risk.states import Failures
from gpu_ipga.solvers.shared.checkpoint import State, part_of
from gpu_ipga.solvers.shared.control import Control, Progress
from gpu_ipga.support.errors import InputError, require_integer
from gpu_ipga.support.estimates import Estimate, Spread
from gpu_ipga.support.progress import EXPECTED_DAMAGE
from gpu_ipga.support.storage import PathLike
from gpu_ipga.support.text import counted
from gpu_ipga.support.versions import versions

_MOST_SAMPLES = 10**13
# The details are the elements' savings and the nodes' chances of being cut off. This share of a
# time limit is kept for them.
_DETAILS_TIME_SHARE = 0.25
# If the user gives the number of samples, the details examine one state per so many samples, beyond
# a least number of steps. They then take about a twentieth of the time.
_SAMPLES_PER_EXAMINED, _LEAST_STEPS = 8000, 1e5


@interactive(EXPECTED_DAMAGE)
def risk(
    problem: Problem,
    probability: Probability | None = None,
    *,
    scenarios: GivenScenarios | None = None,
    samples: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    effort: float | None = None,
    backend: str | Evaluator = "auto",
    threads: int | None = None,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    checkpoint_seconds: float = 10,
    progress: Progress | bool | None = None,
    stop: threading.Event | None = None,
) -> Risk:
    """Estimate the damage that random failures do, and how likely each damage is.

    Elements fail independently of each other, and protected ones never fail. Give `probability`,
    `scenarios` or both. The estimate is refined until the expected damage and the chance of any
    damage are known to 1%, or until its work is spent. On a small network it may be exact.

    Parameters
    ----------
    problem : Problem
        The network, what can fail in it and the measure of damage. Its L and its budget do not
        apply.
    probability : float, str, mapping or iterable of float, optional
        Each element's chance of failing, from 0 to 1: one number for all, a text such as "2%", a
        mapping from the elements, or the name of their column or attribute. A list of numbers also
        gives the percolation curve, with a point for each, and the rest of the answer is then for
        the first.
    scenarios : mapping, data frame, str or path, optional
        Events in which several elements fail together: a mapping from names to `(chance,
        elements)`, or a table or file of such events. No two scenarios occur together, so their
        chances add up to at most 1. Any random failures come on top.
    samples : int, optional
        The number of random states to draw, in place of the aim of 1%. A whole float such as 1e6
        serves too. The elements' savings then rest on few states, unless `effort` is given as well.
    seed : int, default 0
        The seed of the random choices. Without `time_limit`, one seed gives one result on every
        back end and with any number of threads.
    time_limit : float, optional
        The most seconds to work, in place of the usual amount of work.
    effort : float, optional
        The most work to do, as a multiple of the usual amount; at least 0.001.
    backend : {"auto", "numba", "numpy", "cuda", "cupy"} or Evaluator, default "auto"
        The code that scores sets: "numba" or "numpy" on the CPU, and "cuda" or "cupy" on an NVIDIA
        GPU. "auto" chooses by speed. All give the same scores. An `Evaluator` of this problem is
        used as it is.
    threads : int, optional
        The number of CPU threads. The default is one for each core that the process may use. An
        `Evaluator` that is given as `backend` keeps its own number.
    scheduler : str, optional
        The address of a Dask scheduler whose workers draw the samples. The answer is the same as
        without one.
    checkpoint : str or path, optional
        A file in which the search saves its state. If the file exists, the search goes on from it.
        A file from another problem or from other settings is refused.
    checkpoint_seconds : float, default 10
        The seconds between two saves of the checkpoint.
    progress : bool or callable, optional
        True shows a progress bar. A function is called as `progress(done, best)`, with the share of
        the work that is done, from 0 to 1, and the expected damage as it is estimated so far.
    stop : threading.Event, optional
        Setting this event ends the work early, with the best answer so far. An interrupt does the
        same in a notebook, or while the progress bar shows.

    Returns
    -------
    Risk
        The `expected_damage` with its range, the chance of exceeding each damage, each element's
        saving if it never fails, and each node's chance of being cut off.

    Raises
    ------
    InputError
        If neither `probability` nor `scenarios` is given, if a chance is missing or out of range,
        if a scenario names an unknown element, or if another argument is not valid.

    References
    ----------
    - Karp and Luby, 1983: the sampling from known cuts, which is used where damage is rare.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> triangle = gpu_ipga.Problem.plain(nx.cycle_graph(3), fail="edges")
    >>> found = gpu_ipga.risk(triangle, 0.1)
    >>> found.exact, round(found.chance(1e-9).value, 6)
    (True, 0.028)
    """
    control = started(seed, time_limit, effort, checkpoint, checkpoint_seconds, progress, stop)
    if probability is None and scenarios is None:
        raise InputError("risk needs to know what fails. Give probability=0.01, say, or scenarios.")
    samples = _whole(samples)
    given, events = probabilities_for(problem, probability), Scenarios(problem, scenarios)
    evaluator = evaluator_for(problem, backend, threads)
    instance, scorer, share = problem.instance, scorer_of(evaluator), effort or 1
    rehearse([rehearsal_for(instance, "risk")])
    settings = {"solver": "risk", "seed": int(seed), "samples": samples, "effort": effort}
    identity = settings | {"chances": _digest(given.runs, events) if checkpoint else None}
    with (
        checkpointed_without_limits(problem, control, identity),
        sampler_for(scorer, scheduler) as sampler,
    ):
        # The first probability gets the full effort, and each further point of a curve only a part.
        shares = [share, *[share / len(given.runs)] * (len(given.runs) - 1)]
        runs = [
            Estimation(scorer, sampler, Failures(run), events.cases, samples, own, seed)
            for run, own in zip(given.runs, shares, strict=True)
        ]
        stopped = _estimate(runs, control)
    main, steps = runs[0], USUAL_STEPS * share
    if samples and effort is None and main.samples:
        steps = min(steps, _LEAST_STEPS + samples * instance.steps_per_pass / _SAMPLES_PER_EXAMINED)
    details = DetailFinder(instance, main, scorer.threads, seed).details(steps, control)
    settings |= {"probability": given.stored, "time_limit": time_limit}
    left_out = on_what_is_left_out(problem.model, problem.alpha)
    files = [Path(scenarios)] if isinstance(scenarios, str | os.PathLike) else []
    return Risk(
        expected_damage=_estimates(main.total())[0],
        exact=not main.samples,
        samples=main.samples,
        curve=exceedance(main.parts()),
        elements=list(problem.elements),
        probabilities=given.runs[0],
        saving_estimates=details.savings,
        nodes=list(problem.network.names),
        cut_off_estimates=details.cut_off,
        scenarios=_scenarios(events, main, scorer),
        percolation=_percolation(given.stored, runs) if runs[1:] else [],
        intact=whole_damage(problem.model, problem.alpha),
        listed=main.listed,
        examined=details.states,
        seconds=control.elapsed(),
        stopped="interrupted" if control.interrupted else stopped,
        notes=[
            *control.notes,
            *given.notes,
            *events.notes,
            *_on_cuts(main),
            *notes_on(problem.model),
        ],
        caveats=(*given.caveats, *events.caveats, *left_out, *doubts_on(problem.model)),
        settings=settings_without_limits(problem) | settings | {"backend": evaluator.backend},
        versions=versions(),
        network=problem.network,
        sources=(*problem.network.sources, *located(*files)),
    )


def _whole(samples: float | None) -> int | None:
    """Check `samples` and return it as an integer, since people write a million as 1e6."""
    if samples is None:
        return None
    number = int(samples) if isinstance(samples, float) and samples.is_integer() else samples
    require_integer("samples", number, 1, _MOST_SAMPLES)
    return int(number)


def _estimate(runs: list[Estimation], control: Control) -> str:
    """Run the estimation for each probability, and return why the first one ended.

    Each gets an equal part of the time that is left.
    """

    def state() -> State:
        return {f"{k} {key}": own for k, run in enumerate(runs) for key, own in run.state().items()}

    def restore(stored: State) -> str:
        for number, run in enumerate(runs):
            run.restore(part_of(stored, f"{number} "))
        return "Resumed from the checkpoint."

    def step_done(number: int, done: float, expected: float) -> None:
        control.mark(state)
        control.report((number + done) / len(runs), expected)

    control.resume(restore)
    control.reserved = _DETAILS_TIME_SHARE * control.time_limit if control.timed else 0
    reasons = [
        run.run(control.portion(1 / (len(runs) - number)), partial(step_done, number))
        for number, run in enumerate(runs)
    ]
    control.mark(state)
    control.reserved = 0
    return reasons[0]


def _estimates(figures: Spread) -> tuple[Estimate, Estimate]:
    """Return the expected damage and the chance of any damage, each with its range."""
    expected, chance_of_damage = figures.ends().T.tolist()
    return Estimate(*expected), Estimate(*chance_of_damage)


def _percolation(probabilities: list[float], runs: list[Estimation]) -> list[Level]:
    both = zip(probabilities, runs, strict=True)
    return [Level(probability, *_estimates(run.total())) for probability, run in both]


def _scenarios(events: Scenarios, estimation: Estimation, scorer: Scorer) -> list[Scenario]:
    return [
        Scenario(
            name,
            case.chance,
            len(case.certain),
            scorer.damage(case.certain),
            _estimates(estimation.figures_of(stratum))[0],
        )
        for name, case, stratum in zip(events.names, events.cases, estimation.strata, strict=False)
    ]


def _on_cuts(estimation: Estimation) -> list[str]:
    """Return a note if damage was so rare that the samples had to start from known cuts."""
    counts = [len(each.near_cuts[1].choice) for each in estimation.strata if each.near_cuts]
    if not counts:
        return []
    return [
        "Damage is too rare for ordinary trials, so each trial began with one of the "
        f"{counted(sum(counts), 'damaging set')} that a search had found, and was weighted to make "
        "up for that. The ranges allow for a few such sets that it has missed."
    ]


def _digest(runs: list[np.ndarray], events: Scenarios) -> str:
    """Hash all chances and scenarios, so that a checkpoint made with others is refused."""
    digest = hashlib.sha256(np.array(runs).tobytes())
    for chance, certain in events.cases:
        digest.update(np.r_[chance, len(certain), certain].tobytes())
    return digest.hexdigest()
