"""The memetic algorithm: a small population of sets, each improved by local search."""

import math
from functools import partial

import numpy as np

from gpu_ipga.evaluation.evaluator import Evaluator
from gpu_ipga.problem import Problem
from gpu_ipga.solvers.genetic.search import run_ipga
from gpu_ipga.solvers.memetic.construction import Construction
from gpu_ipga.solvers.memetic.crossover import crossover
from gpu_ipga.solvers.memetic.individual import Individual, Strategy
from gpu_ipga.solvers.memetic.local_search import LocalSearch
from gpu_ipga.solvers.memetic.parameters import EFFORT, EVOLUTION
from gpu_ipga.solvers.memetic.pool import SearchPool
from gpu_ipga.solvers.memetic.population import Population
from gpu_ipga.solvers.shared.control import Control, Outcome
from gpu_ipga.solvers.shared.options import IpgaOptions, MemeticOptions
from gpu_ipga.solvers.shared.sets import Limits, top_hubs


class MemeticSearch:
    """Each child draws from a seed of its own, so threads and resuming change nothing."""

    def __init__(self, pool: SearchPool, limits: Limits, population: int, seed: int) -> None:
        self._pool, self._limits, self._seed = pool, limits, seed
        self.population = Population(population)
        self.history: list[tuple[float, float]] = []  # the best and the mean R per generation
        self.moves = self.evaluations = self._born = 0

    def evolve(self, total_moves: float, control: Control) -> None:
        population = self.population
        while self.moves < total_moves and population.best.damage < 1 and not control.expired():
            control.report(self.moves / total_moves, population.best.damage)
            for child in self._offspring(total_moves, control):
                population.add(child)
            self.history.append((population.best.damage, population.mean_damage))
            control.save_if_due(self.state)
        if control.interrupted and self.history:  # The signal may have come after the last save.
            control.save_if_due(self.state)

    def _child(
        self, number: int, moves: int, progress: float, control: Control, search: LocalSearch
    ) -> Individual | None:
        """Construct a set, or vary a selected parent. Then improve it by local search."""
        if control.expired():
            return None
        rng, problem = np.random.default_rng([self._seed, number]), search.problem
        founders = EVOLUTION.typed_founders if problem.network.typed else EVOLUTION.founders
        is_founder = number < founders and progress < EVOLUTION.founding_progress
        cap_share, draw = 1.0, rng.random()
        if is_founder or draw < EVOLUTION.immigration_rate * (1 - progress):
            nodes = Construction(problem, search.pricer, self._limits, rng, control).build(number)
            strategy = Strategy.draw(rng)
        else:
            parent = self.population.select(rng, progress)
            nodes, strategy = parent.nodes, parent.strategy.mutated(rng)
            if draw < EVOLUTION.crossover_rate:
                nodes = crossover(nodes, self.population.select(rng).nodes, rng)
            elif draw < EVOLUTION.crossover_rate + EVOLUTION.tightening_rate:
                cap_share = rng.uniform(EVOLUTION.least_cap_share, 1)
        return search.improve(nodes, self._limits, strategy, moves, rng, control, cap_share)

    def _offspring(self, total_moves: float, control: Control) -> list[Individual]:
        """One generation's children, made in parallel."""
        pool, count = self._pool, EVOLUTION.offspring
        if control.timed:
            count = pool.threads * (2 if len(pool.problem.nodes) < EVOLUTION.small_network else 1)
        progress = max(self.moves / total_moves, control.elapsed() / control.time_limit)
        moves = self._moves_per_child(count, total_moves, control)
        numbers = range(self._born, self._born + count)
        evaluations, start = pool.evaluations, control.elapsed()
        children = pool.run([partial(self._child, n, moves, progress, control) for n in numbers])
        if not control.expired():
            pool.moves_per_second = count * moves / (control.elapsed() - start)
        self._born += count
        self.moves += count * moves
        self.evaluations += pool.evaluations - evaluations
        return [child for child in children if child]

    def _moves_per_child(self, children: int, total_moves: float, control: Control) -> int:
        """Early children are many and brief. Later ones anneal for longer."""
        size = len(self._pool.problem.nodes)
        early = max(EFFORT.first_child_moves_per_node * size, self.moves / EFFORT.early_growth)
        late = EFFORT.late_child_moves_per_node * size + self.moves / EFFORT.late_growth
        moves = min(early, late, total_moves / EFFORT.fewest_children)
        if control.timed:  # Leave time for the walk to cool.
            seconds = min(control.remaining(), control.time_limit / EFFORT.fewest_timed_generations)
            moves = min(moves, self._pool.moves_per_second * seconds / children)
        return max(int(moves), EFFORT.fewest_child_moves)

    def add_sets(self, sets: list[np.ndarray]) -> None:
        """Take in sets that keep to the limits, as they are."""
        strategy = Strategy.draw(np.random.default_rng(self._seed))
        jobs = [partial(LocalSearch.evaluate, nodes=nodes, strategy=strategy) for nodes in sets]
        for individual in self._pool.run(jobs):
            self.population.add(individual)

    def state(self) -> dict[str, np.ndarray]:
        return self.population.state() | {
            "history": np.array(self.history),
            "counters": np.array([self.moves, self.evaluations, self._born]),
        }

    def restore(self, state: dict[str, np.ndarray]) -> None:
        self.population.restore(state)
        self.history = [(best, mean) for best, mean in state["history"].tolist()]
        self.moves, self.evaluations, self._born = state["counters"].tolist()


def run_memetic(
    evaluator: Evaluator,
    options: MemeticOptions,
    seed: int,
    control: Control,
    start: np.ndarray | None,
) -> Outcome:
    problem = evaluator.problem
    moves = math.inf if control.timed else default_moves(problem)
    if options.effort is not None:
        moves = options.effort * default_moves(problem)
    control.reserved *= EVOLUTION.finishing_margin
    with SearchPool(problem, evaluator.threads, control) as pool:
        search = MemeticSearch(pool, Limits.of(problem), options.population, seed)
        if control.checkpoint and (state := control.checkpoint.load()):
            search.restore(state)
            control.add_elapsed(float(state["seconds"]))
            control.notes.append(f"Resumed at generation {len(search.history):,}.")
        else:
            search.add_sets(_first_sets(evaluator, seed, control, start))
        search.evolve(moves, control)
    best, history = search.population.best, np.array(search.history).reshape(-1, 2)
    return Outcome(best.nodes, search.evaluations, control.stop_reason("effort"), history)


def default_moves(problem: Problem) -> int:
    moves = EFFORT.moves_per_node * len(problem.nodes)
    return min(max(moves, EFFORT.fewest_moves), EFFORT.most_moves)


def _first_sets(
    evaluator: Evaluator, seed: int, control: Control, start: np.ndarray | None
) -> list[np.ndarray]:
    """Affordable sets that come quickly, so that there is an answer however short the time."""
    problem = evaluator.problem
    sets = [top_hubs(problem, Limits.of(problem), seed)]
    if len(problem.nodes) <= EVOLUTION.ipga_most_nodes:
        brief = IpgaOptions(generations=EVOLUTION.ipga_generations)
        portion = control.portion(EVOLUTION.ipga_time_share)
        sets.append(run_ipga(evaluator, brief, seed, portion, None).nodes)
    return sets if start is None else [start, *sets]
