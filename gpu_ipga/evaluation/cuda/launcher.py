"""Compiling the kernels, and putting a batch's launches on the current stream."""

import functools
import re
from enum import IntEnum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.evaluation.cuda.device import Gpu
from gpu_ipga.evaluation.cuda.layout import LANES, Constants, choose_layout
from gpu_ipga.evaluation.cuda.plan import make_plan
from gpu_ipga.evaluation.masks import are_packed
from gpu_ipga.instance.objective import PENALTY, Objective
from gpu_ipga.network.model import Model

_KERNELS = Path(__file__).with_name("kernels")
# A workspace keeps at most this many CUDA graphs, and drops the oldest first.
_MOST_RECORDINGS = 8
_SMALL_BLOCK = 64  # Blocks of few threads spread even one chunk over all multiprocessors.
# A team of threads draws each sample. Its size is a power of two that gives each thread at most
# about this many darts, up to the largest team.
_DARTS_PER_THREAD, _LARGEST_TEAM = 16, 4096


class Form(IntEnum):
    """How a batch's removals are given."""

    BITS, SETS = range(2)


class Step(IntEnum):
    """The launches that score a large graph. `Step` in kernels/kernels.cu has the same order."""

    START, REMOVE_SETS, SEED, SUM, MULTIPLY, SWEEP = range(6)
    WEIGH, START_LABELS, HOOK, MEASURE, WRITE, SUPPLY = range(6, 12)


class Batch(NamedTuple):
    """The fields of `Batch` in kernels/tile.cuh, except for the masks per tile."""

    # The number of masks or sets.
    masks: int
    form: Form
    # The bits of one mask, or the places for nodes in one set.
    width: int
    # The batch fills the results from `first_column` on, in rows of length `columns`.
    first_column: int
    columns: int


def compile_options(constants: Constants) -> tuple[str, ...]:
    """Return the compiler's options, which define each of the constants as a macro."""
    named = constants._asdict().items()
    return "--std=c++17", *(f"-D{name.upper()}={int(value)}u" for name, value in named)


@functools.cache
def kernel_source() -> str:
    """Return the CUDA source, with each included file pasted in.

    CuPy caches compiled code by this text, and would miss a change in a file that is only included.
    """

    def text_of(name: str) -> str:
        return (_KERNELS / name).read_text(encoding="utf-8")

    return re.sub(r'#include "(.+)"', lambda include: text_of(include[1]), text_of("kernels.cu"))


class DeviceWorkspace:
    """Global memory for the tiles of a large graph, and recorded launches that work on it."""

    def __init__(self, memory: Any) -> None:
        self.memory = memory
        # There is one recorded CUDA graph for each number of tiles.
        self.recordings: dict[int, Any] = {}


class Launcher:
    """Holds a model's compiled kernels and its tables on the device, and launches the kernels.

    Every method, and the constructor, needs `gpu` as the current device.
    """

    def __init__(self, model: Model, gpu: Gpu) -> None:
        plan = model.derived("cuda plan", lambda: make_plan(model))
        self.layout, self._gpu = choose_layout(model, plan, gpu), gpu
        self._in_block, self._threads = self.layout.constants[:2]
        words, starts = plan.as_words(is_short=self._in_block)
        self._stages = len(plan.stage_start) - 1 if len(plan.products) else 0
        sizes = len(model.network), len(plan.ends), self._stages, len(plan.products)
        lengths = len(plan.seeds), len(plan.sources), len(plan.arcs), len(model.elements)
        # The order of these numbers is that of `Shape` in kernels/tile.cuh.
        self._shape = _by_value(*sizes, *lengths, self.layout.most_sweeps, *starts)
        self._plan, self._prices = gpu.upload(words), gpu.upload(np.zeros(1))
        self._priced_with: tuple[bytes, Objective] | None = None
        self._processors = gpu.attribute("MultiProcessorCount")
        self._items = max(len(model.network), len(plan.ends), len(plan.row_nodes))
        options = compile_options(self.layout.constants)
        module = gpu.cupy.RawModule(code=kernel_source(), options=options)
        self._kernel = module.get_function("score_in_block" if self._in_block else "score_step")
        self._grade, self._stage = map(module.get_function, ("grade_masks", "stage_masks"))
        self._draw, self._tally = map(module.get_function, ("draw_masks", "tally_counts"))
        if self._in_block:
            # Evaluators on one device may share the kernel and so this setting. Each therefore asks
            # for all the shared memory that a block can have.
            limit = gpu.attribute("MaxSharedMemoryPerBlockOptin")
            self._kernel.max_dynamic_shared_size_bytes = limit

    @property
    def global_bytes_per_tile(self) -> int:
        """The workspace that a tile needs, which is none if it fits a block's shared memory."""
        return 0 if self._in_block else self.layout.tile_bytes

    def set_prices(self, costs: np.ndarray, objective: Objective) -> None:
        """Upload the objective and the costs if they have changed, as `Price` in scores.cuh."""
        if (given := (costs.tobytes(), objective)) != self._priced_with:
            intact = objective.intact_links, objective.intact_connectivity
            head = objective.alpha, *intact, objective.cost_limit, PENALTY
            self._prices = self._gpu.upload(np.concatenate([head, costs]))
            self._priced_with = given

    def stage(self, masks: Any, bits: Any) -> None:
        """Fill `bits` from masks that are on the device, as the host does from its own."""
        packed = are_packed(masks)
        filled_bytes = masks.size if packed else -(-masks.size // 8)
        arguments = masks, np.uint64(masks.size), np.uint32(packed), bits
        self._stage((-(-filled_bytes // self._threads),), (self._threads,), arguments)

    def draw(self, words: Any, mean_darts: float, first: int, batch: Batch, bits: Any) -> None:
        """Draw the samples from number `first` on into `bits`, which must be all zero.

        `words` is `Draws.words`, on the device.
        """
        team = min(1 << int(mean_darts / _DARTS_PER_THREAD).bit_length(), _LARGEST_TEAM)
        sizes = map(np.uint32, (batch.masks, team, batch.width // 32))
        self._per_item(self._draw, batch.masks * team, words, np.uint64(first), *sizes, bits)

    def tally(self, batch: Batch, results: Any, table: Any) -> None:
        """Add the damage of each counted sample to a tally's `table` on the device."""
        count = np.uint32(batch.masks)
        self._per_item(self._tally, batch.masks, results, count, self._prices, table)

    def launch(self, batch: Batch, removals: Any, results: Any, workspace: DeviceWorkspace) -> None:
        """Count a batch. If it consists of masks, also work out cost, damage and fitness."""
        described = self.count(batch, removals, results, workspace)
        if batch.form == Form.BITS:
            self._per_item(self._grade, batch.masks, *described, self._prices, removals, results)

    def count(self, batch: Batch, removals: Any, results: Any, workspace: DeviceWorkspace) -> Any:
        """Launch the kernels that count what is left of each individual into `results`.

        Returns the two arguments that describe the network and the batch to a kernel.
        """
        # A small batch takes narrower tiles, which need fewer passes and fill more multiprocessors.
        per_tile = min(LANES, -(-batch.masks // self._processors)) if self._in_block else LANES
        described = self._shape, _by_value(batch.masks, per_tile, *batch[1:])
        arguments = *described, self._plan, removals, results
        if self._in_block:
            grid = (-(-batch.masks // per_tile),)
            self._kernel(grid, (self._threads,), arguments, shared_mem=self.layout.tile_bytes)
        else:
            self._launch_steps(batch, arguments, workspace)
        return described

    @staticmethod
    def _per_item(kernel: Any, items: int, *arguments: Any) -> None:
        """Launch a kernel with at least one thread for each of `items`."""
        kernel((-(-items // _SMALL_BLOCK),), (_SMALL_BLOCK,), arguments)

    def _launch_steps(
        self, batch: Batch, arguments: tuple[Any, ...], space: DeviceWorkspace
    ) -> None:
        """Count a batch on a large graph, whose tiles lie in global memory, one launch per step."""
        layout, tiles = self.layout, -(-batch.masks // LANES)
        blocks = max(1, min(layout.resident_blocks // tiles, -(-self._items // self._threads)))
        arguments += space.memory, np.uint64(layout.tile_bytes // 4)

        def launch_step(step: Step, round_number: int = 0) -> None:
            one_warp = step in (Step.SEED, Step.WRITE)
            self._kernel(
                (1 if one_warp or step is Step.SUPPLY else blocks, tiles),
                (LANES if one_warp else self._threads,),
                (*arguments, np.uint32(step), np.uint32(round_number)),
            )

        launch_step(Step.START)
        if batch.form == Form.SETS:
            launch_step(Step.REMOVE_SETS)
        launch_step(Step.SEED)
        if tiles not in space.recordings:
            if len(space.recordings) == _MOST_RECORDINGS:
                del space.recordings[next(iter(space.recordings))]
            with self._gpu.cupy.cuda.Stream(non_blocking=True) as recorder:
                recorder.begin_capture()
                try:
                    for step in self._inner_steps():
                        launch_step(*step)
                finally:
                    recording = recorder.end_capture()
            space.recordings[tiles] = recording
        space.recordings[tiles].launch()
        launch_step(Step.WRITE)

    def _inner_steps(self) -> list[tuple[Step, int]]:
        """Return each step between seeding and writing, with its stage or sweep.

        These steps read only the plan and the workspace, so one recorded CUDA graph also serves
        later batches.
        """
        steps = [(Step.SUM, stage) for stage in range(self._stages)]
        if steps:
            steps.append((Step.MULTIPLY, 0))
        steps += [(Step.SWEEP, sweep) for sweep in range(self.layout.most_sweeps)]
        last = [Step.WEIGH, Step.START_LABELS, Step.HOOK, Step.MEASURE]
        if self.layout.constants.by_supply:
            last.append(Step.SUPPLY)
        return steps + [(step, 0) for step in last]


@functools.lru_cache(64)
def _by_value(*fields: int) -> np.ndarray:
    """Return a struct of 32-bit fields, as an array of one element, which CuPy passes by value.

    The element is plain bytes, because CuPy would describe named fields anew at every launch.
    """
    return np.array(fields, np.uint32).view(f"V{4 * len(fields)}")
