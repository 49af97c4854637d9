"""How a tile of masks is fitted to a device: its memory, its passes and its threads."""

from typing import NamedTuple

from gpu_ipga.evaluation.cuda.device import Gpu
from gpu_ipga.evaluation.cuda.plan import DevicePlan
from gpu_ipga.network.model import Model

# A tile has up to this many masks, one for each bit of a word and each thread of a warp.
LANES = 32
# A cell is the part of a row of the link circuit that one thread adds up.
_CELL_BYTES = 16
# A large graph's flood gets at most this many sweeps. kernels/tile.cuh has the same constant.
_MOST_QUEUED_SWEEPS = 32
# This is the size of `Totals` in kernels/tile.cuh.
_TOTALS_BYTES = 5 * 8 * LANES + 4 * _MOST_QUEUED_SWEEPS
# A small graph's flood gets at most this many sweeps, since more would access memory more often
# than labelling every mask does.
_MOST_BLOCK_SWEEPS = 96
# Removals lengthen paths, so a flood gets twice the intact depth in sweeps, plus this many.
_SPARE_SWEEPS = 8
# A multiprocessor runs this many threads at once: it has 65,536 registers, and each takes 64.
_RESIDENT_THREADS = 1024
# A multiprocessor should hold this many blocks, so that some work while others wait at a barrier.
_WANTED_BLOCKS = 4
# The driver keeps this much of the shared memory for each block.
_DRIVER_SHARED_BYTES = 1024
# A block has at least the first number of threads for a small graph, and the second for a large.
_LEAST_THREADS, _STEP_THREADS = 128, 256
_ITEMS_PER_THREAD = 8
# Global memory is read 32 bytes at a time, which is this many labels of 32 bits.
_SECTOR_LABELS = 8


class Constants(NamedTuple):
    """The settings that are compiled into the kernels, as macros with these names in capitals.

    The kernels then need not test them or divide by them at run time.
    """

    # Whether a tile fits one block's shared memory, which makes the graph a small one.
    in_block: bool
    # The number of threads in a block.
    threads: int
    # The bits that a row of the link circuit has for each mask: 8, 16, 32 or 64.
    field_bits: int
    # The number of cells in each row that one pass over the circuit fills.
    cells: int
    # The number of masks that one pass of labelling holds.
    slots: int
    # The number of threads that share the masks of one edge in labelling.
    team: int
    # Whether the measure is the connected pairs, and whether it is the supply.
    by_pairs: bool
    by_supply: bool
    # Whether the nodes have values.
    valued: bool
    # Whether a component's size may need more than 31 bits.
    wide_labels: bool


class MemoryLayout(NamedTuple):
    """How the tiles of one model run on one device."""

    constants: Constants
    # A flood ends after this many sweeps, and labels finish what it leaves.
    most_sweeps: int
    # The working memory of one tile, which is shared memory if it fits a block.
    tile_bytes: int
    # The number of blocks that the whole device runs at once.
    resident_blocks: int


def choose_layout(model: Model, plan: DevicePlan, gpu: Gpu) -> MemoryLayout:
    """Fit a tile into one block's shared memory if possible, and else into global memory."""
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
        return MemoryLayout(large, sweeps, tile_bytes(all_cells, LANES), blocks)

    # Choose the most cells and slots, and so the fewest passes, that still leave room for the
    # wanted number of blocks on a multiprocessor.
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
    return MemoryLayout(small, _sweeps(plan, _MOST_BLOCK_SWEEPS), needed, processors * blocks)


def _sweeps(plan: DevicePlan, most: int) -> int:
    """Return the sweeps for a flood, up to `most`. One that is unlikely to finish gets only one."""
    return min(2 * plan.depth + _SPARE_SWEEPS, most) if plan.depth <= most // 2 else 1


def _whole_cells(size: int) -> int:
    """Round a number of bytes up to whole cells."""
    return size + -size % _CELL_BYTES


def _power_of_two_within(limit: int) -> int:
    """Return the greatest power of two that does not exceed `limit`, but at least 1."""
    return 1 << max(limit, 1).bit_length() - 1
