"""One attempt's search by borders: a first set, and one or more walks from it."""

import numpy as np

from gpu_ipga.solvers.engine.attempt import Attempt
from gpu_ipga.solvers.engine.borders.by_pairs import PairsSchedule, anneal_pairs
from gpu_ipga.solvers.engine.borders.decycling import decycle
from gpu_ipga.solvers.engine.borders.regions import ROUNDS, region_borders
from gpu_ipga.solvers.engine.borders.under_cap import CapSchedule, anneal_under_cap
from gpu_ipga.solvers.engine.borders.walk import AnnealedSet
from gpu_ipga.solvers.engine.cuts.subgraph import Subgraph
from gpu_ipga.solvers.engine.parameters import BORDERS
from gpu_ipga.solvers.engine.strategy import Strategy
from gpu_ipga.solvers.shared.forest import new_forest
from gpu_ipga.solvers.shared.randomness import log_uniform
from gpu_ipga.solvers.shared.restoring import restore_under_cap

_PASSES_TO_BREAK_UP = 10  # Breaking up the components counts as this many passes of work.


class BorderSearch:
    """The ways in which one attempt can search by borders. Each returns a set of nodes.

    `weights` has a number above 0 for each node, and a set within the limits weighs up to 1. In the
    methods, `share` is the share of the attempt's moves to spend, and `cap` is the size that no
    component may exceed.
    """

    def __init__(self, attempt: Attempt, weights: np.ndarray) -> None:
        self._attempt, self._instance, self._rng = attempt, attempt.instance, attempt.rng
        self._model, self._graph = attempt.instance.model, Subgraph.whole(attempt.instance.model)
        self._weights = np.where(attempt.instance.removable, weights, np.inf)
        self._steps = attempt.moves * BORDERS.steps_per_move
        self._strategy = Strategy.draw(self._rng)
        self._temperature = log_uniform(self._rng, *BORDERS.heat) * self._strategy.temperature
        self._reach = int(BORDERS.reach * self._strategy.split_reach)
        self._are_unequal = np.ptp(weights) > 0 or self._model.values is not None

    def least_cap(self, parent: np.ndarray, share: float) -> np.ndarray:
        """Return a set within the limits whose largest component is small.

        The parent may be empty. If time runs out, the set may still be beyond the limits.
        """
        if len(parent):
            cap = int(self._largest(parent) * (1 - log_uniform(self._rng, *BORDERS.tightening)))
            nodes = self.under_cap(parent, cap, share)
        else:
            nodes = self._coarsened(share)
        growth, last_cap, share = 1.0, 0, BORDERS.mending_share * share
        while self._weights[nodes].sum() > 1 and not self._attempt.control.expired():
            growth, cap = growth * BORDERS.cap_growth, max(self._largest(nodes), last_cap)
            last_cap = int(min(cap * growth + 1, self._model.total))
            nodes = self._walk(nodes, cap, last_cap, share, BORDERS.cold, low_enough=1)
        return nodes

    def fewest_pairs(self, nodes: np.ndarray, share: float) -> np.ndarray:
        """Return a set that leaves few connected pairs, starting from `nodes` or afresh.

        The set is within the limits, unless the walk met none that is.
        """
        attempt, rng = self._attempt, self._rng
        loosening = log_uniform(rng, *BORDERS.loosening)
        if not len(nodes):
            nodes = self._coarsened(BORDERS.coarsening_share * share, loosening)
            share *= 1 - BORDERS.coarsening_share
        elif rng.random() > BORDERS.loosening_rate:
            loosening = 1
        schedule = PairsSchedule(
            self._temperature,
            min(self._temperature / 2, log_uniform(rng, *BORDERS.last_temperature)),
            self._strategy.penalty_weight,
            log_uniform(rng, *BORDERS.removal_rate),
            log_uniform(rng, *BORDERS.probe_rate),
            self._reach,
            share * self._steps,
            loosening,
        )
        pairs = self._model.measure.value(self._graph.components_without(nodes).sizes)
        return self._counted(anneal_pairs(attempt, self._weights, nodes, pairs, schedule))

    def under_cap(
        self, nodes: np.ndarray, cap: int, share: float, temperature: float | None = None
    ) -> np.ndarray:
        """Return a light set that keeps to the cap, starting from one that need not."""
        return self._walk(self._broken_up(nodes, cap), cap, cap, share, temperature)

    def from_forest(self, cap: int, share: float) -> np.ndarray:
        """Return a light set that keeps to the cap, starting from one that meets every cycle.

        This suits networks that are locally trees.
        """
        removable, control = self._instance.removable, self._attempt.control.portion(0.7)
        weights = np.minimum(self._weights, self._weights[removable].sum())
        steps = BORDERS.decycling_share * share * self._steps
        nodes, steps = decycle(self._model.network, weights, steps, self._rng, control)
        self._count(steps)
        share *= 1 - BORDERS.decycling_share
        return self.under_cap(nodes[removable[nodes]], cap, share, BORDERS.cold)

    def from_regions(self, cap: int, share: float) -> np.ndarray:
        """Return a light set that keeps to the cap, starting from the borders of round regions.

        This suits grids and roads that are too large for many flows.
        """
        size = cap * self._rng.uniform(*BORDERS.region_fill)
        nodes = region_borders(self._model, size, self._rng, self._attempt.control)
        self._count(_PASSES_TO_BREAK_UP * ROUNDS * self._graph.steps_per_pass)
        return self.under_cap(nodes[self._instance.removable[nodes]], cap, share)

    def _coarsened(self, share: float, weight: float = 1) -> np.ndarray:
        """Remove all that can fail, and let clusters grow until the set weighs at most `weight`."""
        nodes, largest = self._instance.cheapest_first, self._model.intact_largest
        return self._walk(nodes, 0, largest, share, low_enough=weight)

    def _walk(
        self,
        nodes: np.ndarray,
        first_cap: int,
        last_cap: int,
        share: float,
        temperature: float | None = None,
        low_enough: float = 0,
    ) -> np.ndarray:
        """Anneal the set's weight under a rising cap. `CapSchedule` explains the arguments."""
        shedding = self._rng.uniform(*BORDERS.shedding_rate) if self._are_unequal else 0.0
        caps, heat = (first_cap, min(last_cap, self._model.total)), temperature or self._temperature
        schedule = CapSchedule(*caps, heat, self._reach, shedding, share * self._steps, low_enough)
        return self._counted(anneal_under_cap(self._attempt, self._weights, nodes, schedule))

    def _broken_up(self, nodes: np.ndarray, cap: int) -> np.ndarray:
        """Add nodes to the set until no component is above the cap, as far as they can fail.

        The nodes of each large component are taken out and restored from its far end, unless that
        passes the cap. On a tree, no method does better.
        """
        components = self._graph.components_without(nodes)
        order = components.order[: components.starts[-1]][::-1]
        is_above_cap = components.sizes[components.label[order]] > cap
        order = order[is_above_cap & self._instance.removable[order]]
        label = self._graph.components_without(np.append(nodes, order)).label
        forest = new_forest(self._model, label)
        restore_under_cap(forest, order, cap)
        self._count(_PASSES_TO_BREAK_UP * self._graph.steps_per_pass)
        return np.flatnonzero(~forest.alive).astype(np.int32)

    def _largest(self, nodes: np.ndarray) -> int:
        return int(self._graph.components_without(nodes).sizes.max(initial=0))

    def _count(self, steps: float) -> None:
        self._attempt.work += steps / BORDERS.steps_per_move

    def _counted(self, annealed: AnnealedSet) -> np.ndarray:
        """Charge a walk's work to the attempt, and return its set."""
        self._attempt.evaluations += annealed.moves
        self._count(annealed.steps)
        return annealed.nodes
