"""Road networks in the format of the Transportation Networks for Research collection."""

import re

from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.numbered import add_declared_nodes, require_count
from gpu_ipga.files.tables.table import is_count, lines_of
from gpu_ipga.network.draft import Draft

OPENING = r"(\s*+~.*+)*+\s*+<(NUMBER OF|FIRST THRU)"
_USUAL_COLUMNS = "capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type"


def read_tntp(source: Source, draft: Draft) -> None:
    nodes, links = (
        re.search(rf"(?i)<NUMBER OF {what}>[ \t]*(\d{{1,18}})\s", source.text[:100_000])
        for what in ("NODES", "LINKS")
    )
    if not (nodes and links):
        raise source.fault(
            "it declares no <NUMBER OF NODES> and <NUMBER OF LINKS>. Give the _net.tntp file."
        )
    size, ends = int(nodes[1]), list[str]()
    draft.require_size(size)
    headings = _headings(source.text)
    for line, words in lines_of(source, ("<", "~", ";")):
        if words:
            cells = (word.rstrip(";") for word in words[2:])
            draft.edge_cells.add_record(
                len(ends) // 2, dict(zip(headings, cells, strict=False)), line
            )
            ends += (word.rstrip(";") for word in words[:2])
            if len(words) < 2 or not all(map(is_count, ends[-2:])):
                raise source.fault(
                    "an edge needs the numbers of two nodes. The file may be truncated.", line
                )
    first = source.line_at(links.start())
    require_count(source, first, "links", int(links[1]), len(ends) // 2)
    draft.declare_direction(True)
    draft.add_edges(ends)
    if len(draft.index) > size:
        require_count(source, first, "nodes", size, len(draft.index))
    add_declared_nodes(draft, size)


def _headings(text: str) -> list[str]:
    """Return the headings of the columns after the ends, from a comment or else the usual ones."""
    header = re.search(r"(?im)^[ \t]*~[ \t]*((init|tail|from).*)", text[:100_000])
    names = header[1].rstrip("; \t") if header else ""
    cells = [cell.strip() for cell in names.split("\t" if "\t" in names else None)]
    # A lone "node" shows that splitting at spaces has broken a heading such as "init node".
    is_clear = len(cells) > 2 and "node" not in map(str.lower, cells)
    return [cell for cell in cells if cell][2:] if is_clear else list(_USUAL_COLUMNS)
