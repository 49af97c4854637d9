"""A lost set as a row of a table or a part of a sentence, for answers that list many."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from gpu_ipga.results.losses import in_full, unit_of_loss
from gpu_ipga.results.naming import noun_in, unit_of
from gpu_ipga.results.reporting import finding
from gpu_ipga.results.reporting.shares import percent
from gpu_ipga.support.text import TextTable, counted, first_names, printable

_NAMES_IN_ROW, _MOST_JOINED = 4, 10
WHAT_DIFFERS = (
    "Each shares at most half of its {noun}s with any set above it, and those alone do at most "
    "half of that set's damage. The same cut, moved by a step, does not count as another."
)


@dataclass(frozen=True)
class Loss:
    """A set of elements, and what losing it does. docs/formats.md describes each field."""

    removed: list[Hashable]
    damage: float
    cut_off: float  # This is in the unit of the nodes' values.
    cut_off_nodes: int
    first_cut_off: list[Hashable] = field(repr=False)  # These are labels, the weightiest first.
    links_lost: float = field(repr=False)  # This is a share of all links.
    labels: list[Hashable] = field(repr=False)  # People call the elements of `removed` so.
    cost: float | None = field(default=None, repr=False)  # Early screenings did not store it.
    # In a screening, this is the most that two parts of the set do, each lost alone.
    apart: float | None = None


@dataclass(frozen=True)
class LossWords:
    """For an answer with these stored settings. R times `intact` is a loss in its own unit."""

    settings: Mapping[str, Any]
    intact: float

    def table(self, heading: str, rows: Sequence[Loss], shows_apart: bool = False) -> TextTable:
        has_links, unit = any(row.links_lost for row in rows), unit_of_loss(self.settings)
        figures = [*["Routes lost"] * has_links, f"Loss, {unit}" if unit else "Damage R"]
        cells = [
            [
                joined(row.labels),
                self.what_is_cut_off(row),
                *[percent(row.links_lost, 1)] * has_links,
                in_full(row.damage * self.intact),
                *[percent(row.damage, 1)] * bool(unit),
                *[in_full((row.apart or 0) * self.intact)] * shows_apart,
            ]
            for row in rows
        ]
        figures += [*["Share"] * bool(unit), *["Apart"] * shows_apart]
        return TextTable([heading, "Cuts off", *figures], cells, left=2)

    def what_is_cut_off(self, row: Loss) -> str:
        if not row.cut_off_nodes:
            return "no other node"
        names = [printable(name, 30) for name in row.first_cut_off[: _NAMES_IN_ROW + 1]]
        names += [""] * (row.cut_off_nodes - len(names))
        return f"{self.amount(row.cut_off)}: {first_names(names, _NAMES_IN_ROW)}"

    def amount(self, value: float) -> str:
        unit = unit_of(self.settings.get("values"))
        return f"{in_full(value)} {unit}" if unit else counted(round(value), "node")

    def spoken(self, labels: Sequence[Hashable]) -> str:
        return finding.spoken(labels, noun_in(self.settings))


def joined(labels: Sequence[Hashable]) -> str:
    more = f" + {len(labels) - _MOST_JOINED:,} more" * (len(labels) > _MOST_JOINED)
    return " + ".join(printable(label, 90) for label in labels[:_MOST_JOINED]) + more


def recurring_in(sets: Sequence[Sequence[Hashable]]) -> dict[Hashable, int]:
    """How many of the sets have each element that is in several. The commonest comes first."""
    counts = Counter(element for each in sets for element in each)
    return {element: count for element, count in counts.most_common() if count > 1}


def on_recurring(sets: Sequence[Sequence[Hashable]], noun: str) -> str:
    """`sets` have labels, and the first of them is the worst."""
    among = f"the worst set and the {counted(len(sets) - 1, 'other')}"
    if not (recurring := recurring_in(sets)):
        return f"No {noun} recurs among {among}."
    names = [f"{printable(label, 90)} (in {count})" for label, count in recurring.items()]
    what = f"these {noun}s recur" if names[1:] else f"one {noun} recurs"
    return f"Among {among}, {what}: {first_names(names, _MOST_JOINED)}."
