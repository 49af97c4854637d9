"""The five parts of an assessment: their sentences, their tables, and how to go deeper."""

import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from gpu_ipga.network.types import key_of
from gpu_ipga.results.assessment.deeper import Deeper, deeper
from gpu_ipga.results.assessment.figures import Advice, Defence, WorstCase
from gpu_ipga.results.assessment.wording import Wording, counts_of_losses, share, share_at_most
from gpu_ipga.results.loss_rows import WHAT_DIFFERS, Loss, LossWords, joined, on_recurring
from gpu_ipga.results.naming import fail_in
from gpu_ipga.results.risk_words import RiskWords
from gpu_ipga.results.screening import Screening, findings_of
from gpu_ipga.support.assumptions import NODES, has_budget, has_costs
from gpu_ipga.support.text import TextTable, amount, counted

_ROWS = 5
_ON_APART = '"Apart" is what the two do if each is lost by itself, added up. '
_ON_SAME_VICTIMS = (
    "Rows that cut off some of the same nodes as one above are only in assessment.csv."
)


class Scene(NamedTuple):
    """What the picture shows when a row is chosen."""

    title: str
    fail: str
    removed: Sequence[Hashable]
    protected: Sequence[Hashable] = ()


class Listing(NamedTuple):
    """A table in one part of an assessment, with the text around it.

    Attributes
    ----------
    title : str
        The heading above it.
    table : TextTable
        The table itself.
    scenes : sequence of Scene
        What the picture shows for each row. It is empty if rows cannot be chosen.
    aside : str
        A remark in small print below the table.
    lead : str
        The text between the heading and the table.
    """

    title: str
    table: TextTable
    scenes: Sequence[Scene] = ()
    aside: str = ""
    lead: str = ""


class ReportPart(NamedTuple):
    """A numbered section of the report. `name` is its HTML id, and `deeper` has next steps."""

    name: str
    title: str
    content: list[str | Listing]
    deeper: list[Deeper]


def parts_of(words: Wording) -> list[ReportPart]:
    """Return the parts that have anything to say, in the order of the report."""
    makers = _reading, _single_points, _worst_cases, _bad_sets, _protection
    return [part for make in makers if (part := make(words)).content]


def _reading(words: Wording) -> ReportPart:
    figures = words.figures
    faults = figures.faults or ["Nothing in the data looks like a fault."]
    step = deeper(figures, "Write the network as it was read", "generate")
    return ReportPart("reading", "What was read", [" ".join(figures.reading), *faults], [step])


def _single_points(words: Wording) -> ReportPart:
    content: list[str | Listing] = []
    steps = []
    for kind, screening in words.figures.screenings.items():
        content += _of_screening(kind, screening)
        size = screening.size + 1
        aim = f"Try every {'pair' if size == 2 else 'triple'} of {kind}"
        steps.append(deeper(words.figures, aim, "screen", fail=kind, size=size, time_limit=60))
    return ReportPart("single", "Single points of failure, and pairs", content, steps)


def _of_screening(kind: str, screening: Screening) -> list[str | Listing]:
    rows, noun = LossWords(screening.settings, screening.intact), kind.removesuffix("s")
    of_singles, *of_pairs, extent = findings_of(screening)

    def listing(title: str, heading: str, every: list[Loss], lead: str) -> str | Listing:
        if not (losses := _with_other_victims(every)):
            return lead
        scenes = [Scene(f"Without {joined(row.labels)}", kind, row.removed) for row in losses]
        is_pair = len(losses[0].removed) > 1
        aside = _ON_APART * is_pair + _ON_SAME_VICTIMS * (losses != every[:_ROWS])
        return Listing(title, rows.table(heading, losses, is_pair), scenes, aside, lead)

    singles = screening.single_points
    content = [
        listing(f"{kind.capitalize()} that cut others off", noun.capitalize(), singles, of_singles)
    ]
    if screening.size > 1:
        lead = " ".join([*of_pairs, *[extent] * (not screening.complete)])
        # Nodes and edges are both screened here, so the first "pairs" becomes "pairs of nodes",
        # say.
        lead = re.sub(r"\bpairs?\b", rf"\g<0> of {kind}", lead, count=1)
        content.append(
            listing(f"Pairs of {kind} that fail together", "Pair", screening.joint, lead)
        )
    return content


def _with_other_victims(losses: list[Loss]) -> list[Loss]:
    """Choose the first few losses that cut off none of the same nodes as an earlier one.

    The worst losses would otherwise be the stations of one line, one after the other.
    """
    chosen, victims = list[Loss](), set[Hashable]()
    for loss in losses:
        if len(chosen) < _ROWS and victims.isdisjoint(loss.first_cut_off):
            chosen.append(loss)
            victims.update(loss.first_cut_off)
    return chosen


def _worst_cases(words: Wording) -> ReportPart:
    figures, costs = words.figures, int(has_costs(words.settings))
    cases, damage = figures.worst_cases, f"Damage, {words.unit}" if words.unit else "Damage"
    header = ["L", "The worst set found", damage, "Bound", "At random", *["Cost"] * costs]
    rows = [
        [
            f"{case.L:,}",
            joined(case.loss.labels) or "none does damage",
            words.damage_cell(case.loss.damage),
            _limit(case),
            f"{share(case.random_median)} ({share(case.random_high)})",
            *[amount(case.loss.cost or 0)] * costs,
        ]
        for case in cases
    ]
    aside = (
        f'It is proved that no loss of L {words.noun}s exceeds the bound. "At random" is the '
        "median damage of L random losses, and in brackets what only 1 in 20 exceeds."
    )
    if has_budget(words.settings):
        aside += f" Only the worst sets keep to the budget of {amount(figures.worst.budget)}."
    scenes = [_scene(words, f"The worst of {counts_of_losses([c.L])}", c.loss) for c in cases]
    content: list[str | Listing] = [
        Listing(
            "The worst case for each number of losses", TextTable(header, rows, 2), scenes, aside
        )
    ]
    last = cases[-1].L
    if last < (most := words.settings["L"]):
        further = "can" if cases[-1].loss.damage >= 1 else "was found to"
        content.append(f"No loss of up to {counted(most, words.noun)} {further} do more damage.")
    open_cases = [case.L for case in cases if not case.proven_optimal]
    steps = [deeper(figures, "Go on to more losses", "front")]
    if open_cases:
        aim = f"Narrow the gap for {counts_of_losses(open_cases[:1])}"
        steps.insert(0, deeper(figures, aim, "guarantee", L=open_cases[0], time_limit=60))
    content += _of_risk(words)
    chances: dict[str, Any] = {"probability": 0.01}
    if risk := figures.risk:
        chances = {"fail": fail_in(risk.settings), "probability": risk.settings["probability"]}
    steps.append(deeper(figures, "See what accidents do, and how often", "risk", **chances))
    return ReportPart("worst", "The worst case, and the typical one", content, steps)


def _limit(case: WorstCase) -> str:
    if case.proven_optimal:
        return "proved optimal"
    return "not known" if case.upper_bound > 0.999 else share_at_most(case.upper_bound)


def _of_risk(words: Wording) -> list[str | Listing]:
    if (risk := words.figures.risk) is None:
        return []
    of_risk = RiskWords(risk, words.figures.worst.network)
    tables = of_risk.tables_by_name(_ROWS)
    listings = [Listing(*tables[name]) for name in ("levels", "savings") if name in tables]
    return [
        " ".join(of_risk.findings()),
        *of_risk.caveats(),
        *listings,
        " ".join(of_risk.premises()),
    ]


def _bad_sets(words: Wording) -> ReportPart:
    figures, content = words.figures, list[str | Listing]()
    sets, count = figures.bad_sets, counts_of_losses([figures.focus])
    if len(sets) == 1:
        content = [f"No really different set of up to {count} was found to come near the worst."]
    elif sets:
        table = words.rows.table(f"{words.noun.capitalize()}s lost", sets)
        scenes = [_scene(words, f"Bad set {k}", loss) for k, loss in enumerate(sets, 1)]
        title = f"The worst set of up to {count}, and others that really differ"
        content = [
            on_recurring([loss.labels for loss in sets], words.noun),
            Listing(title, table, scenes, WHAT_DIFFERS.format(noun=words.noun)),
        ]
    step = deeper(figures, "List more of them", "solve", L=figures.focus, alternatives=10)
    return ReportPart("others", "Other bad sets", content, [step])


def _protection(words: Wording) -> ReportPart:
    figures, content = words.figures, list[str | Listing]()
    for advice in figures.advice:
        if advice.k == 1 or advice.protected != figures.advice[0].protected:
            content += _of_advice(words, advice)
    if content:
        content.append(
            f"A protected {words.noun} is taken never to fail, and the losses then fall where they "
            "do most damage. Each figure is the worst that a brief search found, so check a plan "
            "with the command below before you spend on it."
        )
    k = figures.advice[-1].k if figures.advice else 3
    step = deeper(figures, "Search harder, with a proved bound", "protect", L=figures.focus, k=k)
    aim, budget = "Spend a sum of money instead", {"protection_budget": 100}
    steps = [step, deeper(figures, aim, "protect", L=figures.focus, **budget)]
    return ReportPart("protect", "What to protect", content, steps[: 1 + _has_prices(words)])


def _has_prices(words: Wording) -> bool:
    """Return whether only nodes fail, and they have a column for the cost of protection."""
    network = words.figures.worst.network
    if network is None or fail_in(words.settings) != NODES:
        return False
    return key_of("protection_cost") in map(key_of, network.attributes)


def _of_advice(words: Wording, advice: Advice) -> list[str | Listing]:
    size = words.up_to(advice.k)
    if not advice.helps:
        return [f"Protecting {size} was not found to lower the worst case much."]
    rows, scenes = [], []
    for trial in advice.trials:
        verdict = "yes" if trial.holds else "no"
        best = (
            "" if trial.holds else f"{joined(trial.best.labels)}: {share(trial.best.loss.damage)}"
        )
        damages = share(trial.unprotected), share(trial.advised.loss.damage)
        verdict = verdict if trial.can_be_helped else "nothing helps much"
        rows.append([f"{trial.L:,}", f"{verdict}{', rather ' * bool(best)}{best}", *damages])
        scenes.append(_defended(words, trial.L, trial.advised))
    header = "L", "Does the advice hold?", "Worst damage now", "With it"
    lead = f"With {size} to protect, choose {words.named(advice.labels)}. "
    lead += words.on_other_counts(advice, "That choice")
    return [
        Listing(
            f"Protecting {joined(advice.labels)}", TextTable(header, rows, 2), scenes, lead=lead
        )
    ]


def _scene(words: Wording, title: str, loss: Loss) -> Scene:
    return Scene(f"{title}: {share(loss.damage)} damage", fail_in(words.settings), loss.removed)


def _defended(words: Wording, count: int, defence: Defence) -> Scene:
    title = f"The worst of {counts_of_losses([count])} with {joined(defence.labels)} protected"
    return _scene(words, title, defence.loss)._replace(protected=defence.protected)
