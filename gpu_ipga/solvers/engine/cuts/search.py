"""Large neighbourhood search with cuts: merge some pieces, cut them anew, and assemble a set."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.network.traversal import REMOVED, gather_rows
from gpu_ipga.solvers.engine.cuts.assembly import Annealing, assemble
from gpu_ipga.solvers.engine.cuts.dissection import Dissection
from gpu_ipga.solvers.engine.cuts.flow_cutter import UNCUTTABLE
from gpu_ipga.solvers.engine.cuts.stock import Boundary, CutStock
from gpu_ipga.solvers.engine.cuts.subgraph import Pieces, Subgraph
from gpu_ipga.solvers.engine.parameters import CUTS
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.pricing import Pricer, price
from gpu_ipga.solvers.shared.randomness import log_uniform
from gpu_ipga.solvers.shared.restoring import links_regained
from gpu_ipga.solvers.shared.sets import Limits, blended_weights, survivors


class Borders(NamedTuple):
    """Which removed nodes touch which pieces, a pair per place."""

    pieces: Pieces
    node: np.ndarray
    piece: np.ndarray

    @staticmethod
    def of(graph: Subgraph, nodes: np.ndarray) -> "Borders":
        pieces, size = graph.pieces_without(nodes), len(graph.nodes)
        starts, around = gather_rows(graph.first, graph.neighbours, nodes)
        label = pieces.label[around].astype(np.int64)
        pairs = (label * size + np.repeat(nodes, np.diff(starts)))[label != REMOVED]
        piece, node = np.divmod(np.unique(pairs), size)
        return Borders(pieces, node.astype(np.int32), piece)


def boundaries(instance: Instance, nodes: np.ndarray) -> list[Boundary]:
    """The cuts of which a set consists: the nodes around each of its largest pieces."""
    borders, found = Borders.of(Subgraph.whole(instance.model), nodes), []
    for piece in np.argsort(-borders.pieces.sizes, kind="stable")[: CUTS.stocked_per_set]:
        start, end = borders.piece.searchsorted([piece, piece + 1])
        size = int(borders.pieces.sizes[piece])
        if start < end:
            found.append(
                Boundary(borders.node[start:end], min(size, instance.model.intact_largest - size))
            )
    return found


class CutSearch:
    """One child's search. `found` gathers cuts for the stock, and `steps` counts the work."""

    def __init__(
        self,
        instance: Instance,
        pricer: Pricer,
        limits: Limits,
        stock: CutStock,
        rng: np.random.Generator,
        control: Control,
    ) -> None:
        self._instance, self._pricer, self._limits = instance, pricer, limits
        self._stock, self._rng, self._control = stock, rng, control
        self._graph = Subgraph.whole(instance.model)
        self._size = self._graph.steps_per_pass
        self._dissection = Dissection(*_capacities(instance, limits, rng), rng, control)
        self._squarings = int(rng.choice(CUTS.squarings))
        self.evaluations = 0

    @property
    def steps(self) -> int:
        return self._dissection.steps

    @property
    def found(self) -> list[Boundary]:
        return self._dissection.found

    def run(self, nodes: np.ndarray, steps: float) -> np.ndarray:
        """The best set met, after at least one round. From no nodes, it dissects the network."""
        best, best_damage = nodes, -1.0
        while best_damage < 0 or (self.steps < steps and not self._control.expired()):
            borders = Borders.of(self._graph, nodes)
            if len(nodes):
                cuts = self._recut(borders, steps)
            else:
                nodes, cuts = self._dissect_network(borders.pieces, steps)
            worth, singles = self._price_nodes(nodes)
            largest, limits = borders.pieces.sizes.max(initial=0), self._limits
            stocked = self._stock.sample(limits.most, limits.cost, largest, self._rng)
            cuts += singles + [cut for cut in stocked if self._instance.removable[cut].all()]
            temperature = log_uniform(self._rng, *CUTS.temperature)
            annealing = Annealing(1 + CUTS.moves_per_cut * len(cuts), self._squarings, temperature)
            arguments = self._limits, annealing, self._rng, self._control
            assembled = assemble(self._instance, nodes, cuts, worth, *arguments)
            self._dissection.steps += assembled.steps + CUTS.passes_per_round * self._size
            self._dissection.steps += CUTS.calls_per_round * CUTS.steps_per_call
            self.evaluations += annealing.moves
            damage = price(self._pricer, survivors(self._instance, assembled.best))
            if damage >= best_damage:
                best, best_damage = assembled.best, damage
            nodes = assembled.smoothest
        return best

    def _dissect_network(self, pieces: Pieces, steps: float) -> tuple[np.ndarray, list[np.ndarray]]:
        most_steps, allowance = (
            max(steps, CUTS.founding_passes * self._size),
            self._dissection.limit,
        )
        return self._dissection.dissect(
            self._graph, pieces, allowance / CUTS.rounding_margin - 1, most_steps
        )

    def _recut(self, borders: Borders, steps: float) -> list[np.ndarray]:
        """New cuts for a few regions. Large pieces are the likeliest to be in one."""
        sizes, rng, cuts = borders.pieces.sizes, self._rng, []
        if not sizes.any():
            return []
        chances = (sizes / sizes.max()) ** CUTS.size_preference
        regions = CUTS.regions + min(int(chances.sum() * CUTS.regions_per_piece), CUTS.most_regions)
        for piece in rng.choice(len(sizes), regions, p=chances / chances.sum()).tolist():
            cuts += self._recut_region(borders, piece, rng.choice(CUTS.merges))
            if self.steps > steps or self._control.expired():
                break
        return cuts

    def _recut_region(self, borders: Borders, piece: int, merges: int) -> list[np.ndarray]:
        """Join a piece to some of its neighbours, and spend on new cuts what that frees."""
        pieces, dissection = borders.pieces, self._dissection
        merged, restored = _merge(borders, piece, merges, self._rng)
        members = np.concatenate([restored, *map(pieces.members, merged)])
        if len(members) < CUTS.smallest_piece:
            return []
        region, terminals = self._graph.induced(members), None
        if len(merged) > 1 and self._rng.random() < CUTS.moving_rate:
            is_low = pieces.label[members] == piece
            terminals = dissection.around_cut(region, np.arange(len(restored)), is_low)
        freed = dissection.capacity[restored].sum() * self._rng.uniform(*CUTS.respent_share)
        most_steps = (
            CUTS.region_passes * region.steps_per_pass + CUTS.region_calls * CUTS.steps_per_call
        )
        taken, cuts = dissection.dissect(region, None, freed, most_steps, terminals)
        return [taken, *cuts] if cuts else []

    def _price_nodes(self, nodes: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        """What each node's links are worth in R, and the best single nodes as cuts of one."""
        instance, pricer, capacity = self._instance, self._pricer, self._dissection.capacity
        alive = survivors(instance, nodes)
        now = price(pricer, alive)
        gains = (pricer.damage - now) / capacity
        others = np.flatnonzero(alive & (capacity <= self._dissection.limit) & (gains > 0))
        if len(others) > CUTS.singles:
            others = others[
                gains[others] >= np.partition(gains[others], -CUTS.singles)[-CUTS.singles]
            ]
            others = others[np.argsort(-gains[others], kind="stable")[: CUTS.singles]]
        worth = np.zeros(len(alive))
        if instance.alpha:
            worth[alive] = pricer.through[alive]
            worth[nodes] = links_regained(pricer.tracker, alive, nodes)
            worth *= instance.objective.per_link
        return worth, list(others[:, None])


def cut_to_cap(
    instance: Instance,
    nodes: np.ndarray,
    cap: int,
    budget: float,
    steps: float,
    rng: np.random.Generator,
    control: Control,
) -> tuple[np.ndarray, int]:
    """Nested cuts of what `nodes` leave above the cap, until the budget or the steps run out.

    Returns the further nodes, outer cuts first, and the steps taken.
    """
    graph, limits = Subgraph.whole(instance.model), Limits(0, instance.size, budget)
    dissection = Dissection(*_capacities(instance, limits, rng), rng, control, cap)
    taken, _ = dissection.dissect(graph, graph.pieces_without(nodes), dissection.limit, steps)
    return taken, dissection.steps + CUTS.passes_per_round * graph.steps_per_pass


def merge_regions(
    instance: Instance, nodes: np.ndarray, regions: int, rng: np.random.Generator
) -> np.ndarray:
    """The set without the borders inside some regions. Large pieces are likeliest to be in one."""
    borders = Borders.of(Subgraph.whole(instance.model), nodes)
    sizes = borders.pieces.sizes + 1e-9
    for piece in rng.choice(len(sizes), regions, p=sizes / sizes.sum()) if len(sizes) else ():
        nodes = np.setdiff1d(nodes, _merge(borders, piece, rng.choice(CUTS.merges) + 1, rng)[1])
    return nodes


def _merge(
    borders: Borders, piece: int, merges: int, rng: np.random.Generator
) -> tuple[list[int], np.ndarray]:
    """The piece and some next to it, and the removed nodes that touch no others."""
    is_merged = np.arange(len(borders.pieces.sizes)) == piece
    if not merges:
        return [piece], borders.node[:0]
    for _ in range(merges):
        inner = is_merged[borders.piece]
        between = np.intersect1d(borders.node[inner], borders.node[~inner])
        if len(between):
            is_merged[borders.piece[borders.node == rng.choice(between)]] = True
    inner = is_merged[borders.piece]
    return np.flatnonzero(is_merged).tolist(), np.setdiff1d(
        borders.node[inner], borders.node[~inner]
    )


def _capacities(
    instance: Instance, limits: Limits, rng: np.random.Generator
) -> tuple[np.ndarray, int]:
    """Whole weights for the flow, and what a set may weigh. Coarse ones need fewer paths."""
    weights = blended_weights(instance, limits, rng)
    usable = instance.removable & (instance.costs <= limits.cost)
    unit = max(weights[usable].min(initial=1) / CUTS.least_capacity, 1 / CUTS.most_capacity)
    capacity = np.where(usable, np.maximum(np.round(weights / unit), 1), UNCUTTABLE)
    return capacity.astype(np.int32), int(CUTS.rounding_margin / unit)
