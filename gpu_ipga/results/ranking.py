"""An order of removals, what is left after each, and its files."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.network.graph import Network
from gpu_ipga.network.own_model import stored_model
from gpu_ipga.results import remarks
from gpu_ipga.results.answer import Answer, restored
from gpu_ipga.results.file_sets import RANKING, format_for
from gpu_ipga.results.folder import save_answer
from gpu_ipga.results.kinds import kind_of
from gpu_ipga.results.naming import heading_in, noun_in, shown_in
from gpu_ipga.results.order_views import OrderViews
from gpu_ipga.results.reporting import finding, supply_words
from gpu_ipga.results.reporting.outage import cut_for
from gpu_ipga.results.reporting.report import Report
from gpu_ipga.results.reporting.shares import percent
from gpu_ipga.results.robustness import RobustnessCurve, curve_columns, restored_curve
from gpu_ipga.results.set_tables import cell_for, csv_has_labels
from gpu_ipga.support.assumptions import has_costs
from gpu_ipga.support.console import for_any_console
from gpu_ipga.support.notebook import as_html, data_frame
from gpu_ipga.support.storage import PathLike, opened_record, write_csv, write_json
from gpu_ipga.support.text import TextTable, amount, counted, first_names, quantity, the_first

# A table gives the step at which the damage R reaches each of these.
_MILESTONES = (0.1, 0.25, 0.5, 0.75, 0.9, 0.99)
_ROWS_IN_REPORT, _NAMES_IN_SUMMARY = 20, 10
_BESIDE_OURS = "See it beside our order and the usual baselines, with task=rank."
_NO_LIST = (
    "It is the order of the fastest collapse, and no list by importance: its first {noun}s may "
    "do little alone."
)
# An outline samples its curve at this many even steps of 1 − R, and at as many even steps of cost.
_OUTLINE_POINTS = 300


class Outline(NamedTuple):
    """An order's area, and enough points to draw its curve.

    Attributes
    ----------
    area : float
        The area under the whole curve. A lower area is a faster collapse.
    cost_share : list of float
        The share of all cost that is spent at each point, rising from 0.
    left : list of float
        1 − R at each point, falling from 1.
    """

    area: float
    cost_share: list[float]
    left: list[float]

    @staticmethod
    def of(area: float, cost_share: np.ndarray, left: np.ndarray) -> "Outline":
        """Thin a whole curve out to an outline, which keeps both sides of each sampled step.

        Parameters
        ----------
        area : float
            The area under the curve.
        cost_share : numpy.ndarray
            The share of all cost that is spent after each removal.
        left : numpy.ndarray
            1 − R after each removal.

        Returns
        -------
        Outline
            The outline, which begins with the intact network.
        """
        levels = np.linspace(0, 1, _OUTLINE_POINTS)
        places = np.append(cost_share.searchsorted(levels), (1 - left).searchsorted(levels))
        places = np.unique(np.append(places, places - 1).clip(0, len(left) - 1))[: len(left)]
        return Outline(area, [0.0, *cost_share[places].tolist()], [1.0, *left[places].tolist()])


@dataclass(eq=False)
class Ranking(Answer):
    """An order in which to remove all elements, as `rank` and `score_order` return it.

    `plot` shows the `curves` over the share of elements removed, whole and enlarged. Where costs
    differ or routes count, a third chart shows 1 − R over the share of all cost, which is the curve
    that `area` belongs to. `draw` shows the network once half of the damage is done.

    Attributes
    ----------
    order : list
        The names of the unprotected elements, in the order of their removal.
    curve : numpy.ndarray
        1 − R after each removal.
    area : float
        The area under 1 − R over the share of all cost. A lower area is a faster collapse.
    cost : numpy.ndarray
        The cost so far, after each removal.
    largest_component : numpy.ndarray
        The size of the largest component after each removal.
    total_cost : float
        The cost of all elements, including the protected ones.
    others : dict of str to Outline
        The baselines and the user's own orders that it is compared with, by name.
    seconds : float
        How long the analysis took.
    stopped : str
        Why the search ended, in the words of `Result.stopped`.
    still_improving : bool
        Whether the search was still improving near its end, so that more time may help.
    notes : list of str
        Remarks on how the run went and how its input was taken.
    settings : dict
        The settings of the problem and of the analysis, which are what it takes to repeat the run.
    versions : dict of str to str
        The versions of gpu_ipga and of the software that it ran on.
    sources : tuple of str
        The paths of the input files, which `save` and `report` refuse to replace. These are not the
        sources of supply, which are in `settings`.
    network : Network or None
        The network. It is not saved, so a loaded answer has None.
    labels : list or None
        The label of each element of `order`, or None if there are no labels.
    caveats : tuple of str
        Warnings of what may make the answer mislead, such as a default that hides a worse loss.
    supplied : numpy.ndarray or None
        The value that still has supply after each removal. It is None without sources.
    curves : dict of str to RobustnessCurve
        The curve of this order, and then that of each of `others`, by name.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5))
    >>> ranking = gpu_ipga.score_order(problem, [2, 0, 3, 1, 4])
    >>> ranking.order
    [2, 0, 3, 1, 4]
    >>> ranking.largest_component.tolist()
    [2, 2, 1, 1, 0]
    """

    order: list[Hashable] = field(repr=False)
    curve: np.ndarray = field(repr=False)
    area: float
    cost: np.ndarray = field(repr=False)
    largest_component: np.ndarray = field(repr=False)
    total_cost: float = field(repr=False)
    others: dict[str, Outline] = field(repr=False)
    seconds: float
    stopped: str
    still_improving: bool = field(repr=False)
    notes: list[str] = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    versions: dict[str, str] = field(repr=False)
    sources: tuple[str, ...] = field(default=(), repr=False)
    network: Network | None = field(default=None, repr=False)
    labels: list[Hashable] | None = field(default=None, repr=False, kw_only=True)
    caveats: tuple[str, ...] = field(default=(), repr=False, kw_only=True)
    supplied: np.ndarray | None = field(default=None, repr=False, kw_only=True)
    curves: dict[str, RobustnessCurve] = field(default_factory=dict, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        if not vars(self).get("curves"):
            self.curves = _curves_from_outlines(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a pickle, and work out the `curves` that earlier releases did not store."""
        vars(self).update(state)
        self.__post_init__()

    @property
    def _is_searched(self) -> bool:
        return kind_of(self.settings).is_searched

    @property
    def _noun(self) -> str:
        return noun_in(self.settings)

    def _all_caveats(self) -> list[str]:
        first = self.order[: self._steps_to_half()]
        sources = supply_words.on_lost_sources(
            self.settings, self.network, first, "The order's beginning"
        )
        return [*sources, *supply_words.on_mixed_damage(self.settings), *self.caveats]

    def outlines(self) -> dict[str, Outline]:
        """Return the area and a thinned-out curve of this order, and of each of `others`.

        Returns
        -------
        dict of str to Outline
            This order comes first, as "gpu_ipga" or "given order". The others follow by rising
            area.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5))
        >>> ranking = gpu_ipga.score_order(problem, [2, 0, 3, 1, 4])
        >>> ranking.outlines()["given order"].area == ranking.area
        True
        """
        name = name_of_main_order(self.settings)
        own = Outline.of(self.area, self.cost / (self.total_cost or 1), self.curve)
        return {name: own, **dict(sorted(self.others.items(), key=lambda other: other[1].area))}

    def summary(self) -> str:
        """Return the first elements of the order, its area and the `remarks` as one text.

        Returns
        -------
        str
            Lines of text, in which anything that the console cannot encode is escaped.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5))
        >>> ranking = gpu_ipga.score_order(problem, [2, 0, 3, 1, 4])
        >>> ranking.summary().splitlines()[0]
        'Order: 2, 0, 3, 1, 4'
        """
        return for_any_console([self._beginning(), f"Area: {self.area:.5f}", *self.remarks()])

    def _beginning(self) -> str:
        first = _first_shown(self, most := _NAMES_IN_SUMMARY + 1)
        return f"Order: {first_names([*first, *self.order[most:]], _NAMES_IN_SUMMARY)}"

    def remarks(self) -> list[str]:
        """Give any caveats, say what the area means and how sure the order is, and add the notes.

        Returns
        -------
        list of str
            The remarks, each of one or more whole sentences.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5))
        >>> ranking = gpu_ipga.score_order(problem, [2, 0, 3, 1, 4])
        >>> ranking.remarks()[0]
        'The area is the mean of 1 − R while all nodes are lost. Lower is better.'
        """
        return [*self._all_caveats(), *_views(self).on_areas(), *self._certainty(), *self.notes]

    def _certainty(self) -> list[str]:
        said = []
        if self._is_searched:
            said.append(
                f"This is the best order of {counted(len(self.order), self._noun)} that was found "
                f"in {self.seconds:.1f} s. It is not proved, and a better one may exist. "
                + _NO_LIST.format(noun=self._noun)
            )
        if self.stopped == "interrupted":
            said.append("The search was interrupted, so more time may help.")
        elif self.still_improving:
            said.append("It was still improving near its end, so set or raise time_limit.")
        return said

    def _report(self) -> Report:
        steps, cut, loss = self._steps_to_half(), None, []
        if self.network is not None:
            cut = cut_for(stored_model(self.network, self.settings), self.order[:steps])
            loss = [finding.loss(cut, links := cut.count_links()), *finding.on_victims(cut, links)]
        step = remarks.on_protecting(self.settings) if self._is_searched else _BESIDE_OURS
        halfway = f"{self._finding()} {finding.meaning_of_damage(self.settings)}"
        views = _views(self)
        return Report(
            template="ranking.html",
            finding=[*loss, halfway, *self._certainty()[:1]],
            settings=self.settings,
            facts={"Area": f"{self.area:.5f}"},
            next_steps=[step, *self._certainty()[1:]],
            notes=self.notes,
            caveats=self._all_caveats(),
            cut=cut,
            sources=self.sources,
            charts=views.charts(),
            content={
                "steps": step_table(self, _ROWS_IN_REPORT),
                "areas": views.area_table(),
                "on_areas": views.on_areas(),
                "captions": views.captions(),
                "milestones": milestone_table(self),
            },
        )

    def to_pandas(self, *, curves: bool = False) -> Any:
        """Return a table with a row for each removal, or for each point of the curves.

        Parameters
        ----------
        curves : bool, default False
            Whether to give the points of every order's curve, as in `curves.csv`, in place of the
            removals, as in `order.csv`.

        Returns
        -------
        pandas.DataFrame
            The removals have the columns `step`, `node` (or `edge` or `element`), `cost`,
            `largest_component` (or `supplied`), `damage` and any `label`. The curves have `order`,
            `removed`, `share_removed`, `connectivity`, `left` (1 − R), `cost_share` and
            `left_at_cost`, and the ends of their bands as `..._low` and
            `..._high`. A figure that is unknown or has no band is NaN.

        Raises
        ------
        InputError
            If pandas is not installed.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5))
        >>> ranking = gpu_ipga.score_order(problem, [2, 0, 3, 1, 4])
        >>> ranking.to_pandas()["damage"].round(2).tolist()
        [0.6, 0.6, 0.8, 0.8, 1.0]
        """
        if curves:
            return data_frame(curve_columns(self.curves, blank=np.nan))
        return data_frame(self._columns(with_labels=True))

    def _repr_html_(self) -> str:
        said = [self._beginning(), self._finding(), *self._all_caveats(), *self._certainty()]
        return as_html([*said, *self.notes, *_views(self).on_areas()], *area_table(self))

    def _steps_to_half(self) -> int:
        """Return how many removals do half of the damage that the whole order does."""
        damage = 1 - self.curve
        return int(np.argmax(damage >= damage[-1] / 2 - 1e-12)) + 1 if len(damage) else 0

    def _finding(self) -> str:
        if not (steps := self._steps_to_half()):
            return f"No {self._noun} may be removed, so there is no order."
        share = f"{percent(self.cost[steps - 1], self.total_cost)} of"
        of_cost = f"for {share} the cost of all {self._noun}s"
        share = of_cost if has_costs(self.settings) else f"{share} all"
        # Protected elements can keep R from ever reaching 1.
        done = percent(1 - self.curve[steps - 1], 1 - self.curve[-1])
        return (
            f"Taking {the_first(steps, self._noun)} of the order, {share}, does {done} of all "
            "possible damage."
        )

    def _charts(self) -> dict[str, Any]:
        """Return the first three charts, since a fourth would make the figure too wide to read."""
        return dict(list(_views(self).charts().items())[:3])

    def _columns(self, with_labels: bool) -> dict[str, Any]:
        measure, sizes = _measured(self)
        return {
            "step": range(1, len(self.order) + 1),
            self._noun: self.order,
            "cost": self.cost.tolist(),
            measure: sizes.tolist(),
            "damage": (1 - self.curve).tolist(),
        } | ({"label": self.labels} if with_labels and self.labels else {})

    def save(self, folder: PathLike, overwrite: bool = False) -> Path:
        """Write the ranking's files to a folder, either all of them or none.

        They are `ranking.json`, `order.csv` and `curves.csv`. The network is not saved.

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
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5))
        >>> ranking = gpu_ipga.score_order(problem, [2, 0, 3, 1, 4])
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     (ranking.save(folder) / "ranking.json").exists()
        True
        """
        return save_answer(self._write, RANKING, folder, overwrite, self.sources)

    def _write(self, folder: Path) -> None:
        stored = vars(self) | {"others": {k: v._asdict() for k, v in self.others.items()}}
        stored["curves"] = {name: vars(curve) for name, curve in self.curves.items()}
        del stored["sources"], stored["network"]
        if self.supplied is None:
            stored.pop("supplied", None)
        write_json(folder / "ranking.json", {"format": format_for(self.settings), **stored})
        columns = self._columns(with_labels=csv_has_labels(self.settings))
        columns[self._noun] = map(partial(cell_for, self.settings, self.network), self.order)
        write_csv(folder / "order.csv", list(columns), zip(*columns.values(), strict=True))
        points = curve_columns(self.curves, blank=None)
        write_csv(folder / "curves.csv", list(points), zip(*points.values(), strict=True))


def name_of_main_order(settings: Mapping[str, Any]) -> str:
    return "gpu_ipga" if kind_of(settings).is_searched else "given order"


def _views(ranking: Ranking) -> OrderViews:
    return OrderViews(ranking.curves, ranking.settings)


def _curves_from_outlines(ranking: Ranking) -> dict[str, RobustnessCurve]:
    """Work out the curves of a ranking from an earlier release, as far as that is possible.

    Such a ranking has the other orders only as 1 − R over cost. That gives the number removed if
    all costs are equal, and the connectivity if no routes count.
    """
    elements = len(ranking.order) + len(ranking.settings["protected"])
    spent = np.append(0, ranking.cost) / (ranking.total_cost or 1)
    removed = np.arange(len(spent))
    has_equal_costs = np.allclose(spent * elements, removed, rtol=1e-9)

    def curve(area: float, cost_share: Any, left: Any, removed: Any = None) -> RobustnessCurve:
        cost_share, left = np.array(cost_share), np.array(left)
        if has_equal_costs:
            removed = np.rint(cost_share * elements).astype(np.int64)
        connectivity = None if ranking.settings["alpha"] else left
        return RobustnessCurve(
            removed=removed,
            share_removed=None if removed is None else removed / elements,
            connectivity=connectivity,
            left=left,
            cost_share=cost_share,
            left_at_cost=left,
            area=area,
            area_by_count=area if has_equal_costs and connectivity is not None else None,
        )

    own = curve(ranking.area, spent, np.append(1, ranking.curve), removed)
    others = {name: curve(*outline) for name, outline in ranking.others.items()}
    return {name_of_main_order(ranking.settings): own, **others}


def _first_shown(ranking: Ranking, most: int) -> list[Hashable]:
    if ranking.labels:
        return ranking.labels[:most]
    return shown_in(ranking.settings, ranking.network, ranking.order[:most])


def _measured(ranking: Ranking) -> tuple[str, np.ndarray]:
    """Return the name and the entries of the column for what is left after each removal."""
    if ranking.supplied is None:
        return "largest_component", ranking.largest_component
    return "supplied", ranking.supplied


def step_table(ranking: Ranking, most: int) -> TextTable:
    """Tabulate the first `most` removals."""
    names = _first_shown(ranking, most)
    rows = [(name, k + 1, *_state_after(ranking, k)) for k, name in enumerate(names)]
    return TextTable(
        (f"First {noun_in(ranking.settings)}s", "Step", *_state_headings(ranking)), rows
    )


def milestone_table(ranking: Ranking) -> TextTable:
    """Tabulate the steps at which R reaches some round values."""
    steps = np.unique((1 - ranking.curve + 1e-12).searchsorted(_MILESTONES))
    reached = steps[steps < len(ranking.order)].tolist()
    rows = [(f"{k + 1:,}", *_state_after(ranking, k)) for k in reached]
    return TextTable((heading_in(ranking.settings), *_state_headings(ranking)), rows, left=0)


def area_table(ranking: Ranking) -> TextTable:
    return _views(ranking).area_table()


def _state_headings(ranking: Ranking) -> list[str]:
    measure = "Largest component" if ranking.supplied is None else "Still supplied"
    return [*["Cost so far"] * has_costs(ranking.settings), measure, "Damage R"]


def _state_after(ranking: Ranking, step: int) -> list[str]:
    size, damage = _measured(ranking)[1][step], 1 - ranking.curve[step]
    cost = [amount(ranking.cost[step])] * has_costs(ranking.settings)
    return [*cost, quantity(size), f"{damage:.4f}"]


def load_ranking(path: PathLike) -> Ranking:
    """Open a saved ranking.

    Parameters
    ----------
    path : str or path-like
        The folder that it was saved in, or the `ranking.json` in that folder.

    Returns
    -------
    Ranking
        The ranking, without its network.

    Raises
    ------
    InputError
        If the file is missing or damaged, or has the format of a later release.

    Examples
    --------
    >>> import tempfile
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5))
    >>> ranking = gpu_ipga.score_order(problem, [2, 0, 3, 1, 4])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     loaded = gpu_ipga.load_ranking(ranking.save(folder))
    >>> loaded.order
    [2, 0, 3, 1, 4]
    """
    with opened_record(path, "ranking", RANKING.format) as (_, stored):
        stored["others"] = {name: Outline(**other) for name, other in stored["others"].items()}
        curves = stored.get("curves", {})
        stored["curves"] = {name: restored_curve(curve) for name, curve in curves.items()}
        for name in {"curve", "cost", "largest_component", "supplied"} & stored.keys():
            # Sizes are integers, unless the nodes' values have fractions.
            is_size = name not in ("curve", "cost")
            kind = np.int64 if is_size and float not in map(type, stored[name][:1]) else float
            stored[name] = np.array(stored[name], kind).reshape(len(stored["order"]))
        return restored(Ranking, stored)
