"""Points of a page as the text of SVG paths and lines."""

import numpy as np

# A page is this wide in its own units. They are fine enough for whole numbers, which keep the paths
# short.
WIDTH = 18_000
# A pixel on a desktop screen is this many of the page's units.
PIXEL = 20
# At most this many symbols of a kind are drawn, since a browser paints each on its own.
MOST_SYMBOLS = 2500
# Paths are split at this length, since a browser is slow to paint a long one that crosses itself.
_STROKES_PER_PATH = 400


def paths(strokes: list[str]) -> list[str]:
    """Join strokes into the texts of a few paths, without the needless space before a minus."""
    starts = range(0, len(strokes), _STROKES_PER_PATH)
    return ["".join(strokes[k : k + _STROKES_PER_PATH]).replace(" -", "-") for k in starts]


def marks(points: np.ndarray, stroke: str) -> list[str]:
    """Return paths with a tiny `stroke` at each point, whose caps make a dot or a symbol."""
    return paths([f"M{x} {y}{stroke}" for x, y in points.tolist()])


def segments(ends: np.ndarray) -> list[str]:
    """Return the paths that join each pair of points."""
    rows = np.hstack([ends[:, 0], ends[:, 1] - ends[:, 0]]).tolist()
    return paths([f"M{x} {y}l{across} {down}" for x, y, across, down in rows])


def curves(controls: np.ndarray) -> list[str]:
    """Return the paths of quadratic curves, each from its start, control point and end."""
    rows = controls.reshape(-1, 6).tolist()
    return paths(["M{} {}Q{} {} {} {}".format(*row) for row in rows])


def polyline(points: np.ndarray) -> str:
    return " ".join(f"{x},{y}" for x, y in points.tolist())
