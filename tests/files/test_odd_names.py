"""Names with control characters, spaces and escapes survive saving and reading."""

import csv

import networkx as nx
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from gpu_ipga import Network, Problem, load_result, read_network, score, score_order
from gpu_ipga.files.order_file import read_order
from gpu_ipga.support.storage import cell_text, write_csv

# JSON would join a high surrogate and a low one into one character, so here all are low.
PARTS = [*"\0\x01\t\n\r\x0b\x1a\x1b\x1c\x7f\x85\xa0\u2028\ufeff\uffff\udc80 '\",=-&<\\aé😀"]
texts = st.lists(st.sampled_from([*PARTS, "\\u0001", "\\x01", "NA"]), max_size=4).map("".join)
ODD = ["a\0", "\r", " b ", "\udc80", "\\u0000", "'\t", "\x1b[2J"]


def graph_of(names, label, kind):
    graph = nx.path_graph(names)
    nx.set_node_attributes(graph, {names[0]: f"<{label}>"}, "label")
    nx.set_node_attributes(graph, {names[0]: f"({kind})", names[1]: "other"}, "type")
    return graph


def facts(network):
    types = list(map(network.type_of, range(len(network))))
    return list(network.names), network.labels, types, network.neighbours.tolist()


@settings(max_examples=40)
@given(st.lists(texts, min_size=3, max_size=6, unique=True), texts, texts)
@example(ODD, "\x01\r", "\0")
@example(["a", "\\u0001", " c"], "\\u0002", "")
def test_names_labels_and_types_survive_saving(tmp_path_factory, names, label, kind):
    network = Network.from_networkx(graph_of(names, label, kind), own_types=True)
    result = score(Problem(network), names[:2], backend="numpy")
    folder = result.save(tmp_path_factory.mktemp("result"))
    loaded = load_result(folder)
    assert (loaded.removed, loaded.nodes) == (result.removed, result.nodes)
    assert facts(loaded.network) == facts(network)
    assert nx.is_isomorphic(nx.read_graphml(folder / "network.graphml"), nx.path_graph(len(names)))

    write_csv(folder / "order.csv", ("step", "node"), enumerate(names))
    order = read_order(folder / "order.csv")
    assert list(map(network.index_of, order)) == list(range(len(names)))


@given(st.lists(texts.filter(lambda text: "\udc80" not in text), min_size=1, max_size=4))
@example(["a\rb", "\r", "'\r"])
def test_a_row_of_a_table_stays_one_row(tmp_path_factory, cells):
    path = tmp_path_factory.mktemp("table") / "table.csv"
    write_csv(path, ["name"], [cells])
    with path.open(encoding="utf-8", newline="") as file:
        assert [list(map(cell_text, row)) for row in csv.reader(file)] == [["name"], cells]
    assert path.read_bytes().startswith(b"name\n")


def test_a_loaded_result_has_a_report_and_a_saved_order_is_scored_again(tmp_path):
    names = [*ODD, "\ud83d\ude00"]
    problem = Problem(graph_of(names, "\x01", "\0"))
    loaded = load_result(score(problem, names[::-2]).save(tmp_path))
    assert r"\x01" in loaded.report(tmp_path / "report.html").read_text(encoding="utf-8")
    folder = score_order(problem, names).save(tmp_path / "order")
    assert score_order(problem, folder / "order.csv").order == names


def test_escapes_are_undone_in_the_edges_of_a_large_file(tmp_path):
    graph = nx.path_graph([f"\0{k}" for k in range(3000)])
    score(Problem(graph), [], backend="numpy").save(tmp_path)
    assert list(read_network(tmp_path / "network.graphml").names) == list(graph)


@pytest.mark.parametrize("name", ["\\u0001", "\\x01"])
def test_other_files_keep_their_backslashes(tmp_path, name):
    nx.write_graphml(nx.path_graph([name, "b"]), tmp_path / "a.graphml")
    assert read_network(tmp_path / "a.graphml").names[0] == name


@pytest.mark.parametrize("mark", ",;\t")
def test_an_order_is_read_after_a_spreadsheet_has_saved_it(tmp_path, mark):
    text = "step,node\r\n1,a b\r\n,\r\n2,'=c\r\n \r\n".replace(",", mark)
    (tmp_path / "order.csv").write_bytes(text.encode("utf-8-sig"))
    assert read_order(tmp_path / "order.csv") == ["a b", "=c"]
