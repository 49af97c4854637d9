"""UCINET's DL files: matrices, edge lists and node lists, of one mode or two."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.numbered import add_arcs, require_count
from gpu_ipga.files.tables.table import is_count, is_nonzero, is_number
from gpu_ipga.network.draft import Draft

OPENING = r"\s*dl[\s,]+(n[rcm]?\s*[=\s]\s*\d|format\b)"
_WORD = re.compile(r""""([^"\n]*)"|'([^'\n]*)'(?![^\s,])|([^\s,]+)""")
_SECTION = re.compile(r"\b(?:(row|col|column|matrix|level)\s+)?(labels|data)\s*:", re.IGNORECASE)
_EMBEDDED = re.compile(
    r"\b(?:(row|col|column)\s+)?labels\s*=?\s*embedded\b:?|\bembedded\b:?", re.IGNORECASE
)
_FORMS = {
    "fm": "fullmatrix",
    "uh": "upperhalf",
    "lh": "lowerhalf",
    "el": "edgelist",
    "nl": "nodelist",
}
# An arc is its tail, its head and its weight, which may be empty.
_Arc = tuple[int, int, str]


@dataclass
class _Side:
    """The nodes of the rows, or those of the columns.

    In a network of one mode, one object serves for both. Its nodes are numbered from `offset`.
    """

    source: Source
    size: int
    offset: int
    labels: dict[str, int] = field(default_factory=dict)
    # DL ignores the case of labels, so this maps each folded label to its first spelling.
    spellings: dict[str, str] = field(default_factory=dict)

    def node(self, word: str, is_label: bool) -> int:
        """Return the node that `word` gives, as a label or as a number from 1."""
        if is_label:
            label = self.spellings.setdefault(word.casefold(), word)
            place = self.labels.setdefault(label, len(self.labels))
        else:
            place = int(word) - 1 if is_count(word) else -1
        if not 0 <= place < self.size:
            raise self.source.fault(
                f"{word[:40]!r} is not among the {self.size:,} declared nodes. Correct it."
            )
        return self.offset + place


def read_ucinet(source: Source, draft: Draft) -> None:
    data = re.search(r"(?i)\bdata\s*:", source.text)
    if not data:
        raise source.fault("it has no 'data:' section, so it may be truncated. Export it again.")
    head, body = source.text[: data.start()], source.text[data.end() :]
    marks = [(found[1] or "").lower()[:3] for found in _EMBEDDED.finditer(head)]
    embedded = "" in marks or "row" in marks, "" in marks or "col" in marks
    settings, *sections = _SECTION.split(_EMBEDDED.sub(" ", head))
    declared = re.findall(r"(?i)\b(n[rcm]?)\s*[=\s]\s*(\d{1,18})", settings)
    counts = {key.lower(): int(count) for key, count in declared}
    (rows, columns), relations = _sides(source, draft, counts), counts.get("nm", 1)
    # The split gives three items per section: a word such as "row", the keyword and the text.
    for kind, text in zip(sections[::3], sections[2::3], strict=True):
        if side := {"": rows, "row": rows, "col": columns}.get((kind or "").lower()[:3]):
            for label in (labels := _words(text)):
                side.node(label, True)
            require_count(source, 1, "labels", side.size, len(labels))
    form = re.search(r"(?i)\bformat\s*=?\s*([a-z]+)", settings)
    name = _FORMS.get(form[1].lower(), form[1].lower()) if form else "fullmatrix"
    if name not in _FORMS.values():
        raise source.fault(
            f"the DL format {name!r} is not read. Export it as fullmatrix or edgelist1."
        )
    if name.endswith("list"):
        arcs = list(_listed(source, body, name == "nodelist", rows, columns, any(embedded)))
    else:
        has_diagonal = not re.search(r"(?i)diagonal\s*=?\s*absent", settings)
        shape = _Shape(name, has_diagonal, embedded)
        words = iter(_words(body.replace("!", " ")))
        matrices = (_matrix(source, words, shape, rows, columns) for _ in range(relations))
        arcs = [arc for matrix in matrices for arc in matrix]
        if next(words, None) is not None:
            raise source.fault("the matrix has more entries than are declared. Correct N or NM.")
    if relations > 1:
        draft.notes.append(f"Joined its {relations} relations into one network.")
    _name_nodes(draft, rows, columns)
    draft.is_two_way = name.endswith("half")
    weights = [weight for _, _, weight in arcs]
    ends = np.array([arc[:2] for arc in arcs], np.int64).reshape(-1, 2)
    add_arcs(draft, ends, np.array(weights, object) if set(weights) - {"", "1"} else None)


class _Shape(NamedTuple):
    """How the entries of a matrix are laid out."""

    form: str
    has_diagonal: bool
    # These say whether the labels of the rows, and those of the columns, stand among the entries.
    embedded: tuple[bool, bool]


def _words(text: str) -> list[str]:
    return ["".join(groups) for groups in _WORD.findall(text)]


def _sides(source: Source, draft: Draft, counts: dict[str, int]) -> tuple[_Side, _Side]:
    height, width = counts.get("nr", counts.get("n")), counts.get("nc")
    if not height:
        raise source.fault("it declares no number of nodes. Add N=, or NR= and NC=.", 1)
    draft.require_size(height + (width or 0), 1)
    rows = _Side(source, height, 0)
    return rows, _Side(source, width, height) if width else rows


def _listed(
    source: Source, body: str, is_node_list: bool, rows: _Side, columns: _Side, are_labels: bool
) -> Iterator[_Arc]:
    """Yield the arcs of an edge list or a node list, except those of weight 0."""
    for words in map(_words, body.split("\n")):
        if words and words != ["!"]:
            if len(words) > 3 and not is_node_list:
                raise source.fault(f"{' '.join(words)[:60]!r} is no edge. Put quotes round names.")
            tail = rows.node(words[0], are_labels)
            others = words[1:] if is_node_list else words[1:2]
            heads = [columns.node(word, are_labels) for word in others]
            if is_node_list or len(words) < 3 or words[2].strip("0.+-"):
                weight = "" if is_node_list else "".join(words[2:])
                yield from ((tail, head, weight) for head in heads)


def _matrix(
    source: Source, words: Iterator[str], shape: _Shape, rows: _Side, columns: _Side
) -> Iterator[_Arc]:
    """Take one matrix from the `words`, and yield its nonzero entries as arcs."""

    def word() -> str:
        if (found := next(words, None)) is None:
            raise source.fault("the matrix lacks entries, so it may be truncated. Export it again.")
        return found

    heads: Sequence[int] = range(columns.offset, columns.offset + columns.size)
    if shape.embedded[1]:
        heads = [columns.node(word(), True) for _ in heads]
    for row in range(rows.size):
        tail = rows.node(word(), True) if shape.embedded[0] else row
        first = row if shape.form == "upperhalf" else 0
        for column in range(first, row + 1 if shape.form == "lowerhalf" else columns.size):
            if shape.has_diagonal or column != row:
                if not is_number(entry := word()):
                    raise source.fault(f"the entry {entry[:40]!r} is no number. Use 0 for no edge.")
                if is_nonzero(entry):
                    yield tail, heads[column], entry


def _name_nodes(draft: Draft, rows: _Side, columns: _Side) -> None:
    sides = {"": rows} if rows is columns else {"L": rows, "R": columns}
    for prefix, side in sides.items():
        draft.add_nodes(names := [f"{prefix}{k + 1}" for k in range(side.size)])
        if side.labels:
            labels = [*side.labels, *names[len(side.labels) :]]
            draft.better_names |= dict(enumerate(labels, side.offset))
