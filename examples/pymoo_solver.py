"""pymoo's genetic algorithm on our evaluator, beside two of our solvers."""

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import gpu_ipga


def pymoo_ga(evaluator: gpu_ipga.Evaluator, seed: int, time_limit: float) -> np.ndarray:
    def masks(keys: np.ndarray) -> np.ndarray:  # The L nodes with the least keys are removed.
        return keys.argsort(axis=-1).argsort(axis=-1) < evaluator.problem.L

    class Attack(Problem):
        def _evaluate(self, keys: np.ndarray, out: dict, *_: object, **__: object) -> None:
            out["F"] = -evaluator(masks(keys)).fitness

    attack = Attack(n_var=len(evaluator.problem.elements), xl=0, xu=1)
    return masks(minimize(attack, GA(pop_size=128), ("time", time_limit), seed=seed).X)


problem = gpu_ipga.Problem(gpu_ipga.generate_network("goh"), L=10)
comparison = gpu_ipga.compare(problem, ["memetic", "ipga", pymoo_ga], seeds=3, time_limit=0.5)
for name, standing in comparison.standings.items():
    print(f"{name:10}R = {standing.mean:.4f} ± {standing.spread:.4f}, best {standing.best:.4f}")
