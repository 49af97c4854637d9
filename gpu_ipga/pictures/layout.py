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

_NODE_RADIUS = 0.8  # A component's disc has about this disc's area per node.
_RIM = 0.6  # of a disc, which stays free of nodes
_REMOVED_SHARE = 0.06  # of all area, for the removed nodes
_MOST_REMOVED_RADIUS = 0.05  # as a share of the whole picture's radius
_SLACK = 1.25  # how much wider than a tight packing the springs' picture is made
_LEAST_AREA_RADIUS = 0.012  # as a share of the largest, so that it can be seen
_MOST_AREAS, _MOST_JOINTS = 400, 400


class Layout(NamedTuple):
    places: np.ndarray  # per node, or NaN if it is not drawn
    centres: np.ndarray  # per component that has a disc, from the first on
    radii: np.ndarray


class Contacts(NamedTuple):
    """Edges from a removed node to a component."""

    removed: np.ndarray  # numbered among the removed nodes
    piece: np.ndarray
    offset: np.ndarray  # where the edge ends, in a disc of radius 1


def cut_layout(network: Network, label: np.ndarray) -> Layout:
    """`label` has each node's component, or REMOVED."""
    edges, is_removed = np.column_stack(network.edges()), label == REMOVED
    piece, sizes = label[~is_removed], np.bincount(label[~is_removed])
    sprung = _springs_without_single_nodes(edges, label, sizes)
    middles, offsets = _means(piece, sprung[~is_removed], len(sizes)), np.zeros(len(label), complex)
    offsets[~is_removed] = _spread_in_discs(sprung[~is_removed] - middles[piece], piece)
    tails, heads = _arcs_from_removed(network, label)
    contacts = Contacts(np.cumsum(is_removed)[tails] - 1, label[heads], offsets[heads])
    radii = _NODE_RADIUS * np.sqrt(sizes) + _RIM * (sizes > 1)
    centres, joints = _arranged(radii, middles, sprung[is_removed], contacts, _NODE_RADIUS)
    places = np.zeros(len(label), complex)
    places[is_removed] = joints
    places[~is_removed] = centres[piece] + offsets[~is_removed] * (radii[piece] - _RIM)
    return _lying(Layout(places, centres, radii))


def intact_layout(network: Network) -> Layout:
    """Each component keeps the shape that springs give it, and the small lie round the largest."""
    label, edges = network.components.label, np.column_stack(network.edges())
    sizes = np.bincount(label)
    sprung = _springs_without_single_nodes(edges, label, sizes)
    offsets = sprung - _means(label, sprung, len(sizes))[label]
    # Each component gets the same area per node, since springs crush the small ones.
    spread = np.sqrt(_means(label, abs(offsets) ** 2, len(sizes)).real)
    offsets *= (np.sqrt(sizes) / _nonzero(spread))[label]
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
    """Only the first components as discs, and the removed nodes that join most of them."""
    sizes = np.bincount(label[label != REMOVED])[:_MOST_AREAS]
    tails, heads = _arcs_from_removed(network, label)
    pairs = np.unique(np.column_stack([tails, label[heads]])[label[heads] < len(sizes)], axis=0)
    removed, joined = np.flatnonzero(label == REMOVED), np.bincount(pairs[:, 0], None, len(label))
    removed = np.sort(removed[np.argsort(-joined[removed], kind="stable")[:_MOST_JOINTS]])
    pairs = pairs[np.isin(pairs[:, 0], removed)]
    contacts = Contacts(removed.searchsorted(pairs[:, 0]), pairs[:, 1], np.zeros(len(pairs)))
    edges = np.column_stack([contacts.removed + len(sizes), contacts.piece])
    sprung = spring_layout(edges, np.arange(len(sizes) + len(removed)))
    radii = np.maximum(np.sqrt(sizes / sizes.max(initial=1)), _LEAST_AREA_RADIUS).round(3)
    middles, joints = np.split(sprung, [len(sizes)])
    centres, joints = _arranged(radii, middles, joints, contacts, _LEAST_AREA_RADIUS)
    places = np.full(len(label), np.nan, complex)
    places[removed] = joints
    return _lying(Layout(places, centres, radii))


def _arcs_from_removed(network: Network, label: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    tails, heads = network.arcs()
    is_contact = (label[tails] == REMOVED) & (label[heads] != REMOVED)
    return tails[is_contact], heads[is_contact]


def _springs_without_single_nodes(
    edges: np.ndarray, label: np.ndarray, sizes: np.ndarray
) -> np.ndarray:
    """A component of one node has no shape, and will go beside its removed neighbours."""
    is_removed = label == REMOVED
    is_kept = is_removed | (np.append(sizes, 0)[label] > 1)
    group = np.where(is_removed, len(sizes) + np.arange(len(label)), label)
    places, number = np.zeros(len(label), complex), np.cumsum(is_kept) - 1
    if is_kept.any():
        sprung = spring_layout(number[edges[is_kept[edges].all(axis=1)]], group[is_kept])
        places[is_kept] = sprung - sprung.mean()
    return places


def _spread_in_discs(offsets: np.ndarray, piece: np.ndarray) -> np.ndarray:
    """Each component fills a disc of radius 1: its crowded middle widens, and its order stays."""
    sizes, distance = np.bincount(piece), np.abs(offsets)
    spread = _nonzero(_means(piece, distance**2, len(sizes)))
    stretch = _means(piece, offsets**2, len(sizes)) / spread
    offsets = offsets - 0.4 * stretch[piece] * offsets.conj()  # A long component becomes rounder.
    distance = np.abs(offsets)
    order, rank = np.lexsort([distance, piece]), np.zeros(len(piece))
    rank[order] = np.arange(len(piece)) - (np.cumsum(sizes) - sizes)[piece[order]]
    farthest = distance[order][np.cumsum(sizes) - 1]
    even, own = np.sqrt((rank + 1) / sizes[piece]), distance / _nonzero(farthest)[piece]
    return offsets / _nonzero(distance) * (0.7 * even + 0.3 * own)


def _arranged(
    radii: np.ndarray, middles: np.ndarray, joints: np.ndarray, contacts: Contacts, least_gap: float
) -> tuple[np.ndarray, np.ndarray]:
    """Large components first, then the removed nodes between them, then small components beside those."""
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
    wishes = _between_pieces(centres, radii, is_large, contacts, scale * joints)
    joints = board.place(wishes, gaps, 2 * gap)

    for centre, radius in zip(centres[is_large], radii[is_large], strict=True):
        board.occupy(centre, radius + 2.5 * gap, 2 * gap)  # This keeps the gaps open.
    wishes = _means(contacts.piece, joints[contacts.removed], len(radii))
    wishes[np.bincount(contacts.piece, None, len(radii)) == 0] = -1j * np.sqrt(area)
    centres[~is_large] = board.place(wishes[~is_large], radii[~is_large], 0)
    return centres, joints


def _between_pieces(
    centres: np.ndarray,
    radii: np.ndarray,
    is_large: np.ndarray,
    contacts: Contacts,
    otherwise: np.ndarray,
) -> np.ndarray:
    """For each removed node, the mean of its ends in large components. Small discs pull harder."""
    removed, piece, offset = (column[is_large[contacts.piece]] for column in contacts)
    keys = removed.astype(np.int64) * len(radii) + piece
    _, pair, repeats = np.unique(keys, return_inverse=True, return_counts=True)
    weight, count = 1 / (repeats[pair] * radii[piece]), len(otherwise)
    pull = _means(removed, weight, count)
    ends = _means(removed, weight * (centres[piece] + offset * radii[piece]), count)
    return np.where(pull == 0, otherwise, ends / _nonzero(pull) + 0.02 * otherwise)


def _lying(layout: Layout) -> Layout:
    """Turned so that its long side is level, as a page is wider than a picture is high."""
    if not len(layout.centres):
        return layout
    weights = layout.radii**2
    offsets = layout.centres - np.average(layout.centres, weights=weights)
    turn = np.exp(-0.5j * np.angle((weights * offsets**2).sum()))
    return Layout(layout.places * turn, layout.centres * turn, layout.radii)


def _means(group: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    sums = np.bincount(group, values.real, count) + 1j * np.bincount(group, values.imag, count)
    return sums / _nonzero(np.bincount(group, None, count))


def _nonzero(values: np.ndarray) -> np.ndarray:
    return np.where(values == 0, 1, values)
