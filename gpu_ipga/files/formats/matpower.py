"""MATPOWER's case files, after Appendix B of its manual. None of their code is run."""

import math
import re
from collections.abc import Mapping

import numpy as np

from gpu_ipga.files.source import Source
from gpu_ipga.files.supply_offer import offer_supply
from gpu_ipga.network.draft import Draft
from gpu_ipga.support.text import counted

OPENING = r"(\s*+%.*+)*+\s*+(function\s+(mpc\b|\[\s*baseMVA)|mpc\.\w+\s*=)"
TABLES = ("bus", "gen", "branch", "dcline")
# These are positions of columns in the tables of buses and generators, counted from 0.
_BUS_TYPE, _DEMAND, _BASE_KV, _GEN_STATUS, _MOST_OUTPUT = 1, 2, 9, 7, 8
# These are the positions of the status in each table of edges, and of a branch's other numbers.
_STATUS = {"branch": 10, "dcline": 2}
_OF_BRANCHES = {"r": 2, "x": 3, "b": 4, "rateA": 5}
# Each table must have at least this many columns.
_WIDTHS = {"bus": _DEMAND + 1, "gen": _MOST_OUTPUT + 1, "branch": 11, "dcline": 3}
# These are the codes of two types of bus.
_REFERENCE, _ISOLATED = 3, 4
_BEGINNING = r"(?m)^[ \t]*(?:\w+\.)?"
# This matches a comment. Its group matches quoted text, which must stay even if it holds a %.
_COMMENT = re.compile(r"(?ms)^[ \t]*%\{[ \t]*$.*?(?:^[ \t]*%\}|\Z)|('[^'\n]*')|%[^\n]*")
# This matches code that changes a table. Its groups are the table's name, any index in brackets,
# and the new value.
_CHANGE = re.compile(
    rf"{_BEGINNING}({'|'.join(TABLES)})[ \t]*(?:\(([^=\n]*)\)[ \t]*=|=[ \t]*(?!\[\s*[-+.\d\]]))(.*)"
)
_FROM_KILOWATTS = re.compile(r"\s*\w+\.bus\(:,\s*\[PD,? ?QD\]\)\s*/\s*(1e3|1000)\s*;")


def read_matpower(source: Source, draft: Draft) -> None:
    """Read a case's tables, and refuse code that may change which buses are connected."""
    text = _COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), source.text)
    tables, starts = {}, set()
    for name in TABLES:
        if found := re.search(rf"{_BEGINNING}{name}[ \t]*=[ \t]*\[([^\]]*)(\]?)", text):
            line = text.count("\n", 0, found.start()) + 1
            if not found[2]:
                raise source.fault(f"its {name} table never ends, so it may be truncated.", line)
            tables[name] = _matrix(source, found[1], line)
            starts.add(found.start())
    if not {"bus", "branch"} <= tables.keys():
        raise source.fault(
            "it lists no mpc.bus and mpc.branch, so it is truncated or is no case of MATPOWER. "
            "A case that is computed can be written out with MATPOWER's savecase."
        )
    unit: str | None = "MW"
    for change in (found for found in _CHANGE.finditer(text) if found.start() not in starts):
        name, where, line = change[1], change[2], text.count("\n", 0, change.start()) + 1
        if (
            where is None
            or not re.match(r"\s*\S+,\s*\[?\s*[A-Z]", where)
            or re.search("STATUS|_BUS|BUS_", where)
        ):
            raise source.fault(
                f"this code changes its {name} table, and no code is run. Write the case out in "
                "MATPOWER, with savecase('plain.m', loadcase(FILE)).",
                line,
            )
        if name == "bus" and "PD" in where and _FROM_KILOWATTS.fullmatch(change[3].rstrip()):
            tables["bus"][:, _DEMAND : _DEMAND + 1] /= 1000
        elif name == "bus" and "PD" in where:
            unit = None
            draft.notes.append(f"Took the demands as listed, and did not run line {line}.")
    listed = re.search(r"\.bus_name\s*=\s*\{((?:[^'}]|'[^'\n]*')*+)", text)
    labels = re.findall(r"'((?:[^'\n]|'')*)'", listed[1]) if listed else []
    add_case(source, draft, tables, [label.replace("''", "'") for label in labels], unit)


def _matrix(source: Source, body: str, line: int) -> np.ndarray:
    """Parse the `body` of a MATLAB matrix that begins on `line`.

    A cell that is not a plain number becomes NaN, which matters only in the columns that we use.
    """
    rows: list[list[float]] = []
    for offset, text in enumerate(re.sub(r"\.\.\..*\n", " ", body).split("\n")):
        for row in filter(None, (part.replace(",", " ").split() for part in text.split(";"))):
            if rows and len(row) != len(rows[0]):
                raise source.fault(
                    f"this row has {len(row)} cells and the first {len(rows[0])}. Correct it.",
                    line + offset,
                )
            rows.append(list(map(_number, row)))
    return np.array(rows).reshape(len(rows), len(rows[0]) if rows else 0)


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan


def add_case(
    source: Source,
    draft: Draft,
    tables: Mapping[str, np.ndarray],
    labels: list[str],
    unit: str | None = "MW",
) -> None:
    """Add a case's buses, branches and DC lines, and offer its generators as sources.

    `labels` has the buses' names, if any. `unit` is that of the demands, or None if it is unknown.
    """
    bus, gen, *lines = (_checked(source, name, tables.get(name)) for name in TABLES)
    draft.require_size(len(bus))
    names = [str(int(number)) for number in bus[:, 0]]
    if len(set(names)) < len(names):
        raise source.fault("two buses have one number. Give each its own.")
    for place, name in enumerate(names):
        label = {"label": labels[place]} if len(labels) == len(names) else {}
        voltage = {"baseKV": bus[place, _BASE_KV]} if bus.shape[1] > _BASE_KV else {}
        draft.add_node(name, label | voltage)
    isolated = bus[bus[:, _BUS_TYPE] == _ISOLATED, 0]
    for kind, table in zip(_STATUS, lines, strict=True):
        if len(unknown := np.setdiff1d(table[:, :2], bus[:, 0])):
            raise source.fault(
                f"a {kind} ends at bus {unknown[0]:.0f}, which is not listed. Add it."
            )
        draft.add_edges([str(int(end)) for end in table[:, :2].ravel()])
        works = (table[:, _STATUS[kind]] > 0) & ~np.isin(table[:, :2], isolated).any(axis=1)
        numbers = {name: table[:, k] for name, k in _OF_BRANCHES.items() if kind == "branch"}
        draft.describe_last_edges(len(table), {"status": works.astype(int), **numbers})
    draft.declare_direction(False)
    draft.declare_edges_distinct()
    # A synchronous condenser or a dispatchable load is listed as a generator, and can give nothing.
    feeds = gen[(gen[:, _GEN_STATUS] > 0) & (gen[:, _MOST_OUTPUT] > 0), 0]
    running = gen[gen[:, _GEN_STATUS] > 0, 0]
    slack = np.intersect1d(bus[bus[:, _BUS_TYPE] == _REFERENCE, 0], running)
    supplying = np.setdiff1d([*feeds, *slack], isolated)
    suppliers = {str(int(number)) for number in supplying} & set(names)
    description = (
        f"generators in service at {counted(len(suppliers), 'node')}, each taken to have no limit, "
        "and the demand at each bus"
    )
    demands = dict(zip(names, bus[:, _DEMAND].tolist(), strict=True))
    offer_supply(source, draft, suppliers, demands, unit=unit, description=description)


def _checked(source: Source, name: str, table: np.ndarray | None) -> np.ndarray:
    """Return a table as floats, or an empty one if it is absent, and refuse a faulty one."""
    if table is None or not table.size:
        return np.zeros((0, _WIDTHS[name]))
    of_nodes = {"bus": [0, _BUS_TYPE, _DEMAND], "gen": [0, _GEN_STATUS]}
    used = of_nodes.get(name) or [0, 1, _STATUS[name]]
    if table.ndim != 2 or table.shape[1] < _WIDTHS[name] or not (abs(table[:, used]) < 2**53).all():
        raise source.fault(
            f"its {name} table lacks columns, or has a bus, status or demand that is no plain "
            "number. Write the case out with MATPOWER's savecase."
        )
    return table.astype(float)
