"""Checks of a `Problem`'s arguments, which need at most its model and not the problem itself."""

from collections.abc import Hashable, Iterable, Mapping

import numpy as np

from gpu_ipga.network.model import Model
from gpu_ipga.support.assumptions import AUTO, NotGiven
from gpu_ipga.support.errors import InputError, require_number
from gpu_ipga.support.shares import count_of


def check_settings(
    gamma: float,
    rho: float | None,
    L: int | str | None,
    alpha: float | None,
    factors: Mapping[str, float],
    budget: float | None,
) -> None:
    """Raise an `InputError` if a number is out of range, or if `rho` and `budget` are both set."""
    require_number("gamma", gamma, 0)
    if rho is not None:
        require_number("rho", rho, 0, 1)
    if budget is not None:
        require_number("budget", budget, 0, 1e150)
        if rho is not None and not isinstance(rho, NotGiven):
            raise InputError(
                f"Both rho={rho:g} and budget={budget:,.10g} set the budget. Give one of them, "
                "and leave the other out or set it to null."
            )
    if L is not None and not (isinstance(L, str) and L == AUTO):
        count_of("L", L, 1)
    if alpha is not None:
        require_number("alpha", alpha, 0, 1)
    for kind, factor in factors.items():
        require_number(f"cost_factors.{kind}", factor, 0)


def require_defined_damage(model: Model, alpha: float, intact_links: float) -> None:
    """Raise an `InputError` if the intact network has nothing to lose, so that R is undefined."""
    if alpha > 0 and not intact_links:
        cause = "no O-P-D-A route" if model.network.typed else "no node types, so no routes"
        if model.network.own_types:
            cause = "types of its own and no links=[a>b>c] to say which routes count"
        if model.own_chains or (model.has_links and model.value_name):
            cause = "no route that ends at a node with a value"
        elif model.has_links and model.directed:
            cause += " in the direction of its edges"
        raise InputError(
            f"The network has {cause}, which leaves R undefined at alpha={alpha:g}. "
            "Set alpha=0 to judge by the components alone."
        )
    if alpha < 1 and not model.intact_connectivity:
        raise InputError(
            f"The network has no {model.measure.words}, which leaves R undefined. "
            "Use connectivity=largest, or check its edges and values."
        )


def unprotected(model: Model, protected: Iterable[Hashable] | None) -> np.ndarray:
    """Return a mask of the elements that may be removed, which are all but the `protected` ones.

    Protecting a node where only edges fail is no error, since that node is safe anyway.
    """
    elements, removable = model.elements, np.ones(len(model.elements), bool)
    if protected is not None:
        names = [protected] if isinstance(protected, str | int) else protected
        names = [name for name in names if not elements.never_fails(name)]
        removable[elements.indices_of(names, "protected")] = False
    return removable
