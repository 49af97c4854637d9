"""Random failures: how they are drawn, and how their damages are tallied."""

import itertools
import math

import element_oracle
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from gpu_ipga import Evaluator, Problem, generate_network
from gpu_ipga.evaluation.evaluator import scorer_of
from gpu_ipga.evaluation.sampling.draws import dart_counts, drawn_masks, new_draws
from gpu_ipga.evaluation.sampling.tally import COUNT, Tally, table_of

NONE = np.zeros(0, int)
UNLIKELY = 1e-5  # A right generator fails a test with this chance, and the seeds are fixed.


def masks_for(probabilities, count, fewest=0, certain=NONE, key=7):
    draws = new_draws(-np.log1p(-np.array(probabilities)), fewest, certain, key)
    return drawn_masks(np, draws, len(probabilities), 0, count)


@pytest.mark.parametrize("probabilities", [[0.3] * 6, [0.02, 0.5, 0.1, 0.97, 0.3, 0.25]])
def test_every_state_comes_as_often_as_independence_says(probabilities):
    masks = masks_for(probabilities, count := 400_000)
    states = np.array(list(itertools.product((False, True), repeat=6)))
    chances = np.where(states, probabilities, 1 - np.array(probabilities)).prod(axis=1)
    seen = np.bincount(masks @ (1 << np.arange(6)[::-1]), minlength=64)
    assert stats.chisquare(seen, count * chances).pvalue > UNLIKELY


def test_many_elements_fail_by_their_own_probabilities_and_samples_are_unrelated():
    probabilities = np.random.default_rng(0).choice([0, 0.003, 0.05, 0.4], 700)
    masks = masks_for(probabilities, count := 20_000, certain=np.array([3]))
    probabilities[3] = 1
    is_open = (probabilities > 0) & (probabilities < 1)
    assert (masks.mean(axis=0) == probabilities)[~is_open].all()
    own, p = masks[:, is_open], probabilities[is_open]
    for events, chance in ((own, p), (own[::2] & own[1::2], p * p)):
        mean, is_common = len(events) * chance, len(events) * chance > 20
        scores = ((events.sum(axis=0) - mean) ** 2 / (mean * (1 - chance)))[is_common]
        assert stats.chi2.sf(scores.sum(), len(scores)) > UNLIKELY
    assert own.sum(axis=1).var() == pytest.approx((p * (1 - p)).sum(), rel=6 / math.sqrt(count))


@pytest.mark.parametrize(("mean", "fewest"), [(1e-9, 3), (0.4, 1), (3.0, 9), (5000.0, 0)])
def test_the_numbers_of_darts_are_poissons(mean, fewest):
    first, shares, chance = dart_counts(mean, fewest)
    assert chance == pytest.approx(stats.poisson.sf(fewest - 1, mean), rel=1e-9, abs=0)
    expected = stats.poisson.pmf(first + np.arange(len(shares)), mean) / chance
    assert shares / shares.sum() == pytest.approx(expected, abs=1e-11)


def test_a_sample_has_at_least_the_darts_that_were_asked_for():
    sizes = masks_for([1e-12] * 5000, 500, fewest=3).sum(axis=1)
    assert sizes.max() == 3 == np.median(sizes)


@settings(max_examples=50)
@given(st.lists(st.one_of(st.floats(0, 1), st.sampled_from([0, 0.25, 1])), min_size=1))
def test_a_tally_keeps_the_count_the_ends_and_the_mean(damages):
    damage = np.array(damages, float)
    halves = [Tally.of_table(len(own), table_of(np, own)) for own in np.array_split(damage, 2)]
    tally, harmful = Tally.merged(halves), damage[damage > 0]
    least, mean, most = tally.damages()
    assert (tally.samples, tally.rows[COUNT].sum()) == (len(damage), len(harmful))
    assert mean @ tally.rows[COUNT] == pytest.approx(damage.sum(), rel=1e-8, abs=1e-15)
    if len(harmful):
        ends = harmful.min(), harmful.max()
        assert (least[0], most[-1]) == pytest.approx(ends, rel=1e-12, abs=1e-18)
    np.testing.assert_equal(tuple(tally), tuple(Tally.of_table(len(damage), table_of(np, damage))))


def problems():
    yield Problem(generate_network())
    for fail, measure in element_oracle.NEW_MODELS:
        yield element_oracle.random_case(3, 40, fail, measure).problem()


@pytest.mark.parametrize("problem", list(problems()))
@pytest.mark.parametrize("is_even", [True, False])
def test_back_ends_threads_and_chunks_give_the_tally_of_the_drawn_masks(problem, is_even):
    size, objective = len(problem.costs), problem.instance.objective
    hazards = np.full(size, 0.1) if is_even else np.linspace(0, 0.3, size)
    draws, start = new_draws(hazards, 2, np.array([1]), key=2**64 - 1), 2**40
    damage = Evaluator(problem)(drawn_masks(np, draws, size, start, start + 9001).copy()).damage
    expected = Tally.of_table(9001, table_of(np, damage))
    for name, threads in (("numba", 1), ("numba", 3), ("numpy", 1)):
        backend = scorer_of(Evaluator(problem, name, threads)).backend
        spans = (start, start + 77), (start + 77, start + 9001)
        found = Tally.merged([backend.sample(draws, *span, objective) for span in spans])
        np.testing.assert_equal(tuple(found), tuple(expected))
