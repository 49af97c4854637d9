"""The public face of the back ends."""

import copy
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from gpu_ipga.evaluation.backend import DeviceBackend
from gpu_ipga.evaluation.choice import choose_backend
from gpu_ipga.evaluation.masks import host_masks, is_on_gpu
from gpu_ipga.evaluation.scorer import Scorer
from gpu_ipga.network.subdivision import on_nodes
from gpu_ipga.problem import Problem, require_problem
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.machine import thread_count


class _Fields(NamedTuple):
    links: np.ndarray
    largest_component: np.ndarray
    cost: np.ndarray
    damage: np.ndarray
    fitness: np.ndarray


class Scores(_Fields):
    """One entry per mask. `fitness` is `damage` for an affordable set, and −2 otherwise.

    It unpacks into five arrays. `connected_pairs` is a sixth under `connectivity="pairs"`, and
    `supplied` is one where the problem has `sources`.
    """

    connected_pairs: np.ndarray | None = None
    supplied: np.ndarray | None = None

    def __new__(
        cls,
        links: np.ndarray,
        largest_component: np.ndarray,
        cost: np.ndarray,
        damage: np.ndarray,
        fitness: np.ndarray,
        *,
        connected_pairs: np.ndarray | None = None,
        supplied: np.ndarray | None = None,
    ) -> "Scores":
        scores = tuple.__new__(cls, (links, largest_component, cost, damage, fitness))
        if connected_pairs is not None:
            scores.connected_pairs = connected_pairs
        if supplied is not None:
            scores.supplied = supplied
        return scores

    def _asdict(self) -> dict[str, Any]:
        return super()._asdict() | vars(self)

    def _replace(self, /, **changes: Any) -> "Scores":
        own = {key: changes.pop(key, getattr(self, key)) for key in ("connected_pairs", "supplied")}
        return Scores(*super()._replace(**changes), **own)

    __replace__ = _replace  # This is what `copy.replace` calls.


class Evaluator:
    """Scores a batch of removal masks at once.

    `masks` has a row per individual and a column per entry of `problem.elements`; True means
    removed. Rows may remove any of them: keeping to L and to `protected` is the solvers' job. All
    back ends give the same bits. `literal` uses the paper's traces, on `numpy` or `cupy`.

    With `packed=True`, a call takes masks with a bit per element, as
    `np.packbits(masks, axis=1)` makes them. They need an eighth of the memory. Bits past the
    last element are ignored.

    Masks that are already on the GPU, as a CuPy array or any DLPack tensor, get CuPy arrays as
    scores from the GPU back ends. All other masks get NumPy arrays.

    >>> import networkx as nx
    >>> problem = Problem(nx.path_graph(5), L=1)
    >>> Evaluator(problem)([problem.encode([2])]).largest_component.tolist()
    [2]
    """

    def __init__(
        self,
        problem: Problem,
        backend: str = "auto",
        threads: int | None = None,
        *,
        device: int = 0,
        literal: bool = False,
    ) -> None:
        require_problem(problem)
        self.problem, self.threads = problem, thread_count(threads)
        self._backend = choose_backend(
            on_nodes(problem.model), backend, self.threads, device, literal
        )
        self._size, self._field = len(problem.costs), problem.model.measure.field
        self._in_unit = problem.model.in_unit if problem.model.decimals else None

    @property
    def backend(self) -> str:
        """The back end that has really done the work."""
        return self._backend.name

    def __call__(self, masks: ArrayLike, *, packed: bool = False) -> Scores:
        instance, backend = self.problem.instance, self._backend
        prices = instance.costs[: self._size], instance.objective
        if is_on_gpu(masks) and backend.takes_device_masks:
            on_device = cast(DeviceBackend, backend)
            grades = on_device.score_device_masks(masks, packed, *prices)
        else:
            masks = host_masks(masks, self._size, packed)
            grades = backend.score_masks(masks, *prices)
        rows, cost, damage, fitness = grades
        if self._in_unit:
            powers = 1, self.problem.model.measure.power, 1
            rows = [self._in_unit(row, power) for row, power in zip(rows, powers, strict=False)]  # type: ignore[assignment]
        own = {self._field: rows[1]} | {"largest_component": rows[-1]}
        return Scores(links=rows[0], cost=cost, damage=damage, fitness=fitness, **own)


def evaluator_for(problem: Problem, backend: str | Evaluator, threads: int | None) -> Evaluator:
    if not isinstance(backend, Evaluator):
        return Evaluator(problem, backend, threads)
    if backend.problem is not problem:
        raise InputError("The Evaluator belongs to another Problem. Make one for this problem.")
    return backend


def with_problem(evaluator: Evaluator, problem: Problem) -> Evaluator:
    """The same back end, for a problem that differs only in its costs and limits."""
    other = copy.copy(evaluator)
    other.problem = problem
    return other


def scorer_of(evaluator: Evaluator) -> Scorer:
    """The evaluator's back end, for solvers. It checks nothing, so it is not public."""
    return Scorer(evaluator.problem.instance, evaluator._backend, evaluator.threads)  # noqa: SLF001
