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


def is_workbook(source: Source) -> bool:
    return "xl/workbook.xml" in source.archive_members


def sheet_tables(source: Source) -> list[Table]:
    """Return a table for each sheet that is not empty."""
    with _opened(source) as sheets:
        filled = {name: rows for name, sheet in sheets.items() if (rows := _rows(source, sheet))}
    if not filled:
        raise source.fault("the workbook is empty. Give one with a network in it.")
    return [_table(source, name, rows) for name, rows in filled.items()]


def _table(source: Source, name: str, rows: dict[int, list[str]]) -> Table:
    block = list(rows), list(rows.values())
    table = Table(f"{source.name}, sheet {name!r}", source.options, lambda: iter([block]))
    table.title, table.kind, table.member = name, "sheet", source.member
    return table


@contextmanager
def _opened(source: Source) -> Iterator[dict[str, Any]]:
    import openpyxl

    blamed = source.blamed_for_errors("the workbook is damaged", "Save it again.")
    # openpyxl warns about styles, which do not matter here.
    with blamed, warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
        yield {sheet.title: sheet for sheet in book.worksheets}


def _rows(source: Source, sheet: Any) -> dict[int, list[str]]:
    """Return the cells of each filled row by its number, without empty columns on the left."""
    # Some programs declare a sheet's dimensions wrongly.
    sheet.reset_dimensions()
    numbered = enumerate(sheet.iter_rows(values_only=True), 1)
    rows = {line: list(map(as_cell, values)) for line, values in numbered if values}
    rows = {line: cells for line, cells in rows.items() if any(map(str.strip, cells))}
    _fill_merged_cells(source, sheet, rows)
    margin = min((next(k for k, c in enumerate(row) if c) for row in rows.values()), default=0)
    return {line: cells[margin:] for line, cells in rows.items()}


def _fill_merged_cells(source: Source, sheet: Any, rows: dict[int, list[str]]) -> None:
    """Copy a cell that is merged over several rows into each, as only the first stores it."""
    from openpyxl.utils import column_index_from_string

    # openpyxl tells of merged cells only if it loads the whole workbook into memory.
    markup = zipfile.ZipFile(io.BytesIO(source.data)).read(sheet._worksheet_path)  # noqa: SLF001
    for letters, first, last in _MERGED_COLUMN.findall(markup):
        column, line = column_index_from_string(letters.decode()) - 1, int(first)
        name = rows.get(line, [])[column : column + 1]
        while name and (line := line + 1) <= int(last) and rows.get(line, [])[column:][:1] == [""]:
            rows[line][column] = name[0]
