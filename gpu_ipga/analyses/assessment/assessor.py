"""The steps of an assessment, which share their time and every bad set that they find."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpu_ipga.analyses.assessment.workload import Workload, counts_for_advice, counts_up_to
from gpu_ipga.analyses.loss_rows import losses_of
from gpu_ipga.analyses.screen import screen_within
from gpu_ipga.evaluation.evaluator import Evaluator, scorer_of
from gpu_ipga.problem import Problem
from gpu_ipga.results.assessment.figures import Advice, Defence, Trial, WorstCase
from gpu_ipga.results.assessment.wording import counts_of_losses
from gpu_ipga.results.loss_rows import Loss
from gpu_ipga.results.screening import Screening
from gpu_ipga.solvers.alternatives.search import different_sets
from gpu_ipga.solvers.assessment.advice import Adviser, Plan
from gpu_ipga.solvers.assessment.known_sets import KnownSet, KnownSets
from gpu_ipga.solvers.assessment.random_losses import random_damage
from gpu_ipga.solvers.screening.search import steps_to_screen
from gpu_ipga.solvers.shared.control import Control
from gpu_ipga.support.assumptions import EDGES, NODES
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.ties import TIE

_OTHER_SETS = 4
_NEAR_THE_WORST = 0.4  # Another bad set is listed if it does this share of the worst damage.
# The other bad sets need room for this many brief searches, and so does the advice for each count.
_SEARCHES_FOR_OTHER_SETS, _SEARCHES_PER_ADVISED_COUNT = 8, 6
# A screening keeps so many rows, and so many of its worst become starting sets for the searches.
_SCREENED_ROWS, _SEEDING_ROWS = 100, 10


class Assessor:
    """The searches of one assessment, and the figures that follow from them.

    A count is a number of losses, and the focus is the count that the report's opening speaks of.
    Run all searches before reading any figure, since each search may find a worse set for any
    count.
    """

    def __init__(self, evaluator: Evaluator, seed: int, effort: float | None) -> None:
        self._problem, self._seed, self._threads = evaluator.problem, seed, evaluator.threads
        self._work = Workload(self._problem.instance, effort)
        self.known = KnownSets(scorer_of(evaluator), seed)
        self.screenings: dict[str, Screening] = {}
        # Each entry completes the sentence "This leaves out ...".
        self.left_out: list[str] = []
        self.faults: list[str] = []
        # This maps each count that was searched to a proved bound on its damage.
        self._bounds: dict[int, float] = {}
        self._adviser: Adviser | None = None
        self._has_other_sets = False

    def screen(self, control: Control) -> None:
        """Screen both nodes and edges, beginning with the kind that fails in the problem."""
        fail = self._problem.model.fail
        kinds = [NODES, EDGES] if self._problem.network.edge_count else [NODES]
        for number, kind in enumerate(sorted(kinds, key=lambda kind: kind != fail)):
            own = control.portion(1 / (len(kinds) - number))
            if number and not self._work.allows(self._work.steps_to_set_up, own):
                self.left_out.append(f"the single points of failure among the {kind}")
                continue
            try:
                problem = with_only(self._problem, kind)
            except InputError as error:  # The edges' own cells are read only when edges fail.
                self.faults.append(f"The {kind} could not be screened. {error}")
                continue
            if problem.removable.any():
                self.screenings[kind] = self._screening(problem, own)

    def _screening(self, problem: Problem, control: Control) -> Screening:
        """Screen the pairs, or only the single elements if the pairs take too much work."""
        size = min(2, int(problem.removable.sum()))
        if size == 2 and not self._work.allows(steps_to_screen(problem.instance, 2) / 3, control):
            self.left_out.append(f"the pairs of {problem.model.fail}")
            size = 1
        found = screen_within(problem, size, _SCREENED_ROWS, self._threads, control)
        if problem is self._problem:
            for row in (*found.worst[:_SEEDING_ROWS], *found.single_points[:_SEEDING_ROWS]):
                self.known.add(problem.reduction.nodes_of(row.removed))
        return found

    def search_worst_cases(
        self, needed: set[int], control: Control, report: Callable[[float], None]
    ) -> None:
        """Search for the worst set and a bound for the `needed` counts, and others that fit.

        The sets come first for every count, so that each bound has the best set to start from.
        """
        known, work, most = self.known, self._work, max(needed)
        counts = counts_up_to(most, needed, work.searches_allowed(control) // 2)
        if missing := sorted(set(counts_up_to(most, needed)) - set(counts)):
            self.left_out.append(f"the worst cases for {counts_of_losses(missing)}")
        searching = control.portion(0.6)
        if counts[2:] and not missing:
            known.search_all_sizes(counts, work.front_effort, searching.portion(0.5))
        for number, count in enumerate(counts):
            if known.worst(count).damage < 1:
                known.search(
                    count, (), work.search_effort, searching.portion(1 / (len(counts) - number))
                )
            report(0.4 * (number + 1) / len(counts))
        for number, count in enumerate(counts):
            own, self._bounds[count] = control.portion(1 / (len(counts) - number)), 1.0
            if known.worst(count).damage < 1 and (count == 1 or not own.expired()):
                self._bounds[count] = known.bound(count, work.bounding_steps, own)
            report(0.4 + 0.6 * (number + 1) / len(counts))

    @property
    def counts(self) -> list[int]:
        """The counts that were searched, up to the first that reaches the greatest damage."""
        damages = {count: self.known.worst(count).damage for count in self._bounds}
        last = next(count for count in damages if damages[count] >= max(damages.values()))
        return [count for count in damages if count <= last]

    def search_plans(self, k: int, focus: int, control: Control) -> None:
        """Search for plans of 1 and of `k` elements, against as many counts as fit."""
        wanted = counts_for_advice(list(self._bounds), focus)
        room = self._work.searches_allowed(control) // _SEARCHES_PER_ADVISED_COUNT
        k = min(k, int(self._problem.removable.sum()))
        if self.known.worst(focus).damage and k:
            efforts = self._work.brief_effort, self._work.planning_moves
            self._adviser = Adviser(self.known, wanted[:room], k, *efforts)
            self._adviser.run(control)
            if not self._adviser.counts:
                self.left_out.append("what to protect")
            elif missing := sorted(set(wanted) - set(self._adviser.counts)):
                self.left_out.append(f"what to protect against {counts_of_losses(missing)}")

    def search_other_sets(self, focus: int, control: Control) -> None:
        """Search for bad sets of `focus` elements that differ from the worst one."""

        def search(barred: np.ndarray, own: Control) -> np.ndarray:
            return self.known.search(focus, barred.tolist(), self._work.brief_effort, own)

        if self._work.searches_allowed(control) < _SEARCHES_FOR_OTHER_SETS:
            self.left_out.append("the other bad sets")
        elif self.known.worst(focus).damage:
            self._different_sets(focus, search, control)
            self._has_other_sets = True

    def _different_sets(self, focus: int, search: Any, control: Control) -> list[np.ndarray]:
        sets = sorted(self.known.up_to(focus), key=lambda each: (-each.damage, len(each.nodes)))
        near = [each.nodes for each in sets if each.damage >= _NEAR_THE_WORST * sets[0].damage]
        return different_sets(self.known.scorer, near, _OTHER_SETS, search, self._seed, control)

    def bound(self, count: int) -> float:
        """Return the least proved bound for this count. A bound for more losses holds for fewer."""
        least = min(bound for level, bound in self._bounds.items() if level >= count)
        damage = self.known.worst(count).damage
        return damage if least <= damage + TIE else least

    def worst_cases(self) -> list[WorstCase]:
        """Return the worst set of each count, with its bound and the damage of random losses."""
        counts, scorer = self.counts, self.known.scorer
        losses = self._losses([self.known.worst(count) for count in counts])
        return [
            WorstCase(count, loss, self.bound(count), *random_damage(scorer, count, self._seed))
            for count, loss in zip(counts, losses, strict=True)
        ]

    def bad_sets(self, focus: int) -> list[Loss]:
        """Return the worst known set and those that really differ from it, without a new search."""
        if not self._has_other_sets:
            return []
        sets = self._different_sets(focus, lambda *_: None, Control())
        return losses_of(self._problem, sets, list(map(self.known.scorer.damage, sets)))

    def advice(self) -> list[Advice]:
        """Return each advised plan, and how it does at each count beside that count's best plan."""
        if not (adviser := self._adviser) or not adviser.counts:
            return []
        advice, elements = [], self._problem.model.elements
        for size in adviser.sizes:
            plan, counts = adviser.advice(size), adviser.counts
            pairs = [(n, each) for n in counts for each in (plan, adviser.best_against(n, size))]
            losses = self._losses([self.known.worst(*pair) for pair in pairs])
            defences = (
                self._defence(each, loss) for (_, each), loss in zip(pairs, losses, strict=True)
            )
            trials = [
                Trial(n, self.known.worst(n).damage, next(defences), next(defences)) for n in counts
            ]
            advice.append(Advice(size, elements.names_at(plan), trials))
        return advice

    def _defence(self, plan: Plan, loss: Loss) -> Defence:
        elements = self._problem.model.elements
        return Defence(elements.names_at(plan), list(map(elements.shown_at, plan)), loss)

    def _losses(self, sets: list[KnownSet]) -> list[Loss]:
        return losses_of(
            self._problem, [each.nodes for each in sets], [each.damage for each in sets]
        )


def with_only(problem: Problem, fail: str) -> Problem:
    """Return the problem with another `fail`. Protected elements that can still fail stay so."""
    if fail == problem.model.fail:
        return problem
    elements = problem.model.elements
    places = np.flatnonzero(~problem.removable)
    if fail in (NODES, EDGES):
        places = places[(places < elements.node_count) == (fail == NODES)]
    return problem.replace(fail=fail, protected=elements.names_at(places))
