"""What a set takes and cuts off, as GeoJSON (RFC 7946), to lay over a map in QGIS."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gpu_ipga.network.coordinates import LONGITUDE, coordinates_in
from gpu_ipga.network.edge_listing import EdgeListing
from gpu_ipga.network.graph import Network
from gpu_ipga.network.options import PLANE
from gpu_ipga.results.reporting.cut import Cut
from gpu_ipga.support.assumptions import NODES
from gpu_ipga.support.storage import atomic_file

FORMAT = 1
LOST, CUT_OFF = "lost", "cut off"
# Without a system, a program would take the coordinates for degrees.
_UNKNOWN_SYSTEM = 'LOCAL_CS["Unknown",UNIT["metre",1]]'
_Feature = tuple[dict[str, Any], np.ndarray]


def places_of(network: Network) -> np.ndarray | None:
    """A row of x and y per node, with NaN where it has none. A mere drawing is no geography."""
    columns = coordinates_in(network.attributes)
    if not columns or not (LONGITUDE in columns or network.crs):
        return None
    places = np.column_stack(list(columns.values()))
    if LONGITUDE in columns:
        places[(places == 0).all(axis=1)] = np.nan  # Tables mark a missing place so.
    return places if np.isfinite(places).all(axis=1).any() else None


def write_map(cut: Cut, path: Path) -> None:
    """Nodes and edges that the loss leaves as they were are not in it."""
    places = places_of(cut.network)
    assert places is not None
    head: dict[str, Any] = {"type": "FeatureCollection", "gpu_ipga_format": FORMAT}
    if crs := cut.network.crs:
        head["crs"] = {
            "type": "name",
            "properties": {"name": _UNKNOWN_SYSTEM if crs == PLANE else crs},
        }
    state = np.where(cut.left.alive, np.where(cut.is_cut_off, CUT_OFF, ""), LOST)
    with atomic_file(path) as file:
        file.write(json.dumps(head)[:-1] + ', "features": [')
        features = (*_nodes(cut, state, places), *_edges(cut, state, places))
        file.write(",".join(f"\n{_text_of(*feature)}" for feature in features) + "\n]}\n")


def _text_of(properties: dict[str, Any], points: np.ndarray) -> str:
    kind = "Point" if points.ndim == 1 else "LineString"
    geometry = {"type": kind, "coordinates": points.tolist()} if np.isfinite(points).all() else None
    return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})


def _nodes(cut: Cut, state: np.ndarray, places: np.ndarray) -> Iterator[_Feature]:
    network = cut.network
    for node in np.flatnonzero(state != "").tolist():
        names = {"name": str(network.names[node]), "label": str(network.shown_at(node))}
        value = {"value": cut.model.in_unit(int(cut.model.mass[node]))} if cut.unit else {}
        yield {"kind": "node", "state": str(state[node]), **names, **value}, places[node]


def _edges(cut: Cut, state: np.ndarray, places: np.ndarray) -> Iterator[_Feature]:
    """An edge is cut off if neither of its ends is in working order."""
    network, elements, listed = cut.network, cut.elements, cut.network.listed_edges
    if elements.fail != NODES:
        ends, paths = elements.edges.ends, elements.edges.paths
    elif isinstance(listed, EdgeListing) and listed.cells.paths:
        ends, paths = listed.ends, listed.paths()
    else:
        ends, paths = np.column_stack(network.edges()), None
    is_lost = np.isin(np.arange(len(ends)), cut.lost_edges)
    for edge in np.flatnonzero(is_lost | (state[ends] != "").all(axis=1)).tolist():
        source, target = (str(network.names[end]) for end in ends[edge])
        name = label = " – ".join(str(network.shown_at(end)) for end in ends[edge])
        if elements.fail != NODES:
            label = str(elements.shown_at(elements.node_count + edge))
            name = label if elements.edges.ids is None else str(elements.edges.ids[edge])
        path = paths[edge] if paths else None
        properties = {"kind": "edge", "state": LOST if is_lost[edge] else CUT_OFF}
        properties |= {"name": name, "label": label, "source": source, "target": target}
        yield properties, places[ends[edge]] if path is None else path
