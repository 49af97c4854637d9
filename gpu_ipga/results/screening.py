"""The worst losses among all of one size, and their files."""

from collections.abc import Hashable
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from gpu_ipga.network.graph import Network
from gpu_ipga.network.own_model import stored_model
from gpu_ipga.results.answer import Answer, restored
from gpu_ipga.results.file_sets import SCREENING
from gpu_ipga.results.folder import save_answer
from gpu_ipga.results.loss_rows import Loss, LossWords, joined
from gpu_ipga.results.losses import meaning_of_amounts, without_noise
from gpu_ipga.results.naming import has_sources, noun_in, shown_in
from gpu_ipga.results.reporting import finding, supply_words
from gpu_ipga.results.reporting.outage import cut_for
from gpu_ipga.results.reporting.report import Report
from gpu_ipga.results.reporting.shares import percent, rounded
from gpu_ipga.results.set_tables import cell_for, write_records
from gpu_ipga.support.console import for_any_console
from gpu_ipga.support.notebook import MOST_ROWS, as_html, data_frame
from gpu_ipga.support.storage import PathLike, hashable, opened_record, write_csv, write_json
from gpu_ipga.support.text import TextTable, counted

_ROWS_IN_REPORT = 15
_SET_WORDS = {2: "pair", 3: "triple"}
_NUMBER_WORDS = {1: "one", 2: "two", 3: "three"}


class SinglePoints(NamedTuple):
    """Every element whose loss alone cuts something off, the worst first.

    Attributes
    ----------
    elements : list
        The names of the elements.
    damage : list of float
        The damage R of losing each.
    cut_off : list of float
        The value that each cuts off. Without values, it is the number of nodes.
    """

    elements: list[Hashable]
    damage: list[float]
    cut_off: list[float]


@dataclass(eq=False)
class Screening(Answer):
    """The worst losses among all sets of one size, as `screen` returns them.

    Each list has the worst loss first. `plot` shows the worst sets, and the joint ones beside what
    their parts do apart. `draw` shows the network without the worst set.

    Attributes
    ----------
    size : int
        How many elements each set has: 1, 2 or 3.
    worst : list of Loss
        The most damaging sets.
    joint : list of Loss
        The worst joint sets, which do more damage than any two parts of them do apart.
    single_points : list of Loss
        The worst single points of failure, whose loss alone cuts something off.
    all_single_points : SinglePoints
        Every single point of failure, in less detail.
    sets : int
        How many sets of this size there are.
    examined : int
        How many of them were tried. A time limit or an interrupt can leave some out.
    joint_count : int
        How many of the sets that were tried are joint.
    candidates : int
        How many elements can fail.
    covered : int
        Every set that has one of the `covered` most damaging elements was tried.
    intact : float
        What a damage R of 1 is in the network's own unit, such as its number of customers. It is 1
        if R mixes routes with another measure.
    seconds : float
        How long the analysis took.
    stopped : str
        Why it ended, in the words of `Result.stopped`.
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
    >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5))
    >>> screening = gpu_ipga.screen(problem, 1)
    >>> screening.worst[0].removed, screening.complete
    ([2], True)
    >>> sorted(screening.all_single_points.elements)
    [1, 2, 3]
    """

    size: int
    worst: list[Loss] = field(repr=False)
    joint: list[Loss] = field(repr=False)
    single_points: list[Loss] = field(repr=False)
    all_single_points: SinglePoints = field(repr=False)
    sets: int
    examined: int
    joint_count: int = field(repr=False)
    candidates: int = field(repr=False)
    covered: int = field(repr=False)
    intact: float = field(repr=False)
    seconds: float
    stopped: str
    notes: list[str] = field(repr=False)
    caveats: tuple[str, ...] = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    versions: dict[str, str] = field(repr=False)
    sources: tuple[str, ...] = field(default=(), repr=False)
    network: Network | None = field(default=None, repr=False)

    @property
    def complete(self) -> bool:
        """Whether every set of this size was tried."""
        return self.examined == self.sets

    @property
    def _noun(self) -> str:
        return noun_in(self.settings)

    @property
    def _set_word(self) -> str:
        return _SET_WORDS.get(self.size, self._noun)

    def tables(self, most: int) -> dict[str, TextTable]:
        """Return the report's tables: the single points, the worst sets and the joint sets.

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
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5))
        >>> screening = gpu_ipga.screen(problem, 1)
        >>> screening.tables(2)["Single points of failure"].header
        ['Node', 'Cuts off', 'Damage, nodes', 'Share']
        """
        sets, single = f"{self._set_word}s", self._noun.capitalize()
        lists = {
            "Single points of failure": (single, self.single_points, False),
            f"The worst {sets}": (self._set_word.capitalize(), self.worst, False),
            f"Joint {sets}: worse together than apart": (sets[:-1].capitalize(), self.joint, True),
        }
        # Single elements cannot be joint, and the worst of them may just repeat the first table.
        if self.size == 1:
            lists.popitem()
            if self.worst[:most] == self.single_points[:most]:
                lists.popitem()
        return {
            title: self._words.table(heading, rows[:most], shows_apart)
            for title, (heading, rows, shows_apart) in lists.items()
            if rows
        }

    @property
    def _words(self) -> LossWords:
        return LossWords(self.settings, self.intact)

    def _effect(self, row: Loss) -> str:
        """Phrase what a loss does, as in "cuts off 3 nodes".

        With sources, it gives the whole damage, since a failed node's own customers lose supply
        too.
        """
        if has_sources(self.settings) and not self.settings["alpha"]:
            return f"takes supply from {self._words.amount(row.damage * self.intact)}"
        if not row.cut_off_nodes:
            return f"does a damage of {rounded(row.damage)}"
        return f"cuts off {self._words.amount(row.cut_off)}"

    def _findings(self) -> list[str]:
        return [self._on_single_points(), *self._on_joint_sets(), self._extent()]

    def _on_single_points(self) -> str:
        count, noun = len(self.all_single_points.elements), self._noun
        among = f"the {counted(self.candidates, noun)} that can fail"
        if not count:
            return (
                f"There is no single point of failure: none of {among} alone cuts off another node."
            )
        first = self.single_points[0]
        verdict = "is a single point" if count == 1 else "are single points"
        return (
            f"Of {among}, {count:,} {verdict} of failure. "
            f"Losing {self._words.spoken(first.labels)} alone {self._effect(first)}."
        )

    def _on_joint_sets(self) -> list[str]:
        if self.size == 1:
            return []
        if not self.joint:
            tried = "" if self.complete else " that was tried"
            return [
                f"No {self._set_word}{tried} does more damage together than its parts do apart."
            ]
        first, verb = self.joint[0], "does" if self.joint_count == 1 else "do"
        at_least, so_far = ("", "") if self.complete else ("At least ", " so far")
        return [
            f"{at_least}{counted(self.joint_count, self._set_word)} {verb} more damage together "
            f"than apart, which no list of single losses shows. The worst of that kind{so_far}, "
            f"{self._words.spoken(first.labels)}, {self._effect(first)}."
        ]

    def _extent(self) -> str:
        """Say how many of the sets were tried, and so whether a worse one may exist."""
        sets = counted(self.sets, self._set_word)
        if self.complete:
            return f"Every one of the {sets} was tried, so none is worse than the first listed."
        whole = f", among them all with one of the {self.covered:,} most damaging {self._noun}s"
        return (
            f"Only {self.examined:,} of the {sets} were tried ({percent(self.examined, self.sets)})"
            f"{whole * bool(self.covered)}. A worse one may be among the others: "
            + ("let it run to its end." if self.stopped == "interrupted" else "raise time_limit.")
        )

    def _all_caveats(self) -> list[str]:
        taken = self.worst[0].removed
        sources = supply_words.on_lost_sources(self.settings, self.network, taken, "The worst loss")
        return [*sources, *supply_words.on_mixed_damage(self.settings), *self.caveats]

    def remarks(self) -> list[str]:
        """Give the findings in words, any caveats, what the damage counts, and the notes.

        Returns
        -------
        list of str
            The remarks, each of one or more whole sentences.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5))
        >>> screening = gpu_ipga.screen(problem, 1)
        >>> screening.remarks()[1]
        'Every one of the 5 nodes was tried, so none is worse than the first listed.'
        """
        meaning = meaning_of_amounts(self.settings)
        # The tables count lost routes even where the damage does not.
        if not self.settings["alpha"] and any(row.links_lost for row in self.worst):
            meaning += f" {finding.route_defined(self.settings)}"
        return [*self._findings(), *self._all_caveats(), meaning, *self.notes]

    def summary(self) -> str:
        """Return the worst set and the `remarks` as one text.

        Returns
        -------
        str
            Lines of text, in which anything that the console cannot encode is escaped.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5))
        >>> screening = gpu_ipga.screen(problem, 1)
        >>> screening.summary().splitlines()[0]
        'Worst: 2, R = 0.6000'
        """
        first = self.worst[0]
        return for_any_console(
            [f"Worst: {joined(first.labels)}, R = {first.damage:.4f}", *self.remarks()]
        )

    def _repr_html_(self) -> str:
        table = list(self.tables(MOST_ROWS).values())[-1]
        return as_html([*self._findings(), *self._all_caveats()], *table)

    def _report(self) -> Report:
        said, cut = self._findings(), None
        if self.network is not None:
            cut = cut_for(stored_model(self.network, self.settings), self.worst[0].removed)
            worst = f"The worst {self._set_word}{'' if self.complete else ' so far'}"
            effect = finding.effect(cut, cut.count_links())
            # A screening of single elements opens with its single points of failure.
            position = 1 if self.size == 1 else 0
            said.insert(position, f"{worst}, {self._words.spoken(self.worst[0].labels)}, {effect}.")
        larger = f"task=screen size={self.size + 1}" if self.size < 3 else "task=solve L=4"
        return Report(
            template="screening.html",
            finding=[*said, meaning_of_amounts(self.settings)],
            settings=self.settings,
            facts={"Sets tried": f"{self.examined:,} of {self.sets:,}, in {self.seconds:.1f} s"},
            next_steps=[
                f"See what to protect against such losses, with task=protect L={self.size} k=3.",
                "See how likely such losses are, with task=risk and a probability of failure.",
                f"Look at larger losses, with {larger}.",
            ],
            notes=self.notes,
            caveats=self._all_caveats(),
            cut=cut,
            sources=self.sources,
            content={
                "tables": self.tables(_ROWS_IN_REPORT),
                "set_word": self._set_word,
                "so_many": _NUMBER_WORDS[self.size],
            },
        )

    def _charts(self) -> dict[str, Any]:
        from gpu_ipga.pictures import charts

        lists = {f"The worst {self._set_word}s": self.worst}
        if self.size > 1 and self.joint:
            lists["Worse together than apart"] = self.joint
        return {
            title: partial(
                charts.losses,
                [(row.labels, row.damage, row.apart or 0) for row in rows[: charts.MOST_BARS]],
                title,
            )
            for title, rows in lists.items()
        }

    def _rows(self) -> list[dict[str, Any]]:
        lists = {"worst": self.worst, "joint": self.joint, "single point": self.single_points}
        return [
            {"list": name, "rank": rank, **asdict(row), "loss": self._in_unit(row.damage)}
            for name, rows in lists.items()
            for rank, row in enumerate(rows, 1)
        ]

    def _in_unit(self, damage: float) -> float:
        return without_noise(damage * self.intact)

    def to_pandas(self) -> Any:
        """Return a table with a row for each set of each list, as in `screening.csv`.

        Returns
        -------
        pandas.DataFrame
            The columns are `list` ("worst", "joint" or "single point"), `rank` in that list, the
            fields of `Loss`, and `loss`, which is the damage in the network's own unit.

        Raises
        ------
        InputError
            If pandas is not installed.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5))
        >>> screening = gpu_ipga.screen(problem, 1)
        >>> screening.to_pandas().loc[0, ["list", "removed"]].tolist()
        ['worst', [2]]
        """
        return data_frame(self._rows())

    def save(self, folder: PathLike, overwrite: bool = False) -> Path:
        """Write the screening's files to a folder, either all of them or none.

        They are `screening.json`, `screening.csv` and `single_points.csv`. The network is not
        saved.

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
        >>> screening = gpu_ipga.screen(problem, 1)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     (screening.save(folder) / "screening.json").exists()
        True
        """
        return save_answer(self._write, SCREENING, folder, overwrite, self.sources)

    def _write(self, folder: Path) -> None:
        write_json(folder / "screening.json", screening_record(self))
        write_records(folder / "screening.csv", self._rows())
        singles = self.all_single_points
        names = (cell_for(self.settings, self.network, name) for name in singles.elements)
        labels = shown_in(self.settings, self.network, singles.elements)
        amounts = map(self._in_unit, singles.damage)
        table = zip(names, labels, singles.damage, amounts, singles.cut_off, strict=True)
        header = self._noun, "label", "damage", "loss", "cut_off"
        write_csv(folder / "single_points.csv", header, table)


_LISTS = "worst", "joint", "single_points"


def load_screening(path: PathLike) -> Screening:
    """Open a saved screening.

    Parameters
    ----------
    path : str or path-like
        The folder that it was saved in, or the `screening.json` in that folder.

    Returns
    -------
    Screening
        The screening, without its network.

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
    >>> screening = gpu_ipga.screen(problem, 1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     loaded = gpu_ipga.load_screening(screening.save(folder))
    >>> loaded.worst == screening.worst
    True
    """
    with opened_record(path, "screening", SCREENING.format) as (_, stored):
        return screening_from(stored)


def findings_of(screening: Screening) -> list[str]:
    """Return remarks on the single points, on any joint sets, and on how many were tried."""
    return screening._findings()  # noqa: SLF001


def screening_record(screening: Screening) -> dict[str, Any]:
    """Return the content of `screening.json`, which an assessment also stores."""
    stored = {k: v for k, v in vars(screening).items() if k not in ("sources", "network")}
    stored |= {name: list(map(asdict, stored[name])) for name in _LISTS}
    stored["all_single_points"] = screening.all_single_points._asdict()
    return {"format": SCREENING.format, **stored}


def screening_from(stored: dict[str, Any]) -> Screening:
    """Build a screening from a record that `screening_record` made."""
    stored = stored | {name: [restored(Loss, row) for row in stored[name]] for name in _LISTS}
    singles = SinglePoints(**stored["all_single_points"])
    stored["all_single_points"] = singles._replace(elements=list(map(hashable, singles.elements)))
    return restored(Screening, stored)
