"""A small grid under each model of edges and supply, with R by its definition, on networkx."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations
from pathlib import Path

import networkx as nx

from gpu_ipga import Problem

CUSTOMERS = {"p": 0, "q": 1, "a": 2, "b": 30, "c": 7, "d": 19, "e": 50, "f": 11}
PLANTS = ["p", "q"]
# Two circuits join p and a. Only against its direction does the last line supply b.
LINES = [tuple(ends) for ends in ("pa", "pa", "ab", "ac", "qc", "cd", "de", "ce", "df", "bf")]
GRAPH = nx.MultiDiGraph()
GRAPH.add_nodes_from((node, {"customers": value}) for node, value in CUSTOMERS.items())
GRAPH.add_edges_from(LINES)


@dataclass(frozen=True)
class Case:
    fail: str = "nodes"
    has_sources: bool = False
    directed: bool = False

    @property
    def elements(self):
        nodes = list(GRAPH) * (self.fail != "edges")
        return nodes + list(GRAPH.edges) * (self.fail != "nodes")

    @property
    def keys(self):
        """The command line's keys for the files that `write_files` leaves."""
        files = "lines.csv", "net.nodes=sites.csv", "net.value_column=customers"
        sources = ["sources=[p,q]"] * self.has_sources
        return *files, f"fail={self.fail}", f"directed={self.directed}", *sources

    def problem(self, **limits):
        model = {"fail": self.fail, "directed": self.directed, "values": "customers"}
        return Problem.plain(GRAPH, sources=PLANTS if self.has_sources else None, **model, **limits)

    def left(self, removed):
        """The value that is still supplied, or else that of the largest component."""
        return _left(self, frozenset(x if isinstance(x, str) else _edge(*x) for x in removed))

    def damage(self, removed):
        return 1 - self.left(removed) / self.left([])

    def worst(self, count, protected=()):
        open_to_loss = [each for each in self.elements if each not in protected]
        return max(map(self.damage, combinations(open_to_loss, count)))


def _edge(one, other, key):
    return (one, other, int(key)) if GRAPH.has_edge(one, other) else (other, one, int(key))


@cache
def _left(case, removed):
    assert removed <= set(case.elements)
    rest = GRAPH.copy()
    rest.remove_edges_from(each for each in removed if isinstance(each, tuple))
    rest.remove_nodes_from(removed)
    if not case.has_sources:
        components = nx.weakly_connected_components(rest)
        return max((sum(map(CUSTOMERS.get, component)) for component in components), default=0)
    rest = rest if case.directed else rest.to_undirected()
    reached = {node for plant in PLANTS if plant in rest for node in nx.bfs_tree(rest, plant)}
    return sum(map(CUSTOMERS.get, reached))


def write_files():
    Path("lines.csv").write_text("".join(f"{u},{v}\n" for u, v in [("from", "to"), *LINES]))
    rows = (
        f"{node},{'plant' if node in PLANTS else 'town'},{value},{900 * (node in PLANTS)}\n"
        for node, value in CUSTOMERS.items()
    )
    Path("sites.csv").write_text("id,type,customers,output\n" + "".join(rows))


CASES = {
    "edges": Case("edges"),
    "both": Case("both"),
    "supply": Case(has_sources=True),
    "directed supply": Case(has_sources=True, directed=True),
    "directed supply by edges": Case("edges", has_sources=True, directed=True),
}
