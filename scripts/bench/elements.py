"""Failing edges and supply: the CPU kernel on grids and roads, and whole runs on a large map."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from bench import peers
from bench.cases import network_file
from bench.cuts import road_map
from bench.measuring import figure, least_seconds, print_row, random_masks
from gpu_ipga import Evaluator, Network, Problem, dismantle, read_network, solve

_REAL = ("euroroad", "us-power-grid", "gridkit-europe")
_SHARES, _MASKS = (0.001, 0.05, 0.2), 512
_NODES_PER_SOURCE = 200
_LARGE_L, _LARGE_SOURCES = 20, 25
_LARGE_RUNS = "edges", "supply", "edges and directed supply", "dismantle edges"


def compare(instances: Path | None) -> None:
    """Time the edge kernel on a generated network, and on the real ones in `instances`."""
    networks = {"Generated road map": road_map(50_000)[0]}
    if instances:
        networks |= {name: read_network(network_file(instances, name)) for name in _REAL}
    header = ["Network", "Lost", "Edge masks per second", "Supply", "Directed supply"]
    print_row(header, header=True)
    for name, network in networks.items():
        for share in _SHARES:
            cells = [_on_edges(network, share), *_on_supply(network, share)]
            print_row([name, f"{100 * share:g}%", *cells])


def _on_edges(network: Network, share: float) -> str:
    problem = Problem.plain(network, fail="edges")
    ours, masks = Evaluator(problem, "numba", 1), random_masks(_MASKS, len(problem.costs), share)
    plain = peers.EdgesOneAtATime(len(network), problem.model.elements.edges.ends)
    if not np.array_equal(ours(masks).largest_component, plain(masks)):
        raise SystemExit("The two disagree on failing edges.")
    seconds, theirs = least_seconds(partial(ours, masks), partial(plain, masks))
    return f"{figure(_MASKS / seconds)} ({figure(theirs / seconds)}×)"


def _on_supply(network: Network, share: float) -> list[str]:
    """Return the time over that of the largest component alone, for the same masks of nodes."""
    sources = _some_nodes(network, len(network) // _NODES_PER_SOURCE)
    problems = [
        Problem.plain(network),
        Problem.plain(network, sources=sources),
        Problem.plain(_partly_one_way(network), sources=sources, directed=True),
    ]
    masks = random_masks(_MASKS, len(network), share)
    evaluators = [Evaluator(problem, "numba", threads=1) for problem in problems]
    for evaluate in evaluators[1:]:
        if evaluate(masks).damage[0] != Evaluator(evaluate.problem, "numpy")(masks[:1]).damage[0]:
            raise SystemExit("The back ends disagree on supply.")
    largest, *others = least_seconds(*(partial(evaluate, masks) for evaluate in evaluators))
    return [f"{seconds / largest:.2f}" for seconds in others]


def _some_nodes(network: Network, count: int) -> list[object]:
    places = np.random.default_rng(0).choice(len(network), count, replace=False)
    return [network.names[place] for place in places]


def _partly_one_way(network: Network) -> Network:
    """Return a directed copy, in which a fifth of the edges lead only one way."""
    tails, heads = network.arcs()
    draw = (np.minimum(tails, heads) * np.int64(7919) + np.maximum(tails, heads)) % 10
    is_forward = draw != (tails < heads)
    return replace(network, is_forward=is_forward, listed_edges=None, _derived={})


def large(nodes: int) -> None:
    """Each run has a process of its own. Its peak of memory includes making the network."""
    print_row([f"Road map of {nodes:,} nodes", "Answer", "Seconds", "Peak GB"], header=True)
    for run in _LARGE_RUNS:
        with ProcessPoolExecutor(1) as process:
            print_row([run, *process.submit(_run, run, nodes).result()])


def _run(run: str, nodes: int) -> list[str]:
    network, directed = road_map(nodes)[0], "directed" in run
    sources = _some_nodes(network, _LARGE_SOURCES) if "supply" in run else None
    start = time.perf_counter()
    problem = Problem.plain(
        _partly_one_way(network) if directed else network,
        L=_LARGE_L,
        fail="edges" if "edges" in run else "nodes",
        sources=sources,
        protected=sources,
        directed=directed,
    )
    if "dismantle" in run:
        answer = f"{len(dismantle(problem, largest='1%').removed):,} edges for 1%"
    else:
        answer = f"R = {solve(problem).damage:.4f}"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return [answer, f"{time.perf_counter() - start:.0f}", f"{peak:.1f}"]
