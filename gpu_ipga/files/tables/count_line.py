"""A first line that gives the numbers of nodes and edges, and is no edge itself."""

from typing import NamedTuple

from gpu_ipga.files.tables.table import Row, Table, is_count

_LONG = 20  # From so many rows on, a first line that has the number of nodes is no accident.
_OTHER_LINES = 100  # comments and empty ones, at most


class Counts(NamedTuple):
    line: int
    nodes: int | None


class _Found(NamedTuple):
    edges: int
    names: set[str]

    @property
    def greatest(self) -> int:
        return max((int(name) for name in self.names if is_count(name)), default=0)

    def node_counts(self) -> set[int]:
        return {len(self.names), self.greatest, self.greatest + ("0" in self.names)}


def find_counts(table: Table, rows: list[Row]) -> Counts | None:
    """`rows` begin with the first row that may be an edge. A doubtful line is refused."""
    (line, first), rest = rows[0], [cells for _, cells in rows[1:]]
    if table.options.header is False or not rest or len(first) > 3 or not all(map(is_count, first)):
        return None
    numbers = list(map(int, first))
    if len(numbers) == 3 and numbers[0] != numbers[1]:  # Only "rows columns entries" has three.
        return None
    has_keyword = all(len(cells) > 2 and cells[0] == rest[0][0] for cells in rest)
    ends = slice(1, 3) if has_keyword and not is_count(rest[0][0]) else slice(2)
    is_apart = all(len(cells) != len(first) for cells in rest)  # so it is no edge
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
            return Counts(line, numbers[0])
        return Counts(line, None) if numbers[0] == edges else None
    goes_on = first[1] == rest[0][0] and first[0] not in found.names  # as a path does
    return None if goes_on and not is_apart else _judge(table, rows[0], found, is_apart)


def _deserves_counting(table: Table, numbers: list[int], sample: _Found) -> bool:
    lines = table.line_count
    has_edges = lines is None or any(0 <= lines - count <= _OTHER_LINES for count in numbers)
    return has_edges or numbers[0] >= sample.greatest


def _judge(table: Table, row: Row, found: _Found, is_apart: bool) -> Counts | None:
    line, numbers, sizes = row[0], list(map(int, row[1][-2:])), found.node_counts()
    is_sure, greatest = is_apart or bool(table.options.header), found.greatest
    for nodes, edges in (numbers, numbers[::-1]):
        has_room = nodes in sizes or nodes >= max(greatest, len(found.names))
        if has_room and is_sure and found.edges in (edges, 2 * edges):
            return Counts(line, nodes)
        if has_room and found.edges == edges:
            if nodes in sizes and nodes == numbers[0]:
                return Counts(line, nodes)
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
