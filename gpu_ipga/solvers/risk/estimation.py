"""The distribution of the damage under one set of probabilities, to a precision or a budget.

The likeliest states are listed, and the others are sampled. What is done next depends only on the
results so far, and never on a clock. So a seed has one answer, unless a time limit ends the run.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpu_ipga.evaluation.sampling.draws import Draws
from gpu_ipga.evaluation.sampling.tally import NO_SAMPLES, Tally
from gpu_ipga.evaluation.scorer import Scorer
from gpu_ipga.solvers.risk.near_cuts import NearCuts, NearCutSearch
from gpu_ipga.solvers.risk.parts import DamagePart
from gpu_ipga.solvers.risk.states import (
    Failures,
    Listed,
    ScenarioCase,
    StateListing,
    batches,
    damages,
    key_for,
)
from gpu_ipga.solvers.shared.checkpoint import State
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.support.compiling import working_clock
from gpu_ipga.support.estimates import PRECISION, Spread

# Work is counted in nodes that the evaluator scores, of which a core does about 2e9 a second. At an
# effort of 1, a run usually stops after this much.
_USUAL_WORK = 4e10
_FIRST_WORK = 5e8  # The first round of samples takes at most this much work.
_LISTING_WORK = 2.5e8  # A partial list of states takes at most this much work.
_SLOW_WORK = 3e9  # Near cuts are tried only if plain samples would need more than this.
_MOST_WORK = 4e11  # The usual work is passed only if this much would reach the precision.
_FIRST_SAMPLES = 1 << 18  # The first round has at most so many samples.
_FEWEST_SAMPLES = 128  # A case's goal, and each rise of it, is at least so many samples.
_MOST_LISTED = 1 << 18  # At an effort of 1, a partial list has at most so many states.
_ALL_LISTED_FACTOR = 4  # An exact answer is worth so many times the work of a partial list.
# If the number of samples is given, a partial list has at most one state for every so many.
_SAMPLES_PER_LISTED = 16
_RARE = 0.02  # Under this chance of any damage, sampling near cuts may be the quicker way.
_FIRST_CALL_WORK = 2e6  # The first call of the sampler does about this much work.
_MOST_CALL_GROWTH = 128  # A call draws at most this multiple of the size before it.
# These go into `key_for`, so that each purpose has a random stream of its own.
_SAMPLES, _CUTS = range(2)


class Sampler(NamedTuple):
    """A function that tallies the draws from a start to a stop, and how long a call should take."""

    sample: Callable[[Draws, int, int], Tally]
    seconds_per_call: float


@dataclass
class Stratum:
    """What is known of one case.

    Attributes
    ----------
    ceiling
        The damage if every element fails that can.
    listed
        The exact part of the distribution, from the listed states.
    tally
        The samples of the other states.
    goal
        How many samples are to be drawn.
    work_on_cuts
        The work spent on the search for near cuts. It is above 0 once that has been tried.
    near_cuts
        The estimate from near cuts and its states, if it has replaced the list and the samples.
    """

    case: ScenarioCase
    ceiling: float
    listed: DamagePart | None = None
    tally: Tally = NO_SAMPLES
    goal: int = 0
    work_on_cuts: float = 0
    near_cuts: tuple[DamagePart, NearCuts] | None = None


class Estimation:
    """The estimate of the damage's distribution, with a stratum for each case.

    It draws about `samples` samples if that is given. Otherwise it goes on until it is precise, or
    the work that `effort` allows is spent.
    """

    def __init__(
        self,
        scorer: Scorer,
        sampler: Sampler,
        failures: Failures,
        cases: Sequence[ScenarioCase],
        samples: int | None,
        effort: float,
        seed: int,
    ) -> None:
        self._scorer, self._sampler, self.failures = scorer, sampler, failures
        self._given_samples, self._effort, self._seed = samples, effort, seed
        self._size = size = scorer.instance.size
        cases = [ScenarioCase(chance, np.union1d(own, failures.certain)) for chance, own in cases]
        self.strata = [Stratum(case, self._ceiling(case)) for case in cases]
        most = min(_LISTING_WORK / size, _MOST_LISTED) * effort / len(cases)
        limits = most, _ALL_LISTED_FACTOR * most
        if samples:
            limits = min(most, samples / len(cases) / _SAMPLES_PER_LISTED), min(limits[1], samples)
        self.listing = StateListing(failures, *limits)
        first = samples or min(_FIRST_WORK / size, _FIRST_SAMPLES) * min(effort, 1)
        for stratum in self.strata:
            if self.listing.left and stratum.ceiling:
                stratum.goal = max(math.ceil(first * stratum.case.chance), _FEWEST_SAMPLES)
        self._call_size = max(int(_FIRST_CALL_WORK / size), _FEWEST_SAMPLES)

    def _ceiling(self, case: ScenarioCase) -> float:
        return self._scorer.damage(np.flatnonzero(self.failures.can_fail_in(case)))

    @property
    def samples(self) -> int:
        return sum(part.samples for each in self.strata for part in self.parts_of(each))

    @property
    def listed(self) -> int:
        return self.listing.count * sum(not each.near_cuts for each in self.strata)

    def parts(self) -> list[DamagePart]:
        """Return parts that add up to the distribution of the damage. Only the first is exact."""
        parts = [p.times(s.case.chance) for s in self.strata for p in self.parts_of(s)]
        return [
            DamagePart.pooled([p for p in parts if not p.samples]),
            *(p for p in parts if p.samples),
        ]

    def total(self) -> Spread:
        """Return the figures of `figures_of` for all cases together."""
        return Spread.added(self.figures_of(each).times(each.case.chance) for each in self.strata)

    def parts_of(self, stratum: Stratum) -> list[DamagePart]:
        """Return parts that add up to the distribution of the damage, given this case."""
        if stratum.near_cuts:
            return [stratum.near_cuts[0]]
        tally, parts = stratum.tally, [stratum.listed] if stratum.listed else []
        if tally.samples:
            parts.append(DamagePart.of_tally(tally, self.listing.left, stratum.ceiling))
        return parts

    def figures_of(self, stratum: Stratum) -> Spread:
        """Return the expected damage and the chance of any damage in this case, as one spread."""
        both = [
            (part.expected_damage(), part.chance_of_damage()) for part in self.parts_of(stratum)
        ]
        return Spread.added(
            [Spread.exactly(np.zeros(2)), *(Spread(*np.transpose(b)) for b in both)]
        )

    def run(self, control: Control, step_done: Callable[[float, float], None]) -> str:
        """List and sample until the estimate is done, and return why it ended.

        `step_done` is called with the share that is done and the expected damage so far.
        """
        self._list(control)
        figures = [Spread.exactly(np.zeros(2))] * len(self.strata)
        total, share = figures[0], 0.0

        def call_done(done: float) -> None:
            step_done(done if self._given_samples else share, float(total.value[0]))

        chosen: Sequence[int] = range(len(self.strata))
        while True:
            for number in chosen:
                self._reach_goal(number, control, call_done)
                stratum = self.strata[number]
                figures[number] = self.figures_of(stratum).times(stratum.case.chance)
            total = Spread.added(figures)
            excess = total.reach / (PRECISION * total.value).clip(np.finfo(float).tiny)
            if not any(each.goal for each in self.strata):
                return "finished"
            is_short = any(each.tally.samples < each.goal for each in self.strata)
            if not is_short and (self._given_samples or excess.max() <= 1):
                return "samples" if self._given_samples else "precision"
            if control.expired():
                return control.stop_reason("time_limit")
            # The error falls with the root of the samples, so this multiple of them is needed.
            shortfall = min(float(excess.max()), 1e9) ** 2
            share = 1 / shortfall
            worse = int(excess.argmax())
            chosen = self._plan([each.reach[worse] for each in figures], shortfall, control)
            if not chosen:
                return "effort"

    def _list(self, control: Control) -> None:
        """Score the listed states of each case.

        A list that the time cuts short is of no use, so all is then left to the samples.
        """
        listing = self.listing
        for stratum in self.strata if listing.count else ():
            states, found = Listed(listing, stratum.case), []
            for start, stop in batches(listing.count, self.failures.size):
                if start and control.expired():
                    return self._give_up_list()
                masks, weights = states.batch(start, stop)
                found.append((damages(self._scorer, masks), weights))
            stratum.listed = DamagePart.of_states(*np.concatenate(found, axis=1))

    def _give_up_list(self) -> None:
        self.listing = StateListing(self.failures, 0, 0)
        for stratum in self.strata:
            stratum.listed, stratum.tally, stratum.goal = None, NO_SAMPLES, _FEWEST_SAMPLES

    def _plan(self, reaches: list[float], shortfall: float, control: Control) -> list[int]:
        """Raise the goals of the strata that add most to the error, and return their numbers.

        `reaches` has each stratum's error, and `shortfall` is the multiple of the samples so far
        that the precision needs. None are returned if the work is spent, or if more samples would
        hardly help.
        """
        is_open = np.array([each.goal > 0 and not each.near_cuts for each in self.strata])
        reach = np.array(reaches) / max(reaches)
        work, is_in_reach = self._work(), self._work() * shortfall <= _MOST_WORK * self._effort
        most = (_MOST_WORK if is_in_reach else _USUAL_WORK) * self._effort
        spare = math.inf if control.timed else most - work
        if spare <= 0 or np.hypot.reduce(reach * is_open) < np.hypot.reduce(reach) / 3:
            return []
        chosen = np.flatnonzero(is_open & (reach >= reach[is_open].max() / 2)).tolist()
        growth = min(max(1.1 * shortfall, 1.25), 4)
        for number in chosen:
            stratum = self.strata[number]
            is_slow = stratum.goal * shortfall * self._size * len(chosen) > _SLOW_WORK
            if is_slow and not stratum.work_on_cuts and self._try_cuts(number, control):
                continue
            more = min(stratum.goal * (growth - 1), spare / len(chosen) / self._size)
            stratum.goal += max(math.ceil(more), _FEWEST_SAMPLES)
        return chosen

    def _work(self) -> float:
        return sum(each.tally.samples * self._size + each.work_on_cuts for each in self.strata)

    def _try_cuts(self, number: int, control: Control) -> bool:
        """Try to estimate a stratum from near cuts, and return whether that estimate is taken."""
        stratum = self.strata[number]
        sampled = self.figures_of(stratum)
        if sampled.value[1] > _RARE:
            return False
        search = NearCutSearch(self._scorer, self.failures, stratum.case, stratum.ceiling)
        most_work = _USUAL_WORK * self._effort / 2 / math.sqrt(len(self.strata))
        found = search.estimate(key_for(self._seed, number, _CUTS), most_work, control.portion(0.7))
        stratum.work_on_cuts = 1 + search.work
        if found is None:
            return False
        stratum.near_cuts = found
        near = self.figures_of(stratum)
        # If more damage has been seen than the cuts allow for, the search has missed some.
        if (sampled.value - 2 * sampled.below > near.value + 2 * near.above).any():
            stratum.near_cuts = None
        return stratum.near_cuts is not None

    def _reach_goal(
        self, number: int, control: Control, call_done: Callable[[float], None]
    ) -> None:
        """Draw a stratum's samples up to its goal, or until the time is up.

        The calls of the sampler grow until each takes `seconds_per_call`. Their sizes change no
        result.
        """
        stratum = self.strata[number]
        if stratum.tally.samples >= stratum.goal:
            return
        key = key_for(self._seed, number, _SAMPLES)
        draws = self.failures.draws(self.listing.fewest, stratum.case, key)
        while (start := stratum.tally.samples) < stratum.goal and not (start and control.expired()):
            stop, begun = min(start + self._call_size, stratum.goal), working_clock()
            stratum.tally = Tally.merged([stratum.tally, self._sampler.sample(draws, start, stop)])
            seconds = min(self._sampler.seconds_per_call, max(control.remaining(), 0))
            affordable = (stop - start) * seconds / max(working_clock() - begun, 1e-9)
            if stop < stratum.goal or affordable > self._call_size:
                largest = _MOST_CALL_GROWTH * self._call_size
                self._call_size = max(int(min(affordable, largest)), _FEWEST_SAMPLES)
            call_done(stop / stratum.goal)

    def state(self) -> State:
        """Return the samples for a checkpoint. The list and the cuts are quick to make again."""
        tallies = [each.tally for each in self.strata]
        rows = [(len(s.tally.bins), s.tally.samples, s.goal) for s in self.strata]
        return {
            "fewest": np.array(self.listing.fewest),
            "strata": np.array(rows, np.int64),
            "failed work": np.array([0 if s.near_cuts else s.work_on_cuts for s in self.strata]),
            "bins": np.concatenate([tally.bins for tally in tallies]),
            "rows": np.concatenate([tally.rows for tally in tallies], axis=1),
        }

    def restore(self, state: State) -> None:
        if int(state["fewest"]) != self.listing.fewest:
            return
        start, stored = 0, zip(state["strata"].tolist(), state["failed work"].tolist(), strict=True)
        for stratum, ((bins, samples, goal), work) in zip(self.strata, stored, strict=True):
            own = slice(start, start := start + bins)
            stratum.tally = Tally(samples, state["bins"][own], state["rows"][:, own])
            stratum.goal, stratum.work_on_cuts = goal, work
