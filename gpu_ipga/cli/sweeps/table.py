"""`sweep.csv`: a row per job. Each job enters its own, so that a crash loses none."""

import csv
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from gpu_ipga.cli import display
from gpu_ipga.cli.choices import CHOICES
from gpu_ipga.cli.job import Job
from gpu_ipga.cli.sweeps.set_cells import is_cut_short, set_cells
from gpu_ipga.cli.tasks.declaration import Column, Figures
from gpu_ipga.cli.tasks.table import TASKS, task_of
from gpu_ipga.results.file_sets import ANSWERS
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.locks import brief_lock
from gpu_ipga.support.storage import cell_text, write_csv
from gpu_ipga.support.text import amount, first_names, quantity

FILE = "sweep.csv"
SWEEP_FILES = FILE, "multirun.yaml"  # Hydra writes the second.
UNFINISHED = "unfinished"
_LOCK, _LOCK_SECONDS = ".sweep.lock", 60
_USUAL_COLUMNS = (
    Column("damage", "Damage R"),
    Column("cost", "Cost", amount),
    Column("nodes", "Nodes", "{:,.0f}".format),
    Column("edges", "Edges", "{:,.0f}".format, is_optional=True),
    Column("supplied", "Supplied", quantity, is_optional=True),
    Column("largest_component", "Largest component", quantity),
    Column("links", "Routes", quantity),
    Column("area", "Area", "{:.5f}".format),
    Column("proven_optimal"),
    Column("seconds", "Seconds", "{:.2f}".format),
    *map(Column, ("stopped", "folder", "error")),
)

Row = dict[str, str]


@dataclass
class SweepTable:
    """The table in a sweep's folder.

    A row is identified by its job's folder. Rows of other sweeps that share the file are kept.
    """

    folder: Path

    def row(self, number: int, swept: Mapping[str, str], job: Job, figures: Figures) -> Row:
        keys = {column_of(key): text for key, text in swept.items()}
        place = job.out.absolute().relative_to(self.folder.absolute()).as_posix()
        columns = (*_USUAL_COLUMNS, *task_of(job.settings).columns)
        names = (c.name for c in columns if not c.is_optional or figures.get(c.name) is not None)
        cells = {name: "" if figures.get(name) is None else str(figures[name]) for name in names}
        sets = set_cells(figures.get(CHOICES, ()))
        return {"job": str(number), **keys, **cells, "folder": place, **sets}

    def read(self) -> list[Row]:
        path = self.folder / FILE
        if not path.exists():
            return []
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            table = csv.DictReader(file, restval="")
            if not {"job", "stopped", "folder", "error"} <= set(table.fieldnames or ()):
                raise InputError(f"{path} is not the table of a sweep. Choose another out folder.")
            return [{k: cell_text(cell) for k, cell in row.items() if k} for row in table]

    def enter(self, rows: Iterable[Row]) -> None:
        """Add these rows, or replace those of the same folders, under a lock."""
        with brief_lock(self.folder / _LOCK, _LOCK_SECONDS):
            merged = list({row["folder"]: row for row in (*self.read(), *rows)}.values())
            # Job numbers are text here, so sorting by their length first puts them in numeric
            # order.
            merged.sort(key=lambda row: (len(row["job"]), row["job"]))
            own = [name for name in all_columns() if any(name in row for row in merged)]
            header = ["job", *_swept_columns(merged), *own]
            header = list(dict.fromkeys([*header, *(name for row in merged for name in row)]))
            cells = ([row.get(column, "") for column in header] for row in merged)
            write_csv(self.folder / FILE, header, cells)

    @contextmanager
    def begun_afresh(self) -> Iterator[None]:
        """Empty the table for this context, and then restore the rows that were not replaced."""
        earlier = self.read()
        (self.folder / FILE).unlink(missing_ok=True)
        try:
            yield
        finally:
            if earlier:
                self.enter([*earlier, *self.read()])


def column_of(key: str) -> str:
    """Return the column of a swept key, which is marked if a figure has the same name."""
    return key + " (setting)" * (key in all_columns())


def has_answer(row: Row) -> bool:
    return row["stopped"] != UNFINISHED and not row["error"]


def filled_columns(rows: list[Row]) -> list[Column]:
    """List the columns of figures that are meant to be shown, and that some job has filled."""
    return [c for c in all_columns().values() if c.title and any(row.get(c.name) for row in rows)]


def figure_in(row: Row, column: Column) -> str:
    return column.form(float(row[column.name])) if row.get(column.name) else ""


def show_rows(rows: list[Row]) -> None:
    swept = [key for key in _swept_columns(rows) if any(row[key] for row in rows)]
    shown, lines = filled_columns(rows), []
    for row in rows:
        ended = "error" if row["error"] else row["stopped"]
        figures = (figure_in(row, column) for column in shown)
        lines.append([row["job"], *(row[key] for key in swept), ended, *figures])
    header = ["Job", *swept, "Ended", *(str(column.title) for column in shown)]
    display.show_table(header, lines, left=len(swept) + 2)


def show_caveats(folder: Path, rows: list[Row]) -> None:
    """Repeat each job's caveats, since the table has no column for them."""
    for row in filter(has_answer, rows):
        for caveat in stored_caveats(folder / row["folder"]):
            display.say(f"Job {row['job']}: {caveat}")
    if cut := [row["job"] for row in rows if is_cut_short(row)]:
        display.say(
            f"{FILE} has only the beginning of a set that is too long for a spreadsheet's cell "
            f"(job{'s' * bool(cut[1:])} {first_names(cut, 10)}). A job's own files have all of it."
        )


def stored_caveats(folder: Path) -> list[str]:
    caveats = []
    for files in ANSWERS:
        with suppress(OSError, ValueError):  # Each task writes only some of these records.
            caveats += json.loads((folder / files.record).read_bytes()).get("caveats", ())
    return list(dict.fromkeys(caveats))


def all_columns() -> dict[str, Column]:
    """Return, by name, every column that the figures of any task may fill."""
    declared = (column for task in TASKS.values() for column in task.columns)
    return {column.name: column for column in (*_USUAL_COLUMNS, *declared)}


def _swept_columns(rows: list[Row]) -> list[str]:
    """List the columns of the swept keys, which stand between a job's number and its figures."""
    figures = all_columns()
    keys = (key for row in rows for key in takewhile(lambda key: key not in figures, row))
    return [key for key in dict.fromkeys(keys) if key != "job"]
