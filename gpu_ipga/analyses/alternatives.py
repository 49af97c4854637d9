"""Other sets that do nearly as much damage as the worst, in another way."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpu_ipga.analyses.loss_rows import losses_of
from gpu_ipga.evaluation.evaluator import Evaluator, scorer_of
from gpu_ipga.results.loss_rows import Loss
from gpu_ipga.solvers.alternatives.search import different_sets
from gpu_ipga.solvers.dispatch import run_solver
from gpu_ipga.solvers.shared.control import Control, Outcome
from gpu_ipga.solvers.shared.options import GaOptions, MemeticOptions
from gpu_ipga.solvers.shared.restoring import drop_idle
from gpu_ipga.support.text import counted

_EFFORT = 0.15  # Each memetic search has this share of the main search's effort.


def with_alternatives(
    evaluator: Evaluator,
    found: Outcome,
    count: int,
    solver: str,
    options: Any,
    seed: int,
    control: Control,
) -> tuple[Outcome, list[Loss]]:
    """Search for up to `count` other bad sets that differ from the one that was found.

    Returns the outcome, whose set is replaced if a worse one turned up, and the other sets. A
    genetic solver is run again with its own options, and any other gives way to a brief memetic
    search.
    """
    problem, scorer = evaluator.problem, scorer_of(evaluator)
    if not isinstance(options, GaOptions):
        effort = _EFFORT * max(getattr(options, "effort", None) or 1, 0.1)
        solver, options = "memetic", MemeticOptions(effort=effort)

    def search(barred: np.ndarray, own: Control) -> np.ndarray | None:
        """Return the worst set without the barred nodes, or None if no such set is affordable."""
        instance, own.notes = problem.instance.with_protected(barred), []
        if instance.most_affordable < (instance.exact_count or 1):
            return None
        nodes = run_solver(scorer.on(instance), solver, options, seed, own, None).nodes
        return nodes if instance.exact_count else drop_idle(instance, nodes)

    worst, *others = different_sets(scorer, [found.nodes], count, search, seed, control)
    if len(others) < count:
        why = "in the time" if control.expired() else "that does any damage"
        control.notes.append(
            f"You asked for {counted(count, 'other set')}, and no "
            f"{'further ' * bool(others)}really different one was found {why}."
        )
    return replace(found, nodes=worst), losses_of(problem, others, list(map(scorer.damage, others)))
