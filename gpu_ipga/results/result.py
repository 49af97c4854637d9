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
    """A set and its scores. docs/formats.md describes each field.

    `plot` draws what each node or edge is worth, and the convergence.
    """

    def summary(self) -> str:
        names = ", ".join(map(printable, shown(self, self.removed[:_NAMES_IN_SUMMARY])))
        more = ", …" if len(self.removed) > _NAMES_IN_SUMMARY else ""
        facts = [("Removed", f"{counted_set(self)}: {names}{more}")]
        facts += set_words.facts_that_apply(self).items()
        facts += [(f"Or, R = {row.damage:.4f}", joined(row.labels)) for row in self.alternatives]
        return for_any_console([*fact_lines(facts), *self.remarks(), *self.notes])

    def remarks(self) -> list[str]:
        """Sentences on what the limits hide, how sure the answer is, and what has shaped it."""
        return set_words.remarks_on(self)

    def facts(self) -> list[tuple[str, str]]:
        """The headline figures, as labels and text."""
        return set_words.facts_of(self)

    def lost_supply(self) -> list[Hashable]:
        """The nodes with a value that lose supply, the greatest first, as in `lost_supply.csv`."""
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
        """A row per removed node or edge, as in `nodes.csv` and `lost_edges.csv`."""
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
        """Write the result's files, all or none. Without `overwrite`, none may exist yet."""
        return save_with_set(self, folder, overwrite)


def load_result(path: PathLike) -> Result:
    """Open a saved result, given its folder or its `result.json`."""
    return Result(**vars(read_set(path)))
