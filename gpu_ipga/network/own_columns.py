"""The values, sources and probabilities that a network's own columns and types offer.

Only an assessment takes them unasked, and it says so. Other analyses use what they are told.
"""

import re
from collections.abc import Container, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.measures.pairs import PAIRS
from gpu_ipga.measures.supply import SUPPLY
from gpu_ipga.network.graph import Network
from gpu_ipga.network.model import Model
from gpu_ipga.network.notes import (
    IGNORED_DIRECTION,
    IGNORED_EDGE_COLUMNS,
    IGNORED_NODE_COLUMNS,
    ONLY_SOURCE,
    without_column,
)
from gpu_ipga.network.sources import source_nodes
from gpu_ipga.network.types import UNTYPED, key_of
from gpu_ipga.support.text import counted, listed, printable

_VALUES = re.compile(r"values?|customers|consumers|population|households|passengers|demand\w*")
_SOURCES = re.compile(r"(is)?(source|supplier)s?|supplies")
_PROBABILITIES = re.compile(
    r"(fail(ure)?|outage)(probability|prob|chance)|(probability|prob|chance|p)(of)?fail(ure)?"
    r"|probability|unavailability"
)
# A column with more distinct numbers than this is not taken for a numbering of groups.
_MOST_GROUPS = 50
# A component is large if it has this share of the largest one's size.
_LARGE_COMPONENT_SHARE = 0.2


class Adopted(NamedTuple):
    """What an assessment has taken from a network's own columns."""

    # This copy of the network has the adopted values, and a note on each thing that was adopted.
    network: Network
    # These are further arguments for `Problem`. Their names are also those of their config keys.
    arguments: dict[str, Any]


def adopted(network: Network, given: Container[str], has_own_sources: bool = False) -> Adopted:
    """Choose the values, the sources and the measure that a network's columns suggest.

    `given` has the config keys that the user has set, none of which is overruled.
    """
    if network.value_name is None and "net.value_column" not in given:
        network = _with_values(network)
    network = replace(network, notes=tuple(_without_probabilities(list(network.notes))))
    found = Adopted(network, {})
    if not any(key in given for key in ("sources", "connectivity", "links")):
        found = _with_sources(network, given)
    if "connectivity" in given or found.arguments or has_own_sources:
        return found
    return _with_every_component(network)


def settings_of(found: Adopted, network: Network) -> dict[str, Any]:
    """Return the config keys that give what was adopted for `network`."""
    is_adopted = found.network.value_name != network.value_name
    return found.arguments | ({"net.value_column": found.network.value_name} if is_adopted else {})


def _with_every_component(network: Network) -> Adopted:
    """Choose connected pairs as the measure if the network has a second large component.

    Measuring only the largest component would hide all damage to the second.
    """
    model = Model(network, value_name=network.value_name)
    sizes = np.sort(model.sizes(network.components.label))
    is_split = len(sizes) > 1 and sizes[-2] >= max(_LARGE_COMPONENT_SHARE * sizes[-1], 2)
    if not is_split or sizes.sum() >= PAIRS.most_total:
        return Adopted(network, {})
    note = (
        "The network is in several large components, so damage is counted in connected pairs, in "
        "all of them. With connectivity=largest, only the largest component counts."
    )
    return Adopted(replace(network, notes=(*network.notes, note)), {"connectivity": PAIRS.name})


def probability_column(headings: Iterable[str]) -> str | None:
    """Return the first heading that names a probability of failure, if any does."""
    return next(iter(_matching(_PROBABILITIES, headings)), None)


def _without_probabilities(notes: list[str]) -> list[str]:
    """Take columns of probabilities out of the notes on ignored columns, as the risk uses them."""
    for among in (IGNORED_NODE_COLUMNS, IGNORED_EDGE_COLUMNS):
        ignored = " ".join(note for note in notes if note.startswith(among))
        if column := probability_column(re.findall(r"'(.*?)'", ignored)):
            notes = without_column(notes, column, among)
    return notes


def _matching(pattern: re.Pattern[str], words: Iterable[str]) -> list[str]:
    return [word for word in words if pattern.fullmatch(key_of(word))]


def _with_values(network: Network) -> Network:
    """Take a column such as `customers` as the nodes' values, if there is exactly one."""
    names = _matching(_VALUES, network.attributes)
    names = [name for name in names if _are_values(name, np.nan_to_num(network.attributes[name]))]
    if names[1:]:
        advice = (
            f"Each node counts 1. To weigh them by one of {listed(names)}, set net.value_column."
        )
        return replace(network, notes=(*network.notes, advice))
    if not names:
        return network
    note = (
        f"Took the column {names[0]!r} as what each node is worth. With net.value_column=null, "
        "each counts 1."
    )
    notes = (*without_column(network.notes, names[0]), note)
    return replace(network, value_name=names[0], notes=notes, _derived={})


def _are_values(name: str, numbers: np.ndarray) -> bool:
    """Tell whether a column's numbers can serve as the nodes' values.

    Many GML files have a `value` that only numbers the nodes' groups, from 0 or 1 on, which cannot.
    """
    distinct = np.unique(numbers)
    is_counting = distinct[0] in (0, 1) and (np.diff(distinct) == 1).all()
    is_grouping = is_counting and len(distinct) <= min(_MOST_GROUPS, len(numbers) / 2)
    is_usable = numbers.min() >= 0 and 0 < numbers.sum() < 2**53
    return bool(is_usable and not (is_grouping and key_of(name).startswith("value")))


def _with_sources(network: Network, given: Container[str]) -> Adopted:
    """Choose supply as the measure, if a column or a type marks sources that supply others."""
    if not (word := _word_for_sources(network)):
        return Adopted(network, {})
    model = Model(network, value_name=network.value_name, measure_name=SUPPLY.name)
    model = replace(model, source_nodes=(sources := source_nodes(network, word)))
    if not _supplies_others(model):
        return Adopted(network, {})
    arguments: dict[str, Any] = {"sources": word}
    notes = [
        f"Took the {counted(len(sources), 'node')} marked {word!r} as the source of supply, so "
        "damage is lost supply. With sources=null, it is what is cut off from the rest."
    ]
    if "directed" not in given and _flows_one_way(model):
        arguments["directed"] = True
        notes.append("Supply is taken to follow the edges' direction. directed=false ignores that.")
    if len(sources) == 1 and not ("protected" in given or "fail" in given):
        arguments["protected"] = [network.names[sources[0]]]
        notes.append(
            f"{ONLY_SOURCE}, {printable(network.shown_at(sources[0]))}, would end all "
            "supply. It is taken as safe, so that the other weak points show. protected=[] lets it "
            "fail."
        )
    network = replace(network, notes=(*without_column(network.notes, word), *notes))
    return Adopted(network, arguments)


def _supplies_others(model: Model) -> bool:
    return bool(model.intact_connectivity > model.mass[list(model.source_nodes)].sum())


def _word_for_sources(network: Network) -> str | None:
    """Return the name of a yes-or-no column, or else of a type, that marks sources."""
    columns = {**network.attributes, **network.flags}
    for name in _matching(_SOURCES, columns):
        marks = np.nan_to_num(columns[name])
        if marks.any() and np.isin(marks, (0, 1)).all():
            return name
    return next(iter(_matching(_SOURCES, network.type_names)), None)


def _flows_one_way(model: Model) -> bool:
    """Tell whether supply should follow the edges' direction.

    It should if the file declares a direction along which the sources supply others. It also should
    if no supply is lost that way and the types are stages, as from supplier to plant to store.
    """
    network = model.network
    if network.is_forward is None:
        return False
    one_way = replace(model, directed=True)
    if IGNORED_DIRECTION in network.notes:
        return _supplies_others(one_way)
    if one_way.intact_connectivity < model.intact_connectivity:
        return False
    steps = np.unique(network.type_numbers[np.column_stack(network.directed_arcs())], axis=0)
    if UNTYPED in steps:
        return False
    # The types are stages if the steps between them form no cycle. So drop the steps out of each
    # type that no step enters, until none is left or a cycle remains.
    while len(steps) and not np.isin(steps[:, 0], steps[:, 1]).all():
        steps = steps[np.isin(steps[:, 0], steps[:, 1])]
    return not len(steps)
