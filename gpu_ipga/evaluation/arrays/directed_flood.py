"""What the sources reach along the arcs, on NumPy or CuPy."""

from typing import Any

import numpy as np

from gpu_ipga.network.model import Model


class DirectedFlood:
    """Finds the supplied nodes of all masks at once. Each sparse product goes one hop further."""

    def __init__(self, model: Model, xp: Any, sparse: Any) -> None:
        (first, suppliers), size = model.rows(backwards=True), len(model.network)
        arrays = np.ones(len(suppliers)), suppliers, first
        self._matrix = sparse.csr_matrix(tuple(map(xp.asarray, arrays)), shape=(size, size))
        self._is_source = xp.asarray(np.isin(np.arange(size), model.source_nodes)[:, None])
        self._mass = xp.asarray(model.mass[:, None])

    def __call__(self, alive: Any) -> Any:
        """Return each node's value where it is supplied, and else 0, with a column per mask."""
        reached = front = alive & self._is_source
        while int(front.sum()):
            front = (self._matrix @ front.astype(float) > 0) & alive & ~reached
            reached = reached | front
        return reached * self._mass
