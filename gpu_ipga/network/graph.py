"""A simple undirected graph as arrays."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from gpu_ipga.network.chains import compile_chains
from gpu_ipga.network.edge_listing import EdgeListing
from gpu_ipga.network.edges import Edges
from gpu_ipga.network.labels import told_apart
from gpu_ipga.network.links import PAPER_CHAINS, LinkCircuit, TypedArcs, build_circuit
from gpu_ipga.network.notes import MERGED_EDGE
from gpu_ipga.network.options import AUTO, NodeOptions
from gpu_ipga.network.parallel_edges import distinct_edges
from gpu_ipga.network.traversal import Components, find_components, spread
from gpu_ipga.network.types import TYPES, UNTYPED, OwnTypes
from gpu_ipga.support.errors import InputError, did_you_mean
from gpu_ipga.support.notebook import as_html, data_frame
from gpu_ipga.support.text import composed, counted, listed

if TYPE_CHECKING:
    import networkx as nx

T = TypeVar("T")


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A simple graph, with its nodes' types and attributes and its edges' directions.

    Get one from `read_network`, `generate_network` or `Network.from_networkx`. `names` lists the
    nodes, `labels` says what people call each, and `notes` says what was merged, dropped or ignored
    on the way in. It is `typed` if all nodes have one of the paper's types, and they then come
    layer by layer. `type_names` lists those, or else the network's own types.
    """

    names: Sequence[Hashable]
    types: np.ndarray  # int8: a position in TYPES, or UNTYPED
    first: np.ndarray  # int32 CSR row starts
    neighbours: np.ndarray  # int32, ascending in each row
    own_costs: np.ndarray  # NaN where a node has no cost of its own
    notes: tuple[str, ...] = ()
    _derived: dict[Hashable, Any] = field(default_factory=dict)
    _: KW_ONLY
    sources: tuple[str, ...] = ()  # the files that it was read from
    own_types: OwnTypes | None = None  # if they are not the paper's
    is_forward: np.ndarray | None = None  # per entry of `neighbours`; None if it is undirected
    attributes: Mapping[str, np.ndarray] = field(default_factory=dict)  # NaN where one is missing
    value_name: str | None = None  # the attribute that was read as the nodes' values
    own_labels: Sequence[str] | None = None  # None if people call the nodes by their names
    # These are the source's rows of edges, or None if those are just the graph's edges.
    listed_edges: EdgeListing | Edges | None = None
    parallel_edges: str = AUTO  # It says which of those rows are one edge.
    flags: Mapping[str, np.ndarray] = field(default_factory=dict)  # the nodes' yes-or-no columns
    crs: str | None = None  # This names the system of the coordinates, if they are a map's.

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Earlier releases pickled no flags."""
        vars(self).update({"flags": {}} | state)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Network: {self.describe()}>"

    def _repr_html_(self) -> str:
        hubs, types = np.argsort(-self.degrees, kind="stable")[:5], int(bool(self.type_names))
        rows = [
            (self.shown_at(k), *[self.type_of(k)] * types, f"{self.degrees[k]:,}") for k in hubs
        ]
        components = counted(len(self.components.sizes), "component")
        about = f"A network of {self.describe()}, in {components}."
        header = ("Best-connected nodes", *["Type"] * types, "Degree")
        return as_html([about, *self.notes], header, rows, left=1 + types)

    def __reduce__(self) -> tuple[Any, ...]:
        arrays = self.types, self.first, self.neighbours, self.own_costs
        others = {f.name: getattr(self, f.name) for f in fields(self) if f.kw_only}
        return Network, (self.names, *arrays, self.notes), others

    @cached_property
    def labels(self) -> list[str]:
        """What people call each of `names`: a label, or else the name as text. They may repeat."""
        return list(map(str, self.names) if self.own_labels is None else self.own_labels)

    @property
    def typed(self) -> bool:
        return bool(self.types[0] != UNTYPED)

    @property
    def type_names(self) -> tuple[str, ...]:
        if self.own_types:
            return self.own_types.names
        return tuple(TYPES) if self.typed else ()

    @property
    def type_numbers(self) -> np.ndarray:
        """Per node: a position in `type_names`, or UNTYPED."""
        return self.own_types.numbers if self.own_types else self.types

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
    def depths(self) -> np.ndarray:
        """Each node's hops from the node of the highest degree in its component."""
        return spread(self.first, self.neighbours, self.components.roots, marks=0, step=1)

    @cached_property
    def circuit(self) -> LinkCircuit:
        return build_circuit(TypedArcs(self.types, *self.arcs()), compile_chains(PAPER_CHAINS))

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

    def directed_arcs(self) -> tuple[np.ndarray, np.ndarray]:
        """Each edge from its source to its target. An edge both ways is two arcs."""
        tails, heads = self.arcs()
        if self.is_forward is None:
            return tails, heads
        return tails[self.is_forward], heads[self.is_forward]

    def edges(self) -> tuple[np.ndarray, np.ndarray]:
        """Each edge once, the lower index first."""
        tails, heads = self.arcs()
        return tails[tails < heads], heads[tails < heads]

    def edge_table(self, directed: bool) -> Edges:
        """The edges as things that can fail, with parallel ones apart.

        A bad cost, or a setting that names no column, raises an `InputError` only here.
        """
        return self.derived(
            ("edge table", directed),
            lambda: distinct_edges(self._listed_edges(), directed, self.parallel_edges),
        )

    def _listed_edges(self) -> Edges:
        if isinstance(self.listed_edges, EdgeListing):
            return self.listed_edges.interpreted()
        if self.listed_edges is not None:
            return self.listed_edges
        is_undirected = self.is_forward is None
        ends = np.column_stack(self.edges() if is_undirected else self.directed_arcs())
        return Edges(ends, np.full(len(ends), is_undirected), np.full(len(ends), np.nan))

    def type_of(self, node: int) -> str:
        number = self.type_numbers[node]
        return "" if number == UNTYPED else self.type_names[number]

    def describe(self) -> str:
        kinds = "untyped"
        if self.typed:
            counts = np.bincount(self.types, minlength=4)
            kinds = ", ".join(f"{n:,} {kind}" for kind, n in zip(TYPES, counts, strict=True))
        elif self.own_types:
            kinds = counted(len(self.type_names), "own type")
        return f"{counted(len(self), 'node')} ({kinds}), {counted(self.edge_count, 'edge')}"

    def shown_at(self, node: int) -> Hashable:
        """What answers call the node at this position. No other node is called so."""
        return self.names[node] if self.own_labels is None else self._distinct_labels[node]

    def shown(self, names: Iterable[Hashable]) -> list[Hashable]:
        """What answers call the nodes of these names."""
        if self.own_labels is None:
            return list(names)
        places = ((name, self._index_of_name(name)) for name in names)
        return [name if node is None else self.shown_at(node) for name, node in places]

    def indices_of(self, names: Iterable[Hashable], setting: str = "nodes") -> np.ndarray:
        """The sorted positions of these nodes, each found as by `index_of`."""
        names = [names] if isinstance(names, str | int) else names
        return np.array(sorted({self.index_of(name, setting) for name in names}), np.int32)

    def index_of(self, name: Hashable, setting: str = "nodes") -> int:
        """By a node's name, or else by a label that only it has. The number 7 also finds "7"."""
        if (index := self.find(name)) is not None:
            return index
        if nodes := self._nodes_by_label.get(composed(name)):
            raise InputError(
                f"{setting} names {name!r}, which is the label of {len(nodes):,} nodes. "
                f"Give one of their ids: {listed([str(self.names[node]) for node in nodes])}."
            )
        hint = did_you_mean(str(name), (str(self.shown_at(node)) for node in range(len(self))))
        if "," in hint and "," not in str(name):
            hint += " On the command line, a name with a comma needs quotes of its own."
        raise InputError(
            f"{setting} names {name!r}, which is not a node of the network."
            + (hint or f" Its nodes have names such as {self.shown_at(0)!r}.")
        )

    def find(self, name: Hashable) -> int | None:
        """As `index_of`, but None if the name fits no node or several."""
        if (index := self._index_of_name(name)) is not None:
            return index
        nodes = self._nodes_by_label.get(composed(name), [])
        return nodes[0] if len(nodes) == 1 else None

    def is_label(self, name: Hashable) -> bool:
        return composed(name) in self._nodes_by_label

    def _index_of_name(self, name: Hashable) -> int | None:
        index = self._index.get(name)
        return self._index_by_text.get(composed(name)) if index is None else index

    @cached_property
    def _distinct_labels(self) -> list[str]:
        return told_apart(self.names, self.labels)

    @cached_property
    def _nodes_by_label(self) -> dict[str, list[int]]:
        nodes: dict[str, list[int]] = {}
        for node, label in enumerate(self.own_labels or ()):
            for text in {label, self._distinct_labels[node]}:
                nodes.setdefault(composed(text), []).append(node)
        return nodes

    @cached_property
    def _index(self) -> dict[Hashable, int]:
        return {name: index for index, name in enumerate(self.names)}

    @cached_property
    def _index_by_text(self) -> dict[str, int]:
        return {composed(name): index for index, name in enumerate(self.names)}

    def to_pandas(self) -> Any:
        """A row per node: its name, type, degree, own cost, numeric attributes and label."""
        columns: dict[str, Any] = {"name": self.names}
        if self.type_names:
            columns["type"] = list(map(self.type_of, range(len(self))))
        columns["degree"] = self.degrees
        if not np.isnan(self.own_costs).all():
            columns["cost"] = self.own_costs
        columns |= {k: v for k, v in self.attributes.items() if k not in columns}
        return data_frame(columns | ({} if self.own_labels is None else {"label": self.labels}))

    def to_networkx(self, *, directed: bool = False, multigraph: bool = False) -> "nx.Graph":
        """The same graph, with any `type`, `label`, `cost` and values that the nodes have.

        With `multigraph`, the edges are those that can fail: parallel ones stay apart, and each has
        its key and any `id`, `label`, `cost` and numeric attributes. With `directed` too, an edge
        that runs both ways is two arcs.
        """
        import networkx as nx

        from gpu_ipga.network.networkx_graphs import add_edges_apart

        kinds = (nx.MultiGraph, nx.MultiDiGraph) if multigraph else (nx.Graph, nx.DiGraph)
        graph = kinds[bool(directed)]()
        numbers = {"cost": self.own_costs}
        if self.value_name:
            numbers[self.value_name] = self.attributes[self.value_name]
        for index, name in enumerate(self.names):
            graph.add_node(name, **({"type": kind} if (kind := self.type_of(index)) else {}))
            if self.own_labels is not None:
                graph.nodes[name]["label"] = self.own_labels[index]
            for key, column in numbers.items():
                if not np.isnan(column[index]):
                    graph.nodes[name][key] = float(column[index])
        if multigraph:
            add_edges_apart(graph, self.names, self.edge_table(directed))
            return graph
        sides = self.directed_arcs() if directed else self.edges()
        ends = zip(*(side.tolist() for side in sides), strict=True)
        graph.add_edges_from((self.names[u], self.names[v]) for u, v in ends)
        return graph

    @staticmethod
    def from_networkx(
        graph: "nx.Graph",
        *,
        types: Mapping[str, str] | None = None,
        untyped: bool = False,
        own_types: bool = False,
        label_column: str | None = None,
        edge_label_column: str | None = None,
        edge_cost_column: str | None = None,
        parallel_edges: str = AUTO,
        out_of_service: Iterable[str] | None = None,
    ) -> "Network":
        """Convert any networkx graph. The arguments are the `net.*` settings of those names.

        Edges keep networkx's order and names, so that `graph.edges[name]` finds each.
        """
        from gpu_ipga.network.networkx_graphs import draft_of

        options = NodeOptions(
            types=dict(types or {}),
            untyped=untyped,
            own_types=own_types,
            label_column=label_column,
            edge_label_column=edge_label_column,
            edge_cost_column=edge_cost_column,
            parallel_edges=parallel_edges,
            out_of_service=None if out_of_service is None else list(out_of_service),
        )
        return build_network(*draft_of(graph, options).finish())


def build_network(
    names: Sequence[Hashable],
    types: np.ndarray,
    edges: np.ndarray,
    own_costs: np.ndarray | None = None,
    notes: Iterable[str] = (),
    own_types: OwnTypes | None = None,
    is_two_way: np.ndarray | None = None,
    attributes: Mapping[str, np.ndarray] | None = None,
    value_name: str | None = None,
    labels: Sequence[str] | None = None,
    flags: Mapping[str, np.ndarray] | None = None,
    listing: EdgeListing | None = None,
    crs: str | None = None,
) -> Network:
    """Sort the nodes into layers, and make the edges (one row each) simple.

    `is_two_way` has an entry per edge. Without it, the network is undirected. `listing` has the
    same edges with their cells, and is kept for problems in which edges fail.
    """
    size, notes = len(names), list(notes)
    order = np.argsort(types, kind="stable")
    place = np.argsort(order)
    if listing and (np.diff(order) < 0).any():
        listing = replace(listing, ends=place.astype(np.int32)[edges])
    u, v = place[edges[:, 0]], place[edges[:, 1]]
    if loops := int((u == v).sum()):
        notes.append(f"Dropped {counted(loops, 'self-loop')}.")
        is_two_way = None if is_two_way is None else is_two_way[u != v]
        u, v = u[u != v], v[u != v]
    first, neighbours, is_forward = adjacency(size, u, v, is_two_way)
    if repeats := len(u) - len(neighbours) // 2 - (listing.mirror_count if listing else 0):
        notes.append(f"Merged {counted(repeats, MERGED_EDGE)}.")
    return Network(
        names=[names[index] for index in order.tolist()],
        types=types[order].astype(np.int8),
        first=first,
        neighbours=neighbours,
        own_costs=np.full(size, np.nan) if own_costs is None else own_costs[order],
        notes=tuple(notes),
        own_types=own_types and OwnTypes(own_types.names, own_types.numbers[order]),
        is_forward=is_forward,
        attributes={name: column[order] for name, column in (attributes or {}).items()},
        value_name=value_name,
        own_labels=None if labels is None else [labels[index] for index in order.tolist()],
        listed_edges=listing,
        parallel_edges=listing.options.parallel_edges if listing else AUTO,
        flags={name: column[order] for name, column in (flags or {}).items()},
        crs=crs,
    )


def adjacency(
    size: int, sources: np.ndarray, targets: np.ndarray, is_two_way: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """A network's `first`, `neighbours` and `is_forward`, from edges that may repeat."""
    u, v = sources.astype(np.int64, copy=False), targets.astype(np.int64, copy=False)
    # The lowest bit marks an arc against its edge, so that of equal arcs a forward one sorts first.
    against = 0 if is_two_way is None else ~is_two_way
    arcs = np.concatenate([2 * (u * size + v), 2 * (v * size + u) + against])
    arcs.sort()
    is_forward = arcs & 1 == 0
    arcs >>= 1
    fresh = np.ones(len(arcs), bool)
    fresh[1:] = arcs[1:] != arcs[:-1]
    if not fresh.all():
        arcs, is_forward = arcs[fresh], is_forward[fresh]
    first = np.searchsorted(arcs, np.arange(size + 1) * size).astype(np.int32)
    return first, (arcs % size).astype(np.int32), None if is_two_way is None else is_forward
