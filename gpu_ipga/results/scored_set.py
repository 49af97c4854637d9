"""The fields of a `Result`, from which its words and its files are made."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gpu_ipga.network.graph import Network
from gpu_ipga.network.own_model import stored_model
from gpu_ipga.results.loss_rows import Loss
from gpu_ipga.results.naming import noun_in, shown_in
from gpu_ipga.results.reporting.cut import Cut
from gpu_ipga.results.reporting.outage import cut_for
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.text import counted


class Change(NamedTuple):
    """A figure before and after a loss.

    Both are integers, unless the nodes' values have fractions.

    Attributes
    ----------
    before : int or float
        The figure in the intact network.
    after : int or float
        The figure without the lost elements.
    """

    before: float
    after: float


@dataclass(eq=False)
class ScoredSet:
    """The fields of a `Result`, which describes them.

    They have a class of their own so that the modules for a result's words and files need not
    import `Result`, which imports them.
    """

    removed: list[Hashable]
    damage: float
    cost: float
    budget: float
    links: Change
    largest_component: Change
    proven_optimal: bool
    upper_bound: float | None
    backend: str
    evaluations: int
    seconds: float
    stopped: str
    notes: list[str] = field(repr=False)
    links_by_chain: dict[str, Change] = field(repr=False)
    nodes: list[dict[str, Any]] = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    versions: dict[str, str] = field(repr=False)
    history: np.ndarray = field(repr=False)
    network: Network | None = field(repr=False)
    # The fields below have defaults, since the first release did not store them.
    still_improving: bool = field(default=False, repr=False, kw_only=True)
    binding_limit: str | None = field(default=None, repr=False, kw_only=True)
    costs_given: bool | None = field(default=None, repr=False, kw_only=True)
    connected_pairs: Change | None = field(default=None, repr=False, kw_only=True)
    supplied: Change | None = field(default=None, repr=False, kw_only=True)
    total_value: float | None = field(default=None, repr=False, kw_only=True)
    caveats: tuple[str, ...] = field(default=(), repr=False, kw_only=True)
    least_cost: float | None = field(default=None, repr=False, kw_only=True)
    alternatives: tuple[Loss, ...] = field(default=(), repr=False, kw_only=True)


# This caches each result's cut, beside the network, set and settings that it was made from.
_CUTS = WeakKeyDictionary[ScoredSet, tuple[object, Cut]]()


def is_edge(row: Mapping[str, Any]) -> bool:
    """Return whether a row of a result's `nodes` describes an edge."""
    return "source" in row


def shown(result: ScoredSet, names: Sequence[Hashable]) -> list[Hashable]:
    """Return the labels of the named elements. Without the network, only the set's are known."""
    known = shown_in(result.settings, result.network, names)
    if result.network is not None:
        return known
    labels = {row["name"]: row["label"] for row in result.nodes if "label" in row}
    return [labels.get(name, plain) for name, plain in zip(names, known, strict=True)]


def counted_set(result: ScoredSet) -> str:
    """Count the set's elements, as in "3 edges" or "1 node and 2 edges"."""
    edges = sum(map(is_edge, result.nodes))
    counts = (len(result.removed) - edges, "node"), (edges, "edge")
    parts = [counted(count, noun) for count, noun in counts if count]
    return " and ".join(parts) or counted(0, noun_in(result.settings))


def cut_of(result: ScoredSet) -> Cut:
    """Return what is left of the network without the set.

    That takes seconds on a large network, so it is cached for the terminal and the report to share.
    """
    if result.network is None:
        raise InputError("A report needs the network. Keep network.graphml beside result.json.")
    # The set and the settings are copied, so that a caller's later edit of them is noticed.
    basis = result.network, list(result.removed), dict(result.settings)
    if result not in _CUTS or _CUTS[result][0] != basis:
        model = stored_model(result.network, result.settings)
        _CUTS[result] = basis, cut_for(model, result.removed)
    return _CUTS[result][1]
