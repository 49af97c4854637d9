"""Scoring sets of an instance in batches, for the solvers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpu_ipga.evaluation.backend import Backend
from gpu_ipga.instance.arrays import Instance
from gpu_ipga.instance.reduction import Counts


class Scorer(NamedTuple):
    instance: Instance
    backend: Backend
    threads: int

    def on(self, instance: Instance) -> "Scorer":
        """The same back end, for an instance that differs only in its costs and limits."""
        return self._replace(instance=instance)

    def counts(self, sets: Sequence[np.ndarray]) -> Counts:
        sizes = np.array([len(nodes) for nodes in sets], np.int32)
        genes = np.zeros((len(sets), sizes.max(initial=1)), np.int32)
        for row, nodes in zip(genes, sets, strict=True):
            row[: len(nodes)] = nodes
        return Counts.of(self.instance, self.backend.count_sets(genes, sizes))

    def damage(self, nodes: np.ndarray) -> float:
        return float(self.counts([nodes]).damage[0])
