"""A result's figures, and saving and loading it."""

import csv

import networkx as nx
import numpy as np
import oracle
import pytest
from hypothesis import given

from gpu_ipga import InputError, Problem, generate_network, load_result, read_network, score, solve
from gpu_ipga.support.storage import atomic_file

AWKWARD = ["<b>x</b>", "[red]", "$a$", "$\\frac$", "=1+1", 'a "q" & b', "名前", "two\nlines", "-1"]


@given(oracle.graphs(20))
def test_savings_and_chains_match_rescoring(graph):
    alpha, removed = 0.5 * bool(oracle.counts(graph)[0]), list(graph)[::3]
    result = score(Problem(graph, alpha=alpha), removed)
    for node in result.nodes:
        without = oracle.damage(graph, set(removed) - {node["name"]}, alpha)
        assert node["saving"] == pytest.approx(result.damage - without, abs=1e-9)
    rest = graph.subgraph(set(graph) - set(removed))
    expected = {
        form: (oracle.walks(graph, form), oracle.walks(rest, form)) for form in oracle.FORMS
    }
    assert result.links_by_chain == expected


@pytest.mark.parametrize(
    "graph", [nx.grid_2d_graph(3, 3), nx.path_graph(AWKWARD), generate_network()]
)
def test_a_result_loads_as_it_was_saved(graph, tmp_path):
    result = solve(Problem(graph, L=2), generations=9)
    loaded = load_result(result.save(tmp_path / "one"))
    assert (loaded.removed, loaded.nodes) == (result.removed, result.nodes)
    assert loaded.summary() == result.summary()
    assert np.array_equal(loaded.history, result.history)
    for file in loaded.save(tmp_path / "two").iterdir():
        assert file.read_bytes() == (tmp_path / "one" / file.name).read_bytes()


def test_saved_files_serve_other_programs_and_names_stay_text(tmp_path):
    result = score(Problem(nx.path_graph(AWKWARD)), AWKWARD[:5])
    result.save(tmp_path)
    graph = nx.read_graphml(tmp_path / "network.graphml")
    assert list(graph) == AWKWARD
    assert [v for v, gone in graph.nodes(data="removed") if gone] == AWKWARD[:5]
    assert [graph.nodes[v]["component"] for v in AWKWARD[4:6]] == [-1, 0]
    with (tmp_path / "nodes.csv").open(encoding="utf-8") as file:
        assert {row["name"] for row in csv.DictReader(file)} == {*AWKWARD[:4], "'=1+1"}
    labels = result.plot(tmp_path / "plot.png").axes[0].get_yticklabels()
    assert {label.get_text() for label in labels} == set(AWKWARD[:5])


def test_names_that_print_alike_stay_apart(tmp_path):
    score(Problem(nx.path_graph([1, "1", "1'"])), [1]).save(tmp_path)
    assert read_network(tmp_path / "network.graphml").edge_count == 2


def test_saving_never_overwrites_silently(tmp_path):
    result = score(Problem(nx.path_graph(3)), [1])
    result.save(tmp_path)
    with pytest.raises(InputError, match="already has"):
        result.save(tmp_path)
    assert result.save(tmp_path, overwrite=True) == tmp_path


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "file").write_text("old")
    with pytest.raises(ZeroDivisionError), atomic_file(tmp_path / "file") as file:
        file.write(f"new {1 / 0}")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"format": 99}', "Upgrade"), ('{"format": 1}', "damaged"), ("[1", "not a result")],
)
def test_unreadable_results_are_explained(tmp_path, text, message):
    (tmp_path / "result.json").write_text(text)
    with pytest.raises(InputError, match=message):
        load_result(tmp_path)


def test_a_loaded_result_writes_its_report(tmp_path):
    result = load_result(score(Problem(nx.path_graph(AWKWARD)), AWKWARD[:1]).save(tmp_path))
    page = result.report(tmp_path / "new/page.html", "<my> path").read_text(encoding="utf-8")
    assert "Critical nodes of &lt;my&gt; path" in page
    assert "&lt;b&gt;x" in page
