"""What was read, and what in it looks like a fault of the data."""

import numpy as np

from gpu_ipga.network.graph import Network
from gpu_ipga.network.model import Model
from gpu_ipga.network.notes import TWIN_NAMES
from gpu_ipga.results.reporting import supply_words
from gpu_ipga.results.reporting.outage import Outage
from gpu_ipga.results.reporting.shares import percent
from gpu_ipga.support.text import counted, first_names

_MOST_NAMES, _MOST_COMPONENTS = 6, 4


def reading_and_faults(model: Model, notes: list[str]) -> tuple[list[str], list[str]]:
    """Return sentences on how the network was read, and sentences on likely faults in its data.

    `notes` are the reader's notes. Those on names that differ only in spelling count as faults.
    """
    twins = [note for note in notes if note.startswith(TWIN_NAMES)]
    reading = [
        f"The network has {model.network.describe()}.",
        *(n for n in notes if n not in twins),
    ]
    without_supply = supply_words.on_who_loses(Outage(model, [])) if model.source_nodes else []
    return reading, [
        *_on_stray_components(model.network),
        *_on_lone_nodes(model.network),
        *twins,
        *without_supply,
    ]


def _on_stray_components(network: Network) -> list[str]:
    """Return a sentence on the components of several nodes that lie apart from the largest."""
    label, sizes = network.components.label, network.components.sizes
    by_size = np.argsort(-sizes, kind="stable")
    if not len(strays := by_size[1:][sizes[by_size[1:]] > 1]):
        return []
    total, examples = int(sizes[strays].sum()), []
    for component in strays[:_MOST_COMPONENTS].tolist():
        members = np.flatnonzero(label == component)
        hub = network.shown_at(int(members[network.degrees[members].argmax()]))
        examples.append(f"{counted(len(members), 'node')} around {hub}")
    # `first_names` only counts the entries beyond those that it shows, so these can be blank.
    examples += [""] * (len(strays) - len(examples))
    listed = first_names(examples, _MOST_COMPONENTS - 1)
    return [
        f"No edge joins {counted(len(strays), 'stray component')} to the main network, with "
        f"{counted(total, 'node')} in all ({percent(total, len(network))}): {listed}. If they "
        "belong to it, an edge is missing or a name is spelt in two ways."
    ]


def _on_lone_nodes(network: Network) -> list[str]:
    """Return a sentence on the nodes that have no edge."""
    if not len(lone := np.flatnonzero(network.degrees == 0)):
        return []
    # `first_names` only counts the entries beyond those that it shows, so those need no name.
    names = [*map(network.shown_at, lone[: _MOST_NAMES + 1].tolist()), *lone[_MOST_NAMES + 1 :]]
    verb = "has" if len(lone) == 1 else "have"
    return [
        f"{counted(len(lone), 'node')} {verb} no edge at all: {first_names(names, _MOST_NAMES)}."
    ]
