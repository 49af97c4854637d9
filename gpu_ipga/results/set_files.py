"""The files of a scored set: `result.json`, its tables and its network."""

import csv
from collections.abc import Hashable, Sequence
from dataclasses import fields
from pathlib import Path

import numpy as np

from gpu_ipga.files.graphml_writer import write_graphml
from gpu_ipga.files.inputs import protect_inputs, protect_network_file
from gpu_ipga.measures.pairs import PAIRS
from gpu_ipga.network.graph import Network
from gpu_ipga.network.own_model import stored_model
from gpu_ipga.results.scored_set import Change, ScoredSet
from gpu_ipga.results.set_tables import csv_has_labels
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import (
    PathLike,
    hashable,
    opened_record,
    prepare_folder,
    require_absent,
    write_csv,
    write_json,
)

FORMAT = 1
TABLES = ("result.json", "nodes.csv", "history.csv")
NETWORK_FILE = "network.graphml"
FILES = (*TABLES, NETWORK_FILE)
_CHANGES = ("links", "largest_component", "connected_pairs")
NODE_COLUMNS = ("name", "type", "degree", "cost", "saving")


def save_set(result: ScoredSet, folder: PathLike, overwrite: bool = False) -> Path:
    """Write the result's files. `result.json` comes first, so the answer is safe at once."""
    folder = prepare_folder(folder)
    model = None if result.network is None else stored_model(result.network, result.settings)
    if model is not None:
        protect_inputs(folder, TABLES, model.network.sources)
        protect_network_file(folder / NETWORK_FILE, model, with_marks=True)
    if not overwrite:
        require_absent(folder, FILES)
    stored = {f.name: getattr(result, f.name) for f in fields(result)}
    del stored["history"], stored["network"]
    stored |= {name: stored[name]._asdict() for name in _CHANGES if stored[name]}
    stored["links_by_chain"] = {k: v._asdict() for k, v in result.links_by_chain.items()}
    write_json(folder / "result.json", {"format": FORMAT, **stored})
    has_labels = csv_has_labels(result.settings) and any("label" in node for node in result.nodes)
    columns = [*NODE_COLUMNS, *["label"] * has_labels]
    cells = ([node[column] for column in columns] for node in result.nodes)
    write_csv(folder / "nodes.csv", columns, cells)
    rows = ((k + 1, *row) for k, row in enumerate(result.history.tolist()))
    write_csv(folder / "history.csv", ("generation", "best", "mean"), rows)
    if model is not None:
        removed = model.network.indices_of(result.removed)
        write_graphml(model, folder / NETWORK_FILE, removed)
    return folder


def save_within(
    result: ScoredSet, folder: PathLike, others: Sequence[str], overwrite: bool
) -> Path:
    """For an answer that holds this result, once its own files `others` may be written too."""
    folder = prepare_folder(folder)
    protect_inputs(folder, others, result.network.sources if result.network else ())
    if not overwrite:
        require_absent(folder, (*others, *FILES))
    return save_set(result, folder, overwrite=True)


def read_set(path: PathLike) -> ScoredSet:
    """Open a saved result, given its folder or its `result.json`."""
    from gpu_ipga.files.reading import read_network

    with opened_record(path, "result", FORMAT) as (path, stored):
        stored["removed"] = [hashable(name) for name in stored["removed"]]
        stored["nodes"] = [{**node, "name": hashable(node["name"])} for node in stored["nodes"]]
        stored |= {name: Change(**stored[name]) for name in _CHANGES if stored.get(name)}
        stored["links_by_chain"] = {k: Change(**v) for k, v in stored["links_by_chain"].items()}
        stored["caveats"] = tuple(stored.get("caveats", ()))
        stored["history"], stored["network"] = _read_history(path.with_name("history.csv")), None
        result = ScoredSet(
            **{f.name: stored[f.name] for f in fields(ScoredSet) if f.name in stored}
        )
    if (graphml := path.with_name(NETWORK_FILE)).exists():
        values = result.settings.get("values")
        result.network = read_network(graphml, own_types=True, value_column=values)
        if result.connected_pairs is None:
            result.connected_pairs = _count_pairs(result.network, result.removed)
    return result


def _count_pairs(network: Network, removed: list[Hashable]) -> Change | None:
    """For a result from the first release, which did not store them."""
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
