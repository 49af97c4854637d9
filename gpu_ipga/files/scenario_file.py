"""Reading scenarios of joint failures from a table, or from a mapping in JSON or YAML."""

import json
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import yaml  # type: ignore[import-untyped]

from gpu_ipga.files.options import ReadOptions
from gpu_ipga.files.source import Source
from gpu_ipga.files.table_sources import tables_in
from gpu_ipga.files.tables.table import Row, Table, as_cell, cell_at, is_number
from gpu_ipga.network.coordinates import LONGITUDE, axis_of, coordinates_in
from gpu_ipga.network.numbers import is_blank, number
from gpu_ipga.network.types import key_of
from gpu_ipga.support.chances import as_chance, in_fractions, says_percent
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import PathLike, cell_text
from gpu_ipga.support.text import composed, first_line, listed

# For each role that a column may have, this is the pattern of its heading's key.
_HEADINGS = {
    "name": r"scenario(name|id)?|name|event",
    "chance": r"(annual|yearly)?(chance|probability|prob|likelihood|p)(in)?(percent(age)?|pct)?",
    "elements": r"(failed|lost|removed)?(element|node|edge)s?\d*|removed|lost|failed",
    "source": r"source|from",
    "target": r"target|to",
    "radius": r"radius(in)?(km|m)?",
}
# This is the length of each unit of a radius, in kilometres.
_KILOMETRES = {"km": 1.0, "m": 0.001}
_MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_CENTRE = re.compile("cent(re|er)", re.IGNORECASE)
_FORM = (
    "Give the columns scenario, chance and elements, or scenario, chance, longitude, latitude "
    "and radius_km."
)


class Circle(NamedTuple):
    """An area on the map that a scenario strikes."""

    centre: tuple[float, float]
    # If this is true, the centre is a longitude and a latitude.
    is_on_globe: bool
    radius: float
    # If this is false, the radius has the unit of the coordinates.
    is_in_km: bool


class Names(str):
    """A table's cell, which holds one name or several with semicolons between them."""


@dataclass
class Event:
    """One scenario: its chance, and what fails in it, by name and by area."""

    chance: float
    elements: list[Any] = field(default_factory=list)
    circles: list[Circle] = field(default_factory=list)


def read_scenarios(path: PathLike, notes: list[str]) -> dict[str, Event]:
    """Read the scenarios in a file by name, and add remarks on the reading to `notes`."""
    try:
        source = Source(path, ReadOptions(), [])
        if source.suffix in ("json", "yaml", "yml"):
            return _from_text(source)
        return _from_tables(tables_in(source), notes)
    except InputError as error:
        # The readers' advice is about networks and their settings, so it is reworded.
        advice = str(error).replace("a file with a network in it", "a file of scenarios")
        raise InputError(
            re.sub(r"set net\.encoding\S*?(?=\.?$|,)", "save it as UTF-8", advice)
        ) from None


def events_in(given: Any, notes: list[str]) -> dict[str, Event]:
    """Return the scenarios in a mapping or a data frame, by name.

    A mapping gives each name a chance and elements, as a pair or as a mapping of fields. A data
    frame is read as a file's table is.
    """
    if hasattr(given, "columns") and hasattr(given, "to_numpy"):
        rows = [list(map(as_cell, row)) for row in (given.columns, *given.to_numpy().tolist())]
        block = range(1, len(rows) + 1), rows
        return _from_tables([Table("scenarios", ReadOptions(), lambda: iter([block]))], notes)
    if not hasattr(given, "items") or not len(given):
        raise InputError(
            "scenarios must be a file, or a mapping such as {'flood': (0.02, ['a', 'b'])}."
        )
    events = {str(name): _event(str(name), value) for name, value in given.items()}
    if len(events) < len(given):
        raise InputError("Two scenarios have the same name. Give each its own.")
    return events


def _event(name: str, value: Any) -> Event:
    """Make a scenario from a pair of a chance and elements, or from a mapping of fields."""
    circles = []
    if hasattr(value, "items"):
        fields = {str(heading): cell for heading, cell in value.items()}
        roles = _roles(list(fields))
        circles = _circles(name, fields, roles)
        lists = [_as_list(fields[heading]) for heading in _element_columns(list(fields))]
        names = [name for own in lists for name in own] if lists or circles else None
        value = fields[roles["chance"]] if "chance" in roles else None, names
    if not (isinstance(value, list | tuple) and len(value) == 2) or any(v is None for v in value):
        raise InputError(
            f"The scenario {name!r} needs a chance and its elements, as in (0.02, ['a', 'b'])."
        )
    return Event(as_chance(value[0], f"The chance of {name!r}"), _as_list(value[1]), circles)


def _as_list(elements: Any) -> list[Any]:
    is_one = isinstance(elements, str) or not hasattr(elements, "__iter__")
    return [elements] if is_one else list(elements)


def _element_columns(headings: list[str]) -> list[str]:
    return [each for each in headings if re.fullmatch(_HEADINGS["elements"], key_of(each))]


def _from_text(source: Source) -> dict[str, Event]:
    """Read the scenarios in a JSON or YAML file."""
    try:
        if source.suffix == "json":
            content, names = (
                json.loads(source.text),
                json.loads(source.text, object_pairs_hook=_keys),
            )
        else:
            content, top = yaml.safe_load(source.text), yaml.compose(source.text, yaml.SafeLoader)
            names = [key.value for key, _ in top.value] if isinstance(content, dict) else []
    except (ValueError, RecursionError, yaml.YAMLError) as error:
        cause = first_line(error).rstrip(".")
        raise source.fault(
            f"it is not valid {source.suffix.upper()} ({cause}). Correct it."
        ) from None
    # Of two entries with the same name, the parsers silently keep only the last.
    if isinstance(content, dict) and len(names) > len(content):
        twice = Counter(map(str, names)).most_common(1)[0][0]
        raise source.fault(f"two scenarios are called {twice!r}. Give each its own name.")
    try:
        return events_in(content, [])
    except InputError as error:
        raise source.fault(str(error).replace("be a file, or a", "be a")) from None


def _keys(pairs: list[tuple[str, Any]]) -> list[str]:
    return [key for key, _ in pairs]


def _from_tables(tables: list[Table], notes: list[str]) -> dict[str, Event]:
    """Read every table that has the headings of scenarios, which may stand below a title."""
    events: dict[str, Event] = {}
    others = []
    for table in tables:
        rows = list(table.content())
        first = next((k for k, (_, cells) in enumerate(rows) if _are_headings(cells)), None)
        if first is None:
            others.append(table)
        else:
            _add_rows(events, table, rows[first][1], rows[first + 1 :], notes)
    if len(others) == len(tables):
        line, cells = tables[0].sample[0]
        raise tables[0].fault(f"its headings are {listed(cells)}. {_FORM}", line)
    if not events:
        raise tables[0].fault("it has no scenario. Add a row for each.")
    if others:
        notes.append(f"These sheets have no scenarios: {listed([each.title for each in others])}.")
    return events


def _add_rows(
    events: dict[str, Event], table: Table, headings: list[str], rows: list[Row], notes: list[str]
) -> None:
    """Add the rows under the `headings` to the `events`.

    A scenario may have several rows. Its chance must stand in the first of them.
    """
    roles = _roles(headings)
    used = {*roles.values(), *_element_columns(headings), *filter(_is_axis, headings)}
    if ignored := [heading for heading in headings if heading and heading not in used]:
        notes.append(f"Ignored the scenarios' columns {listed(ignored)}.")
    if twice := [heading for heading in used if headings.count(heading) > 1]:
        raise table.fault(f"two columns are called {twice[0]!r}. Give each element a row instead.")
    records = [{h: cell_at(cells, k) for k, h in enumerate(headings)} for _, cells in rows]
    chances = _chances([each[roles["chance"]] for each in records], roles["chance"], table, notes)
    for (line, cells), record, chance in zip(rows, records, chances, strict=True):
        try:
            if len(cells) > len(headings):
                raise InputError("it has more cells than headings. Give each element its own row.")
            _add_row(events, record, roles, chance)
        except InputError as error:
            raise table.fault(str(error), line) from None


def _are_headings(cells: list[str]) -> bool:
    roles = set(_roles(cells))
    has_places = roles & {"elements", "radius"} or {"source", "target"} <= roles
    return {"name", "chance"} <= roles and bool(has_places)


def _chances(cells: list[str], heading: str, table: Table, notes: list[str]) -> list[str | float]:
    """Return a column of chances, with bare numbers converted if the heading says percent.

    All other cells stay texts, which `as_chance` reads later.
    """
    texts = [cell.replace(",", ".") if table.delimiter != "," else cell for cell in cells]
    are_bare = [is_number(text) for text in texts]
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
    found: list[Any] = [
        Names(cell_text(record[h])) for h in _element_columns(list(record)) if record[h]
    ]
    if not found and cells.get("source") and cells.get("target"):
        found = [(cells["source"], cells["target"])]
    circles = _circles(name, record, roles)
    if not (found or circles):
        raise InputError(f"this row of {name!r} has no element and no circle. Give one of them.")
    events[name].elements += found
    events[name].circles += circles


def _roles(headings: list[str]) -> dict[str, str]:
    """Map each role in `_HEADINGS` to the first heading that has it."""
    return {
        role: heading
        for role, form in _HEADINGS.items()
        for heading in reversed(headings)
        if re.fullmatch(form, key_of(heading))
    }


def _is_axis(heading: str) -> bool:
    return bool(axis_of(_CENTRE.sub("", heading)))


def _circles(name: str, fields: dict[str, Any], roles: dict[str, str]) -> list[Circle]:
    """Return a list of the one circle that the `fields` describe, or an empty list."""
    axes = coordinates_in({_CENTRE.sub("", k): v for k, v in fields.items() if not is_blank(v)})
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
