"""A lost set as a row of a table or a part of a sentence, for answers that list many."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from gpu_ipga.results.losses import in_full, unit_of_damage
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
    """A set of elements that fail together, and what that does.

    Attributes
    ----------
    removed : list
        The names of the elements.
    damage : float
        The damage R, from 0 to 1.
    cut_off : float
        The value of the surviving nodes that are cut off. Without values, each counts 1.
    cut_off_nodes : int
        How many surviving nodes are cut off.
    first_cut_off : list
        The labels of up to 20 of those nodes, the most valuable first.
    links_lost : float
        The share of all routes that are broken, from 0 to 1.
    labels : list
        The label of each element of `removed`, or its name if it has none.
    cost : float or None
        What the set costs. It is None in a screening that an early release saved.
    apart : float or None
        In a screening, the most damage R that two parts of the set do if each is lost alone and
        their damages are added.
    """

    removed: list[Hashable]
    damage: float
    cut_off: float
    cut_off_nodes: int
    first_cut_off: list[Hashable] = field(repr=False)
    links_lost: float = field(repr=False)
    labels: list[Hashable] = field(repr=False)
    cost: float | None = field(default=None, repr=False)
    apart: float | None = None


@dataclass(frozen=True)
class LossWords:
    """Phrases and tables for the losses of an answer with these stored settings.

    R times `intact` is a damage in the network's own unit.
    """

    settings: Mapping[str, Any]
    intact: float

    def table(self, heading: str, rows: Sequence[Loss], shows_apart: bool = False) -> TextTable:
        """Tabulate the losses, with their names under `heading`."""
        has_links, unit = any(row.links_lost for row in rows), unit_of_damage(self.settings)
        figures = [*["Routes lost"] * has_links, f"Damage, {unit}" if unit else "Damage R"]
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
        """Say how much the loss cuts off and name the first nodes, as in "2 nodes: a, b"."""
        if not row.cut_off_nodes:
            return "no other node"
        names = [printable(name, 30) for name in row.first_cut_off[: _NAMES_IN_ROW + 1]]
        # Blanks stand for the other nodes, so that `first_names` can count them.
        names += [""] * (row.cut_off_nodes - len(names))
        return f"{self.amount(row.cut_off)}: {first_names(names, _NAMES_IN_ROW)}"

    def amount(self, value: float) -> str:
        """Give a sum of values with its unit, as in "300 customers" or "3 nodes"."""
        unit = unit_of(self.settings.get("values"))
        return f"{in_full(value)} {unit}" if unit else counted(round(value), "node")

    def spoken(self, labels: Sequence[Hashable]) -> str:
        return finding.spoken(labels, noun_in(self.settings))


def joined(labels: Sequence[Hashable]) -> str:
    """Write a set as "a + b + c", with a count in place of the rest of a long one."""
    more = f" + {len(labels) - _MOST_JOINED:,} more" * (len(labels) > _MOST_JOINED)
    return " + ".join(printable(label, 90) for label in labels[:_MOST_JOINED]) + more


def recurring_in(sets: Sequence[Sequence[Hashable]]) -> dict[Hashable, int]:
    """Count the sets that have each element that is in several, the commonest first."""
    counts = Counter(element for each in sets for element in each)
    return {element: count for element, count in counts.most_common() if count > 1}


def on_recurring(sets: Sequence[Sequence[Hashable]], noun: str) -> str:
    """Say which elements are in several sets. The sets hold labels, and the first is the worst."""
    among = f"the worst set and the {counted(len(sets) - 1, 'other')}"
    if not (recurring := recurring_in(sets)):
        return f"No {noun} recurs among {among}."
    names = [f"{printable(label, 90)} (in {count})" for label, count in recurring.items()]
    what = f"these {noun}s recur" if names[1:] else f"one {noun} recurs"
    return f"Among {among}, {what}: {first_names(names, _MOST_JOINED)}."
