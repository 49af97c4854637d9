"""The types of the settings. Their defaults are in `conf/`."""

from dataclasses import fields, make_dataclass

from gpu_ipga.cli.common_settings import TASKS as TASKS
from gpu_ipga.cli.common_settings import FileNet, GeneratedNet, Settings
from gpu_ipga.solvers.shared.options import SOLVER_OPTIONS
from gpu_ipga.study.options import StudyOptions
from gpu_ipga.support.assumptions import PAPER
from gpu_ipga.support.errors import require_choice

GROUPS = ("net", "solver", "study")

# A config that an earlier release stored lacks these keys.
LATER_KEYS = {
    "budget": None,
    "at_most": False,
    "connectivity": "largest",
    "links": None,
    "directed": False,
    "largest": None,
    "damage": None,
    "order": None,
    "k": None,
    "seeds": 1,
    "scheduler": None,
    "assume": PAPER,
    "title": None,
}


def takes_list(key: str) -> bool:
    """A key that we do not know, such as Hydra's own, may take anything."""
    group, _, name = key.rpartition(".")
    owners: dict[str, list[type]] = {
        "": [Settings],
        "net": [GeneratedNet, FileNet],
        "study": [StudyOptions],
        "solver": list(SOLVER_OPTIONS.values()),
    }
    kinds = [
        str(field.type)
        for owner in owners.get(group, [])
        for field in fields(owner)
        if field.name == name
    ]
    return not kinds or key == "order" or any("list" in kind for kind in kinds)


def net_schema(name: str) -> type:
    return FileNet if name == "file" else GeneratedNet


def solver_schema(name: str) -> type:
    require_choice("solver", name, SOLVER_OPTIONS)
    return make_dataclass("Solver", [("name", str, name)], bases=(SOLVER_OPTIONS[name],))
