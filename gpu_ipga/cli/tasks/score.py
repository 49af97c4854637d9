"""`task=score`: the damage of a set, or the area of an order, that the user gives."""

from functools import partial
from typing import TYPE_CHECKING, Any

import gpu_ipga
from gpu_ipga.cli.common_settings import as_names
from gpu_ipga.cli.tasks import rank
from gpu_ipga.cli.tasks.declaration import BUDGET_KEYS, EVALUATOR_KEYS, PROBLEM_KEYS, Key, Task
from gpu_ipga.cli.tasks.sets import set_figures, show_result
from gpu_ipga.results.file_sets import RESULT
from gpu_ipga.support.errors import InputError

if TYPE_CHECKING:
    from gpu_ipga.cli.common_settings import Settings
    from gpu_ipga.cli.job import Job

_REMOVED = Key("removed", list[Any] | None, form="names", checked=partial(as_names, "removed"))


def _score(job: "Job", removed: list[Any], order: None, **arguments: Any) -> "gpu_ipga.Result":
    return gpu_ipga.score(nodes=removed, **arguments)


def _score_order(job: "Job", removed: None, **arguments: Any) -> "gpu_ipga.Ranking":
    return gpu_ipga.score_order(**arguments)


def _require_set_or_order(settings: "Settings") -> None:
    if (settings.own["removed"] is None) == (settings.own["order"] is None):
        raise InputError("task=score needs either removed=[a,b] or order=FILE. Give one of them.")


def _for_set_or_order(task: Task, settings: "Settings") -> Task:
    """Adapt the task: the score of an order is shown and saved as `task=rank` does it."""
    if settings.own["order"] is None:
        return task
    return task._replace(
        compute=_score_order,
        uses=PROBLEM_KEYS,
        files=rank.TASK.files,
        show=rank.TASK.show,
        chosen=rank.TASK.chosen,
        figures=rank.TASK.figures,
        objective=rank.TASK.objective,
    )


TASK = Task(
    "score",
    "score the set given as removed=[a,b], or the order in order=FILE",
    _score,
    uses=(*PROBLEM_KEYS, *BUDGET_KEYS, *EVALUATOR_KEYS),
    own_keys=(_REMOVED, rank.ORDER),
    check=_require_set_or_order,
    files=(RESULT,),
    show=show_result,
    figures=set_figures,
    adapted=_for_set_or_order,
)
