"""What is left of the user's network after some of its elements have failed."""

from functools import cached_property

import numpy as np

from gpu_ipga.network.model import Model
from gpu_ipga.network.subdivision import on_nodes, own_nodes
from gpu_ipga.network.traversal import REMOVED


class Aftermath:
    """The components, supply and routes that remain after one set has failed.

    `lost` has the set's positions among the model's elements. Arrays of nodes have an entry for
    each node of the user's network, also where the counting is done on a subdivided one.
    """

    def __init__(self, model: Model, lost: np.ndarray) -> None:
        self.model, self.lost, self._counted = model, lost, on_nodes(model)
        self.lost_nodes, self.lost_edges = model.elements.split(lost)
        self._own = own_nodes(self._counted)
        self._survives = np.ones(len(self._counted.network), bool)
        self._survives[lost] = False

    @property
    def alive(self) -> np.ndarray:
        return self._survives[self._own]

    @cached_property
    def label(self) -> np.ndarray:
        """Each node's component: 0 for the one with the most nodes, 1 for the next, or REMOVED."""
        network = self._counted.network
        found = network.components_without(self.lost) if len(self.lost) else network.components
        if self._counted is self.model:
            return found.label
        # The subdivided network's sizes include its edges' nodes, so rank the components again.
        label = found.label[self._own].copy()
        by_size = np.argsort(-np.bincount(label[self.alive]), kind="stable")
        label[self.alive] = np.argsort(by_size)[label[label != REMOVED]]
        return label

    @cached_property
    def sizes(self) -> np.ndarray:
        """Each component's size, by its label."""
        return self.model.sizes(self.label)

    @cached_property
    def is_supplied(self) -> np.ndarray:
        return self._counted.is_supplied(self._survives)[self._own]

    @property
    def supplied(self) -> int:
        """The total value of the nodes that still have supply, in the model's whole steps."""
        return int(self.model.mass[self.is_supplied].sum())

    def links_by_chain(self) -> dict[str, int]:
        return self._counted.links_by_chain(self._survives)

    def is_on_link(self) -> np.ndarray:
        return self._counted.is_on_link(self._survives)[self._own]

    def is_end_of_link(self) -> np.ndarray:
        return self._counted.is_end_of_link(self._survives)[self._own]
