"""Scoring sets of an instance in batches, for the solvers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpu_ipga.evaluation.backend import Backend
from gpu_ipga.instance.arrays import Instance
from gpu_ipga.instance.reduction import Counts


class Scorer(NamedTuple):
    """An instance together with the back end that scores its sets. It checks no input."""

    instance: Instance
    backend: Backend
    threads: int

    def on(self, instance: Instance) -> "Scorer":
        """Return a scorer with the same back end, for an instance with other costs or limits."""
        return self._replace(instance=instance)

    def counts(self, sets: Sequence[np.ndarray]) -> Counts:
        """Count what is left after each of these sets of nodes is removed."""
        sizes = np.array([len(nodes) for nodes in sets], np.int32)
        genes = np.zeros((len(sets), sizes.max(initial=1)), np.int32)
        for row, nodes in zip(genes, sets, strict=True):
            row[: len(nodes)] = nodes
        return Counts.of(self.instance, self.backend.count_sets(genes, sizes))

    def damage(self, nodes: np.ndarray) -> float:
        """Return the damage R of removing one set of nodes."""
        return float(self.counts([nodes]).damage[0])
