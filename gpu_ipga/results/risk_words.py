"""A risk in sentences and tables, for someone who knows no statistics."""

import math
from collections.abc import Hashable, Sequence

import numpy as np

from gpu_ipga.network.graph import Network
from gpu_ipga.network.own_model import stored_model
from gpu_ipga.results.losses import in_full, meaning_of_amounts, unit_of_damage
from gpu_ipga.results.naming import (
    elements_in,
    has_sources,
    noun_in,
    shown_in,
)
from gpu_ipga.results.reporting import finding
from gpu_ipga.results.reporting.shares import (
    chance_in_words,
    chance_range,
    estimated_chance,
    percent,
    rounded,
    rounded_range,
)
from gpu_ipga.results.risk_figures import RiskFigures
from gpu_ipga.support.estimates import PRECISION, Estimate
from gpu_ipga.support.text import TextTable, counted, quantity

# A table shows the greatest damage that is at least this likely, for each of these shares of the
# chance of any damage.
_RARITIES = 0.5, 0.1, 0.01, 1e-3, 1e-4, 1e-5, 1e-6
# The opening sentences quote a damage that is no rarer than this one of those shares.
_HEADLINE_RARITY = 0.01
# The table goes on with these round levels of R, if they are greater still.
_GRAVE_DAMAGES = 0.1, 0.25, 0.5
_ROUGH = 1.5  # The best saving is called rough if the ends of its range differ by this factor.
_RANGE = "95% range"
_REMEDIES = {
    "interrupted": "Let it run to its end.",
    "time_limit": "Raise time_limit.",
    "samples": "Raise samples, or leave it out.",
}
_TITLES = {
    "scenarios": "The scenarios",
    "levels": "How likely each level of damage is",
    "savings": "What making one {noun} safe would save",
    "cut_off": "The nodes that are likeliest to {be_cut_off}",
    "percolation": "The damage at each probability",
}


class RiskWords:
    """The sentences and tables of a risk. Without the network, names stand in for labels."""

    def __init__(self, figures: RiskFigures, network: Network | None) -> None:
        self._figures, self._network, self._settings = figures, network, figures.settings
        self._noun, self._unit = noun_in(self._settings), unit_of_damage(self._settings)
        self._is_random = bool(figures.probabilities.any())

    @property
    def axis(self) -> str:
        """The unit of the damage in a chart, such as "customers", or else "damage R"."""
        return self._unit or "damage R"

    def _with_unit(self, damage: float, is_level: bool = False) -> str:
        """Write a damage R in the network's unit, as in "300 customers", or else as "R = 0.2"."""
        figure = self._figure(damage, is_level)
        unit = {"nodes": "node", "routes": "route"}.get(self._unit) if figure == "1" else None
        return f"{figure} {unit or self._unit}" if self._unit else f"R = {figure}"

    def _figure(self, damage: float, is_level: bool = False) -> str:
        """Write a damage R as a number in the network's unit.

        An average is rounded. A level is a damage that can really occur, so it keeps its digits.
        """
        in_unit = damage * self._figures.intact
        return in_full(in_unit) if is_level else rounded(in_unit)

    def _range(self, estimate: Sequence[float]) -> str:
        _, low, high = estimate
        return rounded_range(low * self._figures.intact, high * self._figures.intact)

    def shown(self, places: np.ndarray) -> list[Hashable]:
        """Return the labels of the elements at these indices."""
        if self._network is None:
            names = [self._figures.elements[place] for place in places.tolist()]
            return shown_in(self._settings, None, names)
        return list(map(elements_in(self._settings, self._network).shown_at, places.tolist()))

    def shown_nodes(self, nodes: np.ndarray) -> list[Hashable]:
        name_of = self._network.shown_at if self._network else self._figures.nodes.__getitem__
        return list(map(name_of, nodes.tolist()))

    def best_to_make_safe(self, most: int) -> np.ndarray:
        """Return the indices of up to `most` elements with the greatest savings."""
        return _greatest(self._figures.saving_estimates, most)

    def findings(self) -> list[str]:
        """Give the average damage, the chance of a great one, and the best saving, if known."""
        figures, expected = self._figures, self._figures.expected_damage
        if not expected.high:
            return [f"{self._premise()}, no damage can come about."]
        if not expected.low:
            *_, highest_chance = figures.curve[:, 0]
            bound = chance_in_words(highest_chance, 1)
            return [
                f"{self._premise()}, damage is possible, but too rare to measure with "
                f"{figures.samples:,} samples. Its chance is under {bound}."
            ]
        average = self._with_unit(expected.value)
        if self._unit:
            whole = f"{quantity(figures.intact)} {self._unit}"
            average = (
                f"{self._figure(expected.value)} of the {whole} ({percent(expected.value, 1)})"
            )
        said = [f"{self._premise()}, the average damage is {average}.", self._on_bad_days()]
        return [*said, *self._on_best_saving()]

    def _on_best_saving(self) -> list[str]:
        figures, best = self._figures, self.best_to_make_safe(1)
        if not len(best):
            return []
        (saved, low, _), expected = figures.saving_estimates[:, best[0]], figures.expected_damage
        # A rival is another element whose saving, at its upper end, about reaches this one's lower
        # end.
        rivals = int((figures.saving_estimates[2] >= low * (1 - PRECISION)).sum()) - 1
        others = "no other would save more"
        if rivals:
            others = f"{counted(rivals, 'other')} may save about as much"
        name = finding.spoken(self.shown(best), self._noun)
        share = percent(min(saved, expected.value), expected.value)
        return [f"Making {name} safe would save {share} of the average damage, and {others}."]

    def _premise(self) -> str:
        """Begin a sentence with what fails, as in "If each node fails with a chance of 1%"."""
        figures, given = self._figures, self._settings.get("probability")
        under = f"under the {counted(len(figures.scenarios), 'scenario')}"
        if not self._is_random:
            return under.capitalize() if figures.scenarios else f"If no {self._noun} ever fails"
        noun = "unprotected " * bool(self._settings["protected"]) + self._noun
        chance = f"a chance of {_as_given(figures.probabilities.max())}"
        chance = chance if isinstance(given, float | list) else "its own chance"
        return f"If each {noun} fails with {chance}" + f", and {under}" * bool(figures.scenarios)

    def _on_bad_days(self) -> str:
        """Give the chance of any damage, and that of a rare and great one."""
        curve = self._figures.curve
        said = f"The chance of any damage is {estimated_chance(*curve[1:, 0])}."
        rarities = [rarity for rarity in _RARITIES if rarity >= _HEADLINE_RARITY]
        if step := self._steps(rarities)[-1]:
            share = f" ({percent(curve[0, step], 1)})" * bool(self._unit)
            said += (
                f" The chance of a damage of {self._with_unit(curve[0, step], True)}{share} or "
                f"more is {estimated_chance(*curve[1:, step])}."
            )
        return said

    def _steps(self, rarities: Sequence[float]) -> list[int]:
        """Return columns of the curve: the first, and the last that is as likely as each rarity.

        A column is left out if the ends of its chance's range differ by more than a factor of 3.
        """
        _, value, low, high = self._figures.curve
        steps = (int((value >= rarity * value[0]).sum()) - 1 for rarity in rarities)
        return list(dict.fromkeys([0, *(step for step in steps if high[step] <= 3 * low[step])]))

    def caveats(self) -> list[str]:
        """Warn of estimates that are too rough, and add the risk's own caveats."""
        figures, said = self._figures, []
        if not _is_precise(expected := figures.expected_damage):
            span = f"{self._range(expected)} {self._unit}".rstrip()
            is_lopsided = expected.high - expected.value > 2 * (expected.value - expected.low)
            reason = ", whose upper end allows for a grave loss that no trial has met" * is_lopsided
            remedy = _REMEDIES.get(figures.stopped, "With a time_limit, it goes on for that long.")
            said.append(
                f"The average damage is not known to {PRECISION:.0%}: its {_RANGE} is {span}"
                f"{reason}. {remedy}"
            )
        if vague := [p for p, damage, _ in figures.percolation[1:] if not _is_precise(damage)]:
            said.append(
                f"The average damage is not known to {PRECISION:.0%} at "
                f"{counted(len(vague), 'other point')} of the curve. Their ranges show how well."
            )
        _, low, high = figures.saving_estimates[:, self.best_to_make_safe(1)]
        if expected.low and not (high < _ROUGH * low).any():
            said.append(
                f"The savings are only roughly known, so the order of the {self._noun}s in their "
                "list is partly chance. Raise solver.effort (effort in Python), and any time_limit."
            )
        return [*said, *figures.caveats]

    def premises(self) -> list[str]:
        """Say what the damage counts, what is assumed, and how exact the figures are."""
        figures, said = self._figures, [meaning_of_amounts(self._settings)]
        if self._is_random and figures.scenarios:
            said.append("Apart from the scenarios, failures are taken to be independent.")
        elif self._is_random:
            said.append(
                "Failures are taken to be independent. A storm or a fire that takes several "
                f"{self._noun}s at once makes great damage likelier: give such events as scenarios."
            )
        if self._is_random:
            said.append(
                f"Each {self._noun}'s chance is taken as that of being out of service at one and "
                "the same moment, and the answers are for such a moment."
            )
        if figures.scenarios:
            rest = chance_in_words(max(1 - sum(each.chance for each in figures.scenarios), 0))
            on_top = " Random failures come on top in every case." * self._is_random
            said.append(f"At most one scenario occurs, and the chance of none is {rest}.{on_top}")
        if figures.exact:
            return [*said, "These figures are exact: every possible state was counted."]
        return [
            *said,
            f"These figures are estimates, from {figures.samples:,} random trials. The true one "
            f"lies within its {_RANGE} 19 times in 20.",
        ]

    def facts(self) -> dict[str, str]:
        figures, (value, low, high) = self._figures, self._figures.expected_damage
        spread = "exact" if low == high else f"{_RANGE} {low:.4g} to {high:.4g}"
        states = f"{figures.listed:,} listed and {figures.samples:,} drawn"
        return {
            "Expected damage R": f"{value:.4g} ({spread})",
            "States": f"{states}, in {figures.seconds:.1f} s",
            "States in detail": f"{figures.examined:,}",
        }

    def next_steps(self) -> list[str]:
        count = max(round(float(self._figures.probabilities.sum())), 2)
        return [
            f"Make the first {self._noun} of the savings safe with protected=[...], and run again. "
            "Savings do not add up, since two may guard against the same loss.",
            f"Accidents are rarely the worst case. See that for {count:,} {self._noun}s, with "
            f"task=solve L={count}.",
        ]

    def tables(self, most: int) -> dict[str, TextTable]:
        return dict(self.tables_by_name(most).values())

    def tables_by_name(self, most: int) -> dict[str, tuple[str, TextTable]]:
        """Return the title and the table for each key of `_TITLES` whose table has rows."""
        be_cut_off = "be cut off from supply" if has_sources(self._settings) else "be cut off"
        tables = self._scenarios(most), self.levels(), self._savings(most), self._cut_off(most)
        return {
            name: (title.format(noun=self._noun, be_cut_off=be_cut_off), table)
            for (name, title), table in zip(_TITLES.items(), (*tables, self._curve()), strict=True)
            if table.rows
        }

    def levels(self) -> TextTable:
        """Tabulate the chance of any damage, and of ever greater ones until it is unknown."""
        curve, has_unit = self._figures.curve, bool(self._unit)
        header = "Damage", *["Share"] * has_unit, "Chance", _RANGE
        if not curve.size:
            return TextTable(header, [])
        rows = [("any damage", *[""] * has_unit, *_chance_cells(curve[1:, 0]))]
        for level in self._levels_to_show():
            chance = self._figures.chance(level)
            damage, share = (
                f"{self._with_unit(level, True)} or more",
                [percent(level, 1)] * has_unit,
            )
            rows.append((damage, *share, *_chance_cells(chance)))
            if not chance.low:
                break
        return TextTable(header, rows)

    def _levels_to_show(self) -> list[float]:
        """Return ever rarer levels of R, and then some round shares of the network."""
        levels, intact = self._figures.curve[0], self._figures.intact
        shown = levels[self._steps(_RARITIES)].tolist()
        is_whole = bool(self._unit) and intact == int(intact)
        grave = (math.ceil(r * intact) / intact if is_whole else r for r in _GRAVE_DAMAGES)
        return [*shown[1:], *dict.fromkeys(r for r in grave if r > shown[-1] * (1 + 1e-9))]

    def _savings(self, most: int) -> TextTable:
        figures, best = self._figures, self.best_to_make_safe(most)
        expected = figures.expected_damage.value
        rows = [
            (
                name,
                *[_as_given(figures.probabilities[place])] * self._is_random,
                self._figure(saved[0]),
                self._range(saved),
                percent(min(saved[0], expected), expected),
            )
            for name, place in zip(self.shown(best), best.tolist(), strict=True)
            for saved in [figures.saving_estimates[:, place].tolist()]
        ]
        figures_of = f"Saves, {self.axis}", _RANGE, "Of the average damage"
        return TextTable(
            (self._noun.capitalize(), *["Fails at random"] * self._is_random, *figures_of), rows
        )

    def _cut_off(self, most: int) -> TextTable:
        estimates = self._figures.cut_off_estimates
        nodes = _greatest(estimates * self._had_supply(), most)
        names = zip(self.shown_nodes(nodes), nodes.tolist(), strict=True)
        rows = [(name, *_chance_cells(estimates[:, node])) for name, node in names]
        return TextTable(("Node", "Chance", _RANGE), rows)

    def _had_supply(self) -> np.ndarray | bool:
        """Return whether each node has supply in the intact network, or True if that is unknown.

        Nodes that never had any would crowd the others out of the table, and a caveat names them.
        """
        if self._network is None or not has_sources(self._settings):
            return True
        return stored_model(self._network, self._settings).is_supplied(
            np.ones(len(self._network), bool)
        )

    def _scenarios(self, most: int) -> TextTable:
        figures, on_top = self._figures, self._is_random
        by_part = sorted(figures.scenarios, key=lambda each: -each.chance * each.expected_damage[0])
        rows = [
            (
                name,
                _as_given(chance),
                f"{elements:,}",
                self._figure(damage, True),
                *[self._figure(expected.value), self._range(expected)] * on_top,
                percent(chance * expected.value, figures.expected_damage.value),
            )
            for name, chance, elements, damage, expected in by_part[:most]
        ]
        failing = f"{self._noun.capitalize()}s that fail"
        damages = (
            f"Damage, {self._unit}" if self._unit else "Damage R",
            *["With random failures", _RANGE] * on_top,
        )
        return TextTable(("Scenario", "Chance", failing, *damages, "Of the average damage"), rows)

    def _curve(self) -> TextTable:
        rows = [
            (
                _as_given(p),
                self._figure(damage.value),
                self._range(damage),
                _chance_cells(chance)[0],
            )
            for p, damage, chance in sorted(self._figures.percolation)
        ]
        header = (
            f"Each {self._noun} fails",
            f"Average damage, {self._unit or 'R'}",
            _RANGE,
            "Any damage",
        )
        return TextTable(header, rows)


def _is_precise(estimate: Estimate) -> bool:
    value, low, high = estimate
    return max(high - value, value - low) <= PRECISION * value * (1 + 1e-9)


def _greatest(estimates: np.ndarray, most: int) -> np.ndarray:
    """Return the indices of up to `most` great estimates, by falling value.

    They are chosen by their lower ends, since the greatest of many noisy values are too high.
    """
    known = np.flatnonzero(estimates[1] > 0)
    chosen = known[np.argsort(-estimates[1, known], kind="stable")[:most]]
    return chosen[np.argsort(-estimates[0, chosen], kind="stable")]


def _chance_cells(estimate: Sequence[float] | np.ndarray) -> tuple[str, str]:
    return estimated_chance(*estimate), chance_range(*estimate)


def _as_given(chance: float) -> str:
    """Write a chance that the user gave, with up to four digits unless it is tiny."""
    return f"{100 * chance:.4g}%" if chance >= 1e-4 or not chance else chance_in_words(chance)
