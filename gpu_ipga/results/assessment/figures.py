"""The figures of an assessment. Its words and its files are made from these."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from gpu_ipga.results.loss_rows import Loss
from gpu_ipga.results.result import Result
from gpu_ipga.results.risk import Risk
from gpu_ipga.results.screening import Screening

_NEARLY = 0.8  # Advice holds where it gains this share of what the best plan gains,
_NEGLIGIBLE = 0.02  # or where that plan would prevent only this share of the damage more.


@dataclass(frozen=True)
class WorstCase:
    """The worst loss of at most `L` elements that was found, beside `L` random losses."""

    L: int
    loss: Loss
    upper_bound: float  # It is proved that no loss of so many elements has a greater R.
    random_median: float
    random_high: float  # At most 1 random loss in 20 has a greater R.

    @property
    def proven_optimal(self) -> bool:
        return self.upper_bound <= self.loss.damage


@dataclass(frozen=True)
class Defence:
    """Some protected elements, and the worst loss that was found to remain."""

    protected: list[Hashable]
    labels: list[Hashable] = field(repr=False)  # People call the protected elements so.
    loss: Loss


@dataclass(frozen=True)
class Trial:
    """The advised plan against `L` losses, beside the best plan of its size for just that `L`."""

    L: int
    unprotected: float  # This is the R of the worst loss without any plan.
    advised: Defence
    best: Defence

    @property
    def gain(self) -> float:
        return self.unprotected - self.advised.loss.damage

    @property
    def can_be_helped(self) -> bool:
        return self.unprotected - self.best.loss.damage > _NEGLIGIBLE * self.unprotected

    @property
    def holds(self) -> bool:
        """Whether the advised plan is the best one here, or nearly."""
        most = self.unprotected - self.best.loss.damage
        return self.gain >= min(_NEARLY * most, most - _NEGLIGIBLE * self.unprotected)


@dataclass(frozen=True)
class Advice:
    """The at most `k` elements to protect when the number of losses is not known."""

    k: int
    protected: list[Hashable]
    trials: list[Trial] = field(repr=False)

    @property
    def labels(self) -> list[Hashable]:
        return self.trials[0].advised.labels

    @property
    def helps(self) -> bool:
        """Whether it prevents more than a negligible share of the damage, against any count."""
        return any(trial.gain > _NEGLIGIBLE * trial.unprotected for trial in self.trials)


@dataclass(eq=False, repr=False)
class Figures:
    """docs/formats.md describes each field."""

    worst: Result
    reading: list[str]
    faults: list[str]
    screenings: dict[str, Screening]
    worst_cases: list[WorstCase]
    risk: Risk | None
    focus: int
    bad_sets: list[Loss]
    advice: list[Advice]
    left_out: list[str]
    intact: float
    is_in_pieces: bool
    command: str | None = None

    @property
    def settings(self) -> dict[str, Any]:
        return self.worst.settings

    def worst_case(self, L: int) -> WorstCase:
        """The row for the most losses that do not exceed `L`."""
        return [case for case in self.worst_cases if max(L, 1) >= case.L][-1]
