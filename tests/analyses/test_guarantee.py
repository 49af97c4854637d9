"""The guarantee, alone and beside other answers."""

import itertools
import threading
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from results.pages import part_of

import gpu_ipga
from gpu_ipga import Evaluator, Problem, guarantee, load_front, load_result
from gpu_ipga.results.front import level_table
from gpu_ipga.results.reporting.shares import between
from gpu_ipga.solvers.exact import proof
from gpu_ipga.solvers.shared import checkpoint

ROADS = nx.convert_node_labels_to_integers(nx.hexagonal_lattice_graph(9, 9, with_positions=False))


def worst_by_size(problem, most):
    """Find the greatest damage of each size by trying every set."""
    evaluate, size = Evaluator(problem), len(problem.costs)
    sets = (np.array(list(itertools.combinations(range(size), k))) for k in range(1, most + 1))
    return [evaluate(np.eye(size, dtype=bool)[own].any(axis=1)).damage.max() for own in sets]


def test_a_gap_that_is_left_is_told_and_stored(tmp_path):
    found = guarantee(Problem.plain(ROADS, L=20), effort=0.01)
    assert found.damage < found.upper_bound < found.damage + 0.2 and found.stopped == "effort"
    low, high = between(found.damage, found.upper_bound)
    for each in (found, load_result(found.save(tmp_path))):
        page = each.report(tmp_path / "report.html").read_text(encoding="utf-8")
        for said in (each.summary(), part_of(page, "finding")):
            assert f"between {low} and {high}" in said and "no loss of up to 20 nodes" in said
            assert "worse may exist" not in said and "The proof assumes" in said
            assert "Damage is the lost share of the largest component." in said


@pytest.mark.slow
def test_more_work_narrows_the_gap_and_threads_change_nothing():
    problem = Problem.plain(ROADS, L=12, fail="edges", sources=[0, 100])
    problem = problem.replace(sources=range(0, 190, 12))
    brief, other = (guarantee(problem, effort=0.001, threads=n) for n in (1, 3))
    assert (brief.upper_bound, brief.removed) == (other.upper_bound, other.removed)
    assert guarantee(problem, effort=0.02).upper_bound < brief.upper_bound


def test_where_nothing_useful_can_be_proved_it_says_so():
    (stop := threading.Event()).set()
    found = guarantee(Problem.plain(ROADS, L=60), stop=stop)
    assert found.upper_bound > 0.99 and "no useful bound" in found.summary()


@pytest.mark.slow
def test_it_goes_on_from_a_checkpoint_to_the_same_answer(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "_SECONDS_PER_MARK", 0)
    monkeypatch.setattr(proof, "_FIRST_TURN", 3e6)
    problem, path, stop = Problem.plain(ROADS, L=14), tmp_path / "c.npz", threading.Event()

    def progress(done, _):
        if done > 0.5:
            stop.set()

    first = guarantee(problem, effort=0.02, checkpoint=path, stop=stop, progress=progress)
    resumed, whole = (guarantee(problem, effort=0.02, checkpoint=own) for own in (path, None))
    assert first.stopped == "interrupted" and "Resumed" in resumed.notes[0]
    assert resumed.upper_bound == whole.upper_bound < first.upper_bound


@pytest.mark.parametrize("connectivity", ["largest", "pairs"])
@pytest.mark.slow
def test_on_a_tree_a_large_l_is_proved(connectivity):
    problem = Problem.plain(
        nx.barabasi_albert_graph(400, 1, seed=2), L=25, connectivity=connectivity
    )
    found = gpu_ipga.solve(problem, "exact")
    assert found.proven_optimal and found.upper_bound == found.damage


def test_solve_adds_a_bound_under_plain_assumptions_only():
    found = gpu_ipga.solve(Problem.plain(ROADS, L=20), effort=0.1)
    assert found.damage < found.upper_bound < 0.95 and "task=guarantee" in found.summary()
    assert gpu_ipga.solve(Problem(ROADS, L=20), "memetic", effort=0.01).upper_bound is None


@pytest.mark.slow
def test_a_plan_comes_with_its_guarantee():
    plan = gpu_ipga.protect(problem := Problem.plain(ROADS, L=14), 1, effort=0.01)
    attacked = gpu_ipga.solve(problem.replace(protected=plan.protected), effort=0.2, seed=9)
    assert attacked.damage <= plan.worst.upper_bound < 0.9
    assert "it is proved that no loss of up to 14 unprotected nodes does more" in plan.summary()
    is_proved_to_help = plan.worst.upper_bound < plan.plans[0].damage
    assert ("So the plan is proved to help" in plan.summary()) == is_proved_to_help
    assert "lowers the worst damage from" not in plan._repr_html_()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("aim", [{"largest": 3}, {"damage": 0.55}])
def test_no_set_that_reaches_a_target_costs_less_than_the_least(aim, seed):
    graph, rng = nx.gnm_random_graph(12, 18, seed), np.random.default_rng(seed)
    costs = rng.integers(0, 5, 12) / (1 if seed % 2 else 1.7)
    nx.set_node_attributes(graph, dict(enumerate(costs)), "cost")
    problem = Problem.plain(graph, connectivity="pairs" if "damage" in aim else "largest")
    scores = Evaluator(problem)(np.array(list(itertools.product((False, True), repeat=12))))
    reaches = scores.damage >= 0.55 if "damage" in aim else scores.largest_component <= 3
    found, least = gpu_ipga.dismantle(problem, **aim, effort=0.05), scores.cost[reaches].min()
    assert 0.4 * least <= found.least_cost <= least + 1e-12
    assert not found.proven_optimal or found.cost == pytest.approx(least)


def test_a_dismantling_says_and_stores_its_least_size(tmp_path):
    found = gpu_ipga.dismantle(Problem.plain(ROADS), largest=20, effort=0.05)
    assert f"it takes at least {found.least_cost:.0f} nodes" in found.summary()
    assert load_result(found.save(tmp_path)).least_cost == found.least_cost > found.cost / 2


def test_a_dismantlings_proof_says_that_it_spares_the_protected():
    found = gpu_ipga.dismantle(Problem.plain(nx.star_graph(5), protected=[0]), largest=4)
    assert found.proven_optimal and "it takes at least 2 unprotected nodes" in found.summary()


def test_a_least_cost_is_one_that_a_set_could_have():
    graph = nx.star_graph(5)
    nx.set_node_attributes(graph, {node: 1.25 + node / 10 for node in graph}, "cost")
    found = gpu_ipga.dismantle(Problem.plain(graph), largest=1)
    assert found.proven_optimal and "does so for less than 1.25." in found.summary()


def test_a_proof_on_a_disconnected_network_says_which_counts():
    apart = Problem.plain(nx.disjoint_union(nx.path_graph(9), nx.path_graph(4)), L=1)
    assert "and that only the largest component counts." in guarantee(apart).summary()


def test_a_set_between_two_levels_of_the_band_has_the_higher_ones_limit():
    front = gpu_ipga.find_front(Problem.plain(nx.path_graph(20), L=3), effort=0.01)
    front.bounds_by_cost = {1: 0.6, 3: 0.9}
    assert [row[2] for row in level_table(front, 12).rows[1:]] == ["0.6000", "0.9000", "0.9000"]


@pytest.mark.slow
def test_the_fronts_task_prints_its_limits(command):
    nx.write_edgelist(ROADS, "roads.txt", data=False)
    code, out, _ = command("roads.txt", "task=front", "L=8", "solver.effort=0.05", "out=o")
    assert code == 0 and "Bound" in out and "They are not proved" not in out


def test_the_front_has_a_band_that_holds_the_worst_cases(tmp_path):
    problem = Problem.plain(nx.karate_club_graph())
    front = gpu_ipga.find_front(problem, effort=0.1)
    for size, worst in enumerate(worst_by_size(problem, 3), 1):
        assert worst <= front.bounds_by_size[size] == front.bounds_by_cost[size] < worst + 0.25
    assert all(front.by_size[size].damage <= own for size, own in front.bounds_by_size.items())
    loaded = load_front(front.save(tmp_path))
    assert loaded == front and "band" in loaded.summary()
    assert all(len(axes.collections) == 1 for axes in loaded.plot().axes)


def test_the_task_prints_both_ends(command):
    nx.write_edgelist(ROADS, "roads.txt", data=False)
    code, out, err = command("roads.txt", "task=guarantee", "L=20", "solver.effort=0.01", "out=o")
    assert (code, err) == (0, "") and "The worst damage is between" in out
    assert load_result("o").upper_bound < 1 and Path("o/report.html").exists()


def test_the_ends_are_rounded_outwards():
    assert between(0.5299, 0.5701) == ("52%", "58%")
    assert between(0.53, 0.5312) == ("53.00%", "53.12%")
