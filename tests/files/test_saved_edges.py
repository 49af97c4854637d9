"""A saved network gives the same failing edges and sources again."""

from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpu_ipga import Network, read_network
from gpu_ipga.files.graphml_writer import loses_nothing, write_graphml
from gpu_ipga.network.model import SOURCE_COLUMN, Model
from gpu_ipga.network.own_model import stored_model
from gpu_ipga.network.sources import source_nodes

WORDS = st.sampled_from(["a", "b-c", "d (e)", "<&>", 'f"', "\x1b", "g\\u0041", "ü", 7, (1, 2)])
FIELDS = st.fixed_dictionaries(
    {}, optional={"cost": st.floats(0, 1e9), "label": WORDS, "km": st.integers(0, 9)}
)


def as_text(model: Model) -> list[Any]:
    elements = model.elements
    nodes, edges = elements.names[: elements.node_count], elements.names[elements.node_count :]
    return [*map(str, nodes), *(tuple(map(str, e)) if isinstance(e, tuple) else e for e in edges)]


def assert_comes_back(model: Model, path: Path) -> None:
    write_graphml(model, path, np.array([0]))
    again = stored_model(read_network(path), {"fail": model.fail, "directed": model.directed})
    assert as_text(again) == as_text(model)
    ours, theirs = model.elements.edges, again.elements.edges
    np.testing.assert_equal((ours.ends, ours.own_costs), (theirs.ends, theirs.own_costs))
    np.testing.assert_equal(dict(ours.attributes), dict(theirs.attributes))
    assert not model.directed or (ours.is_two_way == theirs.is_two_way).all()
    for place, name in enumerate(model.elements.names):
        shown = model.elements.shown_at(place)
        assert again.elements.index_of(name) == again.elements.index_of(shown) == place
    assert loses_nothing(path, again, with_marks=True)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    rows=st.lists(st.tuples(WORDS, WORDS, FIELDS), max_size=12),
    kind=st.sampled_from([nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]),
    reading=st.sampled_from(["auto", "keep", "pair", "merge"]),
    fail=st.sampled_from(["edges", "both"]),
    directed=st.booleans(),
)
def test_any_graph_comes_back(tmp_path_factory, rows, kind, reading, fail, directed):
    graph = kind()
    graph.add_edges_from([("a", 7, {}), *rows, *((v, u, {}) for u, v, _ in rows[::3])])
    network = Network.from_networkx(graph, parallel_edges=reading)
    model = Model(network, directed=directed and graph.is_directed(), fail=fail)
    assert_comes_back(model, tmp_path_factory.getbasetemp() / "any.graphml")


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("ids", [("",) * 4, tuple(f'id="{k}"' for k in ("x", "a", "&lt;", " y"))])
def test_one_way_and_two_way_edges_come_back(tmp_path, directed, ids):
    (path := tmp_path / "mixed.graphml").write_text(
        f"""<graphml><graph edgedefault="directed">
        <edge {ids[0]} source="a" target="b" directed="false"/>
        <edge {ids[1]} source="b" target="a"/> <edge {ids[2]} source="b" target="c"/>
        <edge {ids[3]} source="c" target="b"/></graph></graphml>"""
    )
    for fail in ("edges", "both"):
        model = Model(read_network(path), directed=directed, fail=fail)
        assert len(model.elements.edges) == (4 if directed or ids[0] else 2)
        assert_comes_back(model, tmp_path / "saved.graphml")


def test_networkx_reads_the_marks_of_edges_and_of_supply(tmp_path):
    network = Network.from_networkx(nx.MultiGraph(["ab", "ab", "bc", "cd", "de"]))
    model = Model(network, measure_name="supply", fail="edges", source_nodes=(0,))
    write_graphml(model, path := tmp_path / "saved.graphml", np.array([0, 2]))
    graph = nx.read_graphml(path)
    assert [lost for *_, lost in graph.edges(data="removed")] == [True, False, True, False, False]
    assert [node for node, has in graph.nodes(data="supplied") if has] == ["a", "b"]
    assert dict(graph.nodes(data="component")) == {"a": 1, "b": 1, "c": 0, "d": 0, "e": 0}
    assert source_nodes(read_network(path), SOURCE_COLUMN) == (0,)


def test_only_a_file_with_edges_apart_has_them_to_lose(tmp_path):
    network, path = Network.from_networkx(nx.MultiGraph(["ab", "ab"])), tmp_path / "saved.graphml"
    write_graphml(Model(network), path, np.array([0]))
    assert loses_nothing(path, Model(read_network(path), fail="edges"), with_marks=True)
    write_graphml(Model(network, fail="edges"), path, np.array([0]))
    assert not loses_nothing(path, Model(read_network(path)), with_marks=True)
