"""`task=rank`: the order of losses in which the network falls apart soonest."""

from typing import TYPE_CHECKING

from gpu_ipga.cli.tasks.declaration import SEARCH_KEYS, Key, Shown, Task, analysis, search_task
from gpu_ipga.cli.tasks.sets import first_of_order
from gpu_ipga.results.file_sets import RANKING
from gpu_ipga.support.assumptions import PLAIN
from gpu_ipga.support.progress import LEAST_AREA

if TYPE_CHECKING:
    from gpu_ipga.cli.common_settings import Settings
    from gpu_ipga.results.ranking import Ranking

ORDER = Key("order", form="file")
_MOST_ROWS = 10


def _show(ranking: "Ranking") -> Shown:
    from gpu_ipga.results.ranking import area_table, milestone_table, step_table

    yield from (step_table(ranking, _MOST_ROWS), milestone_table(ranking), area_table(ranking))
    yield from ranking.remarks()


def _for_assumptions(task: Task, settings: "Settings") -> Task:
    """Adapt the task: under plain assumptions it needs fewer kernels.

    Only the paper's default costs make a memetic search check the order.
    """
    return task._replace(kernels=("starts", "flows")) if settings.assume == PLAIN else task


TASK = search_task(
    "rank",
    "order all nodes or edges for the fastest collapse; the first often do little\n"
    "alone. order=FILE draws your order too",
    analysis("rank"),
    uses=(*SEARCH_KEYS, "threads", "solver.effort"),
    own_keys=(ORDER,),
    files=(RANKING,),
    show=_show,
    figures=lambda ranking: {key: getattr(ranking, key) for key in ("area", "seconds", "stopped")},
    in_full=lambda ranking: {"Order": ranking.order},
    chosen=first_of_order,
    objective="area",
    status=LEAST_AREA,
    finds="order",
    adapted=_for_assumptions,
)
