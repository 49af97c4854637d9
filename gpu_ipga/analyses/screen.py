"""What does each loss of one, two or three elements do?"""

import threading
from dataclasses import replace

import numpy as np

from gpu_ipga.analyses.interactive import interactive
from gpu_ipga.analyses.loss_rows import losses_of
from gpu_ipga.analyses.searching import (
    checkpointed_without_limits,
    reserve_time_to_finish,
    settings_without_limits,
    started,
    threads_for,
)
from gpu_ipga.evaluation.evaluator import Evaluator
from gpu_ipga.network.doubts import doubts_on
from gpu_ipga.network.own_model import notes_on
from gpu_ipga.problem import Problem
from gpu_ipga.results.loss_rows import Loss
from gpu_ipga.results.losses import on_what_is_left_out, whole_loss
from gpu_ipga.results.screening import Screening, SinglePoints
from gpu_ipga.solvers.rehearsals import rehearsal_for, rehearse
from gpu_ipga.solvers.screening.search import Found, Screener, steps_to_screen
from gpu_ipga.solvers.shared.control import Control, Progress
from gpu_ipga.solvers.shared.options import LARGEST_SCREENED, USUAL_TOP
from gpu_ipga.solvers.shared.pricing import cut_off_by_each
from gpu_ipga.support.errors import InputError, require_integer
from gpu_ipga.support.progress import WORST_CASE
from gpu_ipga.support.storage import PathLike
from gpu_ipga.support.text import counted
from gpu_ipga.support.versions import versions

_STEPS_PER_SECOND = 2e8  # This is one core's, roughly.
_MOST_STEPS = 3600 * _STEPS_PER_SECOND
_SPANS = ("year", 365 * 86400), ("day", 86400), ("hour", 3600)


@interactive(WORST_CASE)
def screen(
    problem: Problem,
    size: int,
    *,
    top: int = USUAL_TOP,
    seed: int = 0,
    time_limit: float | None = None,
    backend: str | Evaluator = "auto",
    threads: int | None = None,
    checkpoint: PathLike | None = None,
    checkpoint_seconds: float = 10,
    progress: Progress | bool | None = None,
    stop: threading.Event | None = None,
) -> Screening:
    """Try every loss of exactly `size` unprotected elements, from 1 to 3.

    It keeps the `top` worst sets, and as many joint ones, which do more than any two parts of them
    do apart. L and the budget do not apply. Without a `time_limit`, it refuses work of more than
    about an hour. It runs on the CPU, and uses no chance. The other arguments are those of `solve`.

    >>> import networkx as nx
    >>> found = screen(Problem.plain(nx.cycle_graph(6)), 2)
    >>> found.joint[0].removed, found.joint[0].cut_off, found.complete
    ([0, 3], 2, True)
    """
    control = started(seed, time_limit, None, checkpoint, checkpoint_seconds, progress, stop)
    require_integer("size", size, 1, LARGEST_SCREENED)
    require_integer("top", top, 1)
    threads = threads_for(problem, backend, threads)
    _require_feasible(problem, size, control)
    return screen_within(problem, int(size), int(top), threads, control)


def screen_within(
    problem: Problem, size: int, top: int, threads: int, control: Control
) -> Screening:
    instance, time_limit = problem.instance, control.time_limit if control.timed else None
    rehearse([rehearsal_for(instance, "screening")])
    screener = Screener(instance, size, top)
    cut_off = cut_off_by_each(instance)[screener.order]
    points = np.flatnonzero(cut_off > 0)
    points = points[np.lexsort((-cut_off[points], -screener.single[points]))]
    nodes, damage = screener.order[points], screener.single[points].tolist()
    reserve_time_to_finish(problem, control, sets=2)
    settings = {"solver": "screen", "size": size, "top": top}
    with checkpointed_without_limits(problem, control, settings):
        screener.run(threads, control)
    first = [Found(nodes[k : k + 1], own, 0.0) for k, own in enumerate(damage[:top])]
    worst, joint, singles = _described(problem, [screener.worst, screener.joint, first])
    is_complete, model = screener.examined == screener.sets, problem.model
    return Screening(
        size=size,
        worst=worst,
        joint=joint,
        single_points=singles,
        all_single_points=SinglePoints(
            model.elements.names_at(nodes), damage, model.in_unit(cut_off[points]).tolist()
        ),
        sets=screener.sets,
        examined=screener.examined,
        joint_count=screener.joint_count,
        candidates=len(screener.order),
        covered=screener.covered,
        intact=whole_loss(model, problem.alpha),
        seconds=control.elapsed(),
        stopped="finished" if is_complete else control.stop_reason("time_limit"),
        notes=[*control.notes, *notes_on(model)],
        caveats=(*on_what_is_left_out(model, problem.alpha), *doubts_on(model)),
        settings=settings_without_limits(problem) | settings | {"time_limit": time_limit},
        versions=versions(),
        network=problem.network,
        sources=problem.network.sources,
    )


def _require_feasible(problem: Problem, size: int, control: Control) -> None:
    noun, count = problem.model.elements.noun, int(problem.removable.sum())
    if count < size:
        remedy = f"Lower size, or protect fewer {noun}s." if count else f"Protect fewer {noun}s."
        raise InputError(
            f"size={size} is more than the {counted(count, noun)} that can fail. {remedy}"
        )
    if control.timed or (steps := steps_to_screen(problem.instance, size)) <= _MOST_STEPS:
        return
    seconds = steps / _STEPS_PER_SECOND
    name, length = next(span for span in _SPANS if seconds >= span[1])
    raise InputError(
        f"All sets of {size} among {count:,} {noun}s would take one core about "
        f"{counted(int(float(f'{seconds / length:.2g}')), name)}. Lower size, or search for the "
        f"worst with task=solve L={size}. With a time_limit, it tries the sets with the most "
        f"damaging {noun}s first, and says how far it got."
    )


def _described(problem: Problem, lists: list[list[Found]]) -> list[list[Loss]]:
    every = [found for each in lists for found in each]
    sets, damages = [found.nodes for found in every], [found.damage for found in every]
    losses = iter(losses_of(problem, sets, damages))
    return [[replace(next(losses), apart=found.apart) for found in each] for each in lists]
