"""Every analysis where edges fail or supply is the measure, against recounts and brute force."""

import random
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import gpu_ipga
from analyses.small_grid import CASES, CUSTOMERS, GRAPH
from gpu_ipga import InputError, Problem
from gpu_ipga.solvers.shared.options import SOLVER_OPTIONS

BRIEF = {"ipga": {"generations": 5}, "ga": {"generations": 5}, "memetic": {"effort": 0.01}}
KITE = nx.krackhardt_kite_graph()


@pytest.fixture(params=CASES.values(), ids=CASES)
def case(request):
    return request.param


@pytest.mark.parametrize("solver", SOLVER_OPTIONS)
def test_every_solver_gives_a_set_that_recounts(case, solver):
    problem = case.problem(L=2, at_most=False)
    result = gpu_ipga.solve(problem, solver, threads=1, **BRIEF.get(solver, {}))
    assert len(result.removed) == 2
    assert result.damage == pytest.approx(case.damage(result.removed))
    assert (result.supplied or result.largest_component).after == case.left(result.removed)
    if solver in ("exact", "memetic"):
        assert (result.proven_optimal, result.damage) == (True, pytest.approx(case.worst(2)))


def test_a_score_has_the_saving_of_each_element(case):
    removed = case.elements[3::3]
    result = gpu_ipga.score(case.problem(), removed)
    assert result.damage == pytest.approx(case.damage(removed))
    savings = {x: case.damage(removed) - case.damage(set(removed) - {x}) for x in removed}
    assert {row["name"]: row["saving"] for row in result.nodes} == pytest.approx(savings)


@pytest.mark.slow
def test_the_front_has_the_worst_set_of_each_size(case):
    front = gpu_ipga.find_front(case.problem(L=2), effort=0.02, threads=1)
    assert [front.by_size[n].damage for n in (1, 2)] == pytest.approx([*map(case.worst, (1, 2))])
    assert all(p.damage == pytest.approx(case.damage(p.removed)) for p in front.points)


def test_dismantling_finds_the_fewest_elements_for_a_damage(case):
    result = gpu_ipga.dismantle(case.problem(), damage=0.55, effort=0.02, threads=1)
    assert result.damage == pytest.approx(case.damage(result.removed))
    assert result.damage >= 0.55 > case.worst(len(result.removed) - 1)


def test_a_cap_on_size_beside_sources_is_met_and_explained():
    supply = CASES["supply"]
    result = gpu_ipga.dismantle(supply.problem(), largest=50, effort=0.02, threads=1)
    components = nx.weakly_connected_components(GRAPH.subgraph(set(GRAPH) - set(result.removed)))
    assert max(sum(map(CUSTOMERS.get, component)) for component in components) <= 50
    assert result.supplied.after == supply.left(result.removed)
    assert "did not aim at the supply" in result.summary()
    assert "damage=0.5" in result.summary()


def test_a_ranking_orders_all_elements_and_its_curve_recounts(case):
    ranking = gpu_ipga.rank(case.problem(), order=case.elements, effort=0.01, threads=1)
    assert sorted(ranking.order, key=str) == sorted(case.elements, key=str)
    left = [case.left(ranking.order[: n + 1]) for n in range(len(ranking.order))]
    assert (ranking.supplied if case.has_sources else ranking.largest_component).tolist() == left
    assert ranking.area == pytest.approx(np.mean(left) / case.left([]))
    own = np.mean([1 - case.damage(case.elements[: n + 1]) for n in range(len(left))])
    assert ranking.others["your order"].area == pytest.approx(own)


def test_protection_is_the_best_of_all_plans(case):
    protection = gpu_ipga.protect(case.problem(L=2), 1, effort=0.002, threads=1)
    best = min(case.worst(2, plan) for plan in combinations(case.elements, 1))
    assert (protection.proven_optimal, protection.worst.damage) == (True, pytest.approx(best))
    assert case.worst(2, protection.protected) == pytest.approx(best)
    for plan in protection.plans:
        assert plan.supplied == (case.left(plan.attack) if case.has_sources else None)


def test_own_solvers_answer_with_elements_or_masks(case):
    def by_mask(evaluator, seed, time_limit):
        masks = np.eye(len(evaluator.problem.elements), dtype=bool)
        return masks[evaluator(masks).fitness.argmax()]

    def by_name(evaluator, seed, time_limit):
        random.Random(seed).shuffle(evaluator.problem.elements)
        return case.elements[-1:]

    before = list((problem := case.problem(L=1)).elements)
    found = gpu_ipga.compare(problem, [by_name, by_mask, "exact"], threads=1)
    expected = [case.damage(case.elements[-1:]), case.worst(1), case.worst(1)]
    assert [run.damage for run in found.runs] == pytest.approx(expected)
    assert problem.elements == before


def test_an_own_solver_is_refused_in_the_words_of_edges():
    answers = {
        "array": np.array([[7, 8]]),
        "bare": (7, 8),
        "short": np.ones(len(KITE), bool),
        "barred": [(9, 8)],
        "many": [(0, 1), (0, 2)],
    }
    solvers = {name: lambda *_, answer=answer: answer for name, answer in answers.items()}
    found = gpu_ipga.compare(Problem.plain(KITE, fail="edges", L=1, protected=[(8, 9)]), solvers)
    assert [run.removed for run in found.runs] == [[(7, 8)]]
    words = "[[7,8]]", "problem.elements", "protected edge '8 – 9'", "2 distinct edges"
    assert all(word in text for word, text in zip(words, found.refused, strict=True))


@pytest.mark.parametrize("fail", ["edges", "both"])
def test_pairs_of_numbered_nodes_are_edges_and_never_scores(fail):
    problem, edges = Problem.plain(KITE, fail=fail), [(7, 8), (0, 1), (5, 6)]
    for order in (edges, np.array(edges), iter(edges)):
        assert gpu_ipga.score_order(problem, order).order[:3] == edges
    assert gpu_ipga.score_order(problem, KITE.edges).order[:18] == list(KITE.edges)
    with pytest.raises(InputError, match=r"\(2, 99\).*give a mapping"):
        gpu_ipga.score_order(problem, [*edges, (2, 99)])


def test_edges_go_by_their_scores_and_then_by_the_degrees_of_their_ends():
    problem, scores = Problem.plain(KITE, fail="edges"), nx.edge_betweenness_centrality(KITE)
    for order in (scores, list(scores.items())):
        ranked = gpu_ipga.score_order(problem, order).order
        assert list(map(scores.get, ranked)) == sorted(scores.values(), reverse=True)
    ranking = gpu_ipga.score_order(problem, [(8, 9)])
    degrees = [KITE.degree[u] + KITE.degree[v] for u, v in ranking.order[1:]]
    assert degrees == sorted(degrees, reverse=True)
    assert "leaves out 17 edges" in ranking.notes[0]


def test_a_start_is_made_of_edges():
    problem = Problem.plain(KITE, fail="edges", L=1, protected=[(8, 9)])
    assert gpu_ipga.solve(problem, "ga", start=[(8, 7)], generations=1).removed == [(7, 8)]
    for start, words in [
        ([(8, 9)], "protected edge '8 – 9'"),
        ([(0, 1), (0, 2)], "2 edges and"),
        ([0, 1], "brackets of its own"),
    ]:
        with pytest.raises(InputError, match=words):
            gpu_ipga.solve(problem, start=start)


def test_a_caveat_names_the_edges_that_the_default_budget_hides():
    result = gpu_ipga.solve(Problem(nx.cycle_graph(6), L=2, at_most=True, fail="edges"), "exact")
    (caveat,) = result.caveats
    assert caveat.startswith("The default budget hides a worse loss: losing 2 edges (")
    assert "R = 0.5000, not 0.0000" in caveat
    assert "costs." not in caveat


def test_a_checkpoint_serves_only_its_own_model(case, tmp_path):
    def crash(*_):
        if path.exists():
            raise MemoryError

    def search(problem, **arguments):
        found = gpu_ipga.compare(problem, ["degree", "closeness"], seeds=2, threads=1, **arguments)
        return [(run.removed, run.damage) for run in found.runs], found.notes

    problem, path = case.problem(L=2), tmp_path / "search.npz"
    with pytest.raises(MemoryError):
        search(problem, checkpoint=path, checkpoint_seconds=0, progress=crash)
    # Without direction, p alone supplies as much as both plants, so only the sources differ.
    for change in ({"fail": "both" if case.fail != "both" else "edges"}, {"sources": ["p"]}):
        with pytest.raises(InputError, match="other settings"):
            search(problem.replace(**change), checkpoint=path)
    runs, notes = search(problem, checkpoint=path)
    assert (runs, "Resumed" in " ".join(notes)) == (search(problem)[0], True)
