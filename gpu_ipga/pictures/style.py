"""The look of all figures, and saving them."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from typing import IO, Any

import matplotlib
import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes

from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import PathLike, atomic_file, user_path

Chart = Callable[[Axes], None]
Panels = Axes | Sequence[Axes] | np.ndarray

_SETTINGS = {
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
    "svg.hashsalt": "gpu_ipga",  # The same chart gives the same file.
}


class Figure(matplotlib.figure.Figure):
    """A matplotlib figure that a notebook can show without pyplot."""

    def _repr_png_(self) -> bytes:
        """Render the figure for a notebook, which otherwise needs pyplot to have been used."""
        file = io.BytesIO()
        _render(self, file, "png", dpi=100)
        return file.getvalue()


def new_figure(columns: int = 1, rows: int = 1, **sharing: Any) -> tuple[Figure, list[Any]]:
    """Return a figure in the common style, and a flat list of its axes."""
    figure = Figure(figsize=(max(4.2 * columns, 5.2), 3.4 * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(alpha=0.25, linewidth=0.5)
        panel.set_axisbelow(True)
    return figure, axes


def plot_charts(charts: Sequence[Chart], path: PathLike | None, ax: Panels | None) -> Any:
    """Draw charts, save their figure to `path` if that is given, and return the figure.

    They stand side by side in a new figure. If `ax` is given, as many are drawn as it has axes.
    """
    panels = new_figure(len(charts))[1] if ax is None else list(np.ravel(np.array(ax, object)))
    if not panels or not all(isinstance(panel, Axes) for panel in panels):
        raise InputError("ax must be matplotlib axes, or a list of them, as from plt.subplots().")
    for chart, panel in zip(charts, panels, strict=False):
        chart(panel)
    return save_figure(panels[0].figure.figure, path)


def save_figure(figure: Any, path: PathLike | None) -> Any:
    """Save a figure to `path`, if that is given, in the format of its suffix, and return it."""
    if path is not None:
        path = user_path(path)
        kind = path.suffix[1:].lower() or "png"
        if kind not in figure.canvas.get_supported_filetypes():
            raise InputError(
                f"{path.name} names no format of picture. End it in .png, .svg or .pdf."
            )
        with atomic_file(path, "wb") as file:
            _render(figure, file, kind)
    return figure


def as_data_address(chart: Chart) -> str:
    """Render a chart as an SVG data URL, for an image in a page that loads no other file.

    Its text stays text, which the browser sets in its own fonts.
    """
    file = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure, (panel,) = new_figure()
        figure.set_size_inches(4.6, 3.3)
        chart(panel)
        _render(figure, file, "svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(file.getvalue()).decode()}"


def _render(figure: Figure, file: IO[bytes], kind: str, dpi: int = 160, **options: Any) -> None:
    with warnings.catch_warnings(), matplotlib.rc_context(_SETTINGS):  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=kind, dpi=dpi, **options)
