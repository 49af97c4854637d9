"""`screen`: the damage of every loss of one, two or three elements."""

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
from gpu_ipga.results.losses import on_what_is_left_out, whole_damage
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

# One core does roughly this many steps of screening in a second.
_STEPS_PER_SECOND = 2e8
# Without a time limit, more than about an hour of work is refused.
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
    """Try every loss of one, two or three unprotected elements.

    It lists the worst sets, the single points of failure, and the joint sets, which do more damage
    than any two parts of them do apart.

    Parameters
    ----------
    problem : Problem
        The network, what can fail in it and the measure of damage. Its L and its budget do not
        apply.
    size : {1, 2, 3}
        The exact number of elements in each loss.
    top : int, default 100
        How many of the worst sets to keep, and how many joint sets.
    seed : int, default 0
        It has no effect, since screening makes no random choices. The argument is accepted so that
        all analyses can be called alike.
    time_limit : float, optional
        The most seconds to work. The sets with the most damaging elements are tried first, and the
        answer says how far it got.
    backend : {"auto", "numba", "numpy", "cuda", "cupy"} or Evaluator, default "auto"
        This analysis runs on the CPU, whatever the back end. The argument is accepted so that all
        analyses can be called alike.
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
        same in a notebook, or while the progress bar shows.

    Returns
    -------
    Screening
        The lists `worst`, `joint` and `single_points`. `complete` says whether every set was tried.

    Raises
    ------
    InputError
        If fewer than `size` elements can fail, if the work would take one core more than about an
        hour and there is no `time_limit`, or if an argument is not valid.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> found = gpu_ipga.screen(gpu_ipga.Problem.plain(nx.cycle_graph(6)), 2)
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
    """Screen under a given control, for `screen` and for an assessment. Nothing is checked here."""
    instance, time_limit = problem.instance, control.time_limit if control.timed else None
    rehearse([rehearsal_for(instance, "screening")])
    screener = Screener(instance, size, top)
    cut_off = cut_off_by_each(instance)[screener.order]
    # These are the single points of failure, by falling damage and then by what they cut off.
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
        intact=whole_damage(model, problem.alpha),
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
    """Refuse a size that exceeds what can fail, and very long work that has no time limit."""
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
    """Describe several lists of sets in one pass, and return the rows in the same lists."""
    every = [found for each in lists for found in each]
    sets, damages = [found.nodes for found in every], [found.damage for found in every]
    losses = iter(losses_of(problem, sets, damages))
    return [[replace(next(losses), apart=found.apart) for found in each] for each in lists]
