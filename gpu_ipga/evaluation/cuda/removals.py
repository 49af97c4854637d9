"""The two forms in which the host sends removals to the device."""

from typing import Any

import numpy as np

from gpu_ipga.evaluation.cuda.launcher import Form
from gpu_ipga.evaluation.masks import are_packed
from gpu_ipga.support.compiled import NUMBA_FAULT

if NUMBA_FAULT:

    def pack_bits(flags: np.ndarray, words: np.ndarray) -> None:
        packed = np.packbits(flags)
        words.view(np.uint8)[: len(packed)] = packed
else:
    from gpu_ipga.evaluation.cpu.packing import pack_bits


class MaskBits:
    """Masks laid end to end with a bit per node, which is an eighth as much to copy as bytes.

    `width` is the number of bits of one mask. The device transposes them into a word per node.
    """

    form = Form.BITS

    def __init__(self, masks: Any) -> None:
        self._masks, (self.individuals, columns) = masks, masks.shape
        self.width = 8 * columns if are_packed(masks) else columns

    def words_for(self, individuals: int) -> int:
        """Return how many 32-bit words this many masks take."""
        # The kernels read two words at a time, so there are spare words at the end.
        return individuals * self.width // 32 + 2

    def pack(self, start: int, stop: int, words: np.ndarray) -> None:
        """Write the masks from `start` to `stop` into `words`. They must be on the host."""
        part = self._masks[start:stop].reshape(-1)
        if are_packed(part):
            words.view(np.uint8)[: len(part)] = part
        else:
            pack_bits(part.view(np.uint8), words)


class NodeSets:
    """Sets as rows of equal length: each set's size, and then `width` places for its nodes."""

    form = Form.SETS

    def __init__(self, genes: np.ndarray, sizes: np.ndarray) -> None:
        self.individuals, self.width = len(sizes), int(sizes.max(initial=0))
        self._genes, self._sizes = genes, sizes

    def words_for(self, individuals: int) -> int:
        """Return how many 32-bit words this many sets take."""
        return individuals * (1 + self.width)

    def pack(self, start: int, stop: int, words: np.ndarray) -> None:
        """Write the sets from `start` to `stop` into `words`."""
        rows = words.view(np.int32).reshape(stop - start, -1)
        rows[:, 0], rows[:, 1:] = self._sizes[start:stop], self._genes[start:stop, : self.width]


Removals = MaskBits | NodeSets
