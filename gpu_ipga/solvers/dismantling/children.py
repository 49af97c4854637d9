"""The ways to make a set that reaches the target."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from gpu_ipga.solvers.dismantling.parameters import DISMANTLING
from gpu_ipga.solvers.dismantling.target import Target
from gpu_ipga.solvers.engine.borders.search import BorderSearch
from gpu_ipga.solvers.engine.construction import Construction
from gpu_ipga.solvers.engine.cuts.search import cut_to_cap, merge_regions
from gpu_ipga.solvers.engine.cuts.stock import Boundary, CutStock
from gpu_ipga.solvers.engine.cuts.subgraph import Subgraph
from gpu_ipga.solvers.engine.individual import Individual, Strategy
from gpu_ipga.solvers.engine.local_search import LocalSearch
from gpu_ipga.solvers.engine.operators import Operator
from gpu_ipga.solvers.engine.parameters import BORDERS, CUTS
from gpu_ipga.solvers.engine.partition_crossover import cheapest_parts
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.randomness import log_uniform
from gpu_ipga.solvers.shared.sets import Limits


class CapOperator(Enum):
    """For a target that is a cap on size. The memetic solver's operators serve any target."""

    BORDERS = auto()  # for clustered networks, and wherever the cap is small
    DECYCLING = auto()  # for networks that are locally trees
    DISSECTION = auto()  # for grids and roads


def as_individual(target: Target, nodes: np.ndarray, strategy: Strategy) -> Individual:
    """All do enough damage, so the population ranks them by the cost that they save."""
    nodes = np.sort(nodes)
    return Individual(nodes, -float(target.weights[nodes].sum()), strategy)


@dataclass
class Child:
    """One job. `parent` is None for a set that is built afresh, and `best` is the best so far."""

    target: Target
    operator: CapOperator | Operator
    parent: Individual | None
    best: Individual
    moves: int
    stock: CutStock
    rng: np.random.Generator
    control: Control

    def make(self, search: LocalSearch) -> Individual:
        if self.control.expired():
            return self.best
        target, parent = self.target, self.parent
        cuts: Sequence[Boundary] = ()
        strategy = parent.strategy.mutated(self.rng) if parent else Strategy.draw(self.rng)
        if isinstance(self.operator, Operator):
            cheaper = self._within_less(self.operator, search, strategy)
            nodes, strategy, cuts = cheaper.nodes, cheaper.strategy, cheaper.cuts
        if target.cap is None:
            nodes = target.reached(nodes, search.pricer, self.rng, self.control)
        else:
            arguments = search.clusters, target.weights, strategy, self.rng, self.control
            borders = BorderSearch(target.instance, *arguments)
            if isinstance(self.operator, Operator):
                nodes = self._mended(borders, nodes, target.cap, DISMANTLING.mending_share)
            else:
                nodes = self._under_cap(borders, target.cap)
            search.count(borders)
            if parent:
                nodes = cheapest_parts(target.instance.model, target.weights, parent.nodes, nodes)
        return replace(as_individual(target, nodes, strategy), cuts=cuts)

    def _within_less(
        self, operator: Operator, search: LocalSearch, strategy: Strategy
    ) -> Individual:
        """The memetic solver's child, with a budget under the best cost so far."""
        instance, rng = self.target.instance, self.rng
        budget = instance.costs[self.best.nodes].sum() * (1 - log_uniform(rng, *DISMANTLING.saving))
        most = np.searchsorted(np.cumsum(instance.costs[instance.cheapest_first]), budget, "right")
        limits, nodes = Limits(0, int(most), budget), self.best.nodes[:0]
        if self.parent:
            nodes = self.parent.nodes
        elif operator is Operator.ANNEALING:
            construction = Construction(instance, search.pricer, limits, rng, self.control)
            nodes = construction.build(int(rng.integers(2**30)))
        arguments = strategy, self.moves, rng, self.control, self.stock
        return search.improve_by(operator, nodes, limits, *arguments)

    def _under_cap(self, borders: BorderSearch, cap: int) -> np.ndarray:
        instance, rng, steps = self.target.instance, self.rng, self.moves * BORDERS.steps_per_move
        if self.operator is CapOperator.DECYCLING:
            nodes = borders.decycled(BORDERS.decycling_share * steps)
            return self._mended(borders, nodes, cap, 1 - BORDERS.decycling_share)
        if self.operator is CapOperator.DISSECTION:
            return self._dissected(borders, cap)
        nodes, first_cap = instance.cheapest_first, cap
        if rng.random() < DISMANTLING.ramp_rate:
            first_cap = int(cap * rng.uniform(*DISMANTLING.first_cap_share)) if self.parent else 0
        if self.parent:
            nodes = borders.break_up(self.parent.nodes, first_cap)
        return borders.under_cap(nodes, first_cap, cap, borders.temperature, steps)

    def _dissected(self, borders: BorderSearch, cap: int) -> np.ndarray:
        instance, rng, nodes = self.target.instance, self.rng, self.best.nodes[:0]
        passes = (
            self.moves
            * DISMANTLING.cut_steps_per_move
            / Subgraph.whole(instance.model).steps_per_pass
        )
        if not self.parent and passes < DISMANTLING.passes_to_dissect:
            steps = self.moves * BORDERS.steps_per_move
            return borders.under_cap(borders.in_regions(cap), cap, cap, borders.temperature, steps)
        if self.parent:
            pieces = instance.model.intact_largest / max(cap, 1)
            regions = min(pieces * DISMANTLING.regions_per_piece, CUTS.most_regions)
            nodes = merge_regions(instance, self.parent.nodes, 1 + int(regions * rng.random()), rng)
        budget = DISMANTLING.cut_budget * -self.best.damage
        steps, control = self.moves * DISMANTLING.cut_steps_per_move, self.control.portion(0.7)
        cuts, taken = cut_to_cap(instance, nodes, cap, budget, steps, rng, control)
        borders.steps += taken * BORDERS.steps_per_move // CUTS.steps_per_move
        return self._mended(borders, np.append(nodes, cuts), cap, DISMANTLING.mending_share)

    def _mended(
        self, borders: BorderSearch, nodes: np.ndarray, cap: int, share: float
    ) -> np.ndarray:
        steps = share * self.moves * BORDERS.steps_per_move
        temperature = log_uniform(self.rng, *DISMANTLING.mending_temperature)
        return borders.under_cap(borders.break_up(nodes, cap), cap, cap, temperature, steps)
