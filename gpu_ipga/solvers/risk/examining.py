"""Sums over many states, on all threads, of what each element adds and which nodes are cut off."""

import math
from itertools import islice
from typing import NamedTuple

import numpy as np

from gpu_ipga.evaluation.cpu.threads import share_out
from gpu_ipga.instance.arrays import Instance
from gpu_ipga.network.subdivision import own_nodes
from gpu_ipga.solvers.risk.lifelines import Lifelines, sum_over_lifelines
from gpu_ipga.solvers.risk.states import States, batches
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.cut_off import Survey, mark_cut_off, new_survey
from gpu_ipga.solvers.shared.pricing import Pricer, new_pricer, price
from gpu_ipga.solvers.shared.restoring import savings
from gpu_ipga.support.compiled import NUMBA_FAULT, jit

# Work is counted in steps of a pass over the network. Plain Python is much slower at them.
SPEED = 0.003 if NUMBA_FAULT else 1
_STEPS_PER_BATCH = 3e6 * SPEED  # One thread takes about so many steps at a time.
_STEPS_PER_STATE = 50  # Each state takes so many steps beside its pass.
_STEPS_TO_RESTORE = 40_000  # Weighing the returns in a state takes so many, beside two passes.
# These are the rows of each array of `Sums`: the sum over the states, the sum of the squares, and
# the greatest term. Only `Sums.damage` fills the last.
SUM, SQUARES, GREATEST = range(3)


class Sums(NamedTuple):
    """Sums over some states of three figures, each multiplied by the state's weight.

    Attributes
    ----------
    damage
        For each element, the damage that its loss adds, or that its return takes away.
    beyond
        For each of the user's nodes, 1 if it is cut off although its lifelines hold.
    spared
        For each of the user's nodes, 1 if it survives and is not cut off although a lifeline has
        failed.
    states
        How many states were examined.
    """

    damage: np.ndarray
    beyond: np.ndarray
    spared: np.ndarray
    states: int


class Examiner:
    """The threads' memory for examining states. `states` counts all that have been examined."""

    def __init__(self, instance: Instance, threads: int) -> None:
        self._instance, self._threads, self._own = instance, threads, own_nodes(instance.model)
        self._elements, self._nodes = len(instance.model.elements), self._own.stop - self._own.start
        self._rooms: list[tuple[Pricer, Survey]] = []
        self.states = 0

    def steps_per_state(self, is_restored: np.ndarray) -> int:
        steps = self._instance.steps_per_pass + _STEPS_PER_STATE
        return steps + (_STEPS_TO_RESTORE + 2 * steps) * bool(is_restored.any())

    def sums(
        self,
        states: States,
        count: int,
        lifelines: Lifelines,
        is_restored: np.ndarray,
        control: Control,
    ) -> Sums:
        """Examine the first `count` states, or as many as the time allows, and return their sums.

        An element is priced in the states that it survives. If `is_restored` is true for it, its
        return is instead weighed in the states in which it has failed. Batches are added in their
        order, so that the threads change no bit.
        """
        at_once = math.ceil(_STEPS_PER_BATCH / self.steps_per_state(is_restored))
        spans, total, done = batches(count, self._elements, at_once), self._new_sums(), 0
        found: dict[int, np.ndarray] = {}

        def work(number: int) -> None:
            batch = states.batch(*spanned[number])
            found[number] = self._examined(*batch, lifelines, is_restored, *self._rooms[number])

        while (spanned := list(islice(spans, self._threads))) and not (done and control.expired()):
            while len(self._rooms) < len(spanned):
                self._rooms.append((new_pricer(self._instance), self._new_survey()))
            share_out(work, range(len(spanned)), len(spanned))
            for number in range(len(spanned)):
                _merge(total, found[number])
            done = spanned[-1][1]
        self.states += done
        damage, beyond, spared = np.split(total, [self._elements, self._elements + self._nodes], 1)
        return Sums(damage, beyond, spared, done)

    def _new_survey(self) -> Survey:
        """Return a survey that counts a node as cut off even if it never had supply.

        Such a node would otherwise seem safe.
        """
        survey = new_survey(self._instance.model)
        return survey._replace(origin=np.ones_like(survey.origin)) if survey.reach else survey

    def _new_sums(self) -> np.ndarray:
        return np.zeros((3, self._elements + 2 * self._nodes))

    def _examined(
        self,
        masks: np.ndarray,
        weights: np.ndarray,
        lifelines: Lifelines,
        is_restored: np.ndarray,
        pricer: Pricer,
        survey: Survey,
    ) -> np.ndarray:
        """Return the sums of one batch, with the three arrays of `Sums` side by side."""
        sums, size = self._new_sums(), self._instance.size
        room = np.ones(size, bool), np.zeros(size, np.int32)
        _examine(pricer, survey, lifelines, masks, weights, *room, self._own.start, sums)
        if len(restored := np.flatnonzero(is_restored)):
            sums[:, restored] = 0
            for mask, weight in zip(masks, weights, strict=True):
                lost = np.flatnonzero(mask).astype(np.int32)
                saved = weight * savings(self._instance, lost)[is_restored[lost]].clip(0)
                own = sums[:, (columns := lost[is_restored[lost]])]
                sums[:, columns] = _merge(own, np.array([saved, saved**2, saved]))
        return sums


def _merge(sums: np.ndarray, more: np.ndarray) -> np.ndarray:
    """Merge `more` into `sums`, in place, and return `sums`."""
    sums[:GREATEST] += more[:GREATEST]
    sums[GREATEST] = np.maximum(sums[GREATEST], more[GREATEST])
    return sums


@jit
def _examine(
    pricer: Pricer,
    survey: Survey,
    lifelines: Lifelines,
    masks: np.ndarray,
    weights: np.ndarray,
    alive: np.ndarray,
    lost_lifelines: np.ndarray,
    first_node: int,
    sums: np.ndarray,
) -> None:
    """Add these states to `sums`, which has the three arrays of `Sums` side by side.

    The user's nodes begin at `first_node`. `alive` and `lost_lifelines` are scratch, with an entry
    per node.
    """
    size = masks.shape[1]
    nodes = (sums.shape[1] - size) // 2
    for state in range(len(masks)):
        for element in range(size):
            alive[element] = not masks[state, element]
        weight, damage = weights[state], price(pricer, alive)
        for element in range(size):
            added = weight * (pricer.damage[element] - damage) * alive[element]
            sums[SUM, element] += added
            sums[SQUARES, element] += added * added
            sums[GREATEST, element] = max(sums[GREATEST, element], added)
        mark_cut_off(survey, alive)
        sum_over_lifelines(lifelines, masks[state], lost_lifelines)
        for node in range(nodes):
            is_expected = alive[first_node + node] & (lost_lifelines[first_node + node] > 0)
            if survey.is_cut_off[first_node + node] != is_expected:
                column = size + node + nodes * is_expected
                sums[SUM, column] += weight
                sums[SQUARES, column] += weight * weight
