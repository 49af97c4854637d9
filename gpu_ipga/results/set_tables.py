"""Tables with a set of elements in each row, for pandas and for CSV files."""

import json
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

from gpu_ipga.network.graph import Network
from gpu_ipga.results.naming import edges_fail, elements_in, fail_in, has_sources, shown_in
from gpu_ipga.support.assumptions import BOTH, is_plain
from gpu_ipga.support.storage import names_cell, write_csv

Rows = list[dict[str, Any]]


def with_labels(rows: Rows, network: Network | None, settings: Mapping[str, Any]) -> Rows:
    """Add a column such as `removed_labels` for each column of sets, if there are labels."""
    if network is None or not _has_labels(network, settings):
        return rows
    sets = [{k: v for k, v in row.items() if isinstance(v, list)} for row in rows]
    names = list({name for own in sets for members in own.values() for name in members})
    label = dict(zip(names, shown_in(settings, network, names), strict=True))
    return [
        row | {f"{column}_labels": [label[name] for name in own[column]] for column in own}
        for row, own in zip(rows, sets, strict=True)
    ]


def _has_labels(network: Network, settings: Mapping[str, Any]) -> bool:
    """Return whether labels say more than names. An edge's id, for one, hides its ends."""
    if network.own_labels is not None or not edges_fail(settings):
        return network.own_labels is not None
    edges = elements_in(settings, network).edges
    return edges.ids is not None or edges.labels is not None


def csv_has_labels(settings: Mapping[str, Any]) -> bool:
    """Return whether CSV files get columns of labels.

    Runs on nodes under the paper's assumptions get none, since programs rely on their released
    columns.
    """
    return is_plain(settings) or edges_fail(settings) or has_sources(settings)


def write_sets(
    path: Path, rows: Rows, network: Network | None, settings: Mapping[str, Any]
) -> None:
    """Write a CSV file in which each list of names takes one cell, with any labels added."""
    rows = with_labels(rows, network, settings) if csv_has_labels(settings) else rows
    as_cell = json_cell if edges_fail(settings) else names_cell
    cells = ([as_cell(c) if isinstance(c, list) else c for c in row.values()] for row in rows)
    write_csv(path, list(rows[0]), cells)


def write_records(path: Path, rows: Rows) -> None:
    """Write rows that already have their labels as a CSV file, with each list as JSON."""
    cells = ([json_cell(c) if isinstance(c, list) else c for c in row.values()] for row in rows)
    write_csv(path, list(rows[0]), cells)


def name_cell(name: Hashable) -> Hashable:
    """Write an edge that is named by its ends as a JSON list, which can be read back."""
    return json_cell(name) if isinstance(name, tuple) else name


def cell_for(settings: Mapping[str, Any], network: Network | None, name: Hashable) -> Hashable:
    """Return the CSV cell from which this element's name can be read back.

    An edge's tuple becomes a JSON list. A node's tuple stays, since it is looked up by its text.
    """
    may_be_node = network is None or network.find(name) is not None
    is_node = not edges_fail(settings) or (fail_in(settings) == BOTH and may_be_node)
    return name if is_node else name_cell(name)


def json_cell(names: object) -> str:
    return json.dumps(names, ensure_ascii=False, default=str)
