"""One thread's bounded try at a better answer, and the memory that it works in."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.solvers.engine.clusters import Clusters, new_clusters
from gpu_ipga.solvers.engine.stock import Boundary, CutStock
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.pricing import Pricer, new_pricer, price
from gpu_ipga.solvers.shared.sets import survivors


@dataclass
class Workspace:
    """Arrays that one attempt after another reuses. They do not depend on what is protected."""

    instance: Instance

    @cached_property
    def pricer(self) -> Pricer:
        return new_pricer(self.instance)

    @cached_property
    def clusters(self) -> Clusters:
        return new_clusters(self.instance.model)


@dataclass
class Attempt:
    """All that one task needs to make a child, and the account of the work that it has done.

    Work is counted in annealing moves and not in seconds, so that a seed decides the result.
    """

    instance: Instance
    workspace: Workspace
    stock: CutStock  # Attempts only read it, since they run side by side.
    moves: int  # The attempt should take about this much work.
    rng: np.random.Generator
    control: Control
    work: float = 0  # The attempt has done this much work so far.
    evaluations: int = 0  # The attempt has tried this many sets so far.
    # These new cuts go into the stock after the round.
    cuts: list[Boundary] = field(default_factory=list)

    @property
    def pricer(self) -> Pricer:
        return self.workspace.pricer

    @contextmanager
    def portion(self, share: float) -> Iterator[None]:
        """Limit `control`, inside the `with` block, to a share of the time that is left."""
        whole, self.control = self.control, self.control.portion(share)
        yield
        self.control = whole

    def price(self, nodes: np.ndarray) -> float:
        """Return the set's R. `pricer.damage` then has the R after each single further removal."""
        return price(self.pricer, survivors(self.instance, nodes))
