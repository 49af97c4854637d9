"""Which survivors a loss cuts off: from their supply, or else from their largest piece."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.network.model import Model
from gpu_ipga.network.subdivision import own_nodes
from gpu_ipga.network.traversal import REMOVED
from gpu_ipga.solvers.shared.reach import DARK, Reach, reach_of, resupply
from gpu_ipga.support.compiled import jit, jit_inner

_SIZE, _NODES, _PIECE = range(3)
_UNSEEN = REMOVED - 1


class Survey(NamedTuple):
    first: np.ndarray
    neighbours: np.ndarray
    mass: np.ndarray
    reach: Reach | None
    start: int  # The user's own nodes begin here. Others stand for edges.
    origin: np.ndarray  # Each own node has its intact component, or 1 if it had supply.
    largest: np.ndarray  # Each intact component has the columns above, of its largest piece.
    label: np.ndarray
    queue: np.ndarray
    is_cut_off: np.ndarray  # This has the answer, for each own node.


def new_survey(model: Model) -> Survey:
    network, own, size = model.network, own_nodes(model), len(model.network)
    intact = np.ones(size, bool)
    origin = model.is_supplied(intact) if model.source_nodes else network.components.label
    return Survey(
        network.first.view(np.uint32),
        network.neighbours.view(np.uint32),
        model.mass,
        reach_of(model),
        own.start,
        origin=origin[own].astype(np.uint32),
        largest=np.zeros((int(origin.max()) + 1, 3), np.int64),
        label=np.zeros(size, np.int32),
        queue=np.zeros(size + 1, np.uint32),
        is_cut_off=np.zeros(own.stop - own.start, bool),
    )


@jit
def mark_cut_off(survey: Survey, alive: np.ndarray) -> None:
    """Fill `is_cut_off`."""
    _mark(survey, survey.reach, alive)


@jit_inner
def _mark(survey: Survey, reach: Reach | None, alive: np.ndarray) -> None:
    """Numba compiles only one of these branches, since `reach` is an argument."""
    label, own = survey.label, survey.label[survey.start :]
    for node in range(len(alive)):
        label[node] = _UNSEEN if alive[node] else REMOVED
    if reach is None:
        _label_pieces(survey)
        for node in range(len(survey.origin)):
            kept = survey.largest[survey.origin[node], _PIECE]
            survey.is_cut_off[node] = (own[node] != REMOVED) & (own[node] != kept)
    else:
        resupply(reach, label, survey.queue)
        for node in range(len(survey.origin)):
            survey.is_cut_off[node] = (own[node] == DARK) & (survey.origin[node] == 1)


@jit_inner
def _label_pieces(survey: Survey) -> None:
    """Of pieces with the same size, the one with more nodes is the larger, and then the first."""
    label, queue, start, count = survey.label, survey.queue, survey.start, len(survey.origin)
    for origin in range(len(survey.largest)):
        survey.largest[origin, _SIZE] = -1
    for piece in range(count):
        if label[start + piece] != _UNSEEN:
            continue
        label[start + piece], queue[0], head, tail, size, nodes = piece, start + piece, 0, 1, 0, 0
        while head < tail:
            node, head = queue[np.uint64(head)], head + 1
            size, nodes = size + survey.mass[node], nodes + int(start <= node < start + count)
            for arc in range(survey.first[node], survey.first[node + np.uint32(1)]):
                other = survey.neighbours[arc]
                if label[other] == _UNSEEN:
                    label[other], queue[np.uint64(tail)] = piece, other
                    tail += 1
        best = survey.largest[survey.origin[piece]]
        if size > best[_SIZE] or (size == best[_SIZE] and nodes > best[_NODES]):
            best[_SIZE], best[_NODES], best[_PIECE] = size, nodes, piece
