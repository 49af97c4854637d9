"""`task=screen`: every loss of one, two or three elements."""

from typing import TYPE_CHECKING, Any

import gpu_ipga
from gpu_ipga.cli.tasks.declaration import (
    SEARCH_KEYS,
    Column,
    Figures,
    Key,
    search_task,
    show_tables,
    whole_number,
)
from gpu_ipga.results.file_sets import SCREENING
from gpu_ipga.solvers.shared.options import LARGEST_SCREENED, USUAL_TOP
from gpu_ipga.support.progress import WORST_CASE

if TYPE_CHECKING:
    from gpu_ipga.cli.job import Job


def _screen(
    job: "Job", size: int | None, top: int | None, **arguments: Any
) -> "gpu_ipga.Screening":
    return gpu_ipga.screen(size=size or 1, top=top or USUAL_TOP, **arguments)


def _figures(found: "gpu_ipga.Screening") -> Figures:
    return {
        "damage": found.worst[0].damage,
        "single_points": len(found.all_single_points.elements),
        "joint_sets": found.joint_count,
        "seconds": found.seconds,
        "stopped": found.stopped,
    }


TASK = search_task(
    "screen",
    "try every loss of size=1, 2 or 3 nodes or edges: single points of failure,\n"
    "the top=100 worst sets, and those that do more together than apart",
    _screen,
    uses=(*(key for key in SEARCH_KEYS if key not in ("seed", "cost_factors")), "threads"),
    own_keys=(
        Key("size", checked=whole_number("size", 1, LARGEST_SCREENED)),
        Key("top", checked=whole_number("top", 1)),
    ),
    files=(SCREENING,),
    show=show_tables,
    figures=_figures,
    columns=(
        Column("single_points", "Single points", "{:,.0f}".format),
        Column("joint_sets", "Joint sets", "{:,.0f}".format),
    ),
    in_full=lambda found: {"Worst": found.worst[0].removed},
    status=WORST_CASE,
    finds="screening",
    kernels=(),
    why_unused={"L": ": set size"},
)
