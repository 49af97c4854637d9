"""Networks from other libraries' objects. None of those libraries is imported for it."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from gpu_ipga.files.tables.adjacency import add_cells
from gpu_ipga.files.tables.edge_layout import EVIDENCE_ROWS, rival_of_plain_ends
from gpu_ipga.files.tables.headings import named_ends, numbers_rows, paired_headings, plain_ends
from gpu_ipga.files.tables.table import as_cell
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.edge_cells import Cells, has_usual_role
from gpu_ipga.network.graph import Network, build_network
from gpu_ipga.network.options import NodeOptions
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.text import listed

_NO_VALUES = ("NAType", "NaTType")  # These are the types of pandas' empty cells.
_TWO_COLUMNS = 'Give just the two columns of the ends, as in edges[["from", "to"]].'


def network_of(graph: Any, own_types: bool) -> Network:
    if hasattr(graph, "get_edgelist"):
        source, add = "the igraph graph", _add_igraph
    elif hasattr(graph, "is_directed"):
        return Network.from_networkx(graph, own_types=own_types)
    elif hasattr(graph, "tocoo"):
        source, add = "the matrix", _add_sparse_matrix
    elif hasattr(graph, "columns"):
        source, add = "the data frame", _add_data_frame
    else:
        raise InputError(
            "A Problem needs a Network, a networkx or igraph graph, a SciPy sparse matrix or a "
            f"data frame of edges, not {type(graph).__name__}. Use read_network for a file."
        )
    add(graph, draft := Draft(source, NodeOptions(own_types=own_types)))
    return build_network(*draft.finish())


def _add_igraph(graph: Any, /, draft: Draft) -> None:
    """Nodes keep their `name`, or that which they had in networkx, or else their number."""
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
    """Nodes are named by their row, from 0."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise draft.fault(f"its shape is {matrix.shape}. Give a square adjacency matrix.")
    draft.require_size(matrix.shape[0])
    cells = matrix.tocoo(copy=True)
    cells.sum_duplicates()
    add_cells(draft, range(matrix.shape[0]), cells)


def _add_data_frame(frame: Any, /, draft: Draft) -> None:
    """Of pandas or Polars, with a row per edge. Names keep their type."""
    headings = list(frame.columns)
    if len(set(headings)) < len(headings):
        raise draft.fault(f"its columns' names repeat. {_TWO_COLUMNS}")
    chosen = [headings[column] for column in _end_columns(frame, draft)]
    ends = [list(map(_name, frame[heading].to_list())) for heading in chosen]
    for heading, names in zip(chosen, ends, strict=True):
        if None in names:
            raise draft.fault(
                f"row {names.index(None)} has no {heading!r}. Drop such rows, as with dropna()."
            )
    nodes = draft.add_nodes(end for edge in zip(*ends, strict=True) for end in edge)
    if len(set(map(str, draft.index))) < len(draft.index):
        raise draft.fault("a name is both a number and text. Convert them with astype(str).")
    draft.add_numbered_edges(nodes.reshape(-1, 2))
    others = {str(heading): _cells(frame[heading]) for heading in headings if heading not in chosen}
    # An index with a name such as line_id holds ids. One without a name only numbers the rows.
    if has_usual_role(index := str(getattr(getattr(frame, "index", None), "name", ""))):
        others.setdefault(index, frame.index.to_list())
    draft.describe_last_edges(len(frame), others)
    draft.weighted = "weight" in map(str.casefold, map(str, headings))
    draft.notes.append(f"Read the edges from the columns {chosen[0]!r} and {chosen[1]!r}.")


def _cells(column: Any) -> Cells:
    """A copy, so that a later change to the frame does not reach the network."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return np.array(column)
    cells = column.to_list()
    if any(kind.__name__ in _NO_VALUES for kind in set(map(type, cells))):
        return [None if type(cell).__name__ in _NO_VALUES else cell for cell in cells]
    return list(cells)


def _end_columns(frame: Any, draft: Draft) -> tuple[int, int]:
    headings = list(map(str, frame.columns))
    if plain := plain_ends(headings):
        first = frame.head(EVIDENCE_ROWS)
        columns = (map(as_cell, map(_name, first[heading].to_list())) for heading in first.columns)
        if not rival_of_plain_ends(plain, headings, list(map(list, zip(*columns, strict=True)))):
            return plain
    elif ends := named_ends(headings):
        return ends
    elif len(pairs := paired_headings(headings)) == 1:
        return pairs[0]
    if len(headings) == 2 and not any(map(numbers_rows, headings)):
        return 0, 1
    remedy = _TWO_COLUMNS
    if len(frame) == len(headings):
        remedy += " For an adjacency matrix, use networkx.from_pandas_adjacency."
    raise draft.fault(f"it is unclear which of {listed(headings)} are the ends. {remedy}")


def _name(cell: Any) -> Hashable:
    """None for a missing one. A column with a gap turns 2 into 2.0."""
    if cell is None or type(cell).__name__ in _NO_VALUES:
        return None
    if isinstance(cell, float) and not np.isfinite(cell):
        return None
    if isinstance(cell, list):
        return tuple(cell)
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell
