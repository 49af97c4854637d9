"""A simple undirected graph as arrays."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from gpu_ipga.network.adjacency import adjacency as adjacency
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

    Get one from `read_network`, `generate_network` or `Network.from_networkx`, and not from the
    constructor, which checks nothing. `len(network)` is its number of nodes. A node's position is
    its place in `names`, and all arrays with an entry per node follow that order. If the nodes have
    the paper's types, they come layer by layer: O, P, D and then A.

    Attributes
    ----------
    names : sequence of hashable
        The name of each node, as in the file or the graph that it came from.
    types : numpy.ndarray
        The paper's type of each node as an int8: 0 to 3 for O, P, D and A, or -1 for none.
    first : numpy.ndarray
        The int32 row starts of the adjacency matrix in compressed sparse row form. The neighbours
        of node `i` are `neighbours[first[i]:first[i + 1]]`.
    neighbours : numpy.ndarray
        The int32 positions of each node's neighbours in rising order, whatever the direction.
    own_costs : numpy.ndarray
        The cost that was given for each node, or NaN if it has none.
    notes : tuple of str
        Sentences that say what was merged, dropped or ignored when the network was read.
    sources : tuple of str
        The files that the network was read from. They are not its sources of supply.
    own_types : OwnTypes or None
        The `names` of the types and each node's position among them (`numbers`), if the types are
        not the paper's.
    is_forward : numpy.ndarray or None
        For each entry of `neighbours`, whether an edge leads to that neighbour. It is None if the
        network is undirected.
    attributes : mapping of str to numpy.ndarray
        The nodes' numeric attributes, with NaN where a node lacks one.
    value_name : str or None
        The attribute that was read as the nodes' values, if any.
    own_labels : sequence of str or None
        What people call each node, or None if they call the nodes by their names.
    listed_edges : EdgeListing, Edges or None
        The edges as the input listed them, with repeats and attributes, from which `edge_table` is
        made. It is None if there is no more to them than `neighbours` and `is_forward` say.
    parallel_edges : {"auto", "keep", "pair", "merge"}
        Which listed edges between the same two nodes count as one, where edges fail.
    flags : mapping of str to numpy.ndarray
        The nodes' yes-or-no columns, with 1 for yes, 0 for no and -1 for any other word.
    crs : str or None
        The system of the nodes' coordinates, such as "EPSG:27700" or "plane", if it is known.

    Examples
    --------
    >>> import gpu_ipga
    >>> import networkx as nx
    >>> network = gpu_ipga.Network.from_networkx(nx.path_graph("abc"))
    >>> network.names, network.edge_count, network.degrees.tolist()
    (['a', 'b', 'c'], 2, [1, 2, 1])
    """

    names: Sequence[Hashable]
    types: np.ndarray
    first: np.ndarray
    neighbours: np.ndarray
    own_costs: np.ndarray
    notes: tuple[str, ...] = ()
    _derived: dict[Hashable, Any] = field(default_factory=dict)  # `derived` caches here.
    _: KW_ONLY
    sources: tuple[str, ...] = ()
    own_types: OwnTypes | None = None
    is_forward: np.ndarray | None = None
    attributes: Mapping[str, np.ndarray] = field(default_factory=dict)
    value_name: str | None = None
    own_labels: Sequence[str] | None = None
    listed_edges: EdgeListing | Edges | None = None
    parallel_edges: str = AUTO
    flags: Mapping[str, np.ndarray] = field(default_factory=dict)
    crs: str | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a pickle, which has no `flags` if an earlier release made it."""
        vars(self).update({"flags": {}} | state)

    def __len__(self) -> int:
        """Return the number of nodes."""
        return len(self.names)

    def __repr__(self) -> str:
        """Return the text of `describe`, in angle brackets."""
        return f"<Network: {self.describe()}>"

    def _repr_html_(self) -> str:
        hubs = np.argsort(-self.degrees, kind="stable")[:5]
        type_columns = 1 if self.type_names else 0
        rows = [
            (self.shown_at(k), *[self.type_of(k)] * type_columns, f"{self.degrees[k]:,}")
            for k in hubs
        ]
        components = counted(len(self.components.sizes), "component")
        about = f"A network of {self.describe()}, in {components}."
        header = ("Best-connected nodes", *["Type"] * type_columns, "Degree")
        return as_html([about, *self.notes], header, rows, left=1 + type_columns)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the fields only, and nothing that was cached."""
        arrays = self.types, self.first, self.neighbours, self.own_costs
        others = {f.name: getattr(self, f.name) for f in fields(self) if f.kw_only}
        return Network, (self.names, *arrays, self.notes), others

    @cached_property
    def labels(self) -> list[str]:
        """What people call each of `names`: its label, or else the name as text.

        Unlike names, labels may repeat.
        """
        return list(map(str, self.names) if self.own_labels is None else self.own_labels)

    @property
    def typed(self) -> bool:
        """Whether the nodes have the paper's types O, P, D and A. Either all do or none does."""
        return bool(self.types[0] != UNTYPED)

    @property
    def type_names(self) -> tuple[str, ...]:
        """The names of the node types: the paper's four, the network's own, or none."""
        if self.own_types:
            return self.own_types.names
        return tuple(TYPES) if self.typed else ()

    @property
    def type_numbers(self) -> np.ndarray:
        """Each node's type as a position in `type_names`, or -1 if it has none."""
        return self.own_types.numbers if self.own_types else self.types

    @property
    def edge_count(self) -> int:
        """The number of edges, where all edges between the same two nodes count as one."""
        return len(self.neighbours) // 2

    @cached_property
    def degrees(self) -> np.ndarray:
        """Each node's number of neighbours, in the order of `names`, ignoring direction."""
        return np.diff(self.first)

    @cached_property
    def components(self) -> Components:
        """The components of the intact network, in the form that `components_without` returns."""
        return self.components_without(np.zeros(0, np.int32))

    @cached_property
    def depths(self) -> np.ndarray:
        """Each node's hops from the node of the highest degree in its component."""
        return spread(self.first, self.neighbours, self.components.roots, marks=0, step=1)

    @cached_property
    def circuit(self) -> LinkCircuit:
        """The sums and products that count the routes of the paper's chains on this network."""
        return build_circuit(TypedArcs(self.types, *self.arcs()), compile_chains(PAPER_CHAINS))

    def components_without(self, removed: np.ndarray) -> Components:
        """Find the components that are left when some nodes are removed.

        Parameters
        ----------
        removed : numpy.ndarray
            The positions of the removed nodes.

        Returns
        -------
        Components
            A named tuple. `label` has each node's component, counted from 0 for the one with the
            most nodes, or -1 for a removed node. `sizes` has each component's number of nodes, and
            `roots` its node of the highest degree.
        """
        return find_components(self.first, self.neighbours, removed)

    def derived(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Compute something once for this network, however many runs ask for it.

        Parameters
        ----------
        key : hashable
            The key under which the result is cached.
        compute : callable
            A function without arguments, which is called only if the key is new.

        Returns
        -------
        object
            What `compute` returned the first time.
        """
        if key not in self._derived:
            self._derived[key] = compute()
        return self._derived[key]

    def arcs(self) -> tuple[np.ndarray, np.ndarray]:
        """List every edge in both directions, whatever its own direction.

        Returns
        -------
        tails, heads : numpy.ndarray
            The positions of the nodes at which each arc starts and ends, sorted by both.
        """
        return np.repeat(np.arange(len(self), dtype=np.int32), self.degrees), self.neighbours

    def directed_arcs(self) -> tuple[np.ndarray, np.ndarray]:
        """List each edge from its source to its target, and both ways if it has no direction.

        Returns
        -------
        tails, heads : numpy.ndarray
            The positions of the nodes at which each arc starts and ends, sorted by both.
        """
        tails, heads = self.arcs()
        if self.is_forward is None:
            return tails, heads
        return tails[self.is_forward], heads[self.is_forward]

    def edges(self) -> tuple[np.ndarray, np.ndarray]:
        """List each pair of neighbours once.

        Returns
        -------
        lower, higher : numpy.ndarray
            The lower and the higher position of each edge's two nodes.
        """
        tails, heads = self.arcs()
        return tails[tails < heads], heads[tails < heads]

    def edge_table(self, directed: bool) -> Edges:
        """List the edges as things that can fail, with parallel ones apart.

        Parameters
        ----------
        directed : bool
            Whether direction counts. If it does, opposite edges are never taken for one edge that
            was listed in both directions.

        Returns
        -------
        Edges
            Each edge's `ends` as two positions, with its direction, cost, id, key, label and
            numeric attributes.

        Raises
        ------
        InputError
            If an edge's cost is not valid, or a setting names a column that the edges lack. Reading
            the network does not check that, since it matters only where edges fail.
        """
        return self.derived(
            ("edge table", directed),
            lambda: distinct_edges(self._listed_edges(), directed, self.parallel_edges),
        )

    def _listed_edges(self) -> Edges:
        """Return an edge for each row of the input, or else for each edge of the simple graph."""
        if isinstance(self.listed_edges, EdgeListing):
            return self.listed_edges.interpreted()
        if self.listed_edges is not None:
            return self.listed_edges
        is_undirected = self.is_forward is None
        ends = np.column_stack(self.edges() if is_undirected else self.directed_arcs())
        return Edges(ends, np.full(len(ends), is_undirected), np.full(len(ends), np.nan))

    def type_of(self, node: int) -> str:
        """Return the type of a node.

        Parameters
        ----------
        node : int
            The node's position in `names`.

        Returns
        -------
        str
            One of `type_names`, or an empty string if the node has no type.
        """
        number = self.type_numbers[node]
        return "" if number == UNTYPED else self.type_names[number]

    def describe(self) -> str:
        """Say in one line how many nodes, types and edges the network has.

        Returns
        -------
        str
            The counts, as a phrase without a full stop.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> gpu_ipga.Network.from_networkx(nx.path_graph(3)).describe()
        '3 nodes (untyped), 2 edges'
        """
        kinds = "untyped"
        if self.typed:
            counts = np.bincount(self.types, minlength=4)
            kinds = ", ".join(f"{n:,} {kind}" for kind, n in zip(TYPES, counts, strict=True))
        elif self.own_types:
            kinds = counted(len(self.type_names), "own type")
        return f"{counted(len(self), 'node')} ({kinds}), {counted(self.edge_count, 'edge')}"

    def shown_at(self, node: int) -> Hashable:
        """Return what answers call the node at a position. No other node is called so.

        Parameters
        ----------
        node : int
            The node's position in `names`.

        Returns
        -------
        hashable
            Its label, with its id added if the label could mean another node. In a network without
            labels, it is the node's name.
        """
        return self.names[node] if self.own_labels is None else self._distinct_labels[node]

    def shown(self, names: Iterable[Hashable]) -> list[Hashable]:
        """Return what answers call the nodes of these names.

        Parameters
        ----------
        names : iterable of hashable
            The names of nodes, such as a result's `removed`.

        Returns
        -------
        list of hashable
            Each node's label, with its id added if the label could mean another node. A name stays
            as it is if the network has no labels, or no such node.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> graph = nx.path_graph(2)
        >>> nx.set_node_attributes(graph, {0: "Bank", 1: "Oval"}, "label")
        >>> gpu_ipga.Network.from_networkx(graph).shown([1])
        ['Oval']
        """
        if self.own_labels is None:
            return list(names)
        places = ((name, self._index_of_name(name)) for name in names)
        return [name if node is None else self.shown_at(node) for name, node in places]

    def indices_of(self, names: Iterable[Hashable], setting: str = "nodes") -> np.ndarray:
        """Find the positions of several nodes.

        Parameters
        ----------
        names : iterable of hashable
            Each node's name, or a label that only it has.
        setting : str, default "nodes"
            The argument or setting that an error message names as the origin of `names`.

        Returns
        -------
        numpy.ndarray
            The positions in the network's `names`, sorted and without repeats.

        Raises
        ------
        InputError
            If a name fits no node, or is the label of several.
        """
        names = [names] if isinstance(names, str | int) else names
        return np.array(sorted({self.index_of(name, setting) for name in names}), np.int32)

    def index_of(self, name: Hashable, setting: str = "nodes") -> int:
        """Find the position of a node.

        Parameters
        ----------
        name : hashable
            The node's name, or else a label that only it has. The number 7 also finds "7".
        setting : str, default "nodes"
            The argument or setting that an error message names as the origin of `name`.

        Returns
        -------
        int
            The node's position in `names`.

        Raises
        ------
        InputError
            If the name fits no node, or is the label of several.
        """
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
        """Find the position of a node, without raising an error if there is none.

        Parameters
        ----------
        name : hashable
            The node's name, or else a label that only it has. The number 7 also finds "7".

        Returns
        -------
        int or None
            The node's position in `names`, or None if the name fits no node or several.
        """
        if (index := self._index_of_name(name)) is not None:
            return index
        nodes = self._nodes_by_label.get(composed(name), [])
        return nodes[0] if len(nodes) == 1 else None

    def is_label(self, name: Hashable) -> bool:
        """Tell whether any node has this label.

        Parameters
        ----------
        name : hashable
            The label to look for, which is compared as text.

        Returns
        -------
        bool
            True if one or more nodes have it. It is always False in a network without labels.
        """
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
        """Return a table of the nodes.

        Returns
        -------
        pandas.DataFrame
            A row per node, with its `name` and `degree`. If the network has them, there are also
            columns for the `type`, the node's own `cost`, each numeric attribute and the `label`.

        Raises
        ------
        InputError
            If pandas is not installed.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> gpu_ipga.Network.from_networkx(nx.path_graph("abc")).to_pandas()
          name  degree
        0    a       1
        1    b       2
        2    c       1
        """
        columns: dict[str, Any] = {"name": self.names}
        if self.type_names:
            columns["type"] = list(map(self.type_of, range(len(self))))
        columns["degree"] = self.degrees
        if not np.isnan(self.own_costs).all():
            columns["cost"] = self.own_costs
        columns |= {k: v for k, v in self.attributes.items() if k not in columns}
        return data_frame(columns | ({} if self.own_labels is None else {"label": self.labels}))

    def to_networkx(self, *, directed: bool = False, multigraph: bool = False) -> "nx.Graph":
        """Convert the network to a networkx graph.

        Parameters
        ----------
        directed : bool, default False
            Whether to keep the edges' direction. An edge that runs both ways becomes two arcs.
        multigraph : bool, default False
            Whether to give the edges as they can fail. Parallel ones then stay apart, and each has
            its key and any `id`, `label`, `cost` and numeric attributes.

        Returns
        -------
        networkx.Graph
            A `Graph`, `DiGraph`, `MultiGraph` or `MultiDiGraph`. Its nodes have any `type`,
            `label`, `cost` and value that they have here.

        Raises
        ------
        InputError
            With `multigraph`, if an edge's cost is not valid or a chosen edge column is missing.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> network = gpu_ipga.Network.from_networkx(nx.DiGraph([("a", "b"), ("c", "b")]))
        >>> list(network.to_networkx(directed=True).edges)
        [('a', 'b'), ('c', 'b')]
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
        """Convert a networkx graph of any kind to a network.

        The node attributes `type` and `cost` give each node's type and cost, and other numeric
        attributes are kept. Edges keep networkx's order and names, so that `graph.edges[name]`
        finds each edge that an answer names.

        Parameters
        ----------
        graph : networkx.Graph
            The graph, which may be directed or a multigraph. Self-loops are dropped.
        types : mapping of str to str, optional
            Your own words for the paper's types "O", "P", "D" and "A", as in `{"O": "sensor"}`.
        untyped : bool, default False
            Whether to ignore the nodes' types.
        own_types : bool, default False
            Whether to keep the types as they are, though most are O, P, D or A. Otherwise, another
            type among those is refused as a likely slip.
        label_column : str, optional
            The node attribute with what people call each node. By default it is one such as `label`
            or `name`.
        edge_label_column : str, optional
            The edge attribute with what people call each edge. By default it is one such as
            `label`, `name` or `id`.
        edge_cost_column : str, optional
            The edge attribute with each edge's cost. By default it is `cost`, and never `weight`.
        parallel_edges : {"auto", "keep", "pair", "merge"}, default "auto"
            Which edges between the same two nodes fail as one: none for "keep", all for "merge",
            and an edge and its way back for "pair". "auto" is "pair", except that it keeps edges
            with different ids apart, which only files and tables have.
        out_of_service : iterable of str, optional
            The words in an edge attribute such as `status` that mean out of service. Such edges are
            left out. By default the usual words count, and an empty list keeps all edges.

        Returns
        -------
        Network
            The network. Its `notes` say what was merged, dropped or ignored.

        Raises
        ------
        InputError
            If the graph has no nodes, if a node's type or cost is not valid, or if an argument is
            not valid for this graph.

        Examples
        --------
        >>> import gpu_ipga
        >>> import networkx as nx
        >>> gpu_ipga.Network.from_networkx(nx.karate_club_graph())
        <Network: 34 nodes (untyped), 78 edges>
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
    """Make a `Network`, with its nodes sorted into layers and without loops or repeated edges.

    `edges` has a row of two positions in `names` for each edge. `is_two_way` has an entry per edge,
    and without it the network is undirected. `listing` has the same edges with their cells, and is
    kept for problems in which edges fail. The other arrays have an entry per node, and become the
    fields of the same names.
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
