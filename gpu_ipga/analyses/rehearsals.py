"""Tiny runs whose only use is that they leave their kernels in the cache."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from gpu_ipga.analyses.dismantle import dismantle
from gpu_ipga.analyses.front import find_front
from gpu_ipga.analyses.protect import protect
from gpu_ipga.analyses.rank import rank
from gpu_ipga.analyses.solve import solve
from gpu_ipga.evaluation.evaluator import Evaluator, scorer_of
from gpu_ipga.network.generators import generate_network
from gpu_ipga.network.graph import build_network
from gpu_ipga.network.types import UNTYPED
from gpu_ipga.problem import Problem
from gpu_ipga.solvers.engine.borders.decycling import decycle
from gpu_ipga.solvers.engine.cuts.stock import CutStock
from gpu_ipga.solvers.engine.individual import Strategy
from gpu_ipga.solvers.engine.local_search import LocalSearch
from gpu_ipga.solvers.engine.operators import Operator
from gpu_ipga.solvers.exact.search import branch_and_bound
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.forest import new_forest
from gpu_ipga.solvers.shared.restoring import drop_idle, restore_under_cap
from gpu_ipga.solvers.shared.sets import Limits
from gpu_ipga.support.compiling import COMPILING, KernelBusyError

_MOVES = 2000
_ON_CPU: dict[str, Any] = {"backend": "numba", "threads": 1}


def _layers(**options: Any) -> Problem:
    return Problem(generate_network(scale=0.3), L=3, **options)


def _ring(size: int = 40, **options: Any) -> Problem:
    nodes = np.arange(size)
    edges = np.column_stack([nodes, np.roll(nodes, 1)])
    return Problem(build_network(range(size), np.full(size, UNTYPED), edges), L=3, **options)


def _improve(operator: Operator, **options: Any) -> None:
    problem, rng = _ring(**options).instance, np.random.default_rng(0)
    nodes, limits, strategy = problem.cheapest_first[:0], Limits.of(problem), Strategy.draw(rng)
    LocalSearch(problem).improve_by(
        operator, nodes, limits, strategy, _MOVES, rng, Control(), CutStock(problem.costs)
    )


def _found() -> None:
    problem, rng = _ring().instance, np.random.default_rng(0)
    decycle(problem.network, np.ones(problem.size), _MOVES, rng, Control())
    nodes = problem.cheapest_first[:3].astype(np.int32)
    label = problem.network.components_without(nodes).label
    restore_under_cap(new_forest(problem.model, label), nodes, 1)
    drop_idle(problem, nodes)


def _score(problem: Problem, share: float = 0, count: int = 1) -> None:
    masks = np.random.default_rng(0).random((count, len(problem.nodes))) < share
    evaluate = Evaluator(problem, **_ON_CPU)
    evaluate(masks)
    evaluate(masks)  # A slow first call has the kernel for sparse networks take over.


REHEARSALS: dict[str, Callable[[], object]] = {
    "evaluator": lambda: _score(_layers()),
    "genetic": lambda: solve(_layers(), generations=2, backend="numpy"),
    "annealing": partial(_improve, Operator.ANNEALING),
    "borders": partial(_improve, Operator.BORDERS),
    "cuts": partial(_improve, Operator.CUTS),
    "founders": _found,
    "proof": lambda: branch_and_bound(
        scorer_of(Evaluator(_ring(), **_ON_CPU)), np.arange(3), Control()
    ),
    "memetic": lambda: solve(_layers(), "memetic", effort=0.05, **_ON_CPU),
    "exact": lambda: solve(_layers(), "exact", **_ON_CPU),
    "front": lambda: find_front(_ring(), effort=0.01, **_ON_CPU),
    "dismantle": lambda: dismantle(_ring(), largest=5, time_limit=0.2, **_ON_CPU),
    "rank": lambda: rank(_ring(), time_limit=0.2, **_ON_CPU),
    "protect": lambda: protect(_layers(), 1, **_ON_CPU),
    "sparse": lambda: _score(_ring(3000), 0.2, 512),
    "pairs": lambda: solve(_ring(connectivity="pairs"), "memetic", effort=0.05, **_ON_CPU),
    "pairs by borders": partial(_improve, Operator.BORDERS, connectivity="pairs"),
    "values": lambda: _score(_ring(values={0: 1, 1: 2})),
    "generators": partial(generate_network, "ba"),
}


def rehearse_beside_others(names: Iterable[str]) -> None:
    """One whose kernel another process is compiling waits until the rest are done."""
    later, COMPILING.waits = [], False
    for name in names:
        try:
            REHEARSALS[name]()
        except KernelBusyError:
            later.append(name)
    COMPILING.waits = True
    for name in later:
        REHEARSALS[name]()
