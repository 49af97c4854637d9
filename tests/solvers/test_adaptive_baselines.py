import threading
from pathlib import Path

import networkx as nx
import numpy as np
import oracle
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from gpu_ipga import InputError, Problem, compare, load_comparison, load_result, solve
from gpu_ipga.solvers.baselines.adaptive_betweenness import adaptive_betweenness_order
from gpu_ipga.solvers.baselines.adaptive_orders import adaptive_order
from gpu_ipga.solvers.baselines.adaptive_sets import run_adaptive_baseline
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.options import ADAPTIVE_BASELINES

CLUSTERED = nx.powerlaw_cluster_graph(70, 2, 0.3, seed=1)


def order_by(problem, rule, seed=0):
    return problem.reduction.elements_of(adaptive_order(problem.instance, rule, seed, Control())[0])


def influence(graph, node):
    hops = nx.single_source_shortest_path_length(graph, node, 2)
    return (graph.degree[node] - 1) * sum(graph.degree[v] - 1 for v in hops if hops[v] == 2)


@pytest.mark.parametrize("rule", ADAPTIVE_BASELINES)
def test_an_order_follows_its_rule_at_every_step(rule):
    graph = CLUSTERED.copy()
    for node in order_by(Problem(CLUSTERED), rule):
        core = nx.k_core(graph, 2)
        if rule == "corehd" and not core:
            tree = nx.node_connected_component(graph, node)
            assert len(tree) == max(map(len, nx.connected_components(graph)))
            parts = nx.connected_components(graph.subgraph(tree - {node}))
            assert all(2 * len(part) <= len(tree) for part in parts)
        else:
            scores = dict((core if rule == "corehd" else graph).degree)
            if rule == "collective_influence":
                scores = {v: influence(graph, v) for v in graph}
            assert scores[node] == max(scores.values())
        graph.remove_node(node)
    assert not graph


@pytest.mark.parametrize("fail", ["nodes", "edges", "both"])
def test_adaptive_betweenness_takes_the_greatest_in_what_is_left(fail):
    graph = nx.MultiGraph(nx.disjoint_union(nx.florentine_families_graph(), nx.cycle_graph(5)))
    graph.add_edges_from(list(graph.edges())[:4])
    problem = Problem.plain(graph, fail=fail, protected=[(15, 16, 0) if fail == "edges" else 1])
    order = adaptive_betweenness_order(problem.instance, 1e9, Control())
    open_elements = set(problem.elements) - set(problem.protected)
    for element in problem.reduction.elements_of(order):
        simple = nx.Graph(graph)  # Lost nodes stay in it, isolated, so that the scale is fixed.
        scores = nx.betweenness_centrality(simple)
        for (u, v), score in nx.edge_betweenness_centrality(simple).items():
            for key in graph[u][v]:
                scores[u, v, key] = scores[v, u, key] = score / len(graph[u][v])
        best = max(scores.get(each, 0) for each in open_elements)
        assert scores.get(element, 0) == pytest.approx(best)
        open_elements.remove(element)
        is_edge = isinstance(element, tuple)
        graph.remove_edges_from([element] if is_edge else list(graph.edges(element, keys=True)))
    assert not open_elements


def test_adaptive_betweenness_is_given_up_when_its_steps_run_out():
    instance = Problem(nx.complete_graph(30), fail="edges").instance
    assert adaptive_betweenness_order(instance, 1e6, Control()) is None
    assert len(adaptive_betweenness_order(instance, 1e8, Control())) == 435


@settings(max_examples=60)
@given(oracle.cases(10), st.sampled_from(ADAPTIVE_BASELINES))
@pytest.mark.slow
def test_a_set_is_the_allowed_one_that_comes_first_in_the_order(case, rule):
    graph, problem = case[0], Problem(case[0], **case[1])
    assume(allowed := list(oracle.allowed_sets(graph, problem)))
    order = order_by(problem, rule)
    first = max(allowed, key=lambda nodes: [node in nodes for node in order])
    chosen = run_adaptive_baseline(problem.instance, rule, 0, Control()).nodes
    assert set(problem.reduction.elements_of(chosen)) == set(first)
    oracle.assert_valid(graph, problem, solve(problem, rule))


def test_an_order_that_ends_once_it_has_enough_begins_as_the_whole_one():
    # This network is so dense that the kernel returns several times before the order is whole.
    problem, rule = Problem(nx.gnp_random_graph(250, 0.4, seed=0)), "collective_influence"
    problem = problem.replace(protected=order_by(problem, rule)[:20])
    whole = order_by(problem, rule)
    nodes, is_in_time = adaptive_order(problem.instance, rule, 0, Control(), wanted=5)
    early = problem.reduction.elements_of(nodes)
    assert is_in_time and early[:5] == whole[:5]
    assert early != whole and sorted(early) == sorted(whole)


@pytest.mark.parametrize("rule", ADAPTIVE_BASELINES)
def test_where_edges_fail_it_takes_those_of_the_first_node_that_keep_to_the_limits(rule):
    graph, first = CLUSTERED.copy(), order_by(Problem(CLUSTERED), rule)[0]
    dear, guarded, *others = graph.edges(first)
    nx.set_edge_attributes(graph, 1, "cost")
    graph.edges[dear]["cost"] = 4  # Alone it is affordable, but not as one of L edges.
    count = len(others)
    problem = Problem(graph, fail="edges", L=count, budget=count + 2, protected=[guarded])
    chosen = run_adaptive_baseline(problem.instance, rule, 0, Control()).nodes
    assert set(map(frozenset, problem.reduction.elements_of(chosen))) == set(map(frozenset, others))


@pytest.mark.parametrize("rule", ADAPTIVE_BASELINES)
def test_a_stopped_baseline_gives_a_valid_set_and_says_so(rule):
    (stop := threading.Event()).set()
    result = solve(problem := Problem(CLUSTERED, L=4), rule, stop=stop)
    oracle.assert_valid(CLUSTERED, problem, result)
    assert result.stopped == "interrupted" and "stopped early" in result.notes[0]


def test_it_takes_no_start_as_no_baseline_does():
    with pytest.raises(InputError, match="takes no start"):
        solve(Problem(CLUSTERED), "corehd", start=[0])


def test_compare_takes_the_usual_spellings_and_keeps_them_as_names():
    problem = Problem(CLUSTERED, L=6, rho=1)
    spellings = {"CoreHD": "corehd", "Core-HD": "corehd", "HDA": "adaptive_degree"}
    spellings |= dict.fromkeys(["CI", "Collective Influence"], "collective_influence")
    runs = compare(problem, list(spellings), seed=3).runs
    assert [run.solver for run in runs] == list(spellings)
    for run in runs:
        assert set(run.removed) == set(order_by(problem, spellings[run.solver], 3)[:6])
    with pytest.raises(InputError, match=r"CoreLD is unknown.*corehd"):
        compare(problem, ["CoreLD"])


def test_a_function_keeps_a_name_that_an_adaptive_baseline_has_too():
    def corehd(evaluator, seed, time_limit):
        return [69]

    runs = compare(Problem(CLUSTERED, L=1), [corehd, "corehd"]).runs
    assert [(run.solver, run.removed == [69]) for run in runs] == [
        ("corehd", True),
        ("corehd 2", False),
    ]


@pytest.mark.slow
def test_the_command_line_compares_them_and_solves_with_one(command):
    np.savetxt(Path("net.csv"), np.array(CLUSTERED.edges), "%d", ",")
    job, solvers = ("net.csv", "L=8", "report=false"), f"solvers=[{','.join(ADAPTIVE_BASELINES)}]"
    assert command(*job, "task=compare", solvers, "out=a")[0] == 0
    assert command(*job, "task=solve", "solver=corehd", "out=b")[0] == 0
    standings = load_comparison("a").standings
    assert set(standings) == set(ADAPTIVE_BASELINES)
    assert standings["corehd"].mean == load_result("b").damage > 0
