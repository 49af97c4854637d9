"""Which of an input's rows between the same two nodes are one edge, and what each edge is called.

Two rows from a to b are two circuits. A row from a to b and one from b to a are more often one road
that is listed in both directions. `net.parallel_edges` overrides either reading.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from gpu_ipga.network.edges import Edges, occurrences
from gpu_ipga.network.options import AUTO, KEEP, MERGE, PAIR
from gpu_ipga.support.text import composed, counted

_SETTING = "set net.parallel_edges="
_OPPOSITE = "of opposite edges apart"


def distinct_edges(listed: Edges, directed: bool, reading: str = AUTO) -> Edges:
    """Return the edges that can fail separately, from the rows that an input lists.

    `reading` is the setting `net.parallel_edges`. Applying this to its own result changes nothing.
    """
    edges = listed
    if _count_distinct(listed.pair_codes) < len(listed):
        if reading == MERGE:
            note = (
                f"Merged {{}} into others between the same nodes. To undo that, {_SETTING}{AUTO}."
            )
            edges = _joined(listed, _bundles(listed, directed), note)
        elif reading != KEEP and not directed:
            edges = _without_ways_back(listed, minds_ids=reading == AUTO)
    return _with_keys(_with_sound_ids(edges), directed)


def _bundles(edges: Edges, directed: bool) -> np.ndarray:
    """Return a number for each edge, which it shares with those parallel to it.

    Under `directed`, opposite edges get different numbers, unless some edge between their nodes
    runs both ways.
    """
    codes = edges.pair_codes
    if not directed:
        return codes
    is_backward = edges.ends[:, 0] > edges.ends[:, 1]
    return 2 * codes + (is_backward & ~np.isin(codes, codes[edges.is_two_way]))


def _without_ways_back(listed: Edges, minds_ids: bool) -> Edges:
    """Join each row with its way back. With `minds_ids`, rows with different ids stay apart."""
    note = (
        "Took {} as the way back of another, so that the two fail as one. If they are second "
        f"circuits, {_SETTING}{KEEP}."
    )
    groups = regardless = _round_trips(listed, [listed.keys])
    if minds_ids and listed.ids is not None:
        groups = _round_trips(listed, [listed.keys, listed.ids])
    edges = _joined(listed, groups, note)
    if (apart := len(edges) - _count_distinct(regardless)) > 0:
        edges = _noted(
            edges,
            f"Kept {counted(apart, 'pair')} {_OPPOSITE}, since they have their own "
            f"ids. If each is one edge that is listed in both directions, {_SETTING}{PAIR}.",
        )
    return edges


def _round_trips(listed: Edges, marks: list[Sequence[Hashable] | None]) -> np.ndarray:
    """Give the rows numbers, so that the k-th from a to b and the k-th from b to a share one.

    Only rows that agree in each column of `marks`, such as keys or ids, are paired.
    """
    alike = _ranks(listed.pair_codes)
    for column in marks:
        if column is not None:
            alike = _ranks(alike * len(listed) + _numbered(column))
    return alike * len(listed) + occurrences(2 * alike + (listed.ends[:, 0] > listed.ends[:, 1]))


def _joined(listed: Edges, groups: np.ndarray, note: str) -> Edges:
    """Join the rows that have the same number in `groups` into the first of them.

    The greatest cost counts, since an edge is only lost when it is lost in every direction. `note`
    is added to the notes, with the count of the dropped rows in place of its braces.
    """
    _, firsts, group = np.unique(groups, return_index=True, return_inverse=True)
    if len(firsts) == len(listed):
        return listed
    first, costs, is_two_way = firsts[group], listed.own_costs.copy(), listed.is_two_way.copy()
    np.fmax.at(costs, first, listed.own_costs)
    is_two_way[first[listed.is_two_way | (listed.ends[:, 0] != listed.ends[first, 0])]] = True
    attributes = {
        name: column[_first_given(first, ~np.isnan(column))]
        for name, column in listed.attributes.items()
    }
    edges = replace(listed, own_costs=costs, is_two_way=is_two_way, attributes=attributes)
    if (labels := listed.labels) is not None:
        rows = _first_given(first, np.array(list(map(bool, labels))))
        edges = replace(edges, labels=[labels[row] for row in rows.tolist()])
    note = note.format(counted(len(listed) - len(firsts), "listed edge"))
    if differing := _count_distinct(first[listed.own_costs < costs[first]]):
        note += f" The costs differ for {counted(differing, 'edge')}, and the greater one counts."
    return _noted(edges.only(np.sort(firsts)), note)


def _first_given(first: np.ndarray, is_given: np.ndarray) -> np.ndarray:
    """For the first row of each group, the group's earliest row that has a value, if any has."""
    rows, given = np.arange(len(first)), np.flatnonzero(is_given)
    leaders, earliest = np.unique(first[given], return_index=True)
    rows[leaders] = given[earliest]
    return rows


def _with_sound_ids(edges: Edges) -> Edges:
    """Drop the ids unless every edge has its own. Dropped ids may still serve as labels."""
    if edges.ids is None:
        return edges
    texts = ["" if own is None else composed(own) for own in edges.ids]
    if all(texts) and len(set(texts)) == len(texts):
        return edges
    cause = "some have no id"
    if all(texts):
        repeat = int(occurrences(_numbered(texts)).argmax())
        cause = f"ids such as {texts[repeat]!r} repeat"
    if edges.labels is None and not "".join(texts).isdecimal():
        edges = replace(edges, labels=[text.strip() for text in texts])
    return _noted(replace(edges, ids=None), f"Named the edges by their ends, since {cause}.")


def _with_keys(edges: Edges, directed: bool) -> Edges:
    """Give parallel edges numbers from 0, unless the input's own keys tell them apart."""
    earlier = occurrences(_bundles(edges, directed))
    if edges.keys is None or None in edges.keys or _keys_repeat(edges, edges.keys):
        edges = replace(edges, keys=earlier.tolist() if earlier.any() else None)
    count = np.count_nonzero(earlier)
    if any(_OPPOSITE in note for note in edges.notes):  # That note has told of the opposite ones.
        count = np.count_nonzero(
            occurrences(2 * edges.pair_codes + (edges.ends[:, 0] > edges.ends[:, 1]))
        )
    if not count:
        return edges
    return _noted(
        edges,
        f"Kept {counted(int(count), 'parallel edge')} apart from the first between the same "
        f"nodes. If they only repeat it, {_SETTING}{MERGE}.",
    )


def _keys_repeat(edges: Edges, keys: Sequence[Hashable]) -> bool:
    """Tell whether two edges with the same source and target have the same key.

    Opposite edges may share a key, as they do in networkx's directed multigraphs.
    """
    arcs = _ranks(2 * edges.pair_codes + (edges.ends[:, 0] > edges.ends[:, 1]))
    return _count_distinct(arcs * len(edges) + _numbered(keys)) < len(edges)


def _count_distinct(codes: np.ndarray) -> int:
    """Count distinct codes by sorting, which for millions is much faster than `np.unique`."""
    return int(np.count_nonzero(np.diff(np.sort(codes)))) + bool(len(codes))


def _ranks(codes: np.ndarray) -> np.ndarray:
    """Replace codes by their ranks, which are small enough to be combined with others."""
    return np.unique(codes, return_inverse=True)[1]


def _numbered(entries: Sequence[Hashable]) -> np.ndarray:
    """Give equal numbers to entries that are equal as text, which is how a saved file has them."""
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(str(entry), len(numbers)) for entry in entries], np.int64)


def _noted(edges: Edges, note: str) -> Edges:
    return edges if note in edges.notes else replace(edges, notes=(*edges.notes, note))
