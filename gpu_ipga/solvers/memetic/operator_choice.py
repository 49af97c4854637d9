"""Adaptive choice between the two ways to improve a generation: cuts, and annealing alone."""

import numpy as np

from gpu_ipga.problem import Problem
from gpu_ipga.solvers.memetic.parameters import CHOICE


class OperatorChoice:
    """Probability matching: an operator's share of the work follows its recent gain per work."""

    def __init__(self, problem: Problem) -> None:
        self._has_pieces = problem.alpha < 1
        self._first_share = CHOICE.typed_first_share if problem.alpha else CHOICE.first_share
        self._owed = -float(CHOICE.typed_first_debt) if problem.alpha else 0.0  # moves, to the cuts
        self._gains, self._work = np.zeros(2), np.zeros(2)  # of annealing, and of cuts

    @property
    def uses_cuts(self) -> bool:
        return self._has_pieces and self._owed >= 0

    def record(self, moves: float, gain: float) -> None:
        """What the generation of the present choice spent, and what it added to the best R."""
        used = int(self.uses_cuts)
        if gain > 0:
            self._gains *= CHOICE.memory
            self._work *= CHOICE.memory
            self._gains[used] += gain**CHOICE.gain_power
        self._work[used] += moves
        self._owed += moves * (self._cut_share() - used)

    def state(self) -> dict[str, np.ndarray]:
        return {"choice": np.array([self._owed, *self._gains, *self._work])}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        if "choice" in state:
            self._owed = float(state["choice"][0])
            self._gains, self._work = state["choice"][1:].reshape(2, 2).copy()

    def _cut_share(self) -> float:
        if not (self._work.all() and self._gains.any()):
            return self._first_share
        rates = self._gains / self._work
        return float(np.clip(rates[1] / rates.sum(), *CHOICE.share_bounds))
