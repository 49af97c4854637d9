"""Finding out before the first run that a study cannot be done."""

from dataclasses import replace
from itertools import count

from gpu_ipga.network.generators import generate_network
from gpu_ipga.problem import Problem
from gpu_ipga.study.plan import Study, plan_units
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.machine import require_memory

_BYTES_PER_GENE = 8
_ALWAYS_LINKED = 100  # From this many nodes, nearly every draw has a link, so few are tried.


def check_study(study: Study) -> None:
    _check_sizes(study)
    for unit in plan_units(replace(study, grid=replace(study.grid, networks=2))):
        network = generate_network(unit.model, unit.seed(), **unit.parameters)
        steepest = max(run.gamma for run in unit.runs)
        Problem(network, steepest, alpha=study.alpha, cost_factors=study.cost_factors)
        genes = sum(min(run.L or len(network), len(network)) for run in unit.runs)
        needed = study.ipga.population * _BYTES_PER_GENE * genes
        require_memory("The genetic search on one network", needed, "Lower solver.population.")


def _check_sizes(study: Study) -> None:
    """The generators' own advice names `net.*` keys, which a study does not take."""
    if "size" not in study.grid.experiments:
        return
    for size in study.grid.sizes:
        if _can_generate(study, size):
            continue
        if size >= _ALWAYS_LINKED:
            raise InputError(
                f"study.sizes has {size:,}, and such a network does not fit in the free memory. "
                "Lower it."
            )
        workable = next(larger for larger in count(size + 1) if _can_generate(study, larger))
        raise InputError(
            f"study.sizes has {size}, and networks that small seldom have an O-P-D-A link. "
            f"Raise it to {workable}, the next size that works with these settings."
        )


def _can_generate(study: Study, size: int) -> bool:
    """Tries the very networks that the study would draw."""
    networks = study.grid.networks if size < _ALWAYS_LINKED else 2
    grid = replace(study.grid, experiments=["size"], sizes=[size], networks=networks)
    try:
        for unit in plan_units(replace(study, grid=grid)):
            generate_network(unit.model, unit.seed(), **unit.parameters)
    except InputError:
        return False
    return True
