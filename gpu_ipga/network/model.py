"""What is counted on a network: what can fail, which routes count, and what is measured.

Identifiers say "link" for a route, as the paper and the released fields do.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from gpu_ipga.measures.catalogue import MEASURES
from gpu_ipga.measures.largest import LARGEST
from gpu_ipga.measures.measure import Measure
from gpu_ipga.measures.pairs import PAIRS
from gpu_ipga.network.chains import Chain, compile_chains, compile_to_ends
from gpu_ipga.network.elements import Elements
from gpu_ipga.network.graph import Network
from gpu_ipga.network.links import (
    CHAINS,
    PAPER_CHAINS,
    LinkCircuit,
    TypedArcs,
    build_circuit,
    walks_by_step,
)
from gpu_ipga.network.traversal import REMOVED, UNSEEN, spread
from gpu_ipga.network.value_steps import decimals_for, in_steps
from gpu_ipga.support.assumptions import NODES

T = TypeVar("T")
SOURCE_COLUMN = "is_source"  # A saved network marks its sources in this attribute.


@dataclass(frozen=True, eq=False)
class Model:
    """The rules by which routes, components and supply are counted on a network.

    With all fields but `network` at their defaults, it is the paper's model. A size is a sum of
    values where there are any. The methods count what is left when nodes are removed, and `alive`
    is a mask of the surviving ones. For failing edges, see `subdivision.py`.
    """

    network: Network
    # These are the user's chains, or None for the paper's.
    own_chains: tuple[Chain, ...] | None = None
    directed: bool = False
    # This names the attribute of the network that holds the nodes' values, if they have any.
    value_name: str | None = None
    measure_name: str = LARGEST.name
    fail: str = NODES
    # These are the positions of the sources. There are some only if supply is the measure.
    source_nodes: tuple[int, ...] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a pickle. Earlier releases stored a flag in place of the measure's name."""
        name = PAIRS.name if state.pop("by_pairs", False) else LARGEST.name
        vars(self).update({"measure_name": name} | state)

    @property
    def measure(self) -> Measure:
        return MEASURES[self.measure_name]

    @property
    def elements(self) -> Elements:
        key = "elements", self.fail, self.directed
        return self.network.derived(key, lambda: Elements(self.network, self.fail, self.directed))

    def by_largest(self) -> "Model":
        """Return the same model with the largest component as its measure."""
        return replace(self, measure_name=LARGEST.name, source_nodes=())

    @property
    def chains(self) -> tuple[Chain, ...]:
        return self.own_chains or PAPER_CHAINS

    @property
    def has_links(self) -> bool:
        """Whether there are chains to count routes by. There may still be no route."""
        return bool(self.own_chains) or self.network.typed

    @property
    def has_papers_links(self) -> bool:
        """Whether routes are the paper's: those of its chains, without direction or values."""
        return not (self.own_chains or self.directed or self.value_name)

    @property
    def has_papers_measure(self) -> bool:
        """Whether the measure is the paper's: the number of nodes in the largest component."""
        return self.measure is LARGEST and not self.value_name

    @property
    def types(self) -> np.ndarray:
        """Each node's type, in the numbering that `chains` uses."""
        return self.network.type_numbers if self.own_chains else self.network.types

    @property
    def chain_names(self) -> list[str]:
        if not self.own_chains:
            return list(CHAINS)
        return [">".join(self.network.type_names[k] for k in chain) for chain in self.own_chains]

    @cached_property
    def values(self) -> np.ndarray | None:
        """Each node's value in whole steps, or None if there are no values.

        All sizes here are in such steps, so that sums are exact. `in_unit` converts them back.
        """
        return None if self.value_name is None else in_steps(self.given_values, self.decimals)

    @property
    def given_values(self) -> np.ndarray:
        """Each node's value in the user's own unit, with 0 where it is missing."""
        return np.nan_to_num(self.network.attributes[self.value_name or ""])

    @cached_property
    def decimals(self) -> int:
        """How many decimals of the values are kept. A step is one unit of the last of them."""
        return 0 if self.value_name is None else decimals_for(self.given_values)

    def in_unit(self, steps: Any, power: int = 1) -> Any:
        """Convert a size, or an array of sizes, from steps to the values' own unit.

        Connected pairs are products of two sizes, so they need a `power` of 2.
        """
        return steps / 10 ** (power * self.decimals) if self.decimals else steps

    def value_of(self, nodes: np.ndarray) -> float:
        """Return the total value of these nodes, in the values' own unit."""
        return self.in_unit(int(self.mass[nodes].sum()))

    @cached_property
    def mass(self) -> np.ndarray:
        """What each node adds to the size of its component."""
        return np.ones(len(self.network), np.int64) if self.values is None else self.values

    @cached_property
    def total(self) -> int:
        return int(self.mass.sum())

    @cached_property
    def intact_largest(self) -> int:
        return LARGEST.value(self.sizes(self.network.components.label))

    @cached_property
    def intact_connectivity(self) -> int:
        """The value of the measure with nothing removed, whichever measure it is."""
        if self.source_nodes:
            return self.measure.value(self.mass[self.is_supplied(np.ones(len(self.network), bool))])
        return self.measure.value(self.sizes(self.network.components.label))

    def rows(self, backwards: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Return the CSR arrays of the neighbours to which each node passes supply.

        With `backwards`, they list the neighbours from which it gets supply.
        """
        network = self.network
        if not self.directed:
            return network.first, network.neighbours

        def compute() -> tuple[np.ndarray, np.ndarray]:
            tails, heads = network.directed_arcs()[:: -1 if backwards else 1]
            first = np.append(0, np.cumsum(np.bincount(tails, minlength=len(network))))
            return first.astype(np.int32), heads[np.argsort(tails, kind="stable")]

        return network.derived(("rows", backwards), compute)

    def hops_from_sources(self, alive: np.ndarray) -> np.ndarray:
        """Return each node's distance from the nearest surviving source.

        A node without supply has UNSEEN, and a removed one has REMOVED. Both are negative.
        """
        sources = np.array(self.source_nodes, np.int32)
        marked = np.where(alive, UNSEEN, REMOVED).astype(np.int32)
        return spread(*self.rows(), sources[alive[sources]], marks=0, step=1, marked=marked)

    def is_supplied(self, alive: np.ndarray) -> np.ndarray:
        return self.hops_from_sources(alive) >= 0

    @cached_property
    def circuit(self) -> LinkCircuit:
        if self.has_papers_links:
            return self.network.circuit
        return self.derived(
            "circuit", lambda: build_circuit(self.arcs(), compile_chains(self.chains))
        )

    def circuit_to_ends(self) -> tuple[LinkCircuit, np.ndarray]:
        """Return a circuit that counts the routes to each last node, and each product's value.

        No value enters its rows, so they need no wider integers than those of the paper's model.
        """
        arcs = self.arcs()._replace(values=np.sign(self.mass))
        circuit = build_circuit(arcs, compile_to_ends(self.chains))
        return circuit, self.mass[circuit.node[circuit.products[:, 0]]]

    def derived(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Compute something once for all equal models of this network."""
        own = self.own_chains, self.directed, self.value_name, self.measure_name
        return self.network.derived((key, *own, self.fail, self.source_nodes), compute)

    def as_settings(self) -> str:
        """Return the command-line settings that ask for this model. The paper's needs none."""
        settings = [
            self.own_chains and f'"links=[{",".join(self.chain_names)}]"',
            self.directed and "directed=true",
            self.value_name and f'"net.value_column={self.value_name}"',
            self.measure is PAIRS and f"connectivity={self.measure_name}",
            self.fail != NODES and f"fail={self.fail}",
            self.source_nodes and f"sources={SOURCE_COLUMN}",
        ]
        return " ".join(setting for setting in settings if isinstance(setting, str))

    def arcs(self) -> TypedArcs:
        ends = self.network.directed_arcs() if self.directed else self.network.arcs()
        return TypedArcs(self.types, *ends, self.values)

    def links_by_chain(self, alive: np.ndarray) -> dict[str, int]:
        """Count the surviving routes of each chain, each weighted by its last node's value."""
        walks = walks_by_step(self.arcs(), self.chains, alive)
        counts = (int(steps[-1] @ self.mass) for steps in walks)
        return dict(zip(self.chain_names, counts, strict=True))

    def is_on_link(self, alive: np.ndarray) -> np.ndarray:
        """Tell for each node whether some surviving route passes through it."""
        arcs, is_on = self.arcs(), np.zeros(len(alive), bool)
        backwards = arcs._replace(tails=arcs.heads, heads=arcs.tails)
        reaching = walks_by_step(arcs, self.chains, alive, bool)
        leaving = walks_by_step(backwards, tuple(chain[::-1] for chain in self.chains), alive, bool)
        for before, after in zip(reaching, leaving, strict=True):
            for to_here, from_here in zip(before, reversed(after), strict=True):
                is_on |= to_here & from_here
        return is_on

    def is_end_of_link(self, alive: np.ndarray) -> np.ndarray:
        """Tell for each node whether some surviving route ends at it."""
        walks = walks_by_step(self.arcs(), self.chains, alive, bool)
        return np.logical_or.reduce([steps[-1] for steps in walks])

    def sizes(self, label: np.ndarray) -> np.ndarray:
        """Return the size of each component, where `label` has each node's component or REMOVED.

        The total is under 2^53, so the floats in `np.bincount` add exactly.
        """
        alive = label != REMOVED
        return np.bincount(label[alive], self.mass[alive]).astype(np.int64)
