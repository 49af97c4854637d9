"""The two forms in which the host sends removals to the device."""

import numpy as np

from gpu_ipga.evaluation.cuda.launcher import Form
from gpu_ipga.support.compiled import NUMBA_FAULT

if NUMBA_FAULT:

    def pack_bits(flags: np.ndarray, words: np.ndarray) -> None:
        packed = np.packbits(flags, bitorder="little")
        words.view(np.uint8)[: len(packed)] = packed
else:
    from gpu_ipga.evaluation.cpu.packing import pack_bits


class MaskBits:
    """Masks end to end, a bit per node. That is an eighth to copy, and the device transposes it."""

    form, set_width = Form.BITS, 0

    def __init__(self, masks: np.ndarray) -> None:
        self.individuals, self._nodes = masks.shape
        self._flags = masks.reshape(-1).view(np.uint8)

    def words_for(self, individuals: int) -> int:
        return individuals * self._nodes // 32 + 2  # The kernel reads two words at a time.

    def pack(self, start: int, stop: int, words: np.ndarray) -> None:
        pack_bits(self._flags[start * self._nodes : stop * self._nodes], words)


class NodeSets:
    """Each set as its size and its nodes' indices."""

    form = Form.SETS

    def __init__(self, genes: np.ndarray, sizes: np.ndarray) -> None:
        self.individuals, self.set_width = len(sizes), int(sizes.max(initial=0))
        self._genes, self._sizes = genes, sizes

    def words_for(self, individuals: int) -> int:
        return individuals * (1 + self.set_width)

    def pack(self, start: int, stop: int, words: np.ndarray) -> None:
        rows = words.view(np.int32).reshape(stop - start, -1)
        rows[:, 0], rows[:, 1:] = self._sizes[start:stop], self._genes[start:stop, : self.set_width]


Removals = MaskBits | NodeSets
