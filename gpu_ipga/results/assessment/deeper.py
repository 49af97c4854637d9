"""The command, or the Python call, that takes one part of an assessment further."""

import shlex
from typing import Any, NamedTuple

from gpu_ipga.results.assessment.figures import AssessmentFigures
from gpu_ipga.results.naming import fail_in

# In Python, these keys are arguments of the problem and not of the analysis.
_OF_THE_PROBLEM = "L", "fail"
# These tasks have no Python function of the same name.
_CALLS = {"front": "find_front({problem}.replace(L=None))", "generate": "{problem}.to_pandas()"}
# These tasks take no budget, and would warn of one.
_WITHOUT_BUDGET, _BUDGET_KEYS = ("screen", "risk", "generate"), ("budget=", "rho=")


class Deeper(NamedTuple):
    """A suggested next step: what it is for, and the command or the Python call that does it."""

    aim: str
    command: str


def deeper(figures: AssessmentFigures, aim: str, task: str, **keys: Any) -> Deeper:
    """Suggest running `task` with these keys on the assessed problem.

    An assessment from the command line gets a command, and any other gets a Python call.
    """
    if keys.get("fail") == fail_in(figures.settings):
        del keys["fail"]
    if figures.command is None:
        return Deeper(aim, _call(task, keys))
    dropped = [f"{key}=" for key in keys] + [*_BUDGET_KEYS] * (task in _WITHOUT_BUDGET)
    # Protected names may not suit another kind of element, and `generate` has no use for them.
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
