"""Where any harm is too rare to sample: find the likely cuts, and sample only states that have one.

A cut is a set whose loss does harm. Putting failed elements back in a random order, unless that
ends the harm, finds the likely cuts most often, as in Karger's contraction. Each sample then fails
one known cut and draws the rest as usual, and its weight undoes that choice (Karp and Luby, 1983).
Cuts that were found only once tell how much is still unknown, as in Good and Turing's estimate.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.evaluation.scorer import Scorer
from gpu_ipga.solvers.risk.parts import Part
from gpu_ipga.solvers.risk.states import Case, Drawn, Failures, batches, damages
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.pricing import new_pricer, price
from gpu_ipga.solvers.shared.restoring import trim
from gpu_ipga.solvers.shared.sets import survivors
from gpu_ipga.solvers.shared.ties import TIE
from gpu_ipga.support.compiling import loading
from gpu_ipga.support.estimates import Spread

Cut = tuple[int, ...]
_FEWEST_TRIALS, _ENOUGH_TRIALS, _TRIALS_AT_ONCE = 256, 2048, 128
_CAUTION = 3  # The unknown cuts may weigh so many times as much as those that were found once.
_SMALL_UNKNOWN, _MOST_UNKNOWN = 0.003, 0.1  # These are shares of the known cuts.
_FEWEST_SAMPLES, _SAMPLES_AT_ONCE, _PRECISION = 8192, 8192, 0.007
# Work is counted in nodes that the evaluator scores. These are a trial's and a sample's.
_TRIAL_WORK, _TRIAL_WORK_PER_STEP, _SAMPLE_WORK_PER_NODE = 600_000, 50, 10


class NearCuts(NamedTuple):
    """Weights are shares of `unit`, which is the sum of the cuts' chances."""

    cuts: Any  # This is a sparse matrix with a row per cut.
    choice: np.ndarray  # Each cut is chosen with this chance,
    boost: np.ndarray  # which is so many times its own share of `unit`.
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


class CutSearch:
    def __init__(self, scorer: Scorer, failures: Failures, case: Case, ceiling: float) -> None:
        self._scorer, self._failures, self._case, self._ceiling = scorer, failures, case, ceiling
        self._candidates = np.setdiff1d(failures.uncertain, case.certain)
        self._damage: dict[Cut, float] = {}  # This has all known cuts.
        self._chance: dict[Cut, float] = {}
        self._finds = Counter[Cut]()
        self.work = 0.0

    def estimate(
        self, key: int, most_work: float, control: Control
    ) -> tuple[Part, NearCuts] | None:
        """None if the search still finds likely cuts when its work is spent."""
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
        """Single elements, and all neighbours of a node. They may be too many to stumble on."""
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
        self._finds.update(dict.fromkeys(self._damage, 2))  # They tell nothing of unknown ones.

    def _random_cut(self, rng: np.random.Generator, is_deep: bool) -> Cut:
        """A deep one first keeps much of the harm, so that it finds the neck between two halves."""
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

    def _add(self, cuts: list[Cut]) -> None:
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
        """Of the chance of harm, and of the expected damage."""
        chance, damage = self._columns()
        if not chance.any():
            return np.full(2, np.inf)
        is_rare = np.array([self._finds[cut] == 1 for cut in self._damage])
        both = np.array([chance, chance / chance.max() * damage])
        return _CAUTION * both[:, is_rare].sum(axis=1) / both.sum(axis=1)

    def _columns(self) -> Iterator[np.ndarray]:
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
    ) -> Part:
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
        return Part.of_states(*np.concatenate(found, axis=1))._replace(
            expected=Spread(spread.value[1], spread.below[1], spread.above[1] + missing[1]),
            unit=states.unit / stop,
            samples=stop,
            heaviest=sums[2, 0],
            ceiling=self._ceiling,
            missing=missing[0],
        )
