"""The memetic algorithm: a small population of sets, each improved by local search."""

from functools import partial

import numpy as np

from gpu_ipga.evaluation.evaluator import Evaluator
from gpu_ipga.solvers.genetic.search import run_ipga
from gpu_ipga.solvers.memetic.construction import Construction
from gpu_ipga.solvers.memetic.crossover import crossover
from gpu_ipga.solvers.memetic.effort import Effort
from gpu_ipga.solvers.memetic.individual import Individual, Strategy
from gpu_ipga.solvers.memetic.local_search import LocalSearch
from gpu_ipga.solvers.memetic.operator_choice import OperatorChoice
from gpu_ipga.solvers.memetic.parameters import EFFORT, EVOLUTION
from gpu_ipga.solvers.memetic.pool import SearchPool
from gpu_ipga.solvers.memetic.population import Population
from gpu_ipga.solvers.shared.control import NEAR_THE_END, Control, Outcome
from gpu_ipga.solvers.shared.options import IpgaOptions, MemeticOptions
from gpu_ipga.solvers.shared.sets import Limits, top_hubs


class MemeticSearch:
    """Each child draws from a seed of its own, so threads and resuming change nothing."""

    def __init__(self, pool: SearchPool, limits: Limits, population: int, seed: int) -> None:
        self._pool, self._limits, self._seed = pool, limits, seed
        self.population = Population(population)
        self.history: list[tuple[float, float]] = []  # the best and the mean R per generation
        self.moves = self.evaluations = 0
        self.last_gain = 0  # the moves that were spent when R last rose by a real amount
        self._damage_at_gain = 0.0
        self._born = self._born_by_cuts = 0
        self._choice = OperatorChoice(pool.problem)

    def evolve(self, effort: Effort, control: Control) -> None:
        population = self.population
        while population.best.damage < 1 and not control.expired():
            total_moves = effort.moves_after_gain_at(self.last_gain)
            if self.moves >= total_moves:
                break
            control.report(self.moves / total_moves, population.best.damage)
            record, work = population.best.damage, self._pool.work
            for child in self._offspring(total_moves, control):
                population.add(child)
                self._pool.stock.add(child.cuts)
            self._choice.record(self._pool.work - work, population.best.damage - record)
            self._record_generation()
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
        founders = EVOLUTION.typed_founders if problem.model.has_links else EVOLUTION.founders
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

    def _cut_child(
        self, number: int, moves: int, progress: float, control: Control, search: LocalSearch
    ) -> Individual | None:
        """Dissect the whole network, or cut parts of a selected parent anew."""
        if control.expired():
            return None
        rng = np.random.default_rng([self._seed, number, 1])
        parent, stock = self.population.select(rng, progress), self._pool.stock
        nodes, strategy = parent.nodes, parent.strategy.mutated(rng)
        if number < EVOLUTION.cut_founders or rng.random() < EVOLUTION.cut_immigration_rate:
            nodes, strategy = nodes[:0], Strategy.draw(rng)
        elif rng.random() < EVOLUTION.crossover_rate:
            nodes = np.union1d(nodes, self.population.select(rng).nodes)
        return search.improve_with_cuts(nodes, self._limits, strategy, moves, rng, control, stock)

    def _offspring(self, total_moves: float, control: Control) -> list[Individual]:
        """One generation's children, made in parallel and all by one operator."""
        pool, count = self._pool, EVOLUTION.offspring
        if control.timed:
            count = pool.threads * (2 if len(pool.problem.nodes) < EVOLUTION.small_network else 1)
        progress = max(self.moves / total_moves, control.elapsed() / control.time_limit)
        moves = self._moves_per_child(count, total_moves, control)
        if self._choice.uses_cuts:
            make, first = self._cut_child, self._born_by_cuts
            self._born_by_cuts += count
        else:
            make, first = self._child, self._born
            self._born += count
        evaluations, work, start = pool.evaluations, pool.work, control.elapsed()
        children = pool.run(
            [partial(make, first + k, moves, progress, control) for k in range(count)]
        )
        if not control.expired():
            pool.moves_per_second = (pool.work - work) / (control.elapsed() - start)
        self.moves += count * moves
        self.evaluations += pool.evaluations - evaluations
        return [child for child in children if child]

    def _record_generation(self) -> None:
        best = self.population.best.damage
        self.history.append((best, self.population.mean_damage))
        if best > self._damage_at_gain * (1 + EFFORT.real_gain):
            self.last_gain, self._damage_at_gain = self.moves, best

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
        return {
            **self.population.state(),
            **self._choice.state(),
            **self._pool.stock.state(),
            "history": np.array(self.history),
            "counters": np.array([self.moves, self.evaluations, self._born]),
            "progress": np.array([self._born_by_cuts, self.last_gain, self._damage_at_gain]),
        }

    def restore(self, state: dict[str, np.ndarray]) -> None:
        for part in (self.population, self._choice, self._pool.stock):
            part.restore(state)
        self.history = [(best, mean) for best, mean in state["history"].tolist()]
        self.moves, self.evaluations, self._born = state["counters"].tolist()
        if "progress" in state:  # The first release did not store it.
            born_by_cuts, last_gain, self._damage_at_gain = state["progress"].tolist()
            self._born_by_cuts, self.last_gain = int(born_by_cuts), int(last_gain)


def run_memetic(
    evaluator: Evaluator,
    options: MemeticOptions,
    seed: int,
    control: Control,
    start: np.ndarray | None,
) -> Outcome:
    problem = evaluator.problem
    effort = Effort.asked_for(problem, options.effort, control.timed)
    control.reserved *= EVOLUTION.finishing_margin
    with SearchPool(problem, evaluator.threads, control) as pool:
        search = MemeticSearch(pool, Limits.of(problem), options.population, seed)
        if control.checkpoint and (state := control.checkpoint.load()):
            search.restore(state)
            control.add_elapsed(float(state["seconds"]))
            control.notes.append(f"Resumed at generation {len(search.history):,}.")
        else:
            search.add_sets(_first_sets(evaluator, seed, control, start))
        search.evolve(effort, control)
    best, history = search.population.best, np.array(search.history).reshape(-1, 2)
    stopped = control.stop_reason("stall" if effort.ends_by_stall(search.last_gain) else "effort")
    improving = best.damage < 1 and search.last_gain >= NEAR_THE_END * search.moves
    return Outcome(best.nodes, search.evaluations, stopped, history, still_improving=improving)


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
