"""What a result says in words: how sure it is, and what has shaped it."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from gpu_ipga.network.graph import Network
from gpu_ipga.network.own_model import stored_model
from gpu_ipga.results.kinds import kind_of
from gpu_ipga.support.assumptions import has_budget, has_costs, is_assumed, is_plain
from gpu_ipga.support.text import amount, counted, first_names

PROTECT = (
    "Decide what to protect, as with task=protect k=3. Guarding just these nodes may not suffice, "
    "since an attacker would turn to others."
)
_SIZEABLE_PIECE = 0.05  # as a share of the largest
_MOST_NAMES = 10
_STRONG_SOLVERS = ("memetic", "exact")


def on_certainty(settings: Mapping[str, Any], stopped: str, still_improving: bool) -> list[str]:
    """For an answer that is not proved."""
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
    """What a proof or a bound takes for granted. `protected` is a number of nodes."""
    count = "any number of nodes may be lost"
    if settings["L"]:
        nodes = f"{counted(settings['L'], 'node')} {'is' if settings['L'] == 1 else 'are'}"
        count = f"{'at most' if settings.get('at_most') else 'exactly'} {nodes} lost"
    premises = [f"{count}, with no budget"]
    if settings["rho"] != 1:
        kind = "the default" if is_assumed(settings, "budget") else "a"
        premises = [f"{count}, within {kind} budget of {amount(budget)}"]
        if network is not None:
            rule = _cost_rule(settings, network)
            premises.append(rule or "each node has the cost that was given")
    if protected:
        premises.append(f"{counted(protected, 'protected node')} cannot be lost")
    return f"The proof assumes that {', and that '.join(premises)}."


def on_searching_more(
    settings: Mapping[str, Any], stopped: str, still_improving: bool
) -> list[str]:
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
    if binding_limit is None or not has_budget(settings):
        return []
    count = f"the count of {counted(settings['L'] or 0, 'node')}"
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
    if not (kind_of(settings).obeys_limits and is_plain(settings) and is_assumed(settings, "L")):
        return []
    return [
        f"No L was given, so at most {counted(settings['L'], 'node')} may be lost: 5% of the "
        "network, from 1 to 10. Set L to ask about another number."
    ]


def on_other_parts(
    settings: Mapping[str, Any], network: Network | None, largest_after: int
) -> list[str]:
    """In a network that is in pieces, R may not show a real loss in any but the largest."""
    is_counted = settings["alpha"] < 1 and "connectivity" not in settings
    if not is_counted or "largest" in settings or network is None:
        return []
    sizes = np.sort(stored_model(network, settings).sizes(network.components.label))
    if len(sizes) < 2 or sizes[-2] < max(min(largest_after, _SIZEABLE_PIECE * sizes[-1]), 2):
        return []
    return [
        f"The network is in {len(sizes):,} pieces to begin with, and R counts only the "
        "largest that is left, so a loss in another may not show. "
        "connectivity=pairs counts every piece."
    ]


def on_unpriced(
    settings: Mapping[str, Any], network: Network | None, removed: Sequence[Hashable]
) -> list[str]:
    """Beside costs in a user's own unit, a default cost can make a node all but free."""
    costs_count = settings["rho"] != 1 or kind_of(settings).weighs_costs
    if not costs_count or network is None or np.isnan(network.own_costs).all():
        return []
    nodes = network.indices_of(removed)
    if not (unpriced := nodes[np.isnan(network.own_costs[nodes])].tolist()):
        return []
    names = first_names(list(map(network.shown_at, unpriced)), _MOST_NAMES)
    return [
        f"This answer rests on the default cost of {counted(len(unpriced), 'node')} for which no "
        f"cost was given ({names}). Give the missing costs, and run it again."
    ]


def on_costs(settings: Mapping[str, Any], network: Network | None) -> list[str]:
    """Says what stands in for the costs that the network lacks."""
    rule = _cost_rule(settings, network)
    if rule is None or not has_costs(settings):
        return []
    if network is not None and not np.isnan(network.own_costs).all():
        return [f"Some costs are missing, so {rule}."]
    if is_plain(settings) or (settings["gamma"] == 0 and not is_assumed(settings, "costs")):
        return [f"No costs were given, so {rule}."] if is_assumed(settings, "costs") else []
    exception = " but for that factor" if _has_factors(settings, network) else ""
    remedies = [
        f"gamma=0 makes all nodes equal{exception}." * (settings["gamma"] != 0),
        "assume=plain invents no costs." * is_assumed(settings, "costs"),
    ]
    return [" ".join([f"No costs were given, so {rule}.", *filter(None, remedies)])]


def on_giving_costs(settings: Mapping[str, Any], network: Network | None) -> list[str]:
    advice = "If you know what losing each node takes, give that as a cost column in a node table."
    return [f"{remark} {advice}" for remark in on_costs(settings, network)]


def _cost_rule(settings: Mapping[str, Any], network: Network | None) -> str | None:
    """As in "a node costs its degree". None if every node has a cost of its own."""
    who, gamma = "a node", settings["gamma"]
    if network is not None:
        if not (unpriced := int(np.isnan(network.own_costs).sum())):
            return None
        if unpriced < len(network):
            who = f"a node with no cost of its own ({unpriced:,} of {len(network):,})"
    cost = {0: "1", 1: "its degree"}.get(gamma, f"its degree to the power {gamma:g}")
    if _has_factors(settings, network):
        cost = f"{cost}, times its type's factor" if gamma else "its type's factor"
    return f"{who} costs {cost}"


def _has_factors(settings: Mapping[str, Any], network: Network | None) -> bool:
    kinds = () if network is None else network.type_names
    return any(settings["cost_factors"].get(kind, 1) != 1 for kind in kinds)
