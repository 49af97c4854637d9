"""Several solvers' runs on one problem, and their files."""

from collections.abc import Hashable
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from statistics import mean, stdev
from typing import Any

from gpu_ipga.results.answer import Answer, restored
from gpu_ipga.results.file_sets import COMPARISON, format_for
from gpu_ipga.results.naming import heading_in
from gpu_ipga.results.reporting.report import Report
from gpu_ipga.results.result import Result, load_result
from gpu_ipga.results.set_files import save_with_set
from gpu_ipga.results.set_tables import with_labels, write_sets
from gpu_ipga.results.set_words import all_caveats, on_supply, report_of
from gpu_ipga.support.assumptions import has_costs
from gpu_ipga.support.console import for_any_console
from gpu_ipga.support.notebook import as_html, data_frame
from gpu_ipga.support.storage import PathLike, opened_record, write_csv, write_json
from gpu_ipga.support.text import TextTable, amount, counted, first_names

_COLUMNS = ("solver", "damage", "cost", "seconds", "evaluations", "proven_optimal", "stopped")


@dataclass(frozen=True)
class Run:
    """One solver with one seed."""

    solver: str
    seed: int
    damage: float
    cost: float
    seconds: float
    evaluations: int
    proven_optimal: bool
    stopped: str
    removed: list[Hashable] = field(repr=False)


@dataclass(frozen=True)
class Standing:
    """One solver's R over its seeds. `spread` is the sample's standard deviation, or 0 for one."""

    solver: str
    mean: float
    spread: float
    best: float
    seconds: float  # per run
    runs: int


@dataclass(eq=False)
class Comparison(Answer):
    """`best` is the `Result` of the most damaging run. `refused` tells of invalid answers.

    `plot` draws each solver's R, seed by seed.
    """

    runs: list[Run] = field(repr=False)
    best: Result
    refused: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list, repr=False)

    @property
    def standings(self) -> dict[str, Standing]:
        """By solver, the greatest mean first. One with runs missing comes after those without."""
        standings = []
        for solver, runs in self._by_solver().items():
            damages, seconds = [run.damage for run in runs], mean(run.seconds for run in runs)
            spread = stdev(damages) if runs[1:] else 0.0
            standings.append(
                Standing(solver, mean(damages), spread, max(damages), seconds, len(runs))
            )
        standings.sort(key=lambda each: (-each.runs, -each.mean))
        return {each.solver: each for each in standings}

    def summary(self) -> str:
        """Which solver did best, and the summary of its set."""
        notes = [note for note in self.notes if note not in self.best.notes]
        said = [self._finding(), *self._first_refusals(), *notes]
        return for_any_console([*said, self.best.summary()])

    def _report(self) -> Report:
        report = report_of(self.best)
        report.template, report.charts = "comparison.html", report.charts | self._charts()
        report.finding += [self._finding(), *self._first_refusals()]
        report.notes = list(dict.fromkeys([*report.notes, *self.notes]))
        report.content["standings"] = standing_table(self)
        return report

    def to_pandas(self) -> Any:
        """A row per solver and seed, as in `compare_runs.csv`."""
        runs = list(map(vars, self.runs))
        return data_frame(with_labels(runs, self.best.network, self.best.settings))

    def save(self, folder: PathLike, overwrite: bool = False) -> Path:
        """Write its own files, and those of the best result."""
        return save_with_set(self.best, folder, overwrite, COMPARISON, self._write)

    def _write(self, folder: Path) -> None:
        runs = list(map(vars, self.runs))
        leaders = [max(own, key=lambda run: run.damage) for own in self._by_solver().values()]
        leaders.sort(key=lambda run: -run.damage)
        stored = {
            "solvers": list(map(vars, leaders)),
            "standings": list(map(asdict, self.standings.values())),
            "runs": runs,
            "refused": self.refused,
            "notes": self.notes,
        }
        write_json(folder / "compare.json", {"format": format_for(self.best.settings), **stored})
        rows = ([getattr(run, column) for column in _COLUMNS] for run in leaders)
        write_csv(folder / "compare.csv", _COLUMNS, rows)
        write_sets(folder / "compare_runs.csv", runs, self.best.network, self.best.settings)

    def _repr_html_(self) -> str:
        said = [self._finding(), *on_supply(self.best, "With the best set")]
        said += [*all_caveats(self.best), *self._first_refusals(), *self.notes]
        return as_html(said, *standing_table(self))

    def _first_refusals(self) -> list[str]:
        more = len(self.refused) - 1
        return self.refused if more < 2 else [f"{self.refused[0]} {more} more were refused."]

    def _by_solver(self) -> dict[str, list[Run]]:
        groups: dict[str, list[Run]] = {}
        for run in self.runs:
            groups.setdefault(run.solver, []).append(run)
        return groups

    def _finding(self) -> str:
        standings = list(self.standings.values())
        seeds = max(each.runs for each in standings)
        whole = [each for each in standings if each.runs == seeds]
        leaders = [each.solver for each in whole if each.mean == whole[0].mean]
        verdict = f"{first_names(leaders, 5)} {'tie for' if leaders[1:] else 'found'} the most"
        average = " on average" if seeds > 1 else ""
        said = f"Of {counted(len(whole), 'solver')}, {verdict} damaging sets{average}."
        if short := [each.solver for each in standings if each.runs < seeds]:
            said += f" With fewer valid runs, and so ranked last: {first_names(short, 5)}."
        return said

    def _charts(self) -> dict[str, Any]:
        from gpu_ipga.pictures import charts

        runs = self._by_solver()
        damages = {solver: [run.damage for run in runs[solver]] for solver in self.standings}
        return {"solvers": partial(charts.solvers, damages)}


def standing_table(comparison: Comparison) -> TextTable:
    standings, rows = comparison.standings, list[tuple[object, ...]]()
    if len(comparison.runs) > len(standings):
        for name, each in standings.items():
            damages = (f"{damage:.4f}" for damage in (each.mean, each.spread, each.best))
            rows.append((name, *damages, each.runs, f"{each.seconds:.2f}"))
        return TextTable(("Solver", "Mean R", "Spread", "Best R", "Runs", "Seconds"), rows)
    costs = int(has_costs(comparison.best.settings))
    for run in sorted(comparison.runs, key=lambda run: -run.damage):
        cost, seconds = [amount(run.cost)] * costs, f"{run.seconds:.2f}"
        rows.append((run.solver, f"{run.damage:.4f}", *cost, len(run.removed), seconds))
    count = heading_in(comparison.best.settings)
    return TextTable(("Solver", "Damage R", *["Cost"] * costs, count, "Seconds"), rows)


def load_comparison(path: PathLike) -> Comparison:
    """Open a saved comparison, given its folder or its `compare.json`."""
    with opened_record(path, "comparison", COMPARISON.format, "compare.json") as (path, stored):
        best = load_result(path.parent)
        # The first release had one seed, which only the result records.
        seed = {"seed": best.settings.get("seed")}
        runs = [restored(Run, seed | row) for row in stored.get("runs", stored["solvers"])]
        return Comparison(runs, best, stored.get("refused", []), stored.get("notes", []))
