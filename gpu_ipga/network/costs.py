"""What it takes to put each node out of action: the paper's Equation 5, or the node's own cost."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from gpu_ipga.network.graph import Network
from gpu_ipga.network.own_model import type_number
from gpu_ipga.network.types import folded
from gpu_ipga.support.assumptions import COST_FACTORS
from gpu_ipga.support.errors import InputError


class CostFactors(dict[str, float]):
    """λ by type. Changing it in place is refused, since the costs would not follow."""

    def __reduce__(self) -> tuple[Any, ...]:
        return CostFactors, (dict(self),)

    def __setitem__(self, *_: Any, **__: Any) -> NoReturn:
        raise InputError(
            "A problem's cost_factors cannot be changed in place. "
            "Use problem.replace(cost_factors={…})."
        )

    update = __setitem__


def factors_by_type(
    network: Network, given: Mapping[str, float], defaults: Mapping[str, float]
) -> CostFactors:
    """By the network's own spelling of its types. The paper's own factors are never an error."""
    factors = {} if network.own_types else dict(defaults)
    for kind, factor in given.items():
        is_usual = kind in COST_FACTORS and (not network.own_types or factor == COST_FACTORS[kind])
        if is_usual and folded(kind) not in map(folded, network.type_names):
            factors[kind] = factor
        else:
            factors[network.type_names[type_number(network, kind, "cost_factors")]] = factor
    return CostFactors(factors)


def node_costs(network: Network, gamma: float, factors: Mapping[str, float]) -> np.ndarray:
    by_type = np.array([*(factors.get(name, 1) for name in network.type_names), 1.0])
    with np.errstate(over="ignore", invalid="ignore"):
        # UNTYPED is −1, and so finds the factor 1 at the end.
        by_degree = by_type[network.type_numbers] * network.degrees.astype(float) ** gamma
        costs = np.where(np.isnan(network.own_costs), by_degree, network.own_costs)
        if not costs.sum() < 1e150:  # Solvers square costs.
            raise InputError(
                f"The costs are too large to add up. Lower gamma={gamma:g}, cost_factors "
                "or any costs that the nodes have of their own."
            )
    return costs


def with_own_costs(network: Network, costs: Any) -> Network:
    """A copy in which each node has the cost at its place in `costs`."""
    try:
        own = np.array(costs, float)
    except (TypeError, ValueError):
        own = np.zeros(0)
    if own.shape != (len(network),) or not (own >= 0).all():
        raise InputError(
            f"costs needs a number from 0 for each of the {len(network):,} nodes, in the order of "
            "problem.nodes. For other changes, use problem.replace(…)."
        )
    return replace(network, own_costs=own)
