"""Spellings that are one node, in formats that declare no nodes."""

import re
from collections.abc import Callable, Hashable
from decimal import Decimal

import numpy as np

from gpu_ipga.files.options import ReadOptions
from gpu_ipga.files.tables.missing_ends import drop_missing_ends
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.odd_names import LEADING_ZERO, without_zeros
from gpu_ipga.support.text import composed, counted

_AS_FLOAT = re.compile(r"-?(0|[1-9]\d{0,30})\.0+|-?\d(\.\d{1,30})?e\+\d\d")
_WHOLE = re.compile(r"-?\d+")


def matching_key(name: object) -> str:
    """Return a key that all spellings of a name share, such as 2 and 2.0, or 100000 and 1e+05."""
    text = composed(name)
    if _AS_FLOAT.fullmatch(text) and (value := Decimal(text)) == int(value):
        return str(int(value))
    return text


def settle_names(
    draft: Draft, options: ReadOptions, text: str, listed: Callable[[], set[str] | None]
) -> None:
    """Drop the marks of missing ends, and merge the spellings that mean one node.

    `text` is the file's text, or empty for a binary file. `listed` returns the names in the node
    table, or None if there is none.
    """
    drop_missing_ends(draft, options.missing, text, listed)
    names = list(map(str, draft.index))
    joined = "\n".join(["", *names])
    if not joined.isascii():
        _merge_spellings(draft, names)
    elif ("." in joined or "e+" in joined) and re.fullmatch(r"[-+.e\d\n]*", joined):
        _merge_numbers(draft, names)
    if options.leading_zeros != "keep" and LEADING_ZERO.search(joined):
        _merge_padded(draft, is_asked=options.leading_zeros == "ignore")


def _merge_padded(draft: Draft, is_asked: bool) -> None:
    """Merge names that differ only in leading zeros, such as 7 and 007.

    Unless the user asked for it, this happens only if one column of ends is padded to one width and
    the other has no such zeros. A spreadsheet causes that when it takes just one of the columns for
    numbers.
    """
    names = list(map(str, draft.index))
    longest: dict[str, str] = {}
    for name in sorted((n for n in names if n[:1] == "0" and n.isdecimal()), key=len):
        longest[without_zeros(name)] = name
    same: dict[Hashable, Hashable | None] = {
        name: full for name in names if (full := longest.get(without_zeros(name), name)) != name
    }
    if not same:
        return
    if not is_asked:
        sides = [{names[node] for node in np.unique(side).tolist()} for side in draft.edges.T]
        padded, bare = sorted(sides, key=lambda side: not side.isdisjoint(same))
        is_one_width = len(set(map(len, padded))) == 1 and "".join(padded).isdecimal()
        if not is_one_width or any(name != without_zeros(name) for name in bare):
            return
    draft.rename(same)
    example = "{} as {}".format(*next(iter(same.items())))
    draft.notes.append(
        f"Gave {counted(len(same), 'name')} back their leading zeros, such as {example}. "
        "If they are other nodes, set net.leading_zeros=keep."
    )


def _merge_spellings(draft: Draft, names: list[str]) -> None:
    """Merge names that differ only in the kind of space, or in how an accent is encoded."""
    first: dict[str, str] = {}
    same: dict[Hashable, Hashable | None] = {
        name: first[key] for name in names if first.setdefault(key := composed(name), name) != name
    }
    if same:
        draft.rename(same)
        draft.notes.append(
            f"Merged {counted(len(same), 'name')} with others that differ only in the kind of "
            f"space or in how an accent is written, such as {next(iter(same))!r}."
        )


def _merge_numbers(draft: Draft, names: list[str]) -> None:
    """Turn names such as 2.0 and 1e+05 into whole numbers.

    This happens only if all names are whole numbers and some are written as such, since otherwise
    1.1 and 1.10 may be two nodes.
    """
    odd = {name: matching_key(name) for name in names if not _WHOLE.fullmatch(name)}
    if not all(map(_WHOLE.fullmatch, odd.values())) or len(odd) == len(names):
        return
    if rounded := [name for name, whole in odd.items() if abs(int(whole)) >= 2**53]:
        raise draft.fault(
            f"the id {rounded[0]} was saved as a float, and has lost digits. Export ids as text.",
            draft.line_of(rounded[0]),
        )
    draft.rename(dict(odd.items()))
    name, whole = next(iter(odd.items()))
    draft.notes.append(
        f"Read {counted(len(odd), 'name')} as whole numbers, such as {name} as {whole}."
    )
