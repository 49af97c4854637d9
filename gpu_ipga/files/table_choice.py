"""Which of the tables in a workbook, folder, archive or GeoPackage make up the network.

Grids keep lines and transformers apart, and water utilities pipes and pumps. So all tables whose
ends are the same nodes are joined. A workbook may as well hold last year's lines, the traffic
between the same towns, or another network that also counts its nodes from 1. Such a table is left
out with a note if its name or that of the main table settles the matter. Otherwise we ask.
"""

import re
from typing import NamedTuple

from gpu_ipga.files.gis.drawn_tables import drawn_table
from gpu_ipga.files.gis.shapes import POINT
from gpu_ipga.files.source import Source
from gpu_ipga.files.table_listings import (
    OF_EDGES,
    TableListing,
    header_of,
    listing_by_cells,
    listings_of,
    names_in,
)
from gpu_ipga.files.tables.headings import words_in
from gpu_ipga.files.tables.table import Table, is_number
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.types import key_of
from gpu_ipga.support.errors import InputError, did_you_mean
from gpu_ipga.support.text import listed

# These patterns match the titles of tables, or single words in them.
_OF_NODES = re.compile(r"node|vert", re.IGNORECASE)
_OF_JUNCTIONS = re.compile(r"(bus|buse|busbar|junction|substation)s?(data|table|list)?")
_OF_TRAFFIC = re.compile(r"(od|demand|trip|flow|traffic|distance|result|res|contingenc\w+)s?")
_OF_VERSIONS = re.compile(
    r"(19|20)\d\d|old|new|copy|backup|bak|draft|before|after|previous|planned|proposed|future"
    r"|candidates?|scenario|v|ver|version|rev|outages?|removed|abandoned|decommissioned|retired"
    r"|disused|inactive|spare|standby|open|closed|out"
)
# A table fits the others only if at least this share of its ends are nodes that they have.
_LEAST_KNOWN_SHARE = 0.5


class TableChoice(NamedTuple):
    """The tables that hold the network's edges and nodes."""

    edges: list[Table]
    # This is the table whose title says that it lists the nodes.
    nodes: Table | None
    maybe_nodes: list[Table]  # One of these serves as the node table if it has all the ends.


def choose_tables(tables: list[Table], draft: Draft, are_listed: bool) -> TableChoice:
    """Choose the tables of edges and of nodes, and note those that are left out.

    If the tables `are_listed` by the user, all that have edges are joined.
    """
    wanted = _wanted(tables, draft)
    if len(tables) == 1:
        return TableChoice(tables, None, [])
    tables = [table for table in tables if next(table.content(), None)] or tables[:1]
    of_nodes = [table for table in tables if table not in wanted and _lists_nodes(table)]
    named = [table for table in of_nodes if names_nodes(table.title)]
    nodes = named[0] if len(named) == 1 else None
    others = [table for table in tables if table not in of_nodes] or tables
    others = list(filter(_has_data, others)) or others[:1]
    if wanted or are_listed or len(others) == 1:
        edges = wanted or others
        for listing in listings_of([t for t in others if t not in edges]):
            _note_left_out(listing.table, draft, edges, "it was not asked for")
    else:
        edges = _chosen(others, {name for t in of_nodes for name in names_in(t)}, draft)
    return TableChoice(edges, nodes, [t for t in of_nodes if t is not nodes and t not in edges])


def names_nodes(title: str) -> bool:
    return bool(_OF_NODES.search(title))


def node_table_among(tables: list[Table], source: Source) -> Table:
    """Choose the table of nodes among the `tables` of the file that `net.nodes` names."""
    tables = [t for t in tables if not (drawn := drawn_table(t)) or drawn.kind == POINT]
    named = [t for t in tables if names_nodes(t.title)] or list(filter(_lists_nodes, tables))
    if not tables:
        raise source.fault("it has no points. Give a layer or a table of the nodes.")
    if len(found := named or tables) > 1:
        raise source.fault(
            f"the nodes may be on the {tables[0].kind}s {listed([t.title for t in tables])}. "
            "Name one of them Nodes."
        )
    return found[0]


def _has_data(table: Table) -> bool:
    """Tell whether the table has more than a header or a title."""
    (_, first), *rest = table.sample
    return bool(rest) or not (table.has_header or header_of(table) or len(first) == 1)


def _wanted(tables: list[Table], draft: Draft) -> list[Table]:
    """Return the tables that `net.sheet` names, and refuse a name that none has."""
    offered = {t.title.casefold(): t for t in tables if t.kind != "file"}
    names = tables[0].options.sheets if offered else []
    if unknown := [name for name in names if name.casefold() not in offered]:
        titles, kind = [t.title for t in offered.values()], next(iter(offered.values())).kind
        raise draft.fault(
            f"it has no {kind} {unknown[0]!r}, only {listed(titles, 20)}. Choose among them with "
            f"net.sheet.{did_you_mean(unknown[0], titles)}"
        )
    return [offered[name] for name in dict.fromkeys(map(str.casefold, names))]


def _lists_nodes(table: Table) -> bool:
    if drawn := drawn_table(table):
        return drawn.kind == POINT
    if names_nodes(table.title):
        return not (OF_EDGES.search(table.title) and header_of(table))
    return bool(_OF_JUNCTIONS.fullmatch(key_of(table.title))) and not header_of(table)


def _chosen(tables: list[Table], nodes: set[str], draft: Draft) -> list[Table]:
    """Return the main table of edges and all that fit it, or ask the user if that is unclear.

    `nodes` has the names in any tables of nodes.
    """
    listings = listings_of(tables)
    # A table that is named for equipment may as well be a catalogue of its types.
    ends = nodes.union(*(each.names for each in listings if not each.is_guessed))
    listings = [each for each in listings if not (each.is_guessed and _lies_outside(each, ends))]
    unread = [table for table in tables if all(each.table is not table for each in listings)]
    named = [table for table in tables if OF_EDGES.search(table.title)]
    if len(named) == 1 and named[0] in unread and not any(each.equipment for each in listings):
        # This table is a matrix, or else its reader will say what is wrong with it.
        return named
    if not listings:
        raise _question(draft, tables, "")
    main = max(listings, key=_rank)
    joined, rest = [main], [each for each in listings if each is not main]
    by_cells = {table: listing_by_cells(table, nodes | main.names) for table in unread}
    rest += (each for each in by_cells.values() if each and each.pairs)
    while fitting := next((each for each in rest if not _doubt(each, joined, nodes)), None):
        joined.append(fitting)
        rest.remove(fitting)
    edges = [table for table in tables if any(each.table is table for each in joined)]
    for other in rest:
        doubt = _doubt(other, joined, nodes)
        if not _is_plainly_aside(other, main):
            raise _question(draft, [*edges, other.table], f"{other.table.title!r} {doubt}, so ")
        _note_left_out(other.table, draft, edges, f"it {doubt}")
    if others := [table for table, listing in by_cells.items() if not listing]:
        draft.notes.append(f"Found no edges in {listed([table.title for table in others])}.")
    return edges


def _lies_outside(listing: TableListing, nodes: set[str]) -> bool:
    """Tell whether a table is a catalogue of types, or has mostly names that are not `nodes`."""
    is_other = bool(nodes) and len(listing.names & nodes) < _LEAST_KNOWN_SHARE * len(listing.names)
    is_catalogue = "types" in words_in(listing.table.title)
    return is_catalogue or (is_other and not OF_EDGES.search(listing.table.title))


def _is_plainly_aside(other: TableListing, main: TableListing) -> bool:
    """Tell whether `other` can be left out without asking the user.

    A small table called Links may hold a grid's few cables, so the main table's title alone does
    not settle this.
    """
    is_lesser = "edge" in main.table.title.casefold() or len(main.pairs) >= len(other.pairs)
    return _is_traffic(other) or (
        main.is_named and is_lesser and not (other.is_named or other.is_drawn)
    )


def _is_traffic(listing: TableListing) -> bool:
    return any(map(_OF_TRAFFIC.fullmatch, words_in(listing.table.title)))


def _version_of(listing: TableListing) -> set[str]:
    """Return the words of a table's title that mark a version, such as 2030 or old."""
    return set(filter(_OF_VERSIONS.fullmatch, words_in(listing.table.title)))


def _rank(listing: TableListing) -> tuple[int, ...]:
    """Return a key that is greatest for the table most likely to be the main one."""
    is_sure = not (_is_traffic(listing) or _version_of(listing))
    return (
        is_sure,
        not listing.is_drawn,
        listing.is_named,
        not listing.is_guessed,
        len(listing.pairs),
    )


def _doubt(other: TableListing, joined: list[TableListing], nodes: set[str]) -> str | None:
    """Return why `other` may not belong with the tables `joined` so far, or None if it does.

    The reason completes a sentence whose subject is the table. The main table is `joined[0]`.
    """
    main, title = joined[0], repr(joined[0].table.title)
    if other.is_drawn != main.is_drawn:
        return "names no ends"
    if _is_traffic(other):
        return "seems to hold traffic between the nodes"
    are_two_kinds = bool(other.equipment - main.equipment) and main.is_named
    for each in joined:
        sizes = len(each.pairs), len(other.pairs)
        if 2 * len(each.pairs & other.pairs) > (max(sizes) if are_two_kinds else min(sizes)):
            return f"repeats edges of {each.table.title!r}"
    if _version_of(other) != _version_of(main):
        return f"may be another version of {title}"
    known = other.names & nodes.union(*(each.names for each in joined))
    if other.is_guessed and all(map(is_number, known)):
        return "has no headings that name two ends"
    if are_two_kinds and (known or other.headings == main.headings != ()):
        return None
    if all(map(is_number, other.names)) and known:
        return f"may be another network than {title}"
    is_shared = len(known) >= _LEAST_KNOWN_SHARE * len(other.names) or (known and other.is_drawn)
    return None if is_shared else f"has other nodes than {title}"


def _setting(tables: list[Table]) -> str:
    """Return the setting that chooses these tables, quoted for a shell if need be."""
    if all(table.kind != "file" for table in tables):
        key, names = "net.sheet", [table.title for table in tables]
    else:
        key, names = "net.member", list(dict.fromkeys(table.member for table in tables))
    setting = f"{key}=[{','.join(repr(name) if ',' in name else name for name in names)}]"
    return setting if re.fullmatch(r"[\w.=,\[\]/-]+", setting) else f'"{setting}"'


def _question(draft: Draft, tables: list[Table], cause: str) -> InputError:
    """Return the error that asks the user to choose among these tables."""
    titles = listed([table.title for table in tables])
    one = _setting(tables[:1]).replace("[", "", 1).replace("]", "", 1)
    return draft.fault(
        f"{cause}the edges may be in the {tables[0].kind}s {titles}. Choose one, as with {one}. "
        f"If they are parts of one network, list them all: {_setting(tables[:8])}."
    )


def _note_left_out(table: Table, draft: Draft, edges: list[Table], reason: str) -> None:
    draft.notes.append(
        f"Left out the edges in the {table.kind} {table.title!r}, since {reason}. To join them, "
        f"set {_setting([*edges, table])}."
    )
