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
# Without a system, a program would take the coordinates for degrees.
_UNKNOWN_SYSTEM = 'LOCAL_CS["Unknown",UNIT["metre",1]]'
_Feature = tuple[dict[str, Any], np.ndarray]
_Columns = Mapping[str, Any]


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
    """Nodes and edges that the loss leaves as they were are not in it.

    An edge is cut off if neither of its ends is in working order.
    """
    chart, mass = _Chart(cut.elements), cut.model.mass
    state = np.where(cut.left.alive, np.where(cut.is_cut_off, CUT_OFF, ""), LOST)
    is_lost = np.isin(np.arange(len(chart.ends)), cut.lost_edges)
    nodes = (
        chart.node(node, {"state": str(state[node])}, value)
        for node in np.flatnonzero(state != "").tolist()
        for value in [{"value": cut.model.in_unit(int(mass[node]))} if cut.unit else {}]
    )
    edges = (
        chart.edge(edge, {"state": LOST if is_lost[edge] else CUT_OFF})
        for edge in np.flatnonzero(is_lost | (state[chart.ends] != "").all(axis=1)).tolist()
    )
    chart.write(chain(nodes, edges), path)


def write_risk_map(
    elements: Elements, of_elements: _Columns, of_nodes: _Columns, path: Path
) -> None:
    """It has all nodes, and all edges if those can fail."""
    chart, count = _Chart(elements), elements.node_count

    def figures(columns: _Columns, place: int) -> dict[str, float]:
        return {name: float(column[place]) for name, column in columns.items()}

    nodes = (
        chart.node(node, figures(of_nodes, node), figures(of_elements, node) if count else {})
        for node in range(len(elements.network))
    )
    edges = (chart.edge(k - count, figures(of_elements, k)) for k in range(count, len(elements)))
    chart.write(chain(nodes, edges), path)


class _Chart:
    """The features of a network that has places."""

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
        """These properties go before and after its names."""
        names = {"name": str(self._network.names[node]), "label": str(self._network.shown_at(node))}
        return {"kind": "node", **first, **names, **last}, self._places[node]

    def edge(self, edge: int, first: dict[str, Any]) -> _Feature:
        network, elements, ends = self._network, self._elements, self.ends[edge]
        source, target = (str(network.names[end]) for end in ends)
        name = label = " – ".join(str(network.shown_at(end)) for end in ends)
        if elements.fail != NODES:
            label = str(elements.shown_at(elements.node_count + edge))
            name = label if elements.edges.ids is None else str(elements.edges.ids[edge])
        path = self._paths[edge] if self._paths else None
        names = {"name": name, "label": label, "source": source, "target": target}
        return {"kind": "edge", **first, **names}, self._places[ends] if path is None else path

    def write(self, features: Iterable[_Feature], path: Path) -> None:
        head: dict[str, Any] = {"type": "FeatureCollection", "gpu_ipga_format": FORMAT}
        if crs := self._network.crs:
            head["crs"] = {
                "type": "name",
                "properties": {"name": _UNKNOWN_SYSTEM if crs == PLANE else crs},
            }
        with atomic_file(path) as file:
            file.write(json.dumps(head)[:-1] + ', "features": [')
            file.write(",".join(f"\n{_text_of(*feature)}" for feature in features) + "\n]}\n")


def _text_of(properties: dict[str, Any], points: np.ndarray) -> str:
    kind = "Point" if points.ndim == 1 else "LineString"
    geometry = {"type": kind, "coordinates": points.tolist()} if np.isfinite(points).all() else None
    return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})
