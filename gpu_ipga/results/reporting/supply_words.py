"""Who loses supply, in plain sentences."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from gpu_ipga.network.graph import Network
from gpu_ipga.results.kinds import kind_of
from gpu_ipga.results.naming import fail_in, has_sources
from gpu_ipga.results.reporting.outage import Outage
from gpu_ipga.results.reporting.shares import percent
from gpu_ipga.support.assumptions import EDGES
from gpu_ipga.support.storage import hashable
from gpu_ipga.support.text import counted, first_names, printable, quantity

SUPPLY, WHO_LOSES, NEVER_SUPPLIED = "Supply", "Who loses it", "Never had supply"
_MOST_NAMES, _MOST_SPELT_OUT = 8, 12
# A name of this form can be pasted into a command line as it is.
_NEEDS_NO_QUOTES = re.compile(r"[\w.\-]+", re.ASCII)


def share_without(supply: tuple[float, float], unit: str | None) -> str:
    """Phrase the lost supply, as in "41,200 of 90,000 customers", from that before and after."""
    before, after = supply
    return f"{quantity(before - after)} of {_amount(before, unit)}"


def lost_supply(supply: tuple[float, float], unit: str | None) -> str:
    before, after = supply
    # The verb must agree with the unit: "customers lose", but "demand loses".
    is_plural = not unit or unit.lower().endswith(("s", "people", " of value"))
    verb = "lose" if is_plural and before - after != 1 else "loses"
    return f"{share_without(supply, unit)} {verb} supply ({percent(before - after, before)})"


def effect(cut: Outage) -> str:
    """Phrase what the loss does to the supply, to follow a subject such as "Losing a and b"."""
    before, after = cut.supply
    if before == after:
        return f"takes supply from none of the {_amount(before, cut.unit)}"
    share = percent(before - after, before)
    return f"makes {share_without(cut.supply, cut.unit)} lose supply ({share})"


def facts(cut: Outage) -> dict[str, str]:
    found = {SUPPLY: lost_supply(cut.supply, cut.unit)}
    if len(cut.deprived):
        found[WHO_LOSES] = _first(cut, cut.deprived)
    if len(cut.never_supplied):
        found[NEVER_SUPPLIED] = (
            f"{_never(cut)}, not counted above: {_first(cut, cut.never_supplied)}"
        )
    return found


def on_who_loses(cut: Outage) -> list[str]:
    """Name who loses supply and who never had it, in sentences that follow the `effect`."""
    said = []
    if len(cut.deprived):
        is_number = str(cut.network.shown_at(cut.deprived[0])).isdecimal()
        kind = ("nodes " if len(cut.deprived) > 1 else "node ") * is_number
        said.append(f"Supply is lost at {kind}{_first(cut, cut.deprived)}.")
        if own := cut.model.value_of(np.intersect1d(cut.deprived, cut.lost_nodes)):
            where = (
                f"{quantity(own)} {cut.unit} at lost nodes"
                if cut.unit
                else ("lost node" if own == 1 else f"{own:,} lost nodes")
            )
            said[0] += f" The figure includes the {where}."
    if len(cut.never_supplied):
        said.append(
            f"No source reaches {_never(cut)} to begin with, which the figure leaves out: "
            f"{_first(cut, cut.never_supplied)}. A source or an edge may be missing"
            f"{', or an edge may point the wrong way' * cut.model.directed}."
        )
    return said


def on_lost_sources(
    settings: Mapping[str, Any],
    network: Network | None,
    removed: Sequence[Hashable],
    subject: str = "This loss",
) -> list[str]:
    """Warn if a search's set takes sources, which says nothing of the network's weak points."""
    if fail_in(settings) == EDGES or not kind_of(settings).is_searched:
        return []
    sources = list(map(hashable, settings.get("sources", ())))
    known = set(sources)
    if not (lost := [name for name in removed if name in known]):
        return []
    taken = f"takes {len(lost):,} of the {len(sources):,} sources"
    if len(lost) == len(sources):
        taken = "simply takes " + ("the sources themselves" if lost[1:] else "the source itself")
    names = first_names(lost if network is None else network.shown(lost), _MOST_NAMES)
    return [
        f"{subject} {taken} ({names}). To find the weak points of the network that carries the "
        f"supply, {_protecting(settings, sources)}."
    ]


def on_edges_at_sources(
    settings: Mapping[str, Any], rows: Sequence[Mapping[str, Any]]
) -> list[str]:
    """Warn if a search's set only cuts edges at sources. `rows` are a result's `nodes`."""
    sources = set(map(hashable, settings.get("sources", ())))
    at_source = ("source" in row and sources & {row["source"], row["target"]} for row in rows)
    if not (rows and kind_of(settings).is_searched and all(at_source)):
        return []
    edges = [[printable(row[end]) for end in ("source", "target")] for row in rows]
    names = [
        row["name"] if isinstance(row["name"], str) else "--".join(ends)
        for row, ends in zip(rows, edges, strict=True)
    ]
    can_be_pasted = len(set(names)) == len(names) <= _MOST_SPELT_OUT and all(
        map(_NEEDS_NO_QUOTES.fullmatch, names)
    )
    example = ",".join(names) if can_be_pasted else "a--b"
    return [
        "This loss only cuts edges that end at a source. To find the weak points further out, "
        f"protect the sources' edges, each by its id or its ends, as in protected=[{example}]."
    ]


def on_mixed_damage(settings: Mapping[str, Any]) -> list[str]:
    """Warn that the search weighed routes too, although the answer leads with the supply."""
    if not (has_sources(settings) and settings["alpha"] and kind_of(settings).is_searched):
        return []
    counts = "only the routes" if settings["alpha"] == 1 else "the routes as well as the supply"
    return [
        f"R counts {counts}, so another loss may cut off more supply. "
        "alpha=0 counts only the supply."
    ]


def _protecting(settings: Mapping[str, Any], sources: list[Hashable]) -> str:
    """Advise protecting the sources.

    The setting is spelt out only where it can be pasted, and would replace no other.
    """
    names, them = list(map(printable, sources)), "the sources" if sources[1:] else "the source"
    if settings["protected"]:
        return f"add {them} to protected=[...]"
    if len(names) > _MOST_SPELT_OUT or any(re.search("['\"\\\\$`!]", name) for name in names):
        return f"list {them} in protected=[...]"
    if all(map(_NEEDS_NO_QUOTES.fullmatch, names)):
        return f"protect {them}: protected=[{','.join(names)}]"
    return f'protect {them}: "protected=[{",".join(map(repr, names))}]"'


def _amount(value: float, unit: str | None) -> str:
    return f"{quantity(value)} {unit}" if unit else counted(int(value), "node")


def _never(cut: Outage) -> str:
    value = cut.model.value_of(cut.never_supplied)
    return f"{quantity(value)} more {cut.unit}" if cut.unit else counted(int(value), "more node")


def _first(cut: Outage, nodes: np.ndarray) -> str:
    """Name the first of these nodes and count the rest, whose labels would be slow to look up."""
    first, rest = np.split(nodes, [_MOST_NAMES + 1])
    return first_names([*cut.shown(first), *rest], _MOST_NAMES)
