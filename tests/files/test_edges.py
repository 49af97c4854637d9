"""Edges keep their ids, labels, costs and attributes, and parallel ones stay apart."""

import json
import pickle
from dataclasses import replace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

from gpu_ipga import InputError, Network, Problem, read_network
from gpu_ipga.files.objects import network_of
from gpu_ipga.files.order_file import read_order
from gpu_ipga.network.elements import Elements
from gpu_ipga.network.notes import notes_in_force
from gpu_ipga.network.parallel_edges import distinct_edges
from gpu_ipga.network.sources import source_nodes

NAN = np.nan
LINES = pd.DataFrame(
    {
        "line_id": ["L1", "L2", "L3", "L4"],
        "source": list("abbc"),
        "target": list("babd"),
        "name": ["North", None, "Loop", "South"],
        "cost": [2.5, NAN, -1, 4],
        "km": [10, 20, 30, 40],
        "owner": list("wxyz"),
    }
)


def names(network, directed=False):
    return Elements(network, "edges", directed).names


def costs(network, directed=False):
    return np.nan_to_num(network.edge_table(directed).own_costs, nan=-1).tolist()


def notes(network):
    return " ".join(network.edge_table(False).notes)


def assert_is_lines(network):
    edges = network.edge_table(False)
    assert (edges.ids, edges.labels) == (["L1", "L2", "L4"], ["North", "", "South"])
    assert costs(network) == [2.5, -1, 4]
    assert {name: list(cells) for name, cells in edges.attributes.items()} == {"km": [10, 20, 40]}


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.csv", LINES.to_csv),
        ("a.csv", lambda path: LINES.to_csv(path, sep=";", decimal=",", index=False)),
        ("a.xlsx", LINES.to_excel),
        ("a.parquet", LINES.to_parquet),
        ("a.json", lambda path: LINES.to_json(path, orient="records")),
        ("a.json", lambda path: LINES.to_json(path, orient="split")),
    ],
)
def test_tables(tmp_path, name, write):
    write(tmp_path / name)
    network = read_network(tmp_path / name)
    assert_is_lines(network)
    assert_is_lines(pickle.loads(pickle.dumps(network)))


@pytest.mark.parametrize("frame", [LINES, LINES.convert_dtypes(), LINES.set_index("line_id")])
def test_frames(frame):
    assert_is_lines(network_of(frame, False))


def test_polars():
    polars = pytest.importorskip("polars")
    assert_is_lines(network_of(polars.DataFrame(LINES.replace({NAN: None}).to_dict("list")), False))


def multigraph():
    graph = nx.MultiGraph(nx.relabel_nodes(nx.random_labeled_tree(30, seed=1), str))
    graph.add_edges_from((v, u) for u, v in list(graph.edges())[::3])
    for k, (*_, fields) in enumerate(graph.edges(data=True)):
        fields.update(cost=k + 0.5, km=k)
    return graph


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.graphml", nx.write_graphml),
        ("a.gexf", nx.write_gexf),
        ("a.gml", nx.write_gml),
        ("a.txt", nx.write_edgelist),
        ("a.csv", lambda graph, path: nx.write_edgelist(graph, path, delimiter=";")),
        (
            "a.json",
            lambda g, path: path.write_text(json.dumps(nx.node_link_data(g, edges="links"))),
        ),
    ],
)
def test_what_networkx_writes_has_its_edges_and_bridges(tmp_path, name, write):
    write(graph := multigraph(), tmp_path / name)
    ours = read_network(tmp_path / name).to_networkx(multigraph=True)

    def rows(graph):
        return sorted((e["cost"], e["km"], {u, v}) for u, v, e in graph.edges(data=True))

    assert rows(ours) == rows(graph)
    assert set(map(frozenset, nx.bridges(ours))) == set(map(frozenset, nx.bridges(graph)))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.net", '*Vertices 3\n*Edges\n1 2 5 l "x y"\n2 3 7\n'),
        ("a.net", "*Vertices 3\n*Matrix\n0 5 0\n5 0 7\n0 7 0\n"),
        ("a.gr", "p sp 3 4\na 1 2 5\na 2 1 5\na 2 3 7\na 3 2 6\n"),
        ("a.metis", "3 2 1\n2 5\n1 5 3 7\n2 7\n"),
        ("a.mtx", "%%MatrixMarket matrix coordinate real symmetric\n3 3 3\n2 1 5\n3 1 0\n3 2 7\n"),
        ("a.mtx", "%%MatrixMarket matrix array real symmetric\n3 3\n0\n5\n0\n0\n7\n0\n"),
        ("a.dl", "dl n=3 format=edgelist1\ndata:\n1 2 5\n2 3 7\n"),
        ("a.dl", "dl n=3\ndata:\n0 5 0\n5 0 7\n0 7 0\n"),
        ("a.csv", ",a,b,c\na,0,5,0\nb,5,0,7\nc,0,7,0\n"),
        ("a.csv", ",a,b,c\na,0,5,0\nb,4,0,7\nc,0,7,0\n"),
        ("a.adjlist", "1 1\n2 {'weight': 5}\n2 1\n3 {'weight': np.float64(7.0)}\n3 0\n"),
        ("out.a", "% sym positive\n1 2 5\n2 3 7\n"),
        ("a.json", '{"nodes": [1, 2, 3], "links": [[1, 2, 5], [2, 3, {"weight": 7.0}]]}'),
        (
            "a.tntp",
            "<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 3\n~\tinit_node\tterm_node\tb\tweight\t;\n"
            "\t1\t2\t0\t5\t;\n\t2\t1\t0\t5\t;\n\t2\t3\t0\t7;\n",
        ),
        (
            "a.graphml",
            '<graphml><key id="w" for="edge" attr.name="weight"><default>5</default></key><graph>'
            '<edge source="a" target="b"/><edge source="b" target="c"><data key="w">7</data></edge>'
            "</graph></graphml>",
        ),
    ],
)
def test_a_weight_is_a_cost_only_on_request(read, name, text):
    assert costs(network := read(text, name)) == [-1, -1]
    assert "net.edge_cost_column=weight" in notes(network)
    assert costs(read(text, name, edge_cost_column="weight")) == [5, 7]


def test_matrices_in_memory_and_on_disk(tmp_path):
    matrix = sparse.csr_array([[0, 5, 0], [5, 0, 7], [0, 7, 0]])
    io.savemat(tmp_path / "a.mat", {"A": matrix})
    for network in (network_of(matrix, False), read_network(tmp_path / "a.mat")):
        assert network.edge_table(True).attributes["weight"].tolist() == [5, 7]


def test_the_arcs_of_a_road_map_fail_apart_only_if_directed(read):
    network = read("p sp 2 2\na 1 2 5\na 2 1 5\n", "a.gr")
    assert (names(network), names(network, True)) == ([("1", "2")], [("1", "2"), ("2", "1")])
    assert not any("Merged" in note for note in network.notes)


def test_labels_and_ids_of_other_formats(read):
    pajek = read('*Vertices 3\n*Edges\n1 2 5 c Red l "x y"\n2 3\n', "a.net")
    assert pajek.edge_table(False).labels == ["x y", ""]
    assert read("a pp b c\nd\na pd b\n", "a.sif").edge_table(False).labels == ["pp", "pp", "pd"]
    header = "#BioGRID Interaction ID\tBioGRID ID Interactor A\tBioGRID ID Interactor B\n"
    assert names(read(f"{header}103\t1\t2\n117\t2\t1\n", "a.txt")) == ["103", "117"]


def test_columns_by_number_and_rows_that_are_no_edges(read):
    network = read("1 2 3\n4 NA -1\n9\n2 4 5\n4 1 # last\n", "a.txt", edge_cost_column=3)
    assert (names(network), costs(network)) == ([("1", "2"), ("2", "4"), ("4", "1")], [3, 5, -1])
    chosen = {"edge_id_column": "code", "edge_label_column": 4, "edge_cost_column": "Length km"}
    network = read("from,to,code,road,length_km,cost\na,b,x1,High St,2,9\n", **chosen)
    assert (Elements(network, "edges", False).shown_at(0), costs(network)) == (
        "High St (a – b)",
        [2],
    )
    assert names(network) == ["x1"]


def test_edges_follow_their_nodes_into_layers(read):
    network = read("source,target,cost\na,d,1\nd,o,2\n", nodes="id,type\na,A\nd,D\no,O\n")
    assert (network.names, names(network)) == (["o", "d", "a"], [("a", "d"), ("d", "o")])


@pytest.mark.parametrize(
    ("reading", "without_ids", "with_ids"),
    [
        ("auto", [("a", "b", 0), ("a", "b", 1), ("b", "c", 0)], "wxyz"),
        ("keep", [("a", "b", 0), ("b", "a", 1), ("a", "b", 2), ("b", "c", 0)], "wxyz"),
        ("pair", [("a", "b", 0), ("a", "b", 1), ("b", "c", 0)], "wyz"),
        ("merge", [("a", "b"), ("b", "c")], "wz"),
    ],
)
def test_readings(read, reading, without_ids, with_ids):
    text = "source,target,id\na,b,w\nb,a,x\na,b,y\nb,c,z\n"
    for heading, expected in (("id", list(with_ids)), ("remark", without_ids)):
        network = read(text.replace("id", heading), parallel_edges=reading)
        assert names(network) == expected
        assert len(names(network, directed=True)) == (3 if reading == "merge" else 4)
        for directed in (False, True):
            once = network.edge_table(directed)
            twice = distinct_edges(once, directed, reading)
            np.testing.assert_equal(twice.ends, once.ends)
            assert (twice.ids, twice.keys, twice.notes) == (once.ids, once.keys, once.notes)
        assert (
            names(replace(network, listed_edges=network.edge_table(False), _derived={})) == expected
        )


def test_the_notes_tell_the_reading_and_its_setting(read):
    network = read("source,target,cost,name\na,b,2,\nb,a,3,Ring\nb,c,1,\n")
    assert (costs(network), network.edge_table(False).labels) == ([3, 1], ["Ring", ""])
    assert "parallel_edges=keep. The costs differ for 1 edge" in notes(network)
    untrue = set(network.notes) - set(notes_in_force(network.notes, *[False] * 3, edges_fail=True))
    assert sorted(note.split()[0] for note in untrue) == ["Ignored", "Merged"]
    assert "parallel_edges=pair" in notes(read("id,source,target\n1,a,b\n2,b,a\n"))
    assert "parallel_edges=merge" in notes(read("source,target\na,b\na,b\n"))
    assert names(read(",source,target\n0,a,b\n1,b,a\n")) == [("a", "b")]
    with pytest.raises(InputError, match="auto, keep, pair, merge"):
        read("a,b\n", parallel_edges="yes")


def test_ids_that_repeat_or_are_missing(read):
    assert names(read("source,target,id\na,b,x\nb,a,x\nb,c,y\n")) == ["x", "y"]
    for last, cause in (("x", "ids such as 'x' repeat"), ("", "some have no id")):
        network = read(f"source,target,id\na,b,x\nb,c,{last}\n")
        assert names(network) == [("a", "b"), ("b", "c")]
        assert cause in notes(network)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_keeps_its_names_and_order(kind):
    graph = kind()
    fields = {"id": "L1", "key": 5, "cost": 2, "model": lambda: 0}
    graph.add_edges_from([(3, 1, fields), (1, 3, {}), (1, 1, {}), (3, 1, {}), (2, (0, 1), {})])
    if graph.is_multigraph():
        graph.add_edge(2, 3, key=("bay", 1))
    network = pickle.loads(pickle.dumps(Network.from_networkx(graph)))
    assert names(network, graph.is_directed()) == [e for e in graph.edges if e[0] != e[1]]
    assert all(name in graph.edges for name in names(network))
    assert (network.edge_table(False).labels[0], costs(network)[0]) == ("L1", 2)
    assert network.to_networkx().number_of_edges() == network.edge_count


def test_igraph():
    graph = igraph.Graph([(0, 1), (1, 0), (1, 2)], edge_attrs={"cost": [1, None, 3]})
    network = network_of(graph, False)
    assert (names(network), costs(network)) == ([(0, 1, 0), (0, 1, 1), (1, 2, 0)], [1, -1, 3])


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("-2", "is negative"),
        ("dear", "not a finite"),
        ("inf", "not a finite"),
        ("1,234", "decimal"),
    ],
)
@pytest.mark.parametrize("rows", [1, 9000])
def test_a_bad_cost_matters_only_if_edges_fail(read, cell, message, rows):
    good = "".join(f"n{k};n{k + 1};1\n" for k in range(rows))
    network = read(f"source;target;cost\n{good}x;y;{cell}\n")
    with pytest.raises(InputError, match="'nx', which is not a node"):
        Problem(network, L=1, protected=["nx"])
    with pytest.raises(InputError, match=f"edges.csv, line {rows + 2}: .*{message}"):
        network.edge_table(False)


def test_other_faults_in_the_edges_cells(read):
    with pytest.raises(InputError, match=r"net\.edge_cost_column\. Did you mean 'length'"):
        read("source,target,length\na,b,1\n", edge_cost_column="lenght").edge_table(False)
    with pytest.raises(InputError, match=r"a\.gml, line 3: the edge cost '-1'"):
        read("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 cost -1 ] ]", "a.gml").edge_table(
            False
        )
    with pytest.raises(InputError, match=r"the graph, edge 2: the edge cost '\[1\]'"):
        Network.from_networkx(nx.Graph([(0, 1, {}), (1, 2, {"cost": [1]})])).edge_table(False)


def test_columns_of_yes_and_no(read):
    nodes = "id,type,plant,mark,open,town\na,A,Yes,,1,x\nb,P,no,x,0,York\nc,O,TRUE,,1,y\n"
    network = read("a,b\nb,c\n", nodes=nodes)
    assert (list(network.flags), list(network.attributes)) == (["plant", "town", "mark"], ["open"])
    with pytest.raises(InputError, match="node 'b' has neither"):
        source_nodes(network, "town")
    assert [network.names[node] for node in source_nodes(network, "plant")] == ["c", "a"]
    assert [network.names[node] for node in source_nodes(network, "mark")] == ["b"]


@pytest.mark.parametrize("heading", ["node", "Edge", "element"])
def test_an_order_in_a_table(tmp_path, heading):
    (tmp_path / "order.csv").write_text(f"step,{heading}\n1,\"('a', 'b')\"\n2,L7\n")
    assert read_order(tmp_path / "order.csv") == ["('a', 'b')", "L7"]
