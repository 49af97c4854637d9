"""`budget`, `at_most` and a share as L, and what a result says about itself."""

import subprocess
import sys
import threading

import networkx as nx
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpu_ipga import InputError, Problem, find_front, generate_network, load_result, score, solve
from gpu_ipga.solvers.shared.options import SOLVER_OPTIONS

BRIEF = {"memetic": {"effort": 0.02}, "ipga": {"generations": 20}, "ga": {"generations": 20}}
PATH = nx.path_graph(11)  # Its degrees add up to 20.


@pytest.mark.parametrize("solver", SOLVER_OPTIONS)
def test_a_budget_is_the_same_as_its_rho(solver):
    settings = BRIEF.get(solver, {})
    by_budget = solve(Problem(PATH, budget=5, L=2), solver, **settings)
    assert by_budget.removed == solve(Problem(PATH, rho=0.25, L=2), solver, **settings).removed
    assert by_budget.budget == 5


def test_rho_and_budget_exclude_and_replace_each_other():
    with pytest.raises(InputError, match=r"Both rho=0\.3 and budget=5"):
        Problem(PATH, rho=0.3, budget=5)
    problem = Problem(PATH, budget=50, L=2, at_most=True)
    assert (problem.replace(L=3).budget, problem.replace(L=3).at_most) == (50, True)
    assert (problem.replace(rho=0.5).budget, Problem(PATH).replace(budget=7).budget) == (10, 7)
    assert find_front(problem.replace(budget=4), effort=0.02).points[-1].cost == 4


def test_advice_on_a_small_budget_names_the_key_that_was_given():
    with pytest.raises(InputError, match=r"Raise budget to 4 or more.*at_most=true"):
        solve(Problem(PATH, budget=3, L=3))


@pytest.mark.parametrize(("share", "count"), [("29%", 29), ("2.5%", 2), ("0.1%", 1), ("100%", 100)])
def test_a_share_is_rounded_down_to_at_least_one_node(share, count):
    assert count == Problem(nx.path_graph(100), L=share).L


@pytest.mark.parametrize("share", ["0%", "101%", "-5%", "five", "5%%", 0.05])
def test_a_bad_share_is_refused(share):
    with pytest.raises(InputError, match="L=5%"):
        Problem(PATH, L=share)


@given(oracle.cases(), st.sampled_from(list(SOLVER_OPTIONS)))
@pytest.mark.slow
def test_at_most_always_has_an_answer_and_no_idle_node(case, solver):
    graph, problem = case[0], Problem(case[0], **case[1] | {"at_most": True})
    result = solve(problem, solver, **BRIEF.get(solver, {}))
    oracle.assert_valid(graph, problem, result)
    for node in result.removed:
        assert (
            oracle.damage(graph, set(result.removed) - {node}, problem.alpha)
            < result.damage - 1e-12
        )


def test_a_checkpoint_knows_whether_l_was_a_limit(tmp_path):
    saving = {"checkpoint": tmp_path / "x.npz", "checkpoint_seconds": 0, "generations": 3}
    solve(Problem(PATH, L=2), **saving)
    with pytest.raises(InputError, match="other settings"):
        solve(Problem(PATH, L=2, at_most=True), **saving)


@pytest.mark.parametrize(
    ("limits", "binding", "words"),
    [
        ({"L": 2, "budget": 15}, "count", "binds is the count of 2 nodes"),
        ({"L": 5, "budget": 4, "at_most": True}, "budget", "binds is the budget"),
        ({"L": 3, "budget": 5}, "both", "Both limits"),
        ({"L": 4, "budget": 0.5, "at_most": True}, "budget", "binds is the budget"),
    ],
)
def test_a_result_says_which_limit_binds(limits, binding, words):
    result = solve(Problem(PATH, **limits), "exact")
    assert (result.binding_limit, words in result.summary()) == (binding, True)


def test_a_hub_that_the_budget_bars_is_not_blamed_on_the_count():
    assert solve(Problem(nx.star_graph(20)), "exact").binding_limit == "both"
    assert solve(Problem(nx.star_graph(20), rho=1), "exact").binding_limit == "count"


def test_an_interrupted_search_says_so():
    stop = threading.Event()
    stop.set()
    assert "was interrupted" in solve(Problem(PATH, L=1), stop=stop).summary()


def test_only_an_unproved_answer_says_that_worse_may_exist(tmp_path):
    problem = Problem(PATH, L=1)
    for solver in ("degree", "ipga", "memetic"):
        result = load_result(
            solve(problem, solver, **BRIEF.get(solver, {})).save(tmp_path / solver)
        )
        for text in (result.summary(), result.report(tmp_path / "page.html").read_text("utf-8")):
            assert "worse may exist" in text
            assert ("solver=memetic" in text) == (solver != "memetic")
    assert "worse may" not in solve(problem, "exact").summary() + score(problem, [1]).summary()


def test_more_time_is_advised_only_if_the_search_was_still_improving():
    assert "more time" not in solve(Problem(PATH, L=1)).summary()
    brief = solve(Problem(generate_network(scale=10), L=100), generations=40)
    assert "more time may help: raise solver.generations" in brief.summary()
    brief.stopped, brief.settings["time_limit"] = "time_limit", 2
    assert "raise time_limit" in brief.summary()


def test_a_bound_is_shown_only_if_it_says_something():
    result = solve(Problem(PATH, L=1), "degree")
    for bound, is_shown in ((1.0, False), (0.9998, False), (0.8, True)):
        result.upper_bound = bound
        assert ("no set beats" in result.summary()) == is_shown


def test_costs_are_explained_only_if_they_are_degrees():
    assert "gamma=0 makes all nodes equal" in score(Problem(PATH), [1]).summary()
    priced = PATH.copy()
    nx.set_node_attributes(priced, 2_500_000, "cost")
    summary = score(Problem(priced), [1]).summary()
    assert "2,500,000 of" in summary
    assert "gamma" not in summary + score(Problem(PATH, gamma=0), [1]).summary()


WATCH_THE_CLOCK = """
import sys
import gpu_ipga
from gpu_ipga.solvers.shared import control
from gpu_ipga.support.compiling import COMPILING

class Watch:
    def find_spec(self, name, *_):
        if not COMPILING._depth and name.startswith(("scipy", "gpu_ipga")):
            print(name)

def start(self, *arguments, begin=control.Control.__init__):
    sys.meta_path.insert(0, Watch())
    begin(self, *arguments)

problem = gpu_ipga.Problem(gpu_ipga.generate_network(), rho=0.1)
control.Control.__init__ = start
gpu_ipga.{}
"""


@pytest.mark.parametrize(
    "call",
    [
        "compare(problem, ['ipga', 'eigenvector', 'memetic', 'exact'], time_limit=0.1)",
        "dismantle(problem, largest=9, time_limit=0.1)",
        "rank(problem, time_limit=0.1)",
        "find_front(problem, time_limit=0.1)",
        "protect(problem, 1, time_limit=0.1)",
    ],
)
@pytest.mark.slow
def test_no_solver_is_imported_on_the_clock(call):
    program = WATCH_THE_CLOCK.format(call)
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
