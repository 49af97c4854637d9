"""What it takes to put each element out of action: the paper's Equation 5, or its own cost."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from gpu_ipga.network.elements import Elements
from gpu_ipga.network.graph import Network
from gpu_ipga.network.own_model import type_number
from gpu_ipga.network.types import folded
from gpu_ipga.support.assumptions import COST_FACTORS, NODES
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.text import counted

# All costs must add up to less than this, so that solvers can square them without overflow.
_MOST_TOTAL = 1e150


class CostFactors(dict[str, float]):
    """The factor λ of each type. It refuses changes in place, since the costs would not follow."""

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
    """Merge the given factors with the defaults, under the network's own spelling of its types.

    A factor for a type that the network lacks is an error, unless that type is one of the paper's.
    In a network with its own types, it must then also be the paper's factor, as in a default
    config.
    """
    factors = {} if network.own_types else dict(defaults)
    for kind, factor in given.items():
        is_usual = kind in COST_FACTORS and (not network.own_types or factor == COST_FACTORS[kind])
        if is_usual and folded(kind) not in map(folded, network.type_names):
            factors[kind] = factor
        else:
            factors[network.type_names[type_number(network, kind, "cost_factors")]] = factor
    return CostFactors(factors)


def node_costs(network: Network, gamma: float, factors: Mapping[str, float]) -> np.ndarray:
    """Return each node's own cost, or else its type's factor times its degree to the `gamma`."""
    by_type = np.array([*(factors.get(name, 1) for name in network.type_names), 1.0])
    with np.errstate(over="ignore", invalid="ignore"):
        # UNTYPED is −1, and so finds the factor 1 at the end.
        by_degree = by_type[network.type_numbers] * network.degrees.astype(float) ** gamma
        costs = np.where(np.isnan(network.own_costs), by_degree, network.own_costs)
        if not costs.sum() < _MOST_TOTAL:
            raise InputError(
                f"The costs are too large to add up. Lower gamma={gamma:g}, cost_factors "
                "or any costs that the nodes have of their own."
            )
    return costs


def element_costs(elements: Elements, gamma: float, factors: Mapping[str, float]) -> np.ndarray:
    """Return the cost of each element. An edge costs 1 unless it has a cost of its own."""
    nodes = node_costs(elements.network, gamma, factors) if elements.node_count else np.zeros(0)
    if elements.fail == NODES:
        return nodes
    costs = np.append(nodes, np.nan_to_num(elements.edges.own_costs, nan=1))
    if not costs.sum() < _MOST_TOTAL:
        raise InputError("The edges' costs are too large to add up. Use a larger unit.")
    return costs


def own_costs(elements: Elements) -> np.ndarray:
    """Return the cost that was given for each element, or NaN if it has none."""
    nodes = elements.network.own_costs[: elements.node_count]
    return nodes if elements.fail == NODES else np.append(nodes, elements.edges.own_costs)


def with_own_costs(elements: Elements, costs: Any) -> Network:
    """Return a copy of the network in which each element has the cost at its place in `costs`."""
    try:
        own = np.array(costs, float)
    except (TypeError, ValueError):
        own = np.zeros(0)
    if own.shape != (len(elements),) or not (own >= 0).all():
        raise InputError(
            f"costs needs a number from 0 for each of the {counted(len(elements), elements.noun)}, "
            "in the order of problem.elements. For other changes, use problem.replace(…)."
        )
    network, (of_nodes, of_edges) = elements.network, np.split(own, [elements.node_count])
    changes: dict[str, Any] = {"own_costs": of_nodes} if elements.node_count else {}
    if elements.fail != NODES:
        changes["listed_edges"] = replace(elements.edges, own_costs=of_edges)
    return replace(network, _derived={}, **changes)
