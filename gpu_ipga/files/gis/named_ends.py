"""Lines whose ends have names. The names make the network, and the shapes say where it lies."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from gpu_ipga.files.gis.drawn_tables import DrawnTable
from gpu_ipga.files.gis.shapes import LINE
from gpu_ipga.files.gis.systems import System
from gpu_ipga.files.tables.table import cell_at
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.edge_cells import unnamed
from gpu_ipga.support.text import counted

# Names and lines are taken to disagree only if at least this many nodes lie far from a line of
# theirs.
_FEWEST_ASTRAY = 3


@contextmanager
def keeping_paths(drawn: DrawnTable | None, draft: Draft) -> Iterator[None]:
    """Give the edges that are read from this table within the block their drawn lines."""
    if drawn is None or drawn.kind != LINE or len(drawn.columns) > 1:
        yield
        return
    (column,), cells, first = drawn.columns, draft.edge_cells, draft.edge_count
    cells.chosen.append(heading := cell_at(drawn.headings, column) or unnamed(column))
    yield
    cells.chosen.remove(heading)
    crs, damaged = drawn.table.crs, 0
    for row, cell in enumerate(cells.take(heading, draft.edge_count)[first:], first):
        try:
            shape = drawn.shape_in(0, [*[""] * column, cell])
        except ValueError:
            # A spreadsheet cuts a long cell short, and the edge is sound without its line.
            damaged += 1
            continue
        if shape.kind == LINE:
            cells.paths[row], crs = np.concatenate(shape.parts), crs or shape.crs
    if damaged:
        draft.notes.append(f"Drew {counted(damaged, 'edge')} with a damaged geometry as straight.")
    draft.crs = draft.crs or crs


def place_nodes(draft: Draft, are_ends_chosen: bool) -> None:
    """Give the nodes coordinates from the ends of their lines, unless they have their own.

    A line may be drawn against its direction, so a node lies where most of its lines end.
    `are_ends_chosen` says that the user chose the columns of the ends, so they are not doubted.
    """
    if not draft.edge_cells.paths:
        return
    drawn = [
        (ends, (complex(*path[0]), complex(*path[-1])))
        for ends, path in zip(draft.edges.tolist(), draft.paths(), strict=True)
        if path is not None
    ]
    if not drawn:
        return
    votes: dict[int, Counter[complex]] = defaultdict(Counter)
    # A line's own tip gets more votes for a node than its other tip, which breaks ties.
    for ends, tips in drawn:
        for node, own, other in zip(ends, tips, tips[::-1], strict=True):
            votes[node].update({own: 3} if own == other else {own: 3, other: 2})
    places = {node: counts.most_common(1)[0][0] for node, counts in votes.items()}
    # A dead end has no other line to go by, so it takes the tip that is farther from its neighbour.
    for ends, tips in drawn:
        for node, neighbour in (ends, ends[::-1]):
            if len(votes[node]) <= 2 < len(votes[neighbour]):
                places[node] = max(tips, key=lambda tip: abs(tip - places[neighbour]))
    if not are_ends_chosen:
        _require_agreement(drawn, places, votes, draft)
    points = np.array([(place.real, place.imag) for place in places.values()])
    system, names = System.of(points, draft.crs), list(draft.index)
    draft.crs = system.crs
    if not draft.has_coordinates:
        for node, point in zip(places, points.tolist(), strict=True):
            draft.add_node(names[node], dict(zip(system.axes, point, strict=True)))


def _require_agreement(
    drawn: list[tuple[list[int], tuple[complex, complex]]],
    places: dict[int, complex],
    votes: dict[int, Counter[complex]],
    draft: Draft,
) -> None:
    """Refuse the table if many lines lie far from the nodes that they name.

    Columns called from and to may name a bus line's termini, or the streets that cross a block.
    """
    astray = {
        node
        for ends, (one, two) in drawn
        for node in ends
        if min(abs(one - places[node]), abs(two - places[node])) > abs(one - two) / 2 > 0
    }
    shared = sum(len(counts) > 2 for counts in votes.values())
    if len(astray) >= _FEWEST_ASTRAY and 2 * len(astray) > shared:
        raise draft.fault(
            f"lines with the same end, such as {list(draft.index)[min(astray)]!r}, lie far apart. "
            "To join the lines where they meet, set net.format=lines. To go by the names, set "
            "net.source_column and net.target_column."
        )
