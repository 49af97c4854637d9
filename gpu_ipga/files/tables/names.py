"""Names that are one node, and names that are none, in formats that declare no nodes."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable
from decimal import Decimal

from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.table import is_number
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.numbers import MISSING
from gpu_ipga.support.text import composed, counted

_AS_FLOAT = re.compile(r"-?(0|[1-9]\d{0,30})\.0+|-?\d(\.\d{1,30})?e\+\d\d")
_WHOLE = re.compile(r"-?\d+")
_RARE_AS_NAMES = ("NA", "NaN", "<NA>", "#N/A", "N/A", "\\N")
_CODE = re.compile(r"[A-Z][A-Z\d]{0,3}")


def matching_key(name: object) -> str:
    """The same for all spellings of a node: 2 and 2.0, or 100000 and 1e+05."""
    text = composed(name)
    if _AS_FLOAT.fullmatch(text) and (value := Decimal(text)) == int(value):
        return str(int(value))
    return text


def settle_names(source: Source, draft: Draft, listed: Callable[[], set[str] | None]) -> None:
    """`listed` gives the names in the node table, if there is one."""
    if missing := _missing_marks(source, draft, listed):
        before = draft.edge_count
        draft.rename(dict.fromkeys(missing))
        draft.notes.append(
            f"Took {missing[0]!r} as a missing end, in "
            f"{counted(before - draft.edge_count, 'row')}. If it is a node, set net.missing=[]."
        )
    names = list(map(str, draft.index))
    joined = "".join(names)
    if not joined.isascii():
        _merge_spellings(draft, names)
    elif ("." in joined or "e+" in joined) and re.fullmatch(r"[-+.e\d]*", joined):
        _merge_numbers(draft, names)


def note_letter_case(draft: Draft) -> None:
    names = list(map(str, draft.better_names.values() or draft.index))
    joined = "".join(names)
    has_one_case = joined in (joined.lower(), joined.upper())
    if has_one_case or len(set(map(str.lower, names))) == len(set(names)):
        return
    spellings = defaultdict(list)
    for name in dict.fromkeys(names):
        spellings[name.lower()].append(name)
    twins = [group for group in spellings.values() if len(group) > 1]
    draft.notes.append(
        f"Kept names apart that differ only in letter case, such as {twins[0][0]!r} and "
        f"{twins[0][1]!r} ({counted(len(twins), 'case')})."
    )


def _missing_marks(
    source: Source, draft: Draft, listed: Callable[[], set[str] | None]
) -> list[str]:
    given = source.options.missing
    marks = sorted(mark for mark in (MISSING if given is None else given) if mark in draft.index)
    if not marks or given is not None:
        return marks
    if (names := listed()) is not None:
        return [mark for mark in marks if mark not in names]
    others = [str(name) for name in draft.index if name not in MISSING]
    if others and all(map(is_number, others)):
        return marks
    missing = [mark for mark in marks if _is_missing_among_words(source, draft, mark, others)]
    if kept := [mark for mark in marks if mark not in missing]:
        draft.notes.append(
            f"Took {kept[0]!r} as a node. If it marks a missing end, set net.missing=[{kept[0]}]."
        )
    return missing


def _is_missing_among_words(source: Source, draft: Draft, mark: str, others: list[str]) -> bool:
    text = "" if source.is_binary else source.text
    if f'"{mark}"' in text or not others:
        return False
    if all(f'"{name}"' in text for name in others[:5]):  # R quotes every name, but not its NA.
        return True
    is_like_others = any(map(_CODE.fullmatch, others)) and _CODE.fullmatch(mark)  # such as Namibia
    return mark in _RARE_AS_NAMES and not is_like_others and not draft.ends_at(mark).all()


def _merge_spellings(draft: Draft, names: list[str]) -> None:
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
    """Only where all are whole numbers, and some are written as such: 1.1 and 1.10 may differ."""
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
