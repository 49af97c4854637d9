"""The figures of a protection: the plan of each level, and the attack that remains."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from decimal import Decimal

from gpu_ipga.results.result import Result


@dataclass(frozen=True)
class Plan:
    """Some protected elements, and the worst attack that was found against them.

    Attributes
    ----------
    k : int
        The most elements that the plan could have. Under a protection budget, it is how many the
        plan has.
    protected : list
        The names of the protected elements.
    damage : float
        The damage R of the attack, from 0 to 1.
    largest_component : float
        The size of the largest component after the attack.
    links : float
        How many routes are left after the attack.
    attack : list
        The names of the elements that the attack removes.
    proven_optimal : bool
        Whether it is proved that no plan within the same limits does better.
    supplied : float or None
        The value that still has supply after the attack. It is None without sources.
    budget : float or None
        The level of spending that the plan was chosen for. It is None without a protection budget.
    cost : float or None
        What the plan costs. It is None without costs of protection.
    """

    k: int
    protected: list[Hashable]
    damage: float
    largest_component: float
    links: float
    attack: list[Hashable]
    proven_optimal: bool
    supplied: float | None = field(default=None, kw_only=True)
    budget: float | None = field(default=None, kw_only=True)
    cost: float | None = field(default=None, kw_only=True)


@dataclass(eq=False)
class Plans:
    """The fields of a `Protection`, which describes them.

    They have a class of their own so that `protection_words` need not import `Protection`, which
    imports it.
    """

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
        """Remarks on how the run went and how its input was taken."""
        return self.worst.notes

    @property
    def stopped(self) -> str:
        """Why the search ended, in the words of `Result.stopped`."""
        return self.worst.stopped
