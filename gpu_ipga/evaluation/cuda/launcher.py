"""Compiling the kernels, and putting a batch's launches on the current stream."""

import functools
import re
from enum import IntEnum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.evaluation.cuda.device import Gpu
from gpu_ipga.evaluation.cuda.layout import LANES, choose_layout
from gpu_ipga.evaluation.cuda.plan import make_plan
from gpu_ipga.instance.objective import PENALTY, Objective
from gpu_ipga.network.model import Model

COMPILE_OPTIONS = ("--std=c++17",)
_KERNELS = Path(__file__).with_name("kernels")
_MOST_RECORDINGS = 8


class Form(IntEnum):
    """How a batch's removals are given."""

    BITS, BYTES, SETS = range(3)


class Step(IntEnum):
    START, REMOVE_SETS, SEED, SUM, MULTIPLY, SWEEP = range(6)
    WEIGH, START_LABELS, HOOK, MEASURE, WRITE = range(6, 11)


class Batch(NamedTuple):
    """`Batch` in kernels/tile.cuh, without the masks per tile."""

    masks: int
    form: Form
    set_width: int
    first_column: int
    columns: int


@functools.cache
def kernel_source() -> str:
    """One text, since CuPy's cache would miss a change in an included file."""

    def text_of(name: str) -> str:
        return (_KERNELS / name).read_text(encoding="utf-8")

    return re.sub(r'#include "(.+)"', lambda include: text_of(include[1]), text_of("kernels.cu"))


class Workspace:
    """Global memory for the tiles of a large graph, and recorded launches that work on it."""

    def __init__(self, memory: Any) -> None:
        self.memory = memory
        self.recordings: dict[int, Any] = {}  # by the number of tiles


class Launcher:
    """Every method, and the constructor, needs `gpu` as the current device."""

    def __init__(self, model: Model, gpu: Gpu) -> None:
        plan = model.derived("cuda plan", lambda: make_plan(model))
        self.layout, self._gpu, self._header = choose_layout(plan, gpu), gpu, plan.header
        self._shape = _by_value(*plan.header, *self.layout.passes)
        self._plan, self._prices = gpu.upload(plan.words), gpu.upload(np.zeros(1))
        self._priced_with: tuple[bytes, Objective] | None = None
        self._processors = gpu.attribute("MultiProcessorCount")
        self._items = max(len(model.network), plan.header.edges, plan.rows)
        module = gpu.cupy.RawModule(code=kernel_source(), options=COMPILE_OPTIONS)
        name = "score_in_block" if self.layout.in_block else "score_step"
        self._kernel = module.get_function(name)
        if self.layout.in_block:
            # All evaluators on a device share the kernel, so each asks for the same: everything.
            limit = gpu.attribute("MaxSharedMemoryPerBlockOptin")
            self._kernel.max_dynamic_shared_size_bytes = limit

    @property
    def global_bytes_per_tile(self) -> int:
        return 0 if self.layout.in_block else self.layout.tile_bytes

    def set_prices(self, costs: np.ndarray, objective: Objective) -> None:
        if (given := (costs.tobytes(), objective)) != self._priced_with:
            intact = objective.intact_links, objective.intact_connectivity
            head = objective.alpha, *intact, objective.cost_limit, PENALTY
            self._prices = self._gpu.upload(np.concatenate([head, costs]))
            self._priced_with = given

    def launch(self, batch: Batch, removals: Any, results: Any, workspace: Workspace) -> None:
        if not self.layout.in_block:
            self._launch_steps(batch, removals, results, workspace)
            return
        # A small batch takes narrower tiles, which need fewer passes and fill more multiprocessors.
        per_tile = min(LANES, -(-batch.masks // self._processors))
        self._kernel(
            (-(-batch.masks // per_tile),),
            (self.layout.threads,),
            self._arguments(batch, per_tile, removals, results),
            shared_mem=self.layout.tile_bytes,
        )

    def _arguments(self, batch: Batch, per_tile: int, *arrays: Any) -> tuple[Any, ...]:
        described = _by_value(batch.masks, per_tile, *batch[1:])
        return self._shape, described, self._plan, self._prices, *arrays

    def _launch_steps(self, batch: Batch, removals: Any, results: Any, space: Workspace) -> None:
        layout, tiles = self.layout, -(-batch.masks // LANES)
        blocks = max(1, min(layout.resident_blocks // tiles, -(-self._items // layout.threads)))
        tile_words = np.uint64(layout.tile_bytes // 4)
        arguments = self._arguments(batch, LANES, removals, results, space.memory, tile_words)

        def launch_step(step: Step, round_number: int = 0) -> None:
            one_warp = step in (Step.SEED, Step.WRITE)
            self._kernel(
                (1 if one_warp else blocks, tiles),
                (LANES if one_warp else layout.threads,),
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
        """These read only the plan and the workspace, so one CUDA graph serves later batches."""
        steps = []
        if self._header.products:
            steps = [(Step.SUM, stage) for stage in range(self._header.stages)]
            steps.append((Step.MULTIPLY, 0))
        steps += [(Step.SWEEP, sweep) for sweep in range(self.layout.passes.most_sweeps)]
        last = Step.WEIGH, Step.START_LABELS, Step.HOOK, Step.MEASURE
        return steps + [(step, 0) for step in last]


@functools.lru_cache(64)
def _by_value(*fields: int) -> np.ndarray:
    """A struct of 32-bit fields. CuPy passes a NumPy array of one element by value."""
    return np.array(fields, np.uint32).view([(f"field{k}", np.uint32) for k in range(len(fields))])
