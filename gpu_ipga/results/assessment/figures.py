"""The figures of an assessment. Its words and its files are made from these."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from gpu_ipga.results.loss_rows import Loss
from gpu_ipga.results.result import Result
from gpu_ipga.results.risk import Risk
from gpu_ipga.results.screening import Screening

# Advice holds against a number of losses if it gains this share of what the best plan gains.
_NEARLY = 0.8
# A gain of at most this share of the unprotected damage does not count. So advice also holds if the
# best plan gains only that much more.
_NEGLIGIBLE = 0.02


@dataclass(frozen=True)
class WorstCase:
    """The worst loss of at most `L` elements that was found, beside random losses of `L`.

    Attributes
    ----------
    L : int
        The most elements that are lost.
    loss : Loss
        The worst set, and what it does.
    upper_bound : float
        A proved R that no loss of so many elements exceeds.
    random_median : float
        The median R of losing `L` elements at random.
    random_high : float
        The R that at most 1 in 20 of those random losses exceeds.
    """

    L: int
    loss: Loss
    upper_bound: float
    random_median: float
    random_high: float

    @property
    def proven_optimal(self) -> bool:
        """Whether it is proved that no loss of so many elements does more damage."""
        return self.upper_bound <= self.loss.damage


@dataclass(frozen=True)
class Defence:
    """Some protected elements, and the worst loss that was found to remain.

    Attributes
    ----------
    protected : list
        The names of the protected elements.
    labels : list
        The label of each, or its name if it has none.
    loss : Loss
        The worst loss that was found while they cannot fail.
    """

    protected: list[Hashable]
    labels: list[Hashable] = field(repr=False)
    loss: Loss


@dataclass(frozen=True)
class Trial:
    """How the advised plan does against `L` losses, beside the best plan for just that `L`.

    Attributes
    ----------
    L : int
        The most elements that are lost.
    unprotected : float
        The damage R of the worst loss without any plan.
    advised : Defence
        The advised plan, and the worst loss against it.
    best : Defence
        The best plan of up to the same size that was found for this `L`, and the worst loss against
        it.
    """

    L: int
    unprotected: float
    advised: Defence
    best: Defence

    @property
    def gain(self) -> float:
        """How far the advised plan lowers the worst damage R."""
        return self.unprotected - self.advised.loss.damage

    def gains_on(self, other: "Trial") -> bool:
        """Return whether its advice prevents clearly more than another does at the same count."""
        return self.gain - other.gain > _NEGLIGIBLE * self.unprotected

    @property
    def can_be_helped(self) -> bool:
        """Whether the best plan prevents more than a negligible share of the damage."""
        return self.unprotected - self.best.loss.damage > _NEGLIGIBLE * self.unprotected

    @property
    def holds(self) -> bool:
        """Whether the advised plan is the best one here, or nearly."""
        most = self.unprotected - self.best.loss.damage
        return self.gain >= min(_NEARLY * most, most - _NEGLIGIBLE * self.unprotected)


@dataclass(frozen=True)
class Advice:
    """The elements to protect when the number of losses is not known.

    Attributes
    ----------
    k : int
        The most elements that may be protected.
    protected : list
        The names of the elements to protect.
    trials : list of Trial
        How the plan does against each number of losses that it was tried against.
    """

    k: int
    protected: list[Hashable]
    trials: list[Trial] = field(repr=False)

    @property
    def labels(self) -> list[Hashable]:
        """The label of each element to protect, or its name if it has none."""
        return self.trials[0].advised.labels

    @property
    def helps(self) -> bool:
        """Whether the plan prevents more than a negligible share of the damage in any trial."""
        return any(trial.gain > _NEGLIGIBLE * trial.unprotected for trial in self.trials)


@dataclass(eq=False, repr=False)
class AssessmentFigures:
    """The fields of an `Assessment`, which describes them.

    They have a class of their own so that the modules for an assessment's words need not import
    `Assessment`, which imports them.
    """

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
    has_several_components: bool
    command: str | None = None

    @property
    def settings(self) -> dict[str, Any]:
        """The settings of the problem and of the analysis, as in `Result.settings`."""
        return self.worst.settings

    def worst_case(self, L: int) -> WorstCase:
        """Return the worst case for a number of lost elements.

        Parameters
        ----------
        L : int
            The most elements that are lost. A number below 1 counts as 1.

        Returns
        -------
        WorstCase
            The entry of `worst_cases` for `L`, or else for the greatest number below it that was
            assessed.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> assessment = gpu_ipga.assess(nx.star_graph(4), k=1, effort=0.01)
        >>> case = assessment.worst_case(1)
        >>> case.loss.removed, round(case.loss.damage, 2)
        ([0], 0.8)
        """
        return [case for case in self.worst_cases if max(L, 1) >= case.L][-1]
