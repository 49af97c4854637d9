"""What is counted on a network: what can fail, which walks are links, and what is measured."""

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
    """With only a network, it is the paper's. "Size" means a sum of values where there are any.

    It counts what is left when nodes go. For failing edges, see `subdivision.py`.
    """

    network: Network
    own_chains: tuple[Chain, ...] | None = None
    directed: bool = False
    value_name: str | None = None  # one of the network's attributes
    measure_name: str = LARGEST.name
    fail: str = NODES
    source_nodes: tuple[int, ...] = ()  # There are some if supply is the measure.

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Earlier releases pickled a flag in place of the measure's name."""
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
        return replace(self, measure_name=LARGEST.name, source_nodes=())

    @property
    def chains(self) -> tuple[Chain, ...]:
        return self.own_chains or PAPER_CHAINS

    @property
    def has_links(self) -> bool:
        return bool(self.own_chains) or self.network.typed

    @property
    def has_papers_links(self) -> bool:
        return not (self.own_chains or self.directed or self.value_name)

    @property
    def has_papers_pieces(self) -> bool:
        return self.measure is LARGEST and not self.value_name

    @property
    def types(self) -> np.ndarray:
        """As the chains number them."""
        return self.network.type_numbers if self.own_chains else self.network.types

    @property
    def chain_names(self) -> list[str]:
        if not self.own_chains:
            return list(CHAINS)
        return [">".join(self.network.type_names[k] for k in chain) for chain in self.own_chains]

    @cached_property
    def values(self) -> np.ndarray | None:
        """In whole steps, as all sizes here are. `in_unit` turns them back."""
        return None if self.value_name is None else in_steps(self.given_values, self.decimals)

    @property
    def given_values(self) -> np.ndarray:
        return np.nan_to_num(self.network.attributes[self.value_name or ""])

    @cached_property
    def decimals(self) -> int:
        """A step is one unit of the values' last decimal."""
        return 0 if self.value_name is None else decimals_for(self.given_values)

    def in_unit(self, steps: Any, power: int = 1) -> Any:
        """A size, or an array of sizes, in the values' own unit. Pairs have a `power` of 2."""
        return steps / 10 ** (power * self.decimals) if self.decimals else steps

    def value_of(self, nodes: np.ndarray) -> float:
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
        if self.source_nodes:
            return self.measure.value(self.mass[self.is_supplied(np.ones(len(self.network), bool))])
        return self.measure.value(self.sizes(self.network.components.label))

    def rows(self, backwards: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """The CSR arrays of the nodes that each node supplies, or else of those that supply it."""
        network = self.network
        if not self.directed:
            return network.first, network.neighbours

        def compute() -> tuple[np.ndarray, np.ndarray]:
            tails, heads = network.directed_arcs()[:: -1 if backwards else 1]
            first = np.append(0, np.cumsum(np.bincount(tails, minlength=len(network))))
            return first.astype(np.int32), heads[np.argsort(tails, kind="stable")]

        return network.derived(("rows", backwards), compute)

    def hops_from_sources(self, alive: np.ndarray) -> np.ndarray:
        """Per node: its distance from the nearest surviving source, or UNSEEN, or REMOVED."""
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
        """A circuit that counts the walks to each last node, and the value of each product.

        No value enters its rows, so they stay as narrow as the paper's.
        """
        arcs = self.arcs()._replace(values=np.sign(self.mass))
        circuit = build_circuit(arcs, compile_to_ends(self.chains))
        return circuit, self.mass[circuit.node[circuit.products[:, 0]]]

    def derived(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Compute something once for all equal models of this network."""
        own = self.own_chains, self.directed, self.value_name, self.measure_name
        return self.network.derived((key, *own, self.fail, self.source_nodes), compute)

    def as_settings(self) -> str:
        """How the command line asks for this model. Empty for the paper's."""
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
        walks = walks_by_step(self.arcs(), self.chains, alive)
        counts = (int(steps[-1] @ self.mass) for steps in walks)
        return dict(zip(self.chain_names, counts, strict=True))

    def is_on_link(self, alive: np.ndarray) -> np.ndarray:
        """Per node: whether some link passes through it."""
        arcs, is_on = self.arcs(), np.zeros(len(alive), bool)
        backwards = arcs._replace(tails=arcs.heads, heads=arcs.tails)
        reaching = walks_by_step(arcs, self.chains, alive, bool)
        leaving = walks_by_step(backwards, tuple(chain[::-1] for chain in self.chains), alive, bool)
        for before, after in zip(reaching, leaving, strict=True):
            for to_here, from_here in zip(before, reversed(after), strict=True):
                is_on |= to_here & from_here
        return is_on

    def is_end_of_link(self, alive: np.ndarray) -> np.ndarray:
        """Per node: whether some link ends at it."""
        walks = walks_by_step(self.arcs(), self.chains, alive, bool)
        return np.logical_or.reduce([steps[-1] for steps in walks])

    def sizes(self, label: np.ndarray) -> np.ndarray:
        """Of the components with these labels. The total is under 2^53, so floats add exactly."""
        alive = label != REMOVED
        return np.bincount(label[alive], self.mass[alive]).astype(np.int64)
