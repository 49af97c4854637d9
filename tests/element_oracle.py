"""Failing edges and supply by their definitions, on networkx's multigraphs."""

import itertools
from typing import NamedTuple

import networkx as nx
import numpy as np
import own_oracle
from hypothesis import strategies as st

from gpu_ipga import Problem

MEASURES = ("largest", "pairs", "supply", "directed supply")
FAILS = ("nodes", "edges", "both")
NEW_MODELS = [(fail, m) for fail in FAILS for m in MEASURES if fail != "nodes" or "supply" in m]


class Counts(NamedTuple):
    links: int
    largest: int
    connectivity: int


class Case(NamedTuple):
    graph: nx.MultiGraph
    model: dict

    def problem(self, **limits):
        return Problem.plain(self.graph, **self.model, **limits)

    def counts(self, lost):
        rest, model = self.graph.copy(), self.model
        rest.remove_edges_from(each for each in lost if isinstance(each, tuple))
        rest.remove_nodes_from(each for each in lost if not isinstance(each, tuple))
        links, largest, pairs = own_oracle.counts(rest, (), model)
        if model["fail"] != "nodes":
            links = self._walks(rest)
        if "sources" not in model:
            return Counts(links, largest, pairs if model["connectivity"] == "pairs" else largest)
        sources = set(model["sources"]) & set(rest)
        supplied = sources.union(*(nx.descendants(rest, source) for source in sources))
        return Counts(links, largest, sum(map(self._value, supplied)))

    def damage(self, lost, intact=None):
        now, intact, alpha = self.counts(lost), intact or self.counts(()), self.model["alpha"]
        of_links = alpha * now.links / max(intact.links, 1)
        return 1 - of_links - (1 - alpha) * now.connectivity / intact.connectivity

    def worst(self, problem):
        """By trying every set within the limits."""
        places, intact = np.flatnonzero(problem.removable), self.counts(())
        sets = (list(s) for k in range(problem.L + 1) for s in itertools.combinations(places, k))
        return max(
            self.damage([problem.elements[place] for place in each], intact)
            for each in sets
            if problem.costs[each].sum() <= problem.budget
        )

    def _value(self, node):
        return self.model["values"].get(node, 0) if self.model["values"] else 1

    def _walks(self, rest):
        """Parallel edges each carry their own."""
        total = 0
        for chain in set(self.model["links"]):
            first, *others = chain.split(">")
            ends = [v for v, kind in rest.nodes(data="type") if kind == first]
            for kind in others:
                steps = (w for v in ends for _, w in rest.edges(v))
                ends = [w for w in steps if rest.nodes[w]["type"] == kind]
            total += sum(map(self._value, ends))
        return total


def random_case(seed, size, fail, measure, top_value=9):
    """It has links, costs, parallel edges, and often several components."""
    rng, directed = np.random.default_rng(seed), measure == "directed supply"
    graph, model = own_oracle.random_model(seed, size, directed, top_value, measure)
    graph = nx.MultiDiGraph(graph) if directed else nx.MultiGraph(nx.Graph(graph))
    edges = list(graph.edges())
    graph.add_edges_from(edges[k] for k in rng.integers(len(edges), size=2))
    for *_, attributes in (*graph.nodes(data=True), *graph.edges(data=True)):
        attributes["cost"] = int(rng.integers(4))
    model["fail"] = fail
    if "supply" in measure:
        del model["connectivity"]
        model["sources"] = sorted({0, *rng.integers(size, size=2).tolist()})
    return Case(graph, model)


@st.composite
def cases(draw, most=24):
    seed, size = draw(st.integers(0, 10**6)), draw(st.integers(4, most))
    top_value = draw(st.sampled_from([0, 1, 900, 10**7]))
    return random_case(seed, size, *draw(st.sampled_from(NEW_MODELS)), top_value)
