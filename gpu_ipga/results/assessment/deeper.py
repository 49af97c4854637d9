"""The command, or the Python call, that takes one part of an assessment further."""

import shlex
from typing import Any, NamedTuple

from gpu_ipga.results.assessment.figures import Figures
from gpu_ipga.results.naming import fail_in

_OF_THE_PROBLEM = "L", "fail"
_CALLS = {"front": "find_front({problem}.replace(L=None))", "generate": "{problem}.to_pandas()"}
# These tasks take no budget, and would warn of one.
_WITHOUT_BUDGET, _BUDGET_KEYS = ("screen", "risk", "generate"), ("budget=", "rho=")


class Deeper(NamedTuple):
    aim: str
    command: str


def deeper(figures: Figures, aim: str, task: str, **keys: Any) -> Deeper:
    """An assessment from the command line has the `command` that gives its problem."""
    if keys.get("fail") == fail_in(figures.settings):
        del keys["fail"]
    if figures.command is None:
        return Deeper(aim, _call(task, keys))
    dropped = [f"{key}=" for key in keys] + [*_BUDGET_KEYS] * (task in _WITHOUT_BUDGET)
    dropped += ["protected="] * ("fail" in keys or task == "generate")
    words = [word for word in shlex.split(figures.command) if not word.startswith(tuple(dropped))]
    own = (f"{key}={value}" for key, value in keys.items())
    return Deeper(aim, shlex.join([*words, f"task={task}", *own]))


def _call(task: str, keys: dict[str, Any]) -> str:
    changes = [f"{key}={keys.pop(key)!r}" for key in _OF_THE_PROBLEM if key in keys]
    changes += ["protected=[]"] * any(change.startswith("fail=") for change in changes)
    problem = "assessment.problem" + f".replace({', '.join(changes)})" * bool(changes)
    if task in _CALLS:
        return _CALLS[task].format(problem=problem)
    return f"{task}({', '.join([problem, *(f'{key}={value!r}' for key, value in keys.items())])})"
