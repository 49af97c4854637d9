import networkx as nx
import numpy as np
import oracle
import own_oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpu_ipga import Problem, find_front, score, solve
from gpu_ipga.solvers.exact import search as exact
from gpu_ipga.solvers.shared.control import Control, Outcome
from gpu_ipga.solvers.shared.options import SOLVER_OPTIONS
from gpu_ipga.solvers.shared.pricing import new_pricer, price
from solvers.test_cuts import districts
from solvers.test_exact import Steps

BRIEF = {"memetic": {"effort": 0.03}, "ipga": {"generations": 20}, "ga": {"generations": 20}}
LIMITS = st.fixed_dictionaries(
    {
        "L": st.sampled_from([1, 2, 3, 4]),
        "rho": st.sampled_from([0.3, 1]),
        "protected": st.sampled_from([[], [1]]),
        "at_most": st.just(True),
    }
)


def optimum(graph, problem, model):
    intact = own_oracle.counts(graph, (), model)
    sets = combinations_within(graph, problem)
    return max(own_oracle.damage(graph, nodes, model, intact) for nodes in sets)


def combinations_within(graph, problem):
    plain = nx.Graph(graph.edges)
    plain.add_nodes_from(graph)
    return oracle.allowed_sets(plain, problem)


@given(own_oracle.models(14))
def test_prices_and_savings_match_rescoring(case):
    graph, model = case
    problem = Problem(graph, **model)
    pricer, alive = new_pricer(problem.instance), np.random.default_rng(0).random(len(graph)) < 0.8
    gone = problem.decode(~alive)
    assert price(pricer, alive) == pytest.approx(own_oracle.damage(graph, gone, model))
    for node in np.flatnonzero(alive):
        expected = own_oracle.damage(graph, [*gone, problem.nodes[node]], model)
        assert pricer.damage[node] == pytest.approx(expected, abs=1e-12)
    result = score(problem, gone)
    assert result.connected_pairs.after == own_oracle.counts(graph, gone, model)[2]
    assert sum(change.after for change in result.links_by_chain.values()) == result.links.after
    for node in result.nodes:
        without = own_oracle.damage(graph, set(gone) - {node["name"]}, model)
        assert node["saving"] == pytest.approx(result.damage - without, abs=1e-9)


@settings(max_examples=100)
@given(own_oracle.models(9), LIMITS)
def test_the_proof_and_every_earlier_bound_hold_against_brute_force(case, limits):
    graph, model = case
    problem = Problem(graph, **model, **limits)
    best, nothing = optimum(graph, problem, model), Outcome(np.zeros(0, int), 0, "")
    outcome = exact.branch_and_bound(problem.instance, lambda: nothing, Control())
    removed = [problem.nodes[node] for node in outcome.nodes]
    assert outcome.proven_optimal
    assert own_oracle.damage(graph, removed, model) == pytest.approx(best, abs=1e-11)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "_STEPS_PER_CALL", 1)
        for count in (0, 1, 3, 8):
            stopped = exact.branch_and_bound(problem.instance, lambda: nothing, Steps(count))
            assert stopped.upper_bound >= best - 1e-11


@given(own_oracle.models(9), LIMITS, st.sampled_from([*SOLVER_OPTIONS, *["memetic"] * 5]))
@pytest.mark.slow
def test_every_solver_gives_a_true_answer_with_no_idle_node(case, limits, solver):
    graph, model = case
    problem = Problem(graph, **model, **limits)
    result = solve(problem, solver, **BRIEF.get(solver, {}))
    assert result.damage == pytest.approx(own_oracle.damage(graph, result.removed, model))
    assert set(result.removed) in map(set, combinations_within(graph, problem))
    if solver == "memetic":
        assert result.damage == pytest.approx(optimum(graph, problem, model), abs=1e-11)
    counted = [
        k
        for k, weight in (
            (0, model["alpha"]),
            (1 + problem.model.measure.sums_pairs, 1 - model["alpha"]),
        )
        if weight
    ]
    now = own_oracle.counts(graph, result.removed, model)
    for node in result.removed:
        without = own_oracle.counts(graph, set(result.removed) - {node}, model)
        assert any(without[k] > now[k] for k in counted)


@pytest.mark.parametrize("connectivity", ["largest", "pairs"])
@pytest.mark.slow
def test_a_cut_halves_the_values_and_not_the_nodes(connectivity):
    graph, _ = districts(4)
    values = dict.fromkeys(range(2 * 18 * 18), 50)  # Only the first two districts count.
    problem = Problem(graph, 0, 1, 4, values=values, connectivity=connectivity)
    assert solve(problem, "memetic", effort=0.1).largest_component.after <= 50 * 18 * 18


def test_the_front_scores_by_the_model():
    graph, model = own_oracle.random_model(5, 20, True, 900, "pairs")
    for point in find_front(Problem(graph, L=None, **model), effort=0.03).points:
        assert point.damage == pytest.approx(own_oracle.damage(graph, point.removed, model))
