"""The grids of a study. `conf/study` holds the values."""

from dataclasses import dataclass

from gpu_ipga.network.options import MODELS
from gpu_ipga.solvers.shared.options import ADAPTIVE_BASELINES, SOLVER_OPTIONS
from gpu_ipga.support.errors import InputError, require_choice, require_integer, require_number

EXPERIMENTS = ("solvers", "beta", "size", "law", "convergence", "runtime")
_SOLVERS = [name for name in SOLVER_OPTIONS if name not in ADAPTIVE_BASELINES]
_LARGEST_COUNT = 10**8


@dataclass
class StudyOptions:
    """The `study.*` settings: which experiments to run, and the values that each goes through."""

    experiments: list[str]
    # The number of random networks for each setting.
    networks: int
    solvers: list[str]
    # The network generators on which the "solvers" experiment compares the solvers.
    models: list[str]
    L: list[int]
    # The exponents of the Goh networks in the "beta" experiment.
    betas: list[float]
    # The numbers of nodes in the "size" experiment.
    sizes: list[int]
    # The cost exponents and the budget shares that the "law" experiment combines.
    gammas: list[float]
    rhos: list[float]
    convergence_L: int
    runtime_generations: list[int]
    # Whether to add the memetic solver to "solvers" and "size", and the exact one up to 50 nodes.
    memetic: bool
    memetic_effort: float
    exact_seconds: float
    # The address of a Dask scheduler, or None to run on this machine.
    scheduler: str | None

    def __post_init__(self) -> None:
        for name, values in vars(self).items():
            if isinstance(values, list) and (not values or len(set(values)) < len(values)):
                raise InputError(f"study.{name} is empty or has repeats. List each value once.")
        choices = {"experiments": EXPERIMENTS, "solvers": _SOLVERS, "models": MODELS}
        for name, allowed in choices.items():
            for value in getattr(self, name):
                require_choice(f"study.{name}", value, allowed)
        for name, low in (("L", 1), ("sizes", 8), ("runtime_generations", 1)):
            for value in getattr(self, name):
                require_integer(f"study.{name}", value, low, _LARGEST_COUNT)
        for name, low, high in (("betas", 2, 1e3), ("gammas", 0, 20), ("rhos", 0, 1)):
            for value in getattr(self, name):
                require_number(f"study.{name}", value, low, high)
        require_integer("study.networks", self.networks, 2, _LARGEST_COUNT)
        require_integer("study.convergence_L", self.convergence_L, 1, _LARGEST_COUNT)
        require_number("study.memetic_effort", self.memetic_effort, 0.001)
        require_number("study.exact_seconds", self.exact_seconds, 0.001)
