"""A user's costs of protection: one for all, a mapping, or a column."""

import math
from collections.abc import Hashable, Mapping
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.analyses.element_numbers import (
    NumberColumn,
    columns_named,
    from_mapping,
    hint_on_column,
)
from gpu_ipga.analyses.naming import with_its_kind
from gpu_ipga.network.costs import own_costs
from gpu_ipga.network.types import key_of
from gpu_ipga.problem import Problem
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.text import amount, first_names

GivenCosts = float | str | Mapping[Hashable, float]
USUAL_COLUMN = "protection_cost"
_MOST_COST, _MOST_NAMES = 1e150, 5
_PLAIN_NUMBERS = "It must hold numbers such as 2500, without currency signs or thousands marks."


class ProtectionCosts(NamedTuple):
    """The cost of protecting each element, and what the answer says about those costs."""

    # Each element has a cost. It is NaN where none was given, and infinite where the user has said
    # that the element cannot be protected, or where it is protected already.
    costs: np.ndarray
    # The answer's settings record this: the one cost for all, the column's name, or "a mapping".
    stored: float | str
    notes: list[str]


def protection_costs_for(problem: Problem, given: GivenCosts | None) -> ProtectionCosts:
    """Check the costs that a user gave. Without any, read the column `protection_cost`."""
    notes, stored = [], given
    if given is None:
        costs, stored = _from_usual_column(problem), USUAL_COLUMN
        notes.append(f"Took the costs of protection from the column {USUAL_COLUMN!r}.")
    elif hasattr(given, "items"):
        costs = from_mapping(problem, given, "protection_costs", "protection cost", _as_cost)
        stored = "a mapping"
    elif isinstance(given, str) and not math.isfinite(_number_in(given)):
        costs = _from_column(problem, given)
    else:
        stored = _one_for_all(given)
        costs = np.full(len(problem.removable), stored)
    costs = np.where(problem.removable, costs, math.inf)
    _require_usable(problem, costs)
    assert isinstance(stored, float | str)
    return ProtectionCosts(costs, stored, notes)


def caveats_on(
    problem: Problem, costs: np.ndarray, budget: float | None, attack: np.ndarray
) -> tuple[str, ...]:
    """Return caveats on a budget that buys nothing, and on elements that have no cost.

    `attack` is the worst set that remains against the best plan.
    """
    elements, caveats = problem.model.elements, []
    cheapest = float(np.nanmin(costs))
    if budget is not None and budget < cheapest < math.inf:
        caveats.append(
            f"The protection budget of {amount(budget)} buys nothing: the cheapest "
            f"{elements.noun} costs {amount(cheapest)} to protect."
        )
    if len(unpriced := np.flatnonzero(np.isnan(costs))):
        them = "it" if len(unpriced) == 1 else "them"
        used = [elements.shown_at(place) for place in np.intersect1d(unpriced, attack).tolist()]
        advice = (
            f"Give the missing costs, or inf for each {elements.noun} that cannot be protected."
        )
        if used:
            advice = f"The attack that remains takes {first_names(used, _MOST_NAMES)}. {advice}"
        caveats.append(
            f"No protection cost was given for {elements.counted(unpriced)}, so no plan protects "
            f"{them}. {advice}"
        )
    return tuple(caveats)


def _from_usual_column(problem: Problem) -> np.ndarray:
    columns = columns_named(problem, USUAL_COLUMN)
    if not any(column.heading for column in columns):
        noun = problem.model.elements.noun
        raise InputError(
            f"protection_budget needs the cost of protecting each {noun}, and {_who(columns)} have "
            f"no column {USUAL_COLUMN!r} of plain numbers."
            f"{hint_on_column(problem, USUAL_COLUMN, columns[0])} Give such a column, without "
            "currency signs or thousands marks, or protection_costs=COLUMN, or one cost for all, "
            f"as in protection_costs=10.{_on_attackers_costs(problem)}"
        )
    return np.concatenate([column.numbers for column in columns])


def _from_column(problem: Problem, name: str) -> np.ndarray:
    """Read the costs from a column. The name "cost" gives the attacker's costs, if none has it."""
    columns, parts = columns_named(problem, name), []
    # Readers keep the attacker's costs apart from the other columns.
    attackers = np.split(own_costs(problem.model.elements), [len(columns[0].numbers)])
    for column, own in zip(columns, attackers, strict=False):
        is_attackers = column.heading is None and key_of(name) in ("cost", f"{column.kind}cost")
        parts.append(own if is_attackers else column.numbers)
    if np.isnan(costs := np.concatenate(parts)).all():
        raise InputError(
            f"protection_costs={name} is no number, and {_who(columns)} have no such column of "
            f"plain numbers.{hint_on_column(problem, name, columns[0])} {_PLAIN_NUMBERS}"
            f"{_on_attackers_costs(problem)}"
        )
    return costs


def _who(columns: list[NumberColumn]) -> str:
    """Return "the nodes", "the edges" or "the nodes and edges", for a message."""
    return "the " + " and ".join(f"{column.kind}s" for column in columns)


def _on_attackers_costs(problem: Problem) -> str:
    if np.isnan(own_costs(problem.model.elements)).all():
        return ""
    return (
        " The costs that the network has are the attacker's. If protection costs the same, give "
        "protection_costs=cost."
    )


def _one_for_all(given: Any) -> float:
    if not 0 <= (cost := _number_in(given)) < math.inf:
        shown = f"a {type(given).__name__}" if np.ndim(given) else given
        raise InputError(
            f"protection_costs is {shown}. Give one cost of at least 0 for all, the name of a "
            "column, or a mapping such as dict(zip(problem.elements, costs))."
        )
    return cost


def _as_cost(value: Any, what: str) -> float:
    if math.isnan(cost := _number_in(value)):
        raise InputError(f"{what} is {value!r}. Give a plain number of at least 0.")
    return cost


def _number_in(value: Any) -> float:
    """Return the value as a float, or NaN if it is no number. It may be given as text."""
    if isinstance(value, Real | Decimal | str) and not isinstance(value, bool):
        with suppress(ValueError, OverflowError):
            return float(value) + 0.0
    return math.nan


def _require_usable(problem: Problem, costs: np.ndarray) -> None:
    """Refuse costs that are negative or too large to add up, or that leave nothing to protect."""
    if len(wrong := np.flatnonzero((costs < 0) | (np.isfinite(costs) & (costs > _MOST_COST)))):
        cost = costs[wrong[0]]
        remedy = (
            "Give 0 or more, or inf if it cannot be protected."
            if cost < 0
            else "Use a larger unit."
        )
        raise InputError(
            f"The protection cost of the {with_its_kind(problem, wrong[0])} is {cost:g}. {remedy}"
        )
    if problem.removable.any() and not np.isfinite(costs).any():
        raise InputError(
            f"protection_costs has no cost for any {problem.model.elements.noun} that can fail. "
            "Give one for each that could be protected."
        )
