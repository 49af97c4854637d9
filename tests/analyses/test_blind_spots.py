"""The released defaults may shape an answer, but may hide nothing."""

import html
import re
from itertools import combinations
from pathlib import Path

import networkx as nx
import oracle
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import gpu_ipga
from gpu_ipga import Problem, find_front, protect, read_network, score, solve
from gpu_ipga.analyses import blind_spots

EXAMPLES = Path(__file__).parents[2] / "examples"
BACKBONE = oracle.backbone()
OF_THE_HUB = f"R = {16 / 19:.4f}"
BRIEF = {"effort": 0.05}


def claimed(sentence):
    """The set that a caveat names, and the R that it gives for it."""
    names, damage = re.search(r"losing \d+ nodes? \((.*?)\).*? R = ([\d.]+\d)", sentence).groups()
    return [int(name) for name in names.split(", ")], float(damage)


def worst(graph, sets):
    return max((oracle.damage(graph, nodes, 0) for nodes in sets), default=0)


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(5, 11), st.integers(1, 4), st.sampled_from([1, 2]))
@pytest.mark.slow
def test_a_caveat_comes_exactly_where_a_limit_hides_a_worse_set(seed, size, count, edges):
    graph = nx.barabasi_albert_graph(size, edges, seed)
    problem = Problem(graph, L=count)
    assume(problem.most_affordable >= count)
    result = solve(problem, "exact")
    smaller = [s for n in range(count) for s in combinations(graph, n)]
    truths = {
        "assume=plain (": worst(graph, combinations(graph, count)),
        "Fewer nodes": worst(graph, (s for s in smaller if oracle.affordable(graph, problem, s))),
    }
    for words, truth in truths.items():
        said = [sentence for sentence in result.caveats if words in sentence]
        assert bool(said) == (truth > result.damage + 1e-9)
        for nodes, damage in map(claimed, said):
            assert damage == pytest.approx(oracle.damage(graph, nodes, 0), abs=1e-4)
            assert damage == pytest.approx(truth, abs=1e-4)


@pytest.mark.parametrize(
    ("ask", "load"),
    [
        (solve, gpu_ipga.load_result),
        (lambda problem: solve(problem, "degree"), gpu_ipga.load_result),
        (lambda problem: solve(problem, "memetic", time_limit=0.05), gpu_ipga.load_result),
        (lambda problem: score(problem, [0]), gpu_ipga.load_result),
        (lambda problem: gpu_ipga.compare(problem, ["ga", "exact"]), gpu_ipga.load_comparison),
        (lambda problem: find_front(problem, **BRIEF), gpu_ipga.load_front),
        (lambda problem: protect(problem, 1), gpu_ipga.load_protection),
    ],
)
def test_every_answer_tells_of_the_hub_that_the_default_budget_bars(ask, load, tmp_path):
    answer = ask(Problem(BACKBONE, L=1))
    page = answer.report(tmp_path / "report.html").read_text(encoding="utf-8")
    texts = [re.search(r'(?s)id="finding".*?</section>', page)[0]]
    for each in (answer, load(answer.save(tmp_path))):
        texts += [each._repr_html_(), each.summary()]
    for text in map(html.unescape, texts):
        assert all(words in text for words in ("default budget", OF_THE_HUB, "assume=plain"))


def test_default_costs_are_blamed_where_the_budget_was_given():
    (caveat,) = solve(Problem(BACKBONE, L=1, budget=3), "exact").caveats
    assert caveat.startswith("The default costs hide a worse loss: losing 1 node (Central Hub)")


def test_default_costs_are_not_blamed_for_a_set_that_the_given_budget_bars_anyway():
    problem = Problem(nx.path_graph(9), budget=2)
    assert not score(problem, [1, 2, 3, 4]).caveats
    assert score(problem, [1, 2]).caveats[0].startswith("The default costs keep this set")


def test_a_brief_genetic_search_is_no_longer_than_the_main_one(monkeypatch):
    lengths, run = [], blind_spots.run_solver

    def counting(*arguments):
        lengths.append(len((outcome := run(*arguments)).history))
        return outcome

    monkeypatch.setattr(blind_spots, "run_solver", counting)
    for generations in (5, 500):
        solve(Problem(BACKBONE, L=1), generations=generations)
    assert lengths == [5, 100]


def test_default_factors_are_blamed_where_equal_costs_were_asked_for():
    graph = oracle.typed(nx.path_graph(7), "OOPDAAA")
    (caveat,) = solve(Problem(graph, gamma=0, budget=1.5, L=1), "exact").caveats
    assert claimed(caveat) == ([3], pytest.approx(oracle.damage(graph, [3], 0.5), abs=1e-4))


@pytest.mark.parametrize("limits", [{"gamma": 1, "rho": 0.3}, {"rho": 1}, {"protected": [0]}])
def test_limits_that_were_given_or_hide_nothing_get_no_caveat(limits):
    assert not solve(Problem(BACKBONE, L=1, **limits), "exact").caveats


def test_the_advice_keeps_the_count_that_plain_defaults_would_lower():
    assert "assume=plain L=10 " in solve(Problem(BACKBONE), "memetic", **BRIEF).caveats[0]


def test_a_plan_that_stops_the_hidden_loss_still_tells_of_it():
    graph = nx.path_graph(7)
    nx.set_node_attributes(graph, dict(enumerate([1, 1, 1, 99, 1, 1, 1])), "cost")
    protection = protect(Problem(graph, L=1), 3)
    assert "The proof assumes" in protection.summary()
    assert claimed(protection.worst.caveats[0]) == ([3], pytest.approx(4 / 7, abs=1e-4))


def test_a_dismantling_tells_of_the_few_hubs_that_do_the_same():
    graph = nx.complete_multipartite_graph(2, 12)
    result = gpu_ipga.dismantle(Problem(graph), largest=9, time_limit=0.2)
    nodes, damage = claimed(result.caveats[0])
    assert (len(result.removed), sorted(nodes)) == (5, [0, 1])
    assert damage == pytest.approx(13 / 14, abs=1e-4)
    assert not gpu_ipga.dismantle(Problem(graph, gamma=1), largest=9, time_limit=0.05).caveats


def test_an_order_tells_of_the_hubs_that_its_costs_put_late():
    novel = nx.convert_node_labels_to_integers(nx.les_miserables_graph())
    ranking = gpu_ipga.rank(Problem(novel))
    own = oracle.damage(novel, ranking.order[:3], 0)
    assert f"gives R = {own:.4f}, but" in ranking.remarks()[0]
    nodes, damage = claimed(ranking.summary())
    assert damage == pytest.approx(oracle.damage(novel, nodes, 0), abs=1e-4)
    assert len(nodes) == 3
    assert damage > own + 0.1


def test_ten_nodes_leave_routes_that_fewer_can_break():
    network = read_network(EXAMPLES / "edges.csv", EXAMPLES / "nodes.csv")
    result = solve(Problem(network), "exact")
    best = solve(Problem(network, at_most=True), "exact")
    assert result.links.after > best.links.after == 0
    assert f"R = {best.damage:.4f}, not {result.damage:.4f}. at_most=true" in result.summary()


def test_nodes_that_an_exact_l_forces_in_are_named():
    result = solve(Problem(nx.star_graph(5), rho=1, L=3), "exact")
    idle = ", ".join(map(str, sorted(set(result.removed) - {0})))
    assert f"Exactly L=3 forces in 2 nodes ({idle}), which add nothing" in result.summary()


@pytest.mark.slow
def test_a_front_that_l_caps_says_so_and_stops_there(tmp_path):
    problem = Problem(nx.path_graph(40), gamma=1, rho=0.5, L=2)
    front, axes = find_front(problem, **BRIEF), Figure().subplots()
    front.plot(ax=axes)
    assert max(axes.lines[0].get_xdata()) == front.points[-1].cost == 4
    page = front.report(tmp_path / "report.html").read_text(encoding="utf-8")
    assert ("L=2 caps this front" in page, "whole budget" in page) == (True, False)
    free = find_front(problem.replace(L=None), **BRIEF)._repr_html_()
    assert ("caps this front" in free, "whole budget" in free) == (False, True)
    assert not find_front(problem.replace(L=35), **BRIEF).caveats


def test_a_notebook_points_from_the_ipga_to_the_better_solver():
    assert "solver=memetic" in solve(Problem(nx.path_graph(200)), generations=2)._repr_html_()
