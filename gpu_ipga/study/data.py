"""The rows of a study as tables over networks, and intervals on them."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from gpu_ipga.study.plan import Study
from gpu_ipga.study.unit import Row


class Data:
    """The results of a study, with a row for each run, grouped by experiment, family and solver."""

    def __init__(self, study: Study, rows: list[Row], backends: list[str]) -> None:
        self.study, self.grid, self.rows, self.backends = study, study.grid, rows, backends
        self._groups: dict[tuple[str, str, str], list[Row]] = defaultdict(list)
        for row in rows:
            self._groups[row["experiment"], row["family"], row["solver"]].append(row)

    def families(self, experiment: str) -> list[str]:
        return list(dict.fromkeys(key[1] for key in self._groups if key[0] == experiment))

    def solvers(self, experiment: str, family: str) -> list[str]:
        return [key[2] for key in self._groups if key[:2] == (experiment, family)]

    def table(
        self, group: tuple[str, str, str], value: str, over: str, at: Sequence[Any], **fixed: Any
    ) -> np.ndarray:
        """Return the field `value` of a group's runs, with a row per network.

        A group is an experiment, a family and a solver. There is a column for each entry of `at`,
        which holds the run whose field `over` equals that entry and whose other fields match
        `fixed`. A cell is NaN where no run has the value.
        """
        table = np.full((self.grid.networks, len(at)), np.nan)
        column = {key: k for k, key in enumerate(at)}
        for row in self._groups.get(group, []):
            wanted = row[over] in column and all(row[key] == v for key, v in fixed.items())
            if wanted and row.get(value) is not None:
                table[row["network"], column[row[over]]] = row[value]
        return table

    def damage(self, experiment: str, family: str, solver: str) -> np.ndarray:
        """Return a solver's damage, with a row per network and a column for each L, rising."""
        return self.table((experiment, family, solver), "damage", "L", sorted(self.grid.L))

    def law(self, value: str) -> np.ndarray:
        """Return a field of the "law" experiment's runs, by network, rising ρ and rising γ."""
        group, gammas = ("law", "goh", "ipga"), sorted(self.grid.gammas)
        tables = [self.table(group, value, "gamma", gammas, rho=r) for r in sorted(self.grid.rhos)]
        return np.stack(tables, axis=1)

    def histories(self, solver: str) -> np.ndarray:
        """Return the best R so far, with a row per feasible run and a column per generation."""
        rows = self._groups.get(("convergence", "goh", solver), [])
        return np.array([row["history"] for row in rows if "history" in row])

    def seconds_by_size(self) -> np.ndarray:
        """Return the IPGA's run times, with a row per network and a column for each L, rising."""
        group, usual = ("runtime", "goh", "ipga"), self.study.ipga.generations
        return self.table(group, "seconds", "L", sorted(self.grid.L), generations=usual)

    def seconds_by_generations(self) -> np.ndarray:
        """Return the IPGA's run times, by network and by rising number of generations."""
        group, counts = ("runtime", "goh", "ipga"), sorted(self.grid.runtime_generations)
        return self.table(group, "seconds", "generations", counts, L=self.study.L)


class Interval(NamedTuple):
    """A mean over networks with its 90% Student interval. Each field is a number or an array."""

    mean: Any
    low: Any
    high: Any

    def text(self, form: str = "+.3f") -> str:
        return f"{self.mean:{form}} [{self.low:{form}}, {self.high:{form}}]"


def mean(values: np.ndarray, axis: Any = None) -> Any:
    """Return the mean without NaNs, which stand for infeasible runs."""
    with warnings.catch_warnings():
        # NumPy would warn wherever no run was feasible.
        warnings.simplefilter("ignore", RuntimeWarning)
        return np.nanmean(values, axis=axis)


def interval(values: np.ndarray) -> Interval:
    """Return the mean and the interval over the first axis, which has an entry per network."""
    count, centre = np.isfinite(values).sum(axis=0), mean(values, 0)
    freedom = np.where(count > 1, count - 1, np.nan)
    half = stdtrit(freedom, 0.95) * np.sqrt(mean((values - centre) ** 2, 0) / freedom)
    return Interval(centre, centre - half, centre + half)


def per_network(values: np.ndarray) -> Interval:
    """Return the interval of the networks' own means, as runs on one are not independent."""
    return interval(mean(values.reshape(len(values), -1), 1))
