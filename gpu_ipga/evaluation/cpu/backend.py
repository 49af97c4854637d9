"""The tuned CPU back end: tiles of 128 individuals, shared out among threads."""

from itertools import pairwise
from threading import get_ident
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.evaluation.backend import Grades, Rows, outputs_of
from gpu_ipga.evaluation.cpu.components import find_largest
from gpu_ipga.evaluation.cpu.costs import (
    add_costs,
    add_whole_costs,
    are_all_ones,
    are_small_and_whole,
    new_cost_space,
)
from gpu_ipga.evaluation.cpu.counting import count_bits
from gpu_ipga.evaluation.cpu.flood import UNFINISHED, FloodSpace, Gates
from gpu_ipga.evaluation.cpu.flood_graph import FloodGraph, flood_graph
from gpu_ipga.evaluation.cpu.lanes import BLOCK, ROW_BYTES, TILE, WORD_BYTES, aligned_bytes
from gpu_ipga.evaluation.cpu.links import LaneCircuit, count_links, lane_circuit
from gpu_ipga.evaluation.cpu.method import Method
from gpu_ipga.evaluation.cpu.packing import STAGING_COLUMNS, let_survive, pack_masks, pack_sets
from gpu_ipga.evaluation.cpu.sampling import draw_tile, tally_counts
from gpu_ipga.evaluation.cpu.supply import Feed, new_feed, supply_along_arcs
from gpu_ipga.evaluation.cpu.threads import share_out
from gpu_ipga.evaluation.cpu.weighed_components import measure_components
from gpu_ipga.evaluation.cpu.weighing import Weighing, new_weighing
from gpu_ipga.evaluation.masks import unpacked
from gpu_ipga.evaluation.sampling.draws import Draws
from gpu_ipga.evaluation.sampling.tally import Tally, new_table
from gpu_ipga.instance.objective import PENALTY, Objective, compiled_damage_of
from gpu_ipga.network.links import LinkCircuit
from gpu_ipga.network.model import Model
from gpu_ipga.network.subdivision import own_nodes, users_model
from gpu_ipga.support.compiled import jit_unrolled
from gpu_ipga.support.machine import require_memory

# Waking a thread repays only if it gets this many nodes times individuals: about 0.1 ms of work.
_WORK_PER_THREAD = 400_000
# One kernel serves masks, sets and samples. It gets these empty arrays for the inputs not in use.
_NO_MASKS, _NO_GENES = np.zeros((0, 0), np.uint8), np.zeros((0, 0), np.int32)
_NO_SIZES, _NO_COSTS, _NO_DRAWS = np.zeros(0, np.int32), np.zeros(0), np.zeros(0, np.uint64)
# A tile has two independent jobs, which these bit flags name. One sums its routes, its costs and
# any directed supply. The other finds its components.
_SUMS, _COMPONENTS, _ALL = 1, 2, 3
# Samples are counted in groups of this size, whose counts stay in the cache until they are tallied.
_SAMPLES_AT_ONCE = 64 * TILE
# These name the rows of `_Space.totals`. `_COUNTS` and `_LEFT` are those of a `FloodSpace`, and
# `draw_tile` works in the two rows from `_DARTS` on.
_LINKS, _LARGEST, _COUNTS, _LEFT, _PAIRS, _SCRATCH, _SUPPLIED, _DARTS = range(8)


class _Plan(NamedTuple):
    """What the kernel reads about a model. All threads share it, and none changes it."""

    # The six arrays of a `LaneCircuit` and the five of a `FloodGraph`, end to end in one array. It
    # begins with twelve offsets, so array k is `arrays[arrays[k] : arrays[k + 1]]`.
    arrays: np.ndarray
    gates: Gates
    # The value that multiplies each product of the circuit, or None if the nodes have no values.
    worth: np.ndarray | None
    # This is None if only the largest component counts, and the nodes have no values.
    weighing: Weighing | None
    # This is None unless supply counts.
    feed: Feed | None
    # The circuit has this many rows, and a lane of a wide row has this many bits.
    rows: int
    wide_bits: int


class _Space(NamedTuple):
    """The working memory of one thread.

    It is kept in few arrays, since each argument adds to the cost of calling the kernel.
    """

    # The rows of the circuit, with ROW_BYTES bytes for each.
    narrow: np.ndarray
    # The same memory, viewed as integers of `wide_bits` bits.
    wide: np.ndarray
    # Bytes that `_count_tiles` cuts into the arrays of a `FloodSpace` and room for packing masks.
    # They begin with the word of survivors of each node.
    octets: np.ndarray
    # Room for `FloodSpace.pending`, which also serves for adding whole costs.
    integers: np.ndarray
    # Nine rows with an int64 for each lane. The constants from `_LINKS` on name them.
    totals: np.ndarray
    # The working memory of `add_costs`.
    reals: np.ndarray


class CpuBackend:
    """The `Backend` that runs one compiled kernel over tiles, on one or more threads."""

    name = "numba"
    takes_device_masks = False

    def __init__(self, model: Model, threads: int) -> None:
        self._threads, self._size, self._columns = threads, len(model.network), len(model.elements)
        self._plan = model.derived("cpu plan", lambda: _plan(model))
        self._method = model.derived("cpu method", lambda: Method(model))
        self._outputs = outputs_of(model)
        # When two threads share one tile, the caller takes the first job while its helper wakes up.
        # So the longer job comes first.
        self._halves = (_SUMS, _COMPONENTS) if model.has_links else (_COMPONENTS, _SUMS)
        # A thread takes the space that it used last, which its core's cache still holds.
        self._idle = {get_ident(): self._new_space()}

    def score_masks(self, masks: np.ndarray, costs: np.ndarray, objective: Objective) -> Grades:
        if self._columns < BLOCK:
            masks = unpacked(masks, self._columns)
        count, masks = len(masks), masks.view(np.uint8)
        counts, reals = np.empty((self._outputs, count), np.int64), np.empty((3, count))
        self._run(count, _NO_DRAWS, 0, masks, _NO_GENES, _NO_SIZES, costs, counts, reals[0])
        _grade(counts, objective, reals)
        return counts, reals[0], reals[1], reals[2]

    def count_sets(self, genes: np.ndarray, sizes: np.ndarray) -> Rows:
        counts = np.empty((self._outputs, len(sizes)), np.int64)
        self._run(len(sizes), _NO_DRAWS, 0, _NO_MASKS, genes, sizes, _NO_COSTS, counts, _NO_COSTS)
        return counts

    def sample(self, draws: Draws, start: int, stop: int, objective: Objective) -> Tally:
        # Each thread fills a tally table of its own, which is kept under the thread's id.
        tables: dict[int, np.ndarray] = {}

        def add(part: tuple[int, int, int]) -> None:
            if (thread := get_ident()) not in tables:
                tables[thread] = new_table(np)
            counts = np.empty((self._outputs, _SAMPLES_AT_ONCE), np.int64)
            damage, end = np.empty(_SAMPLES_AT_ONCE), start + part[1]
            for first in range(start + part[0], end, _SAMPLES_AT_ONCE):
                count = min(_SAMPLES_AT_ONCE, end - first)
                unused = _NO_MASKS, _NO_GENES, _NO_SIZES, _NO_COSTS
                self._run_part(0, count, _ALL, (draws.words, first, *unused, counts, _NO_COSTS))
                rows = counts[0, :count], counts[1, :count]
                tally_counts(*rows, objective, damage, damage.view(np.uint64), tables[thread])

        if (total := stop - start) <= TILE or self._stays_on_one_thread(total):
            add((0, total, _ALL))
        else:
            share_out(add, *self._parts(total))
        first, *others = (Tally.of_table(0, table) for table in tables.values())
        return (Tally.merged([first, *others]) if others else first)._replace(samples=total)

    def _stays_on_one_thread(self, count: int) -> bool:
        return self._threads == 1 or count * self._size < 2 * _WORK_PER_THREAD

    def _run(self, count: int, *batch: Any) -> None:
        """Count a batch of `count` individuals, on several threads if that repays.

        `batch` holds the arguments of `_count_tiles` from `draws` on.
        """
        if self._stays_on_one_thread(count):
            self._run_part(0, count, _ALL, batch)
        else:
            share_out(lambda part: self._run_part(*part, batch), *self._parts(count))

    def _parts(self, count: int) -> tuple[list[tuple[int, int, int]], int]:
        """Split a batch into parts, and return them with the number of threads to use.

        A part is the start and the stop of a range of individuals, and the jobs to do for them.
        """
        if count <= TILE:  # Fewer lanes would be no quicker, so the threads share out the jobs.
            return [(0, count, jobs) for jobs in self._halves], len(self._halves)
        tiles = -(-count // TILE)
        shares = min(tiles, count * self._size // _WORK_PER_THREAD)
        threads = min(self._threads, shares)
        parts = max(threads, min(shares // 4, 16 * threads), min(tiles, shares // 40))
        edges = [min(k * tiles // parts * TILE, count) for k in range(parts + 1)]
        return [(start, stop, _ALL) for start, stop in pairwise(edges)], threads

    def _run_part(self, start: int, stop: int, jobs: int, batch: tuple[Any, ...]) -> None:
        """Do these jobs for a range of individuals, by elimination where floods give up."""
        space = self._idle.pop(thread := get_ident(), None) or self._other_space()
        plan, method, counts = self._plan, self._method, batch[-2]
        tables = plan.arrays, self._size, plan.gates, plan.worth, plan.weighing, plan.feed
        while start < stop:
            orders = start, stop, jobs, method.allowance
            reached, visits = _count_tiles(*tables, *space, *orders, *batch)
            if visits > method.unremarkable:
                method.note_floods(-(-(reached - start) // TILE), visits)
            if reached < stop:
                method.finish_tile(space.octets, counts, reached, min(reached + TILE, stop))
            start = reached + TILE
        self._idle[thread] = space

    def _other_space(self) -> _Space:
        """Take working memory that another thread has left idle, or else allocate some."""
        try:
            return self._idle.popitem()[1]
        except KeyError:
            return self._new_space()

    def _new_space(self) -> _Space:
        plan, size = self._plan, self._size
        row_bytes = (plan.rows + 1) * ROW_BYTES
        require_memory("The CPU kernel", row_bytes + 60 * size, "Lower threads.")
        rows, padded = aligned_bytes(row_bytes), -(-size // BLOCK) * BLOCK
        words = 3 * padded + 1 + min(padded, STAGING_COLUMNS)
        return _Space(
            narrow=rows,
            wide=rows.view(f"uint{plan.wide_bits}"),
            octets=aligned_bytes(words * WORD_BYTES + TILE + size),
            integers=np.zeros(max(2 * size + 2, TILE), np.uint32),
            totals=np.zeros((9, TILE), np.int64),
            reals=new_cost_space(),
        )


def _circuit(model: Model) -> tuple[LinkCircuit, np.ndarray | None]:
    """Return the circuit to run, and the value of each of its products if nodes have values."""
    if model.values is None:
        return model.circuit, None
    circuit, worth = model.circuit_to_ends()
    # Products of 32-bit numbers are much the quicker.
    return circuit, worth.astype(np.uint32 if worth.max(initial=0) < 2**32 else np.uint64)


def _plan(model: Model) -> _Plan:
    circuit, worth = _circuit(model)
    in_lanes, product_order = lane_circuit(circuit)
    (graph, gates), users = flood_graph(model), users_model(model)
    own_order = graph.order - own_nodes(model).start
    parts = [*in_lanes, *graph]
    starts = np.cumsum([len(parts) + 1, *map(len, parts)])
    # Products are twice as wide as the rows, up to 64 bits.
    wide_bits = next(
        bits
        for bits in (16, 32, 64)
        if circuit.largest_value < 2**bits and (worth is not None or circuit.intact_links < 4**bits)
    )
    return _Plan(
        arrays=np.concatenate([starts, *parts], dtype=np.uint32, casting="unsafe"),
        gates=gates,
        worth=None if worth is None else worth[product_order],
        weighing=None if users.has_papers_measure else new_weighing(users, own_order),
        feed=new_feed(model, graph.order) if model.source_nodes else None,
        rows=len(in_lanes.node),
        wide_bits=wide_bits,
    )


@jit_unrolled
def _count_tiles(
    plan: np.ndarray,
    nodes: int,
    gates: Gates,
    worth: np.ndarray | None,
    weighing: Weighing | None,
    feed: Feed | None,
    narrow: np.ndarray,
    wide: np.ndarray,
    octets: np.ndarray,
    integers: np.ndarray,
    totals: np.ndarray,
    reals: np.ndarray,
    start: int,
    stop: int,
    jobs: int,
    allowance: int,
    draws: np.ndarray,
    first_sample: int,
    masks: np.ndarray,
    genes: np.ndarray,
    sizes: np.ndarray,
    costs: np.ndarray,
    counts: np.ndarray,
    spent: np.ndarray,
) -> tuple[int, int]:
    """Count the individuals from `start` to `stop`, which are masks, samples or sets of nodes.

    `plan` is `_Plan.arrays`, and `nodes` is the number of nodes in the instance. The
    arguments from `gates` to `feed` are those of `_Plan`, and the next six are a `_Space`.
    The individuals come from `masks`, from `draws` and `first_sample`, or from `genes` and `sizes`,
    whichever is not empty. The results go into `counts`, which has the layout of `Rows`, and for
    masks each one's cost goes into `spent`.

    Returns the first individual that is not finished, and the visits spent until there. The kernel
    stops early at a tile whose components need more than `allowance` visits. That tile's routes and
    costs are done, and its words of survivors are still in `octets`.
    """
    circuit = LaneCircuit(
        plan[plan[0] : plan[1]],
        plan[plan[1] : plan[2]],
        plan[plan[2] : plan[3]],
        plan[plan[3] : plan[4]],
        plan[plan[4] : plan[5]],
        plan[plan[5] : plan[6]],
    )
    graph = FloodGraph(
        plan[plan[6] : plan[7]],
        plan[plan[7] : plan[8]],
        plan[plan[8] : plan[9]],
        plan[plan[9] : plan[10]],
        plan[plan[10] : plan[11]],
    )
    size = len(graph.order)  # The floods leave out those of the `nodes` that stand for edges.
    span, padded = size * WORD_BYTES, -(-nodes // BLOCK) * BLOCK * WORD_BYTES
    alive, rest = octets[: nodes * WORD_BYTES], octets[3 * padded :]
    space = FloodSpace(
        alive,
        octets[padded : padded + span],
        octets[2 * padded : 2 * padded + span],
        octets[2 * padded : 2 * padded + -(-size // BLOCK) * BLOCK * WORD_BYTES],
        integers,
        octets[len(octets) - size :],
        rest[:WORD_BYTES],
        rest[WORD_BYTES : WORD_BYTES + TILE],
        totals[_COUNTS],
        totals[_LEFT],
    )
    all_visits, has_unit_costs = 0, jobs & _SUMS != 0 and are_all_ones(costs)
    has_whole_costs = jobs & _SUMS != 0 and not has_unit_costs and are_small_and_whole(costs)
    for low in range(start, stop, TILE):
        high = min(low + TILE, stop)
        if len(masks):
            pack_masks(masks[low:high], alive[: len(costs) * WORD_BYTES], rest[WORD_BYTES + TILE :])
            let_survive(high - low, alive[len(costs) * WORD_BYTES :])
        elif len(draws):
            draw_tile(draws, first_sample + low, high - low, totals[_DARTS:], alive)
        else:
            pack_sets(genes[low:high], sizes[low:high], alive)
        if jobs & _SUMS and len(masks):
            if has_unit_costs:
                count_bits(alive[: len(costs) * WORD_BYTES], space.byte_counts, space.counts)
                for lane in range(high - low):
                    spent[low + lane] = len(costs) - space.counts[lane]
            elif has_whole_costs:
                add_whole_costs(alive, costs, integers, spent[low:high])
            else:
                add_costs(alive, costs, reals, spent[low:high])
        if jobs & _SUMS:
            count_links(circuit, worth, alive, narrow, wide, high - low, totals[_LINKS])
            for lane in range(high - low):
                counts[0, low + lane] = totals[_LINKS, lane]
            if feed is not None and feed.is_directed:
                supply_along_arcs(feed, space, weighing, totals[_SCRATCH])
                for lane in range(high - low):
                    counts[1, low + lane] = space.counts[lane]
        if not jobs & _COMPONENTS:
            continue
        if not allowance:
            visits = UNFINISHED
        elif weighing is None:
            visits = find_largest(graph, gates, space, allowance, totals[_LARGEST])
        else:
            largest, pairs = totals[_LARGEST], totals[_PAIRS]
            supplied, scratch = totals[_SUPPLIED], totals[_SCRATCH]
            visits = measure_components(
                graph, gates, space, weighing, feed, allowance, largest, pairs, supplied, scratch
            )
        for lane in range(high - low):
            if feed is None:
                # Unless pairs count, row 1 is the last row, and is overwritten below.
                counts[1, low + lane] = totals[_PAIRS, lane]
            elif not feed.is_directed:
                counts[1, low + lane] = totals[_SUPPLIED, lane]
            counts[-1, low + lane] = totals[_LARGEST, lane]
        if visits == UNFINISHED:
            return low, all_visits
        all_visits += visits
    return stop, all_visits


@jit_unrolled
def _grade(counts: np.ndarray, objective: Objective, reals: np.ndarray) -> None:
    """Fill rows 1 and 2 of `reals` with damage and fitness, given the costs in its row 0."""
    for k in range(counts.shape[1]):
        damage = compiled_damage_of(counts[0, k], counts[1, k], objective)
        reals[1, k], reals[2, k] = (
            damage,
            damage if reals[0, k] <= objective.cost_limit else PENALTY,
        )
