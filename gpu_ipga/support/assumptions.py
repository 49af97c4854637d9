"""What a problem assumes where its user has said nothing. Light, so that `--cfg` can load it.

The paper's assumptions price a node by its degree and type, and set a budget. Plain assumptions
invent neither. Under both, whatever the user gives holds.
"""

from collections.abc import Mapping
from typing import Any

PAPER, PLAIN = "paper", "plain"
NODES, EDGES, BOTH = FAILING = "nodes", "edges", "both"  # These are the choices of `fail`.
AUTO = "auto"  # As L, this asks for the default.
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
    """What sentences call one of the things that can fail."""
    return {NODES: "node", EDGES: "edge", BOTH: "element"}[fail]


def plain_count(elements: int) -> int:
    """The L of a plain problem: 5% of what can fail, from 1 to 10."""
    return min(max(elements // _NODES_PER_PLAIN_LOSS, 1), _MOST_PLAIN_LOSSES)


def is_plain(settings: Mapping[str, Any]) -> bool:
    """Whether an answer with these stored settings rests on plain assumptions."""
    return settings.get("assume") == PLAIN


def is_assumed(settings: Mapping[str, Any], what: str) -> bool:
    """Whether "L", the "budget" or the "costs" of an answer came from the defaults."""
    return what in settings.get("assumed", ())


def has_budget(settings: Mapping[str, Any]) -> bool:
    return not (is_plain(settings) and is_assumed(settings, "budget"))


def has_costs(settings: Mapping[str, Any]) -> bool:
    """Whether an answer speaks of costs. It does not where they only count the nodes."""
    return has_budget(settings) or not is_assumed(settings, "costs")
