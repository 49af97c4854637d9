"""The outer level: plans that stop every known attack above some R, each then attacked anew.

A plan that is better than the best one must have a node of each attack that does as much damage.
So the search asks for such a hitting set, and the attacker either refutes it with a new attack or
fails to. When no hitting set exists, no plan is better. This is the implicit hitting-set method
(Moreno-Centeno and Karp, 2013), with the covering step of Israeli and Wood (2002).
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple, dataclass
from functools import partial

import numpy as np

from gpu_ipga.solvers.protection.attacker import Attacker
from gpu_ipga.solvers.protection.candidate import Candidate, Scrutiny, pack, unpack
from gpu_ipga.solvers.protection.hitting import HittingSearch
from gpu_ipga.solvers.protection.parameters import DEFENCE, TIE
from gpu_ipga.solvers.shared.checkpoint import State
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.restoring import savings
from gpu_ipga.support.text import counted

RULES = ("greatest savings", "greatest degrees")


@dataclass
class _Turn:
    """Where the search for better plans of one size stands. Checkpoints store it in this order."""

    until_work: float = 0
    until_seconds: float = 0
    wanted: int = Scrutiny.PROBED  # The best plan must have stood up to this scrutiny.


class ProtectionSearch:
    """The search goes through stages, in steps that make at most one long attack each.

    A stage is called until it returns True. Each step draws from a seed of its own, and a
    checkpoint lies between two steps.
    """

    def __init__(
        self, attacker: Attacker, k: int, work: float, seed: int, control: Control
    ) -> None:
        self._instance, self._attacker, self._k = attacker.unprotected, attacker, k
        self._work, self._seed, self._control = work, seed, control
        self._plans: dict[tuple[int, ...], Candidate] = {}
        self._stage = self._step = 0
        self._reserved = self._done = 0.0
        self._grown = self._candidate(())  # Greedy growth has come this far.
        self._turn, self._start = _Turn(), list[int]()  # The next plan is sought from `_start`.
        self.rules: list[Candidate] = []
        self.lower_bounds = np.zeros(k + 1)  # No plan of this many nodes keeps R below it.

    def run(self) -> None:
        control, sizes = self._control, range(1, self._k + 1)
        stages: list[Callable[[], bool]] = [self._attack_unprotected, self._try_rules]
        stages += [partial(self._extend, size) for size in sizes]
        for turns_left in range(DEFENCE.rounds, 0, -1):
            stages += [partial(self._take_turn, size, turns_left) for size in sizes]
        stages += [self._add_spares, *(partial(self._settle_rule, k) for k in range(len(RULES)))]
        stages += [*(partial(self._settle_size, size) for size in reversed(sizes)), self._audit]
        if not control.resume(self._restore):
            self._attacker.attack(self._grown)  # There is then an answer, however short the time.
        while self._stage < len(stages) and not control.expired():
            control.mark(self._state)
            self._attacker.rng = np.random.default_rng([self._seed, self._stage, self._step])
            self._done = self._stage / len(stages)
            if stages[self._stage]():
                self._stage, self._step = self._stage + 1, 0
            else:
                self._step += 1

    def best(self, size: int) -> Candidate:
        """Of the plans with up to `size` nodes that have really been attacked."""
        plans = [p for p in self._up_to(size) if p.scrutiny >= Scrutiny.PROBED or not p.nodes]
        return self._best_known(plans)

    def is_proved(self, size: int) -> bool:
        best = self.best(size)
        is_least = not size or best.damage <= self.lower_bounds[size:].max() + 2 * TIE
        return best.scrutiny is Scrutiny.PROVED and bool(is_least)

    def _attack_unprotected(self) -> bool:
        control, unprotected = self._control, self._candidate(())
        if not self._settled([unprotected], Scrutiny.HURRIED, DEFENCE.audit_time_share):
            return False
        if control.timed:
            least, most = (share * control.time_limit for share in DEFENCE.reserved_share)
            needed = DEFENCE.audits_reserved * control.elapsed()
            is_cut_short = unprotected.scrutiny is Scrutiny.HURRIED
            self._reserved = most if is_cut_short else min(max(needed, least), most)
        return True

    def _try_rules(self) -> bool:
        if not self.rules:
            hubs = np.argsort(-self._instance.prominence, kind="stable")
            hubs = hubs[self._instance.removable[hubs]]
            orders = self._by_saving(self._candidate(())), hubs[: self._k].tolist()
            self.rules = [self._candidate(order[: self._k]) for order in orders]
        return all(self._settled([rule], Scrutiny.PROBED) for rule in self.rules)

    def _extend(self, size: int) -> bool:
        """Greedy growth, so that every number of nodes has a fair plan early."""
        grown = self._grown
        if self._is_late() or grown.damage <= TIE:
            return True
        is_long = size > DEFENCE.most_searched_rows
        nodes = self._by_saving(grown)[: 1 if is_long else DEFENCE.extensions]
        best = self._settled([self._candidate((*grown.nodes, n)) for n in nodes], Scrutiny.PROBED)
        self._grown = best or grown
        return best is not None

    def _take_turn(self, size: int, turns_left: int) -> bool:
        """Each number of nodes gets its share of what is left. Those that are proved need none."""
        k, attacker, control = self._k, self._attacker, self._control
        if self._step:
            return self._improve(size)
        if self._is_late() or attacker.work >= self._work or self.is_proved(size):
            return True
        weights = np.append(np.arange(k) / max(sum(range(k)), 1) * (1 - DEFENCE.share_of_k), 0)
        weights[k] = DEFENCE.share_of_k
        share = weights[size] / (weights[size:].sum() + (turns_left - 1) * weights.sum())
        work = attacker.work + share * (self._work - attacker.work)
        seconds = control.elapsed() + share * (control.remaining() - self._reserved)
        wanted = Scrutiny.SEARCHED if size == k else Scrutiny.PROBED
        self._turn, self._start = _Turn(work, seconds, wanted), []
        return False

    def _improve(self, size: int) -> bool:
        """Propose one plan that would beat the best, and try to refute it."""
        attacker, turn = self._attacker, self._turn
        if not (best := self._settled(self._up_to(size), turn.wanted)):
            return False
        if attacker.work >= turn.until_work or self._control.elapsed() >= turn.until_seconds:
            return True
        self._control.report(self._done, min(self._grown.damage, best.damage))
        level = best.damage - TIE
        nodes = self._stopping_all(level, size, self._start or best.nodes) if level > 0 else None
        self._start = list(nodes or ())
        if nodes is not None:
            self._try_to_refute(Candidate(nodes), level)
        elif attacker.can_prove and best.scrutiny < Scrutiny.HURRIED:
            turn.wanted = Scrutiny.HURRIED  # Only the proof of its reply is missing.
        else:
            return True
        return False

    def _stopping_all(
        self, level: float, size: int, start: Sequence[int]
    ) -> tuple[int, ...] | None:
        """A plan that stops every known attack that reaches `level`."""
        attacker = self._attacker
        search = HittingSearch(attacker.pool, attacker.pool.reaching(level), size)
        nodes = search.find(start, attacker.rng)
        attacker.work += search.work
        if search.is_impossible:
            self.lower_bounds[size] = max(self.lower_bounds[size], level)
        return None if nodes is None else tuple(sorted(nodes))

    def _try_to_refute(self, plan: Candidate, level: float) -> None:
        """Keep the plan unless a brief attack on it reaches `level`."""
        plan = self._plans.get(plan.nodes, plan)
        while plan.scrutiny < Scrutiny.PROBED:
            if plan.damage >= level or self._control.expired():
                return
            self._attacker.attack(plan, level)
        self._plans[plan.nodes] = plan

    def _add_spares(self) -> bool:
        """If the best plan does as well without one of its nodes, the next stages find that."""
        nodes = self.best(self._k).nodes
        for node in nodes if len(nodes) <= DEFENCE.most_searched_rows else ():
            self._candidate(set(nodes) - {node})
        return True

    def _settle_rule(self, place: int) -> bool:
        return self._settle_row([self.rules[place]])

    def _settle_size(self, size: int) -> bool:
        return self._settle_row(self._up_to(size))

    def _settle_row(self, plans: list[Candidate]) -> bool:
        """Attack the best of these plans, since the answer will show it."""
        wanted = Scrutiny.PROBED if self._k > DEFENCE.most_searched_rows else Scrutiny.SEARCHED
        wanted = Scrutiny.HURRIED if self._attacker.can_prove else wanted
        is_late = self._control.remaining() <= self._reserved * 2 / 3
        return is_late or bool(self._settled(plans, wanted, DEFENCE.audit_time_share))

    def _audit(self) -> bool:
        return bool(self._settled(self._up_to(self._k), Scrutiny.HURRIED, 0.7))

    def _settled(
        self, plans: list[Candidate], wanted: int, time_share: float = 0.3
    ) -> Candidate | None:
        """The best plan, if it has stood up to the `wanted` scrutiny. Otherwise attack it once."""
        best = self._best_known(plans)
        if best.scrutiny >= wanted:
            return best
        rivals = [plan.damage for plan in plans if plan.scrutiny >= wanted]
        self._attacker.attack(best, min(rivals, default=math.inf) + 2 * TIE, time_share)
        self._control.report(self._done, min(rivals, default=best.damage))
        return None

    def _best_known(self, plans: list[Candidate]) -> Candidate:
        """Damage only rises with what is learnt, so only the leader must face the new attacks."""
        while True:
            best = min(plans, key=Candidate.rank)
            if best.scrutiny is Scrutiny.PROVED or best.seen == len(self._attacker.pool):
                return best
            self._attacker.recall(best)

    def _up_to(self, size: int) -> list[Candidate]:
        return [plan for plan in self._plans.values() if len(plan.nodes) <= size]

    def _candidate(self, nodes: Iterable[int]) -> Candidate:
        key = tuple(sorted(nodes))
        return self._plans.setdefault(key, Candidate(key))

    def _by_saving(self, plan: Candidate) -> list[int]:
        return plan.reply[np.argsort(-savings(self._instance, plan.reply), kind="stable")].tolist()

    def _is_late(self) -> bool:
        return self._control.remaining() <= self._reserved

    def _state(self) -> State:
        plans = list(self._plans.values())
        return {
            **self._attacker.state(),
            **pack(plans),
            "named_plans": np.array([plans.index(plan) for plan in (self._grown, *self.rules)]),
            "lower_bounds": self.lower_bounds,
            "schedule": np.array([self._stage, self._reserved]),
            "turn": np.array([self._step, *astuple(self._turn)]),
            "start": np.array(self._start, int),
        }

    def _restore(self, state: State) -> str:
        self._attacker.restore(state)
        plans = unpack(state)
        self._plans = {plan.nodes: plan for plan in plans}
        self._grown, *self.rules = (plans[place] for place in state["named_plans"])
        self.lower_bounds = state["lower_bounds"]
        self._stage, self._reserved = int(state["schedule"][0]), float(state["schedule"][1])
        if "turn" in state:  # Format 1 was only saved between two stages.
            step, *turn = state["turn"].tolist()
            self._step, self._turn = int(step), _Turn(*turn[:3])
            self._start = state["start"].tolist()
        return f"Resumed with {counted(len(self._attacker.pool), 'known attack')}."
