"""How much damage each level of spending buys."""

import json
import math
import threading
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gpu_ipga.analyses.solve import evaluator_for
from gpu_ipga.evaluation.evaluator import Evaluator
from gpu_ipga.problem import Problem
from gpu_ipga.results.result import versions
from gpu_ipga.solvers.memetic.archive import Archive, Entry
from gpu_ipga.solvers.memetic.local_search import LocalSearch, Temper
from gpu_ipga.solvers.memetic.pool import Workshop
from gpu_ipga.solvers.memetic.search import Colony, default_moves
from gpu_ipga.solvers.shared.control import Control, Progress
from gpu_ipga.solvers.shared.restoring import drop_idle, savings
from gpu_ipga.solvers.shared.sets import Limits, top_hubs
from gpu_ipga.support.errors import require_integer, require_number
from gpu_ipga.support.storage import PathLike, prepare_folder, write_csv, write_json

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1
FILES = ("front.json", "front.csv", "by_size.csv")
_BUDGETS = 10
_MOST_SIZES = 500
_DEFAULT_EFFORT = 4  # in memetic runs


class Point(NamedTuple):
    cost: float
    damage: float
    removed: list[Hashable]


@dataclass
class Front:
    """`points` rise in cost and in R. `by_size[L]` is the best set of at most L nodes."""

    points: list[Point] = field(repr=False)
    by_size: dict[int, Point] = field(repr=False)
    budget: float
    backend: str
    evaluations: int
    seconds: float
    stopped: str
    settings: dict[str, Any] = field(repr=False)

    @property
    def knee(self) -> Point:
        """The point farthest above the line from the first point to the last."""
        first, last = self.points[0], self.points[-1]
        slope = (last.damage - first.damage) / ((last.cost - first.cost) or 1)
        return max(self.points[1:] or self.points, key=lambda p: p.damage - slope * p.cost)

    def plot(self, path: PathLike | None = None) -> "Figure":
        from gpu_ipga.pictures.plots import plot_front

        return plot_front(self, path)

    def save(self, folder: PathLike, overwrite: bool = False) -> Path:
        folder, knee = prepare_folder(folder, () if overwrite else FILES), self.knee
        stored = vars(self) | {
            "points": [point._asdict() for point in self.points],
            "by_size": [{"L": size, **point._asdict()} for size, point in self.by_size.items()],
            "knee": knee._asdict(),
            "versions": versions(),
        }
        write_json(folder / "front.json", {"format": FORMAT, **stored})
        header = ("cost", "damage", "count", "removed")
        rows = ((*_cells(point), point is knee) for point in self.points)
        write_csv(folder / "front.csv", (*header, "knee"), rows)
        sized = ((size, *_cells(point)) for size, point in self.by_size.items())
        write_csv(folder / "by_size.csv", ("L", *header), sized)
        return folder


def _cells(point: Point) -> tuple[float, float, int, str]:
    names = json.dumps(list(map(str, point.removed)), ensure_ascii=False)
    return point.cost, point.damage, len(point.removed), names


def find_front(
    problem: Problem,
    seed: int = 0,
    time_limit: float | None = None,
    *,
    effort: float | None = None,
    backend: str | Evaluator = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
    stop: threading.Event | None = None,
) -> Front:
    """The non-dominated sets over cost and R, up to the problem's budget and at most L nodes.

    Memetic searches at ten budgets share their sets. Between their two rounds, shorter searches
    fill in other budgets and sizes. The arguments are those of `solve`.
    """
    require_integer("seed", seed, 0)
    control = Control(time_limit, stop, progress)
    moves = math.inf if control.timed else _DEFAULT_EFFORT * default_moves(problem)
    if effort is not None:
        require_number("effort", effort, 0.001)
        moves = effort * _DEFAULT_EFFORT * default_moves(problem)
    evaluator = evaluator_for(problem, backend, threads)
    most = min(problem.L or len(problem.nodes), problem.most_affordable)
    with Workshop(problem, evaluator.threads, control) as workshop:
        search = _FrontSearch(workshop, Archive(evaluator), most, seed, control)
        search.ladder(0.45 * moves, control.portion(0.45), progress=(0, 0.45))
        search.fill_in(0.15 * moves, control.portion(0.25))
        search.ladder(0.85 * moves, control.portion(0.97), progress=(0.6, 0.4))

    def named(entry: Entry) -> Point:
        return Point(entry.cost, entry.damage, [problem.nodes[k] for k in np.sort(entry.nodes)])

    archive = search.archive
    sizes = np.unique(np.linspace(1, most, min(most, _MOST_SIZES)).round()).astype(int).tolist()
    return Front(
        points=[named(entry) for entry in archive.non_dominated()],
        by_size={n: named(archive.best_within(Limits(0, n, problem.cost_limit))) for n in sizes},
        budget=problem.budget,
        backend=evaluator.backend,
        evaluations=workshop.evaluations,
        seconds=control.elapsed(),
        stopped=control.stop_reason("effort" if moves < math.inf else "time_limit"),
        settings={**problem.settings(), "seed": seed, "time_limit": time_limit, "effort": effort},
    )


class _FrontSearch:
    def __init__(
        self, workshop: Workshop, archive: Archive, most: int, seed: int, control: Control
    ) -> None:
        self._workshop, self._problem, self.archive = workshop, workshop.problem, archive
        self._seed, self._control = seed, control
        limit = self._problem.cost_limit
        self._rungs = [Limits(0, most, limit * (k + 1) / _BUDGETS) for k in range(_BUDGETS)]
        self._colonies = [
            Colony(workshop, limits, 8, seed * _BUDGETS + k) for k, limits in enumerate(self._rungs)
        ]
        archive.offer([top_hubs(self._problem, limits, seed) for limits in self._rungs])

    def ladder(self, moves: float, control: Control, progress: tuple[float, float]) -> None:
        """Evolve each budget's colony in turn, from the largest down, to `moves` in all."""
        for left in range(_BUDGETS, 0, -1):
            if control.expired():
                return
            colony, limits = self._colonies[left - 1], self._rungs[left - 1]
            colony.welcome([self.archive.best_within(limits).nodes])
            colony.evolve(moves / _BUDGETS, control.portion(1 / left))
            self._offer_with_subsets(colony.best.nodes, control)
            done = progress[0] + progress[1] * (1 - (left - 1) / _BUDGETS)
            self._control.report(done, self.archive.best_within(self._rungs[-1]).damage)

    def fill_in(self, total_moves: float, control: Control) -> None:
        """Short searches at other budgets and at each size, from the nearest sets known."""
        workshop, top = self._workshop, self._rungs[-1]
        rng = np.random.default_rng([self._seed, _BUDGETS])
        moves = min(30 * len(self._problem.nodes) + 500, total_moves / 16)
        if control.timed:
            moves = min(moves, workshop.moves_per_second * control.time_limit / 16)
        sizes, turn = rng.permutation(top.most) + 1, 0
        while top.most and turn * moves < total_moves and not control.expired():
            jobs = []
            for _ in range(8):
                limits = Limits(0, top.most, top.cost * rng.random())
                if turn % 2:
                    limits = Limits(0, int(sizes[turn // 2 % top.most]), top.cost)
                find = self.archive.best_within if rng.random() < 0.6 else self.archive.just_beyond
                arguments = find(limits).nodes, limits, int(moves) + 1, rng.spawn(1)[0], control
                jobs.append(partial(_refine, *arguments))
                turn += 1
            self.archive.offer(workshop.run(jobs))

    def _offer_with_subsets(self, nodes: np.ndarray, control: Control) -> None:
        """The set, and what is left as its least valuable nodes go back."""
        problem = self._problem
        sets = [nodes := drop_idle(problem, nodes)]
        step = -(-len(nodes) // 50)
        for _ in range(5):
            if len(nodes) <= 1 or control.expired():
                break
            value = savings(problem, nodes) / (problem.costs[nodes] + 1e-12)
            sets.append(nodes := nodes[np.argsort(value, kind="stable")[step:]])
        self.archive.offer(sets)


def _refine(
    nodes: np.ndarray,
    limits: Limits,
    moves: int,
    rng: np.random.Generator,
    control: Control,
    search: LocalSearch,
) -> np.ndarray:
    if control.expired():
        return nodes
    better = search.improve(nodes, limits, Temper.draw(rng), moves, rng, control)
    return drop_idle(search.problem, better.nodes)
