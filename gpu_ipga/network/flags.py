"""The nodes' attributes that say yes or no in words."""

from collections.abc import Container

import numpy as np

_IS_YES = {
    **dict.fromkeys(("yes", "y", "true", "t", "x", "1"), True),
    **dict.fromkeys(("no", "n", "false", "f", "-", "0"), False),
}


class FlagColumns:
    """An attribute is kept for as long as it holds only such words. An empty cell means no."""

    def __init__(self) -> None:
        self._nodes_with_yes: dict[str, list[int] | None] = {}  # None once another word is met

    def add(self, heading: str, node: int, text: str) -> None:
        if (nodes := self._nodes_with_yes.setdefault(heading, [])) is None:
            return
        if (is_yes := _IS_YES.get(text.lower())) is None:
            self._nodes_with_yes[heading] = None
        elif is_yes:
            nodes.append(node)

    def arrays(self, size: int, numeric: Container[str]) -> dict[str, np.ndarray]:
        """A column of only 0 and 1 is among the `numeric` attributes, and is left out here."""
        return {
            heading: np.isin(np.arange(size), nodes)
            for heading, nodes in self._nodes_with_yes.items()
            if nodes is not None and heading not in numeric
        }
