"""What answers say of lost routes and cut-off nodes, against a recount."""

import html
import re
from pathlib import Path

import networkx as nx
import own_oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpu_ipga import Problem, compare, dismantle, protect, read_network, score, screen, solve

CHAIN = Path(__file__).parents[2] / "examples/supply_chain"


def routes(graph, model):
    steps = graph if model["directed"] else nx.Graph(graph)
    for chain in model["links"]:
        first, *others = chain.split(">")
        found = [[v] for v, kind in graph.nodes(data="type") if kind == first]
        for kind in others:
            found = [[*w, v] for w in found for v in steps[w[-1]] if graph.nodes[v]["type"] == kind]
        yield from found


def figure(pattern, text):
    found = re.search(pattern, text)
    return int(found[1].replace(",", "")) if found else 0


@given(own_oracle.models(12), st.sets(st.integers(0, 3), min_size=1, max_size=2))
def test_each_figure_of_the_finding_equals_a_recount(case, lost):
    graph, model = case
    result = score(Problem.plain(graph, **model), lost)
    text = html.unescape(result._repr_html_())
    rest, values = graph.subgraph(set(graph) - lost), model["values"]
    before, after = list(routes(graph, model)), list(routes(rest, model))
    if values:
        ends = {route[-1] for route in before} - {route[-1] for route in after}
        worth = sum(values.get(end, 0) for end in ends)
        assert figure(r"takes the last route from ([\d,]+)", text) == worth
        never = sum(values.values()) - sum(values.get(end, 0) for end in {w[-1] for w in before})
        assert figure(r"No route reached ([\d,]+) of", text) == never
        assert figure(r"No route left +([\d,]+) of", result.summary()) == worth
        assert figure(r"Never had a route +([\d,]+) of", result.summary()) == never
    else:
        stranded = set().union(*before) - set().union(*after) - lost
        assert figure(r"No route is left for (\d+) other", text) == len(stranded)
        listed = re.search(r"other nodes?: ([\d, ]+)\.", text)
        assert set(map(int, listed[1].split(", ") if listed else ())) == stranded
    largest = [own_oracle.counts(graph, gone, model)[1] for gone in ((), lost)]
    said = figure(r"largest component from [\d,]+ to ([\d,]+)", text)
    assert said == largest[1] * (largest[1] < largest[0])
    assert "cuts no" not in text


def test_two_mills_take_the_last_route_from_most_customers(tmp_path):
    network = read_network(CHAIN / "routes.csv", CHAIN / "sites.csv", value_column="customers")
    links = ["supplier>plant>store", "supplier>plant>depot>store"]
    result = score(Problem(network, links=links, directed=True), ["Old mill", "New mill"])
    page = result.report(tmp_path / "report.html").read_text(encoding="utf-8")
    stores = "High Street, Market, Riverside, University, Hilltop, Village"
    for text in (result.summary(), page):
        assert f"55,700 of the 90,000 customers (62%), at {stores}" in text
    table = re.search(r'(?s)id="off-route".*?</table>', page)[0]
    assert set(re.findall("<bdi>(.*?)</bdi>", table)) == {
        *stores.split(", "),
        *("North farm", "Lake farm", "South farm", "West depot", "City depot"),
    }


@pytest.mark.parametrize(
    ("graph", "count", "said", "unsaid"),
    [
        (nx.path_graph(2), 2, "all the damage", "worse may exist"),
        (nx.star_graph(5), 1, "leaves no two nodes connected", "cuts off"),
        (nx.disjoint_union(*[nx.path_graph(5)] * 2), 1, "connectivity=pairs", "Losing"),
    ],
)
def test_the_extreme_cases_get_true_sentences(graph, count, said, unsaid, tmp_path):
    result = solve(Problem.plain(graph, L=count), effort=0.01)
    page = result.report(tmp_path / "report.html").read_text(encoding="utf-8")
    assert (said in page, unsaid in page) == (True, False)


def test_a_proof_tells_of_protected_nodes_and_of_costs_that_are_missing():
    graph = nx.path_graph(5)
    graph.nodes[0]["cost"] = 3
    said = solve(Problem(graph, budget=2, L=1, protected=[2]), "exact").summary()
    assert (
        "It is proved that no other set does more damage. "
        "The proof assumes that exactly 1 node is lost, within a budget of 2, and that a node with "
        "no cost of its own (4 of 5) costs its degree, and that 1 protected node cannot be lost."
    ) in said


def test_every_answer_says_that_r_leaves_another_large_component_out():
    problem = Problem.plain(nx.disjoint_union(nx.cycle_graph(20), nx.star_graph(17)), L=1)
    for answer in (solve(problem, effort=0.01), score(problem, [20]), protect(problem, 1)):
        assert "connectivity=pairs counts every component" in answer.summary()
    stray = Problem.plain(nx.disjoint_union(nx.cycle_graph(99), nx.path_graph(2)))
    assert "every component" not in score(stray, [0]).summary()


def test_an_answer_names_the_unpriced_nodes_that_it_rests_on():
    graph = nx.path_graph(5)
    nx.set_node_attributes(graph, dict.fromkeys([0, 2, 4], 20_000), "cost")
    cheapest = dismantle(Problem.plain(graph), largest=2, time_limit=0.05)
    assert "2 nodes for which no cost was given (1, 3)" in cheapest.remarks()[0]
    assert "rests on" not in solve(Problem.plain(graph, L=2), effort=0.01).summary()


def test_a_comparison_keeps_the_proof_of_a_solver_that_ties():
    said = compare(Problem.plain(nx.path_graph(5)), ["ipga", "exact"]).summary()
    assert ("proved optimal" in said, "worse may exist" in said) == (True, False)


def test_the_terminal_says_what_a_route_is_where_it_first_counts_them():
    graph = nx.path_graph("abc")
    nx.set_node_attributes(graph, {"a": "well", "b": "pump", "c": "house"}, "type")
    problem = Problem.plain(graph, links=["well>pump>house"], L=1)
    meaning = "route is a walk through nodes of the given types, in order"
    assert f"1 -> 0 (a {meaning})" in score(problem, ["b"]).summary()
    assert meaning in protect(problem, 1, effort=0.002).summary()
    for alpha in (0, 0.5):
        assert meaning in screen(problem.replace(alpha=alpha), 1).summary()
