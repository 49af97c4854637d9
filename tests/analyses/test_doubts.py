"""A reading that may not be the user's own gets a caveat beside the finding, and no other does."""

import networkx as nx
import pandas as pd
import pytest

from gpu_ipga import InputError, Problem, load_result, rank, read_network, score, solve

ROADS = [("depot", "a"), ("a", "b"), ("b", "depot")]


def caveats(graph, **model):
    return " ".join(score(Problem.plain(graph, **model), []).caveats)


def test_roads_that_row_numbers_keep_apart(tmp_path):
    rows = pd.DataFrame([*ROADS, *(road[::-1] for road in ROADS)], columns=["from", "to"])
    assert not caveats(rows, fail="edges")
    assert not caveats(rows[:4].assign(id=list("wxyz")), fail="edges")
    problem = Problem.plain(rows.assign(id=list("uvwxyz")), fail="edges", L=2)
    assert sum("Kept" in note for note in problem.model.elements.edges.notes) == 1
    result = load_result(solve(problem, effort=0.01).save(tmp_path))
    assert result.damage == 0 and "net.parallel_edges=pair" in result.summary()
    page = result.report(tmp_path / "report.html").read_text()
    assert "No loss within the limits does any damage." in page
    assert "net.parallel_edges=pair" in rank(problem, effort=0.01).summary()


def test_supply_that_may_flow_one_way():
    downhill = pd.DataFrame([("depot", "a"), ("a", "b"), ("depot", "b")])
    assert "directed=true" in caveats(downhill, sources=["depot"])
    assert "directed=true" in caveats(nx.DiGraph(ROADS[1:]), sources=["depot"])
    assert not caveats(downhill, sources=["depot"], directed=True)
    assert not caveats(downhill, sources=["a"])
    assert not caveats(nx.Graph(ROADS), sources=["depot"])


def test_customers_that_are_named_as_sources():
    assert "but their own" in caveats(nx.Graph(ROADS), sources=["a", "b"], values={"a": 5, "b": 2})


def test_columns_of_a_grid(tmp_path):
    (tmp_path / "lines.csv").write_text("from,to,circuit,owner\nP,A,1,us\nA,P,2,X\nA,B,1,us\n")
    (tmp_path / "buses.csv").write_text("id,plant\nP,yes\nA,yes (standby)\nB,no\n")
    network = read_network(tmp_path / "lines.csv", tmp_path / "buses.csv")
    problem = Problem.plain(network, fail="edges")
    assert problem.elements == [("P", "A", 1), ("A", "P", 2), ("A", "B", 1)]
    assert "Ignored the edge columns 'owner'" in " ".join(problem.model.elements.edges.notes)
    with pytest.raises(InputError, match="node 'A' has neither"):
        problem.replace(sources="plant")
