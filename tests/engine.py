"""For tests that call into the engine."""

import numpy as np

from gpu_ipga.solvers.engine.attempt import Attempt, Workspace
from gpu_ipga.solvers.engine.stock import CutStock
from gpu_ipga.solvers.shared.control import Control


def attempt_on(problem, moves=1000, seed=0):
    instance, rng = problem.instance, np.random.default_rng(seed)
    return Attempt(instance, Workspace(instance), CutStock(instance.costs), moves, rng, Control())
