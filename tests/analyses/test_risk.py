"""Random failures, against summing over all states and against formulas."""

import itertools
import math
import pickle
import threading
from fractions import Fraction
from functools import cache

import element_oracle
import networkx as nx
import numpy as np
import pytest

from gpu_ipga import InputError, Problem, generate_network, risk
from gpu_ipga.solvers.risk import estimation
from gpu_ipga.solvers.risk.states import Failures, StateListing
from gpu_ipga.solvers.shared import checkpoint

ANY_LOSS = 1e-9
LATTICE = nx.convert_node_labels_to_integers(nx.grid_2d_graph(6, 6))


class Truth:
    """The exact figures, from going through all states of the elements that can fail."""

    def __init__(self, damage, chances, scenarios=None):
        self._damage, self._chances = cache(damage), chances
        self._cases = list((scenarios or {}).values())
        self._cases.append((1 - sum(chance for chance, _ in self._cases), []))

    def states(self, safe=None):
        names = [name for name, chance in self._chances.items() if chance and name != safe]
        p = np.array([self._chances[name] for name in names])
        for mask in itertools.product((False, True), repeat=len(names)):
            weight, lost = np.where(mask, p, 1 - p).prod(), set(itertools.compress(names, mask))
            for chance, own in self._cases:
                yield frozenset(lost.union(own) - {safe}), chance * weight

    def expected(self, safe=None):
        return sum(weight * self._damage(lost) for lost, weight in self.states(safe))

    def chance(self, level):
        return sum(w for lost, w in self.states() if self._damage(lost) >= level - 1e-12)


@pytest.mark.parametrize("fail", element_oracle.FAILS)
@pytest.mark.parametrize("measure", element_oracle.MEASURES)
@pytest.mark.slow
def test_a_small_case_is_exact(fail, measure):
    case = element_oracle.random_case(5, 8, fail, measure)
    problem, intact = case.problem(), case.counts(())
    some = problem.elements[:: len(problem.elements) // 7][:7]
    given = dict(zip(some, (0.1, 0.5, 0.95, 1e-4, 1, 0.3, 0.2), strict=True))
    chances = dict.fromkeys(problem.elements, 0) | given
    scenarios = {"flood": (0.2, problem.elements[:2]), "storm": (0.05, problem.elements[-3:])}
    truth = Truth(lambda lost: case.damage(list(lost), intact), chances, scenarios)
    found, mean = risk(problem, chances, scenarios=scenarios), truth.expected()
    assert found.exact and not found.samples and "exact" in found.summary()
    assert found.expected_damage == pytest.approx([mean] * 3)
    for level in (0, ANY_LOSS, *found.curve[0, ::5], 0.4321, 1):
        assert found.chance(level) == pytest.approx([truth.chance(level)] * 3, abs=1e-12)
    saved = {each: mean - truth.expected(safe=each) for each in problem.elements}
    assert found.savings == pytest.approx(saved, abs=1e-12)
    for row, (_, lost) in zip(found.scenarios, scenarios.values(), strict=True):
        assert row.damage == pytest.approx(case.damage(lost, intact))


def test_each_nodes_chance_of_being_cut_off():
    line = nx.path_graph(4)
    line.add_node("island")
    found = risk(Problem.plain(line, sources=[0], protected=[0]), 0.1)
    assert found.cut_off == pytest.approx({0: 0, 1: 0, 2: 0.09, 3: 0.9 * 0.19, "island": 0.9})
    tail = risk(Problem.plain(nx.lollipop_graph(4, 2), protected=range(3)), 0.1)
    assert tail.cut_off == pytest.approx({0: 0, 1: 0, 2: 0, 3: 0, 4: 0.09, 5: 0.9 * 0.19})


@pytest.mark.parametrize("model", [{}, {"sources": [0]}])
@pytest.mark.parametrize("probability", [1e-7, 1e-5])
def test_with_rare_failures_the_lists_follow_the_single_points_of_failure(model, probability):
    """There are far more edges than examined states, so samples alone would give mere noise."""
    graph = nx.connected_watts_strogatz_graph(600, 4, 0.2, seed=1)
    for tail in range(1, 40):
        nx.add_path(graph, [10 * tail, *((tail, k) for k in range(tail))])
    found = risk(Problem.plain(graph, fail="edges", **model), probability, effort=0.01)
    assert found.examined < 500
    assert next(iter(found.savings)) == (390, (39, 0))
    assert next(iter(found.cut_off)) == (39, 38)
    assert found.savings[390, (39, 0)] == pytest.approx(39 * probability / len(graph), rel=0.01)
    for tail in (1, 20, 39):
        assert found.cut_off[tail, tail - 1] == pytest.approx(tail * probability, rel=0.01)
    assert found.cut_off_estimates[1, -1] > 0.9 * 39 * probability


def test_near_cuts_a_node_without_a_value_keeps_an_honest_chance():
    graph = nx.complete_graph(9)
    nx.add_path(graph, [1, "junction", 2])
    problem = Problem.plain(graph, fail="edges", sources=[0], values={8: 1})
    found = risk(problem, 0.05, effort=0.2)
    _, low, high = found.cut_off_estimates[:, -1]
    assert "that a search had found" in found.summary() and 0.001 < low < 0.05**2 * 1.2
    assert high > 0.05**2 / 1.2


def test_listed_states_and_the_rest_make_up_all_chance():
    probabilities = np.random.default_rng(0).random(12) * 0.2
    listing = StateListing(Failures(probabilities), most=400, most_if_all=0)
    genes, sizes, weights = listing.table
    assert listing.fewest == 4 and weights.sum() + listing.left == pytest.approx(1, abs=1e-13)
    assert len({frozenset(row[:size]) for row, size in zip(genes, sizes, strict=True)}) == 299


def coverage(estimates, truth):
    _, low, high = np.moveaxis(estimates, 1, 0)
    return ((low <= truth * (1 + 1e-9)) & (truth * (1 - 1e-9) <= high)).mean(axis=0)


@pytest.mark.parametrize(("probability", "samples"), [(0.2, 1000), (0.02, 2000), (0.002, 300)])
@pytest.mark.slow
def test_the_intervals_hold_the_truth_19_times_in_20(probability, samples):
    """The truth is the exact answer, which the test above checks."""
    problem = Problem.plain(nx.barbell_graph(4, 2), fail="edges")
    scenarios = {"storm": (0.01, [(0, 1), (0, 2)])}
    exact = risk(problem, probability, scenarios=scenarios)
    options = {"scenarios": scenarios, "samples": samples, "threads": 1}
    runs = [risk(problem, probability, **options, seed=seed) for seed in range(100)]
    assert exact.exact and not any(run.exact for run in runs)
    levels = ANY_LOSS, 0.2, 0.5, 0.6

    def figures(run):
        chances = np.transpose([run.expected_damage, *map(run.chance, levels)])
        return np.hstack([chances, run.saving_estimates, run.cut_off_estimates])

    estimates, truth = np.array(list(map(figures, runs))), figures(exact)[0]
    covered = coverage(estimates, truth)
    assert covered.min() >= 0.86 and covered.mean() >= 0.94
    assert estimates[:, 0, 0].mean() == pytest.approx(truth[0], rel=0.03)
    assert np.median(estimates[:, 2, 0] - estimates[:, 1, 0]) < 0.6 * truth[0]


def test_by_default_it_runs_until_it_is_sure_to_one_percent():
    found = risk(Problem.plain(LATTICE, fail="edges", sources=[0], values={35: 1}), 0.1)
    value, low, high = found.expected_damage
    assert found.stopped == "precision" and 0.99 * value <= low < high <= 1.01 * value
    assert value == pytest.approx(0.024355005, rel=0.02)  # This is Graphillion's exact figure.
    assert "not known" not in found.summary()


def test_it_says_when_it_is_not():
    found = risk(Problem.plain(LATTICE, fail="edges"), 0.1, samples=300)
    assert found.samples >= 300 and "not known to 1%" in found.summary()


def disconnected(size, p):
    """Gilbert's recurrence for a complete graph."""
    p, connected = Fraction(p), {1: 1}
    for n in range(2, size + 1):
        parts = (math.comb(n - 1, k - 1) * connected[k] * p ** (k * (n - k)) for k in range(1, n))
        connected[n] = 1 - sum(parts)
    return float(1 - connected[size])


@pytest.mark.parametrize(
    ("size", "p", "by_cuts"), [(9, 0.2, True), (12, 0.01, True), (7, 1e-3, False)]
)
@pytest.mark.slow
def test_tiny_chances_come_out_to_two_percent(size, p, by_cuts):
    found = risk(
        Problem.plain(nx.complete_graph(size), fail="edges"), p, effort=0.2 if by_cuts else 1
    )
    assert found.chance(1e-12) == pytest.approx([disconnected(size, p)] * 3, rel=0.02, abs=0)
    assert ("that a search had found" in found.summary()) == by_cuts
    assert sum(found.cut_off.values()) == pytest.approx(disconnected(size, p), rel=0.05, abs=0)


def test_a_neck_between_two_halves_is_found_among_far_more_cuts():
    half = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12, periodic=True))
    graph, neck = nx.disjoint_union(half, half), [(0, 144), (50, 200), (100, 250)]
    graph.add_edges_from(neck)
    found = risk(Problem.plain(graph, fail="edges"), 1e-6, effort=0.2)
    assert found.chance(0.5) == pytest.approx([1e-18] * 3, rel=0.02, abs=0)
    assert set(list(found.savings)[:3]) == set(neck)
    assert found.savings[neck[0]] == pytest.approx(0.5e-18, rel=0.02, abs=0)


def test_what_was_never_seen_is_not_zero_and_what_is_impossible_is():
    graph = nx.complete_graph(12)
    problem = Problem.plain(graph, fail="edges", protected=[(0, k) for k in range(1, 6)])
    found = risk(problem, 0.2, samples=1000)
    for value, low, high in (found.expected_damage, found.chance(ANY_LOSS), found.chance(0.5)):
        assert 0 == low < value < high < 0.005
    assert found.chance(0.51) == (0, 0, 0) and found.savings[0, 1] == 0 < found.savings[1, 2]
    assert "too rare to measure" in found.summary()
    safe = risk(problem.replace(protected=[(0, k) for k in range(1, 12)]), 0.2)
    assert safe.exact and safe.expected_damage == (0, 0, 0) == safe.chance(ANY_LOSS)
    assert "no damage can come about" in safe.summary()


def essence(found):
    arrays = found.curve, found.saving_estimates, found.cut_off_estimates
    return found.expected_damage, found.samples, found.percolation, [a.tolist() for a in arrays]


@pytest.mark.parametrize("probability", [0.05, 1e-3])
def test_a_seed_has_one_result_on_every_back_end_and_thread_count(probability):
    problem = Problem(generate_network(scale=0.4))
    sides = ("numba", 1), ("numba", 3), ("numpy", 2)
    runs = [risk(problem, probability, effort=0.03, backend=b, threads=t, seed=4) for b, t in sides]
    assert essence(runs[0]) == essence(runs[1]) == essence(runs[2])
    assert essence(risk(problem, probability, effort=0.03, seed=5)) != essence(runs[0])


def test_several_probabilities_give_the_percolation_curve():
    ring, probabilities = Problem.plain(nx.cycle_graph(5), fail="edges"), [0.3, 0, 0.1, 1]
    found = risk(ring, probabilities)
    for p, point in zip(probabilities, found.percolation, strict=True):
        assert point.expected_damage == risk(ring, p).expected_damage
        assert point.chance_of_harm.value == pytest.approx(1 - (1 - p) ** 4 * (1 + 4 * p))
    assert found.expected_damage == found.percolation[0].expected_damage


def test_it_goes_on_from_a_checkpoint_to_the_same_answer(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "_SECONDS_PER_MARK", 0)
    monkeypatch.setattr(estimation, "_MOST_CALL_GROWTH", 1)
    problem, path, stop = (
        Problem.plain(LATTICE, fail="edges"),
        tmp_path / "c.npz",
        threading.Event(),
    )
    options = {"scenarios": {"storm": (0.1, [(0, 1)])}, "effort": 0.1}
    calls = itertools.count()

    def progress(*_):
        if next(calls) == 6:
            stop.set()

    first = risk(problem, [0.1, 0.2], **options, checkpoint=path, stop=stop, progress=progress)
    whole = risk(problem, [0.1, 0.2], **options)
    resumed = risk(problem, [0.1, 0.2], **options, checkpoint=path)
    assert first.stopped == "interrupted" and 0 < first.samples < whole.samples
    assert essence(resumed) == essence(whole) and "Resumed" in resumed.notes[0]
    with pytest.raises(InputError, match="other settings"):
        risk(problem, [0.1, 0.3], **options, checkpoint=path)


@pytest.mark.parametrize("probability", [0.1, 1e-4])
def test_a_run_without_any_time_still_answers(probability):
    problem = Problem.plain(nx.cycle_graph(600), fail="edges")
    found = risk(problem, probability, time_limit=1e-6)
    truth = 1 - (1 - probability) ** 599 * (1 + 599 * probability)
    assert found.stopped == "time_limit" and found.chance(ANY_LOSS).high >= truth * 0.9
    assert essence(pickle.loads(pickle.dumps(found))) == essence(found)


@pytest.mark.toolchain("Dask")
def test_dask_workers_give_the_same_result(cluster, monkeypatch):
    address, start_worker = cluster
    start_worker(), start_worker()
    problem = Problem.plain(LATTICE, fail="edges", sources=[0])
    here = risk(problem, 0.1, samples=300_000)
    monkeypatch.setattr("gpu_ipga.evaluation.cpu.backend.CpuBackend.sample", lambda *_, **__: 1 / 0)
    monkeypatch.setattr("gpu_ipga.analyses.remote_sampling._FEWEST_IN_UNIT", 1)
    assert essence(risk(problem, 0.1, samples=300_000, scheduler=address)) == essence(here)
