"""A user's removal order: a name per line, or a table with a column of them, as in order.csv."""

import csv
import io

from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import PathLike, cell_text, user_path

_HEADINGS = ("node", "element", "edge")


def read_order(path: PathLike) -> list[str]:
    """Return the names of the elements in a file, in the order in which they are lost."""
    try:
        data = user_path(path).read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        for delimiter in ",;\t":  # A spreadsheet may have saved it with any of these.
            rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
            header = [cell.strip().lower() for cell in next(rows, [])]
            if found := [heading for heading in _HEADINGS if heading in header]:
                column = header.index(found[0])
                return [cell_text(row[column]) for row in rows if "".join(row).strip()]
        return [line.strip() for line in text.splitlines() if line.strip()]
    except OSError as error:
        cause = error.strerror
    except (UnicodeError, csv.Error, IndexError):
        cause = "it is not a readable list or table of names"
    raise InputError(
        f"Cannot read the order {path}: {cause}. Give a UTF-8 file with a name per line or with a "
        "column named node, edge or element, or a list such as order=[a,b]."
    )
