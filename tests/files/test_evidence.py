"""Which columns are the ends, and which names are one node."""

import re

import numpy as np
import pandas as pd
import pytest

from files.test_tables import edges
from gpu_ipga import InputError, read_network

TRIANGLE = ["a-b", "a-c", "b-c"]
NUMBERED = ["1-2", "1-3", "2-3"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0,1\na,b\nb,c\nc,a\n", TRIANGLE),
        ("0,1,2\n1,2,0.5\n2,3,1.5\n3,1,1.0\n", NUMBERED),
        ('"V1" "V2"\n"1" 1 2\n"2" 2 3\n"3" 3 1\n', NUMBERED),
        ('"buyer" "seller" "sum"\n"1" "a" "b" 4\n"2" "b" "c" 4\n"3" "c" "a" 5\n', TRIANGLE),
        ("name,from_bus,to_bus\nL0,1,2\nL1,2,3\nL2,3,1\n", NUMBERED),
        ("r,fbus,tbus\n0.1,1,2\n0.2,2,3\n0.3,3,1\n", NUMBERED),
        ("Score,Interactor A,Interactor B\n7,a,b\n8,b,c\n9,c,a\n", TRIANGLE),
        ("start_time,end_time,start_stop,end_stop\n1,2,a,b\n3,4,b,c\n5,6,c,a\n", TRIANGLE),
        ("7,a,b\n8,b,c\n9,c,a\n", TRIANGLE),
        ("a pp b\nb pp c\nc pp a\n", TRIANGLE),
        ("e 1 2\ne 2 3\ne 3 1\n", NUMBERED),
        ("3 3\n1 2\n2 3\n3 1\n", NUMBERED),
        ("3 3\n1 2 5\n2 3 5\n3 1 7\n", NUMBERED),
        ("a,b,c\nb,a,c\nc,a,b\n", TRIANGLE),
        ("5 4\n4 3\n3 2\n2 1\n1 0\n", ["0-1", "1-2", "2-3", "3-4", "4-5"]),
        ("hub 1 2\nhub 2 3\nhub 3 1\n", ["1-hub", "2-hub", "3-hub"]),
        ("id,parent,depth\n2,1,1\n3,2,2\n4,2,2\n", ["1-2", "2-3", "2-4"]),
        ("Room A,Room B\nRoom C,Room D\n", ["Room A-Room B", "Room C-Room D"]),
        ("source,target\n1,2.0\n2,3.0\n3,1.0\n", NUMBERED),
        ("from,to\n99999,1e+05\n100000,7\n", ["100000-7", "100000-99999"]),
        ("from,to\n1.1,1.10\n1.10,1.0\n1.0,1\n", ["1-1.0", "1.0-1.10", "1.1-1.10"]),
        ("from,to\n1,2\n2,NA\n3,NA\n", ["1-2"]),
        ('"from","to"\n"a","b"\nNA,"b"\n"c",NA\n', ["a-b"]),
        ("from,to\nZA,NA\nBW,NA\n", ["BW-NA", "NA-ZA"]),
        ("from,to\nNew York,b\nNew\xa0York,c\n", ["New York-b", "New York-c"]),
        ("from,to\nCaf\xe9,b\nCafe\u0301,c\n", ["Caf\xe9-b", "Caf\xe9-c"]),
    ],
)
def test_each_layout(read, text, expected):
    assert edges(read(text, "edges.txt")) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("mon,a,b\ntue,b,c\nmon,c,a\n", TRIANGLE),
        ("1,ann,x\n2,bob,x\n3,ann,y\n", ["ann-x", "ann-y", "bob-x"]),
        ("9 3\n1 2\n2 3\n3 1\n", NUMBERED),
        ("1 2 3\n2 3\n3 4 1\n", ["1-2", "1-3", "2-3", "3-4"]),
    ],
)
def test_a_refusal_gives_the_setting_for_each_reading(read, text, expected):
    with pytest.raises(InputError) as refusal:
        read(text, "edges.txt")
    readings = []
    for remedy in re.findall(r"(?:net\.\w+=\w+ ?)+", str(refusal.value)):
        given = dict(re.findall(r"net\.(\w+)=(\w+)", remedy))
        given = {key: {"true": True, "false": False}.get(word, word) for key, word in given.items()}
        readings.append(edges(read(text, "edges.txt", **given)))
    assert len(readings) == 2 and readings.count(expected) == 1


def test_notes_say_what_was_used(read):
    notes = " ".join(read("km,from_bus,to_bus\n1,Oslo,OSLO\n").notes)
    assert "a table, with the ends in columns 'from_bus' and 'to_bus'" in notes
    assert "letter case, such as 'Oslo' and 'OSLO'" in notes


def test_the_node_table_or_a_setting_says_whether_na_is_a_node(read):
    text = "from,to\nann,NA\nann,bob\n"
    assert edges(read(text)) == edges(read(text, nodes="id\nann\nbob\n")) == ["ann-bob"]
    kept = read(text, nodes="id,cost\nann,NA\nbob,NaN\nNA,2\n")
    assert edges(kept) == edges(read(text, missing=[])) == ["NA-ann", "ann-bob"]
    assert dict(kept.to_networkx().nodes(data="cost")) == {"ann": None, "NA": 2, "bob": None}


@pytest.mark.parametrize(
    "nodes",
    [
        "id,name,cost\nx,1.0,5\ny,0.0,7\n",
        ",id,cost\n0,1,5\n1,0,7\n",
        "# index, id, cost\n0,1,7\n1,0,5\n",
        "city,code,cost\nx,1,5\ny,0,7\n",
    ],
)
def test_a_node_table_joins_on_the_column_that_the_edges_use(read, nodes):
    graph = read("from,to\n0,1\n", nodes=nodes).to_networkx()
    assert dict(graph.nodes(data="cost")) == {"0": 7, "1": 5}


def test_an_ambiguous_join_is_refused(read):
    with pytest.raises(InputError, match=r"net\.id_column=id or net\.id_column=name"):
        read("from,to\n0,1\n", nodes="id,name,cost\n0,1,5\n1,0,7\n")


LAYERED = ["1-2", "1-3", "1-4", "2-3", "3-4", "4-5"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("node1,node2,start,end\na,b,1,5\nb,c,1,5\nc,a,2,5\n", TRIANGLE),
        ("who,whom,from,to\na,b,1990,1995\nb,c,1990,1995\nc,a,1991,1995\n", TRIANGLE),
        ("tf,target,source\na,b,KEGG\nb,c,KEGG\nc,a,KEGG\n", TRIANGLE),
        ("1 1 2 1\n1 2 3 1\n1 3 4 1\n2 4 1 1\n2 1 3 1\n2 4 5 1\n", LAYERED),
        ("20 1 2\n20 2 3\n40 3 4\n40 4 1\n60 1 3\n60 4 5\n", LAYERED),
        ("1 1 2 1 9\n2 1 3 1 9\n3 1 4 1 9\n4 2 1 2 9\n1 2 3 2 9\n4 2 5 2 9\n", LAYERED),
    ],
)
def test_a_period_a_provenance_a_layer_or_a_time_is_never_taken_for_an_end(read, text, expected):
    with pytest.raises(InputError, match="unclear which columns") as refusal:
        read(text, "edges.txt")
    remedies = re.findall(r"source_column=(\w+) net.target_column=(\w+)", str(refusal.value))
    readings = [read(text, "edges.txt", source_column=s, target_column=t) for s, t in remedies]
    assert expected in map(edges, readings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("SUID,interaction,name\n101,pp,a (pp) b\n102,pp,b (pp) c\n103,pp,c (pp) d\n", "column"),
        ("trip,arrival_time,gate,delay\nT1,08:00,A,1\nT1,08:05,B,2\n", "'arrival_time'"),
        ('node,neighbours\n0,"[1, 2]"\n1,[0]\n2,[0]\n', "explode"),
        ("".join(f"{a},{b},{int(a < b)}\n" for a in "wxyz" for b in "wxyz"), "every pair"),
        ("0 1 2 3 4\n1 2 3 4 5\n", "transposed"),
        (">>sparse6<<:An\n", "networkx"),
        ('{"source":"a","target":"b"}\n{"source":"b","target":"c"}\n', "JSON Lines"),
    ],
)
def test_a_table_whose_rows_are_no_edges_is_refused(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text, "edges.txt")


def test_two_long_rows_of_dotted_names_are_not_taken_for_numbers(read):
    rows = "1.0.1 1.0.2 1.0.3 1.0.4 1.0.5\n1.0.2 1.0.1 1.0.3 1.0.4 1.0.6\n"
    assert edges(read(rows, "edges.txt")) == ["1.0.1-1.0.2"]


def test_other_ways_to_write_a_network(read, tmp_path):
    assert edges(read(",a,b,c\na,0,5,inf\nb,5,0,2\nc,inf,2,0\n")) == ["a-b", "b-c"]
    assert edges(read("7,1,2\n7,2,3\n7,3,1\n", source_column=2, target_column=3)) == NUMBERED
    np.savetxt(tmp_path / "ring.txt", [np.arange(12), np.arange(1, 13) % 12])
    assert read_network(tmp_path / "ring.txt").degrees.tolist() == [2] * 12
    frame = pd.DataFrame({"source": [*"aab"], "target": [*"bcc"], "km": 1})
    frame.set_index(["source", "target"]).to_excel(tmp_path / "merged.xlsx")
    assert edges(read_network(tmp_path / "merged.xlsx")) == TRIANGLE


@pytest.mark.parametrize(
    ("nodes", "names"),
    [
        ("station,line\na,red\nb,red\n", "ab"),
        ("stop_name,stop_id,stop_lat\nAlpha,a,51.5\nBeta,b,51.6\n", "ab"),
        ("z,red\na,red\nb,blue\n", "abz"),
    ],
)
def test_a_node_tables_unknown_header_is_no_node(read, nodes, names):
    assert sorted(read("from,to\na,b\n", nodes=nodes).names) == list(names)
