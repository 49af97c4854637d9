"""The individuals of a memetic search: rank selection, and replacement by crowding."""

from dataclasses import astuple

import numpy as np

from gpu_ipga.solvers.engine.individual import Individual, Strategy
from gpu_ipga.solvers.engine.parameters import EVOLUTION


class Population:
    def __init__(self, size: int) -> None:
        self._size = size
        self._ranked: list[Individual] = []  # the best first

    @property
    def best(self) -> Individual:
        return self._ranked[0]

    @property
    def mean_damage(self) -> float:
        return float(np.mean([individual.damage for individual in self._ranked]))

    def select(self, rng: np.random.Generator, progress: float = 0) -> Individual:
        """A parent, by rank. The best grow likelier as the search nears its end."""
        pressure = EVOLUTION.selection_pressure + EVOLUTION.pressure_growth * progress
        return self._ranked[int(len(self._ranked) * rng.random() ** pressure)]

    def add(self, child: Individual) -> None:
        """A child competes with the individuals that are like it, which keeps the rest varied."""
        others = []
        for individual in self._ranked:
            if _jaccard(individual.nodes, child.nodes) < EVOLUTION.crowding_similarity:
                others.append(individual)
            elif individual.damage > child.damage:
                return
        self._ranked = sorted([child, *others], key=lambda each: -each.damage)[: self._size]

    def state(self) -> dict[str, np.ndarray]:
        return {
            "nodes": np.concatenate([each.nodes for each in self._ranked]),
            "sizes": np.array([len(each.nodes) for each in self._ranked]),
            "traits": np.array([(each.damage, *astuple(each.strategy)) for each in self._ranked]),
        }

    def restore(self, state: dict[str, np.ndarray]) -> None:
        sets = np.split(state["nodes"], np.cumsum(state["sizes"])[:-1])
        self._ranked = [
            Individual(nodes, damage, Strategy(*strategy))
            for nodes, (damage, *strategy) in zip(sets, state["traits"].tolist(), strict=True)
        ]


def _jaccard(one: np.ndarray, two: np.ndarray) -> float:
    shared = len(np.intersect1d(one, two, assume_unique=True))
    return (shared + 1e-9) / (len(one) + len(two) - shared + 1e-9)  # Two empty sets are alike.
