"""A damage as a loss in the network's own unit, and what such losses leave out."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gpu_ipga.measures.catalogue import measure_of
from gpu_ipga.measures.largest import LARGEST
from gpu_ipga.network.model import Model
from gpu_ipga.results.naming import fail_in, has_sources, unit_of
from gpu_ipga.results.reporting import finding, supply_words
from gpu_ipga.results.reporting.outage import Outage
from gpu_ipga.results.reporting.shares import rounded
from gpu_ipga.support.assumptions import EDGES
from gpu_ipga.support.text import quantity


def whole_loss(model: Model, alpha: float) -> float:
    """What a damage of 1 is in that unit. A mix of links and sizes has none."""
    if alpha:
        return model.in_unit(model.circuit.intact_links) if alpha == 1 else 1
    return model.in_unit(model.intact_connectivity, model.measure.power)


def unit_of_loss(settings: Mapping[str, Any]) -> str:
    """It is empty for a mix."""
    alpha, counted = settings["alpha"], unit_of(settings.get("values")) or "nodes"
    if alpha:
        return "routes" if alpha == 1 else ""
    return f"pairs of {counted}" if measure_of(settings).sums_pairs else counted


def in_full(loss: float) -> str:
    """A loss that can occur keeps its digits."""
    return quantity(float(f"{loss:.10g}")) if loss >= 1 else rounded(loss, 4)


def without_noise(figure: float) -> float:
    """For a file. A damage times the whole has rounding errors in its last digits."""
    return float(f"{figure:.11g}")


def meaning_of_loss(settings: Mapping[str, Any]) -> str:
    unit, of_edges = unit_of_loss(settings), fail_in(settings) == EDGES
    if settings["alpha"]:
        return finding.meaning_of_harm(settings, "Damage R")
    if has_sources(settings):
        failed = ", also because their own node has failed" * (not of_edges)
        return f"A loss counts the {unit} left without supply{failed}."
    if measure_of(settings).sums_pairs:
        return f"A loss counts the {unit} that can no longer reach each other."
    how = "by being cut off" if of_edges else "by failing or by being cut off"
    return f"A loss counts the {unit} that the largest component loses, {how}."


def on_what_is_left_out(model: Model, alpha: float) -> list[str]:
    """Caveats on the parts of a network in which no loss counts."""
    if model.source_nodes:
        return supply_words.on_who_loses(Outage(model, []))
    label = model.network.components.label
    sizes = model.sizes(label)
    others = np.flatnonzero((sizes > 0) & (np.bincount(label) > 1))
    others = others[others != sizes.argmax()]
    if model.measure is not LARGEST or alpha == 1 or not len(others):
        return []
    unit = unit_of(model.value_name) or "nodes"
    largest, total = (quantity(model.in_unit(int(size))) for size in (sizes.max(), model.total))
    return [
        f"The network is in {len(sizes):,} components to begin with. Only the largest counts, with "
        f"{largest} of the {total} {unit}, so a loss in another does not show. "
        "connectivity=pairs counts every component."
    ]
