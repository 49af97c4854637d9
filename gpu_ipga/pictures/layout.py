"""A layout that shows a cut: a disc per component, and the removed nodes in the gaps between them.

Springs give each component its shape, and say what lies near what. A picture that serves many cuts
takes the springs' layout of the intact network instead. Places are complex numbers.
"""

from typing import NamedTuple

import numpy as np

from gpu_ipga.network.graph import Network
from gpu_ipga.network.traversal import REMOVED
from gpu_ipga.pictures.packing import Board
from gpu_ipga.pictures.springs import spring_layout

# For each of its nodes, a component's disc has about the area of a disc of this radius.
_NODE_RADIUS = 0.8
# Each disc has a rim of this width, which stays free of nodes.
_RIM = 0.6
# The removed nodes together get about this share of the components' area.
_REMOVED_SHARE = 0.06
# A removed node's radius is at most this share of the whole picture's radius.
_MOST_REMOVED_RADIUS = 0.05
# The springs' layout is scaled to this many times the width of a tight packing.
_SLACK = 1.25
# In `area_layout`, a disc has at least this share of the largest radius, so that it can be seen.
_LEAST_AREA_RADIUS = 0.012
# `area_layout` draws at most so many components, and so many removed nodes.
_MOST_AREAS, _MOST_JOINTS = 400, 400


class Layout(NamedTuple):
    """Where the nodes and the components' discs lie, before they are fitted to a page."""

    # This has each node's place, or NaN if the node is not drawn.
    places: np.ndarray
    # These describe the discs of the components 0, 1 and so on. Later components may have none.
    centres: np.ndarray
    radii: np.ndarray


class Contacts(NamedTuple):
    """The edges from a removed node to a component. Each array has an entry per edge."""

    # This is the removed node's position among all removed nodes.
    removed: np.ndarray
    component: np.ndarray
    # This is where the edge ends in the component's disc, if that is scaled to a radius of 1.
    offset: np.ndarray


def cut_layout(network: Network, label: np.ndarray) -> Layout:
    """Lay out each component in a disc, with the removed nodes between the discs.

    `label` has each node's component, or REMOVED.
    """
    edges, is_removed = np.column_stack(network.edges()), label == REMOVED
    component, sizes = label[~is_removed], np.bincount(label[~is_removed])
    sprung = _springs_without_single_nodes(edges, label, sizes)
    middles, offsets = (
        _means(component, sprung[~is_removed], len(sizes)),
        np.zeros(len(label), complex),
    )
    offsets[~is_removed] = _spread_in_discs(sprung[~is_removed] - middles[component], component)
    tails, heads = _arcs_from_removed(network, label)
    contacts = Contacts(np.cumsum(is_removed)[tails] - 1, label[heads], offsets[heads])
    radii = _NODE_RADIUS * np.sqrt(sizes) + _RIM * (sizes > 1)
    centres, joints = _arranged(radii, middles, sprung[is_removed], contacts, _NODE_RADIUS)
    places = np.zeros(len(label), complex)
    places[is_removed] = joints
    places[~is_removed] = centres[component] + offsets[~is_removed] * (radii[component] - _RIM)
    return _lying(Layout(places, centres, radii))


def intact_layout(network: Network) -> Layout:
    """Lay out the intact network by springs, with the small components round the largest."""
    label, edges = network.components.label, np.column_stack(network.edges())
    sizes = np.bincount(label)
    sprung = _springs_without_single_nodes(edges, label, sizes)
    offsets = sprung - _means(label, sprung, len(sizes))[label]
    # Each component gets the same area per node, since springs crush the small ones.
    spread = np.sqrt(_means(label, abs(offsets) ** 2, len(sizes)).real)
    offsets *= (np.sqrt(sizes) / _nonzero(spread))[label]
    # Turn each component so that its long side is level.
    offsets *= np.exp(-0.5j * np.angle(_means(label, offsets**2, len(sizes))))[label]
    radii = np.zeros(len(sizes))
    np.maximum.at(radii, label, abs(offsets))
    radii, centres = np.ceil(radii + 0.5), np.zeros(len(sizes), complex)
    if len(sizes) > 1:
        board, largest = Board(radii), offsets[label == 0]
        board.occupy(0, radii[0], radii[1:].max())
        beside = np.full(len(sizes) - 1, largest.real.max() + 0j)
        centres[1:] = board.place(beside, radii[1:], 0)
    return Layout(centres[label] + offsets, np.zeros(0, complex), np.zeros(0))


def area_layout(network: Network, label: np.ndarray) -> Layout:
    """Lay out a network that is too large for its nodes to be drawn.

    Only the first components get a disc, and only the removed nodes that touch most of those discs
    get a place.
    """
    sizes = np.bincount(label[label != REMOVED])[:_MOST_AREAS]
    tails, heads = _arcs_from_removed(network, label)
    pairs = np.unique(np.column_stack([tails, label[heads]])[label[heads] < len(sizes)], axis=0)
    removed, joined = np.flatnonzero(label == REMOVED), np.bincount(pairs[:, 0], None, len(label))
    removed = np.sort(removed[np.argsort(-joined[removed], kind="stable")[:_MOST_JOINTS]])
    pairs = pairs[np.isin(pairs[:, 0], removed)]
    contacts = Contacts(removed.searchsorted(pairs[:, 0]), pairs[:, 1], np.zeros(len(pairs)))
    edges = np.column_stack([contacts.removed + len(sizes), contacts.component])
    sprung = spring_layout(edges, np.arange(len(sizes) + len(removed)))
    radii = np.maximum(np.sqrt(sizes / sizes.max(initial=1)), _LEAST_AREA_RADIUS).round(3)
    middles, joints = np.split(sprung, [len(sizes)])
    centres, joints = _arranged(radii, middles, joints, contacts, _LEAST_AREA_RADIUS)
    places = np.full(len(label), np.nan, complex)
    places[removed] = joints
    return _lying(Layout(places, centres, radii))


def _arcs_from_removed(network: Network, label: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the tails and heads of the arcs from a removed node to a surviving one."""
    tails, heads = network.arcs()
    is_contact = (label[tails] == REMOVED) & (label[heads] != REMOVED)
    return tails[is_contact], heads[is_contact]


def _springs_without_single_nodes(
    edges: np.ndarray, label: np.ndarray, sizes: np.ndarray
) -> np.ndarray:
    """Return each node's place by springs, with components of one node left at 0.

    Such a component has no shape, and is placed on its own later.
    """
    is_removed = label == REMOVED
    is_kept = is_removed | (np.append(sizes, 0)[label] > 1)
    group = np.where(is_removed, len(sizes) + np.arange(len(label)), label)
    places, number = np.zeros(len(label), complex), np.cumsum(is_kept) - 1
    if is_kept.any():
        sprung = spring_layout(number[edges[is_kept[edges].all(axis=1)]], group[is_kept])
        places[is_kept] = sprung - sprung.mean()
    return places


def _spread_in_discs(offsets: np.ndarray, component: np.ndarray) -> np.ndarray:
    """Spread each component's nodes over a disc of radius 1.

    `offsets` are their places relative to their component's middle. The crowded middle widens, and
    the nodes keep their order by distance from it.
    """
    sizes, distance = np.bincount(component), np.abs(offsets)
    spread = _nonzero(_means(component, distance**2, len(sizes)))
    stretch = _means(component, offsets**2, len(sizes)) / spread
    offsets = (
        offsets - 0.4 * stretch[component] * offsets.conj()
    )  # A long component becomes rounder.
    distance = np.abs(offsets)
    order, rank = np.lexsort([distance, component]), np.zeros(len(component))
    rank[order] = np.arange(len(component)) - (np.cumsum(sizes) - sizes)[component[order]]
    farthest = distance[order][np.cumsum(sizes) - 1]
    even, own = np.sqrt((rank + 1) / sizes[component]), distance / _nonzero(farthest)[component]
    return offsets / _nonzero(distance) * (0.7 * even + 0.3 * own)


def _arranged(
    radii: np.ndarray, middles: np.ndarray, joints: np.ndarray, contacts: Contacts, least_gap: float
) -> tuple[np.ndarray, np.ndarray]:
    """Pack the discs and the removed nodes, and return the discs' centres and the nodes' places.

    `middles` and `joints` are where springs have put the components and the removed nodes. Large
    components are placed first, then the removed nodes between them, and then the small components
    beside those nodes.
    """
    area = float((radii**2).sum()) or 1.0
    share = min(np.sqrt(_REMOVED_SHARE / max(len(joints), 1)), _MOST_REMOVED_RADIUS)
    gap = max(share * np.sqrt(area), least_gap)
    is_large, gaps = radii > 2 * gap, np.full(len(joints), gap)
    origin = np.average(np.append(middles, joints), weights=np.append(radii, gaps) ** 2)
    middles, joints = middles - origin, joints - origin
    extent = np.abs(np.append(middles[is_large], joints)).max(initial=0)
    scale = _SLACK * np.sqrt(area + (gaps**2).sum()) / (extent or 1)
    padded = radii + 2 * gap * is_large
    every = np.append(padded, gaps)

    centres = np.zeros(len(radii), complex)
    centres[is_large] = Board(every).place(0.7 * scale * middles[is_large], padded[is_large], 0)
    board = Board(every)
    for centre, radius in zip(centres[is_large], radii[is_large], strict=True):
        board.occupy(centre, radius + 0.5 * gap, 2 * gap)
    wishes = _between_components(centres, radii, is_large, contacts, scale * joints)
    joints = board.place(wishes, gaps, 2 * gap)

    for centre, radius in zip(centres[is_large], radii[is_large], strict=True):
        board.occupy(centre, radius + 2.5 * gap, 2 * gap)  # This keeps the gaps open.
    wishes = _means(contacts.component, joints[contacts.removed], len(radii))
    wishes[np.bincount(contacts.component, None, len(radii)) == 0] = -1j * np.sqrt(area)
    centres[~is_large] = board.place(wishes[~is_large], radii[~is_large], 0)
    return centres, joints


def _between_components(
    centres: np.ndarray,
    radii: np.ndarray,
    is_large: np.ndarray,
    contacts: Contacts,
    otherwise: np.ndarray,
) -> np.ndarray:
    """Return the place that each removed node should have, between its large components.

    That is a mean of its edges' ends in them, in which small discs pull harder. A node without such
    an edge gets its entry of `otherwise`.
    """
    removed, component, offset = (column[is_large[contacts.component]] for column in contacts)
    keys = removed.astype(np.int64) * len(radii) + component
    _, pair, repeats = np.unique(keys, return_inverse=True, return_counts=True)
    weight, count = 1 / (repeats[pair] * radii[component]), len(otherwise)
    pull = _means(removed, weight, count)
    ends = _means(removed, weight * (centres[component] + offset * radii[component]), count)
    return np.where(pull == 0, otherwise, ends / _nonzero(pull) + 0.02 * otherwise)


def _lying(layout: Layout) -> Layout:
    """Turn a layout so that its long side is level, since the picture is wider than it is high."""
    if not len(layout.centres):
        return layout
    weights = layout.radii**2
    offsets = layout.centres - np.average(layout.centres, weights=weights)
    turn = np.exp(-0.5j * np.angle((weights * offsets**2).sum()))
    return Layout(layout.places * turn, layout.centres * turn, layout.radii)


def _means(group: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """Return the complex mean of the values in each of `count` groups, or 0 for an empty one."""
    sums = np.bincount(group, values.real, count) + 1j * np.bincount(group, values.imag, count)
    return sums / _nonzero(np.bincount(group, None, count))


def _nonzero(values: np.ndarray) -> np.ndarray:
    """Replace each 0 by 1, so that the values can serve as divisors."""
    return np.where(values == 0, 1, values)
