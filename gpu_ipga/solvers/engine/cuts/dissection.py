"""Nested dissection: cut the largest piece of a region, and cut again inside it."""

import heapq
import itertools
from dataclasses import dataclass, field

import numpy as np

from gpu_ipga.solvers.engine.cuts.flow_cutter import Cut, Terminals, sweep
from gpu_ipga.solvers.engine.cuts.stock import Boundary
from gpu_ipga.solvers.engine.cuts.subgraph import Pieces, Subgraph
from gpu_ipga.solvers.engine.parameters import CUTS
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
        for piece in np.flatnonzero(
            (np.diff(pieces.starts) >= CUTS.smallest_piece) & (pieces.sizes > self._cap)
        ).tolist():
            members = pieces.members(piece)
            heapq.heappush(
                self._heap, (-int(pieces.sizes[piece]), next(self._ties), outer, members)
            )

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
        self,
        region: Subgraph,
        pieces: Pieces | None,
        allowance: float,
        most_steps: float,
        terminals: Terminals | None = None,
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
            cuts = self._cuts_of(piece, terminals)
            terminals = None
            if not cuts and self.cap:  # Every other piece above the cap needs cutting too.
                continue
            if not cuts:
                break
            cuts.sort(key=lambda cut: cut.weight / cut.cut_off**boldness)
            met += [
                cut._replace(nodes=piece.nodes[cut.nodes]) for cut in cuts[: CUTS.kept_per_piece]
            ]
            if pieces is not None and len(taken) == 1:
                self.found += [Boundary(cut.nodes, cut.cut_off) for cut in met]
            room = self.limit - spent
            best = next((cut for cut in cuts if cut.weight <= room), cuts[0])
            taken.append(piece.nodes[best.nodes])
            spent += best.weight
            if spent <= allowance:
                waiting.add(piece, piece.pieces_without(best.nodes))
        return np.concatenate(taken), [cut.nodes for cut in met]

    def around_cut(self, region: Subgraph, cut: np.ndarray, is_low: np.ndarray) -> Terminals:
        """Terminals that leave a corridor on both sides of a cut, in which it can move."""
        height = region.hops_from(cut)
        height[is_low] *= -1
        below, above = is_low.sum(), (height > 0).sum()
        counts = np.minimum([below, above], len(height) // 2) * self.rng.uniform(*CUTS.core_share)
        return _extremes(height, counts, 0.5)

    def _cuts_of(self, piece: Subgraph, terminals: Terminals | None) -> list[Cut]:
        """Terminals that fall badly give no cut, so there are a few tries."""
        capacity, size = self.capacity[piece.nodes], piece.steps_per_pass
        cuts: list[Cut] = []
        for _ in range(CUTS.tries):
            ends, terminals = terminals or self._random_terminals(piece), None
            most_steps = CUTS.most_passes * size
            found, steps = sweep(piece, capacity, ends, self.limit, most_steps, self.control)
            self.steps += steps + CUTS.passes_to_prepare * size + CUTS.steps_per_call
            cuts += found
            if (cuts and self.rng.random() > CUTS.second_sweep_rate) or self.control.expired():
                break
        return cuts

    def _random_terminals(self, piece: Subgraph) -> Terminals:
        """Order the nodes by the difference of their distances to two poles."""
        rng, size = self.rng, len(piece.nodes)
        source = rng.integers(size, size=1)
        from_source = piece.hops_from(source)
        draws = rng.integers(size, size=rng.choice(CUTS.pole_draws))
        sink = draws[from_source[draws].argmax(keepdims=True)]
        if from_source[sink] < 2:  # Neighbours have no cut between them.
            sink = np.array([from_source.argmax()])
        height = from_source - piece.hops_from(sink)
        share = 0.5 if rng.random() < CUTS.bisection_rate else rng.uniform(*CUTS.uneven_share)
        if rng.random() < CUTS.single_terminal_rate:
            return Terminals(sink, source, -height, share)
        bulk = size * np.exp(rng.uniform(*np.log(CUTS.bulk_share)))
        return _extremes(-height, bulk * np.array([share, 1 - share]), share)


def _extremes(height: np.ndarray, counts: np.ndarray, source_share: float) -> Terminals:
    low, high = np.maximum(counts, 1).astype(int)
    # Stable, since the order among equals would otherwise differ between CPUs.
    order = np.argsort(np.clip(height, -(2**15), 2**15 - 1).astype(np.int16), kind="stable")
    return Terminals(order[:low], order[-high:], height, source_share)
