"""The interface that every back end offers."""

from typing import Any, Protocol

import numpy as np

from gpu_ipga.evaluation.sampling.draws import Draws
from gpu_ipga.evaluation.sampling.tally import Tally
from gpu_ipga.instance.objective import Objective
from gpu_ipga.measures.largest import LARGEST
from gpu_ipga.measures.measure import Measure
from gpu_ipga.network.model import Model

# Back ends count into an int64 array with a column per individual. Its first row has the routes,
# and then comes a row for each of `counted_measures`. Outside the back ends, `Counts` names the
# rows.
Rows = np.ndarray
# The scores of a batch of masks: the counted rows, and each mask's cost, damage and fitness.
Grades = tuple[Rows, np.ndarray, np.ndarray, np.ndarray]


class Backend(Protocol):
    """Code that counts what is left of one network, for many removals at once."""

    @property
    def name(self) -> str: ...

    @property
    def takes_device_masks(self) -> bool:
        """Whether this is a `DeviceBackend`, which can score masks that are on a GPU."""

    def score_masks(self, masks: np.ndarray, costs: np.ndarray, objective: Objective) -> Grades:
        """Score masks that are already checked, in either form that `masks.py` describes.

        The masks and the costs cover the model's elements, which are its first nodes. All other
        nodes survive.
        """

    def count_sets(self, genes: np.ndarray, sizes: np.ndarray) -> Rows:
        """Count what is left after each of several sets is removed.

        Individual i removes the nodes `genes[i, :sizes[i]]`. Both arrays are int32.
        """

    def sample(self, draws: Draws, start: int, stop: int, objective: Objective) -> Tally:
        """Draw and score the samples numbered from `start` to `stop`, and return their tally."""


class DeviceBackend(Backend, Protocol):
    def score_device_masks(
        self, masks: Any, packed: bool, costs: np.ndarray, objective: Objective
    ) -> Grades:
        """Score masks that are on the GPU, in any DLPack array, and return CuPy arrays."""


def counted_measures(model: Model) -> list[Measure]:
    """Return the measures that a back end counts, in the order of their rows.

    The model's own measure comes first. The largest component is always counted, and comes last. If
    the two are the same, there is only one row.
    """
    return list(dict.fromkeys([model.measure, LARGEST]))


def outputs_of(model: Model) -> int:
    """Return the number of rows that a back end counts: one for routes, and one per measure."""
    return 1 + len(counted_measures(model))


def members(genes: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return two arrays, with the individual and the node of every removal in these sets."""
    used = np.arange(genes.shape[1]) < sizes[:, None]
    return np.repeat(np.arange(len(sizes)), sizes), genes[used]
