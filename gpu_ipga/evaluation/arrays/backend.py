"""The array back end, which runs the same code on NumPy and on CuPy.

Its working arrays have a row per node and a column per individual. `alive` is such an array, and is
true where the node survives.
"""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from gpu_ipga.evaluation.arrays.components import LabelPropagation
from gpu_ipga.evaluation.arrays.literal import LiteralLinks
from gpu_ipga.evaluation.backend import Grades, Rows, members, outputs_of
from gpu_ipga.evaluation.masks import device_masks, unpacked
from gpu_ipga.evaluation.sampling.draws import Draws, drawn_masks
from gpu_ipga.evaluation.sampling.tally import NO_SAMPLES, Tally, table_of
from gpu_ipga.instance.objective import PENALTY, Objective, damage_of
from gpu_ipga.network.model import Model
from gpu_ipga.support.errors import InputError


@dataclass(frozen=True)
class ArrayModule:
    """All that differs between NumPy and CuPy."""

    name: str
    # The array module and its module of sparse matrices.
    xp: Any
    sparse: Any
    # The type in which routes are counted. CuPy needs floats, as it has no integer sparse matrices.
    count_type: type
    to_host: Callable[[Any], np.ndarray]
    # A batch is cut into chunks, each within this much working memory and this many masks.
    chunk_bytes: int
    most_masks: int = sys.maxsize
    # The number of the GPU, or None on the CPU.
    device: int | None = None
    # Within this context, the GPU is the current device and its errors are explained.
    on_device: Callable[[], AbstractContextManager[Any]] = nullcontext
    # Within this context, any lack of memory is raised as a `MemoryError`.
    memory_errors_named: Callable[[], AbstractContextManager[Any]] = nullcontext


def numpy_module() -> ArrayModule:
    from scipy import sparse

    return ArrayModule("numpy", np, sparse, np.int64, np.asarray, chunk_bytes=48 << 20)


class ArrayBackend:
    """A `Backend` made of whole-array operations. With `literal`, it uses the paper's traces."""

    def __init__(self, model: Model, module: ArrayModule, literal: bool = False) -> None:
        self.name, self.size, self._module = module.name, len(model.elements), module
        self._nodes = len(model.network)
        links, self.outputs = model.circuit.intact_links, outputs_of(model)
        if literal and not model.has_papers_links:
            raise InputError(
                "literal=true is the paper's form, which cannot take your own chains, directions, "
                "values or failing edges. Leave it out."
            )
        if (literal or module.count_type is np.float64) and links >= 2**53:
            raise InputError(
                f"The network has {links:.1e} routes, and CuPy's arrays and the literal form "
                "count exactly only below 2^53. Use backend=numba or backend=cuda, with "
                "literal=false."
            )
        with module.on_device():
            self._links = (
                LiteralLinks(model.network, module.xp) if literal else _Blocks(model, module)
            )
            self._components = LabelPropagation(model, module.xp, module.sparse)
            if module.device is not None:  # Later calls may come on another stream.
                module.xp.cuda.get_current_stream().synchronize()
        per_mask = self._links.bytes_per_mask + self._components.bytes_per_mask
        self._chunk = max(1, min(module.chunk_bytes // per_mask, module.most_masks))
        self.takes_device_masks = module.device is not None

    def score_masks(self, masks: np.ndarray, costs: np.ndarray, objective: Objective) -> Grades:
        counts, spent = np.empty((self.outputs, len(masks)), np.int64), np.empty(len(masks))

        def score(part: slice) -> None:
            counts[:, part] = self._count_from_host(flags := unpacked(masks[part], self.size))
            # bincount adds in node order, as the kernels do, so the bits agree.
            rows, nodes = np.divmod(np.flatnonzero(flags), self.size)
            spent[part] = np.bincount(rows, costs[nodes], len(spent[part]))

        self._in_chunks(len(masks), score)
        return _graded(np, counts, spent, objective)

    def score_device_masks(
        self, masks: Any, packed: bool, costs: np.ndarray, objective: Objective
    ) -> Grades:
        xp = self._module.xp
        with self._module.on_device():
            masks = device_masks(masks, self.size, packed, xp, self._module.device or 0)
            total, device_costs = masks.shape[0], xp.asarray(np.append(costs, 0))
            counts, spent = xp.zeros((self.outputs, total), np.int64), xp.zeros(total)

            def score(part: slice) -> None:
                counts[:, part] = self._count(flags := unpacked(masks[part], self.size, xp))
                spent[part] = _costs_in_node_order(xp, flags, device_costs)

            self._in_chunks(total, score)
            grades = _graded(xp, counts, spent, objective)
            xp.cuda.get_current_stream().synchronize()  # The masks' owner may now change them.
            return grades

    def count_sets(self, genes: np.ndarray, sizes: np.ndarray) -> Rows:
        counts = np.empty((self.outputs, len(sizes)), np.int64)

        def count(part: slice) -> None:
            masks = np.zeros((len(sizes[part]), self.size), bool)
            masks[members(genes[part], sizes[part])] = True
            counts[:, part] = self._count_from_host(masks)

        self._in_chunks(len(sizes), count)
        return counts

    def sample(self, draws: Draws, start: int, stop: int, objective: Objective) -> Tally:
        xp, tally = self._module.xp, NO_SAMPLES

        def add(part: slice) -> None:
            nonlocal tally
            masks = drawn_masks(xp, draws, self.size, start + part.start, start + part.stop)
            counts = self._count(masks)
            table = self._module.to_host(table_of(xp, damage_of(counts[0], counts[1], objective)))
            tally = Tally.merged([tally, Tally.of_table(part.stop - part.start, table)])

        self._in_chunks(stop - start, add)
        return tally

    def _in_chunks(self, total: int, work: Callable[[slice], None]) -> None:
        """Call `work` on each chunk of `total` individuals. Chunks halve when memory runs out."""
        start = 0
        with self._module.on_device():
            while start < total:
                stop = min(start + self._chunk, total)
                try:
                    with self._module.memory_errors_named():
                        work(slice(start, stop))
                    start = stop
                except MemoryError:
                    if stop - start == 1:
                        raise
                    self._chunk = (stop - start) // 2

    def _count_from_host(self, masks: np.ndarray) -> Rows:
        return self._module.to_host(self._count(self._module.xp.asarray(masks)))

    def _count(self, masks: Any) -> Any:
        """Return the `Rows` of boolean masks. Both are arrays of this back end's module."""
        xp = self._module.xp
        alive = xp.ascontiguousarray(~masks.T)
        if others := self._nodes - self.size:
            alive = xp.concatenate([alive, xp.full((others, alive.shape[1]), True, bool)])
        rows = self._links(alive), *self._components(alive)
        return xp.stack([row.astype(np.int64) for row in rows])


def _graded(xp: Any, counts: Any, spent: Any, objective: Objective) -> Grades:
    """Add the damage and the fitness to the counts and the costs `spent`."""
    damage = damage_of(counts[0], counts[1], objective)
    return counts, spent, damage, xp.where(spent <= objective.cost_limit, damage, PENALTY)


def _costs_in_node_order(xp: Any, masks: Any, costs: Any) -> Any:
    """Return the cost of each mask, added in the order of the nodes as on the CPU.

    CuPy's sums have no fixed order, so each mask's k-th cost is added in a step of its own. `costs`
    has a 0 after the nodes' costs, which a mask adds once it has no more nodes.
    """
    count, size = masks.shape
    sizes, spent = masks.sum(axis=1), xp.zeros(count)
    removed = xp.concatenate([xp.flatnonzero(masks) % size, xp.full(1, size)])
    first = sizes.cumsum() - sizes
    for k in range(int(sizes.max())):
        spent += costs[removed[xp.where(sizes > k, first + k, removed.size - 1)]]
    return spent


class _Blocks:
    """Counts the routes of each mask, by one sparse product per stage of the link circuit."""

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
