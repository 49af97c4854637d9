"""Parsing JSON within the limit on depth, and its values as the cells of a table."""

import json
import re
from typing import Any

import numpy as np

from gpu_ipga.files.source import Source


class Number(str):
    """A JSON number as it was written, so that huge ids and "1.10" stay as they are."""


def parsed(source: Source) -> Any:
    """Return the file's JSON content.

    Telling the format may need the content before its reader does, so the result is kept.
    """
    if source.content is None:
        source.content = _parse(source)
    return source.content


def _parse(source: Source) -> Any:
    # The depth is measured on the brackets alone, before the parser recurses into them.
    outside_strings = re.sub(r'"(?:[^"\\]++|\\.)*+"?|[^\[\]{}"]++', "", source.text)
    brackets = np.frombuffer(outside_strings.encode(), np.uint8)
    depths = np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1))
    source.require_depth(int(depths.max(initial=0)), None)
    try:
        return json.loads(source.text, parse_int=Number, parse_float=Number, strict=False)
    except (json.JSONDecodeError, RecursionError) as error:
        cause = getattr(error, "msg", "too deep")
        raise source.fault(
            f"the JSON is truncated or malformed ({cause}). Export it again.",
            getattr(error, "lineno", None),
        ) from None


def name_of(value: Any) -> str:
    """Return a JSON value as the name of a node."""
    # networkx writes a tuple as a list.
    if isinstance(value, list):
        return f"({', '.join(map(name_of, value))})"
    return str(value) if isinstance(value, str) else json.dumps(value)


def cell_of(value: Any) -> str:
    """Return a JSON value as a table's cell, which is empty for null and for an object."""
    return "" if value is None or isinstance(value, dict) else name_of(value)


def is_list_of(kind: Any, items: Any) -> bool:
    """Tell whether `items` is a list that is not empty and holds only values of this `kind`."""
    return isinstance(items, list) and bool(items) and all(isinstance(i, kind) for i in items)
