"""Each mechanism of the searches has a case that goes worse without it, at the same work."""

import networkx as nx
import numpy as np
import pytest
from bench import mechanisms
from bench.mechanisms import MECHANISMS, Case
from engine import attempt_on

from gpu_ipga import Evaluator, Problem
from gpu_ipga.evaluation.evaluator import scorer_of
from gpu_ipga.solvers.engine.effort import Effort
from gpu_ipga.solvers.engine.operators import OPERATORS
from gpu_ipga.solvers.engine.pool import SearchPool
from gpu_ipga.solvers.engine.population import Individual
from gpu_ipga.solvers.engine.rounds import Rounds
from gpu_ipga.solvers.engine.sides.search import SideSearch
from gpu_ipga.solvers.engine.stock import Boundary
from gpu_ipga.solvers.protection.attacker import Attacker
from gpu_ipga.solvers.protection.candidate import Candidate
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.sets import NO_NODES, Limits
from solvers.test_cuts import districts

SMALL_FRONT = Case("front", "ba", 300, {"gamma": 1, "L": None, "rho": 0.3}, 0.003)

SMALL_DISMANTLING = Case("dismantle", "roads", 6000, {}, 0.05, aim=2400)

SMALL_EDGE_DISMANTLING = Case("dismantle", "roads", 3000, {"fail": "edges"}, 0.005, aim=400)

# Each has a case, a number of seeds, and the least share by which their mean loss must rise. They
# were picked to show the gain quickly, so they guard a mechanism. The benchmark is the evidence.
WITNESSES = {
    "cuts": (mechanisms.LARGEST[0], 1, 0.1),
    "borders": (mechanisms.LARGEST[2], 2, 0.03),
    "borders by pairs": (mechanisms.PAIRS[1], 1, 0.2),
    "loosening": (mechanisms.TEAMS[0], 2, 0.1),
    "sides": (mechanisms.EDGE_CUTS[1]._replace(effort=0.005), 1, 0.05),
    "sides: coarsening": (SMALL_EDGE_DISMANTLING, 1, 0.1),
    "supply: growing cuts": (mechanisms.SUPPLY[0]._replace(effort=0.005), 2, 0.02),
    "supply: priced cuts": (mechanisms.WIDE_SUPPLY[1]._replace(effort=0.003), 1, 0.03),
    "layer cuts": (mechanisms.LAYERED[0], 2, 0.05),
    "swap descent": (mechanisms.TIGHT[2], 6, 0.003),
    "inherited prices": (mechanisms.PRICED[1], 2, 0.01),
    "looking afield": (mechanisms.DECEPTIVE[0], 2, 0.05),
    "links in cuts": (mechanisms.TYPED[0]._replace(effort=0.05), 2, 0.01),
    "front: budgets": (SMALL_FRONT, 1, 0.1),
    "front: filling": (SMALL_FRONT, 1, 0.005),
    "front: subsets": (SMALL_FRONT, 1, 0.02),
    "front: shrinking": (mechanisms.NESTED[0]._replace(effort=0.005), 3, 0.001),
    "dismantle: cuts": (mechanisms.DISMANTLINGS[0], 4, 0.05),
    "dismantle: sides": (SMALL_EDGE_DISMANTLING, 1, 0.2),
    "dismantle: regions": (mechanisms.DISMANTLINGS[1], 2, 0.05),
    "dismantle: forests": (mechanisms.DISMANTLINGS[2], 1, 0.01),
    "dismantle: recutting": (SMALL_DISMANTLING, 2, 0.05),
    "dismantle: winner's share": (SMALL_DISMANTLING, 3, 0.05),
    "rank: sides": (mechanisms.EDGE_RANKINGS[0], 2, 0.01),
    "rank: cuts of supply": (mechanisms.SUPPLY_RANKINGS[0], 2, 0.05),
    "rank: cuts": (mechanisms.RANKINGS[0], 4, 0.005),
    "rank: borders": (Case("rank", "roads", 3000, {}, 0.02), 2, 0.02),
    "rank: largest first": (mechanisms.RANKINGS[2], 2, 0.1),
    "protect: tabu search": (Case("protect", "roads", 100, {"L": 6}, 0.015, aim=10), 2, 0.005),
}


@pytest.mark.parametrize("name", WITNESSES)
@pytest.mark.slow
def test_the_search_is_worse_without(name):
    case, seeds, rise = WITNESSES[name]
    with MECHANISMS[name][0]():
        without = sum(map(case.loss, range(seeds)))
    assert without > (1 + rise) * sum(map(case.loss, range(seeds)))


def replaces_what_a_plan_takes_from_a_known_attack():
    problem = Problem(nx.cycle_graph(12), gamma=0, L=2)
    scorer, control = scorer_of(Evaluator(problem)), Control()
    with SearchPool(problem.instance, 1, control) as pool:
        attacker = Attacker(scorer, 1, pool, 0, control)
        attacker.attack(bare := Candidate(()))
        attacker.attack(plan := Candidate((int(bare.reply[0]),)))
    return plan.damage == pytest.approx(7 / 12)  # Two opposite nodes leave five in a row.


def finds_a_known_cut_with_no_work_for_flows():
    graph, joins = districts(bridges=12)
    problem = Problem(graph, gamma=0, L=12)
    attempt = attempt_on(problem, moves=1)
    cut = np.flatnonzero(problem.encode(u for u, _ in joins))
    attempt.stock.add([Boundary(cut, len(graph) // 2 - len(cut))])
    child = OPERATORS["cuts"].child(Limits.of(problem.instance), Individual(NO_NODES), attempt)
    return attempt.price(child.nodes) >= 0.5


def turns_a_cut_that_runs_the_long_way():
    """The halves of a lattice are full, so its border cannot turn a little at a time."""
    problem = Problem.plain(nx.grid_2d_graph(30, 40), fail="edges")
    long_way = np.flatnonzero([(u[0] < 15) != (v[0] < 15) for u, v in problem.elements])
    attempts = (attempt_on(problem, 60_000, seed) for seed in range(9))
    cuts = [
        SideSearch(each, problem.instance.costs).under_cap(long_way, 600, 1) for each in attempts
    ]
    return np.median([len(cut) for cut in cuts]) < len(long_way)


# These gain too little to show in a few short runs, so their direct effect is tested.
EFFECTS = {
    "protect: mending": replaces_what_a_plan_takes_from_a_known_attack,
    "sides: crossing": turns_a_cut_that_runs_the_long_way,
    "stock of cuts": finds_a_known_cut_with_no_work_for_flows,
}


@pytest.mark.parametrize("name", EFFECTS)
def test_the_effect_is_lost_without(name):
    assert EFFECTS[name]()
    with MECHANISMS[name][0]():
        assert not EFFECTS[name]()


def test_an_operator_whose_share_rises_does_not_starve_the_others():
    class Turns(Rounds):
        def play(self, operator):
            turns.append(operator)
            self.work = self.spent = self.spent + 1000
            if len(turns) == 100:
                self.share_from_now_on({"usual": 1, "rare": 1})

        def best_value(self):
            return 0

    turns, instance = [], Problem(nx.path_graph(3), L=1).instance
    with SearchPool(instance, 1, Control()) as pool:
        Turns(pool, {"usual": 0.9, "rare": 0.1}, [0]).run(Effort.fixed(140_000), Control())
    assert turns[:100].count("rare") == pytest.approx(10, abs=1)
    assert turns[100:].count("rare") == pytest.approx(20, abs=5)


def test_no_mechanism_goes_untested():
    assert {*WITNESSES, *EFFECTS} == set(MECHANISMS)
