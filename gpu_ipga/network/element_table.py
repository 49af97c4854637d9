"""What can fail, as a data frame."""

from typing import Any

import numpy as np

from gpu_ipga.network.elements import Elements
from gpu_ipga.support.assumptions import NODES
from gpu_ipga.support.notebook import data_frame


def element_table(elements: Elements) -> Any:
    """Return a row per element. Where nodes and edges fail, each lacks the other's columns."""
    network = elements.network
    if elements.fail == NODES:
        return network.to_pandas()
    edges, places = elements.edges, np.arange(elements.node_count, len(elements))
    columns: dict[str, Any] = {"name": elements.names_at(places)}
    for heading, ends in zip(("source", "target"), edges.ends.T.tolist(), strict=True):
        columns[heading] = [network.names[node] for node in ends]
    columns |= {name: column for name, column in edges.attributes.items() if name not in columns}
    table = data_frame(columns | {"label": list(map(elements.shown_at, places.tolist()))})
    if not elements.node_count:
        return table
    import pandas  # It is optional, and `data_frame` has made sure that it is there.

    parts = network.to_pandas().assign(kind="node"), table.assign(kind="edge")
    return pandas.concat(parts, ignore_index=True)
