"""Branch and bound over cases, which `checker.py` explains.

The case with the highest bound is tightened or split, until none can beat the best set. A case's
gap is the distance from its bound to the R of that set. A case rests while it waits in the heap.
"""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from gpu_ipga.evaluation.cpu.threads import share_out
from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.guarantee.branching import nodes_to_split_on
from gpu_ipga.solvers.guarantee.checker import Case, Certificate
from gpu_ipga.solvers.guarantee.on_trees import worst_on_spanning_forest
from gpu_ipga.solvers.guarantee.relaxation import Attack, Relaxation
from gpu_ipga.solvers.shared.checkpoint import State, packed, unpacked
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.pricing import new_pricer, price
from gpu_ipga.solvers.shared.sets import Limits, conform, survivors
from gpu_ipga.support.ties import TIE

_WIDTH = 2  # Without a time limit, so many cases are worked on at once, whatever the threads.
_ENOUGH = 0.7  # A case rests once its gap is this share of the widest.
_REAL_GAIN = 0.03  # A case has gained if it closes this share of the gap that it inherited.
_LESS = 0.5  # A case that has gained may be split after this multiple of its parent's trials.
_MORE = 1.6  # A case that has not gained needs this multiple of its parent's trials.
_MOST_CASES = 50_000  # The search stops when so many cases are waiting.
_MOST_LOADS_KEPT = 25_000_000  # Waiting cases keep certificates up to so many loads in all.


@dataclass(order=True)
class _Open:
    """A case that may still hold a better set. A heap of these has the highest bound first.

    Attributes
    ----------
    negative_bound, number
        The bound with its sign changed, and a serial number that breaks ties.
    attack, certificate
        The lengths and any certificate from which work on the case starts.
    trials
        The trials that its parent had, which decide how many it gets before it is split.
    """

    negative_bound: float
    number: int
    case: Case = field(compare=False)
    attack: Attack = field(compare=False)
    trials: float = field(default=0, compare=False)
    certificate: Certificate | None = field(default=None, compare=False)


class CaseSearch:
    """The search for a bound on all sets. `best` is the best known set, and `damage` is its R."""

    def __init__(self, instance: Instance, seed: int, threads: int) -> None:
        self._instance, self._seed, self._threads = instance, seed, threads
        self._pricer, self._limits = new_pricer(instance), Limits.of(instance)
        self.best, self.damage = np.zeros(0, np.int32), -np.inf
        self._waiting, self._active = [_Open(-1.0, 0, Case(), Attack())], dict[int, _Open]()
        self._inherited: dict[int, float] = {}
        self._numbered, self._runs, self._forest_bound = 0, 0, 1.0

    @property
    def bound(self) -> float:
        """An R that no set within the limits exceeds."""
        highest = [-each.negative_bound for each in (*self._waiting[:1], *self._active.values())]
        bound = min(max(highest, default=-np.inf), self._forest_bound)
        return bound if bound > self.damage + TIE else self.damage

    @property
    def is_proved(self) -> bool:
        return self.bound == self.damage

    @property
    def is_full(self) -> bool:
        return len(self._waiting) >= _MOST_CASES

    def offer(self, nodes: np.ndarray) -> float:
        """Keep a set if it is the best so far, and return its R. It must keep to the limits."""
        if (damage := self._damage_of(nodes)) > self.damage:
            self.best, self.damage = nodes, damage
        return damage

    def _damage_of(self, nodes: np.ndarray) -> float:
        return float(price(self._pricer, survivors(self._instance, nodes)))

    def run(
        self, steps: float, control: Control, step_done: Callable[[float], None] = lambda _: None
    ) -> None:
        """Work for about so many steps, or until the best set is proved optimal.

        `step_done` is told the steps that are left. All cases rest again at the end, so that
        `state` then has all that there is to know.
        """
        self._runs += 1
        width = self._threads if control.timed else _WIDTH
        rng = np.random.default_rng([self._seed, self._runs])
        slots: list[Relaxation] = []
        if self._runs == 1 and (
            found := worst_on_spanning_forest(self._instance, self.damage, control.portion(0.5))
        ):
            self._forest_bound, nodes = found
            if nodes is not None:
                self.offer(conform(self._instance, nodes, self._limits, rng))
        while steps > 0 and not (self.is_proved or self.is_full or control.expired()):
            self._fill(slots, width, rng)
            steps -= self._advance(slots)
            enough = self.damage + _ENOUGH * (self.bound - self.damage)
            for slot in sorted(self._active):
                self._review(slot, slots[slot], enough, rng)
            step_done(steps)
        for slot in sorted(self._active):
            self._rest(replace(self._active.pop(slot), attack=slots[slot].attack()))
        for each in self._waiting:
            each.certificate = None

    def _fill(self, slots: list[Relaxation], width: int, rng: np.random.Generator) -> None:
        """Give each idle one of `width` slots the waiting case with the highest bound."""
        for slot in (slot for slot in range(width) if slot not in self._active):
            if not self._waiting or -self._waiting[0].negative_bound <= self.damage + TIE:
                return self._waiting.clear()
            if slot == len(slots):
                slots.append(Relaxation(self._instance, rng))
            self._active[slot] = own = heapq.heappop(self._waiting)
            self._inherited[slot] = -own.negative_bound
            slots[slot].begin(own.case, own.attack, own.certificate)

    def _advance(self, slots: list[Relaxation]) -> int:
        steps: list[int] = []
        busy = [slots[slot] for slot in self._active]
        share_out(lambda each: steps.append(each.advance()), busy, min(self._threads, len(busy)))
        return sum(steps)

    def _review(
        self, slot: int, relaxation: Relaxation, enough: float, rng: np.random.Generator
    ) -> None:
        """Decide whether a slot's case goes on, is closed, rests or is split."""
        own = self._active[slot]
        own.negative_bound = max(own.negative_bound, -relaxation.bound)
        is_closed = -own.negative_bound <= self.damage + TIE
        has_rivals = bool(self._waiting) and self._waiting[0] < own
        may_rest = relaxation.bound <= enough and has_rivals
        # Splitting gains nothing while the bounds are limited by too few witnesses. So a case that
        # does not get well under its parent's bound has longer, and so do the cases after it.
        gap = self._inherited[slot] - self.damage
        has_gained = relaxation.bound < self._inherited[slot] - _REAL_GAIN * gap
        is_due = relaxation.trials >= own.trials * (_LESS if has_gained else _MORE)
        if not (is_closed or may_rest or (is_due and relaxation.has_stalled(self.damage))):
            return
        del self._active[slot]
        if is_closed:
            return
        has_room = len(self._waiting) * self._instance.size < _MOST_LOADS_KEPT
        own.attack, own.certificate = (
            relaxation.attack(),
            relaxation.certificate if has_room else None,
        )
        self.offer(conform(self._instance, own.attack.nodes, self._limits, rng))
        if may_rest:
            return self._rest(own)
        nodes = nodes_to_split_on(relaxation)
        for case in own.case.split(nodes) if len(nodes) else [own.case]:
            self._numbered += 1
            self._add(replace(own, number=self._numbered, case=case, trials=relaxation.trials))

    def _add(self, own: _Open) -> None:
        """Let a new case wait, unless it has so few open nodes that it can be settled at once.

        No set of a case does more damage than the loss of all its open nodes.
        """
        instance, limits, hit = self._instance, self._limits, len(own.case.hit)
        nodes = np.flatnonzero(own.case.open_nodes(instance)).astype(np.int32)
        fits = len(nodes) <= limits.most and instance.costs[nodes].sum() <= limits.cost
        if fits and len(nodes) >= limits.fewest:
            self.offer(nodes)
        if fits or len(nodes) <= hit or hit > limits.most:  # It has no other set that matters.
            return
        if hit == limits.most:
            own.negative_bound = max(own.negative_bound, -self._damage_of(nodes))
        self._rest(own)

    def _rest(self, own: _Open) -> None:
        """Put a case into the heap, unless its bound shows that it holds no better set."""
        if -own.negative_bound > self.damage + TIE:
            heapq.heappush(self._waiting, own)

    def state(self) -> State:
        """Return the waiting cases for a checkpoint. A group that many share is stored once."""
        waiting = self._waiting
        groups = {id(g): g for each in waiting for g in (*each.case.spared, *each.case.hit)}
        number = {key: k for k, key in enumerate(groups)}
        spared, hit = (
            [
                np.array([number[id(group)] for group in each.case[side]], np.int32)
                for each in waiting
            ]
            for side in range(2)
        )
        return {
            "case counts": np.array([self._numbered, self._runs]),
            "case forest": np.array(self._forest_bound),
            "case bounds": np.array(
                [(each.negative_bound, each.number, each.trials) for each in waiting]
            ),
            "case lengths": np.concatenate(
                [Attack().lengths, *(each.attack.lengths for each in waiting)]
            ),
            **packed("case attack ", [each.attack.nodes for each in waiting]),
            **packed("case group ", list(groups.values())),
            **packed("case spared ", spared),
            **packed("case hit ", hit),
        }

    def restore(self, state: State) -> None:
        if "case counts" not in state:
            return
        self._numbered, self._runs = state["case counts"].tolist()
        self._forest_bound = float(state["case forest"])
        groups, nodes = unpacked("case group ", state), unpacked("case attack ", state)
        lengths = np.split(state["case lengths"], np.cumsum(state["case attack sizes"]))
        sides = zip(unpacked("case spared ", state), unpacked("case hit ", state), strict=True)
        cases = (Case(*(tuple(groups[k] for k in side) for side in both)) for both in sides)
        rows = zip(state["case bounds"].tolist(), cases, map(Attack, nodes, lengths), strict=True)
        self._waiting = [
            _Open(bound, int(k), case, attack, n) for (bound, k, n), case, attack in rows
        ]
