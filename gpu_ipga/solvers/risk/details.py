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
from gpu_ipga.solvers.risk.states import Drawn, Listed, StateListing, key_for
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.sets import survivors
from gpu_ipga.support.estimates import Spread

USUAL_STEPS = 2e8 * SPEED  # The details usually get so many steps of passes over the network.
_STEPS_PER_SECOND = 5e7 * SPEED  # This speed turns the time that is left into steps.
_MOST_DRAWN = 1 << 17  # One case examines at most so many drawn states.
_FEWEST_DRAWN = 2  # One case draws at least so many states, however short the time.
# An element that fails this often is seldom there to be priced, so its return is weighed instead.
_LIKELY = 0.9
# This goes into `key_for`, and differs from the purposes in `estimation.py`.
_DETAILS = 2


class Details(NamedTuple):
    """The details of a risk. Each array has three rows: the values, their lows and their highs.

    Attributes
    ----------
    savings
        For each element, how far the expected damage falls if it never fails.
    cut_off
        For each of the user's nodes, the chance that it is cut off.
    states
        How many states were examined.
    """

    savings: np.ndarray
    cut_off: np.ndarray
    states: int


class DetailFinder:
    """The estimate of a risk's details, once `estimation` has run.

    Each `Spread` that its methods return has the savings of the elements, followed by the chances
    of the nodes.
    """

    def __init__(self, instance: Instance, estimation: Estimation, threads: int, seed: int) -> None:
        self._instance, self._estimation, self._seed = instance, estimation, seed
        self._failures, self._own = estimation.failures, own_nodes(instance.model)
        self._examiner, self._listings = Examiner(instance, threads), dict[int, StateListing]()

    def details(self, steps: float, control: Control) -> Details:
        """Estimate the details with about so many steps of work.

        Half of the steps go to the cases by their chances, and half by their shares of the expected
        damage.
        """
        steps = 0 if control.expired() else min(steps, control.remaining() * _STEPS_PER_SECOND)
        strata = [each for each in self._estimation.strata if each.case.chance]
        chances = np.array([each.case.chance for each in strata])
        damage = chances * [self._estimation.figures_of(each).value[0] for each in strata]
        shares = (chances + (damage / damage.sum() if damage.any() else chances)) / 2
        both = Spread.added(
            self._of_stratum(stratum, number, steps * share, control).times(stratum.case.chance)
            for number, (stratum, share) in enumerate(zip(strata, shares, strict=True))
        )
        saved, cut_off = np.split(both.ends(), [self._failures.size], axis=1)
        return Details(saved, cut_off, self._examiner.states)

    def _of_stratum(self, stratum: Stratum, number: int, steps: float, control: Control) -> Spread:
        """Return the details of one case.

        If it has states near cuts too, each figure comes from the kind of state that gives it the
        narrower interval.
        """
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
        """Return, for each of the user's nodes, whether cutting it off always does damage.

        All states near cuts do damage, so they can tell the chances of only these nodes.
        """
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
        """Return one case's details, as the sum of what lifelines, a list and samples give."""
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
            listed = np.append(sums.damage[SUM], sums.beyond[SUM] - sums.spared[SUM])
            parts.append(Spread.exactly(listed))
        if listing.left:
            draws = failures.draws(listing.fewest, case, key_for(self._seed, number, _DETAILS))
            count = _drawn_count(most - listing.count)
            sums = examiner.sums(Drawn(draws, failures.size), count, *question, control)
            turning = self._chance_of_turning(lifelines, stratum)
            most_spared = by_lifelines[failures.size :] * turning / listing.left
            parts.append(self._sampled(sums, stratum, 1, most_spared).times(listing.left))
        # Safety saves the damage that an element's loss adds, for the share of time it is lost.
        odds, is_priced = np.ones(len(by_lifelines)), np.flatnonzero(~is_restored)
        odds[is_priced] = np.expm1(failures.hazards[is_priced])
        return Spread.added(parts).times(odds)

    def _chances_by(self, lifelines: Lifelines) -> np.ndarray:
        """Return the chance that each node survives, while one of its lifelines does not."""
        failures, hazard = self._failures, np.zeros(self._instance.size)
        sum_over_lifelines(lifelines, failures.hazards, hazard)
        chance = -np.expm1(-hazard)
        chance[: failures.size] *= 1 - failures.probability
        return chance[self._own]

    def _chance_of_turning(self, lifelines: Lifelines, stratum: Stratum) -> np.ndarray | float:
        """Return a limit on the chance that more failures make a cut-off component the largest.

        For a component that is small beside the network, they would have to take half of the
        network.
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
        """Return the means of these sums. `most_spared` limits the mean of `sums.spared`."""
        can_fail = self._failures.can_fail_in(stratum.case)
        # What one element was seen to do, another may do in a state that was not drawn.
        gravest = sums.damage[GREATEST][can_fail].max() or stratum.ceiling
        unseen = gravest * can_fail, heaviest * self._may_be_cut_off(can_fail, stratum)
        damage, beyond, spared = (
            Spread.of_sum(own[SUM], own[SQUARES], sums.states, most)
            for own, most in zip(
                sums[:3], (*unseen, np.minimum(most_spared * sums.states, 1)), strict=True
            )
        )
        cut_off = Spread.added([beyond, Spread(-spared.value, spared.above, spared.below)])
        return Spread(*np.hstack([damage, cut_off])).times(1 / sums.states)

    def _listing(self, most: float) -> StateListing:
        """Return a listing of at most `most` states.

        That number is rounded down to a power of 2, so that similar cases share a listing.
        """
        most = 1 << int(most).bit_length() >> 1
        if most not in self._listings:
            self._listings[most] = StateListing(self._failures, min(most / 2, _MOST_DRAWN), most)
        return self._listings[most]

    def _may_be_cut_off(self, can_fail: np.ndarray, stratum: Stratum) -> np.ndarray:
        """Return, for each of the user's nodes, whether any state of this case may cut it off.

        None can if the node always fails. Under supply, none can if it is a source or its supply is
        safe, and under other measures none can if it has no neighbours.
        """
        instance, model = self._instance, self._instance.model
        may_be = survivors(instance, stratum.case.certain)
        if not model.source_nodes:
            return (may_be & (instance.network.degrees > 0))[self._own]
        may_be[list(model.source_nodes)] = False
        is_safe = model.is_supplied(survivors(instance, np.flatnonzero(can_fail)))
        return (may_be & ~is_safe)[self._own]


def _drawn_count(affordable: float) -> int:
    return int(np.clip(affordable, _FEWEST_DRAWN, _MOST_DRAWN))
