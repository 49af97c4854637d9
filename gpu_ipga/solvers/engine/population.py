"""The best sets that a search has made, from which it draws its parents."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.solvers.shared.checkpoint import State, packed, unpacked

# A parent's rank, from 0 for the best to 1, is a uniform number to this power. The higher it is,
# the more often the best sets are parents.
_SELECTION_PRESSURE = 3


class Individual(NamedTuple):
    """A set of removed nodes, with what a search knows about it."""

    nodes: np.ndarray
    merit: float = 0  # More is better. It is the set's R, or in a dismantling minus its cost.
    # These are the annealer's prices on passing L and the budget, from which a child starts. They
    # are NaN until the set has been annealed.
    multipliers: tuple[float, ...] = (np.nan, np.nan)


class ElitePopulation:
    """Up to `size` different individuals, ranked by falling merit."""

    def __init__(self, size: int) -> None:
        self._size, self._ranked = size, list[Individual]()

    @property
    def best(self) -> Individual:
        return self._ranked[0]

    @property
    def mean_merit(self) -> float:
        return float(np.mean([individual.merit for individual in self._ranked]))

    def select(self, rng: np.random.Generator) -> Individual:
        """Draw a parent. The better an individual is, the likelier it is drawn."""
        return self._ranked[int(len(self._ranked) * rng.random() ** _SELECTION_PRESSURE)]

    def add(self, child: Individual) -> None:
        """Add a child in place of any equal set, and drop the worst if there are too many."""
        others = [each for each in self._ranked if len(np.setxor1d(each.nodes, child.nodes, True))]
        self._ranked = sorted([child, *others], key=lambda each: -each.merit)[: self._size]

    def state(self) -> State:
        traits = [(each.merit, *each.multipliers) for each in self._ranked]
        return {**packed("", [each.nodes for each in self._ranked]), "traits": np.array(traits)}

    def restore(self, state: State) -> None:
        """Take the individuals from a checkpoint.

        The multipliers are read from the end of each row, since checkpoints of format 1 have
        further columns between the merit and them.
        """
        pairs = zip(unpacked("", state), state["traits"].tolist(), strict=True)
        self._ranked = [Individual(nodes, row[0], tuple(row[-2:])) for nodes, row in pairs]
