from itertools import combinations

import numpy as np
import oracle
import pytest
from hypothesis import assume, given, settings

from gpu_ipga import Evaluator, Problem, generate_network, solve
from gpu_ipga.solvers.exact import search as exact
from gpu_ipga.solvers.shared.control import Control, Outcome


class Steps(Control):
    """Runs out after some looks at the clock."""

    def __init__(self, count):
        super().__init__()
        self.count = count

    def expired(self):
        self.count -= 1
        return self.count < 0


def from_a_poor_start(problem, control):
    """The proof alone must find the optimum, with no help from the memetic solver."""
    cheapest = Outcome(problem.cheapest_first[: problem.exact_count or 0], 0, "")
    outcome = exact.branch_and_bound(problem.instance, lambda: cheapest, control)
    return outcome, [problem.nodes[node] for node in outcome.nodes]


@settings(max_examples=150)
@given(oracle.cases(12))
@pytest.mark.slow
def test_the_proof_and_every_earlier_bound_hold_against_brute_force(case):
    graph, problem = case[0], Problem(case[0], **case[1])
    assume((best := oracle.optimum(graph, problem)) is not None)
    outcome, removed = from_a_poor_start(problem, Control())
    assert outcome.proven_optimal
    assert oracle.affordable(graph, problem, removed)
    assert len(removed) == (problem.exact_count or len(removed)) <= (problem.L or len(graph))
    assert oracle.damage(graph, removed, problem.alpha) == pytest.approx(best, abs=1e-11)
    for steps_per_call in (1, 300):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(exact, "_STEPS_PER_CALL", steps_per_call)
            for count in (0, 1, 3, 8, 20):
                assert from_a_poor_start(problem, Steps(count))[0].upper_bound >= best - 1e-11


@pytest.mark.parametrize("model", ["er", "ba", "goh"])
@pytest.mark.parametrize(("rho", "alpha"), [(0.3, 0.5), (0.07, 0.5), (0.3, 0), (0.1, 1)])
def test_the_proof_equals_full_enumeration_on_40_nodes(model, rho, alpha):
    network = generate_network(model, sizes=[12, 10, 9, 9], p_between=0.12)
    problem, sets = Problem(network, rho=rho, L=4, alpha=alpha), list(combinations(range(40), 4))
    masks = np.eye(40, dtype=bool)[np.array(sets)].any(axis=1)
    outcome, _ = from_a_poor_start(problem, Control())
    assert outcome.upper_bound == pytest.approx(Evaluator(problem)(masks).fitness.max(), abs=1e-11)


def test_solve_proves_small_l_and_bounds_large_l():
    proved = solve(Problem(generate_network(), L=4), "exact")
    assert proved.proven_optimal
    assert proved.upper_bound == proved.damage
    cut_short = solve(Problem(generate_network(), L=30), "exact", time_limit=0.2)
    assert not cut_short.proven_optimal
    assert cut_short.damage < cut_short.upper_bound <= 1
