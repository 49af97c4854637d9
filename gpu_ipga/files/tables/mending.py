"""Text that other programs write with a table's delimiter inside its cells, or before them."""

import re

_START = 1 << 16  # So many first characters tell whether a text needs mending.
# A name as networkx writes a tuple. Quoted text and attribute dictionaries are passed over.
_ITEM = r"(?:-?[\d.]++(?:e[-+]\d++)?|'[^'\"\n]*+'|\([-\d., ]++\))"
_TUPLE = re.compile(rf'("[^"\n]*+"|\{{.*)|(?<![^\s,;|])(\({_ITEM}(?:, ?{_ITEM})++\))(?![^\s,;|])')
_NUMPY_SCALAR = re.compile(r"(?:(?<=\()|(?<=, ))np\.(?:float|u?int|str_)\d*\(([^()\n]*+)\)(?=[,)])")
_BARE_LINE = re.compile(
    r'("[^"]*+")|(?<![^\n,;\t|])((?:SRID=\d++;)?(?:MULTI)?LINESTRING[ ZM]*+\([-+\d .,()e]*\))',
    re.IGNORECASE,
)
_SINGLY_QUOTED = re.compile(r"(?<![^\n,])'([^'\n]*+)'(?![^\n,])")
_ROWS_COMPARED = 20


def with_quotes_mended(text: str) -> str:
    """Tuples, WKT and cells in single quotes get the double quotes that keep them whole."""
    if _NUMPY_SCALAR.search(text[:_START]):
        text = _NUMPY_SCALAR.sub(r"\1", text)
    if _has_single_quotes(text[:_START]):
        text = _SINGLY_QUOTED.sub(lambda found: '"{}"'.format(found[1].replace('"', '""')), text)
    for pattern in (_BARE_LINE, _TUPLE):
        if any(found[2] for found in pattern.finditer(text[:_START])):
            text = pattern.sub(lambda found: found[1] or f'"{found[2]}"', text)
    return text


def _has_single_quotes(start: str) -> bool:
    """A name may begin and end with an apostrophe, so the rows' widths must show it."""
    if not any("," in found[1] for found in _SINGLY_QUOTED.finditer(start)):
        return False
    lines = list(filter(None, start.split("\n")))
    lines = lines[: max(len(lines) - 1, 2)][:_ROWS_COMPARED]
    return len({_SINGLY_QUOTED.sub("", line).count(",") for line in lines}) == 1


def without_margin(text: str, delimiter: str) -> str:
    """A sheet that begins in its second column is saved with an empty first cell in each row."""
    mark = re.escape(delimiter)
    while delimiter != " " and text.lstrip("\n").startswith(delimiter):
        if re.search(rf"(?m)^[^\n{mark}]", text) or not text.strip(delimiter + "\n"):
            break
        least = min(map(len, re.findall(rf"(?m)^{mark}+(?=[^\n{mark}])", text)))
        text = re.sub(rf"(?m)^{mark}{{1,{least}}}", "", text)
    return text
