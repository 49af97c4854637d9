"""Dismantling, orders and connected pairs, beside published values. networkx checks every set."""

from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from scipy.integrate import simpson
from scipy.stats import gmean

from bench.cases import DISMANTLING, EDGE_DISMANTLING, ORDERS, PAIRS, Case, network_file
from bench.measuring import print_row
from gpu_ipga import Problem, Ranking, dismantle, rank, solve

_SECONDS = {"dismantling": 60, "edges": 20, "orders": 20, "pairs": 30}


def compare(folder: Path, tables: list[str] | None) -> None:
    """Print our value beside each published one, from runs with seed 0 on all threads."""
    for table in tables or _SECONDS:
        setting, cases, run = _TABLES[table]
        print(f"\n{table}, {_SECONDS[table]} s each\n")
        print_row(["Network", "Nodes", setting, "Published", "Ours", "Ratio"], header=True)
        ratios = []
        for case in cases:
            graph = nx.read_edgelist(network_file(folder, case.network))
            chosen, ours = run(case, graph, _SECONDS[table])
            ratios.append(ours / case.reference)
            figures = f"{case.reference:,}", f"{round(ours, 2):,}", f"{ratios[-1]:.4f}"
            print_row([case.network, f"{len(graph):,}", chosen, *figures])
        print(f"\nGeometric mean {gmean(ratios):.4f}, worst {max(ratios):.4f}.")


def _sizes_without(graph: nx.Graph, nodes: list[Any]) -> list[int]:
    return list(map(len, nx.connected_components(nx.restricted_view(graph, nodes, []))))


def _dismantling(case: Case, graph: nx.Graph, seconds: float) -> tuple[str, float]:
    removed = dismantle(Problem(graph, gamma=0), largest=case.setting, time_limit=seconds).removed
    if max(_sizes_without(graph, removed)) > case.setting:
        raise AssertionError(f"The set for {case.network} leaves too large a component.")
    return f"{case.setting:,}", len(removed)


def _edges(case: Case, graph: nx.Graph, seconds: float) -> tuple[str, float]:
    problem = Problem.plain(graph, fail="edges")
    removed = dismantle(problem, largest=case.setting, time_limit=seconds).removed
    rest = nx.restricted_view(graph, [], removed)
    if max(map(len, nx.connected_components(rest))) > case.setting:
        raise AssertionError(f"The edges for {case.network} leave too large a component.")
    return f"{case.setting:,}", len(removed)


def _pairs(case: Case, graph: nx.Graph, seconds: float) -> tuple[str, float]:
    problem = Problem(graph, gamma=0, rho=1, L=case.setting, connectivity="pairs")
    removed = solve(problem, "memetic", time_limit=seconds).removed
    pairs = sum(size * (size - 1) // 2 for size in _sizes_without(graph, removed))
    return f"{len(set(removed)):,}", pairs


def _orders(case: Case, graph: nx.Graph, seconds: float) -> tuple[str, float]:
    ranking = rank(Problem(graph, gamma=int(case.setting == "area by degree")), time_limit=seconds)
    return case.setting, _in_published_measure(ranking, case.setting, graph)


def _in_published_measure(ranking: Ranking, measure: str, graph: nx.Graph) -> float:
    """FINDER gives our area in per cent, but by degree over the nodes and not the intact component.

    MIND integrates the share in the largest component by Simpson's rule, until it is under a tenth.
    """
    shares = ranking.largest_component / len(graph)
    if measure == "area to 10%":
        return float(simpson(shares[: np.argmax(shares < 0.1) + 1]))
    intact = max(_sizes_without(graph, [])) / len(graph)
    return 100 * ranking.area * (intact if measure == "area by degree" else 1)


_TABLES = {
    "dismantling": ("Largest", DISMANTLING, _dismantling),
    "edges": ("Largest", EDGE_DISMANTLING, _edges),
    "orders": ("Measure", ORDERS, _orders),
    "pairs": ("L", PAIRS, _pairs),
}
