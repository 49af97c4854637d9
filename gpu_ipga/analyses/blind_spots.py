"""What an answer cannot show, because of a default budget, default costs or an exact L.

After the main search, a brief one runs with such a limit lifted. If it finds a set that does more
damage and that the limit rules out, the answer gets a caveat that names the set. So a caveat is
always true, while its absence proves nothing.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.evaluation.evaluator import Evaluator, scorer_of
from gpu_ipga.problem import Problem
from gpu_ipga.results.result import Result
from gpu_ipga.solvers.dispatch import run_solver
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.options import BASELINES, IpgaOptions, MemeticOptions, NoOptions
from gpu_ipga.solvers.shared.restoring import drop_idle
from gpu_ipga.solvers.shared.sets import Limits, budget_can_bind, top_hubs
from gpu_ipga.support.assumptions import EDGES, PAPER, PLAIN, plain_count
from gpu_ipga.support.compiled import NUMBA_FAULT
from gpu_ipga.support.text import amount, first_names, the_first

# The main search gives up this share of a time limit for the brief searches.
_TIME_SHARE = 0.06
# A brief memetic search has this share of the main search's effort.
_EFFORT = 0.1
# A brief genetic search has this many generations, unless the main search had fewer.
_GENERATIONS = 100
_MOST_NODES_FOR_A_QUICK_IPGA = 2000
# A set counts as worse only if its damage R is greater by more than this.
_NOTICEABLE = 1e-9
_MOST_NAMES = 10
_IN_PYTHON = "(Problem.plain in Python)"
_NO_COSTS = f"assume=plain {_IN_PYTHON} invents no costs."


class _Found(NamedTuple):
    """A set, as the instance's nodes, and its damage."""

    nodes: np.ndarray
    damage: float


class BlindSpots:
    """The brief searches that follow one main search, and the caveats that they give.

    Create this before the main search runs, since it shortens that search's time limit. `solver`
    names the main search. A quick solver is checked by a quick search, so that it stays quick.
    `uses_limits` is false for the tasks to which L and the budget do not apply.
    """

    def __init__(
        self,
        problem: Problem,
        control: Control,
        seed: int,
        solver: str = "memetic",
        *,
        effort: float | None = None,
        generations: int | None = None,
        uses_limits: bool = True,
    ) -> None:
        self._control, self._seed = control, seed
        size = problem.instance.size
        self._solver, self._options = _brief_solver(solver, effort, generations, size)
        will_search = _has_default_costs(problem)
        if uses_limits:
            may_hide = bool(_paper_defaults(problem) or problem.instance.exact_count)
            will_search = may_hide and budget_can_bind(problem.instance)
        self._seconds = _TIME_SHARE * control.time_limit if will_search and control.timed else 0
        control.time_limit -= self._seconds
        self._brief: Control | None = None

    def of_set(self, evaluator: Evaluator, result: Result, when: str = "") -> tuple[str, ...]:
        """Return the caveats on a worst set: what the default budget or an exact L hides.

        `when` is a phrase that leads into the caveat's example, such as "against this plan, ".
        """
        problem, control = evaluator.problem, self._own_control()
        answer = _Found(problem.reduction.nodes_of(result.removed), result.damage)
        # The quick solvers are run by the thousand, so they are spared where the budget is slack.
        is_worth_it = self._solver == "memetic" or result.binding_limit != "count"
        beyond = fewer = None
        if is_worth_it:
            beyond = self._beyond_budget(evaluator, answer, when, control.portion(0.6))
            fewer = self._with_fewer_nodes(evaluator, answer, when, control.portion(1))
        return tuple(filter(None, [beyond, fewer or _on_idle_nodes(problem, result)]))

    def of_worst_case(
        self, evaluator: Evaluator, removed: list[Hashable], damage: float, when: str = ""
    ) -> tuple[str, ...]:
        """Return any caveat on the default budget, for a set that is only one part of an answer."""
        answer = _Found(evaluator.problem.reduction.nodes_of(removed), damage)
        beyond = self._beyond_budget(evaluator, answer, when, self._own_control())
        return (beyond,) if beyond else ()

    def of_dismantling(
        self, evaluator: Evaluator, result: Result, largest: Any, damage: Any
    ) -> tuple[str, ...]:
        """Return a caveat if the default costs hide a smaller set that reaches the same target.

        That happens because, where a node costs its degree, many minor nodes are cheaper than a few
        hubs.
        """
        from gpu_ipga.solvers.dismantling.search import run_dismantling
        from gpu_ipga.solvers.dismantling.target import Target

        problem, control = evaluator.problem, self._own_control()
        if not _has_default_costs(problem) or len(result.removed) < 2 or control.interrupted:
            return ()
        target = Target.of(problem.replace(assume=PLAIN).instance, largest, damage)
        nodes = run_dismantling(target, evaluator.threads, self._seed, control, _EFFORT).nodes
        if len(nodes) >= len(result.removed) or problem.costs[nodes].sum() <= result.cost:
            return ()
        answer = problem.model.elements.counted(problem.reduction.nodes_of(result.removed))
        return (
            f"The default costs hide a smaller set: this answer has {answer}, "
            f"but losing {_named(problem, nodes)} also reaches the target, with R = "
            f"{scorer_of(evaluator).damage(nodes):.4f}. {_NO_COSTS}",
        )

    def of_order(self, problem: Problem, threads: int, order: np.ndarray) -> tuple[str, ...]:
        """Return a caveat if dearer elements do more damage than as many of the order's first.

        That happens because, where a node costs its degree, an order tends to put the hubs late.
        """
        if not _has_default_costs(problem) or not len(order):
            return ()
        evaluator = Evaluator(problem, "numpy" if NUMBA_FAULT else "numba", threads)
        elements = problem.model.elements
        nodes = order[: plain_count(len(elements))]
        first = _Found(nodes, scorer_of(evaluator).damage(nodes))
        plain = problem.replace(assume=PLAIN, L=len(first.nodes), at_most=True, rho=1)
        found = self._search(evaluator, plain, self._own_control())
        is_dearer = problem.costs[found.nodes].sum() > problem.costs[first.nodes].sum()
        if not (is_dearer and found.damage > first.damage + _NOTICEABLE):
            return ()
        return (
            f"The default costs favour cheap {elements.noun}s: losing "
            f"{the_first(len(nodes), elements.noun)} of this order gives R = {first.damage:.4f}, "
            f"but losing {_named(problem, found.nodes)} gives R = {found.damage:.4f}. {_NO_COSTS}",
        )

    def _beyond_budget(
        self, evaluator: Evaluator, answer: _Found, when: str, control: Control
    ) -> str | None:
        """Return a caveat if the default budget or costs rule out a set that does more damage."""
        problem = evaluator.problem
        may_hide = _paper_defaults(problem) and budget_can_bind(problem.instance)
        if not may_hide or answer.damage >= 1:
            return None
        # With no limit on the count, the fair rival of a set is one that is no larger.
        count = problem.L or max(len(answer.nodes), 1)
        plain = problem.replace(assume=PLAIN, L=count, at_most=True)
        found = self._search(evaluator, plain, control)
        cost = float(problem.costs[found.nodes].sum())
        if found.damage <= answer.damage + _NOTICEABLE or cost <= problem.instance.cost_limit:
            return None
        keeps_count = "L" not in problem.assumed or count == plain_count(len(problem.costs))
        cause, remedy = _blame(problem, "hide", "assume=plain" + f" L={count}" * (not keeps_count))
        return (
            f"{cause} a worse loss: {when}losing {_named(problem, found.nodes)} gives R = "
            f"{found.damage:.4f}, not {answer.damage:.4f}, but costs {amount(cost)} where the "
            f"budget is {amount(problem.budget)}. {remedy}"
        )

    def _with_fewer_nodes(
        self, evaluator: Evaluator, answer: _Found, when: str, control: Control
    ) -> str | None:
        """Return a caveat if fewer than exactly L elements do more damage within the budget.

        That happens because an exact L can spread the budget over elements that do little.
        """
        problem = evaluator.problem
        may_hide = (problem.instance.exact_count or 0) > 1 and budget_can_bind(problem.instance)
        if not may_hide or answer.damage >= 1:
            return None
        found = self._search(evaluator, problem.replace(at_most=True), control)
        if found.damage <= answer.damage + _NOTICEABLE or len(found.nodes) >= len(answer.nodes):
            return None
        return (
            f"Fewer {problem.model.elements.noun}s than exactly L={problem.L} do more damage "
            f"within the budget: {when}losing "
            f"{_named(problem, found.nodes)} gives R = {found.damage:.4f}, not "
            f"{answer.damage:.4f}. at_most=true makes L a limit, as assume=plain does."
        )

    def _search(self, evaluator: Evaluator, problem: Problem, control: Control) -> _Found:
        """Return the worst set that a brief search finds. The hubs are tried even out of time."""
        scorer, seed = scorer_of(evaluator).on(instance := problem.instance), self._seed
        sets = [hubs := top_hubs(instance, Limits.of(instance), seed)]
        if not control.expired():
            sets.append(run_solver(scorer, self._solver, self._options, seed, control, hubs).nodes)
        damages = scorer.counts(sets).damage
        return _Found(drop_idle(instance, sets[damages.argmax()]), float(damages.max()))

    def _own_control(self) -> Control:
        """Return a control with the time that was set aside, and any that the main search left."""
        if self._brief is None:
            self._brief = self._control.portion(1)
            self._brief.time_limit += self._seconds
            self._brief.notes = []  # How a brief search went says nothing about the answer.
        return self._brief.portion(1)


def on_given_set(problem: Problem, result: Result) -> tuple[str, ...]:
    """Return a caveat if only the default budget or costs put the user's own set over budget."""
    if not _paper_defaults(problem):
        return ()
    plain = problem.replace(assume=PLAIN)
    if plain.costs[plain.encode(result.removed)].sum() > plain.instance.cost_limit:
        return ()  # The budget that the user gave bars the set, whatever the defaults are.
    cause, remedy = _blame(problem, "keep", "assume=plain")
    return (f"{cause} this set, with its R = {result.damage:.4f}, out of every search. {remedy}",)


def _blame(problem: Problem, verb: str, setting: str) -> tuple[str, str]:
    """Return the start of a sentence on the defaults in force, and a sentence on dropping them."""
    assumed = _paper_defaults(problem)
    return (
        f"The default {' and '.join(assumed)} {verb}{'s' * (assumed == ['budget'])}",
        f"{setting} {_IN_PYTHON} invents no {' and no '.join(assumed)}.",
    )


def _brief_solver(
    solver: str, effort: float | None, generations: int | None, nodes: int
) -> tuple[str, Any]:
    """Return the name and options of the brief search that checks the answer of `solver`."""
    if solver in BASELINES and nodes > _MOST_NODES_FOR_A_QUICK_IPGA:
        return solver, NoOptions()
    if solver in ("ipga", "ga", *BASELINES):
        return "ipga", IpgaOptions(generations=min(generations or _GENERATIONS, _GENERATIONS))
    return "memetic", MemeticOptions(effort=_EFFORT * min(max(effort or 1, 0.1), 1))


def _paper_defaults(problem: Problem) -> list[str]:
    """List which of "budget" and "costs" come from the paper's defaults.

    The paper prices only nodes, so the costs are never its own where only edges fail.
    """
    names = ["budget"] if problem.model.fail == EDGES else ["budget", "costs"]
    return [name for name in names if problem.assume == PAPER and name in problem.assumed]


def _has_default_costs(problem: Problem) -> bool:
    return "costs" in _paper_defaults(problem)


def _on_idle_nodes(problem: Problem, result: Result) -> str | None:
    """Return a caveat if an exact L has forced elements into the set that add no damage."""
    if not problem.instance.exact_count or all(node["saving"] > 0 for node in result.nodes):
        return None
    nodes = problem.reduction.nodes_of(result.removed)
    if not len(idle := np.setdiff1d(nodes, drop_idle(problem.instance, nodes))):
        return None
    return (
        f"Exactly L={problem.L} forces in {_named(problem, idle)}, which "
        f"{'add' if len(idle) > 1 else 'adds'} nothing to R. at_most=true makes L a limit, as "
        "assume=plain does."
    )


def _named(problem: Problem, nodes: np.ndarray) -> str:
    """Count and name a set, the dearest element first, as in "2 nodes (Leeds, York)"."""
    dearest_first = nodes[np.argsort(-problem.costs[nodes], kind="stable")].tolist()
    elements = problem.model.elements
    names = first_names([elements.shown_at(node) for node in dearest_first], _MOST_NAMES)
    return f"{elements.counted(nodes)} ({names})"
