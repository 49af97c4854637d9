"""GraphML and GEXF, streamed through expat. Entities are refused, not expanded."""

import re
from xml.parsers import expat

from gpu_ipga.files.graphml_writer import (
    CRS_KEY,
    EDGES_KEY,
    ESCAPED_KEY,
    LABEL_KEY,
    MODEL_KEY,
    unescaped,
)
from gpu_ipga.files.source import Source
from gpu_ipga.network.coordinates import from_screen
from gpu_ipga.network.draft import Draft

GEXF_OPENING = r"(\s*+<[?!][^>]*+>)*+\s*+<gexf"
GRAPHML_OPENING = r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml)"
_CHUNK = 1 << 16
_BARE_EDGES = re.compile(
    r'(?:\s*+<edge source="[^"&<\x00-\x1f]*+" target="[^"&<\x00-\x1f]*+" ?/>)*+\s*'
)
_EDGE_ATTRIBUTES = ("id", "label", "weight")
_NAME_ATTRIBUTES = ("name", "label", "nodelabel")
# Ids of these forms were made up by a program, so the labels make better names.
_MADE_UP_IDS = {"graphml": re.compile(r"n\d+(::n\d+)*"), "gexf": re.compile(r"n?\d+(\.0)?")}
_IS_TWO_WAY: dict[str | None, bool] = {
    **dict.fromkeys(("true", "1", "directed"), False),
    **dict.fromkeys(("false", "0", "undirected", "mutual"), True),
}


def read_xml(source: Source, draft: Draft) -> None:
    _XmlReader(source, draft).read()


class _XmlReader:
    """Adds the first graph of a GraphML or GEXF file to a draft, as expat reports its elements."""

    def __init__(self, source: Source, draft: Draft) -> None:
        self._source, self._draft = source, draft
        self._parser = expat.ParserCreate()
        # These are the tags of the open elements, from the root down.
        self._path: list[str] = []
        self._format = ""
        # Titles map each declared key to its attribute's name, and defaults map that name to a
        # value. The first two are for nodes, and the next two for edges.
        self._titles: dict[str, str] = {}
        self._defaults: dict[str, str] = {}
        self._edge_titles: dict[str, str] = {}
        self._edge_defaults: dict[str, str] = {}
        # Each open edge has its row, its fields so far and its line.
        self._edges: list[tuple[int, dict[str, str], int]] = []
        self._of_graph: dict[str, str] = {}
        # These name the attribute of nodes, and that of edges, to which a <default> would belong.
        self._declaring: str | None = None
        self._declaring_for_edges: str | None = None
        self._class = ""  # GEXF declares the attributes of nodes and of edges in separate lists.
        # Each open node has its id, its fields so far and its line. Groups nest, so several may be
        # open.
        self._nodes: list[tuple[str, dict[str, str], int]] = []
        # While an element's text is collected, these are its depth, the dictionary and key that
        # will get the text, and the parts so far.
        self._text_depth, self._text_place, self._text = 0, (self._of_graph, ""), list[str]()
        # These are the ends of the edges that the draft has not been given yet, two for each.
        self._ends: list[str] = []
        self._declared: set[int] = set()
        self._graphs = 0
        self._is_escaped = False

    def read(self) -> None:
        parser, text, draft = self._parser, self._source.text, self._draft
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        # The text is decoded already, and space before the declaration is harmless.
        declaration = re.match(r"\s*<\?xml[^>]*>", text)
        start = declaration.end() if declaration else 0
        try:
            parser.Parse("\n" * text.count("\n", 0, start))
            last_remark = max(text.rfind(mark) for mark in ("-->", "]]>", "?>"))
            while start < len(text):
                stop = text.find("\n", start + _CHUNK) + 1 or len(text)
                self._parse(text[start:stop], may_skim=start > last_remark)
                start = stop
            parser.Parse("", True)
        except expat.ExpatError as error:
            raise self._source.fault(
                f"the XML is truncated or malformed ({expat.ErrorString(error.code)}). "
                "Export it again.",
                error.lineno,
            ) from None
        draft.add_edges(self._ends)
        draft.note_undeclared(len(draft.index) - len(self._declared))
        if MODEL_KEY in self._of_graph:
            draft.note_saved_model(self._of_graph[MODEL_KEY])
        draft.crs = draft.crs or self._of_graph.get(CRS_KEY)
        if self._graphs > 1:
            draft.notes.append(f"Read the first of {self._graphs} graphs.")
        made_up = _MADE_UP_IDS[self._format]
        if LABEL_KEY in self._titles or not all(map(made_up.fullmatch, map(str, draft.index))):
            draft.better_names.clear()

    def _parse(self, part: str, may_skim: bool) -> None:
        """Parse the next part of the text.

        A part with nothing but bare edges, as in most large files, is split without the XML parser.
        `may_skim` allows that, and says that the part cannot lie inside a comment or the like.
        """
        in_graph = self._graphs == 1 and self._path[1:] == ["graph"]
        is_plain = not (self._is_escaped or self._edge_defaults)
        if may_skim and in_graph and is_plain and _BARE_EDGES.fullmatch(part):
            self._ends += part.split('"')[1::2]
            part = "\n" * part.count("\n")
        self._parser.Parse(part)
        self._draft.add_edges(self._ends)
        self._ends = []

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise self._source.fault(
            f"the XML entity {name!r} is not expanded, for safety. Write its text out.",
            self._parser.CurrentLineNumber,
        )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2].lower()
        self._path.append(tag)
        if self._is_escaped:
            attributes = {key: unescaped(text) for key, text in attributes.items()}
        depth, line = len(self._path), self._parser.CurrentLineNumber
        if depth > self._source.options.max_depth:
            self._source.require_depth(depth, line)
        if depth == 1:
            if tag not in _MADE_UP_IDS:
                raise self._source.fault(f"<{tag}> is neither GraphML nor GEXF. Export one.", line)
            self._format = tag
        self._graphs += tag == "graph" and depth == 2
        if self._graphs > 1:
            return
        parent = self._path[depth - 2]
        try:
            if tag == "edge" and parent in ("graph", "edges"):
                self._start_edge(attributes, line)
            elif tag == "node" and parent in ("graph", "nodes"):
                self._declared.add(self._draft.index[attributes["id"]])
                self._nodes.append((attributes["id"], {**self._defaults, **attributes}, line))
            elif not (self._edges and self._start_in_edge(tag, parent, attributes)):
                self._start_other(tag, parent, attributes)
        except KeyError as error:
            raise self._source.fault(f"this <{tag}> has no {error}. Add it.", line) from None

    def _start_edge(self, attributes: dict[str, str], line: int) -> None:
        draft = self._draft
        row, fields = draft.edge_count + len(self._ends) // 2, self._edge_defaults.copy()
        self._ends += attributes["source"], attributes["target"]
        if len(attributes) > 2:
            direction = attributes.get("directed") or attributes.get("type")
            if _IS_TWO_WAY.get(direction, draft.is_two_way) != draft.is_two_way:
                draft.contrary_edges.append(row)  # An edge may differ from its graph's default.
            draft.weighted |= "weight" in attributes
            fields |= {key: attributes[key] for key in _EDGE_ATTRIBUTES if key in attributes}
        self._edges.append((row, fields, line))

    def _start_in_edge(self, tag: str, parent: str, attributes: dict[str, str]) -> bool:
        """Take this element as an attribute of the open edge, and tell whether it was one."""
        fields = self._edges[-1][1]
        if tag == "data" and parent == "edge":
            key = attributes.get("key", "")
            self._collect(fields, self._edge_titles.get(key, key))
        elif tag == "attvalue" and self._path[-3] == "edge":
            key = attributes.get("for") or attributes.get("id", "")
            fields[self._edge_titles.get(key, key)] = attributes.get("value", "")
        elif tag == "edgelabel" and "edgelabel" not in fields:
            self._collect(fields, "edgelabel")
        else:
            return False
        return True

    def _start_other(self, tag: str, parent: str, attributes: dict[str, str]) -> None:
        """Handle an element that describes a node, declares an attribute or opens a graph."""
        if tag == "data" and parent == "node":
            key = attributes["key"]
            self._collect(self._nodes[-1][1], self._titles.get(key, key))
        elif tag == "data" and attributes.get("key") in (MODEL_KEY, CRS_KEY):
            self._collect(self._of_graph, attributes["key"])
        elif tag == "attvalue" and self._path[-3:-2] == ["node"]:
            key = attributes.get("for") or attributes["id"]
            self._nodes[-1][1][self._titles.get(key, key)] = attributes["value"]
        elif tag == "nodelabel" and self._nodes and "nodelabel" not in self._nodes[-1][1]:
            self._collect(self._nodes[-1][1], "nodelabel")
        elif tag == "position" and parent == "node" and self._nodes:
            self._nodes[-1][1].update({axis: attributes.get(axis, "") for axis in "xy"})
        elif tag == "geometry" and self._nodes and "edge" not in self._path:
            place = from_screen(attributes.get("x"), attributes.get("y"))
            self._nodes[-1][1].update({axis: str(number) for axis, number in place.items()})
        elif tag == "attributes":
            self._class = attributes.get("class", "node")
        elif tag in ("key", "attribute"):
            self._declare(tag, attributes)
        elif tag == "default" and self._declaring:
            self._collect(self._defaults, self._declaring)
        elif tag == "default" and self._declaring_for_edges:
            self._collect(self._edge_defaults, self._declaring_for_edges)
        elif tag == "graph":
            direction = attributes.get("edgedefault") or attributes.get("defaultedgetype")
            if len(self._path) == 2 and (direction or self._format == "gexf"):
                self._draft.declare_direction(direction == "directed")
        elif tag == "hyperedge" and "Ignored the hyperedges." not in self._draft.notes:
            self._draft.notes.append("Ignored the hyperedges.")

    def _declare(self, tag: str, attributes: dict[str, str]) -> None:
        """Record the attribute that GraphML's <key> or GEXF's <attribute> declares."""
        title = attributes.get("attr.name") or attributes.get("title") or attributes["id"]
        owner = attributes.get("for", "all") if tag == "key" else self._class
        key, self._declaring, self._declaring_for_edges = attributes["id"], None, None
        if owner == "node" or (owner, tag) == ("all", "key"):
            self._declaring = self._titles[key] = title.strip().casefold()
        if owner in ("edge", "all"):
            self._declaring_for_edges = self._edge_titles[key] = title.strip()
        self._is_escaped |= key == ESCAPED_KEY
        if key == LABEL_KEY:
            self._draft.labels.choose(title)
        elif key == EDGES_KEY:
            self._draft.declare_edges_distinct()
        self._draft.weighted |= title.casefold() == "weight" and not self._declaring

    def _collect(self, fields: dict[str, str], name: str) -> None:
        """Collect the text of the current element, which goes to `fields[name]` when it ends."""
        self._text_depth, self._text_place, self._text = len(self._path), (fields, name), []
        self._parser.CharacterDataHandler = self._text.append

    def _end(self, _: str) -> None:
        if self._text_depth == len(self._path):
            (fields, name), text = self._text_place, "".join(self._text)
            fields[name] = unescaped(text) if self._is_escaped else text
            self._text_depth, self._parser.CharacterDataHandler = 0, None
        tag = self._path.pop()
        if tag == "edge" and self._graphs <= 1 and self._path[-1] in ("graph", "edges"):
            self._draft.edge_cells.add_record(*self._edges.pop())
        elif tag == "key" and self._declaring_for_edges and self._declaring in self._defaults:
            self._edge_defaults[self._declaring_for_edges] = self._defaults[self._declaring]
        elif tag == "node" and self._graphs <= 1 and self._path[-1] in ("graph", "nodes"):
            name, fields, line = self._nodes.pop()
            node = self._draft.add_node(name, fields, (self._source.name, line))
            for key in _NAME_ATTRIBUTES:
                if label := fields.get(key, "").strip():
                    self._draft.better_names.setdefault(node, label)
