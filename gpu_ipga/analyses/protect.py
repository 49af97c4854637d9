"""Which nodes or edges should be protected, if the attacker then does the worst that is left?"""

import math
import threading

import numpy as np

from gpu_ipga.analyses.blind_spots import BlindSpots
from gpu_ipga.analyses.bounding import bounded, time_kept_for_a_bound
from gpu_ipga.analyses.describe import binding_limit, make_result
from gpu_ipga.analyses.interactive import interactive
from gpu_ipga.analyses.searching import reserve_time_to_finish, started
from gpu_ipga.evaluation.evaluator import Evaluator, evaluator_for, scorer_of, with_problem
from gpu_ipga.problem import Problem
from gpu_ipga.results.protection import Plan, Protection
from gpu_ipga.solvers.engine.effort import moves_for
from gpu_ipga.solvers.engine.pool import SearchPool
from gpu_ipga.solvers.protection.attacker import Attacker
from gpu_ipga.solvers.protection.candidate import Candidate, Scrutiny
from gpu_ipga.solvers.protection.parameters import DEFENCE
from gpu_ipga.solvers.protection.search import RULES, ProtectionSearch
from gpu_ipga.solvers.rehearsals import engine_rehearsals, rehearse
from gpu_ipga.solvers.shared.control import Outcome, Progress
from gpu_ipga.solvers.shared.options import MOST_NODES
from gpu_ipga.solvers.shared.restoring import drop_idle
from gpu_ipga.solvers.shared.sets import Limits, conform
from gpu_ipga.support.errors import require_integer
from gpu_ipga.support.progress import WORST_CASE
from gpu_ipga.support.storage import PathLike

_BOUNDING_EFFORT = 3  # A plan's guarantee is worth more work than that of a mere attack.


@interactive(WORST_CASE)
def protect(
    problem: Problem,
    k: int,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    effort: float | None = None,
    backend: str | Evaluator = "auto",
    threads: int | None = None,
    checkpoint: PathLike | None = None,
    checkpoint_seconds: float = 10,
    progress: Progress | bool | None = None,
    stop: threading.Event | None = None,
) -> Protection:
    """Search for the at most `k` elements whose protection makes the attacker's best reply least.

    They add to `problem.protected`. `effort` scales the search for plans, and not the attack that
    the best one faces at the end. The other arguments are those of `solve`.

    >>> import networkx as nx
    >>> protect(Problem(nx.path_graph(7), rho=1, L=1), 3).protected
    [2, 3, 4]
    """
    require_integer("k", k, 0, MOST_NODES)
    control = started(seed, time_limit, effort, checkpoint, checkpoint_seconds, progress, stop)
    work = moves_for(effort, DEFENCE.work, control.timed)
    problem.require_feasible()
    evaluator = evaluator_for(problem, backend, threads)
    most = min(k, len(problem.instance.cheapest_first))
    if _can_be_starved(problem, most):
        nouns = f"{problem.model.elements.noun}s"
        control.notes.append(
            f"Protecting the cheapest {nouns} could leave no affordable set of exactly "
            f"L={problem.L} {nouns}. That is no safety, since a real attacker would take fewer. So "
            "the attacker here may take fewer: these are the answers for at_most=true."
        )
        problem = problem.replace(at_most=True)
        evaluator = with_problem(evaluator, problem)
    blind_spots = BlindSpots(problem, control, seed, effort=effort)
    reserve_time_to_finish(problem, control, sets=2)
    settings = {"solver": "protect", "k": int(k), "seed": int(seed), "effort": effort}
    rehearse(engine_rehearsals(problem.instance))
    bounding_effort = _BOUNDING_EFFORT * (effort or 1)
    with (
        control.checkpointed(problem.instance, settings),
        time_kept_for_a_bound(problem.instance, control, bounding_effort),
        SearchPool(problem.instance, evaluator.threads, control) as searches,
    ):
        attacker = Attacker(scorer_of(evaluator), most, searches, seed, control)
        search = ProtectionSearch(attacker, most, work, seed, control)
        search.run()
        cut_short = control.stop_reason("")
    rows = _final_rows(search, attacker, most)
    best, proved = rows[-1], search.is_proved(most)
    ending = "stall" if best.scrutiny >= Scrutiny.AUDITED else "time_limit"
    stopped = cut_short or ("effort" if work < math.inf else ending)

    protected = problem.reduction.elements_of(best.nodes)
    is_exact = best.scrutiny is Scrutiny.PROVED
    guarded = problem.replace(protected=[*problem.protected, *protected])
    outcome = Outcome(_reply(problem, best), attacker.evaluations, "proved" if proved else stopped)
    outcome.proven_optimal, outcome.upper_bound = is_exact, best.damage if is_exact else None
    settings["time_limit"] = time_limit
    guarding = with_problem(evaluator, guarded)
    checked = bounded(guarding, outcome, seed, control, bounding_effort)
    outcome.upper_bound = checked.upper_bound
    worst = make_result(guarding, outcome, control, settings)
    worst.proven_optimal |= checked.proven_optimal and checked.nodes is outcome.nodes
    worst.binding_limit = binding_limit(guarded, outcome.nodes)
    plans = [_plan(evaluator, row, n, search.is_proved(n)) for n, row in enumerate(rows)]
    hidden = blind_spots.of_set(guarding, worst, "against this plan, " * bool(best.nodes))
    if best.nodes and not hidden:  # The gain of the plan may still be understated.
        bare, when = plans[0], "without protection, "
        hidden = blind_spots.of_worst_case(evaluator, bare.attack, bare.damage, when)
    worst.caveats += hidden
    return Protection(
        protected=protected,
        worst=worst,
        proven_optimal=proved,
        lower_bound=min(float(search.lower_bounds[-1]), worst.damage),
        attacked_afresh=best.scrutiny >= Scrutiny.AUDITED,
        plans=plans,
        rules_of_thumb={
            name: _plan(evaluator, rule, most, False)
            for name, rule in zip(RULES, search.rules, strict=False)
            if most and rule.scrutiny >= Scrutiny.PROBED
        },
    )


def _can_be_starved(problem: Problem, k: int) -> bool:
    """Whether some plan leaves no affordable set of exactly L elements."""
    guarded = problem.instance.with_protected(problem.instance.cheapest_first[:k])
    return guarded.most_affordable < (problem.instance.exact_count or 0)


def _final_rows(search: ProtectionSearch, attacker: Attacker, k: int) -> list[Candidate]:
    """The best plan for each number up to k, when all that is shown has faced every attack."""
    while True:
        known = len(attacker.pool)
        for rule in search.rules:
            attacker.recall(rule)
        rows = [search.best(size) for size in range(k + 1)]
        if len(attacker.pool) == known:
            return rows


def _reply(problem: Problem, plan: Candidate) -> np.ndarray:
    if not problem.instance.exact_count:
        return drop_idle(problem.instance, plan.reply)
    guarded = problem.instance.with_protected(plan.nodes)
    return conform(guarded, plan.reply, Limits.of(guarded), np.random.default_rng(0))


def _plan(evaluator: Evaluator, candidate: Candidate, k: int, proved: bool) -> Plan:
    problem = evaluator.problem
    reply = np.sort(_reply(problem, candidate))
    counts, size = scorer_of(evaluator).counts([reply]), problem.model.in_unit
    return Plan(
        k=k,
        protected=problem.reduction.elements_of(candidate.nodes),
        damage=float(counts.damage[0]),
        largest_component=size(int(counts.largest[0])),
        links=size(int(counts.links[0])),
        attack=problem.reduction.elements_of(reply),
        proven_optimal=proved,
        supplied=size(int(counts.connectivity[0])) if problem.model.source_nodes else None,
    )
