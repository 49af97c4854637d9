"""A layer of points as the node table."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from gpu_ipga.files.gis.drawn_tables import DrawnTable, drawn_table, located_table
from gpu_ipga.files.gis.lines import DrawnNodes
from gpu_ipga.files.gis.shapes import POINT
from gpu_ipga.files.gis.systems import System
from gpu_ipga.files.tables.table import Row, Table, cell_at, table_with
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.numbers import decimal_mark, lacks_number, number
from gpu_ipga.network.types import key_of
from gpu_ipga.support.text import counted

_AT_NODE = "node at"  # This heading is for the name of the node at which a point lies.
_LABELS = ("label", "name", "nodename", "id", "nodeid", "node")


def as_node_table(table: Table, drawing: DrawnNodes | None, draft: Draft) -> Table:
    """Return a table of points in the form of a node table, and any other table as it is.

    Points are matched to drawn lines by their place, and to named ends by their name.
    """
    if drawing and (located := located_table(table)):
        return _at_nodes(located, drawing, draft)
    if (drawn := drawn_table(table)) and drawn.kind == POINT and drawn.headings:
        return _with_coordinates(drawn, draft)
    return table


def _points(drawn: DrawnTable) -> tuple[list[str], list[Row], np.ndarray]:
    """Return the headings and rows without the geometry, and each row's x and y or NaN."""
    kept = [k for k in range(len(drawn.headings)) if k not in drawn.columns]
    rows, points = [], []
    for line, cells in drawn.rows():
        shape = drawn.shape_in(line, cells)
        points.append(shape.parts[0][0] if shape.kind == POINT else (math.nan, math.nan))
        rows.append((line, [cell_at(cells, k) for k in kept]))
    return [drawn.headings[k] for k in kept], rows, np.array(points).reshape(-1, 2)


def _with_coordinates(drawn: DrawnTable, draft: Draft) -> Table:
    """Return the table with two columns of coordinates in place of its geometry."""
    headings, rows, points = _points(drawn)
    system = System.of(points[~np.isnan(points[:, 0])], draft.crs or drawn.table.crs)
    draft.crs = draft.crs or system.crs
    for (_, cells), point in zip(rows, points.tolist(), strict=True):
        cells += ("" if math.isnan(value) else repr(value) for value in point)
    # The table may have columns x and y already, so the geometry's get other headings.
    own = [f"node_{axis}" for axis in system.axes]
    return table_with(drawn.table, [*headings, *own], rows)


def _at_nodes(drawn: DrawnTable, drawing: DrawnNodes, draft: Draft) -> Table:
    """Return a partial node table, with a row for each node that has a point near it."""
    headings, rows, points = _points(drawn)
    scale, is_placed = drawing.system.scale, ~np.isnan(points[:, 0])
    distances, nodes = np.full(len(rows), math.inf), np.zeros(len(rows), int)
    tree = KDTree(drawing.places * scale)
    distances[is_placed], nodes[is_placed] = tree.query(points[is_placed] * scale)
    at_node: dict[int, list[Row]] = defaultdict(list)
    for place in np.argsort(distances, kind="stable").tolist():
        if distances[place] <= drawing.near:
            at_node[nodes[place]].append(rows[place])
    within = f"{drawing.near:.2g} {drawing.system.unit}"
    if astray := [row for row, far in zip(rows, distances > drawing.near, strict=True) if far]:
        draft.notes.append(
            f"Left out {counted(len(astray), 'point')} of {drawn.table.title!r} that no line ends "
            f"within {within} of, such as that on line {astray[0][0]}. Snap them to the lines' "
            "ends, in the lines' own coordinate system."
        )
    if crowded := sum(len(group) > 1 for group in at_node.values()):
        draft.notes.append(
            f"Several points lie at {counted(crowded, 'node')}. Their values are added, and all "
            "else comes from the nearest."
        )
    _add_up_values(drawn.table, headings, list(at_node.values()))
    label = next((h for key in _LABELS for h in headings if key_of(h) == key), None)
    table = table_with(
        drawn.table,
        [_AT_NODE, *headings],
        sorted(
            (group[0][0], [drawing.names[node], *group[0][1]]) for node, group in at_node.items()
        ),
    )
    if label and at_node:
        draft.labels.choose(label.casefold())
    labels = table.options.label_column or label
    table.options = replace(table.options, id_column=_AT_NODE, label_column=labels)
    table.is_partial = True
    return table


def _add_up_values(table: Table, headings: list[str], groups: list[list[Row]]) -> None:
    """Replace the value in the first row of each group with the sum of the group's values."""
    if not (name := table.options.value_column):
        return
    column = table.column(headings, name, "value_column", 0)
    given = [
        [(cells[column], (table.name, line)) for line, cells in group if cells[column:]]
        for group in groups
    ]
    mark = table.options.decimal or decimal_mark([cell for own in given for cell in own], "value")
    for group, cells in zip(groups, given, strict=True):
        values = [number(cell, mark) for cell, _ in cells if not lacks_number(cell)]
        if len(cells) > 1 and values:
            total = f"{math.fsum(values):.10f}"  # So many decimals cannot be taken for thousands.
            group[0][1][column] = total.replace(".", ",") if mark == "comma" else total
