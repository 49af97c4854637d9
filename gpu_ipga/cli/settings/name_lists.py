"""Lists of names as people type them: [a,b], or [[a,b],[c,d]] where each entry is an edge's ends.

Every name stays text, whether it looks like a number or like null. One with a comma needs quotes.
"""

import re
from typing import Any

_BLANKS = r"(?:[ \t]|\r?\n)*"  # Any other control character is a part of the name beside it.
_QUOTED = r""""[^"]*"|'[^']*'"""
_END = rf"""{_BLANKS}(?:(?:{_QUOTED}){_BLANKS}|[^][,]*)"""
# Brackets around a single name belong to that name, since an edge has two ends and perhaps a key.
_EDGE = rf"\[(?>{_END}(?=,)),(?:(?>{_END}(?=,)),)?{_END}\]"
_ENTRY = re.compile(rf"{_BLANKS}(?:({_EDGE})|({_QUOTED})|([^,]*?)){_BLANKS}(?:,|\Z)")
_LIST = r"\[(?:[^][]|\[[^][]*\])*\]"
_PART = re.compile(rf"({_LIST}|{_QUOTED}|[^][,]+)(?:,|\Z)")


def names_in(text: str) -> list[Any]:
    """The entries of a list, whose outer brackets may be left out."""
    if is_list(text) and len(top_level_parts(text)) < 2:
        text = text[1:-1]
    entries = (
        names_in(edge) if edge else quoted[1:-1] or bare
        for edge, quoted, bare in _ENTRY.findall(text)
    )
    return [entry for entry in entries if entry]


def is_list(text: str) -> bool:
    return text.startswith("[") and text.endswith("]")


def top_level_parts(text: str) -> list[str]:
    """What stands between the commas outside all brackets, or nothing if those do not pair up."""
    parts = _PART.findall(text)
    return parts if ",".join(parts) == text else []


def written(value: Any) -> str:
    """A name or a list of them, as it would be typed."""
    return f"[{','.join(map(written, value))}]" if isinstance(value, list) else str(value)
