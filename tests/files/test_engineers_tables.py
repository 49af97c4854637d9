"""Edges out of service, totals and footnotes, odd ends, and tables that are no edge lists."""

import json
import math

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from files.sample import NAMES, PLACES, RINGS, as_pairs, is_sample, pairs, said, text, workbook
from gpu_ipga import InputError, Network, Problem

TIE = ("Fir", "Gorse")


def with_status(heading, working, out, ends=("from", "to")):
    return [(*ends, heading), *((*edge, working) for edge in RINGS), (*TIE, out)]


@pytest.mark.parametrize(
    "rows",
    [
        with_status("in_service", True, False),
        with_status("In Service", "", "no"),
        with_status("BR_STATUS", 1.0, 0.0),
        with_status("status", "IN SERVICE", "NOT IN SERVICE"),
        with_status("LifecycleStatus", "Active", "Abandoned"),
        with_status("under_construction", "f", "t"),
        with_status("status", "Open", "Closed"),
        with_status("status", "closed", "open"),
        with_status("status", "active", "closed"),
        with_status("closed", True, False, ("from_bus", "to_bus")),
        with_status("closed", False, True),
        with_status("status", "closed", "open", ("route_from_bus", "route_to_bus")),
        with_status("ST", 1, 0, ("SUB_1", "SUB_2")),
        with_status("status", "N.C.", "N.O."),
        with_status("status", "Open", "Closed", ("from_bus_stop", "to_bus_stop")),
        with_status("initial_st", "Active", "Abandoned in place"),
    ],
    ids=lambda rows: str(rows[0][2:] + rows[-1][2:]),
)
def test_edges_out_of_service_are_left_out_of_files_frames_and_graphs(read, rows):
    frame = pd.DataFrame(rows[1:], columns=rows[0])
    networks = [read(text(*rows)), read(frame.to_json(orient="records"), "e.json")]
    networks.append(Problem.plain(frame).network)
    networks.append(Network.from_networkx(nx.from_pandas_edgelist(frame, *rows[0][:2], True)))
    for network in networks:
        assert is_sample(network)
        assert len(network.edge_table(False)) == len(RINGS)
        assert "Left out 1 edge as out of service" in said(network)
    assert frozenset(TIE) in pairs(read(text(*rows), out_of_service=[]))


def test_a_status_that_is_unclear_is_kept_or_asked_about(read):
    rows = text(*with_status("Zustand", "A", "P"))
    assert is_sample(read(rows, status_column="Zustand", out_of_service=["P"]))
    assert "whatever their 'status' ('A', 'P')" in said(read(rows.replace("Zustand", "status")))
    assert read(text(*with_status("status", 0, 0))).edge_count == 9
    assert read(text(*with_status("state", "IN", "NO"))).edge_count == 9
    with pytest.raises(InputError, match=r"net\.out_of_service=\[open\] for switches"):
        read("from,to,status\na,b,open\nb,c,closed\n")


def test_the_other_cells_stay_with_their_edges_when_some_are_left_out(read):
    rows = "id,from,to,cost,status\nA,a,b,1,off\nB,-,c,2,on\nC,b,c,3,on\nD,c,d,4,off\nE,d,e,5,on\n"
    edges = read(rows).edge_table(False)
    assert (list(edges.ids), edges.own_costs.tolist()) == (["C", "E"], [3, 5])


@pytest.mark.parametrize(
    ("above", "below"),
    [
        ([("-", "-", "km")], []),
        ([("", "", "km"), ("text", "text", "float")], []),
        ([], [("Total", "", 16)]),
        ([], [(), ("TOTAL:", 8, 16), ("Source: survey of 2020", " revised", " twice", " over")]),
        (
            [],
            [("", "", 16), ("* lengths are rounded",), ("All figures are as of the end of March",)],
        ),
        ([], [("(8 rows)",)]),
    ],
)
def test_units_totals_and_footnotes_are_no_edges(read, above, below):
    rows = [("From", "To", "Length"), *above, *((*edge, 2) for edge in RINGS), *below]
    for network in (read(text(*rows)), read(workbook(Sheet1=rows), "e.xlsx")):
        assert is_sample(network)
        assert "Skipped" in said(network)


@pytest.mark.parametrize(
    "extra",
    [
        ("Total", "", 36),
        ("Grand Total", "", 35),
        ("Everything", "", 36),
        ("", "", 36),
        ("Note: in EUR",),
    ],
)
@pytest.mark.parametrize("place", [1, 9])
def test_units_totals_and_footnotes_are_no_nodes(read, extra, place):
    rows = [("id", "type", "cost"), *((name, "site", k) for k, name in enumerate(NAMES, 1))]
    rows.insert(9 if extra[0] in ("Everything", "") else place, extra)
    network = read(text(*RINGS), nodes=text(rows[0], ("", "", "EUR"), *rows[1:]))
    assert (is_sample(network), network.own_costs.sum()) == (True, 36)
    assert "Skipped 2 rows" in said(network)


def test_nodes_with_such_names_stay(read):
    assert pairs(read("from,to\nShell,BP\nTotal,Shell\n")) == as_pairs(
        [("Shell", "BP"), ("Total", "Shell")]
    )
    nodes = "id,type,cost\nShell,firm,1\nTotal,firm,1\nTotal Refinery,plant,2\n"
    assert len(read("Total,Shell\n", nodes=nodes)) == 3


def test_a_matrix_loses_its_row_and_column_of_totals(read):
    assert pairs(
        read(",a,b,c,Total\na,0,1,0,1\nb,1,0,1,2\nc,0,1,0,1\nTotal,1,2,1,4\n")
    ) == as_pairs(["ab", "bc"])


@pytest.mark.parametrize(
    "mark", ["UNKNOWN", "Not Available", "-", "?", "-1", "-9999", "NaN", "NULL", "nan"]
)
def test_a_placeholder_joins_nothing(read, mark):
    rows = [*RINGS, (mark, "Alder"), ("Hazel", mark)]
    assert is_sample(read(text(("from", "to"), *rows)))
    assert is_sample(Problem.plain(pd.DataFrame(rows, columns=["from", "to"])).network)
    assert len(read(text(*rows), missing=[], header=False)) == 9


def test_a_number_that_stands_out_gets_a_note(read):
    assert "net.missing=[0]" in said(read("1001,1002\n0,1002\n1003,0\n"))
    assert "net.missing" not in said(read("1,2\n0,2\n3,0\n"))


def test_placeholders_among_their_like_are_nodes(read):
    assert len(read("-2,-1\n-1,0\n0,1\n")) == 4
    assert len(read("the,unknown\nunknown,soldier\n")) == 3
    assert len(read("a,-\n-,+\n+,b\n")) == 4


@pytest.mark.parametrize(
    "others", [["007", "1e5", "1.50"], ["True", "a b", "=1+1"], ["x", "y", "z"]]
)
def test_marks_of_missing_values_among_odd_names_are_nodes(read, others):
    names = ["NA", "null", "nan", *others]
    ring = list(zip(names, [*names[1:], names[0]], strict=True))
    assert pairs(read(text(("source", "target"), *ring))) == as_pairs(ring)


def test_networkx_gets_notes_on_its_odd_nodes():
    network = Network.from_networkx(nx.Graph([(1, 2), ("2", 3), (3, math.nan), (math.nan, 1)]))
    assert (len(network), network.edge_count) == (4, 2)
    assert "a number or a text, such as 2 and '2'" in said(network)
    assert "Took nan as a missing end" in said(network)


@pytest.mark.parametrize("index", [["id"], ["year", "row"]])
def test_a_named_index_leaves_a_frames_two_columns_as_its_ends(index):
    frame = pd.DataFrame(RINGS, columns=["hunter", "prey"]).assign(**dict.fromkeys(index, range(8)))
    assert is_sample(Problem.plain(frame.set_index(index)).network)


def test_leading_zeros(read):
    assert pairs(read("from,to\n001,2\n002,3\n")) == as_pairs([("001", "002"), ("002", "3")])
    assert len(read("from,to\n001,2\n002,3\n", leading_zeros="keep")) == 4
    assert "differ only in leading zeros" in said(read("0,1\n1,01\n01,00\n", header=False))
    assert len(read("7,1\n1,007\n007,2\n", leading_zeros="ignore")) == 3


def test_a_blank_first_end(read):
    pivot = "from,to\na,b\n,c\n,d\nb,c\n,e\n"
    assert pairs(read(pivot)) == as_pairs(["ab", "ac", "ad", "bc", "be"])
    assert read(pivot, fill_down=False).edge_count == 2
    assert read("from,to\na,b\na,c\n,d\nb,c\n").edge_count == 3
    assert read("parent,child\na,b\n,a\nb,c\n").edge_count == 2
    with pytest.raises(InputError, match=r"net\.fill_down=true"):
        read("from,to,km\na,b,1\n,c,1\nb,c,1\n")


def test_kilometre_posts_are_no_ends(read):
    rows = [(f"R{k // 3}", k % 3 * 2.5, k % 3 * 2.5 + 2.5, *edge) for k, edge in enumerate(RINGS)]
    header = ("road", "from", "to", "node_a", "node_b")
    assert is_sample(read(text(header, *rows)))
    for headings in (header[:3], ("road", "from_km", "to_km")):
        with pytest.raises(InputError, match="distances along a line"):
            read(text(headings, *(row[:3] for row in rows)))
    with pytest.raises(InputError, match="unclear"):
        Problem.plain(pd.DataFrame(rows, columns=header))


def test_stops_in_order(read):
    lines = {"Amber": "ABCA", "Teal": "CDEFD", "Plum": "GH", "Grey": "BA"}
    name = {name[0]: name for name in NAMES}
    rows = [(line, name[stop], k) for line, stops in lines.items() for k, stop in enumerate(stops)]
    network = read(text(("line", "station", "order"), *reversed(rows)))
    assert is_sample(network)
    assert "Amber, Grey" in network.edge_table(False).labels
    unordered = text(("line", "station"), *(row[:2] for row in rows))
    with pytest.raises(InputError, match=r"net\.format=stops"):
        read(unordered)
    assert is_sample(read(unordered, format="stops"))


@pytest.mark.parametrize(
    "rows",
    [
        [("id", "type", "customers"), *((name, "shop", 7) for name in NAMES)],
        [("id", "name", "lat", "lon"), *((k, name, *PLACES[name]) for k, name in enumerate(NAMES))],
        [("substation", "region", "kv"), *((name, name < "E", 11) for name in NAMES)],
        [("pipe_id", "material", "diameter"), *((k, "PVC", 90 + k % 2) for k in range(8))],
        [("bus", "cost"), *((k, k % 3 + 1) for k in range(1, 9))],
        [("Werk", "Leiter", "x", "y"), *((name, name[::-1], *PLACES[name]) for name in NAMES)],
        [(k, *place) for k, place in enumerate(PLACES.values())],
        [("lat", "lon"), *PLACES.values()],
        [(x + k / 100, y) for k, (x, y) in enumerate(PLACES.values())],
    ],
    ids=lambda rows: str(rows[0]),
)
def test_a_node_table_alone_is_refused(read, rows):
    with pytest.raises(InputError, match=r"node table.*net\.nodes"):
        read(text(*rows))


@pytest.mark.parametrize(
    "second", ["\nhv_bus,lv_bus,mva,km\nx,y,1,2\n", "a,1000.5,2000.25\nb,1001.5,2000.5\n"]
)
def test_a_second_table_below_the_first_is_refused(read, second):
    with pytest.raises(InputError, match="a second table"):
        read("id,from,to,km\n1,a,b,2\n2,b,c,2\n" + second)


def test_an_empty_first_column(read):
    nodes = text(("", "id", "cost"), *(("", name, "n/a") for name in NAMES[1:]), ("", "Alder", 3))
    for header in ([("", "from", "to")], []):
        network = read(text(*header, *(("", *edge) for edge in RINGS)), nodes=nodes)
        assert (is_sample(network), network.own_costs[0]) == (True, 3)
        assert all(map(math.isnan, network.own_costs[1:]))


def test_json_keyed_by_id_and_with_other_keys(read):
    keyed = {f"e{k}": {"from": u, "to": v} for k, (u, v) in enumerate(RINGS)}
    links = [{"id": f"e{k}", "start_node": u, "end_node": v} for k, (u, v) in enumerate(RINGS)]
    nodes = [{"id": name} for name in NAMES]
    for content in (keyed, {"edges": keyed}, {"nodes": nodes, "links": links}):
        network = read(json.dumps(content), "g.json")
        assert (is_sample(network), list(network.edge_table(False).ids)) == (True, list(keyed))


def test_dimacs_counted_from_0(read):
    assert read("p edge 4 2\ne 0 1\ne 1 2\n", "g.txt").names == ["0", "1", "2", "3"]
    assert read("p sp 3 1\na 1 2 0\n", "g.txt").names == ["1", "2", "3"]
    with pytest.raises(InputError, match="from 0 to 2"):
        read("p edge 3 2\ne 0 1\ne 2 3\n", "g.txt")


@given(
    st.lists(st.tuples(st.sampled_from(NAMES), st.sampled_from(NAMES), st.booleans()), min_size=3)
)
def test_exactly_the_working_edges_remain(tmp_path_factory, rows):
    rows = [*rows, ("Alder", "Birch", True)]
    frame = pd.DataFrame(rows, columns=["from_bus", "to_bus", "in_service"])
    working = [row for row in rows if row[2] and row[0] != row[1]]
    assert pairs(Problem.plain(frame).network) == as_pairs(working)
