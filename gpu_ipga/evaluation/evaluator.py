"""`Evaluator` and `Scores`, which are the public interface to the back ends."""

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
    """The five fields that `Scores` unpacks into."""

    links: np.ndarray
    largest_component: np.ndarray
    cost: np.ndarray
    damage: np.ndarray
    fitness: np.ndarray


class Scores(_Fields):
    """The scores that an `Evaluator` returns, as arrays with one entry per mask.

    It is a named tuple that unpacks into its first five attributes. The other two are read by
    name only. Sizes are numbers of nodes, or sums of values if the problem gives its nodes values.
    Counts are integers, but are floats if those values have decimals.

    Attributes
    ----------
    links : numpy.ndarray
        The number of routes that are left. A route is a walk whose nodes have the types of one of
        the problem's chains. If nodes have values, each route counts the value of its last node.
    largest_component : numpy.ndarray
        The size of the largest component that is left.
    cost : numpy.ndarray
        The total cost of the removed elements.
    damage : numpy.ndarray
        The damage R, from 0 if nothing is lost to 1 if everything is.
    fitness : numpy.ndarray
        The damage if the cost is within the budget, and −2 otherwise.
    connected_pairs : numpy.ndarray or None
        The pairs of nodes that can still reach each other. It is None unless the problem has
        `connectivity="pairs"`.
    supplied : numpy.ndarray or None
        The size of all that a surviving source still reaches. It is None unless the problem has
        `sources`.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> problem = gpu_ipga.Problem(nx.path_graph(5), L=1, connectivity="pairs")
    >>> scores = gpu_ipga.Evaluator(problem, "numpy")([problem.encode([2])])
    >>> links, largest_component, cost, damage, fitness = scores
    >>> largest_component.tolist(), scores.connected_pairs.tolist(), damage.tolist()
    ([2], [2], [0.8])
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
    """Score many sets of removed elements at once, on the CPU or a GPU.

    Make an evaluator once for a problem, and then call it with batches of masks. A mask is a set
    written as one true-or-false entry per element. This is the way to drive a search of your own.
    All back ends return the same scores, bit for bit.

    Parameters
    ----------
    problem : Problem
        The network, what can fail in it, the measure, the costs and the budget.
    backend : {"auto", "numba", "numpy", "cuda", "cupy"}, default "auto"
        The code that scores. "numba" is the compiled CPU kernel and "cuda" the GPU kernels.
        "numpy" and "cupy" use array operations on the CPU and the GPU. "auto" starts on the CPU,
        with NumPy if Numba cannot run. If there is a GPU, it opens that once enough work has come,
        and uses it for the sizes of batch at which it is faster.
    threads : int, optional
        The most CPU threads that the "numba" back end uses, from 1 to 4096. The default is the
        number of cores that this process may use.
    device : int, default 0
        The number of the GPU, counted from 0.
    literal : bool, default False
        Whether to count routes by the paper's traces of dense matrices. That gives the same counts
        far more slowly, and serves as a check on small networks. It runs on "numpy", which "auto"
        then chooses, or on "cupy". It cannot take your own chains, directions, values or failing
        edges.

    Attributes
    ----------
    problem : Problem
        The problem whose sets are scored.
    threads : int
        The most CPU threads that are used.

    Raises
    ------
    InputError
        If an argument is not valid, or the chosen back end cannot run on this machine or problem.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> problem = gpu_ipga.Problem(nx.path_graph(5), L=1)
    >>> evaluate = gpu_ipga.Evaluator(problem, backend="numpy")
    >>> scores = evaluate([problem.encode([0]), problem.encode([2])])
    >>> scores.largest_component.tolist()
    [4, 2]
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
        """The name of the back end in use: "numba", "numpy", "cuda" or "cupy".

        Under `backend="auto"` with a GPU, it is the one that has scored the most masks so far.
        """
        return self._backend.name

    def __call__(self, masks: ArrayLike, *, packed: bool = False) -> Scores:
        """Score a batch of masks.

        A mask may remove any elements. It is not checked against the problem's `L` or its
        protected elements, so a search must keep to those itself.

        Parameters
        ----------
        masks : array_like
            A row for each set and a column for each entry of `problem.elements`. True or 1 means
            that the element is removed. Masks that are already on the GPU, as a CuPy array or any
            DLPack tensor, are scored there by the GPU back ends.
        packed : bool, default False
            Whether the masks have one bit per element, as `numpy.packbits(masks, axis=1)` makes
            them. They then need an eighth of the memory. Bits past the last element are ignored.

        Returns
        -------
        Scores
            Arrays with one entry per mask. They are CuPy arrays if the masks were scored where
            they lay on the GPU, and NumPy arrays otherwise.

        Raises
        ------
        InputError
            If the masks have the wrong shape, type or values, if they are on a GPU that this
            evaluator does not use, or if the GPU fails and the CPU cannot take over.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> import numpy as np
        >>> evaluate = gpu_ipga.Evaluator(gpu_ipga.Problem(nx.path_graph(5), L=1), "numpy")
        >>> each_node_alone = np.eye(5, dtype=bool)
        >>> evaluate(each_node_alone).largest_component.tolist()
        [4, 3, 2, 3, 4]
        >>> evaluate(np.packbits(each_node_alone, axis=1), packed=True).largest_component.tolist()
        [4, 3, 2, 3, 4]
        """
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
            # Back ends count in whole steps of the values' last decimal, so convert to the user's
            # unit. The rows are the routes, the measure, and any further row for the largest
            # component.
            powers = 1, self.problem.model.measure.power, 1
            rows = [self._in_unit(row, power) for row, power in zip(rows, powers, strict=False)]  # type: ignore[assignment]
        own = {self._field: rows[1]} | {"largest_component": rows[-1]}
        return Scores(links=rows[0], cost=cost, damage=damage, fitness=fitness, **own)


def evaluator_for(problem: Problem, backend: str | Evaluator, threads: int | None) -> Evaluator:
    """Return an evaluator for the problem, given a back end's name or an evaluator to reuse."""
    if not isinstance(backend, Evaluator):
        return Evaluator(problem, backend, threads)
    if backend.problem is not problem:
        raise InputError("The Evaluator belongs to another Problem. Make one for this problem.")
    return backend


def with_problem(evaluator: Evaluator, problem: Problem) -> Evaluator:
    """Return an evaluator with the same back end, for a problem with other costs or limits."""
    other = copy.copy(evaluator)
    other.problem = problem
    return other


def scorer_of(evaluator: Evaluator) -> Scorer:
    """Return the evaluator's back end as a `Scorer`, which checks nothing and so is not public."""
    return Scorer(evaluator.problem.instance, evaluator._backend, evaluator.threads)  # noqa: SLF001
