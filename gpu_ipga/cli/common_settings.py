"""The settings that tasks share. Their defaults are in `conf/`."""

from collections.abc import Container
from dataclasses import dataclass, fields
from typing import Any

from gpu_ipga.files.options import ReadOptions
from gpu_ipga.measures.catalogue import CONNECTIVITIES
from gpu_ipga.network.options import GeneratorOptions
from gpu_ipga.solvers.shared.options import SOLVER_OPTIONS, usual_name
from gpu_ipga.study.options import StudyOptions
from gpu_ipga.support.assumptions import FAILING, PAPER
from gpu_ipga.support.errors import InputError, require_choice, require_integer, require_number


@dataclass
class GeneratedNet(GeneratorOptions):
    """The `net.*` keys of a generated network. Without a seed of its own, it takes the run's."""

    name: str = "goh"
    seed: int | None = None


@dataclass
class FileNet(ReadOptions):
    """The `net.*` keys of a network that is read from a file."""

    name: str = "file"
    # This is one path, or a list of the paths of tables to join.
    path: Any = None
    nodes: str | None = None


@dataclass
class Settings:
    """The checked values of the keys that all tasks share. Each field is the key of that name."""

    task: str
    net: Any
    solver: Any
    study: StudyOptions
    assume: str
    gamma: float
    rho: float | None
    budget: float | None
    # L is a whole number, a share such as "5%", "auto" or None.
    L: Any
    at_most: bool
    alpha: float | None
    cost_factors: dict[str, float]
    # Each entry is a name, or a list with the ends of an edge.
    protected: list[Any]
    connectivity: str
    links: list[str] | None
    directed: bool
    fail: str
    # The sources are a list of names, one word for a type, column or node, or None.
    sources: Any
    start: list[Any] | None
    solvers: list[str]
    backend: str
    device: int
    literal: bool
    threads: int | None
    seed: int
    time_limit: float | None
    checkpoint_seconds: float
    scheduler: str | None
    out: str | None
    overwrite: bool
    report: bool
    title: str | None

    def __post_init__(self) -> None:
        # The next four attributes are not keys. They are filled in once the config has been
        # checked. `given` has the keys that the user set, with `GROUP.name` for a group that was
        # chosen.
        self.given = frozenset[str]()  # The user set these keys. A chosen group is `GROUP.name`.
        # `own` maps the keys that the task declares to their values.
        self.own: dict[str, Any] = {}
        # `own_files` lists those of the task's keys that may name an input file.
        self.own_files = list[str]()
        # This is a copy of the field of that name in the task's declaration.
        self.takes_network_as_it_is = False
        if isinstance(self.L, str) and self.L.isdecimal():  # An environment variable gives text.
            self.L = int(self.L)
        for key in ("protected", "sources", "start"):
            setattr(self, key, as_names(key, getattr(self, key)))
        if self.rho is None and self.budget is None and self.assume == PAPER:
            raise InputError(
                "rho=null leaves no budget. Give rho or budget. rho=1 pays for any set, and "
                "assume=plain needs no budget."
            )
        require_choice("backend", self.backend, ("auto", "cuda", "cupy", "numba", "numpy"))
        require_choice("connectivity", self.connectivity, CONNECTIVITIES)
        require_choice("fail", self.fail, FAILING)
        require_integer("seed", self.seed, 0)
        require_integer("device", self.device, 0)
        require_number("checkpoint_seconds", self.checkpoint_seconds, 0)
        if self.threads is not None:
            require_integer("threads", self.threads, 1, 4096)
        if self.time_limit is not None:
            require_number("time_limit", self.time_limit, 1e-6)
        self.solvers = list(map(usual_name, self.solvers))
        for solver in self.solvers or ["none"]:
            require_choice("solvers", solver, SOLVER_OPTIONS)
        self.scheduler = self.study.scheduler = self.study.scheduler or self.scheduler
        if self.net.name == "file" and not self.net.path:
            raise InputError("net=file needs a file. Add net.path=FILE.")


def as_names(key: str, value: Any) -> Any:
    """Return a name, or nested lists of names, as text, since a config file may give numbers."""
    if isinstance(value, dict):
        raise InputError(f"{key} has a mapping where names belong. Write a list, as in [a,b].")
    if isinstance(value, list):
        return [as_names(key, "null" if item is None else item) for item in value]
    return None if value is None else str(value)


def own_settings(group: Any, kind: type) -> dict[str, Any]:
    """Return those values of a group of keys that are fields of the options class `kind`."""
    return {field.name: getattr(group, field.name) for field in fields(kind)}


def is_among(key: str, keys: Container[str]) -> bool:
    """Say whether `keys` has this key, or its group: `cost_factors` covers `cost_factors.O`."""
    return key in keys or key.partition(".")[0] in keys
