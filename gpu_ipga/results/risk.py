"""The damage that random failures do, how likely each level of it is, and their files."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.network.graph import Network
from gpu_ipga.network.own_model import stored_model
from gpu_ipga.results.answer import Answer, restored
from gpu_ipga.results.file_sets import RISK
from gpu_ipga.results.folder import save_answer
from gpu_ipga.results.losses import without_noise
from gpu_ipga.results.map_file import places_of, write_risk_map
from gpu_ipga.results.naming import noun_in
from gpu_ipga.results.reporting.exposure import Exposure
from gpu_ipga.results.reporting.report import Report
from gpu_ipga.results.risk_figures import Level, RiskFigures, Scenario
from gpu_ipga.results.risk_words import RiskWords
from gpu_ipga.results.set_tables import cell_for
from gpu_ipga.support.console import for_any_console
from gpu_ipga.support.estimates import Estimate
from gpu_ipga.support.notebook import as_html, data_frame
from gpu_ipga.support.storage import PathLike, hashable, opened_record, write_csv, write_json

_ROWS_IN_REPORT = 15
_ARRAYS = "curve", "probabilities", "saving_estimates", "cut_off_estimates"


class _Table(NamedTuple):
    file: str
    columns: dict[str, Any]


@dataclass(eq=False)
class Risk(RiskFigures, Answer):
    """The damage that random failures do, and how likely each level is, as `risk` returns it.

    An `Estimate` is a named tuple of a `value`, and the `low` and `high` ends of its 95% interval.
    An array of estimates has those three as its rows. A state is one choice of which elements have
    failed. If several probabilities were given, all fields but `percolation` are for the first.

    `plot` shows the chance of each damage, the greatest savings, and any percolation curve. `draw`
    colours each node by its chance of being cut off.

    Attributes
    ----------
    expected_damage : Estimate
        The average damage R, from 0 to 1.
    exact : bool
        Whether every possible state was counted, so that none had to be drawn.
    samples : int
        How many states were drawn at random.
    curve : numpy.ndarray
        An array of shape (4, levels). Its first row has rising levels of R, and the others have the
        estimated chance of at least that damage. `chance` reads it for any level.
    elements : list
        The names of the elements.
    probabilities : numpy.ndarray
        The chance that each of `elements` fails at random.
    saving_estimates : numpy.ndarray
        An array of shape (3, elements), with how far the average R falls if that element never
        fails.
    nodes : list
        The names of the nodes.
    cut_off_estimates : numpy.ndarray
        An array of shape (3, nodes), with the chance that each survives and is cut off.
    scenarios : list of Scenario
        The figures of each scenario that was given.
    percolation : list of Level
        The figures at each probability, if several were given.
    intact : float
        What a damage R of 1 is in the network's own unit, such as its number of customers. It is 1
        if R mixes routes with another measure.
    listed : int
        How many of the likeliest states were counted exactly.
    examined : int
        How many states were examined in detail, for the savings and the nodes' chances.
    seconds : float
        How long the analysis took.
    stopped : str
        Why it ended: "precision" if the estimates were precise enough, "samples" if the given
        number was drawn, or one of the words of `Result.stopped`.
    notes : list of str
        Remarks on how the run went and how its input was taken.
    caveats : tuple of str
        Warnings of what may make the answer mislead, such as a default that hides a worse loss.
    settings : dict
        The settings of the problem and of the analysis, which are what it takes to repeat the run.
    versions : dict of str to str
        The versions of gpu_ipga and of the software that it ran on.
    sources : tuple of str
        The paths of the input files, which `save` and `report` refuse to replace. These are not the
        sources of supply, which are in `settings`.
    network : Network or None
        The network. It is not saved, so a loaded answer has None.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> problem = gpu_ipga.Problem.plain(nx.path_graph(3), fail="edges", sources=[0])
    >>> risk = gpu_ipga.risk(problem, 0.1)
    >>> round(risk.expected_damage.value, 4), risk.exact
    (0.0967, True)
    >>> round(risk.cut_off[2], 2)
    0.19
    """

    versions: dict[str, str] = field(repr=False)
    sources: tuple[str, ...] = field(default=(), repr=False)
    network: Network | None = field(default=None, repr=False)

    @cached_property
    def savings(self) -> dict[Hashable, float]:
        """How far the average R falls if each element never fails, by name, the greatest first."""
        return _falling(self.elements, self.saving_estimates[0])

    @cached_property
    def cut_off(self) -> dict[Hashable, float]:
        """Each node's chance that it survives and is cut off, by name, the greatest first."""
        return _falling(self.nodes, self.cut_off_estimates[0])

    @property
    def _words(self) -> RiskWords:
        return RiskWords(self, self.network)

    def tables(self, most: int) -> dict[str, Any]:
        """Return the report's tables: scenarios, levels, savings, cut-off nodes and percolation.

        Parameters
        ----------
        most : int
            The most rows that a list of sets, elements or scenarios may have.

        Returns
        -------
        dict of str to TextTable
            The tables that are not empty, by their titles. Each is a named tuple of its `header`,
            its `rows`, and `left`, which is how many of its first columns are text and not figures.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(3), fail="edges", sources=[0])
        >>> risk = gpu_ipga.risk(problem, 0.1)
        >>> risk.tables(5)["The nodes that are likeliest to be cut off from supply"].rows
        [(2, '19%', 'exact'), (1, '10%', 'exact')]
        """
        return self._words.tables(most)

    def remarks(self) -> list[str]:
        """Give the findings in words, and then the caveats, the premises and the notes.

        Returns
        -------
        list of str
            The remarks, each of one or more whole sentences.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(3), fail="edges", sources=[0])
        >>> risk = gpu_ipga.risk(problem, 0.1)
        >>> risk.remarks()[1]
        'The chance of any damage is 19%. The chance of a damage of 2 nodes (67%) or more is 10%.'
        """
        words = self._words
        return [*words.findings(), *words.caveats(), *words.premises(), *self.notes]

    def summary(self) -> str:
        """Return the expected damage and the `remarks` as one text.

        Returns
        -------
        str
            Lines of text, in which anything that the console cannot encode is escaped.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(3), fail="edges", sources=[0])
        >>> risk = gpu_ipga.risk(problem, 0.1)
        >>> risk.summary().splitlines()[0]
        'Expected damage R: 0.09667 (exact)'
        """
        figure = self._words.facts()["Expected damage R"]
        return for_any_console([f"Expected damage R: {figure}", *self.remarks()])

    def _repr_html_(self) -> str:
        words = self._words
        return as_html([*words.findings(), *words.caveats(), *words.premises()], *words.levels())

    def _report(self) -> Report:
        words, cut = self._words, None
        if self.network is not None:
            cut = Exposure(stored_model(self.network, self.settings), self.cut_off_estimates)
        return Report(
            template="risk.html",
            finding=[*words.findings(), *words.premises()],
            settings=self.settings,
            facts=words.facts(),
            next_steps=words.next_steps(),
            notes=self.notes,
            caveats=words.caveats(),
            cut=cut,
            sources=self.sources,
            charts={k: chart for k, chart in self._charts().items() if k != "savings"},
            content={"tables": words.tables_by_name(_ROWS_IN_REPORT), "is_exact": self.exact},
        )

    def _charts(self) -> dict[str, Any]:
        from gpu_ipga.pictures import risk_charts as charts

        words = self._words
        axis, scale, best = words.axis, self.intact, words.best_to_make_safe(charts.MOST_BARS)
        saved = self.saving_estimates[:, best] * scale
        drawn = {
            "curve": partial(charts.exceedance, self.curve[0] * scale, self.curve[1:], axis),
            "savings": partial(charts.savings, words.shown(best), saved, axis),
        }
        if self.percolation:
            points = [(each.probability, *each.expected_damage) for each in self.percolation]
            table = np.array(sorted(points)) * [1, scale, scale, scale]
            drawn["percolation"] = partial(
                charts.percolation, table.T, axis, noun_in(self.settings)
            )
        return drawn

    def to_pandas(self) -> Any:
        """Return a table with a row for each element, the greatest saving first.

        Returns
        -------
        pandas.DataFrame
            The columns of `savings.csv`: `node` (or `edge` or `element`), `label`, `probability`,
            `saving` in R with `saving_low` and `saving_high`, and `saved_loss`, which is the saving
            in the network's own unit.

        Raises
        ------
        InputError
            If pandas is not installed.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(3), fail="edges", sources=[0])
        >>> risk = gpu_ipga.risk(problem, 0.1)
        >>> risk.to_pandas()["edge"].tolist()
        [(0, 1), (1, 2)]
        """
        return data_frame(self._savings_columns())

    def _savings_columns(self) -> dict[str, Any]:
        order = np.argsort(-self.saving_estimates[0], kind="stable")
        return {
            noun_in(self.settings): [self.elements[place] for place in order.tolist()],
            "label": self._words.shown(order),
            "probability": self.probabilities[order].tolist(),
            **_with_ends("saving", self.saving_estimates[:, order]),
            "saved_loss": (self.saving_estimates[0, order] * self.intact).tolist(),
        }

    def _tables(self) -> list[_Table]:
        noun, savings = noun_in(self.settings), self._savings_columns()
        savings[noun] = [cell_for(self.settings, self.network, name) for name in savings[noun]]
        order = np.argsort(-self.cut_off_estimates[0], kind="stable")
        nodes = {
            "node": [self.nodes[node] for node in order.tolist()],
            "label": self._words.shown_nodes(order),
        }
        levels = {
            name: [without_noise(level) for level in (self.curve[0] * scale).tolist()]
            for name, scale in (("damage", 1), ("loss", self.intact))
        }
        return [
            _Table("savings.csv", savings),
            _Table("cut_off.csv", nodes | _with_ends("chance", self.cut_off_estimates[:, order])),
            _Table("exceedance.csv", levels | _with_ends("chance", self.curve[1:])),
            _Table("by_scenario.csv", self._with_losses(_columns_of(self.scenarios))),
            _Table("percolation.csv", self._with_losses(_columns_of(self.percolation))),
        ]

    def _with_losses(self, columns: dict[str, Any]) -> dict[str, Any]:
        """Add the columns `loss` and `expected_loss`, with the damages in the network's unit."""
        names = {"damage": "loss", "expected_damage": "expected_loss"}
        return columns | {
            loss: [without_noise(damage * self.intact) for damage in columns[name]]
            for name, loss in names.items()
            if name in columns
        }

    def save(self, folder: PathLike, overwrite: bool = False) -> Path:
        """Write the risk's files to a folder, either all of them or none.

        They are `risk.json`, `savings.csv`, `cut_off.csv` and `exceedance.csv`, and where they
        apply `by_scenario.csv`, `percolation.csv` and `risk.geojson`. The network is not saved.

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
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(3), fail="edges", sources=[0])
        >>> risk = gpu_ipga.risk(problem, 0.1)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     (risk.save(folder) / "risk.json").exists()
        True
        """
        return save_answer(self._write, RISK, folder, overwrite, self.sources)

    def _write(self, folder: Path) -> None:
        write_json(folder / "risk.json", risk_record(self))
        for name, columns in self._tables():
            if columns:
                write_csv(folder / name, list(columns), zip(*columns.values(), strict=True))
        if self.network is not None and places_of(self.network) is not None:
            of_elements = {"probability": self.probabilities, "saving": self.saving_estimates[0]}
            of_nodes = _with_ends("cut_off", self.cut_off_estimates)
            elements = stored_model(self.network, self.settings).elements
            write_risk_map(elements, of_elements, of_nodes, folder / "risk.geojson")


def _falling(names: list[Hashable], values: np.ndarray) -> dict[Hashable, float]:
    order = np.argsort(-values, kind="stable")
    return dict(zip((names[k] for k in order.tolist()), values[order].tolist(), strict=True))


def _with_ends(name: str, estimates: np.ndarray) -> dict[str, list[float]]:
    """Turn the rows value, low and high into the columns `name`, `name_low` and `name_high`."""
    return dict(zip((name, f"{name}_low", f"{name}_high"), estimates.tolist(), strict=True))


def _columns_of(rows: list[Scenario] | list[Level]) -> dict[str, Any]:
    """Turn rows into named columns, of which each estimate takes three."""
    columns: dict[str, Any] = {}
    for name, cells in zip(rows[0]._fields if rows else (), zip(*rows, strict=True), strict=True):
        is_estimate = isinstance(cells[0], Estimate)
        columns |= _with_ends(name, np.transpose(cells)) if is_estimate else {name: cells}
    return columns


def load_risk(path: PathLike) -> Risk:
    """Open a saved risk.

    Parameters
    ----------
    path : str or path-like
        The folder that it was saved in, or the `risk.json` in that folder.

    Returns
    -------
    Risk
        The risk, without its network.

    Raises
    ------
    InputError
        If the file is missing or damaged, or has the format of a later release.

    Examples
    --------
    >>> import tempfile
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> problem = gpu_ipga.Problem.plain(nx.path_graph(3), fail="edges", sources=[0])
    >>> risk = gpu_ipga.risk(problem, 0.1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     loaded = gpu_ipga.load_risk(risk.save(folder))
    >>> loaded.expected_damage == risk.expected_damage
    True
    """
    with opened_record(path, "risk", RISK.format) as (_, stored):
        return risk_from(stored)


def risk_record(risk: Risk) -> dict[str, Any]:
    """Return the content of `risk.json`, which an assessment also stores."""
    unsaved = "sources", "network", "savings", "cut_off"
    stored = {name: value for name, value in vars(risk).items() if name not in unsaved}
    stored["scenarios"] = [each._asdict() for each in risk.scenarios]
    stored["percolation"] = [each._asdict() for each in risk.percolation]
    return {"format": RISK.format, **stored}


def risk_from(stored: dict[str, Any]) -> Risk:
    """Build a risk from a record that `risk_record` made."""
    stored = stored | {name: np.array(stored[name], float) for name in _ARRAYS}
    stored |= {name: list(map(hashable, stored[name])) for name in ("elements", "nodes")}
    stored["expected_damage"] = Estimate(*stored["expected_damage"])
    stored["scenarios"] = [Scenario(**_with_estimates(row)) for row in stored["scenarios"]]
    stored["percolation"] = [Level(**_with_estimates(row)) for row in stored["percolation"]]
    return restored(Risk, stored)


def _with_estimates(row: dict[str, Any]) -> dict[str, Any]:
    return {name: Estimate(*cell) if isinstance(cell, list) else cell for name, cell in row.items()}
