"""EPANET, MATPOWER, PyPSA, GTFS and three programs' exports, both whole and corrupted."""

import io
import json
import re
import shlex

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from files.sample import NAMES, RINGS, archive, as_pairs, folder, is_sample, pairs, said, text
from files.test_gis import PATHS, collection, feature, flat, write_layer
from gpu_ipga import InputError, Problem, read_network, score

TOWN = """[TITLE]
A lake feeds a loop, and a pump lifts water to a hill.
[JUNCTIONS]
;ID  Elev  Demand  Pattern
 A   10    1.5
 B   10    1       day
 C   10    9
 Hill 40   0.25
[RESERVOIRS]
 Lake 60
[TANKS]
 Tower 50 1 0 2 10 0
[PIPES]
 1 Lake A 300 150 110 0 Open ;the main
 2 A B 300 150 110
 3 A B 300 150 110 0 Open
 4 B C 300 150 110 0 CV
 5 C A 300 150 110 0 Closed
 6 Hill Tower 300 150 110 0 Closed
[PUMPS]
 P C Hill POWER 20
[VALVES]
 V A Hill 100 TCV 5 0
[DEMANDS]
 C 2
 C 0.5
[STATUS]
 V Closed
[PATTERNS]
 day 1 3
 day 5
[CONTROLS]
 LINK 6 OPEN AT TIME 2
[OPTIONS]
 Units LPS
[COORDINATES]
 Lake 0 0
 A 10 0
[VERTICES]
 1 5 5
[END]
"""
CASE = """%% A feeder, in kW
function mpc = feeder
mpc.version = '2';
mpc.baseMVA = 10;
mpc.bus = [ %% loads are in kW
\t1\t3\t0\t0\t0\t0\t1\t1\t0\t12.66\t1\t1\t1;
\t2\t1\t100\t60\t0\t0\t1\t1\t0\t12.66\t1\t1.1\t0.9;
\t30, 1, 90, 40, 0, 0, 1, 1, 0, ...
    12.66, 1, 1.1, 0.9
\t4\t2\t-5\t0\t0\t0\t1\t1\t0\t12.66\t1\t1.1\t0.9;
];
mpc.gen = [
\t1\t0\t0\t10\t-10\t1\t100\t1\t10\t0;
\t4\t0\t0\t10\t-10\t1\t100\t1\t0\t0;
\t30\t0\t0\t10\t-10\t1\t100\t0\t10\t0;
];
mpc.branch = [
\t1\t2\t0.09\t0.04\t0\t0\t0\t0\t0\t0\t1\t-360\t360;
\t2\t1\t0.09\t0.04\t0\t0\t0\t0\t0\t0\t1\t-360\t360;
\t2\t30\t0.49\t0.25\t0\t0\t0\t0\t0\t0\t1\t-360\t360;
%\t1\t4\t0.49\t0.25\t0\t0\t0\t0\t0\t0\t1\t-360\t360;
\t30\t4\t0.49\t0.25\t0\t0\t0\t0\t0\t0\t1\t-360\t360;
\t1\t30\t2\t2\t0\t0\t0\t0\t0\t0\t0\t-360\t360;
];
mpc.bus_name = {'Grid'; 'St John''s'; '5% Mill'; 'End'};
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / 16;
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
"""
PYPSA = {
    "buses.csv": "name,x,y\na,4.5,50\nb,5,50\nc,5,51\nd,6,51\n",
    "lines.csv": "name,bus0,bus1,active\n0,a,b,True\n1,b,a,True\n2,a,d,False\n",
    "transformers.csv": "name,bus0,bus1\n0,b,c\n",
    "links.csv": "name,bus0,bus1,bus2\nDC,c,d,\n",
    "generators.csv": "name,bus,p_nom\nG,a,100\nPlanned,d,0\nc load,c,1e9\n",
    "loads.csv": "name,bus,p_set\nL1,c,2.5\nL2,d,0\nL3,d,1\n",
    "loads-p_set.csv": ",L2\n0,2\n1,4\n",
    "snapshots.csv": ",snapshot\n0,now\n1,later\n",
    "meta.json": "{}",
}
FEED = {
    "stops.txt": "stop_id,stop_name,stop_lat,stop_lon,parent_station\nA,Abbey,51,4,\n"
    "A1,Abbey,51,4,A\nA2,Abbey,51,4,A\nB,Bank,51,5,\nC,Cross,52,5,\nD,Dock,52,6,\n"
    "E,Elms,53,6,\nX,Unused,50,1,\n",
    "routes.txt": "route_id,route_short_name\nr,Red\ng,Green\n",
    "trips.txt": "route_id,trip_id\nr,1\nr,2\ng,3\ng,4\n",
    "stop_times.txt": "trip_id,stop_id,stop_sequence\n1,B,10\n1,A1,9\n2,B,1\n2,A2,2\n3,A2,0\n"
    "3,C,5\n4,D,1\n4,E,2\n",
    "transfers.txt": "from_stop_id,to_stop_id,transfer_type\nC,D,2\nA1,A2,2\nB,E,3\n",
    "shapes.txt": "shape_id,shape_pt_lat,shape_pt_lon\n",
}
NUMBERS = {name: k for k, name in enumerate(NAMES)}
CX = [
    {"numberVerification": []},
    {"nodes": [{"@id": k, "n": name} for name, k in NUMBERS.items()]},
    {"edges": [{"@id": k, "s": NUMBERS[u], "t": NUMBERS[v]} for k, (u, v) in enumerate(RINGS)]},
]
CX2 = [
    {"CXVersion": "2.0"},
    {"nodes": [{"id": k, "v": {"name": name}} for name, k in NUMBERS.items()]},
    {"edges": [{"id": k, "s": NUMBERS[u], "t": NUMBERS[v]} for k, (u, v) in enumerate(RINGS)]},
]
SNDLIB = (
    "?SNDlib native format; type: network; version: 1.0\nNODES (\n"
    + "".join(f"  {name} ( 4.{k} 51 )\n" for name, k in NUMBERS.items())
    + ")\nLINKS (\n"
    + "".join(f"  L{k} ( {u} {v} ) 0 0 0 0 ( 40 9 )\n" for k, (u, v) in enumerate(RINGS))
    + ")\nDEMANDS (\n  D ( Alder Hazel ) 1 5 UNLIMITED\n)\n"
)
APOC = text(
    ("_id", "_labels", "name", "_start", "_end", "_type"),
    *((k, ":Site", name, "", "", "") for name, k in NUMBERS.items()),
    *(("", "", "", NUMBERS[u], NUMBERS[v], "FEEDS") for u, v in RINGS),
)


def column(network, name):
    return dict(
        zip(network.names, {**network.attributes, **network.flags}[name].tolist(), strict=True)
    )


def test_epanet(read):
    network = read(TOWN, "town.inp")
    edges = network.edge_table(True)
    assert dict(zip(edges.ids, edges.is_two_way, strict=True)) == {
        **dict.fromkeys("1236", True),
        **dict.fromkeys("4P", False),
    }
    demands = {"A": 1.5, "B": 3, "C": 2.5, "Hill": 0.25, "Lake": 0, "Tower": 0}
    assert column(network, "demand_LPS") == demands
    assert [name for name, yes in column(network, "supplies").items() if yes] == ["Lake"]
    assert edges.paths[0].tolist() == [[0, 0], [5, 5], [10, 0]]
    assert len(read(TOWN, "town.inp", out_of_service=[]).edge_table(False)) == 8


def test_matpower(read):
    network = read(CASE, "feeder.m")
    assert pairs(network) == as_pairs([("1", "2"), ("2", "30"), ("30", "4")])
    assert len(network.edge_table(False)) == 4
    assert network.labels == ["Grid", "St John's", "5% Mill", "End"]
    assert column(network, "demand_MW") == {"1": 0, "2": 0.1, "30": 0.09, "4": 0}
    assert column(network, "supplies") == {"1": 1, "2": 0, "30": 0, "4": 0}


@pytest.mark.parametrize(
    "code",
    ["mpc.branch(3, BR_STATUS) = 0;", "mpc.branch(3, :) = [];", "mpc.branch = [mpc.branch; x];"],
)
def test_code_that_would_change_a_case_is_refused(read, code):
    with pytest.raises(InputError, match=r"line 28.*savecase"):
        read(CASE + code, "feeder.m")


def test_matpower_in_a_mat_file(read):
    branch = np.array([[1, 2, *[0] * 8, 1], [2, 3, *[0] * 8, 0]])
    bus = np.array([[1, 3, 0], [2, 1, 5], [3, 1, 5]])
    savemat(data := io.BytesIO(), {"mpc": {"baseMVA": 100, "bus": bus, "branch": branch}})
    assert pairs(read(data.getvalue(), "case.mat")) == as_pairs(["12"])


def test_pypsa(tmp_path):
    network = read_network(folder(tmp_path / "grid", PYPSA))
    assert sorted(network.edge_table(False).ids) == [
        "lines:0",
        "lines:1",
        "links:DC",
        "transformers:0",
    ]
    assert column(network, "demand_MW") == {"a": 0, "b": 0, "c": 2.5, "d": 4}
    assert [name for name, yes in column(network, "supplies").items() if yes] == ["a"]


def test_gtfs(read):
    network = read(archive(FEED), "feed.zip")
    assert pairs(network) == as_pairs(["AB", "AC", "CD", "DE"])
    assert sorted(network.labels) == ["Abbey", "Bank", "Cross", "Dock", "Elms"]
    edges = network.edge_table(True)
    assert list(zip(edges.labels, edges.is_two_way, strict=True)) == [
        *(("Red", True), ("Green", False), ("Green", False), ("transfer", False))
    ]
    assert "Left out 1 stop that no trip serves" in said(network)


@pytest.mark.parametrize(
    ("files", "loss", "words"),
    [
        ({"my town.inp": TOWN}, "4", "2.75 of 7.25 LPS of demand"),
        ({"feeder.m": CASE}, "2--30", "0.09 of 0.19 MW of demand"),
        (PYPSA, "links:DC", "4 of 6.5 MW of demand"),
    ],
)
def test_the_offered_command_runs(command, tmp_path, files, loss, words):
    path = folder(tmp_path / "model", files)
    path = path if len(files) > 1 else path / next(iter(files))
    offered = shlex.split(re.search(r"run: gpu-ipga (.*?fail=edges)", said(read_network(path)))[1])
    code, out, error = command(
        *offered, "task=score", f"removed=[{loss}]", "backend=numpy", "report=false"
    )
    assert (error, code, words in " ".join(out.split()), "run: gpu-ipga" in out) == (
        "",
        0,
        True,
        False,
    )


@pytest.mark.parametrize(
    "content", [json.dumps(CX), json.dumps(CX2), SNDLIB, APOC], ids=lambda c: c[:9]
)
def test_other_programs_exports(read, content):
    assert is_sample(read(content, "export.txt"), shown=True)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"_module": "pandapower.auxiliary", "_class": "pandapowerNet"}', "create_nxgraph"),
        ('{"type":"node","id":"0"}\n{"type":"node","id":"1"}\n', r"apoc\.export\.csv"),
        ('<?xml version="1.0"?>\n<network xmlns="http://sndlib.zib.de/network">', "native format"),
        ('{"type": "Topology", "arcs": []}', "as GeoJSON"),
        ("[TITLE]\n[JUNCTIONS]\n[CONDUITS]\n", "SWMM"),
    ],
)
def test_formats_that_are_not_read_are_named(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content, "export.txt")


@pytest.fixture(scope="module")
def bundles(tmp_path_factory):
    """Map each format to its files and the name to read, which is empty for the whole folder."""
    place = tmp_path_factory.mktemp("gis")
    write_layer(place / "a.shp", PATHS, name=NAMES)
    shapefile = {file.name: file.read_bytes() for file in place.iterdir()}
    texts = {
        "a.inp": TOWN,
        "a.m": CASE,
        "a.cx": json.dumps(CX),
        "sndlib.txt": SNDLIB,
        "apoc.csv": APOC,
        "wkt.csv": flat(PATHS),
        "a.geojson": collection([feature("LineString", p, id=k) for k, p in enumerate(PATHS)]),
        "a.gpkg": write_layer(place / "a.gpkg", PATHS).read_bytes(),
    }
    return {name: ({name: content}, name) for name, content in texts.items()} | {
        "shapefile": (shapefile, "a.shp"),
        "pypsa": (PYPSA, ""),
        "gtfs": (FEED, ""),
    }


KINDS = ["a.inp", "a.m", "a.cx", "sndlib.txt", "apoc.csv", "wkt.csv", "a.geojson", "a.gpkg"]
KINDS += ["shapefile", "pypsa", "gtfs"]
JUNK = st.sampled_from(
    [b"", b"\0", b"\xff\xff\xff\x7f", b"-1", b"1e999", b"nan", b'"', b"]", b",", b"\n"]
)


@pytest.mark.parametrize("kind", KINDS)
@given(data=st.data())
@pytest.mark.slow
def test_a_damaged_file_gives_an_input_error_or_a_network(bundles, tmp_path_factory, kind, data):
    files, given = bundles[kind]
    name = data.draw(st.sampled_from(sorted(files)))
    content = files[name] if isinstance(files[name], bytes) else files[name].encode()
    start = data.draw(st.integers(0, len(content)))
    stop = start + data.draw(st.sampled_from([0, 1, 4, 30, len(content)]))
    damaged = content[:start] + data.draw(JUNK) + content[stop:]
    path = folder(tmp_path_factory.mktemp("damaged"), files | {name: damaged}) / given
    try:
        network = read_network(path)
        assert 0 < len(network) <= 12
        problem = Problem.plain(network, fail="both")
        score(problem, problem.elements[:1], backend="numpy").save(
            path.parent / "out" if given else path / "out"
        )
    except InputError:
        pass


@pytest.mark.parametrize("kind", KINDS)
def test_the_limits_hold(bundles, tmp_path, kind):
    files, given = bundles[kind]
    path = folder(tmp_path, files) / given
    assert len(read_network(path)) > 3
    limits = {"max_nodes": 3, "max_bytes": 60} | (
        {"max_depth": 2} if kind[2:] in ("cx", "geojson") else {}
    )
    for key, limit in limits.items():
        with pytest.raises(InputError, match=f"net.{key}"):
            read_network(path, **{key: limit})
