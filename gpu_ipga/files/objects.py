"""Networks from other libraries' objects, without importing those libraries."""

from typing import Any

import numpy as np

from gpu_ipga.files.frames import add_frames
from gpu_ipga.files.tables.adjacency import add_cells
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.graph import Network, build_network
from gpu_ipga.network.options import NodeOptions
from gpu_ipga.support.errors import InputError


def network_of(graph: Any, own_types: bool) -> Network:
    """Make a network from a networkx or igraph graph, a sparse matrix, or data frames."""
    if hasattr(graph, "get_edgelist"):
        source, add = "the igraph graph", _add_igraph
    elif hasattr(graph, "is_directed"):
        return Network.from_networkx(graph, own_types=own_types)
    elif hasattr(graph, "tocoo"):
        source, add = "the matrix", _add_sparse_matrix
    elif hasattr(graph, "columns"):
        source, add, graph = "the data frame", add_frames, (graph,)
    elif isinstance(graph, tuple) and [hasattr(each, "columns") for each in graph] == [True] * 2:
        source, add = "the data frames", add_frames
    else:
        raise InputError(
            "A Problem needs a Network, a networkx or igraph graph, a SciPy sparse matrix or a "
            f"data frame of edges, not {type(graph).__name__}. Use read_network for a file."
        )
    add(graph, draft := Draft(source, NodeOptions(own_types=own_types)))
    return build_network(*draft.finish())


def _add_igraph(graph: Any, /, draft: Draft) -> None:
    """Add an igraph graph, naming nodes by their `name`, their networkx name or their number."""
    columns = {key: graph.vs[key] for key in graph.vs.attributes()}
    names: Any = range(graph.vcount())
    if given := columns.pop("name", None) or columns.pop("_nx_name", None):
        if len(set(given) - {None}) == len(given):
            names = given
        else:
            columns["name"] = given
            draft.notes.append(
                "Named the nodes by number, since their names repeat or are missing."
            )
    for node, name in enumerate(names):
        draft.add_node(name, {key: column[node] for key, column in columns.items()})
    draft.add_numbered_edges(np.array(graph.get_edgelist(), np.int32).reshape(-1, 2))
    draft.describe_last_edges(graph.ecount(), {key: graph.es[key] for key in graph.es.attributes()})
    draft.declare_direction(graph.is_directed())
    draft.weighted = graph.is_weighted()


def _add_sparse_matrix(matrix: Any, /, draft: Draft) -> None:
    """Add a SciPy adjacency matrix, naming the nodes by their row from 0."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise draft.fault(f"its shape is {matrix.shape}. Give a square adjacency matrix.")
    draft.require_size(matrix.shape[0])
    cells = matrix.tocoo(copy=True)
    cells.sum_duplicates()
    add_cells(draft, range(matrix.shape[0]), cells)
