"""How an answer speaks of what can fail and of what is counted, given its stored settings."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from gpu_ipga.network.elements import Elements
from gpu_ipga.network.graph import Network
from gpu_ipga.network.model import Model
from gpu_ipga.network.types import UNNAMED_VALUES
from gpu_ipga.support.assumptions import EDGES, NODES, noun_of
from gpu_ipga.support.text import counted, printable


def fail_in(settings: Mapping[str, Any]) -> str:
    """Return what can fail: "nodes", "edges" or "both"."""
    return settings.get("fail", NODES)


def edges_fail(settings: Mapping[str, Any]) -> bool:
    return fail_in(settings) != NODES


def has_sources(settings: Mapping[str, Any]) -> bool:
    return bool(settings.get("sources"))


def noun_in(settings: Mapping[str, Any]) -> str:
    """Return the word for one thing that can fail: "node", "edge" or "element"."""
    return noun_of(fail_in(settings))


def heading_in(settings: Mapping[str, Any]) -> str:
    """Return the heading of a column that counts lost elements, such as "Nodes"."""
    return f"{noun_in(settings).capitalize()}s"


def unit_of(value_name: str | None) -> str | None:
    """Return what the nodes' values count, such as "customers", or None without values.

    A column such as `demand_MW` has its unit in its name, and becomes "MW of demand".
    """
    if value_name and (demand := re.fullmatch(r"demand_([A-Z]{2,4})", value_name)):
        return f"{demand[1]} of demand"
    return value_name and (
        "units of value" if value_name == UNNAMED_VALUES else printable(value_name, 60)
    )


def elements_in(settings: Mapping[str, Any], network: Network) -> Elements:
    return Model(network, directed=settings.get("directed", False), fail=fail_in(settings)).elements


def shown_in(
    settings: Mapping[str, Any], network: Network | None, names: Sequence[Hashable]
) -> list[Hashable]:
    """Return the labels of the named elements. Without the network, their names must serve."""
    if network is not None:
        return elements_in(settings, network).shown(names)
    # If nodes can fail, a tuple may be a node's name, so it cannot be written as an edge.
    if fail_in(settings) != EDGES:
        return list(names)
    mark = "→" if settings.get("directed") else "–"
    return [_by_ends(name, mark) if isinstance(name, tuple | list) else name for name in names]


def counted_in(
    settings: Mapping[str, Any], network: Network | None, names: Sequence[Hashable]
) -> str:
    """Count the elements, as in "1 node and 2 edges", or without the network "3 elements"."""
    if network is None or not edges_fail(settings):
        return counted(len(names), noun_in(settings))
    elements = elements_in(settings, network)
    return elements.counted(np.array([elements.index_of(name) for name in names], int))


def _by_ends(name: Sequence[Hashable], mark: str) -> str:
    """Write an edge that is named by its two ends and any key, as in "a – b (key 1)"."""
    if len(name) not in (2, 3):
        return str(name)
    return f"{name[0]} {mark} {name[1]}" + "".join(f" (key {key})" for key in name[2:])
