"""`solve(alternatives=...)`."""

import networkx as nx
import pytest
from recount import Recount

from gpu_ipga import InputError, Problem, load_result, solve


def core_with_lines(lengths):
    """Lines that hang from a clique. Node (k, 0) is the first of line k, as the text "k.0"."""
    graph = nx.complete_graph(30)
    for line, length in enumerate(lengths):
        stops = [f"{line}.{stop}" for stop in range(length)]
        nx.add_path(graph, stops)
        graph.add_edges_from([(stops[0], 2 * line), (stops[0], 2 * line + 1)])
    return graph


def test_the_next_stop_of_a_line_is_no_other_set():
    result = solve(Problem.plain(core_with_lines([12, 9, 7]), L=1), alternatives=2)
    assert [result.removed, *(row.removed for row in result.alternatives)] == [
        ["0.0"],
        ["1.0"],
        ["2.0"],
    ]
    assert [row.cut_off for row in result.alternatives] == [8, 6]


def test_a_set_may_share_a_node_that_does_at_most_half_of_the_damage(tmp_path):
    graph = core_with_lines([12, 11, 10, 9])
    result = solve(Problem.plain(graph, L=2), alternatives=1)
    (other,) = result.alternatives
    assert (set(result.removed), set(other.removed)) == ({"0.0", "1.0"}, {"1.0", "2.0"})
    Recount(graph).check_loss(other, 2)
    assert load_result(result.save(tmp_path)).alternatives == result.alternatives
    assert (tmp_path / "alternatives.csv").read_text().count("\n") == 2
    assert "one node recurs: 1.0 (in 2)" in result.report(tmp_path / "report.html").read_text()


@pytest.mark.parametrize("solver", ["ipga", "exact"])
def test_they_keep_to_an_exact_count_a_budget_and_protection(solver):
    graph = nx.connected_watts_strogatz_graph(30, 2, 0.3, seed=1)
    problem = Problem(graph, L=3, budget=7, protected=[0, 1])
    result = solve(problem, solver, alternatives=2)
    assert len(result.alternatives) == 2
    for row in result.alternatives:
        Recount(graph).check_loss(row, 3, [0, 1])
        assert (len(row.removed), row.damage <= result.damage) == (3, True)
        assert row.cost == sum(degree for _, degree in graph.degree(row.removed)) <= 7


def test_it_says_when_there_are_no_more():
    result = solve(Problem.plain(nx.path_graph(2), fail="edges"), alternatives=3)
    assert (result.alternatives, "no really different one" in result.notes[0]) == ((), True)
    with pytest.raises(InputError, match="gives only one set"):
        solve(Problem.plain(nx.path_graph(3)), "degree", alternatives=1)
