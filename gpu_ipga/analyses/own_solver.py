"""A user's own solver: it is lent an evaluator, and its answer is checked and scored here."""

import copy
import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpu_ipga.analyses.describe import binding_limit, make_result
from gpu_ipga.analyses.naming import set_named, with_its_kind
from gpu_ipga.evaluation.evaluator import Evaluator, Scores
from gpu_ipga.problem import Problem
from gpu_ipga.results.result import Result
from gpu_ipga.solvers.shared.control import Control, Outcome
from gpu_ipga.support.assumptions import NODES
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.text import amount, counted

OwnSolver = Callable[[Evaluator, int, float | None], Any]
# A note tells of a run that exceeds its time limit both by this factor and by these seconds.
_OVERRUN, _OVERRUN_SECONDS = 1.1, 0.1


class RefusedError(Exception):
    """The answer of a user's solver is not a set that the problem allows."""


class StoppedError(BaseException):
    """The comparison was stopped while a user's solver ran.

    It is no `Exception`, so that it passes any `except Exception` in the user's function.
    """


def _with_own_limits(problem: Problem) -> Problem:
    """Copy the problem with its own arrays of limits, to lend it to a user's solver.

    A solver that sorts the costs in place must not change what it and the others are judged by.
    """
    lent = copy.copy(problem)
    for name in ("costs", "removable", "nodes"):
        vars(lent)[name] = copy.copy(getattr(problem, name))
    return lent


class _LentEvaluator(Evaluator):
    """The evaluator that a user's solver gets.

    Each call counts the masks, shows progress and saves the checkpoint if that is due. After a
    stop, it raises `StoppedError`, which is the only way to end the user's function.
    """

    def __init__(self, evaluator: Evaluator, control: Control) -> None:
        vars(self).update(vars(evaluator))
        self.problem = _with_own_limits(evaluator.problem)
        self.evaluations, self._control = 0, control

    def __call__(self, masks: ArrayLike, *, packed: bool = False) -> Scores:
        if self._control.interrupted:
            raise StoppedError
        scores = super().__call__(masks, packed=packed)
        self.evaluations += len(scores.damage)
        self._control.report(0, 0)
        self._control.save_if_due()
        return scores


def run_own_solver(
    evaluator: Evaluator, name: str, solver: OwnSolver, seed: int, control: Control
) -> Result:
    """Run a user's solver once, and score its answer. Raise `RefusedError` if that is not valid."""
    _require_three_arguments(name, solver)
    problem, time_limit = evaluator.problem, control.time_limit if control.timed else None
    lent = _LentEvaluator(evaluator, control)
    answer = solver(lent, seed, time_limit)
    seconds, nodes = control.elapsed(), _nodes_of(problem, answer)
    _require_allowed(problem, nodes)
    if time_limit and seconds > max(_OVERRUN * time_limit, time_limit + _OVERRUN_SECONDS):
        control.notes.append(f"{name} took {seconds:.1f} s with seed {seed}, of {time_limit:g} s.")
    evaluations = answer.evaluations if isinstance(answer, Result) else 0
    outcome = Outcome(nodes, lent.evaluations + evaluations, "finished")
    settings = {"solver": name, "seed": seed, "time_limit": time_limit}
    result = make_result(evaluator, outcome, control, settings)
    result.seconds, result.binding_limit = seconds, binding_limit(problem, nodes)
    return result


def _require_three_arguments(name: str, solver: OwnSolver) -> None:
    try:
        inspect.signature(solver).bind(None, None, None)
    except TypeError:
        raise InputError(
            f"{name} cannot be called. Give it the arguments (evaluator, seed, time_limit)."
        ) from None
    except ValueError:  # Compiled functions may have no signature.
        pass


def _nodes_of(problem: Problem, answer: Any) -> np.ndarray:
    """Read a solver's answer, which is a `Result`, a mask or a list of names, as a set of nodes."""
    elements, nouns = problem.model.elements, f"{problem.model.elements.noun}s"
    if isinstance(answer, Result):
        answer = answer.removed
    if not isinstance(answer, Iterable) or isinstance(answer, str | Mapping):
        raise RefusedError(f"it is {answer!r:.60}. Return a list of {nouns}, or a mask.")
    items = answer.tolist() if hasattr(answer, "tolist") else list(answer)
    if elements.fail != NODES:  # An array of edges has a row with the ends of each.
        items = [tuple(x) if isinstance(x, list | np.ndarray) and len(x) < 4 else x for x in items]
    is_full = len(items) == len(elements)
    if items and all(isinstance(item, bool | np.bool_) for item in items) and not is_full:
        columns = "problem.nodes" if elements.fail == NODES else "problem.elements"
        raise RefusedError(f"its mask has {len(items):,} entries. Give one for each of {columns}.")
    try:
        distinct = set(items)
    except TypeError:
        raise RefusedError(
            f"it has lists in place of {nouns}. Return one set or one mask."
        ) from None
    # With only one or two elements, zeros and ones could be names, so only booleans then make a
    # mask.
    is_mask = is_full and distinct <= {0, 1} and (len(items) > 2 or isinstance(items[0], bool))
    if is_mask:
        return np.flatnonzero(items).astype(np.int32)
    try:
        return set_named(problem, items, "it")
    except InputError as error:
        raise RefusedError(str(error)) from None


def _require_allowed(problem: Problem, nodes: np.ndarray) -> None:
    """Raise `RefusedError` if the set has a protected element, or breaks L or the budget."""
    if len(barred := nodes[~problem.removable[nodes]]):
        raise RefusedError(f"it has the protected {with_its_kind(problem, barred[0])}. Drop it.")
    if len(nodes) > (problem.L or len(nodes)) or len(nodes) < (problem.instance.exact_count or 0):
        limit = f"{'at most' if problem.at_most else 'exactly'} L={problem.L}"
        count = counted(len(nodes), f"distinct {problem.model.elements.noun}")
        raise RefusedError(f"it has {count}. Return {limit}.")
    if (cost := problem.costs[nodes].sum()) > problem.instance.cost_limit:
        raise RefusedError(
            f"it costs {amount(cost)}. Keep to the budget of {amount(problem.budget)}."
        )
