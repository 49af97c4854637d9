"""Each mechanism of the searches has a case that goes worse without it, at the same work."""

import numpy as np
import pytest
from bench import mechanisms
from bench.mechanisms import MECHANISMS, Case
from engine import attempt_on

from gpu_ipga import Problem
from gpu_ipga.solvers.engine.operators import OPERATORS
from gpu_ipga.solvers.engine.population import Individual, Population
from gpu_ipga.solvers.engine.stock import Boundary
from gpu_ipga.solvers.shared.sets import NO_NODES, Limits
from solvers.test_cuts import districts

SMALL_FRONT = Case("front", "ba", 300, {"gamma": 1, "L": None, "rho": 0.3}, 0.003)

# Each has a case, a number of seeds, and the least share by which their mean loss must rise.
WITNESSES = {
    "cuts": (mechanisms.LARGEST[0], 1, 0.1),
    "borders": (mechanisms.LARGEST[2], 2, 0.03),
    "borders by pairs": (mechanisms.PAIRS[1], 1, 0.2),
    "layer cuts": (mechanisms.LAYERED[0], 2, 0.05),
    "swap descent": (mechanisms.TIGHT[2], 6, 0.003),
    "front: budgets": (SMALL_FRONT, 1, 0.1),
    "front: filling": (SMALL_FRONT, 1, 0.005),
    "front: subsets": (SMALL_FRONT, 1, 0.02),
    "front: shrinking": (mechanisms.NESTED[0], 1, 0.001),
    "dismantle: cuts": (mechanisms.DISMANTLINGS[0], 4, 0.05),
    "dismantle: regions": (mechanisms.DISMANTLINGS[1], 2, 0.05),
    "dismantle: forests": (mechanisms.DISMANTLINGS[2], 1, 0.01),
    "rank: cuts": (mechanisms.RANKINGS[1], 4, 0.005),
    "rank: borders": (Case("rank", "roads", 3000, {}, 0.02), 2, 0.02),
    "rank: largest first": (mechanisms.RANKINGS[2], 2, 0.1),
    "protect: tabu search": (Case("protect", "roads", 100, {"L": 6}, 0.015, aim=10), 2, 0.005),
}


@pytest.mark.parametrize("name", WITNESSES)
def test_the_search_is_worse_without(name):
    case, seeds, rise = WITNESSES[name]
    with MECHANISMS[name][0]():
        without = sum(map(case.loss, range(seeds)))
    assert without > (1 + rise) * sum(map(case.loss, range(seeds)))


def keeps_another_basin():
    population, rng = Population(3), np.random.default_rng(0)
    population.add(Individual(np.arange(100, 120), 0.5))
    for last in range(20, 25):
        population.add(Individual(np.append(np.arange(19), last), 0.6 + last / 100))
    return any(population.select(rng).merit == 0.5 for _ in range(200))


def finds_a_known_cut_with_no_work_for_flows():
    graph, joins = districts(bridges=12)
    problem = Problem(graph, gamma=0, L=12)
    attempt = attempt_on(problem, moves=1)
    cut = np.flatnonzero(problem.encode(u for u, _ in joins))
    attempt.stock.add([Boundary(cut, len(graph) // 2 - len(cut))])
    child = OPERATORS["cuts"].child(Limits.of(problem.instance), Individual(NO_NODES), attempt)
    return attempt.price(child.nodes) >= 0.5


# These two pay off too rarely to show in a few short runs, so their direct effect is tested.
EFFECTS = {
    "crowding": keeps_another_basin,
    "stock of cuts": finds_a_known_cut_with_no_work_for_flows,
}


@pytest.mark.parametrize("name", EFFECTS)
def test_the_effect_is_lost_without(name):
    assert EFFECTS[name]()
    with MECHANISMS[name][0]():
        assert not EFFECTS[name]()


def test_no_mechanism_goes_untested():
    assert {*WITNESSES, *EFFECTS} == set(MECHANISMS)
