"""The tables with a row for each element of a scored set, or for each node that loses supply."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gpu_ipga.results.file_sets import EDGES_FILE, NODES_FILE, SUPPLY_FILE
from gpu_ipga.results.naming import edges_fail, fail_in, noun_in
from gpu_ipga.results.reporting.outage import Outage
from gpu_ipga.results.scored_set import ScoredSet, cut_of, is_edge
from gpu_ipga.results.set_tables import csv_has_labels, name_cell
from gpu_ipga.support.assumptions import BOTH, EDGES, NODES, has_costs
from gpu_ipga.support.notebook import data_frame
from gpu_ipga.support.storage import write_csv
from gpu_ipga.support.text import TextTable, amount

NODE_COLUMNS = ("name", "type", "degree", "cost", "saving")
EDGE_COLUMNS = ("name", "source", "target", "cost", "saving", "label")
_COLUMNS = {
    NODES: NODE_COLUMNS,
    EDGES: EDGE_COLUMNS,
    BOTH: ("name", "kind", "type", "degree", *EDGE_COLUMNS[1:]),
}


def node_table(result: ScoredSet, most: int) -> TextTable:
    """Tabulate the first `most` elements of the set, with only the columns that apply.

    If edges can fail, the columns for type and degree appear only if the set has a node.
    """
    nodes = [row for row in result.nodes if not is_edge(row)]
    kinds, types = fail_in(result.settings) == BOTH, any(node["type"] for node in nodes)
    degrees = bool(nodes) or not edges_fail(result.settings)
    wanted = {
        f"Removed {noun_in(result.settings)}": True,
        "Kind": kinds,
        "Type": types,
        "Degree": degrees,
        "Cost": has_costs(result.settings),
        "Saving": True,
    }
    header = tuple(title for title in wanted if wanted[title])
    rows = [
        tuple(cell for cell, keep in zip(_cells(row), wanted.values(), strict=True) if keep)
        for row in result.nodes[:most]
    ]
    if len(result.nodes) > most:
        rows.append((f"… and {len(result.nodes) - most:,} more", *[""] * (len(header) - 1)))
    return TextTable(header, rows, 1 + kinds + types)


def _cells(row: Mapping[str, Any]) -> tuple[object, ...]:
    """Return an element's cell for every column that `node_table` may show, in its order."""
    texts = row.get("label", row["name"]), _kind(row), row.get("type", "")
    degree = "" if is_edge(row) else f"{row['degree']:,}"
    return *texts, degree, amount(row["cost"]), f"{row['saving']:.4f}"


def _kind(row: Mapping[str, Any]) -> str:
    return "edge" if is_edge(row) else "node"


def element_frame(result: ScoredSet) -> Any:
    """Return the data frame of `Result.to_pandas`, which has columns even for an empty set."""
    rows, fail = result.nodes, fail_in(result.settings)
    if fail != BOTH:
        return data_frame(rows, columns=None if rows else _COLUMNS[fail])
    rows = [{**row, "kind": _kind(row), "label": row.get("label", row["name"])} for row in rows]
    values = ["value"] * (result.total_value is not None)
    return data_frame(rows, columns=[*_COLUMNS[BOTH], *values])


def write_element_tables(result: ScoredSet, folder: Path) -> None:
    """Write a file for the lost nodes, the lost edges and the lost supply, where each applies."""
    settings = result.settings
    if fail_in(settings) != EDGES:
        nodes = [row for row in result.nodes if not is_edge(row)]
        has_labels = csv_has_labels(settings) and any("label" in node for node in nodes)
        columns = [*NODE_COLUMNS, *["label"] * has_labels]
        write_csv(folder / NODES_FILE, columns, ([node[c] for c in columns] for node in nodes))
    if edges_fail(settings):
        edges = ({**row, "name": name_cell(row["name"])} for row in result.nodes if is_edge(row))
        write_csv(folder / EDGES_FILE, EDGE_COLUMNS, ([e[c] for c in EDGE_COLUMNS] for e in edges))
    if result.supplied and result.network is not None and isinstance(cut := cut_of(result), Outage):
        _write_deprived(cut, folder / SUPPLY_FILE)


def _write_deprived(cut: Outage, path: Path) -> None:
    """Write a row for each node that has a value and loses supply."""
    network, nodes = cut.network, cut.deprived
    values, is_alive = cut.model.in_unit(cut.model.mass[nodes]).tolist(), cut.left.alive[nodes]
    rows = (
        (network.names[k], network.type_of(k), value, "cut off" if alive else "lost", label)
        for k, value, alive, label in zip(
            nodes.tolist(), values, is_alive, cut.shown(nodes), strict=True
        )
    )
    write_csv(path, ("name", "type", "value", "cause", "label"), rows)
