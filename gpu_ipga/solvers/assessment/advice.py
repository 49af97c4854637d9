"""What to protect when the number of losses is not known.

The best plan against three losses may be of no use against five. So a plan is sought for each
number of losses, and each plan is then judged against all of them: by the share of the worst damage
that it prevents, on average. The known sets give a lower bound on the damage that a plan leaves, so
only the leading plan must be attacked.
"""

import math
from collections.abc import Sequence

import numpy as np

from gpu_ipga.solvers.assessment.known_sets import KnownSets
from gpu_ipga.solvers.engine.pool import SearchPool
from gpu_ipga.solvers.exact.search import EASY_STEPS
from gpu_ipga.solvers.protection.attacker import Attacker
from gpu_ipga.solvers.protection.candidate import Scrutiny
from gpu_ipga.solvers.protection.search import ProtectionSearch
from gpu_ipga.solvers.screening.search import steps_to_screen
from gpu_ipga.solvers.shared.control import Control

Plan = tuple[int, ...]  # These are the protected nodes, in rising order.
# The searches for plans get this share of the time. The rest is for attacking the plans at the
# other counts.
_PLANNING_TIME_SHARE = 0.4
_MOST_LEADERS = 4  # So many plans of each size are attacked at every count.
_MOST_TRIED = 100  # `_grown` tries at most so many nodes, those of the plans in hand first.
_SHARED_ATTACKS = 30  # A search for a plan hands on so many of the worst attacks that it met.


class Adviser:
    """The search for plans of one node and of `k` nodes that do well against all of `counts`.

    A count is a number of losses. `effort` is the effort of each attack on a plan, and `work` is
    the number of annealing moves for each search for a plan.
    """

    def __init__(
        self, known: KnownSets, counts: Sequence[int], k: int, effort: float, work: float
    ) -> None:
        self._known, self._counts, self._effort, self._work = known, list(counts), effort, work
        self.sizes = sorted({1, k})
        self._proposed: list[Plan] = [()]
        # This maps each count to the plans that were attacked at it.
        self._attacked: dict[int, list[Plan]] = {}

    @property
    def counts(self) -> list[int]:
        """The counts for which there was time to seek a plan."""
        return sorted(self._attacked)

    def run(self, control: Control) -> None:
        """Seek plans against each count, and then attack the leading plans at every count."""
        planning = control.portion(_PLANNING_TIME_SHARE)
        for number, count in enumerate(self._counts):
            if not planning.expired():
                self._plan_against(count, planning.portion(1 / (len(self._counts) - number)))
        for number, size in enumerate(self.sizes if self._attacked else ()):
            self._attack_leaders(size, control.portion(1 / (len(self.sizes) - number)))

    def best_against(self, count: int, size: int) -> Plan:
        """Return the best attacked plan of up to `size` nodes for this count.

        The advised plan wins a tie with others of its size.
        """
        advised = self.advice(size)
        plans = [advised, *(plan for plan in self._attacked[count] if len(plan) <= size)]
        return min(
            plans, key=lambda plan: (self._damage_left(count, plan), len(plan), plan != advised)
        )

    def advice(self, size: int) -> Plan:
        """Return the best plan that was attacked at every count at which it seems to help.

        It is empty if none was found to help.
        """
        plans = [plan for plan in self._plans(size) if not self._unfaced(plan)]
        return min(plans, key=self._rank)

    def _plan_against(self, count: int, control: Control) -> None:
        """Search for plans against `count` losses, and add the worst attacks to the known sets."""
        known, k = self._known, self.sizes[-1]
        scorer = known.scorer.on(known.limited(count))
        with SearchPool(scorer.instance, scorer.threads, control) as searches:
            attacker = Attacker(scorer, k, searches, known.seed, control, self._effort)
            if steps_to_screen(scorer.instance, count) > EASY_STEPS:
                # The attacker takes an infinite cost to mean that proofs are out of its reach.
                attacker.proof_work = math.inf
            for each in known.up_to(count):
                attacker.pool.add(each.nodes, each.savings, each.damage)
            search = ProtectionSearch(attacker, k, self._work, known.seed, control)
            search.run()
        plans = [search.best(size) for size in self.sizes]
        worst = np.argsort(-attacker.pool.damages, kind="stable")[:_SHARED_ATTACKS]
        for nodes in (*map(attacker.pool.nodes_of, worst), *(plan.reply for plan in plans)):
            known.add(nodes)
        known.evaluations += attacker.evaluations
        known.is_rushed |= control.expired()
        self._proposed += [plan.nodes for plan in plans]
        tested = (plan.nodes for plan in plans if plan.scrutiny >= Scrutiny.SEARCHED)
        self._attacked[count] = [(), *tested]

    def _attack_leaders(self, size: int, control: Control) -> None:
        """Attack the best plan of up to `size` nodes, until the best has faced every count.

        An attack that the clock cuts short would flatter the plan, so it does not count.
        """
        for _ in range(_MOST_LEADERS):
            self._proposed.append(self._grown(size))
            leader = min(self._plans(size), key=self._rank)
            if not (counts := self._unfaced(leader)):
                return
            for count in counts:
                self._known.search(count, leader, self._effort, control)
                if count > 1 and control.expired():
                    return
                self._attacked[count].append(leader)

    def _grown(self, size: int) -> Plan:
        """Return a compromise across the counts, grown by whichever node adds most.

        The nodes are those of the plans in hand, and of the worst sets that the plan leaves open.
        """
        plan = self.advice(1) if size > 1 else ()
        while len(plan) < size:
            still_open = (self._known.worst(count, plan).nodes.tolist() for count in self.counts)
            nodes = dict.fromkeys(
                node for each in (*self._plans(size), *still_open) for node in each
            )
            if not (others := [node for node in nodes if node not in plan][:_MOST_TRIED]):
                break
            plan = min((tuple(sorted((*plan, node))) for node in others), key=self._rank)
        return plan

    def _plans(self, size: int) -> list[Plan]:
        return [plan for plan in dict.fromkeys(self._proposed) if len(plan) <= size]

    def _unfaced(self, plan: Plan) -> list[int]:
        """Return the counts at which the plan seems to help, but has not been attacked.

        A plan that leaves a count's worst set open gains nothing there, and needs no attack.
        """
        return [
            count
            for count in self.counts
            if plan not in self._attacked[count]
            and self._damage_left(count, plan) < self._damage_left(count, ())
        ]

    def _damage_left(self, count: int, plan: Plan) -> float:
        """Return the damage of the worst known set of up to `count` nodes that avoids the plan."""
        return self._known.worst(count, plan).damage

    def _rank(self, plan: Plan) -> tuple[float, int]:
        """Return a sort key: the sum of the shares of damage that a plan leaves, then its size."""
        left = sum(
            self._damage_left(count, plan) / (self._damage_left(count, ()) or 1)
            for count in self.counts
        )
        return round(left, 12), len(plan)
