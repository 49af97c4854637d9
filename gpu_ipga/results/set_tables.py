"""Tables with a set of nodes in each row, for pandas and for CSV files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gpu_ipga.network.graph import Network
from gpu_ipga.support.assumptions import is_plain
from gpu_ipga.support.storage import names_cell, write_csv

Rows = list[dict[str, Any]]


def with_labels(rows: Rows, network: Network | None) -> Rows:
    """If the network has labels, each set gets a further column with them, at the row's end."""
    if network is None or network.own_labels is None:
        return rows
    return [
        row | {f"{k}_labels": network.shown(v) for k, v in row.items() if isinstance(v, list)}
        for row in rows
    ]


def csv_has_labels(settings: Mapping[str, Any]) -> bool:
    """Programs rely on the released columns, so only plain runs get labels in their CSV files."""
    return is_plain(settings)


def write_sets(
    path: Path, rows: Rows, network: Network | None, settings: Mapping[str, Any]
) -> None:
    rows = with_labels(rows, network) if csv_has_labels(settings) else rows
    cells = ([names_cell(c) if isinstance(c, list) else c for c in row.values()] for row in rows)
    write_csv(path, list(rows[0]), cells)
