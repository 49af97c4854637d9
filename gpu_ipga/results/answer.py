"""What all answers share: their figures, their report, and their return from a stored record."""

import base64
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from gpu_ipga.results.reporting.report import Report
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.notebook import as_html, ipython_shell
from gpu_ipga.support.storage import PathLike, hashable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from gpu_ipga.pictures.style import Panels

T = TypeVar("T")
_LISTS_OF_NAMES = {"removed", "order", "protected", "attack", "labels", "first_cut_off"}
# A notebook draws a network unasked only up to this size, at which that is still quick.
_MOST_NODES_UNASKED, _MOST_EDGES_UNASKED = 2000, 20_000


class Answer(ABC):
    @abstractmethod
    def _charts(self) -> dict[str, Any]: ...

    @abstractmethod
    def _report(self) -> Report: ...

    def plot(self, path: PathLike | None = None, *, ax: "Panels | None" = None) -> "Figure":
        """A figure of the charts that the class's docstring names. Saved if `path` is given.

        `ax` is matplotlib axes for the first chart, or a list with some for each.
        """
        from gpu_ipga.pictures.style import plot_charts

        return plot_charts(list(self._charts().values()), path, ax)

    def draw(self, path: PathLike | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """A figure of the network with this answer's loss, as its report shows it.

        It is drawn on the matplotlib axes `ax`, or else in a new figure, and is saved if `path`
        is given. An `InputError` is raised if the report has no picture.
        """
        report = self._report()
        if gallery := report.gallery():
            return gallery.draw(path, ax)
        if report.cut is None:
            raise InputError(
                "This answer was stored without its network, so it cannot be drawn. "
                "Compute it again and draw that, or call plot() for its charts."
            )
        raise InputError(
            "This answer has no picture, as no node is known to be cut off, or the network is too "
            "large to draw each node. Call plot() for its charts."
        )

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> dict[str, str]:
        """In a notebook, the picture follows the answer's own table. A terminal shows neither."""
        shell = ipython_shell()
        if shell and "text/html" not in shell.display_formatter.active_types:
            return {}
        table = getattr(self, "_repr_html_", str)()
        return {"text/html": table + self._picture_as_html()}

    def _picture_as_html(self) -> str:
        try:
            report = self._report()
        except InputError:  # An answer that has lost its network still shows its table.
            return ""
        if not report.pictured:
            return ""
        network = report.pictured[0].cut.network
        if len(network) > _MOST_NODES_UNASKED or network.edge_count > _MOST_EDGES_UNASKED:
            return as_html(["The network is large, so call draw() for its picture."], (), ())
        figure: Any = self.draw()
        image = base64.b64encode(figure._repr_png_()).decode()
        return f'<img src="data:image/png;base64,{image}" alt="The network and its loss">'

    def report(self, path: PathLike, title: str = "a network") -> Path:
        """Write the HTML page. Its heading ends in `title`, as in "Critical nodes of London"."""
        return self._report().write(path, title)


def restored(kind: Callable[..., T], stored: Mapping[str, Any]) -> T:
    """From the entries that name its fields, with the tuples that JSON has turned into lists."""
    known = {name: stored[name] for name in inspect.signature(kind).parameters if name in stored}
    known |= {name: list(map(hashable, known[name])) for name in _LISTS_OF_NAMES if known.get(name)}
    if "caveats" in known:
        known["caveats"] = tuple(known["caveats"])
    return kind(**known)
