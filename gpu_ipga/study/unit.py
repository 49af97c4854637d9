"""Doing the runs of one unit. The network, its centralities and its evaluator are made once."""

import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_ipga.evaluation.evaluator import Evaluator, scorer_of
from gpu_ipga.evaluation.scorer import Scorer
from gpu_ipga.instance.arrays import Instance
from gpu_ipga.network.generators import generate_network
from gpu_ipga.problem import Problem
from gpu_ipga.solvers.baselines.search import run_baseline
from gpu_ipga.solvers.exact.proof import run_exact
from gpu_ipga.solvers.genetic.population import Population
from gpu_ipga.solvers.genetic.search import evolve
from gpu_ipga.solvers.memetic.search import run_memetic
from gpu_ipga.solvers.shared.centrality import PRIOR_STEPS, centrality
from gpu_ipga.solvers.shared.control import Control, Outcome
from gpu_ipga.solvers.shared.options import PAPER_BASELINES, MemeticOptions
from gpu_ipga.solvers.shared.sets import take_while_room
from gpu_ipga.study.gpus import own_device
from gpu_ipga.study.plan import StudyRun, Unit

Row = dict[str, Any]
COLUMNS = (
    *("experiment", "family", "network", *StudyRun._fields, "seed", "status"),
    *("damage", "cost", "budget", "count", "mean_degree", "evaluations", "seconds"),
)


def run_unit(unit: Unit, backend: str, device: int) -> dict[str, Any]:
    """Do a unit's runs. Return a row for each, in the unit's order, and the back end's name."""
    study, device = unit.study, device or own_device(backend)
    network = generate_network(unit.model, unit.seed(), **unit.parameters)
    base = Problem(network, alpha=study.alpha, cost_factors=study.cost_factors)
    scorer = scorer_of(Evaluator(base, backend, threads=1, device=device))
    problems = {run: base.replace(gamma=run.gamma, rho=run.rho, L=run.L) for run in unit.runs}
    rows = {
        run: {"experiment": unit.experiment, "family": unit.family, "network": unit.number}
        | run._asdict()
        | {"seed": unit.seed(*run), "status": "infeasible", "budget": problems[run].budget}
        for run in unit.runs
    }
    instances = {run: problem.instance for run, problem in problems.items()}
    feasible = {run: i for run, i in instances.items() if i.most_affordable >= (i.L or 0)}
    for run, outcome, seconds in _outcomes(unit, feasible, scorer):
        instance, nodes = instances[run], outcome.nodes
        if run.L is None:
            nodes = _fill_budget(instance, nodes, unit.seed(*run))
        rows[run] |= {
            "status": "proved" if outcome.proven_optimal else "ok",
            "damage": scorer.on(instance).damage(nodes),
            "cost": float(instance.costs[nodes].sum()),
            "count": len(nodes),
            "mean_degree": float(network.degrees[nodes].mean()) if len(nodes) else None,
            "evaluations": outcome.evaluations,
            "seconds": seconds if unit.experiment == "runtime" else None,
        }
        if unit.experiment == "convergence":
            rows[run]["history"] = outcome.history[:, 0].tolist()
    return {"rows": list(rows.values()), "backend": scorer.backend.name}


def _outcomes(
    unit: Unit, instances: dict[StudyRun, Instance], scorer: Scorer
) -> Iterator[tuple[StudyRun, Outcome, float | None]]:
    """Solve each run's instance, and yield the run, its outcome and any time that was measured."""
    grid, batches = unit.study.grid, defaultdict[object, list[StudyRun]](list)
    for run, instance in instances.items():
        if run.solver in PAPER_BASELINES:
            yield run, run_baseline(instance, run.solver, Control()), None
        elif run.solver in ("ipga", "ga"):
            # Genetic runs of one solver evolve together, so that their populations are scored in
            # one batch. A run that is to be timed gets a batch of its own.
            batches[run if unit.experiment == "runtime" else run.solver].append(run)
        else:
            own, seed = scorer.on(instance), unit.seed(*run)
            if run.solver == "exact":
                yield run, run_exact(own, seed, Control(grid.exact_seconds), None), None
            else:
                effort = MemeticOptions(effort=grid.memetic_effort)
                yield run, run_memetic(own, effort, seed, Control(), None), None

    # Compute the cached centralities now, or the first run's time would include them.
    if unit.experiment == "runtime":
        centrality(scorer.instance.network, "potential", most_steps=PRIOR_STEPS)
    for runs in batches.values():
        options = replace(unit.study.ipga, generations=runs[0].generations, stall=None)
        if runs[0].solver == "ga":
            options = replace(options, per_prior=0)
        start, control = time.perf_counter(), Control()
        population = Population([instances[run] for run in runs], options)
        population.seed([unit.seed(*run) for run in runs], control)
        evolve(population, scorer, options, control)
        seconds = time.perf_counter() - start
        evaluations = population.generation * options.population
        for k, run in enumerate(runs):
            yield run, Outcome(population.best(k), evaluations, "", population.history(k)), seconds


def _fill_budget(instance: Instance, nodes: np.ndarray, seed: int) -> np.ndarray:
    """Add each other node, in a random order, that still fits the budget."""
    others = np.random.default_rng(seed).permutation(np.setdiff1d(instance.cheapest_first, nodes))
    room = instance.cost_limit - instance.costs[nodes].sum()
    return np.append(nodes, take_while_room(instance, others, room))
