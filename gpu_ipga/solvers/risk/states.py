"""States of the network under random failures, each with a weight: listed whole, or drawn."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from gpu_ipga.evaluation.backend import members
from gpu_ipga.evaluation.sampling.draws import Draws, dart_counts, drawn_masks, new_draws
from gpu_ipga.evaluation.scorer import Scorer

_CELLS_AT_ONCE = 1 << 23
_MOST_CHANCE_LEFT = 0.1  # A list that leaves more to the samples does not repay its work.
_LEAST_CHANCE_LEFT = 1e-200  # A longer list would take what is left too near to a float's end.


class Case(NamedTuple):
    """A scenario, or what is left of the chance. Random failures come on top of it."""

    chance: float
    certain: np.ndarray  # These elements fail.


class Failures:
    """Each element has a probability. Those strictly between 0 and 1 are the uncertain ones."""

    def __init__(self, probability: np.ndarray) -> None:
        self.probability, self.size = probability, len(probability)
        self.certain = np.flatnonzero(probability == 1)
        self.uncertain = np.flatnonzero((probability > 0) & (probability < 1))
        self.hazards = -np.log1p(-probability * (probability < 1))

    def can_fail_in(self, case: Case) -> np.ndarray:
        can_fail = self.probability > 0
        can_fail[case.certain] = True
        return can_fail

    def draws(self, fewest: int, case: Case, key: int) -> Draws:
        return new_draws(self.hazards, fewest, case.certain, key)


class States(Protocol):
    def batch(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """The masks of these states, and their weights."""


class Listed(NamedTuple):
    listing: "Listing"
    case: Case

    def batch(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        genes, sizes, weights = (column[start:stop] for column in self.listing.table)
        masks = np.zeros((stop - start, self.listing.failures.size), bool)
        masks[members(genes, sizes)] = True
        masks[:, self.case.certain] = True
        return masks, weights


class Drawn(NamedTuple):
    draws: Draws
    size: int

    def batch(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        masks = drawn_masks(np, self.draws, self.size, start, stop)
        return np.ascontiguousarray(masks), np.ones(stop - start)


class Listing:
    """The states with fewer than `fewest` darts, which leave the chance `left` to the samples.

    `evaluation/sampling/draws.py` explains darts. If nothing is left, all states are listed.
    """

    def __init__(self, failures: Failures, most: float, most_if_all: float) -> None:
        self.failures, count = failures, len(failures.uncertain)
        self.fewest, self.left = count + 1, 0.0
        if count > math.log2(max(most_if_all, 1)):
            self.fewest, self.left = self._affordable(count, most)
        self.count = sum(math.comb(count, size) for size in range(self.fewest))

    def _affordable(self, count: int, most: float) -> tuple[int, float]:
        mean, states = float(self.failures.hazards.sum()), 0
        fewest, left = 0, 1.0
        while (states := states + math.comb(count, fewest)) <= most and fewest < count:
            if (fewer_left := dart_counts(mean, fewest + 1)[2]) < _LEAST_CHANCE_LEFT and fewest:
                break
            fewest, left = fewest + 1, fewer_left
        return (fewest, left) if left <= _MOST_CHANCE_LEFT else (0, 1.0)

    @cached_property
    def table(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each state's elements, their number, and its chance of coming with so few darts."""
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
    """Each set with each element after its last: the set's number, and that element."""
    later = count - 1 - last
    parent = np.repeat(np.arange(len(last)), later)
    return parent, count - (np.cumsum(later)[parent] - np.arange(len(parent)))


def _product(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Of series that have a row each, and start at their lowest term."""
    product = np.zeros_like(one)
    for term in range(terms := one.shape[1]):
        product[:, term:] += one[:, term, None] * other[:, : terms - term]
    return product


def batches(count: int, size: int, most: int = 1 << 16) -> Iterator[tuple[int, int]]:
    """Spans of states whose masks take little memory. They are the same on every machine."""
    step = max(min(_CELLS_AT_ONCE // size, most), 1)
    return ((start, min(start + step, count)) for start in range(0, count, step))


def damages(scorer: Scorer, masks: np.ndarray) -> np.ndarray:
    free = np.zeros(masks.shape[1])
    return scorer.backend.score_masks(masks, free, scorer.instance.objective)[2]


def key_for(*numbers: int) -> int:
    return int(np.random.SeedSequence(numbers).generate_state(1, np.uint64)[0])
