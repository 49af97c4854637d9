"""A knapsack as an integer programme for HiGHS."""

import math
import threading
import warnings
from typing import Any

import numpy as np

from gpu_ipga.solvers.baselines.knapsack import Knapsack
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.support.compiling import loading

# HiGHS's tolerances are absolute, so the dearest item is scaled to 1 and the best score to this.
_TOP_SCORE = 1e6
# A scaled cost under this counts as 0. So near to its tolerance, HiGHS would cut off sets that fit.
_NEGLIGIBLE_COST = 1e-5
_LEAST_SECONDS = 0.01  # HiGHS gets this long even when the time is up.
_POLL_SECONDS = 0.05  # An interrupt is noticed within this time.


def propose(knapsack: Knapsack, control: Control) -> tuple[np.ndarray | None, float]:
    """Return a set, and a bound on the total of every set that fits.

    The set may cost too much: negligible costs count as none, and HiGHS has a tolerance.
    """
    with loading():
        from scipy.optimize import Bounds, LinearConstraint

    scores, costs = knapsack.scores, knapsack.costs
    tiers = np.repeat(np.arange(len(knapsack.tiers)), [tier.length for tier in knapsack.tiers])
    # Items that are alike share one integer variable, or HiGHS would branch among equals.
    by_kind = np.lexsort((tiers, costs, scores))
    is_first = np.diff([scores[by_kind], costs[by_kind], tiers[by_kind]], prepend=-1).any(axis=0)
    starts, kind_of = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    kinds, supply = by_kind[starts], np.bincount(kind_of)

    whole = (scores == scores.round()).all()  # Whole scores help HiGHS more as they are.
    score_scale = 1 if whole else _TOP_SCORE / scores.max()
    cost_scale = 1 / (costs.max() or 1)
    weights = costs[kinds] * cost_scale
    weights[weights < _NEGLIGIBLE_COST] = 0
    rows = [LinearConstraint(weights, ub=knapsack.limit * cost_scale)]
    for tier, (_, quota) in enumerate(knapsack.tiers):
        if quota is not None:
            rows.append(LinearConstraint((tiers[kinds] == tier).astype(float), quota, quota))
    values = scores[kinds] * score_scale
    answer = _milp(control, c=-values, constraints=rows, bounds=Bounds(0, supply))
    if answer is None or answer.x is None:
        return None, math.inf
    chosen = np.empty(len(scores), bool)
    chosen[by_kind] = np.arange(len(scores)) - starts[kind_of] < answer.x.round()[kind_of]
    return chosen, knapsack.taken_score - answer.fun / score_scale if answer.success else math.inf


def _milp(control: Control, **programme: Any) -> Any:
    """Solve an integer programme, and return SciPy's result, or None after an interrupt.

    HiGHS cannot be interrupted, so it runs on a thread that can be left behind.
    """
    with loading():
        from scipy.optimize import milp

    options = {
        "mip_rel_gap": 0,
        "presolve": False,
        "time_limit": max(control.remaining(), _LEAST_SECONDS),
        "mip_heuristic_run_feasibility_jump": False,  # It takes longer than the whole proof.
    }
    answers = []
    thread = threading.Thread(
        target=lambda: answers.append(milp(**programme, integrality=1, options=options)),
        daemon=True,
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Unrecognized options")  # SciPy passes them on.
        thread.start()
        while thread.is_alive() and not control.interrupted:
            thread.join(_POLL_SECONDS)
    return answers[0] if answers else None
