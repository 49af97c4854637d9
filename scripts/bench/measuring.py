"""Timing, memory, masks and tables."""

import gc
import math
import time
import tracemalloc
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
import psutil

import gpu_ipga

T = TypeVar("T")


def least_seconds(*calls: Callable[[], object], seconds: float = 1.5) -> list[float]:
    """Return the least time of each call.

    They take turns for about `seconds`, and at least twice.
    """
    least, start, rounds = [math.inf] * len(calls), time.perf_counter(), 0
    while rounds < 2 or time.perf_counter() - start < seconds:
        for k, call in enumerate(calls):
            turn = time.perf_counter()
            while (begun := time.perf_counter()) - turn < 0.005:  # A short call gets warm caches.
                call()
                least[k] = min(least[k], time.perf_counter() - begun)
        rounds += 1
    return least


def with_peak_bytes(call: Callable[[], T]) -> tuple[T, int]:
    """Return the call's result and its peak allocation, or the process's growth if more."""
    gc.collect()
    before = psutil.Process().memory_info().rss
    tracemalloc.start()
    result = call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return result, max(peak, psutil.Process().memory_info().rss - before)


def goh_problem(nodes: int) -> gpu_ipga.Problem:
    return gpu_ipga.Problem(gpu_ipga.generate_network("goh", seed=1, scale=nodes / 150))


def random_masks(count: int, size: int, share: float) -> np.ndarray:
    masks, rng = np.empty((count, size), bool), np.random.default_rng(0)
    for mask in masks:
        mask[:] = rng.integers(0, 2**16, size, dtype=np.uint16) < share * 2**16
    return masks


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    digits = 2 - math.floor(math.log10(abs(value) or 1))
    return f"{round(value, digits):,.{max(digits, 0)}f}"


def print_row(cells: Sequence[object], header: bool = False) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    if header:
        print("|" + "---|" * len(cells))
