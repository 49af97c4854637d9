"""Adaptive choice between the operators of a search."""

from collections.abc import Mapping
from typing import Generic, NamedTuple, TypeVar

import numpy as np

Choice = TypeVar("Choice")
_MEMORY = 0.8  # Each new gain multiplies the earlier gains and work by this.
_GAIN_POWER = 0.5  # A power under 1 keeps one great gain from deciding the rest of the search.


class Prior(NamedTuple):
    """An operator's shares of the work."""

    first: float  # It has this share until all have been tried. With 0, it is never chosen.
    least: float = 0
    debt: float = 0  # It starts behind the others by this much work.


class OperatorChoice(Generic[Choice]):
    """Probability matching: an operator's share of the work follows its recent gain per work."""

    def __init__(self, priors: Mapping[Choice, Prior]) -> None:
        self._operators, self._table = list(priors), np.zeros((5, len(priors)))
        self._first, self._least, self._owed, self._gains, self._work = self._table
        for operator, prior in priors.items():
            self.set_prior(operator, prior)

    def set_prior(self, operator: Choice, prior: Prior) -> None:
        owed = -prior.debt if prior.first else -np.inf
        self._table[:3, self._operators.index(operator)] = prior.first, prior.least, owed

    @property
    def next(self) -> Choice:
        return self._operators[self._owed.argmax()]

    def record(self, work: float, gain: float) -> None:
        """What the operator `next` has spent, and what it has added to the best answer."""
        used = self._owed.argmax()
        if gain > 0:
            self._gains *= _MEMORY
            self._work *= _MEMORY
            self._gains[used] += gain**_GAIN_POWER
        self._work[used] += work
        self._owed += work * self._shares()
        self._owed[used] -= work

    def state(self) -> dict[str, np.ndarray]:
        return {"operators": self._table}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        """Format 1 has only the last rows, and the first release's checkpoints have none."""
        if "operators" in state:
            self._table[-len(state["operators"]) :] = state["operators"]

    def _shares(self) -> np.ndarray:
        if not (self._work[self._first > 0].all() and self._gains.any()):
            return self._first / self._first.sum()
        rates = self._gains / np.maximum(self._work, 1e-300)
        shares = np.maximum(rates / rates.sum(), self._least)
        return shares / shares.sum()
