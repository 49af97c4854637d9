"""The settings that tasks share. Their defaults are in `conf/`."""

import re
from collections.abc import Container
from dataclasses import dataclass, fields
from typing import Any

from gpu_ipga.files.options import ReadOptions
from gpu_ipga.network.options import GeneratorOptions
from gpu_ipga.solvers.shared.options import SOLVER_OPTIONS
from gpu_ipga.study.options import StudyOptions
from gpu_ipga.support.assumptions import PAPER
from gpu_ipga.support.errors import InputError, require_choice, require_integer, require_number

TASKS = (
    "solve",
    "score",
    "compare",
    "front",
    "dismantle",
    "rank",
    "protect",
    "study",
    "generate",
    "doctor",
    "compile",
)


_TASKS_OF_KEY = {
    "removed": ("score",),
    "largest": ("dismantle",),
    "damage": ("dismantle",),
    "order": ("rank", "score"),
    "k": ("protect",),
}


@dataclass
class GeneratedNet(GeneratorOptions):
    name: str = "goh"
    seed: int | None = None


@dataclass
class FileNet(ReadOptions):
    name: str = "file"
    path: str | None = None
    nodes: str | None = None


@dataclass
class Settings:
    task: str
    net: Any
    solver: Any
    study: StudyOptions
    assume: str
    gamma: float
    rho: float | None
    budget: float | None
    L: Any  # a whole number, a share such as "5%", "auto" or None
    at_most: bool
    alpha: float | None
    cost_factors: dict[str, float]
    protected: list[str]
    connectivity: str
    links: list[str] | None
    directed: bool
    removed: list[str] | None
    largest: Any  # a size, or a share such as 0.01 or "1%"
    damage: Any  # a number, or a percentage
    order: Any  # a list of names, or a file's path
    k: Any  # a whole number
    start: list[str] | None
    solvers: list[str]
    seeds: int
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

    # The keys that the user has set. It is no key itself. A chosen group counts as `GROUP.name`.
    given = frozenset[str]()

    def __post_init__(self) -> None:
        if isinstance(self.L, str) and self.L.isdecimal():  # as from an environment variable
            self.L = int(self.L)
        if isinstance(self.k, str) and self.k.isdecimal():
            self.k = int(self.k)
        if isinstance(self.damage, str) and re.fullmatch(r"\d+(\.\d*)?%", self.damage):
            self.damage = float(self.damage[:-1]) / 100
        if self.rho is None and self.budget is None and self.assume == PAPER:
            raise InputError(
                "rho=null leaves no budget. Give rho or budget. rho=1 pays for any set, and "
                "assume=plain needs no budget."
            )
        require_choice("task", self.task, TASKS)
        require_choice("backend", self.backend, ("auto", "cuda", "cupy", "numba", "numpy"))
        require_choice("connectivity", self.connectivity, ("largest", "pairs"))
        require_integer("seed", self.seed, 0)
        require_integer("seeds", self.seeds, 1)
        if self.seeds > 1 and self.task != "compare":
            raise InputError("seeds goes with task=compare. For other tasks, use -m seed=0,1,2.")
        require_integer("device", self.device, 0)
        require_number("checkpoint_seconds", self.checkpoint_seconds, 0)
        if self.threads is not None:
            require_integer("threads", self.threads, 1, 4096)
        if self.time_limit is not None:
            require_number("time_limit", self.time_limit, 1e-6)
        for solver in self.solvers or ["none"]:
            require_choice("solvers", solver, SOLVER_OPTIONS)
        self._require_keys_of_task()
        self.scheduler = self.study.scheduler = self.study.scheduler or self.scheduler
        if self.task == "study" and self.solver.name != "ipga":
            raise InputError(f"A study takes study.solvers=[…], not solver={self.solver.name}.")
        if self.net.name == "file" and not self.net.path:
            raise InputError("net=file needs a file. Add net.path=FILE.")

    def _require_keys_of_task(self) -> None:
        for key, tasks in _TASKS_OF_KEY.items():
            if getattr(self, key) is not None and self.task not in tasks:
                raise InputError(f"{key} goes with task={tasks[0]}. Add that, or leave it out.")
        if self.task == "protect":
            if self.k is None:
                raise InputError("task=protect needs the most nodes to protect. Add k=3, say.")
            require_integer("k", self.k, 0)
        if self.task == "score" and (self.removed is None) == (self.order is None):
            raise InputError(
                "task=score needs either removed=[a,b] or order=FILE. Give one of them."
            )


def own_settings(group: Any, kind: type) -> dict[str, Any]:
    """The part of a group that the library's options class `kind` knows."""
    return {field.name: getattr(group, field.name) for field in fields(kind)}


def is_among(key: str, keys: Container[str]) -> bool:
    """A group's name, such as `cost_factors`, stands for all the keys inside it."""
    return key in keys or key.partition(".")[0] in keys
