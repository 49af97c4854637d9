"""What all answers share: plotting, drawing, the report, and restoring from a stored record."""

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
# These fields are lists of names, in which JSON turns a tuple, such as an edge, into a list.
_LISTS_OF_NAMES = {"removed", "order", "protected", "attack", "labels", "first_cut_off"}
# A notebook draws a network unasked only up to this size, at which that is still quick.
_MOST_NODES_UNASKED, _MOST_EDGES_UNASKED = 2000, 20_000


class Answer(ABC):
    """The base class of what an analysis returns. A subclass supplies its charts and report."""

    @abstractmethod
    def _charts(self) -> dict[str, Any]:
        """Return the charts by name, each as a function that draws on the axes that it is given."""

    @abstractmethod
    def _report(self) -> Report:
        """Return the content of the answer's HTML page."""

    def plot(self, path: PathLike | None = None, *, ax: "Panels | None" = None) -> "Figure":
        """Plot the answer's charts side by side.

        The description of each answer's class says which charts it has.

        Parameters
        ----------
        path : str or path-like, optional
            A file to save the figure in. Its ending, such as `.png`, `.svg` or `.pdf`, gives the
            format.
        ax : matplotlib.axes.Axes or list of them, optional
            The axes to plot on, one for each chart. With fewer axes than charts, only the first
            charts are plotted. By default, a new figure is made.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the charts.

        Raises
        ------
        InputError
            If `ax` is not matplotlib axes, or `path` ends in no known format.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5), L=1)
        >>> result = gpu_ipga.score(problem, [2])
        >>> len(result.plot().axes)
        1
        """
        from gpu_ipga.pictures.style import plot_charts

        return plot_charts(list(self._charts().values()), path, ax)

    def draw(self, path: PathLike | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """Draw the network with this answer's loss, as its report shows it.

        Parameters
        ----------
        path : str or path-like, optional
            A file to save the figure in. Its ending, such as `.png`, `.svg` or `.pdf`, gives the
            format.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, a new figure is made.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the picture.

        Raises
        ------
        InputError
            If the answer has no picture, as when it was loaded without its network. Also if `ax` is
            not matplotlib axes, or `path` ends in no known format.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5), L=1)
        >>> result = gpu_ipga.score(problem, [2])
        >>> figure = result.draw()
        >>> figure.axes[0].has_data()
        True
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
        """Give a notebook the answer's table and picture, and IPython's terminal neither."""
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
        """Write the answer as one HTML page that needs no other file.

        Parameters
        ----------
        path : str or path-like
            The file to write. An existing file is replaced, and a missing folder is made.
        title : str, default "a network"
            The network's name in the heading, as in "Critical nodes of London".

        Returns
        -------
        pathlib.Path
            The file that was written.

        Raises
        ------
        InputError
            If the folder cannot be written to, if `path` is a file that the network was read from,
            or if the page needs the network and the answer was loaded without it.

        Examples
        --------
        >>> import tempfile
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> problem = gpu_ipga.Problem.plain(nx.path_graph(5), L=1)
        >>> result = gpu_ipga.score(problem, [2])
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     page = result.report(f"{folder}/report.html", title="a line")
        ...     "Critical nodes of a line" in page.read_text(encoding="utf-8")
        True
        """
        return self._report().write(path, title)


def restored(kind: Callable[..., T], stored: Mapping[str, Any]) -> T:
    """Build a `kind` from the entries of a JSON record that name its fields.

    Other entries are ignored. Names and caveats that JSON has turned into lists become tuples
    again.
    """
    known = {name: stored[name] for name in inspect.signature(kind).parameters if name in stored}
    known |= {name: list(map(hashable, known[name])) for name in _LISTS_OF_NAMES if known.get(name)}
    if "caveats" in known:
        known["caveats"] = tuple(known["caveats"])
    return kind(**known)
