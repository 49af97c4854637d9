"""GraphML output, written in blocks so that a million nodes take seconds.

XML 1.0 cannot hold most control characters. If a network has any, they and all backslashes are
written as in JSON, such as `\\u001b`, and the key `ESCAPED_KEY` tells our reader to undo that.
"""

import json
import math
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from gpu_ipga.network.coordinates import coordinates_in
from gpu_ipga.network.model import Model
from gpu_ipga.support.storage import atomic_file

MODEL_KEY, LABEL_KEY, ESCAPED_KEY = "gpu_ipga_model", "gpu_ipga_label", "gpu_ipga_escaped"
_BLOCK = 100_000
# These parts tell of one run, and not of the network.
_MARKS = re.compile(
    rf'<key id="(removed|component|{MODEL_KEY})" .*\n|<data key="(removed|component)">[^<]*</data>'
    rf'|<data key="{MODEL_KEY}">.*\n'
)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SPECIAL = re.compile('[&<>"\t\n\r]')
_SPECIAL_IF_ESCAPED = re.compile(rf"{_SPECIAL.pattern}|{_NOT_IN_XML.pattern}|\\")
_ESCAPES = re.compile(r"(\\u[0-9a-f]{4})+")


def write_graphml(model: Model, path: Path, removed: np.ndarray | None = None) -> None:
    """With `removed`, each node also gets `removed` and its `component` (0 is the largest)."""
    with atomic_file(path) as file:
        file.writelines(_blocks(model, removed))


def loses_nothing(path: Path, model: Model, with_marks: bool) -> bool:
    """Whether writing `model` gives this file again, but for the marks of another set."""
    text = path.read_bytes().decode(errors="replace")
    new = "".join(_blocks(model, None))
    return _MARKS.sub("", text) == _MARKS.sub("", new) if with_marks else text == new


def unescaped(text: str) -> str:
    """The original of a text in a file that has `ESCAPED_KEY`."""
    return _ESCAPES.sub(lambda found: json.loads(f'"{found[0]}"'), text)


def _blocks(model: Model, removed: np.ndarray | None) -> Iterator[str]:
    network = model.network
    names, labels = list(map(str, network.names)), network.own_labels
    texts = [*names, *(labels or ()), *network.type_names, model.as_settings()]
    is_escaped = bool(_NOT_IN_XML.search("".join(texts)))
    as_xml = partial((_SPECIAL_IF_ESCAPED if is_escaped else _SPECIAL).sub, _escape)
    ids, titles = _distinct(list(map(as_xml, names))), {"value": as_xml(model.value_name or "")}
    columns: dict[str, tuple[str, list[str]]] = {}
    if labels is not None:
        # This key tells our reader that the ids are the names, however made up they look.
        titles[LABEL_KEY] = "label"
        # Readers strip labels, so a padded one is the name of a node that has none of its own.
        columns[LABEL_KEY] = "string", [as_xml(t) if t == t.strip() else "" for t in labels]
    if network.type_names:
        words = [*map(as_xml, network.type_names), ""]  # UNTYPED is -1, so it takes the last.
        columns["type"] = "string", [words[kind] for kind in network.type_numbers.tolist()]
    if model.values is not None and model.value_name != "cost":
        columns["value"] = "long", list(map(str, model.values.tolist()))
    if not np.isnan(network.own_costs).all():
        columns["cost"] = "double", _cells(network.own_costs)
    others = {name: each for name, each in network.attributes.items() if name != model.value_name}
    for axis, column in coordinates_in(others).items():
        columns[axis] = "double", _cells(column)
    if removed is not None:
        pieces = network.components_without(removed).label.tolist()
        columns["removed"] = "boolean", ["true" if piece < 0 else "false" for piece in pieces]
        columns["component"] = "int", list(map(str, pieces))

    yield '<?xml version="1.0" encoding="UTF-8"?>\n<!-- gpu_ipga network, format 1 -->\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    if is_escaped:
        yield f'<key id="{ESCAPED_KEY}" for="graph" attr.name="{ESCAPED_KEY}" attr.type="int"/>\n'
    for name, (kind, _) in columns.items():
        title = titles.get(name, name)
        yield f'<key id="{name}" for="node" attr.name="{title}" attr.type="{kind}"/>\n'
    if settings := as_xml(model.as_settings()):
        yield f'<key id="{MODEL_KEY}" for="graph" attr.name="{MODEL_KEY}" attr.type="string"/>\n'
    yield f'<graph edgedefault="{"directed" if model.directed else "undirected"}">\n'
    if settings:
        yield f'<data key="{MODEL_KEY}">{settings}</data>\n'
    for low in range(0, len(ids), _BLOCK):
        parts = [[f'<node id="{name}">' for name in ids[low : low + _BLOCK]]]
        for name, (_, values) in columns.items():
            block = values[low : low + _BLOCK]
            parts.append([value and f'<data key="{name}">{value}</data>' for value in block])
        yield "</node>\n".join(map("".join, zip(*parts, strict=True))) + "</node>\n"
    tails, heads = network.directed_arcs() if model.directed else network.edges()
    for low in range(0, len(tails), _BLOCK):
        ends = zip(*(end[low : low + _BLOCK].tolist() for end in (tails, heads)), strict=True)
        yield "".join([f'<edge source="{ids[u]}" target="{ids[v]}"/>\n' for u, v in ends])
    yield "</graph>\n</graphml>\n"


def _cells(numbers: np.ndarray) -> list[str]:
    return ["" if math.isnan(number) else repr(number) for number in numbers.tolist()]


def _distinct(ids: list[str]) -> list[str]:
    taken = set(ids)
    if len(taken) < len(ids):  # Names such as 1 and "1" must stay two nodes.
        seen = set()
        for node, name in enumerate(ids):
            while ids[node] in seen or (ids[node] != name and ids[node] in taken):
                ids[node] += "'"
            seen.add(ids[node])
    return ids


def _escape(found: re.Match[str]) -> str:
    code = ord(found[0])
    return f"&#{code};" if _SPECIAL.match(found[0]) else f"\\u{code:04x}"
