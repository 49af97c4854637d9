from collections import Counter

import networkx as nx
import numpy as np
import oracle
import pytest
from hypothesis import given

from gpu_ipga import Evaluator, InputError, Problem, generate_network, score, solve
from gpu_ipga.evaluation.evaluator import scorer_of
from gpu_ipga.solvers.genetic.population import Population
from gpu_ipga.solvers.genetic.search import evolve
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.options import GaOptions, IpgaOptions

NETWORK = generate_network()


def sets_of(population):
    return [set(row[:size].tolist()) for row, size in zip(*population.chromosomes(), strict=True)]


def bred_once(problem, **settings):
    population = Population([problem.instance], GaOptions(**settings)).seed([0], Control())
    parents = sets_of(population)
    population.grade(scorer_of(Evaluator(problem)).backend.count_sets(*population.chromosomes()))
    population.breed()
    return parents, sets_of(population)


@pytest.mark.parametrize("solver", ["ipga", "ga"])
@given(oracle.cases())
@pytest.mark.slow
def test_it_finds_the_optimum_of_small_problems(solver, case):
    graph, problem = case[0], Problem(case[0], **case[1])
    if (best := oracle.optimum(graph, problem)) is None:
        with pytest.raises(InputError, match="L="):
            solve(problem, solver)
        return
    result = solve(problem, solver)
    oracle.assert_valid(graph, problem, result)
    assert result.damage == pytest.approx(best, abs=1e-12)


@pytest.mark.parametrize("model", ["er", "ba", "goh"])
def test_it_finds_the_best_pair_of_150_nodes(model):
    problem = Problem(generate_network(model), L=2)
    one, two = np.triu_indices(150, 1)
    pairs = np.eye(150, dtype=bool)[one] | np.eye(150, dtype=bool)[two]
    assert solve(problem).damage == Evaluator(problem, "numpy")(pairs).fitness.max()


@pytest.mark.parametrize("size", [10, None])
def test_a_seed_gives_one_result_on_every_back_end(size):
    problem = Problem(NETWORK, L=size)
    one, two = (solve(problem, seed=3, generations=40, backend=b) for b in ("numba", "numpy"))
    assert one.removed == two.removed
    assert np.array_equal(one.history, two.history)
    assert not np.array_equal(one.history, solve(problem, seed=4, generations=40).history)


def test_runs_that_share_launches_end_as_they_would_alone():
    problems = [Problem(NETWORK, L=3), Problem(NETWORK, L=12, gamma=2, rho=0.1)]
    options = IpgaOptions(generations=30)
    population = Population([p.instance for p in problems], options).seed([5, 6], Control())
    evolve(population, scorer_of(Evaluator(problems[0])), options, Control())
    for run, problem in enumerate(problems):
        alone = solve(problem, seed=5 + run, generations=30)
        assert np.array_equal(population.history(run), alone.history)


@pytest.mark.parametrize("size", [1, 2, 40, 139, 140])
def test_operators_keep_l_and_spare_protected_nodes(size):
    problem = Problem(NETWORK, rho=1, L=size, protected=NETWORK.names[:10])
    _, children = bred_once(problem, crossover=1, mutation=1, population=101)
    assert all(len(child) == size and min(child) >= 10 for child in children)


def test_crossover_only_trades_nodes_between_two_parents():
    parents, children = bred_once(Problem(NETWORK, rho=1), crossover=1, mutation=0)
    pools = [Counter(one) + Counter(two) for one in parents for two in parents]
    pairs = zip(children[2::2], children[3::2], strict=True)
    assert all(Counter(one) + Counter(two) in pools for one, two in pairs)
    assert sum(child not in parents for child in children) > 80


def test_mutation_makes_few_swaps_likelier_than_many():
    parents, children = bred_once(Problem(NETWORK, rho=1), crossover=0, mutation=1, population=400)
    swaps = Counter(min(len(child - parent) for parent in parents) for child in children[1:])
    assert swaps[1] > swaps[2] > swaps[3] > swaps[0]


def test_roulette_draws_by_fitness_above_the_lowest():
    problem = Problem(nx.path_graph(5), rho=1, L=1)  # R is 0.2, 0.4, 0.6, 0.4 and 0.2.
    _, children = bred_once(problem, crossover=0, mutation=0, population=6000)
    shares = np.bincount([child.pop() for child in children], minlength=5) / 6000
    assert shares == pytest.approx([0, 0.25, 0.5, 0.25, 0], abs=0.03)


def test_priors_favour_central_nodes():
    problem = Problem(NETWORK, rho=1)
    sets = sets_of(Population([problem.instance], IpgaOptions()).seed([0], Control()))
    degrees = np.array([NETWORK.degrees[list(nodes)].mean() for nodes in sets]).reshape(5, 20)
    assert degrees[:2].mean(axis=1).min() > 1.2 * degrees[3:].mean()
    assert degrees[2].mean() > degrees[3:].mean()


def test_the_only_affordable_sets_are_found():
    loose = Problem(NETWORK, gamma=2)
    problem = loose.replace(rho=np.sort(loose.costs)[:20].sum() / loose.costs.sum(), L=20)
    oracle.assert_valid(NETWORK.to_networkx(), problem, solve(problem, generations=3))


def test_the_best_never_falls_and_a_start_is_never_lost():
    problem = Problem(NETWORK, L=18)
    good = solve(problem, seed=1)
    assert (np.diff(good.history[:, 0]) >= 0).all()
    assert solve(problem, start=good.removed, generations=2).damage >= good.damage


def test_with_free_l_no_node_is_idle():
    problem = Problem(NETWORK, rho=0.7, L=None, alpha=0.9)
    result = solve(problem, generations=30)
    assert result.damage == result.history[-1, 0]
    assert all(
        score(problem, set(result.removed) - {v}).damage < result.damage for v in result.removed
    )


@pytest.mark.parametrize("solver", ["ipga", "memetic", "exact", "degree"])
def test_with_every_node_protected_nothing_is_removed(solver):
    assert solve(Problem(nx.path_graph(3), L=None, protected=range(3)), solver).removed == []


def test_each_stopping_rule():
    problem = Problem(NETWORK)
    assert solve(problem, generations=7).evaluations == 700
    stalled = solve(problem, generations=None, stall=25)
    assert stalled.stopped == "stall"
    assert stalled.history[-27, 0] < stalled.history[-26, 0] == stalled.history[-1, 0]
    assert solve(problem, generations=None, time_limit=0.05).stopped == "time_limit"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"generation": 5}, "Did you mean 'generations'"),
        ({"generations": None}, "never ends"),
        ({"per_prior": 50}, "do not fit"),
        ({"start": NETWORK.names[:11]}, "Raise L"),
        ({"start": ["D0", "D1", "P0", "P1", "O0"]}, "Raise rho"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        solve(Problem(NETWORK, rho=0.1), **settings)
