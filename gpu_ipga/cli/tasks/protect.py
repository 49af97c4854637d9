"""`task=protect`."""

from typing import TYPE_CHECKING

from gpu_ipga.cli.tasks.declaration import (
    ATTACK_KEYS,
    ENGINE_KERNELS,
    Key,
    Shown,
    analysis,
    search_task,
    whole_number,
)
from gpu_ipga.cli.tasks.sets import set_figures
from gpu_ipga.results.file_sets import PROTECTION, RESULT
from gpu_ipga.solvers.shared.options import MOST_NODES
from gpu_ipga.support.assumptions import noun_of
from gpu_ipga.support.console import fact_lines
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.progress import WORST_CASE

if TYPE_CHECKING:
    from gpu_ipga.cli.common_settings import Settings
    from gpu_ipga.results.protection import Protection

_MOST_ROWS = 15


def _require_k(settings: "Settings") -> None:
    if settings.own["k"] is None:
        nouns = f"{noun_of(settings.fail)}s"
        raise InputError(f"task=protect needs the most {nouns} to protect. Add k=3, say.")


def _show(protection: "Protection") -> Shown:
    from gpu_ipga.results.protection import plan_table

    yield plan_table(protection, _MOST_ROWS)
    yield from (*fact_lines(protection.facts()), *protection.remarks(), *protection.notes)


TASK = search_task(
    "protect",
    "find the k=3 nodes or edges to protect, against an attacker who adapts",
    analysis("protect"),
    uses=(*ATTACK_KEYS, "solver.effort"),
    own_keys=(Key("k", checked=whole_number("k", 0, MOST_NODES)),),
    check=_require_k,
    kernels=("witnesses", *ENGINE_KERNELS),
    files=(RESULT, PROTECTION),
    show=_show,
    main_part=lambda protection: protection.worst,
    in_full=lambda plan: {"Protect": plan.protected, "Attack that remains": plan.worst.removed},
    figures=lambda plan: set_figures(plan.worst) | {"proven_optimal": plan.proven_optimal},
    status=WORST_CASE,
    finds="plan",
)
