import pickle
from itertools import combinations

import networkx as nx
import numpy as np
import oracle
import pytest
from hypothesis import given, settings

from gpu_ipga import (
    Evaluator,
    InputError,
    Problem,
    dismantle,
    find_front,
    load_result,
    protect,
    solve,
)

BACKBONE = oracle.backbone()


@pytest.mark.parametrize(("nodes", "count"), [(2, 1), (39, 1), (40, 2), (199, 9), (5000, 10)])
def test_l_defaults_to_a_twentieth_from_one_to_ten(nodes, count):
    assert count == Problem.plain(nx.path_graph(nodes)).L


def test_a_node_costs_one_or_its_own_cost_whatever_its_type():
    graph = oracle.typed(nx.path_graph(4), "OPDA")
    graph.nodes[1]["cost"] = 7
    problem = Problem.plain(graph)
    assert (problem.costs.tolist(), problem.at_most) == ([1, 7, 1, 1], True)
    assert Evaluator(problem)([problem.encode(graph)]).fitness.tolist() == [1]


def test_what_is_given_holds():
    graph = oracle.typed(nx.path_graph(4), "OPDA")
    problem = Problem.plain(graph, gamma=1, cost_factors={"D": 3}, rho=0.3, L=2, at_most=False)
    assert (problem.costs.tolist(), problem.exact_count) == ([1, 2, 6, 1], 2)
    assert problem.budget == pytest.approx(3)


def test_replace_keeps_the_assumptions_or_changes_only_their_defaults():
    plain = Problem.plain(BACKBONE).replace(L=4, protected=[3])
    assert (plain.costs.max(), plain.at_most, plain.budget) == (1, True, 19)
    switched = Problem(BACKBONE, budget=5).replace(assume="plain")
    assert (switched.costs.max(), switched.budget, switched.L) == (1, 5, 1)
    back = pickle.loads(pickle.dumps(switched)).replace(assume="paper")
    assert (back.costs.max(), back.budget, back.exact_count) == (14, 5, 10)


def test_the_default_solver_is_the_best_one():
    plain = Problem.plain(BACKBONE)
    solvers = [
        solve(problem, *named, **own).settings["solver"]
        for problem, named, own in (
            (plain, (), {}),
            (plain, (), {"effort": 0.01, "population": 4}),
            (plain, ("ipga",), {}),
            (plain, (), {"generations": 3}),
            (Problem(BACKBONE), (), {"generations": 3}),
        )
    ]
    assert solvers == ["memetic", "memetic", "ipga", "ipga", "ipga"]


@settings(max_examples=25)
@given(oracle.graphs(9))
def test_the_answer_is_the_worst_of_all_sets_of_up_to_l_nodes(graph):
    alpha = 0.5 * bool(oracle.counts(graph)[0])
    result = solve(Problem.plain(graph, L=2, alpha=alpha), effort=0.05)
    sets = [s for size in range(3) for s in combinations(graph, size)]
    assert result.damage == pytest.approx(max(oracle.damage(graph, s, alpha) for s in sets))
    assert (result.proven_optimal, result.caveats) == (True, ())


def test_only_an_easy_answer_is_proved():
    mesh = Problem.plain(nx.random_regular_graph(3, 300, seed=1))
    hard = solve(mesh, effort=0.001)
    assert (hard.proven_optimal, hard.stopped) == (False, "effort")
    assert hard.upper_bound > hard.damage
    assert solve(Problem.plain(nx.path_graph(9001), L=1), time_limit=1e-6).removed == [4500]
    assert dismantle(Problem.plain(BACKBONE), largest=3, time_limit=0.05).proven_optimal
    assert not dismantle(mesh, largest=10, time_limit=0.05).proven_optimal


def test_an_answer_speaks_of_no_cost_and_no_budget_also_once_saved(tmp_path):
    result = load_result(solve(Problem.plain(BACKBONE), effort=0.05).save(tmp_path))
    for text in (result.summary(), result._repr_html_()):
        assert "Central Hub" in text
        assert not {"cost", "budget"} & set(text.lower().split())


def test_the_hub_is_protected():
    protection = protect(Problem.plain(BACKBONE, L=1), 1)
    assert (protection.protected, protection.proven_optimal) == ([0], True)
    assert "at most 1 node is lost, with no budget" in protection.summary()


def test_a_front_has_no_l_unless_one_is_given():
    assert find_front(Problem.plain(BACKBONE), effort=0.05).points[-1].damage == 1
    capped = find_front(Problem.plain(BACKBONE, L=1), effort=0.05)
    assert capped.points[-1].removed == [0]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("budget", 8),
        ("rho", 0.1),
        ("alpha", 1),
        ("gamma", 0),
        ("L", 2),
        ("L", "25%"),
        ("at_most", True),
        ("protected", [2]),
        ("cost_factors", {"P": 9}),
        ("assume", "plain"),
    ],
)
@pytest.mark.slow
def test_an_assignment_is_like_replace_also_for_an_evaluator_made_before(name, value):
    graph = oracle.typed(nx.circular_ladder_graph(6), "OPDA" * 3)
    problem = Problem(graph, rho=0.9, L=1)
    evaluate = Evaluator(problem)
    solve(problem, "exact", backend=evaluate)
    wanted = problem.replace(**{name: value})
    setattr(problem, name, value)
    found, expected = solve(problem, "exact", backend=evaluate), solve(wanted, "exact")
    assert (found.damage, found.settings) == (expected.damage, expected.settings)
    assert found.cost <= wanted.budget
    masks = oracle.masks_of_all_weights(20, len(graph))
    assert np.array_equal(evaluate(masks).fitness, Evaluator(wanted)(masks).fitness)


@pytest.mark.slow
def test_costs_and_removable_can_be_assigned_or_edited():
    problem = Problem(nx.path_graph(5), budget=3, L=1)
    assert solve(problem, "exact").removed == [2]
    problem.costs = [1, 1, 4, 4, 1]
    assert solve(problem.replace(L=1), "exact").removed == [1]
    problem.removable = [True, False, True, True, True]
    problem.removable[0] = False
    assert solve(problem, generations=5).removed == [4]
    for limits, damage in (({"rho": 0.6}, 0.4), ({}, 0.6)):
        edited = Problem.plain(nx.path_graph(5), **limits)
        edited.costs[2] = 50
        result = solve(edited, "exact")
        assert (result.damage, "costs 1" in result.summary()) == (pytest.approx(damage), False)
        assert result.budget == (3 if limits else 54)


@pytest.mark.parametrize(
    "name", ["connectivity", "links", "values", "cost_limit", "network", "exact_count", "costs"]
)
def test_any_other_assignment_is_refused(name):
    problem = Problem(BACKBONE)
    with pytest.raises(InputError, match="replace"):
        setattr(problem, name, "pairs")
    with pytest.raises(InputError, match="replace"):
        problem.cost_factors["O"] = 2


def test_a_bad_value_leaves_the_problem_as_it_was():
    problem = Problem(BACKBONE)
    for name, value in (("rho", 2), ("L", 0), ("budget", None), ("assume", "all"), ("l", 2)):
        with pytest.raises(InputError, match=name):
            setattr(problem, name, value)
    assert problem.settings() == Problem(BACKBONE).settings()


def test_scores_keep_their_pairs_as_a_dict_and_when_replaced():
    problem = Problem(nx.path_graph(6), connectivity="pairs")
    scores = Evaluator(problem)([problem.encode([2])])
    copies = scores._replace(cost=None), type(scores)(**scores._asdict())
    assert [copy.connected_pairs.tolist() for copy in copies] == [[4], [4]]
    assert pickle.loads(pickle.dumps(scores)).connected_pairs.tolist() == [4]
    assert scores._replace(connected_pairs=9).connected_pairs == 9
    assert len(Evaluator(Problem(BACKBONE))(np.zeros((1, 19), bool))._asdict()) == 5
