"""Answers in which edges fail: their words, pictures and files."""

import csv
import json
import re

import networkx as nx
import pytest

import gpu_ipga
from gpu_ipga import Problem, load_ranking, load_result, score, score_order
from gpu_ipga.pictures import drawing
from results.pages import data_of, part_of, words


def towns():
    """A square a-b-c-d, with a double line from d to a triangle x-y-z."""
    graph = nx.MultiGraph()
    graph.add_edges_from(["ab", "bc", "cd", "da", "dx", "dx", "xy", "yz", "zx"])
    return graph


DOUBLE_LINE = [("d", "x", 0), ("d", "x", 1)]


def scored(removed, graph=None, fail="edges", **arguments):
    problem = Problem.plain(towns() if graph is None else graph, fail=fail, **arguments)
    return score(problem, removed, backend="numpy")


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def page_of(tmp_path):
    return lambda answer: answer.report(tmp_path / "report.html").read_text("utf-8")


def test_lost_edges_are_told_as_edges(page_of):
    result = scored(DOUBLE_LINE)
    page = page_of(result)
    assert "<title>Critical edges of" in page
    assert part_of(page, "finding").startswith(
        "Losing the edges d – x #1 and d – x #2 cuts off 3 nodes (43% of the network), and "
        "shrinks the largest component from 7 to 4."
    )
    assert part_of(page, "removed") == "Edge Saving d – x #1 0.4286 d – x #2 0.4286"
    assert "2 edges: d" in result.summary()
    assert "Removed edge" in result._repr_html_()
    assert "9 edges can fail" in words(page)
    assert "Merged" not in words(page)
    assert sorted(data_of(page)["names"]) == sorted([*"abcdxyz", "d – x #1", "d – x #2"])


def test_a_mix_is_counted_by_kind(page_of, tmp_path):
    result = scored(["a", *DOUBLE_LINE], fail="both")
    assert "1 node and 2 edges: " in result.summary()
    assert "Losing 1 node and 2 edges (" in part_of(page_of(result), "finding")
    assert sorted(result.to_pandas()["kind"]) == ["edge", "edge", "node"]
    assert "1 node and 2 edges" in result.plot().axes[0].get_title()
    folder = result.save(tmp_path / "out")
    assert [row["name"] for row in rows_of(folder / "nodes.csv")] == ["a"]
    assert [row["target"] for row in rows_of(folder / "lost_edges.csv")] == ["x", "x"]


@pytest.mark.parametrize(("removed", "holds"), [(DOUBLE_LINE[:1], True), (DOUBLE_LINE, False)])
def test_parallel_edges_look_lost_only_if_all_are(page_of, removed, holds):
    page = page_of(scored(removed))
    assert ('id="bypassed"' in page, 'id="severed"' in page) == (holds, not holds)
    remaining = re.search(r'(?s)<g class="edges" stroke-opacity.*?id="arrows"', page)[0]
    assert remaining.count("M") == 7 + holds
    data = data_of(page)
    assert len({(data["x"][spot], data["y"][spot]) for spot in data["removed"]}) == len(removed)


def test_on_a_map_a_lost_edge_is_marked_between_its_ends(page_of):
    graph = nx.path_graph("abcd")
    nx.set_node_attributes(graph, {n: {"x": k, "y": k * k} for k, n in enumerate("abcd")})
    data = data_of(page_of(scored([("b", "c")], graph)))
    for axis in "xy":
        at = dict(zip(data["names"], data[axis], strict=True))
        assert at["b – c"] == pytest.approx((at["b"] + at["c"]) / 2, abs=1)


def test_a_network_too_large_to_draw_still_shows_its_lost_edges(page_of, monkeypatch):
    monkeypatch.setattr(drawing, "MOST_NODES", 3)
    page = page_of(scored([*DOUBLE_LINE, ("a", "b")], protected=[("b", "c")]))
    assert sorted(data_of(page)["names"]) == ["a – b", "d – x #1", "d – x #2"]
    assert "joined through 3 of the lost edges" in words(page)


def test_missing_costs_of_edges_are_told():
    graph = nx.path_graph("abcd")
    graph.edges["a", "b"]["cost"] = 50
    said = " ".join(scored([("b", "c")], graph, budget=60).remarks())
    assert "the default cost of 1 edge for which no cost was given (b – c)" in said
    assert "an edge with no cost of its own (2 of 3) costs 1." in said
    said = " ".join(score(Problem(towns(), fail="edges", L=2), [], backend="numpy").remarks())
    assert said.endswith("No costs were given, so an edge costs 1.")


@pytest.mark.parametrize("fail", ["edges", "both"])
@pytest.mark.parametrize(
    "graph",
    [towns(), nx.path_graph(5), nx.grid_2d_graph(2, 3), nx.path_graph(["=1+1", '<b>"', "a, b"])],
    ids=["parallel", "numbers", "tuples", "hostile"],
)
def test_a_saved_result_and_order_are_read_again(graph, fail, page_of, tmp_path):
    problem = Problem.plain(graph, fail=fail)
    result = score(problem, [problem.elements[0], problem.elements[-1]], backend="numpy")
    loaded = load_result(folder := result.save(tmp_path / "set"))
    assert json.loads((folder / "result.json").read_text("utf-8"))["format"] == 2
    assert (folder / "nodes.csv").exists() == (fail == "both")
    assert (loaded.removed, loaded.nodes) == (result.removed, result.nodes)
    assert part_of(page_of(loaded), "finding") == part_of(page := page_of(result), "finding")
    assert "<b>" not in page
    names = [row["name"] for row in rows_of(folder / "lost_edges.csv")]
    assert problem.decode(problem.encode(names))[-1] == problem.elements[-1]

    ranking = score_order(problem, problem.elements[::-1])
    folder = ranking.save(tmp_path / "order")
    assert list(rows_of(folder / "order.csv")[0])[1] == ("edge" if fail == "edges" else "element")
    assert score_order(problem, folder / "order.csv").order == ranking.order
    assert load_ranking(folder).summary() == ranking.summary()


def test_answers_on_nodes_keep_format_1_and_replace_the_files_of_edges(tmp_path):
    scored(DOUBLE_LINE, sources=["a"]).save(tmp_path)
    scored(["d"], fail="nodes").save(tmp_path, overwrite=True)
    assert json.loads((tmp_path / "result.json").read_text("utf-8"))["format"] == 1
    names = {file.name for file in tmp_path.iterdir()}
    assert names == {"result.json", "nodes.csv", "history.csv", "network.graphml"}


@pytest.mark.parametrize(
    ("kind", "table", "column"),
    [
        ("front", "front.csv", "removed"),
        ("protection", "protection.csv", "attack"),
        ("comparison", "compare_runs.csv", "removed"),
    ],
)
@pytest.mark.slow
def test_other_answers_speak_of_edges_and_their_sets_are_read_again(
    kind, table, column, page_of, tmp_path
):
    problem = Problem.plain(towns(), fail="edges", L=2)
    answer = {
        "front": lambda: gpu_ipga.find_front(problem, effort=0.002),
        "protection": lambda: gpu_ipga.protect(problem, 1, effort=0.002),
        "comparison": lambda: gpu_ipga.compare(problem, ["degree"]),
    }[kind]()
    folder = answer.save(tmp_path / "out")
    for row in rows_of(folder / table):
        left = towns()
        left.remove_edges_from(map(tuple, json.loads(row[column])))
        largest = max(map(len, nx.connected_components(left)))
        assert float(row["damage"]) == pytest.approx(1 - largest / 7)
    for told in (answer, getattr(gpu_ipga, f"load_{kind}")(folder)):
        said = " ".join([told.summary(), words(told._repr_html_()), words(page_of(told))])
        assert "edge" in said
        assert not re.search(r"(Losing|up to|just|first) \d+ nodes?|protected node|of nodes", said)
