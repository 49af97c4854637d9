import csv
import functools
import threading
from pathlib import Path

import networkx as nx
import numpy as np
import own_oracle
import pandas
import pytest
from engine import attempt_on
from hypothesis import given, settings

from analyses.test_dismantle import cost_of, small_cases
from gpu_ipga import InputError, Problem, generate_network, load_ranking, rank, score_order
from gpu_ipga.solvers.ranking.orders import Order, polished

CLUSTERED = nx.powerlaw_cluster_graph(70, 2, 0.3, seed=1)


@settings(max_examples=30)
@given(small_cases())
@pytest.mark.slow
def test_it_finds_the_least_area_of_small_problems(case):
    graph, model, problem = case
    intact, free = own_oracle.counts(graph, (), model), frozenset(graph) - set(problem.protected)
    left = functools.cache(lambda gone: 1 - own_oracle.damage(graph, gone, model, intact))

    @functools.cache
    def least(gone):
        areas = (least(gone - {last}) + left(gone) * cost_of(graph, [last]) for last in gone)
        return min(areas, default=0)

    ranking = rank(problem, effort=0.2)
    assert sorted(ranking.order) == sorted(free)
    prefixes = [frozenset(ranking.order[: k + 1]) for k in range(len(free))]
    assert ranking.curve == pytest.approx(list(map(left, prefixes)))
    assert ranking.largest_component.tolist() == [
        own_oracle.counts(graph, gone, model)[1] for gone in prefixes
    ]
    assert ranking.area == pytest.approx(least(free) / (cost_of(graph, graph) or 1))


@settings(max_examples=25)
@given(own_oracle.models(60))
def test_windows_never_make_an_order_worse(case):
    problem = Problem(case[0], **case[1])
    order = Order.of(problem.instance, np.random.default_rng(0).permutation(problem.cheapest_first))
    for seed in range(4):
        before, order = order, polished(order, attempt_on(problem, 250, seed))
        assert sorted(order.nodes) == sorted(before.nodes) and order.area <= before.area + 1e-12


def test_it_beats_the_baselines_with_one_result_per_seed():
    one, two = (
        rank(Problem(generate_network()), effort=0.05, threads=threads) for threads in (1, 2)
    )
    assert (one.order, one.others, len(one.others)) == (two.order, two.others, 7)
    assert one.area < 0.9 * min(other.area for other in one.others.values())


@pytest.mark.slow
def test_every_seed_cuts_a_lattice_across_first_and_most_cut_it_in_the_middle():
    problem = Problem(nx.grid_2d_graph(5, 61), gamma=0)
    left = sorted(rank(problem, seed=seed).largest_component[4] for seed in range(5))
    assert left[2] <= 160
    assert left[4] <= 200  # A first cut at a third of the length gives nearly the same area.


def test_a_stop_leaves_a_whole_order():
    (stop := threading.Event()).set()
    ranking = rank(Problem(CLUSTERED), stop=stop)
    assert (sorted(ranking.order), ranking.stopped) == (sorted(CLUSTERED), "interrupted")


def test_an_own_order_by_hand():
    ranking = score_order(Problem(nx.path_graph(5)), [2, 0])  # Nodes 1, 3 and 4 follow by degree.
    assert ranking.largest_component.tolist() == [2, 2, 2, 1, 0]
    assert ranking.area == pytest.approx((2 * 2 + 2 * 1 + 2 * 2 + 1 * 2) / 5 / 8)
    assert "leaves out 3 nodes" in ranking.notes[0]


@pytest.mark.parametrize(
    ("order", "message"),
    [
        ([1, 1], "1 twice"),
        ([0], "protected"),
        ([9], "not a node"),
        ([], "no nodes"),
        ("no", "Cannot read"),
        ({1}, "a list"),
    ],
)
def test_a_bad_order_is_explained(order, message):
    with pytest.raises(InputError, match=message):
        score_order(Problem(nx.path_graph(5), protected=[0]), order)


@pytest.mark.slow
def test_the_task_writes_files_that_load_and_score_again(command):
    Path("net.csv").write_text('source,target\n=1+1,<b>\n<b>,"a,b"\n"a,b",$x$\n$x$,node\n')
    code, out, _ = command("task=rank", "net.path=net.csv", "order=[node,<b>]", "out=a")
    ranking = load_ranking("a")
    assert (code, ranking.order[0], "your order" in out) == (0, "a,b", True)
    with Path("a/order.csv").open() as file:
        rows = list(csv.reader(file))
    assert rows[:2] == [
        ["step", "node", "cost", "largest_component", "damage"],
        ["1", "a,b", "2.0", "2", "0.6"],
    ]
    assert "<b>" not in Path("a/report.html").read_text(encoding="utf-8")
    again = "task=score", "net.path=net.csv", "order=a/order.csv"
    assert command(*again, "out=b")[0] == 0
    assert (load_ranking("b").order, load_ranking("b").area) == (ranking.order, ranking.area)
    assert "is an input" in command(*again, "out=a", "overwrite=true")[2]


def test_scores_of_nodes_mean_the_highest_first():
    graph, problem = nx.path_graph(5), Problem(nx.path_graph(5), gamma=0)
    scores = nx.betweenness_centrality(graph)
    for given_order in (scores, pandas.Series(scores), pandas.Series([2, 1, 3, 0, 4])):
        assert score_order(problem, given_order).order == [2, 1, 3, 0, 4]
    assert score_order(problem, graph.degree).order == [1, 2, 3, 0, 4]
    assert score_order(problem, dict.fromkeys([4, 0])).order[:2] == [4, 0]
    assert score_order(problem.replace(protected=[2]), scores).order == [1, 3, 0, 4]
    area = score_order(problem, [2, 1, 3, 0, 4]).area
    assert rank(problem, order=scores).others["your order"].area == area
    assert rank(problem, order={"mine": scores}).others["mine"].area == area
    with pytest.raises(InputError, match="NaN"):
        score_order(problem, {0: float("nan"), 1: 2})
