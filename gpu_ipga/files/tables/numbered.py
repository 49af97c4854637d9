"""Helpers for formats that number their nodes and declare their counts."""

import sys

import numpy as np

from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.adjacency import Weights, add_mirrored, add_weighted, numbered
from gpu_ipga.files.tables.table import is_count
from gpu_ipga.network.draft import Draft


class NumberedEdges:
    """Collects edges between the `size` nodes that count from `start`."""

    def __init__(self, source: Source, draft: Draft, size: int, line: int, start: int = 1) -> None:
        self._source, self._draft, self._size, self._start = source, draft, size, start
        draft.require_size(size, line)
        # This holds the two ends of each edge in turn, counted from 0.
        self.ends: list[int] = []
        # This list stops at the last edge that has a weight, so it may be shorter than the edges.
        self._weights: list[str] = []

    def __len__(self) -> int:
        return len(self.ends) // 2

    def node(self, word: str, line: int) -> int:
        """Return the position from 0 of the node that `word` numbers, or refuse the word."""
        start, last = self._start, self._start + self._size - 1
        if not (is_count(word) and start <= int(word) <= last):
            raise self._source.fault(
                f"{word[:40]!r} is not a node's number from {start} to {last:,}. Correct it, or "
                "the declared number of nodes.",
                line,
            )
        return int(word) - start

    def add(self, words: list[str], line: int) -> None:
        if len(words) < 2:
            raise self._source.fault("an edge needs two nodes. The file may be truncated.", line)
        self.ends += self.node(words[0], line), self.node(words[1], line)

    def weigh_last(self, weight: str) -> None:
        self._weights += [""] * (len(self) - 1 - len(self._weights))
        # Weights repeat, so interning them saves most of their memory.
        self._weights.append(sys.intern(weight))

    @property
    def weights(self) -> Weights:
        if not self._weights:
            return None
        return np.array(self._weights + [""] * (len(self) - len(self._weights)), object)

    def finish(self, one_way: bool = False) -> None:
        """Add all the nodes, and the edges that were collected, to the draft."""
        self._draft.add_nodes(numbered(self._draft, self._size, self._start))
        add_arcs(self._draft, np.array(self.ends, np.int64).reshape(-1, 2), self.weights, one_way)


def add_arcs(
    draft: Draft, arcs: np.ndarray, weights: Weights = None, one_way: bool = False
) -> None:
    """Add arcs to the draft, taking each and its reverse as one edge if all have a reverse."""
    if not is_symmetric(arcs):
        return add_weighted(draft, arcs, weights)
    draft.directed = None if draft.directed else draft.directed
    add_mirrored(draft, arcs, weights, one_way)


def is_symmetric(arcs: np.ndarray) -> bool:
    tails, heads = arcs.astype(np.int64).T
    return np.array_equal(np.sort(tails << 32 | heads), np.sort(heads << 32 | tails))


def require_count(source: Source, line: int, what: str, declared: int, found: int) -> None:
    if declared != found:
        raise source.fault(
            f"{declared:,} {what} are declared and {found:,} follow, so the file may be truncated. "
            "Fetch it again, or correct the count.",
            line,
        )


def add_declared_nodes(draft: Draft, size: int) -> None:
    """Add those of the `size` declared nodes that no edge names, if names count from 0 or 1."""
    if size > len(draft.index) and all(is_count(str(name)) for name in draft.index):
        names = numbered(draft, size, int("0" not in draft.index))
        if draft.index.keys() <= set(names):
            draft.add_nodes(names)
