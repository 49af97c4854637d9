"""The inner level: replies to a plan, from the cheapest way to find one to the dearest."""

import math
from functools import partial

import numpy as np

from gpu_ipga.evaluation.scorer import Scorer
from gpu_ipga.solvers.engine.descent import descend, grow
from gpu_ipga.solvers.engine.effort import Effort, default_moves
from gpu_ipga.solvers.engine.individual import Individual, Strategy
from gpu_ipga.solvers.engine.local_search import LocalSearch
from gpu_ipga.solvers.engine.operators import Operator, priors_for
from gpu_ipga.solvers.engine.pool import SearchPool
from gpu_ipga.solvers.exact.search import branch_and_bound
from gpu_ipga.solvers.memetic.search import MemeticSearch, run_memetic
from gpu_ipga.solvers.protection.attack_pool import AttackPool
from gpu_ipga.solvers.protection.candidate import Candidate, Scrutiny
from gpu_ipga.solvers.protection.parameters import ATTACK, TIE
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.operator_choice import OperatorChoice
from gpu_ipga.solvers.shared.options import MemeticOptions
from gpu_ipga.solvers.shared.pricing import new_pricer, price
from gpu_ipga.solvers.shared.restoring import drop_idle, savings, trim
from gpu_ipga.solvers.shared.sets import Limits, cheapest_outside, conform, survivors, top_hubs


class Attacker:
    """Raises the damage of plans, and keeps each attack that does so in `pool`."""

    def __init__(self, scorer: Scorer, k: int, searches: SearchPool, control: Control) -> None:
        instance = self._unprotected = self._instance = scorer.instance
        self._scorer, self._k, self._searches, self._control = scorer, k, searches, control
        self._pricer, self._limits = new_pricer(instance), Limits.of(instance)
        self._choice = OperatorChoice(priors_for(instance))
        steps = instance.steps_per_pass
        self._work_per_pass = steps / ATTACK.steps_per_move
        moves = ATTACK.probe_moves_per_node * instance.size
        self._probe_moves = int(np.clip(moves, *ATTACK.probe_moves))
        self._plan, self._level = Candidate(()), math.inf
        self.pool, self.rng = AttackPool(), np.random.default_rng(0)
        self.work, self.evaluations = 0.0, 0
        self.proof_work = math.nan  # of the first proof; infinite if it failed

    @property
    def can_prove(self) -> bool:
        return self.proof_work < math.inf

    def recall(self, plan: Candidate) -> None:
        """Price the attacks that the plan has not faced, each less its protected nodes."""
        pool, first = self.pool, plan.seen
        if first < len(pool):
            self._aim_at(plan, math.inf)
            self._reuse(first)
        plan.seen = len(pool)

    def attack(self, plan: Candidate, level: float = math.inf, audit_share: float = 1) -> None:
        """Take the plan to its next scrutiny. It may stop short once the damage reaches `level`."""
        self._aim_at(plan, level)
        probing = ATTACK.probe_rounds * ATTACK.probes_per_round * self._probe_moves
        is_cheap = self.proof_work < ATTACK.cheap_proof_probes * probing
        if plan.scrutiny is Scrutiny.NONE:
            reached = self._mend()
        elif is_cheap and self._prove(self._control):
            reached = Scrutiny.PROVED
        elif plan.scrutiny is Scrutiny.MENDED:
            reached = self._probe()
        elif plan.scrutiny is Scrutiny.PROBED:
            reached = self._search()
        else:
            reached = self._audit(self._control.portion(audit_share))
        if plan.damage >= 1:
            plan.scrutiny = Scrutiny.PROVED
        elif reached >= Scrutiny.HURRIED or not self._is_over():
            plan.scrutiny = reached

    def state(self) -> dict[str, np.ndarray]:
        counters = np.array([self.work, self.evaluations, self.proof_work])
        parts = self.pool.state() | self._choice.state() | self._searches.stock.state()
        return parts | {"attacker": counters}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        for part in (self.pool, self._choice, self._searches.stock):
            part.restore(state)
        self.work, evaluations, self.proof_work = state["attacker"].tolist()
        self.evaluations = int(evaluations)

    def _aim_at(self, plan: Candidate, level: float) -> None:
        if plan.nodes != self._plan.nodes:
            self._instance = self._unprotected.with_protected(plan.nodes)
            self._limits = Limits.of(self._instance)
            self._searches.turn_to(self._instance)
        self._plan, self._level = plan, level

    def _is_over(self) -> bool:
        return self._plan.damage >= self._level or self._control.expired()

    def _reuse(self, first: int) -> None:
        instance, pool, plan = self._instance, self.pool, self._plan
        lost, bound = pool.against(instance.removable, first)
        hopeful = np.flatnonzero(bound > plan.damage + TIE)
        if not len(hopeful):
            return
        if len(whole := hopeful[lost[hopeful] == 0]):
            self._offer(self._grown(pool.nodes_of(first + whole[bound[whole].argmax()])))
            hopeful = hopeful[bound[hopeful] > plan.damage + TIE]
        hopeful = hopeful[np.argsort(-bound[hopeful], kind="stable")[: ATTACK.priced]]
        sets = [
            nodes[instance.removable[nodes]]
            for nodes in map(pool.nodes_of, (first + hopeful).tolist())
        ]
        if not sets:
            return
        self._count(1 + len(sets) / 16, len(sets))
        damages = self._scorer.counts(sets).damage
        for best in np.argsort(-damages, kind="stable")[: ATTACK.regrown]:
            if plan.damage < self._level:
                self._offer(self._grown(sets[best]))

    def _mend(self) -> Scrutiny:
        if not len(self.pool):
            self._offer(self._grown(top_hubs(self._instance, self._limits, 0)))
            return Scrutiny.MENDED
        for nodes in self._substitutes():
            if not self._is_over():
                self._offer(self._substituted(nodes))
        if not self._is_over():
            self._reuse(0)
            self._plan.seen = len(self.pool)
        if not self._is_over():
            self._offer(self._descended(self._grown(self._plan.reply)))
        return Scrutiny.MENDED

    def _substitutes(self, count: int = ATTACK.substituted) -> list[np.ndarray]:
        """Known attacks to start from. The likeliest are strong, and lose few nodes to the plan."""
        pool = self.pool
        if not len(pool):
            return []
        lost, _ = pool.against(self._instance.removable, 0)
        aim = self._level if self._level < math.inf else self._plan.damage
        keys = 3.0**lost * self.rng.standard_exponential(len(lost))
        order = np.lexsort((keys, np.maximum(aim - pool.damages, 0)))
        return [pool.nodes_of(attack) for attack in order[:count]]

    def _substituted(self, nodes: np.ndarray) -> np.ndarray:
        """Each protected node gives way to the best other one, while the rest of its cut stands."""
        instance, nodes, pricer = self._instance, nodes.copy(), self._pricer
        for place in np.flatnonzero(~instance.removable[nodes])[: ATTACK.most_passes]:
            others = np.delete(nodes, place)
            alive, room = (
                survivors(instance, others),
                instance.cost_limit - instance.costs[others].sum(),
            )
            price(pricer, alive)
            self._count(1, len(alive))
            worth = np.where(
                alive & instance.removable & (instance.costs <= room), pricer.damage, -1
            )
            if worth.max() >= 0:
                nodes[place] = worth.argmax()
        return self._grown(nodes[instance.removable[nodes]])

    def _grown(self, nodes: np.ndarray) -> np.ndarray:
        """A set within the limits, with any room used up."""
        passes = min(max(self._limits.most - len(nodes), 0), ATTACK.most_passes // 4)
        self._count(passes, passes * self._instance.size)
        arguments = self._limits, int(self.rng.integers(2)), passes, self.rng, self._control
        return grow(self._instance, self._pricer, nodes, *arguments)

    def _descended(self, nodes: np.ndarray) -> np.ndarray:
        arguments = self._limits, ATTACK.most_passes, self._control
        nodes, passes = descend(self._instance, self._pricer, nodes, *arguments)
        self._count(passes, passes * self._instance.size)
        return nodes

    def _probe(self) -> Scrutiny:
        searches, removable = self._searches, self._instance.removable
        for _ in range(ATTACK.probe_rounds):
            if self._is_over():
                break
            others = self._substitutes(ATTACK.probes_per_round - 1)
            parents = [self._plan.reply, *(nodes[removable[nodes]] for nodes in others)]
            before, work, evaluations = self._plan.damage, searches.work, searches.evaluations
            child = partial(self._child, self._choice.next)
            jobs = [partial(child, nodes, self._new_seed()) for nodes in parents]
            for found in searches.run(jobs):
                searches.stock.add(found.cuts)
                self._offer(found.nodes)
            self._choice.record(searches.work - work + 1, self._plan.damage - before)
            self.work += (searches.work - work) / len(jobs)
            self.evaluations += searches.evaluations - evaluations
        return Scrutiny.PROBED

    def _child(
        self, operator: Operator, nodes: np.ndarray, seed: int, search: LocalSearch
    ) -> Individual:
        rng = np.random.default_rng(seed)
        arguments = self._probe_moves, rng, self._control, self._searches.stock
        return search.improve_by(operator, nodes, self._limits, Strategy.draw(rng), *arguments)

    def _search(self) -> Scrutiny:
        search = MemeticSearch(self._searches, self._limits, ATTACK.population, self._new_seed())
        starts = [self._substituted(nodes) for nodes in self._substitutes()]
        search.add_sets(
            [conform(self._instance, self._plan.reply, self._limits, self.rng), *starts]
        )
        moves = ATTACK.search_effort * default_moves(self._instance)
        search.evolve(Effort.fixed(moves), self._control.portion(1))
        self.work += search.moves / ATTACK.probes_per_round
        self.evaluations += search.evaluations
        self._offer(search.population.best.nodes)
        return Scrutiny.SEARCHED

    def _audit(self, control: Control) -> Scrutiny:
        if self.proof_work != math.inf and self._prove(control):
            return Scrutiny.PROVED
        scorer = self._scorer.on(self._instance)
        effort = Effort.asked_for(self._instance, None, is_timed=False)
        found = run_memetic(scorer, MemeticOptions(), self._new_seed(), control, None, effort)
        self.evaluations += found.evaluations
        self._offer(found.nodes)
        return Scrutiny.HURRIED if control.expired() else Scrutiny.AUDITED

    def _prove(self, control: Control) -> bool:
        is_first = math.isnan(self.proof_work)
        work = ATTACK.proof_work * (1 if is_first else ATTACK.later_proof_factor)
        incumbent = conform(self._instance, self._plan.reply, self._limits, self.rng)
        scorer, visits = self._scorer.on(self._instance), work / self._work_per_pass
        found = branch_and_bound(scorer, incumbent, control.portion(0.5), visits)
        spent = found.evaluations * self._work_per_pass
        self.work += spent + ATTACK.work_per_call
        self.evaluations += found.evaluations
        if is_first:
            self.proof_work = spent if found.proven_optimal else math.inf
        self._offer(found.nodes)
        return found.proven_optimal

    def _offer(self, nodes: np.ndarray) -> None:
        """Take a set within the limits as the plan's reply, if it is the best so far."""
        instance, plan = self._instance, self._plan
        damage = self._damage(nodes)
        if damage <= plan.damage + TIE / 2:
            return
        plan.damage, plan.reply = damage, nodes.astype(np.int32)
        core = drop_idle(instance, nodes)
        worth = self._keep(core if self._can_be_filled(core) else nodes, damage)
        # A shorter attack that still reaches the level rules out more plans.
        if worth is not None and damage - worth.min() > self._level and len(worth) == len(core):
            core = trim(instance, core[np.argsort(worth, kind="stable")], damage - self._level)
            if len(core) and self._can_be_filled(core):
                self._keep(core, self._damage(core))

    def _keep(self, nodes: np.ndarray, damage: float) -> np.ndarray | None:
        """Returns the nodes' savings, unless the attack is known."""
        if nodes in self.pool:
            return None
        worth = savings(self._instance, nodes)
        self._count(4, len(nodes))
        self.pool.add(nodes.astype(np.int32), worth, damage)
        return worth

    def _can_be_filled(self, core: np.ndarray) -> bool:
        """Whether cheap nodes make it up to an exact count, whichever k of them are protected."""
        instance = self._unprotected
        missing = (instance.exact_count or 0) - len(core)
        if missing <= 0:
            return True
        padding = cheapest_outside(instance, core)[self._k : self._k + missing]
        cost = instance.costs[core].sum() + instance.costs[padding].sum()
        return len(padding) == missing and cost <= instance.cost_limit

    def _damage(self, nodes: np.ndarray) -> float:
        self._count(1, 1)
        return price(self._pricer, survivors(self._instance, nodes))

    def _count(self, passes: float, evaluations: int) -> None:
        self.work += passes * (self._work_per_pass + ATTACK.work_per_call)
        self.evaluations += evaluations

    def _new_seed(self) -> int:
        return int(self.rng.integers(2**62))
