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
from gpu_ipga.results.losses import meaning_of_loss, without_noise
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
            title: self._words.table(heading, rows[:most], shows_apart)
            for title, (heading, rows, shows_apart) in lists.items()
            if rows
        }

    @property
    def _words(self) -> LossWords:
        return LossWords(self.settings, self.intact)

    def _effect(self, row: Loss) -> str:
        """It completes a sentence. With sources, a failed node's own customers lose supply too."""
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
            return [f"No {self._set_word}{tried} does more damage together than its parts do apart."]
        first, verb = self.joint[0], "does" if self.joint_count == 1 else "do"
        at_least, so_far = ("", "") if self.complete else ("At least ", " so far")
        return [
            f"{at_least}{counted(self.joint_count, self._set_word)} {verb} more damage together than "
            f"apart, which no list of single losses shows. The worst of that kind{so_far}, "
            f"{self._words.spoken(first.labels)}, {self._effect(first)}."
        ]

    def _extent(self) -> str:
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
        return [*sources, *supply_words.on_mixed_harm(self.settings), *self.caveats]

    def remarks(self) -> list[str]:
        meaning = meaning_of_loss(self.settings)
        return [*self._findings(), *self._all_caveats(), meaning, *self.notes]

    def summary(self) -> str:
        """The worst set and the `remarks`."""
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
            said.insert(
                self.size == 1, f"{worst}, {self._words.spoken(self.worst[0].labels)}, {effect}."
            )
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
                [(row.labels, row.damage, row.apart or 0) for row in rows[: charts.MOST_BARS]],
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
        write_json(folder / "screening.json", screening_record(self))
        write_records(folder / "screening.csv", self._rows())
        singles = self.all_single_points
        names = (cell_for(self.settings, self.network, name) for name in singles.elements)
        labels = shown_in(self.settings, self.network, singles.elements)
        losses = map(self._loss, singles.damage)
        table = zip(names, labels, singles.damage, losses, singles.cut_off, strict=True)
        header = self._noun, "label", "damage", "loss", "cut_off"
        write_csv(folder / "single_points.csv", header, table)


_LISTS = "worst", "joint", "single_points"


def load_screening(path: PathLike) -> Screening:
    """Open a saved screening, given its folder or its `screening.json`."""
    with opened_record(path, "screening", SCREENING.format) as (_, stored):
        return screening_from(stored)


def findings_of(screening: Screening) -> list[str]:
    """A sentence on the single points, any on the joint sets, and one on how many were tried."""
    return screening._findings()  # noqa: SLF001


def screening_record(screening: Screening) -> dict[str, Any]:
    stored = {k: v for k, v in vars(screening).items() if k not in ("sources", "network")}
    stored |= {name: list(map(asdict, stored[name])) for name in _LISTS}
    stored["all_single_points"] = screening.all_single_points._asdict()
    return {"format": SCREENING.format, **stored}


def screening_from(stored: dict[str, Any]) -> Screening:
    stored = stored | {name: [restored(Loss, row) for row in stored[name]] for name in _LISTS}
    singles = SinglePoints(**stored["all_single_points"])
    stored["all_single_points"] = singles._replace(elements=list(map(hashable, singles.elements)))
    return restored(Screening, stored)
