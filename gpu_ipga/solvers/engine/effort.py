"""How long a memetic search goes on. It counts moves, not seconds, so a seed decides the result."""

import math
from typing import NamedTuple

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.engine.parameters import EFFORT


class Effort(NamedTuple):
    """Between the least and the most moves, a search ends once it has stalled."""

    least: float
    most: float

    @staticmethod
    def fixed(moves: float) -> "Effort":
        return Effort(moves, moves)

    @staticmethod
    def asked_for(instance: Instance, effort: float | None, is_timed: bool) -> "Effort":
        if effort is not None:
            return Effort.fixed(effort * default_moves(instance))
        if is_timed:
            return Effort.fixed(math.inf)
        return Effort(*(share * default_moves(instance) for share in EFFORT.stall_efforts))

    def moves_after_gain_at(self, last_gain: int) -> float:
        return min(max(self.least, EFFORT.patience * last_gain), self.most)

    def ends_by_stall(self, last_gain: int) -> bool:
        return self.moves_after_gain_at(last_gain) < self.most


def default_moves(instance: Instance) -> int:
    """Those of `effort=1`."""
    moves = EFFORT.moves_per_node * instance.size
    return min(max(moves, EFFORT.fewest_moves), EFFORT.most_moves)
