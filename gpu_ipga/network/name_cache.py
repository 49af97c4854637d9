"""Names to node numbers, for files with millions of edges.

A dict of a million strings misses the CPU's caches several times per lookup, one after another.
This table looks up a whole block of names in compiled code, so that the misses overlap.
"""

from collections.abc import Callable

import numpy as np

from gpu_ipga.support.compiled import jit

_EMPTY = -1


class NameCache:
    """A hash table with linear probing, which asks `number_of` only for names that are new."""

    def __init__(self, number_of: Callable[[str], int]) -> None:
        self._number_of = number_of
        self._count = 0
        # Each slot has the index of an entry, or _EMPTY. The number of slots is a power of two.
        self._slots = np.full(1, _EMPTY, np.int32)
        # An entry is a row with a name's hash in column 0, and its start in `_text` in column 1.
        # The row after the last entry has the start of the free space.
        self._entries = np.zeros((1, 2), np.int64)
        # `_text` has the bytes of all names, each ended by a zero. `_numbers` has each entry's
        # node.
        self._text, self._numbers = np.zeros(1, np.uint8), np.zeros(1, np.int32)

    def numbers(self, names: list[str]) -> np.ndarray:
        """Return the node number of each name."""
        text = np.frombuffer("\0".join([*names, ""]).encode(errors="surrogatepass"), np.uint8)
        ends = np.flatnonzero(text == 0)
        if len(ends) != len(names):  # Some name holds the separator.
            return np.fromiter(map(self._number_of, names), np.int32)
        self._make_room(len(names), len(text))
        found, known = np.empty(len(names), np.int64), self._count
        self._count = _look_up(text, ends, self._slots, self._entries, self._text, known, found)
        # New entries are numbered in order, so the running maximum rises where each first appears.
        firsts = np.flatnonzero(np.diff(np.maximum.accumulate(np.append(known - 1, found))))
        self._numbers[known : self._count] = [self._number_of(names[k]) for k in firsts.tolist()]
        return self._numbers[found]

    def _make_room(self, names: int, size: int) -> None:
        """Grow the arrays so that they can take so many more names, of `size` bytes in all."""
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
    """Put each entry into the first empty slot from that of its hash on."""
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
    """Fill `found` with each name's entry, add the new names, and return the count of entries.

    `text` has the names' bytes, and `ends` the position of the zero after each. `slots`, `entries`
    and `stored` are the table's `_slots`, `_entries` and `_text`, with `count` entries so far.
    `found` holds each name's hash until its entry is known.
    """
    mask, start = len(slots) - 1, 0
    for k in range(len(ends)):
        # The hash is 64-bit FNV-1a.
        code = np.uint64(0xCBF29CE484222325)
        for at in range(start, ends[k]):
            code = (code ^ np.uint64(text[at])) * np.uint64(0x100000001B3)
        found[k], start = (code ^ (code >> np.uint64(29))) >> np.uint64(1), ends[k] + 1
    # Load all that the search will need into the CPU's cache. These loads do not wait for each
    # other. Their result goes to a spare row, only so that the compiler keeps them.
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
