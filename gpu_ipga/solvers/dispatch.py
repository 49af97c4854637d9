"""Runs the search that belongs to a solver's name."""

from typing import Any

import numpy as np

from gpu_ipga.evaluation.scorer import Scorer
from gpu_ipga.solvers.shared.control import Control, Outcome
from gpu_ipga.solvers.shared.options import ADAPTIVE_BASELINES, GUARANTEE, PAPER_BASELINES
from gpu_ipga.support.compiling import loading


def run_solver(
    scorer: Scorer,
    solver: str,
    options: Any,
    seed: int,
    control: Control,
    start: np.ndarray | None,
) -> Outcome:
    """Run the solver with this name, and return what it found.

    `options` is an instance of the solver's class in `SOLVER_OPTIONS`. `start` is a set to begin
    from, or None. The baselines do not use it.
    """
    # Each solver loads on demand: SciPy and unused kernels would slow every start.
    if solver in ("memetic", "exact", GUARANTEE):
        with loading():
            from gpu_ipga.solvers.memetic.search import run_memetic
            from gpu_ipga.solvers.rehearsals import engine_rehearsals, rehearse

        rehearse(engine_rehearsals(scorer.instance))
        if solver == "memetic":
            return run_memetic(scorer, options, seed, control, start)
        with loading():
            from gpu_ipga.solvers.exact.proof import run_exact, run_guarantee

        rehearse(["witnesses"])
        if solver == GUARANTEE:
            return run_guarantee(scorer, seed, control, start, options.effort)
        return run_exact(scorer, seed, control, start)
    if solver in ADAPTIVE_BASELINES:
        with loading():
            from gpu_ipga.solvers.baselines.adaptive_sets import run_adaptive_baseline

        return run_adaptive_baseline(scorer.instance, solver, seed, control)
    if solver in PAPER_BASELINES:
        with loading():
            from gpu_ipga.solvers.baselines.search import run_baseline

        return run_baseline(scorer.instance, solver, control)
    with loading():
        from gpu_ipga.solvers.genetic.search import run_ipga

    return run_ipga(scorer, options, seed, control, start)
