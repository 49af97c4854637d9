"""Damage in the network's own unit, such as customers, and what that figure leaves out."""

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


def whole_damage(model: Model, alpha: float) -> float:
    """Return what a damage R of 1 is in the network's own unit.

    If R mixes routes with another measure, there is no such unit, and this returns 1.
    """
    if alpha:
        return model.in_unit(model.circuit.intact_links) if alpha == 1 else 1
    return model.in_unit(model.intact_connectivity, model.measure.power)


def unit_of_damage(settings: Mapping[str, Any]) -> str:
    """Name the unit of damage, such as "customers". It is "" if R mixes two measures."""
    alpha, counted = settings["alpha"], unit_of(settings.get("values")) or "nodes"
    if alpha:
        return "routes" if alpha == 1 else ""
    return f"pairs of {counted}" if measure_of(settings).sums_pairs else counted


def in_full(damage: float) -> str:
    """Write an exact damage in the network's unit with its digits, and not as an estimate."""
    return quantity(float(f"{damage:.10g}")) if damage >= 1 else rounded(damage, 4)


def without_noise(figure: float) -> float:
    """Round a figure for a file, since R times the whole has errors in its last digits."""
    return float(f"{figure:.11g}")


def meaning_of_amounts(settings: Mapping[str, Any]) -> str:
    """Say what the damage counts, for an answer that gives it in the network's own unit."""
    unit, of_edges = unit_of_damage(settings), fail_in(settings) == EDGES
    if settings["alpha"]:
        return (
            f"{finding.meaning_of_damage(settings, 'Damage R')} {finding.route_defined(settings)}"
        )
    if has_sources(settings):
        failed = ", also because their own node has failed" * (not of_edges)
        return f"The damage counts the {unit} left without supply{failed}."
    if measure_of(settings).sums_pairs:
        return f"The damage counts the {unit} that can no longer reach each other."
    how = "by being cut off" if of_edges else "by failing or by being cut off"
    return f"The damage counts the {unit} that the largest component loses, {how}."


def on_what_is_left_out(model: Model, alpha: float) -> list[str]:
    """Warn of nodes whose loss does no damage: those never supplied, or in lesser components."""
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
