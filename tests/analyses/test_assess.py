"""`assess`, against hand-worked cases, networkx and brute force."""

import threading
from pathlib import Path

import networkx as nx
import pytest
from element_oracle import random_case
from recount import Recount

from gpu_ipga import InputError, Problem, assess, load_assessment, load_result, read_network
from gpu_ipga.analyses.assessment import workload

CHAIN = Path(__file__).parents[2] / "examples" / "supply_chain"


def two_weaknesses():
    """Node 0 alone holds a tail of 4. Nodes 1, 2 and 3 together hold a well-knit part of 12."""
    graph = nx.complete_graph(range(100, 120))
    graph.add_edges_from((a, b) for a in range(200, 212) for b in range(200, a))
    for gate in (1, 2, 3):
        graph.add_edges_from((gate, side + gate + k) for side in (100, 200) for k in (0, 3, 6))
    graph.add_edges_from([(0, 110), (0, 111), (0, 112), *((0, leaf) for leaf in range(10, 14))])
    return graph


@pytest.fixture(scope="module")
def found():
    return assess(two_weaknesses())


def test_every_figure_agrees_with_networkx(found):
    recount = Recount(graph := two_weaknesses())
    assert recount.check(found) > 20
    recount.check_single_points(found)
    recount.check_random(found.worst_case(3), list(graph), 300)


def test_it_shows_that_the_best_node_to_protect_changes_with_the_count(found):
    assert [round(case.loss.damage * 40) for case in found.worst_cases] == [5, 6, 15, 20, 21]
    best = {trial.L: trial.best.protected for trial in found.advice[0].trials}
    assert list(best) == [1, 2, 3, 4, 5]
    assert best[1] == best[2] == [0]
    assert best[3] in ([1], [2], [3])
    assert "but it is better to protect node" in found.remarks()[3]
    assert found.remarks()[0] == (
        "The weakest point is node 0, whose loss alone takes out or cuts off 5 of the 40 nodes "
        "(12.5%); in all, 1 node and 4 edges are single points of failure."
    )


def test_it_opens_whole_after_saving(found, tmp_path):
    loaded = load_assessment(found.save(tmp_path))
    for name in ("worst_cases", "bad_sets", "advice", "reading", "faults", "focus", "recurring"):
        assert getattr(loaded, name) == getattr(found, name)
    assert loaded.summary() == found.summary()
    assert loaded.to_pandas().equals(found.to_pandas())
    assert loaded.screenings["edges"].joint == found.screenings["edges"].joint
    assert load_result(tmp_path).damage == found.worst_case(2).loss.damage
    page = loaded.report(tmp_path / "report.html").read_text()
    assert page.count("<h2>") == 6
    assert "screen(assessment.problem, size=3, time_limit=60)" in page


@pytest.mark.parametrize(
    ("fail", "measure"), [("nodes", "pairs"), ("edges", "supply"), ("both", "directed supply")]
)
@pytest.mark.slow
def test_worst_cases_and_plans_equal_brute_force(fail, measure):
    case = random_case(3, 8, fail, measure)
    problem = case.problem(L=2, budget=4)
    found = assess(problem, k=2)
    for row in found.worst_cases:
        assert row.proven_optimal
        assert row.loss.damage == pytest.approx(case.worst(problem.replace(L=row.L)))
    for trial in (trial for advice in found.advice for trial in advice.trials):
        guarded = problem.replace(L=trial.L, protected=trial.advised.protected)
        assert trial.advised.loss.damage == pytest.approx(case.worst(guarded))
    assert found.advice


@pytest.mark.slow
def test_it_takes_the_values_and_sources_of_a_supply_chain():
    found = assess(read_network(CHAIN / "routes.csv", CHAIN / "sites.csv"))
    routes = [line.split(",") for line in (CHAIN / "routes.csv").read_text().splitlines()[1:]]
    sites = [line.split(",") for line in (CHAIN / "sites.csv").read_text().splitlines()[1:]]
    customers = {name: int(count or 0) for name, _, count in sites}
    farms = [name for name, kind, _ in sites if kind == "supplier"]
    Recount(nx.DiGraph(routes), customers, farms).check(found)
    assert "27,900 of the 90,000 customers (31%) without supply" in found.summary()
    mills, depots = found.bad_sets[:2]
    assert mills.damage == 1 > depots.damage > 0.9
    assert len(set(mills.removed) & set(depots.removed)) < 2


def with_column(name, values, graph=None):
    graph = graph or nx.path_graph(len(values))
    nx.set_node_attributes(graph, dict(enumerate(values)), name)
    return graph


def test_a_value_that_only_numbers_groups_is_not_taken_for_worth():
    assert assess(with_column("value", [0, 0, 1, 1, 2, 2]), k=0).intact == 6
    assert assess(with_column("value", [5, 0, 10, 1, 2, 2]), k=0).intact == 20


def test_a_lone_source_is_taken_as_safe_and_that_is_said():
    found = assess(with_column("is_source", [True, False, False, False]), k=0)
    assert found.worst_cases[0].loss.removed == [1]
    assert "Losing the only source, 0, would end all supply" in found.summary()


def test_probabilities_in_the_network_give_the_risk(tmp_path):
    nx.set_edge_attributes(graph := nx.cycle_graph(3), 0.1, "failure_probability")
    found = load_assessment(assess(graph).save(tmp_path))
    assert found.risk.chance(1e-9).value == pytest.approx(0.028)
    assert "The chance of any damage is 2.8%" in found.report(tmp_path / "a.html").read_text()
    assert "Accidents are another matter" in found.summary()
    del graph.edges[0, 1]["failure_probability"]
    found = assess(graph)
    assert (found.risk, "has no probability for the edge" in found.faults[0]) == (None, True)


def test_stray_components_and_twin_names_are_faults():
    graph = nx.Graph([*nx.cycle_graph(8).edges, ("Leeds", 0), ("leeds", "York"), ("York", "Hull")])
    graph.add_node("Ely")
    strays, lone, twins = assess(graph, k=0).faults
    assert (
        "1 stray component to the main network, with 3 nodes in all (23%): 3 nodes around York"
        in strays
    )
    assert (lone, "'Leeds' and 'leeds'" in twins) == ("1 node has no edge at all: Ely.", True)


def test_a_second_large_component_counts_too():
    found = assess(nx.disjoint_union(nx.star_graph(8), nx.cycle_graph(10)), k=0)
    assert "node 0, whose loss alone disconnects 36 of the 81 pairs of nodes" in found.summary()


def test_the_opening_tells_of_a_budget_and_of_what_is_protected():
    said = assess(Problem.plain(nx.path_graph(6), budget=1, protected=[2]), k=0).summary()
    assert "cost at most 1 count" in said
    assert "1 node as protected already: 2." in said


@pytest.mark.slow
def test_where_no_plan_helps_it_says_so():
    assert (
        assess(nx.cycle_graph(9), k=0).remarks()[0] == "No node cuts off another by failing alone."
    )
    assert "was not found to lower the worst case" in assess(nx.complete_graph(12)).remarks()[2]


@pytest.mark.parametrize("graph", [nx.empty_graph(1), nx.empty_graph(3), nx.path_graph(2)])
def test_the_smallest_networks_get_a_report(graph, tmp_path):
    found = assess(graph)
    assert found.worst.damage == Recount(graph).worst(graph, 1)
    assert found.report(tmp_path / "report.html").exists()


def test_on_a_large_network_it_says_what_it_left_out(monkeypatch):
    monkeypatch.setattr(workload, "_MOST_STEPS", 100)
    found = assess(Problem.plain(two_weaknesses(), L=4))
    assert ([case.L for case in found.worst_cases], found.advice) == ([1, 4], [])
    for part in ("pairs of nodes", "for 2 and 3 losses", "other bad sets", "what to protect"):
        assert part in found.left_out[0]


def test_stopped_at_once_it_still_has_the_single_points(tmp_path):
    (stop := threading.Event()).set()
    found = assess(two_weaknesses(), stop=stop)
    assert (found.stopped, found.worst_cases[0].loss.removed) == ("interrupted", [0])
    assert "It was interrupted, so this leaves out" in found.report(tmp_path / "a.html").read_text()


@pytest.mark.slow
def test_one_seed_gives_one_assessment_on_any_number_of_threads(found):
    again = assess(two_weaknesses(), threads=1)
    assert (again.worst_cases, again.advice) == (found.worst_cases, found.advice)


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="No node can fail"):
        assess(Problem.plain(nx.path_graph(2), protected=[0, 1]))
    with pytest.raises(InputError, match="k=-1"):
        assess(nx.path_graph(3), k=-1)
    with pytest.raises(InputError, match="no such column"):
        assess(nx.path_graph(3), probability="p")
