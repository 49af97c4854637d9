"""The kinds of answer, and what differs in the way that each is told."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Kind(NamedTuple):
    # The sentence for an answer without a proof. `best` is "cheapest" or "smallest".
    unproved: str = "This is the worst case that was found. It is not proved, and worse may exist."
    is_searched: bool = True  # Otherwise the user gave the set or the order.
    has_solver: bool = False  # The user chose the solver, so a stronger one may be advised.
    has_target: bool = False  # It is the cheapest set that does a given damage.
    obeys_limits: bool = True  # L and the budget have shaped it.
    covers_smaller_sets: bool = False  # L is only the most, even without `at_most`.
    weighs_costs: bool = False  # Costs have shaped it even where there is no budget.
    knows_costs: bool = True  # Otherwise they play no part in it.


FRONT = Kind(
    "These are the worst cases that were found. They are not proved, and worse may exist.",
    covers_smaller_sets=True,
    weighs_costs=True,
)
_SEARCH = Kind(has_solver=True)
KINDS = {
    "given": Kind(is_searched=False, obeys_limits=False),
    "front": FRONT,
    "dismantle": Kind(
        "This is the {best} set that was found. A {better} one may exist.",
        has_target=True,
        obeys_limits=False,
        weighs_costs=True,
    ),
    "protect": Kind(),
    "guarantee": Kind(),
    "assess": Kind(covers_smaller_sets=True),
    "screen": Kind(obeys_limits=False, knows_costs=False),
    "risk": Kind(is_searched=False, obeys_limits=False, knows_costs=False),
}


def kind_of(settings: Mapping[str, Any]) -> Kind:
    """Stored settings have the kind's name as `solver`. Any other name there is a search's."""
    return KINDS.get(settings["solver"], _SEARCH)
