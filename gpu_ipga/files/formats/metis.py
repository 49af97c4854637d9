"""METIS and Chaco graphs: a line of counts and flags, and then each node's neighbours on a line."""

import re

import numpy as np

from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.numbered import NumberedEdges, is_symmetric, require_count
from gpu_ipga.files.tables.table import lines_of
from gpu_ipga.network.draft import Draft
from gpu_ipga.support.errors import InputError

_HEADER = re.compile(
    r"(?:\s*+%.*+)*+\s*+(\d{1,18})[ \t]+(\d{1,18})"
    r"(?:[ \t]+([01]{1,3})(?:[ \t]+(\d{1,3}))?)?[ \t]*\n"
)


def is_metis(source: Source) -> bool:
    """Tell whether a file is in METIS format.

    Its first line looks like an edge, so the rest must bear the counts out.
    """
    if not (header := _HEADER.match(source.text)):
        return False
    sample = source.text[header.end() : header.end() + 20_000].rpartition("\n")[0]
    widths = {len(line.split()) for line in sample.split("\n")}
    if source.suffix in ("graph", "chaco") and len(widths - {0}) > 1:
        # If such a file is damaged, this reader then says what is wrong with it.
        return True
    most_lines = source.text.count("\n", header.end()) + 1
    if not 0 <= most_lines - int(header[1]) <= 2 + source.text.count("%") or not int(header[2]):
        return False
    try:
        _edges(source, Draft(source.name, source.options))
    except InputError:
        return False
    return True


def read_metis(source: Source, draft: Draft) -> None:
    edges = _edges(source, draft)
    draft.declare_direction(False)
    edges.finish()


def _edges(source: Source, draft: Draft) -> NumberedEdges:
    """Collect each edge from both its ends, and check the edges against the declared counts."""
    if not (header := _HEADER.match(source.text)):
        raise source.fault("the numbers of nodes and edges must come first. Add them.", 1)
    first, size = source.line_at(header.end() - 1), int(header[1])
    has_size, has_weights, has_edge_weights = map(int, (header[3] or "").zfill(3))
    skipped = has_size + has_weights * int(header[4] or 1)
    edges, node = NumberedEdges(source, draft, size, first), 0
    for line, words in (row for row in lines_of(source, ("%",)) if row[0] > first):
        if node >= size and not words:
            continue
        if len(words) < skipped or (has_edge_weights and (len(words) - skipped) % 2):
            raise source.fault("this line lacks a weight that the flags declare. Add it.", line)
        for k in range(skipped, len(words), 1 + has_edge_weights):
            edges.ends += node, edges.node(words[k], line)
            if has_edge_weights:
                edges.weigh_last(words[k + 1])
        node += 1
    if node > size or len(edges) != 2 * int(header[2]):  # Empty last lines are often trimmed.
        require_count(source, first, "nodes", size, node)
    require_count(source, first, "ends of edges", 2 * int(header[2]), len(edges))
    if not is_symmetric(np.array(edges.ends).reshape(-1, 2)):
        raise source.fault("some edge is listed at only one of its ends. Export it again.", first)
    draft.weighted = bool(has_edge_weights)
    if skipped:
        draft.notes.append("Ignored the weights of nodes. A node table can give costs or values.")
    return edges
