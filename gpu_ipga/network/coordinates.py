"""Which of a network's attributes say where its nodes are."""

import re
from collections.abc import Mapping
from typing import Any

LONGITUDE, LATITUDE = "longitude", "latitude"
_SPELLINGS = {
    LONGITUDE: r"(node|stop|station|geo)?(lon|lng|long|longitude)(deg|dd)?",
    LATITUDE: r"(node|stop|station|geo)?(lat|latitude)(deg|dd)?",
    "x": r"(node|pos|position|coord|point)?x(pos|coord|coordinate)?|easting",
    "y": r"(node|pos|position|coord|point)?y(pos|coord|coordinate)?|northing",
}
_POINT_KEYS = ("pos", "position", "coordinates", "coords")
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


def axis_of(heading: object) -> str | None:
    """Return the axis that a heading names: "longitude", "latitude", "x", "y" or None."""
    key = re.sub(r"[\W_]", "", str(heading)).casefold()
    return next((axis for axis, form in _SPELLINGS.items() if re.fullmatch(form, key)), None)


def is_point(heading: object) -> bool:
    """Tell whether a heading names both coordinates at once, as networkx's `pos` does."""
    return str(heading).strip("_ ").casefold() in _POINT_KEYS


def point_of(value: Any) -> dict[str, Any]:
    """Read x and y from a pair, from a mapping, or from text such as "3,4" or "array([3., 4.])"."""
    if isinstance(value, Mapping):
        return {key: number for key, number in value.items() if axis_of(key)}
    if isinstance(value, str):
        value = _NUMBER.findall(re.sub(r"float\d+", "", value))
    is_pair = hasattr(value, "__iter__") and len(value := list(value)) in (2, 3)
    return dict(zip("xy", value, strict=False)) if is_pair else {}


def from_screen(x: Any, y: Any) -> dict[str, float]:
    """Convert a point from a drawing program, which counts y downwards, to x and y upwards.

    The result is empty if either coordinate is not a number.
    """
    try:
        return {"x": float(x), "y": -float(y)}
    except (TypeError, ValueError):
        return {}


def coordinates_in(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """Return the columns of longitude and latitude, or else those of x and y, or else none."""
    columns = {axis_of(name): column for name, column in reversed(list(attributes.items()))}
    for pair in ((LONGITUDE, LATITUDE), ("x", "y")):
        if all(axis in columns for axis in pair):
            return {axis: columns[axis] for axis in pair}
    return {}
