"""The best sets that a search has made, from which it draws its parents."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.solvers.shared.checkpoint import State, packed, unpacked

_SELECTION_PRESSURE = 3  # A parent's rank is a uniform number to this power.


class Individual(NamedTuple):
    nodes: np.ndarray
    merit: float = 0  # More is better. It is the set's R, or in a dismantling its cost below 0.
    # These are the annealer's prices on passing L and the budget, which a child starts from.
    multipliers: tuple[float, ...] = (np.nan, np.nan)


class Population:
    def __init__(self, size: int) -> None:
        self._size, self._ranked = size, list[Individual]()

    @property
    def best(self) -> Individual:
        return self._ranked[0]

    @property
    def mean_merit(self) -> float:
        return float(np.mean([individual.merit for individual in self._ranked]))

    def select(self, rng: np.random.Generator) -> Individual:
        return self._ranked[int(len(self._ranked) * rng.random() ** _SELECTION_PRESSURE)]

    def add(self, child: Individual) -> None:
        """No set is kept twice."""
        others = [each for each in self._ranked if len(np.setxor1d(each.nodes, child.nodes, True))]
        self._ranked = sorted([child, *others], key=lambda each: -each.merit)[: self._size]

    def state(self) -> State:
        traits = [(each.merit, *each.multipliers) for each in self._ranked]
        return {**packed("", [each.nodes for each in self._ranked]), "traits": np.array(traits)}

    def restore(self, state: State) -> None:
        """Format 1 has further traits between the merit and the multipliers."""
        pairs = zip(unpacked("", state), state["traits"].tolist(), strict=True)
        self._ranked = [Individual(nodes, row[0], tuple(row[-2:])) for nodes, row in pairs]
