"""What making each element safe would save, and each node's chance of being cut off.

These need a look at every element of a state, which takes a hundred times as long as its score.
So they come from fewer states, which are listed and drawn in the same way as the others.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from gpu_ipga.evaluation.cpu.threads import share_out
from gpu_ipga.instance.arrays import Instance
from gpu_ipga.network.subdivision import own_nodes
from gpu_ipga.solvers.risk.estimation import Estimation, Stratum
from gpu_ipga.solvers.risk.states import Drawn, Listed, Listing, States, batches, key_for
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.cut_off import Survey, mark_cut_off, new_survey
from gpu_ipga.solvers.shared.pricing import Pricer, new_pricer, price
from gpu_ipga.solvers.shared.restoring import savings
from gpu_ipga.solvers.shared.sets import survivors
from gpu_ipga.support.compiled import NUMBA_FAULT, jit
from gpu_ipga.support.estimates import Spread

# Work is counted in steps of a pass over the network. Plain Python is much slower at them.
_SPEED = 0.003 if NUMBA_FAULT else 1
USUAL_STEPS, _STEPS_PER_SECOND, _STEPS_PER_BATCH = 2e8 * _SPEED, 5e7 * _SPEED, 3e6 * _SPEED
_STEPS_PER_STATE, _STEPS_TO_RESTORE = 50, 40_000
_MOST_DRAWN, _FEWEST_DRAWN = 1 << 17, 2
# An element that fails this often is seldom there to be priced, so its return is weighed instead.
_LIKELY = 0.9
_DETAILS = 2  # This is the purpose of a key.
_SUM, _SQUARES, _GREATEST = range(3)


class Details(NamedTuple):
    savings: np.ndarray  # These have rows of values, lows and highs.
    cut_off: np.ndarray
    states: int


class Examiner:
    def __init__(self, instance: Instance, estimation: Estimation, threads: int, seed: int) -> None:
        self._instance, self._estimation, self._seed = instance, estimation, seed
        self._failures, self._threads = estimation.failures, threads
        self._rooms = [self._new_room()]
        self._own = own_nodes(instance.model)
        self._nodes, self._states = self._own.stop - self._own.start, 0
        self._listings: dict[int, Listing] = {}

    def _new_room(self) -> tuple[Pricer, Survey]:
        return new_pricer(self._instance), new_survey(self._instance.model)

    def details(self, steps: float, control: Control) -> Details:
        """The steps go to the cases by their chances, and by their parts of the expected damage."""
        steps = 0 if control.expired() else min(steps, control.remaining() * _STEPS_PER_SECOND)
        strata = [each for each in self._estimation.strata if each.case.chance]
        chances = np.array([each.case.chance for each in strata])
        harm = chances * [self._estimation.figures_of(each).value[0] for each in strata]
        shares = (chances + (harm / harm.sum() if harm.any() else chances)) / 2
        both = Spread.added(
            spread.times(stratum.case.chance)
            for number, (stratum, share) in enumerate(zip(strata, shares, strict=True))
            for spread in self._of_stratum(stratum, number, steps * share, control)
        )
        saved, cut_off = np.split(both.ends(), [self._failures.size], axis=1)
        return Details(saved, cut_off, self._states)

    def _of_stratum(
        self, stratum: Stratum, number: int, steps: float, control: Control
    ) -> Iterator[Spread]:
        """Each has the savings of the elements, and then the chances of the nodes."""
        failures, case, near_cuts = self._failures, stratum.case, stratum.near_cuts
        can_fail = failures.can_fail_in(case)
        is_restored = can_fail & (bool(near_cuts) | (failures.probability > _LIKELY))
        is_restored[case.certain] = True
        cost = self._instance.steps_per_pass + _STEPS_PER_STATE
        cost += (_STEPS_TO_RESTORE + 2 * cost) * bool(is_restored.any())
        most, priced = steps / cost, np.where(is_restored, 0, failures.probability)
        # Safety saves the harm that an element's loss adds, for the share of time that it is lost.
        odds = np.append(np.where(is_restored, 1, priced / (1 - priced)), np.ones(self._nodes))

        def sums_of(states: States, count: int, control: Control) -> tuple[np.ndarray, int]:
            spans = batches(count, failures.size, math.ceil(_STEPS_PER_BATCH / cost))
            return self._sums(states, spans, is_restored, control)

        if near_cuts:
            drawn: States = near_cuts[1]
            left = near_cuts[1].unit
        else:
            listing = self._listing(most)
            if listing.count:
                sums, _ = sums_of(Listed(listing, case), listing.count, Control())
                yield Spread.exactly(sums[_SUM] * odds)
            if not (left := listing.left):
                return
            draws = failures.draws(listing.fewest, case, key_for(self._seed, number, _DETAILS))
            drawn, most = Drawn(draws, failures.size), most - listing.count
        sums, count = sums_of(drawn, int(np.clip(most, _FEWEST_DRAWN, _MOST_DRAWN)), control)
        # What one element was seen to do, another may do in a state that was not drawn.
        gravest = sums[_GREATEST, : failures.size][can_fail].max() or stratum.ceiling
        heaviest = max(near_cuts[0].heaviest, 1) if near_cuts else 1
        unseen = np.append(gravest * can_fail, heaviest * self._may_be_cut_off(can_fail, stratum))
        yield Spread.of_sum(sums[_SUM], sums[_SQUARES], count, unseen).times(odds * left / count)

    def _listing(self, most: float) -> Listing:
        """Cases with about as many states share one."""
        most = 1 << int(most).bit_length() >> 1
        if most not in self._listings:
            self._listings[most] = Listing(self._failures, min(most / 2, _MOST_DRAWN), most)
        return self._listings[most]

    def _may_be_cut_off(self, can_fail: np.ndarray, stratum: Stratum) -> np.ndarray:
        """A node is not, if it always fails or if no loss can take its supply."""
        instance, survey, own = self._instance, self._rooms[0][1], self._own
        may_be = survivors(instance, stratum.case.certain)[own]
        if survey.reach is None:
            return may_be & (instance.network.degrees[own] > 0)
        is_safe = instance.model.is_supplied(survivors(instance, np.flatnonzero(can_fail)))
        return may_be & ((survey.origin == 1) & ~is_safe & ~survey.reach.is_source)[own]

    def _sums(
        self,
        states: States,
        spans: Iterator[tuple[int, int]],
        is_restored: np.ndarray,
        control: Control,
    ) -> tuple[np.ndarray, int]:
        """Batches are added in their order, so that the threads change no bit."""
        total, count = np.zeros((3, self._failures.size + self._nodes)), 0
        found: dict[int, np.ndarray] = {}

        def work(number: int) -> None:
            batch = states.batch(*spanned[number])
            found[number] = self._examined(*batch, is_restored, *self._rooms[number])

        while (spanned := list(islice(spans, self._threads))) and not (count and control.expired()):
            self._rooms += [self._new_room() for _ in range(len(spanned) - len(self._rooms))]
            share_out(work, range(len(spanned)), len(spanned))
            for number in range(len(spanned)):
                _merge(total, found[number])
            count = spanned[-1][1]
        self._states += count
        return total, count

    def _examined(
        self,
        masks: np.ndarray,
        weights: np.ndarray,
        is_restored: np.ndarray,
        pricer: Pricer,
        survey: Survey,
    ) -> np.ndarray:
        sums = np.zeros((3, self._failures.size + self._nodes))
        alive, is_cut_off = np.ones(self._instance.size, bool), survey.is_cut_off[self._own]
        _examine(pricer, survey, masks, weights, alive, is_cut_off, sums)
        if len(restored := np.flatnonzero(is_restored)):
            sums[:, restored] = 0
            for mask, weight in zip(masks, weights, strict=True):
                lost = np.flatnonzero(mask).astype(np.int32)
                saved = weight * savings(self._instance, lost)[is_restored[lost]].clip(0)
                own = sums[:, (columns := lost[is_restored[lost]])]
                sums[:, columns] = _merge(own, np.array([saved, saved**2, saved]))
        return sums


def rehearse_details(instance: Instance) -> None:
    masks, alive = np.zeros((1, instance.size), bool), np.ones(instance.size, bool)
    room = new_pricer(instance), new_survey(instance.model)
    _examine(*room, masks, np.ones(1), alive, room[1].is_cut_off, np.zeros((3, 2 * instance.size)))


def _merge(sums: np.ndarray, more: np.ndarray) -> np.ndarray:
    sums[:_GREATEST] += more[:_GREATEST]
    sums[_GREATEST] = np.maximum(sums[_GREATEST], more[_GREATEST])
    return sums


@jit
def _examine(
    pricer: Pricer,
    survey: Survey,
    masks: np.ndarray,
    weights: np.ndarray,
    alive: np.ndarray,
    is_cut_off: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Sum the harm that each surviving element's loss would add, and which nodes are cut off.

    `is_cut_off` is the part of the survey's that has the user's own nodes.
    """
    size = masks.shape[1]
    for state in range(len(masks)):
        for element in range(size):
            alive[element] = not masks[state, element]
        weight, damage = weights[state], price(pricer, alive)
        for element in range(size):
            added = weight * (pricer.damage[element] - damage) * alive[element]
            sums[_SUM, element] += added
            sums[_SQUARES, element] += added * added
            sums[_GREATEST, element] = max(sums[_GREATEST, element], added)
        mark_cut_off(survey, alive)
        for node in range(len(is_cut_off)):
            sums[_SUM, size + node] += weight * is_cut_off[node]
            sums[_SQUARES, size + node] += weight * weight * is_cut_off[node]
