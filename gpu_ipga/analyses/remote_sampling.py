"""Samples spread over Dask's workers. Each has its number, so the result is the same as here."""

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

# A call is short enough for a prompt interrupt, and long enough to repay the way to the workers.
_SECONDS_HERE, _SECONDS_ON_CLUSTER = 0.1, 2.0
_UNITS_PER_THREAD, _FEWEST_IN_UNIT = 2, 1024


@contextmanager
def sampler_for(scorer: Scorer, scheduler: str | None) -> Iterator[Sampler]:
    objective = scorer.instance.objective
    here = partial(scorer.backend.sample, objective=objective)
    if scheduler is None:
        yield Sampler(here, _SECONDS_HERE)
        return
    with opened_cluster(scheduler, scorer.instance.model, objective) as cluster:
        yield Sampler(partial(_spread, cluster, here), _SECONDS_ON_CLUSTER)


def _spread(cluster: Cluster, here: Any, draws: Draws, start: int, stop: int) -> Tally:
    if (total := stop - start) < _FEWEST_IN_UNIT:
        return here(draws, start, stop)
    count = min(_UNITS_PER_THREAD * max(cluster.threads(), 1), total // _FEWEST_IN_UNIT)
    borders = [start + k * total // count for k in range(count + 1)]
    units = [_Unit(draws, *span) for span in pairwise(borders)]
    return Tally.merged([found["tally"] for _, found in cluster.run(_sample_on_worker, units)])


class _Unit:
    """Dask would look inside a tuple for tasks."""

    def __init__(self, draws: Draws, start: int, stop: int) -> None:
        self.arguments = draws, start, stop


def _sample_on_worker(unit: _Unit, model: Model, objective: Objective) -> dict[str, Any]:
    """A worker keeps its back end, which may so come to use that machine's GPU."""
    choose = partial(choose_backend, model, "auto", threads=1, device=0, literal=False)
    return {"tally": model.derived("worker's back end", choose).sample(*unit.arguments, objective)}
