"""A bound is a proof: against trying every set, for every model."""

import itertools
import math

import element_oracle
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit

from gpu_ipga import Evaluator, Problem, generate_network
from gpu_ipga.solvers.guarantee import checker
from gpu_ipga.solvers.guarantee.checker import Case, Certificate, WitnessForest
from gpu_ipga.solvers.guarantee.on_trees import worst_on_spanning_forest
from gpu_ipga.solvers.guarantee.relaxation import Attack, Relaxation
from gpu_ipga.solvers.guarantee.search import CaseSearch
from gpu_ipga.solvers.shared.control import Control

MODELS = list(itertools.product(element_oracle.FAILS, element_oracle.MEASURES))


@st.composite
def problems(draw):
    """They have links, values, several components, free and protected elements, and any limits."""
    seed, model = draw(st.integers(0, 10**6)), draw(st.sampled_from(MODELS))
    top_value = draw(st.sampled_from([0, 1, 900, 10**7]))
    case = element_oracle.random_case(seed, draw(st.integers(5, 9)), *model, top_value)
    whole = case.problem()
    limits = {"L": draw(st.integers(1, 3)), "at_most": draw(st.booleans())}
    problem = whole.replace(**limits, protected=whole.elements[: draw(st.integers(0, 2))])
    if whole.intact_links:
        problem = problem.replace(alpha=draw(st.sampled_from([0, 0.3, 1])))
    least = problem.costs[problem.instance.cheapest_first[: problem.L]].sum()
    return problem.replace(budget=least + draw(st.sampled_from([0, 1.5, 100])))


def all_sets(problem):
    """As masks, with their damages. Other tests check the evaluator against networkx."""
    sizes = range(0 if problem.at_most else problem.L, problem.L + 1)
    sets = [s for k in sizes for s in itertools.combinations(np.flatnonzero(problem.removable), k)]
    masks = np.zeros((len(sets), len(problem.costs)), bool)
    for mask, own in zip(masks, sets, strict=True):
        mask[list(own)] = True
    scores = Evaluator(problem)(masks)
    return masks[scores.fitness >= 0], scores.damage[scores.fitness >= 0]


def has(case, mask):
    spares = not any(mask[nodes].any() for nodes in case.spared)
    return spares and all(mask[nodes].any() for nodes in case.hit)


@settings(max_examples=300)
@given(problems(), st.integers(0, 10**6))
@pytest.mark.slow
def test_no_set_of_a_case_exceeds_its_bound(problem, seed):
    (masks, damages), rng, case = all_sets(problem), np.random.default_rng(seed), Case()
    relaxation = Relaxation(problem.instance, rng)
    for depth in range(3):
        relaxation.begin(case, Attack(), relaxation.certificate if depth else None)
        relaxation.advance()
        is_own = np.array([has(case, mask) for mask in masks], bool)
        assert relaxation.bound >= damages[is_own].max(initial=-math.inf)
        halves = case.split(rng.choice(len(problem.costs), rng.integers(1, 4), replace=False))
        assert all(any(has(half, mask) for half in halves) for mask in masks[is_own])
        case = halves[rng.integers(2)]


@settings(max_examples=150)
@given(problems())
@pytest.mark.slow
def test_the_cases_alone_find_and_prove_the_worst_set(problem):
    masks, damages = all_sets(problem)
    if not len(masks):
        return
    search = CaseSearch(problem.instance, 0, threads=1)
    search.offer(np.flatnonzero(masks[damages.argmin()]))
    search.run(1e5, Control())
    assert search.bound >= damages.max() - 1e-12
    resumed = CaseSearch(problem.instance, 0, threads=1)
    resumed.offer(search.best)
    resumed.restore(search.state())
    assert resumed.bound == search.bound
    resumed.run(math.inf, Control())
    assert resumed.is_proved and resumed.damage == pytest.approx(damages.max(), abs=1e-12)
    assert (masks == np.isin(np.arange(len(problem.costs)), resumed.best)).all(axis=1).any()


@njit
def enter(ledger, forest, is_used):
    return checker.enter(ledger, forest, len(forest.nodes), is_used, 1.0)


def entered(problem, nodes, parents):
    """The bound from this one forest. Where there is no arc, it claims the parent's first."""
    instance, ledger = problem.instance, checker.new_ledger(problem.instance)
    rows = (ledger.neighbours[ledger.first[nodes[p]] :].tolist() for p in parents)
    offsets = [row.index(node) if node in row else 0 for row, node in zip(rows, nodes, strict=True)]
    arcs = ledger.first[np.array(nodes)[parents]] + np.array(offsets, np.uint32)
    forest = WitnessForest(np.array(nodes, np.uint32), np.array(parents, np.int32), arcs)
    enter(ledger, forest, np.ones(instance.size + 1, bool))
    return checker.bound(instance, Certificate.of(ledger), Case()), ledger


PATH = nx.path_graph(5)


def test_the_loads_of_a_tree_by_hand():
    tree = [2, 1, 3, 0, 4], [-1, 0, 0, 1, 2]
    bound, ledger = entered(Problem.plain(PATH, L=1, protected=[2]), *tree)
    assert ledger.load * 5 == pytest.approx([1, 2, 5, 2, 1]) and bound == pytest.approx(0.4)
    bound, ledger = entered(Problem.plain(PATH, L=1, connectivity="pairs"), *tree)
    assert ledger.load * 10 == pytest.approx([4, 7, 8, 7, 4]) and bound == pytest.approx(0.8)


def test_the_loads_of_links_are_what_each_loss_breaks():
    problem = Problem(generate_network(scale=0.4), alpha=1)
    _, ledger = entered(problem, [0], [-1])
    assert ledger.totals[checker.COVERED] == pytest.approx(1)
    assert ledger.load == pytest.approx(Evaluator(problem)(np.eye(60, dtype=bool)).damage)


@pytest.mark.parametrize(
    ("model", "nodes", "parents"),
    [
        ({}, [0, 2], [-1, 0]),  # There is no such edge.
        ({}, [0, 1, 0], [-1, 0, 1]),  # A node stands twice.
        ({}, [1, 2], [1, 0]),  # The parents form a ring.
        ({}, [0, 4], [-1, -1]),  # Two trees are not one component.
        ({"sources": [0]}, [1, 2], [-1, 0]),  # The root is no source.
    ],
)
def test_the_checker_refuses_a_false_witness(model, nodes, parents):
    with pytest.raises(AssertionError, match="false"):
        entered(Problem.plain(PATH, L=1, **model), nodes, parents)


@settings(max_examples=200)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["largest", "pairs"]),
    st.sampled_from(["nodes", "edges"]),
    st.sampled_from([{"L": 2}, {"L": 4}, {"L": None, "budget": 4}, {"L": 3, "budget": 3}]),
    st.integers(0, 2),
)
@pytest.mark.slow
def test_a_spanning_forest_bounds_a_network_and_solves_a_forest(seed, measure, fail, limits, extra):
    graph, rng = nx.random_labeled_tree(11, seed=seed), np.random.default_rng(seed)
    graph.remove_edge(*next(iter(graph.edges)))
    graph.add_edges_from(rng.choice(11, 2, replace=False).tolist() for _ in range(extra))
    for *_, attributes in (*graph.nodes(data=True), *graph.edges(data=True)):
        attributes.update(cost=rng.integers(0, 4) / 2 + 0.5 * (seed % 2), worth=rng.integers(1, 9))
    problem = Problem.plain(graph, **limits, connectivity=measure, fail=fail, values="worth")
    problem = problem.replace(protected=problem.elements[:1])
    masks = np.array(list(itertools.product((False, True), repeat=len(problem.costs))))
    masks = masks[~masks[:, 0] & (masks.sum(axis=1) <= (problem.L or 99))]
    worst = (evaluate := Evaluator(problem))(masks).fitness.max()
    bound, nodes = worst_on_spanning_forest(problem.instance, 0, Control())
    assert bound >= worst - 1e-12
    if nx.is_forest(graph) and (problem.L is None or "budget" not in limits):
        found = evaluate([np.isin(np.arange(len(problem.costs)), nodes)]).fitness[0]
        assert bound == pytest.approx(worst) == found
        assert worst_on_spanning_forest(problem.instance, worst, Control()) == (worst, None)
