"""The names of the files of each kind of answer.

This module imports nothing slow, since `--help` loads it through the tasks' declarations.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

NETWORK_FILE, REPORT_FILE = "network.graphml", "report.html"
NODES_FILE, EDGES_FILE, SUPPLY_FILE = "nodes.csv", "lost_edges.csv", "lost_supply.csv"
MAP_FILE, ALTERNATIVES_FILE = "lost.geojson", "alternatives.csv"


class FileSet(NamedTuple):
    """The files of one kind of answer.

    Attributes
    ----------
    record : str
        The file that the answer is loaded from. It is saved last, so a folder that has it also has
        the others.
    tables : tuple of str
        The other files that saving may write. An answer writes those that apply to it.
    picture : str or None
        The file of its charts, which the command line writes and `save` does not.
    holds : FileSet or None
        The files of another answer that is a part of this one, and is loaded with it.
    format : int
        The newest format of the record that this release can open.
    """

    record: str
    tables: tuple[str, ...] = ()
    picture: str | None = None
    holds: "FileSet | None" = None
    format: int = 2

    @property
    def saved(self) -> tuple[str, ...]:
        return self.record, *self.tables

    @property
    def names(self) -> tuple[str, ...]:
        """The names of all files that a run with this answer may write."""
        drawn = [self.picture, REPORT_FILE] if self is not NETWORK else []
        return *self.saved, *filter(None, drawn)


NETWORK = FileSet(NETWORK_FILE)
RESULT = FileSet(
    "result.json",
    (NODES_FILE, EDGES_FILE, SUPPLY_FILE, "history.csv", NETWORK_FILE, MAP_FILE, ALTERNATIVES_FILE),
)
COMPARISON = FileSet("compare.json", ("compare.csv", "compare_runs.csv"), holds=RESULT)
FRONT = FileSet("front.json", ("front.csv", "by_size.csv"), "front.png")
RANKING = FileSet("ranking.json", ("order.csv", "curves.csv"), "order.png")
PROTECTION = FileSet(
    "protection.json", ("protection.csv",), "protection.png", holds=RESULT, format=3
)
SCREENING = FileSet(
    "screening.json", ("screening.csv", "single_points.csv"), "screening.png", format=1
)
_RISK_TABLES = "savings.csv", "cut_off.csv", "exceedance.csv", "by_scenario.csv", "percolation.csv"
RISK = FileSet("risk.json", (*_RISK_TABLES, "risk.geojson"), "risk.png", format=1)
ASSESSMENT = FileSet("assessment.json", ("assessment.csv",), holds=RESULT, format=1)

# An answer comes after the one that it holds.
ANSWERS = [RESULT, COMPARISON, FRONT, RANKING, PROTECTION, SCREENING, RISK, ASSESSMENT]


def format_for(settings: Mapping[str, Any]) -> int:
    """Return the oldest format that can hold an answer with these settings.

    A release that knows only format 1 would take edges for nodes, and supply for a component.
    """
    return 2 if "fail" in settings or "sources" in settings else 1
