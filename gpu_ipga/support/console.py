"""Lines of text for a console, whatever its encoding."""

import sys
from collections.abc import Iterable

# With their spaces, our own signs are told from the same characters inside a user's name.
_OUR_SIGNS = {" → ": " -> ", " − ": " - ", " – ": " -- ", ", …": ", ..."}
_LABEL_WIDTH = 19


def fact_lines(facts: Iterable[tuple[str, str]]) -> list[str]:
    """Labels and their values, in two columns."""
    facts = list(facts)
    width = max([_LABEL_WIDTH, *(len(label) + 1 for label, _ in facts)])
    return [f"{label:<{width}}{value}" for label, value in facts]


def for_any_console(lines: Iterable[str]) -> str:
    """Our own signs become ASCII. Whatever else standard output cannot encode is escaped."""
    text, encoding = "\n".join(lines), getattr(sys.stdout, "encoding", None) or "utf-8"
    for sign, plain in _OUR_SIGNS.items():
        text = text.replace(sign, plain)
    return text.encode(encoding, "backslashreplace").decode(encoding)
