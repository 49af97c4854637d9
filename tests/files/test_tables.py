"""Edge lists, matrices and node tables, in the many ways that people save them."""

import csv
import gzip
import io

import networkx as nx
import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpu_ipga import InputError

NAMES = ["a b", "x#1", "#top", "NA", "null", "nan", "007", "7", "9" * 30, "1e5", "é", "名前", "Имя"]
NAMES += ["Smith, J", "semi;colon", 'say "hi"', "=1+1", "O", "True"]


def edges(network):
    return sorted("-".join(sorted(edge)) for edge in network.to_networkx().edges)


@st.composite
def savers(draw):
    """Draw a function that writes rows in one of the ways that people and programs do."""
    delimiter, ending = draw(st.sampled_from(",;\t")), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    case = draw(st.sampled_from([str.lower, str.upper, str.title]))
    title, gaps, padded, packed, unended, workbook = (draw(st.booleans()) for _ in range(6))

    def save(header, rows):
        rows = [list(map(case, header)), *rows]
        rows = [["Our network"], [""] * len(header)] * title + rows
        rows = [line for row in rows for line in [row] + [[""] * len(header)] * gaps]
        if workbook and packed:
            book, data = openpyxl.Workbook(), io.BytesIO()
            for row in rows:
                book.active.append([cell or None for cell in row])
            for cell in (cell for row in book.active for cell in row if cell.data_type == "f"):
                cell.data_type = "s"
            book.save(data)
            return data.getvalue()
        text = io.StringIO()
        writer = csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=quoting)
        for row in rows:
            cells = [c.replace(".", ",") if delimiter == ";" else c for c in row]
            writer.writerow([cell + " " * padded for cell in cells])
        data = text.getvalue().removesuffix(ending * unended).encode(encoding)
        return gzip.compress(data) if packed else data

    return save


@settings(max_examples=200)
@given(st.permutations(NAMES), st.integers(0, 999), savers(), savers())
@pytest.mark.slow
def test_tables_read_back_however_they_are_saved(read, names, seed, save_edges, save_nodes):
    graph = nx.relabel_nodes(nx.gnm_random_graph(9, 9, seed), dict(enumerate(names)))
    for k, node in enumerate(graph):
        graph.nodes[node].update(type="OPDA"[k % 4], cost=k + 0.5)
    edge_file = save_edges(["source", "target", "weight"], [[*edge, "1.5"] for edge in graph.edges])
    rows = [[v, data["type"].lower(), str(data["cost"])] for v, data in graph.nodes(data=True)]
    network = read(edge_file, nodes=save_nodes(["id", "type", "cost"], rows))
    assert nx.utils.graphs_equal(network.to_networkx(), graph)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("e.txt", "# note\nunit#1 unit#2\n% more\nunit#2 hub", ["hub-unit#2", "unit#1-unit#2"]),
        ("e.txt", "1 2 # why, and how\n2 3 # so, too\n", ["1-2", "2-3"]),
        ("e.txt", "#FromNodeId\tToNodeId\n1\t2\n#3\t4\n", ["1-2"]),
        ("e.txt", "#a #b\n#b c\n", ["#a-#b", "#b-c"]),
        ("e.txt", "a b {'weight': 1, 'x': 2}\nb c {'weight': 2, 'x': 1}\n", ["a-b", "b-c"]),
        ("e.txt", "a b 0,5\nb c 1,5\n", ["a-b", "b-c"]),
        ("e.txt", '"New York" Boston\nBoston Salem\n', ["Boston-New York", "Boston-Salem"]),
        ("e.txt", "Our small road network\n1 2\n2 3\n", ["1-2", "2-3"]),
        ("e.txt", "1 2\n2\t3\n3\t4\n", ["1-2", "2-3", "3-4"]),
        ("e.txt", "1 2\n2 3\n", ["1-2", "2-3"]),
        ("e.txt", "0 1 1\n1 2 1\n2 0 1\n", ["0-1", "0-2", "1-2"]),
        ("e.txt", "node1 node2\nnode2 node3\n", ["node1-node2", "node2-node3"]),
        ("e.txt", "start end\nend exit\n", ["end-exit", "end-start"]),
        ("e.TSV", "North Gate\tHall\nHall\tYard\n", ["Hall-North Gate", "Hall-Yard"]),
        ("e.csv", "Id,Type,Target,Source\n0,Directed,a,b\n", ["a-b"]),
        ("e.csv", ",from,to\n0,a,b\n1,b,c\n", ["a-b", "b-c"]),
        ("e.csv", '"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n', ["a-b", "b-c"]),
        ("e.csv", "node_1,node_2\n0,1\n", ["0-1"]),
        ("e.csv", "Buyer,Seller,Amount\na,b,3\n", ["a-b"]),
        ("e.csv", "sep=;\nsource;target\na,1;b\n", ["a,1-b"]),
        ("e.csv", "Sensor 1,Sensor 2\nSensor 2,Hub\n", ["Hub-Sensor 2", "Sensor 1-Sensor 2"]),
        ("e.csv", "source,target\nCafé,Zürich\n".encode("cp1252"), ["Café-Zürich"]),
        ("m.csv", ",a,b,c\na,0,1,0\nb,1,0,2\nc,0,2,0\n", ["a-b", "b-c"]),
        ("m.csv", "Name;c;b;a\na;;x;\nb;x;;\nc;;;\n", ["a-b", "b-c"]),
        ("m.csv", '"X1" "X2"\n"1" 0 0.5\n"2" 0 0\n', ["1-2"]),
        ("m.csv", ",0,1,2\n0,0,1,0\n1,1,0,0\n2,0,0,0\n", ["0-1"]),
        ("m.csv", "a,b,c\n0,1,0\n1,0,1\n0,1,0\n", ["a-b", "b-c"]),
        ("m.csv", "0,1,0\n1,0,1\n0,1,0\n", ["1-2", "2-3"]),
        ("m.txt", "0.0e+00 2.5e+00 0.0e+00\n2.5e+00 0.0e+00 0.0e+00\n0 0 0\n", ["1-2"]),
    ],
)
def test_each_quirk(read, name, text, expected):
    assert edges(read(text, name)) == expected


def test_own_columns_and_words(read):
    network = read(
        "when,supplier,buyer\n1,a,b\n",
        nodes="Price,Site,Role\n2,a,Sensor\n,b,hub\n1,alone,PUMP\n",
        source_column="supplier", target_column="3", id_column="site", type_column="role",
        cost_column="price", types={"O": "sensor", "P": "Hub", "A": "pump"},
    )  # fmt: skip
    assert dict(network.to_networkx().nodes(data=True)) == {
        "a": {"type": "O", "cost": 2},
        "b": {"type": "P"},
        "alone": {"type": "A", "cost": 1},
    }


def test_a_type_that_means_something_else_is_reported_or_can_be_ignored(read):
    network = read("source,target,Type\na,b,Directed\n", nodes="id,type\na,person\nb,firm\n")
    assert not network.typed
    assert any("'person'" in note for note in network.notes)
    assert "Ignored the edge columns 'Type'." in network.notes
    assert not read("a,b\n", nodes="id,type\na,A\nb,B\n", untyped=True).typed


def test_accents_match_however_they_are_composed(read):
    network = read("Cafe\u0301,b\n", nodes="id,type\nCaf\xe9,O\nb,P\n")
    assert (network.names, network.indices_of(["Caf\xe9"])) == (["Cafe\u0301", "b"], [0])


def test_settings_resolve_what_is_ambiguous(read):
    assert edges(read("Имя,Дом\n".encode("cp1251"), encoding="cp1251")) == ["Дом-Имя"]
    assert edges(read("Hunter,Prey\na,b\n", header=True)) == ["a-b"]
    assert "net.header=true" in read("Hunter,Prey\na,b\nb,c\nc,d\n").notes[0]
    for decimal, cost in (("comma", 1.234), ("point", 1234)):
        assert read("a;a\n", nodes="id;cost\na;1,234\n", decimal=decimal).own_costs[0] == cost


@pytest.mark.parametrize(
    ("text", "nodes", "message"),
    [
        ("", None, "edges.csv: the file is empty"),
        ("source,target\n", None, "no nodes"),
        ("source,target\na,b\nc", None, "edges.csv, line 3: .*truncated"),
        ("source,target,weight\na,b,1\nb,c", None, "line 3: .*truncated"),
        ('source,target\na,"b\n', None, "line 2: a quote"),
        ("source,target\na,Smith, J\n", None, "line 2: this row has 3 cells"),
        ("a b\nNew York Boston\nb c\n", None, "line 2: .*quotes"),
        ("1 2\n2 3 4 5\n3 1\n", None, "line 2: this row has 4 cells"),
        ("source,target\n,a\n,b\n", None, "no row has both ends"),
        ("a:b\nb:c\n", None, "net.delimiter"),
        ("Имя,Дом\n".encode("cp1251"), None, "line 1: .*net.encoding"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", None, "edges.csv"),
        (gzip.compress(b"a,b\n" * 99, mtime=0)[:-9], None, "truncated"),
        (",a,b,c\na,0,1,0\nb,1,0,1\n", None, "line 3: .*truncated"),
        ("a,b\n", "id,type\na,O\nb,Q\n", "nodes.csv, line 3: unknown type 'Q'"),
        ("a,b\n", "id,type\na,O\nb,\n", "nodes.csv, line 3: node 'b' has no type"),
        ("a,b\nb,c\n", "id,type\na,O\nb,P\n", "edges.csv, line 2: node 'c' is missing"),
        ("a,b\n", "id,cost\na,1\nb,-2\n", "nodes.csv, line 3: .*negative"),
        ("a,b\n", "id,cost\na,1\nb,lots\n", "line 3: .*not a finite number"),
        ("a,b\n", "id;cost\na;1,234\nb;2\n", "line 2: .*net.decimal"),
        ("a,b\n", "id,type\na,O\nb,P\na,D\n", "line 4: node 'a' is also on line 2"),
    ],
)
def test_errors_give_file_line_and_cause(read, text, nodes, message):
    with pytest.raises(InputError, match=message):
        read(text, nodes=nodes)


def test_a_workbook_gives_its_edge_and_node_sheets(read):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me"])
    for title, rows in (("Edges", [[1, 2.0]]), ("Nodes", [["Id", "Type"], [1, "O"], [2, "P"]])):
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data)
    assert dict(read(data.getvalue(), "n.xlsx").to_networkx().nodes(data="type")) == {
        "1": "O",
        "2": "P",
    }
    with pytest.raises(InputError, match=r"net\.sheet"):
        read(data.getvalue(), "n.xlsx", sheet="Other")
    with pytest.raises(InputError, match="max_bytes"):
        read(data.getvalue(), "n.xlsx", max_bytes=len(data.getvalue()))


@pytest.mark.parametrize("form", ["{} {}\n", "é{},é{}\n", '"{}";"{}";1\n'])
@pytest.mark.slow
def test_the_fast_way_for_large_files_gives_the_same_graph(read, form, monkeypatch):
    monkeypatch.setattr("gpu_ipga.network.draft._MANY_NODES", 50)
    pairs = np.random.default_rng(0).integers(20_000, size=(30_000, 2)).tolist()
    lines = [form.format(*pair) for pair in pairs]
    lines.insert(15_000, "\n# a comment\n")
    prefix = "é" * form.startswith("é")
    expected = nx.Graph((f"{prefix}{u}", f"{prefix}{v}") for u, v in pairs)
    expected.remove_edges_from(list(nx.selfloop_edges(expected)))
    assert nx.utils.graphs_equal(read("".join(lines), "e.txt").to_networkx(), expected)
