"""Random states that are sampled on Dask's workers.

A sample's draws follow from its number, so the result is the same as on one machine.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from typing import Any

from gpu_ipga.evaluation.choice import choose_backend
from gpu_ipga.evaluation.sampling.draws import Draws
from gpu_ipga.evaluation.sampling.tally import Tally
from gpu_ipga.evaluation.scorer import Scorer
from gpu_ipga.instance.objective import Objective
from gpu_ipga.network.model import Model
from gpu_ipga.solvers.risk.estimation import Sampler
from gpu_ipga.support.cluster import Cluster, opened_cluster

# One call of the sampler aims to last this long: short enough for a prompt interrupt, and on a
# cluster long enough to repay the way to the workers.
_SECONDS_HERE, _SECONDS_ON_CLUSTER = 0.1, 2.0
# A call is split into so many units of work per worker's thread, each of at least so many samples.
_UNITS_PER_THREAD, _FEWEST_IN_UNIT = 2, 1024


@contextmanager
def sampler_for(scorer: Scorer, scheduler: str | None) -> Iterator[Sampler]:
    """Yield a sampler that runs on the scheduler's workers, or on this machine if there is none."""
    objective = scorer.instance.objective
    here = partial(scorer.backend.sample, objective=objective)
    if scheduler is None:
        yield Sampler(here, _SECONDS_HERE)
        return
    with opened_cluster(scheduler, scorer.instance.model, objective) as cluster:
        yield Sampler(partial(_spread, cluster, here), _SECONDS_ON_CLUSTER)


def _spread(cluster: Cluster, here: Any, draws: Draws, start: int, stop: int) -> Tally:
    """Tally the samples from `start` up to `stop` on the cluster, or by `here` if they are few."""
    if (total := stop - start) < _FEWEST_IN_UNIT:
        return here(draws, start, stop)
    count = min(_UNITS_PER_THREAD * max(cluster.threads(), 1), total // _FEWEST_IN_UNIT)
    borders = [start + k * total // count for k in range(count + 1)]
    units = [_Unit(draws, *span) for span in pairwise(borders)]
    return Tally.merged([found["tally"] for _, found in cluster.run(_sample_on_worker, units)])


class _Unit:
    """One worker's range of samples. It is no tuple, since Dask would search that for tasks."""

    def __init__(self, draws: Draws, start: int, stop: int) -> None:
        self.arguments = draws, start, stop


def _sample_on_worker(unit: _Unit, model: Model, objective: Objective) -> dict[str, Any]:
    """Tally one unit. The worker keeps its back end, which can then move to that machine's GPU."""
    choose = partial(choose_backend, model, "auto", threads=1, device=0, literal=False)
    return {"tally": model.derived("worker's back end", choose).sample(*unit.arguments, objective)}
