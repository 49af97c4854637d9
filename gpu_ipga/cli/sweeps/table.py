"""`sweep.csv`: a row per job. Each job enters its own, so that a crash loses none."""

import csv
import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gpu_ipga.cli import display
from gpu_ipga.cli.figures import Figures
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.locks import brief_lock
from gpu_ipga.support.storage import cell_text, write_csv
from gpu_ipga.support.text import amount

FILE = "sweep.csv"
UNFINISHED = "unfinished"
_LOCK, _LOCK_SECONDS = ".sweep.lock", 60
_OWN_COLUMNS = (*Figures._fields, "folder", "error")
_SHOWN: dict[str, tuple[str, Callable[[float], str]]] = {
    "damage": ("Damage R", "{:.4f}".format),
    "cost": ("Cost", amount),
    "nodes": ("Nodes", "{:,.0f}".format),
    "largest_component": ("Largest component", "{:,.0f}".format),
    "links": ("Links", "{:,.0f}".format),
    "area": ("Area", "{:.5f}".format),
    "seconds": ("Seconds", "{:.2f}".format),
}

Row = dict[str, str]


@dataclass
class SweepTable:
    """A row is known by its folder. Rows of other sweeps that share the file are kept."""

    folder: Path

    def row(
        self, number: int, swept: Mapping[str, str], out: Path, figures: Figures, error: str = ""
    ) -> Row:
        keys = {key + " (setting)" * (key in _OWN_COLUMNS): text for key, text in swept.items()}
        cells = {key: "" if cell is None else str(cell) for key, cell in figures._asdict().items()}
        place = out.absolute().relative_to(self.folder.absolute()).as_posix()
        return {"job": str(number), **keys, **cells, "folder": place, "error": error}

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
        with brief_lock(self.folder / _LOCK, _LOCK_SECONDS):
            merged = list({row["folder"]: row for row in (*self.read(), *rows)}.values())
            merged.sort(key=lambda row: (len(row["job"]), row["job"]))
            header = ["job", *_swept_columns(merged), *_OWN_COLUMNS]
            cells = ([row.get(column, "") for column in header] for row in merged)
            write_csv(self.folder / FILE, header, cells)


def show_rows(rows: list[Row]) -> None:
    """Without the columns that no job fills."""
    swept = [key for key in _swept_columns(rows) if any(row[key] for row in rows)]
    shown = {key: look for key, look in _SHOWN.items() if any(row[key] for row in rows)}
    lines = [
        [
            row["job"],
            *(row[key] for key in swept),
            "error" if row["error"] else row["stopped"],
            *(row[key] and form(float(row[key])) for key, (_, form) in shown.items()),
        ]
        for row in rows
    ]
    header = ["Job", *swept, "Ended", *(title for title, _ in shown.values())]
    display.show_table(header, lines, left=len(swept) + 2)


def show_caveats(folder: Path, rows: list[Row]) -> None:
    """Repeat each job's caveats, since the table has no column for them."""
    for row in rows:
        has_answer = row["stopped"] != UNFINISHED and not row["error"]
        record = folder / row["folder"] / ("ranking.json" if row["area"] else "result.json")
        with suppress(OSError, ValueError):  # Some tasks have neither file.
            for caveat in json.loads(record.read_bytes()).get("caveats", ()) if has_answer else ():
                display.say(f"Job {row['job']}: {caveat}")


def _swept_columns(rows: list[Row]) -> list[str]:
    keys = dict.fromkeys(key for row in rows for key in row)
    return [key for key in keys if key not in ("job", *_OWN_COLUMNS)]
