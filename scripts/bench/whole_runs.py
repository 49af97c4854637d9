"""A whole default IPGA run, beside its own evaluations and beside pymoo with igraph."""

from dataclasses import replace

import numpy as np

from bench import peers
from bench.measuring import figure, goh_problem, least_seconds, print_row
from bench.pymoo_ga import run_pymoo
from gpu_ipga import Evaluator, Problem, solve
from gpu_ipga.evaluation.backend import members
from gpu_ipga.instance.objective import damage_of
from gpu_ipga.solvers.genetic.population import Population
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.solvers.shared.options import IpgaOptions


def compare() -> None:
    problem = goh_problem(150)
    evaluate, populations = Evaluator(problem, "numba", 1), _populations(problem)
    links, components = peers.SparseLinks(problem.network), peers.Igraph(problem.network)

    def igraph_damage(masks: np.ndarray) -> np.ndarray:
        counts = np.array([(links(mask), components.largest(mask)) for mask in masks])
        return damage_of(counts[:, 0], counts[:, 1], problem.instance.objective)

    def whole_run() -> None:  # A fresh copy of the network makes it pay for its priors.
        solve(Problem(replace(problem.network, _derived={})), backend="numba", threads=1)

    if not np.array_equal(igraph_damage(populations[0]), evaluate(populations[0]).damage):
        raise SystemExit("The igraph fitness function disagrees with ours.")
    # All three take turns in one series, so that each ratio follows from the times beside it.
    ours, alone, theirs = least_seconds(
        whole_run,
        lambda: list(map(evaluate, populations)),
        lambda: run_pymoo(problem, igraph_damage, ("n_eval", 50_000), 0),
        seconds=30,
    )
    print_row(["50,000 evaluations on 150 nodes", "Milliseconds", "Ratio"], header=True)
    print_row(["Our whole run", figure(1000 * ours), ""])
    print_row(
        ["Its 500 populations alone", figure(1000 * alone), f"the run takes {ours / alone:.2f}×"]
    )
    print_row(["pymoo with igraph", figure(1000 * theirs), f"{theirs / ours:.0f}× our run"])


def _populations(problem: Problem) -> list[np.ndarray]:
    """Return the very populations that the default run scores, as masks."""
    population, populations = Population([problem.instance], IpgaOptions()).seed([0], Control()), []
    evaluate = Evaluator(problem, "numba", 1)
    for _ in range(500):
        populations.append(masks := np.zeros((100, len(problem.nodes)), bool))
        masks[members(*population.chromosomes())] = True
        population.grade(np.array(evaluate(masks)[:2]))
        population.breed()
    return populations
