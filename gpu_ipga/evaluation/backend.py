"""What every back end offers."""

from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

from gpu_ipga.network.model import Model
from gpu_ipga.problem import PENALTY, damage_of

# int64: a row of links, and one of the connectivity in R. If that is pairs, a third row follows.
# So the last row is always the largest component.
Counts = np.ndarray
Grades = tuple[Counts, np.ndarray, np.ndarray, np.ndarray]  # then cost, damage and fitness
_HOST_CELLS = 1 << 25


class Backend(Protocol):
    @property
    def name(self) -> str: ...

    def score_masks(
        self, masks: np.ndarray, costs: np.ndarray, objective: np.ndarray
    ) -> Grades: ...

    def count_sets(self, genes: np.ndarray, sizes: np.ndarray) -> Counts:
        """Individual i removes the nodes `genes[i, :sizes[i]]`. Both arrays are int32."""


class MaskBackend(ABC):
    """The host's share of the work, for a back end that only counts masks."""

    name: str
    size: int
    outputs: int  # rows of `Counts`

    @abstractmethod
    def count_masks(self, masks: np.ndarray) -> Counts: ...

    def score_masks(self, masks: np.ndarray, costs: np.ndarray, objective: np.ndarray) -> Grades:
        counts = self.count_masks(masks)
        spent = np.zeros(len(masks))
        for part in self._parts(len(masks), _HOST_CELLS // 16):
            # bincount adds in node order, as the CPU kernel does, so the bits agree.
            rows, nodes = np.divmod(np.flatnonzero(masks[part]), self.size)
            spent[part] = np.bincount(rows, costs[nodes], len(spent[part]))
        damage = damage_of(counts[0], counts[1], objective)
        return counts, spent, damage, np.where(spent <= objective[3], damage, PENALTY)

    def count_sets(self, genes: np.ndarray, sizes: np.ndarray) -> Counts:
        counts = np.empty((self.outputs, len(sizes)), np.int64)
        for part in self._parts(len(sizes), _HOST_CELLS):
            masks = np.zeros((len(sizes[part]), self.size), bool)
            masks[members(genes[part], sizes[part])] = True
            counts[:, part] = self.count_masks(masks)
        return counts

    def _parts(self, count: int, cells: int) -> list[slice]:
        step = max(1, cells // self.size)
        return [slice(start, start + step) for start in range(0, count, step)]


def outputs_of(model: Model) -> int:
    return 3 if model.by_pairs else 2


def members(genes: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The individual and the node of every removal."""
    used = np.arange(genes.shape[1]) < sizes[:, None]
    return np.repeat(np.arange(len(sizes)), sizes), genes[used]
