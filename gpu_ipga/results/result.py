"""What a search for one set returns."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from gpu_ipga.results import set_words
from gpu_ipga.results.answer import Answer
from gpu_ipga.results.element_tables import element_frame
from gpu_ipga.results.loss_rows import joined
from gpu_ipga.results.naming import noun_in
from gpu_ipga.results.reporting.outage import Outage
from gpu_ipga.results.reporting.report import Report
from gpu_ipga.results.scored_set import Change, ScoredSet, counted_set, cut_of, shown
from gpu_ipga.results.set_files import read_set, save_with_set
from gpu_ipga.support.assumptions import has_costs
from gpu_ipga.support.console import fact_lines, for_any_console
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.notebook import MOST_ROWS, as_html
from gpu_ipga.support.storage import PathLike
from gpu_ipga.support.text import amount, printable

__all__ = ["Change", "Result", "load_result"]  # Pickles look for `Change` here.
_NAMES_IN_SUMMARY = 20


@dataclass(eq=False)
class Result(ScoredSet, Answer):
    """A set of lost elements and the damage that it does.

    `solve`, `score`, `dismantle` and `guarantee` return a result, and several other answers hold
    one. Sizes count nodes, or add up their values if the problem has values. `plot` shows each
    element's saving and any progress of the search, and `draw` shows the network without the set.

    Attributes
    ----------
    removed : list
        The names of the lost elements, the greatest saving first.
    damage : float
        The damage R: the share of the measure, and of any routes, that is lost, from 0 to 1.
    cost : float
        What the set costs.
    budget : float
        The most that a set may cost. Without a budget, it is the cost of all elements.
    links : Change
        The number of routes `before` and `after` the loss. With values, a route counts the value of
        its last node. Both are 0 if the problem has no routes.
    largest_component : Change
        The size of the largest component `before` and `after` the loss.
    proven_optimal : bool
        Whether it is proved that no set within the limits does more damage. For a dismantling, it
        is whether no cheaper set reaches the target.
    upper_bound : float or None
        A proved R that no set within the limits exceeds, or None if no bound was sought.
    backend : str
        The back end that scored the sets: "numba", "numpy", "cuda" or "cupy".
    evaluations : int
        How many sets were tried. Each move that a local search tries counts as one.
    seconds : float
        How long the analysis took.
    stopped : str
        Why the search ended. It is "generations", "effort" or "time_limit" if that limit was
        reached, "stall" if the search had long found nothing better, and otherwise "proved",
        "finished" or "interrupted".
    notes : list of str
        Remarks on how the run went and how its input was taken.
    links_by_chain : dict of str to Change
        The figures of `links` for each chain of types, such as "OPDA".
    nodes : list of dict
        A row for each element of `removed`, with its `name`, `cost` and `saving`, which is how far
        R falls if that element alone holds. A node also has its `type`, its `degree`, and any
        `value` and `label`. An edge has its `source`, `target` and `label`.
    settings : dict
        The settings of the problem and of the analysis, which are what it takes to repeat the run.
    versions : dict of str to str
        The versions of gpu_ipga and of the software that it ran on.
    history : numpy.ndarray
        A row for each generation or round of the search, with the best and the mean R of its
        affordable sets.
    network : Network or None
        The network. It is None if the result was loaded without its `network.graphml`.
    still_improving : bool
        Whether the best R rose in the last quarter of the search, so that more time may help.
    binding_limit : str or None
        Which limit holds the set back: "count" (which is L), "budget", "both" or "neither". It is
        None if that was not worked out.
    costs_given : bool or None
        Whether the network has costs of its own. It is None in a result of the first release.
    connected_pairs : Change or None
        The pairs that can reach each other `before` and `after` the loss, whether or not R counts
        them. A result of the first release may have None.
    supplied : Change or None
        The value that has supply `before` and `after` the loss. It is None without sources.
    total_value : float or None
        The sum of all nodes' values. It is None without values.
    caveats : tuple of str
        Warnings of what may make the answer mislead, such as a default that hides a worse loss.
    least_cost : float or None
        For a dismantling, a proved cost below which no set reaches the target. Other results have
        None.
    alternatives : tuple of Loss
        Other bad sets that really differ from this one, if `solve` was asked for them.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5), L=1)
    >>> result = gpu_ipga.score(problem, [2])
    >>> result.removed, round(result.damage, 2)
    ([2], 0.6)
    >>> result.largest_component
    Change(before=5, after=2)
    """

    def summary(self) -> str:
        """Return the set, the figures that apply to it, the `remarks` and the `notes` as one text.

        Returns
        -------
        str
            Lines of text, in which anything that the console cannot encode is escaped.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5), L=1)
        >>> result = gpu_ipga.score(problem, [2])
        >>> for line in result.summary().splitlines()[:3]:
        ...     print(line)
        Removed            1 node: 2
        Damage R           0.6000
        Largest component  5 -> 2
        """
        names = ", ".join(map(printable, shown(self, self.removed[:_NAMES_IN_SUMMARY])))
        more = ", …" if len(self.removed) > _NAMES_IN_SUMMARY else ""
        facts = [("Removed", f"{counted_set(self)}: {names}{more}")]
        facts += set_words.facts_that_apply(self).items()
        facts += [(f"Or, R = {row.damage:.4f}", joined(row.labels)) for row in self.alternatives]
        return for_any_console([*fact_lines(facts), *self.remarks(), *self.notes])

    def remarks(self) -> list[str]:
        """Say what the limits hide, how sure the answer is, and what has shaped it.

        Returns
        -------
        list of str
            The remarks, each of one or more whole sentences.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5), L=1)
        >>> result = gpu_ipga.score(problem, [2])
        >>> result.remarks()
        []
        >>> gpu_ipga.solve(problem, solver="degree").remarks()[0]
        'This is the worst case that was found. It is not proved, and worse may exist.'
        """
        return set_words.remarks_on(self)

    def facts(self) -> list[tuple[str, str]]:
        """Return the headline figures, such as the damage, the cost and the largest component.

        Returns
        -------
        list of (str, str)
            The label of each figure, and its value as text.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5), L=1)
        >>> result = gpu_ipga.score(problem, [2])
        >>> dict(result.facts())["Damage R"]
        '0.6000'
        """
        return set_words.facts_of(self)

    def lost_supply(self) -> list[Hashable]:
        """List the nodes that have a value and lose supply, as in `lost_supply.csv`.

        Returns
        -------
        list
            Their names, the greatest value first. Nodes that are lost themselves are included, and
            those that never had supply are not.

        Raises
        ------
        InputError
            If the problem has no sources, or the result was loaded without its network.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> line = nx.path_graph(["plant", "hub", "town"])
        >>> problem = gpu_ipga.Problem.plain(line, sources=["plant"])
        >>> gpu_ipga.score(problem, ["hub"]).lost_supply()
        ['hub', 'town']
        """
        if self.supplied is None or not isinstance(cut := cut_of(self), Outage):
            raise InputError("This answer has no sources. Give some: Problem(graph, sources=[a]).")
        return [cut.network.names[node] for node in cut.deprived.tolist()]

    def _charts(self) -> dict[str, Any]:
        from gpu_ipga.pictures import charts

        saved = [node["saving"] for node in self.nodes]
        names = shown(self, self.removed[: charts.MOST_BARS])
        words = noun_in(self.settings), counted_set(self)
        bars = partial(charts.savings, names, saved, self.damage, *words)
        return {"savings": bars, **set_words.charts_of_search(self)}

    def _report(self) -> Report:
        return set_words.report_of(self)

    def to_pandas(self) -> Any:
        """Return a table with a row for each lost node or edge.

        Returns
        -------
        pandas.DataFrame
            The rows of `nodes`. If both nodes and edges can fail, the column `kind` tells them
            apart.

        Raises
        ------
        InputError
            If pandas is not installed.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5), L=1)
        >>> result = gpu_ipga.score(problem, [2])
        >>> result.to_pandas()[["name", "degree", "saving"]]
           name  degree  saving
        0     2       2     0.6
        """
        return element_frame(self)

    def _repr_html_(self) -> str:
        sentences = self.remarks()
        if self.network is not None:
            sentences = [*set_words.finding_of(self), *sentences]
        cost = f", for a cost of {amount(self.cost)}" if has_costs(self.settings) else ""
        figures = f"Damage R {self.damage:.4f}{' (proved optimal)' * self.proven_optimal}{cost}."
        table = set_words.node_table(self, MOST_ROWS)
        others = set_words.alternatives_of(self)
        below = as_html(others[0], *others[1]) if others else ""
        return as_html([figures, *sentences, *self.notes], *table) + below

    def save(self, folder: PathLike, overwrite: bool = False) -> Path:
        """Write the result's files to a folder, either all of them or none.

        They are `result.json`, `history.csv` and `network.graphml`, and where they apply
        `nodes.csv`, `lost_edges.csv`, `lost_supply.csv`, `alternatives.csv` and `lost.geojson`.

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
        >>> result = gpu_ipga.score(problem, [2])
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     (result.save(folder) / "result.json").exists()
        True
        """
        return save_with_set(self, folder, overwrite)


def load_result(path: PathLike) -> Result:
    """Open a saved result.

    Parameters
    ----------
    path : str or path-like
        The folder that it was saved in, or the `result.json` in that folder.

    Returns
    -------
    Result
        The result. It has its network if `network.graphml` is in the same folder.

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
    >>> result = gpu_ipga.score(problem, [2])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     loaded = gpu_ipga.load_result(result.save(folder))
    >>> loaded.removed
    [2]
    """
    return Result(**vars(read_set(path)))
