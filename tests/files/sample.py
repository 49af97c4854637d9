"""One small network, and helpers that write it as engineers would."""

import io
import zipfile

import openpyxl

# These are two triangles joined by the edge Cedar–Dogwood, and a pair apart from them.
RINGS = [
    *(("Alder", "Birch"), ("Birch", "Cedar"), ("Cedar", "Alder"), ("Cedar", "Dogwood")),
    *(("Dogwood", "Elm"), ("Elm", "Fir"), ("Fir", "Dogwood"), ("Gorse", "Hazel")),
]
NAMES = sorted({name for edge in RINGS for name in edge})
PLACES = {name: (4.1 + k % 3 / 10, 51.2 + (k + k % 3 % 2 / 3) / 30) for k, name in enumerate(NAMES)}


def pairs(network, shown=False):
    """Return the edges as sets of two names, or of two labels if `shown` is true."""
    names = network.labels if shown else network.names
    return {frozenset((names[u], names[v])) for u, v in zip(*network.edges(), strict=True)}


def as_pairs(edges):
    return {frozenset(edge[:2]) for edge in edges}


def is_sample(network, shown=False):
    return len(network) == len(NAMES) and pairs(network, shown) == as_pairs(RINGS)


def said(network):
    """Return all the notes on how the network was read, as one text."""
    return " ".join(network.notes)


def text(*rows, mark=","):
    """Return the rows as delimited text."""
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(data := io.BytesIO())
    return data.getvalue()


def archive(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as packed:
        for name, content in files.items():
            packed.writestr(name, content)
    return data.getvalue()


def folder(path, files):
    path.mkdir(exist_ok=True)
    for name, content in files.items():
        (path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
