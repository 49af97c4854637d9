"""Floods or elimination, chosen from how the floods of the last tiles went.

Costs are in visits: what a flood spends on one node in one sweep. Both methods are exact, so the
choice changes no score.
"""

import threading

import numpy as np

from gpu_ipga.evaluation.cpu.elimination import (
    EliminationSpace,
    Steps,
    eliminate,
    new_space,
    steps_of,
)
from gpu_ipga.network.model import Model
from gpu_ipga.support.compiling import loading

UNLIMITED = 1 << 60
_VISITS_PER_NODE, _VISITS_PER_ANCESTOR, _VISITS_PER_CLIQUE_EDGE = 4.5, 0.6, 0.012  # of elimination
_QUICK_VISITS = 10  # per node and tile. Elimination is never much quicker than such floods.
_MOST_CLIQUE_EDGES = 2000  # per node. Beyond it, finding the tree takes too long to repay.
# A tree is looked for once slow floods have cost this much: for each node, and once.
_PATIENCE_PER_NODE, _PATIENCE = 100, 300_000
_MOST_TILES_UNTRIED = 64


class Method:
    """Shared by all threads and evaluators of a model. A lost update costs only some speed."""

    def __init__(self, model: Model) -> None:
        self._model, self._size = model, len(model.elements.network)
        self._patience = _PATIENCE + _PATIENCE_PER_NODE * self._size
        self._planning, self._own = threading.Lock(), threading.local()
        self._steps: Steps | None = None
        self._pause = self._tiles_untried = 0
        self._cost = UNLIMITED  # of eliminating a tile
        self.allowance = UNLIMITED  # for the floods of the next tile
        self.unremarkable = _QUICK_VISITS * self._size  # `note_floods` is for more visits.

    def __reduce__(self) -> tuple[type["Method"], tuple[Model]]:
        return Method, (self._model,)  # An evaluator may be copied or sent to another process.

    def note_floods(self, tiles: int, visits: int) -> None:
        """Of tiles that floods and searches have finished."""
        if self._steps is not None:
            self._pause = 0
            return
        self._patience -= max(visits - _QUICK_VISITS * tiles * self._size, 0)
        if self._patience < 0 and self._planning.acquire(blocking=False):
            self._plan()

    def finish_tile(self, alive: np.ndarray, counts: np.ndarray, low: int, high: int) -> None:
        """One that floods could not do within the allowance. They then pause for ever longer."""
        assert self._steps is not None
        space: EliminationSpace = getattr(self._own, "space", None) or new_space(self._steps)
        self._own.space = space
        eliminate(*self._steps, *space, alive, counts, low, high)
        if self._tiles_untried <= 0:
            self._tiles_untried = self._pause = min(2 * self._pause + 1, _MOST_TILES_UNTRIED)
        else:
            self._tiles_untried -= 1
        self.allowance = 0 if self._tiles_untried > 0 else self._cost

    def _plan(self) -> None:
        with loading():  # SciPy would slow every start.
            from gpu_ipga.network.elimination import elimination_tree

        tree = elimination_tree(self._model.elements.network, _MOST_CLIQUE_EDGES * self._size)
        if tree is None:
            self.unremarkable = UNLIMITED
            return
        self._steps, self.unremarkable = steps_of(tree, self._model), 0
        visits = _VISITS_PER_NODE * self._size + _VISITS_PER_ANCESTOR * len(tree.ancestors)
        slowdown = 1 + (self._steps.mass.itemsize - 2) / 4  # for sizes of over 16 bits
        visits = slowdown * visits + _VISITS_PER_CLIQUE_EDGE * tree.clique_edges
        self.allowance = self._cost = int(visits)
