"""`protect`: which elements to protect, if the attacker then does the worst that is left."""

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

# The bound on a plan gets this many times the work of the bound on an ordinary worst set.
_BOUNDING_EFFORT = 3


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
    """Search for the elements to protect, so that the worst attack left does least damage.

    The attacker knows the plan, and takes the worst set of unprotected elements within the
    problem's limits. The plan adds to `problem.protected`. Limit it by `k`, by `protection_budget`,
    or by both.

    Parameters
    ----------
    problem : Problem
        The network, what can fail in it, the measure of damage and the attacker's limits.
    k : int, optional
        The most elements that the plan may protect.
    protection_budget : float, optional
        The most that the plan may cost, in the unit of `protection_costs`. It is separate from the
        attacker's budget.
    protection_costs : float, str or mapping, optional
        The cost of protecting each element: one number for all, the name of a column or attribute,
        or a mapping from elements to costs. With a budget, the default is the column
        "protection_cost". An element with no cost, or an infinite one, is never protected.
    seed : int, default 0
        The seed of the random choices. Without `time_limit`, one seed gives one result on every
        back end and with any number of threads.
    time_limit : float, optional
        The most seconds to search. Reading, compiling and loading code are not counted.
    effort : float, optional
        The work spent on the search for plans, as a multiple of the usual amount; at least 0.001.
        It does not scale the attack that the best plan faces at the end.
    backend : {"auto", "numba", "numpy", "cuda", "cupy"} or Evaluator, default "auto"
        The code that scores sets: "numba" or "numpy" on the CPU, and "cuda" or "cupy" on an NVIDIA
        GPU. "auto" chooses by speed. All give the same scores. An `Evaluator` of this problem is
        used as it is.
    threads : int, optional
        The number of CPU threads. The default is one for each core that the process may use. An
        `Evaluator` that is given as `backend` keeps its own number.
    checkpoint : str or path, optional
        A file in which the search saves its state. If the file exists, the search goes on from it.
        A file from another problem or from other settings is refused.
    checkpoint_seconds : float, default 10
        The seconds between two saves of the checkpoint.
    progress : bool or callable, optional
        True shows a progress bar. A function is called as `progress(done, best)`, with the share of
        the work that is done, from 0 to 1, and the damage of the worst attack on the best plan so
        far.
    stop : threading.Event, optional
        Setting this event ends the work early, with the best answer so far. An interrupt does the
        same in a notebook, or while the progress bar shows.

    Returns
    -------
    Protection
        The plan as `protected`, the attack that remains as `worst`, and as `plans` the best plan
        for each smaller count or level of spending.

    Raises
    ------
    InputError
        If neither limit is given, if a budget is given and no costs are found, if no attack of
        exactly L elements is affordable, or if another argument is not valid.

    References
    ----------
    - Moreno-Centeno and Karp, 2013: implicit hitting sets.
    - Israeli and Wood, 2002: the covering step.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> problem = gpu_ipga.Problem.plain(nx.path_graph(7), L=1)
    >>> gpu_ipga.protect(problem, 3).protected
    [2, 3, 4]
    >>> found = gpu_ipga.protect(problem, protection_budget=25, protection_costs=10)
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
    # The checkpoint is known by `identity`, which has a digest of the costs where the settings only
    # name them.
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
    # A plan is audited once a fresh, full search has attacked it.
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
    # The defaults may still hide a worse attack on the unprotected network, and so understate the
    # plan's gain.
    if best.nodes and not hidden:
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
    """List the rising limits for each of which the answer has a plan. The last is the user's own.

    `costs` has the cost of protecting each element, or is None if only the count matters.
    """
    instance = problem.instance
    if costs is not None:  # Where only edges fail, the instance has further nodes after those.
        costs = np.pad(np.where(np.isnan(costs), math.inf, costs), (0, instance.size - len(costs)))
    prices = Prices(instance.removable, costs)
    if budget is None:
        return levels_of_count(prices, k or 0)
    return levels_of_spending(prices, budget, k)


def _can_be_starved(problem: Problem, allowance: Allowance) -> bool:
    """Say whether some plan may leave the attacker no affordable set of exactly L elements.

    With unequal costs of protection this errs towards yes, since it takes the largest plan to
    consist of the elements that are cheapest to attack.
    """
    cheapest = problem.instance.cheapest_first
    within_reach = cheapest[np.array(allowance.prices.costs)[cheapest] <= allowance.limit]
    guarded = problem.instance.with_protected(within_reach[: allowance.most])
    return guarded.most_affordable < (problem.instance.exact_count or 0)


def _on_starving(problem: Problem, has_costs: bool) -> str:
    """Return the note that explains why the attacker may take fewer than exactly L elements."""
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
    """Return the best plan of each level, and the bound on the last of them.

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
    """Return the best plan of each level, once those and the rules of thumb have met all attacks.

    Judging a plan may add an attack to the pool, so this repeats until the pool stops growing.
    """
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
    """Return a bound on the plan's worst case, with the worst attack that is then known."""
    known = Outcome(_reply(evaluator.problem, plan), 0, "")
    if plan.scrutiny is Scrutiny.PROVED:
        known.proven_optimal, known.upper_bound = True, plan.damage
    return bounded(_guarded_by(evaluator, plan), known, seed, control, effort)


def _guarded_by(evaluator: Evaluator, plan: Candidate) -> Evaluator:
    """Return an evaluator of the same problem in which the plan's elements are protected too."""
    problem = evaluator.problem
    protected = [*problem.protected, *problem.reduction.elements_of(plan.nodes)]
    return with_problem(evaluator, problem.replace(protected=protected))


def _reply(problem: Problem, plan: Candidate) -> np.ndarray:
    """Return the worst known attack on the plan: of exactly L elements, or without idle ones."""
    if not problem.instance.exact_count:
        return drop_idle(problem.instance, plan.reply)
    guarded = problem.instance.with_protected(plan.nodes)
    return conform(guarded, plan.reply, Limits.of(guarded), np.random.default_rng(0))


def _plan(evaluator: Evaluator, candidate: Candidate, level: Allowance, proved: bool) -> Plan:
    """Describe a plan of the search, and the worst known attack on it, by the elements' names."""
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
