"""The state of a search, saved now and then so that it can go on after a crash."""

import hashlib
import io
import json
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from gpu_ipga.instance.arrays import Instance
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import atomic_file, require_format

FORMAT = 1
_MOST_TIME_SAVING = 0.02  # Slow saves are spaced out to take this share of the time,
_MOST_DELAY = 30  # but to no more than this many of the intervals that were asked for.


class Checkpoint:
    def __init__(
        self, path: Path, every: float, instance: Instance, search: dict[str, Any]
    ) -> None:
        """`search` holds whatever else decides the result: the solver, its settings, the seed."""
        _require_writable(path)
        self._path, self._every, self._instance, self._search = path, every, instance, search
        self._due = time.perf_counter() + every

    def due(self) -> bool:
        return time.perf_counter() >= self._due

    def save(self, state: dict[str, Any]) -> str | None:
        """Returns a warning if it failed. The search is worth more than its checkpoint."""
        start, warning = time.perf_counter(), None
        try:
            with atomic_file(self._path, "wb") as file:
                np.savez(file, format=FORMAT, run=self._identity(), **state)
        except OSError as error:
            warning = (
                f"The checkpoint {self._path} could not be saved: {error.strerror or error}. "
                "The search was not affected. Check the folder's rights and free space."
            )
        now = time.perf_counter()
        pause = min((now - start) / _MOST_TIME_SAVING, _MOST_DELAY * self._every)
        self._due = now + max(self._every, pause)
        return warning

    def load(self) -> dict[str, np.ndarray] | None:
        try:
            content = self._path.read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise InputError(
                f"Cannot read the checkpoint {self._path}: {error.strerror}. Check its rights."
            ) from None
        try:
            with np.load(io.BytesIO(content), allow_pickle=False) as archive:
                state = dict(archive)
            version, run = int(state.pop("format")), str(state.pop("run"))
        except Exception:  # What a damaged archive raises depends on which byte is wrong.
            version, run = 0, ""
        require_format(self._path, version, FORMAT, "checkpoint")
        if run != self._identity():
            raise InputError(
                f"{self._path} belongs to a run with another network or other settings. "
                "Repeat that run's command to resume it, delete it, or choose another out folder."
            )
        return state

    def _identity(self) -> str:
        instance, network = self._instance, self._instance.network
        digest = hashlib.sha256(json.dumps([instance.L, self._search], sort_keys=True).encode())
        if instance.at_most:
            digest.update(b"at_most")
        if not ((model := instance.model).has_papers_links and model.has_papers_pieces):
            digest.update(json.dumps([model.chain_names, model.measure.sums_pairs]).encode())
            for part in (*model.arcs()[:3], model.mass):
                digest.update(part.tobytes())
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
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise InputError(
            f"Cannot write the checkpoint {path}: {error.strerror}. "
            "Name a file in a folder that exists and is writable."
        ) from None
