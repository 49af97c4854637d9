"""The graph and the link circuit, as the tables that the kernels read."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpu_ipga.network.links import LinkCircuit
from gpu_ipga.network.model import Model
from gpu_ipga.network.traversal import gather_rows

MOST_TERMS = 16  # One thread adds up a row, and the others of its warp wait for the longest.
_MOST_SEEDS = 256  # A mask that removes them all gets no flood, only labels.
_TABLE_ALIGNMENT = 16  # The kernels read up to so many bytes at once.


class Plan(NamedTuple):
    stage_start: np.ndarray
    row_nodes: np.ndarray
    row_lengths: np.ndarray
    terms: np.ndarray
    products: np.ndarray
    ends: np.ndarray  # A row for each edge, in the flood's order.
    seeds: np.ndarray  # A flood starts at the first of these nodes that survives.
    values: np.ndarray  # This is empty if the nodes have no values,
    weights: np.ndarray  # and so is this: what each row of the circuit's first stage counts.
    sources: np.ndarray  # This is empty unless supply counts,
    arcs: np.ndarray  # and so is this: a row for each arc, the nearest to the sources first.
    depth: int  # The farthest node of its component is so many hops from the first seed.

    def as_words(self, is_short: bool) -> tuple[np.ndarray, list[int]]:
        """The tables end to end, as `Tile` in kernels/tile.cuh reads them, and where each starts.

        With `is_short`, the numbers of nodes and of rows take 16 bits.
        """
        index = np.uint16 if is_short else np.uint32
        first = np.cumsum(self.row_lengths) - self.row_lengths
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
    node: np.ndarray  # per row
    lengths: np.ndarray  # per row
    terms: np.ndarray  # of all rows, end to end


def make_plan(model: Model) -> Plan:
    network, circuit, components = model.network, model.circuit, model.network.components
    order = np.lexsort((-network.degrees, network.depths, components.label))
    stages, products = _with_short_rows(circuit)
    row_nodes, row_lengths, terms = map(np.concatenate, zip(*stages, strict=True))
    return Plan(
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
    """Each edge once, at the later of its ends."""
    first, neighbours = gather_rows(model.network.first, model.network.neighbours, order)
    place, own_place = np.argsort(order), np.repeat(np.arange(len(order)), np.diff(first))
    is_earlier = place[neighbours] < own_place
    return np.column_stack([neighbours[is_earlier], order[own_place[is_earlier]]])


def _arcs_of_supply(model: Model) -> np.ndarray:
    hops = model.hops_from_sources(np.ones(len(model.network), bool))
    nearest_first = np.argsort(hops, kind="stable")[np.count_nonzero(hops < 0) :]
    first, heads = gather_rows(*model.rows(), nearest_first)
    return np.column_stack([np.repeat(nearest_first, np.diff(first)), heads])


def _with_short_rows(circuit: LinkCircuit) -> tuple[list[_Stage], np.ndarray]:
    """The stages and products, with long rows summed from parts in stages of their own."""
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
    """The parts of the long rows, and the stage with those parts in place of their terms."""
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
