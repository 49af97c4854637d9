"""How well the memetic solver and the front find small balanced cuts.

The references are earlier results of another method, and are not proved.
"""

import resource
import time
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay

from bench.cases import CUTS, network_file
from bench.measuring import print_row
from gpu_ipga import Network, Problem, find_front, read_network, solve
from gpu_ipga.network.graph import build_network
from gpu_ipga.network.types import UNTYPED

_BRIDGES = 20


def against_references(instances: Path, seeds: int) -> None:
    """Print the largest component that is left at equal costs, as a range over the seeds."""
    print_row(["Network", "Nodes", "L", "Reference", "memetic, 10 s", "front, 30 s"], header=True)
    for name in dict.fromkeys(case.network for case in CUTS):
        network = read_network(network_file(instances, name))
        free = Problem(network, gamma=0, rho=1, L=None)
        fronts = [find_front(free, seed, time_limit=30) for seed in range(seeds)]
        for case in (case for case in CUTS if case.network == name):
            size = case.setting
            solved = [solve(free.replace(L=size), "memetic", seed, 10) for seed in range(seeds)]
            columns = [result.damage for result in solved], [f.by_size[size].damage for f in fronts]
            spans = (_span([(1 - r) * free.intact_largest for r in column]) for column in columns)
            print_row([name, f"{len(network):,}", size, f"{case.reference:,}", *spans])


def planted(most_nodes: int) -> None:
    """Search with default effort. The peak of memory includes making the network."""
    solve(Problem(road_map(1000)[0], L=1), "memetic", effort=0.001)  # This compiles the kernels.
    print_row(["Nodes", "R of the planted cut", "R found", "Seconds", "Peak GB"], header=True)
    for size in (size for size in (10_000, 100_000, 1_000_000) if size <= most_nodes):
        network, cut = road_map(size)
        problem, start = Problem(network, L=_BRIDGES), time.perf_counter()
        found, seconds = solve(problem, "memetic").damage, time.perf_counter() - start
        known = 1 - network.components_without(cut).sizes[0] / problem.intact_largest
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        print_row([f"{size:,}", f"{known:.4f}", f"{found:.4f}", f"{seconds:.0f}", f"{peak:.2f}"])


def road_map(size: int) -> tuple[Network, np.ndarray]:
    """Return a thinned triangulation of random points, with a river that few bridges cross."""
    rng = np.random.default_rng(0)
    points = rng.random((size, 2))
    first, heads = Delaunay(points).vertex_neighbor_vertices
    edges = np.column_stack([np.repeat(np.arange(size), np.diff(first)), heads])
    lengths = np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)
    is_kept = (
        (edges[:, 0] < edges[:, 1]) & (lengths < 4 / size**0.5) & (rng.random(len(edges)) < 0.55)
    )
    edges = edges[is_kept]
    bank = points[:, 0] < 0.47 + 0.08 * np.sin(9 * points[:, 1])
    crosses = bank[edges[:, 0]] != bank[edges[:, 1]]
    bridges = rng.choice(edges[crosses], _BRIDGES, replace=False)
    edges = np.concatenate([edges[~crosses], bridges])
    return build_network(range(size), np.full(size, UNTYPED), edges), bridges[:, 0]


def _span(sizes: list[float]) -> str:
    return " to ".join(f"{size:,}" for size in sorted({round(min(sizes)), round(max(sizes))}))
