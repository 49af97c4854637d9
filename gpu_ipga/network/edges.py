"""Edges as things that can fail. Parallel edges have a row each."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class Edges:
    """Each array and list has an entry per edge. There are no self-loops."""

    ends: np.ndarray  # A row has the positions of the source and the target among the nodes.
    is_two_way: np.ndarray  # Under `directed`, any other edge leads from its source to its target.
    own_costs: np.ndarray  # This is NaN where an edge has no cost of its own.
    ids: Sequence[Hashable] | None = None  # No two are equal.
    keys: Sequence[Hashable] | None = None  # These tell apart the edges between two nodes.
    labels: Sequence[str] | None = None  # An edge without a label has an empty one.
    attributes: Mapping[str, np.ndarray] = field(default_factory=dict)  # NaN where one is missing
    notes: tuple[str, ...] = ()  # They say how the edges were read, and matter if edges fail.
    paths: Sequence[np.ndarray | None] | None = None  # Each has the points of an edge's drawn line.

    def __len__(self) -> int:
        return len(self.ends)

    @cached_property
    def pair_codes(self) -> np.ndarray:
        """A number for each edge, which it shares with those between the same two nodes."""
        return pair_code(self.ends[:, 0], self.ends[:, 1])

    def only(self, rows: np.ndarray) -> "Edges":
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
    return np.minimum(one, other).astype(np.int64) << 32 | np.maximum(one, other)


def occurrences(codes: np.ndarray) -> np.ndarray:
    """For each entry, how many earlier ones are equal to it."""
    order = np.argsort(codes, kind="stable")
    earlier = np.empty(len(codes), np.int64)
    earlier[order] = np.arange(len(codes)) - codes[order].searchsorted(codes[order])
    return earlier
