"""What making each element safe would save, and each node's chance of being cut off.

These need a look at every element of a state, which takes a hundred times as long as its score.
So they come from fewer states, which are listed and drawn in the same way as the others.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.network.subdivision import own_nodes
from gpu_ipga.solvers.risk.estimation import Estimation, Stratum
from gpu_ipga.solvers.risk.examining import GREATEST, SPEED, SQUARES, SUM, Examiner, Sums
from gpu_ipga.solvers.risk.lifelines import (
    NO_LIFELINES,
    Lifelines,
    lifelines_without,
    sum_over_lifelines,
)
from gpu_ipga.solvers.risk.states import Drawn, Listed, Listing, key_for
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.sets import survivors
from gpu_ipga.support.estimates import Spread

USUAL_STEPS, _STEPS_PER_SECOND = 2e8 * SPEED, 5e7 * SPEED
_MOST_DRAWN, _FEWEST_DRAWN = 1 << 17, 2
# An element that fails this often is seldom there to be priced, so its return is weighed instead.
_LIKELY = 0.9
_DETAILS = 2  # This is the purpose of a key.


class Details(NamedTuple):
    savings: np.ndarray  # These have rows of values, lows and highs.
    cut_off: np.ndarray
    states: int


class DetailFinder:
    """Its spreads have the savings of the elements, and then the chances of the nodes."""

    def __init__(self, instance: Instance, estimation: Estimation, threads: int, seed: int) -> None:
        self._instance, self._estimation, self._seed = instance, estimation, seed
        self._failures, self._own = estimation.failures, own_nodes(instance.model)
        self._examiner, self._listings = Examiner(instance, threads), dict[int, Listing]()

    def details(self, steps: float, control: Control) -> Details:
        """The steps go to the cases by their chances, and by their parts of the expected damage."""
        steps = 0 if control.expired() else min(steps, control.remaining() * _STEPS_PER_SECOND)
        strata = [each for each in self._estimation.strata if each.case.chance]
        chances = np.array([each.case.chance for each in strata])
        harm = chances * [self._estimation.figures_of(each).value[0] for each in strata]
        shares = (chances + (harm / harm.sum() if harm.any() else chances)) / 2
        both = Spread.added(
            self._of_stratum(stratum, number, steps * share, control).times(stratum.case.chance)
            for number, (stratum, share) in enumerate(zip(strata, shares, strict=True))
        )
        saved, cut_off = np.split(both.ends(), [self._failures.size], axis=1)
        return Details(saved, cut_off, self._examiner.states)

    def _of_stratum(self, stratum: Stratum, number: int, steps: float, control: Control) -> Spread:
        """With states near cuts too, each figure comes from the kind that knows it better."""
        if not stratum.near_cuts:
            return self._from_usual_states(stratum, number, steps, control)
        usual = self._from_usual_states(stratum, number, steps / 2, control.portion(0.5))
        (part, states), can_fail = stratum.near_cuts, self._failures.can_fail_in(stratum.case)
        count = _drawn_count(steps / 2 / self._examiner.steps_per_state(can_fail))
        sums = self._examiner.sums(states, count, NO_LIFELINES, can_fail, control)
        near = self._sampled(sums, stratum, max(part.heaviest, 1), 0).times(states.unit)
        is_better = (near.reach < usual.reach) & np.append(can_fail, self._is_counted())
        return Spread(*np.where(is_better, near, usual))

    def _is_counted(self) -> np.ndarray:
        """States near cuts all do harm, so they know only the nodes whose loss is some."""
        model, objective = self._instance.model, self._instance.objective
        label = model.network.components.label
        size = model.sizes(label)
        is_counted = size[label] > model.mass
        if objective.per_largest:
            is_counted = (size[label] == size.max()) & ((size == size.max()).sum() == 1)
        if model.source_nodes:
            is_counted = model.is_supplied(np.ones(len(label), bool))
        return (is_counted & (model.mass > 0) & (objective.alpha < 1))[self._own]

    def _from_usual_states(
        self, stratum: Stratum, number: int, steps: float, control: Control
    ) -> Spread:
        failures, case, examiner = self._failures, stratum.case, self._examiner
        is_restored = failures.probability > _LIKELY
        is_restored[case.certain] = True
        listing = self._listing(most := steps / examiner.steps_per_state(is_restored))
        lifelines = (
            lifelines_without(self._instance, case.certain) if listing.left else NO_LIFELINES
        )
        by_lifelines = np.append(np.zeros(failures.size), self._chances_by(lifelines))
        parts, question = [Spread.exactly(by_lifelines)], (lifelines, is_restored)
        if listing.count:
            sums = examiner.sums(Listed(listing, case), listing.count, *question, Control())
            listed = np.append(sums.harm[SUM], sums.beyond[SUM] - sums.spared[SUM])
            parts.append(Spread.exactly(listed))
        if listing.left:
            draws = failures.draws(listing.fewest, case, key_for(self._seed, number, _DETAILS))
            count = _drawn_count(most - listing.count)
            sums = examiner.sums(Drawn(draws, failures.size), count, *question, control)
            turning = self._chance_of_turning(lifelines, stratum)
            most_spared = by_lifelines[failures.size :] * turning / listing.left
            parts.append(self._sampled(sums, stratum, 1, most_spared).times(listing.left))
        # Safety saves the harm that an element's loss adds, for the share of time that it is lost.
        odds, is_priced = np.ones(len(by_lifelines)), np.flatnonzero(~is_restored)
        odds[is_priced] = np.expm1(failures.hazards[is_priced])
        return Spread.added(parts).times(odds)

    def _chances_by(self, lifelines: Lifelines) -> np.ndarray:
        """That each node survives, and one of its lifelines does not."""
        failures, hazard = self._failures, np.zeros(self._instance.size)
        sum_over_lifelines(lifelines, failures.hazards, hazard)
        chance = -np.expm1(-hazard)
        chance[: failures.size] *= 1 - failures.probability
        return chance[self._own]

    def _chance_of_turning(self, lifelines: Lifelines, stratum: Stratum) -> np.ndarray | float:
        """A limit on the chance that further failures make a cut-off piece the largest.

        For a piece that is small beside the network, they would have to take half of that.
        """
        instance, load = self._instance, np.zeros(self._instance.size)
        if instance.model.source_nodes:
            return 0
        half = max((1 - instance.alpha) / 2, np.finfo(float).tiny)
        grave = Spread.added(part.chance_of(half) for part in self._estimation.parts_of(stratum))
        sum_over_lifelines(lifelines, lifelines.is_weighty, load)
        chance = np.where(load[self._own] > 0, 1, grave.value + grave.above)
        return np.minimum(chance, self._failures.hazards.sum())

    def _sampled(
        self, sums: Sums, stratum: Stratum, heaviest: float, most_spared: np.ndarray | float
    ) -> Spread:
        """The means of these sums. `most_spared` is a known limit on the mean of `spared`."""
        can_fail = self._failures.can_fail_in(stratum.case)
        # What one element was seen to do, another may do in a state that was not drawn.
        gravest = sums.harm[GREATEST][can_fail].max() or stratum.ceiling
        unseen = gravest * can_fail, heaviest * self._may_be_cut_off(can_fail, stratum)
        harm, beyond, spared = (
            Spread.of_sum(own[SUM], own[SQUARES], sums.states, most)
            for own, most in zip(
                sums[:3], (*unseen, np.minimum(most_spared * sums.states, 1)), strict=True
            )
        )
        cut_off = Spread.added([beyond, Spread(-spared.value, spared.above, spared.below)])
        return Spread(*np.hstack([harm, cut_off])).times(1 / sums.states)

    def _listing(self, most: float) -> Listing:
        """Cases with about as many states share one."""
        most = 1 << int(most).bit_length() >> 1
        if most not in self._listings:
            self._listings[most] = Listing(self._failures, min(most / 2, _MOST_DRAWN), most)
        return self._listings[most]

    def _may_be_cut_off(self, can_fail: np.ndarray, stratum: Stratum) -> np.ndarray:
        """A node is not, if it always fails or if no loss can take its supply."""
        instance, model = self._instance, self._instance.model
        may_be = survivors(instance, stratum.case.certain)
        if not model.source_nodes:
            return (may_be & (instance.network.degrees > 0))[self._own]
        may_be[list(model.source_nodes)] = False
        is_safe = model.is_supplied(survivors(instance, np.flatnonzero(can_fail)))
        return (may_be & ~is_safe)[self._own]


def _drawn_count(affordable: float) -> int:
    return int(np.clip(affordable, _FEWEST_DRAWN, _MOST_DRAWN))
