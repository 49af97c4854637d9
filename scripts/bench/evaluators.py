"""Masks per second and memory, for every back end and peer on the same masks."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from bench import peers
from bench.measuring import (
    figure,
    goh_problem,
    least_seconds,
    print_row,
    random_masks,
    with_peak_bytes,
)
from gpu_ipga import Evaluator, InputError, Problem
from gpu_ipga.support.machine import thread_count

SIZES = (150, 1_500, 15_000, 150_000, 1_000_000)
_OURS, _ALL_THREADS = "numba", "numba, all threads"


@dataclass
class Contender:
    make: Callable[[Problem], Callable[[np.ndarray], Any]]
    most_cells: float = np.inf  # A slow one scores only the first masks: this many nodes in all.
    most_nodes: float = np.inf


def _contenders() -> dict[str, Contender]:
    found = {
        _OURS: Contender(partial(Evaluator, backend="numba", threads=1)),
        _ALL_THREADS: Contender(partial(Evaluator, backend="numba", threads=thread_count(None))),
    }
    for name in ("cuda", "cupy"):
        try:
            Evaluator(goh_problem(150), name)
            found[name] = Contender(partial(Evaluator, backend=name))
        except InputError:
            print(f"backend={name} cannot run here.\n")
    return found | {
        "numpy": Contender(partial(Evaluator, backend="numpy"), 2e6),
        "one at a time": Contender(lambda problem: peers.OneAtATime(problem.network), 2e6),
        "igraph": Contender(lambda problem: peers.Igraph(problem.network), 5e4),
        "csgraph": Contender(lambda problem: peers.Csgraph(problem.network), 2e4),
        "networkx": Contender(lambda problem: peers.Traces(problem.network), 1e3, 1_500),
    }


def _rates(
    scorers: dict[str, Any], contenders: dict[str, Contender], masks: np.ndarray
) -> dict[str, float]:
    expected, calls, counts = scorers[_OURS](masks), [], []
    for name, score in scorers.items():
        count = int(min(len(masks), max(1, contenders[name].most_cells / masks.shape[1])))
        for ours, theirs in zip(expected[:2], score(masks[:count])[:2], strict=True):
            if theirs is not None and not np.array_equal(ours[:count], theirs):
                raise SystemExit(f"{name} disagrees with {_OURS} on {masks.shape[1]} nodes.")
        calls.append(partial(score, masks[:count]))
        counts.append(count)
    with threadpool_limits(1):
        return dict(zip(scorers, np.array(counts) / least_seconds(*calls), strict=True))


def compare(most_nodes: int) -> None:
    contenders, memory = _contenders(), []
    print_row(["Nodes", "Masks", "Removed", *contenders, "× igraph", "Threads' gain"], header=True)
    for size in (size for size in SIZES if size <= most_nodes):
        problem, scorers, peaks = goh_problem(size), {}, {}
        probe = random_masks(100, size, 0.1)
        for name, contender in contenders.items():
            if size <= contender.most_nodes:
                scorers[name], peaks[name] = _prepared(contender, problem, probe)
        memory.append(
            [f"{size:,}", *(figure(peaks[n] / 1e6) if n in peaks else "" for n in contenders)]
        )
        for count, share in product((100, 4096), (0.1, 0.6)):
            rates = _rates(scorers, contenders, random_masks(count, size, share))
            cells = [figure(rates[name]) if name in rates else "" for name in contenders]
            ratios = rates[_OURS] / rates["igraph"], rates[_ALL_THREADS] / rates[_OURS]
            print_row([f"{size:,}", f"{count:,}", f"{share:.0%}", *cells, *map(figure, ratios)])
    print("\nPeak MB, to set up and to score 100 masks:\n")
    print_row(["Nodes", *contenders], header=True)
    for row in memory:
        print_row(row)


def _prepared(contender: Contender, problem: Problem, masks: np.ndarray) -> tuple[Any, int]:
    masks = masks[: int(min(len(masks), max(1, contender.most_cells / masks.shape[1])))]

    def prepare(fresh: Problem) -> Any:
        score = contender.make(fresh)
        score(masks)
        return score

    prepare(problem)  # Compiling is not part of the figure.
    return with_peak_bytes(partial(prepare, Problem(replace(problem.network, _derived={}))))


def scaling(most_nodes: int, plot: Path | None) -> None:
    contenders = {k: v for k, v in _contenders().items() if k != _ALL_THREADS}
    sizes, rates, memory, calls = [size for size in SIZES if size <= most_nodes], [], [], []
    for size in sizes:
        problem, masks = goh_problem(size), random_masks(1024, size, 0.1)
        scorers = {k: c.make(problem) for k, c in contenders.items() if size <= c.most_nodes}
        rates.append(_rates(scorers, contenders, masks))
        memory.append(_prepared(contenders[_OURS], problem, masks)[1])
        calls.append(partial(scorers[_OURS], masks))
    seconds = least_seconds(*calls, seconds=3 * len(calls))  # The sizes take turns.
    print_row(["Nodes", "Time per mask grows", "Memory grows"], header=True)
    for a, b in pairwise(range(len(sizes))):
        growth = seconds[b] / seconds[a], memory[b] / memory[a]
        print_row([f"{sizes[a]:,} to {sizes[b]:,}", *(f"{ratio:.1f}×" for ratio in growth)])
    if plot:
        _plot(sizes, rates, plot)


def _plot(sizes: list[int], rates: list[dict[str, float]], path: Path) -> None:
    from gpu_ipga.pictures import palette as look
    from gpu_ipga.pictures.style import new_figure, save_figure

    picture, (panel,) = new_figure()
    picture.set_size_inches(6.4, 3.8)
    colours = look.VERMILION, look.ORANGE, look.BLUE, look.GREEN, look.PURPLE, look.GREY
    for name, colour, marker in zip(
        rates[0], (*colours, look.SKY, look.BLACK), "os^vDPX*", strict=False
    ):
        points = [
            (size, rate[name]) for size, rate in zip(sizes, rates, strict=True) if name in rate
        ]
        label = f"gpu_ipga, {name}" if name in ("numba", "numpy", "cuda", "cupy") else name
        panel.loglog(*zip(*points, strict=True), marker=marker, color=colour, label=label)
    panel.set(xlabel="Nodes", ylabel="Masks per second, one thread")
    picture.legend(frameon=False, loc="outside right center")
    save_figure(picture, path)
