"""Names to node numbers, for files with millions of edges.

A dict of a million strings misses the CPU's caches several times per lookup, one after another.
This table looks up a whole block of names in compiled code, so that the misses overlap.
"""

from collections.abc import Callable

import numpy as np

from gpu_ipga.support.compiled import jit

_EMPTY = -1


class NameCache:
    def __init__(self, number_of: Callable[[str], int]) -> None:
        self._number_of = number_of
        self._count = 0
        self._slots = np.full(1, _EMPTY, np.int32)
        self._entries = np.zeros((1, 2), np.int64)  # the hash, and where the name starts in `_text`
        self._text, self._numbers = np.zeros(1, np.uint8), np.zeros(1, np.int32)

    def numbers(self, names: list[str]) -> np.ndarray:
        text = np.frombuffer("\0".join([*names, ""]).encode(errors="surrogatepass"), np.uint8)
        ends = np.flatnonzero(text == 0)
        if len(ends) != len(names):  # Some name holds the separator.
            return np.fromiter(map(self._number_of, names), np.int32)
        self._make_room(len(names), len(text))
        found, known = np.empty(len(names), np.int64), self._count
        self._count = _look_up(text, ends, self._slots, self._entries, self._text, known, found)
        firsts = np.flatnonzero(np.diff(np.maximum.accumulate(np.append(known - 1, found))))
        self._numbers[known : self._count] = [self._number_of(names[k]) for k in firsts.tolist()]
        return self._numbers[found]

    def _make_room(self, names: int, size: int) -> None:
        if (needed := int(self._entries[self._count, 1]) + size) > len(self._text):
            self._text = np.resize(self._text, 2 * needed)
        if (needed := self._count + names + 1) > len(self._entries):
            capacity = 1 << needed.bit_length()
            self._entries = np.resize(self._entries, (capacity, 2))
            self._numbers = np.resize(self._numbers, capacity)
            self._slots = np.full(2 * capacity, _EMPTY, np.int32)
            _spread(self._entries[: self._count], self._slots)


@jit
def _spread(entries: np.ndarray, slots: np.ndarray) -> None:
    for entry in range(len(entries)):
        slot = entries[entry, 0] & (len(slots) - 1)
        while slots[slot] != _EMPTY:
            slot = (slot + 1) & (len(slots) - 1)
        slots[slot] = entry


@jit
def _look_up(
    text: np.ndarray,
    ends: np.ndarray,
    slots: np.ndarray,
    entries: np.ndarray,
    stored: np.ndarray,
    count: int,
    found: np.ndarray,
) -> int:
    """Fill `found` with each name's entry, adding those that are new. Returns the new count."""
    mask, start = len(slots) - 1, 0
    for k in range(len(ends)):
        code = np.uint64(0xCBF29CE484222325)  # FNV-1a
        for at in range(start, ends[k]):
            code = (code ^ np.uint64(text[at])) * np.uint64(0x100000001B3)
        found[k], start = (code ^ (code >> np.uint64(29))) >> np.uint64(1), ends[k] + 1
    # Touch all that the search will need. These loads do not wait for each other.
    for k in range(len(ends)):
        entries[-1, 0] ^= stored[entries[max(slots[found[k] & mask], 0), 1]]
    start = 0
    for k in range(len(ends)):
        slot, size = found[k] & mask, ends[k] + 1 - start
        while slots[slot] != _EMPTY:
            entry = entries[slots[slot]]
            same = 0
            while (
                entry[0] == found[k]
                and same < size
                and stored[entry[1] + same] == text[start + same]
            ):
                same += 1
            if same == size:
                break
            slot = (slot + 1) & mask
        if slots[slot] == _EMPTY:
            for at in range(size):
                stored[entries[count, 1] + at] = text[start + at]
            slots[slot], entries[count, 0] = count, found[k]
            entries[count + 1, 1] = entries[count, 1] + size
            count += 1
        found[k], start = slots[slot], ends[k] + 1
    return count
