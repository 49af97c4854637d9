"""The chromosomes of one or more IPGA runs on one network."""

from collections.abc import Sequence

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.instance.objective import Objective
from gpu_ipga.solvers.genetic import operators
from gpu_ipga.solvers.shared.centrality import PRIOR_STEPS, element_centrality
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.options import GaOptions
from gpu_ipga.solvers.shared.randomness import new_state
from gpu_ipga.solvers.shared.sets import Limits, repair, take_while_room
from gpu_ipga.support.compiled import record_type
from gpu_ipga.support.machine import require_memory

# A prior is a centrality by which some of the first chromosomes are drawn.
PRIORS = ("degree", "betweenness", "potential")
_PRIORS_TIME_SHARE = 0.25  # Computing the priors may take this share of a time limit.
_CELLS_PER_DRAW = 1 << 20  # At most about this many random keys are held in memory at once.
# Compiled code reads a row of this type as it does an `Objective`.
_OBJECTIVE = record_type([(name, float) for name in Objective._fields])


class Population:
    """The chromosomes of one IPGA run for each instance, which all advance together.

    The instances must share their network and protected nodes, and all or none must have a free L.
    After `seed` or `restore`, the host loop alternates between `breed` and `grade`.
    """

    def __init__(self, instances: Sequence[Instance], options: GaOptions) -> None:
        self._instances, self._options = instances, options
        rows, width = len(instances) * options.population, max(Limits.of(p).most for p in instances)
        what, remedy = f"{rows:,} sets of {width:,} nodes", "Lower solver.population or L."
        require_memory(f"A population of {what}", rows * (8 * width + 100), remedy)
        # These count the generations that have been graded, in all and up to the last gain.
        self.generation = self.last_gain = 0
        self._half = 0  # The arrays have two halves, and this one holds the current generation.
        # This is false if seeding was interrupted. Such a population is not worth resuming.
        self.is_whole = True
        self._genes = np.zeros((2, rows, max(width, 1)), np.int32)
        self._sizes, self._spent = np.zeros((2, rows), np.int32), np.zeros((2, rows))
        self._halves = list(zip(self._genes, self._sizes, self._spent, strict=True))
        self._fitness, self._history = np.zeros(rows), np.zeros((512, len(instances), 2))
        self._states = np.zeros(len(instances), np.uint64)
        self._objectives = np.array([instance.objective for instance in instances], _OBJECTIVE)
        # These are the arguments of `operators.breed` from `fitness` on, which never change.
        self._rules = (
            self._fitness,
            np.array([instance.costs for instance in instances]),
            np.array([instance.cost_limit for instance in instances]),
            np.flatnonzero(instances[0].removable).astype(np.int32),
            self._states,
            np.zeros(instances[0].size + 1, np.int64),
            np.zeros((4, 2 * options.population + width + 1), np.int32),
            float(options.crossover),
            float(options.mutation),
            instances[0].exact_count is None,
        )

    def seed(
        self, seeds: Sequence[int], control: Control, start: np.ndarray | None = None
    ) -> "Population":
        """Draw the first generation, with a seed for each run, and return the population.

        Some chromosomes are drawn by each prior, and the rest uniformly. All are affordable.
        `start`, if given, replaces each run's last one.
        """
        first, count = self._instances[0], self._options.population
        per_prior, for_priors = self._options.seeded_per_prior, control.portion(_PRIORS_TIME_SHARE)
        names = PRIORS if per_prior else ()
        groups = [(element_centrality(first, n, for_priors, PRIOR_STEPS), per_prior) for n in names]
        groups.append((np.ones(first.size), count - len(groups) * per_prior))
        genes, sizes, spent = self._halves[0]
        for run, (instance, seed) in enumerate(zip(self._instances, seeds, strict=True)):
            rng, row = np.random.default_rng(seed), run * count
            self._states[run] = new_state(rng)[0]
            for weights, wanted in groups:
                for drawn in _draw(instance, weights, wanted, rng, control):
                    genes[row, : len(drawn)], sizes[row] = drawn, len(drawn)
                    row += 1
            if start is not None:
                genes[row - 1, : len(start)], sizes[row - 1] = start, len(start)
            rows = slice(run * count, row)
            used = np.arange(genes.shape[1]) < sizes[rows, None]
            spent[rows] = (instance.costs[genes[rows]] * used).sum(axis=1)
        self.is_whole = not control.interrupted
        return self

    def chromosomes(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the current genes and sizes. Chromosome i has the nodes `genes[i, :sizes[i]]`."""
        return self._halves[self._half][:2]

    def grade(self, counts: np.ndarray) -> None:
        """Turn a back end's counts for the current chromosomes into their fitness."""
        if self.generation == len(self._history):
            self._history = np.concatenate([self._history, np.zeros_like(self._history)])
        spent = self._halves[self._half][2]
        if operators.grade(
            counts, spent, self._objectives, self._fitness, self._history, self.generation
        ):
            self.last_gain = self.generation + 1
        self.generation += 1

    def breed(self) -> None:
        """Replace the chromosomes by their children, which must be graded next."""
        operators.breed(self._genes, self._sizes, self._spent, self._half, *self._rules)
        self._half = 1 - self._half

    def best(self, run: int = 0) -> np.ndarray:
        """Return the nodes of a run's fittest chromosome."""
        genes, sizes = self.chromosomes()
        low = run * self._options.population
        row = low + self._fitness[low : low + self._options.population].argmax()
        return genes[row, : sizes[row]].copy()

    def history(self, run: int = 0) -> np.ndarray:
        """Return a run's best and mean fitness, with a row per generation."""
        return self._history[: self.generation, run]

    def state(self) -> dict[str, np.ndarray]:
        """Return all that decides the later generations. Call this after `grade`."""
        return {
            **dict(zip(("genes", "sizes", "spent"), self._halves[self._half], strict=True)),
            "fitness": self._fitness,
            "states": self._states,
            "history": self._history[: self.generation],
            "last_gain": np.array(self.last_gain),
        }

    def restore(self, state: dict[str, np.ndarray]) -> str:
        """Load a checkpoint's state into a new population, and return a note for the user."""
        self._history, self.last_gain = state["history"], int(state["last_gain"])
        self.generation = len(self._history)
        for name, array in self.state().items():
            array[...] = state[name]
        return f"Resumed at generation {self.generation:,}."


def _draw(
    instance: Instance, weights: np.ndarray, count: int, rng: np.random.Generator, control: Control
) -> list[np.ndarray]:
    """Draw `count` affordable sets, in which a node's chance grows with its weight.

    Each node gets an exponential key divided by its weight, and the least keys win. That is a
    weighted draw without replacement. If time runs out, the remaining sets repeat the first.
    """
    candidates = np.flatnonzero(instance.removable)
    # The small term makes nodes of weight 0 come last.
    scale = 1 / (weights[candidates] + 1e-9 * (weights.max() or 1))
    per_draw, drawn = max(1, _CELLS_PER_DRAW // len(weights)), list[np.ndarray]()
    while len(drawn) < count:
        if drawn and control.expired():
            return drawn + drawn[:1] * (count - len(drawn))
        keys = rng.standard_exponential((min(per_draw, count - len(drawn)), len(scale))) * scale
        if instance.L is None or instance.at_most:
            orders = candidates[np.argsort(keys, axis=1)]
            fitting = [take_while_room(instance, order, instance.cost_limit) for order in orders]
            drawn += [nodes[: instance.L] for nodes in fitting]
            continue
        # The nodes are sorted, since the order that a partition leaves differs between CPUs.
        sets = candidates[np.sort(np.argpartition(keys, instance.L - 1, axis=1)[:, : instance.L])]
        for row in np.flatnonzero(instance.costs[sets].sum(axis=1) > instance.cost_limit):
            sets[row] = repair(instance, sets[row], instance.cost_limit, rng)
        drawn += list(rng.permuted(sets, axis=1))
    return drawn
