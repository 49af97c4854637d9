"""How much of an assessment fits the size of a network, or a time limit."""

import math

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.guarantee.work import STEPS_PER_SECOND
from gpu_ipga.solvers.shared.control import Control

# Work is counted in steps of a pass over the network. Without a time limit, a part that needs more
# steps than these is left out.
_MOST_STEPS = 1.5e9
# Every number of losses up to the first is assessed, and then so many more up to the largest.
_EVERY_COUNT_UP_TO, _FURTHER_COUNTS = 10, 4
_PASSES_PER_SEARCH = 150  # A brief search takes about so many passes, however little its effort.
_PASSES_TO_SET_UP = 60  # Turning the question from nodes to edges takes about so many.
# A bound gets these steps, but no fewer and no more passes over the network than this pair says.
_BOUNDING_PASSES, _BOUNDING_STEPS = (100, 40_000), 1e8
_FRONT_EFFORT, _SEARCH_EFFORT, _BRIEF_EFFORT, _PLANNING_MOVES = 0.1, 0.05, 0.025, 3e6


class Workload:
    """The work that each part of an assessment gets, and whether a part fits at all.

    `effort` scales every part, and the size of network up to which each is done.
    """

    def __init__(self, instance: Instance, effort: float | None) -> None:
        self._per_pass, self._scale = instance.steps_per_pass, effort or 1
        # One search for the worst cases of all counts together has this effort.
        self.front_effort = _FRONT_EFFORT * self._scale
        # The search for each count's own worst case then has this effort.
        self.search_effort = _SEARCH_EFFORT * self._scale
        # Each search for another bad set, or for an attack on a plan, has this effort.
        self.brief_effort = _BRIEF_EFFORT * self._scale
        self.planning_moves = _PLANNING_MOVES * self._scale
        self.steps_to_set_up = _PASSES_TO_SET_UP * self._per_pass
        fewest, most = (passes * self._per_pass for passes in _BOUNDING_PASSES)
        self.bounding_steps = float(np.clip(_BOUNDING_STEPS, fewest, most)) * self._scale

    def allows(self, steps: float, control: Control) -> bool:
        """Say whether this many steps fit the time that is left, or without a limit, the effort."""
        most = (
            STEPS_PER_SECOND * control.remaining() if control.timed else _MOST_STEPS * self._scale
        )
        return steps <= most and not control.interrupted

    def searches_allowed(self, control: Control) -> int:
        """Count the brief searches that fit, up to 1,000."""
        steps, count = _PASSES_PER_SEARCH * self._per_pass, 0
        while count < 1000 and self.allows((count + 1) * steps, control):
            count += 1
        return count


def counts_up_to(most: int, needed: set[int], room: float = math.inf) -> list[int]:
    """List the numbers of losses to assess: each up to ten, and a few beyond.

    The `needed` ones are always listed, and the others as long as the list stays within `room`.
    """
    further = np.geomspace(min(most, _EVERY_COUNT_UP_TO), most, _FURTHER_COUNTS + 1).round()
    counts = {*range(1, min(most, _EVERY_COUNT_UP_TO) + 1), *further.astype(int).tolist()} - needed
    return sorted({*needed, *sorted(counts)[: int(max(min(room - len(needed), len(counts)), 0))]})


def counts_for_advice(counts: list[int], focus: int) -> list[int]:
    """Order the numbers of losses to advise on, so that the most telling are left out last."""
    return list(dict.fromkeys([focus, counts[0], counts[-1], *counts]))
