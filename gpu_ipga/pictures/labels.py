"""Places for names in a picture, such that none covers another or seems to name the wrong node.

A name stands beside its node only if every other node is clearly further from it. Otherwise it
stands further off, at the end of a leader line. Names are placed in turn, each at the cheapest of
some spots round its node. A page's script does the same whenever its reader zooms, by `RULES`.
"""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpu_ipga.pictures.inset import Box, Inset


class Rules(NamedTuple):
    """The constants of the placing. Lengths are in pixels.

    A spot costs its distance from the node, plus the penalties below.
    """

    # Spots lie at these distances from the node's mark. All but the first get a leader.
    gaps: tuple[int, ...] = (3, 13, 22, 34, 50, 70, 95, 125, 165)
    # The name of a node that is not marked stands at most this far away.
    farthest_plain: int = 22
    # At each distance, there is a spot in each of this many directions.
    directions: int = 16
    # Placing is tried up to this often, each time starting with the lost elements that had no room.
    passes: int = 4
    # A name needs no leader if every other node is this much further from it than its own.
    clearance: int = 5
    margin: int = 6  # A name counts as covering the nodes that are this near to it.
    cell: int = 8  # The nodes in a square of this width count as one.
    # These are the penalties for each node that a name covers, for each leader and each mark that
    # its leader crosses, and for standing outside the inset that shows its node.
    covered_node: int = 7
    crossed_leader: int = 40
    crossed_mark: int = 60
    outside_inset: int = 30
    # At most this many lost elements are named, and as many protected ones.
    most_marked: int = 40
    # If there are more sources than this, none is named.
    most_sources: int = 12
    # If at most this many nodes are in sight, all are named.
    most_plain: int = 70
    # The names of nodes, and those of edges, are cut to these numbers of characters.
    longest_name: int = 28
    longest_edge_name: int = 44


RULES = Rules()
DISC = "disc"  # This kind of subject is the top of a disc, and is no node.
TAG = "tag"  # This kind names a component by pointing at a node of it, so it always has a leader.
# This is half the height of a name, as a share of the font's size.
_HALF_HEIGHT = 0.6
# These are the widths of letters in DejaVu Sans Bold, which is among the widest usual fonts.
_LETTER_WIDTHS = (
    dict.fromkeys(" .,:;'|/ijlIJ", 0.37)
    | dict.fromkeys("-–()[]!frt", 0.48)
    | dict.fromkeys("mwMW@%…→", 1.05)
)
# Letters that are not bold have this share of those widths.
_PLAIN_SHARE = 0.9


class Subject(NamedTuple):
    """A thing to be named, at its point on the page. `radius` is that of its mark, in pixels.

    `kind` is "lost", "kept" for a protected element, "source", "plain" for any other node, TAG or
    DISC.
    """

    x: float
    y: float
    text: str
    kind: str
    radius: float


class Label(NamedTuple):
    """Where a name is written.

    The text's "start", "middle" or "end" is at `x`, as `anchor` says. `leader` has the two ends of
    the line to its subject, if it needs one.
    """

    x: float
    y: float
    anchor: str
    leader: np.ndarray | None

    def scaled(self, factor: float) -> "Label":
        leader = None if self.leader is None else self.leader * factor
        return Label(self.x * factor, self.y * factor, self.anchor, leader)


def place_labels(
    subjects: Sequence[Subject],
    points: np.ndarray,
    frame: Box,
    inset: Inset | None,
    pixel: float,
    font: float,
) -> list[Label | None]:
    """Return a label for each subject, or None if it has no room or is out of sight.

    `points` are those of all nodes and marks, and `pixel` is a pixel's length in their units.
    `font` is in pixels. The subjects that come first get the best places.
    """
    at = np.array([subject[:2] for subject in subjects], float).reshape(-1, 2)
    is_enlarged, is_seen = np.zeros(len(at), bool), frame.holds(at)
    if inset:
        is_enlarged, is_seen = inset.window.holds(at), is_seen & ~inset.box.holds(at)
        at[is_enlarged] = inset.enlarged(at[is_enlarged])
        copies = inset.enlarged(points[inset.window.holds(points)])
        points = np.vstack([points[~inset.box.holds(points)], copies])
    at, radii = at / pixel, np.array([subject.radius for subject in subjects])[:, None]
    marks = np.hstack([at - radii, at + radii])[is_seen & (radii[:, 0] > 0)]
    insets = np.reshape(inset or (), (-1, 4)) / pixel
    order, best, fewest = np.flatnonzero(is_seen).tolist(), {}, len(subjects) + 1
    for _ in range(RULES.passes):
        placer = _Placer(points / pixel, np.divide(frame, pixel), marks, insets, font)
        labels = {k: placer.place(at[k], subjects[k], is_enlarged[k]) for k in order}
        unnamed = [k for k in order if not labels[k] and subjects[k].kind == "lost"]
        if len(unnamed) < fewest:
            best, fewest = labels, len(unnamed)
        if not unnamed:
            break
        order = unnamed + [k for k in order if k not in unnamed]
    return [(label := best.get(k)) and label.scaled(pixel) for k in range(len(subjects))]


class _Placer:
    """Places names one after another, each clear of those before it.

    It works in pixels, and a box is a row of left, top, right and bottom. `marks` has the box of
    each mark. `insets` has the inset's window and then its box, or no rows.
    """

    def __init__(
        self,
        points: np.ndarray,
        frame: np.ndarray,
        marks: np.ndarray,
        insets: np.ndarray,
        font: float,
    ) -> None:
        self._points, self._frame, self._marks, self._insets = points, frame, marks, insets
        self._font, self._names, self._leaders = font, np.zeros((0, 4)), np.zeros((0, 2, 2))
        self._cells = points[np.unique((points // RULES.cell) @ [1, 1j], return_index=True)[1]]
        turns = np.exp(2j * np.pi * np.arange(RULES.directions) / RULES.directions)
        # Each candidate spot has a unit vector in `_ways` and a distance in `_gaps`.
        self._ways = np.tile(np.column_stack([turns.real, turns.imag]), (len(RULES.gaps), 1))
        self._gaps = np.repeat(RULES.gaps, RULES.directions)

    def place(self, at: np.ndarray, subject: Subject, is_enlarged: bool) -> Label | None:
        """Take the cheapest free spot for a subject at this point, or return None if none is."""
        half = np.array([_width(subject) / 2, _HALF_HEIGHT]) * self._font
        # The name's box touches the leader's end with a side or a corner, and extends away from it.
        sides = np.sign(self._ways) * (abs(self._ways) > [0.2, 0.5])
        starts = at + self._ways * subject.radius
        ends = starts + self._ways * self._gaps[:, None]
        boxes = np.hstack([ends + (sides - 1) * half, ends + (sides + 1) * half])
        leaders, has_leader = np.stack([starts, ends], axis=1), self._gaps > RULES.gaps[0]

        barred = np.vstack([self._names, self._insets[: 1 if is_enlarged else 2]])
        is_free = _within(boxes, self._frame) & ~_pierced(boxes, self._leaders).any(axis=1)
        is_free &= ~_overlaps(boxes, np.vstack([barred, self._marks])).any(axis=1)
        is_free &= ~(has_leader & _pierced(barred, leaders).any(axis=0))
        # A leader may graze another mark, but through its middle it would seem to end there.
        others = self._marks[~(abs(self._marks[:, :2] + self._marks[:, 2:] - 2 * at) < 1).all(1)]
        middles = 0.75 * others + 0.25 * others[:, [2, 3, 0, 1]]
        is_free &= ~(has_leader & _pierced(middles, leaders).any(axis=0))
        if subject.kind == "plain":
            is_free &= self._gaps <= RULES.farthest_plain
        if subject.kind == TAG:
            is_free &= has_leader
        elif subject.kind != DISC:
            is_free[~has_leader] &= self._is_plainly_beside(at, boxes[~has_leader], others)
        if not is_free.any():
            return None

        costs = self._gaps + RULES.covered_node * self._covered(at, boxes)
        costs += has_leader * RULES.crossed_leader * _crossings(leaders, self._leaders).sum(axis=1)
        costs += has_leader * RULES.crossed_mark * _pierced(others, leaders).sum(axis=0)
        if is_enlarged:
            costs += RULES.outside_inset * ~_within(boxes, self._insets[1])
        # Among equal spots, a disc's name goes on top, and any other to the right or the left.
        east, south = self._ways.T
        taste = 4 * south if subject.kind == DISC else 2 * abs(south) - east / 2
        best = np.where(is_free, costs + taste, np.inf).argmin()

        self._names = np.vstack([self._names, boxes[best] + [-2, 0, 2, 0]])
        if has_leader[best]:
            self._leaders = np.vstack([self._leaders, leaders[best : best + 1]])
        anchor = ("end", "middle", "start")[int(sides[best, 0]) + 1]
        leader = leaders[best] if has_leader[best] else None
        return Label(ends[best, 0], boxes[best, 1] + half[1], anchor, leader)

    def _is_plainly_beside(
        self, at: np.ndarray, boxes: np.ndarray, other_marks: np.ndarray
    ) -> np.ndarray:
        """Tell for each box whether a name there clearly belongs to the node `at`, and no other.

        A wide mark looks nearer than its middle is, so its rim must keep a distance too.
        """
        enough = _distances(boxes, at[None])[:, 0] + RULES.clearance
        near = _near(self._points, at, boxes, enough.max())
        is_nearest = _distances(boxes, near).min(axis=1, initial=np.inf) >= enough
        widened = boxes + RULES.clearance * np.array([-1, -1, 1, 1])
        return is_nearest & ~_overlaps(widened, other_marks).any(axis=1)

    def _covered(self, at: np.ndarray, boxes: np.ndarray) -> np.ndarray:
        """Count the nodes that each box would cover, where those in one cell count as one."""
        near = _near(self._cells, at, boxes, RULES.margin)
        return (_distances(boxes, near) < RULES.margin).sum(axis=1)


def _width(subject: Subject) -> float:
    """Estimate a name's width as a multiple of the font's size. The reader's font is unknown."""

    def of_letter(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF":
            return 1.05
        return _LETTER_WIDTHS.get(letter, 0.78 if letter.isupper() else 0.69)

    return sum(map(of_letter, subject.text)) * (_PLAIN_SHARE if subject.kind == "plain" else 1)


def _near(points: np.ndarray, at: np.ndarray, boxes: np.ndarray, reach: float) -> np.ndarray:
    """Return the points that may be within reach of a box, but for the one `at` the subject."""
    near = points[Box(*boxes[:, :2].min(axis=0), *boxes[:, 2:].max(axis=0)).holds(points, reach)]
    return near[(abs(near - at) > 1e-6).any(axis=1)]


def _distances(boxes: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return the distance from each box to each point, with a row per box."""
    beyond = np.maximum(boxes[:, None, :2] - points, points - boxes[:, None, 2:]).clip(0)
    return np.hypot(beyond[..., 0], beyond[..., 1])


def _overlaps(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Tell whether each of `boxes` overlaps each of `others`, with a row for each of `boxes`."""
    meets = (boxes[:, None, :2] < others[:, 2:]) & (others[:, :2] < boxes[:, None, 2:])
    return meets[..., 0] & meets[..., 1]


def _pierced(boxes: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """Tell whether each line passes through each box, with a row per box.

    It does if some part of it lies between both pairs of the box's sides.
    """
    start, step = lines[:, 0], lines[:, 1] - lines[:, 0] + 1e-9
    one, other = (boxes[:, None, :2] - start) / step, (boxes[:, None, 2:] - start) / step
    enters, leaves = np.minimum(one, other).max(axis=2), np.maximum(one, other).min(axis=2)
    return enters.clip(min=0) < leaves.clip(max=1)


def _crossings(lines: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Tell whether each of `lines` crosses each of `others`, with a row for each of `lines`.

    Two lines cross if each has the ends of the other on different sides.
    """

    def parts(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        start, end = (first @ [1, 1j]).T[:, :, None, None]
        return ((second @ [1, 1j] - start) * (end - start).conj()).imag.prod(axis=2) < 0

    return parts(lines, others) & parts(others, lines).T


def _within(boxes: np.ndarray, frame: np.ndarray) -> np.ndarray:
    return Box(*frame).holds(boxes[:, :2]) & Box(*frame).holds(boxes[:, 2:])
