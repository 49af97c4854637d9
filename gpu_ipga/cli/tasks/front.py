"""`task=front`: the most damage for each cost and each number of losses."""

import gpu_ipga
from gpu_ipga.cli.tasks.declaration import ATTACK_KEYS, ENGINE_KERNELS, Shown, analysis, search_task
from gpu_ipga.cli.tasks.sets import set_figures, show_set
from gpu_ipga.results.file_sets import FRONT, RESULT
from gpu_ipga.support.assumptions import NODES, noun_of
from gpu_ipga.support.text import counted

_MOST_ROWS = 12


def _show(front: "gpu_ipga.Front") -> Shown:
    from gpu_ipga.results.front import level_table
    from gpu_ipga.results.reporting.finding import attack_limits

    knee = front.knee_result
    limits = attack_limits({**front.settings, "at_most": True}, front.budget)
    assert knee is not None
    yield level_table(front, _MOST_ROWS)
    yield f"The front has {counted(len(front.points), 'set')} {limits}."
    nouns = f"{noun_of(front.settings.get('fail', NODES))}s"
    yield f"front.csv lists them all, and by_size.csv has the worst for each number of {nouns}."
    yield from show_set("At the knee", knee)
    yield from _remarks_on_knee(front, knee)
    yield from knee.notes


def _remarks_on_knee(front: "gpu_ipga.Front", knee: "gpu_ipga.Result") -> Shown:
    """Yield the knee's caveats, how sure the front is, and which costs were assumed.

    The bounds belong to the front and not to the knee's result, so `knee.remarks()` would say
    that nothing is proved.
    """
    from gpu_ipga.results.front import certainty_of
    from gpu_ipga.results.remarks import on_searching_more
    from gpu_ipga.results.set_words import all_caveats, on_missing_costs

    yield from all_caveats(knee)
    if knee.damage < 1:
        yield certainty_of(front)
        yield from on_searching_more(knee.settings, knee.stopped, knee.still_improving)
    yield from on_missing_costs(knee)


TASK = search_task(
    "front",
    "find the best R for each cost and each L",
    analysis("find_front"),
    uses=(*(key for key in ATTACK_KEYS if key != "at_most"), "solver.effort"),
    kernels=("witnesses", *ENGINE_KERNELS),
    files=(RESULT, FRONT),
    show=_show,
    save=lambda front, folder: (front.save(folder), front.knee_result.save(folder)),
    main_part=lambda front: front.knee_result,
    figures=lambda front: set_figures(front.knee_result),
    finds="front",
)
