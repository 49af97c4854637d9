"""A drawing of a network on matplotlib axes, with the marks and names that a report has."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection, PathCollection
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Rectangle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Affine2D

from gpu_ipga.pictures.drawing import WIDEST_MARK, Drawing
from gpu_ipga.pictures.inset import INSET_DOT, INSET_MARK, Box, Inset
from gpu_ipga.pictures.labels import DISC, TAG, Subject, place_labels
from gpu_ipga.pictures.palette import BLACK, GREEN, VERMILION, YELLOW, LegendKey
from gpu_ipga.pictures.sheet import WIDEST_DOT
from gpu_ipga.pictures.strokes import PIXEL, WIDTH
from gpu_ipga.pictures.style import Figure

_POINTS = 0.7  # A pixel of the report becomes so many typographic points.
# In pixels, these are a picture's full width, and the width below which it takes a smaller font.
_FULL_WIDTH, _NARROW = WIDTH / PIXEL, 600
_FONT, _NARROW_FONT = 13, 11
_MOST_VECTOR_SHAPES = 20_000  # More would make a PDF slow to open, so they become an image.
_SLATE = "#505862"
# Each kind of symbol has a marker, a colour, and a width as a multiple of a mark's.
_SYMBOLS = {
    "sources": ("^", GREEN, 2.7),
    "safe-sources": ("^", YELLOW, 2.7),
    "kept": ("s", YELLOW, 1.15),
    "guarded": ("P", YELLOW, 1.8),
    "lost": ("D", VERMILION, 1.15),
    "bypassed": ("X", "white", 1.6),
    "severed": ("X", VERMILION, 1.6),
}
_COMPONENT_NAME = {"color": "#1b1f24", "weight": "bold", "style": "italic"}
# Each kind of subject has its name written in this style.
_NAMES: dict[str, dict[str, Any]] = {
    "lost": {"color": "#8f2f00", "weight": "bold"},
    "kept": {"color": BLACK, "weight": "bold"},
    "source": {"color": "#006b4e", "weight": "bold"},
    "plain": {"color": "#333333"},
    TAG: _COMPONENT_NAME,
    DISC: _COMPONENT_NAME,
}
_ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}
_ARROWHEAD = Path([(0.45, 0), (-0.45, 0.3), (-0.45, -0.3), (0.45, 0)], closed=True)


def figure_for(drawing: Drawing) -> Axes:
    """Return the axes of a new figure, in which the drawing is as large as in a report."""
    inches = _FULL_WIDTH * _POINTS / 72
    size = inches, inches * drawing.sheet.height / WIDTH + 0.7
    return Figure(figsize=size, layout="constrained").add_subplot()


class NetworkChart(Artist):
    """An artist that adds a drawing's shapes to the axes, and paints nothing itself.

    The size of axes is final only when they are rendered. This artist is rendered first, and then
    sizes the marks and places the names. `subjects` takes a mark's and a dot's width in pixels,
    and `spots` are the points of all nodes and marks.
    """

    zorder = -1

    def __init__(
        self,
        ax: Axes,
        drawing: Drawing,
        arrows: np.ndarray,
        inset: Inset | None,
        spots: np.ndarray,
        subjects: Callable[[float, float], Sequence[Subject]],
    ) -> None:
        super().__init__()
        self._ax, self._drawing, self._inset = ax, drawing, inset
        self._spots, self._subjects = spots, subjects
        self._scene = _Scene(ax, drawing, arrows, Box(0, 0, WIDTH, drawing.sheet.height))
        ax.set_aspect("equal")
        ax.set_axis_off()
        if inset:
            self._enlarged = _Scene(_inset_axes(ax, inset), drawing, arrows, inset.window)
        self._leaders = LineCollection([], colors=BLACK, linewidths=_POINTS, zorder=10)
        ax.add_collection(self._leaders, autolim=False)
        # A name is the user's text, so dollar signs and backslashes in it mean nothing.
        look: dict[str, Any] = {"parse_math": False, "usetex": False, "in_layout": False}
        look |= {"va": "center", "zorder": 11}
        look["path_effects"] = [withStroke(linewidth=3 * _POINTS, foreground="white")]
        self._texts = [
            ax.text(x, y, text, **look, **_NAMES[kind]) for x, y, text, kind, _ in subjects(1, 1)
        ]
        self.set_in_layout(False)
        ax.add_artist(self)

    def draw(self, renderer: Any) -> None:
        """Size the marks and place the names, now that the size of the axes is final."""
        ax, drawing = self._ax, self._drawing
        (left, right), (top, bottom) = ax.get_xlim(), sorted(ax.get_ylim())
        width = ax.bbox.width / renderer.points_to_pixels(_POINTS)
        pixel, font = abs(right - left) / width, _NARROW_FONT if width < _NARROW else _FONT
        mark = min(drawing.mark_width / np.sqrt(PIXEL * pixel), WIDEST_MARK)
        dot = min(drawing.sheet.node_width / pixel, WIDEST_DOT)
        self._scene.resize(pixel, mark, dot)
        if self._inset:
            self._enlarged.resize(pixel / self._inset.zoom, INSET_MARK, INSET_DOT)
        frame = Box(left, top, right, bottom)
        subjects = self._subjects(mark, dot)
        labels = place_labels(subjects, self._spots, frame, self._inset, pixel, font)
        for text, label in zip(self._texts, labels, strict=True):
            text.set_visible(label is not None)
            if label:
                text.set(x=label.x, y=label.y, ha=_ALIGNMENTS[label.anchor], size=font * _POINTS)
        self._leaders.set_segments([one.leader for one in labels if one and one.leader is not None])


class _Scene:
    """The shapes of a drawing on one axes, which show what lies in `frame`."""

    def __init__(self, ax: Axes, drawing: Drawing, arrows: np.ndarray, frame: Box) -> None:
        self._ax, self._drawing = ax, drawing
        self._lines(drawing.lost_lines, VERMILION, drawing.line_width, drawing.lost_line_opacity)
        if areas := drawing.areas():
            discs = [Circle((x, y), radius) for x, y, radius, _ in areas]
            if drawing.areas_cover_lost_lines:
                self._add(PatchCollection(discs, facecolors="white", alpha=0.9, linewidths=0))
            colours = [colour for *_, colour in areas]
            opacity = drawing.area_opacity
            self._add(PatchCollection(discs, facecolors=colours, alpha=opacity, linewidths=0))
        for colour, ends in drawing.lines():
            self._lines(ends, colour, drawing.line_width, drawing.line_opacity)
        self._arrows = self._scatter(arrows[:, 1], color=_SLATE, linewidths=0)
        angles = -np.angle((arrows[:, 1] - arrows[:, 0]) @ [1, 1j])  # The page's y runs downwards.
        self._arrows.set_paths([_ARROWHEAD.transformed(Affine2D().rotate(a)) for a in angles])
        self._curves(lost=False, colour=BLACK, scale=1.7)
        self._curves(lost=False, colour=YELLOW)
        self._curves(lost=True, colour=VERMILION)
        self._dots = []
        for dots in drawing.dots():
            # A hollow dot is a coloured one with a smaller white one on top.
            for colour, scale in [(dots.colour, 1), ("white", 0.6)][: 1 + dots.is_hollow]:
                self._dots.append((self._scatter(dots.points, c=colour, lw=0), dots, scale))
        self._symbols = []
        for kind, (points, scale) in drawing.symbols.items():
            marker, colour, width = _SYMBOLS[kind]
            shapes = self._scatter(points, marker=marker, c=colour, edgecolors=BLACK, gid=kind)
            self._symbols.append((shapes, scale * width))
        ax.set(xlim=(frame.left, frame.right), ylim=(frame.bottom, frame.top))

    def resize(self, pixel: float, mark: float, dot: float) -> None:
        """Set the size of all dots, symbols and arrowheads.

        `pixel` is a pixel's length in the drawing's units. `mark` and `dot` are widths in pixels.
        """
        widths = [(self._arrows, np.clip(1.3 * dot, 4, WIDEST_MARK))]
        for shapes, dots, scale in self._dots:
            widths.append((shapes, scale * max(dots.least, min(dots.room / pixel, dot))))
        for shapes, scale in self._symbols:
            widths.append((shapes, scale * mark))
            shapes.set_linewidth(0.13 * mark * _POINTS)
        for shapes, width in widths:
            shapes.set_sizes([(width * _POINTS) ** 2])

    def _lines(self, ends: np.ndarray, colour: str, width: float, opacity: float) -> None:
        lines = LineCollection(list(ends), colors=colour, linewidths=width * _POINTS, alpha=opacity)
        self._add(lines).set_rasterized(len(ends) > _MOST_VECTOR_SHAPES)

    def _curves(self, lost: bool, colour: str, scale: float = 1) -> None:
        marks, codes = self._drawing.edge_marks, [Path.MOVETO, Path.CURVE3, Path.CURVE3]
        paths = [Path(controls, codes) for controls in marks.curves(lost)]
        width = scale * marks.line_width(lost) * _POINTS
        self._add(PathCollection(paths, facecolors="none", edgecolors=colour, linewidths=width))

    def _scatter(self, points: np.ndarray, **look: Any) -> PathCollection:
        is_heavy = len(points) > _MOST_VECTOR_SHAPES
        return self._ax.scatter(points[:, 0], points[:, 1], zorder=1, rasterized=is_heavy, **look)

    def _add(self, shapes: Any) -> Any:
        shapes.set_zorder(1)  # All have the same, so they are painted in the order of adding.
        return self._ax.add_collection(shapes, autolim=False)


def _inset_axes(ax: Axes, inset: Inset) -> Axes:
    """Frame the inset's window, tie it to its box by a line, and return new axes in that box."""
    window, box = inset
    look: dict[str, Any] = {"color": _SLATE, "linewidth": _POINTS, "zorder": 4}
    ax.add_patch(Rectangle(window[:2], window.width, window.height, fill=False, **look))
    ax.add_line(Line2D(*inset.tether().T, linestyle="--", **look))
    # The drawing counts y downwards, and the bounds of axes must count it upwards.
    upwards = Affine2D().scale(1, -1) + ax.transData
    inner = ax.inset_axes((box.left, -box.bottom, box.width, box.height), transform=upwards)
    inner.set(xticks=[], yticks=[], facecolor="white")
    inner.spines[:].set(visible=True, color=_SLATE, linewidth=_POINTS)
    return inner


def add_legend(ax: Axes, keys: Sequence[LegendKey]) -> None:
    """Add a legend below the axes, in as many columns as fit."""
    font = _NARROW_FONT * _POINTS
    room = ax.get_position(original=True).width * ax.figure.bbox.width * 72 / ax.figure.dpi
    widths = [(0.55 * len(key.meaning) + 3.5) * font for key in keys]

    def fits(columns: int) -> bool:
        return sum(map(max, np.array_split(widths, columns))) <= room

    ax.legend(
        list(map(_handle, keys)),
        [key.meaning for key in keys],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=max(filter(fits, range(1, len(keys) + 1)), default=1),
        handler_map={tuple: HandlerTuple(ndivide=None, pad=0)},
        fontsize=font,
        frameon=False,
        handlelength=1.6,
        handletextpad=0.5,
        columnspacing=1.2,
    )


def _handle(key: LegendKey) -> Any:
    """Return the sample that the legend shows for this entry."""

    def marker(shape: str, face: str, edge: str, size: float = 6) -> Line2D:
        return Line2D([], [], ls="", marker=shape, mfc=face, mec=edge, mew=0.8, ms=size)

    if key.kind in _SYMBOLS:
        shape, colour, width = _SYMBOLS[key.kind]
        return marker(shape, colour, BLACK, min(5 * width, 8))
    if key.kind == "line":
        return Line2D([], [], color=VERMILION)
    if key.kind == "dot":
        return tuple(marker("o", colour, colour) for colour in key.colours)
    return marker("s" if key.kind == "window" else "o", "white", _SLATE)
