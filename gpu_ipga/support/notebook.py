"""Showing things in a notebook, and handing tables to pandas, without needing either."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

from gpu_ipga.support.errors import InputError
from gpu_ipga.support.text import printable

MOST_ROWS = 10


def ipython_shell() -> Any:
    """Return the IPython shell that is running, or None. IPython is not imported for this."""
    return getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()


def as_html(
    sentences: Iterable[str], header: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1
) -> str:
    """Return HTML with a paragraph for each sentence, above a table.

    The table's first `left` columns are aligned left as text, and the others right as figures.
    """

    def line(cells: Sequence[object], tag: str) -> str:
        aligned = (
            f'<{tag} style="text-align: {"left" if k < left else "right"}">{_text(cell)}</{tag}>'
            for k, cell in enumerate(cells)
        )
        return f"<tr>{''.join(aligned)}</tr>"

    paragraphs = "".join(f"<p>{_text(sentence)}</p>" for sentence in sentences)
    body = "".join(line(row, "td") for row in rows)
    table = body and f"<table><thead>{line(header, 'th')}</thead><tbody>{body}</tbody></table>"
    # Without these classes, a notebook sets what stands between two dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{paragraphs}{table}</div>'


def data_frame(content: Mapping[str, Any] | Sequence[Mapping[str, Any]], **options: Any) -> Any:
    """Return a pandas DataFrame of these columns or records, or explain that pandas is missing."""
    try:
        import pandas
    except ImportError:
        raise InputError("to_pandas needs pandas. Install it with pip install pandas.") from None
    return pandas.DataFrame(content, **options)


def _text(value: object) -> str:
    return escape(printable(value, 600))
