"""A protection in words and tables. They speak of money wherever a budget is the limit."""

import math
from collections.abc import Hashable
from itertools import pairwise

from gpu_ipga.results import remarks
from gpu_ipga.results.naming import counted_in, edges_fail, elements_in, noun_in, unit_of
from gpu_ipga.results.protection_plans import Plan, Plans
from gpu_ipga.results.reporting import finding, supply_words
from gpu_ipga.results.reporting.shares import between, percent
from gpu_ipga.results.scored_set import shown
from gpu_ipga.results.set_words import (
    all_caveats,
    on_missing_costs,
    premises_of,
    route_facts,
    telling_bound,
)
from gpu_ipga.support.assumptions import has_costs
from gpu_ipga.support.text import TextTable, amount, counted, first_names, quantity

_ATTACK_PROVED = (
    "No attack on this plan does more damage, which is proved. A better plan may exist."
)
_NAMES_IN_SUMMARY, _MOST_LEVELS_NAMED = 20, 8
# A smaller plan is pointed out if it gives at least this share of the whole plan's gain.
_MOST_OF_THE_GAIN = 0.8


def facts_of(found: Plans) -> list[tuple[str, str]]:
    """Return the labels and values of `Protection.facts`."""
    bare, best, worst = found.plans[0], found.plans[-1], found.worst
    damage = f"{bare.damage:.4f} unprotected, {best.damage:.4f} with the plan"
    if not worst.proven_optimal and (bound := telling_bound(worst)):
        damage += f" (its bound is {bound:.4f})"
    return [
        ("Protect", _first(found, found.protected)),
        *spending_facts(found).items(),
        ("Worst case R", damage + " (proved optimal)" * found.proven_optimal),
        ("Attack that remains", _first(found, worst.removed)),
        *route_facts(worst).items(),
    ]


def spending_facts(found: Plans) -> dict[str, str]:
    if found.cost is None:
        return {}
    spent = amount(found.cost)
    if found.budget is not None:
        spent += f" of {amount(found.budget)}, with {amount(found.left_over or 0)} left over"
    return {"Protection cost": spent}


def remarks_on(found: Plans) -> list[str]:
    """Return the sentences of `Protection.remarks`."""
    worst = found.worst
    no_plan = [gain(found)] if _was_cut_short(found) and not found.protected else []
    if found.budget is not None and not (found.protected or no_plan) and worst.damage:
        no_plan = [
            f"{gain(found)} The money does not close off both the loss of "
            f"{_first(found, worst.removed)} and all others that are as bad."
        ]
    return [
        *(*no_plan, *all_caveats(worst), certainty(found), *on_plans(found)),
        *(*remarks.on_default_count(worst.settings), *on_whose_costs(found)),
        *on_missing_costs(worst),
    ]


def gain(found: Plans) -> str:
    """Say in one sentence what the plan achieves, or why there is none."""
    bare, best, worst = found.plans[0], found.plans[-1], found.worst
    settings = worst.settings
    if not found.protected:
        outcome = f"The worst damage is {percent(bare.damage, 1)}."
        if _was_cut_short(found):
            return f"The search ended before it had found a plan. {outcome}"
        if settings["k"] == 0:
            return f"No {_noun(found)} was to be protected. {outcome}"
        return f"No plan {_limits(found)} was found to help. {outcome}"
    before, after = (percent(plan.damage, 1) for plan in (bare, best))
    if before == after:
        before, after = f"{bare.damage:.2%}", f"{best.damage:.2%}"
    what = "worst damage" if worst.proven_optimal else "worst damage that was found"
    price = ""
    if found.cost is not None:
        of = "" if found.budget is None else f" of the protection budget of {amount(found.budget)}"
        price = f" costs {amount(found.cost)}{of}, and"
    said = f"Protecting {_named_plan(found)}{price} lowers the {what} from {before} to {after}"
    # Where R counts routes or pairs, another attack may leave a smaller component, so no size is
    # quoted.
    if settings["alpha"] or "connectivity" in settings:
        return f"{said}."
    if (supply := worst.supplied) and bare.supplied is not None:
        lost = supply_words.share_without(supply, unit_of(settings.get("values")))
        unprotected = quantity(supply.before - bare.supplied)
        return f"{said}: supply is lost for {lost}, in place of {unprotected}."
    return (
        f"{said}: {quantity(best.largest_component)} {settings.get('values') or 'nodes'} stay "
        f"connected, in place of {quantity(bare.largest_component)}."
    )


def certainty(found: Plans) -> str:
    """Say what is proved of the plan and its attack, or else how well the plan was checked."""
    worst = found.worst
    premises = premises_of(worst, len(found.protected))
    # Beside money for protection, "no budget" would not say whose budget is meant.
    if found.cost is not None:
        premises = premises.replace("with no budget", "whatever that costs the attacker")
    if worst.proven_optimal:
        rival = "plan" if found.budget is None else f"plan {_limits(found)}"
        proved = (
            f"This is proved: no attack on this plan does more damage, and no {rival} does better."
        )
        return f"{proved if found.proven_optimal else _ATTACK_PROVED} {premises}"
    if found.attacked_afresh:
        check = "The plan was attacked afresh, with a new seed and the effort of a whole search"
    elif found.stopped == "interrupted":
        check = "The run was interrupted before the plan was attacked afresh in full"
    else:
        check = "The time_limit was too short to attack the plan afresh in full"
    if bound := telling_bound(worst):
        subject = (
            f"With {_counted_plan(found)} protected as planned, it" if found.protected else "It"
        )
        limits = finding.attack_limits(worst.settings, worst.budget)
        return (
            f"{subject} is proved that no loss {limits} does more damage than "
            f"{between(worst.damage, bound)[1]}. {premises}{_on_proved_gain(found, bound)} "
            f"{check}, and a better plan may exist."
        )
    return (
        f"{check}. The true worst case may be higher than the one found, and a better plan "
        "may exist."
    )


def _on_proved_gain(found: Plans, bound: float) -> str:
    if not found.protected:
        return ""
    if bound < found.plans[0].damage:
        return " So the plan is proved to help."
    return (
        " That bound is too high to prove that the plan helps: task=guarantee with the plan "
        "as protected=[...] may lower it."
    )


def on_plans(found: Plans) -> list[str]:
    """Say what a reader should know before choosing among the plans of the several levels."""
    return [*_on_what_is_unused(found), *_on_plateaus(found), *_on_nesting(found)]


def _on_what_is_unused(found: Plans) -> list[str]:
    """Explain why a finished search has used less than `k` or the protection budget."""
    if found.stopped in ("interrupted", "time_limit"):
        return []
    k = found.worst.settings["k"]
    lowers = "lowers" if found.proven_optimal else "was found to lower"
    if found.budget is None:
        if len(found.protected) >= k:
            return []
        return [
            f"The plan has {_counted_plan(found)}: no plan of up to {k:,} {lowers} the worst case "
            "further."
        ]
    if not (found.left_over and found.protected and found.worst.damage):
        return []
    return [
        f"The plan leaves {amount(found.left_over)} unspent: no plan {_limits(found)} {lowers} the "
        "worst case further."
    ]


def _on_plateaus(found: Plans) -> list[str]:
    """Warn that a level with no gain over the one before may only reflect a lack of time."""
    is_rushed = found.worst.settings.get("time_limit") or found.stopped == "interrupted"
    stuck = [b for a, b in pairwise(found.plans) if b.protected == a.protected and b.damage]
    if not (is_rushed and (stuck := [plan for plan in stuck if not plan.proven_optimal])):
        return []
    more, key, levels = f"one more {_noun(found)}", "k", [str(plan.k) for plan in stuck]
    if found.budget is not None:
        more, key, levels = "more money", "protection_budget", list(map(_level, stuck))
    return [
        f"In the time given, {more} was not found to help at {key} = "
        f"{first_names(levels, _MOST_LEVELS_NAMED)}. That is no plateau yet: a longer search may "
        "find a gain."
    ]


def _on_nesting(found: Plans) -> list[str]:
    """Warn if a larger plan drops an element of a smaller one, so that they cannot be staged."""
    noun = _noun(found)
    for lower, higher in pairwise(found.plans):
        if not set(lower.protected) <= set(higher.protected):
            level, choice = counted(higher.k, noun), "number"
            if found.budget is not None:
                level, choice = f"a budget of {_level(higher)}", "budget"
            return [
                f"The plans are not nested: the one for {level} drops "
                f"{'a' if noun == 'node' else 'an'} {noun} of the one for {_level(lower)}. "
                f"So choose the {choice} first, and then its plan."
            ]
    return []


def on_whose_costs(found: Plans) -> list[str]:
    """Tell the attacker's costs from the money for protection, if the answer has both.

    The sentences that all answers share say just "cost" and "budget" for the attacker's.
    """
    if found.cost is None or not has_costs(found.worst.settings):
        return []
    return [
        f"The attacker has costs of its own, for putting {_noun(found)}s out of action. They and "
        "any budget for a loss are separate from the money for protection."
    ]


def where_it_pays(found: Plans) -> list[str]:
    """Advise on the next step: a smaller plan that gains nearly as much, or a higher limit."""
    if found.stopped == "interrupted":
        return ["Let the search finish: the same command with the same out goes on from here."]
    if _was_cut_short(found):
        return ["Give it a longer time_limit, or none."]
    nouns, damage = f"{_noun(found)}s", found.worst.damage
    is_count_used = len(found.protected) == found.worst.settings["k"]
    is_about_money = found.budget is not None and not is_count_used
    key, more = ("protection_budget", "money") if is_about_money else ("k", nouns)
    if not found.protected:
        if is_about_money and found.worst.settings["k"] is not None:
            key = "protection_budget or k"
        advice = f"Try a larger {key}: it may take more {more} to close off the worst attacks."
        return [advice] * bool(damage)
    gains = [found.plans[0].damage - plan.damage for plan in found.plans]
    level = next(n for n, each in enumerate(gains) if each >= _MOST_OF_THE_GAIN * gains[-1])
    enough, share = found.plans[level], percent(gains[level], gains[-1] or 1)
    if found.budget is None and level < len(found.protected):
        return [f"The plan for just {counted(level, _noun(found))} gives {share} of the gain."]
    if found.budget is not None and (cost := enough.cost or 0) < (found.cost or 0):
        return [f"The plan that costs just {amount(cost)} gives {share} of the gain."]
    if damage and is_count_used:
        return [f"The last {nouns} of the plan still pay, so see what a larger k buys."]
    if damage and is_about_money and found.plans[-2].protected != found.protected:
        return ["The last of the money still pays, so see what a larger protection_budget buys."]
    return []


def plan_table(found: Plans, most: int) -> TextTable:
    """Tabulate up to `most` plans, and then the rules of thumb.

    A plan that equals the one before it is left out under a budget, or if there are too many.
    """
    plans, links = found.plans, int(found.worst.links.before > 0)
    lists_all = len(plans) <= most and found.budget is None
    gaining = [b for a, b in pairwise(plans) if b.protected != a.protected or lists_all]
    listed = gaining = [plan for plan in gaining if plan.protected]
    if len(gaining) > most:
        # The first plans gain most, so they all stay. The rest are thinned out evenly, counting
        # back from the last, which is the answer.
        rest = gaining[most // 2 :]
        stride = math.ceil(2 * len(rest) / most)
        listed = gaining[: most // 2] + rest[::-stride][::-1]
    best = "best" if found.budget is None else "best for"
    labelled = [("no protection", plans[0]), *((f"{best} {_level(p)}", p) for p in listed)]
    labelled += [
        (f"{len(plan.protected):,} {name}" if found.budget is None else name, plan)
        for name, plan in found.rules_of_thumb.items()
        if plan.protected
    ]
    supply, rows = found.worst.supplied if plans[0].supplied is not None else None, []
    for label, plan in labelled:
        names = first_names(shown(found.worst, plan.protected), 4)
        size = plan.largest_component
        if supply and plan.supplied is not None:
            size = supply.before - plan.supplied
        counts = [quantity(size), *[quantity(plan.links)] * links]
        cost = [] if plan.cost is None else [amount(plan.cost)]
        rows.append((label, names, *cost, f"{plan.damage:.4f}", *counts))
    measure = "Lose supply" if supply else "Largest component"
    figures = (*["Cost"] * (found.cost is not None), "Worst case R", measure, *["Routes"] * links)
    return TextTable(("Plan", "Protects", *figures), rows, left=2)


def cost_table(found: Plans) -> TextTable | None:
    """Tabulate what each element of the plan costs, the dearest first, if costs were given."""
    if not found.costs:
        return None
    priced = zip(shown(found.worst, found.protected), found.costs, strict=True)
    rows = [(name, amount(cost)) for name, cost in sorted(priced, key=lambda pair: -pair[1])]
    sums = [("In all", found.cost), ("Left over", found.left_over)]
    rows += [(title, amount(money)) for title, money in sums if money is not None]
    return TextTable((_noun(found).capitalize(), "Protection cost"), rows)


def _limits(found: Plans) -> str:
    """Phrase the plan's limits, as in "of up to 3 nodes within the protection budget of 50"."""
    k, limits = found.worst.settings["k"], []
    if k is not None:
        limits.append(f"of up to {counted(k, _noun(found))}")
    if found.budget is not None:
        limits.append(f"within the protection budget of {amount(found.budget)}")
    return " ".join(limits)


def _level(plan: Plan) -> str:
    """Write the sum of money, or the number of elements, that the plan was chosen for."""
    return f"{plan.k:,}" if plan.budget is None else amount(plan.budget)


def _was_cut_short(found: Plans) -> bool:
    return found.stopped == "interrupted" or not found.attacked_afresh


def _noun(found: Plans) -> str:
    return noun_in(found.worst.settings)


def _first(found: Plans, names: list[Hashable]) -> str:
    return first_names(shown(found.worst, names), _NAMES_IN_SUMMARY)


def _counted_plan(found: Plans) -> str:
    return counted_in(found.worst.settings, found.worst.network, found.protected)


def _named_plan(found: Plans) -> str:
    settings, network = found.worst.settings, found.worst.network
    if not edges_fail(settings):
        return finding.named_nodes(shown(found.worst, found.protected))
    if network is None:
        return _counted_plan(found)
    elements = elements_in(settings, network)
    return finding.named(elements, elements.indices_of(found.protected))
