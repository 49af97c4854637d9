"""The fields of a `Result`, from which its words and its files are made."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gpu_ipga.network.graph import Network
from gpu_ipga.network.own_model import stored_model
from gpu_ipga.results.reporting.cut import Cut
from gpu_ipga.support.errors import InputError


class Change(NamedTuple):
    before: int
    after: int


@dataclass(eq=False)
class ScoredSet:
    """docs/formats.md describes each field."""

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
    # The first release stored none of these.
    still_improving: bool = field(default=False, repr=False, kw_only=True)
    binding_limit: str | None = field(default=None, repr=False, kw_only=True)
    costs_given: bool | None = field(default=None, repr=False, kw_only=True)
    connected_pairs: Change | None = field(default=None, repr=False, kw_only=True)
    supplied: Change | None = field(default=None, repr=False, kw_only=True)
    total_value: int | None = field(default=None, repr=False, kw_only=True)
    caveats: tuple[str, ...] = field(default=(), repr=False, kw_only=True)


_CUTS = WeakKeyDictionary[ScoredSet, tuple[object, Cut]]()


def shown(result: ScoredSet, names: Sequence[Hashable]) -> list[Hashable]:
    """What people call these nodes. Without the network, only those of the set are known."""
    if result.network is not None:
        return result.network.shown(names)
    labels = {node["name"]: node.get("label", node["name"]) for node in result.nodes}
    return [labels.get(name, name) for name in names]


def cut_of(result: ScoredSet) -> Cut:
    """It takes seconds on a large network, so the terminal and the report share it."""
    if result.network is None:
        raise InputError("A report needs the network. Keep network.graphml beside result.json.")
    basis = result.network, list(result.removed), dict(result.settings)  # A caller may edit these.
    if result not in _CUTS or _CUTS[result][0] != basis:
        _CUTS[result] = basis, Cut(stored_model(result.network, result.settings), result.removed)
    return _CUTS[result][1]
