"""What removing a given set does."""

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
    """The result of removing `nodes`. Notes say if the set breaks the problem's limits.

    Where edges fail, `nodes` lists those too, each by its id or by its ends.

    >>> import networkx as nx
    >>> line = Problem.plain(nx.path_graph(5), fail="edges", sources=[0])
    >>> score(line, [(1, 2)], backend="numpy").supplied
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
