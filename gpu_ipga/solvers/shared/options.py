"""The settings of each solver. Light, so that `--help` can load them."""

import re
from dataclasses import dataclass
from typing import Any

from gpu_ipga.support.errors import InputError, require_integer, require_number

PAPER_BASELINES = ("degree", "betweenness", "eigenvector", "closeness", "potential")
ADAPTIVE_BASELINES = ("adaptive_degree", "corehd", "collective_influence")
BASELINES = (*PAPER_BASELINES, *ADAPTIVE_BASELINES)
# Papers write these names in many ways, so only their letters count. HDA is "high degree adaptive".
_BY_LETTERS = {name.replace("_", ""): name for name in ADAPTIVE_BASELINES} | {
    "hda": "adaptive_degree",
    "ci": "collective_influence",
}
GUARANTEE = "guarantee"  # It runs as a solver does, but is a task.
RESUMABLE = ("ipga", "ga", "memetic", "exact", GUARANTEE)  # These solvers keep a checkpoint.
MOST_NODES = 2**31 - 1  # Nodes are numbered in 32 bits, so a greater count cannot be meant.
LARGEST_SCREENED, USUAL_TOP = 3, 100  # These are a set's size, and the rows of each list.
MOST_SEEDS = 100_000  # A comparison runs each solver with at most so many.
_MOST_INDIVIDUALS = 1_000_000  # No memetic search makes more children than this.


@dataclass
class GaOptions:
    population: int = 100
    generations: int | None = 500
    crossover: float = 0.8
    mutation: float = 0.3
    stall: int | None = None

    def __post_init__(self) -> None:
        require_integer("solver.population", self.population, 2)
        require_number("solver.crossover", self.crossover, 0, 1)
        require_number("solver.mutation", self.mutation, 0, 1)
        for name in ("generations", "stall"):
            if getattr(self, name) is not None:
                require_integer(f"solver.{name}", getattr(self, name), 1)

    @property
    def seeded_per_prior(self) -> int:
        return 0


@dataclass
class IpgaOptions(GaOptions):
    per_prior: int | None = None  # a fifth of the population

    def __post_init__(self) -> None:
        super().__post_init__()
        require_integer("solver.per_prior", self.seeded_per_prior, 0)
        if 3 * self.seeded_per_prior > self.population:
            raise InputError(
                f"Three priors with solver.per_prior={self.per_prior} do not fit in "
                f"solver.population={self.population}. Lower the first or raise the second."
            )

    @property
    def seeded_per_prior(self) -> int:
        return self.population // 5 if self.per_prior is None else self.per_prior


@dataclass
class MemeticOptions:
    population: int = 12
    effort: float | None = None  # 1 without a time limit, and all of the time with one

    def __post_init__(self) -> None:
        require_integer("solver.population", self.population, 2, _MOST_INDIVIDUALS)
        if self.effort is not None:
            require_number("solver.effort", self.effort, 0.001)


@dataclass
class GuaranteeOptions:
    effort: float | None = None


@dataclass
class NoOptions:
    pass


SOLVER_OPTIONS: dict[str, type] = {
    "ipga": IpgaOptions,
    "ga": GaOptions,
    "memetic": MemeticOptions,
    "exact": NoOptions,
    **dict.fromkeys(BASELINES, NoOptions),
}


def usual_name(solver: Any) -> Any:
    """Our name for a spelling such as "CoreHD" or "CI". Anything else is returned as it is."""
    if not isinstance(solver, str):
        return solver
    return _BY_LETTERS.get(re.sub(r"[ _-]", "", solver.lower()), solver)
