"""The improved genetic algorithm with prior information (IPGA).

Yu, Xiao and Cui, "Damage Maximization for Combat Network with Limited Costs", Section 3.

Unchanged chromosomes are scored again, because a population of 100 fits the 128 lanes either way.
"""

import math

import numpy as np

from gpu_ipga.evaluation.scorer import Scorer
from gpu_ipga.solvers.genetic.population import Population
from gpu_ipga.solvers.shared.control import NEAR_THE_END, Control, Outcome
from gpu_ipga.solvers.shared.options import GaOptions
from gpu_ipga.support.errors import InputError


def evolve(population: Population, scorer: Scorer, options: GaOptions, control: Control) -> str:
    """Breed and grade a population until a limit is reached, and return the name of that limit.

    This loop runs on the host for every back end, and the back end only scores the chromosomes.
    """
    generations, stall = options.generations or math.inf, options.stall or math.inf
    count_sets = scorer.backend.count_sets
    if population.generation == 0:
        population.grade(count_sets(*population.chromosomes()))
    while population.generation < generations:
        if population.generation - population.last_gain >= stall:
            return "stall"
        # The clock is read before the mark. Otherwise a signal between the two could end the run
        # with a state that was not marked for saving.
        expired = control.expired()
        if not expired or population.is_whole:
            control.mark(population.state)
        if expired:
            return control.stop_reason("time_limit")
        if control.progress:
            control.report(population.generation / generations, population.history()[-1, 0])
        population.breed()
        population.grade(count_sets(*population.chromosomes()))
    return "generations"


def run_ipga(
    scorer: Scorer, options: GaOptions, seed: int, control: Control, start: np.ndarray | None
) -> Outcome:
    """Run the IPGA once, or resume it from a checkpoint, and return its best set.

    `start`, if given, is a set that joins the first generation.
    """
    if not (options.generations or options.stall or control.timed):
        raise InputError("solver.generations=null never ends. Add time_limit or solver.stall.")
    population = Population([scorer.instance], options)
    if not control.resume(population.restore):
        population.seed([seed], control, start)
    stopped = evolve(population, scorer, options, control)
    evaluations = population.generation * options.population
    improving = stopped != "stall" and population.last_gain >= NEAR_THE_END * population.generation
    history = population.history().copy()
    return Outcome(population.best(), evaluations, stopped, history, still_improving=improving)
