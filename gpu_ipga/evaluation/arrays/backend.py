"""The array back end: one source for NumPy and CuPy. Arrays hold a column per individual."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from gpu_ipga.evaluation.arrays.components import LabelPropagation
from gpu_ipga.evaluation.arrays.literal import LiteralLinks
from gpu_ipga.evaluation.backend import Counts, MaskBackend, outputs_of
from gpu_ipga.network.model import Model
from gpu_ipga.support.errors import InputError


@dataclass(frozen=True)
class ArrayModule:
    """All that differs between NumPy and CuPy."""

    name: str
    xp: Any
    sparse: Any
    count_type: type  # CuPy has no integer sparse matrices.
    to_host: Callable[[Any], np.ndarray]
    chunk_bytes: int
    on_device: Callable[[], AbstractContextManager[Any]] = nullcontext


def numpy_module() -> ArrayModule:
    from scipy import sparse

    return ArrayModule("numpy", np, sparse, np.int64, np.asarray, chunk_bytes=48 << 20)


class ArrayBackend(MaskBackend):
    def __init__(self, model: Model, module: ArrayModule, literal: bool = False) -> None:
        self.name, self.size, self._module = module.name, len(model.network), module
        links, self.outputs = model.circuit.intact_links, outputs_of(model)
        if literal and not model.has_papers_links:
            raise InputError(
                "literal=true is the paper's form, which has no own links, directions or values. "
                "Leave it out."
            )
        if (literal or module.count_type is np.float64) and links >= 2**53:
            raise InputError(
                f"The network has {links:.1e} links, and CuPy's arrays and the literal form count "
                "exactly only below 2^53. Use backend=numba or backend=cuda, with literal=false."
            )
        with module.on_device():
            self._links = (
                LiteralLinks(model.network, module.xp) if literal else _Blocks(model, module)
            )
            self._pieces = LabelPropagation(model, module.xp)
        per_mask = self._links.bytes_per_mask + self._pieces.bytes_per_mask
        self._chunk = max(1, module.chunk_bytes // per_mask)

    def count_masks(self, masks: np.ndarray) -> Counts:
        counts, start = np.empty((self.outputs, len(masks)), np.int64), 0
        with self._module.on_device():
            while start < len(masks):
                part = masks[start : start + self._chunk]
                try:
                    counts[:, start : start + len(part)] = self._count(part)
                    start += len(part)
                except MemoryError:
                    if len(part) == 1:
                        raise
                    self._chunk = len(part) // 2
        return counts

    def _count(self, masks: np.ndarray) -> np.ndarray:
        xp = self._module.xp
        alive = xp.ascontiguousarray(~xp.asarray(masks).T)
        counts = [row.astype(np.int64) for row in (self._links(alive), *self._pieces(alive))]
        return self._module.to_host(xp.stack(counts))


class _Blocks:
    """Masked block products: one sparse product per stage of the link circuit."""

    def __init__(self, model: Model, module: ArrayModule) -> None:
        circuit, xp = model.circuit, module.xp
        self._xp, self._type = xp, module.count_type
        self._node = xp.asarray(circuit.node)
        self._left, self._right = (xp.asarray(side.copy()) for side in circuit.products.T)
        self._seeds = None
        if model.values is not None:
            self._seeds = xp.asarray(circuit.seeds.astype(self._type)[:, None])
        self._stages = []
        for low, high in pairwise(circuit.stage_start[1:].tolist()):
            if low < high:
                first = circuit.first[low : high + 1] - circuit.first[low]
                terms = circuit.terms[circuit.first[low] : circuit.first[high]]
                rows = np.repeat(np.arange(high - low), np.diff(first))
                ones: np.ndarray = np.ones(len(terms), self._type)
                arrays = ones, terms[np.lexsort((terms, rows))], first
                matrix = module.sparse.csr_matrix(
                    tuple(map(xp.asarray, arrays)), shape=(high - low, low)
                )
                self._stages.append((low, high, matrix))
        self.bytes_per_mask = 24 * len(circuit.node)

    def __call__(self, alive: Any) -> Any:
        if not self._stages:
            return self._xp.zeros(alive.shape[1], np.int64)
        values = alive[self._node].astype(self._type)
        if self._seeds is not None:
            values[: self._seeds.size] *= self._seeds
        for low, high, matrix in self._stages:
            values[low:high] *= matrix @ values[:low]
        return (values[self._left] * values[self._right]).sum(axis=0)
