"""An answer in plain sentences, in the network's own words and units."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from gpu_ipga.measures.catalogue import measure_of
from gpu_ipga.measures.largest import LARGEST
from gpu_ipga.network.elements import Elements
from gpu_ipga.results import remarks
from gpu_ipga.results.kinds import kind_of
from gpu_ipga.results.naming import noun_in, unit_of
from gpu_ipga.results.reporting import supply_words
from gpu_ipga.results.reporting.cut import Cut
from gpu_ipga.results.reporting.outage import Outage
from gpu_ipga.results.reporting.shares import percent
from gpu_ipga.support.assumptions import BOTH
from gpu_ipga.support.text import amount, counted, first_names, printable, quantity, separator_of

LOST_ROUTE, NEVER_ROUTED = "No route left", "Never had a route"
_MOST_NAMES, _MOST_CHAINS, _MOST_OFF_ROUTE = 4, 2, 10


def named(elements: Elements, places: np.ndarray) -> str:
    """Name a few elements, given by their indices, or count them if there are many."""
    if not 0 < len(places) <= _MOST_NAMES:
        return elements.counted(places)
    nodes, edges = elements.split(places)
    names = [elements.shown_at(place) for place in places.tolist()]
    if not len(edges):
        return named_nodes(names)
    words = [printable(name, 120) for name in names]
    if len(nodes):
        return f"{elements.counted(places)} ({'; '.join(words)})"
    return f"the {'edge' if len(edges) == 1 else 'edges'} {_joined(words)}"


def named_nodes(names: Sequence[Hashable]) -> str:
    """Name a few nodes or count many. Numbers get a noun, as in "nodes 1 and 2"."""
    if not names or len(names) > _MOST_NAMES:
        return counted(len(names), "node")
    words = [printable(name, 60) for name in names]
    if all(word.isdecimal() for word in words):
        return f"{'node' if len(words) == 1 else 'nodes'} {_joined(words)}"
    return _joined(words)


def spoken(labels: Sequence[Hashable], noun: str) -> str:
    """Name some elements in a sentence, where only their labels are at hand."""
    if noun == "node" or all(str(label).isdecimal() for label in labels):
        return named_nodes(labels)
    kind = f"the {noun}{'s' * (len(labels) > 1)} " * (noun == "edge")
    return kind + _joined([printable(label, 120) for label in labels])


def _joined(words: list[str]) -> str:
    separator = separator_of(words)
    last = "; and " if separator == "; " and words[2:] else " and "
    return last.join(filter(None, [separator.join(words[:-1]), words[-1]]))


def loss(cut: Cut, links: tuple[float, float]) -> str:
    """Say what is lost and what that does. `links` counts the routes before and after."""
    elements = cut.elements
    if not len(cut.removed):
        return f"No {elements.noun} is lost, so the network stays as it is."
    lost = named(elements, cut.removed)
    if len(cut.removed) > _MOST_NAMES and elements.fail != BOTH:
        lost = f"{len(cut.removed):,} of the {len(elements):,} {elements.noun}s"
    return f"Losing {lost} {effect(cut, links)}."


def effect(cut: Cut, links: tuple[float, float]) -> str:
    """Phrase what the loss does, to follow a subject such as "Losing a and b".

    Lost supply comes first. Otherwise it leads with the routes or the components, whichever suffer
    more.
    """
    before, after = links
    if isinstance(cut, Outage):
        supply = supply_words.effect(cut)
        return f"{supply}. It {_broken_routes(cut, before, after)}" if before else supply
    of_components = _broken_components(cut)
    if not before:
        return of_components or f"cuts no {cut.unit or _other_node(cut)} off"
    routes = _broken_routes(cut, before, after)
    if cut.unit and len(cut.unreached):
        unreached = _share_of_value(cut, cut.unreached_value)
        routes = f"takes the last route from {unreached}. It {routes}"
    if not of_components:
        return routes
    if 1 - after / before > cut.cut_off / cut.total or (cut.unit and len(cut.unreached)):
        return f"{routes}. It {of_components}"
    return f"{of_components}. It {routes}"


def _broken_components(cut: Cut) -> str:
    """Phrase what happens to the components, or return "" if they stay as they were."""
    if not len(cut.sizes):
        return "leaves nothing"
    phrases = []
    if cut.cut_off and cut.unit:
        phrases.append(f"cuts off {_share_of_value(cut, cut.cut_off)}")
    elif cut.cut_off and cut.sizes[0] == 1:
        phrases.append("leaves no two nodes connected")
    elif cut.cut_off:
        share = percent(cut.cut_off, cut.total)
        phrases.append(
            f"cuts off {counted(int(cut.cut_off), _other_node(cut))} ({share} of the network)"
        )
    if cut.sizes[0] < cut.largest_before:
        # Beside broken routes, "cuts nothing off" would be read as "everything is still reached".
        if not phrases and not cut.model.has_links:
            phrases.append(f"cuts no {_other_node(cut)} off")
        change = f"from {quantity(cut.largest_before)} to {quantity(cut.sizes[0])}"
        phrases.append(f"shrinks the largest component {change}")
    return ", and ".join(phrases)


def _other_node(cut: Cut) -> str:
    """Return the noun for a surviving node: "other node", unless only edges are lost."""
    return "node" if len(cut.lost_edges) and not len(cut.lost_nodes) else "other node"


def _share_of_value(cut: Cut, value: float) -> str:
    return (
        f"{quantity(value)} of the {quantity(cut.total)} {cut.unit} ({percent(value, cut.total)})"
    )


def route_facts(cut: Cut) -> dict[str, str]:
    """Return the facts on what has lost its last route or never had one, by their labels."""
    facts = {}
    if cut.unit and len(cut.unreached):
        lost = _share_of_value(cut, cut.unreached_value)
        facts[LOST_ROUTE] = f"{lost}, at {_first_names(cut, cut.unreached)}"
    elif len(cut.off_route):
        lost = counted(len(cut.off_route), _other_node(cut))
        facts[LOST_ROUTE] = f"{lost}: {_first_names(cut, cut.off_route)}"
    if cut.unit and cut.value_never_reached:
        facts[NEVER_ROUTED] = _share_of_value(cut, cut.value_never_reached)
    return facts


def on_victims(cut: Cut, links: tuple[float, float]) -> list[str]:
    """Name what loses supply or its last route, in sentences that follow the `effect`."""
    of_supply = supply_words.on_who_loses(cut) if isinstance(cut, Outage) else []
    return [*of_supply, *_on_routes(cut, links)]


def _on_routes(cut: Cut, links: tuple[float, float]) -> list[str]:
    if not links[0] or not len(cut.removed):
        return []
    facts, said = route_facts(cut), f"Every {_other_node(cut)} that was on a route still is."
    if cut.unit and len(cut.unreached):
        said = f"No route is left to {_first_names(cut, cut.unreached)}."
    elif LOST_ROUTE in facts:
        said = f"No route is left for {facts[LOST_ROUTE]}."
    if NEVER_ROUTED in facts:
        said += f" No route reached {facts[NEVER_ROUTED]} to begin with."
    return [said]


def _first_names(cut: Cut, nodes: np.ndarray) -> str:
    return first_names(cut.shown(nodes), _MOST_OFF_ROUTE)


def meaning_of_route(settings: Mapping[str, Any]) -> str:
    """Phrase what a route is, for a reader who might take it for an edge."""
    if "links" in settings:
        return "a walk through nodes of the given types, in order"
    return "a walk through nodes that obtain (O), process (P), decide (D) and act (A)"


def route_defined(settings: Mapping[str, Any]) -> str:
    """Say what a route is, in a sentence of its own."""
    return f"A route is {meaning_of_route(settings)}."


def routes_of(cut: Cut) -> str:
    """Phrase which routes count, as in "routes plant → depot → store"."""
    chains = cut.model.chain_names
    if not cut.model.own_chains:
        return "routes from obtaining information to acting on it"
    if len(chains) > _MOST_CHAINS:
        return "routes that count"
    return f"routes {' or '.join(printable(chain, 120).replace('>', ' → ') for chain in chains)}"


def _broken_routes(cut: Cut, before: float, after: float) -> str:
    routes, broken = routes_of(cut), before - after
    if not broken:
        return f"breaks none of the {routes}"
    if cut.unit:
        share = percent(broken, before) if after else "all"
        return f"breaks {share} of the {routes}, weighted by {cut.unit}"
    if not after:
        every = f"all {before:,}" if before > 1 else "the only one of the"
        return f"breaks {every} {routes}"
    return f"breaks {broken:,} of the {before:,} {routes} ({percent(broken, before)})"


def meaning_of_damage(settings: Mapping[str, Any], subject: str = "Damage") -> str:
    """Say what the damage is a share of, in a sentence that begins with `subject`."""
    measure = measure_of(settings)
    measured = "largest component" if measure is LARGEST else measure.words
    if unit := unit_of(settings.get("values")):
        measured += f", weighted by {unit}"
    if 0 < settings["alpha"] < 1:
        return f"{subject} mixes the lost shares of the routes and of the {measured}."
    return f"{subject} is the lost share of the {'routes' if settings['alpha'] else measured}."


def attack_limits(settings: Mapping[str, Any], budget: float) -> str:
    """Phrase the limits on a loss, as in "of 3 nodes within a budget of 20"."""
    noun = "unprotected " * bool(settings["protected"]) + noun_in(settings)
    size = f"of any number of {noun}s" if settings["rho"] == 1 else f"of {noun}s"
    if settings["L"]:
        up_to = "up to " if settings.get("at_most") and settings["L"] > 1 else ""
        size = f"of {up_to}{counted(settings['L'], noun)}"
    return size if settings["rho"] == 1 else f"{size} within a budget of {amount(budget)}"


def target_of(cut: Cut, settings: Mapping[str, Any]) -> str:
    """Phrase the target of a dismantling, as in "leave no component above 5 nodes"."""
    if "largest" not in settings and isinstance(cut, Outage) and not settings["alpha"]:
        return f"cut off at least {100 * settings['damage']:g}% of the supply"
    if "largest" not in settings:
        return f"do damage of at least {settings['damage']:g} on a scale from 0 to 1"
    size = settings["largest"]
    limit = f"{quantity(size)} {cut.unit}" if cut.unit else counted(size, "node")
    return f"leave no component above {limit}"


def certainty(
    cut: Cut, settings: Mapping[str, Any], budget: float, damage: float, is_proved: bool
) -> str:
    """Say for a report whether the set is proved optimal, merely found, or given."""
    kind = kind_of(settings)
    if kind.has_target:
        aim, (better, best) = target_of(cut, settings), remarks.words_for_cheaper(settings)
        if is_proved:
            costs = remarks.on_costs(settings, cut.network) if len(cut.removed) else []
            sets = "set" + f" of unprotected {noun_in(settings)}s" * bool(settings["protected"])
            return " ".join([f"It is proved that any {better} {sets} fails to {aim}.", *costs[:1]])
        return f"This is the {best} set that was found to {aim}. A {better} one may exist."
    if damage >= 1:
        return "That is all the damage that R can measure."
    if not kind.is_searched:
        return "This set was given, not searched for, so others may do more damage."
    limits = attack_limits(settings, budget)
    if is_proved and settings["rho"] == 1:
        return f"It is proved that no loss {limits} does more damage. The proof assumes no budget."
    if is_proved:
        premises = remarks.on_proof(settings, budget, cut.network, len(settings["protected"]))
        return f"It is proved that no loss {limits} does more damage. {premises}"
    return f"This is the worst loss {limits} that was found. It is not proved, and worse may exist."
