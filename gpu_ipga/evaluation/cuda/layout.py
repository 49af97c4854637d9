"""How a tile of masks is fitted to a device: its memory, its passes and its threads."""

from typing import NamedTuple

from gpu_ipga.evaluation.cuda.device import Gpu
from gpu_ipga.evaluation.cuda.plan import Plan
from gpu_ipga.network.model import Model

LANES = 32
_CELL_BYTES = 16
_MOST_QUEUED_SWEEPS = 32  # as in kernels/tile.cuh
_TOTALS_BYTES = 5 * 8 * LANES + 4 * _MOST_QUEUED_SWEEPS
_MOST_BLOCK_SWEEPS = 96  # More would make more accesses than labelling every mask does.
_SPARE_SWEEPS = 8  # Removals lengthen paths: a flood gets twice the intact depth, and these.
_RESIDENT_THREADS = 1024  # per multiprocessor: 65,536 registers, at 64 each
_WANTED_BLOCKS = 4  # per multiprocessor, so that some work while others wait at a barrier
_DRIVER_SHARED_BYTES = 1024  # per block
_LEAST_THREADS, _STEP_THREADS = 128, 256
_ITEMS_PER_THREAD = 8
_SECTOR_LABELS = 8  # Global memory is read 32 bytes at a time.


class Constants(NamedTuple):
    """The kernels are compiled with these, in capitals, so they neither test nor divide by them."""

    in_block: bool  # Whether a tile fits one block's shared memory.
    threads: int  # A block has so many.
    field_bits: int  # A row of the link circuit has 8, 16, 32 or 64 for each mask.
    cells: int  # One pass over the circuit fills so many cells, of 16 bytes, in each row.
    slots: int  # One pass of labelling holds so many masks.
    team: int  # So many threads share an edge's masks in labelling.
    by_pairs: bool
    by_supply: bool
    valued: bool
    wide_labels: bool  # Whether a component's size may need more than 31 bits.


class Layout(NamedTuple):
    constants: Constants
    most_sweeps: int
    tile_bytes: int
    resident_blocks: int  # The whole device holds so many at once.


def choose_layout(model: Model, plan: Plan, gpu: Gpu) -> Layout:
    nodes, rows, wide_labels = len(model.network), len(plan.row_nodes), model.total >= 2**31
    field_bits = next(bits for bits in (8, 16, 32, 64) if model.circuit.largest_value < 2**bits)
    processors, all_cells = gpu.attribute("MultiProcessorCount"), field_bits // 4
    most_threads = gpu.attribute("MaxThreadsPerBlock")
    fixed_bytes = _TOTALS_BYTES + 2 * _whole_cells(4 * nodes)
    cell_bytes = _CELL_BYTES * rows
    slot_bytes = (8 if wide_labels else 4) * (nodes + 1)
    large = Constants(
        in_block=False,
        threads=min(_STEP_THREADS, most_threads),
        field_bits=field_bits,
        cells=all_cells,
        slots=LANES,
        team=_SECTOR_LABELS,
        by_pairs=model.measure.sums_pairs,
        by_supply=bool(model.source_nodes),
        valued=model.values is not None,
        wide_labels=wide_labels,
    )

    def tile_bytes(cells: int, slots: int) -> int:
        return fixed_bytes + _whole_cells(max(cells * cell_bytes, slots * slot_bytes))

    if tile_bytes(1, 1) > gpu.attribute("MaxSharedMemoryPerBlockOptin"):
        sweeps = _sweeps(plan, _MOST_QUEUED_SWEEPS)
        blocks = processors * (_RESIDENT_THREADS // _STEP_THREADS)
        return Layout(large, sweeps, tile_bytes(all_cells, LANES), blocks)

    # The fewest passes that cost no resident block.
    per_processor = gpu.attribute("MaxSharedMemoryPerMultiprocessor")
    blocks = min(_WANTED_BLOCKS, per_processor // (tile_bytes(1, 1) + _DRIVER_SHARED_BYTES))
    share = per_processor // max(blocks, 1) - _DRIVER_SHARED_BYTES
    room = min(share, gpu.attribute("MaxSharedMemoryPerBlockOptin")) - fixed_bytes - _CELL_BYTES
    cells = min(all_cells, _power_of_two_within(room // max(cell_bytes, 1)))
    slots = min(LANES, _power_of_two_within(room // slot_bytes))
    needed = tile_bytes(cells, slots)
    blocks = max(1, per_processor // (needed + _DRIVER_SHARED_BYTES))
    useful = max(nodes, len(plan.ends), cells * rows) // _ITEMS_PER_THREAD
    threads = max(_LEAST_THREADS, _power_of_two_within(min(useful, _RESIDENT_THREADS // blocks)))
    blocks, threads = min(blocks, _RESIDENT_THREADS // threads), min(threads, most_threads)
    small = large._replace(in_block=True, threads=threads, cells=cells, slots=slots, team=1)
    return Layout(small, _sweeps(plan, _MOST_BLOCK_SWEEPS), needed, processors * blocks)


def _sweeps(plan: Plan, most: int) -> int:
    """A flood that cannot finish is not worth more than its first sweep."""
    return min(2 * plan.depth + _SPARE_SWEEPS, most) if plan.depth <= most // 2 else 1


def _whole_cells(size: int) -> int:
    return size + -size % _CELL_BYTES


def _power_of_two_within(limit: int) -> int:
    return 1 << max(limit, 1).bit_length() - 1
