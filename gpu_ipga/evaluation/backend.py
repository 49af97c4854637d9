"""What every back end offers."""

from typing import Any, Protocol

import numpy as np

from gpu_ipga.evaluation.sampling.draws import Draws
from gpu_ipga.evaluation.sampling.tally import Tally
from gpu_ipga.instance.objective import Objective
from gpu_ipga.measures.largest import LARGEST
from gpu_ipga.measures.measure import Measure
from gpu_ipga.network.model import Model

# Back ends count into int64 rows, with a column per individual: the links, and then each of
# `counted_measures`. Outside the back ends, `Counts` gives the rows names.
Rows = np.ndarray
Grades = tuple[Rows, np.ndarray, np.ndarray, np.ndarray]  # then cost, damage and fitness


class Backend(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def takes_device_masks(self) -> bool:
        """Whether it is a `DeviceBackend` whose GPU works."""

    def score_masks(self, masks: np.ndarray, costs: np.ndarray, objective: Objective) -> Grades:
        """The masks are checked ones, in either of the two forms that `masks.py` describes.

        They and the costs cover the model's elements, which are its first nodes. Others survive.
        """

    def count_sets(self, genes: np.ndarray, sizes: np.ndarray) -> Rows:
        """Individual i removes the nodes `genes[i, :sizes[i]]`. Both arrays are int32."""

    def sample(self, draws: Draws, start: int, stop: int, objective: Objective) -> Tally:
        """Draw and score the random states with these numbers, and keep only their tally."""


class DeviceBackend(Backend, Protocol):
    def score_device_masks(
        self, masks: Any, packed: bool, costs: np.ndarray, objective: Objective
    ) -> Grades:
        """From any DLPack array on the GPU to CuPy arrays."""


def counted_measures(model: Model) -> list[Measure]:
    """The model's own measure comes first. The largest component is always counted, and last."""
    return list(dict.fromkeys([model.measure, LARGEST]))


def outputs_of(model: Model) -> int:
    return 1 + len(counted_measures(model))


def members(genes: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The individual and the node of every removal."""
    used = np.arange(genes.shape[1]) < sizes[:, None]
    return np.repeat(np.arange(len(sizes)), sizes), genes[used]
