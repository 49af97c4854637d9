"""What a set takes and cuts off, or a risk, as GeoJSON (RFC 7946), to lay over a map in QGIS."""

import json
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from gpu_ipga.network.coordinates import LONGITUDE, coordinates_in
from gpu_ipga.network.edge_listing import EdgeListing
from gpu_ipga.network.elements import Elements
from gpu_ipga.network.graph import Network
from gpu_ipga.network.options import PLANE
from gpu_ipga.results.reporting.cut import Cut
from gpu_ipga.support.assumptions import NODES
from gpu_ipga.support.storage import atomic_file

FORMAT = 1
LOST, CUT_OFF = "lost", "cut off"
# Plane coordinates get this reference system. With none, a GIS would take them for degrees.
_UNKNOWN_SYSTEM = 'LOCAL_CS["Unknown",UNIT["metre",1]]'
# A feature is its properties, and the x and y of its point or of each point along its line.
_Feature = tuple[dict[str, Any], np.ndarray]
_Columns = Mapping[str, Any]


def places_of(network: Network) -> np.ndarray | None:
    """Return a row of x and y for each node, with NaN where a node has no place.

    This returns None if the network is on no map. Coordinates that are neither degrees nor in a
    stated reference system may be those of a mere drawing, so they do not count.
    """
    columns = coordinates_in(network.attributes)
    if not columns or not (LONGITUDE in columns or network.crs):
        return None
    places = np.column_stack(list(columns.values()))
    if LONGITUDE in columns:
        # Tables often mark a missing place as longitude 0 and latitude 0.
        places[(places == 0).all(axis=1)] = np.nan
    return places if np.isfinite(places).all(axis=1).any() else None


def write_map(cut: Cut, path: Path) -> None:
    """Write the nodes and edges that are lost or cut off, and no others.

    An edge is cut off if each of its ends is lost or cut off.
    """
    features, mass = _MapFeatures(cut.elements), cut.model.mass
    state = np.where(cut.left.alive, np.where(cut.is_cut_off, CUT_OFF, ""), LOST)
    is_lost = np.isin(np.arange(len(features.ends)), cut.lost_edges)
    nodes = (
        features.node(node, {"state": str(state[node])}, value)
        for node in np.flatnonzero(state != "").tolist()
        for value in [{"value": cut.model.in_unit(int(mass[node]))} if cut.unit else {}]
    )
    edges = (
        features.edge(edge, {"state": LOST if is_lost[edge] else CUT_OFF})
        for edge in np.flatnonzero(is_lost | (state[features.ends] != "").all(axis=1)).tolist()
    )
    features.write(chain(nodes, edges), path)


def write_risk_map(
    elements: Elements, of_elements: _Columns, of_nodes: _Columns, path: Path
) -> None:
    """Write all nodes, and all edges if those can fail, with the figures of a risk.

    `of_elements` has columns with an entry for each element, and `of_nodes` for each node.
    """
    features, count = _MapFeatures(elements), elements.node_count

    def figures(columns: _Columns, place: int) -> dict[str, float]:
        return {name: float(column[place]) for name, column in columns.items()}

    nodes = (
        features.node(node, figures(of_nodes, node), figures(of_elements, node) if count else {})
        for node in range(len(elements.network))
    )
    edges = (features.edge(k - count, figures(of_elements, k)) for k in range(count, len(elements)))
    features.write(chain(nodes, edges), path)


class _MapFeatures:
    """The maker of GeoJSON features for a network that is on a map.

    `ends` has a row with the two nodes of each edge.
    """

    def __init__(self, elements: Elements) -> None:
        self._elements, self._network = elements, elements.network
        places, listed = places_of(self._network), self._network.listed_edges
        assert places is not None
        self._places = places
        if elements.fail != NODES:
            self.ends, self._paths = elements.edges.ends, elements.edges.paths
        elif isinstance(listed, EdgeListing) and listed.cells.paths:
            self.ends, self._paths = listed.ends, listed.paths()
        else:
            self.ends, self._paths = np.column_stack(self._network.edges()), None

    def node(self, node: int, first: dict[str, Any], last: dict[str, Any]) -> _Feature:
        """Return a node's feature, with `first` before its names and `last` after them."""
        names = {"name": str(self._network.names[node]), "label": str(self._network.shown_at(node))}
        return {"kind": "node", **first, **names, **last}, self._places[node]

    def edge(self, edge: int, first: dict[str, Any]) -> _Feature:
        """Return an edge's feature, which follows its drawn line or else runs straight."""
        network, elements, ends = self._network, self._elements, self.ends[edge]
        source, target = (str(network.names[end]) for end in ends)
        name = label = " – ".join(str(network.shown_at(end)) for end in ends)
        if elements.fail != NODES:
            label = str(elements.shown_at(elements.node_count + edge))
            name = label if elements.edges.ids is None else str(elements.edges.ids[edge])
        path = self._paths[edge] if self._paths else None
        names = {"name": name, "label": label, "source": source, "target": target}
        return {"kind": "edge", **first, **names}, self._places[ends] if path is None else path

    def write(self, chosen: Iterable[_Feature], path: Path) -> None:
        head: dict[str, Any] = {"type": "FeatureCollection", "gpu_ipga_format": FORMAT}
        if crs := self._network.crs:
            head["crs"] = {
                "type": "name",
                "properties": {"name": _UNKNOWN_SYSTEM if crs == PLANE else crs},
            }
        with atomic_file(path) as file:
            # The head's closing brace is dropped, so that the features can follow, one on each
            # line.
            file.write(json.dumps(head)[:-1] + ', "features": [')
            file.write(",".join(f"\n{_text_of(*feature)}" for feature in chosen) + "\n]}\n")


def _text_of(properties: dict[str, Any], points: np.ndarray) -> str:
    kind = "Point" if points.ndim == 1 else "LineString"
    geometry = {"type": kind, "coordinates": points.tolist()} if np.isfinite(points).all() else None
    return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})
