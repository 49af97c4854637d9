"""The paper's baselines: the affordable set with the greatest total centrality (Equation 9)."""

import threading
import warnings
from typing import Any

import numpy as np

from gpu_ipga.problem import Problem
from gpu_ipga.solvers.shared.centrality import centrality
from gpu_ipga.solvers.shared.control import Control, Outcome


def run_baseline(problem: Problem, name: str, control: Control) -> Outcome:
    scores = centrality(problem.network, name, control.portion(0.7))
    return Outcome(best_total(problem, scores, control), 1, control.stop_reason("finished"))


def best_total(problem: Problem, scores: np.ndarray, control: Control) -> np.ndarray:
    """Solve the 0-1 programme. A Lagrangian bound fixes most nodes, and HiGHS settles the rest."""
    nodes, size, limit = problem.cheapest_first, problem.L, problem.cost_limit
    scores, costs = scores[nodes], problem.costs[nodes]

    def choose(price: float) -> tuple[np.ndarray, np.ndarray]:
        """The best set if cost is priced and not limited, and each node's reduced score."""
        net = scores - price * costs
        if size is None:
            return net > 0, net
        net -= np.partition(net, -size)[-size]
        chosen = net > 0
        chosen[np.flatnonzero(net == 0)[: size - chosen.sum()]] = True  # ties go to the cheaper
        return chosen, net

    chosen, _ = choose(0)
    if costs[chosen].sum() <= limit:
        return nodes[chosen]
    low, high = 0.0, max(scores.max(), 1e-300) / costs.max()
    while costs[choose(high)[0]].sum() > limit:
        low, high = high, 4 * high
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (middle, high) if costs[choose(middle)[0]].sum() > limit else (low, middle)
    chosen, reduced = choose(high)
    gap = high * (limit - costs[chosen].sum())
    undecided = np.abs(reduced) <= gap + 1e-9 * (scores.max() + high * limit)
    fixed = chosen & ~undecided
    room, count = limit - costs[fixed].sum(), size and size - int(fixed.sum())
    if undecided.any():
        better = _integer_programme(scores[undecided], costs[undecided], room, count, control)
        if better is not None and scores[undecided] @ better > scores[chosen & undecided].sum():
            chosen[undecided] = better
    return nodes[chosen]


def _integer_programme(
    scores: np.ndarray, costs: np.ndarray, room: float, count: int | None, control: Control
) -> np.ndarray | None:
    from scipy.optimize import Bounds, LinearConstraint

    # Nodes that are alike share one integer variable, or HiGHS would branch among equals.
    kinds, kind_of, supply = np.unique(scores + 1j * costs, return_inverse=True, return_counts=True)
    by_kind = np.argsort(kind_of, kind="stable")
    rank = np.argsort(by_kind) - (np.cumsum(supply) - supply)[kind_of]
    # HiGHS's tolerances are absolute, so scale both rows. Whole scores help it more as they are.
    whole = (scores == scores.round()).all()
    values = kinds.real if whole else kinds.real * (1e6 / scores.max())
    scale = 1 / max(costs.max(), 1e-300)
    for margin in (0, 2e-6, 1e-4):
        rows = [LinearConstraint(kinds.imag * scale, ub=room * scale - margin)]
        if count is not None:
            rows.append(LinearConstraint(np.ones(len(kinds)), count, count))
        answer = _highs(control, c=-values, constraints=rows, bounds=Bounds(0, supply))
        if answer is None or answer.status != 0:
            control.notes.append("HiGHS stopped before it had proved the best total centrality.")
        if answer is None or answer.x is None:
            return None
        chosen = rank < answer.x.round()[kind_of]
        if costs[chosen].sum() <= room:
            return chosen
    return None


def _highs(control: Control, **programme: Any) -> Any:
    """HiGHS cannot be interrupted, so it runs on a thread that can be left behind."""
    from scipy.optimize import milp

    options = {
        "mip_rel_gap": 0,
        "presolve": False,
        "time_limit": max(control.remaining(), 0.01),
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
        while thread.is_alive() and not control.stop.is_set():
            thread.join(0.05)
    return answers[0] if answers else None
