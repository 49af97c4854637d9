"""A user's removal order: a name per line, or a table with a column `node`, as in order.csv."""

import csv
import io

from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import PathLike, cell_text, user_path


def read_order(path: PathLike) -> list[str]:
    try:
        data = user_path(path).read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        for delimiter in ",;\t":  # A spreadsheet may have saved it with any of these.
            rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
            if "node" in (header := [cell.strip().lower() for cell in next(rows, [])]):
                column = header.index("node")
                return [cell_text(row[column]) for row in rows if "".join(row).strip()]
        return [line.strip() for line in text.splitlines() if line.strip()]
    except OSError as error:
        cause = error.strerror
    except (UnicodeError, csv.Error, IndexError):
        cause = "it is not such a text"
    raise InputError(
        f"Cannot read the order {path}: {cause}. Give a UTF-8 file with a node per line or with a "
        "column named node, or a list such as order=[a,b]."
    )
