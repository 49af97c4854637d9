"""The memetic algorithm: a small population of sets, each improved by local search."""

from functools import partial

import numpy as np

from gpu_ipga.evaluation.scorer import Scorer
from gpu_ipga.solvers.engine.construction import Construction
from gpu_ipga.solvers.engine.effort import Effort
from gpu_ipga.solvers.engine.individual import Individual, Strategy
from gpu_ipga.solvers.engine.local_search import LocalSearch
from gpu_ipga.solvers.engine.operators import Operator, priors_for
from gpu_ipga.solvers.engine.parameters import BORDERS, EFFORT, EVOLUTION
from gpu_ipga.solvers.engine.pool import SearchPool
from gpu_ipga.solvers.engine.population import Population
from gpu_ipga.solvers.genetic.search import run_ipga
from gpu_ipga.solvers.memetic.crossover import crossover
from gpu_ipga.solvers.shared.control import NEAR_THE_END, Control, Outcome
from gpu_ipga.solvers.shared.operator_choice import OperatorChoice
from gpu_ipga.solvers.shared.options import IpgaOptions, MemeticOptions
from gpu_ipga.solvers.shared.randomness import log_uniform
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
        self._born = dict.fromkeys(Operator, 0)
        self._choice = OperatorChoice(priors_for(pool.instance))

    def evolve(self, effort: Effort, control: Control) -> None:
        population = self.population
        while population.best.damage < 1 and not control.expired():
            total_moves = effort.moves_after_gain_at(self.last_gain)
            if self.moves >= total_moves:
                break
            control.report(self.moves / total_moves, population.best.damage)
            record, work = population.best.damage, self._pool.work
            children = self._offspring(total_moves, control)
            for child in children:
                population.add(child)
            self._pool.stock.add(cut for child in children for cut in child.cuts)
            self._choice.record(self._pool.work - work, self._gain_since(record))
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
        rng, instance = np.random.default_rng([self._seed, number]), search.instance
        founders = EVOLUTION.typed_founders if instance.model.has_links else EVOLUTION.founders
        is_founder = number < founders and progress < EVOLUTION.founding_progress
        cap_share, draw = 1.0, rng.random()
        if is_founder or draw < EVOLUTION.immigration_rate * (1 - progress):
            nodes = Construction(instance, search.pricer, self._limits, rng, control).build(number)
            strategy = Strategy.draw(rng)
        else:
            parent = self.population.select(rng, progress)
            nodes, strategy = parent.nodes, parent.strategy.mutated(rng)
            if draw < EVOLUTION.crossover_rate:
                nodes = crossover(nodes, self.population.select(rng).nodes, rng)
            elif draw < EVOLUTION.crossover_rate + EVOLUTION.tightening_rate:
                cap_share = rng.uniform(EVOLUTION.least_cap_share, 1)
        return search.improve(nodes, self._limits, strategy, moves, rng, control, cap_share)

    def _reshaped_child(
        self,
        operator: Operator,
        number: int,
        moves: int,
        progress: float,
        control: Control,
        search: LocalSearch,
    ) -> Individual | None:
        """By cuts or borders: from no set, or from a selected parent."""
        if control.expired():
            return None
        rng = np.random.default_rng([self._seed, number, operator.value])
        parent, stock = self.population.select(rng, progress), self._pool.stock
        nodes, strategy = parent.nodes, parent.strategy.mutated(rng)
        if number < EVOLUTION.fresh_children or rng.random() < EVOLUTION.fresh_rate:
            nodes, strategy = nodes[:0], Strategy.draw(rng)
        elif rng.random() < EVOLUTION.crossover_rate and operator is Operator.CUTS:
            nodes = np.union1d(nodes, self.population.select(rng).nodes)
        return search.improve_by(
            operator, nodes, self._limits, strategy, moves, rng, control, stock
        )

    def _offspring(self, total_moves: float, control: Control) -> list[Individual]:
        """One generation's children, made in parallel and all by one operator."""
        pool, count = self._pool, EVOLUTION.offspring
        if control.timed:
            count = pool.threads * (2 if pool.instance.size < EVOLUTION.small_network else 1)
        progress = max(self.moves / total_moves, control.elapsed() / control.time_limit)
        operator, make, length = self._choice.next, self._child, 1.0
        first = self._born[operator]
        self._born[operator] += count
        if operator is not Operator.ANNEALING:
            make = partial(self._reshaped_child, operator)
        if operator is Operator.BORDERS:  # Some networks need many walks, and others long ones.
            length = log_uniform(np.random.default_rng([self._seed, first]), *BORDERS.length)
        moves = self._moves_per_child(count, length, total_moves, control)
        evaluations, work, start = pool.evaluations, pool.work, control.elapsed()
        children = pool.run(
            [partial(make, first + k, moves, progress, control) for k in range(count)]
        )
        if not control.expired():
            pool.moves_per_second = (pool.work - work) / (control.elapsed() - start)
        self.moves += count * moves
        self.evaluations += pool.evaluations - evaluations
        return [child for child in children if child]

    def _gain_since(self, record: float) -> float:
        gain = self.population.best.damage - record
        return (
            gain / (gain + self._scale()) if self._pool.instance.model.measure.sums_pairs else gain
        )

    def _scale(self) -> float:
        return self._pool.instance.model.measure.gain_scale(1 - self.population.best.damage)

    def _record_generation(self) -> None:
        best = self.population.best.damage
        self.history.append((best, self.population.mean_damage))
        scale = min(self._damage_at_gain, self._scale())
        if best > self._damage_at_gain + EFFORT.real_gain * scale:
            self.last_gain, self._damage_at_gain = self.moves, best

    def _moves_per_child(
        self, children: int, length: float, total_moves: float, control: Control
    ) -> int:
        """Early children are many and brief. Later ones anneal for longer."""
        size = self._pool.instance.size
        early = max(EFFORT.first_child_moves_per_node * size, self.moves / EFFORT.early_growth)
        late = EFFORT.late_child_moves_per_node * size + self.moves / EFFORT.late_growth
        moves = min(length * min(early, late), total_moves / EFFORT.fewest_children)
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
        born = self._born
        return {
            **self.population.state(),
            **self._choice.state(),
            **self._pool.stock.state(),
            "history": np.array(self.history),
            "counters": np.array([self.moves, self.evaluations, born[Operator.ANNEALING]]),
            "progress": np.array([self.last_gain, self._damage_at_gain]),
            "born": np.array(list(born.values())),
        }

    def restore(self, state: dict[str, np.ndarray]) -> None:
        for part in (self.population, self._choice, self._pool.stock):
            part.restore(state)
        self.history = [(best, mean) for best, mean in state["history"].tolist()]
        self.moves, self.evaluations, self._born[Operator.ANNEALING] = state["counters"].tolist()
        if "born" in state:  # The first release stored none of these.
            self._born = dict(zip(Operator, state["born"].tolist(), strict=True))
            last_gain, self._damage_at_gain = state["progress"].tolist()
            self.last_gain = int(last_gain)


def run_memetic(
    scorer: Scorer,
    options: MemeticOptions,
    seed: int,
    control: Control,
    start: np.ndarray | None,
    effort: Effort | None = None,
) -> Outcome:
    instance = scorer.instance
    effort = effort or Effort.asked_for(instance, options.effort, control.timed)
    control.reserved *= EVOLUTION.finishing_margin
    with SearchPool(instance, scorer.threads, control) as pool:
        search = MemeticSearch(pool, Limits.of(instance), options.population, seed)
        if control.checkpoint and (state := control.checkpoint.load()):
            search.restore(state)
            control.add_elapsed(float(state["seconds"]))
            control.notes.append(f"Resumed at generation {len(search.history):,}.")
        else:
            search.add_sets(_first_sets(scorer, seed, control, start))
        search.evolve(effort, control)
    best, history = search.population.best, np.array(search.history).reshape(-1, 2)
    stopped = control.stop_reason("stall" if effort.ends_by_stall(search.last_gain) else "effort")
    improving = best.damage < 1 and search.last_gain >= NEAR_THE_END * search.moves
    return Outcome(best.nodes, search.evaluations, stopped, history, still_improving=improving)


def _first_sets(
    scorer: Scorer, seed: int, control: Control, start: np.ndarray | None
) -> list[np.ndarray]:
    """Affordable sets that come quickly, so that there is an answer however short the time."""
    instance = scorer.instance
    sets = [top_hubs(instance, Limits.of(instance), seed)]
    if instance.size <= EVOLUTION.ipga_most_nodes:
        brief = IpgaOptions(generations=EVOLUTION.ipga_generations)
        portion = control.portion(EVOLUTION.ipga_time_share)
        portion.notes = []  # How its priors were estimated says nothing about the answer.
        sets.append(run_ipga(scorer, brief, seed, portion, None).nodes)
    return sets if start is None else [start, *sets]
