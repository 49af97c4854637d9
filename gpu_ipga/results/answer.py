"""What all answers share: their figure, their report, and their return from a stored record."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from gpu_ipga.results.reporting.report import Report
from gpu_ipga.support.storage import PathLike, hashable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from gpu_ipga.pictures.style import Panels

T = TypeVar("T")
_LISTS_OF_NAMES = {"removed", "order", "protected", "attack", "labels", "first_cut_off"}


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
