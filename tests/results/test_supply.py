"""Answers in which supply is the measure."""

import csv

import networkx as nx
import pytest

from gpu_ipga import InputError, Problem, load_result, protect, score, solve
from results.pages import data_of, part_of, words

CUSTOMERS = {"plant": 0, "hub": 0, "town": 40_000, "farm": 1200, "city": 48_800, "isle": 500}


def grid(**arguments):
    """The isle has no line. The town has one to the city, which leads the wrong way for it."""
    graph = nx.DiGraph([("plant", "hub"), ("hub", "town"), ("town", "farm"), ("plant", "city")])
    graph.add_edge("town", "city")
    graph.add_node("isle")
    nx.set_node_attributes(graph, CUSTOMERS, "customers")
    return Problem.plain(graph, sources=["plant"], values="customers", **arguments)


@pytest.fixture
def page_of(tmp_path):
    return lambda answer: answer.report(tmp_path / "report.html").read_text("utf-8")


def test_it_says_who_loses_supply_and_who_never_had_it(page_of):
    result = score(grid(directed=True), ["hub"], backend="numpy")
    summary, page = " ".join(result.summary().split()), page_of(result)
    assert "41,200 of 90,000 customers lose supply (46%) Who loses it town, farm" in summary
    assert "Never had supply 500 more customers, not counted above: isle" in summary
    assert part_of(page, "finding").startswith(
        "Losing hub makes 41,200 of 90,000 customers lose supply (46%). Supply is lost at town, "
        "farm. No source reaches 500 more customers to begin with"
    )
    assert part_of(page, "greatest-losses") == "Node customers town 40,000 farm 1,200"
    assert "largest" not in (summary + words(page) + result._repr_html_()).lower()
    data = data_of(page)
    states = dict(zip(data["names"], data["supply"], strict=True))
    assert states == {"plant": 0, "city": 0, "hub": 1, "town": 1, "farm": 1, "isle": 2}
    assert [data["names"][spot] for spot in data["sources"]] == ["plant"]
    assert "Supply follows the arrows." in page


def test_without_direction_the_same_loss_takes_supply_from_nobody(page_of):
    page = page_of(score(grid(), ["hub"], backend="numpy"))
    assert "Losing hub takes supply from none of the 90,000 customers." in part_of(page, "finding")
    assert "arrows." not in words(page)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("fail", ["nodes", "edges", "both"])
@pytest.mark.slow
def test_the_saved_list_is_what_networkx_finds(fail, directed, page_of, tmp_path):
    graph = nx.gnm_random_graph(40, 55, seed=3, directed=directed)
    problem = Problem.plain(graph, sources=[0, 1, 2], fail=fail, directed=directed)
    removed, left = problem.elements[2::4], graph.copy()
    left.remove_edges_from(name for name in removed if isinstance(name, tuple))
    left.remove_nodes_from(removed)
    before, after = (
        set().union(*({s} | nx.descendants(each, s) for s in (0, 1, 2) if s in each))
        for each in (graph, left)
    )
    result = score(problem, removed, backend="numpy")
    assert set(result.lost_supply()) == before - after != set()
    with (result.save(tmp_path / "out") / "lost_supply.csv").open() as file:
        causes = {int(row["name"]): row["cause"] for row in csv.DictReader(file)}
    assert causes == {node: "cut off" if node in left else "lost" for node in before - after}
    loaded = load_result(tmp_path / "out")
    assert loaded.supplied == (len(before), len(after))
    told = f"{len(before - after)} of {len(before)} nodes lose supply"
    assert told in part_of(page_of(loaded), "finding")
    loaded.network = None
    assert told in loaded.summary()


def test_a_worst_case_that_takes_the_sources_says_how_to_protect_them():
    assert "takes the source itself (plant)" in (said := solve(grid(L=1)).remarks()[0])
    assert said.endswith("protected=[plant].")
    assert "protected=" not in solve(grid(L=1, protected=["plant"])).summary()
    assert "protected=" not in score(grid(), ["plant"], backend="numpy").summary()
    feeder = Problem.plain(nx.path_graph(4), sources=[0], fail="edges", L=1)
    assert "only cuts edges that end at a source" in solve(feeder).remarks()[0]
    assert "only cuts" not in solve(feeder.replace(protected=[(0, 1)])).summary()
    spaced = Problem.plain(nx.path_graph(["West dam", "town", 7]), sources=["West dam", 7], L=2)
    assert solve(spaced).remarks()[0].endswith("\"protected=['West dam','7']\".")


def test_a_search_that_also_weighs_routes_says_that_more_supply_may_be_at_risk():
    graph = nx.path_graph("abc")
    nx.set_node_attributes(graph, {"a": "well", "b": "pump", "c": "house"}, "type")
    problem = Problem.plain(graph, sources="well", links=["well>pump>house"], L=1)
    assert "another loss may cut off more supply" in solve(problem, "degree").summary()
    assert "more supply" not in solve(problem.replace(alpha=0), "degree").summary()


def test_a_protection_counts_the_supply_that_it_saves(page_of):
    page = page_of(protect(grid(L=1, directed=True, protected=["plant"]), 1, effort=0.002))
    assert "lost for 41,200 of 90,000 customers, in place of 48,800." in part_of(page, "finding")
    assert "Lose supply no protection none 0.5422 48,800" in part_of(page, "plans")


def test_only_an_answer_with_sources_lists_who_loses_supply():
    with pytest.raises(InputError, match="no sources"):
        score(Problem(nx.path_graph(3), L=1), [1], backend="numpy").lost_supply()
