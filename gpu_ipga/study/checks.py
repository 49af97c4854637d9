"""Finding out before the first run that a study cannot be done."""

from dataclasses import replace
from itertools import count

from gpu_ipga.network.generators import generate_network
from gpu_ipga.problem import Problem
from gpu_ipga.study.plan import Study, plan_units
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.machine import require_memory

# These are rough sizes in memory: of one node in a chromosome, of one run's row of results, and of
# one point on a curve of convergence.
_BYTES_PER_GENE, _BYTES_PER_RUN, _BYTES_PER_GENERATION = 8, 1500, 50
# From this many nodes on, nearly every generated network has a route, so only a few are tried.
_ALWAYS_HAS_ROUTES = 100


def check_study(study: Study) -> None:
    """Raise `InputError` if the study's networks cannot be made, or it cannot fit in memory."""
    _check_counts(study)
    _check_sizes(study)
    for unit in plan_units(replace(study, grid=replace(study.grid, networks=2))):
        network = generate_network(unit.model, unit.seed(), **unit.parameters)
        steepest = max(run.gamma for run in unit.runs)
        # Making the problem raises an error if its costs or other settings are not valid.
        Problem(network, steepest, alpha=study.alpha, cost_factors=study.cost_factors)
        genes = sum(min(run.L or len(network), len(network)) for run in unit.runs)
        needed = study.ipga.population * _BYTES_PER_GENE * genes
        require_memory("The genetic search on one network", needed, "Lower solver.population.")


def _check_counts(study: Study) -> None:
    """Check that the results of all runs fit in memory.

    The runs are counted from the lengths of the grids, since planning them could itself fill the
    memory.
    """
    grid = study.grid
    per_family = len(grid.solvers) * len(grid.L)
    runs_per_network = {
        "solvers": len(grid.models) * per_family,
        "beta": len(grid.betas) * per_family,
        "size": len(grid.sizes) * per_family,
        "law": len(grid.gammas) * len(grid.rhos),
        "convergence": 2,
        "runtime": len(grid.L) + len(grid.runtime_generations),
    }
    runs = grid.networks * sum(runs_per_network[name] for name in grid.experiments)
    remedy = "Lower study.networks, or shorten the lists in study.*."
    require_memory(f"A study of {runs:,} runs", runs * _BYTES_PER_RUN, remedy)
    if "convergence" in grid.experiments:
        needed = 2 * grid.networks * (study.ipga.generations or 0) * _BYTES_PER_GENERATION
        require_memory("Keeping the curves", needed, "Lower solver.generations or study.networks.")


def _check_sizes(study: Study) -> None:
    """Check that networks of each size can be generated, and give advice in a study's terms.

    The generators' own advice names `net.*` keys, which a study does not take.
    """
    if "size" not in study.grid.experiments:
        return
    for size in study.grid.sizes:
        if _can_generate(study, size):
            continue
        if size >= _ALWAYS_HAS_ROUTES:
            raise InputError(
                f"study.sizes has {size:,}, and such a network does not fit in the free memory. "
                "Lower it."
            )
        workable = next(larger for larger in count(size + 1) if _can_generate(study, larger))
        raise InputError(
            f"study.sizes has {size}, and networks that small seldom have an O-P-D-A route. "
            f"Raise it to {workable}, the next size that works with these settings."
        )


def _can_generate(study: Study, size: int) -> bool:
    """Return whether the very networks of this size that the study would draw can be made."""
    networks = study.grid.networks if size < _ALWAYS_HAS_ROUTES else 2
    grid = replace(study.grid, experiments=["size"], sizes=[size], networks=networks)
    try:
        for unit in plan_units(replace(study, grid=grid)):
            generate_network(unit.model, unit.seed(), **unit.parameters)
    except InputError:
        return False
    return True
