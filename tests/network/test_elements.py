"""Every way of naming an edge finds it, and a name that fits none or several says why."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpu_ipga import InputError, Network, Problem, read_network
from gpu_ipga.files.objects import network_of
from gpu_ipga.network.elements import Elements
from gpu_ipga.network.sources import notes_given

ROWS = [
    ("Bank", "Angel", "L1", "North"),
    ("Bank", "Angel", "L2", "North"),
    ("Angel", "Oval", "L3", "South"),
    ("Oval", "Bank", "L4", ""),
]


def elements(rows=ROWS, *, ids=True, fail="edges", directed=False):
    frame = pd.DataFrame(rows, columns=["source", "target", "id", "label"])
    return Elements(network_of(frame if ids else frame.drop(columns="id"), False), fail, directed)


@pytest.mark.parametrize(
    "name",
    [
        "South",
        ("Angel", "Oval"),
        ("Oval", "Angel"),
        ["Angel", "Oval"],
        np.array(["Angel", "Oval"]),
        ("Oval", "Angel", 0),
        ["Angel", "Oval", "0"],
        "Angel--Oval",
        "Oval -- Angel",
        "Angel – Oval",
        "South (Angel – Oval)",
        "('Angel', 'Oval')",
        "('Angel', 'Oval', 0)",
        '["Angel", "Oval"]',
        "[Angel,Oval]",
        "(Angel, Oval, 0)",
    ],
)
def test_ways_to_name_an_edge(name):
    assert elements().index_of(name) == elements(ids=False).index_of(name) == 2
    assert elements(fail="both").index_of(name) == 5


def test_parallel_edges():
    assert elements().indices_of(["L2", "edge L1"]).tolist() == [0, 1]
    assert elements().index_of(("Angel", "Bank", "L2")) == 1
    plain = elements(ids=False)
    assert plain.index_of(("Angel", "Bank", 1)) == plain.index_of("Angel--Bank #2") == 1
    for name in (("Bank", "Angel"), "North"):
        with pytest.raises(InputError, match=r"fits 2 .*edges. Name one of them: 'L1', 'L2'"):
            elements().index_of(name)
        with pytest.raises(InputError, match=r"'North \(Bank – Angel #2\)'"):
            plain.index_of(name)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Sooth", "is not an edge of the network. Did you mean 'South'"),
        (("Angle", "Oval"), "There is no node 'Angle'. Did you mean 'Angel'"),
        ("Angle--Ovall", "There is no node 'Angle'. Did you mean 'Angel'"),
        (("Angel", "Oval", 3), r"The edges between these nodes are 'South \(Angel – Oval\)'"),
        ("Angel--Bank #0", "The edges between these nodes are"),
        ("Bank", "is a node, and only edges fail here. Set fail=both"),
        ("???", "Name each edge by its id or by its two ends"),
        ({"a": 1}, "is not an edge"),
    ],
)
def test_unknown_edges(name, message):
    with pytest.raises(InputError, match=f"protected names .*{message}"):
        elements().index_of(name, "protected")


def test_an_edge_where_only_nodes_fail():
    with pytest.raises(InputError, match="is an edge, and only nodes fail here"):
        elements(fail="nodes").index_of("Angel--Oval")


def test_an_id_that_is_also_a_nodes_name():
    rows = [(1, 2, 2, ""), (2, 3, 7, "")]
    assert elements(rows).names == [2, 7]
    both = elements(rows, fail="both")
    assert both.names == [1, 2, 3, (1, 2), (2, 3)]
    assert [both.index_of(name) for name in (2, "edge 2", 7, both.shown_at(3))] == [1, 3, 4, 3]


def test_direction():
    rows = [("a", "b", "x", ""), ("b", "a", "y", ""), ("b", "c", "z", "")]
    arcs = elements(rows, ids=False, directed=True)
    assert [arcs.index_of(name) for name in (("a", "b"), "b->a", "b → c")] == [0, 1, 2]
    with pytest.raises(InputError, match="The edges between these nodes are 'b → c'"):
        arcs.index_of(("c", "b"))


def assert_each_is_found(found):
    """Check that each element is found by its name, its shown text and its name as text."""
    shown = [found.shown_at(place) for place in range(len(found))]
    for names in (found.names, shown, list(map(str, found.names))):
        assert [found.index_of(name) for name in names] == list(range(len(found)))


# These names of nodes and edges look like the texts by which edges are shown.
ODD = ["a", "b", "c", "a-b", "a--b", "b--c", "a – b", "b – c", "x (a)", "(a", "b)", "b #2", "[a,b]"]


@settings(max_examples=80, derandomize=True, deadline=None)
@given(
    rows=st.lists(st.tuples(*[st.sampled_from(ODD)] * 2, st.sampled_from(["", *ODD])), max_size=9),
    ids=st.booleans(),
    fail=st.sampled_from(["edges", "both"]),
    directed=st.booleans(),
)
def test_names_with_dashes_and_brackets(rows, ids, fail, directed):
    rows = [(u, v, f"L{k}", label) for k, (u, v, label) in enumerate([("a", "b", ""), *rows])]
    assert_each_is_found(elements(rows, ids=ids, fail=fail, directed=directed))


def test_nodes_that_are_tuples():
    graph = nx.grid_2d_graph(2, 3)
    assert_each_is_found(Elements(Network.from_networkx(graph), "both", False))
    graph.add_edges_from([(0, 1), (1, (0, 1))])  # The edge from 0 to 1 has the name of a node.
    assert_each_is_found(Elements(Network.from_networkx(graph), "both", False))


def test_a_column_of_sources_is_not_called_ignored(tmp_path):
    (tmp_path / "e.csv").write_text("source,target\na,b\nb,c\n")
    (tmp_path / "n.csv").write_text("id,feeds,age\na,yes,3\nb,no,4\nc,no,5\n")
    network = read_network(tmp_path / "e.csv", tmp_path / "n.csv")
    sources = Problem.plain(network, sources="feeds").model.source_nodes
    (ignored,) = (note for note in notes_given(network, sources) if "node columns" in note)
    assert sources == (0,) and ignored.startswith("Ignored the node columns 'age'.")
