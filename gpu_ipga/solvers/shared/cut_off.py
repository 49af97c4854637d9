"""Which survivors a loss cuts off.

Under supply, a survivor is cut off if it has lost its supply. Otherwise it is cut off if it lies
outside the largest component that is left of its former one.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.network.graph import adjacency
from gpu_ipga.network.model import Model
from gpu_ipga.network.subdivision import own_nodes
from gpu_ipga.network.traversal import REMOVED, UNSEEN
from gpu_ipga.solvers.shared.reach import DARK, Reach, contraction, reach_of, resupply
from gpu_ipga.solvers.shared.sets import NO_NODES
from gpu_ipga.support.compiled import jit, jit_inner

# These are the columns of `Survey.largest`.
_SIZE, _NODES, _LABEL = range(3)


class Survey(NamedTuple):
    """A graph whose vertices stand for any number of the user's nodes, and room to search it.

    Attributes
    ----------
    first, neighbours
        The graph as CSR arrays.
    mass
        For each vertex, the sum of its nodes' values.
    nodes
        For each vertex, how many of the user's nodes it stands for.
    reach
        The graph in which supply flows, or None under another measure.
    origin
        For each vertex, its component in the intact network. Under supply it is instead 1 if the
        vertex has supply in the intact network, and otherwise 0.
    largest
        Shape (intact components, 3). A row describes the largest component that is left of an
        intact one: its size, its number of the user's nodes, and its label.
    label, queue
        Scratch for the search, with an entry per vertex.
    is_cut_off
        For each vertex, the answer of the latest `mark_cut_off`.
    """

    first: np.ndarray
    neighbours: np.ndarray
    mass: np.ndarray
    nodes: np.ndarray
    reach: Reach | None
    origin: np.ndarray
    largest: np.ndarray
    label: np.ndarray
    queue: np.ndarray
    is_cut_off: np.ndarray


def new_survey(model: Model) -> Survey:
    """Return a survey of the whole network, with a vertex for each node."""
    network = model.network
    rows = network.first, network.neighbours
    return _survey(rows, model.mass, _is_own(model), reach_of(model), _origins(model))


def contracted_survey(model: Model, candidates: np.ndarray) -> tuple[Survey, np.ndarray]:
    """Return a small survey that serves for losses among `candidates`, and each node's vertex.

    The candidates are its first vertices. A node that nothing can supply has a negative vertex.
    """
    network, small = model.network, None
    if reach := reach_of(model):
        small, vertex = contraction(model, reach, candidates, NO_NODES)
        size, rows = len(small.mass), (small.first, small.customers)
    else:
        vertex = network.components_without(candidates).label + np.int32(len(candidates))
        vertex[candidates] = np.arange(len(candidates))
        size, (tails, heads) = int(vertex.max()) + 1, (vertex[end] for end in network.edges())
        rows = adjacency(size, tails[tails != heads], heads[tails != heads], None)[:2]
    placed, origin = vertex >= 0, np.zeros(size, int)
    origin[vertex[placed]] = _origins(model)[placed]
    mass, nodes = (
        np.bincount(vertex[placed], each[placed], size) for each in (model.mass, _is_own(model))
    )
    return _survey(rows, mass, nodes, small, origin), vertex


def _is_own(model: Model) -> np.ndarray:
    """Return, for each node, whether it is one of the user's and does not stand for an edge."""
    is_own = np.zeros(len(model.network), bool)
    is_own[own_nodes(model)] = True
    return is_own


def _origins(model: Model) -> np.ndarray:
    """Return `Survey.origin` for each node of the network."""
    if model.source_nodes:
        return model.is_supplied(np.ones(len(model.network), bool))
    return model.network.components.label


def _survey(
    rows: tuple[np.ndarray, ...],
    mass: np.ndarray,
    nodes: np.ndarray,
    reach: Reach | None,
    origin: np.ndarray,
) -> Survey:
    return Survey(
        first=rows[0].view(np.uint32),
        neighbours=rows[1].view(np.uint32),
        mass=mass.astype(np.int64),
        nodes=nodes.astype(np.int32),
        reach=reach,
        origin=origin.astype(np.uint32),
        largest=np.zeros((int(origin.max()) + 1, 3), np.int64),
        label=np.zeros(len(mass), np.int32),
        queue=np.zeros(len(mass) + 1, np.uint32),
        is_cut_off=np.zeros(len(mass), bool),
    )


@jit
def mark_cut_off(survey: Survey, alive: np.ndarray) -> None:
    """Fill `survey.is_cut_off`, given which vertices survive."""
    _mark(survey, survey.reach, alive)


@jit_inner
def _mark(survey: Survey, reach: Reach | None, alive: np.ndarray) -> None:
    """Do the work of `mark_cut_off`.

    `reach` is an argument of its own, so that Numba compiles only the branch that its type needs.
    """
    label = survey.label
    for vertex in range(len(alive)):
        label[vertex] = UNSEEN if alive[vertex] else REMOVED
    if reach is None:
        _label_components(survey)
        for vertex in range(len(alive)):
            kept = survey.largest[survey.origin[vertex], _LABEL]
            survey.is_cut_off[vertex] = alive[vertex] & (label[vertex] != kept)
    else:
        resupply(reach, label, survey.queue)
        for vertex in range(len(alive)):
            survey.is_cut_off[vertex] = (label[vertex] == DARK) & (survey.origin[vertex] == 1)


@jit_inner
def _label_components(survey: Survey) -> None:
    """Label each survivor with the first vertex of its component, and fill `survey.largest`.

    Of two components with the same size, the one with more nodes counts as the larger. If those are
    equal too, the first one does.
    """
    label, queue = survey.label, survey.queue
    for origin in range(len(survey.largest)):
        survey.largest[origin, _SIZE] = -1
    for start in range(len(label)):
        if label[start] != UNSEEN:
            continue
        label[start], queue[0], head, tail, size, nodes = start, start, 0, 1, 0, 0
        while head < tail:
            vertex, head = queue[np.uint64(head)], head + 1
            size, nodes = size + survey.mass[vertex], nodes + survey.nodes[vertex]
            for arc in range(survey.first[vertex], survey.first[vertex + np.uint32(1)]):
                other = survey.neighbours[arc]
                if label[other] == UNSEEN:
                    label[other], queue[np.uint64(tail)] = start, other
                    tail += 1
        best = survey.largest[survey.origin[start]]
        if size > best[_SIZE] or (size == best[_SIZE] and nodes > best[_NODES]):
            best[_SIZE], best[_NODES], best[_LABEL] = size, nodes, start
