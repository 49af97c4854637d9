"""The front of cost against damage, and its files."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.network.graph import Network
from gpu_ipga.results import kinds, remarks
from gpu_ipga.results.answer import Answer, restored
from gpu_ipga.results.file_sets import FRONT, format_for
from gpu_ipga.results.folder import save_answer
from gpu_ipga.results.naming import counted_in, heading_in, noun_in, shown_in
from gpu_ipga.results.reporting.finding import attack_limits, meaning_of_damage
from gpu_ipga.results.reporting.report import Report
from gpu_ipga.results.reporting.shares import between, percent
from gpu_ipga.results.result import Result, load_result
from gpu_ipga.results.scored_set import shown
from gpu_ipga.results.set_tables import with_labels, write_sets
from gpu_ipga.results.set_words import all_caveats, on_supply, report_of
from gpu_ipga.support.assumptions import has_budget, has_costs
from gpu_ipga.support.console import for_any_console
from gpu_ipga.support.notebook import MOST_ROWS, as_html, data_frame
from gpu_ipga.support.storage import PathLike, opened_record, write_csv, write_json
from gpu_ipga.support.text import TextTable, amount, first_names
from gpu_ipga.support.ties import TIE
from gpu_ipga.support.versions import versions

_ROWS_IN_REPORT, _NAMES_IN_SUMMARY = 15, 20
_BOUNDS = "bounds_by_cost", "bounds_by_size"
# Without costs, the first chart already shows every size of set, so the second stops at this one.
_FIRST_SIZES = 30


class Point(NamedTuple):
    """One set on a `Front`.

    Attributes
    ----------
    cost : float
        What the set costs.
    damage : float
        Its damage R, from 0 to 1.
    removed : list
        The names of its elements.
    """

    cost: float
    damage: float
    removed: list[Hashable]


@dataclass
class Front(Answer):
    """The most damage that was found for each cost and each L, as `find_front` returns it.

    `plot` shows the damage R against the cost and against L, and `draw` shows the set at the knee.

    Attributes
    ----------
    points : list of Point
        The sets on the front, which rise both in cost and in damage.
    by_size : dict of int to Point
        For each L, the most damaging set of at most L elements. Above 100, it may skip some L.
    budget : float
        The most that a set may cost.
    backend : str
        The back end that scored the sets.
    evaluations : int
        How many sets the search tried.
    seconds : float
        How long the analysis took.
    stopped : str
        Why the search ended, in the words of `Result.stopped`.
    settings : dict
        The settings of the problem and of the analysis, which are what it takes to repeat the run.
    sources : tuple of str
        The paths of the input files, which `save` and `report` refuse to replace. These are not the
        sources of supply, which are in `settings`.
    knee_result : Result or None
        The full result for the set at the `knee`. A loaded front has it only if it was saved in the
        same folder.
    caveats : tuple of str
        Warnings of what may make the answer mislead, such as a default that hides a worse loss.
    bounds_by_cost : dict of float to float, or None
        For some costs, a proved R that no set of at most that cost exceeds. Bounds are sought only
        under plain assumptions.
    bounds_by_size : dict of int to float, or None
        For some L, a proved R that no set of at most L elements exceeds.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5), L=1)
    >>> front = gpu_ipga.find_front(problem, effort=0.002)
    >>> front.knee.removed, round(front.knee.damage, 2)
    ([2], 0.6)
    """

    points: list[Point] = field(repr=False)
    by_size: dict[int, Point] = field(repr=False)
    budget: float
    backend: str
    evaluations: int
    seconds: float
    stopped: str
    settings: dict[str, Any] = field(repr=False)
    sources: tuple[str, ...] = field(default=(), repr=False, compare=False, kw_only=True)
    knee_result: Result | None = field(default=None, repr=False, compare=False, kw_only=True)
    caveats: tuple[str, ...] = field(default=(), repr=False, kw_only=True)
    bounds_by_cost: dict[float, float] | None = field(default=None, repr=False, kw_only=True)
    bounds_by_size: dict[int, float] | None = field(default=None, repr=False, kw_only=True)

    @property
    def knee(self) -> Point:
        """The point farthest above the line from the first point to the last."""
        first, last = self.points[0], self.points[-1]
        slope = (last.damage - first.damage) / ((last.cost - first.cost) or 1)
        return max(self.points[1:] or self.points, key=lambda p: p.damage - slope * p.cost)

    def summary(self) -> str:
        """Say what the set at the knee does, how sure that is, and what the limits hide.

        Returns
        -------
        str
            Lines of text, in which anything that the console cannot encode is escaped.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5), L=1)
        >>> front = gpu_ipga.find_front(problem, effort=0.002)
        >>> front.summary().splitlines()[0]
        'At the knee, R = 0.6000: 2'
        """
        result, removed = self.knee_result, self.knee.removed
        knee = shown(result, removed) if result else shown_in(self.settings, None, removed)
        names = f"At the knee, R = {self.knee.damage:.4f}: {first_names(knee, _NAMES_IN_SUMMARY)}"
        return for_any_console([names, *self._on_supply(), *self._finding(), *self._all_caveats()])

    def _on_supply(self) -> list[str]:
        return on_supply(self.knee_result, "At the knee") if self.knee_result else []

    def _counted_knee(self) -> str:
        return counted_in(self.settings, self._network, self.knee.removed)

    def _all_caveats(self) -> list[str]:
        of_knee = all_caveats(self.knee_result) if self.knee_result else []
        return list(dict.fromkeys([*self.caveats, *of_knee]))

    def _report(self) -> Report:
        if self.knee_result and self.knee_result.network:
            report = report_of(self.knee_result)
            # The last sentence says how sure the knee's result is, and the front's own replace it.
            report.finding[-1:] = self._finding()
        else:
            settings = {**self.settings, "solver": "front"}
            content: dict[str, Any] = {"result": None, "links": []}
            steps = [remarks.on_protecting(settings)]
            report = Report("", self._finding(), settings, {}, steps, content=content)
        knee = f"R = {self.knee.damage:.4f} for {self._counted_knee()}"
        if has_costs(self.settings):
            knee = f"R = {self.knee.damage:.4f} for a cost of {amount(self.knee.cost)}"
        report.caveats = self._all_caveats()
        report.template, report.charts, report.sources = "front.html", self._charts(), self.sources
        report.facts = {**report.facts, "Knee": knee}
        report.content["levels"] = level_table(self, _ROWS_IN_REPORT)
        return report

    def to_pandas(self) -> Any:
        """Return a table with a row for each point, as in `front.csv`.

        Returns
        -------
        pandas.DataFrame
            The columns are `cost`, `damage`, `count` (of elements), `removed`, `knee` (true for
            that one point), and `removed_labels` if the network has labels.

        Raises
        ------
        InputError
            If pandas is not installed.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5), L=1)
        >>> front = gpu_ipga.find_front(problem, effort=0.002)
        >>> front.to_pandas().query("knee")["removed"].tolist()
        [[2]]
        """
        return data_frame(with_labels(self._rows(), self._network, self.settings))

    @property
    def _network(self) -> Network | None:
        return self.knee_result.network if self.knee_result else None

    def _rows(self) -> list[dict[str, Any]]:
        knee = self.knee
        return [_cells(point) | {"knee": point is knee} for point in self.points]

    def _repr_html_(self) -> str:
        said = [*self._on_supply(), *self._finding(), *self._all_caveats()]
        return as_html(said, *level_table(self, MOST_ROWS))

    def _finding(self) -> list[str]:
        knee, last, settings = self.knee, self.points[-1], self.settings
        limits = attack_limits({**settings, "at_most": True}, self.budget)
        if not last.damage:
            return [f"No loss {limits} was found to do damage."]
        spent, most = "", f"of the worst loss {limits} that was found"
        if has_costs(settings):
            spent = f" for a cost of {amount(knee.cost)}"
        if self._reaches_budget:
            spent += f", or {percent(knee.cost, self.budget)} of the budget,"
            most = "that the whole budget buys"
        elif settings["L"] is None:
            most = (
                f"of losing every {'unprotected ' * bool(settings['protected'])}{noun_in(settings)}"
            )
        sentence = (
            f"Losing {self._counted_knee()}{spent} does "
            f"{percent(knee.damage, last.damage)} of the damage {most}."
        )
        return [f"{sentence} {meaning_of_damage(settings)}", certainty_of(self)]

    @property
    def _reaches_budget(self) -> bool:
        """Whether only a budget limits the front. An L may end it with money left to spend."""
        return self.settings["L"] is None and has_budget(self.settings)

    def _charts(self) -> dict[str, Any]:
        from gpu_ipga.pictures import charts

        points = [(point.cost, point.damage) for point in self.points]
        is_priced = has_costs(self.settings)
        end = self.budget if self._reaches_budget else self.points[-1].cost
        by_size = {n: p.damage for n, p in self.by_size.items() if is_priced or n <= _FIRST_SIZES}
        noun = noun_in(self.settings)
        return {
            "by_cost": partial(
                charts.front_by_cost,
                points,
                (self.knee.cost, self.knee.damage),
                end,
                is_priced,
                noun,
                self.bounds_by_cost or {},
            ),
            "by_size": partial(charts.front_by_size, by_size, noun, self.bounds_by_size or {}),
        }

    def save(self, folder: PathLike, overwrite: bool = False) -> Path:
        """Write the front's files to a folder, either all of them or none.

        They are `front.json`, `front.csv` and `by_size.csv`. To keep `knee_result` and the network
        too, call `knee_result.save` with the same folder.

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
        >>> front = gpu_ipga.find_front(problem, effort=0.002)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     (front.save(folder) / "front.json").exists()
        True
        """
        return save_answer(self._write, FRONT, folder, overwrite, self.sources)

    def _write(self, folder: Path) -> None:
        knee = self.knee
        stored = vars(self) | {
            "points": [point._asdict() for point in self.points],
            "by_size": [{"L": size, **point._asdict()} for size, point in self.by_size.items()],
            "knee": knee._asdict(),
            "versions": versions(),
        }
        for unstored in ("sources", "knee_result"):
            stored.pop(unstored, None)
        if not self.caveats:
            stored.pop("caveats", None)
        # Bounds are stored as pairs, since JSON would turn a dictionary's keys into text.
        for name in _BOUNDS:
            stored.pop(name, None)
            if bounds := getattr(self, name):
                stored[name] = list(bounds.items())
        write_json(folder / "front.json", {"format": format_for(self.settings), **stored})
        write_sets(folder / "front.csv", self._rows(), self._network, self.settings)
        if sized := [{"L": size, **_cells(point)} for size, point in self.by_size.items()]:
            write_sets(folder / "by_size.csv", sized, self._network, self.settings)
        else:
            write_csv(folder / "by_size.csv", ("L", *_cells(knee)), ())


def load_front(path: PathLike) -> Front:
    """Open a saved front.

    Parameters
    ----------
    path : str or path-like
        The folder that it was saved in, or the `front.json` in that folder.

    Returns
    -------
    Front
        The front. It has `knee_result` if the folder also holds the result for that set.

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
    >>> front = gpu_ipga.find_front(problem, effort=0.002)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     loaded = gpu_ipga.load_front(front.save(folder))
    >>> loaded.points == front.points
    True
    """
    with opened_record(path, "front", FRONT.format) as (path, stored):
        stored["points"] = [restored(Point, row) for row in stored["points"]]
        stored["by_size"] = {row["L"]: restored(Point, row) for row in stored["by_size"]}
        stored |= {name: dict(stored[name]) for name in _BOUNDS if name in stored}
        front = restored(Front, stored)
        knee = front.knee
    if path.with_name("result.json").exists():
        beside = load_result(path.parent)
        if (set(beside.removed), beside.damage) == (set(knee.removed), knee.damage):
            front.knee_result = beside
    return front


def _bound_at(front: Front, cost: float) -> float:
    """Return the lowest proved bound on the R of a set of this cost, or 1 if there is none.

    Only some costs have a bound of their own, and each bound also holds for all lower costs.
    """
    bounds = front.bounds_by_cost or {}
    return min((bound for level, bound in bounds.items() if level >= cost), default=1)


def certainty_of(front: Front) -> str:
    """Say how sure the front is, with the bound at the knee if one was proved."""
    knee = front.knee
    if (bound := _bound_at(front, knee.cost)) >= 1:
        return kinds.FRONT.unproved
    network = front.knee_result.network if front.knee_result else None
    counted_knee = counted_in(front.settings, network, knee.removed)
    level = f"a cost of {amount(knee.cost)}" if has_costs(front.settings) else counted_knee
    worst = "is between {} and {}".format(*between(knee.damage, bound))
    if bound <= knee.damage + TIE:
        worst = f"is the knee's, at {percent(knee.damage, 1)}"
    return (
        "These are the worst cases that were found, each with a proved bound, which is the band "
        f"in the charts. For {level}, the worst damage {worst}."
    )


def level_table(front: Front, most: int) -> TextTable:
    """Tabulate about `most` points and the knee, most densely at the cheap end, where R leaps."""
    points, knee, costs = front.points, front.knee, int(has_costs(front.settings))
    later = np.geomspace(min(most // 2, len(points)), len(points), most // 2 + 1).round() - 1
    listed = [p for k, p in enumerate(points) if k < most // 2 or k in later or p is knee]
    has_bounds = bool(front.bounds_by_cost)

    def row(point: Point) -> tuple[str, ...]:
        bound = _bound_at(front, point.cost)
        limit = point.damage if bound <= point.damage + TIE else np.ceil(bound * 1e4) / 1e4
        figures = [f"{point.damage:.4f}", *[f"{limit:.4f}"] * has_bounds]
        label = "knee" * (point is knee)
        return label, *[amount(point.cost)] * costs, *figures, f"{len(point.removed):,}"

    rows = list(map(row, points if len(points) <= most else listed))
    figures = ["Damage R", *["Bound"] * has_bounds]
    header = ("", *["Cost"] * costs, *figures, heading_in(front.settings))
    if len(rows) < len(points):
        rows.append((f"{len(points) - len(rows):,} others are left out", *[""] * (len(header) - 1)))
    return TextTable(header, rows)


def _cells(point: Point) -> dict[str, Any]:
    cost, damage, removed = point
    return {"cost": cost, "damage": damage, "count": len(removed), "removed": removed}
