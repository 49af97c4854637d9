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
from gpu_ipga.results.losses import in_full, meaning_of_loss, unit_of_loss, without_noise
from gpu_ipga.results.naming import has_sources, noun_in, shown_in, unit_of
from gpu_ipga.results.reporting import finding, supply_words
from gpu_ipga.results.reporting.outage import cut_for
from gpu_ipga.results.reporting.report import Report
from gpu_ipga.results.reporting.shares import percent, rounded
from gpu_ipga.results.set_tables import cell_for, json_cell
from gpu_ipga.support.console import for_any_console
from gpu_ipga.support.notebook import MOST_ROWS, as_html, data_frame
from gpu_ipga.support.storage import PathLike, hashable, opened_record, write_csv, write_json
from gpu_ipga.support.text import TextTable, counted, first_names, printable

_ROWS_IN_REPORT, _NAMES_IN_ROW = 15, 4
_SET_WORDS = {2: "pair", 3: "triple"}
_NUMBER_WORDS = {1: "one", 2: "two", 3: "three"}


@dataclass(frozen=True)
class Loss:
    """A set of elements, and what losing it does. docs/formats.md describes each field."""

    removed: list[Hashable]
    damage: float
    apart: float  # This is the most that two parts of the set do, each lost alone.
    cut_off: float  # in the unit of the nodes' values
    cut_off_nodes: int
    first_cut_off: list[Hashable] = field(repr=False)  # These are labels, the weightiest first.
    links_lost: float = field(repr=False)  # as a share
    labels: list[Hashable] = field(repr=False)  # of `removed`


class SinglePoints(NamedTuple):
    """Every element whose loss alone cuts something off, the worst first."""

    elements: list[Hashable]
    damage: list[float]
    cut_off: list[float]


@dataclass(eq=False)
class Screening(Answer):
    """Each list has the worst first. docs/formats.md describes each field.

    `plot` draws the worst sets, and the joint ones beside what their parts do apart.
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
    intact: float = field(repr=False)  # R times this is a loss in the network's own unit.
    seconds: float
    stopped: str
    notes: list[str] = field(repr=False)
    caveats: tuple[str, ...] = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    versions: dict[str, str] = field(repr=False)
    sources: tuple[str, ...] = field(default=(), repr=False)
    network: Network | None = field(default=None, repr=False)  # It is not saved.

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
        """By their titles, with at most so many rows each. Empty ones are left out."""
        sets, single = f"{self._set_word}s", self._noun.capitalize()
        lists = {
            "Single points of failure": (single, self.single_points, False),
            f"The worst {sets}": (self._set_word.capitalize(), self.worst, False),
            f"Joint {sets}: worse together than apart": (sets[:-1].capitalize(), self.joint, True),
        }
        if self.size == 1:
            lists.popitem()
            if self.worst[:most] == self.single_points[:most]:
                lists.popitem()
        return {
            title: self._table(heading, rows[:most], shows_apart)
            for title, (heading, rows, shows_apart) in lists.items()
            if rows
        }

    def _table(self, heading: str, rows: list[Loss], shows_apart: bool) -> TextTable:
        has_links, unit = any(row.links_lost for row in rows), unit_of_loss(self.settings)
        figures = [*["Routes lost"] * has_links, f"Loss, {unit}" if unit else "Damage R"]
        cells = [
            [
                _joined(row),
                self._what_is_cut_off(row),
                *[percent(row.links_lost, 1)] * has_links,
                in_full(row.damage * self.intact),
                *[percent(row.damage, 1)] * bool(unit),
                *[in_full(row.apart * self.intact)] * shows_apart,
            ]
            for row in rows
        ]
        figures += [*["Share"] * bool(unit), *["Apart"] * shows_apart]
        return TextTable([heading, "Cuts off", *figures], cells, left=2)

    def _what_is_cut_off(self, row: Loss) -> str:
        if not row.cut_off_nodes:
            return "no other node"
        names = [printable(name, 30) for name in row.first_cut_off[: _NAMES_IN_ROW + 1]]
        names += [""] * (row.cut_off_nodes - len(names))
        return f"{self._amount(row.cut_off)}: {first_names(names, _NAMES_IN_ROW)}"

    def _amount(self, value: float) -> str:
        unit = unit_of(self.settings.get("values"))
        return f"{in_full(value)} {unit}" if unit else counted(round(value), "node")

    def _spoken(self, row: Loss) -> str:
        return finding.spoken(row.labels, self._noun)

    def _effect(self, row: Loss) -> str:
        """It completes a sentence. With sources, a failed node's own customers lose supply too."""
        if has_sources(self.settings) and not self.settings["alpha"]:
            return f"takes supply from {self._amount(row.damage * self.intact)}"
        if not row.cut_off_nodes:
            return f"does a damage of {rounded(row.damage)}"
        return f"cuts off {self._amount(row.cut_off)}"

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
            f"Losing {self._spoken(first)} alone {self._effect(first)}."
        )

    def _on_joint_sets(self) -> list[str]:
        if self.size == 1:
            return []
        if not self.joint:
            tried = "" if self.complete else " that was tried"
            return [f"No {self._set_word}{tried} does more harm together than its parts do apart."]
        first, verb = self.joint[0], "does" if self.joint_count == 1 else "do"
        at_least, so_far = ("", "") if self.complete else ("At least ", " so far")
        return [
            f"{at_least}{counted(self.joint_count, self._set_word)} {verb} more harm together than "
            f"apart, which no list of single losses shows. The worst of that kind{so_far}, "
            f"{self._spoken(first)}, {self._effect(first)}."
        ]

    def _extent(self) -> str:
        sets = counted(self.sets, self._set_word)
        if self.complete:
            return f"Every one of the {sets} was tried, so none is worse than the first listed."
        whole = f", among them all with one of the {self.covered:,} most harmful {self._noun}s"
        return (
            f"Only {self.examined:,} of the {sets} were tried ({percent(self.examined, self.sets)})"
            f"{whole * bool(self.covered)}. A worse one may be among the others: "
            + ("let it run to its end." if self.stopped == "interrupted" else "raise time_limit.")
        )

    def _all_caveats(self) -> list[str]:
        taken = self.worst[0].removed
        sources = supply_words.on_lost_sources(self.settings, self.network, taken, "The worst loss")
        return [*sources, *supply_words.on_mixed_harm(self.settings), *self.caveats]

    def remarks(self) -> list[str]:
        meaning = meaning_of_loss(self.settings)
        return [*self._findings(), *self._all_caveats(), meaning, *self.notes]

    def summary(self) -> str:
        """The worst set and the `remarks`."""
        first = self.worst[0]
        return for_any_console(
            [f"Worst: {_joined(first)}, R = {first.damage:.4f}", *self.remarks()]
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
            said.insert(self.size == 1, f"{worst}, {self._spoken(self.worst[0])}, {effect}.")
        larger = f"task=screen size={self.size + 1}" if self.size < 3 else "task=solve L=4"
        return Report(
            template="screening.html",
            finding=[*said, meaning_of_loss(self.settings)],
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
                [(row.labels, row.damage, row.apart) for row in rows[: charts.MOST_BARS]],
                title,
            )
            for title, rows in lists.items()
        }

    def _rows(self) -> list[dict[str, Any]]:
        lists = {"worst": self.worst, "joint": self.joint, "single point": self.single_points}
        return [
            {"list": name, "rank": rank, **asdict(row), "loss": self._loss(row.damage)}
            for name, rows in lists.items()
            for rank, row in enumerate(rows, 1)
        ]

    def _loss(self, damage: float) -> float:
        return without_noise(damage * self.intact)

    def to_pandas(self) -> Any:
        """A row for each set of each list, as in `screening.csv`."""
        return data_frame(self._rows())

    def save(self, folder: PathLike, overwrite: bool = False) -> Path:
        """Write its files, as `Result.save` does."""
        return save_answer(self._write, SCREENING, folder, overwrite, self.sources)

    def _write(self, folder: Path) -> None:
        stored = {k: v for k, v in vars(self).items() if k not in ("sources", "network")}
        stored |= {name: list(map(asdict, stored[name])) for name in _LISTS}
        stored["all_single_points"] = (singles := self.all_single_points)._asdict()
        write_json(folder / "screening.json", {"format": SCREENING.format, **stored})
        rows = self._rows()
        cells = ([json_cell(c) if isinstance(c, list) else c for c in r.values()] for r in rows)
        write_csv(folder / "screening.csv", list(rows[0]), cells)
        names = (cell_for(self.settings, self.network, name) for name in singles.elements)
        labels = shown_in(self.settings, self.network, singles.elements)
        losses = map(self._loss, singles.damage)
        table = zip(names, labels, singles.damage, losses, singles.cut_off, strict=True)
        header = self._noun, "label", "damage", "loss", "cut_off"
        write_csv(folder / "single_points.csv", header, table)


_LISTS = "worst", "joint", "single_points"


def _joined(row: Loss) -> str:
    return " + ".join(printable(label, 90) for label in row.labels)


def load_screening(path: PathLike) -> Screening:
    """Open a saved screening, given its folder or its `screening.json`."""
    with opened_record(path, "screening", SCREENING.format) as (_, stored):
        stored |= {name: [restored(Loss, row) for row in stored[name]] for name in _LISTS}
        singles = SinglePoints(**stored["all_single_points"])
        stored["all_single_points"] = singles._replace(
            elements=list(map(hashable, singles.elements))
        )
        return restored(Screening, stored)
