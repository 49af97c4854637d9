"""Which of an edge table's columns hold the two ends."""

import re
from itertools import islice, pairwise, takewhile

from gpu_ipga.files.tables.asides import is_aside
from gpu_ipga.files.tables.evidence import MOST_COLUMNS, Evidence
from gpu_ipga.files.tables.headings import (
    Pair,
    named_ends,
    names_another_node,
    names_no_nodes,
    numbers_rows,
    paired_headings,
    plain_ends,
)
from gpu_ipga.files.tables.other_kinds import are_posts, on_posts, reason_against
from gpu_ipga.files.tables.table import COMMENT_MARKS, Table, shown_rows
from gpu_ipga.network.types import key_of
from gpu_ipga.support.errors import InputError

# This many rows are examined, or the smaller number if the table has only two columns.
EVIDENCE_ROWS, _NARROW_EVIDENCE_ROWS = 5000, 500
_SHOWN_READINGS = 4


def end_columns(
    table: Table, line: int, headings: list[str], width: int, last_skipped: int
) -> Pair:
    """Return the columns of the source and the target, from 0, or refuse if they are unclear.

    The header is on `line`, and the edges come after the line `last_skipped`.
    """
    options = table.options
    if options.source_column or options.target_column:
        source, target = named_ends(headings) or ((1, 2) if headings[:1] == [""] else (0, 1))
        if options.source_column:
            source = table.column(headings, options.source_column, "source_column", line)
        if options.target_column:
            target = table.column(headings, options.target_column, "target_column", line)
        return source, target
    plain, is_narrow = plain_ends(headings), width <= 2 and headings[:1] != [""]
    rows = _first_rows(table, last_skipped, _NARROW_EVIDENCE_ROWS if is_narrow else EVIDENCE_ROWS)
    if is_narrow:
        if not named_ends(headings):
            _refuse_for(reason_against((0, 1), headings, rows), table, line)
        return plain or (0, 1)
    if not plain:
        return _ends_by_evidence(table, line, headings, width, rows)
    rival = rival_of_plain_ends(plain, headings, rows)
    if not are_posts(plain, rows):
        if rival:
            raise _doubt(table, line, headings, [rival, plain])
    elif not rival:
        _refuse_for(on_posts(headings[plain[0]]), table, line)
    return rival or plain


def _first_rows(table: Table, last_skipped: int, count: int) -> list[list[str]]:
    """Return up to `count` rows of edges, without comments, asides and attribute dictionaries."""
    body = (cells for line, cells in table.content() if line > last_skipped)
    rows = [
        list(takewhile(lambda cell: cell[:1] != "{" and cell != "#", cells))
        for cells in islice((row for row in body if not row[0].startswith(COMMENT_MARKS)), count)
    ]
    return [cells for cells in rows if not is_aside(cells)] or rows


def _refuse_for(reason: str | None, table: Table, line: int) -> None:
    """Refuse the table if there is a `reason` to, unless the user has said that it has edges."""
    if reason and table.options.format != "edges":
        raise table.fault(
            f"{reason} Its first rows are {shown_rows(table, line)}. If they are edges after all, "
            "set net.source_column and net.target_column.",
            line,
        )


def _ends_by_evidence(
    table: Table, line: int, headings: list[str], width: int, rows: list[list[str]]
) -> Pair:
    """Choose the ends by what the cells hold, where no headings plainly name them."""
    columns = list(range(width))
    while headings and len(columns) > 2 and _is_index(headings, rows, columns[0]):
        del columns[0]
    if headings[:1] == [""] and columns[0] == 0:
        raise table.fault(
            f"beside the row numbers there is only one column: {shown_rows(table, line)}. "
            "If both hold nodes, set net.source_column=1 net.target_column=2.",
            line,
        )
    evidence = Evidence(rows, columns)
    readings = list(filter(evidence.could_be_ends, paired_headings(headings, only_known=True)))
    if not readings:
        readings = evidence.readings()
        rivals = filter(evidence.shares_names, readings[1:])
        if all(reason_against(pair, headings, rows) for pair in rivals):
            _refuse_for(reason_against(readings[0], headings, rows), table, line)
    if not all(evidence.agree(readings[0], other) for other in readings[1:]):
        raise _doubt(table, line, headings, readings)
    if odd := [headings[k] for k in readings[0] if headings and names_no_nodes(headings[k])]:
        raise table.fault(
            f"its column {odd[0]!r} would be an end of the edges: {shown_rows(table, line)}. Give "
            "a table with a row per edge, or set net.source_column and net.target_column.",
            line,
        )
    return readings[0]


def rival_of_plain_ends(plain: Pair, headings: list[str], rows: list[list[str]]) -> Pair | None:
    """Return another pair of columns that may be the ends in place of `plain`, if there is one.

    Headings can mislead: from and to may give a period, and a source after the target may say where
    a fact comes from.
    """
    if max(plain) >= MOST_COLUMNS:
        return None
    evidence, (source, target) = Evidence(rows, range(len(headings))), plain
    others = ["" if k in plain else heading for k, heading in enumerate(headings[:MOST_COLUMNS])]
    if rival := named_ends(others):
        is_span = key_of(headings[source]) == "start" and not evidence.agree(plain, rival)
        if evidence.could_be_ends(rival) and (
            is_span or evidence.is_period(plain) or are_posts(plain, rows)
        ):
            return rival
    if evidence.is_period(plain):
        places = [k for k, heading in enumerate(others) if heading]
        return next(filter(evidence.share_words, pairwise(places)), None)
    before = target - 1, target
    is_labelled = source > target > 0 and evidence.is_label(source, before)
    return before if is_labelled and not numbers_rows(headings[before[0]]) else None


def _is_index(headings: list[str], rows: list[list[str]], column: int) -> bool:
    """Tell whether a column only numbers or identifies the rows.

    A column called id may instead be an end, as in a list of each node's parent.
    """
    if not key_of(headings[column]):
        return True
    cells = [row[column] for row in rows if len(row) > column]
    if not numbers_rows(headings[column]) or len(set(cells)) < len(cells):
        return False
    if key_of(headings[column]) not in ("id", "key", "n"):
        return True
    following = column + 1, column + 2
    is_parent = names_another_node(headings[column + 1]) and not paired_headings(headings)
    return not is_parent and Evidence(rows, following).are_of_one_kind(following)


def _doubt(table: Table, line: int, headings: list[str], readings: list[Pair]) -> InputError:
    """Return the error that gives the settings for each possible pair of ends."""

    def name(column: int) -> str:
        heading = headings[column] if column < len(headings) else ""
        is_plain = re.fullmatch(r"[^\W\d]\w*", heading) and headings.count(heading) == 1
        return heading if is_plain else str(column + 1)

    settings = (
        f"net.source_column={name(one)} net.target_column={name(two)}"
        for one, two in readings[:_SHOWN_READINGS]
    )
    return table.fault(
        "it is unclear which columns are the ends of the edges. The first rows are "
        f"{shown_rows(table, line)}. Set {', or '.join(settings)}."
    )
