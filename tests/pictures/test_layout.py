"""Layouts keep components apart, work without Graphviz, and respect the nodes' coordinates."""

import sys

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpu_ipga import Network
from gpu_ipga.pictures import springs
from gpu_ipga.pictures.drawing import Drawing
from gpu_ipga.pictures.geography import own_places
from gpu_ipga.pictures.layout import area_layout, cut_layout
from gpu_ipga.pictures.strokes import WIDTH


def assert_cut_is_plain(network, label):
    """Check that components lie in separate discs, and removed nodes apart and outside them."""
    places, centres, radii = cut_layout(network, label)
    alive = label >= 0
    assert np.isfinite(places).all()
    assert (abs(places[alive] - centres[label[alive]]) <= radii[label[alive]] + 1e-6).all()
    room = abs(centres[:, None] - centres) - radii[:, None] - radii
    assert (room[np.triu_indices(len(radii), 1)] > -1e-3).all()
    assert (abs(places[~alive][:, None] - centres) > radii).all()
    assert len(set(places[~alive].tolist())) == (~alive).sum()


@settings(max_examples=30)
@given(st.integers(1, 40), st.integers(0, 80), st.floats(0, 1), st.integers(0, 99))
def test_components_lie_apart_and_removed_nodes_between_them(size, edges, share, seed):
    network = Network.from_networkx(nx.gnm_random_graph(size, edges, seed=seed))
    label = network.components_without(np.arange(round(share * size))).label
    assert_cut_is_plain(network, label)
    assert np.isfinite(area_layout(network, label).centres).all()
    drawing = Drawing(network, label, np.full(size, "#000"))
    assert ((drawing.points > 0) & (drawing.points < [WIDTH, drawing.sheet.height])).all()


def test_components_also_lie_apart_when_a_large_graph_is_contracted(monkeypatch, capfd):
    monkeypatch.setattr("gpu_ipga.pictures.springs._MOST_NODES", 200)
    monkeypatch.setattr("gpu_ipga.pictures.springs._MOST_EDGES", 300)
    network = Network.from_networkx(nx.barabasi_albert_graph(1500, 2, seed=1))
    assert_cut_is_plain(network, network.components_without(np.arange(200)).label)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("graph", "lost"),
    [
        (nx.Graph((3 * k, 3 * k + j) for k in range(400) for j in (1, 2)), 1),
        (nx.gnm_random_graph(1200, 2000, seed=1), 700),
        (nx.empty_graph(1200), 600),
        (nx.star_graph(1200), 1201),
    ],
    ids=["many components", "many lost", "isolated", "star"],
)
def test_graphviz_gets_a_bounded_graph_whatever_the_shape(monkeypatch, graph, lost):
    sizes, sfdp = [], springs._sfdp
    monkeypatch.setattr(springs, "_MOST_NODES", 100)
    monkeypatch.setattr(springs, "_MOST_GROUPS", 50)
    monkeypatch.setattr(springs, "_sfdp", lambda n, edges: sizes.append(n) or sfdp(n, edges))
    network = Network.from_networkx(graph)
    assert_cut_is_plain(network, network.components_without(np.arange(lost)).label)
    assert 100 <= max(sizes) <= 150


@pytest.mark.parametrize("is_missing", [True, False])
def test_without_graphviz_neighbours_still_lie_close(monkeypatch, is_missing):
    if is_missing:
        monkeypatch.setitem(sys.modules, "pygraphviz", None)
    else:
        monkeypatch.setattr("pygraphviz.AGraph.layout", lambda *_: None)  # It gives no places.
    network = Network.from_networkx(nx.grid_2d_graph(20, 20))
    label = network.components_without(np.arange(200, 220)).label
    assert_cut_is_plain(network, label)
    places, (tails, heads) = cut_layout(network, label).places, network.edges()
    assert np.median(abs(places[tails] - places[heads])) < 0.2 * places.std()


def with_places(**columns):
    """Return `own_places` for a path of four nodes with these columns as attributes."""
    graph = nx.path_graph(4)
    for key, column in columns.items():
        nx.set_node_attributes(graph, dict(enumerate(column)), key)
    return own_places(Network.from_networkx(graph))


def test_a_degree_of_longitude_is_half_as_long_at_60_north_also_across_the_date_line():
    places, _ = with_places(Lon=[179, -179, 179, -179], Lat=[59, 59, 61, 61])
    assert places - places[0] == pytest.approx([0, 1, 2j, 1 + 2j])


def test_a_node_without_a_place_goes_beside_its_neighbour():
    places, guessed = with_places(x=[0, 100, 200, None], y=[0, 0, 0, None])
    assert guessed == 1
    assert 0 < abs(places[3] - places[2]) < 5


@pytest.mark.parametrize("x", [[1, 1, 1, 1], [1, None, None, None], list("abcd")])
def test_useless_coordinates_give_way_to_the_layout(x):
    assert with_places(x=x, y=x) is None
