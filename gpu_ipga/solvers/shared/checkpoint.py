"""The state of a search, saved now and then so that it can go on after a crash.

A search marks the points from which it could go on, and the latest mark is what is saved. A search
that runs inside another marks a part of its own, whose name goes before its keys in the file.
"""

import hashlib
import io
import json
import math
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import atomic_file, probe_folder, require_format

# This is the version of the file. Format 1 has no parts, and the searches can still resume from it.
FORMAT = 2
_MOST_TIME_SAVING = 0.02  # Slow saves are spaced out so that they take this share of the time.
# However slow a save is, the next is due within this multiple of the interval that was asked for.
_MOST_DELAY = 30
_SECONDS_PER_MARK = 0.2  # Copying the state more often than this would slow a quick search.

State = dict[str, np.ndarray]


class _Mark(NamedTuple):
    """A copy of a search's state at a point from which it could go on."""

    state: State
    elapsed: Callable[[], float]  # This reads the search's clock, which runs on after the mark.
    made_at: float


class Checkpoint:
    """The file at `path`, to which the latest marks are saved at intervals of `every` seconds."""

    def __init__(self, path: Path, every: float) -> None:
        _require_writable(path)
        self._path, self._every, self._due = path, every, math.inf
        self._run, self._stored, self._marks = "", State(), dict[str, _Mark]()

    def open(self, instance: Instance, search: Mapping[str, Any]) -> None:
        """Read the file if it exists, and refuse it if it is damaged or belongs to another run.

        `search` holds all that decides the result beside the instance: the solver, its settings and
        the seed.
        """
        self._run, self._due = _identity(instance, search), time.perf_counter() + self._every
        try:
            content = self._path.read_bytes()
        except FileNotFoundError:
            return
        except OSError as error:
            raise InputError(
                f"Cannot read the checkpoint {self._path}: {error.strerror}. Check its rights."
            ) from None
        try:
            with np.load(io.BytesIO(content), allow_pickle=False) as archive:
                self._stored = dict(archive)
            version, run = int(self._stored.pop("format")), str(self._stored.pop("run"))
        except Exception:  # What a damaged archive raises depends on which byte is wrong.
            version, run = 0, ""
        require_format(self._path, version, FORMAT, "checkpoint")
        if run != self._run:
            raise InputError(
                f"{self._path} belongs to a run with another network or other settings. "
                "Repeat that run's command to resume it, delete it, or choose another out folder."
            )

    @property
    def is_due(self) -> bool:
        return time.perf_counter() >= self._due

    def stored(self, part: str) -> State:
        """Return what the file held for this part when it was opened."""
        return part_of(self._stored, part)

    def mark(
        self, part: str, state: Callable[[], State], elapsed: Callable[[], float], is_urgent: bool
    ) -> None:
        """Copy a part's state for the next save, and forget the marks of the parts inside it.

        A mark that comes very soon after the last is skipped, unless it is urgent or a save is due.
        """
        now, last = time.perf_counter(), self._marks.get(part)
        if is_urgent or self.is_due or not last or now > last.made_at + _SECONDS_PER_MARK:
            self._marks = {k: mark for k, mark in self._marks.items() if not k.startswith(part)}
            self._marks[part] = _Mark({k: np.array(v) for k, v in state().items()}, elapsed, now)

    def save(self) -> str | None:
        """Write the latest marks to the file, and return a warning if that fails.

        A failure raises nothing, because the search is worth more than its checkpoint.
        """
        start, warning = time.perf_counter(), None
        arrays: dict[str, Any] = {}
        for part, mark in self._marks.items():
            arrays |= {part + key: array for key, array in mark.state.items()}
            arrays[f"{part}seconds"] = mark.elapsed()
        try:
            if arrays:
                with atomic_file(self._path, "wb") as file:
                    np.savez(file, format=FORMAT, run=self._run, **arrays)
        except OSError as error:
            warning = (
                f"The checkpoint {self._path} could not be saved: {error.strerror or error}. "
                "The search was not affected. Check the folder's rights and free space."
            )
        now = time.perf_counter()
        pause = min((now - start) / _MOST_TIME_SAVING, _MOST_DELAY * self._every)
        self._due = now + max(self._every, pause)
        return warning


def part_of(state: State, part: str) -> State:
    """Return the entries whose keys begin with `part`, without that beginning."""
    return {key.removeprefix(part): array for key, array in state.items() if key.startswith(part)}


def packed(name: str, sets: list[np.ndarray]) -> State:
    """Return a list of sets as two arrays for a checkpoint: their nodes end to end, and sizes."""
    nodes = np.concatenate([np.zeros(0, np.int32), *sets])
    return {f"{name}nodes": nodes, f"{name}sizes": np.array(list(map(len, sets)), int)}


def unpacked(name: str, state: State) -> list[np.ndarray]:
    """Return the sets that `packed` stored under this name."""
    return np.split(state[f"{name}nodes"], np.cumsum(state[f"{name}sizes"]))[:-1]


def _identity(instance: Instance, search: Mapping[str, Any]) -> str:
    """Return a hash of all that decides a run's result.

    Stored checkpoints hold this hash, so what goes into it must stay as it is.
    """
    model, network = instance.model, instance.network
    digest = hashlib.sha256(
        json.dumps([instance.L, search], sort_keys=True, default=float).encode()
    )
    if instance.at_most:
        digest.update(b"at_most")
    if not (model.has_papers_links and model.has_papers_measure):
        measure = {"largest": False, "pairs": True}.get(model.measure_name, model.measure_name)
        digest.update(json.dumps([model.chain_names, measure]).encode())
        for part in (*model.arcs()[:3], model.mass):
            digest.update(part.tobytes())
    if model.source_nodes:
        digest.update(np.array(model.source_nodes, np.int64).tobytes())
    graph = network.types, network.first, network.neighbours
    for array in (*graph, instance.costs, np.array(instance.objective[:4]), instance.removable):
        digest.update(array.tobytes())
    return digest.hexdigest()


def _require_writable(path: Path) -> None:
    try:
        if path.is_dir():
            raise InputError(
                f"The checkpoint {path} is a folder. Name a file, such as {path / 'search.npz'}."
            )
        probe_folder(path.parent)
    except OSError as error:
        raise InputError(
            f"Cannot write the checkpoint {path}: {error.strerror}. "
            "Name a file in a folder that exists and is writable."
        ) from None
