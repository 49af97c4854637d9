"""GraphML output, written in blocks so that a million nodes take seconds."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gpu_ipga.network.coordinates import coordinates_in
from gpu_ipga.network.graph import Network
from gpu_ipga.network.model import Model
from gpu_ipga.support.storage import atomic_file

MODEL_KEY, LABEL_KEY = "gpu_ipga_model", "gpu_ipga_label"
_BLOCK = 100_000
# What tells of one run, and not of the network
_MARKS = re.compile(
    rf'<key id="(removed|component|{MODEL_KEY})" .*\n|<data key="(removed|component)">[^<]*</data>'
    rf'|<data key="{MODEL_KEY}">.*\n'
)
_SPECIAL = re.compile('[&<>"\x00-\x1f\ud800-\udfff\ufffe\uffff]')


def write_graphml(model: Model, path: Path, removed: np.ndarray | None = None) -> None:
    """With `removed`, each node also gets `removed` and its `component` (0 is the largest)."""
    with atomic_file(path) as file:
        file.writelines(_blocks(model, removed))


def loses_nothing(path: Path, model: Model, with_marks: bool) -> bool:
    """Whether writing `model` gives this file again, but for the marks of another set."""
    text = path.read_bytes().decode(errors="replace")
    new = "".join(_blocks(model, None))
    return _MARKS.sub("", text) == _MARKS.sub("", new) if with_marks else text == new


def _blocks(model: Model, removed: np.ndarray | None) -> Iterator[str]:
    network = model.network
    ids, titles = _ids(network), {"value": _SPECIAL.sub(_escape, model.value_name or "")}
    columns: dict[str, tuple[str, list[str]]] = {}
    if network.own_labels is not None:
        # This key tells our reader that the ids are the names, however made up they look.
        titles[LABEL_KEY] = "label"
        columns[LABEL_KEY] = "string", [_SPECIAL.sub(_escape, text) for text in network.own_labels]
    if network.type_names:
        words = [
            *(_SPECIAL.sub(_escape, name) for name in network.type_names),
            "",
        ]  # UNTYPED is last
        columns["type"] = "string", [words[kind] for kind in network.type_numbers.tolist()]
    if model.values is not None and model.value_name != "cost":
        columns["value"] = "long", list(map(str, model.values.tolist()))
    if not np.isnan(network.own_costs).all():
        columns["cost"] = "double", _cells(network.own_costs)
    others = {
        name: column for name, column in network.attributes.items() if name != model.value_name
    }
    for axis, column in coordinates_in(others).items():
        columns[axis] = "double", _cells(column)
    if removed is not None:
        labels = network.components_without(removed).label.tolist()
        columns["removed"] = "boolean", ["true" if label < 0 else "false" for label in labels]
        columns["component"] = "int", list(map(str, labels))

    yield '<?xml version="1.0" encoding="UTF-8"?>\n<!-- gpu_ipga network, format 1 -->\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    for name, (kind, _) in columns.items():
        title = titles.get(name, name)
        yield f'<key id="{name}" for="node" attr.name="{title}" attr.type="{kind}"/>\n'
    if settings := _SPECIAL.sub(_escape, model.as_settings()):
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


def _ids(network: Network) -> list[str]:
    ids = [_SPECIAL.sub(_escape, str(name)) for name in network.names]
    taken = set(ids)
    if len(taken) < len(ids):  # Names such as 1 and "1" must stay two nodes.
        seen = set()
        for node, name in enumerate(ids):
            while ids[node] in seen or (ids[node] != name and ids[node] in taken):
                ids[node] += "'"
            seen.add(ids[node])
    return ids


def _escape(found: re.Match[str]) -> str:
    allowed_in_xml = found[0] in '&<>"\t\n\r'
    return f"&#{ord(found[0])};" if allowed_in_xml else ascii(found[0])[1:-1]
