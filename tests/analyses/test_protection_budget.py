import csv
import json
import math
import random
import threading
from dataclasses import replace
from functools import cache
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from analyses.test_protect import subsets, unproved  # noqa: F401
from gpu_ipga import InputError, Problem, load_protection, protect
from gpu_ipga.solvers.protection import hitting
from gpu_ipga.solvers.protection.allowance import Allowance, Prices
from gpu_ipga.solvers.protection.attack_pool import AttackPool
from gpu_ipga.solvers.protection.hitting import HittingSearch

# Of a path of 7 nodes, losing the middle one leaves 3 joined, its neighbours 4, and theirs 5.
PRICES = {0: 1, 1: 8, 2: 20, 3: 50, 4: 25, 5: 9, 6: 1}


def path(**columns):
    graph = nx.path_graph(7)
    for name, values in columns.items():
        nx.set_node_attributes(graph, values, name)
    return Problem.plain(graph, L=1)


def damage_by_networkx(graph, lost, has_source):
    left = graph.copy()
    left.remove_edges_from(each for each in lost if isinstance(each, tuple))
    left.remove_nodes_from(each for each in lost if not isinstance(each, tuple))
    components = [
        component for component in nx.connected_components(left) if 0 in component or not has_source
    ]
    return 1 - max(map(len, components), default=0) / len(graph)


@pytest.mark.parametrize("seed", range(18))
def test_every_level_agrees_with_enumeration_and_is_the_cheapest_such_plan(seed):
    draw, fail, has_source = random.Random(seed), ("nodes", "edges", "both")[seed % 3], seed % 2
    size = {"nodes": 11, "edges": 9, "both": 5}[fail]
    graph = nx.random_labeled_tree(size, seed=seed)
    graph.add_edges_from(draw.sample(sorted(nx.non_edges(graph)), 2))
    problem = Problem.plain(graph, L=2, fail=fail, sources=[0] if has_source else None)
    choices = [0, 0.1, 0.2, 0.3, 1, 1.5, 2, 2, 3, 7, math.inf, None]
    given = {element: draw.choice(choices) for element in problem.elements}
    budget, k = draw.choice([0.6, 3, 5.5, 9]), draw.choice([None, None, 2, 3])
    found = protect(problem, k, protection_budget=budget, protection_costs=given)

    attacks = {frozenset(s): damage_by_networkx(graph, s, has_source) for s in subsets(given, 2)}
    worst_case = cache(lambda plan: max(r for lost, r in attacks.items() if not lost & plan))
    priced = [element for element, cost in given.items() if cost is not None]
    costs = {frozenset(s): sum(given[each] for each in s) for s in subsets(priced, k or 99)}
    assert found.proven_optimal and (found.plans[0].protected, found.budget) == ([], budget)
    for plan in found.plans[1:]:
        within = [each for each, cost in costs.items() if cost <= plan.budget + 1e-9]
        least = min(map(worst_case, within))
        assert plan.damage == pytest.approx(least) and plan.proven_optimal
        assert plan.cost == pytest.approx(min(costs[s] for s in within if worst_case(s) == least))
    for plan in (*found.plans, *found.rules_of_thumb.values()):
        assert plan.damage == pytest.approx(worst_case(frozenset(plan.protected)))
        assert plan.cost == pytest.approx(costs[frozenset(plan.protected)])
        assert plan.cost <= plan.budget
    chosen = frozenset(found.protected)
    assert all(worst_case(chosen - {each}) > worst_case(chosen) for each in chosen)


@pytest.mark.parametrize("swaps", [0, 250])
def test_a_hitting_set_is_found_exactly_where_one_exists(swaps, monkeypatch):
    monkeypatch.setattr(hitting, "HITTING", replace(hitting.HITTING, swaps=swaps))
    for seed in range(30):
        rng, pool = np.random.default_rng(seed), AttackPool()
        costs, count = rng.integers(0, 12, 9).astype(float), [math.inf, 4][seed % 2]
        for _ in range(10):
            pool.add(rng.choice(9, 3, replace=False), np.zeros(3), 1.0)
        plans = [s for s in subsets(range(9), min(count, 9)) if all(s & {*a} for a in pool.attacks)]
        least, prices = min(costs[list(s)].sum() for s in plans), Prices(np.ones(9, bool), costs)
        enough = HittingSearch(pool, pool.reaching(0), Allowance(prices, least, count))
        plan = enough.find([0, 1], rng)
        assert set(plan) in plans and costs[plan].sum() == least
        if least:
            short = HittingSearch(pool, pool.reaching(0), Allowance(prices, least - 0.5, count))
            assert short.find([], rng) is None and short.is_impossible


def test_the_bound_on_costs_proves_what_plain_branching_could_not():
    """Any pair within each of 20 triples is an attack, so it takes two nodes of each triple."""
    pool, rng = AttackPool(), np.random.default_rng(0)
    for first in range(0, 60, 3):
        for pair in ([0, 1], [0, 2], [1, 2]):
            pool.add(first + np.array(pair), np.zeros(2), 1.0)
    prices = Prices(np.ones(60, bool), np.tile([1.0, 2, 4], 20))
    search = HittingSearch(pool, pool.reaching(0), Allowance(prices, 59.5))
    assert search.find([], rng) is None and search.is_impossible


def test_a_count_is_a_budget_in_which_each_costs_one():
    problem = Problem.plain(nx.random_labeled_tree(25, seed=3), L=2)
    by_count, by_money = (
        protect(problem, 4),
        protect(problem, protection_budget=4, protection_costs=1),
    )
    assert [plan.damage for plan in by_money.plans] == [plan.damage for plan in by_count.plans]
    assert (by_count.cost, by_count.budget, by_count.left_over, by_count.costs) == (None,) * 4


def test_the_usual_column_is_taken_and_the_answer_speaks_of_money(tmp_path):
    found = protect(path(protection_cost=PRICES), protection_budget=100)
    assert (found.protected, found.costs) == ([2, 3, 4], [20, 50, 25])
    assert (found.cost, found.left_over) == (95, 5)
    assert [plan.budget for plan in found.plans] == list(range(0, 101, 10))
    assert [plan.cost for plan in found.plans] == [0] * 5 + [50] * 5 + [95]
    assert found.rules_of_thumb["greatest degrees"].protected == [0, 1, 2, 3, 5, 6]
    text = found.summary() + found.report(tmp_path / "report.html").read_text("utf-8")
    assert "95 of 100, with 5 left over" in text and "costs 95 of the protection budget" in text
    assert "larger protection_budget" in text and "larger k" not in text
    assert "1 node is lost, with no budget" not in text and "costs the attacker" in text
    assert found.plot().axes[0].get_xlabel() == "Spent on protection"


def test_the_attackers_costs_serve_only_if_they_are_named():
    problem = path(cost=PRICES)
    with pytest.raises(InputError, match=r"no column 'protection_cost'.*protection_costs=cost"):
        protect(problem, protection_budget=60)
    assert protect(problem, protection_budget=60, protection_costs="cost").cost == 50
    assert protect(path(protection_cost=PRICES), 3).cost is None


def test_a_count_limits_a_budget_and_costs_alone_price_a_count():
    both = protect(path(), 2, protection_budget=1000, protection_costs=PRICES)
    assert (both.protected, both.left_over) == ([3], 950)
    assert "of up to 2 nodes within the protection budget of 1,000" in both.summary()
    priced = protect(path(), 3, protection_costs=PRICES)
    assert [(plan.k, plan.cost) for plan in priced.plans] == [(0, 0), (1, 50), (2, 50), (3, 95)]
    assert priced.budget is None


def test_an_element_without_a_cost_is_not_protected_and_the_answer_says_so():
    found = protect(path(price={3: 5, 2: 5}), protection_budget=99, protection_costs="Price")
    assert found.protected == [3]
    assert "No protection cost was given for 5 nodes" in found.worst.caveats[0]
    barred = protect(path(), protection_budget=999, protection_costs=PRICES | {4: math.inf})
    assert (barred.protected, barred.worst.caveats) == ([3], ())


def test_free_elements_need_no_budget_and_dear_ones_are_out_of_reach():
    free = protect(path(), protection_budget=0, protection_costs=PRICES | {0: 0, 3: 0})
    assert [plan.protected for plan in free.plans] == [[], [3]]
    for budget in (0, 0.5):
        found = protect(path(), protection_budget=budget, protection_costs=PRICES)
        assert (found.protected, found.left_over, found.proven_optimal) == ([], budget, True)
        assert "buys nothing: the cheapest node costs 1" in found.summary()


def test_fractions_add_up_as_they_are_written():
    costs = dict.fromkeys(range(7), 9) | {2: 0.1, 3: 0.1, 4: 0.1}
    found = protect(path(), protection_budget=0.3, protection_costs=costs)
    assert (found.protected, found.cost, found.left_over) == ([2, 3, 4], 0.3, 0)


def test_a_budget_cannot_starve_an_exact_count_either():
    graph = nx.star_graph(5)
    nx.set_node_attributes(graph, {0: 3, 1: 1, 2: 1, 3: 3, 4: 3, 5: 3}, "cost")
    problem, costs = Problem(graph, L=2, budget=4), dict.fromkeys(graph, 5)
    found = protect(problem, protection_budget=10, protection_costs=costs)
    assert found.worst.damage > 0 and "at_most=true" in found.summary()
    dear = protect(problem, protection_budget=10, protection_costs=costs | {1: 11, 2: 11})
    assert "at_most=true" not in dear.summary()


@pytest.mark.parametrize(
    ("budget", "costs", "message"),
    [
        (None, 1, "needs a limit"),
        *((bad, 1, "protection_budget=.* at least 0") for bad in (-1, math.nan, True, "5")),
        *((5, bad, "Give one cost of at least 0") for bad in (-1, math.inf, True, [1, 2])),
        (5, "prize", "no such column.*Did you mean 'price'"),
        (5, {3: -2}, "node 3 is -2"),
        (5, {3: "dear"}, "cost of 3 is 'dear'"),
        (5, {9: 1}, "protection_costs names 9"),
        (5, {}, "no cost for any node"),
    ],
)
def test_bad_money_is_explained(budget, costs, message):
    with pytest.raises(InputError, match=message):
        protect(path(price=PRICES), protection_budget=budget, protection_costs=costs)


def test_a_resumed_search_ends_as_an_unbroken_one_and_minds_the_costs(unproved, tmp_path):  # noqa: F811
    costs = {node: 1 + node * 7 % 5 for node in unproved.elements}
    money = {"protection_budget": 5, "protection_costs": costs, "effort": 0.003}
    stop, checkpoint = threading.Event(), tmp_path / "state.npz"

    def stop_midway(done, _):
        if done > 0.5:
            stop.set()

    early = protect(unproved, stop=stop, progress=stop_midway, checkpoint=checkpoint, **money)
    assert early.stopped == "interrupted" and 0 < early.cost <= 5
    for other in ({"protection_budget": 6}, {"protection_costs": costs | {0: 2}}):
        with pytest.raises(InputError, match="other settings"):
            protect(unproved, checkpoint=checkpoint, **money | other)
    resumed = protect(unproved, checkpoint=checkpoint, **money)
    assert any(note.startswith("Resumed") for note in resumed.notes)
    assert resumed.plans == protect(unproved, **money).plans


def rows_of(name):
    with Path(name).open(encoding="utf-8-sig") as table:
        return list(csv.DictReader(table))


@pytest.mark.slow
def test_a_sweep_over_budgets_saves_plans_that_load(command):
    Path("path.csv").write_text("source,target,price\na,b,3\nb,c,10\nc,d,12\nd,e,3\n")
    job = "path.csv", "task=protect", "fail=edges", "L=1", "protection_costs=price", "report=false"
    code, out, _ = command("-m", *job, "protection_budget=2,25", "out=s")
    assert code == 0 and "Left over" in out and "buys nothing" in out
    figures = [
        [float(row[name]) for name in ("damage", "plan_size", "plan_cost", "left_over")]
        for row in rows_of("s/sweep.csv")
    ]
    assert np.allclose(figures, [[0.4, 0, 0, 2], [0.2, 2, 22, 3]])
    found, stored = load_protection("s/1"), json.loads(Path("s/1/protection.json").read_text())
    assert (found.protected, found.costs) == ([("b", "c"), ("c", "d")], [10, 12])
    assert [stored[key] for key in ("format", "budget", "cost", "left_over")] == [3, 25, 22, 3]
    assert [float(row["cost"]) for row in rows_of("s/1/protection.csv")][: len(found.plans)] == [
        plan.cost for plan in found.plans
    ]
    again = load_protection(found.save("again"))
    assert (again.plans, again.summary()) == (found.plans, found.summary())
    assert command(*job, "net.edge_cost_column=price", "protection_budget=25", "out=own")[0] == 0
    assert load_protection("own").cost == 22
    assert "give a number" in command(*job, "protection_budget=much")[2]
