"""`score`: the damage that the loss of a given set does."""

from collections.abc import Hashable, Iterable

from gpu_ipga.analyses.blind_spots import on_given_set
from gpu_ipga.analyses.describe import make_result
from gpu_ipga.analyses.naming import set_named
from gpu_ipga.evaluation.evaluator import Evaluator, evaluator_for
from gpu_ipga.problem import Problem, notice_edits, require_problem
from gpu_ipga.results.result import Result
from gpu_ipga.solvers.shared.control import Control, Outcome


def score(
    problem: Problem,
    nodes: Iterable[Hashable],
    *,
    backend: str | Evaluator = "auto",
    threads: int | None = None,
) -> Result:
    """Work out the damage that the loss of a given set does.

    The set need not keep to the problem's limits. The result's notes say if it is over the budget
    or has protected elements.

    Parameters
    ----------
    problem : Problem
        The network, what can fail in it, the measure of damage and the limits on a set.
    nodes : iterable of elements
        The elements that are lost, by name. Where edges fail, an edge is named by its id or by its
        ends, as in `(u, v)`.
    backend : {"auto", "numba", "numpy", "cuda", "cupy"} or Evaluator, default "auto"
        The code that scores sets: "numba" or "numpy" on the CPU, and "cuda" or "cupy" on an NVIDIA
        GPU. "auto" chooses by speed. All give the same scores. An `Evaluator` of this problem is
        used as it is.
    threads : int, optional
        The number of CPU threads. The default is one for each core that the process may use. An
        `Evaluator` that is given as `backend` keeps its own number.

    Returns
    -------
    Result
        The set's `damage` and `cost`, the network's figures before and after the loss, and the
        saving of each element.

    Raises
    ------
    InputError
        If a name is not that of an element that can fail, or if the back end cannot run.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> line = gpu_ipga.Problem.plain(nx.path_graph(5), fail="edges", sources=[0])
    >>> gpu_ipga.score(line, [(1, 2)], backend="numpy").supplied
    Change(before=5, after=2)
    """
    require_problem(problem)
    notice_edits(problem)
    control, indices = Control(), set_named(problem, nodes, "The set")
    if is_too_dear := problem.costs[indices].sum() > problem.instance.cost_limit:
        control.notes.append("The set is over budget, so no search would return it.")
    if not problem.removable[indices].all():
        control.notes.append(f"The set has protected {problem.model.elements.noun}s.")
    evaluator, outcome = evaluator_for(problem, backend, threads), Outcome(indices, 1, "finished")
    result = make_result(evaluator, outcome, control, {"solver": "given"})
    result.caveats += on_given_set(problem, result) if is_too_dear else ()
    return result
