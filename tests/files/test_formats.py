"""Graph and matrix formats read back as they were written, and faulty files are refused."""

import bz2
import gzip
import json

import networkx as nx
import numpy as np
import oracle
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from gpu_ipga import InputError, generate_network, read_network, score
from gpu_ipga.problem import Problem

NAMED = {
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "gml": nx.write_gml,
    "net": nx.write_pajek,
    "json": lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph))),
}
MATRICES = {
    "dense.mat": lambda matrix, path: scipy.io.savemat(path, {"W": matrix.toarray(), "n": 3}),
    "sparse.mat": lambda matrix, path: scipy.io.savemat(path, {"net": matrix}, do_compression=True),
    "nested.mat": lambda matrix, path: scipy.io.savemat(path, {"Problem": {"A": matrix}}),
    "sparse.npz": lambda matrix, path: sparse.save_npz(path, matrix),
    "dense.npz": lambda matrix, path: np.savez(path, matrix.toarray()),
    "sparse.mtx": lambda matrix, path: scipy.io.mmwrite(path, matrix),
    "dense.mtx": lambda matrix, path: scipy.io.mmwrite(path, matrix.toarray()),
    "dense.csv": lambda matrix, path: np.savetxt(path, matrix.toarray(), delimiter=","),
}


def read(folder, name, text, **options):
    (folder / name).write_text(text, encoding="utf-8")
    return read_network(folder / name, **options)


@pytest.mark.parametrize("suffix", NAMED)
@settings(max_examples=15)
@given(oracle.graphs(12), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]), st.booleans())
def test_what_networkx_writes_reads_back(tmp_path, suffix, graph, encoding, packed):
    graph = nx.relabel_nodes(graph, dict(enumerate(["a b", "é名", "NA", "x&<y>", "007"])))
    graph, path = nx.relabel_nodes(graph, str), tmp_path / f"graph.{suffix.upper()}"
    NAMED[suffix](graph.copy(), path)
    data = path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding)
    path.write_bytes(gzip.compress(data) if packed else data)
    assert nx.utils.graphs_equal(read_network(path).to_networkx(), graph)


@pytest.mark.parametrize("name", MATRICES)
def test_matrices_read_back(tmp_path, name):
    graph = nx.gnm_random_graph(12, 9, seed=0)
    MATRICES[name](nx.to_scipy_sparse_array(graph, dtype=float) * 2.5, tmp_path / name)
    network, first = read_network(tmp_path / name), 0 if name.endswith("npz") else 1
    assert nx.utils.graphs_equal(
        network.to_networkx(), nx.relabel_nodes(graph, lambda v: str(v + first))
    )
    assert not any("Merged" in note for note in network.notes)


def test_our_own_large_graphml_reads_back(tmp_path):
    network = generate_network(scale=20)
    score(Problem(network), []).save(tmp_path)
    again = read_network(tmp_path / "network.graphml")
    assert nx.utils.graphs_equal(again.to_networkx(), network.to_networkx())


def test_edges_inside_a_long_comment_are_no_edges(tmp_path):
    hidden = '<edge source="a" target="b"/>\n' * 20_000
    text = f'<graphml><graph><node id="a"/><node id="b"/><!--\n{hidden}--></graph></graphml>'
    assert read(tmp_path, "g.graphml", text).edge_count == 0


@pytest.mark.parametrize(
    ("name", "text", "nodes", "edges"),
    [
        ("g.gml", "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ]\n"
         "edge [ source 2 target 1 graphics [ source 9 ] ] ]", "1 2", 1),
        ("g.gml", 'Creator "x"\ngraph\n[ node [ id 1 label "a" ] node [ id 2 label "a" ] ]',
         "1 2", 0),
        ("g.net", '*vertices 4\n1 "a"\n2 b\n*Edgeslist\n1 2 3\n', "a b 3 4", 2),
        ("g.net", "*Network x\n*Vertices 2\n*Matrix\n0 1\n1 0\n", "1 2", 1),
        ("g.net", "a b\nb c\n", "a b c", 2),
        ("g.mtx", "3 3 1\n2 1\n", "1 2 3", 1),
        ("g.mtx", "%MatrixMarket matrix coordinate real general\n%3 3 2\n2 1 1\n3 1 0\n",
         "1 2 3", 1),
        ("g.mtx", "%%MatrixMarket matrix coordinate pattern general\n1 2 1\n1 1\n", "L1 R1 R2", 1),
        ("out.g", "% bip unweighted\n% 2 1 2\n1 1\n1 2\n", "L1 R1 R2", 2),
        ("out.g", "% asym positive\n% 1 3 3\n1 2 5 1100\n", "1 2 3", 1),
        ("g.json", '{"nodes": [{"name": "a"}, {"name": "b"}],'
         '"links": [{"source": 0, "target": 1}]}',
         "a b", 1),
        ("g.json", '{"nodes": [{"id": 1}, {"id": 0}, {"id": 1.10}],'
         '"edges": [{"from": 1, "to": 0}]}',
         "1 0 1.10", 1),
        ("g.json", '{"elements": {"nodes": [{"data": {"id": "a"}}], "edges": []}}', "a", 0),
        ("g.xml", '<graphml><key id="k" for="node" attr.name="name"/><graph><node id="n0">'
         '<data key="k">Ann</data></node></graph></graphml>', "Ann", 0),
        ("g.graphml", '<graphml><graph><node id="a"><graph><node id="b"/></graph></node>'
         '<edge source="a" target="b"/></graph></graphml>', "a b", 1),
    ],
)  # fmt: skip
def test_each_quirk(tmp_path, name, text, nodes, edges):
    network = read(tmp_path, name, text)
    assert (network.names, network.edge_count) == (nodes.split(), edges)


def test_a_keys_default_gives_the_type_and_an_edges_type_does_not(tmp_path):
    text = (
        '<graphml><key id="t" for="node" attr.name="Type"><default>O</default></key>'
        '<key id="t" for="edge" attr.name="type"><default>A</default></key><graph><node id="a"/>'
        '<node id="b"><data key="t">p</data></node><edge source="a" target="b">'
        '<data key="t">D</data></edge></graph></graphml>'
    )
    assert dict(read(tmp_path, "g.graphml", text).to_networkx().nodes(data="type")) == {
        "a": "O",
        "b": "P",
    }


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("g.graphml", '<graphml>\n<graph>\n<node id="a"', "line 3: .*truncated"),
        ("g.graphml", '<!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>', "entity 'a'"),
        ("g.graphml", "<graphml>" + "<a>" * 500, "max_depth"),
        ("g.graphml", '<graphml><graph>\n<edge source="a"/>', "line 2: .*'target'"),
        ("g.json", '{"nodes": [\n{"id"', "line 2: .*truncated"),
        ("g.json", "[" * 100_000, "max_depth"),
        ("g.json", '{"nodes": [{}], "links": [{"source": 0, "target": 4}]}', "position 4"),
        ("g.gml", "graph [\nnode [ id 1", "line 2: .*truncated"),
        ("g.gml", "graph [" + " a [" * 500, "max_depth"),
        ("g.net", "*Vertices 99999999999\n", "line 1: .*max_nodes"),
        ("g.net", "*Vertices 2\n*Edges\n1 3\n", "line 3: '3' is not a node's number"),
        ("g.mtx", "99999999999 99999999999 1\n1 2\n", "max_nodes"),
        ("g.mtx", "3 3 2\n1 2\n", "truncated"),
        ("g.mtx", "3 3 2\n1 2\n0 1\n", "line 3: .*outside"),
        ("out.g", "% sym x\n% 5 3 3\n1 2\n", "5 edges are declared"),
        ("g.mat", "not a matrix", "damaged"),
    ],
)
def test_errors_give_line_and_cause(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, name, text)


def test_nothing_is_unpickled(tmp_path):
    np.savez(tmp_path / "g.npz", np.array([{"a": 1}], object))
    with pytest.raises(InputError, match="pickled"):
        read_network(tmp_path / "g.npz")


def test_the_size_limit_counts_unpacked_bytes(tmp_path):
    (tmp_path / "g.txt.gz").write_bytes(gzip.compress(b"1 2\n" * 10**5))
    scipy.io.savemat(tmp_path / "g.mat", {"A": np.zeros((200, 200))}, do_compression=True)
    for name in ("g.txt.gz", "g.mat"):
        with pytest.raises(InputError, match="max_bytes"):
            read_network(tmp_path / name, max_bytes=10**5)


def test_a_choice_of_matrices_is_the_users(tmp_path):
    scipy.io.savemat(tmp_path / "g.mat", {"x": np.eye(2), "y": np.eye(3)})
    with pytest.raises(InputError, match=r"net\.variable"):
        read_network(tmp_path / "g.mat")
    assert len(read_network(tmp_path / "g.mat", variable="y")) == 3


@pytest.mark.parametrize("name", [*(f"g.{suffix}" for suffix in NAMED), *MATRICES])
def test_a_file_cut_anywhere_is_read_or_refused_but_never_crashes(tmp_path, name):
    graph, path = nx.path_graph(6), tmp_path / name
    if name in MATRICES:
        MATRICES[name](nx.to_scipy_sparse_array(graph, dtype=float), path)
    else:
        NAMED[name[2:]](graph, path)
    data, refused = path.read_bytes(), 0
    for size in range(0, len(data), 3):
        path.write_bytes(data[:size])
        try:
            read_network(path)
        except InputError:
            refused += 1
    assert refused > len(data) / 6


@pytest.mark.parametrize("level", [1, 9])
def test_bzip2_of_any_level_is_unpacked(tmp_path, level):
    (path := tmp_path / "edges.txt.bz2").write_bytes(bz2.compress(b"a b\nb c\n", level))
    assert read_network(path).edge_count == 2
