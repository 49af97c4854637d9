"""What do accidents cost, and how likely is each loss?"""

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
from gpu_ipga.results.losses import on_what_is_left_out, whole_loss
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
_DETAILS_TIME_SHARE = 0.25
# Beside a given number of samples, the details take about a twentieth of the time.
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
    """The damage that random failures do. Elements fail independently, and protected ones never.

    `probability` is a number, a mapping from the elements, or the name of their attribute. Several
    numbers also give the percolation curve, and the rest of the answer is for the first.
    `scenarios` maps names to `(chance, elements)`, or is a file of such. No two of them occur
    together, and any random failures come on top. L and the budget do not apply.

    It runs until the expected damage and the chance of any damage are known to 1%, or its usual work
    is spent. `effort` scales that work, and a `time_limit` takes its place. `samples` asks for so
    many random states instead. The savings then rest on few states, unless `effort` is given too.
    `scheduler` is the address of a Dask scheduler. The other arguments are those of `solve`.

    >>> import networkx as nx
    >>> found = risk(Problem.plain(nx.cycle_graph(3), fail="edges"), 0.1)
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
        intact=whole_loss(problem.model, problem.alpha),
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
    """People write a million as 1e6."""
    if samples is None:
        return None
    number = int(samples) if isinstance(samples, float) and samples.is_integer() else samples
    require_integer("samples", number, 1, _MOST_SAMPLES)
    return int(number)


def _estimate(runs: list[Estimation], control: Control) -> str:
    """Each probability has an equal part of the time that is left. Returns why the first ended."""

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
    expected, chance_of_harm = figures.ends().T.tolist()
    return Estimate(*expected), Estimate(*chance_of_harm)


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
    counts = [len(each.near_cuts[1].choice) for each in estimation.strata if each.near_cuts]
    if not counts:
        return []
    return [
        "Damage is too rare for ordinary trials, so each trial began with one of the "
        f"{counted(sum(counts), 'harmful set')} that a search had found, and was weighted to make "
        "up for that. The ranges allow for a few such sets that it has missed."
    ]


def _digest(runs: list[np.ndarray], events: Scenarios) -> str:
    """Tells the checkpoint of a run from that of one with other chances."""
    digest = hashlib.sha256(np.array(runs).tobytes())
    for chance, certain in events.cases:
        digest.update(np.r_[chance, len(certain), certain].tobytes())
    return digest.hexdigest()
