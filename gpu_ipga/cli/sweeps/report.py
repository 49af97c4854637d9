"""A sweep's report, from the rows of its table and the files in its jobs' folders."""

import json
import os
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path
from typing import Any
from urllib.parse import quote

from gpu_ipga.cli import display
from gpu_ipga.cli.choices import CHOICES
from gpu_ipga.cli.failures import advice_on_drawing
from gpu_ipga.cli.job_files import recorded_job
from gpu_ipga.cli.planning import PlannedJob
from gpu_ipga.cli.settings.name_lists import is_list, names_in
from gpu_ipga.cli.sweeps import table
from gpu_ipga.cli.sweeps.table import Row
from gpu_ipga.cli.sweeps.unlike_jobs import on_unlike_jobs
from gpu_ipga.cli.tasks.declaration import Column
from gpu_ipga.cli.tasks.table import task_of
from gpu_ipga.files.options import as_texts
from gpu_ipga.results.file_sets import REPORT_FILE
from gpu_ipga.results.reporting.pages import caveats_on, is_our_page
from gpu_ipga.results.sweep.jobs import Quantity, Sweep, SweptJob
from gpu_ipga.results.sweep.page import is_sweep_page, write_sweep_page
from gpu_ipga.support.assumptions import NODES
from gpu_ipga.support.progress import LEAST_COST
from gpu_ipga.support.text import first_line

# These keys of a file's `net` choose the network. The others only say how to understand it.
_OF_WHICH_NETWORK = "path", "sheet", "member", "variable", "source_column", "target_column"


@dataclass
class SweepReport:
    """The page that tells what the jobs of a sweep show together."""

    folder: Path
    # Under a sweeper plug-in, one planned job stands for all that the plug-in chooses.
    planned: list[PlannedJob]
    swept: list[str]
    # This says whether a plug-in seeks the greatest or the least value, and is None for a grid.
    maximises: bool | None
    notes: list[str]
    caveats: list[str]

    @property
    def _path(self) -> Path:
        return self.folder / REPORT_FILE

    def remove_earlier(self) -> None:
        """Delete an earlier sweep's report, which would mislead if this sweep writes none."""
        if is_sweep_page(self._path):
            with suppress(OSError):
                self._path.unlink()

    def write(self, rows: list[Row]) -> None:
        """Write the report. The jobs and their table are saved already, so a failure only warns."""
        unlike = on_unlike_jobs(
            (self.folder / row["folder"] for row in rows if table.has_answer(row)), self.swept
        )
        for sentence in unlike:
            display.say(sentence)
        if not (rows and any(job.settings.report for job in self.planned)):
            return
        if os.path.lexists(self._path) and not is_sweep_page(self._path):
            display.warn(
                f"The sweep has no report, since {self._path} is another file. Move that away, "
                "and run the same command again."
            )
            return
        try:
            fault = write_sweep_page(replace(self._sweep(rows), unlike=unlike), self._path)
        except Exception as error:
            display.warn(
                f"The sweep is saved, but {REPORT_FILE} could not be made: "
                f"{first_line(error).rstrip('.')}. {advice_on_drawing(error)}".rstrip()
            )
            return
        if fault:
            display.warn(f"The report has no charts: {fault}. Check that matplotlib works.")
        display.say(f"Open {self._path} for what the jobs show together.")

    def _sweep(self, rows: list[Row]) -> Sweep:
        columns, keys = table.filled_columns(rows), list(dict.fromkeys(self.swept))
        jobs = [self._job(row, keys, columns) for row in rows]
        if "net.path" in keys:
            short = _short_names([job.keys["net.path"] for job in jobs])
            for job in jobs:
                job.keys["net.path"] = short[job.keys["net.path"]]
        return Sweep(jobs, keys, self._subject(keys), self.maximises, self.notes, self.caveats)

    def _job(self, row: Row, keys: list[str], columns: list[Column]) -> SweptJob:
        """Gather what the report shows of one job, from its row and its folder."""
        job = SweptJob(
            number=row["job"],
            keys={key: self._shown(row[table.column_of(key)]) for key in keys},
            ended=row["stopped"],
            figures={str(column.title): table.figure_in(row, column) for column in columns},
            error=row["error"],
        )
        if not table.has_answer(row):  # Any files in its folder are from an earlier attempt.
            return job
        folder = self.folder / row["folder"]
        settings, figures = recorded_job(folder)
        job.values = self._values_in(row)
        job.chosen = {choice["heading"]: choice["shown"] for choice in figures.get(CHOICES, ())}
        job.network = _network_of(settings) if settings else ""
        job.fail = settings.get("fail", NODES)
        # A job's page has further caveats, which follow from its network and are not stored.
        if is_our_page(folder / REPORT_FILE, ""):
            job.report = quote(os.fsencode(f"{row['folder']}/{REPORT_FILE}"))
            job.caveats = caveats_on(folder / REPORT_FILE)
        else:
            job.caveats = table.stored_caveats(folder)
        return job

    def _shown(self, value: str) -> str:
        """Return a swept value for display. A long number that a plug-in drew is rounded."""
        is_drawn = self.maximises is not None and re.fullmatch(r"-?\d+\.\d{7,}(e.\d+)?", value)
        return f"{float(value):.6g}" if is_drawn else value

    def _values_in(self, row: Row) -> dict[Quantity, float]:
        """Return the figures to chart: the task's objective, and any cost that a grid seeks."""
        is_grid = self.maximises is None
        task = task_of(self.planned[int(row["job"]) if is_grid else 0].settings)
        names = *["cost"] * (is_grid and task.status == LEAST_COST), task.objective
        columns = [table.all_columns()[name] for name in names if row.get(name)]
        return {Quantity(c.title or c.name, c.form): float(row[c.name]) for c in columns}

    def _subject(self, keys: list[str]) -> str:
        """Return the report's subject, as in "task=solve over L and seed, on london.csv"."""
        first = self.planned[0].settings
        task = "several tasks" if "task" in keys else f"task={first.task}"
        varied = [key for key in keys if key != "task"]
        over = " and ".join(filter(None, [", ".join(varied[:-1]), *varied[-1:]]))
        on = first.title if "title" not in keys else None
        if not on and first.net.name == "file" and not {"net", "net.path"} & set(keys):
            on = ", ".join(Path(path).resolve().name for path in as_texts(first.net.path))
        return task + f" over {over}" * bool(over) + f", on {on}" * bool(on)


def _network_of(settings: dict[str, Any]) -> str:
    """Return a text that is the same for two jobs exactly if they have the same network."""
    net = settings["net"]
    if net["name"] == "file":
        return json.dumps([net.get(key) for key in _OF_WHICH_NETWORK])
    seed = settings["seed"] if net["seed"] is None else net["seed"]
    return json.dumps(net | {"seed": seed}, sort_keys=True)


def _short_names(values: list[str]) -> dict[str, str]:
    """Map each value of `net.path` to a name without the folders that all share.

    A list goes by its first file. If the short names would not be distinct, the values stay whole.
    """
    paths = {value: Path(str(names_in(value)[0]) if is_list(value) else value) for value in values}
    levels = zip(*(path.parent.parts for path in paths.values()), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    short = {value: "/".join(path.parts[shared:]) for value, path in paths.items()}
    is_clear = len(set(short.values())) == len(short) and all(short.values())
    return short if is_clear else {value: value for value in values}
