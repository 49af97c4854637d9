"""Adjacency matrices and arrays of ends, saved by MATLAB, SciPy or NumPy. Nothing is unpickled."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np

from gpu_ipga.files.formats import matpower
from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.adjacency import add_cells, numbered
from gpu_ipga.files.tables.table import as_cell
from gpu_ipga.network.draft import Draft
from gpu_ipga.support.errors import InputError

_USUAL_NAMES = ("a", "adj", "adjacency", "net", "network", "problem.a", "edges", "edge_index")
# These are the length of a .mat file's header, and the type code of a compressed element.
_MAT_HEADER_BYTES, _MAT_COMPRESSED = 128, 15


def read_mat(source: Source, draft: Draft) -> None:
    if source.data.startswith(b"MATLAB 7.3"):
        raise source.fault("MATLAB 7.3 files are not read. Save it with save(..., '-v7').")
    _read(source, draft, _mat_variables, first_name=1)


def read_npz(source: Source, draft: Draft) -> None:
    _read(source, draft, _npz_variables, first_name=0)


def _read(
    source: Source, draft: Draft, load: Callable[[Source], dict[str, Any]], first_name: int
) -> None:
    """Add the network among the variables that `load` gives, numbering rows from `first_name`."""
    from scipy import sparse

    try:
        with warnings.catch_warnings(action="ignore"):
            variables = load(source)
            if (case := _matpower_case(variables)) and not source.options.variable:
                draft.layout = "a case of MATPOWER"
                return matpower.add_case(source, draft, case, [])
            matrix = _choose(source, variables)
            if _holds_ends(matrix):
                return _add_ends(source, draft, matrix)
            names = numbered(draft, matrix.shape[0], first_name)
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)
            cells = sparse.coo_array(matrix if sparse.issparse(matrix) else matrix.astype(complex))
    except InputError:
        raise
    except Exception as error:  # These loaders pass on whatever a damaged file causes.
        cause = "it holds pickled objects" if "pickle" in str(error) else str(error)[:100]
        raise source.fault(
            f"it is damaged, or is not a plain matrix ({cause}). Save the matrix again."
        ) from None
    draft.notes.append(f"Nodes are named by their row, from {first_name}.")
    add_cells(draft, names, cells)


def _matpower_case(variables: dict[str, Any]) -> dict[str, np.ndarray]:
    """Return the tables of a MATPOWER case among the variables, or none if there is no case."""
    tables = {name.rpartition(".")[2]: value for name, value in variables.items()}
    is_case = {"baseMVA", "bus", "branch"} <= tables.keys()
    return {name: tables[name].real for name in matpower.TABLES if is_case and name in tables}


def _choose(source: Source, variables: dict[str, Any]) -> Any:
    """Return the one variable that holds the network, or refuse if there is not just one."""
    names = [
        name
        for name, value in variables.items()
        if getattr(value, "ndim", 0) == 2
        and value.dtype.kind in "biufc"
        and value.shape[0] == value.shape[1] > 1
    ]
    of_ends = [name for name, value in variables.items() if _holds_ends(value)]
    if not names or source.options.variable:
        names = list(dict.fromkeys(names + of_ends))
    else:
        names += [name for name in of_ends if name.lower() in _USUAL_NAMES and name not in names]
    if wanted := source.options.variable:
        names = [name for name in names if name == wanted]
    elif len(usual := [name for name in names if name.lower() in _USUAL_NAMES]) == 1:
        names = usual
    if len(names) != 1:
        listed = ", ".join(f"{n} {getattr(v, 'shape', '')}" for n, v in variables.items())
        remedy = "Name the network with net.variable"
        if not names:
            remedy = "Save just the two columns of the edges' ends as an array, or as CSV"
            remedy += ", or correct net.variable" if wanted and wanted not in variables else ""
        raise source.fault(
            f"{'several' if names else 'no'} square matrices or arrays of two ends fit, among: "
            f"{listed[:300]}. {remedy}."
        )
    if len(variables) > 1:
        source.notes.append(f"Read the variable {names[0]!r}, and ignored the others.")
    return variables[names[0]]


def _holds_ends(array: Any) -> bool:
    """Tell whether an array is M × 2 or 2 × M, and holds whole numbers or names.

    A 2 × 2 array of numbers with zeros on its diagonal is taken as a matrix instead.
    """
    if not isinstance(array, np.ndarray) or array.ndim != 2 or 2 not in array.shape:
        return False
    if array.dtype.kind == "U":
        return True
    is_whole = array.dtype.kind in "iu" or (array.dtype.kind == "f" and (array % 1 == 0).all())
    return bool(is_whole and (array.shape != (2, 2) or array.diagonal().any()))


def _add_ends(source: Source, draft: Draft, array: np.ndarray) -> None:
    edges = array if array.shape[1] == 2 else array.T
    if array.shape == (2, 2) and array[0, 1] != array[1, 0]:
        raise source.fault(
            "a 2 × 2 array may be a matrix or two edges. Save it as CSV with a header."
        )
    names, numbers = np.unique(edges, return_inverse=True)
    draft.require_size(len(names))
    draft.add_nodes(map(as_cell, names.tolist()))
    draft.add_numbered_edges(numbers.reshape(-1, 2))
    draft.layout = f"an edge in each {'row' if array.shape[1] == 2 else 'column'}"


def _mat_variables(source: Source) -> dict[str, Any]:
    """Load a .mat file's variables, with each field of a struct under the name struct.field."""
    from scipy.io import loadmat, whosmat

    _require_unpacked_size(source)
    for _, shape, kind in whosmat(io.BytesIO(source.data)):
        source.require_bytes(0 if kind in ("sparse", "logical") else math.prod(shape))
    variables: dict[str, Any] = {}
    for name, value in loadmat(io.BytesIO(source.data)).items():
        if fields := getattr(getattr(value, "dtype", None), "names", None):
            variables |= {f"{name}.{field}": value[field].flat[0] for field in fields}
        elif not name.startswith("__"):
            variables[name] = value
    return variables


def _require_unpacked_size(source: Source) -> None:
    """Refuse a .mat file whose compressed elements exceed the limit, before SciPy loads them."""
    data, at, total = source.data, _MAT_HEADER_BYTES, 0
    order = "<" if data[126:128] == b"IM" else ">"
    while data.startswith(b"MATLAB") and at + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        packed, unpacker = data[at + 8 : at + 8 + size], zlib.decompressobj()
        while kind == _MAT_COMPRESSED and packed and not unpacker.eof:
            total += len(unpacker.decompress(packed, 1 << 24))
            source.require_bytes(total)
            packed = unpacker.unconsumed_tail
        at += 8 + size


def _npz_variables(source: Source) -> dict[str, Any]:
    """Load the arrays in a .npy or .npz file by name, or the sparse matrix that they make up."""
    from scipy import sparse

    members = source.archive_members
    if "format.npy" in members:
        return {"matrix": sparse.load_npz(io.BytesIO(source.data))}
    loaded = np.load(io.BytesIO(source.data), allow_pickle=False)
    if not members:
        return {"matrix": loaded}
    # Collections for graph learning store the CSR arrays side by side, as adj_indptr and so on.
    for key in loaded:
        if key.startswith("adj") and key.endswith("indptr"):
            *arrays, shape = (loaded[key[:-6] + k] for k in ("data", "indices", "indptr", "shape"))
            return {"adj": sparse.csr_array(tuple(arrays), shape=tuple(shape))}
    wanted = source.options.variable
    return {key: loaded[key] for key in ([wanted] if wanted and wanted in loaded else loaded)}
