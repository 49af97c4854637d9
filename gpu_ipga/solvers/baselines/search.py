"""The paper's baselines: the affordable set with the greatest total centrality (Equation 9).

If the top L nodes cost too much, a Lagrangian bound fixes most nodes, and HiGHS solves the rest.
With a free L and no `at_most`, the set keeps nodes that add nothing to R.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.baselines.highs import propose
from gpu_ipga.solvers.baselines.knapsack import Knapsack, Tier
from gpu_ipga.solvers.baselines.relaxation import RelaxedChoice, relax
from gpu_ipga.solvers.shared.centrality import element_centrality
from gpu_ipga.solvers.shared.control import Control, Outcome

# The centrality gets this share of the time limit. The rest is for choosing the set.
_CENTRALITY_SHARE = 0.7
_FIXING_MARGIN = 1e-9  # An item that is within this share of being fixed stays open.
_ROUNDING = 1e-14  # A bound allows for this relative error in a priced cost.
_SAME_TOTAL = 1e-11  # Totals that differ by less than this share count as equal.
_MOST_BRANCHES = 5000  # Knapsacks are NP-hard. After this many, the best set so far must do.
_UNPROVED = "The baseline stopped before it had proved the best total centrality."


def run_baseline(instance: Instance, name: str, control: Control) -> Outcome:
    """Return the affordable set with the greatest total of the named centrality."""
    scores = element_centrality(instance, name, control.portion(_CENTRALITY_SHARE))
    return Outcome(best_total(instance, scores, control), 1, control.stop_reason("finished"))


def best_total(instance: Instance, scores: np.ndarray, control: Control) -> np.ndarray:
    """Return the affordable nodes with the greatest total of `scores`, which are not negative."""
    nodes, quota, blanks = instance.cheapest_first, instance.exact_count, 0
    if instance.at_most and instance.L is not None and instance.most_affordable > instance.L:
        quota = blanks = instance.L  # A set of fewer nodes is filled up with items that are free.
    positions = np.arange(blanks + len(nodes))
    knapsack = Knapsack(
        items=positions,
        scores=np.pad(scores[nodes], (blanks, 0)),
        costs=np.pad(instance.costs[nodes], (blanks, 0)),
        limit=instance.cost_limit,
        tiers=[Tier(len(positions), quota)],
        taken=positions[:0],
    )
    chosen = _BranchAndBound(knapsack, control).run()
    return nodes[chosen[chosen >= blanks] - blanks]


class _BranchAndBound:
    """A Lagrangian bound fixes most items, and HiGHS settles the rest. That is usually all.

    But HiGHS sees costs only to about a millionth of the dearest, so its set may not fit. Then
    the items are divided at the widest gap in cost, with a branch for each number of dear ones.
    That number pays for what the dear items have in common, and brings smaller costs into view.
    """

    def __init__(self, whole: Knapsack, control: Control) -> None:
        self.whole, self.control = whole, control
        self.best, self.best_total = whole.whole_set(whole.cheapest()), -math.inf
        self.whole_scores = bool((whole.scores == whole.scores.round()).all())
        # The open branches form a heap, with the highest bound first and the newest among equals.
        self.branches: list[tuple[float, int, Callable[[], Knapsack]]] = []
        self.order = itertools.count(0, -1)

    def run(self) -> np.ndarray:
        """Return the positions of the best items that are found."""
        self._explore(self.whole, math.inf)
        explored = 0
        while self.branches and self._may_improve(-self.branches[0][0]):
            if explored == _MOST_BRANCHES or self.control.expired():
                self.control.notes.append(_UNPROVED)
                break
            negated_bound, _, branch = heapq.heappop(self.branches)
            if knapsack := branch().simplified():
                self._explore(knapsack, -negated_bound)
                explored += 1
        return self.best

    def _explore(self, knapsack: Knapsack, bound: float) -> None:
        """Solve a branch whose totals are at most `bound`, or else divide it further."""
        relaxed = relax(knapsack)
        if not self._offer(knapsack, relaxed.chosen) and not knapsack.items.size:
            return
        priced_limit = relaxed.price * knapsack.limit
        relaxed_bound = knapsack.total(relaxed.chosen) + relaxed.gap + _ROUNDING * priced_limit
        if not self._may_improve(min(bound, relaxed_bound)):
            return

        margin = _FIXING_MARGIN * (knapsack.scores.max() + priced_limit)
        is_open = relaxed.regret <= relaxed_bound - self.best_total + margin
        if not is_open.any():
            return
        core = knapsack.narrowed(keep=is_open, take=relaxed.chosen & ~is_open)
        relaxed = relaxed._replace(chosen=relaxed.chosen[is_open], regret=relaxed.regret[is_open])
        proposal, highs_bound = propose(core, self.control)
        if proposal is not None:
            self._offer(core, proposal)
        bound = min(bound, highs_bound)
        if self._may_improve(bound):
            self._divide(core, relaxed, relaxed_bound, bound)

    def _divide(
        self, knapsack: Knapsack, relaxed: RelaxedChoice, relaxed_bound: float, bound: float
    ) -> None:
        """Add a branch for each promising number of items above the widest gap in cost."""
        if not (gap := knapsack.widest_gap()):
            return  # Every set costs the same, so the relaxation's is the best.
        tier, dear = gap
        chosen, regret = relaxed.chosen[dear], relaxed.regret[dear]
        # Each number of dear items, from none to all, is bounded by the least regret that it takes.
        fewer, more = np.sort(regret[chosen]).cumsum(), np.sort(regret[~chosen]).cumsum()
        bounds = np.minimum(relaxed_bound - np.concatenate([fewer[::-1], [0], more]), bound)
        for count in knapsack.possible_counts(tier, dear):
            if self._may_improve(bounds[count]):
                branch: Callable[[], Knapsack] = partial(knapsack.divided, tier, dear, count)
                heapq.heappush(self.branches, (-float(bounds[count]), next(self.order), branch))

    def _offer(self, knapsack: Knapsack, chosen: np.ndarray) -> bool:
        """Keep the set if it is the best so far. The original costs decide whether it fits."""
        items = knapsack.whole_set(chosen)
        total = self.whole.total(items)
        if not self.whole.fits(items):
            return False
        if total > self.best_total:
            self.best, self.best_total = items, total
        return True

    def _may_improve(self, bound: float) -> bool:
        if self.whole_scores:
            return bound * (1 + _FIXING_MARGIN) >= self.best_total + 1
        return bound > self.best_total * (1 + _SAME_TOTAL)
