import itertools
import pickle
import threading
from pathlib import Path

import networkx as nx
import numpy as np
import oracle
import pandas
import pytest

from gpu_ipga import Problem, generate_network, load_ranking, rank, score_order
from gpu_ipga.analyses import order_baselines, order_curves

STORED = Path(__file__).parent.parent / "stored"
FAMILIES = nx.florentine_families_graph()
BASELINES = [
    *("random", "adaptive degree", "CoreHD", "Collective Influence"),
    *("static degree", "static betweenness", "adaptive betweenness"),
]


def brief_rank(problem, **arguments):
    return rank(problem, effort=0.002, **arguments)


def points_of(ranking, order):
    return ranking.to_pandas(curves=True).groupby("order").get_group(order)


def sizes_after(graph, order, are_edges=False):
    """The components' sizes in the intact network, and after each removal."""
    graph, sizes = graph.copy(), []
    for element in [None, *order]:
        if element is not None:
            graph.remove_edge(*element) if are_edges else graph.remove_node(element)
        sizes.append([len(part) for part in nx.connected_components(graph)])
    return sizes


def largest_shares(graph, order, are_edges=False):
    largest = np.array([max(each, default=0) for each in sizes_after(graph, order, are_edges)])
    return largest / largest[0]


def highest_first(scores):
    return sorted(scores, key=lambda each: -round(scores[each], 11))


def axes_of(ranking):
    return [(ax.get_xlabel(), ax.get_ylabel()) for ax in ranking.plot().axes]


@pytest.fixture(scope="module")
def papers():
    graph = generate_network(scale=0.2).to_networkx()
    problem = Problem(graph, protected=["P1"])
    return graph, problem, brief_rank(problem, order={"=by name": sorted(set(graph) - {"P1"})})


@pytest.mark.slow
def test_under_the_papers_costs_both_views_agree_with_networkx(papers):
    graph, problem, ranking = papers
    assert list(ranking.curves) == ["gpu_ipga", *BASELINES, "=by name"]
    costs = dict(zip(problem.nodes, problem.costs / problem.costs.sum(), strict=True))
    betweenness = nx.betweenness_centrality(graph)
    orders = {
        "gpu_ipga": ranking.order,
        "=by name": sorted(graph),
        "static degree": highest_first({v: graph.degree[v] for v in problem.nodes}),
        "static betweenness": highest_first({v: betweenness[v] for v in problem.nodes}),
    }
    for name, order in orders.items():
        order = [node for node in order if node != "P1"]
        points, curve = points_of(ranking, name), ranking.curves[name]
        largest, spent = largest_shares(graph, order), np.array([costs[v] for v in order])
        left = [1 - oracle.damage(graph, order[:k], 0.5) for k in range(len(graph))]
        assert points["removed"].tolist() == list(range(len(graph)))
        assert points["share_removed"].tolist() == [k / len(graph) for k in range(len(graph))]
        assert points["connectivity"].tolist() == largest.tolist()
        assert points["left"].tolist() == points["left_at_cost"].tolist() == pytest.approx(left)
        assert points["cost_share"].tolist() == pytest.approx([0, *spent.cumsum()])
        assert points.filter(regex="_low|_high").isna().all(axis=None)
        assert curve.area == pytest.approx(spent @ left[1:])
        assert curve.area_by_count == pytest.approx(largest[1:].sum() / len(graph))


def test_each_area_is_shown_with_its_own_axes(papers):
    ranking, by_count = papers[2], "Share of nodes removed"
    assert axes_of(ranking) == [
        *[(by_count, "Largest component, relative to intact")] * 2,
        ("Share of all cost", "Routes and largest component, 1 − R"),
    ]
    first, _, third = ranking.plot().axes
    for ax, area in ((first, ranking.curves["gpu_ipga"].area_by_count), (third, ranking.area)):
        x, y = ax.lines[0].get_data()
        assert np.diff(x) @ y[1:] == pytest.approx(area)
        assert ax.get_legend().get_texts()[0].get_text() == f" gpu_ipga: {area:.4f}"
        assert len(ax.collections) == 1
    for words in ("1 − R over cost", "largest component over nodes", "random, mean of 100"):
        assert words in ranking._repr_html_()


def test_edges_pairs_and_supply_are_counted_and_named():
    ranking = brief_rank(Problem.plain(FAMILIES, fail="edges", connectivity="pairs"))
    scores = nx.edge_betweenness_centrality(FAMILIES)
    edges = Problem.plain(FAMILIES, fail="edges").elements
    order = highest_first({edge: scores.get(edge) or scores[edge[::-1]] for edge in edges})
    pairs = [sum(n * (n - 1) / 2 for n in each) for each in sizes_after(FAMILIES, order, True)]
    points = points_of(ranking, "static betweenness")
    assert points["connectivity"].tolist() == [each / pairs[0] for each in pairs]
    assert points["share_removed"].tolist() == [k / 20 for k in range(21)]
    axes = "Share of edges removed", "Connected pairs, relative to intact"
    assert axes_of(ranking) == [axes] * 2
    supply = score_order(Problem.plain(nx.path_graph(4), sources=[0]), [2, 3, 1, 0])
    assert points_of(supply, "given order")["connectivity"].tolist() == [1, 0.5, 0.5, 0.25, 0]
    assert axes_of(supply)[0][1] == "Supply, relative to intact"


def test_random_is_the_mean_over_all_orders_on_either_axis(monkeypatch):
    monkeypatch.setattr(order_baselines, "_MOST_DRAWS", 1500)
    graph = nx.star_graph(4)  # Its hub has half of all cost, so the two axes differ much.
    curve = brief_rank(Problem(graph)).curves["random"]
    left, at_cost, areas = [], [], []
    for order in itertools.permutations(graph):
        left.append(shares := largest_shares(graph, order))
        costs = np.array([graph.degree[node] for node in order]) / 8
        at_cost.append(shares[np.append(0, costs.cumsum()).searchsorted(np.arange(6) / 5)])
        areas.append(costs @ shares[1:])
    assert (curve.draws, curve.cost_share) == (1500, pytest.approx(np.arange(6) / 5))
    assert curve.connectivity == pytest.approx(np.mean(left, axis=0), abs=0.02)
    assert curve.left_at_cost == pytest.approx(np.mean(at_cost, axis=0), abs=0.02)
    assert curve.area == pytest.approx(np.mean(areas), abs=0.01)
    assert curve.area_by_count == pytest.approx(curve.connectivity[1:].mean())
    assert curve.bands["connectivity"] == pytest.approx(np.quantile(left, [0.05, 0.95], axis=0))


def test_the_band_leaves_out_the_rare_draws():
    curve = brief_rank(Problem.plain(nx.path_graph(40))).curves["random"]
    low, high = curve.bands["connectivity"]
    assert (low <= curve.connectivity).all() and (curve.connectivity <= high).all()
    assert 0.1 < low[4] < 0.3 and 0.55 < high[4] < 0.8  # Four losses leave from 0.2 to 0.9.


def test_a_long_curve_keeps_some_exact_points(monkeypatch):
    monkeypatch.setattr(order_curves, "_MOST_REMOVALS", 20)
    monkeypatch.setattr(order_curves, "_LEVELS", 6)
    graph = nx.barabasi_albert_graph(120, 2, seed=0)
    ranking = brief_rank(Problem(graph))
    points, largest = points_of(ranking, "gpu_ipga"), largest_shares(graph, ranking.order)
    assert points["removed"].tolist()[:: len(points) - 1] == [0, 120] and len(points) < 50
    assert points["connectivity"].tolist() == largest[points["removed"]].tolist()
    assert ranking.curves["gpu_ipga"].area_by_count == pytest.approx(largest[1:].mean())
    assert points_of(ranking, "random")["removed"].tolist() == list(range(0, 121, 6))


def test_what_is_estimated_or_left_out_says_so(monkeypatch):
    monkeypatch.setattr(order_baselines, "_STATIC_STEPS", 1)
    monkeypatch.setattr(order_baselines, "_ADAPTIVE_STEPS", 1)
    monkeypatch.setattr("gpu_ipga.solvers.shared.centrality._SAMPLE_STEPS", 1)
    ranking = brief_rank(Problem.plain(nx.karate_club_graph()))
    assert list(ranking.others) == BASELINES[:-1]
    assert "betweenness is estimated, from the paths of 16 of 34 nodes" in ranking.notes[0]
    assert "Adaptive betweenness is left out" in ranking.notes[1]
    assert "static betweenness, estimated" in ranking._repr_html_()
    (stop := threading.Event()).set()
    stopped = rank(Problem.plain(FAMILIES), stop=stop)
    assert not stopped.others and all(name in stopped.notes[0] for name in BASELINES)


def test_a_users_order_keeps_the_name_that_it_had_in_earlier_releases():
    own = {name: list(FAMILIES) for name in ("random", "static degree")}
    others = brief_rank(Problem.plain(FAMILIES), order=own).others
    assert others["static degree"] == others["random (yours)"] != others["static degree (built in)"]


def test_the_curves_are_saved_and_restored(papers, tmp_path):
    ranking = papers[2]
    frame, folder = ranking.to_pandas(curves=True), ranking.save(tmp_path)
    saved = pandas.read_csv(folder / "curves.csv").replace("'=by name", "=by name")
    pandas.testing.assert_frame_equal(saved, frame, rtol=1e-12)
    for again in (load_ranking(folder), pickle.loads(pickle.dumps(ranking))):
        assert again.to_pandas(curves=True).equals(frame)
        assert again._repr_html_() == ranking._repr_html_()
    area, cost_share, left = ranking.others["random"]
    assert area == ranking.curves["random"].area
    assert set(zip(cost_share, left, strict=True)) <= set(
        zip(frame["cost_share"], frame["left_at_cost"], strict=True)
    )


def test_rankings_of_earlier_releases_give_what_they_stored():
    equal, priced = load_ranking(STORED / "ranking-2"), load_ranking(STORED / "ranking-1")
    points = points_of(equal, "CoreHD")
    assert points["removed"].tolist() == list(range(12))
    assert points["connectivity"].tolist() == equal.others["CoreHD"].left
    assert axes_of(equal)[0] == ("Share of elements removed", "Supply, relative to intact")
    points = points_of(priced, "CoreHD")
    assert points["left"].tolist() == priced.others["CoreHD"].left
    assert points[["removed", "connectivity"]].isna().all(axis=None)
    assert axes_of(priced)[0][0] == "Share of all cost"
    pickled = pickle.loads((STORED / "pickles-2/ranking.pickle").read_bytes())
    assert points_of(pickled, "gpu_ipga")["left"].tolist() == [1, *pickled.curve]
    assert axes_of(pickled)


def test_with_nothing_to_remove_or_nothing_to_pay_there_are_still_curves(tmp_path):
    free = nx.path_graph(3)
    nx.set_node_attributes(free, 0, "cost")
    for problem, points in (
        (Problem(nx.path_graph(3), protected=[0, 1, 2]), 1),
        (Problem(free), 4),
    ):
        ranking = brief_rank(problem)
        assert len(ranking.to_pandas(curves=True)) == 8 * points
        assert ranking.report(tmp_path / "report.html").exists()
