"""Pajek's .net files."""

from itertools import pairwise

import numpy as np

from gpu_ipga.files.adjacency import numbered
from gpu_ipga.files.source import Source
from gpu_ipga.files.table import is_number, words_of
from gpu_ipga.network.draft import Draft

_EDGE_SECTIONS = ("edges", "arcs", "edgeslist", "arcslist", "matrix")


def read_pajek(source: Source, draft: Draft) -> None:
    section, ends, size, first_side, matrix_row = "", list[int](), 0, 0, 0

    def vertex(word: str) -> int:
        if not (word.lstrip("-").isdecimal() and len(word) < 20 and 1 <= abs(int(word)) <= size):
            raise source.fault(
                line, f"{word!r} is not a vertex number from 1 to {size}. Correct it or *Vertices."
            )
        return abs(int(word)) - 1

    for line, text in enumerate(source.text.split("\n"), 1):
        words, earlier_edges = words_of(text), len(ends) // 2
        if not words or words[0].startswith(("%", "#")):
            continue
        if words[0].startswith("*"):
            section, matrix_row = words[0][1:].lower(), 0
            if size and section in ("network", "partition", "vector", "vertices"):
                draft.notes.append(f"Ignored all from *{section.title()} on line {line}.")
                break
            if section == "vertices":
                if len(words) < 2 or not all(w.isdecimal() and len(w) < 20 for w in words[1:2]):
                    raise source.fault(line, "*Vertices has no count. Add the number of nodes.")
                size = len(draft.add_nodes(numbered(draft, int(words[1]), 1, line)))
                first_side = int(words[2]) if words[2:] and words[2].isdecimal() else 0
            elif section not in (*_EDGE_SECTIONS, "network"):
                draft.notes.append(f"Ignored the section {words[0]} on line {line}.")
            if section.startswith(("arcs", "edges")):
                draft.directed = draft.directed or section.startswith("arcs")
        elif section == "vertices":
            node = vertex(words[0])
            draft.labels[node] = words[1] if len(words) > 1 else words[0]
            attributes = dict(pairwise(words[2:]))
            draft.add_node(str(node + 1), attributes, (source.name, line))
        elif section in ("edges", "arcs"):
            if len(words) < 2:
                raise source.fault(line, "an edge needs two vertices. The file may be truncated.")
            ends += vertex(words[0]), vertex(words[1])
            draft.weighted |= len(words) > 2 and words[2] not in ("1", "1.0")
        elif section in ("edgeslist", "arcslist"):
            ends += [vertex(word) for other in words[1:] for word in (words[0], other)]
        elif section == "matrix":
            fits = len(words) == size - first_side and matrix_row < (first_side or size)
            if not fits or not all(map(is_number, words)):
                raise source.fault(line, "this row does not fit the matrix. It may be truncated.")
            for column, word in enumerate(words, first_side):
                ends += (matrix_row, column) if word.strip("0.,+-") else ()
            matrix_row += 1
        if section.startswith("edges"):
            draft.contrary_edges += range(earlier_edges, len(ends) // 2)
    if section == "vertices" and 0 < len(draft.labels) < size:
        raise source.fault(
            line, "it ends inside the vertices, so it is truncated. Export it again."
        )
    if draft.labels:
        draft.labels = {node: draft.labels.get(node, str(node + 1)) for node in range(size)}
    draft.add_numbered_edges(np.array(ends).reshape(-1, 2))
