"""Connected pairs beside PyCNP and CNDetector, at equal time. networkx scores every set.

Each tool has its default settings and seed 0, and runs alone in a fresh process. CNDetector and
gpu_ipga use two threads, and PyCNP has only one. The clock starts once the graph has been built.
"""

import multiprocessing
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import networkx as nx
from scipy.stats import gmean

from bench.cases import PAIRS, network_file
from bench.measuring import print_row

SECONDS = 10
_PATIENCE = 4  # A tool that takes this many times its limit is ended, and has no answer.
_SECONDS_TO_START = 15  # A process may take this long to load its tool and to build the graph.
Search = Callable[[], list[int]]


def _ours(graph: nx.Graph, count: int) -> Search:
    from gpu_ipga import Problem, solve

    def problem_on(network: nx.Graph, lost: int) -> Problem:
        return Problem(network, gamma=0, rho=1, L=lost, connectivity="pairs")

    solve(problem_on(nx.karate_club_graph(), 3), "memetic", time_limit=0.2)  # It loads the kernels.
    problem = problem_on(graph, count)
    return lambda: solve(problem, "memetic", time_limit=SECONDS, threads=2).removed  # type: ignore[return-value]


def _pycnp(graph: nx.Graph, count: int) -> Search:
    from pycnp import MaxRuntime, Model

    model = _filled(Model(), graph)
    return lambda: list(model.solve("CNP", count, MaxRuntime(SECONDS), display=False).best_solution)


def _cndetector(graph: nx.Graph, count: int) -> Search:
    from cndetector import MaxRuntime, Model

    model = _filled(Model(), graph)
    return lambda: list(model.solve(count, MaxRuntime(SECONDS), display=False).best_solution)


def _filled(model: Any, graph: nx.Graph) -> Any:
    for node in graph:
        model.add_node(node)
    for ends in graph.edges:
        model.add_edge(*ends)
    return model


_TOOLS = {"gpu_ipga": _ours, "PyCNP": _pycnp, "CNDetector": _cndetector}


def _timed(tool: str, graph: nx.Graph, count: int) -> tuple[list[int], float]:
    search = _TOOLS[tool](graph, count)
    start = time.perf_counter()
    return search(), time.perf_counter() - start


def _pairs_left(tool: str, graph: nx.Graph, count: int) -> tuple[int, float] | None:
    """Return the connected pairs that the tool's set leaves, and the seconds that it took."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        answer = pool.apply_async(_timed, (tool, graph, count))
        try:
            removed, seconds = answer.get(_PATIENCE * SECONDS + _SECONDS_TO_START)
        except multiprocessing.TimeoutError:
            return None
    if len(set(removed)) > count:
        raise AssertionError(f"{tool} has removed more than {count} nodes.")
    sizes = map(len, nx.connected_components(nx.restricted_view(graph, removed, [])))
    return sum(size * (size - 1) // 2 for size in sizes), seconds


def compare(folder: Path) -> None:
    """Print the pairs that each tool leaves. Its seconds follow where it ran over by a fifth."""
    print_row(["Network", "L", "Best published", *_TOOLS], header=True)
    ratios: dict[str, list[float]] = {tool: [] for tool in list(_TOOLS)[1:]}
    for case in PAIRS:
        graph = nx.convert_node_labels_to_integers(
            nx.read_edgelist(network_file(folder, case.network))
        )
        found = {tool: _pairs_left(tool, graph, case.setting) for tool in _TOOLS}
        print_row(
            [case.network, f"{case.setting:,}", f"{case.reference:,}", *map(_cell, found.values())]
        )
        for tool, own in ratios.items():
            if (ours := found["gpu_ipga"]) and (theirs := found[tool]):
                own.append(ours[0] / theirs[0])
    for tool, own in ratios.items():
        fewer, more = sum(ratio < 1 for ratio in own), sum(ratio > 1 for ratio in own)
        print(
            f"\nAgainst {tool}, ours leaves fewer pairs on {fewer} of {len(own)} networks and more "
            f"on {more}. The geometric mean of ours over theirs is {gmean(own):.3f}."
        )


def _cell(found: tuple[int, float] | None) -> str:
    if found is None:
        return "no answer"
    pairs, seconds = found
    return f"{pairs:,}" + (f" ({seconds:.0f} s)" if seconds > 1.2 * SECONDS else "")
