"""An enlarged copy of the place where losses crowd, in the emptiest part of the picture's rim."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from gpu_ipga.network.traversal import REMOVED
from gpu_ipga.pictures.drawing import Drawing
from gpu_ipga.pictures.sheet import spacings
from gpu_ipga.pictures.strokes import PIXEL, WIDTH

# These are the widths of the inset's marks and of its widest dots, in pixels.
INSET_MARK, INSET_DOT = 9, 7
# A picture with more losses gets no inset, since no single place stands out.
_MOST_LOSSES = 80
# Two losses count as crowded, or as touching, if they are nearer to each other than this.
_CROWDED, _TOUCHING = 26 * PIXEL, 14 * PIXEL
# These radii are tried in the search for a crowd.
_REACHES = tuple(pixels * PIXEL for pixels in (48, 28, 16, 8, 4))
_WIDTHS = 0.42, 0.36, 0.3, 0.25  # The inset takes one of these shares of the picture's width.
# The inset's height is at most these shares of its own width and of the picture's height.
_SHAPE, _TALLEST = 0.8, 0.65
# The enlarged window is this many times as large as the crowd, and the zoom has these limits.
_PADDING, _LEAST_ZOOM, _MOST_ZOOM = 1.5, 1.8, 40
# The inset keeps this distance from the picture's border.
_RIM = 6 * PIXEL
# For a crowd of at most so few losses, this many of the largest `_WIDTHS` are skipped.
_FEW_LOSSES, _STEPS_FOR_FEW = 3, 2
# The inset covers at most these shares of all nodes, and of the nodes of any one colour.
_MOST_HIDDEN, _MOST_HIDDEN_OF_A_COLOUR = 0.06, 0.3
# With more edges than both of these allow, an inset would show only a haze, and be slow to paint.
_MOST_EDGES, _MOST_EDGES_PER_NODE = 20_000, 5
# The inset shrinks to the next of `_WIDTHS` if that uncovers this share of the nodes.
_WORTH_OF_A_SIZE = 0.01


class Box(NamedTuple):
    """A rectangle on the page, where y counts downwards."""

    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def holds(self, points: np.ndarray, margin: float = 0) -> np.ndarray:
        """Tell for each point whether it lies in the box, or within `margin` outside it."""
        x, y = np.moveaxis(points, -1, 0)
        is_across = (self.left - margin <= x) & (x <= self.right + margin)
        return is_across & (self.top - margin <= y) & (y <= self.bottom + margin)

    def overlaps(self, other: "Box") -> bool:
        return bool((np.less(self[:2], other[2:]) & np.less(other[:2], self[2:])).all())


class Inset(NamedTuple):
    """What lies in `window` is shown again in `box`."""

    window: Box
    box: Box

    @property
    def zoom(self) -> float:
        return self.box.width / self.window.width

    def enlarged(self, points: np.ndarray) -> np.ndarray:
        """Where the inset shows these points."""
        return (points - self.window[:2]) * self.zoom + self.box[:2]

    def tether(self) -> np.ndarray:
        """Return the ends of the shortest line from the window to the box."""
        middle = np.add(self.window[:2], self.window[2:]) / 2
        end = middle.clip(self.box[:2], self.box[2:])
        return np.rint([end.clip(self.window[:2], self.window[2:]), end]).astype(int)


def inset_for(drawing: Drawing) -> Inset | None:
    """Choose the inset for a drawing, or return None if no losses crowd or there is no room.

    A layout with discs never gets one, since it leaves room for the losses anyway.
    """
    if drawing.sheet.has_discs or not 2 <= len(drawing.losses) <= _MOST_LOSSES:
        return None
    if len(drawing.sheet.pairs) > max(_MOST_EDGES, _MOST_EDGES_PER_NODE * len(drawing.nodes)):
        return None
    boxes = list(_boxes(drawing.sheet.height))
    crowd = _crowd(drawing.losses, boxes[len(boxes) // 2][1])
    if crowd is None:
        return None
    # The inset may cover no symbol, unless that is one of very many sources or protected elements.
    few = (points for points, _ in drawing.symbols.values() if len(points) <= _MOST_LOSSES)
    marks, choices = np.vstack([drawing.losses, *few]), []
    for step, box in boxes:
        inset = Inset(_window(crowd, box), box)
        if inset.zoom < _LEAST_ZOOM or (len(crowd) <= _FEW_LOSSES and step < _STEPS_FOR_FEW):
            continue
        is_free = not box.holds(marks, _TOUCHING).any() and not box.overlaps(inset.window)
        if is_free and (hidden := _hidden_share(drawing, box)) <= _MOST_HIDDEN:
            choices.append((hidden + _WORTH_OF_A_SIZE * step, inset))
    return min(choices, key=lambda choice: choice[0])[1] if choices else None


def _hidden_share(drawing: Drawing, box: Box) -> float:
    """Return the share of the nodes under this box.

    Hiding much of one colour counts as hiding all.
    """
    is_hidden, ink = box.holds(drawing.points), drawing.ink_of_nodes - REMOVED
    hides_a_colour = np.bincount(ink, is_hidden) > _MOST_HIDDEN_OF_A_COLOUR * np.bincount(ink)
    return 1.0 if hides_a_colour.any() else float(is_hidden.mean())


def _boxes(sheet_height: int) -> Iterator[tuple[int, Box]]:
    """Yield the candidate boxes along the rim, each after its width's position in `_WIDTHS`.

    For each width, the corners come first.
    """
    for step, share in enumerate(_WIDTHS):
        width = round(share * WIDTH)
        height = round(min(_SHAPE * width, _TALLEST * sheet_height))
        for across, down in (*product((1, 0), (0, 1)), (1, 0.5), (0, 0.5), (0.5, 0), (0.5, 1)):
            left = round(_RIM + across * (WIDTH - 2 * _RIM - width))
            top = round(_RIM + down * (sheet_height - 2 * _RIM - height))
            yield step, Box(left, top, left + width, top + height)


def _crowd(losses: np.ndarray, box: Box) -> np.ndarray | None:
    """Return the points of the crowd that gains most from being enlarged to `box`, or None.

    A candidate consists of the crowded losses within one of `_REACHES` of one of them.
    """
    gaps = spacings(losses, 1)
    crowded, gaps = losses[gaps < _CROWDED], gaps[gaps < _CROWDED]
    distances, best, most = np.linalg.norm(crowded[:, None] - crowded, axis=2), None, 0.0
    for reach, from_seed in product(_REACHES, distances):
        is_near = from_seed <= reach
        is_crowd = is_near.sum() > 2 or (is_near.sum() == 2 and gaps[is_near].max() < _TOUCHING)
        if is_crowd:
            zoom = box.width / _window(crowded[is_near], box).width
            parted = (gaps[is_near] * zoom / _CROWDED).clip(max=1).sum()
            if parted > most:
                best, most = crowded[is_near], parted
    return best


def _window(crowd: np.ndarray, box: Box) -> Box:
    """Return a frame round the crowd that has the shape of `box`."""
    size, low, high = np.array([box.width, box.height]), crowd.min(axis=0), crowd.max(axis=0)
    half = size / 2 * max(_PADDING * ((high - low) / size).max(), 1 / _MOST_ZOOM)
    return Box(*np.ravel([(low + high) / 2 - half, (low + high) / 2 + half]).round(1).tolist())
