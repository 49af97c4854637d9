"""The loop of every local search: choose an operator, size its work, run it and keep accounts."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from gpu_ipga.solvers.engine.effort import Effort
from gpu_ipga.solvers.engine.pool import Found, SearchPool, Task
from gpu_ipga.solvers.shared.checkpoint import State
from gpu_ipga.solvers.shared.control import NEAR_THE_END, Control, Outcome

Choice = TypeVar("Choice")  # This is the type of a search's operators.
_FEWEST_MOVES = 500  # An attempt gets at least this many moves, however little is left.
_MOVES_PER_ATTEMPT = 1250  # Python's part of an attempt takes as long as this many moves.


class Pace(NamedTuple):
    """How a kind of search divides its work into rounds."""

    attempts: int  # Without a time limit, a round has this many attempts, on any number of threads.
    work_share: float  # A round takes at most this share of all the work.
    time_share: float  # A round takes at most this share of a time limit.
    # If this is false, an attempt is charged the moves that it was given, and not those that it
    # made.
    counts_overruns: bool = True


class Rounds(ABC, Generic[Choice]):
    """A search that goes in rounds. A subclass says what one round tries, and what it keeps.

    Each round draws from a seed of its own, and a checkpoint lies between two rounds. So neither
    the number of threads nor resuming changes the result.
    """

    pace: Pace

    def __init__(
        self, pool: SearchPool, shares: Mapping[Choice, float], seed: Sequence[int]
    ) -> None:
        self.pool, self._seed = pool, seed
        # The operator that is furthest behind its share of the work has the next turn.
        self.shares, self._work_by = dict(shares), dict.fromkeys(shares, 0.0)
        self.rounds = self.evaluations = 0
        self.spent = 0.0  # These moves count against the effort.
        self.work = 0.0  # These moves were really made.
        self.last_gain = 0.0  # This much had been spent when the answer last improved notably.
        self.rng = np.random.default_rng(seed)
        # `run` sets the control and the total of moves to spend.
        self.control, self.total = Control(), 0.0

    @abstractmethod
    def play(self, operator: Choice) -> None:
        """Make a round's attempts, and keep what is good."""

    @abstractmethod
    def best_value(self) -> float | None:
        """Return the figure that a progress bar shows, or None if the answer cannot improve."""

    def found(self) -> None:
        """Make the founders, which are the first answers, before any operator is chosen."""

    def run(self, effort: Effort, control: Control) -> None:
        """Play rounds until the effort or the time is spent, or the answer cannot improve."""
        self.control = control
        control.resume(self._resume)
        while not control.expired() and (best := self.best_value()) is not None:
            self.total = effort.moves_after_gain_at(self.last_gain)
            if self.spent >= self.total:
                break
            control.mark(lambda: self.state() | self.pool.stock.state())
            control.report(self.done, best)
            self.rng, work = np.random.default_rng([*self._seed, self.rounds]), self.work
            if not self.rounds:
                self.found()
            if self.work == work:  # If founders were just made, they have used up this round.
                operator = max(
                    self.shares, key=lambda op: self.shares[op] / (self._work_by[op] + 1)
                )
                self.play(operator)
                self._work_by[operator] += self.work - work
            self.rounds += 1

    def share_from_now_on(self, shares: Mapping[Choice, float]) -> None:
        """Change the operators' shares of the work that is still to come.

        Their past work is rescaled, so that an operator whose share rises does not starve the
        others while it catches up.
        """
        for operator, share in shares.items():
            self._work_by[operator] *= share / self.shares[operator]
        self.shares = dict(shares)

    @property
    def done(self) -> float:
        """The share of the moves or of the time that is spent."""
        return max(self.spent / self.total, self.control.elapsed() / self.control.time_limit)

    @property
    def attempts(self) -> int:
        """The number of attempts in a round.

        Under a time limit it is one per thread, since short rounds let the search react sooner.
        """
        return self.pool.threads if self.control.timed else self.pace.attempts

    def attempt(
        self, tasks: Sequence[Task[Found]], wanted: float, pace: Pace | None = None
    ) -> list[Found]:
        """Run the tasks side by side, account for their work, and return their results.

        Each task gets the `wanted` moves, or fewer if the round would be too long for the pace.
        """
        pool, control, pace = self.pool, self.control, pace or self.pace
        seconds = min(pace.time_share * control.time_limit, control.remaining())
        most = min(pace.work_share * self.total, pool.moves_per_second * seconds) / len(tasks)
        moves, begun = max(int(min(wanted, most)), _FEWEST_MOVES), control.elapsed()
        results, attempts = zip(*pool.run(tasks, moves, self.rng, control), strict=True)
        work = float(sum(attempt.work + _MOVES_PER_ATTEMPT for attempt in attempts))
        if len(tasks) >= pool.threads and not control.expired():
            pool.moves_per_second = work / max(control.elapsed() - begun, 1e-6)
        self.work += work
        self.spent += work if pace.counts_overruns else moves * len(tasks)
        self.evaluations += sum(attempt.evaluations for attempt in attempts)
        pool.stock.add([cut for attempt in attempts for cut in attempt.cuts])
        return list(results)

    def outcome(self, nodes: np.ndarray, stopped: str) -> Outcome:
        """Return the outcome for this set, which also tells whether the last gain came late."""
        outcome = Outcome(nodes, self.evaluations, stopped)
        is_open = self.best_value() is not None
        outcome.still_improving = is_open and self.last_gain >= NEAR_THE_END * self.spent
        return outcome

    def state(self) -> State:
        """Return the arrays that a checkpoint needs. A subclass adds its own."""
        accounts = self.spent, self.evaluations, self.rounds, self.work, self.last_gain
        shares = [[*self.shares.values()], [*self._work_by.values()]]
        return {"counters": np.array(accounts), "shares": np.array(shares, float)}

    def restore(self, state: State) -> None:
        """Take the accounts from a checkpoint.

        Checkpoints of format 1 have no shares, and only three counters. Their third counts
        children, and is taken as the number of rounds.
        """
        spent, evaluations, rounds, *later = state["counters"].tolist()
        self.spent, self.evaluations, self.rounds = spent, int(evaluations), int(rounds)
        self.work, self.last_gain = later or (spent, spent)
        for own, stored in zip((self.shares, self._work_by), state.get("shares", ()), strict=False):
            own.update(zip(own, stored.tolist(), strict=True))

    def _resume(self, state: State) -> str:
        self.restore(state)
        self.pool.stock.restore(state)
        return f"Resumed at generation {self.rounds:,}."
