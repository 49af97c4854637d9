"""The files of each kind of answer. This is light, so that a task's declaration can name them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

NETWORK_FILE, REPORT_FILE = "network.graphml", "report.html"
NODES_FILE, EDGES_FILE, SUPPLY_FILE = "nodes.csv", "lost_edges.csv", "lost_supply.csv"
MAP_FILE, ALTERNATIVES_FILE = "lost.geojson", "alternatives.csv"


class FileSet(NamedTuple):
    record: str  # The answer is loaded from this file, so it vouches for the others.
    tables: tuple[str, ...] = ()  # An answer writes those that apply to it.
    picture: str | None = None  # The command line draws it, and `save` does not.
    holds: "FileSet | None" = None  # Loading takes these files beside the record as its own.
    format: int = 2  # A release opens records up to this one.

    @property
    def saved(self) -> tuple[str, ...]:
        return self.record, *self.tables

    @property
    def names(self) -> tuple[str, ...]:
        """All that a run with this answer may write."""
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
    """The oldest format that holds an answer with these settings.

    A release that knows only format 1 would take edges for nodes, and supply for a component.
    """
    return 2 if "fail" in settings or "sources" in settings else 1
