"""How long a search goes on.

Without a time limit it counts moves and not seconds, so a seed decides the result.
"""

import math
from typing import NamedTuple

from gpu_ipga.instance.arrays import Instance

# An effort of 1 is this many moves per node, but within the fewest and the most moves.
_MOVES_PER_NODE, _FEWEST_MOVES, _MOST_MOVES = 20_000, 300_000, 40_000_000
# A search has stalled once its moves exceed this multiple of those made up to its last real gain.
_PATIENCE = 2
# These are the least and the most effort of a search that runs until it stalls.
_UNTIL_STALLED = 0.75, 2.5


class Effort(NamedTuple):
    """The least and the most moves of a search. Between them, it ends once it has stalled."""

    least: float
    most: float

    @staticmethod
    def fixed(moves: float) -> "Effort":
        return Effort(moves, moves)

    @staticmethod
    def until_stalled(instance: Instance) -> "Effort":
        return Effort(*(share * default_moves(instance) for share in _UNTIL_STALLED))

    def moves_after_gain_at(self, last_gain: float) -> float:
        """Return the search's total moves, if its last gain came after `last_gain` moves."""
        return min(max(self.least, _PATIENCE * last_gain), self.most)

    def ends_by_stall(self, last_gain: float) -> bool:
        """Tell whether a search with this last gain ends before it has made the most moves."""
        return self.moves_after_gain_at(last_gain) < self.most


def has_stalled(spent: float, last_gain: float) -> bool:
    return spent > _PATIENCE * last_gain


def default_moves(instance: Instance) -> int:
    """Return the number of moves that a memetic search makes with `effort=1`."""
    return min(max(_MOVES_PER_NODE * instance.size, _FEWEST_MOVES), _MOST_MOVES)


def moves_for(effort: float | None, usual: float, is_timed: bool) -> float:
    """Return a task's `usual` moves times `effort`, or infinity if only a time limit is given."""
    return math.inf if effort is None and is_timed else (effort or 1) * usual
