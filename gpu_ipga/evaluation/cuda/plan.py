"""The graph and the link circuit, as the one array that the kernels read."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpu_ipga.network.links import LinkCircuit
from gpu_ipga.network.model import Model
from gpu_ipga.network.traversal import gather_rows

MOST_TERMS = 256  # of one row, which one thread adds up
_MOST_SEEDS = 256  # A mask that removes them all gets no flood, only labels.
_TABLE_ALIGNMENT = 4  # words: the kernels read up to 16 bytes at once


class Header(NamedTuple):
    """The first fields of `Shape` in kernels/tile.cuh, which explains them."""

    nodes: int
    edges: int
    stages: int
    products: int
    seeds: int
    field_bits: int
    by_pairs: int
    valued: int
    wide_labels: int
    stages_at: int
    rows_at: int
    terms_at: int
    factors_at: int
    ends_at: int
    seeds_at: int
    values_at: int


class Plan(NamedTuple):
    header: Header
    words: np.ndarray
    rows: int
    depth: int  # hops from the first seed to the farthest node of its component


class _Stage(NamedTuple):
    node: np.ndarray  # per row
    lengths: np.ndarray  # per row
    terms: np.ndarray  # of all rows, end to end


def make_plan(model: Model) -> Plan:
    network, circuit, components = model.network, model.circuit, model.network.components
    order = np.lexsort((-network.degrees, network.depths, components.label))
    seeds = order[:_MOST_SEEDS]
    stages, products = _with_short_rows(circuit)
    rows = _row_entries(stages, circuit.seeds)
    values = np.zeros(0, np.int64) if model.values is None else model.values
    tables = [
        np.cumsum([0, *(len(stage.node) for stage in stages)]),
        rows,
        np.concatenate([stage.terms for stage in stages]),
        products,
        _edges_along(model, order),
        seeds,
        _halves(values),
    ]
    padded = [np.pad(table.ravel(), (0, -table.size % _TABLE_ALIGNMENT)) for table in tables]
    header = Header(
        len(network),
        network.edge_count,
        len(stages),
        len(products),
        len(seeds),
        next(bits for bits in (8, 16, 32, 64) if circuit.largest_value < 2**bits),
        model.measure.sums_pairs,
        model.values is not None,
        model.total >= 2**31,
        *np.cumsum([0, *map(len, padded[:-1])]).tolist(),
    )
    words = np.concatenate(padded, dtype=np.uint32, casting="unsafe")
    return Plan(header, words, len(rows), int(network.depths[components.label == 0].max()))


def _halves(numbers: np.ndarray) -> np.ndarray:
    return np.column_stack(np.divmod(numbers, 2**32)[::-1])


def _edges_along(model: Model, order: np.ndarray) -> np.ndarray:
    """Each edge once, at the later of its ends."""
    first, neighbours = gather_rows(model.network.first, model.network.neighbours, order)
    place, own_place = np.argsort(order), np.repeat(np.arange(len(order)), np.diff(first))
    is_earlier = place[neighbours] < own_place
    return np.column_stack([neighbours[is_earlier], order[own_place[is_earlier]]])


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


def _row_entries(stages: list[_Stage], seeds: np.ndarray) -> np.ndarray:
    node = np.concatenate([stage.node for stage in stages])
    first = np.cumsum(np.concatenate([[0], *(stage.lengths for stage in stages)]))
    entries = np.column_stack([node, first[:-1], first[1:], np.zeros_like(node)])
    entries[: len(seeds), 1:3] = _halves(seeds)
    return entries
