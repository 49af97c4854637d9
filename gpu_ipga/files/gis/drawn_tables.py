"""Where a table keeps its shapes: in one column, or as the coordinates of each line's two ends."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpu_ipga.files.gis.shapes import LINE, OTHER, POINT, Shape, is_shape, shape_of
from gpu_ipga.files.tables.asides import is_aside
from gpu_ipga.files.tables.headings import END_WORDS, named_ends, paired_headings, words_in
from gpu_ipga.files.tables.table import Row, Table, cell_at, is_number
from gpu_ipga.network.coordinates import LATITUDE, LONGITUDE, axis_of, coordinates_in
from gpu_ipga.network.numbers import is_blank, number
from gpu_ipga.support.text import first_line

_MOST_TITLE_ROWS = 10
_LONGEST_UNIT = 9  # A cell with more characters than this is not taken for a unit.
_END_MARKS = (*END_WORDS, ("begin", "end"), ("0", "1"), ("1", "2"), ("a", "b"), ("o", "d"))
_AXIS_AND_MARK = re.compile(r"(x|y|lat|lon|lng)(\w+)|(\w+?)(x|y|lat|lon|lng)")


@dataclass
class DrawnTable:
    """A table whose rows have shapes, with the columns that hold those."""

    table: Table
    header_line: int  # This is -1 if there is no header.
    headings: list[str]
    # These are one column of shapes, the x and y of a point, or the x and y of a line's two ends.
    columns: tuple[int, ...]

    def rows(self) -> Iterator[Row]:
        """Yield the rows below the header, except units, totals and notes that have no shape."""
        for line, cells in self.table.content():
            if line <= self.header_line or cells == self.headings:
                continue
            own = _at(cells, self.columns)
            has_shape = is_shape(own[0]) or (len(own) > 1 and all(map(is_number, own)))
            is_first = line == self._first_line and not any(map(is_number, own))
            is_units = is_first and all(len(cell) <= _LONGEST_UNIT for cell in own)
            if has_shape or not (is_aside(cells) or (is_units and any(own))):
                yield line, cells

    @cached_property
    def _first_line(self) -> int:
        return next((line for line, _ in self.table.sample if line > self.header_line), 0)

    def shape_in(self, line: int, cells: list[str]) -> Shape:
        """Return the shape in a row, and refuse a damaged one."""
        own = _at(cells, self.columns)
        if any(map(is_blank, own)):
            return Shape(OTHER, [])
        try:
            if len(own) == 1:
                return shape_of(own[0])
            points = np.array([number(cell.replace(",", "."), "point") for cell in own])
            if not (abs(points) < 1e12).all():
                raise ValueError("a coordinate is no number")
        except ValueError as error:
            raise self.table.fault(
                f"its geometry is truncated or damaged ({first_line(error)}). Export it again.",
                line,
            ) from None
        return Shape(POINT if len(own) == 2 else LINE, [points.reshape(-1, 2)])

    @cached_property
    def kind(self) -> str:
        """`LINE` if any of the first rows has a line, else `POINT` if any has one, else `OTHER`."""
        if len(self.columns) > 1:
            return POINT if len(self.columns) == 2 else LINE
        rows = (row for row in self.table.sample if is_shape(*_at(row[1], self.columns)))
        kinds = {self.shape_in(*row).kind for row in rows}
        return next((kind for kind in (LINE, POINT) if kind in kinds), OTHER)

    @cached_property
    def names_its_ends(self) -> bool:
        """Whether two other columns name the ends, for most of its first rows."""
        options = self.table.options
        if options.format == "lines":
            return False
        if options.source_column or options.format == "edges":
            return True
        headings = ["" if k in self.columns else h for k, h in enumerate(self.headings)]
        if not (ends := named_ends(headings) or next(iter(paired_headings(headings)), None)):
            return False
        rows = [cells for line, cells in self.table.sample if line > self.header_line]
        are_given = (all(k < len(row) and not is_blank(row[k]) for k in ends) for row in rows)
        return 2 * sum(are_given) > len(rows)


def drawn_table(table: Table) -> DrawnTable | None:
    """Find a table's column of shapes or the coordinates of its ends, or return None."""
    rows = table.sample
    for place, (line, cells) in enumerate(rows[:_MOST_TITLE_ROWS]):
        if shapes := [k for k, cell in enumerate(cells) if is_shape(cell)]:
            header = rows[place - 1] if place else (-1, [])
            if table.has_header:
                header = rows[0]
            return DrawnTable(table, *header, (_of_lines(cells, shapes),))
        columns, below = _end_coordinates(cells), rows[place + 1 :]
        if columns and any(all(map(is_number, _at(row, columns))) for _, row in below):
            return DrawnTable(table, line, cells, columns)
    return None


def located_table(table: Table) -> DrawnTable | None:
    """Return the table as one of points, which may have a column each for x and y, or None."""
    if drawn := drawn_table(table):
        return drawn if drawn.kind == POINT else None
    line, headings = table.sample[0]
    columns = coordinates_in({heading: k for k, heading in enumerate(headings)})
    return DrawnTable(table, line, headings, tuple(columns.values())) if columns else None


def _of_lines(cells: list[str], shapes: list[int]) -> int:
    """Choose among several columns of shapes the one with the longest cell.

    A data portal may give each line's middle too, in a column of its own.
    """
    return max(shapes, key=lambda k: len(cells[k]))


def _at(cells: list[str], columns: tuple[int, ...]) -> list[str]:
    return [cell_at(cells, k) for k in columns]


def _end_coordinates(headings: list[str]) -> tuple[int, ...]:
    """Return the columns with the x and y of one end and then of the other, or an empty tuple.

    They have headings such as from_lon, from_lat, to_lon and to_lat, or x1, y1, x2 and y2.
    """
    found: dict[tuple[str, str], int] = {}
    for column, heading in enumerate(headings[:100]):
        words = words_in(heading)
        if len(words) == 1 and (joined := _AXIS_AND_MARK.fullmatch(words[0])):
            words = tuple(filter(None, joined.groups()))
        for axis in filter(None, map(axis_of, words)):
            found |= {(axis, word): column for word in words}
    for axes in ((LONGITUDE, LATITUDE), ("x", "y")):
        for marks in _END_MARKS:
            if all((axis, mark) in found for mark in marks for axis in axes):
                return tuple(found[axis, mark] for mark in marks for axis in axes)
    return ()
