"""The inner level: replies to a plan, from the cheapest way to find one to the dearest.

A plan first faces strong known attacks that are mended with other nodes. Then come brief local
searches from those, a short memetic search, and last branch and bound, where that is in reach.
"""

import math
from functools import partial

import numpy as np

from gpu_ipga.evaluation.scorer import Scorer
from gpu_ipga.solvers.engine.attempt import Attempt, Workspace
from gpu_ipga.solvers.engine.construction import grow
from gpu_ipga.solvers.engine.effort import Effort, default_moves
from gpu_ipga.solvers.engine.operators import Operator, shares_for
from gpu_ipga.solvers.engine.pool import SearchPool
from gpu_ipga.solvers.engine.population import Individual
from gpu_ipga.solvers.engine.rounds import Pace, Rounds
from gpu_ipga.solvers.exact.search import branch_and_bound
from gpu_ipga.solvers.memetic.search import MemeticSearch, run_memetic
from gpu_ipga.solvers.protection.attack_pool import AttackPool
from gpu_ipga.solvers.protection.candidate import Candidate, Scrutiny
from gpu_ipga.solvers.protection.parameters import ATTACK
from gpu_ipga.solvers.shared.checkpoint import State
from gpu_ipga.solvers.shared.control import Control, Outcome
from gpu_ipga.solvers.shared.options import MemeticOptions
from gpu_ipga.solvers.shared.restoring import drop_idle, savings
from gpu_ipga.solvers.shared.sets import Limits, cheapest_outside, conform, top_hubs
from gpu_ipga.support.ties import TIE


class _Probing(Rounds[Operator]):
    """Brief local searches from known attacks. The operators take turns across all plans."""

    pace = Pace(ATTACK.probes_per_round, work_share=1, time_share=1, counts_overruns=False)

    def __init__(self, attacker: "Attacker", pool: SearchPool, seed: int) -> None:
        super().__init__(pool, shares_for(pool.instance), [seed])
        self._attacker = attacker
        moves = ATTACK.probe_moves_per_node * pool.instance.size
        self.moves = int(np.clip(moves, *ATTACK.probe_moves))

    def best_value(self) -> float | None:
        return None if self._attacker.is_over() else self._attacker.plan.damage

    def play(self, operator: Operator) -> None:
        attacker, instance = self._attacker, self.pool.instance
        parents = [attacker.plan.reply, *attacker.remnants(self.pace.attempts - 1)]
        tasks = [partial(operator.child, Limits.of(instance), Individual(each)) for each in parents]
        for child in self.attempt(tasks, self.moves):
            attacker.offer(child.nodes)


class Attacker:
    """The search for ever worse attacks on plans, which keeps each such attack in `pool`.

    No plan has more than `k` nodes. An audit is a whole default search, unless `audit_effort`
    gives it a fixed effort instead.
    """

    def __init__(
        self,
        scorer: Scorer,
        k: int,
        searches: SearchPool,
        seed: int,
        control: Control,
        audit_effort: float | None = None,
    ) -> None:
        self._audit_effort = audit_effort
        self.unprotected = self._instance = instance = scorer.instance
        self._scorer, self._k, self._searches, self._control = scorer, k, searches, control
        self._workspace, self._limits = Workspace(instance), Limits.of(instance)
        self._probing = _Probing(self, searches, seed)
        self._work_per_pass = instance.steps_per_pass / ATTACK.steps_per_move
        self.plan, self._level = Candidate(()), math.inf
        self.pool, self.rng = AttackPool(), np.random.default_rng(0)
        self.work, self.evaluations = 0.0, 0
        # This is the first proof's work. It is NaN until one is tried, and infinite if that failed.
        self.proof_work = math.nan

    @property
    def can_prove(self) -> bool:
        """Whether a first proof has been tried and has succeeded."""
        return self.proof_work < math.inf

    def recall(self, plan: Candidate) -> None:
        """Let the plan face the worst of the new attacks that it does not stop."""
        pool, first = self.pool, plan.seen
        if first < len(pool):
            self._aim_at(plan, math.inf)
            damages = pool.damages[first:] * (pool.losses(self._instance.removable, first) == 0)
            if damages.max() > plan.damage + TIE:
                self.offer(self._grown(pool.nodes_of(first + int(damages.argmax()))))
        plan.seen = len(pool)

    def adopt(self, plan: Candidate, nodes: np.ndarray) -> bool:
        """Take an attack that another search has found, if it beats the plan's reply."""
        self._aim_at(plan, math.inf)
        if is_worse := self._attempt.price(nodes) > plan.damage + TIE:
            self.offer(nodes)
        return is_worse

    def attack(self, plan: Candidate, level: float = math.inf, audit_share: float = 1) -> None:
        """Take the plan to its next scrutiny. It may stop short once the damage reaches `level`."""
        self._aim_at(plan, level)
        probing = ATTACK.probe_rounds * ATTACK.probes_per_round * self._probing.moves
        is_cheap = self.proof_work < ATTACK.cheap_proof_probes * probing
        if plan.scrutiny is Scrutiny.NONE:
            reached = self._mend()
        elif is_cheap and self._prove(self._control):
            reached = Scrutiny.PROVED
        elif plan.scrutiny is Scrutiny.MENDED:
            reached = Scrutiny.PROBED
            self._spend(self._probing, probing)
        elif plan.scrutiny is Scrutiny.PROBED:
            reached = self._search()
        else:
            reached = self._audit(self._control.portion(audit_share))
        if plan.damage >= 1:
            plan.scrutiny = Scrutiny.PROVED
        elif reached >= Scrutiny.HURRIED or not self.is_over():
            plan.scrutiny = reached

    def state(self) -> State:
        counters = np.array([self.work, self.evaluations, self.proof_work])
        parts = self.pool.state() | self._probing.state() | self._searches.stock.state()
        return parts | {"attacker": counters}

    def restore(self, state: State) -> None:
        state = {"counters": np.zeros(3)} | state  # Format 1 did not count the probes.
        for part in (self.pool, self._probing, self._searches.stock):
            part.restore(state)
        self.work, evaluations, self.proof_work = state["attacker"].tolist()
        self.evaluations = int(evaluations)

    @property
    def _attempt(self) -> Attempt:
        """A new attempt, for the brief work that is done on this thread."""
        stock = self._searches.stock
        return Attempt(self._instance, self._workspace, stock, 0, self.rng, self._control)

    def _aim_at(self, plan: Candidate, level: float) -> None:
        """Make this the plan under attack, and `level` the damage at which the attack may stop."""
        if plan.nodes != self.plan.nodes:
            self._instance = self.unprotected.with_protected(plan.nodes)
            self._limits = Limits.of(self._instance)
            self._searches.instance = self._instance
        self.plan, self._level = plan, level

    def is_over(self) -> bool:
        """Return whether the attack has reached the damage that it aims at, or the time is up."""
        return self.plan.damage >= self._level or self._control.expired()

    def _mend(self) -> Scrutiny:
        """Fill up what the plan leaves of a few known attacks, or start from the hubs if none."""
        if not len(self.pool):
            self.offer(self._grown(top_hubs(self._instance, self._limits, 0)))
            return Scrutiny.MENDED
        for nodes in self.remnants():
            if not self.is_over():
                self.offer(self._grown(nodes))
        return Scrutiny.MENDED

    def remnants(self, count: int = ATTACK.mended) -> list[np.ndarray]:
        """Return what the plan leaves of `count` known attacks.

        Attacks that reach the damage aimed at come first, and among them those that lose few nodes
        are the likeliest.
        """
        pool, removable = self.pool, self._instance.removable
        if not len(pool):
            return []
        lost = pool.losses(removable, 0)
        aim = self._level if self._level < math.inf else self.plan.damage
        keys = 3.0**lost * self.rng.standard_exponential(len(lost))
        order = np.lexsort((keys, np.maximum(aim - pool.damages, 0)))
        return [nodes[removable[nodes]] for nodes in map(pool.nodes_of, order[:count])]

    def _grown(self, nodes: np.ndarray) -> np.ndarray:
        """Return these nodes as a set within the limits, with any room that is left used up."""
        passes = min(max(self._limits.most - len(nodes), 0), ATTACK.most_passes)
        self._count(passes, passes * self._instance.size)
        return grow(self._attempt, self._limits, nodes, passes, int(self.rng.integers(2)))

    def _spend(self, search: Rounds[Operator], moves: float) -> None:
        """Run a search for so many more moves. Two threads can share them, so they count half."""
        work, evaluations = search.work, search.evaluations
        search.run(Effort.fixed(search.spent + moves), self._control.portion(1))
        self.work += (search.work - work) / ATTACK.probes_per_round
        self.evaluations += search.evaluations - evaluations

    def _search(self) -> Scrutiny:
        """Attack the plan by a short memetic search from the known attacks."""
        search = MemeticSearch(self._searches, self._limits, ATTACK.population, [self._new_seed()])
        starts = [self._grown(nodes) for nodes in self.remnants()]
        search.add_sets(self._scorer, [self._reply_within_limits(), *starts])
        self._spend(search, ATTACK.search_effort * default_moves(self._instance))
        self.offer(search.population.best.nodes)
        return Scrutiny.SEARCHED

    def _audit(self, control: Control) -> Scrutiny:
        """Attack the plan by a proof if that may succeed, or else by a whole new search."""
        if self.proof_work != math.inf and self._prove(control):
            return Scrutiny.PROVED
        seed, effort = self._new_seed(), Effort.until_stalled(self._instance)
        options = MemeticOptions(effort=self._audit_effort)
        scorer, own = self._scorer.on(self._instance), control.portion(1, f"audit {seed}")
        found = run_memetic(scorer, options, seed, own, None, None if options.effort else effort)
        self.evaluations += found.evaluations
        self.offer(found.nodes)
        return Scrutiny.HURRIED if own.expired() else Scrutiny.AUDITED

    def _prove(self, control: Control) -> bool:
        """Try branch and bound on the plan, and return whether it proved the reply optimal."""
        is_first = math.isnan(self.proof_work)
        work = ATTACK.proof_work * (1 if is_first else ATTACK.later_proof_factor)
        incumbent = Outcome(self._reply_within_limits(), 0, "")
        own, visits = control.portion(0.5, f"proof {self._new_seed()}"), work / self._work_per_pass
        found = branch_and_bound(self._instance, lambda: incumbent, own, visits)
        spent = found.evaluations * self._work_per_pass
        self.work += spent + ATTACK.work_per_call
        self.evaluations += found.evaluations
        if is_first:
            self.proof_work = spent if found.proven_optimal else math.inf
        self.offer(found.nodes)
        return found.proven_optimal

    def _reply_within_limits(self) -> np.ndarray:
        return conform(self._instance, self.plan.reply, self._limits, self.rng)

    def offer(self, nodes: np.ndarray) -> None:
        """Take a set within the limits as the plan's reply, if it is the best so far."""
        instance, plan = self._instance, self.plan
        self._count(1, 1)
        damage = self._attempt.price(nodes)
        if damage <= plan.damage + TIE / 2:
            return
        plan.damage, plan.reply = damage, nodes.astype(np.int32)
        core = drop_idle(instance, nodes)
        attack = core if self._can_be_filled(core) else nodes
        if attack not in self.pool:
            self._count(4, len(attack))
            self.pool.add(attack.astype(np.int32), savings(instance, attack), damage)

    def _can_be_filled(self, core: np.ndarray) -> bool:
        """Return whether cheap nodes can fill an attack up to L, whichever k are protected."""
        instance = self.unprotected
        missing = (instance.exact_count or 0) - len(core)
        if missing <= 0:
            return True
        padding = cheapest_outside(instance, core)[self._k : self._k + missing]
        cost = instance.costs[core].sum() + instance.costs[padding].sum()
        return len(padding) == missing and cost <= instance.cost_limit

    def _count(self, passes: float, evaluations: int) -> None:
        self.work += passes * (self._work_per_pass + ATTACK.work_per_call)
        self.evaluations += evaluations

    def _new_seed(self) -> int:
        return int(self.rng.integers(2**62))
