"""Nested dissection: cut the largest piece of a region, and cut again inside it."""

import heapq
import itertools
from dataclasses import dataclass, field

import numpy as np

from gpu_ipga.solvers.engine.cuts.flow_cutter import Cut, Terminals, sweep
from gpu_ipga.solvers.engine.cuts.subgraph import Pieces, Subgraph
from gpu_ipga.solvers.engine.parameters import CUTS
from gpu_ipga.solvers.engine.stock import Boundary
from gpu_ipga.solvers.shared.control import Control


class _Waiting:
    """Pieces that may be cut next. Each becomes a graph of its own only when its turn comes."""

    def __init__(self, region: Subgraph, pieces: Pieces | None, cap: int) -> None:
        self._cap = cap
        self._heap: list[tuple[int, int, Subgraph, np.ndarray | None]] = []
        self._ties = itertools.count()
        if pieces is None:
            self._heap.append((0, next(self._ties), region, None))
        else:
            self.add(region, pieces)

    def __len__(self) -> int:
        return len(self._heap)

    def add(self, outer: Subgraph, pieces: Pieces) -> None:
        is_open = (np.diff(pieces.starts) >= CUTS.smallest_piece) & (pieces.sizes > self._cap)
        for piece in np.flatnonzero(is_open).tolist():
            entry = -int(pieces.sizes[piece]), next(self._ties), outer, pieces.members(piece)
            heapq.heappush(self._heap, entry)

    def pop_largest(self) -> Subgraph:
        _, _, outer, members = heapq.heappop(self._heap)
        return outer if members is None else outer.induced(members)


@dataclass
class Dissection:
    """`capacity` is each node's weight in a cut, and `limit` the most that a whole set weighs."""

    capacity: np.ndarray
    limit: int
    rng: np.random.Generator
    control: Control
    cap: int = 0  # A piece up to this size is left whole.
    steps: int = 0
    found: list[Boundary] = field(default_factory=list)

    def dissect(
        self, region: Subgraph, pieces: Pieces | None, allowance: float, most_steps: float
    ) -> tuple[np.ndarray, list[np.ndarray]]:
        """Cut until more than `allowance` is spent. The whole network comes with its `pieces`.

        Returns the nodes taken, and the good cuts that were met on the way, taken or not.
        Those that need no other cut are also added to `found`.
        """
        taken, met, spent = [region.nodes[:0]], [], 0
        waiting, until = _Waiting(region, pieces, self.cap), self.steps + most_steps
        boldness = self.rng.uniform(*CUTS.boldness)
        while waiting and spent <= allowance and self.steps < until and not self.control.expired():
            piece = waiting.pop_largest()
            cuts = self._cuts_of(piece)
            if not cuts and self.cap:  # Every other piece above the cap needs cutting too.
                continue
            if not cuts:
                break
            cuts.sort(key=lambda cut: cut.weight / cut.cut_off**boldness)
            kept = cuts[: CUTS.kept_per_piece]
            met += [cut._replace(nodes=piece.nodes[cut.nodes]) for cut in kept]
            if pieces is not None and len(taken) == 1:
                self.found += [Boundary(cut.nodes, cut.cut_off) for cut in met]
            room = self.limit - spent
            best = next((cut for cut in cuts if cut.weight <= room), cuts[0])
            taken.append(piece.nodes[best.nodes])
            spent += best.weight
            if spent <= allowance:
                waiting.add(piece, piece.pieces_without(best.nodes))
        return np.concatenate(taken), [cut.nodes for cut in met]

    def _cuts_of(self, piece: Subgraph) -> list[Cut]:
        """Terminals that fall badly give no cut, so there are a few tries."""
        capacity, size = self.capacity[piece.nodes], piece.steps_per_pass
        for _ in range(CUTS.tries):
            poles, most_steps = self._random_poles(piece), CUTS.most_passes * size
            cuts, steps = sweep(piece, capacity, poles, self.limit, most_steps, self.control)
            self.steps += steps + CUTS.passes_to_prepare * size + CUTS.steps_per_call
            if cuts or self.control.expired():
                break
        return cuts

    def _random_poles(self, piece: Subgraph) -> Terminals:
        """A node's height is the difference of its distances to the two poles."""
        rng, size = self.rng, len(piece.nodes)
        sink = rng.integers(size, size=1)
        from_sink = piece.hops_from(sink)
        draws = rng.integers(size, size=rng.choice(CUTS.pole_draws))
        source = draws[from_sink[draws].argmax(keepdims=True)]
        if from_sink[source] < 2:  # Neighbours have no cut between them.
            source = np.array([from_sink.argmax()])
        return Terminals(source, sink, piece.hops_from(source) - from_sink)
