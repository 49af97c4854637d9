"""PyPSA's folders and workbooks.

Their tables of edges are joined like any others. This module picks those tables, and adds the
generators and loads.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from gpu_ipga.files.source import Source
from gpu_ipga.files.supply_offer import offer_supply
from gpu_ipga.files.tables.table import Table
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.numbers import number
from gpu_ipga.support.text import counted

_BRANCHES = ("lines", "links", "transformers", "converters")
_SHEDDING = re.compile(r"(^|[ _])load$|(?<![a-z])(load)?shed|\bvoll\b|unserved", re.IGNORECASE)


def is_pypsa(tables: Sequence[Table]) -> bool:
    branches = (table for table in tables if table.title in _BRANCHES)
    has_buses = any(table.title == "buses" for table in tables)
    return has_buses and any("bus0" in cells for table in branches for _, cells in table.sample[:1])


def network_tables(tables: Sequence[Table], draft: Draft) -> list[Table]:
    """Return the tables of buses and branches, and tell the draft how to read their edges.

    Time series and catalogues of types are left out. An edge's `name` serves as its id.
    """
    used = [table for table in tables if table.title in (*_BRANCHES, "buses")]
    if all("name" in table.sample[0][1] for table in used) and not draft.options.edge_id_column:
        draft.options = replace(draft.options, edge_id_column="name")
    draft.has_own_values = any(table.title == "loads" for table in tables)
    draft.declare_direction(False)
    draft.declare_edges_distinct()
    return used


def add_supply(tables: Sequence[Table], source: Source, draft: Draft) -> None:
    """Offer the buses with generators as sources, and the mean loads as demands."""
    by_title = {table.title: table for table in tables}
    generators = list(filter(_can_generate, _active(by_title.get("generators"), draft)))
    suppliers = {row["bus"] for row in generators if not _sheds_load(row)}
    if count := sum(map(_sheds_load, generators)):
        draft.notes.append(f"Took {counted(count, 'generator')} as load shedding, and no supply.")
    if count := sum(_is_unbuilt(row) for kind in _BRANCHES for row in _records(by_title.get(kind))):
        draft.notes.append(
            f"Kept {counted(count, 'edge')} without capacity, which the model may build. To leave "
            "one out, set its `active` to False."
        )
    series = _records(by_title.get("loads-p_set"))
    demands: dict[str, float] = defaultdict(float)
    for load in _active(by_title.get("loads"), draft):
        name = next(iter(load.values()))
        cells = [row[name] for row in series if name in row] or [load.get("p_set", "")]
        if values := [value for cell in cells if abs(value := number(cell, "point")) < 1e30]:
            demands[load["bus"]] += values[0] if len(values) == 1 else float(f"{fmean(values):.4g}")
    description = (
        f"generators at {counted(len(suppliers), 'node')}, each taken to have no limit, and the "
        "mean of each bus's loads"
    )
    if suppliers or demands:
        offer_supply(source, draft, suppliers, demands, unit="MW", description=description)


def _is_yes(row: dict[str, str], heading: str) -> bool:
    return row.get(heading, "").lower() in ("true", "1")


def _can_generate(row: dict[str, str]) -> bool:
    has_capacity = number(row.get("p_nom", ""), "point") > 0
    return has_capacity or _is_yes(row, "p_nom_extendable") or row.get("control") == "Slack"


def _sheds_load(row: dict[str, str]) -> bool:
    """Tell whether a generator only stands for shedding load.

    Models put one of these at every bus, so that their equations always have a solution.
    """
    return any(
        _SHEDDING.search(word) for word in (next(iter(row.values())), row.get("carrier", ""))
    )


def _is_unbuilt(row: dict[str, str]) -> bool:
    """Tell whether a branch has no capacity yet, though the model may extend it."""
    return any(
        _is_yes(row, f"{size}_extendable") and not number(row.get(size, ""), "point") > 0
        for size in ("s_nom", "p_nom")
    )


def _records(table: Table | None) -> list[dict[str, str]]:
    rows = [cells for _, cells in table.rows()] if table else []
    return [dict(zip(rows[0], cells, strict=False)) for cells in rows[1:]]


def _active(table: Table | None, draft: Draft) -> list[dict[str, str]]:
    """Return the rows of generators or loads that are active and lie at a known bus."""
    rows = (row for row in _records(table) if row.get("bus") in draft.index)
    return [row for row in rows if row.get("active", "").lower() not in ("false", "0")]
