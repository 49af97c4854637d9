"""EPANET's input files, after the manual of version 2.2.

No hydraulics are computed. "Link" is EPANET's word for a pipe, a pump or a valve, each of which is
an edge here.
"""

import math
import re
from collections import defaultdict
from statistics import fmean

import numpy as np

from gpu_ipga.files.source import Source
from gpu_ipga.files.supply_offer import offer_supply
from gpu_ipga.files.tables.table import Row, cell_at, words_of
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.edge_cells import ID
from gpu_ipga.network.options import PLANE
from gpu_ipga.support.text import counted

OPENING = r"(\s*+;.*+)*+\s*+\[(TITLE|JUNCTIONS|RESERVOIRS|TANKS|PIPES|OPTIONS)\]"
_NODE_SECTIONS = {"JUNCTIONS": "junction", "RESERVOIRS": "reservoir", "TANKS": "tank"}
# For each section of links, these are the numbers that follow the id and the two nodes.
_NUMBERS_OF_LINKS = {
    "PIPES": ("length", "diameter", "roughness"),
    "PUMPS": (),
    "VALVES": ("diameter",),
}
# Check valves, and pressure reducing and sustaining valves, stop a reverse flow, as pumps do.
_ONE_WAY = {"CV", "PRV", "PSV"}
_Sections = dict[str, list[Row]]


def read_epanet(source: Source, draft: Draft) -> None:
    sections = _sections(source)
    if "CONDUITS" in sections:
        raise source.fault(
            "this is a model of SWMM, which is not read. Copy the names and the two nodes of its "
            "conduits, pumps, orifices, weirs and outlets into a CSV file headed id,from,to."
        )
    if not any(sections.get(name) for name in _NUMBERS_OF_LINKS):
        raise source.fault("it has no [PIPES], so it may be truncated. Give EPANET's input file.")
    places = _add_nodes(source, sections, draft)
    has_one_way = _add_links(source, sections, places, draft)
    _offer(source, sections, draft, has_one_way)
    draft.has_usual_types, draft.crs = True, draft.crs or PLANE
    draft.declare_edges_distinct()
    if "END" not in sections:
        draft.notes.append("It has no [END]. If it was cut short, pumps or valves may be missing.")


def _sections(source: Source) -> _Sections:
    """Return the rows of each section by its name in capitals, without comments."""
    sections: _Sections = defaultdict(list)
    rows = sections[""]
    for line, text in enumerate(source.text.split("\n"), 1):
        if found := re.match(r"\s*\[(\w+)\]", text):
            rows = sections[found[1].upper()]
            if found[1].upper() == "END":
                break
        elif words := words_of(text.partition(";")[0]):
            rows.append((line, words))
    return dict(sections)


def _number(source: Source, row: Row, place: int, default: float | None = None) -> float:
    """Return the number at `place` in a row, or any `default` if the row ends before it."""
    line, words = row
    try:
        value = float(words[place]) if words[place:] or default is None else default
    except (IndexError, ValueError):
        value = math.nan
    if not abs(value) < 1e30:
        raise source.fault(
            f"column {place + 1} must hold a number. The file may be truncated.", line
        )
    return value


def _require_node(source: Source, draft: Draft, name: str, line: int) -> None:
    if name not in draft.index:
        raise source.fault(f"{name!r} is no junction, reservoir or tank. Add it as one.", line)


def _add_nodes(source: Source, sections: _Sections, draft: Draft) -> dict[str, list[float]]:
    """Add the junctions, reservoirs and tanks, and return their coordinates by name."""
    places = {
        row[1][0]: [_number(source, row, 1), _number(source, row, 2)]
        for row in sections.get("COORDINATES", ())
    }
    draft.require_size(sum(len(sections.get(name, ())) for name in _NODE_SECTIONS))
    for section, kind in _NODE_SECTIONS.items():
        for row in sections.get(section, ()):
            if (name := row[1][0]) in draft.index:
                raise source.fault(f"the node {name!r} is listed twice. Keep one.", row[0])
            attributes = dict(zip("xy", places.get(name, ()), strict=False))
            height = {"head" if kind == "reservoir" else "elevation": _number(source, row, 1, 0)}
            draft.add_node(name, {"type": kind, **attributes, **height}, (source.name, row[0]))
    return places


def _add_links(
    source: Source, sections: _Sections, places: dict[str, list[float]], draft: Draft
) -> bool:
    """Add the pipes, pumps and valves, and tell whether any carries water one way only."""
    statuses = {words[0]: words[-1].upper() for _, words in sections.get("STATUS", ())}
    opened, bends = _opened_by_controls(sections), defaultdict(list)
    for row in sections.get("VERTICES", ()):
        bends[row[1][0]].append([_number(source, row, 1), _number(source, row, 2)])
    draft.is_two_way, ends, reopened = True, list[str](), 0
    links = ((section, row) for section in _NUMBERS_OF_LINKS for row in sections.get(section, ()))
    for edge, (section, row) in enumerate(links):
        line, words = row
        if len(words) < 3:
            raise source.fault(
                "a pipe, pump or valve needs its id and two nodes. The file may be truncated.", line
            )
        (name, one, two), rest = words[:3], [word.upper() for word in words[3:]]
        for end in (one, two):
            _require_node(source, draft, end, line)
        is_closed = _is_closed(statuses.get(name), rest, section)
        is_opened = name in opened or (section == "PUMPS" and "PATTERN" in rest)
        reopened += is_closed and is_opened
        numbers = enumerate(_NUMBERS_OF_LINKS[section], 3)
        fields = {heading: _number(source, row, place, 0) for place, heading in numbers}
        status = "closed" if is_closed and not is_opened else "open"
        draft.edge_cells.add_record(edge, {ID: name, **fields, "pipe status": status}, line)
        if section == "PUMPS" or (_ONE_WAY.intersection(rest) and statuses.get(name) != "OPEN"):
            draft.contrary_edges.append(edge)
        if one in places and two in places:
            draft.edge_cells.paths[edge] = np.array([places[one], *bends[name], places[two]])
        ends += one, two
    draft.add_edges(ends)
    if reopened:
        draft.notes.append(f"Kept {counted(reopened, 'closed edge')} that a control can open.")
    return bool(draft.contrary_edges)


def _is_closed(status: str | None, rest: list[str], section: str) -> bool:
    """Tell whether a link is closed at the start.

    Its `status` under [STATUS] overrides the `rest` of its own line. A pump is also closed at a
    speed of 0.
    """
    if status is None and "SPEED" in rest[:-1]:
        status = rest[rest.index("SPEED") + 1]
    if status is None:
        return section == "PIPES" and "CLOSED" in rest
    return status == "CLOSED" or (section == "PUMPS" and not status.strip("0."))


def _opened_by_controls(sections: _Sections) -> set[str]:
    """Return the ids of the links that a control or a rule sets to anything but closed."""
    opened = {
        words[1]
        for _, words in sections.get("CONTROLS", ())
        if words[2:] and words[2].upper() != "CLOSED"
    }
    is_action = False
    for _, words in sections.get("RULES", ()):
        keyword = words[0].upper()
        is_action = keyword in ("THEN", "ELSE") or (is_action and keyword == "AND")
        if is_action and words[3:] and words[-1].upper() != "CLOSED":
            opened.add(words[2])
    return opened


def _demands(source: Source, sections: _Sections, options: dict[str, Row]) -> dict[str, float]:
    """Return each junction's mean demand.

    The base demand is multiplied by the mean of its pattern, since some models put a customer's
    whole size in the pattern.
    """
    factors: dict[str, list[float]] = defaultdict(list)
    for row in sections.get("PATTERNS", ()):
        factors[row[1][0]] += [_number(source, row, k) for k in range(1, len(row[1]))]
    means = {name: fmean(each) for name, each in factors.items() if each}
    usual = options["PATTERN"][1][-1] if "PATTERN" in options else "1"
    multiplier = (
        _number(source, options["DEMAND MULTIPLIER"], 2) if "DEMAND MULTIPLIER" in options else 1
    )
    demands: dict[str, float] = {}
    # A junction's entries under [DEMANDS] replace the demand on its own line.
    for section, place in (("JUNCTIONS", 2), ("DEMANDS", 1)):
        own: dict[str, float] = defaultdict(float)
        for row in sections.get(section, ()):
            factor = multiplier * means.get(cell_at(row[1], place + 1) or usual, 1)
            demand = _number(source, row, place, 0)
            own[row[1][0]] += demand if factor == 1 else float(f"{demand * factor:.4g}")
        demands |= own
    return demands


def _offer(source: Source, sections: _Sections, draft: Draft, has_one_way: bool) -> None:
    """Offer the reservoirs and inflows as sources, or the tanks if there are none of those."""
    options = {" ".join(row[1][:-1]).upper(): row for row in sections.get("OPTIONS", ())}
    unit = re.sub(r"\W", "", options["UNITS"][1][-1].upper()) if "UNITS" in options else "GPM"
    demands = _demands(source, sections, options)
    reservoirs, tanks = ([w[0] for _, w in sections.get(s, ())] for s in ("RESERVOIRS", "TANKS"))
    inflows = [name for name, demand in demands.items() if demand < 0 and name in draft.index]
    kinds = (
        {"reservoir": reservoirs, "inflow": inflows} if reservoirs or inflows else {"tank": tanks}
    )
    description = " and ".join(counted(len(names), kind) for kind, names in kinds.items() if names)
    if tanks and "tank" not in kinds:
        description += " (tanks run dry, so they count only under sources=[supplies,tank])"
    offer_supply(
        source,
        draft,
        {name for names in kinds.values() for name in names},
        demands,
        unit=unit,
        description=f"{description}, and each junction's mean demand",
        is_directed=has_one_way,
    )
