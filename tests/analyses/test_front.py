import networkx as nx
import numpy as np
import oracle
import pytest

from gpu_ipga import Problem, find_front, generate_network, score


@pytest.mark.parametrize("size", [None, 6])
@pytest.mark.slow
def test_the_front_is_monotone_and_every_point_rescores(size):
    network = generate_network(sizes=[17, 13, 10, 10])
    graph, problem = network.to_networkx(), Problem(network, L=size, protected=["P0"])
    front = find_front(problem, effort=0.1)
    costs, damages, _ = zip(*front.points, strict=True)
    assert min(np.diff(costs)) > 0 < min(np.diff(damages))
    assert min(np.diff([point.damage for point in front.by_size.values()])) >= 0
    assert all(len(point.removed) <= most for most, point in front.by_size.items())
    for point in [*front.points, *front.by_size.values()]:
        assert point.damage == pytest.approx(oracle.damage(graph, point.removed, 0.5))
        assert point.cost == pytest.approx(oracle.cost(graph, point.removed, 1))
        assert point.cost <= problem.cost_limit
        assert "P0" not in point.removed


@pytest.mark.slow
def test_the_front_of_a_small_graph_is_the_true_one():
    graph = nx.gnm_random_graph(11, 16, seed=1)
    problem = Problem(graph, rho=0.6, L=None)
    true = []
    sets = oracle.allowed_sets(graph, problem)
    for cost, loss in sorted((oracle.cost(graph, s, 1), -oracle.damage(graph, s, 0)) for s in sets):
        if not true or -loss > true[-1][1]:
            true.append((cost, -loss))
    assert np.allclose([point[:2] for point in find_front(problem).points], true)


def test_the_knee_is_where_the_returns_fall_off():
    front = find_front(Problem(nx.barbell_graph(6, 1), rho=1, L=None), effort=0.1)
    assert front.knee.removed == [6]
    assert score(Problem(nx.barbell_graph(6, 1)), [6]).damage == front.knee.damage


@pytest.mark.parametrize("unit", [1e-30, 1e-11, 0.1, 1e20])
@pytest.mark.slow
def test_the_unit_of_the_costs_does_not_matter(unit):
    graph = nx.path_graph(7)
    nx.set_node_attributes(graph, unit, "cost")
    points = find_front(Problem(graph, L=None, rho=0.5), effort=0.02).points
    assert [round(7 * (1 - point.damage)) for point in points] == [7, 3, 2, 1]


@pytest.mark.parametrize(
    ("limit", "is_told"), [({"time_limit": 0.01}, True), ({"effort": 0.001}, False)]
)
def test_a_front_that_the_time_limit_has_rushed_says_so(limit, is_told):
    notes = find_front(Problem(generate_network()), **limit).knee_result.notes
    assert any("under half of the usual work" in note for note in notes) == is_told
