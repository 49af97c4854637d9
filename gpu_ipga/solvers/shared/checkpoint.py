"""The state of a search, saved now and then so that it can go on after a crash."""

import hashlib
import json
import time
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from gpu_ipga.problem import Problem
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import atomic_file, require_format

FORMAT = 1
_MOST_TIME_SAVING = 0.02


class Checkpoint:
    def __init__(self, path: Path, every: float, problem: Problem, search: dict[str, Any]) -> None:
        """`search` holds whatever else decides the result: the solver, its settings, the seed."""
        self._path, self._every, self._problem, self._search = path, every, problem, search
        self._due = time.perf_counter() + every

    def due(self) -> bool:
        return time.perf_counter() >= self._due

    def save(self, **state: Any) -> None:
        start = time.perf_counter()
        with atomic_file(self._path, "wb") as file:
            np.savez(file, format=FORMAT, run=self._identity(), **state)
        now = time.perf_counter()
        self._due = now + max(self._every, min((now - start) / _MOST_TIME_SAVING, 30 * self._every))

    def load(self) -> dict[str, np.ndarray] | None:
        if not self._path.exists():
            return None
        try:
            with np.load(self._path, allow_pickle=False) as archive:
                state = dict(archive)
            version = int(state.pop("format"))
        except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            version = 0
        require_format(self._path, version, FORMAT, "checkpoint")
        if str(state.pop("run")) != self._identity():
            raise InputError(
                f"{self._path} belongs to a run with another network or other settings. "
                "Repeat that run's command to resume it, or choose another out folder."
            )
        return state

    def _identity(self) -> str:
        problem, network = self._problem, self._problem.network
        digest = hashlib.sha256(json.dumps([problem.L, self._search], sort_keys=True).encode())
        graph = network.types, network.first, network.neighbours
        for array in (*graph, problem.costs, problem.objective, problem.removable):
            digest.update(array.tobytes())
        return digest.hexdigest()
