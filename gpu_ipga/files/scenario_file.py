"""A file of scenarios: a table, or a mapping in JSON or YAML. docs/risk.md shows both."""

import json
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import yaml  # type: ignore[import-untyped]

from gpu_ipga.files.options import ReadOptions
from gpu_ipga.files.source import Source
from gpu_ipga.files.table_sources import tables_in
from gpu_ipga.files.tables.table import Table, cell_at
from gpu_ipga.network.coordinates import LONGITUDE, axis_of, coordinates_in
from gpu_ipga.network.numbers import is_blank, number
from gpu_ipga.network.types import key_of
from gpu_ipga.support.chances import as_chance, in_fractions, is_chance_like, says_percent
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import PathLike, cell_text
from gpu_ipga.support.text import composed, first_line, listed

_HEADINGS = {
    "name": r"scenario(name|id)?|name|event",
    "chance": r"(annual|yearly)?(chance|probability|prob|likelihood|p)(in)?(percent(age)?|pct)?",
    "elements": r"(element|node|edge)s?|removed|lost|failed",
    "source": r"source|from",
    "target": r"target|to",
    "radius": r"radius(in)?(km|m)?",
}
_KILOMETRES = {"km": 1.0, "m": 0.001}
_MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_FORM = (
    "Give the columns scenario, chance and elements, or scenario, chance, longitude, latitude "
    "and radius_km."
)


class Circle(NamedTuple):
    centre: tuple[float, float]
    is_on_globe: bool  # The centre is then a longitude and a latitude.
    radius: float
    is_in_km: bool  # Otherwise it has the unit of the coordinates.


class Names(str):
    """A table's cell, which holds one name or several with semicolons between them."""


@dataclass
class Event:
    chance: float
    elements: list[Any] = field(default_factory=list)
    circles: list[Circle] = field(default_factory=list)


def read_scenarios(path: PathLike, notes: list[str]) -> dict[str, Event]:
    try:
        source = Source(path, ReadOptions(), [])
        if source.suffix in ("json", "yaml", "yml"):
            return _from_text(source)
        return _from_table(tables_in(source)[0], notes)
    except InputError as error:  # The readers' advice is about networks.
        advice = str(error).replace("a file with a network in it", "a file of scenarios")
        raise InputError(
            re.sub(r"set net\.encoding\S*?(?=\.?$|,)", "save it as UTF-8", advice)
        ) from None


def events_in(given: Any) -> dict[str, Event]:
    """From a mapping of names to a chance and elements, as a pair or as a mapping of fields."""
    if not hasattr(given, "items") or not len(given):
        raise InputError(
            "scenarios must be a file, or a mapping such as {'flood': (0.02, ['a', 'b'])}."
        )
    events = {str(name): _event(str(name), value) for name, value in given.items()}
    if len(events) < len(given):
        raise InputError("Two scenarios have the same name. Give each its own.")
    return events


def _event(name: str, value: Any) -> Event:
    circles = []
    if hasattr(value, "items"):
        fields = {str(heading): cell for heading, cell in value.items()}
        roles = _roles(list(fields))
        circles = _circles(name, fields, roles)
        cells = {role: fields[heading] for role, heading in roles.items()}
        value = cells.get("chance"), cells.get("elements", [] if circles else None)
    if not (isinstance(value, list | tuple) and len(value) == 2) or any(v is None for v in value):
        raise InputError(
            f"The scenario {name!r} needs a chance and its elements, as in (0.02, ['a', 'b'])."
        )
    chance, elements = as_chance(value[0], f"The chance of {name!r}"), value[1]
    is_one = isinstance(elements, str) or not hasattr(elements, "__iter__")
    return Event(chance, [elements] if is_one else list(elements), circles)


def _from_text(source: Source) -> dict[str, Event]:
    try:
        parse = json.loads if source.suffix == "json" else yaml.safe_load
        content = parse(source.text)
    except (ValueError, RecursionError, yaml.YAMLError) as error:
        cause = first_line(error).rstrip(".")
        raise source.fault(f"it is no valid {source.suffix.upper()} ({cause}). Mend it.") from None
    try:
        return events_in(content)
    except InputError as error:
        raise source.fault(str(error).replace("be a file, or a", "be a")) from None


def _from_table(table: Table, notes: list[str]) -> dict[str, Event]:
    """A scenario may have several rows. Its chance must stand in the first of them."""
    rows = list(table.content())
    first = next((k for k, (_, cells) in enumerate(rows) if _are_headings(cells)), None)
    if first is None:  # Titles may stand above the headings.
        line, cells = table.sample[0]
        raise table.fault(f"its headings are {listed(cells)}. {_FORM}", line)
    headings, rows = rows[first][1], rows[first + 1 :]
    roles = _roles(headings)
    if not rows:
        raise table.fault("it has no scenario. Add a row for each.")
    records = [{h: cell_at(cells, k) for k, h in enumerate(headings)} for _, cells in rows]
    chances = _chances([each[roles["chance"]] for each in records], roles["chance"], table, notes)
    events: dict[str, Event] = {}
    for (line, cells), record, chance in zip(rows, records, chances, strict=True):
        try:
            if len(cells) > len(headings):
                raise InputError("it has more cells than headings. Put semicolons between names.")
            _add_row(events, record, roles, chance)
        except InputError as error:
            raise table.fault(str(error), line) from None
    return events


def _are_headings(cells: list[str]) -> bool:
    roles = set(_roles(cells))
    has_places = roles & {"elements", "radius"} or {"source", "target"} <= roles
    return {"name", "chance"} <= roles and bool(has_places)


def _chances(cells: list[str], heading: str, table: Table, notes: list[str]) -> list[str | float]:
    texts = [cell.replace(",", ".") if table.delimiter != "," else cell for cell in cells]
    are_bare = [is_chance_like(text) and "%" not in text for text in texts]
    if not says_percent(heading):
        return list(texts)
    bare = np.array(
        [float(t) if is_bare else np.nan for t, is_bare in zip(texts, are_bare, strict=True)]
    )
    try:
        numbers = in_fractions(bare, heading, notes).tolist()
    except InputError as error:
        raise table.fault(str(error)) from None
    return [n if is_bare else t for n, t, is_bare in zip(numbers, texts, are_bare, strict=True)]


def _add_row(
    events: dict[str, Event], record: dict[str, str], roles: dict[str, str], chance: str | float
) -> None:
    cells = {role: cell_text(record[heading]) for role, heading in roles.items()}
    if not (name := composed(cells["name"])):
        raise InputError("the scenario has no name. Repeat it in each of its rows.")
    if name not in events or chance != "":
        if chance == "":
            raise InputError(f"the scenario {name!r} has no chance. Give one in its first row.")
        own = as_chance(chance, f"the chance of {name!r}")
        if events.setdefault(name, Event(own)).chance != own:
            raise InputError(f"{name!r} has another chance in an earlier row. Give it one chance.")
    found: list[Any] = [Names(cells["elements"])] if cells.get("elements") else []
    if not found and cells.get("source") and cells.get("target"):
        found = [(cells["source"], cells["target"])]
    circles = _circles(name, record, roles)
    if not (found or circles):
        raise InputError(f"this row of {name!r} has no element and no circle. Give one of them.")
    events[name].elements += found
    events[name].circles += circles


def _roles(headings: list[str]) -> dict[str, str]:
    """The first heading that has each role."""
    return {
        role: heading
        for role, form in _HEADINGS.items()
        for heading in reversed(headings)
        if re.fullmatch(form, key_of(heading))
    }


def _circles(name: str, fields: dict[str, Any], roles: dict[str, str]) -> list[Circle]:
    bare = {re.sub(r"(?i)cent(re|er)", "", heading): cell for heading, cell in fields.items()}
    axes = coordinates_in(
        {k: cell for k, cell in bare.items() if axis_of(k) and not is_blank(cell)}
    )
    radius = fields[roles["radius"]] if "radius" in roles else None
    if not axes and is_blank(radius):
        return []
    if _MAY_BE_THOUSANDS.fullmatch(str(radius)):
        raise InputError(
            f"the comma in the radius {radius} may mark thousands. Use a point, or none."
        )
    x, y, length = (
        number(cell, "comma" if "," in str(cell) else "point")
        for cell in (*(axes.values() or [None, None]), radius)
    )
    is_on_globe = LONGITUDE in axes
    if not (np.isfinite([x, y, length]).all() and length >= 0) or (is_on_globe and abs(y) > 90):
        raise InputError(
            f"the circle of {name!r} needs three numbers: longitude, latitude and radius_km, or "
            "else x, y and radius. A radius is 0 or more, and a latitude is from −90 to 90."
        )
    unit = re.sub("^radius(in)?", "", key_of(roles["radius"]))
    if is_on_globe and not unit:
        raise InputError("the radius has no unit. Name its column radius_km or radius_m.")
    return [Circle((x, y), is_on_globe, length * _KILOMETRES.get(unit, 1), bool(unit))]
