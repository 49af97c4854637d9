"""Warnings of the keys that were given, and that the task does not use."""

import numpy as np

from gpu_ipga.cli import display
from gpu_ipga.cli.common_settings import Settings, is_among
from gpu_ipga.network.graph import Network
from gpu_ipga.solvers.shared.options import RESUMABLE

_NETWORK = ("net", "links", "directed", "connectivity", "out", "overwrite")
_ANSWER = (*_NETWORK, "gamma", "alpha", "cost_factors", "protected", "report", "title")
_BUDGET, _SCORING = ("rho", "budget"), ("backend", "device", "literal", "threads")
_SEARCH = (*_ANSWER, "seed", "time_limit")
_WITHIN_LIMITS = (*_SEARCH, *_SCORING, *_BUDGET, "L", "at_most")
_KEYS_OF_TASK = {
    "solve": (*_WITHIN_LIMITS, "solver", "start"),
    "score": (*_ANSWER, "removed", "order"),
    "compare": (*_WITHIN_LIMITS, "solvers", "seeds", "start"),
    "front": (*_SEARCH, *_SCORING, *_BUDGET, "L", "solver.effort"),
    "dismantle": (*_SEARCH, *_SCORING, "largest", "damage"),
    "rank": (*_SEARCH, "threads", "order"),
    "protect": (*_WITHIN_LIMITS, "k", "solver.effort", "checkpoint_seconds"),
    "study": (
        *("study", "solver", "seed", "gamma", "rho", "L", "alpha", "cost_factors"),
        *("backend", "device", "threads"),
        # A study refuses these with an error of its own.
        *(*_NETWORK, "protected", "start", "literal", "time_limit", "budget", "at_most"),
    ),
    "generate": _NETWORK,
    "doctor": ("device", "threads"),
    "compile": ("threads",),
}
# A bare file name implies `assume`, and `scheduler` has a warning of its own.
_OF_EVERY_TASK = ("task", "assume", "scheduler", "study.scheduler")


def warn_of_keys_that_the_task_ignores(settings: Settings) -> None:
    used = _used_keys(settings)
    for key in sorted(settings.given):
        if not is_among(key, used):
            reason = f"task={settings.task} does not use it{_condition(key, settings)}"
            display.warn(f"Ignored {key.removesuffix('.name')}: {reason}.")


def warn_of_keys_that_the_network_ignores(settings: Settings, network: Network) -> None:
    has_all_costs = not np.isnan(network.own_costs).any()
    for key in sorted(settings.given):
        is_factor = key.startswith("cost_factors")
        if has_all_costs and (is_factor or key == "gamma"):
            display.warn(f"Ignored {key}: every node has a cost of its own.")
        elif is_factor and not network.type_names:
            display.warn(f"Ignored {key}: the nodes have no types.")


def _used_keys(settings: Settings) -> set[str]:
    used, task = {*_OF_EVERY_TASK, *_KEYS_OF_TASK[settings.task]}, settings.task
    if "net" in used and settings.net.name != "file" and settings.net.seed is None:
        used.add("seed")
    if task == "score" and settings.order is None:
        used.update(_BUDGET, _SCORING)
    if task == "solve" and settings.solver.name in RESUMABLE:
        used.add("checkpoint_seconds")
    if task == "compare" and settings.solver.name in settings.solvers:
        used.add("solver")
    if "solver.effort" in used and settings.solver.name == "memetic":
        used.add("solver.name")  # On a generated network, this choice is what allows that key.
    if not settings.report:
        used.discard("title")
    return used


def _condition(key: str, settings: Settings) -> str:
    """Why a key that the task sometimes uses is of no use here."""
    if key == "title" and not settings.report:
        return " with report=false"
    if key == "checkpoint_seconds" and settings.task == "solve":
        return f" with solver={settings.solver.name}"
    if key.partition(".")[0] == "solver" and settings.task == "compare":
        return f", since {settings.solver.name} is not among its solvers=[…]"
    return ""
