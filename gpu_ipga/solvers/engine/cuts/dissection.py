"""Nested dissection: cut the largest component of a region, and cut again inside it."""

import heapq
import itertools
from dataclasses import dataclass, field

import numpy as np

from gpu_ipga.solvers.engine.cuts.flow_cutter import FlowCut, Terminals, sweep
from gpu_ipga.solvers.engine.cuts.subgraph import SizedComponents, Subgraph
from gpu_ipga.solvers.engine.parameters import CUTS
from gpu_ipga.solvers.engine.stock import Boundary
from gpu_ipga.solvers.shared.control import Control


class _Waiting:
    """The components that may be cut next. Each becomes a graph only when its turn comes."""

    def __init__(self, region: Subgraph, components: SizedComponents | None, cap: int) -> None:
        self._cap = cap
        self._heap: list[tuple[int, int, Subgraph, np.ndarray | None]] = []
        self._ties = itertools.count()
        if components is None:
            self._heap.append((0, next(self._ties), region, None))
        else:
            self.add(region, components)

    def __len__(self) -> int:
        return len(self._heap)

    def add(self, outer: Subgraph, components: SizedComponents) -> None:
        """Queue those components of the graph `outer` that are large enough to be cut."""
        has_enough_nodes = np.diff(components.starts) >= CUTS.smallest_component
        is_open = has_enough_nodes & (components.sizes > self._cap)
        for component in np.flatnonzero(is_open).tolist():
            size, members = int(components.sizes[component]), components.members(component)
            heapq.heappush(self._heap, (-size, next(self._ties), outer, members))

    def pop_largest(self) -> Subgraph:
        _, _, outer, members = heapq.heappop(self._heap)
        return outer if members is None else outer.induced(members)


@dataclass
class Dissection:
    """The settings of one attempt's dissections, and the work and the cuts that they gather."""

    capacity: np.ndarray  # Each node of the network has its weight in a cut, as a whole number.
    limit: int  # A set within the limits weighs at most this.
    rng: np.random.Generator
    control: Control
    cap: int = 0  # A component up to this size is left whole.
    steps: int = 0  # This many steps have been taken so far.
    found: list[Boundary] = field(default_factory=list)  # These cuts are for the stock.

    def dissect(
        self,
        region: Subgraph,
        components: SizedComponents | None,
        allowance: float,
        most_steps: float,
    ) -> tuple[np.ndarray, list[np.ndarray]]:
        """Cut the largest component again and again, until the cuts weigh over `allowance`.

        A region that is not connected, such as the whole network, must come with its `components`.
        Return the nodes taken, and the good cuts that were met on the way, taken or not. If
        `components` is given, the cuts that need no earlier cut are also added to `found`.
        """
        taken, met, spent = [region.nodes[:0]], [], 0
        waiting, until = _Waiting(region, components, self.cap), self.steps + most_steps
        boldness = self.rng.uniform(*CUTS.boldness)
        while waiting and spent <= allowance and self.steps < until and not self.control.expired():
            component = waiting.pop_largest()
            cuts = self._cuts_of(component)
            if not cuts and self.cap:  # Every other component above the cap needs cutting too.
                continue
            if not cuts:
                break
            cuts.sort(key=lambda cut: cut.weight / cut.cut_off**boldness)
            kept = cuts[: CUTS.kept_per_component]
            met += [cut._replace(nodes=component.nodes[cut.nodes]) for cut in kept]
            if components is not None and len(taken) == 1:
                self.found += [Boundary(cut.nodes, cut.cut_off) for cut in met]
            room = self.limit - spent
            best = next((cut for cut in cuts if cut.weight <= room), cuts[0])
            taken.append(component.nodes[best.nodes])
            spent += best.weight
            if spent <= allowance:
                waiting.add(component, component.components_without(best.nodes))
        return np.concatenate(taken), [cut.nodes for cut in met]

    def _cuts_of(self, component: Subgraph) -> list[FlowCut]:
        """Return the cuts of one sweep. Poles that fall badly give none, so it may try again."""
        capacity, size = self.capacity[component.nodes], component.steps_per_pass
        for _ in range(CUTS.tries):
            poles, most_steps = self._random_poles(component), CUTS.most_passes * size
            cuts, steps = sweep(component, capacity, poles, self.limit, most_steps, self.control)
            self.steps += steps + CUTS.passes_to_prepare * size + CUTS.steps_per_call
            if cuts or self.control.expired():
                break
        return cuts

    def _random_poles(self, component: Subgraph) -> Terminals:
        """Draw two nodes, the poles, between which to cut.

        Each node's height is the difference of its distances to the two.
        """
        rng, size = self.rng, len(component.nodes)
        sink = rng.integers(size, size=1)
        from_sink = component.hops_from(sink)
        draws = rng.integers(size, size=rng.choice(CUTS.pole_draws))
        source = draws[from_sink[draws].argmax(keepdims=True)]
        if from_sink[source] < 2:  # Neighbours have no cut between them.
            source = np.array([from_sink.argmax()])
        return Terminals(source, sink, component.hops_from(source) - from_sink)
