"""The cuts that a search has met, kept for its later children and for other budgets."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gpu_ipga.solvers.engine.parameters import CUTS


class Boundary(NamedTuple):
    """All the removed nodes around a component. They cut it off in any set that has them all."""

    nodes: np.ndarray
    cut_off: int  # This is the component's size, or that of the rest if that is smaller.


class CutStock:
    """The latest cuts, on one shelf for each doubling of the size that they cut off.

    Each shelf has room of its own, so that many small cuts drive out no large one.
    """

    def __init__(self, costs: np.ndarray) -> None:
        self._costs = costs
        # A shelf maps the bytes of a cut's nodes to the cut and its cost, oldest first.
        self._shelves: dict[int, dict[bytes, tuple[Boundary, float]]] = defaultdict(dict)
        self._index()

    def __len__(self) -> int:
        return len(self._cuts)

    def add(self, boundaries: list[Boundary]) -> None:
        """Shelve these cuts as the newest. A full shelf drops its oldest."""
        for nodes, cut_off in boundaries:
            nodes, shelf = np.sort(nodes).astype(np.int32), self._shelves[cut_off.bit_length()]
            shelf.pop(nodes.tobytes(), None)
            shelf[nodes.tobytes()] = Boundary(nodes, cut_off), self._costs[nodes].sum()
            if len(shelf) > CUTS.stock_per_magnitude:
                del shelf[next(iter(shelf))]
        if boundaries:
            self._index()

    def sample(
        self, most: int, cost_limit: float, largest: int, rng: np.random.Generator
    ) -> list[np.ndarray]:
        """Draw cuts that have at most `most` nodes and cost at most `cost_limit`.

        The likeliest are those that cut off most for their share of these limits. No cut is
        credited with more than the size `largest`.
        """
        fitting = np.flatnonzero((self._lengths <= most) & (self._prices <= cost_limit))
        used = np.maximum(self._lengths / max(most, 1), self._prices / (cost_limit or 1))[fitting]
        merit = np.clip(self._cut_offs[fitting], 1, max(largest, 1)) / used
        keys = rng.standard_exponential(len(fitting)) / merit**CUTS.stock_preference
        return [self._cuts[k] for k in fitting[np.argsort(keys, kind="stable")[: CUTS.sampled]]]

    def state(self) -> dict[str, np.ndarray]:
        nodes = np.concatenate([np.zeros(0, np.int32), *self._cuts])
        return {"cut_nodes": nodes, "cut_lengths": self._lengths, "cut_offs": self._cut_offs}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        if "cut_nodes" in state:  # Checkpoints of the first release have no stock.
            self._shelves.clear()
            cuts = np.split(state["cut_nodes"], np.cumsum(state["cut_lengths"]))[:-1]
            self.add(list(map(Boundary, cuts, state["cut_offs"].tolist())))

    def _index(self) -> None:
        """Rebuild the flat arrays, with an entry per cut, that `sample` and `state` read."""
        entries = [entry for _, shelf in sorted(self._shelves.items()) for entry in shelf.values()]
        self._cuts = [boundary.nodes for boundary, _ in entries]
        self._cut_offs = np.array([boundary.cut_off for boundary, _ in entries], int)
        self._lengths = np.array([len(cut) for cut in self._cuts], int)
        self._prices = np.array([price for _, price in entries], float)
