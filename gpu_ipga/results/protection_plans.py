"""The figures of a protection: the plan of each level, and the attack that remains."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from decimal import Decimal

from gpu_ipga.results.result import Result


@dataclass(frozen=True)
class Plan:
    """At most `k` protected elements, and what the worst attack that was found leaves.

    Under a protection budget, the plan was chosen within `budget`, and `k` is its size.
    """

    k: int
    protected: list[Hashable]
    damage: float
    largest_component: float
    links: float
    attack: list[Hashable]
    proven_optimal: bool
    supplied: float | None = field(default=None, kw_only=True)  # None without sources
    budget: float | None = field(default=None, kw_only=True)  # None without a protection budget
    cost: float | None = field(default=None, kw_only=True)  # None without costs of protection


@dataclass(eq=False)
class Plans:
    """The first of `plans` protects nothing, and the last is the answer."""

    protected: list[Hashable]
    worst: Result = field(repr=False)
    proven_optimal: bool
    lower_bound: float = field(repr=False)
    attacked_afresh: bool = field(repr=False)
    plans: list[Plan] = field(repr=False)
    rules_of_thumb: dict[str, Plan] = field(repr=False)
    # This has the cost of each of `protected`. It is None without costs of protection.
    costs: list[float] | None = field(default=None, kw_only=True, repr=False)

    @property
    def budget(self) -> float | None:
        """The protection budget, if one was given. The attacker's is `worst.budget`."""
        return self.plans[-1].budget

    @property
    def cost(self) -> float | None:
        """What the plan costs, if costs of protection were given."""
        return self.plans[-1].cost

    @property
    def left_over(self) -> float | None:
        """What the plan leaves of the protection budget, if one was given."""
        if self.budget is None or self.cost is None:
            return None
        # Decimals are subtracted as they are written, so that 0.3 less 0.1 is 0.2.
        return max(float(Decimal(str(self.budget)) - Decimal(str(self.cost))), 0.0)

    @property
    def notes(self) -> list[str]:
        return self.worst.notes

    @property
    def stopped(self) -> str:
        return self.worst.stopped
