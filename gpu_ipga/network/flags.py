"""The nodes' attributes that say yes or no in words."""

from collections.abc import Container

import numpy as np

_IS_YES = {
    **dict.fromkeys(("yes", "y", "true", "t", "x", "1"), True),
    **dict.fromkeys(("no", "n", "false", "f", "-", "0"), False),
}
# A column of flags has 1 for yes, 0 for no, and this for any other word.
UNCLEAR = -1
# A column with more unclear cells than this is not one of flags.
_MOST_UNCLEAR = 5


class FlagColumns:
    """Collects the node attributes that may be columns of yes and no.

    An empty cell means no. A few other words are kept as unclear, so that an error can name their
    nodes.
    """

    def __init__(self) -> None:
        self._nodes_by_answer: dict[str, dict[int, list[int]]] = {}

    def add(self, heading: str, node: int, text: str) -> None:
        nodes = self._nodes_by_answer.setdefault(heading, {1: [], 0: [], UNCLEAR: []})
        if len(nodes[UNCLEAR]) <= _MOST_UNCLEAR:
            nodes[_IS_YES.get(text.lower(), UNCLEAR)].append(node)

    def arrays(self, size: int, numeric: Container[str]) -> dict[str, np.ndarray]:
        """Return each column that has proved to hold flags, as an array over `size` nodes.

        A column of only 0 and 1 is among the `numeric` attributes, and is left out here.
        """
        columns = {}
        for heading, nodes in self._nodes_by_answer.items():
            most = min(_MOST_UNCLEAR, len(nodes[1]) + len(nodes[0]) - 1) if nodes[1] else 0
            if heading not in numeric and len(nodes[UNCLEAR]) <= most:
                columns[heading] = np.zeros(size, np.int8)
                columns[heading][nodes[1]], columns[heading][nodes[UNCLEAR]] = 1, UNCLEAR
        return columns
