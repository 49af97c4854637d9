import csv
import statistics
import threading

import networkx as nx
import numpy as np
import oracle
import pytest

from gpu_ipga import InputError, Problem, compare, load_comparison, solve

CLUB = nx.karate_club_graph()
PROBLEM = Problem(CLUB, L=2, budget=30, protected=[2])


def by_seed(evaluator, seed, time_limit):
    evaluator(np.zeros((5, 34), bool))
    return [(0, 1), (0, 4), (11, 12)][seed]


def test_a_function_is_scored_here_seed_by_seed(tmp_path):
    found = compare(PROBLEM, ["exact", by_seed], seeds=3)
    damages = [oracle.damage(CLUB, nodes, 0) for nodes in ((0, 1), (0, 4), (11, 12))]
    own = found.standings["by_seed"]
    expected = statistics.mean(damages), statistics.stdev(damages), max(damages)
    assert (own.mean, own.spread, own.best) == pytest.approx(expected)
    assert found.best.damage == pytest.approx(oracle.optimum(CLUB, PROBLEM))
    assert [run.evaluations for run in found.runs if run.solver == "by_seed"] == [5, 5, 5]
    again = load_comparison(found.save(tmp_path))
    assert (again.runs, again.standings) == (found.runs, found.standings)
    with (tmp_path / "compare.csv").open() as file:
        assert [row["solver"] for row in csv.DictReader(file)] == ["exact", "by_seed"]


def test_it_gets_the_seed_and_the_limit_and_may_answer_in_any_form():
    calls = []

    def as_mask(evaluator, seed, time_limit):
        calls.append((seed, time_limit))
        return evaluator.problem.encode([0, 1])

    solvers = [
        as_mask,
        lambda evaluator, *_: evaluator.problem.encode([0, 1]).astype(int),
        lambda *_: np.array([1, 0]),
        lambda evaluator, *_: solve(evaluator.problem, "exact", backend=evaluator),
    ]
    found = compare(PROBLEM, solvers, seeds=[7], time_limit=5)
    assert calls == [(7, 5)]
    assert [run.solver for run in found.runs] == ["as_mask", "lambda", "lambda 2", "lambda 3"]
    assert all(set(run.removed) == {0, 1} for run in found.runs)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ([0, 1, 4], "3 distinct nodes"),
        ([0, 0], "1 distinct node"),
        ([0, 33], "costs 33"),
        ([0, 2], "protected node 2"),
        ([0, 99], "99, which is not a node"),
        (None, "it is None"),
        (np.ones(3, bool), "mask has 3 entries"),
        (np.ones((2, 34), bool), "one set or one mask"),
    ],
)
def test_an_answer_that_breaks_the_limits_is_refused_and_not_ranked(answer, words):
    def cheat(evaluator, *_):
        evaluator.problem.costs[:] = 0
        evaluator.problem.removable[:] = True
        return answer

    found = compare(PROBLEM, [cheat, "degree"])
    assert list(found.standings) == ["degree"]
    assert words in found.refused[0]
    with pytest.raises(InputError, match=words):
        compare(PROBLEM, [cheat])


def test_a_stop_ends_a_function_and_keeps_the_finished_runs():
    stop = threading.Event()

    def endless(evaluator, *_):
        while True:
            evaluator(np.zeros((1, 34), bool))
            stop.set()

    assert [run.solver for run in compare(PROBLEM, ["degree", endless], stop=stop).runs] == [
        "degree"
    ]


@pytest.mark.parametrize(
    ("solvers", "options"),
    [
        ([], {}),
        (["memtic"], {}),
        ([lambda: 0], {}),
        (["ga"], {"seeds": 0}),
        (["ga"], {"seeds": []}),
    ],
)
def test_bad_arguments_are_named(solvers, options):
    with pytest.raises(InputError, match=r"solver|seed"):
        compare(PROBLEM, solvers, **options)


def test_a_solver_with_refused_runs_does_not_win_on_the_others():
    def fickle(evaluator, seed, time_limit):
        return [0] if seed else [0, 1]

    found = compare(PROBLEM, {"steady": lambda *_: [11, 12], "fickle": fickle}, seeds=3)
    assert list(found.standings) == ["steady", "fickle"]
    assert "steady found the most" in found._repr_html_()


def test_a_bare_graph_is_refused_with_the_remedy():
    with pytest.raises(InputError, match=r"Problem\(graph\)"):
        compare(CLUB, ["degree"])


@pytest.mark.parametrize("seeds", [10**10, range(10**10), []])
def test_a_count_of_seeds_that_cannot_be_meant_is_refused(seeds):
    with pytest.raises(InputError, match=r"100,?000"):
        compare(Problem(nx.path_graph(5), L=1), ["degree"], seeds=seeds)
