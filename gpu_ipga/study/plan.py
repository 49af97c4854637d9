"""A study as a list of units: one network each, with all the runs on it."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any, NamedTuple

from gpu_ipga.solvers.shared.options import IpgaOptions
from gpu_ipga.study.options import EXPERIMENTS, StudyOptions


class StudyRun(NamedTuple):
    """One run of a solver on a network. With L as None, only the budget limits the set."""

    solver: str
    L: int | None
    gamma: float
    rho: float
    generations: int


@dataclass(frozen=True)
class Study:
    """All the settings that decide a study's results."""

    grid: StudyOptions
    ipga: IpgaOptions
    gamma: float
    rho: float
    L: int
    alpha: float | None
    cost_factors: dict[str, float]
    seed: int

    def identity(self) -> dict[str, Any]:
        """Return the settings that a resumed study must match, in the form that JSON stores."""
        settings = asdict(self)
        del settings["grid"]["scheduler"]
        return json.loads(json.dumps(settings))


@dataclass(frozen=True)
class Unit:
    """One generated network with all the runs on it, which are done and saved together."""

    study: Study
    experiment: str
    # The name of the generator together with its parameters, such as "goh beta=3".
    family: str
    model: str
    parameters: dict[str, Any]
    # Which of the family's networks this is, counted from 0.
    number: int
    runs: list[StudyRun]

    @property
    def key(self) -> str:
        """The name of the unit's file, without its suffix."""
        return f"{self.experiment}-{self.family.replace(' ', '_')}-{self.number}"

    def seed(self, *place: object) -> int:
        """Return the network's seed, or with a run's fields as `place`, that run's seed.

        It follows from the place in the grid alone, so neither workers nor other runs affect it.
        """
        text = json.dumps([self.study.seed, self.family, self.number, *place])
        return int(hashlib.sha256(text.encode()).hexdigest()[:12], 16)


def beta_family(beta: float) -> str:
    return f"goh beta={beta:.12g}"


def size_family(size: int) -> str:
    return f"goh N={size}"


def layer_sizes(size: int) -> list[int]:
    """Split `size` nodes among the types O, P, D and A in the paper's proportions, 50:40:30:30."""
    fifth = round(size / 5)
    second = round(size * 4 / 15)
    return [size - second - 2 * fifth, second, fifth, fifth]


def plan_units(study: Study) -> list[Unit]:
    """List the units, with the first network of every family before any second one.

    Each stretch of the list then takes about the same time.
    """
    groups = [
        (experiment, *group)
        for experiment in EXPERIMENTS
        if experiment in study.grid.experiments
        for group in _groups(study, experiment)
    ]
    return [
        Unit(study, experiment, family, model, parameters, number, runs)
        for number in range(study.grid.networks)
        for experiment, family, model, parameters, runs in groups
    ]


def _groups(
    study: Study, experiment: str
) -> Iterator[tuple[str, str, dict[str, Any], list[StudyRun]]]:
    """Yield an experiment's families, each with its generator, parameters and runs."""
    grid = study.grid
    usual = StudyRun("ipga", study.L, study.gamma, study.rho, study.ipga.generations or 0)

    def over_sizes(*extra: str) -> list[StudyRun]:
        solvers = dict.fromkeys([*grid.solvers, *(extra if grid.memetic else ())])
        return [usual._replace(solver=s, L=size) for s, size in product(solvers, grid.L)]

    if experiment == "solvers":
        yield from ((model, model, {}, over_sizes("memetic")) for model in grid.models)
    elif experiment == "beta":
        yield from ((beta_family(beta), "goh", {"beta": beta}, over_sizes()) for beta in grid.betas)
    elif experiment == "size":
        for size in grid.sizes:
            extra = ("memetic", "exact") if size <= 50 else ("memetic",)
            yield size_family(size), "goh", {"sizes": layer_sizes(size)}, over_sizes(*extra)
    elif experiment == "law":
        pairs = product(grid.rhos, grid.gammas)
        yield "goh", "goh", {}, [usual._replace(L=None, gamma=g, rho=r) for r, g in pairs]
    elif experiment == "convergence":
        runs = [usual._replace(solver=solver, L=grid.convergence_L) for solver in ("ipga", "ga")]
        yield "goh", "goh", {}, runs
    else:
        runs = [usual._replace(L=size) for size in grid.L]
        runs += [usual._replace(generations=count) for count in grid.runtime_generations]
        yield "goh", "goh", {}, list(dict.fromkeys(runs))
