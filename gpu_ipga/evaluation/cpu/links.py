"""The link circuit, which counts the routes, run for a tile of individuals.

The code's "links" are the glossary's routes, and `network/links.py` explains the circuit.

The caches limit its speed, so each row is as narrow as its intact value allows. Most rows fit a
byte, and one pass does those for all 128 lanes. The rest take passes of 64, 32 or 16 lanes.
"""

from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.evaluation.cpu.lanes import (
    ROW_BYTES,
    TILE,
    WORD_BYTES,
    filled,
    keep,
    lane_count,
    load,
    load_row,
    load_widened,
    prefetch,
    store,
    widen,
)
from gpu_ipga.network.links import LinkCircuit
from gpu_ipga.network.traversal import gather_rows
from gpu_ipga.support.compiled import jit_inner

_CACHED_ROWS = 8_000  # A larger circuit waits for memory, unless rows are asked for early.
# Rows are prefetched this many terms before they are needed.
_LOOK_AHEAD = 24
_COUNTING, _NARROW, _WIDE = range(3)
# A product of two narrow rows is small if its intact value is below this. Small products are added
# in runs, without widening the lanes any further.
_SMALL_PRODUCT = 2**14


class LaneCircuit(NamedTuple):
    """A link circuit whose rows are sorted by kind: counting, then narrow, then wide.

    The terms of a counting row are nodes, and it counts the survivors among them. The terms of the
    other rows are earlier rows. Counting and narrow rows fit a byte for each lane.
    """

    # The first row of each of the three kinds.
    kind_start: np.ndarray
    # For each row, the node whose removal makes it zero.
    node: np.ndarray
    # Row r adds the terms `terms[first[r] : first[r + 1]]`.
    first: np.ndarray
    # The terms of all rows, followed by `_LOOK_AHEAD` zeros so that prefetching can read ahead.
    terms: np.ndarray
    # The pairs of rows whose products add up to the routes, end to end. Small products come first.
    products: np.ndarray
    # Where in `products` each run of small products starts, and where the last one ends. The sum of
    # a run fits 16 bits.
    run_start: np.ndarray


def lane_circuit(circuit: LinkCircuit) -> tuple[LaneCircuit, np.ndarray]:
    """Rearrange a circuit for the kernel. All its seeds must be 1.

    The second result gives, for each product in the new order, its number in `circuit`.
    """
    seeds = len(circuit.seeds)  # A seed becomes a row that counts its own node.
    first = np.append(np.arange(seeds), circuit.first[seeds:] + seeds)
    terms = np.append(np.arange(seeds, dtype=np.int32), circuit.terms)
    intact = circuit.intact_values()
    kind = np.where(intact < 256, _NARROW, _WIDE)
    kind[(kind == _NARROW) & (np.maximum.reduceat(terms, first[:-1]) < seeds)] = _COUNTING

    is_read = np.zeros(len(kind), bool)
    is_read[terms[np.repeat(kind != _COUNTING, np.diff(first))]] = True
    is_read[circuit.products] = True
    rows = np.flatnonzero(is_read)
    rows = rows[np.argsort(kind[rows], kind="stable")]
    kind_start, renumbered = kind[rows].searchsorted(range(3)), np.zeros(len(kind), np.int32)
    renumbered[rows] = np.arange(len(rows))
    first, terms = gather_rows(first, terms, rows)
    counted, added = np.split(terms, [first[kind_start[_NARROW]]])
    terms = np.concatenate(
        [circuit.node[counted], renumbered[added], np.zeros(_LOOK_AHEAD, np.int32)]
    )

    products = renumbered[circuit.products]
    is_wide, bounds = products >= kind_start[_WIDE], intact[circuit.products].prod(axis=1)
    is_small = ~is_wide.any(axis=1) & (bounds < _SMALL_PRODUCT)
    # Products are also sorted by the widths of their rows, so that branches are predictable.
    order = np.lexsort((*is_wide.T, ~is_small))
    run = np.cumsum(bounds[is_small]) // (2**16 - _SMALL_PRODUCT)
    run_start = 2 * np.append(np.unique(run, return_index=True)[1], len(run))
    arrays = kind_start, circuit.node[rows], first, terms, products[order].ravel(), run_start
    return LaneCircuit(*arrays), order


@jit_inner
def count_links(
    circuit: LaneCircuit,
    worth: np.ndarray | None,
    alive: np.ndarray,
    narrow: np.ndarray,
    wide: np.ndarray,
    individuals: int,
    links: np.ndarray,
) -> None:
    """Fill `links` with the number of routes that survive in each of the first lanes.

    `alive` has a word per node, and `individuals` is the number of lanes in use. `narrow` and
    `wide` are two views of one working array, which has ROW_BYTES for each row. If `worth` is
    given, its entry for each product takes the place of that product's second row.
    """
    _run_narrow_rows(circuit, alive, narrow)
    _, node, first, terms, products, run_start = circuit
    zero = filled(load_row(wide, 0), 0)
    width = lane_count(zero)
    first_wide, is_far = np.int64(circuit.kind_start[_WIDE]), len(node) > _CACHED_ROWS
    for lane in range(0, individuals, width):
        for row in range(first_wide, len(node)):
            total = zero
            for at in range(np.int64(first[np.uint64(row)]), np.int64(first[np.uint64(row + 1)])):
                if is_far:
                    _prefetch_row(narrow, terms[np.uint64(at + _LOOK_AHEAD)])
                total = total + _value(terms[np.uint64(at)], first_wide, narrow, wide, lane)
            word = load(alive, node[np.uint64(row)] * WORD_BYTES, WORD_BYTES)
            store(wide, row * width, keep(total, word, lane))
        if worth is None:
            count = widen(zero)
            for run in range(len(run_start) - 1):
                total = zero
                for at in range(np.int64(run_start[run]), np.int64(run_start[run + 1]), 2):
                    if is_far:
                        prefetch(narrow, products[min(at + 32, len(products) - 2)] * TILE + lane)
                        prefetch(narrow, products[min(at + 33, len(products) - 1)] * TILE + lane)
                    left = load_widened(narrow, products[np.uint64(at)] * TILE + lane, zero)
                    right = load_widened(narrow, products[np.uint64(at + 1)] * TILE + lane, zero)
                    total = total + left * right
                count = count + widen(total)
            for at in range(np.int64(run_start[-1]), len(products), 2):
                left = widen(_value(products[at], first_wide, narrow, wide, lane))
                right = widen(_value(products[at + 1], first_wide, narrow, wide, lane))
                count = count + left * right
            store(links, lane, count)
        else:
            value = widen(widen(zero))
            for at in range(len(worth)):
                walks = widen(widen(_value(products[2 * at], first_wide, narrow, wide, lane)))
                value = value + walks * filled(value, worth[at])
            store(links, lane, value)


@jit_inner
def _run_narrow_rows(circuit: LaneCircuit, alive: np.ndarray, narrow: np.ndarray) -> None:
    """Compute the counting rows and the narrow rows into `narrow`, for all lanes at once."""
    node, first, terms = circuit.node, circuit.first, circuit.terms
    zero = filled(load(narrow, 0, TILE), 0)
    minus_one, is_far, at = filled(zero, -1), len(node) > _CACHED_ROWS, 0
    for row in range(np.int64(circuit.kind_start[_NARROW])):
        total, stop = zero, first[row + 1]
        while True:  # No row is empty.
            if is_far:
                prefetch(alive, terms[np.uint64(at + _LOOK_AHEAD)] * WORD_BYTES)
            word = load(alive, terms[np.uint64(at)] * WORD_BYTES, WORD_BYTES)
            total, at = total - keep(minus_one, word, 0), at + 1
            if at == stop:
                break
        _store_narrow(total, row, node, alive, narrow)
    for row in range(np.int64(circuit.kind_start[_NARROW]), np.int64(circuit.kind_start[_WIDE])):
        total, stop = zero, first[np.uint64(row + 1)]
        while True:
            if is_far:
                _prefetch_row(narrow, terms[np.uint64(at + _LOOK_AHEAD)])
            total, at = total + load(narrow, terms[np.uint64(at)] * TILE, TILE), at + 1
            if at == stop:
                break
        _store_narrow(total, row, node, alive, narrow)


@jit_inner
def _store_narrow(
    total: Any, row: int, node: np.ndarray, alive: np.ndarray, narrow: np.ndarray
) -> None:
    """Store a row's sum, with zero in the lanes where the row's node is removed."""
    if len(node) > _CACHED_ROWS:
        prefetch(alive, node[np.uint64(min(row + 8, len(node) - 1))] * WORD_BYTES)
        _prefetch_row(narrow, row + 8)
    word = load(alive, node[np.uint64(row)] * WORD_BYTES, WORD_BYTES)
    store(narrow, row * TILE, keep(total, word, 0))


@jit_inner
def _value(row: int, first_wide: int, narrow: np.ndarray, wide: np.ndarray, lane: int) -> Any:
    """Load the lanes of a row for the pass that starts at `lane`, widened if the row is narrow."""
    if row < first_wide:
        return load_widened(narrow, row * TILE + lane, load_row(wide, 0))
    return load_row(wide, row * lane_count(load_row(wide, 0)))


@jit_inner
def _prefetch_row(narrow: np.ndarray, row: int) -> None:
    prefetch(narrow, row * ROW_BYTES)
    prefetch(narrow, row * ROW_BYTES + ROW_BYTES // 2)
