import csv
import itertools
import math
import threading
from functools import cache
from pathlib import Path

import networkx as nx
import own_oracle
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from analyses.test_dismantle import cost_of, small_cases
from gpu_ipga import InputError, Problem, generate_network, load_protection, protect, score
from gpu_ipga.solvers.protection import attacker


def subsets(nodes, most):
    return (set(s) for size in range(most + 1) for s in itertools.combinations(nodes, size))


@settings(max_examples=50)
@given(small_cases(), st.integers(0, 3), st.sampled_from([1, 2, 3, None]), st.booleans(), st.data())
@pytest.mark.slow
def test_it_agrees_with_enumeration_of_both_levels(case, k, L, at_most, data):
    graph, model, problem = case
    free, intact = set(graph) - set(problem.protected), own_oracle.counts(graph, (), model)
    budget = data.draw(st.sampled_from([2, 4, 40]))
    assume(len(free) >= (L or 1))
    problem = problem.replace(L=L, rho=None, budget=budget, at_most=at_most)
    attacks = [s for s in subsets(free, L or len(free)) if cost_of(graph, s) <= budget]
    is_starved = False
    if L and not at_most:
        whole = [attack for attack in attacks if len(attack) == L]
        assume(whole)
        is_starved = any(all(plan & attack for attack in whole) for plan in subsets(free, k))
        attacks = attacks if is_starved else whole
    damage = cache(lambda nodes: own_oracle.damage(graph, nodes, model, intact))

    def worst_case(plan):
        return max(damage(frozenset(attack)) for attack in attacks if not attack & set(plan))

    found = protect(problem, k)
    assert found.proven_optimal and set(found.protected) <= free
    assert is_starved == any("no safety" in note for note in found.notes)
    assert found.worst.damage == pytest.approx(worst_case(found.protected))
    assert set(found.worst.removed) in attacks and not {*found.worst.removed} & {*found.protected}
    for plan in found.plans:
        assert len(plan.protected) <= plan.k
        assert plan.damage == pytest.approx(min(map(worst_case, subsets(free, plan.k))))
    for plan in (*found.plans, *found.rules_of_thumb.values()):
        assert plan.damage == pytest.approx(worst_case(plan.protected))


def test_plans_need_not_be_nested():
    found = protect(Problem(generate_network(seed=2, scale=0.2), L=3), 4)
    pairs = itertools.pairwise(found.plans)
    assert not all(set(a.protected) <= set(b.protected) for a, b in pairs)
    assert "not nested" in found.summary()
    assert "not nested" not in protect(Problem(nx.path_graph(7), rho=1, L=1), 1).summary()


def test_a_k_beyond_need_gives_fewer_nodes():
    found = protect(Problem(nx.star_graph(9), rho=1, L=1), 5)
    assert (found.protected, found.worst.damage) == ([0], pytest.approx(0.1))
    assert "The plan has 1 node" in found.summary()
    assert protect(Problem(nx.path_graph(3), rho=1, L=1), 10**9).worst.damage == 0


def test_starving_an_exact_count_is_not_shown_as_safety():
    """Without the two cheap nodes no pair is affordable, but the hub alone still is."""
    graph = nx.star_graph(5)
    nx.set_node_attributes(graph, {0: 3, 1: 1, 2: 1, 3: 3, 4: 3, 5: 3}, "cost")
    found = protect(Problem(graph, L=2, budget=4), 2)
    assert 0 in found.protected and found.worst.damage > 0
    assert "at_most=true" in found.summary()


@pytest.mark.parametrize("k", [-1, 1.5, "3", True, None, math.nan, 10**10])
def test_a_bad_k_is_explained(k):
    with pytest.raises(InputError, match=r"k=.*whole number"):
        protect(Problem(nx.path_graph(7), L=1), k)


@pytest.fixture
def unproved(monkeypatch):
    """A problem on which no proof is tried, with brief audits."""
    monkeypatch.setattr(attacker.Attacker, "_prove", lambda self, _: False)
    monkeypatch.setattr(
        attacker.Effort, "until_stalled", lambda *_, **__: attacker.Effort.fixed(2e4)
    )
    return Problem(nx.connected_watts_strogatz_graph(60, 4, 0.05, seed=1), gamma=0, L=5)


def test_a_seed_gives_one_plan_that_is_no_worse_than_the_rules(unproved):
    one, two = (protect(unproved, 3, effort=0.003, threads=threads) for threads in (1, 2))
    assert one.plans == two.plans
    assert one.attacked_afresh and "a better plan may exist" in one.summary()
    assert one.worst.damage < one.worst.upper_bound and not one.proven_optimal
    assert all(one.worst.damage <= rule.damage for rule in one.rules_of_thumb.values())
    assert one.worst.damage == score(unproved, one.worst.removed).damage


def test_a_resumed_search_ends_as_an_unbroken_one(unproved, tmp_path):
    stop, saving = threading.Event(), {"checkpoint": tmp_path / "state.npz", "effort": 0.003}

    def stop_midway(done, _):
        if done > 0.5:
            stop.set()

    early = protect(unproved, 3, stop=stop, progress=stop_midway, **saving)
    assert (early.stopped, early.attacked_afresh) == ("interrupted", False)
    assert early.worst.damage < early.plans[0].damage
    with pytest.raises(InputError, match="other settings"):
        protect(unproved, 2, **saving)
    resumed = protect(unproved, 3, **saving)
    assert resumed.notes[0].startswith("Resumed")
    assert resumed.plans == protect(unproved, 3, effort=0.003).plans


@pytest.mark.parametrize("k", [0, 2])
def test_a_worse_attack_that_the_bound_meets_is_shown(k, monkeypatch):
    """This attacker only tries hubs, so it misses the path between two stars."""
    monkeypatch.setattr(attacker.Attacker, "_grown", lambda self, nodes: nodes)
    monkeypatch.setattr(attacker.Attacker, "_prove", lambda *_: False)
    monkeypatch.setattr(attacker.Attacker, "_spend", lambda *_: None)
    monkeypatch.setattr(attacker.Attacker, "_search", lambda _: attacker.Scrutiny.SEARCHED)
    monkeypatch.setattr(attacker.Attacker, "_audit", lambda *_: attacker.Scrutiny.AUDITED)
    graph = nx.path_graph(7)
    graph.add_edges_from((end, f"{end}{leaf}") for end in (0, 6) for leaf in "abcd")
    found = protect(Problem.plain(graph, L=1), k, effort=0.01)
    left = {
        node: max(map(len, nx.connected_components(graph.subgraph(set(graph) - {node}))))
        for node in set(graph) - set(found.protected)
    }
    assert found.worst.proven_optimal and found.plans[-1].attack == found.worst.removed
    assert found.worst.largest_component.after == min(left.values())
    assert found.plans[0].damage == pytest.approx(8 / 15)
    assert found.worst.damage == min(plan.damage for plan in found.plans)


def test_with_no_time_there_is_an_answer_that_says_so():
    found = protect(Problem(generate_network()), 3, time_limit=1e-5)
    assert (found.stopped, len(found.worst.removed)) == ("time_limit", 10)
    assert "too short" in found.summary()
    assert "at k = 1, 2, 3. That is no plateau yet" in found.summary()


def test_a_proved_plateau_is_not_blamed_on_the_time():
    found = protect(Problem(nx.cycle_graph(7), rho=1, L=2), 1, time_limit=60)
    assert (found.protected, found.proven_optimal, "plateau" in found.summary()) == (
        [],
        True,
        False,
    )


@pytest.mark.slow
def test_the_task_saves_a_protection_that_loads(command):
    Path("path.csv").write_text("source,target\n=a,b\nb,c\nc,d\nd,e\n")
    job = "net.path=path.csv", "task=protect", "L=1", "rho=1"
    assert command(*job, "k=3", "out=out")[0] == 0
    found = load_protection("out")
    assert (found.protected, found.worst.damage) == (["b", "c", "d"], pytest.approx(0.2))
    assert [plan.largest_component for plan in found.plans] == [2, 3, 3, 4]
    with Path("out/protection.csv").open(encoding="utf-8-sig") as table:
        assert len(list(csv.DictReader(table))) == 6
    assert not Path("out/checkpoint.npz").exists()
    assert load_protection(found.save("again")).plans == found.plans
    assert "Add k=3" in command(*job)[2]
    assert "k=2.5 is" in command(*job, "k=2.5")[2]
    assert "goes with task=assess or task=protect" in command("k=2")[2]


def test_a_search_that_has_found_no_plan_says_so():
    protection = protect(Problem(generate_network(), L=6), 3, time_limit=1e-6)
    assert (protection.protected, protection.stopped) == ([], "time_limit")
    assert "ended before it had found a plan" in protection.summary()
