"""What a run says of its network before any search: how it was read, and which keys it ignores."""

import shlex

import numpy as np

from gpu_ipga.analyses.naming import advice_on_bare_ends
from gpu_ipga.cli import display
from gpu_ipga.cli.common_settings import Settings
from gpu_ipga.measures.largest import LARGEST
from gpu_ipga.network.graph import Network
from gpu_ipga.network.notes import (
    OFFERED_SUPPLY,
    UNUSED_KEY,
    notes_in_force,
    with_protection_costs,
    without_advice_on_costs,
    without_column,
)
from gpu_ipga.network.own_columns import adopted, settings_of
from gpu_ipga.network.types import folded
from gpu_ipga.problem import Problem
from gpu_ipga.results.kinds import KINDS
from gpu_ipga.support.assumptions import EDGES, NODES, PLAIN
from gpu_ipga.support.text import counted, first_names

_EDGE_KEYS = ("net.parallel_edges", "net.edge_")  # The keys for reading edges begin so.
_MOST_NAMES = 4


def show_network(heading: str, network: Network, settings: Settings) -> None:
    """Print the network's size, and those of the reader's notes that matter under the settings."""
    description, edges_fail = network.describe(), settings.fail != NODES
    uses_types = bool(settings.links) or _has_type_as_source(network, settings)
    own_model = settings.links, settings.directed, network.value_name, settings.sources, edges_fail
    is_own_model = any(own_model) or settings.connectivity != LARGEST.name
    uses = uses_types, settings.directed, is_own_model
    notes = notes_in_force(
        network.notes, *uses, edges_fail=edges_fail, has_sources=bool(settings.sources)
    )
    if isinstance(settings.sources, str):
        notes = without_column(notes, settings.sources)
    if edges_fail:  # Parallel edges then count apart.
        edges = network.edge_table(settings.directed)
        of_nodes = description.removesuffix(counted(network.edge_count, "edge"))
        description, notes = of_nodes + counted(len(edges), "edge"), [*notes, *edges.notes]
    if settings.task in KINDS and not KINDS[settings.task].knows_costs:
        notes = without_advice_on_costs(notes)
    costs, budget = settings.own.get("protection_costs"), settings.own.get("protection_budget")
    if costs is not None or budget is not None:
        notes = with_protection_costs(notes, str("protection_cost" if costs is None else costs))
    display.say(f"{heading}: {description}")
    for note in (*notes, *_on_unused_columns(network, settings)):
        if note.startswith(UNUSED_KEY):
            display.warn(note)
        else:
            display.say(f"  {note}")


def _on_unused_columns(network: Network, settings: Settings) -> list[str]:
    """Return advice on the keys that would use the file's own values and sources, if it has any.

    An assessment uses them unasked, so another task would otherwise seem to contradict it.
    """
    is_offered = any(note.startswith(OFFERED_SUPPLY) for note in network.notes)
    if settings.takes_network_as_it_is or settings.assume != PLAIN or is_offered:
        return []
    keys = settings_of(adopted(network, settings.given, bool(settings.sources)), network)
    if not keys.keys() & {"sources", "net.value_column"} or settings.sources or settings.links:
        return []
    named = (f"{key}={keys[key]}" for key in ("sources", "net.value_column") if key in keys)
    words = (*named, *["directed=true"] * ("directed" in keys))
    return [f"To use the file's own columns, as its assessment does, add: {shlex.join(words)}"]


def _has_type_as_source(network: Network, settings: Settings) -> bool:
    words = [settings.sources] if isinstance(settings.sources, str) else settings.sources or ()
    return not set(map(folded, network.type_names)).isdisjoint(folded(str(w)) for w in words)


def warn_of_keys_that_the_network_ignores(settings: Settings, network: Network) -> None:
    """Warn of given keys on costs or edges that have no effect on this network."""
    has_all_costs = not np.isnan(network.own_costs).any()
    for key in sorted(settings.given):
        is_factor = key.startswith("cost_factors")
        is_price = is_factor or key == "gamma"
        if settings.fail == EDGES and (is_price or key == "net.cost_column"):
            display.warn(
                f"Ignored {key}: it prices nodes, and only edges fail. An edge costs 1, or what "
                "net.edge_cost_column gives."
            )
        elif settings.fail == NODES and key.startswith(_EDGE_KEYS):
            display.warn(f"Ignored {key}: only nodes fail. Add fail=edges or fail=both.")
        elif has_all_costs and is_price:
            display.warn(f"Ignored {key}: every node has a cost of its own.")
        elif is_factor and not network.type_names:
            display.warn(f"Ignored {key}: the nodes have no types.")


def warn_of_needless_protection(settings: Settings, problem: Problem) -> None:
    """Warn of protected nodes where only edges fail, since a node does not protect its edges."""
    if nodes := list(filter(problem.model.elements.never_fails, settings.protected)):
        advice = advice_on_bare_ends(problem, settings.protected)
        display.warn(
            f"Ignored {first_names(nodes, _MOST_NAMES)} in protected: only edges fail, and a "
            f"node does not protect its edges. {advice}".rstrip()
        )
