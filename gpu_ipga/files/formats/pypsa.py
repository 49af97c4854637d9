"""PyPSA's folders and workbooks. Their tables are joined as any are, and this adds the rest."""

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


def is_pypsa(tables: Sequence[Table]) -> bool:
    branches = (table for table in tables if table.title in _BRANCHES)
    has_buses = any(table.title == "buses" for table in tables)
    return has_buses and any("bus0" in cells for table in branches for _, cells in table.sample[:1])


def network_tables(tables: Sequence[Table], draft: Draft) -> list[Table]:
    """Without the time series and the catalogues of types. A component's `name` is its id."""
    used = [table for table in tables if table.title in (*_BRANCHES, "buses")]
    if all("name" in table.sample[0][1] for table in used) and not draft.options.edge_id_column:
        draft.options = replace(draft.options, edge_id_column="name")
    draft.has_own_values = any(table.title == "loads" for table in tables)
    draft.declare_direction(False)
    draft.declare_edges_distinct()
    return used


def add_supply(tables: Sequence[Table], source: Source, draft: Draft) -> None:
    by_title = {table.title: table for table in tables}
    suppliers = {
        row["bus"]
        for row in _active(by_title.get("generators"), draft)
        if number(row.get("p_nom", ""), "point") > 0
        or row.get("p_nom_extendable", "").lower() in ("true", "1")
        or row.get("control") == "Slack"
    }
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


def _records(table: Table | None) -> list[dict[str, str]]:
    rows = [cells for _, cells in table.rows()] if table else []
    return [dict(zip(rows[0], cells, strict=False)) for cells in rows[1:]]


def _active(table: Table | None, draft: Draft) -> list[dict[str, str]]:
    rows = (row for row in _records(table) if row.get("bus") in draft.index)
    return [row for row in rows if row.get("active", "").lower() not in ("false", "0")]
