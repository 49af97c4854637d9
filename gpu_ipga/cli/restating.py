"""A command that gives a job's network and problem again, to which another task can be added."""

import re
import shlex
from collections.abc import Mapping
from functools import reduce
from typing import Any

from gpu_ipga.support.assumptions import PLAIN

_OF_THE_PROBLEM = re.compile(
    r"net\..*|cost_factors\..*|links|directed|connectivity|fail|sources|gamma|alpha|protected"
    r"|rho|budget"
)
_NEEDS_QUOTES = re.compile(r"[][,'\"]|^\s|\s$|^$")


def command_for(plain: dict[str, Any], given: frozenset[str], adopted: Mapping[str, Any]) -> str:
    """Return a shell command with the job's network and problem, and without its task.

    `plain` has all settings, and `given` the keys that the user set. `adopted` has the keys whose
    values came from the network's own columns.
    """
    keys = {
        key: reduce(dict.__getitem__, key.split(".", 1), plain)
        for key in sorted(given)
        if _OF_THE_PROBLEM.fullmatch(key)
    }
    net, first = plain["net"], [f"net={plain['net']['name']}", f"assume={plain['assume']}"]
    keys.pop("net.name", None)
    if net["name"] != "file":
        keys["net.seed"] = plain["seed"] if net["seed"] is None else net["seed"]
    elif isinstance(net["path"], str) and plain["assume"] == PLAIN:
        first = [net["path"]]
        keys.pop("net.path", None)
    else:
        keys["net.path"] = net["path"]
    settings = (f"{key}={_typed(value)}" for key, value in (keys | dict(adopted)).items())
    return shlex.join(["gpu-ipga", *first, *settings])


def _typed(value: Any, is_in_list: bool = False) -> str:
    """Write a value as a user would type it after `key=`."""
    if isinstance(value, list):
        return f"[{','.join(_typed(each, True) for each in value)}]"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if is_in_list and _NEEDS_QUOTES.search(text := str(value)):
        return f"'{text}'" if '"' in text else f'"{text}"'
    return str(value)
