"""Notes from reading a network that a later choice can make untrue.

A reader notes that it ignored the direction of edges, say, before it is known whether the problem
will use it. The constants here are the texts by which such notes are found and dropped again.
"""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from gpu_ipga.network.types import UNTYPED, OwnTypes
from gpu_ipga.support.text import listed

IGNORED_DIRECTION = "Ignored the direction of edges."
SAVED_MODEL = "It was saved with a model of its own. To use that again, give:"
MERGED_EDGE = "repeated or reversed edge"
IGNORED_WEIGHTS = "Ignored the weights of edges."
IGNORED_EDGE_COLUMNS = "Ignored the edge columns"
IGNORED_NODE_COLUMNS = "Ignored the node columns"
IGNORED_UNNAMED_COLUMNS = "Ignored the columns beside the two ends of each edge."
OFFERED_SUPPLY = "The file says what supplies the network"
DOUBTFUL_DRAWING = "Check the drawing:"
TWIN_NAMES = "Kept names apart that differ only in"
ONLY_SOURCE = "Losing the only source"
UNIT_EDGE_COSTS = "Each edge costs 1."
UNUSED_KEY = "Ignored net."
_UNUSED_TYPES = "Read as untyped:"
# A chain that a note suggests has at most this many types.
_SUGGESTED_TYPES = 4
# A chain is suggested only if this share of the edges among its types are steps of it. Types that
# are mixed at random give at most a half.
_LEAST_SHARE_ON_CHAIN = 0.6
# Drawing programs keep colours, shapes and the numbers of groups in an attribute called `type`.
_LOOKS = re.compile(
    r"#?[\da-f]{6}([\da-f]{2})?|#[\da-f]{3}|rgba?\(.*|[-\d.]+|(group|cluster|community|class)\W?\w?\d*"
    r"|(light|dark)?\W?(red|green|blue|yellow|orange|purple|violet|pink|brown|black|white|gr[ae]y"
    r"|cyan|magenta|gold|teal|navy)|circle|ellipse|oval|square|box|(round)?rect(angle)?|triangle"
    r"|diamond|hexagon|octagon|star|dot",
    re.IGNORECASE,
)


def on_unused_types(types: OwnTypes, edges: np.ndarray) -> str:
    """Return the note that own types go unused, with a chain to try if they look like stages."""
    chain = _likely_chain(types.numbers, edges)
    example, advice = ">".join(types.names[kind] for kind in chain), ""
    if _are_stages(types, edges, chain):
        advice = f' To count routes, say which, as in "links=[{example}]".'
    return f"{_UNUSED_TYPES} the node types ({listed(types.names)}) are not O, P, D or A.{advice}"


def notes_in_force(
    notes: Iterable[str],
    has_own_links: bool,
    directed: bool,
    is_own_model: bool,
    *,
    edges_fail: bool = False,
    has_sources: bool = False,
) -> list[str]:
    """Return the notes that still hold for a problem with these choices.

    Where edges fail, the notes on merged edges and ignored edge columns go, since `Edges.notes`
    then say what became of repeats, and how to use a weight.
    """
    on_edges = IGNORED_WEIGHTS, IGNORED_EDGE_COLUMNS, IGNORED_UNNAMED_COLUMNS
    return [
        note
        for note in notes
        if not (is_own_model and note.startswith(SAVED_MODEL))
        and not (has_sources and note.startswith(OFFERED_SUPPLY))
        and not (has_own_links and note.startswith(_UNUSED_TYPES))
        and not (directed and (note == IGNORED_DIRECTION or MERGED_EDGE in note))
        and not (edges_fail and (note.startswith(on_edges) or MERGED_EDGE in note))
    ]


def without_advice_on_costs(notes: Iterable[str]) -> list[str]:
    """Drop the advice on the edges' costs, for a task in which costs play no part."""
    return [note for note in notes if not note.startswith(UNIT_EDGE_COSTS)]


def without_column(
    notes: Iterable[str], column: str, among: str = IGNORED_NODE_COLUMNS
) -> list[str]:
    """Take a column that is now in use out of the note that lists the ignored columns.

    `among` is the beginning of that note. The note is dropped if no column is left in it.
    """
    name = re.escape(repr(column))
    mention = re.compile(rf" {name},|, {name}(?=\.)| {name}(?=\.)", re.IGNORECASE)
    notes = (mention.sub("", n, 1) if n.startswith(among) else n for n in notes)
    return [note for note in notes if not note.startswith(f"{among}.")]


def with_protection_costs(notes: Iterable[str], column: str) -> list[str]:
    """Adapt the notes to a `column` that gives the costs of protection.

    That column was not ignored after all, and it should not be suggested as the cost of failing.
    """
    return without_advice_on_costs(without_column(notes, column))


def _are_stages(types: OwnTypes, edges: np.ndarray, chain: list[int]) -> bool:
    """Whether things may flow from type to type, as most edges are steps of the chain."""
    if 2 * sum(bool(_LOOKS.fullmatch(name)) for name in types.names) > len(types.names):
        return False
    ends = types.numbers[edges]
    ends = ends[np.isin(ends, chain).all(axis=1)]
    onward = sum(int((np.sort(ends) == sorted(step)).all(axis=1).sum()) for step in pairwise(chain))
    return len(chain) > 1 and onward >= _LEAST_SHARE_ON_CHAIN * len(ends)


def _likely_chain(types: np.ndarray, edges: np.ndarray) -> list[int]:
    """Guess a chain of types that the network's edges follow.

    It starts at the type that edges most often leave rather than enter, and takes the commonest
    step to a new type each time. It follows real walks in the edges' direction, so the chain has
    routes both with and without `directed`.
    """
    edges = edges[(types[edges] != UNTYPED).all(axis=1) & (edges[:, 0] != edges[:, 1])]
    if not len(edges):
        return []
    leaving, entering = (np.bincount(types[end], minlength=types.max() + 1) for end in edges.T)
    chain = [int(np.where(leaving > 0, leaving / (entering + 1), -1).argmax())]
    reached = types == chain[0]
    while len(chain) < _SUGGESTED_TYPES:
        heads = edges[reached[edges[:, 0]], 1]
        by_use = Counter(types[heads].tolist()).most_common()
        if not (onward := [kind for kind, _ in by_use if kind not in chain]):
            break
        chain.append(onward[0])
        reached = np.isin(np.arange(len(types)), heads) & (types == chain[-1])
    return chain
