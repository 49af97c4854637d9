"""A run's settings and the terms of its report, each explained once, and only where it applies."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.measures.catalogue import measure_of
from gpu_ipga.network.model import Model
from gpu_ipga.results.kinds import kind_of
from gpu_ipga.results.naming import edges_fail, fail_in, has_sources, noun_in, shown_in
from gpu_ipga.results.reporting import supply_words
from gpu_ipga.results.reporting.finding import LOST_ROUTE, NEVER_ROUTED, route_defined
from gpu_ipga.support.assumptions import BOTH, EDGES, has_budget, has_costs, is_plain
from gpu_ipga.support.storage import hashable
from gpu_ipga.support.text import amount, first_names

_MOST_NAMES = 20


class Term(NamedTuple):
    name: str
    value: str
    meaning: str


def terms_of(
    settings: Mapping[str, Any], model: Model | None, facts: Mapping[str, str]
) -> list[Term]:
    """Return the rows of the report's last table: the answer's figures, and then its settings.

    `facts` are the figures by their labels. `model` is None for an answer without its network.
    """
    meanings = _meanings(settings)
    if "Damage R" not in facts:
        facts = {"Damage R": "", **facts}
    figures = [Term(name, value, meanings.get(name, "")) for name, value in facts.items()]
    return [*figures, *_settings(settings, model)]


def _meanings(settings: Mapping[str, Any]) -> dict[str, str]:
    """Return the explanation of each figure, by its label."""
    unit, measured = settings.get("values") or "nodes", measure_of(settings).words
    lost = f"The share of the {measured} that is lost"
    if settings["alpha"]:
        lost = f"The share of the routes that is lost, mixed with that of the {measured}"
    if settings["alpha"] == 1:
        lost = "The share of the routes that is lost"
    routes = route_defined(settings)
    if settings.get("directed"):
        routes += " It follows the edges' direction."
    if "values" in settings:
        routes += f" Each counts the {unit} at its end."
    along = " along the edges' direction" * bool(settings.get("directed"))
    return {
        supply_words.SUPPLY: f"A node has supply while a surviving source reaches it{along}.",
        supply_words.WHO_LOSES: "The nodes that had supply and have none now, lost ones included.",
        supply_words.NEVER_SUPPLIED: "What no source reaches even in the intact network.",
        "Damage R": f"The damage. {lost}: 0 is none, and 1 is all.",
        "Cost": f"What it takes to put the {noun_in(settings)}s out of action.",
        "Routes": routes,
        LOST_ROUTE: "What was on a route in the intact network, and is on none now.",
        NEVER_ROUTED: "What no route reaches even in the intact network. A chain may be missing.",
        "Largest component": f"The {unit} in the largest component, before and after."
        + " It ignores the edges' direction." * bool(settings.get("directed")),
        "Connected pairs": f"The pairs of {unit} that can reach each other.",
        "Solver": "The search. An evaluation is one set that it tried.",
        "Back end": "The code that scored the sets.",
        "Area": f"The mean of 1 − R while {over_all(settings)}. Lower means a faster collapse.",
        "Expected damage R": "The average of R over all that can happen, each by its chance.",
        "States": "A state is one choice of what has failed. The likeliest are listed, exactly.",
        "States in detail": "The savings and the nodes' own chances rest on these.",
        "Knee": "The set that stands farthest above the line from the first set to the last.",
    }


def over_all(settings: Mapping[str, Any]) -> str:
    """Phrase the span over which an order's area is taken, as in "all nodes are lost"."""
    return "all cost is spent" if has_costs(settings) else f"all {noun_in(settings)}s are lost"


def _settings(settings: Mapping[str, Any], model: Model | None) -> Iterator[Term]:
    nouns, network = f"{noun_in(settings)}s", model.network if model else None
    if fail_in(settings) == BOTH:
        meaning = "An element is either. A lost node takes its edges along."
        yield Term("Can fail", "nodes and edges", meaning)
    elif edges_fail(settings):
        yield Term("Can fail", "edges", "No node fails. fail=both lets nodes fail too.")
    if has_sources(settings):
        sources = list(map(hashable, settings["sources"]))
        names = first_names(network.shown(sources) if network else sources, _MOST_NAMES)
        yield Term("Sources", names, "Any one of them can supply all that it reaches.")
    knows_costs = kind_of(settings).knows_costs
    if is_plain(settings) and knows_costs:
        meaning = "No costs and no budget apply but those that were given."
        yield Term("Assumptions", "plain", meaning)
    is_limited = "L" in settings and kind_of(settings).obeys_limits
    if is_limited and settings["L"]:
        is_most = settings.get("at_most") or kind_of(settings).covers_smaller_sets
        count = f"{'at most ' if is_most else ''}{settings['L']:,}"
        yield Term("L", count, f"How many {nouns} are lost.")
    if is_limited and "budget" in settings:
        meaning = f"What the lost {nouns} may cost together."
        yield Term("Budget", amount(settings["budget"]), meaning)
    elif is_limited and has_budget(settings):
        meaning = f"The budget, as a share of all {nouns}' cost."
        yield Term("ρ (rho)", f"{settings['rho']:g}", meaning)
    has_unpriced_nodes = model is None or np.isnan(model.network.own_costs).any()
    uses_gamma = fail_in(settings) != EDGES and (settings["gamma"] or not is_plain(settings))
    if has_unpriced_nodes and uses_gamma and knows_costs:
        meaning = "A node with no cost of its own costs its number of neighbours to this power."
        yield Term("γ (gamma)", f"{settings['gamma']:g}", meaning)
    if settings["alpha"]:
        yield Term("α (alpha)", f"{settings['alpha']:g}", "The weight of the routes in R.")
    if settings["protected"]:
        protected = shown_in(settings, network, settings["protected"])
        names = first_names(protected, _MOST_NAMES)
        yield Term("Protected", names, f"{nouns.capitalize()} that cannot be lost.")
    if "seed" in settings:
        yield Term("Seed", str(settings["seed"]), "Fixes the search's random choices.")
