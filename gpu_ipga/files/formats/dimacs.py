"""DIMACS graphs: the edge form (`p edge`, `e u v`) and the shortest-path form (`a u v w`)."""

import re

from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.numbered import NumberedEdges, require_count
from gpu_ipga.files.tables.table import is_count, lines_of
from gpu_ipga.network.draft import Draft

OPENING = r"(\s*+c\b.*+)*+\s*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+\s"
# The format counts from 1, but the distance-based critical-node benchmarks count from 0.
_NODE_ZERO = re.compile(r"(?im)^[ \t]*+(?:[ea][ \t]++)?+(?:\d++[ \t]++)?0(?!\S)")


def read_dimacs(source: Source, draft: Draft) -> None:
    rows = (row for row in lines_of(source, ("c", "C", "%", "#")) if row[1])
    first, problem = next(rows, (1, []))
    if len(problem) < 4 or problem[0].lower() != "p" or not all(map(is_count, problem[2:4])):
        raise source.fault("a line such as 'p edge 8 12' must come first. Add it.", first)
    if problem[1] == "cnf":
        raise source.fault("this is a formula, and no graph. Give a file with a network.", first)
    start = 0 if _NODE_ZERO.search(source.text) else 1
    edges, has_arcs = NumberedEdges(source, draft, int(problem[2]), first, start), False
    for line, words in rows:
        kind = words[0].lower()
        if kind in ("e", "a") or is_count(kind):  # PACE leaves the letter out.
            edges.add(words[not is_count(kind) :], line)
            if weight := words[2 + (not is_count(kind)) :]:
                edges.weigh_last(weight[0])
            has_arcs |= kind == "a"
            draft.weighted |= len(words) > 3
        elif kind not in ("n", "v", "d", "x"):
            raise source.fault(
                f"a line of DIMACS cannot begin with {kind[:40]!r}. Correct the line.", line
            )
    if len(edges) != 2 * int(problem[3]):  # Some list each edge both ways, and count it once.
        require_count(source, first, "edges", int(problem[3]), len(edges))
    draft.declare_direction(has_arcs)
    edges.finish(one_way=has_arcs)
