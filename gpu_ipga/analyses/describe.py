"""The `Result` that describes the set which a search has found."""

from typing import Any

import numpy as np

from gpu_ipga.evaluation.evaluator import Evaluator, scorer_of
from gpu_ipga.measures.pairs import PAIRS
from gpu_ipga.network.aftermath import Aftermath
from gpu_ipga.network.costs import own_costs
from gpu_ipga.network.doubts import doubts_on
from gpu_ipga.network.own_model import notes_on
from gpu_ipga.problem import Problem, stored_settings
from gpu_ipga.results.result import Change, Result
from gpu_ipga.solvers.shared.control import Control, Outcome
from gpu_ipga.solvers.shared.restoring import savings
from gpu_ipga.solvers.shared.sets import NO_NODES, budget_can_bind, cheapest_outside
from gpu_ipga.support.versions import versions

_NEARLY_SPENT = 0.1  # A budget of which only this share is left has shaped the answer.


def make_result(
    evaluator: Evaluator, outcome: Outcome, control: Control, search: dict[str, Any]
) -> Result:
    """Score the outcome's set, and describe it as a `Result`.

    `search` has the search's settings, which the result stores beside those of the problem.
    """
    problem, network = evaluator.problem, evaluator.problem.network
    nodes = np.sort(outcome.nodes).astype(np.int32)
    model, counts = problem.model, scorer_of(evaluator).counts([nodes])
    intact = model.derived("intact", lambda: Aftermath(model, NO_NODES))
    left = Aftermath(model, nodes)
    before, after = model.derived("chains", intact.links_by_chain), left.links_by_chain()
    saved, size = savings(problem.instance, nodes), model.in_unit
    details = [
        _row(problem, node, round(saving, 12))
        for saving, node in zip(saved.tolist(), nodes.tolist(), strict=True)
    ]
    details.sort(key=lambda node: -node["saving"])
    return Result(
        removed=[node["name"] for node in details],
        damage=float(counts.damage[0]),
        cost=float(np.cumsum(np.append(0, problem.costs[nodes]))[-1]),
        budget=problem.budget,
        links=Change(problem.intact_links, size(int(counts.links[0]))),
        largest_component=Change(problem.intact_largest, size(int(counts.largest[0]))),
        proven_optimal=outcome.proven_optimal,
        upper_bound=outcome.upper_bound,
        backend=evaluator.backend,
        evaluations=outcome.evaluations,
        seconds=control.elapsed(),
        stopped=outcome.stopped,
        notes=[*control.notes, *notes_on(model)],
        links_by_chain={chain: Change(size(before[chain]), size(after[chain])) for chain in before},
        nodes=details,
        settings={**stored_settings(problem), **search},
        versions=versions(),
        history=outcome.history,
        network=network,
        still_improving=outcome.still_improving,
        connected_pairs=Change(*(size(PAIRS.value(state.sizes), 2) for state in (intact, left))),
        supplied=Change(size(intact.supplied), size(left.supplied)) if model.source_nodes else None,
        total_value=None if model.values is None else size(model.total),
        caveats=doubts_on(model),
        costs_given=not np.isnan(own_costs(model.elements)).all(),
    )


def _row(problem: Problem, place: int, saving: float) -> dict[str, Any]:
    """Return the row of `Result.nodes` for one element. An edge has ends in place of a degree."""
    model, network, elements = problem.model, problem.network, problem.model.elements
    (name,) = elements.names_at([place])
    figures = {"cost": float(problem.costs[place]), "saving": saving}
    if place >= elements.node_count:
        source, target = (
            network.names[end] for end in elements.edges.ends[place - elements.node_count]
        )
        ends = {"source": source, "target": target}
        return {"name": name, **ends, **figures, "label": elements.shown_at(place)}
    return (
        {"name": name, "type": network.type_of(place), "degree": int(network.degrees[place])}
        | figures
        | ({} if model.values is None else {"value": model.in_unit(int(model.values[place]))})
        | ({} if network.own_labels is None else {"label": network.shown_at(place)})
    )


def binding_limit(problem: Problem, nodes: np.ndarray) -> str:
    """Say which limit holds the set back: "count", "budget", "both" or "neither"."""
    costs, others = problem.costs, cheapest_outside(problem.instance, nodes)
    if not len(others):
        return "neither"
    if not budget_can_bind(problem.instance):
        return "neither" if problem.L is None else "count"
    room = problem.instance.cost_limit - costs[nodes].sum()
    if len(nodes) == problem.L:
        # The budget binds too if the set's cheapest element cannot be swapped for the dearest one
        # outside it.
        bars_a_swap = costs[others[-1]] > room + costs[nodes].min()
        return "both" if bars_a_swap or room <= _NEARLY_SPENT * problem.budget else "count"
    is_tight = costs[others[-1]] > room or room <= _NEARLY_SPENT * problem.budget
    return "budget" if is_tight or problem.L is None else "neither"
