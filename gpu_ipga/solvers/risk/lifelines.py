"""A node's lifelines are the elements whose loss alone cuts it off.

The chance that one of them fails is known exactly, and where failures are rare it is nearly all of
the node's chance of being cut off. Samples then only have to find the difference. That is right
for any choice of lifelines, so one that is wrong costs some precision and no more.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.network.traversal import REMOVED, gather_rows
from gpu_ipga.solvers.shared.dominators import ABOVE, DOMINATED, NUMBER, weigh_dominated
from gpu_ipga.solvers.shared.reach import Reach, reach_of
from gpu_ipga.solvers.shared.sets import survivors
from gpu_ipga.support.compiled import jit


class Lifelines(NamedTuple):
    """The lifelines of all nodes, as a forest in which each node points to its nearest one.

    Attributes
    ----------
    nodes
        The nodes that have a lifeline. Each comes after its own lifelines.
    nearest
        For each of `nodes`, its nearest lifeline. Its other lifelines are those of that one.
    is_weighty
        For each node of the network, 1 if what depends on it is not small beside the rest of its
        component, and otherwise 0.
    """

    nodes: np.ndarray
    nearest: np.ndarray
    is_weighty: np.ndarray


NO_LIFELINES = Lifelines(np.zeros(0, np.uint32), np.zeros(0, np.uint32), np.zeros(0))


def lifelines_without(instance: Instance, lost: np.ndarray) -> Lifelines:
    """Return the lifelines in the network that is left without the elements `lost`."""
    alive = survivors(instance, lost)
    reach = reach_of(instance.model) or _from_centres(instance, lost, alive)
    order, rows = _dominators(reach, alive)
    has_one, is_weighty = rows[:, ABOVE] > 0, np.zeros(instance.size)
    model, label = instance.model, instance.network.components.label
    margin = model.sizes(label)[label[order]] - 2 * rows[:, DOMINATED]
    is_weighty[order] = 2 * margin < model.intact_largest
    return Lifelines(order[has_one], order[rows[has_one, ABOVE] - 1], is_weighty)


def _from_centres(instance: Instance, lost: np.ndarray, alive: np.ndarray) -> Reach:
    """Return a graph of supply for a network that has no sources.

    The centre of each component serves as a source. That is a node which stays in the largest
    component after the loss of any other.
    """
    model, network = instance.model, instance.network
    label = network.components_without(lost).label
    sizes = model.sizes(label)
    centres = np.zeros(len(sizes), np.int32)
    # Of two equal halves, the one with the first node counts as the larger.
    centres[label[alive][::-1]] = np.flatnonzero(alive)[::-1]
    order, rows = _dominators(_fed_by(instance, centres), alive)
    heavy = order[2 * rows[:, DOMINATED] > sizes[label[order]]]
    centres[label[heavy]] = heavy  # Of those that hold over half, the deepest comes last.
    # A centre may be lost too, so its neighbours in the largest component left are sources too.
    label = network.components_without(np.append(lost, centres)).label
    starts, around = gather_rows(network.first, network.neighbours, centres)
    owner = np.repeat(np.arange(len(centres)), np.diff(starts))[label[around] != REMOVED]
    around, largest = around[label[around] != REMOVED], np.zeros(len(centres), np.int64)
    np.maximum.at(largest, owner, size := model.sizes(label)[label[around]])
    return _fed_by(instance, np.append(centres, around[size == largest[owner]]))


def _fed_by(instance: Instance, sources: np.ndarray) -> Reach:
    """Return the network as a graph in which supply flows both ways from these sources."""
    rows = instance.network.first.view(np.uint32), instance.network.neighbours.view(np.uint32)
    is_source = ~survivors(instance, sources)
    return Reach(*rows, *rows, sources.astype(np.uint32), is_source, instance.model.mass)


def _dominators(reach: Reach, alive: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the nodes that have supply in depth-first order, and their rows of `dominators.py`."""
    rows = np.zeros((len(alive) + 1, 6), np.int64)
    order, path = np.zeros((2, len(rows)), np.uint32)
    _weigh_dominated(reach, alive, rows, order, path)
    numbered = slice(1, rows[:, NUMBER].max() + 1)
    return order[numbered], rows[numbered]


@jit
def _weigh_dominated(
    reach: Reach, alive: np.ndarray, rows: np.ndarray, order: np.ndarray, path: np.ndarray
) -> None:
    """Call `weigh_dominated`, which only a kernel can do."""
    weigh_dominated(reach, alive, rows, order, path)


@jit
def sum_over_lifelines(lifelines: Lifelines, own: np.ndarray, sums: np.ndarray) -> None:
    """Fill `sums` with the total of `own` over each node's lifelines.

    `own` has a figure for each element. The entries of nodes without a lifeline are left as they
    are, and should be 0.
    """
    for k in range(len(lifelines.nodes)):
        nearest = lifelines.nearest[k]
        sums[lifelines.nodes[k]] = sums[nearest] + (own[nearest] if nearest < len(own) else 0)
