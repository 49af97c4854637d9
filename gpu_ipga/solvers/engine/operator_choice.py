"""Which of a search's operators has the next turn."""

from collections.abc import Mapping
from typing import Generic, TypeVar

import numpy as np

Choice = TypeVar("Choice")


class OperatorChoice(Generic[Choice]):
    """Each operator gets a fixed share of the work, and the one that is furthest behind is next.

    Shares that follow the operators' recent gains did no better on any kind of network.
    """

    def __init__(self, shares: Mapping[Choice, float]) -> None:
        self._operators = list(shares)
        self._table = np.array([list(shares.values()), [0] * len(shares)], float)
        self._shares, self._work = self._table

    def set_share(self, operator: Choice, share: float) -> None:
        self._shares[self._operators.index(operator)] = share

    @property
    def next(self) -> Choice:
        """Of those that have done nothing yet, the one with the greatest share goes first."""
        return self._operators[(self._shares / (self._work + 1)).argmax()]

    def record(self, operator: Choice, work: float) -> None:
        self._work[self._operators.index(operator)] += work

    def state(self) -> dict[str, np.ndarray]:
        return {"shares": self._table}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        """Format 1 has no such table, so the operators start level again."""
        self._table[:] = state.get("shares", self._table)
