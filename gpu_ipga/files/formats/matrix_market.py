"""Matrix Market files, also as collections publish them: without a banner or a proper size line."""

import io
import re
import warnings

import numpy as np

from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.adjacency import add_matrix, add_weighted, numbered
from gpu_ipga.files.tables.numbered import require_count
from gpu_ipga.network.draft import Draft

# The size line gives the rows, the columns and, for a sparse matrix, the entries.
_SIZE = r"[ \t]*(\d{1,18})[ \t]+(\d{1,18})(?:[ \t]+(\d{1,18}))?[ \t]*$"


def read_matrix_market(source: Source, draft: Draft) -> None:
    text = source.text
    first = re.search(r"(?m)^[ \t]*[^%#\s].*", text)
    if not first:
        raise source.fault("there is nothing after the comments. It may be truncated.")
    comments, line = text[: first.start()].lower(), source.line_at(first.start())
    banner = next(iter(re.findall(r"matrixmarket.*", comments)), "").split()
    if {"symmetric", "skew-symmetric", "hermitian"} & set(banner):
        draft.declare_direction(False)
    size, cells = re.match(_SIZE, first[0]), _numbers(source, first.end())
    if "array" in banner and size:
        return _read_dense(source, draft, int(size[1]), cells[:, 0], banner, line)
    # Some collections put the size line in a comment, and then the first other line is an entry.
    commented = [found for found in re.finditer("(?m)^%+" + _SIZE, comments) if found[3]]
    if commented and (int(commented[-1][3]) == len(cells) + 1 or not (size and size[3])):
        size, cells = commented[-1], _numbers(source, first.start())
    if not (size and size[3]):
        raise source.fault(
            "the line with rows, columns and entries is missing. Add it, or set net.format=edges.",
            line,
        )
    height, width, count = map(int, size.groups())
    require_count(source, line, "entries", count, len(cells))
    draft.require_size(height if height == width else height + width, line)
    cells = cells if count else np.zeros((0, 2))
    places = cells[:, :2]
    wrong = ((places < 1) | (places > [height, width]) | (places != places.round())).any(axis=1)
    if cells.shape[1] < 2 or wrong.any():
        entry = " ".join(f"{number:.15g}" for number in places[wrong.argmax()])
        pattern = r"(?m)^[ \t]*" + r"[ \t]+".join(map(re.escape, entry.split())) + r"\b"
        found = re.compile(pattern).search(text, first.end())
        raise source.fault(
            f"the entry {entry} is outside the {height} × {width} matrix. Entries count from 1.",
            found and source.line_at(found.end()),
        )
    weights = None
    if cells.shape[1] > 2:
        draft.weighted = bool((cells[:, 2] != 1).any())
        is_edge = cells[:, 2:].any(axis=1)
        places, weights = places[is_edge], cells[is_edge, 2] if draft.weighted else None
    rows, columns = places.T.astype(np.int64) - 1
    if height == width:
        return add_matrix(draft, numbered(draft, height, 1), rows, columns, weights)
    draft.notes.append("Named the rows L1, L2, … and the columns R1, R2, …, as they differ.")
    draft.add_nodes([f"L{k + 1}" for k in range(height)] + [f"R{k + 1}" for k in range(width)])
    add_weighted(draft, np.column_stack([rows, columns + height]), weights)


def _numbers(source: Source, start: int) -> np.ndarray:
    """Return the numbers from position `start` of the text on, with a row for each line."""
    try:
        # NumPy warns if the matrix is empty.
        with warnings.catch_warnings(action="ignore"):
            rest = source.text[start:].replace("#", "%").replace(",", ".").encode()
            return np.loadtxt(io.BytesIO(rest), comments="%", ndmin=2)
    except ValueError:
        pass
    # NumPy could not read the numbers, so the faulty line is sought for the message.
    width = 0
    for line, text in enumerate(source.text[start:].split("\n"), source.line_at(start)):
        words = re.split("[%#]", text)[0].split()
        width = width or len(words)
        are_numbers = all(re.fullmatch(r"[-+\d.eE]+", word) for word in words)
        if words and (len(words) != width or not are_numbers):
            raise source.fault(
                f"{text[:60]!r} is not an entry of {width} numbers. It may be truncated.", line
            )
    raise source.fault("its entries are not all numbers. Export it again.")


def _read_dense(
    source: Source, draft: Draft, size: int, values: np.ndarray, banner: list[str], line: int
) -> None:
    """Add a dense matrix, whose `values` run column by column.

    Unless the banner says "general", they cover only the lower triangle, which lacks the diagonal
    if the matrix is skew-symmetric.
    """
    offset = 1 if "skew-symmetric" in banner else 0 if "general" not in banner else -size
    expected = size * size if offset < 0 else (size - offset) * (size - offset + 1) // 2
    if len(values) != expected:
        raise source.fault(
            f"a square matrix of this size has {expected:,} values and {len(values):,} follow. "
            "It may be truncated.",
            line,
        )
    columns, rows = np.triu_indices(size, offset)
    draft.weighted = not np.isin(values, (0, 1)).all()
    is_edge = values != 0
    weights = values[is_edge] if draft.weighted else None
    add_matrix(draft, numbered(draft, size, 1), rows[is_edge], columns[is_edge], weights)
