"""Costs, budgets and damage match values worked out by hand, and bad problems are refused."""

import subprocess
import sys

import networkx as nx
import oracle
import pytest

import gpu_ipga
from gpu_ipga import Evaluator, InputError, Problem, score, solve


def chain(kinds="OPDA"):
    """Return a path whose nodes have these types, in order."""
    return oracle.typed(nx.path_graph(len(kinds)), kinds)


def test_costs_and_budget_by_hand():
    problem = Problem(chain(), gamma=2, rho=0.5)
    assert problem.costs == pytest.approx([1, 5.6, 6.4, 1.1])
    assert problem.budget == pytest.approx(7.05)


def test_own_costs_and_factors_replace_the_defaults():
    graph = chain()
    graph.nodes[2]["cost"] = 0.25
    assert Problem(graph, cost_factors={"P": 10}).costs == pytest.approx([1, 20, 0.25, 1.1])


def test_an_isolated_node_is_free_unless_gamma_is_zero():
    assert [Problem(nx.empty_graph(1), gamma=gamma).costs[0] for gamma in (1, 0)] == [0, 1]


@pytest.mark.parametrize("form", [*oracle.FORMS, "OPPDDA"])
def test_a_path_of_each_form_is_counted_under_it(form):
    by_chain = score(Problem(chain(form), alpha=0), []).links_by_chain
    found = {name for name, change in by_chain.items() if change.before}
    assert found == (
        {form, form[1:]} & set(oracle.FORMS) if form[1] == "O" else {form} - {"OPPDDA"}
    )


def test_damage_and_penalty_by_hand():
    # The routes are OPDA and OOPDA, and the budget is 2.22.
    problem = Problem(chain("OOPDA"), rho=0.2)
    scores = Evaluator(problem)([problem.encode([0]), problem.encode([2])])
    assert scores.damage == pytest.approx([1 - 0.5 / 2 - 0.5 * 4 / 5, 1 - 0.5 * 2 / 5])
    assert scores.fitness == pytest.approx([0.35, -2])


def test_sets_survive_encoding_and_numbers_find_their_names():
    problem = Problem(nx.path_graph(["7", "b", 9]), protected=[7, "9"])
    assert problem.protected == ["7", 9]
    assert problem.decode(problem.encode([9, "b"])) == ["b", 9]


def test_directions_repeats_and_loops_are_merged_and_reported():
    network = Problem(nx.MultiDiGraph([(0, 1), (1, 0), (0, 1), (1, 1)])).network
    assert network.edge_count == 1
    assert "Dropped 1 self-loop." in network.notes
    assert "Merged 2 repeated or reversed edges." in network.notes


@pytest.mark.parametrize(
    ("graph", "arguments", "message"),
    [
        (chain(), {"rho": 2}, "rho=2 is out of range"),
        (chain(), {"gamma": float("nan")}, "gamma=nan"),
        (chain(), {"gamma": 1e4}, "too large"),
        (chain(), {"L": 0}, "L=0"),
        (chain(), {"L": 1.5}, "whole number"),
        (chain(), {"protected": ["x"]}, "protected names 'x'"),
        (chain("OPAD"), {}, "Set alpha=0"),
        (nx.path_graph(3), {"alpha": 0.5}, "no node types"),
        (chain(["O", "P", None]), {}, "node 2 has no type"),
        (chain("OPX"), {}, "unknown type 'X'"),
        (nx.Graph(), {}, "no nodes"),
        ("edges.csv", {}, "read_network"),
    ],
)
def test_bad_problems_are_refused(graph, arguments, message):
    with pytest.raises(InputError, match=message):
        Problem(graph, **arguments)


def test_an_impossible_budget_names_the_least_rho_and_the_greatest_l():
    graph = nx.path_graph(4)  # Costs are 1, 2, 2 and 1.
    with pytest.raises(InputError, match=r"rho to 0.6667 or more, or lower L to 2"):
        solve(Problem(graph, rho=0.4, L=3))
    assert solve(Problem(graph, rho=0.6667, L=3)).cost == 4


def test_the_library_is_silent_and_loads_nothing_heavy():
    program = (
        "import sys, gpu_ipga as g; g.solve(g.Problem(g.generate_network()), backend='numba');"
        "sys.exit(any(m in sys.modules for m in ('hydra', 'matplotlib', 'cupy', 'networkx')))"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_every_public_name_loads():
    assert all(getattr(gpu_ipga, name) for name in gpu_ipga.__all__)
