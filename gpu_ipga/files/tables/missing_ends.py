"""Names that stand for a missing end. As a node, one would be a hub that joins components."""

import re
from collections.abc import Callable, Hashable

from gpu_ipga.files.tables.table import is_number
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.numbers import MISSING
from gpu_ipga.network.odd_names import placeholders_among
from gpu_ipga.support.text import counted, listed

_CODE = re.compile(r"[A-Z][A-Z\d]{0,3}")
# These marks of a gap are also ordinary names, words or codes.
_COMMON_AS_NAMES = ("None", "null", "NAN")
_ODD_WORD = re.compile(r"(?i:true|false|inf|none|null|nan|0x\w+)|[=+@#%'\"].*|\W+")
_PLAIN_NUMBER = re.compile(r"\d+(\.0+)?|\d(\.\d+)?e\+\d\d")
# For each number that may mark a gap, these are the ids that would lie beside it.
_OUTLIERS = {
    str(mark): [str(mark + step) for step in range(-50, 51) if step]
    for mark in (0, 999, 9999, 99999, 999999)
}
_LEAST_ODD_SHARE = 0.1  # If this share of the names is odd, marks such as NA may be names too.
_NAMES_COMPARED = 50


def drop_missing_ends(
    draft: Draft,
    given: list[str] | None,
    text: str,
    in_node_table: Callable[[], set[str] | None],
    is_frame: bool = False,
) -> None:
    """Drop the names that stand for a missing end, with their edges, and note what was done.

    `given` is the user's list of marks, which replaces the usual ones. `text` is the file's text,
    which shows whether a mark was quoted. `in_node_table` returns the names in the node table, or
    None if there is none. Such a name is never taken for one of the usual marks.
    """
    usual = MISSING - {"NA"} if is_frame else MISSING  # A frame has its own way to mark a gap.
    marks: list[Hashable] = [
        m for m in sorted(usual if given is None else given) if m in draft.index
    ]
    if given is None and (marks := list(dict.fromkeys([*marks, *placeholders_among(draft.index)]))):
        if (names := in_node_table()) is not None:
            marks = [mark for mark in marks if mark not in names]
        else:
            found, marks = marks, _missing_among(marks, draft, text)
            if kept := [mark for mark in found if mark not in marks]:
                remedy = "drop its rows" if is_frame else f"set net.missing=[{kept[0]}]"
                draft.notes.append(
                    f"Took {kept[0]!r} as a node. If it marks a missing end, {remedy}."
                )
    if given is None and (outlier := _outlier_among(draft)) and not in_node_table():
        remedy = "drop its rows" if is_frame else f"set net.missing=[{outlier}]"
        draft.notes.append(f"Took {outlier!r} as a node. If it marks a missing end, {remedy}.")
    if marks:
        before, remedy = draft.edge_count, "rename it" if is_frame else "set net.missing=[]"
        draft.rename(dict.fromkeys(marks))
        draft.notes.append(
            f"Took {listed(list(map(str, marks)))} as a missing end, in "
            f"{counted(before - draft.edge_count, 'row')}. If it is a node, {remedy}."
        )


def _outlier_among(draft: Draft) -> str | None:
    """Return a number such as 0 or 9999 that is an end repeatedly and lies far from other ids.

    Such a number is often a true node, so it only gets a note.
    """
    for mark, neighbours in _OUTLIERS.items():
        is_apart = mark in draft.index and not any(name in draft.index for name in neighbours)
        if is_apart and (draft.edges == draft.index[mark]).sum() > 1:
            return mark
    return None


def _missing_among(marks: list[Hashable], draft: Draft, text: str) -> list[Hashable]:
    """Return those of the `marks` that mean a missing end, judged by the other names."""
    others = [str(name) for name in draft.index if name not in marks]
    is_odd = _has_odd_names(marks, others)
    return [
        mark
        for mark in marks
        if others
        and not (is_odd and draft.ends_at(mark).all())
        and _is_missing(mark, others, draft, text)
    ]


def _has_odd_names(marks: list[Hashable], others: list[str]) -> bool:
    """Tell whether the names are so odd that the `marks` may well be names too.

    A program writes one mark for all gaps. Several marks, or one among other oddities, suggest
    names.
    """
    are_numbers = all(map(is_number, others))
    odd = sum(mark in MISSING for mark in marks) + sum(
        bool(_ODD_WORD.fullmatch(name))
        or (is_number(name) and not _PLAIN_NUMBER.fullmatch(name))
        or (not are_numbers and name[:1] == "0" and name[1:].isdecimal())
        for name in others
    )
    return any(m in MISSING for m in marks) and odd >= max(2, _LEAST_ODD_SHARE * len(others))


def _is_missing(mark: Hashable, others: list[str], draft: Draft, text: str) -> bool:
    """Tell whether one mark means a missing end, given the `others` and the file's quoting."""
    if mark not in MISSING:
        # A network of words may well have "unknown".
        is_word = str(mark).isalpha() and str(mark).islower()
        return not (is_word and all(name.isalpha() and name.islower() for name in others))
    if all(map(is_number, others)):
        return True
    if f'"{mark}"' in text:
        return False
    if mark == "NA":
        if all(f'"{name}"' in text for name in others[:_NAMES_COMPARED]):
            return True  # R quotes every name, but not its NA.
        return not any(map(_CODE.fullmatch, others)) and not draft.ends_at(mark).all()
    if mark == "nan":
        return not any(name.isalpha() and name.islower() for name in others)
    return mark not in _COMMON_AS_NAMES
