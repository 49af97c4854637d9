"""What the tasks share whose answer is a set, or holds one."""

from collections.abc import Hashable

import gpu_ipga
from gpu_ipga.cli.tasks.declaration import Figures, Shown
from gpu_ipga.support.assumptions import EDGES, NODES
from gpu_ipga.support.console import fact_lines
from gpu_ipga.support.text import first_names

_MOST_ROWS, _MOST_NAMES = 25, 20
# If an answer ranks all elements, a sweep's table lists this many of the first.
_LEADING = 10


def show_result(result: "gpu_ipga.Result") -> Shown:
    """Yield a result's table of elements, its figures, its remarks and its notes."""
    from gpu_ipga.results.set_words import facts_that_apply, node_table

    yield node_table(result, _MOST_ROWS)
    yield from (*fact_lines(facts_that_apply(result).items()), *result.remarks(), *result.notes)


def show_set(heading: str, result: "gpu_ipga.Result") -> Shown:
    """Return a few lines on a set that is only one part of an answer."""
    from gpu_ipga.results.scored_set import shown
    from gpu_ipga.results.set_words import route_facts

    names = first_names(shown(result, result.removed), _MOST_NAMES)
    return fact_lines({heading: names, **route_facts(result)}.items())


def first_of_order(ranking: "gpu_ipga.Ranking") -> dict[str, list[Hashable]]:
    return {"First in the order": ranking.order[:_LEADING]}


def best_to_make_safe(found: "gpu_ipga.Risk") -> dict[str, list[Hashable]]:
    """Return, for a sweep's table, the elements whose safety lowers the risk most."""
    from gpu_ipga.results.risk_words import RiskWords

    places = RiskWords(found, found.network).best_to_make_safe(_LEADING)
    return {"Best to make safe": [found.elements[place] for place in places.tolist()]}


def set_figures(result: "gpu_ipga.Result") -> Figures:
    """Return a result's cells in a sweep's table. Those that do not apply are None."""
    fail = result.settings.get("fail", NODES)
    edges = sum("source" in row for row in result.nodes)  # Only an edge's row has ends.
    return {
        "damage": result.damage,
        "cost": result.cost,
        "nodes": None if fail == EDGES else len(result.removed) - edges,
        "edges": None if fail == NODES else edges,
        "supplied": result.supplied.after if result.supplied else None,
        "largest_component": result.largest_component.after,
        "links": result.links.after if result.links.before else None,
        "proven_optimal": result.proven_optimal,
        "seconds": result.seconds,
        "stopped": result.stopped,
    }
