"""Nodes get labels from files and node tables, and can be found by them."""

import io
import json

import igraph
import networkx as nx
import oracle
import pytest

from gpu_ipga import InputError, Network, Problem, load_result, read_network, score

BACKBONE = oracle.backbone()
LABELS = [label for _, label in BACKBONE.nodes(data="label")]
EDGES = "from,to\n1,2\n2,3\n"


def written(write, graph=BACKBONE):
    write(graph, file := io.BytesIO())
    return file.getvalue()


def gml():
    nodes = "".join(f'node [ id {k} label "{label}" ]\n' for k, label in enumerate(LABELS))
    edges = "".join(f"edge [ source {u} target {v} ]\n" for u, v in BACKBONE.edges)
    return f"graph [\n{nodes}{edges}]"


def cytoscape():
    nodes = [{"data": {"id": str(k), "name": label}} for k, label in enumerate(LABELS)]
    edges = [{"data": {"source": str(u), "target": str(v)}} for u, v in BACKBONE.edges]
    return json.dumps({"elements": {"nodes": nodes, "edges": edges}})


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.graphml", written(nx.write_graphml)),
        ("a.gexf", written(nx.write_gexf)),
        ("a.gml", gml()),
        ("a.cyjs", cytoscape()),
    ],
    ids=lambda value: value if len(value) < 10 else "",
)
def test_files_keep_their_ids_as_names_and_gain_labels(read, name, content):
    network = read(content, name)
    assert (network.names, network.labels) == (list(map(str, BACKBONE)), LABELS)


def test_other_libraries_graphs_have_labels():
    repeated = igraph.Graph([(0, 1), (1, 2)], vertex_attrs={"name": ["a", "b", "a"]})
    assert Problem(repeated).network.labels == ["a", "b", "a"]
    network = Network.from_networkx(BACKBONE)
    assert Network.from_networkx(network.to_networkx()).labels == LABELS
    assert network.to_pandas()["label"].tolist() == LABELS
    assert Network.from_networkx(nx.path_graph(2)).labels == ["0", "1"]


@pytest.mark.parametrize(
    ("table", "options", "labels"),
    [
        ("id,name\n1,Ash\n2,Elm\n3,Fir\n", {}, ["Ash", "Elm", "Fir"]),
        ("id,Label\n1,Ash\n2,\n3,None\n", {}, ["Ash", "2", "3"]),
        ("id,label,name\n1,1,Ash\n2,2,Elm\n3,3,Fir\n", {}, ["Ash", "Elm", "Fir"]),
        ("id,label,name\n1,x,Ash\n2,x,Elm\n3,y,Fir\n", {}, ["Ash", "Elm", "Fir"]),
        ("id,label\n1,0\n2,0\n3,0\n", {}, ["1", "2", "3"]),
        (
            "id,name,town\n1,a,Ash\n2,b,Elm\n3,c,Fir\n",
            {"label_column": "Town"},
            ["Ash", "Elm", "Fir"],
        ),
        ("1,Ash\n2,Elm\n3,Fir\n", {"label_column": 2}, ["Ash", "Elm", "Fir"]),
    ],
)
def test_a_node_table_gives_labels(read, table, options, labels):
    network = read(EDGES, nodes=table, **options)
    assert (network.names, network.labels, network.type_names) == (["1", "2", "3"], labels, ())


def test_labels_follow_their_nodes_into_layers(read):
    network = read(EDGES, nodes="id,name,type\n1,Ash,A\n2,Elm,D\n3,Fir,O\n")
    assert (network.names, network.labels) == (["3", "2", "1"], ["Fir", "Elm", "Ash"])


def test_a_label_column_that_no_node_has_is_refused(read):
    with pytest.raises(InputError, match=r"net\.label_column"):
        read(gml(), "a.gml", label_column="town")


def test_a_label_finds_its_node_unless_it_could_mean_another():
    network = Network.from_networkx(BACKBONE)
    assert network.indices_of(["Central Hub", "Springfield (id 6)", "5"]).tolist() == [0, 5, 6]
    with pytest.raises(InputError, match=r"label of 2 nodes.*'5', '6'"):
        network.index_of("Springfield")


@pytest.mark.parametrize("typed", ["Kings Cross", "st pancras", "Kings Cros", "KING'S CROSS"])
def test_a_part_of_a_label_gets_the_whole_offered(typed):
    with pytest.raises(InputError, match=r"Did you mean .King's Cross St\. Pancras"):
        Network.from_networkx(BACKBONE).index_of(typed)


def test_a_label_that_is_another_nodes_id_is_shown_with_its_own(read):
    network = read(EDGES, nodes="id,name\n1,2\n2,3\n3,4\n")
    shown = network.shown(network.names)
    assert shown == ["2 (id 1)", "3 (id 2)", "4"]
    assert list(map(network.index_of, shown)) == [0, 1, 2]


def test_a_node_table_may_speak_in_labels(read):
    rows = [f"{k if label == 'Springfield' else label},{k}\n" for k, label in enumerate(LABELS)]
    content, table = written(nx.write_graphml), "name,cost\n" + "".join(rows)
    assert read(content, "a.graphml", table).own_costs.tolist() == list(range(19))
    told_apart = table.replace("5,5", "Springfield (id 5),5").replace("6,6", "Springfield (id 6),6")
    for text, name in ((content, "a.graphml"), (gml(), "a.gml")):
        assert read(text, name, told_apart).own_costs.tolist() == list(range(19))
    with pytest.raises(InputError, match="line 7: 'Springfield' is the label of 2 nodes"):
        read(content, "a.graphml", table.replace("5,5", "Springfield,5"))
    with pytest.raises(InputError, match=r"'0' \(Central Hub\) is missing.*'Central hub'"):
        read(content, "a.graphml", table.replace("Hub", "hub"))


def test_a_saved_network_keeps_names_that_look_made_up_and_any_label(read, tmp_path):
    table = "id,kind\nn0,<b>&\nn1,7\nn2,=1+1\n"
    network = read("n0,n1\nn1,n2\n", nodes=table, label_column="kind")
    folder = score(Problem.plain(network), ["=1+1"]).save(tmp_path / "out")
    again = load_result(folder)
    assert (again.removed, again.network.labels) == (["n2"], ["<b>&", "7", "=1+1"])
    assert read_network(folder / "network.graphml").names == ["n0", "n1", "n2"]
    assert (folder / "nodes.csv").read_text().splitlines()[1].endswith(",'=1+1")


@pytest.mark.parametrize(
    ("types", "is_suggested"),
    [("mine plant shop", True), ("red green blue", False), ("#f00 #0f0 #00f", False)],
)
def test_links_are_suggested_for_stages_and_not_for_looks(types, is_suggested):
    graph = oracle.typed(nx.path_graph(3, nx.DiGraph), types.split())
    assert ("links=" in " ".join(Network.from_networkx(graph).notes)) == is_suggested


def test_links_are_not_suggested_for_communities():
    graph = nx.karate_club_graph()
    nx.set_node_attributes(graph, nx.get_node_attributes(graph, "club"), "type")
    assert "links=" not in " ".join(Network.from_networkx(graph).notes)
