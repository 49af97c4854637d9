"""The bound of one case, which falls as witnesses are added.

`checker.py` explains witnesses, loads and cases, and `lengths.py` explains the fractional attack. A
trial grows one forest, which may then be taken as a witness.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.guarantee import checker
from gpu_ipga.solvers.guarantee.checker import Case, Certificate, WitnessForest
from gpu_ipga.solvers.guarantee.lengths import SCALE, Lengths, settle
from gpu_ipga.solvers.guarantee.witnesses import (
    DIALS,
    IMPORTANCE,
    LINK_LENGTH,
    RADIUS,
    STEP,
    TRIED,
    Wood,
    add_witnesses,
)
from gpu_ipga.solvers.shared.randomness import new_state
from gpu_ipga.solvers.shared.sets import budget_can_bind

_ROOTS_KEPT = 1024  # So many roots of recent witnesses are remembered.
_LENGTHS_KEPT = 300  # An `Attack` keeps so many nodes, and three more for each that a set may have.
# The search for shortest paths has a bucket for each node, within these bounds.
_FEWEST_BUCKETS, _MOST_BUCKETS = 256, 4096
_BUCKETS_FOR_PAIRS = 32  # Under connected pairs, the search always has so many buckets.
_STEPS_AT_ONCE = 1_500_000  # One `advance` makes the trials that take about so many steps.
_MOST_TRIALS_AT_ONCE = 256  # One `advance` makes at most so many trials.
_STEPS_PER_CALL = 30_000  # Python's part of one `advance` counts as so many steps.
# These are the `head_start` of `add_witnesses` for a case that starts afresh, and for one that
# starts from the lengths of an earlier attack.
_COLD, _WARM = 10.0, 100.0
_LEAST_LENGTH = 1e-5  # No open node's length stays under this, so that each can grow again.
# The least length is lowered if all nodes together would otherwise take over this share of the
# limits.
_LEAST_SHARE = 0.01
_LEAST_BLEND = 0.02  # The budget and L each have at least this weight in their blend.
# A large network has more lengths to bring down, and so takes larger steps. The step grows with the
# number of nodes to the power `_STEP_GROWTH`, within the bounds `_STEPS`.
_STEP_FOR_1000_NODES, _STEP_GROWTH, _STEPS = 8.0, 0.37, (6.0, 24.0)
# Under supply the roots never change, so there is less noise and the step is at least this large.
_STEP_FROM_SOURCES = 20.0
_SHARES_OF_A_BLEND = 0.02, 0.6  # The latest certificate's share in a blend stays within these.
# The bound's noise falls with the root of the trials, and must be small beside the gap between the
# bound and the best R. So a case needs this many trials, divided by the square of its gap.
_TRIALS_FOR_GAP_OF_1 = 8
_FEWEST_TRIALS = 192  # No case has stalled before so many trials.
_ENOUGH_TRIALS = 1500  # No case needs more trials than this before it can stall.
# A case has stalled if the later half of its work gained under this share of the gap.
_STALL = 0.25


class Attack(NamedTuple):
    """The longest nodes of a fractional attack, from which a similar case can start."""

    nodes: np.ndarray = np.zeros(0, np.int32)
    lengths: np.ndarray = np.zeros(0, np.float32)


class Relaxation:
    """The search for a low bound on one case after another. It keeps the roots that were good.

    After `begin`, `bound` is the least bound found for the case, and `certificate` proves it.
    """

    def __init__(self, instance: Instance, rng: np.random.Generator) -> None:
        self.instance, self.ledger = instance, checker.new_ledger(instance)
        self.wood, self._cost_blend = _new_wood(instance, rng), 0.5
        self.steps_per_trial = instance.steps_per_pass + 6 * len(self.ledger.steps)
        self._trials = int(np.clip(_STEPS_AT_ONCE // self.steps_per_trial, 1, _MOST_TRIALS_AT_ONCE))

    def begin(
        self,
        case: Case,
        attack: Attack,
        certificate: Certificate | None = None,
        instance: Instance | None = None,
    ) -> None:
        """Start on a case, from the lengths of `attack` and from any earlier `certificate`.

        If `instance` is given, it replaces the last one, from which it may differ only in its
        limits.
        """
        self.instance = instance = instance or self.instance
        self.case, self._history = case, list[float]()
        self._most, self._has_budget = (
            max(checker.most_nodes(instance), 1),
            budget_can_bind(instance),
        )
        self._least = min(_LEAST_LENGTH, _LEAST_SHARE * self._most / instance.size)
        self._head_start = _WARM if len(attack.nodes) else _COLD
        is_open, group = case.open_nodes(instance), np.zeros(instance.size, np.uint32)
        # What the attack's nodes leave of the limits is spread evenly.
        weight = np.full(
            instance.size, max(self._most - attack.lengths.sum(), 0.01) / instance.size
        )
        weight[attack.nodes] = attack.lengths.clip(self._least)
        hit = [nodes for nodes in case.hit if is_open[nodes].any()]
        for number, nodes in enumerate(hit, 1):
            group[nodes] = number
        share, leverage, mean = np.zeros((3, instance.size))
        groups = np.ones((len(hit) + 1, 3))
        self.lengths = Lengths(weight * is_open, group, share, leverage, groups, mean)
        self._blend_limits()
        self.wood.dials[TRIED] = self.wood.dials[IMPORTANCE] = 0
        checker.clear(self.ledger)
        self.certificate, self._share = certificate or Certificate.of(self.ledger), 0.25
        self.bound = checker.bound(instance, self.certificate, case) if certificate else np.inf

    def advance(self) -> int:
        """Make a short run of trials, update the bound, and return the steps that this took."""
        arguments = self._trials, self._head_start, self._least
        places = add_witnesses(self.ledger, self.lengths, self.wood, *arguments)
        if self.ledger.totals[checker.ENTRIES]:
            self._take_in(Certificate.of(self.ledger))
        self._history.append(self.bound)
        if self._has_budget:
            self._blend_limits()
        share = (
            (0.2 * self._trials + 0.8 * places / self.instance.size) if self.ledger.per_unit else 0
        )
        steps = self.steps_per_trial * (self._trials if self.ledger.per_link else share)
        return int(steps) + 3 * self.instance.size + _STEPS_PER_CALL

    def _take_in(self, latest: Certificate) -> None:
        """Keep the best of the old certificate, the latest one, and a blend of the two.

        A blend evens out the greatest loads of both. The latest one's share in it grows for as long
        as the bound falls.
        """
        before = self.bound
        for certificate in (self.certificate.blended(latest, self._share), latest):
            if (bound := checker.bound(self.instance, certificate, self.case)) <= self.bound:
                self.bound, self.certificate = bound, certificate
        factor = 1.5 if self.bound < before else 0.7
        self._share = float(np.clip(factor * self._share, *_SHARES_OF_A_BLEND))

    @property
    def trials(self) -> float:
        return float(self.wood.dials[TRIED])

    def has_stalled(self, floor: float) -> bool:
        """Return whether the later half of the work gained little beside the gap to `floor`."""
        gap, needed = max(min(self.bound, 1) - floor, 1e-9), _FEWEST_TRIALS
        if not len(self.wood.sources) and self.instance.size > _FEWEST_TRIALS:
            needed = int(np.clip(_TRIALS_FOR_GAP_OF_1 / gap**2, needed, _ENOUGH_TRIALS))
        if len(self._history) < 2 or self.trials < needed:
            return False
        return self._history[len(self._history) // 2 - 1] - self.bound < _STALL * gap

    def _blend_limits(self) -> None:
        """Blend the budget and L into one limit, leaning to the one that the lengths overstep."""
        instance, lengths = self.instance, self.lengths
        of_budget = instance.costs / (instance.cost_limit or 1)
        blend = 0.0
        if self._has_budget:
            length = self.present_lengths()
            excess = ((length * of_budget).sum() + 1e-9) / (length.sum() / self._most + 1e-9)
            odds = self._cost_blend / (1 - self._cost_blend) * np.clip(excess, 0.5, 2)
            self._cost_blend = blend = np.clip(odds / (1 + odds), _LEAST_BLEND, 1 - _LEAST_BLEND)
        lengths.share[:] = blend * of_budget + (1 - blend) / self._most
        length = self.present_lengths()
        lengths.leverage[:] = (length * lengths.share).sum() / (length.sum() or 1) / lengths.share
        settle(lengths, self._least, 0.0)

    def present_lengths(self) -> np.ndarray:
        return self.lengths.weight * self.lengths.groups[self.lengths.group, SCALE]

    def mean_lengths(self) -> np.ndarray:
        """Return each node's weighted mean length, which is steadier than its present one."""
        importance = self.wood.dials[IMPORTANCE]
        return self.lengths.mean / importance if importance else self.present_lengths()

    def attack(self) -> Attack:
        """Return the nodes with the greatest mean lengths, the longest first."""
        lengths = self.mean_lengths()
        count = min(_LENGTHS_KEPT + 3 * self._most, len(lengths))
        nodes = np.argpartition(-lengths, count - 1)[:count]
        nodes = nodes[np.lexsort((nodes, -lengths[nodes]))]
        nodes = nodes[lengths[nodes] > 10 * self._least]
        return Attack(nodes.astype(np.int32), lengths[nodes].astype(np.float32))


def _new_wood(instance: Instance, rng: np.random.Generator) -> Wood:
    model, network, size = instance.model, instance.network, instance.size
    # A good root has several ways out, and lies in a component that can be the largest one left.
    label = network.components.label
    chance = (model.sizes(label)[label] + 0.5) * np.where(network.degrees > 2, 1, 0.05)
    candidates = rng.choice(size, min(4 * size, 1 << 16), p=chance / chance.sum())
    buckets = int(np.clip(size, _FEWEST_BUCKETS, _MOST_BUCKETS))
    buckets = _BUCKETS_FOR_PAIRS if model.measure.sums_pairs else buckets
    dials = np.zeros(DIALS)
    dials[STEP] = np.clip(_STEP_FOR_1000_NODES * (size / 1000) ** _STEP_GROWTH, *_STEPS)
    dials[STEP] = max(dials[STEP], _STEP_FROM_SOURCES * bool(model.source_nodes))
    dials[RADIUS] = dials[LINK_LENGTH] = 0.5
    return Wood(
        WitnessForest(
            np.zeros(size, np.uint32), np.zeros(size, np.int32), np.zeros(size, np.uint32)
        ),
        distance=np.zeros(size),
        following=np.full(size + buckets, -1, np.int32),
        lasts=np.arange(size, size + buckets, dtype=np.uint32),
        stamps=np.zeros(size, np.int32),
        is_used=np.ones(size + 1, bool),
        sources=np.array(model.source_nodes, np.uint32),
        candidates=candidates.astype(np.uint32),
        roots=rng.choice(candidates, _ROOTS_KEPT).astype(np.uint32),
        dials=dials,
        random=new_state(rng),
    )
