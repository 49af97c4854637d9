"""GML, the Graph Modelling Language.

The reader of networkx refuses many ordinary files, such as those with nodes without labels,
repeated edges or UTF-8.
"""

import html
import re

from gpu_ipga.files.source import Source
from gpu_ipga.network.coordinates import from_screen
from gpu_ipga.network.draft import Draft

OPENING = r"(\s*+(#|Creator\b|Version\b).*+)*+\s*+graph\s*\["
# A token is a comment, a key with "[" or a quoted or bare value, a "]", or a stray character.
_TOKEN = re.compile(
    r'#.*|(\w+)\s*+(?:(\[)|"((?:\\"(?![ \t]*[\n\]])|[^"])*+)"|([^\s\[\]"]+))|(\])|\S'
)


def read_gml(source: Source, draft: Draft) -> None:
    """Read the first graph of a GML file."""
    text, path, fields, ends = source.text, list[str](), dict[str, str](), list[str]()
    line, counted_to, graphs = 1, 0, 0
    # A graph in GML is undirected unless it says otherwise.
    draft.declare_direction(False)
    for token in _TOKEN.finditer(text):
        key, opens, quoted, bare, closes = token.groups()
        if opens:
            path.append(key.lower())
            graphs += path == ["graph"]
            if len(path) <= 2:
                line, counted_to = line + text.count("\n", counted_to, token.start()), token.start()
                fields = {}
            source.require_depth(len(path), line)
        elif key and len(path) == 2:
            fields[key.lower()] = html.unescape(quoted) if bare is None else bare
        elif key and path[1:] == ["node", "graphics"] and key in ("x", "y"):
            fields[f"graphics {key}"] = bare
        elif key:
            if len(path) == 1 and graphs == 1 and key == "directed":
                draft.declare_direction(bare == "1")
        elif closes and path:
            if graphs == 1 and path in (["graph", "node"], ["graph", "edge"]):
                if path[1] == "edge":
                    cells = {key: fields[key] for key in fields if key not in ("source", "target")}
                    draft.edge_cells.add_record(len(ends) // 2, cells, line)
                ends += _add(source, draft, path[1], fields, line)
            path.pop()
        elif not token[0].startswith("#"):
            raise source.fault(
                f"{text[token.start() :][:20]!r} is not GML. The file may be truncated.",
                source.line_at(token.start()),
            )
    if path:
        raise source.fault("a bracket never closes, so the file is truncated. Save it again.", line)
    if graphs > 1:
        draft.notes.append(f"Read the first of {graphs} graphs.")
    declared = len(draft.index)
    draft.add_edges(ends)
    draft.note_undeclared(len(draft.index) - declared)


def _add(source: Source, draft: Draft, kind: str, fields: dict[str, str], line: int) -> list[str]:
    """Add a node and return an empty list, or return the two ends of an edge."""
    if kind == "edge":
        if "source" not in fields or "target" not in fields:
            raise source.fault("an edge lacks its source or target. Add it.", line)
        draft.weighted |= "weight" in fields or "value" in fields
        return [fields["source"], fields["target"]]
    label = fields.get("label") or fields.get("name")
    if (name := fields.get("id", label)) is None:
        raise source.fault("a node has no id. Add one.", line)
    drawn_at = from_screen(fields.pop("graphics x", None), fields.pop("graphics y", None))
    node = draft.add_node(name, {**drawn_at, **fields}, (source.name, line))
    if label:
        draft.better_names[node] = label
    return []
