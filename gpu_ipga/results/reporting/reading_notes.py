"""The notes from reading a network that still hold for a given answer."""

from collections.abc import Mapping
from typing import Any

from gpu_ipga.network.model import Model
from gpu_ipga.network.notes import notes_in_force, with_protection_costs, without_advice_on_costs
from gpu_ipga.network.sources import notes_given
from gpu_ipga.results.kinds import kind_of
from gpu_ipga.results.naming import edges_fail


def notes_from_reading(model: Model, settings: Mapping[str, Any]) -> list[str]:
    """Return the reader's notes on the network, without those that these settings make untrue."""
    notes, column = _in_force(model, settings), settings.get("protection_costs")
    return notes if column is None else with_protection_costs(notes, str(column))


def _in_force(model: Model, settings: Mapping[str, Any]) -> list[str]:
    has_sources, is_own = bool(model.source_nodes), bool(model.as_settings())
    read = notes_given(model.network, model.source_nodes)
    uses = "links" in settings or has_sources, model.directed, is_own
    if not edges_fail(settings):
        return notes_in_force(read, *uses, has_sources=has_sources)
    edges = model.elements.edges
    apart = [f"With parallel and opposite ones told apart, {len(edges):,} edges can fail."]
    notes = notes_in_force(read, *uses, edges_fail=True, has_sources=has_sources)
    notes = [*apart * (len(edges) != model.network.edge_count), *notes, *edges.notes]
    return notes if kind_of(settings).knows_costs else without_advice_on_costs(notes)
