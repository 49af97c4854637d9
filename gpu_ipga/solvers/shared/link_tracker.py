"""The count of the routes that a set leaves, kept up to date as single nodes leave and return.

A "link" in the names here is a route, and never an edge. `network/links.py` explains the link
circuit, in which each row belongs to a node and is a sum of earlier rows, its terms.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpu_ipga.network.chains import repeatable_types
from gpu_ipga.network.model import Model
from gpu_ipga.network.types import UNTYPED
from gpu_ipga.support.compiled import jit, jit_inner


class LinkTracker(NamedTuple):
    """The link circuit, readable in both directions, and its state for one set.

    The data is packed into few arrays, since each array makes a kernel's call slower.

    Attributes
    ----------
    rows
        Shape (rows + 1, 4). NODE is the row's node. FIRST_TERM and FIRST_USER are where its entries
        in `terms` and `users` begin. PARTNER is the row by which it is multiplied to count routes,
        or 0 if it has none.
    terms
        The rows that each row adds up.
    users
        The rows that have each row as a term.
    node_first, node_rows
        The rows of each node, as CSR arrays.
    sums
        Shape (rows, 2). Column 0 is the sum of a row's terms, and column 1 is 1 if its node
        survives. The row's value is the product of the two.
    stack
        Scratch for `flip`. Each entry is a row and a change in its value.
    repeatable
        The nodes that one route may meet twice.
    pending
        For each row, a change that it has yet to pass on. It is empty unless the circuit is so
        dense that `flip` goes row by row.
    """

    rows: np.ndarray
    terms: np.ndarray
    users: np.ndarray
    node_first: np.ndarray
    node_rows: np.ndarray
    sums: np.ndarray
    stack: np.ndarray
    repeatable: np.ndarray
    pending: np.ndarray


# These are the columns of `LinkTracker.rows`.
NODE, FIRST_TERM, FIRST_USER, PARTNER = range(4)


def new_tracker(model: Model) -> LinkTracker:
    """Return a tracker for this model. Call `recount` before any `flip`."""
    wiring, circuit = model.derived("link wiring", lambda: _wiring(model)), model.circuit
    fan_out = int(np.diff(wiring[0][:, FIRST_USER].astype(int)).max(initial=0))
    sums = np.zeros((len(circuit.node), 2), np.int64)
    sums[: len(circuit.seeds), 0] = circuit.seeds
    stack = np.zeros((len(circuit.stage_start) * fan_out + 1, 2), np.int64)
    kinds = repeatable_types(model.chains)
    # A route that meets a node twice may also use an edge twice, and the edges' nodes have no type.
    repeatable = np.flatnonzero(np.isin(model.types, [*kinds, UNTYPED] if kinds else []))
    is_dense = steps_per_flip(model) == _steps_row_by_row(model)
    return LinkTracker(*wiring, sums, stack, repeatable, np.zeros(len(sums) * is_dense, np.int64))


def steps_per_flip(model: Model) -> float:
    """Estimate the work of one `flip`.

    A flip follows each path through the circuit, unless so many paths merge that going row by row
    is quicker.
    """
    return min(model.derived("mean paths", lambda: _mean_paths(model)), _steps_row_by_row(model))


def _steps_row_by_row(model: Model) -> float:
    return len(model.circuit.terms) / 4 + 4 * len(model.circuit.node)


def _mean_paths(model: Model) -> float:
    """Return how many paths through the circuit begin at the rows of a node, on average."""
    circuit = model.circuit
    owners = np.repeat(np.arange(len(circuit.node)), np.diff(circuit.first))
    paths = np.ones(len(circuit.node))
    for low, high in reversed(list(pairwise(circuit.first[circuit.stage_start]))):
        paths += np.bincount(circuit.terms[low:high], paths[owners[low:high]], len(paths))
    return float(paths.sum()) / len(model.network)


def _wiring(model: Model) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the first five fields of a `LinkTracker`, which all trackers of a model share."""
    circuit, count = model.circuit, len(model.circuit.node)
    rows = np.zeros((count + 1, 4), np.uint32)
    rows[:-1, NODE], rows[:, FIRST_TERM] = circuit.node, circuit.first
    rows[1:, FIRST_USER] = np.cumsum(np.bincount(circuit.terms, minlength=count))
    # Row 0 is a source and never a factor, so 0 can mean that a row has no partner.
    rows[circuit.products, PARTNER] = circuit.products[:, ::-1]
    owners = np.repeat(np.arange(count, dtype=np.uint32), np.diff(circuit.first))
    node_first = np.cumsum(np.bincount(circuit.node + 1, minlength=len(model.network) + 1))
    return (
        rows,
        circuit.terms.view(np.uint32),
        owners[np.argsort(circuit.terms, kind="stable")],
        node_first.astype(np.uint32),
        np.argsort(circuit.node, kind="stable").astype(np.uint32),
    )


@jit_inner
def recount(tracker: LinkTracker, alive: np.ndarray) -> int:
    """Start afresh from these survivors, and return the number of routes among them."""
    rows, sums, links = tracker.rows, tracker.sums, 0
    for row in range(len(sums)):
        start, stop = np.int64(rows[row, FIRST_TERM]), np.int64(rows[row + 1, FIRST_TERM])
        total = sums[row, 0] if start == stop else 0  # A source keeps its seed.
        for k in range(start, stop):
            term = tracker.terms[np.uint64(k)]
            total += sums[term, 0] * sums[term, 1]
        sums[row, 0], sums[row, 1] = total, alive[rows[row, NODE]]
        partner = rows[row, PARTNER]
        if 0 < partner < row:
            links += total * sums[partner, 0] * sums[row, 1]
    return links


@jit_inner
def flip(tracker: LinkTracker, node: int) -> int:
    """Remove a survivor, or restore a removed node. Return the change in the number of routes."""
    rows, sums, stack, change = tracker.rows, tracker.sums, tracker.stack, 0
    for k in range(np.int64(tracker.node_first[node]), np.int64(tracker.node_first[node + 1])):
        own = tracker.node_rows[np.uint64(k)]
        sums[own, 1] ^= 1
        stack[0, 0], stack[0, 1] = own, sums[own, 0] * (2 * sums[own, 1] - 1)
        height = int(sums[own, 0] != 0)
        if len(tracker.pending):
            change, height = change + _pass_on_row_by_row(tracker, own, stack[0, 1]), 0
        while height:
            height -= 1
            row, step = stack[height, 0], stack[height, 1]
            partner = rows[np.uint64(row), PARTNER]
            change += int(partner > 0) * step * sums[partner, 0] * sums[partner, 1]
            start, stop = rows[np.uint64(row), FIRST_USER], rows[np.uint64(row + 1), FIRST_USER]
            for j in range(np.int64(start), np.int64(stop)):
                user = tracker.users[np.uint64(j)]
                sums[user, 0] += step
                stack[np.uint64(height), 0], stack[np.uint64(height), 1] = user, step
                height += sums[user, 1]
    return change


@jit
def _pass_on_row_by_row(tracker: LinkTracker, first: np.uint32, step: int) -> int:
    """Spread a change of `step` from the row `first`, and return the change in routes.

    Each later row gathers its changes, and passes them on together.
    """
    rows, sums, pending, change = tracker.rows, tracker.sums, tracker.pending, 0
    pending[first] = step
    for row in range(np.int64(first), len(sums)):
        step, pending[row], partner = pending[row], 0, rows[row, PARTNER]
        if step:
            change += int(partner > 0) * step * sums[partner, 0] * sums[partner, 1]
            for user in tracker.users[rows[row, FIRST_USER] : rows[row + 1, FIRST_USER]]:
                sums[user, 0] += step
                pending[user] += step * sums[user, 1]
    return change


@jit_inner
def links_through(tracker: LinkTracker, slopes: np.ndarray, through: np.ndarray) -> None:
    """Fill `through` with the number of routes through each survivor, by a backward pass.

    `slopes` gets, for each row, the routes that one more unit of its value would add.
    """
    rows, sums = tracker.rows, tracker.sums
    through[:] = 0
    for row in range(len(sums) - 1, -1, -1):
        partner = rows[row, PARTNER]
        slope = sums[partner, 0] if partner else 0
        for j in range(np.int64(rows[row, FIRST_USER]), np.int64(rows[row + 1, FIRST_USER])):
            slope += slopes[tracker.users[np.uint64(j)]]
        slopes[row] = slope * sums[row, 1]
        # Rows that take terms from their own node would count its routes again.
        own = 0
        for j in range(np.int64(rows[row, FIRST_TERM]), np.int64(rows[row + 1, FIRST_TERM])):
            term = tracker.terms[np.uint64(j)]
            own += sums[term, 0] * int(rows[term, NODE] == rows[row, NODE])
        repeated = sums[partner, 0] * sums[row, 0] * sums[row, 1] if partner > row else 0
        through[rows[row, NODE]] += slopes[row] * (sums[row, 0] - own) - repeated
    # The pass above counts a route each time that it meets a node, so these nodes are counted anew.
    for node in tracker.repeatable:
        if through[node]:
            through[node] = -flip(tracker, node)
            flip(tracker, node)
