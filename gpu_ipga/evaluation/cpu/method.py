"""The choice between floods and elimination, made from how the floods of the last tiles went.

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
# Eliminating a tile costs this many visits per node, per ancestor and per clique edge of the tree.
_VISITS_PER_NODE, _VISITS_PER_ANCESTOR, _VISITS_PER_CLIQUE_EDGE = 4.5, 0.6, 0.012
# Floods within this many visits per node and tile count as quick, since elimination is never much
# quicker.
_QUICK_VISITS = 10
# A tree may have this many clique edges per node. Finding a denser one takes too long to repay.
_MOST_CLIQUE_EDGES = 2000
# A tree is looked for once floods have spent this many visits beyond what quick ones would: an
# amount per node, plus a fixed amount.
_PATIENCE_PER_NODE, _PATIENCE = 100, 300_000
# However often floods have failed, they are tried again after this many tiles.
_MOST_TILES_UNTRIED = 64


class Method:
    """Decides how long the floods of a tile may take, and eliminates the tiles that need longer.

    All threads and evaluators of a model share one of these. Its counters have no lock, since a
    lost update costs only some speed.
    """

    def __init__(self, model: Model) -> None:
        self._model, self._size = model, len(model.elements.network)
        self._patience = _PATIENCE + _PATIENCE_PER_NODE * self._size
        self._planning, self._own = threading.Lock(), threading.local()
        # This is the elimination tree, once one has been found.
        self._steps: Steps | None = None
        # The current pause of the floods lasts `_pause` tiles, of which `_tiles_untried` are left.
        self._pause = self._tiles_untried = 0
        # Eliminating one tile costs this many visits.
        self._cost = UNLIMITED
        # The floods of the next tile may spend this many visits.
        self.allowance = UNLIMITED
        # The back end calls `note_floods` only after a call that spent more visits than this.
        self.unremarkable = _QUICK_VISITS * self._size

    def __reduce__(self) -> tuple[type["Method"], tuple[Model]]:
        """Make a copy start afresh, since locks cannot be copied or sent to another process."""
        return Method, (self._model,)

    def note_floods(self, tiles: int, visits: int) -> None:
        """Record that floods and searches finished these tiles with this many visits.

        If there is a tree already, the next pause will be a short one again. Otherwise a tree is
        looked for, once the floods have been slow for long enough.
        """
        if self._steps is not None:
            self._pause = 0
            return
        self._patience -= max(visits - _QUICK_VISITS * tiles * self._size, 0)
        if self._patience < 0 and self._planning.acquire(blocking=False):
            self._plan()

    def finish_tile(self, alive: np.ndarray, counts: np.ndarray, low: int, high: int) -> None:
        """Score a tile by elimination, because floods were paused or ran out of visits.

        Each failure of the floods in a row doubles the number of tiles before they are tried again.
        The arguments are the last four of `eliminate`.
        """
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
        """Look for an elimination tree. If there is one, limit floods to what elimination costs."""
        # The import is put off until here, because SciPy would slow every start.
        with loading():
            from gpu_ipga.network.elimination import elimination_tree

        tree = elimination_tree(self._model.elements.network, _MOST_CLIQUE_EDGES * self._size)
        if tree is None:
            self.unremarkable = UNLIMITED
            return
        self._steps, self.unremarkable = steps_of(tree, self._model), 0
        visits = _VISITS_PER_NODE * self._size + _VISITS_PER_ANCESTOR * len(tree.ancestors)
        # Sizes of over 16 bits need more vectors for a tile, and so more time.
        slowdown = 1 + (self._steps.mass.itemsize - 2) / 4
        visits = slowdown * visits + _VISITS_PER_CLIQUE_EDGE * tree.clique_edges
        self.allowance = self._cost = int(visits)
