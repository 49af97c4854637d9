"""`task=dismantle`: the cheapest set that reaches a target."""

import re
from typing import Any

from gpu_ipga.cli.tasks.declaration import (
    ENGINE_KERNELS,
    EVALUATOR_KEYS,
    SEARCH_KEYS,
    Key,
    analysis,
    search_task,
)
from gpu_ipga.cli.tasks.sets import set_figures, show_result
from gpu_ipga.results.file_sets import RESULT
from gpu_ipga.support.progress import LEAST_COST


def _without_percent(damage: Any) -> Any:
    """Turn a text such as "80%" into 0.8, and leave any other value as it is."""
    is_percentage = isinstance(damage, str) and re.fullmatch(r"\d+(\.\d*)?%", damage)
    return float(damage[:-1]) / 100 if is_percentage else damage


TASK = search_task(
    "dismantle",
    "find the cheapest set that reaches largest=1% or damage=0.8",
    analysis("dismantle"),
    uses=(*SEARCH_KEYS, *EVALUATOR_KEYS, "solver.effort"),
    own_keys=(Key("largest"), Key("damage", checked=_without_percent)),
    kernels=("witnesses", *ENGINE_KERNELS),
    files=(RESULT,),
    show=show_result,
    figures=set_figures,
    status=LEAST_COST,
)
