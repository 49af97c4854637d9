"""An adaptive order as a solver: its first elements that keep to the limits.

An element that is protected or unaffordable is passed over, and the order is not made again. Where
edges fail, a node's edges take its place.
"""

from collections import OrderedDict

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.baselines.adaptive_orders import adaptive_order
from gpu_ipga.solvers.shared.control import Control, Outcome
from gpu_ipga.solvers.shared.sets import budget_can_bind, take_while_room

_ORDER_SHARE = 0.7  # The order gets this share of the time. The rest is for choosing the set.
_CUT_SHORT = "The baseline {rule} was stopped early, and the rest of its order goes by degree."


def run_adaptive_baseline(instance: Instance, rule: str, seed: int, control: Control) -> Outcome:
    """Return the set that one of `ADAPTIVE_BASELINES` chooses within the instance's limits."""
    wanted = None if budget_can_bind(instance) else instance.L
    portion = control.portion(_ORDER_SHARE)
    order, is_in_time = adaptive_order(instance, rule, seed, portion, wanted)
    if not is_in_time:
        control.notes.append(_CUT_SHORT.format(rule=rule))
    stopped = "finished" if is_in_time else portion.stop_reason("time_limit")
    return Outcome(_first_that_fit(instance, order), 1, stopped)


def _first_that_fit(instance: Instance, order: np.ndarray) -> np.ndarray:
    """Each element in turn, unless the budget could then not pay for a set of the right size."""
    if not (count := instance.exact_count):
        return take_while_room(instance, order, instance.cost_limit)[: instance.L]
    # The cheapest elements hold the places that are still open, so the set can always be filled.
    # An element that holds none takes the place of the dearest holder, if the budget allows.
    cheapest, costs = instance.cheapest_first[:count], instance.costs.tolist()
    holders, taken = OrderedDict.fromkeys(cheapest.tolist()), list[int]()
    spare = max(instance.cost_limit - instance.costs[cheapest].sum(), 0)
    for element in order.tolist():
        replaced = element if element in holders else next(reversed(holders))
        if (extra := costs[element] - costs[replaced]) <= spare:
            spare -= extra
            taken.append(element)
            del holders[replaced]
            if not holders:
                break
    return np.array(taken, np.int32)
