"""States of the network under random failures, which are either all listed or drawn.

A state is a set of failed elements with a weight. The module `evaluation/sampling/draws.py`
explains the hazards and the darts by which states are drawn.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from gpu_ipga.evaluation.backend import members
from gpu_ipga.evaluation.sampling.draws import Draws, dart_counts, drawn_masks, new_draws
from gpu_ipga.evaluation.scorer import Scorer

_CELLS_AT_ONCE = 1 << 23  # The masks of one batch have at most about so many entries.
_MOST_CHANCE_LEFT = 0.1  # A list that leaves more to the samples does not repay its work.
_LEAST_CHANCE_LEFT = 1e-200  # A list stops here, before the chance that is left underflows.


class ScenarioCase(NamedTuple):
    """One scenario, or the case that none comes about. Random failures come on top of it.

    Attributes
    ----------
    chance
        The probability of this case.
    certain
        The elements that always fail in it.
    """

    chance: float
    certain: np.ndarray


class Failures:
    """The probability with which each element fails, independently of the others.

    Attributes
    ----------
    certain, uncertain
        The elements whose probability is 1, and those with one strictly between 0 and 1.
    hazards
        For each element, −log(1 − probability), or 0 if it is certain to fail.
    """

    def __init__(self, probability: np.ndarray) -> None:
        self.probability, self.size = probability, len(probability)
        self.certain = np.flatnonzero(probability == 1)
        self.uncertain = np.flatnonzero((probability > 0) & (probability < 1))
        self.hazards = -np.log1p(-probability * (probability < 1))

    def can_fail_in(self, case: ScenarioCase) -> np.ndarray:
        can_fail = self.probability > 0
        can_fail[case.certain] = True
        return can_fail

    def draws(self, fewest: int, case: ScenarioCase, key: int) -> Draws:
        """Return the random stream `key` of a case's states that have `fewest` darts or more."""
        return new_draws(self.hazards, fewest, case.certain, key)


class States(Protocol):
    """A numbered sequence of states, which can be read in batches."""

    def batch(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the masks and the weights of the states from `start` to `stop`."""


class Listed(NamedTuple):
    """The states of a listing within one case. Each weight is a chance."""

    listing: "StateListing"
    case: ScenarioCase

    def batch(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        genes, sizes, weights = (column[start:stop] for column in self.listing.table)
        masks = np.zeros((stop - start, self.listing.failures.size), bool)
        masks[members(genes, sizes)] = True
        masks[:, self.case.certain] = True
        return masks, weights


class Drawn(NamedTuple):
    """Random states of `size` elements, each with the weight 1."""

    draws: Draws
    size: int

    def batch(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        masks = drawn_masks(np, self.draws, self.size, start, stop)
        return np.ascontiguousarray(masks), np.ones(stop - start)


class StateListing:
    """A list of the likeliest states: those that come about with fewer than `fewest` darts.

    All states are listed if there are at most `most_if_all`. Otherwise the list has at most `most`.

    Attributes
    ----------
    fewest
        The least number of darts of a state that is left to the samples.
    left
        The chance that is left to the samples. It is 0 if all states are listed.
    count
        The number of listed states.
    """

    def __init__(self, failures: Failures, most: float, most_if_all: float) -> None:
        self.failures, count = failures, len(failures.uncertain)
        self.fewest, self.left = count + 1, 0.0
        if count > math.log2(max(most_if_all, 1)):
            self.fewest, self.left = self._affordable(count, most)
        self.count = sum(math.comb(count, size) for size in range(self.fewest))

    def _affordable(self, count: int, most: float) -> tuple[int, float]:
        """Return `fewest` and `left` for the longest useful list of `count` uncertain elements."""
        mean, states = float(self.failures.hazards.sum()), 0
        fewest, left = 0, 1.0
        while (states := states + math.comb(count, fewest)) <= most and fewest < count:
            if (fewer_left := dart_counts(mean, fewest + 1)[2]) < _LEAST_CHANCE_LEFT and fewest:
                break
            fewest, left = fewest + 1, fewer_left
        return (fewest, left) if left <= _MOST_CHANCE_LEFT else (0, 1.0)

    @cached_property
    def table(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Three arrays with an entry for each state.

        They hold its elements, their number, and the chance that fewer than `fewest` darts hit
        exactly those elements.
        """
        uncertain = self.failures.uncertain
        hazards = self.failures.hazards[uncertain]
        genes, sizes = np.zeros((self.count, self.fewest), np.int32), np.zeros(self.count, np.int32)
        weights, done = np.zeros(self.count), 0
        # A set's series has, for each number of darts, the chance that they hit just its elements.
        # An element's own series is that of exp(hazard · z) − 1. Without a limit, z can be 1.
        own = np.expm1(hazards)[:, None]
        if self.left:
            own = np.cumprod(hazards[:, None] / np.arange(1, self.fewest + 1), axis=1)
        sets, last = np.zeros((1, 0), np.int32), np.array([-1])
        series = np.eye(1, own.shape[1]) * math.exp(-hazards.sum())
        for size in range(self.fewest):
            if size:
                parent, last = _extensions(last, len(uncertain))
                sets = np.column_stack([sets[parent], uncertain[last].astype(np.int32)])
                terms = self.fewest - size if self.left else 1
                series = _product(series[parent, :terms], own[last, :terms])
            rows = slice(done, done := done + len(sets))
            genes[rows, :size], sizes[rows], weights[rows] = sets, size, series.sum(axis=1)
        return genes, sizes, weights


def _extensions(last: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Extend each set by each element after its `last` one, out of `count` elements.

    Returns, for each new set, the number of the set that it extends and the added element.
    """
    later = count - 1 - last
    parent = np.repeat(np.arange(len(last)), later)
    return parent, count - (np.cumsum(later)[parent] - np.arange(len(parent)))


def _product(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Multiply two power series in each row, and keep as many terms as `one` has.

    Each series begins with its lowest term.
    """
    product = np.zeros_like(one)
    for term in range(terms := one.shape[1]):
        product[:, term:] += one[:, term, None] * other[:, : terms - term]
    return product


def batches(count: int, size: int, most: int = 1 << 16) -> Iterator[tuple[int, int]]:
    """Divide `count` states of `size` elements into spans whose masks take little memory.

    The spans are the same on every machine.
    """
    step = max(min(_CELLS_AT_ONCE // size, most), 1)
    return ((start, min(start + step, count)) for start in range(0, count, step))


def damages(scorer: Scorer, masks: np.ndarray) -> np.ndarray:
    """Return the R of each mask, whatever it costs."""
    free = np.zeros(masks.shape[1])
    return scorer.backend.score_masks(masks, free, scorer.instance.objective)[2]


def key_for(*numbers: int) -> int:
    """Return the key of a random stream that depends on all of these numbers."""
    return int(np.random.SeedSequence(numbers).generate_state(1, np.uint64)[0])
