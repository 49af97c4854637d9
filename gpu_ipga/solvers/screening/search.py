"""All sets of up to three nodes. One pricing pass scores every way to complete a set.

Nodes are taken in the order of their own damage, so a screening that is cut short has tried all
sets with the most damaging nodes. Here a node's rank is its place in that order.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from gpu_ipga.evaluation.cpu.threads import share_out
from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.shared.checkpoint import State
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.pricing import Pricer, new_pricer, price
from gpu_ipga.support.compiled import jit
from gpu_ipga.support.ties import TIE

# A table of sets has a row for each. _DAMAGE is the set's damage, and _APART is the most that two
# parts of it do apart. The ranks of its nodes fill the three columns from _RANKS on.
_DAMAGE, _APART, _RANKS, _COLUMNS = 0, 1, 2, 5
_NO_RANK = -1  # This fills the first ranks of a set with fewer than three nodes.
_STEPS_PER_JOB = 10_000_000  # A job of so many steps takes about a twentieth of a second.


class Found(NamedTuple):
    """A listed set, its damage, and the greatest sum of damages that two parts of it do apart."""

    nodes: np.ndarray
    damage: float
    apart: float


class _ScanJob(NamedTuple):
    """The sets with the rank `first`, a second rank from `start` to `stop`, and any later third.

    In a screening of pairs, `first` is `_NO_RANK`.
    """

    first: int
    start: int
    stop: int


def steps_to_screen(instance: Instance, size: int) -> int:
    """Estimate the work of screening all sets of `size` elements, in steps over nodes and arcs."""
    return math.comb(int(instance.removable.sum()), size - 1) * instance.steps_per_pass


class Screener:
    """A screening of all sets of `size` nodes, which keeps the `top` worst and the `top` joint.

    Of two sets with equal damage, the one that is examined earlier is kept.

    Attributes
    ----------
    order, single
        The removable nodes by rank, and the damage that each does alone.
    sets, examined
        How many sets there are, and how many have been examined.
    joint_count
        How many of the examined sets are joint.
    """

    def __init__(self, instance: Instance, size: int, top: int) -> None:
        self._instance, self._size, self._top = instance, size, top
        price(pricer := new_pricer(instance), np.ones(instance.size, bool))
        nodes = np.flatnonzero(instance.removable)
        self.order = nodes[np.argsort(-pricer.damage[nodes], kind="stable")]
        self.single = pricer.damage[self.order]
        self.sets, self.examined, self.joint_count = math.comb(len(nodes), size), 0, 0
        # These are the first and the second rank at which the next job begins.
        self._next = np.array([_NO_RANK, 0] if size == 2 else [0, 1])
        self._kept = np.zeros((0, _COLUMNS))
        if size == 1:
            self._kept = np.full((len(damage := self.single[:top]), _COLUMNS), float(_NO_RANK))
            self._kept[:, _DAMAGE], self._kept[:, _APART] = damage, 0
            self._kept[:, -1] = np.arange(len(damage))
            self.examined, self.joint_count = self.sets, int((self.single > TIE).sum())

    @property
    def worst(self) -> list[Found]:
        return self._as_sets(self._kept)

    @property
    def joint(self) -> list[Found]:
        return self._as_sets(self._kept[_is_joint(self._kept)])

    def _as_sets(self, rows: np.ndarray) -> list[Found]:
        return [
            Found(np.sort(self.order[row[-self._size :].astype(int)]), *row[:_RANKS].tolist())
            for row in rows[: self._top]
        ]

    @property
    def covered(self) -> int:
        """The number of leading nodes in `order` whose sets have all been examined."""
        return len(self.order) if self.examined == self.sets else int(self._next[3 - self._size])

    def run(self, threads: int, control: Control) -> None:
        """Examine sets until all are done or the time is up.

        At least one round is done, so that there is something to show.
        """
        control.resume(self._restore)
        pricers = [new_pricer(self._instance) for _ in range(threads * (self._size > 1))]
        jobs = self._jobs()
        while self.examined < self.sets:
            self._run_round(list(islice(jobs, threads)), pricers)
            control.mark(self._state)
            control.report(self.examined / self.sets, float(self._kept[0, _DAMAGE]))
            if control.expired():
                break

    def _jobs(self) -> Iterator[_ScanJob]:
        """Yield the jobs that are left, in the order of their ranks."""
        (first, start), last = self._next.tolist(), len(self.order) - 1
        passes = max(_STEPS_PER_JOB // self._instance.steps_per_pass, 1)
        while start < last:
            yield _ScanJob(first, start, stop := min(start + passes, last))
            first, start = (first + 1, first + 2) if stop == last else (first, stop)
            if self._size == 2 and stop == last:
                return

    def _run_round(self, jobs: list[_ScanJob], pricers: list[Pricer]) -> None:
        """Do these jobs side by side, and merge what they find."""
        found: dict[int, tuple[np.ndarray, int]] = {}

        def work(number: int) -> None:
            found[number] = self._scan(jobs[number], pricers[number])

        share_out(work, range(len(jobs)), len(jobs))
        self._kept = self._pruned(np.concatenate([rows for rows, _ in found.values()]))
        self.joint_count += sum(count for _, count in found.values())
        last = len(self.order) - 1
        self.examined += sum(sum(range(last - job.start, last - job.stop, -1)) for job in jobs)
        first, _, stop = jobs[-1]
        self._next = np.array([first + 1, first + 2] if stop == last else [first, stop])

    def _scan(self, job: _ScanJob, pricer: Pricer) -> tuple[np.ndarray, int]:
        """Return the kept sets with those that the job adds, and its count of joint sets."""
        count, kept, joint_count, (first, start, stop) = len(self.order), self._kept, 0, job
        alive, rows = np.ones(self._instance.size, bool), np.empty((3, count))
        found = np.empty((2 * count + self._top, _COLUMNS))
        while start < stop:
            floors = self._floor(kept), self._floor(kept[_is_joint(kept)])
            arrays = alive, self.order, self.single, rows, found
            start, added, joint = _scan_sets(pricer, *arrays, first, start, stop, *floors, TIE)
            kept = self._pruned(np.concatenate([kept, found[:added]]))
            joint_count += joint
        return kept, joint_count

    def _floor(self, rows: np.ndarray) -> float:
        """Return the damage that a set must exceed to enter the list of these rows."""
        return float(rows[self._top - 1, _DAMAGE]) if len(rows) >= self._top else -math.inf

    def _pruned(self, rows: np.ndarray) -> np.ndarray:
        """Return the sets that belong in one of the two lists, each once and the worst first."""
        rows = rows[np.lexsort((*rows[:, _RANKS:].T[::-1], -rows[:, _DAMAGE]))]
        rows = rows[np.append(True, (rows[1:] != rows[:-1]).any(axis=1))]
        is_joint = _is_joint(rows)
        is_listed = is_joint & (np.cumsum(is_joint) <= self._top)
        return rows[is_listed | (np.arange(len(rows)) < self._top)]

    def _state(self) -> State:
        counts = np.array([self.examined, self.joint_count])
        return {"next": self._next, "kept": self._kept, "counts": counts}

    def _restore(self, state: State) -> str:
        self._next, self._kept = state["next"], state["kept"]
        self.examined, self.joint_count = state["counts"].tolist()
        return f"Resumed from the checkpoint, after {self.examined:,} sets."


def _is_joint(rows: np.ndarray) -> np.ndarray:
    return rows[:, _DAMAGE] > rows[:, _APART] + TIE


@jit
def _scan_sets(
    pricer: Pricer,
    alive: np.ndarray,
    order: np.ndarray,
    single: np.ndarray,
    rows: np.ndarray,
    found: np.ndarray,
    first: int,
    start: int,
    stop: int,
    worst_floor: float,
    joint_floor: float,
    tie: float,
) -> tuple[int, int, int]:
    """List in `found` the sets of a job that beat a floor, until it is done or `found` may fill.

    Any set is listed above `worst_floor`, and a joint one above `joint_floor`. A set is joint if it
    does over `tie` more than its parts. `rows` is scratch, of the shape (3, ranks).

    Returns the second rank that is next, the number of listed sets, and the number of all joint
    sets that were met.
    """
    whole, with_first, with_second = rows[0], rows[1], rows[2]
    added = joint = 0
    if first != _NO_RANK:
        _complete(pricer, alive, order, _NO_RANK, first, with_first)
    for second in range(start, stop):
        if added + len(order) > len(found):
            return second, added, joint
        _complete(pricer, alive, order, first, second, whole)
        # The stem is the set without its third node, and `stem` is the damage that it does.
        stem, lacks_pairs = single[second] if first == _NO_RANK else with_first[second], True
        for third in range(second + 1, len(order)):
            damage, apart = whole[third], stem + single[third]
            if first != _NO_RANK:
                apart = max(apart, with_first[third] + single[second])
                # The last way to split a set takes another pass, which most stems never need.
                if damage > apart + tie or damage > worst_floor:
                    if lacks_pairs:
                        _complete(pricer, alive, order, _NO_RANK, second, with_second)
                    apart, lacks_pairs = max(apart, with_second[third] + single[first]), False
            is_joint = damage > apart + tie
            joint += int(is_joint)
            if damage > worst_floor or (is_joint and damage > joint_floor):
                row = found[added]
                row[_DAMAGE], row[_APART], added = damage, apart, added + 1
                row[_RANKS], row[_RANKS + 1], row[_RANKS + 2] = first, second, third
    return stop, added, joint


@jit
def _complete(
    pricer: Pricer, alive: np.ndarray, order: np.ndarray, one: int, other: int, damage: np.ndarray
) -> None:
    """Fill `damage`, for each rank after `other`, with the R of that rank and these two."""
    one = other if one == _NO_RANK else one
    alive[order[one]] = alive[order[other]] = False
    price(pricer, alive)
    alive[order[one]] = alive[order[other]] = True
    for rank in range(other + 1, len(order)):
        damage[rank] = pricer.damage[order[rank]]
