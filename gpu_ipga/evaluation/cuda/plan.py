"""The graph and the link circuit, as the tables that the kernels read."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpu_ipga.network.links import LinkCircuit
from gpu_ipga.network.model import Model
from gpu_ipga.network.traversal import gather_rows

# Rows with more terms than this are split. One thread adds up a row, and the other threads of its
# warp wait for the longest.
MOST_TERMS = 16
# Only this many nodes can start a flood. A mask that removes them all gets no flood, only labels.
_MOST_SEEDS = 256
# Each table starts at a multiple of this many bytes, the most that the kernels read at once.
_TABLE_ALIGNMENT = 16


class DevicePlan(NamedTuple):
    """The tables of one model, which are uploaded once. The link circuit counts its routes."""

    # The first row of each stage of the circuit, and then the number of rows.
    stage_start: np.ndarray
    # For each row, the node whose removal makes it zero, and its number of terms.
    row_nodes: np.ndarray
    row_lengths: np.ndarray
    # The earlier rows that each row adds, for all rows end to end.
    terms: np.ndarray
    # The pairs of rows whose products add up to the number of routes.
    products: np.ndarray
    # The two ends of each edge, in the order in which a flood sweeps them.
    ends: np.ndarray
    # A flood starts at the first of these nodes that survives.
    seeds: np.ndarray
    # The value of each node. It is empty if the nodes have no values.
    values: np.ndarray
    # What each row of the first stage is worth. It is empty if the nodes have no values.
    weights: np.ndarray
    # The sources of supply. It is empty unless supply counts.
    sources: np.ndarray
    # The tail and head of each arc that supply can use, nearest to the sources first.
    arcs: np.ndarray
    # The number of hops from the first seed to the farthest node of its component.
    depth: int

    def as_words(self, is_short: bool) -> tuple[np.ndarray, list[int]]:
        """Return the tables end to end in 32-bit words, and the word at which each starts.

        `Tile` in kernels/tile.cuh reads this layout. With `is_short`, the numbers of nodes and of
        rows take 16 bits.
        """
        index = np.uint16 if is_short else np.uint32
        first = np.cumsum(self.row_lengths) - self.row_lengths
        # A row's first term may need over 16 bits, so a fourth field has its upper half.
        rows = [self.row_nodes, self.row_lengths, first, first >> 16]
        tables = [
            self.stage_start.astype(np.uint32),
            np.column_stack(rows).astype(index),
            *(table.astype(index) for table in (self.terms, self.products, self.ends, self.seeds)),
            *(table.astype(np.uint64) for table in (self.values, self.weights)),
            *(table.astype(index) for table in (self.sources, self.arcs)),
        ]
        octets = [table.ravel().view(np.uint8) for table in tables]
        padded = [np.pad(table, (0, -len(table) % _TABLE_ALIGNMENT)) for table in octets]
        starts = np.cumsum([0, *map(len, padded[:-1])]) // 4
        return np.concatenate(padded).view(np.uint32), starts.tolist()


class _Stage(NamedTuple):
    """The rows of one stage: each row's node and number of terms, and all terms end to end."""

    node: np.ndarray
    lengths: np.ndarray
    terms: np.ndarray


def make_plan(model: Model) -> DevicePlan:
    network, circuit, components = model.network, model.circuit, model.network.components
    order = np.lexsort((-network.degrees, network.depths, components.label))
    stages, products = _with_short_rows(circuit)
    row_nodes, row_lengths, terms = map(np.concatenate, zip(*stages, strict=True))
    return DevicePlan(
        stage_start=np.cumsum([0, *(len(stage.node) for stage in stages)]),
        row_nodes=row_nodes,
        row_lengths=row_lengths,
        terms=terms,
        products=products,
        ends=_edges_along(model, order),
        seeds=order[:_MOST_SEEDS],
        values=np.zeros(0) if model.values is None else model.values,
        weights=np.zeros(0) if model.values is None else circuit.seeds,
        sources=np.array(model.source_nodes),
        arcs=_arcs_of_supply(model) if model.source_nodes else np.zeros(0),
        depth=int(network.depths[components.label == 0].max()),
    )


def _edges_along(model: Model, order: np.ndarray) -> np.ndarray:
    """Return the ends of each edge, sorted by whichever end comes later in `order`."""
    first, neighbours = gather_rows(model.network.first, model.network.neighbours, order)
    place, own_place = np.argsort(order), np.repeat(np.arange(len(order)), np.diff(first))
    is_earlier = place[neighbours] < own_place
    return np.column_stack([neighbours[is_earlier], order[own_place[is_earlier]]])


def _arcs_of_supply(model: Model) -> np.ndarray:
    """Return the arcs that leave nodes with supply, sorted by their hops from the sources."""
    hops = model.hops_from_sources(np.ones(len(model.network), bool))
    nearest_first = np.argsort(hops, kind="stable")[np.count_nonzero(hops < 0) :]
    first, heads = gather_rows(*model.rows(), nearest_first)
    return np.column_stack([np.repeat(nearest_first, np.diff(first)), heads])


def _with_short_rows(circuit: LinkCircuit) -> tuple[list[_Stage], np.ndarray]:
    """Return the circuit's stages and products, with no row of over MOST_TERMS terms.

    A longer row becomes a sum of partial sums, which are the rows of an extra stage before it.
    """
    stages, count = list[_Stage](), 0
    moved_to = np.zeros(len(circuit.node), np.int64)
    for low, high in pairwise(circuit.stage_start.tolist()):
        terms = moved_to[circuit.terms[circuit.first[low] : circuit.first[high]]]
        stage = _Stage(circuit.node[low:high], np.diff(circuit.first[low : high + 1]), terms)
        while stage.lengths.max(initial=0) > MOST_TERMS:
            parts, stage = _split(stage, count)
            stages.append(parts)
            count += len(parts.node)
        if low < high or not stages:
            stages.append(stage)
        moved_to[low:high] = np.arange(count, count + high - low)
        count += high - low
    return stages, moved_to[circuit.products]


def _split(stage: _Stage, first_part: int) -> tuple[_Stage, _Stage]:
    """Return a stage of partial sums of the long rows, and the stage that adds those instead.

    The partial sums are numbered as rows from `first_part` on.
    """
    is_long = stage.lengths > MOST_TERMS
    in_long_row = np.repeat(is_long, stage.lengths)
    counts = -(-stage.lengths[is_long] // MOST_TERMS)
    part_lengths = np.full(counts.sum(), MOST_TERMS)
    part_lengths[np.cumsum(counts) - 1] -= -stage.lengths[is_long] % MOST_TERMS
    parts = _Stage(np.repeat(stage.node[is_long], counts), part_lengths, stage.terms[in_long_row])

    lengths = stage.lengths.copy()
    lengths[is_long] = counts
    is_part = np.repeat(is_long, lengths)
    terms = np.empty(len(is_part), np.int64)
    terms[is_part] = first_part + np.arange(len(part_lengths))
    terms[~is_part] = stage.terms[~in_long_row]
    return parts, _Stage(stage.node, lengths, terms)
