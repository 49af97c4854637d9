"""The settings of each solver. This module imports little, so that `--help` stays quick."""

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
GUARANTEE = "guarantee"  # The guarantee is a task, but `run_solver` runs it like a solver.
RESUMABLE = ("ipga", "ga", "memetic", "exact", GUARANTEE)  # These solvers keep a checkpoint.
MOST_NODES = 2**31 - 1  # Nodes are numbered in 32 bits, so a greater count cannot be meant.
LARGEST_SCREENED = 3  # A screening tries sets of at most so many elements.
USUAL_TOP = 100  # By default, each list of a screening has so many rows.
MOST_SEEDS = 100_000  # A comparison runs each solver with at most so many seeds.
_MOST_INDIVIDUALS = 1_000_000  # No memetic search makes more children than this.


@dataclass
class GaOptions:
    """The settings of the plain genetic algorithm.

    Attributes
    ----------
    population
        The number of chromosomes.
    generations
        The most generations, or None for no limit.
    crossover, mutation
        The probabilities of the two operators.
    stall
        The search stops after so many generations without a gain. None sets no such limit.
    """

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
        """How many chromosomes of the first generation come from each prior."""
        return 0


@dataclass
class IpgaOptions(GaOptions):
    """The settings of the IPGA, which takes some of its first chromosomes from three priors.

    Attributes
    ----------
    per_prior
        How many chromosomes come from each prior. None means a fifth of the population.
    """

    per_prior: int | None = None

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
    """The settings of the memetic search.

    Attributes
    ----------
    population
        The number of sets that the search keeps.
    effort
        A fixed amount of work, as a multiple of the usual amount. With None, the search runs until
        it stalls, or for all of a time limit.
    """

    population: int = 12
    effort: float | None = None

    def __post_init__(self) -> None:
        require_integer("solver.population", self.population, 2, _MOST_INDIVIDUALS)
        if self.effort is not None:
            require_number("solver.effort", self.effort, 0.001)


@dataclass
class GuaranteeOptions:
    """The settings of a guarantee. `effort` is a multiple of the usual amount of work."""

    effort: float | None = None


@dataclass
class NoOptions:
    """The settings of a solver that has none."""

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
