import networkx as nx
import numpy as np
import pytest

from gpu_ipga import Problem
from gpu_ipga.measures.catalogue import MEASURES

# The components have 5, 3 and 1 nodes. A new measure needs its value here.
GRAPH = nx.disjoint_union_all([nx.path_graph(5), nx.cycle_graph(3), nx.empty_graph(1)])
BY_HAND = {"supply": 9, "largest": 5, "pairs": 10 + 3}


@pytest.mark.parametrize("name", MEASURES)
def test_all_forms_of_a_measure_agree_with_a_count_by_hand(name):
    measure, sizes = MEASURES[name], np.array([5, 3, 1])
    assert measure.value(sizes) == measure.from_totals(5, 13, 9) == BY_HAND[name]
    assert measure.values(np.column_stack([sizes, 0 * sizes])).tolist() == [BY_HAND[name], 0]
    choice = {"sources": list(GRAPH)} if name == "supply" else {"connectivity": name}
    slopes = Problem(GRAPH, **choice).instance.objective[-3:]
    assert np.dot(slopes, [5, 13, 9]) == pytest.approx(1)


def test_the_instance_follows_every_assignment_to_the_problem():
    problem = Problem(GRAPH, gamma=0, L=2)
    assert (problem.instance.L, problem.instance.most_affordable) == (2, 2)
    problem.L, problem.budget, problem.protected = 3, 4, [0, 1]
    instance = problem.instance
    assert (instance.L, instance.most_affordable, instance.cheapest_first[0]) == (3, 4, 2)
    assert problem.reduction.elements_of(problem.reduction.nodes_of([8, 2])) == [2, 8]
    assert problem.objective.tolist() == [0, 1, 5, pytest.approx(4)]
