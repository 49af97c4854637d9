"""The memetic solver: a small population of sets, whose children are made by local search.

The search has stalled once it has done twice the work of its last gain of 0.1% in R. By default it
then ends, but only between 0.75 and 2.5 times the work of an effort of 1. A stalled search that
must go on makes half of its children afresh, and gives each operator the same share. Besides cuts
and borders, first sets come from greedy removal, and from the lightest vertex covers between the
paper's layers.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from gpu_ipga.evaluation.scorer import Scorer
from gpu_ipga.solvers.engine.effort import Effort, default_moves, has_stalled, moves_for
from gpu_ipga.solvers.engine.operators import Operator, shares_for
from gpu_ipga.solvers.engine.parameters import SIDES
from gpu_ipga.solvers.engine.pool import SearchPool
from gpu_ipga.solvers.engine.population import ElitePopulation, Individual
from gpu_ipga.solvers.engine.rounds import Pace, Rounds
from gpu_ipga.solvers.shared.checkpoint import State
from gpu_ipga.solvers.shared.control import Control, Outcome
from gpu_ipga.solvers.shared.options import MemeticOptions
from gpu_ipga.solvers.shared.sets import Limits, top_hubs

_FRESH_CHILDREN = 3  # This many of each operator's first children are fresh: they have no parent.
# Until this share of the search is done, an operator's children stay fresh until each of its starts
# has had two turns.
_FOUNDING_SHARE = 0.4
_STALLED_FRESH_RATE = 0.5  # While a search has stalled, this share of its children has no parent.
_REAL_GAIN = 0.001  # A gain of less than this share of R does not keep a search from stalling.
_SMALL_NETWORK = 1000  # With fewer nodes, a timed round has two children per thread.
# Early on, a child gets _EARLY_MOVES_PER_NODE moves per node, or one move for every _EARLY_GROWTH
# that have been spent, whichever is more.
_EARLY_MOVES_PER_NODE, _EARLY_GROWTH = 30, 30
# A child gets at most _LATE_MOVES_PER_NODE moves per node, plus one for every _LATE_GROWTH that
# have been spent. So the work of late children grows more slowly.
_LATE_MOVES_PER_NODE, _LATE_GROWTH = 300, 200


class MemeticSearch(Rounds[Operator]):
    """A search for the set with the most damage within fixed limits.

    Call `add_sets` before `run`, since the population must not be empty.
    """

    pace = Pace(attempts=8, work_share=1 / 2, time_share=1 / 6, counts_overruns=False)

    def __init__(
        self, pool: SearchPool, limits: Limits, population: int, seed: Sequence[int]
    ) -> None:
        super().__init__(pool, shares := shares_for(pool.instance), seed)
        self.limits, self.population = limits, ElitePopulation(population)
        self.history: list[tuple[float, float]] = []  # Each round adds the best and the mean R.
        # These are each operator's number of children, and the best R at the last notable gain.
        self._born, self._damage_at_gain = dict.fromkeys(shares, 0), 0.0

    def add_sets(self, scorer: Scorer, sets: list[np.ndarray]) -> None:
        """Score sets that keep to the limits, and add them to the population unchanged."""
        for nodes, damage in zip(sets, scorer.counts(sets).damage.tolist(), strict=True):
            self.population.add(Individual(nodes, damage))

    def best_value(self) -> float | None:
        return self.population.best.merit if self.population.best.merit < 1 else None

    def play(self, operator: Operator) -> None:
        size, population = self.pool.instance.size, self.population
        count = self.attempts * (2 if self.control.timed and size < _SMALL_NETWORK else 1)
        tasks = [partial(operator.child, self.limits, self._parent(operator)) for _ in range(count)]
        early = max(_EARLY_MOVES_PER_NODE * size, self.spent / _EARLY_GROWTH)
        late = _LATE_MOVES_PER_NODE * size + self.spent / _LATE_GROWTH
        # Pricing a set under supply takes seconds on a huge network, far beyond a child's moves.
        is_huge = bool(self.pool.instance.model.source_nodes) and size > SIDES.huge_network
        pace = self.pace._replace(counts_overruns=is_huge)
        for child in self.attempt(tasks, min(early, late), pace):
            population.add(child)
        best = population.best.merit
        self.history.append((best, population.mean_merit))
        scale = self.pool.instance.model.measure.gain_scale(1 - best)
        if best > self._damage_at_gain + _REAL_GAIN * min(self._damage_at_gain, scale):
            self.last_gain, self._damage_at_gain = self.spent, best
        # A better set may be of another kind than those in hand. So once the search has stalled,
        # every operator gets the same share, and looks further afield.
        usual, is_stalled = shares_for(self.pool.instance), has_stalled(self.spent, self.last_gain)
        self.share_from_now_on(dict.fromkeys(usual, 1) if is_stalled else usual)

    def _parent(self, operator: Operator) -> Individual | int:
        """Return a parent for the operator's next child, or for a fresh one the child's number."""
        turn, self._born[operator] = self._born[operator], self._born[operator] + 1
        starts = operator.starts(self.pool.instance)
        is_founding = self.done < _FOUNDING_SHARE and turn < 2 * len(starts)
        is_stalled = has_stalled(self.spent, self.last_gain)
        fresh_rate = _STALLED_FRESH_RATE if is_stalled else operator.fresh_rate
        is_fresh = turn < _FRESH_CHILDREN or is_founding or self.rng.random() < fresh_rate
        return turn if is_fresh else self.population.select(self.rng)

    def state(self) -> State:
        own = {"history": self.history, "turns": [self._damage_at_gain, *self._born.values()]}
        arrays = {key: np.array(value) for key, value in own.items()}
        return super().state() | self.population.state() | arrays

    def restore(self, state: State) -> None:
        super().restore(state)
        self.population.restore(state)
        self.history = [(best, mean) for best, mean in state["history"].tolist()]
        # Checkpoints of format 1 lack this, so their operators begin with fresh children again.
        if "turns" in state:
            self._damage_at_gain, *born = state["turns"].tolist()
            self._born = dict(zip(self._born, map(int, born), strict=True))


def run_memetic(
    scorer: Scorer,
    options: MemeticOptions,
    seed: int,
    control: Control,
    start: np.ndarray | None,
    effort: Effort | None = None,
) -> Outcome:
    """Search for the set with the most damage, and return it with the search's history.

    `start` is a set to begin from, if any. With neither a time limit nor `options.effort`, the
    search runs until it stalls. Otherwise `effort`, if given, takes the place of the moves that
    those two imply.
    """
    instance, limits = scorer.instance, Limits.of(scorer.instance)
    if options.effort is None and not control.timed:
        effort = Effort.until_stalled(instance)
    moves = moves_for(options.effort, default_moves(instance), control.timed)
    effort = effort or Effort.fixed(moves)
    with SearchPool(instance, scorer.threads, control) as pool:
        search = MemeticSearch(pool, limits, options.population, [seed])
        # With these sets there is an answer, however short the time.
        hubs = top_hubs(instance, limits, seed)
        search.add_sets(scorer, [hubs] if start is None else [hubs, start])
        search.run(effort, control)
    stopped = control.stop_reason("stall" if effort.ends_by_stall(search.last_gain) else "effort")
    outcome = search.outcome(search.population.best.nodes, stopped)
    outcome.history = np.array(search.history).reshape(-1, 2)
    return outcome
