"""Random failures and screening, beside igraph, cpyrcolate and Graphillion."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
from scipy import stats

from bench.cases import network_file
from bench.measuring import figure, goh_problem, least_seconds, print_row, with_peak_bytes
from gpu_ipga import Evaluator, Network, Problem, Risk, read_network, risk, screen

_WORK, _READY_SHARE = 200_000_000, 16  # Ready masks for all of the work would fill the memory.
_PEER_WORK = 200_000
_ANY_LOSS = 1e-9


def sampling(most_nodes: int) -> None:
    """Time whole runs of `risk`, in which nodes fail."""
    header = ["Network", "Nodes", "Fail", "Samples per second", "× scoring alone", "× igraph"]
    print_row([*header, "Threads' gain", "MB", "MB for 10× the samples"], header=True)
    networks = [("Goh", goh_problem(size).network) for size in (150, 1500, 15_000)]
    networks += [("Hexagonal lattice", _lattice(side)) for side in (50, 160)]
    for name, network in networks:
        for probability in (0.01, 0.1) if len(network) <= most_nodes else ():
            cells = _sampling_cells(Problem.plain(network), probability)
            print_row([name, f"{len(network):,}", f"{probability:.0%}", *map(figure, cells)])


def _lattice(side: int) -> Network:
    graph = nx.hexagonal_lattice_graph(side, side, with_positions=False)
    return Network.from_networkx(nx.convert_node_labels_to_integers(graph))


def _sampling_cells(problem: Problem, probability: float) -> list[float]:
    size = len(problem.network)
    count, rng = _WORK // size // 2048 * 2048 + 2048, np.random.default_rng(0)
    masks = rng.random((count // _READY_SHARE, size), np.float32) < probability
    graph = igraph.Graph(size, np.column_stack(problem.network.edges()).tolist())
    few = _PEER_WORK // size + 2

    def by_igraph() -> None:
        for _ in range(few):
            left = graph.induced_subgraph(np.flatnonzero(rng.random(size) >= probability).tolist())
            max(left.connected_components().sizes())

    run = partial(risk, problem, probability, backend="numba")
    one, longer = partial(run, samples=count, threads=1), partial(run, samples=10 * count)
    one()
    ours, ready, theirs, alone, together = least_seconds(
        one,
        partial(Evaluator(problem, "numba", 1), masks),
        by_igraph,
        partial(longer, threads=1),
        longer,
        seconds=5,
    )
    memory = (with_peak_bytes(call)[1] / 1e6 for call in (one, partial(longer, threads=1)))
    ratios = ours / (_READY_SHARE * ready), theirs / few / (ours / count), alone / together
    return [count / ours, *ratios, *memory]


def percolation(instances: Path | None) -> None:
    """Newman and Ziff's method gives all probabilities at once, so it is timed to equal error."""
    import cpyrcolate

    print_row(["Network", "Edges", "Fail", "Expected R", "Theirs", "× cpyrcolate"], header=True)
    networks = {f"Hexagonal lattice, {side} wide": _lattice(side) for side in (50, 160)}
    if instances:
        networks["US power grid"] = read_network(network_file(instances, "us-power-grid"))
    for name, network in networks.items():
        edges, size = np.column_stack(network.edges()), len(network)
        problem = Problem.plain(network, fail="edges")
        for probability in (0.1, 0.3):
            weights = stats.binom.pmf(np.arange(len(edges) + 1), len(edges), 1 - probability)
            run = partial(risk, problem, probability, samples=5 * _WORK // size, threads=1)
            run()
            found, ours = _timed(run)
            sweep = partial(cpyrcolate.compute_percolation_single, edges)
            start = time.perf_counter()
            damages = [1 - sweep()["max_cluster_size"] @ weights / size for _ in range(2000)]
            theirs, error = time.perf_counter() - start, 1.96 * stats.sem(damages)
            value, low, high = found.expected_damage
            if abs(value - np.mean(damages)) > 2 * (error + high - low):
                raise SystemExit(f"The two disagree on {name}.")
            # Our upper end also allows for a grave loss that was never seen, and theirs does not.
            ratio = theirs * error**2 / (ours * (value - low) ** 2)
            figures = map(figure, (value, float(np.mean(damages)), ratio))
            print_row([name, f"{len(edges):,}", f"{probability:.0%}", *figures])


def rare() -> None:
    """Return the chance that failing edges part two opposite corners of a square lattice."""
    from graphillion import GraphSet

    header = ["Lattice", "Fail", "Chance", "95% interval", "Seconds", "Graphillion", "Its seconds"]
    print_row(header, header=True)
    for side in (10, 32):
        graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side), 1)
        problem = Problem.plain(graph, fail="edges", sources=[1], values={len(graph): 1})
        for probability in (0.1, 1e-3, 1e-9):
            risk(problem, probability)
            found, seconds = _timed(partial(risk, problem, probability, threads=1))
            theirs = ["", ""]
            if side == 10:  # Its time and memory grow exponentially with the side.
                GraphSet.set_universe(list(graph.edges), traversal="bfs")  # Its default is slower.
                works, start = dict.fromkeys(graph.edges, 1 - probability), time.perf_counter()
                exact = 1 - GraphSet.reliability(works, [1, len(graph)])
                theirs = [f"{exact:.4g}", figure(time.perf_counter() - start)]
            value, low, high = found.chance(_ANY_LOSS)
            ours = f"{value:.4g}", f"{low:.4g} to {high:.4g}", figure(seconds)
            print_row([f"{side} × {side}", f"{probability:g}", *ours, *theirs])


def _timed(run: Callable[[], Risk]) -> tuple[Risk, float]:
    start = time.perf_counter()
    return run(), time.perf_counter() - start


def screening(instances: Path, most_nodes: int) -> None:
    print_row(["Network", "Fail", "Size", "Sets", "Seconds"], header=True)
    names = "us-power-grid", "london-transport"
    grid, metro = (read_network(network_file(instances, name)) for name in names)
    cases = [("US power grid", grid, fail, 2) for fail in ("nodes", "edges")]
    cases.append(("London", metro, "nodes", 3))
    for size in (100_000, 1_000_000):
        if size <= most_nodes:
            cases.append((f"Goh, {size:,} nodes", goh_problem(size).network, "nodes", 1))
    for name, network, fail, size in cases:
        run = partial(screen, Problem.plain(network, fail=fail), size)
        sets, (seconds,) = run().sets, least_seconds(run)
        print_row([name, fail, size, f"{sets:,}", figure(seconds)])
