"""pymoo's GA on sets of L nodes, with operators after its guide to subset selection."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem as PymooProblem
from pymoo.optimize import minimize

from gpu_ipga import Problem

Scorer = Callable[[np.ndarray], np.ndarray]  # It takes masks, and returns their R.


def run_pymoo(problem: Problem, damage: Scorer, until: tuple[str, float], seed: int) -> float:
    """Return the best R of an affordable set, or 0 if it found none."""
    rng, size, count = np.random.default_rng(seed), len(problem.nodes), problem.L

    def least(keys: np.ndarray) -> np.ndarray:
        return keys <= np.partition(keys, (count or 1) - 1, axis=1)[:, (count or 1) - 1, None]

    class Attack(PymooProblem):
        def _evaluate(self, masks: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"], out["G"] = -damage(masks), masks @ problem.costs - problem.cost_limit

    class KeepShared(Crossover):
        def _do(self, _: Any, parents: np.ndarray, **__: Any) -> np.ndarray:
            return least(rng.random(parents.shape[1:]) - parents.sum(axis=0))[None]

    class SwapOne(Mutation):
        def _do(self, _: Any, masks: np.ndarray, **__: Any) -> np.ndarray:
            keys, rows, swapped = rng.random(masks.shape), np.arange(len(masks)), masks.copy()
            swapped[rows, (keys * masks).argmax(axis=1)] = False
            swapped[rows, (keys * ~masks).argmax(axis=1)] = True
            return swapped

    algorithm = GA(
        pop_size=100,
        sampling=least(rng.random((100, size))),
        crossover=KeepShared(2, 1),
        mutation=SwapOne(),
        eliminate_duplicates=False,
    )
    found = minimize(Attack(n_var=size, n_obj=1, n_ieq_constr=1), algorithm, until, seed=seed)
    return 0.0 if found.F is None else -float(found.F.ravel()[0])
