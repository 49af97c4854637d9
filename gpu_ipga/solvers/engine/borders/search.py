"""One child's search by borders: a first set, one or more walks, and a set within the limits."""

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.measures.pairs import PAIRS
from gpu_ipga.solvers.engine.borders.by_pairs import PairsSchedule, anneal_pairs
from gpu_ipga.solvers.engine.borders.decycling import decycle
from gpu_ipga.solvers.engine.borders.regions import ROUNDS, region_borders
from gpu_ipga.solvers.engine.borders.under_cap import CapSchedule, anneal_under_cap
from gpu_ipga.solvers.engine.borders.walk import Annealed
from gpu_ipga.solvers.engine.clusters import Clusters
from gpu_ipga.solvers.engine.cuts.subgraph import Subgraph
from gpu_ipga.solvers.engine.individual import Strategy
from gpu_ipga.solvers.engine.parameters import BORDERS
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.forest import new_forest
from gpu_ipga.solvers.shared.randomness import log_uniform
from gpu_ipga.solvers.shared.restoring import restore_under_cap

_PASSES_TO_BREAK_UP = 10  # as work


class BorderSearch:
    """`weights` are above 0. Where there is a limit, a set may weigh 1."""

    def __init__(
        self,
        instance: Instance,
        clusters: Clusters,
        weights: np.ndarray,
        strategy: Strategy,
        rng: np.random.Generator,
        control: Control,
    ) -> None:
        self._instance, self._clusters, self._graph = (
            instance,
            clusters,
            Subgraph.whole(instance.model),
        )
        self._weights = np.where(instance.removable, weights, np.inf)
        self._strategy, self._rng, self._control = strategy, rng, control
        self.temperature = log_uniform(rng, *BORDERS.heat) * strategy.temperature
        self._reach = int(BORDERS.reach * strategy.split_reach)
        self._are_unequal = np.ptp(weights) > 0 or instance.model.values is not None
        self.moves = self.steps = 0

    def within_limit(self, parent: np.ndarray, steps: float) -> np.ndarray:
        """A set for the problem's own R. Without a parent, it is built afresh."""
        if self._instance.model.measure.sums_pairs:
            return self._fewest_pairs(parent, steps)
        if len(parent):
            cap = int(self._largest(parent) * (1 - log_uniform(self._rng, *BORDERS.tightening)))
            nodes = self.under_cap(self.break_up(parent, cap), cap, cap, self.temperature, steps)
        else:
            nodes = self._coarsened(steps, log_uniform(self._rng, *BORDERS.loosening) ** 0.5)
        growth, last_cap, portion = 1.0, 0, BORDERS.mending_share * steps
        while self._weights[nodes].sum() > 1 and not self._control.expired():
            growth, cap = growth * BORDERS.cap_growth, max(self._largest(nodes), last_cap)
            last_cap = int(min(cap * growth + 1, self._instance.model.total))
            nodes = self.under_cap(nodes, cap, last_cap, BORDERS.cold, portion, 1)
        return nodes

    def under_cap(
        self,
        nodes: np.ndarray,
        first_cap: int,
        last_cap: int,
        temperature: float,
        steps: float,
        low_enough: float = 0,
    ) -> np.ndarray:
        last_cap = min(last_cap, self._instance.model.total)
        shedding = self._rng.uniform(*BORDERS.shedding_rate) if self._are_unequal else 0.0
        schedule = CapSchedule(
            first_cap, last_cap, temperature, self._reach, shedding, steps, low_enough
        )
        arguments = self._clusters, self._weights, nodes, schedule, self._rng, self._control
        return self._counted(anneal_under_cap(*arguments))

    def break_up(self, nodes: np.ndarray, cap: int) -> np.ndarray:
        """Cut each piece that is above the cap, from its far end. On a tree, none does better."""
        instance, pieces = self._instance, self._graph.pieces_without(nodes)
        order = pieces.order[: pieces.starts[-1]][::-1]
        order = order[(pieces.sizes[pieces.label[order]] > cap) & instance.removable[order]]
        label = self._graph.pieces_without(np.append(nodes, order)).label
        forest = new_forest(instance.model, label)
        restore_under_cap(forest, order, cap)
        self.steps += _PASSES_TO_BREAK_UP * self._graph.steps_per_pass
        return np.flatnonzero(~forest.alive).astype(np.int32)

    def decycled(self, steps: float) -> np.ndarray:
        """Protected nodes stay, so a cycle that has only those is left."""
        instance = self._instance
        weights = np.minimum(self._weights, self._weights[instance.removable].sum())
        nodes, spent = decycle(
            instance.network, weights, steps, self._rng, self._control.portion(0.7)
        )
        self.steps += spent
        return nodes[instance.removable[nodes]]

    def in_regions(self, cap: int) -> np.ndarray:
        """A set that keeps to the cap."""
        size = cap * self._rng.uniform(*BORDERS.region_fill)
        nodes = region_borders(self._instance.model, size, self._rng, self._control)
        self.steps += _PASSES_TO_BREAK_UP * ROUNDS * self._graph.steps_per_pass
        return self.break_up(nodes[self._instance.removable[nodes]], cap)

    def _coarsened(self, steps: float, weight: float) -> np.ndarray:
        """Small clusters, which grow until the set has this weight."""
        instance, nodes, cap = self._instance, self._instance.cheapest_first, 0
        temperature = self.temperature
        if self._rng.random() < BORDERS.decycling_rate:
            nodes, cap = (
                self.decycled(BORDERS.decycling_share * steps),
                instance.model.intact_largest,
            )
            steps, temperature = (1 - BORDERS.decycling_share) * steps, BORDERS.cold
            cap = int(cap ** self._rng.uniform(0.3, 0.7))
            nodes = self.break_up(nodes, cap)
        return self.under_cap(nodes, cap, instance.model.intact_largest, temperature, steps, weight)

    def _fewest_pairs(self, nodes: np.ndarray, steps: float) -> np.ndarray:
        rng, loosening = self._rng, log_uniform(self._rng, *BORDERS.loosening)
        if not len(nodes) and rng.random() < BORDERS.hub_rate:
            hubs = np.argsort(-self._instance.network.degrees / self._weights, kind="stable")
            nodes, loosening = hubs[np.cumsum(self._weights[hubs]) <= 1], 1
        elif not len(nodes):
            nodes = self._coarsened(BORDERS.coarsening_share * steps, loosening)
            steps *= 1 - BORDERS.coarsening_share
        elif rng.random() > BORDERS.loosening_rate:
            loosening = 1
        schedule = PairsSchedule(
            self.temperature,
            min(self.temperature / 2, log_uniform(rng, *BORDERS.last_temperature)),
            float(self._strategy.penalty_weight),
            log_uniform(rng, *BORDERS.removal_rate),
            log_uniform(rng, *BORDERS.probe_rate),
            self._reach,
            steps,
            loosening,
        )
        pairs = PAIRS.value(self._graph.pieces_without(nodes).sizes)
        return self._counted(
            anneal_pairs(self._clusters, self._weights, nodes, pairs, schedule, rng, self._control)
        )

    def _largest(self, nodes: np.ndarray) -> int:
        return int(self._graph.pieces_without(nodes).sizes.max(initial=0))

    def _counted(self, annealed: Annealed) -> np.ndarray:
        self.moves += annealed.moves
        self.steps += annealed.steps
        return annealed.nodes
