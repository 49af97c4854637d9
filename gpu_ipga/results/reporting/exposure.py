"""The intact network, with each node coloured by its chance of being cut off."""

import math
from functools import cached_property

import numpy as np

from gpu_ipga.network.model import Model
from gpu_ipga.pictures.drawing import has_drawn_nodes
from gpu_ipga.pictures.palette import HEAT, LIGHT_GREY
from gpu_ipga.results.reporting.cut import Cut, GroupRow
from gpu_ipga.results.reporting.shares import chance_in_words, estimated_chance

_COLOURS = np.array([LIGHT_GREY, *HEAT])
# Nodes are coloured by classes of chance, which begin at 1 in 2, 5, 10, 20, 50 and so on.
_STEPS = 1, 2, 5


class Exposure(Cut):
    """A cut that loses nothing, and colours each node by its chance of being cut off.

    `estimates` has the rows value, low and high, with a column for each node. A chance whose low
    end is 0 is too rare to tell, and is drawn as 0.
    """

    def __init__(self, model: Model, estimates: np.ndarray) -> None:
        super().__init__(model, [])
        self._estimates, self._known = estimates, estimates[0] * (estimates[1] > 0)

    @property
    def is_worth_drawing(self) -> bool:
        return has_drawn_nodes(self.network) and bool(self._known.any())

    @cached_property
    def _borders(self) -> np.ndarray:
        """The least chance of each class but the first, rising. They span the known chances."""
        known = self._known[self._known > 0]
        first = math.floor(-math.log10(known.max()))
        odds = np.outer(10.0 ** np.arange(first, first + 5), _STEPS).ravel()
        odds = odds[odds * known.max() > 1]
        # If most nodes would be too unlikely for any class, the classes are made twice as wide.
        is_wide = (known * odds[len(HEAT) - 1] < 1).mean() > 0.5
        return 1 / odds[:: 2 if is_wide else 1][: len(HEAT)][::-1]

    @cached_property
    def _classes(self) -> np.ndarray:
        return self._borders.searchsorted(self._known, "right")

    @property
    def node_colours(self) -> np.ndarray:
        return _COLOURS[self._classes]

    @cached_property
    def colours(self) -> np.ndarray:
        """Grey for each component, and then the classes' colours, so the likeliest is on top."""
        return np.append([LIGHT_GREY] * len(self.sizes), HEAT)

    def legend(self) -> list[tuple[tuple[str, ...], str]]:
        meanings = [f"{chance_in_words(border)} or likelier" for border in self._borders]
        meanings.insert(0, "less likely, or too rare to tell")
        return [((str(_COLOURS[k]),), meanings[k]) for k in np.unique(self._classes)[::-1]]

    def rows(self) -> list[GroupRow]:
        return []

    def states_in_words(self, nodes: np.ndarray) -> list[str]:
        what = "Cut off from supply" if self.model.source_nodes else "Cut off"
        chances = (estimated_chance(*own) for own in self._estimates[:, nodes].T.tolist())
        return [f"{what}: {chance}" for chance in chances]
