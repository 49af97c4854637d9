"""Which survivors a loss cuts off: from their supply, or else from their largest piece."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.network.graph import adjacency
from gpu_ipga.network.model import Model
from gpu_ipga.network.subdivision import own_nodes
from gpu_ipga.network.traversal import REMOVED, UNSEEN
from gpu_ipga.solvers.shared.reach import DARK, Reach, contraction, reach_of, resupply
from gpu_ipga.solvers.shared.sets import NO_NODES
from gpu_ipga.support.compiled import jit, jit_inner

_SIZE, _NODES, _PIECE = range(3)


class Survey(NamedTuple):
    """A graph whose vertices stand for any number of the user's nodes, and room to search it."""

    first: np.ndarray
    neighbours: np.ndarray
    mass: np.ndarray
    nodes: np.ndarray
    reach: Reach | None
    origin: np.ndarray  # Each vertex has its intact component, or else 1 if it had supply.
    largest: np.ndarray  # Each intact component has the columns above, of its largest piece.
    label: np.ndarray
    queue: np.ndarray
    is_cut_off: np.ndarray  # This has the answer.


def new_survey(model: Model) -> Survey:
    network = model.network
    rows = network.first, network.neighbours
    return _survey(rows, model.mass, _is_own(model), reach_of(model), _origins(model))


def contracted_survey(model: Model, candidates: np.ndarray) -> tuple[Survey, np.ndarray]:
    """A small one, for losses among `candidates` alone. They are its first vertices.

    Also returns the vertex of each node, which is negative for one that nothing can supply.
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
    is_own = np.zeros(len(model.network), bool)
    is_own[own_nodes(model)] = True
    return is_own


def _origins(model: Model) -> np.ndarray:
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
    """Fill `is_cut_off`."""
    _mark(survey, survey.reach, alive)


@jit_inner
def _mark(survey: Survey, reach: Reach | None, alive: np.ndarray) -> None:
    """Numba compiles only one of these branches, since `reach` is an argument."""
    label = survey.label
    for vertex in range(len(alive)):
        label[vertex] = UNSEEN if alive[vertex] else REMOVED
    if reach is None:
        _label_pieces(survey)
        for vertex in range(len(alive)):
            kept = survey.largest[survey.origin[vertex], _PIECE]
            survey.is_cut_off[vertex] = alive[vertex] & (label[vertex] != kept)
    else:
        resupply(reach, label, survey.queue)
        for vertex in range(len(alive)):
            survey.is_cut_off[vertex] = (label[vertex] == DARK) & (survey.origin[vertex] == 1)


@jit_inner
def _label_pieces(survey: Survey) -> None:
    """Of pieces with the same size, the one with more nodes is the larger, and then the first."""
    label, queue = survey.label, survey.queue
    for origin in range(len(survey.largest)):
        survey.largest[origin, _SIZE] = -1
    for piece in range(len(label)):
        if label[piece] != UNSEEN:
            continue
        label[piece], queue[0], head, tail, size, nodes = piece, piece, 0, 1, 0, 0
        while head < tail:
            vertex, head = queue[np.uint64(head)], head + 1
            size, nodes = size + survey.mass[vertex], nodes + survey.nodes[vertex]
            for arc in range(survey.first[vertex], survey.first[vertex + np.uint32(1)]):
                other = survey.neighbours[arc]
                if label[other] == UNSEEN:
                    label[other], queue[np.uint64(tail)] = piece, other
                    tail += 1
        best = survey.largest[survey.origin[piece]]
        if size > best[_SIZE] or (size == best[_SIZE] and nodes > best[_NODES]):
            best[_SIZE], best[_NODES], best[_PIECE] = size, nodes, piece
