"""Two ways to a proof, in turns: listing sets, and bounding cases by witnesses.

Listing is the quicker for few nodes and where routes count. Witnesses bound large networks, and
give the figure that is reported if neither ends. Each tells the other of any better set.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from gpu_ipga.evaluation.scorer import Scorer
from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.engine.effort import default_moves
from gpu_ipga.solvers.exact.search import EASY_STEPS, Enumeration
from gpu_ipga.solvers.guarantee.search import CaseSearch
from gpu_ipga.solvers.memetic.search import run_memetic
from gpu_ipga.solvers.shared.checkpoint import State
from gpu_ipga.solvers.shared.control import Control, Outcome
from gpu_ipga.solvers.shared.options import MemeticOptions

# The memetic search for a first set gets at least so many moves, within its usual effort.
_FIRST_MOVES = 1_000_000
# The first search gets more moves on a large network, where no proof may follow.
_FIRST_MOVES_PER_NODE = 600
_FIRST_TIME_SHARE = 0.3  # The first search may take this share of a time limit.
_GUARANTEE_MOVES_PER_NODE = 2000  # A guarantee's first search gets so many moves per node.
_MOST_GUARANTEE_MOVES = 2e7  # A guarantee's first search gets at most so many, at an effort of 1.
# Work is counted in steps of a pass over the network. The first turn of the cases has so many.
_FIRST_TURN = 3e7
_LONGEST_TURN = 3e9  # No turn of the cases has more steps.
# Each turn multiplies the work spent by about this, since it starts its cases anew.
_TURN_GROWTH = 4
# On a large network, the first and the longest turn have so many passes instead, if that is more.
_FIRST_PASSES, _MOST_PASSES = 4000, 50_000
# After each turn of the cases, the listing gets this multiple of its work, without and with routes.
_LISTING_SHARE, _LISTING_SHARE_WITH_LINKS = 0.05, 2
# A guarantee without a time limit gets so many steps, or so many passes if that is more.
_USUAL_STEPS, _USUAL_PASSES = 2e9, 250


def run_exact(scorer: Scorer, seed: int, control: Control, start: np.ndarray | None) -> Outcome:
    """Search for a good set, and then go on until one is proved optimal or the run is stopped."""
    first = _first_set(scorer, seed, control, start, _FIRST_MOVES_PER_NODE)
    return prove(scorer.instance, first, seed, scorer.threads, control)


def run_guarantee(
    scorer: Scorer, seed: int, control: Control, start: np.ndarray | None, effort: float | None
) -> Outcome:
    """Search for a good set, and then bound all others with a limited amount of work.

    With a time limit and no `effort`, only the time limits the work.
    """
    instance = scorer.instance
    moves = min(_GUARANTEE_MOVES_PER_NODE, _MOST_GUARANTEE_MOVES / instance.size) * (effort or 1)
    steps = max(_USUAL_STEPS, _USUAL_PASSES * instance.steps_per_pass) * (effort or 1)
    first = _first_set(scorer, seed, control, start, moves)
    most = math.inf if effort is None and control.timed else steps
    return prove(instance, first, seed, scorer.threads, control, most)


def _first_set(
    scorer: Scorer, seed: int, control: Control, start: np.ndarray | None, moves_per_node: float
) -> Callable[[], Outcome]:
    """Return a function that runs the memetic search for the set that a proof starts from."""
    moves = max(_FIRST_MOVES, moves_per_node * scorer.instance.size)
    options = MemeticOptions(effort=min(1, moves / default_moves(scorer.instance)))

    def first_set() -> Outcome:
        control.mark(dict)  # This keeps the time spent, while the first search keeps its own state.
        own = control.portion(_FIRST_TIME_SHARE, "first")
        return run_memetic(scorer, options, seed, own, start)

    return first_set


def prove(
    instance: Instance,
    incumbent: Callable[[], Outcome],
    seed: int,
    threads: int,
    control: Control,
    most_steps: float = math.inf,
) -> Outcome:
    """Return the best set with an upper bound, after a proof or about `most_steps` of work.

    `incumbent` gives the set to beat. It is not called if the checkpoint holds a proof that has
    begun.
    """
    sets, cases = Enumeration(instance), CaseSearch(instance, seed, threads)
    per_pass, share = instance.steps_per_pass, _LISTING_SHARE
    if instance.alpha:
        share = _LISTING_SHARE_WITH_LINKS
    spent, visits_due = 0.0, EASY_STEPS / per_pass

    def state() -> State:
        return sets.state() | cases.state() | {"turns": np.array([spent, visits_due])}

    def restore(stored: State) -> str:
        nonlocal spent, visits_due
        cases.restore(stored)
        spent, visits_due = stored.get("turns", np.array([spent, visits_due])).tolist()
        return sets.restore(stored)

    def report(end_of_turn: float, steps_left: float) -> None:
        control.report((end_of_turn - steps_left) / most_steps, cases.damage)
        control.save_if_due()

    control.resume(restore)
    sets.begin(incumbent)
    while not (sets.is_done or control.expired()):
        if sets.damage > cases.damage:
            cases.offer(sets.best)
        if cases.is_proved:
            break
        if sets.visits < visits_due:
            sets.advance()
        elif spent >= most_steps:
            break
        else:
            longest = max(_LONGEST_TURN, _MOST_PASSES * per_pass)
            steps = min(
                max(_FIRST_TURN, _FIRST_PASSES * per_pass, (_TURN_GROWTH - 1) * spent), longest
            )
            steps = min(steps, (most_steps - spent) / (1 + share) + 1)
            cases.run(steps, control, partial(report, spent + steps))
            sets.offer(cases.best, cases.damage)
            if control.interrupted:  # A resumed run repeats the turn, to end as an unbroken one.
                break
            spent += steps * (1 + share)
            visits_due = sets.visits + steps * (1 if cases.is_full else share) / per_pass
        control.mark(state)
        control.report(spent / most_steps, sets.damage)
    cases.offer(sets.best)
    outcome = sets.outcome(control.stop_reason("effort"), is_proved=cases.is_proved)
    assert outcome.upper_bound is not None
    return replace(outcome, upper_bound=min(outcome.upper_bound, max(cases.bound, sets.damage)))
