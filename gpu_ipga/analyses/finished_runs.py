"""The runs of a comparison that have ended, in a form that a checkpoint can hold."""

import json

import numpy as np

from gpu_ipga.analyses.describe import make_result
from gpu_ipga.evaluation.evaluator import Evaluator
from gpu_ipga.problem import stored_settings
from gpu_ipga.results.comparison import Run
from gpu_ipga.results.result import Result
from gpu_ipga.solvers.shared.checkpoint import State
from gpu_ipga.solvers.shared.control import Control, Outcome
from gpu_ipga.support.text import counted

# A checkpoint stores these fields of the best result. Scoring its set again restores the others.
_OF_THE_SEARCH = (
    *("evaluations", "seconds", "stopped", "notes", "binding_limit"),
    *("proven_optimal", "upper_bound", "still_improving"),
)


class FinishedRuns:
    """The runs so far: the whole `Result` of the best, and the figures and the set of each.

    `count` includes the runs that were refused or stopped, so it says where the comparison goes on.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._reduction = evaluator, evaluator.problem.reduction
        self.count, self.runs, self.refused, self.notes = 0, list[Run](), list[str](), list[str]()
        self.best: Result | None = None
        # Names may be of types that JSON lacks, so each run's set is also kept as node numbers.
        self._sets: list[list[int]] = []

    @property
    def best_damage(self) -> float:
        return self.best.damage if self.best else -1

    def add(self, name: str, seed: int, result: Result) -> None:
        figures = result.damage, result.cost, result.seconds, result.evaluations
        ending = result.proven_optimal, result.stopped
        self.runs.append(Run(name, seed, *figures, *ending, result.removed))
        self._sets.append([int(self._reduction.nodes_of([each])[0]) for each in result.removed])
        self.notes += result.notes
        self.best = result if result.damage > self.best_damage else self.best

    def state(self) -> State:
        """Return the runs for a checkpoint, as one JSON text."""
        runs = [vars(run) | {"removed": s} for run, s in zip(self.runs, self._sets, strict=True)]
        record = {"count": self.count, "runs": runs, "refused": self.refused, "notes": self.notes}
        if best := self.best:
            of_problem = stored_settings(self._evaluator.problem)
            record["best"] = {name: getattr(best, name) for name in _OF_THE_SEARCH} | {
                "removed": self._reduction.nodes_of(best.removed),
                "history": best.history,
                "settings": {k: v for k, v in best.settings.items() if k not in of_problem},
            }
        return {"record": np.array(json.dumps(record, default=lambda a: a.tolist()).encode())}

    def restore(self, state: State) -> str:
        """Take the runs from a checkpoint, and return a note that says so."""
        record, names = json.loads(state["record"].item()), self._reduction.elements_of
        self.count, self.refused, self.notes = record["count"], record["refused"], record["notes"]
        self.runs = [Run(**run | {"removed": names(run["removed"])}) for run in record["runs"]]
        self._sets = [run["removed"] for run in record["runs"]]
        if best := record.get("best"):
            history = np.array(best["history"]).reshape(-1, 2)
            outcome = Outcome(np.array(best["removed"], np.int32), 0, "", history)
            self.best = make_result(self._evaluator, outcome, Control(), best["settings"])
            vars(self.best).update({name: best[name] for name in _OF_THE_SEARCH})
        return f"Resumed after {counted(self.count, 'run')}."
