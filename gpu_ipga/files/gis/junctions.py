"""Where drawn lines meet, and where they seem meant to meet and do not.

Lines join only where their ends lie within a tolerance of each other. An end on the middle of
another line may be a branch, or a cable that passes over. So such places are reported, as are
small gaps, and the user decides. All lengths here are in the system's unit.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from gpu_ipga.support.errors import InputError

_NEAR_SHARE = 0.05  # A dead end nearly meets a line within this share of the median length.
_NEAR_SHARE_OF_OTHERS = 0.005  # Other junctions must come closer, as parallel roads are common.
# The default tolerance is `_ROUNDING`, or `_ROUNDING_SHARE` of the map's extent if that is less.
_ROUNDING = 0.001
_ROUNDING_SHARE = 1e-7
# A search gives up beyond this many near pairs per point, as it would take quadratic time.
_MOST_PAIRS_PER_POINT = 100
# For a search, segments are cut into pieces no shorter than their mean length divided by this.
_PIECES_PER_SEGMENT = 4
# A line longer than this many tolerances is a loop if its ends meet. A shorter one keeps them
# apart.
_LOOP = 10


class LineContacts(NamedTuple):
    """Pairs of a place and a line that passes near it, with an entry per pair in each array."""

    # These are the numbers of the place and of the line.
    place: np.ndarray
    line: np.ndarray
    # The line's nearest point lies this many segments from its start, with a fraction.
    along: np.ndarray
    # This is the distance from the place to that point.
    distance: np.ndarray

    def only(self, chosen: np.ndarray) -> "LineContacts":
        return LineContacts(*(column[chosen] for column in self))


@dataclass
class Junctions:
    """The nodes at which drawn lines end, and the places where lines come near each other.

    `paths` has an array for each line, with a row of x and y per point. Multiplying by `scale`
    turns those into lengths. Once it is built, `places` has the x and y of each node, and `ends`
    the two nodes of each line.
    """

    paths: list[np.ndarray]
    scale: np.ndarray
    given_tolerance: float | None

    def __post_init__(self) -> None:
        counts = np.array(list(map(len, self.paths)))
        # The points of all lines are kept in one array, with the line of each point and the first
        # point of each line. A segment is known by the number of its first point.
        self._points = np.concatenate(self.paths)
        self._line_of = np.repeat(np.arange(len(counts)), counts)
        self._starts = np.cumsum(counts) - counts
        self._segments = np.flatnonzero(self._line_of[1:] == self._line_of[:-1])
        extent = float(np.ptp(self._points * self.scale, axis=0).max())
        usual = min(_ROUNDING, _ROUNDING_SHARE * extent)
        self.tolerance = usual if self.given_tolerance is None else self.given_tolerance
        tips = self._points[np.column_stack([self._starts, self._starts + counts - 1]).ravel()]
        self.places, ends = self._merged_tips(tips)
        self.ends = ends.reshape(-1, 2)

    def _merged_tips(self, tips: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Merge the lines' `tips` into nodes, and return the nodes' places and each tip's node.

        Nodes are numbered as they first appear, and lie where their first tip does.
        """
        _, first, distinct = np.unique(_as_complex(tips), return_index=True, return_inverse=True)
        tree = KDTree(tips[first] * self.scale)
        if tree.count_neighbors(tree, self.tolerance) > _MOST_PAIRS_PER_POINT * len(first):
            raise InputError(
                f"net.tolerance={self.tolerance:g} would join hundreds of ends at a time. Give a "
                "smaller one: it is in metres on the globe, and otherwise in the map's unit."
            )
        pairs = tree.query_pairs(self.tolerance, output_type="ndarray")
        ends = distinct.reshape(-1, 2)
        component = _components(pairs, len(first))
        # Where merging would swallow a short line, the tips around it are merged again with care.
        is_short = (ends[:, 0] != ends[:, 1]) & (self._lengths <= _LOOP * self.tolerance)
        if len(swallowed := ends[is_short & (component[ends[:, 0]] == component[ends[:, 1]])]):
            is_redone = np.isin(component[pairs[:, 0]], component[swallowed])
            sound = _pairs_that_keep_apart(swallowed, pairs[is_redone], tree.data)
            component = _components(np.concatenate([pairs[~is_redone], sound]), len(first))
        _, leaders, node = np.unique(component[distinct], return_index=True, return_inverse=True)
        return tips[np.sort(leaders)], np.argsort(np.argsort(leaders))[node]

    @cached_property
    def _segment_lengths(self) -> np.ndarray:
        steps = self._points[self._segments + 1] - self._points[self._segments]
        return np.hypot(*(steps * self.scale).T)

    @cached_property
    def _lengths(self) -> np.ndarray:
        return np.bincount(self._line_of[self._segments], self._segment_lengths)

    @cached_property
    def near(self) -> float:
        """The distance within which a node counts as near a line or a point."""
        return max(_NEAR_SHARE * float(np.median(self._lengths)), self.tolerance)

    @cached_property
    def crossings(self) -> np.ndarray:
        """The x and y of each point in the middle of several lines at which those lines part."""
        places, point = np.unique(_as_complex(self._points), return_inverse=True)
        steps = np.sort(np.column_stack([point[self._segments], point[self._segments + 1]]))
        codes = np.unique(steps[steps[:, 0] != steps[:, 1]] @ [len(places), 1])
        neighbours = np.bincount(np.concatenate(divmod(codes, len(places))), minlength=len(places))
        pairs = np.unique(point * len(self.paths) + self._line_of)
        is_crossing = (neighbours > 2) & (np.bincount(pairs // len(self.paths)) > 1)
        is_crossing[point[self._starts]] = is_crossing[point[self._starts - 1]] = False
        return np.column_stack([places.real, places.imag])[is_crossing]

    @cached_property
    def contacts(self) -> LineContacts | None:
        """The contacts of nodes with near lines that do not end there, or None if too many."""
        if (found := self._contacts_of(self.places, self.near)) is None:
            return None
        return found.only((self.ends[found.line] != found.place[:, None]).all(axis=1))

    def touches(self, contacts: LineContacts) -> LineContacts:
        """Return the contacts in which a node lies on the middle of a line."""
        near = contacts.only(contacts.distance <= self._touching_distance)
        return self._in_the_middle(near, self.places)

    @property
    def _touching_distance(self) -> float:
        """The distance within which a node lies on a line.

        It is above 0 even without a tolerance, since rounding moves a point off a slanted segment.
        """
        return max(self.tolerance, 1e-9 * self.near)

    def near_misses(self, contacts: LineContacts) -> LineContacts:
        """Return the nearest line of each node that stops just short of one, smallest gap first."""
        size, (place, line, _, distance) = len(self.places), contacts
        shortest = np.full(size, np.inf)
        np.minimum.at(shortest, self.ends.ravel(), self._lengths.repeat(2))
        component = _components(self.ends, size)
        is_dead_end = np.bincount(self.ends.ravel())[place] == 1
        is_suspect = is_dead_end | (component[place] != component[self.ends[line, 0]])
        is_miss = is_suspect | (distance <= self.near * _NEAR_SHARE_OF_OTHERS / _NEAR_SHARE)
        # The line at the far end of a short stub is near too, and is no miss.
        is_miss &= (2 * distance < shortest[place]) & (distance > self._touching_distance)
        is_miss &= ~np.isin(place, self.touches(contacts).place)
        misses = contacts.only(is_miss)
        misses = misses.only(np.argsort(misses.distance, kind="stable"))
        return misses.only(np.sort(np.unique(misses.place, return_index=True)[1]))

    def is_at_an_end(self, contacts: LineContacts) -> np.ndarray:
        """Tell for each contact whether the line comes nearest at one of its own ends."""
        return self._to_nearer_end(contacts, self.places) <= contacts.distance * (1 + 1e-6)

    def _to_nearer_end(self, contacts: LineContacts, places: np.ndarray) -> np.ndarray:
        offsets = self.places[self.ends[contacts.line]] - places[contacts.place, None]
        return np.hypot(*(offsets * self.scale).T).min(axis=0)

    def _in_the_middle(self, contacts: LineContacts, places: np.ndarray) -> LineContacts:
        """Return the contacts that do not touch an end of their line.

        A place that near to an end is that end, or was kept apart from it on purpose.
        """
        return contacts.only(self._to_nearer_end(contacts, places) > self._touching_distance)

    def split(self) -> tuple[list[np.ndarray], list[int]]:
        """Cut the lines at all touches and crossings, and return the pieces and each one's line."""
        places = np.concatenate([self.places, self.crossings])
        if (found := self._contacts_of(places, self._touching_distance)) is None:
            raise InputError("Too many lines lie on each other to split them. Lower net.tolerance.")
        found = self._in_the_middle(found, places)
        cuts: dict[int, list[tuple[float, int]]] = defaultdict(list)
        for place, line, along in zip(*(column.tolist() for column in found[:3]), strict=True):
            cuts[line].append((along, place))
        pieces, lines = [], []
        for line, path in enumerate(self.paths):
            stops = [(along, places[place]) for along, place in sorted(cuts.get(line, ()))]
            marks = [(0, path[0]), *stops, (len(path), path[-1])]
            for (start, one), (stop, two) in pairwise(marks):
                between = path[int(start) + 1 : min(int(np.ceil(stop)), len(path) - 1)]
                pieces.append(np.vstack([one, between, two]) if stops else path)
                lines.append(line)
        return pieces, lines

    def _contacts_of(self, places: np.ndarray, reach: float) -> LineContacts | None:
        """Find each place's nearest point on every line within `reach`, or None if too many.

        A long segment is examined in pieces, so that each search covers a small disc.
        """
        lengths = self._segment_lengths
        points, places = self._points * self.scale, places * self.scale
        step = max(np.median(lengths), lengths.mean() / _PIECES_PER_SEGMENT, 1e-300)
        counts = np.maximum(np.ceil(lengths / step), 1).astype(int)
        own = np.repeat(np.arange(len(lengths)), counts)
        share = (np.arange(len(own)) - (np.cumsum(counts) - counts)[own] + 0.5) / counts[own]
        first = self._segments[own]
        middles = points[first] + share[:, None] * (points[first + 1] - points[first])
        radii, tree = (lengths / counts)[own] / 2 * (1 + 1e-9) + reach, KDTree(places)
        found = tree.query_ball_point(middles, radii, return_length=True)
        if found.sum() > _MOST_PAIRS_PER_POINT * len(lengths):
            return None
        lists = tree.query_ball_point(middles[found > 0], radii[found > 0], return_sorted=False)
        place, first = np.fromiter(chain.from_iterable(lists), np.int64), first.repeat(found)
        along, offset = points[first + 1] - points[first], places[place] - points[first]
        squares = np.maximum((along**2).sum(axis=1), 1e-300)
        share = ((offset * along).sum(axis=1) / squares).clip(0, 1)
        distance, line = np.hypot(*(offset - share[:, None] * along).T), self._line_of[first]
        contacts = LineContacts(place, line, first - self._starts[line] + share, distance)
        contacts = contacts.only(distance <= reach)
        contacts = contacts.only(np.argsort(contacts.distance, kind="stable"))
        codes = contacts.place * len(self.paths) + contacts.line
        return contacts.only(np.unique(codes, return_index=True)[1])


def _pairs_that_keep_apart(lines: np.ndarray, pairs: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return those `pairs` of points that can merge without joining the two ends of a line.

    `lines` and `pairs` have two numbers of `points` in each row. The nearest pairs merge first. So
    a short line, such as an open switch, keeps its two ends.
    """
    groups, far_ends, kept = DisjointSet(np.unique(pairs).tolist()), defaultdict(set), []
    for one, two in lines.tolist():
        far_ends[one].add(two)
        far_ends[two].add(one)
    distances = np.hypot(*(points[pairs[:, 0]] - points[pairs[:, 1]]).T)
    for one, two in pairs[np.argsort(distances, kind="stable")].tolist():
        roots = groups[one], groups[two]
        if roots[0] != roots[1] and all(groups[end] != roots[1] for end in far_ends[roots[0]]):
            groups.merge(one, two)
            far_ends[groups[one]] = far_ends[roots[0]] | far_ends[roots[1]]
            kept.append((one, two))
    return np.array(kept, int).reshape(-1, 2)


def _as_complex(points: np.ndarray) -> np.ndarray:
    """Return each point as one complex number, so that points can be sorted and compared."""
    return points[:, 0] + 1j * points[:, 1]


def _components(pairs: np.ndarray, size: int) -> np.ndarray:
    """Return the component of each of `size` points, which the `pairs` join."""
    graph = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(size, size))
    return connected_components(graph, directed=False)[1]
