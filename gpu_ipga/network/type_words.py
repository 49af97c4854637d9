"""The words that an input gives as types, read as the paper's types or as the network's own."""

from collections.abc import Hashable

import numpy as np

from gpu_ipga.network.options import NodeOptions
from gpu_ipga.network.types import TYPE_WORDS, TYPES, UNTYPED, OwnTypes, folded
from gpu_ipga.support.errors import Place, fault
from gpu_ipga.support.text import counted

_UNTYPED_HINT = "or set net.untyped=true to ignore types"


class TypeWords:
    """Collects each node's type as it was written, with the places that errors should name."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._words: dict[int, str] = {}  # The keys are the nodes' numbers.
        self._first_use: dict[str, Place] = {}
        self._first_untyped: Place = (source, None)

    def add(self, node: int, name: Hashable, word: str, place: Place) -> None:
        if node in self._words and folded(self._words[node]) != folded(word):
            raise fault(
                *place,
                f"node {name!r} has two types, {self._words[node]!r} and {word!r}. Keep one.",
            )
        self._words[node] = word
        self._first_use.setdefault(word, place)

    def note_if_untyped(self, node: int, place: Place) -> None:
        """Remember where the first node without a type stands, in case others turn out typed."""
        if node not in self._words and self._first_untyped[1] is None:
            self._first_untyped = place

    def as_own(self, size: int, options: NodeOptions) -> OwnTypes | None:
        """Return the words as the network's own types, or None to read them as the paper's.

        Where most words are the paper's types, another word is likelier to be a slip, so they count
        as own types only under `net.own_types`.
        """
        spellings: dict[str, str] = {}
        for word in self._first_use:
            spellings.setdefault(folded(word), word)
        unknown = len(spellings.keys() - _paper_codes(options).keys())
        are_mostly_own = 2 * unknown > len(spellings) and not options.types
        if options.untyped or not unknown or not (are_mostly_own or options.own_types):
            return None
        place = {word: k for k, word in enumerate(spellings)}
        by_word = {word: place[folded(word)] for word in self._first_use}
        numbers = np.full(size, UNTYPED, np.int32)
        numbers[list(self._words)] = [by_word[word] for word in self._words.values()]
        return OwnTypes(tuple(spellings.values()), numbers)

    def as_papers(self, names: list[Hashable], options: NodeOptions) -> np.ndarray:
        """Return each node's position in TYPES. All are UNTYPED if types are absent or ignored."""
        types = np.full(len(names), UNTYPED, np.int8)
        asked = bool(options.type_column or options.types)
        if options.untyped or not (self._words or asked):
            return types
        if not self._words:
            raise fault(
                self._source,
                None,
                f"no node has a {options.type_column or 'type'!r}. Name the column or attribute "
                "with net.type_column, or give a node table with net.nodes.",
            )
        code = _paper_codes(options)
        unknown = [word for word in self._first_use if folded(word) not in code]
        if unknown:
            raise fault(
                *self._first_use[unknown[0]],
                f"unknown type {unknown[0]!r}. Use O, P, D or A, map your own words with "
                f"net.types.O=… and so on, keep them all with net.own_types=true, {_UNTYPED_HINT}.",
            )
        by_word = {word: code[folded(word)] for word in self._first_use}
        types[list(self._words)] = [by_word[word] for word in self._words.values()]
        if len(missing := np.flatnonzero(types == UNTYPED)):
            raise fault(
                *self._first_untyped,
                f"node {names[missing[0]]!r} has no type, though others do "
                f"({counted(len(missing), 'node')} without). Type them all, {_UNTYPED_HINT}.",
            )
        return types


def _paper_codes(options: NodeOptions) -> dict[str, int]:
    """Map each word for one of the paper's types, including the user's, to its number."""
    code = {word: k for k in range(4) for word in (TYPES[k].lower(), TYPE_WORDS[k])}
    return code | {folded(word): TYPES.index(kind.upper()) for kind, word in options.types.items()}
