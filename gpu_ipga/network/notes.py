"""The notes from reading that hold only while direction, own types or a saved model go unused."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from gpu_ipga.network.types import UNTYPED, OwnTypes
from gpu_ipga.support.text import listed

IGNORED_DIRECTION = "Ignored the direction of edges."
SAVED_MODEL = "It was saved with a model of its own. To use that again, give:"
MERGED_EDGE = "repeated or reversed edge"
_UNUSED_TYPES = "Read as untyped:"
_SUGGESTED_TYPES = 4


def on_unused_types(types: OwnTypes, edges: np.ndarray) -> str:
    example = ">".join(types.names[kind] for kind in _likely_chain(types.numbers, edges))
    advice = f' To count walks, say which, as in "links=[{example}]".' if example else ""
    return f"{_UNUSED_TYPES} the node types ({listed(types.names)}) are not O, P, D or A.{advice}"


def notes_in_force(
    notes: Iterable[str], has_own_links: bool, directed: bool, is_own_model: bool
) -> list[str]:
    return [
        note
        for note in notes
        if not (is_own_model and note.startswith(SAVED_MODEL))
        and not (has_own_links and note.startswith(_UNUSED_TYPES))
        and not (directed and (note == IGNORED_DIRECTION or MERGED_EDGE in note))
    ]


def _likely_chain(types: np.ndarray, edges: np.ndarray) -> list[int]:
    """From the type that most edges leave rather than enter, along the commonest steps.

    It follows real walks in the edges' direction, so it works with and without `directed`.
    """
    edges = edges[(types[edges] != UNTYPED).all(axis=1) & (edges[:, 0] != edges[:, 1])]
    if not len(edges):
        return []
    leaving, entering = (np.bincount(types[end], minlength=types.max() + 1) for end in edges.T)
    chain = [int(np.where(leaving > 0, leaving / (entering + 1), -1).argmax())]
    reached = types == chain[0]
    while len(chain) < _SUGGESTED_TYPES:
        heads = edges[reached[edges[:, 0]], 1]
        onward = [
            kind for kind, _ in Counter(types[heads].tolist()).most_common() if kind not in chain
        ]
        if not onward:
            break
        chain.append(onward[0])
        reached = np.isin(np.arange(len(types)), heads) & (types == chain[-1])
    return chain if len(chain) > 1 else chain * 2
