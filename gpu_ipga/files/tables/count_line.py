"""A first line that gives the numbers of nodes and edges, and is no edge itself."""

from typing import NamedTuple

from gpu_ipga.files.tables.table import Row, Table, is_count

# With at least this many edges, it is no accident if the first line has the number of nodes.
_LONG = 20
# A file is expected to have at most this many comments and empty lines beside its edges.
_OTHER_LINES = 100


class DeclaredCounts(NamedTuple):
    """The line that holds the counts, and the number of nodes if it gives that."""

    line: int
    nodes: int | None


class _Found(NamedTuple):
    """The number of edges below the first line, and the names in them."""

    edges: int
    names: set[str]

    @property
    def greatest(self) -> int:
        return max((int(name) for name in self.names if is_count(name)), default=0)

    def node_counts(self) -> set[int]:
        """Return the numbers of nodes that a line of counts might give for these names."""
        return {len(self.names), self.greatest, self.greatest + ("0" in self.names)}


def find_counts(table: Table, rows: list[Row]) -> DeclaredCounts | None:
    """Return the counts in the first of the `rows`, or None if it holds none.

    `rows` begin with the first row that may be an edge. A line that may be either is refused.
    """
    (line, first), rest = rows[0], [cells for _, cells in rows[1:]]
    if table.options.header is False or not rest or len(first) > 3 or not all(map(is_count, first)):
        return None
    numbers = list(map(int, first))
    # The only line of counts with three numbers is "rows columns entries" of a square matrix.
    if len(numbers) == 3 and numbers[0] != numbers[1]:
        return None
    has_keyword = all(len(cells) > 2 and cells[0] == rest[0][0] for cells in rest)
    ends = slice(1, 3) if has_keyword and not is_count(rest[0][0]) else slice(2)
    # A line that differs in width from all the others is not an edge.
    is_apart = all(len(cells) != len(first) for cells in rest)
    sample = _Found(len(rest), {name for cells in rest for name in cells[ends]})
    if not (is_apart or _deserves_counting(table, numbers, sample)):
        return None
    edges = 0
    for _, cells in (row for row in table.content() if row[0] > line):
        sample.names.update(cells[ends])
        edges += len(cells) > 1
    found = _Found(edges, sample.names)
    if len(numbers) == 1:
        if numbers[0] in found.node_counts() or edges != numbers[0] > found.greatest > 0:
            return DeclaredCounts(line, numbers[0])
        return DeclaredCounts(line, None) if numbers[0] == edges else None
    # In a path, the second edge goes on from the first, whose first end appears nowhere else.
    goes_on = first[1] == rest[0][0] and first[0] not in found.names
    return None if goes_on and not is_apart else _judge(table, rows[0], found, is_apart)


def _deserves_counting(table: Table, numbers: list[int], sample: _Found) -> bool:
    """Tell whether the first line's `numbers` are plausible enough to count the whole file."""
    lines = table.line_count
    has_edges = lines is None or any(0 <= lines - count <= _OTHER_LINES for count in numbers)
    return has_edges or numbers[0] >= sample.greatest


def _judge(table: Table, row: Row, found: _Found, is_apart: bool) -> DeclaredCounts | None:
    """Decide whether a row's last two numbers count the nodes and edges that were `found`.

    They may come in either order. `is_apart` says that the row differs in width from the others.
    The file is refused if the row may also be an edge, or if the file seems truncated.
    """
    line, numbers, sizes = row[0], list(map(int, row[1][-2:])), found.node_counts()
    is_sure, greatest = is_apart or bool(table.options.header), found.greatest
    for nodes, edges in (numbers, numbers[::-1]):
        has_room = nodes in sizes or nodes >= max(greatest, len(found.names))
        if has_room and is_sure and found.edges in (edges, 2 * edges):
            return DeclaredCounts(line, nodes)
        if has_room and found.edges == edges:
            if nodes in sizes and nodes == numbers[0]:
                return DeclaredCounts(line, nodes)
            raise table.fault(
                f"the first line, {' '.join(row[1])!r}, may be an edge, or the numbers of nodes "
                "and edges. Set net.header=true for counts, or net.header=false for an edge.",
                line,
            )
    nodes, edges = numbers
    looks_cut = edges > max(found.edges, greatest + 1) and nodes >= greatest
    is_telling = is_apart or (found.edges >= _LONG and nodes in sizes)
    if looks_cut and is_telling and not table.options.header:
        raise table.fault(
            f"the first line seems to declare {edges:,} edges, and {found.edges:,} follow, so the "
            "file may be truncated. Fetch it again, or set net.header=true to skip that line, or "
            "net.header=false if it is an edge.",
            line,
        )
    return None
