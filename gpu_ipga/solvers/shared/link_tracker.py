"""The link count of one set, kept up to date as single nodes leave and return."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpu_ipga.network.chains import repeatable_types
from gpu_ipga.network.model import Model
from gpu_ipga.support.compiled import jit_inner


class LinkTracker(NamedTuple):
    """The link circuit read both ways, and its state. Few arrays, to keep calls light."""

    rows: np.ndarray  # per row, the columns below
    terms: np.ndarray
    users: np.ndarray  # the rows that have a row as a term
    node_first: np.ndarray  # CSR from a node to its rows
    node_rows: np.ndarray
    sums: np.ndarray  # per row: the sum of its terms, and 1 if its node survives
    stack: np.ndarray
    repeatable: np.ndarray  # the nodes that one walk may meet twice


NODE, FIRST_TERM, FIRST_USER, PARTNER = range(4)


def new_tracker(model: Model) -> LinkTracker:
    wiring = model.derived("link wiring", lambda: _wiring(model))
    fan_out = int(np.diff(wiring[0][:, FIRST_USER].astype(int)).max(initial=0))
    depth = len(model.circuit.stage_start)
    sums = np.zeros((len(model.circuit.node), 2), np.int64)
    sums[: len(model.circuit.seeds), 0] = model.circuit.seeds
    repeatable = np.flatnonzero(np.isin(model.types, list(repeatable_types(model.chains))))
    return LinkTracker(*wiring, sums, np.zeros((depth * fan_out + 1, 2), np.int64), repeatable)


def steps_per_flip(model: Model) -> float:
    """About how many rows a flip visits. It follows each path, so long chains multiply them."""
    return model.derived("steps per flip", lambda: _mean_paths(model))


def _mean_paths(model: Model) -> float:
    circuit = model.circuit
    owners = np.repeat(np.arange(len(circuit.node)), np.diff(circuit.first))
    paths = np.ones(len(circuit.node))
    for low, high in reversed(list(pairwise(circuit.first[circuit.stage_start]))):
        paths += np.bincount(circuit.terms[low:high], paths[owners[low:high]], len(paths))
    return float(paths.sum()) / len(model.network)


def _wiring(model: Model) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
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
    """Start afresh from these survivors. Returns their links."""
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
    """Remove a survivor, or restore a removed node. Returns the change in links."""
    rows, sums, stack, change = tracker.rows, tracker.sums, tracker.stack, 0
    for k in range(np.int64(tracker.node_first[node]), np.int64(tracker.node_first[node + 1])):
        own = tracker.node_rows[np.uint64(k)]
        sums[own, 1] ^= 1
        stack[0, 0], stack[0, 1] = own, sums[own, 0] * (2 * sums[own, 1] - 1)
        height = int(sums[own, 0] != 0)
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


@jit_inner
def links_through(tracker: LinkTracker, slopes: np.ndarray, through: np.ndarray) -> None:
    """The links through every survivor, by a backward pass."""
    rows, sums = tracker.rows, tracker.sums
    through[:] = 0
    for row in range(len(sums) - 1, -1, -1):
        partner = rows[row, PARTNER]
        slope = sums[partner, 0] if partner else 0
        for j in range(np.int64(rows[row, FIRST_USER]), np.int64(rows[row + 1, FIRST_USER])):
            slope += slopes[tracker.users[np.uint64(j)]]
        slopes[row] = slope * sums[row, 1]
        # Rows that take terms from their own node would count its links again.
        own = 0
        for j in range(np.int64(rows[row, FIRST_TERM]), np.int64(rows[row + 1, FIRST_TERM])):
            term = tracker.terms[np.uint64(j)]
            own += sums[term, 0] * int(rows[term, NODE] == rows[row, NODE])
        repeated = sums[partner, 0] * sums[row, 0] * sums[row, 1] if partner > row else 0
        through[rows[row, NODE]] += slopes[row] * (sums[row, 0] - own) - repeated
    for node in tracker.repeatable:  # That pass counts a walk once for each time it meets a node.
        if through[node]:
            through[node] = -flip(tracker, node)
            flip(tracker, node)
