"""`solver="auto"`, which runs the best solver under either set of assumptions."""

import networkx as nx
import oracle
import pytest

from gpu_ipga import InputError, Problem, compare, load_result, solve

CLUB = nx.karate_club_graph()
PAPER = Problem(CLUB, L=2, budget=30)
PLAIN = Problem.plain(CLUB, L=2)


@pytest.mark.parametrize("problem", [PAPER, PLAIN], ids=["paper", "plain"])
def test_it_proves_an_easy_optimum_and_records_the_solver_that_ran(problem, tmp_path):
    found = solve(problem, "auto", effort=0.01)
    assert found.proven_optimal
    assert found.damage == pytest.approx(oracle.optimum(CLUB, problem))
    assert load_result(found.save(tmp_path)).settings["solver"] == "memetic"


def test_without_an_easy_proof_it_bounds_a_set_that_keeps_the_limits(monkeypatch):
    monkeypatch.setattr("gpu_ipga.solvers.exact.search.EASY_STEPS", 0)
    problem = Problem(CLUB, L=4)
    found = solve(problem, "auto", effort=0.01)
    assert (len(found.removed), found.cost <= problem.budget) == (4, True)
    assert found.damage <= solve(problem, "exact").damage <= found.upper_bound < 1


def test_on_a_plain_problem_it_is_the_default():
    auto, default = solve(PLAIN, "auto", effort=0.01), solve(PLAIN, effort=0.01)
    assert (auto.removed, auto.settings) == (default.removed, default.settings)


def test_the_papers_problem_keeps_its_default_and_its_bare_memetic_solver():
    assert solve(PAPER).settings["solver"] == "ipga"
    bare = solve(PAPER, "memetic", effort=0.01)
    assert (bare.proven_optimal, bare.upper_bound) == (False, None)


def test_it_takes_only_the_memetic_solvers_settings():
    with pytest.raises(InputError, match="solver=auto has no setting 'generations'"):
        solve(PAPER, "auto", generations=3)


def test_a_comparison_lists_it_by_the_name_that_was_given():
    found = compare(PAPER, ["auto", "degree"])
    assert [run.solver for run in found.runs] == ["auto", "degree"]
    assert found.runs[0].proven_optimal
    assert found.best.settings["solver"] == "memetic"
    assert found.best.settings["compared_with"] == ["memetic", "degree"]


def test_a_users_function_may_still_be_called_auto():
    def auto(evaluator, seed, time_limit):
        return [0, 1]

    assert list(compare(PAPER, [auto]).standings) == ["auto"]
