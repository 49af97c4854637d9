"""The kinds of answer, and how the sentences about each of them differ."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Kind(NamedTuple):
    unproved: str = "This is the worst case that was found. It is not proved, and worse may exist."
    """The traits of a kind of answer that decide which sentences are true of it.

    Attributes
    ----------
    unproved : str
        The sentence for an answer without a proof. `{best}` in it becomes "cheapest" or "smallest",
        and `{better}` becomes "cheaper" or "smaller".
    is_searched : bool
        Whether a search chose the set or the order, as opposed to the user or chance.
    has_solver : bool
        Whether the user chose the solver, so that a stronger one may be advised.
    has_target : bool
        Whether the answer is the cheapest set that reaches a given target.
    obeys_limits : bool
        Whether L and the budget have shaped the answer.
    covers_smaller_sets : bool
        Whether L is only an upper limit, even without `at_most`.
    weighs_costs : bool
        Whether costs shape the answer even where there is no budget.
    knows_costs : bool
        Whether costs play any part in the answer.
    """

    is_searched: bool = True
    has_solver: bool = False
    has_target: bool = False
    obeys_limits: bool = True
    covers_smaller_sets: bool = False
    weighs_costs: bool = False
    knows_costs: bool = True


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
    """Return the kind of the answer with these settings.

    Their `solver` is either a key of `KINDS`, or the name of a solver that searched for a set.
    """
    return KINDS.get(settings["solver"], _SEARCH)
