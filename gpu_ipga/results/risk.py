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
from gpu_ipga.results.risk_figures import Figures, Level, Scenario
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
class Risk(Figures, Answer):
    """An estimate is a named tuple of `value`, `low` and `high`, the ends of its 95% interval.

    docs/formats.md describes each field. `plot` draws the chance of each loss, the greatest
    savings, and any percolation curve.
    """

    versions: dict[str, str] = field(repr=False)
    sources: tuple[str, ...] = field(default=(), repr=False)
    network: Network | None = field(default=None, repr=False)  # It is not saved.

    @cached_property
    def savings(self) -> dict[Hashable, float]:
        """The expected damage that making each element safe would save, the greatest first."""
        return _falling(self.elements, self.saving_estimates[0])

    @cached_property
    def cut_off(self) -> dict[Hashable, float]:
        """Each node's chance that it survives and is cut off, the greatest first."""
        return _falling(self.nodes, self.cut_off_estimates[0])

    @property
    def _words(self) -> RiskWords:
        return RiskWords(self, self.network)

    def tables(self, most: int) -> dict[str, Any]:
        """By their titles, with at most so many rows each. Empty ones are left out."""
        return self._words.tables(most)

    def remarks(self) -> list[str]:
        words = self._words
        return [*words.findings(), *words.caveats(), *words.premises(), *self.notes]

    def summary(self) -> str:
        """The expected damage and the `remarks`."""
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
        """A row per element, with its probability and its saving, as in `savings.csv`."""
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
        """Damages are also given in the network's own unit."""
        names = {"damage": "loss", "expected_damage": "expected_loss"}
        return columns | {
            loss: [without_noise(damage * self.intact) for damage in columns[name]]
            for name, loss in names.items()
            if name in columns
        }

    def save(self, folder: PathLike, overwrite: bool = False) -> Path:
        """Write its files, as `Result.save` does."""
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
    return dict(zip((name, f"{name}_low", f"{name}_high"), estimates.tolist(), strict=True))


def _columns_of(rows: list[Scenario] | list[Level]) -> dict[str, Any]:
    """An estimate takes three columns."""
    columns: dict[str, Any] = {}
    for name, cells in zip(rows[0]._fields if rows else (), zip(*rows, strict=True), strict=True):
        is_estimate = isinstance(cells[0], Estimate)
        columns |= _with_ends(name, np.transpose(cells)) if is_estimate else {name: cells}
    return columns


def load_risk(path: PathLike) -> Risk:
    """Open a saved risk, given its folder or its `risk.json`."""
    with opened_record(path, "risk", RISK.format) as (_, stored):
        return risk_from(stored)


def risk_record(risk: Risk) -> dict[str, Any]:
    unsaved = "sources", "network", "savings", "cut_off"
    stored = {name: value for name, value in vars(risk).items() if name not in unsaved}
    stored["scenarios"] = [each._asdict() for each in risk.scenarios]
    stored["percolation"] = [each._asdict() for each in risk.percolation]
    return {"format": RISK.format, **stored}


def risk_from(stored: dict[str, Any]) -> Risk:
    stored = stored | {name: np.array(stored[name], float) for name in _ARRAYS}
    stored |= {name: list(map(hashable, stored[name])) for name in ("elements", "nodes")}
    stored["expected_damage"] = Estimate(*stored["expected_damage"])
    stored["scenarios"] = [Scenario(**_with_estimates(row)) for row in stored["scenarios"]]
    stored["percolation"] = [Level(**_with_estimates(row)) for row in stored["percolation"]]
    return restored(Risk, stored)


def _with_estimates(row: dict[str, Any]) -> dict[str, Any]:
    return {name: Estimate(*cell) if isinstance(cell, list) else cell for name, cell in row.items()}
