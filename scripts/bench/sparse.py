"""The CPU kernel on grids and roads, beside the same work one mask at a time."""

from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np

from bench import peers
from bench.cases import network_file
from bench.cuts import road_map
from bench.measuring import figure, least_seconds, print_row, random_masks
from gpu_ipga import Evaluator, Network, Problem, read_network

_REAL = ("euroroad", "us-power-grid", "gridkit-europe")
_SHARES, _MASKS = (0.001, 0.05, 0.2, 0.6), 512


def compare(instances: Path | None) -> None:
    """Time the kernel on generated networks, and on the real ones in `instances`."""
    networks = {
        "Generated road map": road_map(50_000)[0],
        "Square lattice": Network.from_networkx(nx.grid_2d_graph(120, 120)),
    }
    if instances:
        networks |= {name: read_network(network_file(instances, name)) for name in _REAL}
    print_row(
        ["Network", "Nodes", *(f"{100 * share:g}% removed" for share in _SHARES)], header=True
    )
    for name, network in networks.items():
        ours, plain = Evaluator(Problem(network), "numba", threads=1), peers.OneAtATime(network)
        cells = []
        for share in _SHARES:
            masks = random_masks(_MASKS, len(network), share)
            if not np.array_equal(ours(masks).largest_component, plain(masks)[1]):
                raise SystemExit(f"The two disagree on {name}.")
            seconds, theirs = least_seconds(partial(ours, masks), partial(plain, masks))
            cells.append(f"{figure(_MASKS / seconds)} ({figure(theirs / seconds)}×)")
        print_row([name, f"{len(network):,}", *cells])
