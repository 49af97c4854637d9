"""The outer level: plans that stop every known attack above some R, each then attacked anew.

A plan that is better than the best one must have a node of each attack that does as much damage.
So the search asks for such a hitting set, and the attacker either refutes it with a new attack or
fails to. When no hitting set exists, no plan is better. This is the implicit hitting-set method
(Moreno-Centeno and Karp, 2013), with the covering step of Israeli and Wood (2002).
"""

import math
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.protection.attacker import Attacker
from gpu_ipga.solvers.protection.candidate import Candidate, Scrutiny, pack, unpack
from gpu_ipga.solvers.protection.hitting import HittingSearch
from gpu_ipga.solvers.protection.parameters import DEFENCE, TIE
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.restoring import savings
from gpu_ipga.support.text import counted

RULES = ("greatest savings", "greatest degrees")


class ProtectionSearch:
    """Each stage draws from a seed of its own, and a checkpoint lies between two stages."""

    def __init__(
        self,
        instance: Instance,
        attacker: Attacker,
        k: int,
        work: float,
        seed: int,
        control: Control,
    ) -> None:
        self._instance, self._attacker, self._k = instance, attacker, k
        self._work, self._seed, self._control = work, seed, control
        self._plans: dict[tuple[int, ...], Candidate] = {}
        self._stage, self._reserved, self._done = 0, 0.0, 0.0
        self._grown = self._candidate(())  # where greedy growth stands
        self._row_scrutiny = Scrutiny.SEARCHED
        if k > DEFENCE.most_searched_rows:
            self._row_scrutiny = Scrutiny.PROBED
        self.rules: list[Candidate] = []
        self.lower_bounds = np.zeros(k + 1)  # No plan of this many nodes keeps R below it.

    def run(self) -> None:
        control, sizes = self._control, range(1, self._k + 1)
        stages: list[Callable[[], None]] = [self._attack_unprotected, self._try_rules]
        stages += [partial(self._extend, size) for size in sizes]
        for turns_left in range(DEFENCE.rounds, 0, -1):
            stages += [partial(self._take_turn, size, turns_left) for size in sizes]
        stages += [self._settle_rows, self._audit]
        if control.checkpoint and (stored := control.checkpoint.load()):
            self._restore(stored)
            control.add_elapsed(float(stored["seconds"]))
            control.notes.append(
                f"Resumed with {counted(len(self._attacker.pool), 'known attack')}."
            )
        elif not len(self._attacker.pool):  # There is an answer, however short the time.
            self._attacker.attack(self._grown)
        state = self._state()
        while self._stage < len(stages) and not control.expired():
            self._attacker.rng = np.random.default_rng([self._seed, self._stage])
            self._done = self._stage / len(stages)
            stages[self._stage]()
            if not control.expired():
                self._stage += 1
                state = self._state() if control.checkpoint else state
                control.save_if_due(state.copy)
        if control.interrupted:
            control.save_if_due(state.copy)

    def best(self, size: int) -> Candidate:
        """Of the plans with up to `size` nodes that have really been attacked."""
        plans = [p for p in self._up_to(size) if p.scrutiny >= Scrutiny.PROBED or not p.nodes]
        return self._best_known(plans)

    def is_proved(self, size: int) -> bool:
        best = self.best(size)
        is_least = not size or best.damage <= self.lower_bounds[size:].max() + 2 * TIE
        return best.scrutiny is Scrutiny.PROVED and bool(is_least)

    def _attack_unprotected(self) -> None:
        control, begun = self._control, self._control.elapsed()
        self._settled([self._candidate(())], Scrutiny.HURRIED, DEFENCE.audit_time_share)
        if control.timed:
            least, most = (share * control.time_limit for share in DEFENCE.reserved_share)
            needed = DEFENCE.audits_reserved * (control.elapsed() - begun)
            if self._candidate(()).scrutiny is Scrutiny.HURRIED:
                needed = most
            self._reserved = min(max(needed, least), most)

    def _try_rules(self) -> None:
        instance = self._instance
        hubs = np.argsort(-instance.network.degrees, kind="stable")
        orders = self._by_saving(self._candidate(())), hubs[instance.removable[hubs]].tolist()
        self.rules = [self._candidate(order[: self._k]) for order in orders]
        for rule in self.rules:
            self._settled([rule], Scrutiny.PROBED)

    def _extend(self, size: int) -> None:
        """Greedy growth, so that every number of nodes has a fair plan early."""
        grown = self._grown
        if self._is_late() or grown.damage <= TIE:
            return
        is_long = size > DEFENCE.most_searched_rows
        nodes = self._by_saving(grown)[: 1 if is_long else DEFENCE.extensions]
        options = [self._candidate((*grown.nodes, node)) for node in nodes]
        self._grown = self._settled(options, Scrutiny.PROBED)

    def _take_turn(self, size: int, turns_left: int) -> None:
        """Each number of nodes gets its share of what is left. Those that are proved need none."""
        k, attacker, control = self._k, self._attacker, self._control
        if self._is_late() or attacker.work >= self._work or self.is_proved(size):
            return
        weights = np.append(np.arange(k) / max(sum(range(k)), 1) * (1 - DEFENCE.share_of_k), 0)
        weights[k] = DEFENCE.share_of_k
        share = weights[size] / (weights[size:].sum() + (turns_left - 1) * weights.sum())
        work = attacker.work + share * (self._work - attacker.work)
        seconds = control.elapsed() + share * (control.remaining() - self._reserved)
        self._add_neighbours(size)
        self._improve(size, lambda: attacker.work >= work or control.elapsed() >= seconds)

    def _add_neighbours(self, size: int) -> None:
        """The best smaller plan with a node more, and the best larger one with a node less."""
        smaller, larger = self.best(size - 1), self.best(min(size + 1, self._k))
        for node in self._by_saving(smaller)[:1]:
            self._candidate((*smaller.nodes, node))
        if size < len(larger.nodes) <= DEFENCE.most_searched_rows:
            for node in larger.nodes:
                self._candidate(set(larger.nodes) - {node})

    def _improve(self, size: int, is_spent: Callable[[], bool]) -> None:
        attacker, margin, refuted = self._attacker, DEFENCE.first_margin, 0
        wanted = Scrutiny.SEARCHED if size == self._k else Scrutiny.PROBED
        start = self._settled(self._up_to(size), wanted).nodes
        while not (is_spent() or self._control.expired()):
            best = self._settled(self._up_to(size), wanted)
            self._control.report(self._done, min(self._grown.damage, best.damage))
            level = best.damage - max(margin * best.damage, TIE)
            nodes = self._stopping_all(level, size, start) if level > 0 else None
            if nodes is not None and self._withstands(Candidate(nodes), level):
                start, margin, refuted = nodes, max(2 * margin, DEFENCE.least_margin), 0
            elif nodes is not None and refuted < DEFENCE.patience:
                start, refuted = nodes, refuted + 1
            elif margin or nodes is not None:
                start, margin, refuted = best.nodes, margin / DEFENCE.margin_cut, 0
                margin *= margin >= DEFENCE.least_margin
            elif attacker.can_prove and best.scrutiny < Scrutiny.HURRIED:
                wanted = Scrutiny.HURRIED  # Only the proof of its reply is missing.
            else:
                return

    def _stopping_all(
        self, level: float, size: int, start: tuple[int, ...]
    ) -> tuple[int, ...] | None:
        """A plan that stops every known attack that reaches `level`."""
        attacker = self._attacker
        search = HittingSearch(attacker.pool, attacker.pool.reaching(level), size)
        nodes = search.find(start, attacker.rng)
        attacker.work += search.work
        if search.is_impossible:
            self.lower_bounds[size] = max(self.lower_bounds[size], level)
        return None if nodes is None else tuple(sorted(nodes))

    def _withstands(self, plan: Candidate, level: float) -> bool:
        plan = self._plans.get(plan.nodes, plan)
        while plan.scrutiny < Scrutiny.PROBED:
            if plan.damage >= level or self._control.expired():
                return False
            self._attacker.attack(plan, level)
        self._plans[plan.nodes] = plan
        return plan.damage < level

    def _settle_rows(self) -> None:
        """Attack all that will be shown. Spare nodes of the best plan are found here too."""
        wanted = Scrutiny.HURRIED if self._attacker.can_prove else self._row_scrutiny
        nodes = self.best(self._k).nodes
        for node in nodes if len(nodes) <= DEFENCE.most_searched_rows else ():
            self._candidate(set(nodes) - {node})
        groups = [[rule] for rule in self.rules] + [self._up_to(n) for n in range(self._k, 0, -1)]
        for plans in groups:
            if self._control.remaining() > self._reserved * 2 / 3:
                self._settled(plans, wanted, DEFENCE.audit_time_share)

    def _audit(self) -> None:
        self._settled(self._up_to(self._k), Scrutiny.HURRIED, 0.7)

    def _settled(
        self, plans: list[Candidate], wanted: Scrutiny, time_share: float = 0.3
    ) -> Candidate:
        """The best plan, once it has stood up to the `wanted` scrutiny. Others need less."""
        while True:
            best = self._best_known(plans)
            if best.scrutiny >= wanted or self._control.expired():
                return best
            rivals = [p.damage for p in plans if p.scrutiny >= wanted]
            self._attacker.attack(best, min(rivals, default=math.inf) + 2 * TIE, time_share)
            self._control.report(self._done, min(rivals, default=best.damage))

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

    def _state(self) -> dict[str, np.ndarray]:
        plans = list(self._plans.values())
        return {
            **self._attacker.state(),
            **pack(plans),
            "named_plans": np.array([plans.index(plan) for plan in (self._grown, *self.rules)]),
            "lower_bounds": self.lower_bounds.copy(),
            "schedule": np.array([self._stage, self._reserved]),
        }

    def _restore(self, state: dict[str, np.ndarray]) -> None:
        self._attacker.restore(state)
        plans = unpack(state)
        self._plans = {plan.nodes: plan for plan in plans}
        self._grown, *self.rules = (plans[place] for place in state["named_plans"])
        self.lower_bounds = state["lower_bounds"]
        self._stage, self._reserved = int(state["schedule"][0]), float(state["schedule"][1])
