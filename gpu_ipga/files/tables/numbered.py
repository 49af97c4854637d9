"""For formats that number their nodes and declare their counts."""

import numpy as np

from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.adjacency import numbered
from gpu_ipga.files.tables.table import is_count
from gpu_ipga.network.draft import Draft


class NumberedEdges:
    """Collects edges between the nodes 1 to `size`."""

    def __init__(self, source: Source, draft: Draft, size: int, line: int) -> None:
        self._source, self._draft, self._size = source, draft, size
        draft.require_size(size, line)
        self.ends: list[int] = []

    def __len__(self) -> int:
        return len(self.ends) // 2

    def node(self, word: str, line: int) -> int:
        if not (is_count(word) and 1 <= int(word) <= self._size):
            raise self._source.fault(
                f"{word[:40]!r} is not a node's number from 1 to {self._size:,}. Correct it, or "
                "the declared number of nodes.",
                line,
            )
        return int(word) - 1

    def add(self, words: list[str], line: int) -> None:
        if len(words) < 2:
            raise self._source.fault("an edge needs two nodes. The file may be truncated.", line)
        self.ends += self.node(words[0], line), self.node(words[1], line)

    def finish(self) -> None:
        self._draft.add_nodes(numbered(self._draft, self._size, 1))
        add_arcs(self._draft, np.array(self.ends, np.int64).reshape(-1, 2))


def add_arcs(draft: Draft, arcs: np.ndarray) -> None:
    """Where every arc has its reverse, the two are one edge and no repeat."""
    if is_symmetric(arcs):
        arcs, draft.is_two_way = arcs[arcs[:, 0] <= arcs[:, 1]], True
        draft.directed = None if draft.directed else draft.directed
    draft.add_numbered_edges(arcs)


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
    """Those that no edge names, if the names are numbers from 0 or from 1."""
    if size > len(draft.index) and all(is_count(str(name)) for name in draft.index):
        names = numbered(draft, size, int("0" not in draft.index))
        if draft.index.keys() <= set(names):
            draft.add_nodes(names)
