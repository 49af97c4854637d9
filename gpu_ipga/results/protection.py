"""A protection, the attack that remains, the plans with fewer elements, and their files."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from gpu_ipga.results import remarks
from gpu_ipga.results.answer import Answer, restored
from gpu_ipga.results.file_sets import PROTECTION, format_for
from gpu_ipga.results.naming import counted_in, edges_fail, elements_in, noun_in, unit_of
from gpu_ipga.results.reporting import finding, supply_words
from gpu_ipga.results.reporting.report import Report
from gpu_ipga.results.reporting.shares import between, percent
from gpu_ipga.results.result import Result, load_result
from gpu_ipga.results.scored_set import shown
from gpu_ipga.results.set_files import save_with_set
from gpu_ipga.results.set_tables import with_labels, write_sets
from gpu_ipga.results.set_words import (
    all_caveats,
    on_missing_costs,
    premises_of,
    report_of,
    route_facts,
    telling_bound,
)
from gpu_ipga.support.console import fact_lines, for_any_console
from gpu_ipga.support.notebook import MOST_ROWS, as_html, data_frame
from gpu_ipga.support.storage import PathLike, opened_record, write_json
from gpu_ipga.support.text import TextTable, counted, first_names, quantity

OWN_PLAN = "best plan"
_PROVED = "This is proved: no attack on this plan does more harm, and no plan does better."
_ATTACK_PROVED = "No attack on this plan does more harm, which is proved. A better plan may exist."
_NAMES_IN_SUMMARY, _ROWS_IN_REPORT = 20, 20
_MOST_OF_THE_GAIN = 0.8


@dataclass(frozen=True)
class Plan:
    """At most `k` protected elements, and what the worst attack that was found leaves."""

    k: int
    protected: list[Hashable]
    damage: float
    largest_component: float
    links: float
    attack: list[Hashable]
    proven_optimal: bool
    supplied: float | None = field(default=None, kw_only=True)  # None without sources


@dataclass(eq=False)
class Protection(Answer):
    """`plans[n]` is the best plan of at most n elements. docs/formats.md describes each field.

    `plot` draws the worst case for each number of protected elements.
    """

    protected: list[Hashable]
    worst: Result = field(repr=False)
    proven_optimal: bool
    lower_bound: float = field(repr=False)
    attacked_afresh: bool = field(repr=False)
    plans: list[Plan] = field(repr=False)
    rules_of_thumb: dict[str, Plan] = field(repr=False)

    @property
    def notes(self) -> list[str]:
        return self.worst.notes

    @property
    def stopped(self) -> str:
        return self.worst.stopped

    @property
    def _noun(self) -> str:
        return noun_in(self.worst.settings)

    def _counted_plan(self) -> str:
        return counted_in(self.worst.settings, self.worst.network, self.protected)

    def _named_plan(self) -> str:
        settings, network = self.worst.settings, self.worst.network
        if not edges_fail(settings):
            return finding.named_nodes(shown(self.worst, self.protected))
        if network is None:
            return self._counted_plan()
        elements = elements_in(settings, network)
        return finding.named(elements, elements.indices_of(self.protected))

    def remarks(self) -> list[str]:
        """Sentences on what the limits hide, how sure the answer is, and how to read its plans."""
        worst = self.worst
        defaults = [*remarks.on_default_count(worst.settings), *on_missing_costs(worst)]
        no_plan = [self._gain()] if self._was_cut_short and not self.protected else []
        return [*no_plan, *all_caveats(worst), self._certainty(), *self._on_plans(), *defaults]

    def _on_plans(self) -> list[str]:
        said, k = [], self.worst.settings["k"]
        if len(self.protected) < k and self.stopped not in ("interrupted", "time_limit"):
            gain = "lowers" if self.proven_optimal else "was found to lower"
            said.append(
                f"The plan has {self._counted_plan()}: no plan of up to {k:,} "
                f"{gain} the worst case further."
            )
        stuck = [b for a, b in pairwise(self.plans) if b.protected == a.protected and b.damage]
        is_rushed = self.worst.settings.get("time_limit") or self.stopped == "interrupted"
        if is_rushed and (sizes := [plan.k for plan in stuck if not plan.proven_optimal]):
            said.append(
                f"In the time given, one more {self._noun} was not found to help at k = "
                f"{first_names(sizes, 8)}. That is no plateau yet: a longer search may find a gain."
            )
        steps = [b.k for a, b in pairwise(self.plans) if not set(a.protected) <= set(b.protected)]
        if steps:
            said.append(
                f"The plans are not nested: the one for {counted(steps[0], self._noun)} drops "
                f"{'a' if self._noun == 'node' else 'an'} {self._noun} of the one for "
                f"{steps[0] - 1}. So choose the number first, and then its plan."
            )
        return said

    def _certainty(self) -> str:
        if (worst := self.worst).proven_optimal:
            premises = premises_of(worst, len(self.protected))
            return f"{_PROVED if self.proven_optimal else _ATTACK_PROVED} {premises}"
        if self.attacked_afresh:
            check = "The plan was attacked afresh, with a new seed and the effort of a whole search"
        elif self.stopped == "interrupted":
            check = "The run was interrupted before the plan was attacked afresh in full"
        else:
            check = "The time_limit was too short to attack the plan afresh in full"
        if bound := telling_bound(worst):
            premises = premises_of(worst, len(self.protected))
            subject = (
                f"With {self._counted_plan()} protected as planned, it" if self.protected else "It"
            )
            limits = finding.attack_limits(worst.settings, worst.budget)
            return (
                f"{subject} is proved that no loss {limits} does more harm than "
                f"{between(worst.damage, bound)[1]}. {premises}{self._on_proved_gain(bound)} "
                f"{check}, and a better plan may exist."
            )
        return (
            f"{check}. The true worst case may be higher than the one found, and a better plan "
            "may exist."
        )

    def _on_proved_gain(self, bound: float) -> str:
        if not self.protected:
            return ""
        if bound < self.plans[0].damage:
            return " So the plan is proved to help."
        return (
            " That limit is too high to prove that the plan helps: task=guarantee with the plan "
            "as protected=[...] may lower it."
        )

    def facts(self) -> list[tuple[str, str]]:
        """The headline figures, as labels and text."""
        bare, best = self.plans[0], self.plans[-1]
        damage = f"{bare.damage:.4f} unprotected, {best.damage:.4f} with the plan"
        if not self.worst.proven_optimal and (bound := telling_bound(self.worst)):
            damage += f" (at most {bound:.4f})"
        return [
            ("Protect", self._first(self.protected)),
            ("Worst case R", damage + " (proved optimal)" * self.proven_optimal),
            ("Attack that remains", self._first(self.worst.removed)),
            *route_facts(self.worst).items(),
        ]

    def _first(self, names: list[Hashable]) -> str:
        return first_names(shown(self.worst, names), _NAMES_IN_SUMMARY)

    def summary(self) -> str:
        return for_any_console([*fact_lines(self.facts()), *self.remarks(), *self.notes])

    def _report(self) -> Report:
        worst, report = self.worst, report_of(self.worst)
        assert report.cut is not None
        limits = finding.attack_limits(worst.settings, worst.budget)
        remains = [f"No loss {limits} was found to do any harm."]
        if worst.damage:
            the = "Against this plan, the" if self.protected else "The"
            found = "" if worst.proven_optimal else " that was found"
            remains = [
                f"{the} worst loss {limits}{found} {finding.effect(report.cut, worst.links)}.",
                *finding.on_victims(report.cut, worst.links),
            ]
        certainty = f"{self._certainty()} {finding.meaning_of_harm(worst.settings)}"
        report.template, report.finding = "protection.html", [self._gain(), *remains, certainty]
        report.next_steps = [
            *self._where_it_pays(),
            *self._on_plans(),
            *remarks.on_default_count(worst.settings),
            *remarks.on_giving_costs(worst.settings, worst.network),
        ]
        report.charts = self._charts()
        report.content["protected"] = shown(worst, self.protected)
        report.content["plans"] = plan_table(self, _ROWS_IN_REPORT)
        return report

    def to_pandas(self) -> Any:
        """A row per plan and per rule of thumb, as in `protection.csv`."""
        return data_frame(with_labels(self._records(), self.worst.network, self.worst.settings))

    def _repr_html_(self) -> str:
        return as_html(dict.fromkeys([self._gain(), *self.remarks()]), *plan_table(self, MOST_ROWS))

    def _gain(self) -> str:
        bare, best, settings = self.plans[0], self.plans[-1], self.worst.settings
        if not self.protected:
            harm = f"The worst harm is {percent(bare.damage, 1)}."
            if self._was_cut_short:
                return f"The search ended before it had found a plan. {harm}"
            if not settings["k"]:
                return f"No {self._noun} was to be protected. {harm}"
            most = counted(settings["k"], self._noun)
            return f"No plan of up to {most} was found to help. {harm}"
        before, after = (percent(plan.damage, 1) for plan in (bare, best))
        if before == after:
            before, after = f"{bare.damage:.2%}", f"{best.damage:.2%}"
        worst = "worst harm" if self.worst.proven_optimal else "worst harm that was found"
        harm = f"Protecting {self._named_plan()} lowers the {worst} from {before} to {after}"
        if settings["alpha"] or "connectivity" in settings:  # Other attacks may leave less.
            return f"{harm}."
        if (supply := self.worst.supplied) and bare.supplied is not None:
            lost = supply_words.share_without(supply, unit_of(settings.get("values")))
            unprotected = quantity(supply.before - bare.supplied)
            return f"{harm}: supply is lost for {lost}, in place of {unprotected}."
        return (
            f"{harm}: {quantity(best.largest_component)} {settings.get('values') or 'nodes'} stay "
            f"connected, in place of {quantity(bare.largest_component)}."
        )

    @property
    def _was_cut_short(self) -> bool:
        return self.stopped == "interrupted" or not self.attacked_afresh

    def _where_it_pays(self) -> list[str]:
        gains = [self.plans[0].damage - plan.damage for plan in self.plans]
        if self.stopped == "interrupted":
            return ["Let the search finish: the same command with the same out goes on from here."]
        if self._was_cut_short:
            return ["Give it a longer time_limit, or none."]
        if not self.protected and self.worst.damage:
            return [
                f"Try a larger k: it may take more {self._noun}s to close off the worst attacks."
            ]
        enough = next(k for k, gain in enumerate(gains) if gain >= _MOST_OF_THE_GAIN * gains[-1])
        if enough < len(self.protected):
            share = percent(gains[enough], gains[-1])
            return [f"The plan for just {counted(enough, self._noun)} gives {share} of the gain."]
        if self.worst.damage and len(self.protected) == self.worst.settings["k"]:
            return [f"The last {self._noun}s of the plan still pay, so see what a larger k buys."]
        return []

    def _charts(self) -> dict[str, Any]:
        from gpu_ipga.pictures import protection_chart

        rules = {name: (plan.k, plan.damage) for name, plan in self.rules_of_thumb.items()}
        damages = [plan.damage for plan in self.plans]
        return {"plans": partial(protection_chart.plans, damages, rules, self._noun)}

    def _records(self) -> list[dict[str, Any]]:
        named = [*((OWN_PLAN, plan) for plan in self.plans), *self.rules_of_thumb.items()]
        return [{"plan": name, **_row(plan)} for name, plan in named]

    def save(self, folder: PathLike, overwrite: bool = False) -> Path:
        """Write its own files, and those of the attack that remains."""
        return save_with_set(self.worst, folder, overwrite, PROTECTION, self._write)

    def _write(self, folder: Path) -> None:
        stored = vars(self) | {"plans": list(map(_row, self.plans))}
        stored["rules_of_thumb"] = {k: _row(plan) for k, plan in self.rules_of_thumb.items()}
        del stored["worst"]
        worst = self.worst
        write_json(folder / "protection.json", {"format": format_for(worst.settings), **stored})
        write_sets(folder / "protection.csv", self._records(), worst.network, worst.settings)


def _row(plan: Plan) -> dict[str, Any]:
    """Files have a column for the supply only where there are sources."""
    return {name: value for name, value in vars(plan).items() if value is not None}


def plan_table(protection: Protection, most: int) -> TextTable:
    """Up to `most` plans that each gain on the one before, and then the rules of thumb."""
    plans, links = protection.plans, int(protection.worst.links.before > 0)
    gaining = [b for a, b in pairwise(plans) if b.protected != a.protected or len(plans) <= most]
    listed = gaining = [plan for plan in gaining if plan.protected]
    if len(gaining) > most:  # The first ones gain most, and the last is the answer.
        rest = gaining[most // 2 :]
        listed = gaining[: most // 2] + rest[::-1][:: -(-2 * len(rest) // most)][::-1]
    labelled = [("no protection", plans[0]), *((f"best {plan.k:,}", plan) for plan in listed)]
    rules, rows = protection.rules_of_thumb, []
    labelled += [
        (f"{len(plan.protected):,} {name}", plan) for name, plan in rules.items() if plan.protected
    ]
    supply = protection.worst.supplied if plans[0].supplied is not None else None
    for label, plan in labelled:
        names = first_names(shown(protection.worst, plan.protected), 4)
        size = plan.largest_component
        if supply and plan.supplied is not None:
            size = supply.before - plan.supplied
        counts = [quantity(size), *[quantity(plan.links)] * links]
        rows.append((label, names, f"{plan.damage:.4f}", *counts))
    measure = "Lose supply" if supply else "Largest component"
    header = ("Plan", "Protects", "Worst case R", measure, *["Links"] * links)
    return TextTable(header, rows, left=2)


def load_protection(path: PathLike) -> Protection:
    """Open a saved protection, given its folder or its `protection.json`."""
    with opened_record(path, "protection", PROTECTION.format) as (path, stored):
        stored["plans"] = [restored(Plan, plan) for plan in stored["plans"]]
        rules = {name: restored(Plan, plan) for name, plan in stored["rules_of_thumb"].items()}
        worst = load_result(path.parent)
        return restored(Protection, stored | {"worst": worst, "rules_of_thumb": rules})
