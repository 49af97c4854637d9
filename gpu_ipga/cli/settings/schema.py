"""The keys and their types: those that tasks share, and those that each task declares."""

from dataclasses import asdict, fields, make_dataclass
from functools import cache
from pathlib import Path
from typing import Any

import yaml  # type: ignore[import-untyped]

from gpu_ipga.cli.common_settings import FileNet, GeneratedNet, Settings
from gpu_ipga.cli.tasks.table import TASKS, own_keys
from gpu_ipga.solvers.shared.options import SOLVER_OPTIONS
from gpu_ipga.study.options import StudyOptions
from gpu_ipga.support.errors import InputError, require_choice

_PACKAGE = Path(__file__).resolve().parents[2]
# A wheel has the config files inside the package, and a checkout has them beside it.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
GROUPS = ("net", "solver", "study")
# For these keys, one word means something else than a list of that word.
WORD_OR_LIST_KEYS = ("sources",)
# These keys take one text as it was typed, or a list in brackets.
TEXT_OR_LIST_KEYS = ("net.path", "net.sheet", "net.member")


def defaults() -> dict[str, Any]:
    """Return the defaults of all keys outside the groups, including those that tasks declare."""
    return _shared_defaults() | {name: key.default for name, key in own_keys().items()}


@cache
def _shared_defaults() -> dict[str, Any]:
    content = yaml.safe_load((CONF / "config.yaml").read_text(encoding="utf-8"))
    return {key: value for key, value in content.items() if key != "defaults"}


def is_top_key(key: str) -> bool:
    return key in GROUPS or key in defaults()


def completed(plain: dict[str, Any]) -> dict[str, Any]:
    """Add the default of each key that a config lacks, as one from an earlier release may."""
    net = asdict(FileNet()) if plain["net"].get("name") == "file" else {}
    return defaults() | plain | {"net": net | plain["net"]}


def schemas(plain: dict[str, Any]) -> tuple[type, type, type]:
    """Return the dataclasses that check these settings, their `net` and their `solver`."""
    require_choice("solver", solver := plain["solver"]["name"], SOLVER_OPTIONS)
    own = [(name, key.kind) for name, key in own_keys().items()]
    return (
        make_dataclass("Settings", own, bases=(Settings,)),
        FileNet if plain["net"]["name"] == "file" else GeneratedNet,
        make_dataclass("Solver", [("name", str, solver)], bases=(SOLVER_OPTIONS[solver],)),
    )


def settle_own_keys(settings: Settings) -> None:
    """Check the keys that tasks declare, and put the values of this task's in `settings.own`."""
    require_choice("task", settings.task, TASKS)
    task = TASKS[settings.task]
    for name, key in own_keys().items():
        value = getattr(settings, name)
        if key in task.own_keys:
            settings.own[name] = None if value is None else key.checked(value)
        elif value != key.default:
            owners = " or ".join(f"task={t.name}" for t in TASKS.values() if key in t.own_keys)
            raise InputError(f"{name} goes with {owners}. {key.advice}")
    settings.own_files = [key.name for key in task.own_keys if key.form == "file"]
    settings.takes_network_as_it_is = task.takes_network_as_it_is
    task.check(settings)


def takes_list(key: str) -> bool:
    """Say whether a key may have a list as its value. An unknown key, such as Hydra's, may."""
    if key in (*WORD_OR_LIST_KEYS, *TEXT_OR_LIST_KEYS):
        return True
    if own := own_keys().get(key):
        return own.may_be_list or own.form == "file" or "list" in str(own.kind)
    group, _, name = key.rpartition(".")
    owners: dict[str, list[type]] = {
        "": [Settings],
        "net": [GeneratedNet, FileNet],
        "study": [StudyOptions],
        "solver": list(SOLVER_OPTIONS.values()),
    }
    kinds = [str(f.type) for each in owners.get(group, []) for f in fields(each) if f.name == name]
    return not kinds or any("list" in kind for kind in kinds)
