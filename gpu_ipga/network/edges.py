"""Edges as things that can fail. Parallel edges have a row each."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class Edges:
    """A table of edges without self-loops. Each array and list has an entry per edge."""

    # Each row has the positions of an edge's source and target among the nodes.
    ends: np.ndarray
    # Under `directed`, an edge that is not two-way leads only from its source to its target.
    is_two_way: np.ndarray
    # The cost is NaN where an edge has none of its own.
    own_costs: np.ndarray
    # Once `distinct_edges` has checked the table, no two ids are equal.
    ids: Sequence[Hashable] | None = None
    # Keys tell apart the edges between the same two nodes, as in a networkx multigraph.
    keys: Sequence[Hashable] | None = None
    # An edge without a label has an empty one.
    labels: Sequence[str] | None = None
    # Numeric attributes are NaN where an edge lacks them.
    attributes: Mapping[str, np.ndarray] = field(default_factory=dict)
    # The notes say how the edges were read. They are shown only if edges fail.
    notes: tuple[str, ...] = ()
    # A path has the points of an edge's drawn line, or is None if the edge has no such line.
    paths: Sequence[np.ndarray | None] | None = None

    def __len__(self) -> int:
        return len(self.ends)

    @cached_property
    def pair_codes(self) -> np.ndarray:
        """A number for each edge, which it shares with those between the same two nodes."""
        return pair_code(self.ends[:, 0], self.ends[:, 1])

    def only(self, rows: np.ndarray) -> "Edges":
        """Return a table of just these rows."""
        lists = {
            name: [entries[row] for row in rows.tolist()]
            for name in ("ids", "keys", "labels", "paths")
            if (entries := getattr(self, name)) is not None
        }
        return replace(
            self,
            ends=self.ends[rows],
            is_two_way=self.is_two_way[rows],
            own_costs=self.own_costs[rows],
            attributes={name: column[rows] for name, column in self.attributes.items()},
            **lists,  # type: ignore[arg-type]
        )


def pair_code(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Pack each pair of nodes into one integer, which is the same in either order."""
    return np.minimum(one, other).astype(np.int64) << 32 | np.maximum(one, other)


def occurrences(codes: np.ndarray) -> np.ndarray:
    """For each entry, how many earlier ones are equal to it."""
    order = np.argsort(codes, kind="stable")
    earlier = np.empty(len(codes), np.int64)
    earlier[order] = np.arange(len(codes)) - codes[order].searchsorted(codes[order])
    return earlier
