"""Which nodes or edges should be protected, if the attacker then does the worst that is left?"""

import hashlib
import math
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gpu_ipga.analyses.blind_spots import BlindSpots
from gpu_ipga.analyses.bounding import bounded, time_kept_for_a_bound
from gpu_ipga.analyses.describe import binding_limit, make_result
from gpu_ipga.analyses.interactive import interactive
from gpu_ipga.analyses.protection_costs import GivenCosts, caveats_on, protection_costs_for
from gpu_ipga.analyses.searching import reserve_time_to_finish, started
from gpu_ipga.evaluation.evaluator import Evaluator, evaluator_for, scorer_of, with_problem
from gpu_ipga.problem import Problem
from gpu_ipga.results.protection import Plan, Protection
from gpu_ipga.solvers.engine.effort import moves_for
from gpu_ipga.solvers.engine.pool import SearchPool
from gpu_ipga.solvers.protection.allowance import (
    Allowance,
    Prices,
    levels_of_count,
    levels_of_spending,
)
from gpu_ipga.solvers.protection.attacker import Attacker
from gpu_ipga.solvers.protection.candidate import Candidate, Scrutiny
from gpu_ipga.solvers.protection.parameters import DEFENCE
from gpu_ipga.solvers.protection.search import ProtectionSearch
from gpu_ipga.solvers.rehearsals import engine_rehearsals, rehearse
from gpu_ipga.solvers.shared.control import Control, Outcome, Progress
from gpu_ipga.solvers.shared.options import MOST_NODES
from gpu_ipga.solvers.shared.restoring import drop_idle
from gpu_ipga.solvers.shared.sets import Limits, conform
from gpu_ipga.support.errors import InputError, require_integer, require_number
from gpu_ipga.support.progress import WORST_CASE
from gpu_ipga.support.storage import PathLike

_BOUNDING_EFFORT = 3  # A plan's guarantee is worth more work than that of a mere attack.


@interactive(WORST_CASE)
def protect(
    problem: Problem,
    k: int | None = None,
    *,
    protection_budget: float | None = None,
    protection_costs: GivenCosts | None = None,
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
    """Search for the elements whose protection makes the attacker's best reply least.

    The plan adds to `problem.protected`. It has at most `k` elements, and costs at most
    `protection_budget`. Give either limit, or both.

    `protection_costs` is the name of a column or attribute, a mapping from elements, or one number
    for all. With a budget, it defaults to the column `protection_cost`. An element with no cost, or
    an infinite one, is never protected. The attacker's costs and budget are a separate matter.

    `effort` scales the search for plans, and not the attack that the best one faces at the end.
    The other arguments are those of `solve`.

    >>> import networkx as nx
    >>> problem = Problem(nx.path_graph(7), rho=1, L=1)
    >>> protect(problem, 3).protected
    [2, 3, 4]
    >>> found = protect(problem, protection_budget=25, protection_costs=10)
    >>> found.protected, found.cost, found.left_over
    ([3], 10.0, 15.0)
    """
    _require_limits(problem, k, protection_budget)
    control = started(seed, time_limit, effort, checkpoint, checkpoint_seconds, progress, stop)
    work = moves_for(effort, DEFENCE.work, control.timed)
    problem.require_feasible()
    k = None if k is None else int(k)
    budget = None if protection_budget is None else float(protection_budget)
    settings: dict[str, Any] = {"solver": "protect", "k": k, "seed": int(seed), "effort": effort}
    costs, identity = None, settings
    if budget is not None or protection_costs is not None:
        costs, stored, notes = protection_costs_for(problem, protection_costs)
        control.notes += notes
        settings["protection_budget"] = budget
        identity = settings | {"protection_costs": hashlib.sha256(costs.tobytes()).hexdigest()}
        settings["protection_costs"] = stored
    levels = _levels(problem, k, budget, costs)
    evaluator = evaluator_for(problem, backend, threads)
    if _can_be_starved(problem, levels[-1]):
        control.notes.append(_on_starving(problem, costs is not None))
        problem = problem.replace(at_most=True)
        evaluator = with_problem(evaluator, problem)
    blind_spots = BlindSpots(problem, control, seed, effort=effort)
    reserve_time_to_finish(problem, control, sets=2)
    rehearse(engine_rehearsals(problem.instance))
    bounding_effort = _BOUNDING_EFFORT * (effort or 1)
    with (
        control.checkpointed(problem.instance, identity),
        SearchPool(problem.instance, evaluator.threads, control) as searches,
    ):
        with time_kept_for_a_bound(problem.instance, control, bounding_effort):
            attacker = Attacker(scorer_of(evaluator), levels[-1].most, searches, seed, control)
            search = ProtectionSearch(attacker, levels, work, seed, control)
            search.run()
            cut_short = control.stop_reason("")
        bound_for = partial(_bound_for, evaluator, seed, control, bounding_effort)
        rows, checked = _bounded_rows(search, attacker, bound_for)
    best, proved = rows[-1], search.is_proved(len(levels) - 1)
    is_audited = best.scrutiny >= Scrutiny.AUDITED
    if not is_audited:
        cut_short = cut_short or control.stop_reason("")
    ending = "stall" if is_audited else "time_limit"
    stopped = cut_short or ("effort" if work < math.inf else ending)

    guarding = _guarded_by(evaluator, best)
    outcome = Outcome(_reply(problem, best), attacker.evaluations, "proved" if proved else stopped)
    outcome.proven_optimal, outcome.upper_bound = checked.proven_optimal, checked.upper_bound
    worst = make_result(guarding, outcome, control, settings | {"time_limit": time_limit})
    worst.binding_limit = binding_limit(guarding.problem, outcome.nodes)
    plans = [_plan(evaluator, row, levels[n], search.is_proved(n)) for n, row in enumerate(rows)]
    if costs is not None:
        worst.caveats += caveats_on(problem, costs, budget, outcome.nodes)
    hidden = blind_spots.of_set(guarding, worst, "against this plan, " * bool(best.nodes))
    if best.nodes and not hidden:  # The gain of the plan may still be understated.
        bare, when = plans[0], "without protection, "
        hidden = blind_spots.of_worst_case(evaluator, bare.attack, bare.damage, when)
    worst.caveats += hidden
    return Protection(
        protected=problem.reduction.elements_of(best.nodes),
        worst=worst,
        proven_optimal=proved,
        lower_bound=min(float(search.lower_bounds[-1]), worst.damage),
        attacked_afresh=is_audited,
        plans=plans,
        rules_of_thumb={
            name: _plan(evaluator, rule, levels[-1], False)
            for name, rule in zip(search.rule_names, search.rules, strict=False)
            if levels[-1].most and rule.scrutiny >= Scrutiny.PROBED
        },
        costs=None if costs is None else costs[list(best.nodes)].tolist(),
    )


def _require_limits(problem: Problem, k: int | None, budget: float | None) -> None:
    if k is None and budget is None:
        raise InputError(
            f"protect needs a limit. Give k=3 or another whole number of "
            f"{problem.model.elements.noun}s, or the money to spend as protection_budget."
        )
    if k is not None:
        require_integer("k", k, 0, MOST_NODES)
    if budget is not None:
        require_number("protection_budget", budget, 0)


def _levels(
    problem: Problem, k: int | None, budget: float | None, costs: np.ndarray | None
) -> list[Allowance]:
    """The limits for which the answer has a plan. `costs` has one for each element."""
    instance = problem.instance
    if costs is not None:  # Where only edges fail, the instance has further nodes after those.
        costs = np.pad(np.where(np.isnan(costs), math.inf, costs), (0, instance.size - len(costs)))
    prices = Prices(instance.removable, costs)
    if budget is None:
        return levels_of_count(prices, k or 0)
    return levels_of_spending(prices, budget, k)


def _can_be_starved(problem: Problem, allowance: Allowance) -> bool:
    """Whether some plan may leave no affordable set of exactly L elements.

    With unequal costs of protection this errs towards yes, since it takes the largest plan to
    consist of the elements that are cheapest to attack.
    """
    cheapest = problem.instance.cheapest_first
    within_reach = cheapest[np.array(allowance.prices.costs)[cheapest] <= allowance.limit]
    guarded = problem.instance.with_protected(within_reach[: allowance.most])
    return guarded.most_affordable < (problem.instance.exact_count or 0)


def _on_starving(problem: Problem, has_costs: bool) -> str:
    nouns = f"{problem.model.elements.noun}s"
    which = f"{nouns} that are cheapest to attack might" if has_costs else f"cheapest {nouns} could"
    return (
        f"Protecting the {which} leave no affordable set of exactly L={problem.L} {nouns}. That is "
        "no safety, since a real attacker would take fewer. So the attacker here may take fewer: "
        "these are the answers for at_most=true."
    )


def _bounded_rows(
    search: ProtectionSearch, attacker: Attacker, bound_for: Callable[[Candidate], Outcome]
) -> tuple[list[Candidate], Outcome]:
    """The best plan of each level, and the bound on the last of them.

    The search for a bound may meet a worse attack. All plans then face that too, and if another
    takes the lead, it needs a bound of its own.
    """
    bounds: dict[tuple[int, ...], Outcome] = {}
    rows = _final_rows(search, attacker)
    while (best := rows[-1]).nodes not in bounds:
        bounds[best.nodes] = checked = bound_for(best)
        if search.reconsider(best, checked.nodes):
            rows = _final_rows(search, attacker)
    # The plan's reply may have been proved since its bound was found.
    return rows, bound_for(best) if best.scrutiny is Scrutiny.PROVED else bounds[best.nodes]


def _final_rows(search: ProtectionSearch, attacker: Attacker) -> list[Candidate]:
    """The best plan of each level, when all that is shown has faced every attack."""
    while True:
        known = len(attacker.pool)
        for rule in search.rules:
            attacker.recall(rule)
        rows = [search.best(level) for level in range(len(search.levels))]
        if len(attacker.pool) == known:
            return rows


def _bound_for(
    evaluator: Evaluator, seed: int, control: Control, effort: float, plan: Candidate
) -> Outcome:
    """A bound on the plan's worst case, with the worst attack that is then known."""
    known = Outcome(_reply(evaluator.problem, plan), 0, "")
    if plan.scrutiny is Scrutiny.PROVED:
        known.proven_optimal, known.upper_bound = True, plan.damage
    return bounded(_guarded_by(evaluator, plan), known, seed, control, effort)


def _guarded_by(evaluator: Evaluator, plan: Candidate) -> Evaluator:
    problem = evaluator.problem
    protected = [*problem.protected, *problem.reduction.elements_of(plan.nodes)]
    return with_problem(evaluator, problem.replace(protected=protected))


def _reply(problem: Problem, plan: Candidate) -> np.ndarray:
    if not problem.instance.exact_count:
        return drop_idle(problem.instance, plan.reply)
    guarded = problem.instance.with_protected(plan.nodes)
    return conform(guarded, plan.reply, Limits.of(guarded), np.random.default_rng(0))


def _plan(evaluator: Evaluator, candidate: Candidate, level: Allowance, proved: bool) -> Plan:
    problem = evaluator.problem
    reply = np.sort(_reply(problem, candidate))
    counts, size = scorer_of(evaluator).counts([reply]), problem.model.in_unit
    has_budget = level.budget < math.inf
    return Plan(
        k=len(candidate.nodes) if has_budget else level.most,
        protected=problem.reduction.elements_of(candidate.nodes),
        damage=float(counts.damage[0]),
        largest_component=size(int(counts.largest[0])),
        links=size(int(counts.links[0])),
        attack=problem.reduction.elements_of(reply),
        proven_optimal=proved,
        supplied=size(int(counts.connectivity[0])) if problem.model.source_nodes else None,
        budget=float(level.budget) if has_budget else None,
        cost=candidate.cost if level.prices.are_given else None,
    )
