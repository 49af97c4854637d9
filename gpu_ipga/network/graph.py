"""A simple undirected graph as arrays."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from gpu_ipga.network.links import LinkCircuit, build_circuit
from gpu_ipga.network.traversal import Components, find_components
from gpu_ipga.network.types import TYPES, UNTYPED
from gpu_ipga.support.errors import InputError, did_you_mean
from gpu_ipga.support.text import composed, counted

if TYPE_CHECKING:
    import networkx as nx

T = TypeVar("T")


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A graph whose nodes all have a type (O, P, D or A), or none has.

    Get one from `read_network`, `generate_network` or `Network.from_networkx`. `names` lists the
    nodes, layer by layer, and `notes` says what was merged, dropped or ignored on the way in.
    """

    names: Sequence[Hashable]
    types: np.ndarray  # int8: a position in TYPES, or UNTYPED
    first: np.ndarray  # int32 CSR row starts
    neighbours: np.ndarray  # int32, ascending in each row
    own_costs: np.ndarray  # NaN where a node has no cost of its own
    notes: tuple[str, ...] = ()
    _derived: dict[Hashable, Any] = field(default_factory=dict)
    sources: tuple[str, ...] = field(default=(), kw_only=True)  # the files that it was read from

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Network: {self.describe()}>"

    def __reduce__(self) -> tuple[Any, ...]:
        arrays = self.types, self.first, self.neighbours, self.own_costs
        return Network, (self.names, *arrays, self.notes), {"sources": self.sources}

    @property
    def typed(self) -> bool:
        return bool(self.types[0] != UNTYPED)

    @property
    def edge_count(self) -> int:
        return len(self.neighbours) // 2

    @cached_property
    def degrees(self) -> np.ndarray:
        return np.diff(self.first)

    @cached_property
    def components(self) -> Components:
        return self.components_without(np.zeros(0, np.int32))

    @cached_property
    def circuit(self) -> LinkCircuit:
        return build_circuit(self.types, *self.arcs())

    def components_without(self, removed: np.ndarray) -> Components:
        return find_components(self.first, self.neighbours, removed)

    def derived(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Compute something once for this network, however many runs ask for it."""
        if key not in self._derived:
            self._derived[key] = compute()
        return self._derived[key]

    def arcs(self) -> tuple[np.ndarray, np.ndarray]:
        """Both directions of every edge, sorted."""
        return np.repeat(np.arange(len(self), dtype=np.int32), self.degrees), self.neighbours

    def edges(self) -> tuple[np.ndarray, np.ndarray]:
        """Each edge once, the lower index first."""
        tails, heads = self.arcs()
        return tails[tails < heads], heads[tails < heads]

    def type_of(self, node: int) -> str:
        return TYPES[self.types[node]] if self.typed else ""

    def describe(self) -> str:
        kinds = "untyped"
        if self.typed:
            counts = np.bincount(self.types, minlength=4)
            kinds = ", ".join(f"{n:,} {kind}" for kind, n in zip(TYPES, counts, strict=True))
        return f"{counted(len(self), 'node')} ({kinds}), {counted(self.edge_count, 'edge')}"

    def indices_of(self, names: Iterable[Hashable], setting: str = "nodes") -> np.ndarray:
        """The sorted positions of the named nodes. The number 7 also finds the name "7"."""
        found = set()
        for name in [names] if isinstance(names, str | int) else names:
            index = self._index.get(name)
            if index is None and (index := self._index_by_text.get(composed(name))) is None:
                hint = did_you_mean(str(name), map(str, self.names[:20_000]))
                raise InputError(
                    f"{setting} names {name!r}, which is not a node of the network."
                    + (hint or f" Its nodes have names such as {self.names[0]!r}.")
                )
            found.add(index)
        return np.array(sorted(found), np.int32)

    @cached_property
    def _index(self) -> dict[Hashable, int]:
        return {name: index for index, name in enumerate(self.names)}

    @cached_property
    def _index_by_text(self) -> dict[str, int]:
        return {composed(name): index for index, name in enumerate(self.names)}

    def to_networkx(self) -> "nx.Graph":
        """The same graph, with the node attributes `type` and `cost` where nodes have them."""
        import networkx as nx

        graph = nx.Graph()
        for index, name in enumerate(self.names):
            graph.add_node(name, **({"type": self.type_of(index)} if self.typed else {}))
            if not np.isnan(self.own_costs[index]):
                graph.nodes[name]["cost"] = float(self.own_costs[index])
        ends = zip(*(side.tolist() for side in self.edges()), strict=True)
        graph.add_edges_from((self.names[u], self.names[v]) for u, v in ends)
        return graph

    @staticmethod
    def from_networkx(
        graph: "nx.Graph", *, types: Mapping[str, str] | None = None, untyped: bool = False
    ) -> "Network":
        """Convert any networkx graph. `types` maps O, P, D and A to the graph's own words."""
        from gpu_ipga.network.draft import Draft
        from gpu_ipga.network.options import NodeOptions

        draft = Draft("the graph", NodeOptions(types=dict(types or {}), untyped=untyped))
        for name, attributes in graph.nodes(data=True):
            draft.add_node(name, attributes)
        ends = draft.add_nodes(end for edge in graph.edges() for end in edge)
        draft.add_numbered_edges(ends.reshape(-1, 2))
        draft.directed = graph.is_directed()
        return build_network(*draft.finish())


def build_network(
    names: Sequence[Hashable],
    types: np.ndarray,
    edges: np.ndarray,
    own_costs: np.ndarray | None = None,
    notes: Iterable[str] = (),
) -> Network:
    """Sort the nodes into layers, and make the edges (one row each) simple and undirected."""
    size, notes = len(names), list(notes)
    order = np.argsort(types, kind="stable")
    place = np.argsort(order)
    u, v = place[edges[:, 0]], place[edges[:, 1]]
    if loops := int((u == v).sum()):
        notes.append(f"Dropped {counted(loops, 'self-loop')}.")
        u, v = u[u != v], v[u != v]
    arcs = np.concatenate([u * size + v, v * size + u])
    del u, v
    arcs.sort()
    fresh = np.ones(len(arcs), bool)
    fresh[1:] = arcs[1:] != arcs[:-1]
    if repeats := int((~fresh).sum()) // 2:
        notes.append(f"Merged {counted(repeats, 'repeated or reversed edge')}.")
        arcs = arcs[fresh]
    return Network(
        names=[names[index] for index in order.tolist()],
        types=types[order].astype(np.int8),
        first=np.searchsorted(arcs, np.arange(size + 1) * size).astype(np.int32),
        neighbours=(arcs % size).astype(np.int32),
        own_costs=np.full(size, np.nan) if own_costs is None else own_costs[order],
        notes=tuple(notes),
    )
