"""Points of a page as the text of SVG paths and lines."""

import numpy as np

WIDTH = 18_000  # Whole numbers keep the paths short.
PIXEL = 20  # in those units, on a desktop
MOST_SYMBOLS = 2500  # A browser paints each cross, triangle and arrowhead on its own.
_STROKES_PER_PATH = 400  # A browser paints one long path that crosses itself very slowly.


def paths(strokes: list[str]) -> list[str]:
    starts = range(0, len(strokes), _STROKES_PER_PATH)
    return ["".join(strokes[k : k + _STROKES_PER_PATH]).replace(" -", "-") for k in starts]


def marks(points: np.ndarray, stroke: str) -> list[str]:
    """Strokes of almost no length, whose caps make circles, squares or diamonds."""
    return paths([f"M{x} {y}{stroke}" for x, y in points.tolist()])


def segments(ends: np.ndarray) -> list[str]:
    """The paths that join each pair of points."""
    rows = np.hstack([ends[:, 0], ends[:, 1] - ends[:, 0]]).tolist()
    return paths([f"M{x} {y}l{across} {down}" for x, y, across, down in rows])


def curves(controls: np.ndarray) -> list[str]:
    """The paths of quadratic curves, each given by its start, its control point and its end."""
    rows = controls.reshape(-1, 6).tolist()
    return paths(["M{} {}Q{} {} {} {}".format(*row) for row in rows])


def polyline(points: np.ndarray) -> str:
    return " ".join(f"{x},{y}" for x, y in points.tolist())
