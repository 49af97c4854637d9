"""`task=protect`: the elements to protect against an attacker who adapts."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import gpu_ipga
from gpu_ipga.cli.tasks.declaration import (
    ATTACK_KEYS,
    ENGINE_KERNELS,
    Column,
    Figures,
    Key,
    Shown,
    search_task,
    whole_number,
)
from gpu_ipga.cli.tasks.sets import set_figures
from gpu_ipga.results.file_sets import PROTECTION, RESULT
from gpu_ipga.solvers.shared.options import MOST_NODES
from gpu_ipga.support.assumptions import EDGES, NODES, noun_of
from gpu_ipga.support.console import fact_lines
from gpu_ipga.support.errors import InputError, require_number
from gpu_ipga.support.progress import WORST_CASE
from gpu_ipga.support.text import amount

if TYPE_CHECKING:
    from gpu_ipga.cli.common_settings import Settings
    from gpu_ipga.cli.job import Job
    from gpu_ipga.results.protection import Protection

K = Key("k", checked=whole_number("k", 0, MOST_NODES))
_MOST_ROWS = 15


def _money(value: Any) -> float:
    """Check `protection_budget`, which may come as text, as from an environment variable."""
    with suppress(ValueError):
        value = float(value) if isinstance(value, str) else value
    require_number("protection_budget", value, 0)
    return value


def _require_a_limit(settings: "Settings") -> None:
    if settings.own["k"] is None and settings.own["protection_budget"] is None:
        raise InputError(
            f"task=protect needs the most {noun_of(settings.fail)}s to protect, or the money to "
            "spend. Add k=3, say, or protection_budget=500."
        )


def _protect(job: "Job", protection_costs: Any, **arguments: Any) -> "Protection":
    """Search for a plan. `protection_costs` may name the column of the attacker's costs.

    The reader keeps that column without its heading, so its numbers are then passed as a mapping.
    """
    from gpu_ipga.network.costs import own_costs
    from gpu_ipga.network.types import key_of

    fail, elements = job.settings.fail, job.problem.model.elements
    keys = ["cost_column"] * (fail != EDGES) + ["edge_cost_column"] * (fail != NODES)
    headings = {key_of(getattr(job.settings.net, key, None) or "") for key in keys}
    if isinstance(protection_costs, str) and headings == {key_of(protection_costs)} != {""}:
        protection_costs = dict(zip(elements.names, own_costs(elements).tolist(), strict=True))
    return gpu_ipga.protect(**arguments, protection_costs=protection_costs)


def _figures(found: "Protection") -> Figures:
    figures = set_figures(found.worst) | {"proven_optimal": found.proven_optimal}
    if found.cost is None:
        return figures
    # Beside a protection budget, the attack's cost and size would be taken for the plan's.
    return figures | {
        **dict.fromkeys(["cost", "nodes", "edges"]),
        "unprotected_damage": found.plans[0].damage,
        "plan_size": len(found.protected),
        "plan_cost": found.cost,
        "left_over": found.left_over,
    }


def _show(protection: "Protection") -> Shown:
    from gpu_ipga.results.protection_words import plan_table

    yield plan_table(protection, _MOST_ROWS)
    yield from (*fact_lines(protection.facts()), *protection.remarks(), *protection.notes)


TASK = search_task(
    "protect",
    "find the k=3 nodes or edges to protect, against an attacker who adapts.\n"
    "Or spend protection_budget=500, with protection_costs=COLUMN or one cost",
    _protect,
    uses=(*ATTACK_KEYS, "solver.effort"),
    own_keys=(K, Key("protection_budget", checked=_money), Key("protection_costs")),
    check=_require_a_limit,
    kernels=("witnesses", *ENGINE_KERNELS),
    files=(RESULT, PROTECTION),
    show=_show,
    main_part=lambda protection: protection.worst,
    in_full=lambda plan: {"Protect": plan.protected, "Attack that remains": plan.worst.removed},
    figures=_figures,
    columns=(
        Column("unprotected_damage", "Unprotected R", is_optional=True),
        Column("plan_size", "Protects", "{:,.0f}".format, is_optional=True),
        Column("plan_cost", "Plan's cost", amount, is_optional=True),
        Column("left_over", "Left over", amount, is_optional=True),
    ),
    status=WORST_CASE,
    finds="plan",
)
