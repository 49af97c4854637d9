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

# These are the columns of compare.csv, which has each solver's best run.
_COLUMNS = ("solver", "damage", "cost", "seconds", "evaluations", "proven_optimal", "stopped")


@dataclass(frozen=True)
class Run:
    """The run of one solver with one seed, in a `Comparison`.

    Attributes
    ----------
    solver : str
        The solver's name.
    seed : int
        The seed of its random choices.
    damage : float
        The damage R of its set, from 0 to 1.
    cost : float
        What its set costs.
    seconds : float
        How long it took.
    evaluations : int
        How many sets it tried.
    proven_optimal : bool
        Whether it proved that no set within the limits does more damage.
    stopped : str
        Why it ended, in the words of `Result.stopped`.
    removed : list
        The names of the elements in its set.
    """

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
    """How one solver did over all its seeds, in a `Comparison`.

    Attributes
    ----------
    solver : str
        The solver's name.
    mean : float
        The mean damage R of its runs.
    spread : float
        The sample standard deviation of their R, or 0 for a single run.
    best : float
        The greatest R of any run.
    seconds : float
        The mean time of a run.
    runs : int
        How many of its runs gave a valid set.
    """

    solver: str
    mean: float
    spread: float
    best: float
    seconds: float
    runs: int


@dataclass(eq=False)
class Comparison(Answer):
    """Several solvers' runs on one problem, as `compare` returns them.

    `plot` shows each solver's damage R, seed by seed, and `draw` shows the best set.

    Attributes
    ----------
    runs : list of Run
        Each valid run of a solver with a seed.
    best : Result
        The result of the run that did the most damage.
    refused : list of str
        A message for each run that was left out because its set was invalid.
    notes : list of str
        Remarks on how the run went and how its input was taken.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5), L=1)
    >>> comparison = gpu_ipga.compare(problem, ["degree"])
    >>> [run.solver for run in comparison.runs]
    ['degree']
    >>> comparison.standings["degree"].best == comparison.best.damage
    True
    """

    runs: list[Run] = field(repr=False)
    best: Result
    refused: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list, repr=False)

    @property
    def standings(self) -> dict[str, Standing]:
        """Each solver's `Standing` by its name, the greatest mean damage first.

        A solver with fewer valid runs comes after those with more.
        """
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
        """Say which solver did best, and summarise the best set.

        Returns
        -------
        str
            Lines of text, in which anything that the console cannot encode is escaped.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5), L=1)
        >>> comparison = gpu_ipga.compare(problem, ["degree"])
        >>> comparison.summary().splitlines()[0]
        'Of 1 solver, degree found the most damaging sets.'
        """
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
        """Return a table with a row for each solver and seed.

        Returns
        -------
        pandas.DataFrame
            The fields of each `Run`, and `removed_labels` if the network has labels.

        Raises
        ------
        InputError
            If pandas is not installed.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5), L=1)
        >>> comparison = gpu_ipga.compare(problem, ["degree"])
        >>> comparison.to_pandas()["solver"].tolist()
        ['degree']
        """
        runs = list(map(vars, self.runs))
        return data_frame(with_labels(runs, self.best.network, self.best.settings))

    def save(self, folder: PathLike, overwrite: bool = False) -> Path:
        """Write the comparison's files to a folder, either all of them or none.

        They are `compare.json`, `compare.csv`, `compare_runs.csv`, and the files of `best`.

        Parameters
        ----------
        folder : str or path-like
            The folder to write to. It is made if it does not exist.
        overwrite : bool, default False
            Whether to replace an answer that the folder already holds.

        Returns
        -------
        pathlib.Path
            The folder.

        Raises
        ------
        InputError
            If the folder cannot be written to, if it already has one of the files and `overwrite`
            is false, or if a file that the network was read from would be replaced.
        OSError
            If writing fails, as on a full disk. The folder then keeps what it had.

        Examples
        --------
        >>> import tempfile
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5), L=1)
        >>> comparison = gpu_ipga.compare(problem, ["degree"])
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     (comparison.save(folder) / "compare.json").exists()
        True
        """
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
        """Return up to two refusals in full, or else the first and a count of the others."""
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
    """Tabulate the solvers: their runs, or with several seeds their means and spreads."""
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
    """Open a saved comparison.

    Parameters
    ----------
    path : str or path-like
        The folder that it was saved in, or the `compare.json` in that folder.

    Returns
    -------
    Comparison
        The comparison, with the best result that was saved beside it.

    Raises
    ------
    InputError
        If the file is missing or damaged, or has the format of a later release.

    Examples
    --------
    >>> import tempfile
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5), L=1)
    >>> comparison = gpu_ipga.compare(problem, ["degree"])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     loaded = gpu_ipga.load_comparison(comparison.save(folder))
    >>> loaded.runs == comparison.runs
    True
    """
    with opened_record(path, "comparison", COMPARISON.format, "compare.json") as (path, stored):
        best = load_result(path.parent)
        # The first release had one seed, which only the result records.
        seed = {"seed": best.settings.get("seed")}
        runs = [restored(Run, seed | row) for row in stored.get("runs", stored["solvers"])]
        return Comparison(runs, best, stored.get("refused", []), stored.get("notes", []))
