"""The outer level: plans that stop every known attack above some R, each then attacked anew.

A plan that is better than the best one must have a node of each attack that does as much damage.
So the search asks for such a hitting set, and the attacker either refutes it with a new attack or
fails to. When no hitting set exists, no plan is better. This is the implicit hitting-set method
(Moreno-Centeno and Karp, 2013), with the covering step of Israeli and Wood (2002).

It does so for each of several levels, which allow ever more nodes or money and share the attacks.
A plan's reply is the worst attack that is known against it.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple, dataclass
from functools import partial

import numpy as np

from gpu_ipga.solvers.protection.allowance import Allowance, Prices, levels_of_count
from gpu_ipga.solvers.protection.attacker import Attacker
from gpu_ipga.solvers.protection.candidate import Candidate, Scrutiny, pack, unpack
from gpu_ipga.solvers.protection.hitting import HittingSearch
from gpu_ipga.solvers.protection.parameters import DEFENCE, HITTING, SPENDING
from gpu_ipga.solvers.shared.checkpoint import State
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.restoring import savings
from gpu_ipga.support.text import counted
from gpu_ipga.support.ties import TIE

# These name the rules of thumb whose plans the answer shows beside the best one.
RULES = ("greatest savings", "greatest degrees")
_RULE_FOR_MONEY = "greatest savings per cost"


@dataclass
class _Turn:
    """The limits of one level's turn at finding better plans. Checkpoints store them in order.

    Attributes
    ----------
    until_work, until_seconds
        The turn ends when the attacker's work or the clock reaches these.
    wanted
        The scrutiny that the best plan must have stood up to before a better one is sought.
    """

    until_work: float = 0
    until_seconds: float = 0
    wanted: int = Scrutiny.PROBED


class ProtectionSearch:
    """The search for the best plan of each level.

    It goes through stages, in steps that make at most one long attack each. A stage is called until
    it returns True. Each step draws from a seed of its own, and a checkpoint lies between two
    steps. `work` is the number of annealing moves that may go into finding better plans.

    `levels` are rising allowances, of which the first allows no node. A number k stands for the
    levels of 0 to k nodes. A method's `level` is a place among them.
    """

    def __init__(
        self,
        attacker: Attacker,
        levels: Sequence[Allowance] | int,
        work: float,
        seed: int,
        control: Control,
    ) -> None:
        self._instance, self._attacker = attacker.unprotected, attacker
        if not isinstance(levels, Sequence):
            levels = levels_of_count(Prices(self._instance.removable), levels)
        self.levels, self._top, self._prices = levels, len(levels) - 1, levels[0].prices
        self.rule_names = [*RULES, _RULE_FOR_MONEY] if levels[-1].budget < math.inf else [*RULES]
        self._work, self._seed, self._control = work, seed, control
        self._plans: dict[tuple[int, ...], Candidate] = {}
        self._stage = self._step = 0
        # These are the seconds kept for the last audits, and the share of the stages that is done.
        self._reserved = self._done = 0.0
        self._grown = self._candidate(())  # Greedy growth has come this far.
        self._turn, self._start = _Turn(), list[int]()  # The next plan is sought from `_start`.
        self.rules: list[Candidate] = []
        self.lower_bounds = np.zeros(len(levels))  # No plan of a level keeps R below its entry.

    def run(self) -> None:
        control, stages = self._control, self._stages()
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

    def reconsider(self, plan: Candidate, attack: np.ndarray) -> bool:
        """Take in an attack that was found after the run, and say whether it is a worse one.

        If another plan then leads, that is audited in turn.
        """
        if not self._attacker.adopt(plan, attack):
            return False
        while not self._control.expired():
            self._step += 1
            self._attacker.rng = np.random.default_rng([self._seed, self._stage, self._step])
            if self._audit():
                break
        return True

    def best(self, level: int) -> Candidate:
        """Return the best plan within this level, of those that have at least been probed."""
        plans = [p for p in self._up_to(level) if p.scrutiny >= Scrutiny.PROBED or not p.nodes]
        return self._best_known(plans)

    def is_proved(self, level: int) -> bool:
        """Return whether both the level's best plan and the reply to it are proved optimal."""
        best = self.best(level)
        is_least = not level or best.damage <= self.lower_bounds[level:].max() + 2 * TIE
        return best.scrutiny is Scrutiny.PROVED and bool(is_least)

    def _stages(self) -> list[Callable[[], bool]]:
        """Return the stages in order. Checkpoints and seeds depend on their places in this list."""
        levels, saving = range(1, self._top + 1), DEFENCE.saving_round * self._prices.are_given
        stages: list[Callable[[], bool]] = [self._attack_unprotected, self._try_rules]
        stages += [partial(self._extend, level) for level in levels]
        for rounds_left in range(DEFENCE.rounds, 0, -1):
            stages += [partial(self._take_turn, level, rounds_left + saving) for level in levels]
        if saving:  # Under a mere count, the level below already seeks the next cheaper plan.
            stages += [partial(self._take_turn, level, 1, is_saving=True) for level in levels]
        stages += [self._add_spares]
        stages += [partial(self._settle_rule, place) for place in range(len(self.rule_names))]
        stages += [partial(self._settle_level, level) for level in reversed(levels)]
        return [*stages, self._audit]

    def _attack_unprotected(self) -> bool:
        """Attack the network without a plan, and learn from that how much time to keep back."""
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
        """Make and probe the plans of the rules of thumb."""
        if not self.rules:
            whole, unprotected = self.levels[-1], self._candidate(())
            hubs = np.argsort(-self._instance.prominence, kind="stable").tolist()
            orders = [self._by_saving(unprotected), hubs]
            if _RULE_FOR_MONEY in self.rule_names:
                orders.append(self._by_saving(unprotected, Allowance(self._prices, whole.budget)))
            self.rules = [self._candidate(whole.filled_from(order)) for order in orders]
        return all(self._settled([rule], Scrutiny.PROBED) for rule in self.rules)

    def _extend(self, level: int) -> bool:
        """Grow a plan greedily by nodes of its reply, so that each level soon has a fair one."""
        grown, allowance = self._grown, self.levels[level]
        if self._is_late() or grown.damage <= TIE:
            return True
        nodes = [n for n in self._by_saving(grown, allowance) if allowance.has_room(grown.nodes, n)]
        if not nodes:
            return True
        nodes = nodes[: 1 if len(grown.nodes) >= DEFENCE.most_searched_rows else DEFENCE.extensions]
        best = self._settled([self._candidate((*grown.nodes, n)) for n in nodes], Scrutiny.PROBED)
        self._grown = best or grown
        return best is not None and len(best.nodes) == allowance.most

    def _take_turn(self, level: int, rounds_left: float, is_saving: bool = False) -> bool:
        """Take a step in a level's search for a better plan, or with `is_saving` a cheaper one.

        The first step gives the turn its share of the work and the time that are left. A level that
        is proved has no better plan, and so gets no turn to find one.
        """
        top, attacker, control = self._top, self._attacker, self._control
        if self._step:
            return self._economise(level) if is_saving else self._improve(level)
        if self._is_late() or attacker.work >= self._work:
            return True
        if not is_saving and self.is_proved(level):
            return True
        lower = np.arange(top) / max(sum(range(top)), 1) * (1 - DEFENCE.share_of_top)
        weights = np.append(lower, DEFENCE.share_of_top)
        share = weights[level] / (weights[level:].sum() + (rounds_left - 1) * weights.sum())
        work = attacker.work + share * (self._work - attacker.work)
        seconds = control.elapsed() + share * (control.remaining() - self._reserved)
        wanted = Scrutiny.SEARCHED if level == top else Scrutiny.PROBED
        self._turn, self._start = _Turn(work, seconds, wanted), []
        return False

    def _improve(self, level: int) -> bool:
        """Propose one plan that would beat the best, and try to refute it."""
        turn = self._turn
        if not (best := self._settled(self._up_to(level), turn.wanted)):
            return False
        if self._is_turn_over():
            return True
        self._control.report(self._done, min(self._grown.damage, best.damage))
        damage, nodes = best.damage - TIE, None
        if damage > 0:
            start = self._start or best.nodes
            nodes, is_impossible = self._stopping_all(damage, self.levels[level], start)
            if is_impossible:
                self.lower_bounds[level] = max(self.lower_bounds[level], damage)
        self._start = list(nodes or ())
        if nodes is not None:
            self._try_to_refute(nodes, damage)
        elif self._may_prove() and best.scrutiny < Scrutiny.HURRIED:
            turn.wanted = Scrutiny.HURRIED  # Only the proof of its reply is missing.
        elif self._prices.are_given and turn.wanted < Scrutiny.SEARCHED:
            # The answer will attack it this hard anyway, and by then it is too late to replace it.
            turn.wanted = Scrutiny.SEARCHED
        else:
            return True
        return False

    def _economise(self, level: int) -> bool:
        """Propose one plan that would do as well as the best for less, and try to refute it."""
        wanted = Scrutiny.HURRIED if self._may_prove() else self._turn.wanted
        if not (best := self._settled(self._up_to(level), wanted)):
            return False
        if self._is_turn_over() or not best.nodes:
            return True
        damage = best.damage + 2 * TIE
        nodes = self._without_idle(best.nodes, damage)
        if nodes is None and best.cost:
            cheaper = self.levels[level].with_budget(best.cost * (1 - SPENDING.least_saving))
            nodes, _ = self._stopping_all(damage, cheaper, self._start or best.nodes)
        if nodes is None or nodes in self._plans:  # A known plan has had its chance to lead.
            return True
        self._start = list(nodes)
        self._try_to_refute(nodes, damage)
        return False

    def _may_prove(self) -> bool:
        """Return whether to ask for the proof of a reply.

        An attack with an R of 1 needs no proof, so it may be that no proof has been tried yet. If
        protection has no costs, the first proof then waits for the last audit, because an earlier
        one would change the plans that a seed gives.
        """
        is_untried = math.isnan(self._attacker.proof_work)
        return self._attacker.can_prove or (is_untried and self._prices.are_given)

    def _is_turn_over(self) -> bool:
        turn = self._turn
        is_spent = self._attacker.work >= turn.until_work
        return is_spent or self._control.elapsed() >= turn.until_seconds

    def _without_idle(self, plan: tuple[int, ...], damage: float) -> tuple[int, ...] | None:
        """Return the part of a plan that stops all known attacks of this damage, if smaller."""
        pool = self._attacker.pool
        dearest_first = sorted(plan, key=lambda node: -self._prices.costs[node])
        kept = pool.needed_of(dearest_first, pool.reaching(damage))
        self._attacker.work += 4 * len(plan) * (1 + len(pool) / HITTING.bits_per_operation)
        return tuple(sorted(kept)) if len(kept) < len(plan) else None

    def _stopping_all(
        self, damage: float, allowance: Allowance, start: Sequence[int]
    ) -> tuple[tuple[int, ...] | None, bool]:
        """Return a plan that stops all known attacks of this damage, and whether none can exist."""
        attacker = self._attacker
        search = HittingSearch(attacker.pool, attacker.pool.reaching(damage), allowance)
        nodes = search.find(start, attacker.rng)
        attacker.work += search.work
        return None if nodes is None else tuple(sorted(nodes)), search.is_impossible

    def _try_to_refute(self, nodes: tuple[int, ...], damage: float) -> None:
        """Keep the plan unless a brief attack on it reaches `damage`."""
        plan = self._plans.get(nodes) or Candidate(nodes, cost=self._prices.total(nodes))
        while plan.scrutiny < Scrutiny.PROBED:
            if plan.damage >= damage or self._control.expired():
                return
            self._attacker.attack(plan, damage)
        self._plans[plan.nodes] = plan

    def _add_spares(self) -> bool:
        """Add the best plan without each one of its nodes, in case one of those does as well."""
        nodes = self.best(self._top).nodes
        for node in nodes if len(nodes) <= DEFENCE.most_searched_rows else ():
            self._candidate(set(nodes) - {node})
        return True

    def _settle_rule(self, place: int) -> bool:
        return self._settle_row([self.rules[place]])

    def _settle_level(self, level: int) -> bool:
        return self._settle_row(self._up_to(level))

    def _settle_row(self, plans: list[Candidate]) -> bool:
        """Attack the best of these plans, since the answer will show it."""
        wanted = Scrutiny.PROBED if self._top > DEFENCE.most_searched_rows else Scrutiny.SEARCHED
        wanted = Scrutiny.HURRIED if self._may_prove() else wanted
        is_late = self._control.remaining() <= self._reserved * 2 / 3
        return is_late or bool(self._settled(plans, wanted, DEFENCE.audit_time_share))

    def _audit(self) -> bool:
        return bool(self._settled(self._up_to(self._top), Scrutiny.HURRIED, 0.7))

    def _settled(
        self, plans: list[Candidate], wanted: int, time_share: float = 0.3
    ) -> Candidate | None:
        """Return the best of these plans if it has stood up to the `wanted` scrutiny.

        Otherwise attack it once, and return None.
        """
        best = self._best_known(plans)
        if best.scrutiny >= wanted:
            return best
        rivals = [plan.damage for plan in plans if plan.scrutiny >= wanted]
        self._attacker.attack(best, min(rivals, default=math.inf) + 2 * TIE, time_share)
        self._control.report(self._done, min(rivals, default=best.damage))
        return None

    def _best_known(self, plans: list[Candidate]) -> Candidate:
        """Return the plan that is best against all known attacks.

        A plan's damage only rises with what is learnt, so only the leader must face the new
        attacks.
        """
        while True:
            best = min(plans, key=Candidate.rank)
            if best.scrutiny is Scrutiny.PROVED or best.seen == len(self._attacker.pool):
                return best
            self._attacker.recall(best)

    def _up_to(self, level: int) -> list[Candidate]:
        holds = self.levels[level].holds
        return [plan for plan in self._plans.values() if holds(len(plan.nodes), plan.cost)]

    def _candidate(self, nodes: Iterable[int]) -> Candidate:
        key = tuple(sorted(nodes))
        return self._plans.setdefault(key, Candidate(key, cost=self._prices.total(key)))

    def _by_saving(self, plan: Candidate, within: Allowance | None = None) -> list[int]:
        """Return the nodes of the plan's reply, with the greatest saving first.

        With an allowance, each saving is divided by the node's burden on it.
        """
        saved = savings(self._instance, plan.reply)
        if within:
            saved = saved / [within.burden(node) for node in plan.reply.tolist()]
        return plan.reply[np.argsort(-saved, kind="stable")].tolist()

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
        for plan in plans:
            plan.cost = self._prices.total(plan.nodes)
        self._plans = {plan.nodes: plan for plan in plans}
        self._grown, *self.rules = (plans[place] for place in state["named_plans"])
        self.lower_bounds = state["lower_bounds"]
        self._stage, self._reserved = int(state["schedule"][0]), float(state["schedule"][1])
        if "turn" in state:  # Format 1 was only saved between two stages.
            step, *turn = state["turn"].tolist()
            self._step, self._turn = int(step), _Turn(*turn[:3])
            self._start = state["start"].tolist()
        return f"Resumed with {counted(len(self._attacker.pool), 'known attack')}."
