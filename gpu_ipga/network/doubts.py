"""Readings of a network that may not be what its user meant, and that would change the answer.

Each becomes a caveat beside the finding, since a proof is only as good as the question.
"""

from dataclasses import replace

import numpy as np

from gpu_ipga.network.model import Model
from gpu_ipga.network.notes import DOUBTFUL_DRAWING, IGNORED_DIRECTION
from gpu_ipga.support.assumptions import NODES
from gpu_ipga.support.text import counted


def doubts_on(model: Model) -> tuple[str, ...]:
    """Return a caveat for each doubtful reading of this model's network."""
    checks = _on_drawing, _on_ways_back, _on_direction, _on_idle_sources
    return model.derived("doubts", lambda: tuple(filter(None, (check(model) for check in checks))))


def _on_drawing(model: Model) -> str | None:
    """Warn if the reader found faults in the drawn lines.

    A gap between two lines opens a loop, whose other edges then seem to be bridges.
    """
    notes = (note for note in model.network.notes if note.startswith(DOUBTFUL_DRAWING))
    found = [note.removeprefix(DOUBTFUL_DRAWING).strip() for note in notes]
    if not found:
        return None
    return f"The drawing may make the network seem weaker than it is: {' Also, '.join(found)}"


def _on_ways_back(model: Model) -> str | None:
    """Warn if most edges are listed in both directions, and their ids keep the two apart.

    That happens when a table numbers its rows, and so gives a road's two directions their own ids.
    """
    if model.fail == NODES or model.directed or (edges := model.elements.edges).ids is None:
        return None
    is_backward = edges.ends[:, 0] > edges.ends[:, 1]
    both_ways = np.intersect1d(edges.pair_codes[is_backward], edges.pair_codes[~is_backward])
    if 2 * len(both_ways) <= model.network.edge_count:
        return None
    return (
        f"Most edges are listed once in each direction ({counted(len(both_ways), 'pair')}). "
        "Each row counts as an edge, so both must fail. If a pair is one road or line, this "
        "answer understates the damage: set net.parallel_edges=pair."
    )


def _on_direction(model: Model) -> str | None:
    """Warn if supply ignores direction, though the edges seem to have one.

    An edge list declares no direction. But if its ends were in an arbitrary order, following them
    would leave some nodes without supply, so full supply is a sign that the order has a meaning.
    """
    network = model.network
    if not model.source_nodes or model.directed or network.is_forward is None:
        return None
    is_tree = network.edge_count < len(network) and len(model.source_nodes) == 1
    if IGNORED_DIRECTION in network.notes:
        evidence = "the network is a directed one"
    elif (
        not is_tree
        and replace(model, directed=True).intact_connectivity == model.intact_connectivity
    ):
        evidence = "the edges as listed lead from the sources to all that they supply"
    else:
        return None
    if network.is_forward.all():
        return None
    return (
        f"Supply is taken to flow both ways along every edge, though {evidence}. If it flows only "
        "one way, this answer may understate the damage: set directed=true."
    )


def _on_idle_sources(model: Model) -> str | None:
    """Warn if the sources supply no value but their own."""
    own_value = model.mass[list(model.source_nodes)].sum()
    if not model.source_nodes or model.intact_connectivity > own_value:
        return None
    direction = ", and that the edges point away from them" if model.directed else ""
    return (
        "The sources supply no value but their own, so only their own loss can do damage. Check "
        f"that sources names what supplies, and not what is supplied{direction}."
    )
