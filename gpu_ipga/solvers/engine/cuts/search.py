"""Large neighbourhood search with cuts: merge components, cut them anew, and assemble a set."""

from typing import NamedTuple

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.network.traversal import REMOVED, gather_rows
from gpu_ipga.solvers.engine.attempt import Attempt
from gpu_ipga.solvers.engine.cuts.assembly import Annealing, assemble
from gpu_ipga.solvers.engine.cuts.dissection import Dissection
from gpu_ipga.solvers.engine.cuts.flow_cutter import UNCUTTABLE
from gpu_ipga.solvers.engine.cuts.subgraph import SizedComponents, Subgraph
from gpu_ipga.solvers.engine.cuts.supply import new_supply_cuts
from gpu_ipga.solvers.engine.parameters import CUTS
from gpu_ipga.solvers.engine.stock import Boundary
from gpu_ipga.solvers.shared.randomness import log_uniform
from gpu_ipga.solvers.shared.restoring import links_regained
from gpu_ipga.solvers.shared.sets import NO_NODES, Limits, blended_weights, survivors


class _SetContacts(NamedTuple):
    """The components that a set leaves, and which of its nodes touch which of them.

    For each k, the removed node `node[k]` touches `component[k]`. The pairs are sorted by
    component.
    """

    components: SizedComponents
    node: np.ndarray
    component: np.ndarray

    @staticmethod
    def of(graph: Subgraph, nodes: np.ndarray, left_out: np.ndarray = NO_NODES) -> "_SetContacts":
        """Find the contacts of the set `nodes`. The nodes `left_out` belong to no component."""
        components, size = graph.components_without(np.append(nodes, left_out)), len(graph.nodes)
        starts, around = gather_rows(graph.first, graph.neighbours, nodes)
        label = components.label[around].astype(np.int64)
        pairs = (label * size + np.repeat(nodes, np.diff(starts)))[label != REMOVED]
        component, node = np.divmod(np.unique(pairs), size)
        return _SetContacts(components, node.astype(np.int32), component)


def boundaries(instance: Instance, nodes: np.ndarray) -> list[Boundary]:
    """Return the cuts of which a set consists: the nodes around each of its largest components.

    Where supply is the measure, only the components without supply count.
    """
    model, supplied, found = instance.model, NO_NODES, []
    if model.source_nodes:
        supplied = np.flatnonzero(model.is_supplied(survivors(instance, nodes))).astype(np.int32)
    contacts = _SetContacts.of(Subgraph.whole(model), nodes, supplied)
    for component in np.argsort(-contacts.components.sizes, kind="stable")[: CUTS.stocked_per_set]:
        start, end = contacts.component.searchsorted([component, component + 1])
        size = int(contacts.components.sizes[component])
        cut_off = size if model.source_nodes else min(size, model.intact_largest - size)
        if start < end:
            found.append(Boundary(contacts.node[start:end], cut_off))
    return found


class CutSearch:
    """One attempt's search with whole cuts."""

    def __init__(self, attempt: Attempt, limits: Limits) -> None:
        self._attempt, self._limits, self._rng = attempt, limits, attempt.rng
        self._graph = Subgraph.whole(attempt.instance.model)
        self._dissection = _dissection(attempt, limits)

    def run(self, nodes: np.ndarray, share: float) -> np.ndarray:
        """Return the best set met in this share of the attempt's moves, starting from `nodes`.

        Each round finds new cuts, draws others from the stock, and assembles a set from both. If
        `nodes` is empty, the first round dissects the whole network.
        """
        attempt, limits, dissection = self._attempt, self._limits, self._dissection
        best, best_damage, steps = nodes, -1.0, share * attempt.moves * CUTS.steps_per_move
        squarings, per_pass = int(self._rng.choice(CUTS.squarings)), self._graph.steps_per_pass
        while not attempt.control.expired() and (best_damage < 0 or dissection.steps < steps):
            nodes, cuts, largest = self._new_cuts(nodes, steps)
            stocked = attempt.stock.sample(limits.most, limits.cost, largest, self._rng)
            cuts += [cut for cut in stocked if attempt.instance.removable[cut].all()]
            temperature = log_uniform(self._rng, *CUTS.temperature)
            annealing = Annealing(1 + CUTS.moves_per_cut * len(cuts), squarings, temperature)
            assembled = assemble(attempt, limits, nodes, cuts, self._link_worth(nodes), annealing)
            dissection.steps += assembled.steps + CUTS.passes_per_round * per_pass
            dissection.steps += CUTS.calls_per_round * CUTS.steps_per_call
            attempt.evaluations += annealing.moves
            if (damage := attempt.price(assembled.best)) >= best_damage:
                best, best_damage = assembled.best, damage
            nodes = assembled.smoothest
        attempt.work += dissection.steps / CUTS.steps_per_move
        attempt.cuts += dissection.found
        return best

    def _new_cuts(
        self, nodes: np.ndarray, steps: float
    ) -> tuple[np.ndarray, list[np.ndarray], int]:
        """Return the set to start from, the cuts to try on it, and the most that one cuts off."""
        dissection, model = self._dissection, self._attempt.instance.model
        if model.source_nodes:
            return nodes, new_supply_cuts(self._attempt, dissection, nodes, steps), model.total
        contacts = _SetContacts.of(self._graph, nodes)
        if len(nodes):
            cuts = self._recut(contacts, steps)
        else:
            allowance = dissection.limit / CUTS.rounding_margin - 1
            most = max(steps, CUTS.founding_passes * self._graph.steps_per_pass)
            nodes, cuts = dissection.dissect(self._graph, contacts.components, allowance, most)
        return nodes, cuts, contacts.components.sizes.max(initial=0)

    def _recut(self, contacts: _SetContacts, steps: float) -> list[np.ndarray]:
        """Return new cuts for a few regions. Large components are the likeliest to be in one."""
        sizes, rng, cuts = contacts.components.sizes, self._rng, []
        if not sizes.any():
            return []
        chances = (sizes / sizes.max()) ** CUTS.size_preference
        further = min(int(chances.sum() * CUTS.regions_per_component), CUTS.most_regions)
        regions = CUTS.regions + further
        for component in rng.choice(len(sizes), regions, p=chances / chances.sum()).tolist():
            cuts += self._recut_region(contacts, component, rng.choice(CUTS.merges))
            if self._dissection.steps > steps or self._attempt.control.expired():
                break
        return cuts

    def _recut_region(
        self, contacts: _SetContacts, component: int, merges: int
    ) -> list[np.ndarray]:
        """Join a component to some neighbours, and spend the weight that this frees on cuts."""
        merged, restored = _merge(contacts, component, merges, self._rng)
        members = np.concatenate([restored, *map(contacts.components.members, merged)])
        if len(members) < CUTS.smallest_component:
            return []
        region, dissection = self._graph.induced(members), self._dissection
        freed = dissection.capacity[restored].sum() * self._rng.uniform(*CUTS.respent_share)
        steps = CUTS.region_passes * region.steps_per_pass + CUTS.region_calls * CUTS.steps_per_call
        taken, cuts = dissection.dissect(region, None, freed, steps)
        return [taken, *cuts] if cuts else []

    def _link_worth(self, nodes: np.ndarray) -> np.ndarray:
        """Return what the routes through each node are worth in R, with this set removed."""
        instance, pricer = self._attempt.instance, self._attempt.pricer
        if not instance.alpha:
            return np.zeros(instance.size)
        self._attempt.price(nodes)
        links = pricer.through.copy()
        links[nodes] = links_regained(pricer.tracker, survivors(instance, nodes), nodes)
        return links * instance.objective.per_link


def cut_to_cap(
    attempt: Attempt, nodes: np.ndarray, cap: int, budget: float, share: float
) -> np.ndarray:
    """Return further nodes that cut the components which `nodes` leave above the cap.

    The cuts are nested, and the outer ones come first. They end when the budget or this share of
    the attempt's moves runs out, so some components may still be too large.
    """
    graph = Subgraph.whole(attempt.instance.model)
    with attempt.portion(0.6):
        dissection = _dissection(attempt, Limits(0, attempt.instance.size, budget), cap)
    steps = share * attempt.moves * CUTS.steps_per_move
    taken, _ = dissection.dissect(graph, graph.components_without(nodes), dissection.limit, steps)
    steps = dissection.steps + CUTS.passes_per_round * graph.steps_per_pass
    attempt.work += steps / CUTS.steps_per_move
    return taken


def merge_regions(
    instance: Instance, nodes: np.ndarray, regions: int, rng: np.random.Generator
) -> np.ndarray:
    """Return the set without the nodes that separate components within some random regions.

    Large components are the likeliest to be in a region.
    """
    contacts = _SetContacts.of(Subgraph.whole(instance.model), nodes)
    sizes = contacts.components.sizes + 1e-9
    for component in rng.choice(len(sizes), regions, p=sizes / sizes.sum()) if len(sizes) else ():
        _, restored = _merge(contacts, component, rng.choice(CUTS.merges) + 1, rng)
        nodes = np.setdiff1d(nodes, restored)
    return nodes


def _merge(
    contacts: _SetContacts, component: int, merges: int, rng: np.random.Generator
) -> tuple[list[int], np.ndarray]:
    """Grow a region from a component, by taking in those around a border node `merges` times.

    Return the region's components, and the removed nodes that touch only those.
    """
    is_merged = np.arange(len(contacts.components.sizes)) == component
    if not merges:
        return [component], contacts.node[:0]
    for _ in range(merges):
        inner = is_merged[contacts.component]
        between = np.intersect1d(contacts.node[inner], contacts.node[~inner])
        if len(between):
            is_merged[contacts.component[contacts.node == rng.choice(between)]] = True
    inner = is_merged[contacts.component]
    restored = np.setdiff1d(contacts.node[inner], contacts.node[~inner])
    return np.flatnonzero(is_merged).tolist(), restored


def _dissection(attempt: Attempt, limits: Limits, cap: int = 0) -> Dissection:
    """Set up a dissection in which each node's capacity is its share of the limits.

    The flow needs whole numbers, and finds its cuts with fewer paths if those are small.
    """
    instance = attempt.instance
    weights = blended_weights(instance, limits, attempt.rng)
    usable = instance.removable & (instance.costs <= limits.cost)
    unit = max(weights[usable].min(initial=1) / CUTS.least_capacity, 1 / CUTS.most_capacity)
    capacity = np.where(usable, np.maximum(np.round(weights / unit), 1), UNCUTTABLE)
    limit = int(CUTS.rounding_margin / unit)
    return Dissection(capacity.astype(np.int32), limit, attempt.rng, attempt.control, cap)
