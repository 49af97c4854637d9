"""What a result says in words: how sure it is, and what has shaped it."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from gpu_ipga.measures.catalogue import measure_of
from gpu_ipga.measures.largest import LARGEST
from gpu_ipga.network.costs import own_costs
from gpu_ipga.network.graph import Network
from gpu_ipga.network.own_model import stored_model
from gpu_ipga.results.kinds import kind_of
from gpu_ipga.results.naming import edges_fail, elements_in, fail_in, noun_in
from gpu_ipga.support.assumptions import (
    BOTH,
    EDGES,
    NODES,
    has_budget,
    has_costs,
    is_assumed,
    is_plain,
)
from gpu_ipga.support.text import amount, counted, first_names

# A second component is worth a warning if its size is at least this share of the largest one's.
_SIZEABLE_COMPONENT = 0.05
_MOST_NAMES = 10
_STRONG_SOLVERS = ("memetic", "exact")
_TABLES_WITH_COSTS = {
    NODES: "a node table",
    EDGES: "the edge table",
    BOTH: "the node and edge tables",
}


def on_certainty(settings: Mapping[str, Any], stopped: str, still_improving: bool) -> list[str]:
    """Say that an answer is not proved, and what may improve it."""
    kind, (better, best) = kind_of(settings), words_for_cheaper(settings)
    if not kind.is_searched:
        return []
    opening = kind.unproved.format(better=better, best=best)
    return [opening, *on_searching_more(settings, stopped, still_improving)]


def words_for_cheaper(settings: Mapping[str, Any]) -> tuple[str, str]:
    return ("cheaper", "cheapest") if has_costs(settings) else ("smaller", "smallest")


def on_proof(
    settings: Mapping[str, Any], budget: float, network: Network | None, protected: int
) -> str:
    """Say what a proof or a bound takes for granted. `protected` is a number of elements.

    The sentence begins "The proof assumes", so it must follow one that says what is proved.
    """
    noun = noun_in(settings)
    count = f"any number of {noun}s may be lost"
    if settings["L"]:
        lost = f"{counted(settings['L'], noun)} {'is' if settings['L'] == 1 else 'are'}"
        count = f"{'at most' if settings.get('at_most') else 'exactly'} {lost} lost"
    premises = [f"{count}, with no budget"]
    if settings["rho"] != 1:
        kind = "the default" if is_assumed(settings, "budget") else "a"
        premises = [f"{count}, within {kind} budget of {amount(budget)}"]
        if network is not None:
            rule = _cost_rule(settings, network)
            premises.append(rule or f"each {noun} has the cost that was given")
    if protected:
        premises.append(f"{counted(protected, f'protected {noun}')} cannot be lost")
    if fail_in(settings) == EDGES:
        premises.append("no node fails")
    if network is not None and on_other_components(settings, network, np.inf):
        premises.append("only the largest component counts")
    return f"The proof assumes that {', and that '.join(premises)}."


def on_searching_more(
    settings: Mapping[str, Any], stopped: str, still_improving: bool
) -> list[str]:
    """Advise more time or a stronger solver, where either is likely to help."""
    remarks = []
    if stopped == "interrupted":
        remarks.append("The search was interrupted, so more time may help.")
    elif still_improving:
        key = "time_limit"
        if stopped == "generations":
            key = "solver.generations"
        elif stopped == "effort" and settings.get("effort") is not None:
            key = "solver.effort"
        verb = "set" if settings.get(key.removeprefix("solver.")) is None else "raise"
        remarks.append(
            f"The search was still improving near its end, so more time may help: {verb} {key}."
        )
    is_weak = kind_of(settings).has_solver and settings["solver"] not in _STRONG_SOLVERS
    if is_weak and not _was_compared_with_memetic(settings):
        remarks.append("solver=memetic usually finds a more damaging set.")
    return remarks


def _was_compared_with_memetic(settings: Mapping[str, Any]) -> bool:
    config = settings.get("config", {})
    rivals = config["solvers"] if config.get("task") == "compare" else ()
    return "memetic" in settings.get("compared_with", rivals)


def on_limits(settings: Mapping[str, Any], binding_limit: str | None) -> list[str]:
    """Say whether L or the budget holds the set back, if there is a budget."""
    if binding_limit is None or not has_budget(settings):
        return []
    count = f"the count of {counted(settings['L'] or 0, noun_in(settings))}"
    remarks = {
        "count": f"The limit that binds is {count}, not the budget.",
        "budget": f"The limit that binds is the budget, not {count}.",
        "both": f"Both limits bind: {count}, and the budget, which rules out dearer sets.",
        "neither": "The set uses up neither the count nor the budget.",
    }
    if settings["L"] is None:
        return ["The only limit is the budget."] if binding_limit == "budget" else []
    return [remarks[binding_limit]]


def on_default_count(settings: Mapping[str, Any]) -> list[str]:
    """Say which L was assumed, if the user gave none under plain assumptions."""
    if not (kind_of(settings).obeys_limits and is_plain(settings) and is_assumed(settings, "L")):
        return []
    return [
        f"No L was given, so at most {counted(settings['L'], noun_in(settings))} may be lost: "
        "5% of the network, from 1 to 10. Set L to ask about another number."
    ]


def on_other_components(
    settings: Mapping[str, Any], network: Network | None, largest_after: float
) -> list[str]:
    """Warn that R may hide a loss outside the largest component, if there is a sizeable other.

    `largest_after` is the size of the largest component after the loss. Another component of that
    size counts as sizeable, however small its share.
    """
    is_counted = settings["alpha"] < 1 and measure_of(settings) is LARGEST
    if not is_counted or "largest" in settings or network is None:
        return []
    model = stored_model(network, settings)
    sizes = model.in_unit(np.sort(model.sizes(network.components.label)))
    least = max(min(largest_after, _SIZEABLE_COMPONENT * sizes[-1]), model.in_unit(2))
    if len(sizes) < 2 or sizes[-2] < least:
        return []
    return [
        f"The network is in {len(sizes):,} components to begin with, and R counts only the "
        "largest that is left, so a loss in another may not show. "
        "connectivity=pairs counts every component."
    ]


def on_protecting(settings: Mapping[str, Any]) -> str:
    return (
        "Decide what to protect, as with task=protect k=3. Guarding just these "
        f"{noun_in(settings)}s may not suffice, since an attacker would turn to others."
    )


def on_unpriced(
    settings: Mapping[str, Any], network: Network | None, removed: Sequence[Hashable]
) -> list[str]:
    """Warn if the set has elements with a default cost, while others have given costs.

    Beside costs in the user's own unit, a default cost can make an element all but free.
    """
    costs_count = settings["rho"] != 1 or kind_of(settings).weighs_costs
    if not costs_count or network is None or not _has_own_costs(settings, network):
        return []
    elements = elements_in(settings, network)
    places = elements.indices_of(removed)
    if not len(unpriced := places[np.isnan(own_costs(elements)[places])]):
        return []
    names = first_names(list(map(elements.shown_at, unpriced.tolist())), _MOST_NAMES)
    return [
        f"This answer rests on the default cost of {elements.counted(unpriced)} for which no "
        f"cost was given ({names}). Give the missing costs, and run it again."
    ]


def on_costs(settings: Mapping[str, Any], network: Network | None) -> list[str]:
    """Say what stands in for the costs that the network lacks."""
    rule = _cost_rule(settings, network)
    if rule is None or not has_costs(settings):
        return []
    if network is not None and _has_own_costs(settings, network):
        return [f"Some costs are missing, so {rule}."]
    is_uniform = is_plain(settings) or fail_in(settings) == EDGES
    if is_uniform or (settings["gamma"] == 0 and not is_assumed(settings, "costs")):
        return [f"No costs were given, so {rule}."] if is_assumed(settings, "costs") else []
    exception = " but for that factor" if _has_factors(settings, network) else ""
    remedies = [
        f"gamma=0 makes all {noun_in(settings)}s equal{exception}." * (settings["gamma"] != 0),
        "assume=plain invents no costs." * is_assumed(settings, "costs"),
    ]
    return [" ".join([f"No costs were given, so {rule}.", *filter(None, remedies)])]


def on_giving_costs(settings: Mapping[str, Any], network: Network | None) -> list[str]:
    """Say what stands in for missing costs, and how to give real ones."""
    advice = (
        f"If you know what losing each {noun_in(settings)} takes, give that as a cost column in "
        f"{_TABLES_WITH_COSTS[fail_in(settings)]}."
    )
    return [f"{remark} {advice}" for remark in on_costs(settings, network)]


def _has_own_costs(settings: Mapping[str, Any], network: Network) -> bool:
    return not np.isnan(own_costs(elements_in(settings, network))).all()


def _cost_rule(settings: Mapping[str, Any], network: Network | None) -> str | None:
    """Phrase any default costs that are in use, as in "a node costs its degree"."""
    rules, gamma = [], settings["gamma"]
    if fail_in(settings) != EDGES:
        cost = {0: "1", 1: "its degree"}.get(gamma, f"its degree to the power {gamma:g}")
        if _has_factors(settings, network):
            cost = f"{cost}, times its type's factor" if gamma else "its type's factor"
        rules.append(_rule("a node", None if network is None else network.own_costs, cost))
    if edges_fail(settings):
        own = None if network is None else elements_in(settings, network).edges.own_costs
        rules.append(_rule("an edge", own, "1"))
    return ", and ".join(filter(None, rules)) or None


def _rule(who: str, own: np.ndarray | None, cost: str) -> str | None:
    """Phrase the default cost of a node or an edge, or return None if each has its own.

    `own` has the given costs, with NaN for a missing one. It is None without the network.
    """
    if own is not None:
        if not (unpriced := int(np.isnan(own).sum())):
            return None
        if unpriced < len(own):
            who += f" with no cost of its own ({unpriced:,} of {len(own):,})"
    return f"{who} costs {cost}"


def _has_factors(settings: Mapping[str, Any], network: Network | None) -> bool:
    kinds = () if network is None else network.type_names
    return any(settings["cost_factors"].get(kind, 1) != 1 for kind in kinds)
