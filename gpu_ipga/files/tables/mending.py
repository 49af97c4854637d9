"""Repairs to text in which other programs have left delimiters inside cells or before them."""

import re

# Only this many characters at the start are searched to tell whether a text needs mending.
_START = 1 << 16
# `_TUPLE` matches a tuple as networkx writes it for a name, in its second group. Its first group
# matches quoted text and attribute dictionaries, so that those are passed over.
_ITEM = r"(?:-?[\d.]++(?:e[-+]\d++)?|'[^'\"\n]*+'|\([-\d., ]++\))"
_TUPLE = re.compile(rf'("[^"\n]*+"|\{{.*)|(?<![^\s,;|])(\({_ITEM}(?:, ?{_ITEM})++\))(?![^\s,;|])')
_NUMPY_SCALAR = re.compile(r"(?:(?<=\()|(?<=, ))np\.(?:float|u?int|str_)\d*\(([^()\n]*+)\)(?=[,)])")
# The second group matches a WKT line without quotes, and the first passes over quoted text.
_BARE_LINE = re.compile(
    r'("[^"]*+")|(?<![^\n,;\t|])((?:SRID=\d++;)?(?:MULTI)?LINESTRING[ ZM]*+\([-+\d .,()e]*\))',
    re.IGNORECASE,
)
_SINGLY_QUOTED = re.compile(r"(?<![^\n,])'([^'\n]*+)'(?![^\n,])")
_ROWS_COMPARED = 20


def with_quotes_mended(text: str) -> str:
    """Put double quotes round tuples, WKT and singly quoted cells, so that they stay whole."""
    if _NUMPY_SCALAR.search(text[:_START]):
        text = _NUMPY_SCALAR.sub(r"\1", text)
    if _has_single_quotes(text[:_START]):
        text = _SINGLY_QUOTED.sub(lambda found: '"{}"'.format(found[1].replace('"', '""')), text)
    for pattern in (_BARE_LINE, _TUPLE):
        if any(found[2] for found in pattern.finditer(text[:_START])):
            text = pattern.sub(lambda found: found[1] or f'"{found[2]}"', text)
    return text


def _has_single_quotes(start: str) -> bool:
    """Tell whether single quotes enclose cells at the `start` of a text.

    A name may begin and end with an apostrophe, so they count only if that gives all rows the same
    width.
    """
    if not any("," in found[1] for found in _SINGLY_QUOTED.finditer(start)):
        return False
    lines = list(filter(None, start.split("\n")))
    lines = lines[: max(len(lines) - 1, 2)][:_ROWS_COMPARED]
    return len({_SINGLY_QUOTED.sub("", line).count(",") for line in lines}) == 1


def without_margin(text: str, delimiter: str) -> str:
    """Remove the empty cells with which every row begins.

    A sheet that begins in its second column is saved with an empty first cell in each row.
    """
    mark = re.escape(delimiter)
    while delimiter != " " and text.lstrip("\n").startswith(delimiter):
        if re.search(rf"(?m)^[^\n{mark}]", text) or not text.strip(delimiter + "\n"):
            break
        least = min(map(len, re.findall(rf"(?m)^{mark}+(?=[^\n{mark}])", text)))
        text = re.sub(rf"(?m)^{mark}{{1,{least}}}", "", text)
    return text
