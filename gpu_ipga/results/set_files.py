"""The files of a scored set: `result.json`, its tables and its network."""

import csv
from collections.abc import Callable, Hashable
from dataclasses import asdict, fields
from pathlib import Path

import numpy as np

from gpu_ipga.files.graphml_writer import write_graphml
from gpu_ipga.measures.catalogue import MEASURES
from gpu_ipga.measures.pairs import PAIRS
from gpu_ipga.network.graph import Network
from gpu_ipga.network.model import Model
from gpu_ipga.network.own_model import stored_model
from gpu_ipga.results.answer import restored
from gpu_ipga.results.element_tables import write_element_tables
from gpu_ipga.results.file_sets import (
    ALTERNATIVES_FILE,
    MAP_FILE,
    NETWORK_FILE,
    RESULT,
    FileSet,
    format_for,
)
from gpu_ipga.results.folder import save_answer
from gpu_ipga.results.loss_rows import Loss
from gpu_ipga.results.map_file import places_of, write_map
from gpu_ipga.results.scored_set import Change, ScoredSet, cut_of
from gpu_ipga.results.set_tables import write_records
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import PathLike, hashable, opened_record, write_csv, write_json

# These fields hold a `Change`, which is stored as an object with `before` and `after`.
_CHANGES = ("links", *(measure.field for measure in MEASURES.values()))
# These entries of a row of `nodes` hold names, which may be tuples.
_NAMES_IN_A_ROW = {"name", "source", "target"}


def save_with_set(
    result: ScoredSet,
    folder: PathLike,
    overwrite: bool,
    own: FileSet = RESULT,
    write_own: Callable[[Path], None] | None = None,
) -> Path:
    """Save the set, and with it the `own` files of an answer that holds it."""
    model = None if result.network is None else stored_model(result.network, result.settings)

    def write(staging: Path) -> None:
        _write_set(result, model, staging)
        if write_own:
            write_own(staging)

    return save_answer(write, own, folder, overwrite, model.network.sources if model else (), model)


def _write_set(result: ScoredSet, model: Model | None, folder: Path) -> None:
    stored = {f.name: getattr(result, f.name) for f in fields(result)}
    del stored["history"], stored["network"]
    if result.least_cost is None:
        del stored["least_cost"]
    if others := list(map(asdict, stored.pop("alternatives"))):
        stored["alternatives"] = others
        write_records(folder / ALTERNATIVES_FILE, others)
    stored |= {name: stored[name]._asdict() for name in _CHANGES if stored[name]}
    stored["links_by_chain"] = {k: v._asdict() for k, v in result.links_by_chain.items()}
    # A GraphML file in the folder is then another run's, and must not be loaded with this set.
    if model is None:
        stored["has_network"] = False
    write_json(folder / RESULT.record, {"format": format_for(result.settings), **stored})
    write_element_tables(result, folder)
    rows = ((k + 1, *row) for k, row in enumerate(result.history.tolist()))
    write_csv(folder / "history.csv", ("generation", "best", "mean"), rows)
    if model is not None:
        removed = model.elements.indices_of(result.removed)
        write_graphml(model, folder / NETWORK_FILE, removed)
        if places_of(model.network) is not None:
            write_map(cut_of(result), folder / MAP_FILE)


def read_set(path: PathLike) -> ScoredSet:
    """Open a saved result, given its folder or its `result.json`."""
    from gpu_ipga.files.reading import read_network

    with opened_record(path, "result", RESULT.format) as (path, stored):
        stored["nodes"] = [
            row | {key: hashable(row[key]) for key in _NAMES_IN_A_ROW & row.keys()}
            for row in stored["nodes"]
        ]
        stored |= {name: Change(**stored[name]) for name in _CHANGES if stored.get(name)}
        stored["links_by_chain"] = {k: Change(**v) for k, v in stored["links_by_chain"].items()}
        stored["history"], stored["network"] = _read_history(path.with_name("history.csv")), None
        stored["alternatives"] = tuple(restored(Loss, r) for r in stored.get("alternatives", ()))
        result = restored(ScoredSet, stored)
    if (graphml := path.with_name(NETWORK_FILE)).exists() and stored.get("has_network", True):
        values = result.settings.get("values")
        result.network = read_network(graphml, own_types=True, value_column=values)
        if result.connected_pairs is None:
            result.connected_pairs = _count_pairs(result.network, result.removed)
    return result


def _count_pairs(network: Network, removed: list[Hashable]) -> Change | None:
    """Count the connected pairs for a result of the first release, which did not store them."""
    try:
        after = network.components_without(network.indices_of(removed))
    except InputError:  # The network is one that an earlier run left in the folder.
        return None
    return Change(PAIRS.value(network.components.sizes), PAIRS.value(after.sizes))


def _read_history(path: Path) -> np.ndarray:
    if not path.exists():
        return np.zeros((0, 2))
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = [(row["best"], row["mean"]) for row in csv.DictReader(file)]
    return np.array(rows, float).reshape(-1, 2)
