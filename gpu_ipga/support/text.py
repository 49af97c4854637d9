"""Users' text, made safe to show."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

# Control characters, lone surrogates, and marks that reorder the text after them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_SPACES = re.compile("[\xa0\u1680\u2000-\u200a\u202f\u205f\u3000]")
_SIGNIFICANT_DIGITS = 6


class TextTable(NamedTuple):
    """For the terminal, the report and a notebook alike."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    left: int = 1  # So many first columns are text, and the others are figures.


def printable(value: object, longest: int | None = None) -> str:
    """`value` as one line, with anything that a terminal would obey written as an escape."""
    text = _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(value))
    return text if longest is None or len(text) <= longest else text[: longest - 1] + "…"


def composed(name: object) -> str:
    """For matching names: some systems write é as one character, and others as two.

    No-break and other special spaces become plain ones. A lone surrogate, which UTF-8 cannot hold,
    becomes the escape that a CSV file has in its place.
    """
    if (text := str(name)).isascii():
        return text
    text = text.encode(errors="backslashreplace").decode()
    return _SPACES.sub(" ", unicodedata.normalize("NFC", text))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def the_first(count: int, noun: str) -> str:
    return f"the first {noun if count == 1 else counted(count, noun)}"


def amount(value: float) -> str:
    """A cost as people write it: 2,500,000 and not 2.5e+06."""
    return f"{value:,.0f}" if 1e5 <= value < 1e15 else f"{value:,.6g}"


def quantity(size: float) -> str:
    """A whole size in full, and any other to six digits."""
    if size == int(size):
        return f"{int(size):,}"
    decimals = max(_SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(abs(size))), 1)
    return f"{size:,.{decimals}f}".rstrip("0").rstrip(".")


def listed(words: Sequence[str], most: int = 8) -> str:
    return ", ".join(map(repr, words[:most])) + (", …" if len(words) > most else "")


def first_line(error: BaseException) -> str:
    """What another library's error says, short enough for a message of ours."""
    lines = [line.strip() for line in str(error).splitlines() if any(map(str.isalpha, line))]
    return lines[0][:200] if lines else type(error).__name__


def separator_of(names: Iterable[object]) -> str:
    return "; " if any("," in str(name) for name in names) else ", "


def first_names(names: Sequence[object], most: int) -> str:
    """The first names, and how many more there are."""
    if not names:
        return "none"
    separator = separator_of(names[: most + 1])
    if len(names) <= most + 1:
        return separator.join(map(printable, names))
    return f"{separator.join(map(printable, names[:most]))} and {len(names) - most:,} more"
