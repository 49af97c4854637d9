"""Failing edges as failing nodes: each edge gets a node in its middle, which has no value.

Solvers and back ends know only nodes, so they work on this network. Its first nodes stand for the
elements that can fail, in their order. Where only edges fail, the network's own nodes follow.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from gpu_ipga.network.adjacency import adjacency
from gpu_ipga.network.elements import Elements
from gpu_ipga.network.graph import Network
from gpu_ipga.network.links import TypedArcs
from gpu_ipga.network.model import Model
from gpu_ipga.network.types import UNTYPED
from gpu_ipga.support.assumptions import EDGES, NODES


@dataclass(frozen=True, eq=False, kw_only=True)
class Subdivided(Model):
    """A model whose network has a node in the middle of each edge.

    It counts the same routes, sizes and supply as `original`, which is the user's model.
    """

    original: Model

    @property
    def elements(self) -> Elements:
        return self.original.elements

    @property
    def own_nodes(self) -> slice:
        """Where the user's nodes lie among this network's."""
        return _layout(self.elements)[0]

    @property
    def edge_nodes(self) -> slice:
        """Where the nodes that stand for edges lie among this network's."""
        return _layout(self.elements)[1]

    @cached_property
    def ends(self) -> np.ndarray:
        """The two nodes of this network that each edge joins."""
        return self.elements.edges.ends + np.int32(self.own_nodes.start)

    @property
    def has_links(self) -> bool:
        return self.original.has_links

    @property
    def has_papers_links(self) -> bool:
        return False

    @property
    def has_papers_measure(self) -> bool:
        return False

    @property
    def chain_names(self) -> list[str]:
        return self.original.chain_names

    @cached_property
    def types(self) -> np.ndarray:
        return self._padded(self.original.types, UNTYPED)

    @cached_property
    def decimals(self) -> int:
        return self.original.decimals

    @cached_property
    def values(self) -> np.ndarray:
        return self._padded(self.original.mass, 0)

    def arcs(self) -> TypedArcs:
        """Return the steps of routes, which go from end to end and need their edge's node."""
        carriers = np.arange(len(self.network), dtype=np.int32)[self.edge_nodes]
        is_back = self.elements.edges.is_two_way | (not self.directed)
        tails, heads = np.concatenate([self.ends, self.ends[is_back, ::-1]]).T
        carriers = np.append(carriers, carriers[is_back])
        return TypedArcs(self.types, tails, heads, self.values, carriers)

    def _padded(self, per_node: np.ndarray, filling: int) -> np.ndarray:
        """Extend an array over the user's nodes to all nodes, with `filling` for the edges'."""
        padded = np.full(len(self.network), filling, per_node.dtype)
        padded[self.own_nodes] = per_node
        return padded


def on_nodes(model: Model) -> Model:
    """Return the model in which element i is node i.

    If only nodes fail, that is the model itself.
    """
    return model if model.fail == NODES else model.derived("on nodes", lambda: _subdivided(model))


def users_model(model: Model) -> Model:
    """Return the user's model for one that `on_nodes` has given."""
    return model.original if isinstance(model, Subdivided) else model


def own_nodes(model: Model) -> slice:
    """Where the user's nodes lie among those of a model that `on_nodes` has given."""
    return model.own_nodes if isinstance(model, Subdivided) else slice(0, len(model.network))


def _subdivided(model: Model) -> Subdivided:
    key, first_node = ("subdivided", model.fail, model.directed), _layout(model.elements)[0].start
    own: dict[str, Any] = {
        "network": model.network.derived(key, lambda: _network(model)),
        "source_nodes": tuple(first_node + node for node in model.source_nodes),
    }
    same = {field.name: getattr(model, field.name) for field in fields(Model)}
    return Subdivided(**same | own, original=model)


def _layout(elements: Elements) -> tuple[slice, slice]:
    """Return where the user's nodes, and then the edges' nodes, lie in the subdivided network."""
    nodes, edges = len(elements.network), len(elements.edges)
    if elements.fail == EDGES:
        return slice(edges, edges + nodes), slice(0, edges)
    return slice(0, nodes), slice(nodes, nodes + edges)


def _network(model: Model) -> Network:
    """Build the network in which each edge is split in two by a node of its own."""
    edges, (nodes, middles) = model.elements.edges, _layout(model.elements)
    size, middle = len(model.network) + len(edges), np.arange(middles.start, middles.stop)
    sources, targets = edges.ends.T + nodes.start
    is_two_way = np.tile(edges.is_two_way, 2) if model.directed else None
    halves = np.append(sources, middle), np.append(middle, targets)
    first, neighbours, is_forward = adjacency(size, *halves, is_two_way)
    types, own_costs = np.full(size, UNTYPED, np.int8), np.full(size, np.nan)
    return Network(range(size), types, first, neighbours, own_costs, is_forward=is_forward)
