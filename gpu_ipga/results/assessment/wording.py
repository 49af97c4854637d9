"""The phrases that an assessment's opening and its parts share."""

import math
from collections.abc import Hashable, Sequence

from gpu_ipga.measures.catalogue import measure_of
from gpu_ipga.results.assessment.figures import Advice, AssessmentFigures
from gpu_ipga.results.loss_rows import Loss, LossWords
from gpu_ipga.results.losses import in_full, unit_of_damage
from gpu_ipga.results.naming import fail_in, has_sources, noun_in
from gpu_ipga.results.reporting.shares import percent, rounded
from gpu_ipga.support.assumptions import EDGES
from gpu_ipga.support.text import counted, first_names, printable, quantity

_MOST_SPOKEN = 4
_MOST_RIVALS = 2  # A sentence names at most so many elements that are better at other counts.


def share(damage: float) -> str:
    """Write a damage R as a percentage with one decimal, since plans often differ by little."""
    if 0 < damage < 0.001:
        return f"{rounded(100 * damage, 1)}%"
    return f"{damage:.1%}".replace(".0%", "%") if damage <= 0.999 else percent(damage, 1)


def share_at_most(bound: float) -> str:
    """Write an upper bound as a percentage, rounded up so that it remains a bound."""
    return share(min(math.ceil(bound * 1000 - 1e-9) / 1000, 1))


def counts_of_losses(counts: Sequence[int]) -> str:
    """Write some numbers of lost elements, as in "1, 3 and 5 losses"."""
    *others, last = (f"{count:,}" for count in counts)
    numbers = f"{', '.join(others)} and {last}" if others else last
    return f"{numbers} {'loss' if numbers == '1' else 'losses'}"


class Wording:
    """An assessment's figures, with phrases in its own noun and unit."""

    def __init__(self, figures: AssessmentFigures) -> None:
        self.figures, self.settings = figures, figures.settings
        self.noun, self.unit = noun_in(self.settings), unit_of_damage(self.settings)
        self.rows = LossWords(self.settings, figures.intact)

    def named(self, labels: Sequence[Hashable]) -> str:
        if len(labels) <= _MOST_SPOKEN:
            return self.rows.spoken(labels)
        names = first_names([printable(label, 60) for label in labels], _MOST_SPOKEN)
        return f"{counted(len(labels), self.noun)} ({names})"

    def damage_cell(self, damage: float) -> str:
        """Write a damage R as in "300 (12%)", for a column whose heading has the unit."""
        if not self.unit:
            return share(damage)
        return f"{in_full(damage * self.figures.intact)} ({share(damage)})"

    def effect(self, loss: Loss) -> str:
        """Phrase what a loss does, as in "cuts off 3 of the 24 nodes (12.5%)"."""
        settings, intact = self.settings, self.figures.intact
        if not loss.damage:
            return "does no damage"
        if settings["alpha"]:
            routes = f"breaks {share(loss.links_lost)} of the routes"
            cut_off = f" and cuts off {self.rows.amount(loss.cut_off)}" * bool(loss.cut_off)
            return routes + f"{cut_off}, a damage of {share(loss.damage)}" * (settings["alpha"] < 1)
        lost = f"{in_full(loss.damage * intact)} of the {quantity(intact)} {self.unit}"
        lost += f" ({share(loss.damage)})"
        if loss.damage >= 1:
            lost = f"all {quantity(intact)} {self.unit}"
        if has_sources(settings):
            return f"leaves {lost} without supply"
        if measure_of(settings).sums_pairs:
            return f"disconnects {lost}"
        if self.figures.has_several_components:
            return f"shrinks the largest component by {lost.replace(' of the ', ' of its ', 1)}"
        return f"cuts off {lost}" if fail_in(settings) == EDGES else f"takes out or cuts off {lost}"

    def up_to(self, count: int) -> str:
        return f"one {self.noun}" if count == 1 else f"up to {counted(count, self.noun)}"

    def on_other_counts(self, advice: Advice, subject: str) -> str:
        """Say whether the advice holds for each number of losses that it was tried against."""
        holding, futile, better = list[int](), list[int](), dict[str, list[int]]()
        for trial in advice.trials:
            if not trial.can_be_helped:
                futile.append(trial.L)
            elif trial.holds:
                holding.append(trial.L)
            else:
                better.setdefault(self.named(trial.best.labels), []).append(trial.L)
        if not (holding or better):
            return f"But nothing was found to help much against {counts_of_losses(futile)}."
        said = f"holds against {counts_of_losses(holding)}" if holding else "is a compromise"
        rivals = [f"{name} against {counts_of_losses(counts)}" for name, counts in better.items()]
        if rivals and (advice.k > 1 or len(rivals) > _MOST_RIVALS):
            counts = sorted(count for each in better.values() for count in each)
            said += f", but other choices do better against {counts_of_losses(counts)}"
        elif rivals:
            said += f", but it is better to protect {', and '.join(rivals)}"
        if futile:
            said += f"; against {counts_of_losses(futile)}, protecting {self.up_to(advice.k)} "
            said += "was not found to help much"
        return f"{subject} {said}."
