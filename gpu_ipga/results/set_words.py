"""A scored set in words and tables, for the terminal, a notebook and the report."""

import math
from functools import partial
from typing import Any

import numpy as np

from gpu_ipga.measures.catalogue import measure_of
from gpu_ipga.measures.pairs import PAIRS
from gpu_ipga.network.types import UNNAMED_VALUES
from gpu_ipga.results import remarks
from gpu_ipga.results.element_tables import node_table as node_table
from gpu_ipga.results.kinds import kind_of
from gpu_ipga.results.loss_rows import WHAT_DIFFERS, LossWords, on_recurring
from gpu_ipga.results.naming import noun_in, unit_of
from gpu_ipga.results.reporting import finding, supply_words
from gpu_ipga.results.reporting.outage import Outage
from gpu_ipga.results.reporting.report import Report
from gpu_ipga.results.reporting.shares import between, rounded
from gpu_ipga.results.scored_set import Change, ScoredSet, counted_set, cut_of, shown
from gpu_ipga.support.assumptions import has_budget, has_costs, is_plain
from gpu_ipga.support.text import TextTable, amount, counted, printable, quantity

# Only these solvers search on the back end. The others work on the CPU, whichever is chosen.
_BATCH_SOLVERS = ("ipga", "ga")
# A bound is shown only if it rules out more than this share of the range from the set's R to 1.
_TELLING_BOUND = 0.05
_LARGEST, _PAIRS, _ROUTES = "Largest component", "Connected pairs", "Routes"
_TARGET = "reach the target"
_PROVED = "It is proved that no other set does more damage."


def remarks_on(result: ScoredSet) -> list[str]:
    """Say what the limits hide, how sure the answer is, and what has shaped it."""
    said, settings = all_caveats(result), result.settings
    if not result.proven_optimal and (result.damage < 1 or _target(result)):
        unproved = remarks.on_certainty(settings, result.stopped, result.still_improving)
        said += [*(on_guarantee(result) or unproved[:1]), *unproved[1:], *_on_narrowing(result)]
    if result.proven_optimal and _target(result):
        said += [_on_least_cost(result, result.cost)] if result.removed else []
    elif result.proven_optimal:
        said.append(f"{_PROVED} {premises_of(result)}")
    elif telling_bound(result):
        said.append(premises_of(result))
    if result.damage < 1:
        said += remarks.on_limits(settings, result.binding_limit)
    said += remarks.on_default_count(settings)
    return [*said, *on_missing_costs(result)]


def premises_of(result: ScoredSet, planned: int = 0) -> str:
    """Say what the result's proof assumes.

    `planned` is how many of the protected elements are a protection's own plan, and so no premise.
    """
    settings = result.settings
    protected = len(settings["protected"]) - planned
    return remarks.on_proof(settings, result.budget, result.network, protected)


def facts_of(result: ScoredSet) -> list[tuple[str, str]]:
    """Return the labels and values of `Result.facts`."""
    damage = f"{result.damage:.4f}"
    if result.proven_optimal:
        damage += " (proved optimal)"
    elif bound := telling_bound(result):
        damage += f" (not proved; no set beats {bound:.4f})"
    elif result.upper_bound is not None:
        damage += " (not proved)"
    largest = _from_to(result.largest_component)
    if result.total_value is not None:
        unit = printable(result.settings["values"])
        largest += (
            f" of {quantity(result.total_value)} {'in value' if unit == UNNAMED_VALUES else unit}"
        )
    effort = counted(result.evaluations, "evaluation")
    cost, target = f"{amount(result.cost)} of a budget of {amount(result.budget)}", _target(result)
    if not has_budget(result.settings):
        cost = amount(result.cost)
    if target:
        cost = f"{amount(result.cost)} of {amount(result.budget)} in all, for {counted_set(result)}"
        damage = f"{result.damage:.4f}"
    pairs, supplied = result.connected_pairs, result.supplied
    return [
        *([("Target", target)] if target else []),
        *([(supply_words.SUPPLY, _lost_supply(result, supplied))] if supplied else []),
        ("Damage R", damage),
        ("Cost", cost),
        (_ROUTES, _from_to(result.links)),
        (_LARGEST, largest),
        *([(_PAIRS, _from_to(pairs))] if pairs else []),
        ("Solver", f"{result.settings['solver']}, {effort} in {result.seconds:.2f} s"),
        ("Back end", result.backend),
    ]


def telling_bound(result: ScoredSet) -> float | None:
    """Return the upper bound, rounded up to four decimals, or None if it says too little."""
    if result.upper_bound is None:
        return None
    bound = float(np.ceil(result.upper_bound * 1e4) / 1e4)
    return bound if 1 - bound > _TELLING_BOUND * (1 - result.damage) else None


def on_guarantee(result: ScoredSet) -> list[str]:
    """Say what a bound proves of a set that is not proved optimal, if one was sought."""
    settings = result.settings
    if result.least_cost is not None:
        return [_on_least_cost(result, result.least_cost)] if result.least_cost else []
    if result.upper_bound is None:
        return []
    limits = finding.attack_limits(settings, result.budget)
    if not (bound := telling_bound(result)):
        return [
            f"This is the worst loss {limits} that was found, and worse may exist: no useful "
            "bound on the damage could be proved."
        ]
    low, high = between(result.damage, min(result.upper_bound, bound))
    return [
        f"The worst damage is between {low} and {high}: this set does at least {low}, and it is "
        f"proved that no loss {limits} does more than {high}.",
        finding.meaning_of_damage(settings),
    ]


def _on_least_cost(result: ScoredSet, least: float, aim: str = _TARGET) -> str:
    """Say of a dismantling that no set reaches its target for less than `least`."""
    settings, is_proved = result.settings, result.proven_optimal
    noun = "unprotected " * bool(settings["protected"]) + noun_in(settings)
    need = f"it takes at least {counted(math.ceil(least), noun)}"
    if has_costs(settings):
        figure = rounded(least, 6, 0 if is_proved else -1)
        need = f"no set of {noun}s does so for less than {figure}"
    best, found = remarks.words_for_cheaper(settings)[1], " that was found" * (not is_proved)
    return f"This is the {best} set{found} to {aim}. It is proved that {need}."


def _on_narrowing(result: ScoredSet) -> list[str]:
    """Advise how to narrow the gap between the set that was found and what is proved."""
    settings = result.settings
    if result.stopped == "interrupted":
        return []
    if result.least_cost:
        return ["A higher solver.effort may narrow the gap."]
    if result.upper_bound is None:
        is_plain_search = settings["solver"] == "memetic" and is_plain(settings)
        return ["task=guarantee seeks a proved bound on the damage."] * is_plain_search
    if settings["solver"] in ("guarantee", "exact"):
        return ["A longer time_limit narrows the gap."]
    return ["task=guarantee narrows the gap."]


def _target(result: ScoredSet) -> str | None:
    """Phrase the target of a dismantling, or return None for any other result."""
    settings = result.settings
    if not kind_of(settings).has_target:
        return None
    if "largest" in settings:
        return f"no component above {quantity(settings['largest'])}"
    return f"R of at least {settings['damage']:g}"


def route_facts(result: ScoredSet) -> dict[str, str]:
    """Return the facts on supply and routes by their labels, for an answer that holds a set."""
    routes = {_ROUTES: _explained_routes(result)} if result.links.before else {}
    return _supply_facts(result) | routes | _link_facts(result)


def _explained_routes(result: ScoredSet) -> str:
    """Count the routes before and after, and say what one is, lest it be taken for an edge."""
    unit = unit_of(result.settings.get("values"))
    weighted = f", weighted by {unit}" if unit else ""
    meaning = finding.meaning_of_route(result.settings)
    return f"{_from_to(result.links)}{weighted} (a route is {meaning})"


def on_supply(result: ScoredSet, when: str) -> list[str]:
    """Give the lost supply in a sentence that begins with `when`, such as "At the knee"."""
    return [f"{when}, {_lost_supply(result, result.supplied)}."] if result.supplied else []


def _supply_facts(result: ScoredSet) -> dict[str, str]:
    if result.supplied is None:
        return {}
    if result.network is not None and isinstance(cut := cut_of(result), Outage):
        return supply_words.facts(cut)
    return {supply_words.SUPPLY: _lost_supply(result, result.supplied)}


def _from_to(change: Change) -> str:
    return " → ".join(map(quantity, change))


def _lost_supply(result: ScoredSet, supplied: Change) -> str:
    return supply_words.lost_supply(supplied, unit_of(result.settings.get("values")))


def _link_facts(result: ScoredSet) -> dict[str, str]:
    """Return the facts on what has lost its last route, or never had one."""
    before, after = result.links
    has_news = after < before or result.total_value is not None
    if result.network is None or not before or not has_news:
        return {}
    return finding.route_facts(cut_of(result))


def on_missing_costs(result: ScoredSet) -> list[str]:
    if result.network is None and result.costs_given is not False:
        return []
    return remarks.on_costs(result.settings, result.network)


def all_caveats(result: ScoredSet) -> list[str]:
    """Return the caveats that the search has found, and those that follow from the network."""
    settings, network = result.settings, result.network
    return [
        *supply_words.on_lost_sources(settings, network, result.removed),
        *supply_words.on_edges_at_sources(settings, result.nodes),
        *supply_words.on_mixed_damage(settings),
        *result.caveats,
        *remarks.on_unpriced(settings, network, result.removed),
        *remarks.on_other_components(settings, network, result.largest_component.after),
    ]


def facts_that_apply(result: ScoredSet, explains_routes: bool = True) -> dict[str, str]:
    """Return the figures that matter for this problem, with details on supply and routes.

    A report turns `explains_routes` off, since it explains each figure in a column of its own.
    """
    facts, solver = dict[str, str](), result.settings["solver"]
    details = {_ROUTES: _link_facts(result), supply_words.SUPPLY: _supply_facts(result)}
    for name, value in facts_of(result):
        facts |= {name: value} | details.get(name, {})
    if not result.links.before:
        del facts[_ROUTES]
    elif explains_routes:
        facts[_ROUTES] = _explained_routes(result)
    if not has_costs(result.settings):
        del facts["Cost"]
    if measure_of(result.settings) is not PAIRS:
        facts.pop(_PAIRS, None)
    if result.supplied and "largest" not in result.settings:
        del facts[_LARGEST]
    if solver not in _BATCH_SOLVERS and result.backend == "numba":
        del facts["Back end"]
    if not kind_of(result.settings).is_searched:
        del facts["Solver"]
    return facts


def finding_of(result: ScoredSet) -> list[str]:
    """Say what the loss does and whom it hits, as the opening of a report."""
    cut, is_searched = cut_of(result), kind_of(result.settings).is_searched
    if is_searched and not result.removed and not _target(result):
        harmless = "does" if result.proven_optimal else "was found to do"
        return [
            f"No loss within the limits {harmless} any damage.",
            *finding.on_victims(cut, result.links),
        ]
    return [finding.loss(cut, result.links), *finding.on_victims(cut, result.links)]


def report_of(result: ScoredSet) -> Report:
    """Return the result's report, which the answers that hold a result also start from.

    The last entry of its finding says how sure the result is.
    """
    settings, cut = result.settings, cut_of(result)
    forms = []
    for chain, (before, after) in result.links_by_chain.items():
        form = chain.replace(">", " → ") if "links" in settings else " → ".join(chain)
        forms.append((form, quantity(before), quantity(after)))
    sure = finding.certainty(cut, settings, result.budget, result.damage, result.proven_optimal)
    if not result.proven_optimal and result.least_cost:
        sure = _on_least_cost(result, result.least_cost, finding.target_of(cut, settings))
    elif not result.proven_optimal and result.damage < 1:
        sure = " ".join(on_guarantee(result)) or sure
    if telling_bound(result) and not result.proven_optimal:
        sure += f" {premises_of(result)}"
    return Report(
        template="result.html",
        finding=[*finding_of(result), sure],
        caveats=all_caveats(result),
        settings=settings,
        facts=facts_that_apply(result, explains_routes=False),
        next_steps=_next_steps(result),
        notes=[*remarks.on_limits(settings, result.binding_limit), *result.notes],
        cut=cut,
        charts=charts_of_search(result),
        content={
            "result": result,
            "links": forms if result.links.before and forms[1:] else [],
            "alternatives": alternatives_of(result),
        },
    )


def alternatives_of(result: ScoredSet) -> tuple[list[str], TextTable] | None:
    """Return the sentences that introduce the other bad sets and their table, if any."""
    if not result.alternatives:
        return None
    settings, noun = result.settings, noun_in(result.settings)
    intact = getattr(result, measure_of(settings).field).before
    if alpha := settings["alpha"]:
        intact = result.links.before if alpha == 1 else 1
    sets = [shown(result, result.removed), *(row.labels for row in result.alternatives)]
    said = [WHAT_DIFFERS.format(noun=noun), on_recurring(sets, noun)]
    return said, LossWords(settings, intact).table("Other bad sets", result.alternatives)


def _next_steps(result: ScoredSet) -> list[str]:
    settings, steps = result.settings, remarks.on_default_count(result.settings)
    if not kind_of(settings).is_searched:
        steps.append("Compare it with the worst case, which task=solve searches for.")
    elif result.damage:
        steps.append(remarks.on_protecting(settings))
    if not result.proven_optimal and result.damage < 1:
        steps += remarks.on_searching_more(settings, result.stopped, result.still_improving)
        steps += _on_narrowing(result)
    return [*steps, *remarks.on_giving_costs(settings, result.network)]


def charts_of_search(result: ScoredSet) -> dict[str, Any]:
    if len(result.history) < 2:
        return {}
    from gpu_ipga.pictures import charts

    return {"convergence": partial(charts.convergence, result.history)}
