"""Rows of cells, from a sheet of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.table import Table, as_cell

_MERGED_COLUMN = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')
_SHEET_WORDS = {"edge": ("edge", "link", "adjacency", "matrix"), "node": ("node", "vert")}


def is_workbook(source: Source) -> bool:
    return "xl/workbook.xml" in source.archive_members


def has_node_sheet(source: Source) -> bool:
    with _opened(source) as sheets:
        return len(sheets) > 1 and len(_named_for("node", list(sheets))) == 1


def sheet_table(source: Source, content: str) -> Table:
    """`content` is "edge" or "node", and picks the sheet where there are several."""
    with _opened(source) as sheets:
        wanted = source.options.sheet if content == "edge" else None
        names = _named_for(content, list(sheets)) or [
            name for name in sheets if content == "node" or not _named_for("node", [name])
        ]
        if wanted is not None:
            names = [name for name in sheets if name.casefold() == wanted.casefold()]
        tables = {name: rows for name in names or sheets if (rows := _rows(source, sheets[name]))}
        if not tables:
            raise source.fault("the workbook is empty. Give one with a network in it.")
        if len(tables) > 1 or (wanted is not None and not names):
            remedy = "Choose one with net.sheet" if content == "edge" else "Name one of them Nodes"
            listed = ", ".join(map(repr, sheets))
            raise source.fault(f"the {content}s may be on the sheets {listed}. {remedy}.")
    ((name, rows),) = tables.items()
    if len(sheets) > 1:
        source.notes.append(f"Read the {content}s from the sheet {name!r}.")
    block = list(rows), list(rows.values())
    return Table(f"{source.name}, sheet {name!r}", source.options, lambda: iter([block]))


def _named_for(content: str, names: list[str]) -> list[str]:
    return [name for name in names if any(w in name.casefold() for w in _SHEET_WORDS[content])]


@contextmanager
def _opened(source: Source) -> Iterator[dict[str, Any]]:
    import openpyxl

    blamed = source.blamed_for_errors("the workbook is damaged", "Save it again.")
    with blamed, warnings.catch_warnings(action="ignore"):  # It warns of styles, which we ignore.
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
        yield {sheet.title: sheet for sheet in book.worksheets}


def _rows(source: Source, sheet: Any) -> dict[int, list[str]]:
    sheet.reset_dimensions()  # Some programs declare them wrongly.
    numbered = enumerate(sheet.iter_rows(values_only=True), 1)
    rows = {line: list(map(as_cell, values)) for line, values in numbered if values}
    rows = {line: cells for line, cells in rows.items() if any(map(str.strip, cells))}
    _fill_merged_cells(source, sheet, rows)
    margin = min((next(k for k, c in enumerate(row) if c) for row in rows.values()), default=0)
    return {line: cells[margin:] for line, cells in rows.items()}


def _fill_merged_cells(source: Source, sheet: Any, rows: dict[int, list[str]]) -> None:
    """A name that is merged over several rows is stored only in the first."""
    from openpyxl.utils import column_index_from_string

    # openpyxl tells of merged cells only if it loads the whole workbook into memory.
    markup = zipfile.ZipFile(io.BytesIO(source.data)).read(sheet._worksheet_path)  # noqa: SLF001
    for letters, first, last in _MERGED_COLUMN.findall(markup):
        column, line = column_index_from_string(letters.decode()) - 1, int(first)
        name = rows.get(line, [])[column : column + 1]
        while name and (line := line + 1) <= int(last) and rows.get(line, [])[column:][:1] == [""]:
            rows[line][column] = name[0]
