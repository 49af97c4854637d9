"""Signs that a table is no edge list, though two of its columns could be read as one."""

import re
from itertools import groupby, pairwise

from gpu_ipga.files.tables.evidence import Evidence
from gpu_ipga.files.tables.headings import Pair, names_another_node, words_in
from gpu_ipga.files.tables.table import cell_at, is_number
from gpu_ipga.network.coordinates import axis_of, coordinates_in
from gpu_ipga.network.numbers import number
from gpu_ipga.network.types import key_of

# A column with one of these headings describes a node, and does not name a second one.
_OF_A_NODE = re.compile(
    r"(node|bus|site|stop|station)?(type|kind|label|description|cost|value|weight|size|demand|load"
    r"|customers|population|capacity|elevation|elev|degree|voltage|kv|basekv|vnom|vnkv|colou?r"
    r"|material|diameter|length|owner|operator)"
)
# These headings may describe a node too, or name the second kind of node in a bipartite list.
_MAY_BE_OF_A_NODE = re.compile(
    r"(node|bus|site|stop|station)?(name|title|class|category|role|layer|group|region|zone|area"
    r"|country|code)"
)
_NAMES_NODES = re.compile(
    r"(node|vertex|bus|site|stop|(sub)?station|junction)?(id|name|label|no)?|\w+id"
)
# These words head posts, which are distances along a line, such as a road's kilometre posts.
_POSTS = {"km", "mp", "mile", "milepost", "chainage", "measure", "post", "offset"}
# Rows of posts begin where the row above ends, in at least this share of the cases.
_CHAINED_SHARE = 0.8


def reason_against(pair: Pair, headings: list[str], rows: list[list[str]]) -> str | None:
    """Return why a `pair` of columns is not the ends, with the remedy, or None if it may be.

    This is for columns that no heading calls the ends.
    """
    evidence = Evidence(rows, range(max(len(headings), *map(len, rows), max(pair) + 1)))
    if not (rows and evidence.has(pair)):
        return None
    own = {k: headings[k] for k in pair if k < len(headings)}
    for column, heading in own.items():
        if _POSTS.intersection(words_in(heading)) and evidence.holds_numbers(column):
            return on_posts(heading)
    if not headings and all(map(evidence.holds_fractions, range(pair[0], pair[0] + 4))):
        return (
            "its rows seem to hold the coordinates of two ends. Add a header, such as x1,y1,x2,y2 "
            "or from_lat,from_lon,to_lat,to_lon."
        )
    placed = [
        h
        for k, h in own.items()
        if evidence.holds_fractions(k) and any(map(axis_of, (h, *words_in(h))))
    ]
    is_placed = placed and not (placed == ["x", "y"] and evidence.shares_names(pair))
    with_fractions = list(map(evidence.holds_fractions, range(3)))
    are_numbered_points = not headings and with_fractions == [False, True, True]
    if (
        is_placed
        or (are_numbered_points and evidence.is_unique(0))
        or _lists_nodes(pair, headings, evidence)
    ):
        return (
            "it seems to be a node table or a list of assets, and names no two ends. Give the file "
            "of the edges, and a table of nodes as net.nodes."
        )
    return None


def _lists_nodes(pair: Pair, headings: list[str], evidence: Evidence) -> bool:
    """Tell whether each row has a name of its own, which the other column only describes."""
    keys = list(map(key_of, headings))
    has_key = any(
        _NAMES_NODES.fullmatch(key) and evidence.is_unique(k) for k, key in enumerate(keys[:2])
    )
    second = cell_at(keys, pair[1])
    is_described = bool(_OF_A_NODE.fullmatch(second))
    if evidence.shares_names(pair):  # Small costs and types may equal the numbers of some nodes.
        return has_key and is_described and evidence.holds_numbers(pair[1])
    if has_key and (is_described or _MAY_BE_OF_A_NODE.fullmatch(second)):
        return True
    others = [heading for k, heading in enumerate(headings) if k not in pair]
    has_places = coordinates_in(dict.fromkeys(others)) and not any(
        map(names_another_node, headings)
    )
    are_points = all(evidence.holds_fractions(k) and evidence.is_varied(k) for k in pair)
    return evidence.is_unique(pair[0]) and bool(is_described or has_places or are_points)


def on_posts(heading: str) -> str:
    """Return the reason against a column that holds distances along a line."""
    return (
        f"its column {heading!r} holds distances along a line, and no nodes. Give a table that "
        "names the two ends of each edge."
    )


def are_posts(pair: Pair, rows: list[list[str]]) -> bool:
    """Tell whether a `pair` of columns, such as from and to, holds distances along roads.

    Some other column must then group the rows into roads that start at 0, in which each row goes on
    from the one before.
    """
    rows = [row for row in rows if len(row) > max(pair)]
    if len(rows) < 2 or not all(is_number(row[k]) for row in rows for k in pair):
        return False
    spans = [[number(row[k].replace(",", "."), "point") for k in pair] for row in rows]
    if not all(start < stop for start, stop in spans):
        return False
    has_fractions = any(value % 1 for span in spans for value in span)
    for column in set(range(min(map(len, rows)))) - set(pair):
        roads = [
            [span for _, span in group]
            for _, group in groupby(zip(rows, spans, strict=True), lambda each: each[0][column])  # noqa: B023
        ]
        steps = [one[1] == two[0] for road in roads for one, two in pairwise(road)]
        is_chained = bool(steps) and sum(steps) >= _CHAINED_SHARE * len(steps)
        from_zero = sum(road[0][0] == 0 for road in roads)
        are_apart = len(roads) == len({row[column] for row in rows})
        if is_chained and are_apart and from_zero >= 2 and (has_fractions or len(steps) > 2):
            return 2 * from_zero > len(roads) or has_fractions
    return False
