"""One attempt's search by sides: multilevel cycles, each of which improves or crosses the best."""

from operator import attrgetter
from typing import NamedTuple

import numpy as np

from gpu_ipga.network.subdivision import Subdivided
from gpu_ipga.solvers.engine.attempt import Attempt
from gpu_ipga.solvers.engine.cuts.subgraph import Subgraph
from gpu_ipga.solvers.engine.parameters import SIDES
from gpu_ipga.solvers.engine.sides.annealing import Goal
from gpu_ipga.solvers.engine.sides.cuttable import CuttableEdges
from gpu_ipga.solvers.engine.sides.graph import INDEX, WeightedGraph
from gpu_ipga.solvers.engine.sides.multilevel import count_passes, cycle

_RANK = attrgetter("rank")


class _Rated(NamedTuple):
    """A partition into connected parts, the size of its largest, and how good it is."""

    parts: np.ndarray
    largest: int
    # Less is better. It is the violation of the goal's constraint, and then what the goal lowers.
    rank: tuple[float, ...]


class SideSearch:
    """A search for sets of edges, on an instance in which edges fail and supply is not measured.

    `weights` has a number above 0 for each node, and a set within the limits weighs up to 1. In the
    methods, `share` is the share of the attempt's moves to spend, and `nodes` is the set to start
    from, which may be empty. Where nodes fail too, those of that set stay removed.
    """

    def __init__(self, attempt: Attempt, weights: np.ndarray) -> None:
        model = attempt.instance.model
        assert isinstance(model, Subdivided)
        self._attempt, self._model, self._rng = attempt, model, attempt.rng
        self._weights = np.where(attempt.instance.removable, weights, np.inf)

    def under_cap(self, nodes: np.ndarray, cap: int, share: float) -> np.ndarray:
        """Return a light set that leaves no component above the cap. `nodes` need not do so."""
        lost = np.union1d(self.own_nodes_among(nodes), self._beyond_edges(cap))
        edges, goal = CuttableEdges(self._model, self._weights, lost), Goal(cap=float(cap))
        return edges.set_of(self._searched(edges, nodes, goal, share))

    def within_limits(self, nodes: np.ndarray, share: float) -> np.ndarray:
        """Return a set that leaves little of the measure, and weighs up to 1 if one was met."""
        lost = self.own_nodes_among(nodes)
        limit = 1 - float(self._weights[lost].sum())
        if limit <= 0:
            return nodes
        weights = np.where(self._weights <= limit, self._weights, np.inf)
        edges = CuttableEdges(self._model, weights, lost)
        goal = Goal(limit=limit, by_pairs=self._model.measure.sums_pairs)
        return edges.set_of(self._searched(edges, nodes, goal, share))

    def own_nodes_among(self, nodes: np.ndarray) -> np.ndarray:
        """Return the members of a set that are the user's nodes, and not edges."""
        own = self._model.own_nodes
        return nodes[(nodes >= own.start) & (nodes < own.stop)]

    def _beyond_edges(self, cap: int) -> np.ndarray:
        """Return the removable nodes of the components that are too large with all edges cut."""
        removable = self._attempt.instance.cheapest_first
        if not len(nodes := self.own_nodes_among(removable)):
            return nodes
        components = Subgraph.whole(self._model).components_without(np.setdiff1d(removable, nodes))
        return nodes[components.sizes[components.label[nodes]] > cap]

    def _searched(
        self, edges: CuttableEdges, nodes: np.ndarray, goal: Goal, share: float
    ) -> np.ndarray:
        """Run cycles until this share of the moves is spent, and return the best partition."""
        attempt, graph = self._attempt, edges.graph
        end = attempt.work + share * attempt.moves
        count_passes(attempt, graph, SIDES.passes_to_prepare)
        best = self._rated(graph, edges.partition_without(nodes), goal)
        is_fresh = not len(nodes)
        while len(graph.heads) and not attempt.control.expired():
            moves = SIDES.cycle_share * (end - attempt.work)
            parents = [best]
            if is_fresh or self._rng.random() < SIDES.crossing_rate:
                mate = self._child(graph, goal, [], best.largest, moves)
                parents = sorted([mate, best], key=_RANK)[: 1 if is_fresh else 2]
            child = self._child(graph, goal, parents, parents[0].largest, moves)
            best, is_fresh = min(child, parents[0], key=_RANK), False
            if attempt.work >= end:
                break
        return _dissolved(graph, best.parts, goal.cap)

    def _child(
        self, graph: WeightedGraph, goal: Goal, parents: list[_Rated], largest: int, moves: float
    ) -> _Rated:
        """Run one cycle from these parents, and rate its partition."""
        starts, size = [parent.parts for parent in parents], largest if goal.has_limit else goal.cap
        return self._rated(graph, cycle(self._attempt, graph, goal, starts, size, moves), goal)

    def _rated(self, graph: WeightedGraph, parts: np.ndarray, goal: Goal) -> _Rated:
        parts, cut = graph.components(parts)
        sizes = graph.sizes(parts)
        largest = int(sizes.max())
        count_passes(self._attempt, graph, SIDES.passes_to_rate)
        if not goal.has_limit:
            return _Rated(parts, largest, (np.maximum(sizes - goal.cap, 0).sum(), cut))
        measure = np.square(sizes, dtype=float).sum() if goal.by_pairs else largest
        return _Rated(parts, largest, (max(cut - goal.limit, 0), measure, cut))


def _dissolved(graph: WeightedGraph, parts: np.ndarray, cap: float) -> np.ndarray:
    """Split each part above the cap into single vertices.

    This is a last resort, which is mainly needed when time runs out.
    """
    is_too_large = (graph.sizes(parts) > cap)[parts]
    return np.where(is_too_large, graph.singletons() + INDEX(graph.order), parts)
