"""Where any damage is too rare to sample, find the likely cuts and sample states that have one.

A cut is a set whose loss does damage. Putting failed elements back in a random order, unless that
ends the damage, finds the likely cuts most often, as in Karger's contraction. Each sample then
fails one known cut and draws the rest as usual, and its weight undoes that choice (Karp and Luby,
1983). Cuts that were found only once tell how much is still unknown, as in Good and Turing's
estimate.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.evaluation.scorer import Scorer
from gpu_ipga.solvers.risk.parts import DamagePart
from gpu_ipga.solvers.risk.states import Drawn, Failures, ScenarioCase, batches, damages
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.pricing import new_pricer, price
from gpu_ipga.solvers.shared.restoring import trim
from gpu_ipga.solvers.shared.sets import survivors
from gpu_ipga.support.compiling import loading
from gpu_ipga.support.estimates import Spread
from gpu_ipga.support.ties import TIE

CutElements = tuple[int, ...]
_FEWEST_TRIALS = 256  # A trial finds one random cut. An estimate needs at least so many.
_ENOUGH_TRIALS = 2048  # After so many trials, the search goes on only if that may help.
_TRIALS_AT_ONCE = 128  # The unknown share is judged after every so many trials.
_CAUTION = 3  # The unknown cuts may weigh so many times as much as those that were found once.
_SMALL_UNKNOWN = 0.003  # The search may end once the unknown cuts weigh this share of the known.
_MOST_UNKNOWN = 0.1  # No estimate is given if they may weigh more than this share.
_FEWEST_SAMPLES = 8192  # An estimate counts as precise only after so many samples.
_SAMPLES_AT_ONCE = 8192  # A batch has at most so many samples.
_PRECISION = 0.007  # Sampling ends once each interval reaches no farther than this share.
# Work is counted in nodes that the evaluator scores. A trial takes a fixed amount, and more for
# each step of a pass over the network. A sample takes an amount for each node.
_TRIAL_WORK, _TRIAL_WORK_PER_STEP, _SAMPLE_WORK_PER_NODE = 600_000, 50, 10


class NearCuts(NamedTuple):
    """Random states in each of which a known cut has failed. Their weights are shares of `unit`.

    Attributes
    ----------
    cuts
        A sparse matrix with a row for each cut and a column for each element.
    choice
        For each cut, the chance that a sample chooses it.
    boost
        For each cut, `choice` divided by the cut's own share of `unit`.
    unit
        The sum of the cuts' chances of failing.
    usual
        The ordinary random states, to which the chosen cuts are added.
    key
        The seed for the choice of cuts.
    """

    cuts: Any
    choice: np.ndarray
    boost: np.ndarray
    unit: float
    usual: Drawn
    key: int

    def batch(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        rng, cuts = np.random.default_rng([self.key, start]), self.cuts
        masks, _ = self.usual.batch(start, stop)
        masks[cuts[rng.choice(len(self.choice), stop - start, p=self.choice)].nonzero()] = True
        failed = (type(cuts)(masks) @ cuts.T).tocoo()
        is_whole = failed.data == np.diff(cuts.indptr)[failed.col]
        return masks, 1 / np.bincount(failed.row, self.boost[failed.col] * is_whole, len(masks))


class NearCutSearch:
    """The search for one case's likely cuts. `ceiling` is the damage if all fails that can."""

    def __init__(
        self, scorer: Scorer, failures: Failures, case: ScenarioCase, ceiling: float
    ) -> None:
        self._scorer, self._failures, self._case, self._ceiling = scorer, failures, case, ceiling
        self._candidates = np.setdiff1d(failures.uncertain, case.certain)
        self._damage: dict[CutElements, float] = {}  # Every known cut is a key here.
        self._chance: dict[CutElements, float] = {}
        self._finds = Counter[CutElements]()
        self.work = 0.0

    def estimate(
        self, key: int, most_work: float, control: Control
    ) -> tuple[DamagePart, NearCuts] | None:
        """Return the distribution of the damage, and the states from which it was sampled.

        Returns None if the work is too little, or if likely cuts still turn up when it is spent.
        """
        trial_work = _TRIAL_WORK + _TRIAL_WORK_PER_STEP * self._scorer.instance.steps_per_pass
        if (most_trials := most_work / 2 / trial_work) < _FEWEST_TRIALS:
            return None
        self._add_plain_cuts(most_work / 8)
        rng, trials, unknown = np.random.default_rng(key), 0, np.full(2, np.inf)
        searching = control.portion(0.7)
        while trials < most_trials and not searching.expired():
            for trial in range(_TRIALS_AT_ONCE):
                if not searching.expired():
                    self._finds[self._random_cut(rng, is_deep=trial % 2 == 1)] += 1
                    trials += 1
            self._add([cut for cut in self._finds if cut not in self._damage])
            unknown = self._unknown_shares()
            if trials >= _ENOUGH_TRIALS and not _SMALL_UNKNOWN < unknown.max() <= _MOST_UNKNOWN:
                break
        self.work += trials * trial_work
        if trials < _FEWEST_TRIALS or unknown.max() > _MOST_UNKNOWN:
            return None
        states = self._states(key)
        return self._sampled(states, unknown, most_work / 2, control), states

    def _add_plain_cuts(self, most_work: float) -> None:
        """Add the cuts that are one element, or all the neighbours of one node.

        There may be too many of these for random trials to find them all.
        """
        instance, probability = self._scorer.instance, self._failures.probability
        price(pricer := new_pricer(instance), survivors(instance, self._case.certain))
        is_open = np.zeros(instance.size, bool)
        is_open[self._candidates] = True
        for single in np.flatnonzero(is_open & (pricer.damage > 0)).tolist():
            self._damage[single,], self._chance[single,] = (
                pricer.damage[single],
                probability[single],
            )
            is_open[single] = False
        first, neighbours = instance.network.first, instance.network.neighbours
        closed = np.diff(np.append(0, np.cumsum(~is_open[neighbours]))[first])
        centres = np.flatnonzero((closed == 0) & (np.diff(first) > 1))
        stars = {tuple(sorted(neighbours[first[k] : first[k + 1]].tolist())) for k in centres}
        likeliest = sorted(stars, key=lambda star: (-probability[list(star)].prod(), star))
        self._add(likeliest[: int(most_work / instance.size)])
        # These cuts count as found twice, since they tell nothing about the unknown ones.
        self._finds.update(dict.fromkeys(self._damage, 2))

    def _random_cut(self, rng: np.random.Generator, is_deep: bool) -> CutElements:
        """Return the cut that is left when all elements fail and then return in a random order.

        A deep trial first keeps much of the damage, so that it can find a neck between two halves
        of the network.
        """
        instance, certain, nodes = self._scorer.instance, self._case.certain, self._candidates
        rates = -np.log(self._failures.probability[nodes])
        nodes = nodes[np.argsort(rng.exponential(size=len(nodes)) / rates)]
        nodes, damage = np.append(nodes, certain), self._ceiling
        if is_deep:
            nodes = trim(instance, nodes, damage * (1 - 0.5 * 0.01 ** rng.random() ** 2))
            nodes = np.append(nodes[~np.isin(nodes, certain)], certain)
            damage = self._scorer.damage(nodes)
        cut = trim(instance, nodes, damage - TIE)  # The cut keeps a damage that is not 0.
        return tuple(np.setdiff1d(cut, certain).tolist())

    def _add(self, cuts: list[CutElements]) -> None:
        """Record the damage and the chance of these cuts. One without damage gets the chance 0."""
        for start, stop in batches(len(cuts), self._failures.size):
            sets = [np.append(cut, self._case.certain) for cut in cuts[start:stop]]
            self._damage.update(
                zip(cuts[start:stop], self._scorer.counts(sets).damage, strict=True)
            )
        for cut in cuts:
            chance = max(self._failures.probability[list(cut)].prod(), np.finfo(float).tiny)
            self._chance[cut] = chance * (self._damage[cut] > 0)
        self.work += len(cuts) * self._scorer.instance.size

    def _unknown_shares(self) -> np.ndarray:
        """Estimate what unknown cuts add to the chance of damage and to its mean, as shares."""
        chance, damage = self._columns()
        if not chance.any():
            return np.full(2, np.inf)
        is_rare = np.array([self._finds[cut] == 1 for cut in self._damage])
        both = np.array([chance, chance / chance.max() * damage])
        return _CAUTION * both[:, is_rare].sum(axis=1) / both.sum(axis=1)

    def _columns(self) -> Iterator[np.ndarray]:
        """Yield the chances of the known cuts, and then their damages."""
        return (np.fromiter(each.values(), float) for each in (self._chance, self._damage))

    def _states(self, key: int) -> NearCuts:
        with loading():
            from scipy import sparse

        chance, damage = self._columns()
        cuts, share = list(self._damage), chance / (unit := chance.sum())
        # Half of the choices go by damage too, so that a rare but grave cut is not missed.
        boost = (1 + damage / (share * damage).sum()) / 2 * (damage > 0)
        elements = np.fromiter((element for cut in cuts for element in cut), np.int32)
        rows = np.ones(len(elements), np.int32), elements, np.cumsum([0, *map(len, cuts)])
        matrix = sparse.csr_matrix(rows, (len(cuts), self._failures.size))
        usual = Drawn(self._failures.draws(0, self._case, key), self._failures.size)
        return NearCuts(matrix, share * boost, boost, unit, usual, key)

    def _sampled(
        self, states: NearCuts, unknown: np.ndarray, most_work: float, control: Control
    ) -> DamagePart:
        """Sample these states until the estimate is precise, or the work or the time is spent."""
        # The rows of `sums` are the sum, the sum of squares and the greatest of the samples. Column
        # 0 is for the chance of any damage, and column 1 for the expected damage.
        size, found, sums = self._scorer.instance.size, [], np.zeros((3, 2))
        most = max(int(most_work / _SAMPLE_WORK_PER_NODE / size), 1)
        for start, stop in batches(most, self._failures.size, _SAMPLES_AT_ONCE):
            masks, weights = states.batch(start, stop)
            found.append((damage := damages(self._scorer, masks), weights))
            both = np.array([weights, weights * damage])
            sums[:2] += both.sum(axis=1), (both**2).sum(axis=1)
            sums[2] = np.maximum(sums[2], both.max(axis=1))
            spread = Spread.of_sum(sums[0], sums[1], stop, sums[2])
            is_precise = stop >= _FEWEST_SAMPLES and all(spread.reach <= _PRECISION * spread.value)
            if is_precise or control.expired():
                break
        self.work += stop * size * _SAMPLE_WORK_PER_NODE
        missing = unknown * spread.value
        return DamagePart.of_states(*np.concatenate(found, axis=1))._replace(
            expected=Spread(spread.value[1], spread.below[1], spread.above[1] + missing[1]),
            unit=states.unit / stop,
            samples=stop,
            heaviest=sums[2, 0],
            ceiling=self._ceiling,
            missing=missing[0],
        )
