"""`task=front`."""

import gpu_ipga
from gpu_ipga.cli.tasks.declaration import ATTACK_KEYS, ENGINE_KERNELS, Shown, analysis, search_task
from gpu_ipga.cli.tasks.sets import set_figures, show_set
from gpu_ipga.results.file_sets import FRONT, RESULT
from gpu_ipga.support.assumptions import NODES, noun_of
from gpu_ipga.support.text import counted

_MOST_ROWS = 12


def _show(front: "gpu_ipga.Front") -> Shown:
    from gpu_ipga.results import kinds
    from gpu_ipga.results.front import certainty_of, level_table
    from gpu_ipga.results.reporting.finding import attack_limits

    knee = front.knee_result
    limits = attack_limits({**front.settings, "at_most": True}, front.budget)
    assert knee is not None
    yield level_table(front, _MOST_ROWS)
    yield f"The front has {counted(len(front.points), 'set')} {limits}."
    nouns = f"{noun_of(front.settings.get('fail', NODES))}s"
    yield f"front.csv lists them all, and by_size.csv has the worst for each number of {nouns}."
    # The knee's own result has no bound, so the front says how sure it is.
    remarks = [
        certainty_of(front) if said == kinds.FRONT.unproved else said for said in knee.remarks()
    ]
    yield from (*show_set("At the knee", knee), *remarks, *knee.notes)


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
