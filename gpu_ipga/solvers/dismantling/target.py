"""What a set must reach, and bringing any set there."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.instance.reduction import BUDGET_TOLERANCE
from gpu_ipga.solvers.engine.attempt import Attempt
from gpu_ipga.solvers.shared.curve import measure_order
from gpu_ipga.solvers.shared.restoring import savings, trim
from gpu_ipga.solvers.shared.sets import positive_costs, survivors
from gpu_ipga.support.errors import InputError, require_number
from gpu_ipga.support.shares import size_of
from gpu_ipga.support.text import counted, quantity

_ROUNDING = 1e-12  # R may fall short by this, since 1 − 0.9 is under 0.1 in floats.
_GREEDY_PASSES = 12  # `reached` adds nodes in at most this many pricing passes.
_TRIMMING_NOISE = 1.5  # A random factor of up to this varies the order in which nodes are spared.


@dataclass(frozen=True)
class Target:
    """The damage that a set must reach, on an instance without limits.

    A target that only bounds the size of components is a cap. Its instance then measures the
    largest component and no routes, and `damage` is the R that just keeps to the cap.
    """

    instance: Instance
    damage: float
    key: str  # The user asked for the target by this argument: "largest" or "damage".
    is_cap: bool = False
    cap: int = 0  # With `is_cap`, no component may be larger than this.

    @staticmethod
    def of(instance: Instance, largest: float | str | None, damage: float | None) -> "Target":
        """Build the target from the user's `largest` or `damage`, of which just one is given.

        A damage becomes a cap wherever the size of the largest component alone decides it.
        """
        if (largest is None) == (damage is None):
            raise InputError(
                "Dismantling needs one target: largest=1% for the size that the largest component "
                "may keep, or damage=0.8 for the R to reach."
            )
        model, everything = instance.model, float(instance.costs.sum()) * (1 + BUDGET_TOLERANCE)
        free = replace(instance, cost_limit=everything, L=None, at_most=False)
        if damage is None:
            cap = size_of("largest", largest, model.total, model.decimals)
        else:
            require_number("damage", damage, 0, 1)
            size = model.measure.size_bound((1 - damage + _ROUNDING) * model.intact_connectivity)
            if instance.alpha or size is None:
                return Target(free, damage - _ROUNDING, "damage")
            cap = size
        by_size = replace(free, model=model.by_largest(), alpha=0)
        cap, key = min(cap, model.intact_largest), "largest" if damage is None else "damage"
        return Target(by_size, 1 - (cap + 0.5) / model.intact_largest, key, True, cap)

    @cached_property
    def weights(self) -> np.ndarray:
        """The costs that the search lowers, in which a free node still weighs a little."""
        return positive_costs(self.instance)

    def require_reachable(self) -> None:
        """Raise an `InputError` if removing all that can fail still misses the target."""
        instance = self.instance
        best = measure_order(instance, instance.cheapest_first)
        if best.damage[-1] < self.damage:
            elements = instance.model.elements
            protected = int((~instance.removable[: len(elements)]).sum())
            largest = quantity(instance.model.in_unit(best.largest[-1]))
            limit = f"the largest component is still {largest}"
            if self.key == "damage":
                limit = f"R is only {math.floor(best.damage[-1] * 1e6 + 1e-6) / 1e6:g}"
            if not protected:  # Losing edges leaves every node, and a source supplies itself.
                raise InputError(
                    f"The target cannot be reached: with all edges removed, {limit}. "
                    f"Set {self.key} to that, or let nodes fail too, with fail=both."
                )
            barred = counted(protected, f"protected {elements.noun}")
            raise InputError(
                f"The target cannot be reached past {barred}: with all others removed, {limit}. "
                f"Set {self.key} to that, or protect fewer {elements.noun}s."
            )

    def completed(self, nodes: np.ndarray, worth: np.ndarray) -> np.ndarray:
        """List `nodes` and then the others by falling `worth`, until the target is reached."""
        instance = self.instance
        others = np.flatnonzero(survivors(instance, nodes) & instance.removable)
        order = np.append(nodes, others[np.argsort(-worth[others], kind="stable")]).astype(np.int32)
        return order[: np.argmax(measure_order(instance, order).damage >= self.damage)]

    def reached(self, nodes: np.ndarray, attempt: Attempt) -> np.ndarray:
        """Return a set that just reaches the target, starting from `nodes`.

        The nodes that gain most for their cost are added, and then those that can be spared are
        dropped.
        """
        instance = self.instance
        tie = 1e-9 * instance.prominence / instance.size**2
        for done in range(_GREEDY_PASSES):
            if (now := attempt.price(nodes)) >= self.damage:
                break
            # No gain counts past the target, so a cheap node that suffices comes first.
            worth = (np.minimum(attempt.pricer.damage, self.damage) - now + tie) / self.weights
            if done == _GREEDY_PASSES - 1 or attempt.control.expired():
                nodes = self.completed(nodes, worth)
                break
            others = np.flatnonzero(survivors(instance, nodes) & instance.removable)
            best = others[np.argsort(-worth[others], kind="stable")[: 1 + done * len(nodes) // 200]]
            nodes = np.append(nodes, best)
        loss = (savings(instance, nodes) + _ROUNDING) / self.weights[nodes]
        loss *= attempt.rng.uniform(1, _TRIMMING_NOISE, len(nodes))
        slack = max(attempt.price(nodes) - self.damage - _ROUNDING / 2, 0)
        return trim(instance, nodes[np.argsort(loss, kind="stable")], slack)
