"""What a problem assumes where its user has said nothing.

The paper's assumptions price a node by its degree and type, and set a budget. Plain assumptions
invent neither. Under both, whatever the user gives holds.

This module imports nothing slow, so that `--cfg` can load it quickly.
"""

from collections.abc import Mapping
from typing import Any

PAPER, PLAIN = "paper", "plain"
NODES, EDGES, BOTH = FAILING = "nodes", "edges", "both"  # These are the choices of `fail`.
# Giving this as L asks for the default, which `plain_count` works out.
AUTO = "auto"
COST_FACTORS = {"O": 1.0, "P": 1.4, "D": 1.6, "A": 1.1}
DEFAULTS: dict[str, dict[str, Any]] = {
    PAPER: {"gamma": 1, "rho": 0.3, "L": 10, "at_most": False, "cost_factors": COST_FACTORS},
    PLAIN: {
        "gamma": 0,
        "rho": None,
        "L": AUTO,
        "at_most": True,
        "cost_factors": dict.fromkeys(COST_FACTORS, 1.0),
    },
}
_NODES_PER_PLAIN_LOSS, _MOST_PLAIN_LOSSES = 20, 10


class NotGiven:
    """Marks an argument's default, so that it can be told from the same value given by a caller."""


class NotGivenInt(NotGiven, int):
    pass


class NotGivenFloat(NotGiven, float):
    pass


class NotGivenText(NotGiven, str):
    pass


def noun_of(fail: str) -> str:
    """Return what sentences call one of the things that can fail."""
    return {NODES: "node", EDGES: "edge", BOTH: "element"}[fail]


def plain_count(elements: int) -> int:
    """Return the default L under plain assumptions: 5% of the elements, but from 1 to 10."""
    return min(max(elements // _NODES_PER_PLAIN_LOSS, 1), _MOST_PLAIN_LOSSES)


def is_plain(settings: Mapping[str, Any]) -> bool:
    """Return whether an answer with these stored settings rests on plain assumptions."""
    return settings.get("assume") == PLAIN


def is_assumed(settings: Mapping[str, Any], what: str) -> bool:
    """Return whether "L", the "budget" or the "costs" of an answer came from the defaults."""
    return what in settings.get("assumed", ())


def has_budget(settings: Mapping[str, Any]) -> bool:
    """Return whether an answer had a budget. Under plain assumptions, only a user gives one."""
    return not (is_plain(settings) and is_assumed(settings, "budget"))


def has_costs(settings: Mapping[str, Any]) -> bool:
    """Return whether an answer should mention costs, which it omits if they are just counts."""
    return has_budget(settings) or not is_assumed(settings, "costs")
