"""The memetic solver: a small population of locally searched sets, started from structure."""

import math
from dataclasses import astuple
from functools import partial

import numpy as np

from gpu_ipga.evaluation.evaluator import Evaluator
from gpu_ipga.problem import Problem
from gpu_ipga.solvers.genetic.search import run_ipga
from gpu_ipga.solvers.memetic.construction import Seeder
from gpu_ipga.solvers.memetic.local_search import LocalSearch, Member, Temper
from gpu_ipga.solvers.memetic.pool import Workshop
from gpu_ipga.solvers.shared.control import Control, Outcome
from gpu_ipga.solvers.shared.options import IpgaOptions, MemeticOptions
from gpu_ipga.solvers.shared.sets import Limits, top_hubs

_BROOD = 8
_MOST_NODES_FOR_IPGA = 2_000
_ALIKE = 0.75  # Jaccard index from which two sets compete for one place


def default_moves(problem: Problem) -> int:
    return min(max(20_000 * len(problem.nodes), 300_000), 40_000_000)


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
    control.reserved *= 1.5  # A child that is cut short still has to be scored.
    with Workshop(problem, evaluator.threads, control) as workshop:
        colony = Colony(workshop, Limits.of(problem), options.population, seed)
        if control.checkpoint and (state := control.checkpoint.load()):
            colony.restore(state)
            control.add_elapsed(float(state["seconds"]))
            control.notes.append(f"Resumed at generation {len(colony.history):,}.")
        else:
            colony.welcome(_first_sets(evaluator, seed, control, start))
        colony.evolve(moves, control)
        history = np.array(colony.history).reshape(-1, 2)
        return Outcome(
            colony.best.nodes, colony.evaluations, control.stop_reason("effort"), history
        )


def _first_sets(
    evaluator: Evaluator, seed: int, control: Control, start: np.ndarray | None
) -> list[np.ndarray]:
    """Affordable sets that come quickly, so that there is an answer however short the time."""
    problem = evaluator.problem
    sets = [top_hubs(problem, Limits.of(problem), seed)]
    if len(problem.nodes) <= _MOST_NODES_FOR_IPGA:
        brief = IpgaOptions(generations=50)
        sets.append(run_ipga(evaluator, brief, seed, control.portion(0.05), None).nodes)
    return sets if start is None else [start, *sets]


class Colony:
    """The population, best first. A generation draws from its own seed, so it can be resumed."""

    def __init__(self, workshop: Workshop, limits: Limits, size: int, seed: int) -> None:
        self._workshop, self._limits, self._size, self._seed = workshop, limits, size, seed
        self.members: list[Member] = []
        self.history: list[tuple[float, float]] = []
        self.moves = self.evaluations = self._born = 0

    @property
    def best(self) -> Member:
        return self.members[0]

    def welcome(self, sets: list[np.ndarray]) -> None:
        """Take in sets that keep to the limits."""
        temper = Temper.draw(np.random.default_rng(self._seed))
        jobs = [partial(LocalSearch.member, nodes=nodes, temper=temper) for nodes in sets]
        for member in self._workshop.run(jobs):
            self._admit(member)

    def evolve(self, total_moves: float, control: Control) -> None:
        checkpoint = control.checkpoint
        while self.moves < total_moves and self.best.damage < 1 and not control.expired():
            control.report(self.moves / total_moves, self.best.damage)
            self._advance(total_moves, control)
            if checkpoint and (checkpoint.due() or control.stop.is_set()):
                checkpoint.save(seconds=control.elapsed(), **self.state())

    def _advance(self, total_moves: float, control: Control) -> None:
        """One generation. Early children are many and brief; later ones anneal for longer."""
        workshop, size = self._workshop, len(self._workshop.problem.nodes)
        brood = workshop.threads * (1 + (size < 1000)) if control.timed else _BROOD
        done = max(self.moves / total_moves, control.elapsed() / control.time_limit)
        moves = min(
            max(30 * size, self.moves / 30), 300 * size + self.moves / 200, total_moves / 16
        )
        if control.timed:  # Leave time for the walk to cool.
            seconds = min(control.remaining(), control.time_limit / 6)
            moves = min(moves, workshop.moves_per_second * seconds / brood)
        moves = max(int(moves), 500)
        numbers = range(self._born, self._born + brood)
        jobs = [partial(self._child, number, moves, done, control) for number in numbers]
        before, start = workshop.evaluations, control.elapsed()
        for child in workshop.run(jobs):
            if child:
                self._admit(child)
        if not control.expired():
            workshop.moves_per_second = brood * moves / (control.elapsed() - start)
        self._born, self.moves = self._born + brood, self.moves + brood * moves
        self.evaluations += workshop.evaluations - before
        self.history.append((self.best.damage, float(np.mean([m.damage for m in self.members]))))

    def _child(
        self, number: int, moves: int, done: float, control: Control, search: LocalSearch
    ) -> Member | None:
        if control.expired():
            return None
        rng, problem = np.random.default_rng([self._seed, number]), search.problem
        founders = 26 if problem.network.typed else 6
        squeeze, way = 1.0, rng.random()
        if (number < founders and done < 0.4) or way < 0.15 * (1 - done):
            nodes = Seeder(problem, search.pricer, self._limits, rng, control).seed(number)
            temper = Temper.draw(rng)
        else:
            parent = self._pick(rng, done)
            nodes, temper = parent.nodes, parent.temper.varied(rng)
            if way < 0.45:
                nodes = _cross(nodes, self._pick(rng, 0).nodes, rng)
            elif way < 0.55:
                squeeze = rng.uniform(0.5, 1)
        return search.improve(nodes, self._limits, temper, moves, rng, control, squeeze)

    def _pick(self, rng: np.random.Generator, done: float) -> Member:
        return self.members[int(len(self.members) * rng.random() ** (2 + 4 * done))]

    def _admit(self, child: Member) -> None:
        """A child competes with the members that are like it, which keeps the rest varied."""
        rivals = [m for m in self.members if _likeness(m.nodes, child.nodes) >= _ALIKE]
        if all(child.damage >= rival.damage for rival in rivals):
            others = [m for m in self.members if not any(m is rival for rival in rivals)]
            self.members = sorted([child, *others], key=lambda m: -m.damage)[: self._size]

    def state(self) -> dict[str, np.ndarray]:
        return {
            "nodes": np.concatenate([member.nodes for member in self.members]),
            "sizes": np.array([len(member.nodes) for member in self.members]),
            "traits": np.array([(m.damage, *astuple(m.temper)) for m in self.members]),
            "history": np.array(self.history),
            "counters": np.array([self.moves, self.evaluations, self._born]),
        }

    def restore(self, state: dict[str, np.ndarray]) -> None:
        sets = np.split(state["nodes"], np.cumsum(state["sizes"])[:-1])
        self.members = [
            Member(nodes, damage, Temper(*temper))
            for nodes, (damage, *temper) in zip(sets, state["traits"].tolist(), strict=True)
        ]
        self.history = [(best, mean) for best, mean in state["history"].tolist()]
        self.moves, self.evaluations, self._born = state["counters"].tolist()


def _likeness(one: np.ndarray, two: np.ndarray) -> float:
    shared = len(np.intersect1d(one, two, assume_unique=True))
    return (shared + 1e-9) / (len(one) + len(two) - shared + 1e-9)


def _cross(one: np.ndarray, two: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The union keeps both parents' cuts whole. Otherwise: what they share, and half the rest."""
    if rng.random() < 0.5:
        return np.union1d(one, two)
    differing = np.setxor1d(one, two, assume_unique=True)
    shared = np.intersect1d(one, two, assume_unique=True)
    return np.append(shared, differing[rng.random(len(differing)) < 0.5])
