"""Which nodes a user means by `sources`: some nodes, a type, or a column of the node table."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from gpu_ipga.network.flags import UNCLEAR
from gpu_ipga.network.graph import Network
from gpu_ipga.network.notes import without_column
from gpu_ipga.network.types import TYPE_WORDS, folded
from gpu_ipga.support.errors import InputError, did_you_mean
from gpu_ipga.support.text import listed

Sources = Iterable[Hashable] | Hashable


def source_nodes(network: Network, sources: Sources | None) -> tuple[int, ...]:
    """Return the sorted positions of the nodes that `sources` names.

    A single word is tried as a type or a column before it is tried as a node. For an entry of a
    list, it is the other way round.
    """
    if sources is None:
        return ()
    if isinstance(sources, str) and (group := _group_called(network, sources)) is not None:
        return tuple(group)
    is_one = isinstance(sources, str) or not isinstance(sources, Iterable)
    if isinstance(sources, tuple) and network.find(sources) is not None:
        is_one = True
    names: list[Any] = [sources] if is_one else list(sources)  # type: ignore[arg-type]
    if not names:
        raise InputError(
            "sources is empty. Name the nodes that supply the others, or leave it out."
        )
    return tuple(sorted({node for name in names for node in _nodes_called(network, name)}))


def _nodes_called(network: Network, name: Hashable) -> list[int]:
    """Return the node of this name or label, or else the nodes of this type or column."""
    name = tuple(name) if isinstance(name, list) else name
    if network.find(name) is not None or network.is_label(name):
        return [network.index_of(name, "sources")]
    if isinstance(name, str) and (group := _group_called(network, name)) is not None:
        return group
    types, columns = list(network.type_names), list(_columns(network))
    nodes = (str(network.shown_at(node)) for node in range(len(network)))
    hint = did_you_mean(str(name), [*types, *columns, *nodes])
    offers = f" Its types are {listed(types)}." if types else ""
    if columns:
        offers += f" Its columns of numbers or of yes and no are {listed(columns)}."
    raise InputError(
        f"sources names {name!r}, which is no node, no type, and no column of numbers or of "
        "yes and no." + (hint or f" Its nodes have names such as {network.shown_at(0)!r}.{offers}")
    )


def _group_called(network: Network, word: str) -> list[int] | None:
    """Return the nodes of a type, or those with a yes or a number above 0 in a column.

    Return None if the word is neither a type nor a column.
    """
    kinds = {folded(name): kind for kind, name in enumerate(network.type_names)}
    if network.typed:
        kinds |= {name: kind for kind, name in enumerate(TYPE_WORDS)}
    columns = {folded(name): column for name, column in _columns(network).items()}
    if folded(word) in kinds:
        is_source, what = network.type_numbers == kinds[folded(word)], "that type"
    elif folded(word) in columns:
        _require_clear(network, word)
        is_source, what = columns[folded(word)] > 0, "a yes or a number above 0 in that column"
    else:
        return None
    if not is_source.any():
        raise InputError(f"sources names {word!r}, but no node has {what}. Name other sources.")
    return np.flatnonzero(is_source).tolist()


def _require_clear(network: Network, word: str) -> None:
    """Raise an error if the yes-or-no column of this name has any other word in it."""
    for name, column in network.flags.items():
        if folded(name) == folded(word) and (column == UNCLEAR).any():
            node = network.shown_at(int(np.argmax(column == UNCLEAR)))
            raise InputError(
                f"sources names the column {name!r}, in which node {node!r} has neither a yes nor "
                "a no. Write one of those there, or leave it empty for no."
            )


def notes_given(network: Network, sources: Iterable[int]) -> list[str]:
    """Return the network's notes, without calling a column ignored that marks these sources."""
    notes, sources = list(network.notes), list(sources)
    for name, column in _columns(network).items() if sources else ():
        if np.flatnonzero(column > 0).tolist() == sources:
            notes = without_column(notes, name)
    return notes


def _columns(network: Network) -> dict[str, np.ndarray]:
    return {**network.attributes, **network.flags}
