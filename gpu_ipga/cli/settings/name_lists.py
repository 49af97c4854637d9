"""Lists of names as people type them: [a,b], or [[a,b],[c,d]] where each entry is an edge's ends.

Every name stays text, whether it looks like a number or like null. One with a comma needs quotes.
"""

import re
from typing import Any

# Blanks around a name are dropped. Any other control character is a part of the name.
_BLANKS = r"(?:[ \t]|\r?\n)*"
_QUOTED = r""""[^"]*"|'[^']*'"""
# This matches one end of an edge, or its key, with or without quotes.
_END = rf"""{_BLANKS}(?:(?:{_QUOTED}){_BLANKS}|[^][,]*)"""
# Brackets around a single name belong to that name, since an edge has two ends and perhaps a key.
_EDGE = rf"\[(?>{_END}(?=,)),(?:(?>{_END}(?=,)),)?{_END}\]"
# This matches one entry of a list. Its three groups are an edge, a quoted name and a bare name.
_ENTRY = re.compile(rf"{_BLANKS}(?:({_EDGE})|({_QUOTED})|([^,]*?)){_BLANKS}(?:,|\Z)")
_LIST = r"\[(?:[^][]|\[[^][]*\])*\]"
_PART = re.compile(rf"({_LIST}|{_QUOTED}|[^][,]+)(?:,|\Z)")


def names_in(text: str) -> list[Any]:
    """Parse a list of names, in which an edge is a list itself. Outer brackets may be left out."""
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
    """Split at the commas outside all brackets. Return no parts if the brackets do not pair up."""
    parts = _PART.findall(text)
    return parts if ",".join(parts) == text else []


def written(value: Any) -> str:
    """Write a name, or a list of names, as it would be typed."""
    return f"[{','.join(map(written, value))}]" if isinstance(value, list) else str(value)
