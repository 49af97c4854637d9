"""Lines of text for a console, whatever its encoding."""

import sys
from collections.abc import Iterable

# These signs are matched with their spaces, so that the same characters in a user's name are kept.
_OUR_SIGNS = {" → ": " -> ", " − ": " - ", " – ": " -- ", ", …": ", ..."}
_LABEL_WIDTH = 19


def fact_lines(facts: Iterable[tuple[str, str]]) -> list[str]:
    """Return a line for each label and its value, aligned in two columns."""
    facts = list(facts)
    width = max([_LABEL_WIDTH, *(len(label) + 1 for label, _ in facts)])
    return [f"{label:<{width}}{value}" for label, value in facts]


def for_any_console(lines: Iterable[str]) -> str:
    """Join lines into a text that standard output can encode.

    The signs that this package writes become ASCII. Any other character that cannot be encoded is
    escaped.
    """
    text, encoding = "\n".join(lines), getattr(sys.stdout, "encoding", None) or "utf-8"
    for sign, plain in _OUR_SIGNS.items():
        text = text.replace(sign, plain)
    return text.encode(encoding, "backslashreplace").decode(encoding)
