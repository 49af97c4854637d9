"""Lines from GIS, the gaps in their drawing, and answers as GeoJSON."""

import json
import sqlite3
import struct
import sys
from contextlib import closing

import networkx as nx
import numpy as np
import pyogrio.raw
import pytest
from hypothesis import given
from hypothesis import strategies as st

from files.sample import NAMES, PLACES, RINGS, archive, folder, is_sample, said, text
from gpu_ipga import InputError, Problem, load_result, read_network, score
from gpu_ipga.files.gis.shapes import shape_of

PATHS = [[PLACES[u], PLACES[v]] for u, v in RINGS]
EAST = np.array([400_000, 5_000_000])


def wkt(path):
    return f"LINESTRING ({', '.join(f'{x} {y}' for x, y in path)})"


def wkb(path):
    return struct.pack("<BII", 1, 2, len(path)) + np.array(path, "<f8").tobytes()


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": np.array(coordinates).tolist()}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(features, **members):
    return json.dumps({"type": "FeatureCollection", **members, "features": features})


def flat(paths):
    """Return a table of lines in WKT, moved to where their coordinates read as metres."""
    return text(("WKT",), *((f'"{wkt(np.add(path, EAST))}"',) for path in paths))


def write_layer(path, paths, layer=None, crs="EPSG:4326", **columns):
    arrays = [np.array(column, object) for column in columns.values()]
    shapes = np.array(list(map(wkb, paths)), object)
    pyogrio.raw.write(
        path, shapes, arrays, list(columns), layer=layer, geometry_type="LineString", crs=crs
    )
    return path


def has_the_shape_of_the_sample(network):
    return nx.is_isomorphic(network.to_networkx(), nx.Graph(RINGS))


@pytest.fixture(params=["geojson", "wkt", "bare wkt", "wkb", "gpkg", "shp", "zip"])
def lines_file(request, tmp_path):
    def call(paths, **columns):
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        rows = rows or [{}] * len(paths)
        if request.param in ("gpkg", "shp"):
            return write_layer(tmp_path / f"a.{request.param}", paths, **columns)
        if request.param == "zip":
            write_layer(tmp_path / "a.shp", paths, **columns)
            data = archive({file.name: file.read_bytes() for file in tmp_path.glob("a.*")})
        elif request.param == "geojson":
            data = collection(
                [feature("LineString", p, **r) for p, r in zip(paths, rows, strict=True)]
            )
        else:
            cell = {"wkt": lambda p: f'"{wkt(p)}"', "bare wkt": wkt, "wkb": lambda p: wkb(p).hex()}
            cells = (
                (*r.values(), cell[request.param](p)) for p, r in zip(paths, rows, strict=True)
            )
            data = text((*columns, "geom"), *cells)
        return folder(tmp_path, {"lines.data": data}) / "lines.data"

    return call


def test_lines_join_where_their_ends_meet_and_keep_their_ids(lines_file):
    ids = [f"P{k}" for k in range(9)]
    network = read_network(lines_file([*PATHS, PATHS[0][::-1]], pipe_id=ids))
    assert has_the_shape_of_the_sample(network)
    assert list(network.edge_table(False).ids) == ids
    assert network.names[0] == "51.2N_4.1E"
    assert (network.attributes["longitude"][0], network.attributes["latitude"][0]) == PLACES[
        "Alder"
    ]
    assert "Check the drawing" not in said(network)


def test_columns_of_ends_come_first_and_the_lines_place_them(lines_file):
    paths = [path[::-1] if k in (1, 3) else path for k, path in enumerate(PATHS)]
    sources, targets = zip(*RINGS, strict=True)
    network = read_network(lines_file(paths, from_node=sources, to_node=targets))
    assert is_sample(network)
    places = zip(network.attributes["longitude"], network.attributes["latitude"], strict=True)
    assert dict(zip(network.names, places, strict=True)) == PLACES


def test_ends_that_do_not_fit_the_lines_are_asked_about(lines_file):
    paths = [[(k, 0.5), (k + 1, 0.5)] for k in range(12)]
    path = lines_file(paths, **{"from": list("aaaabbbbcccc"), "to": list("bbbbccccdddd")})
    with pytest.raises(InputError, match=r"net\.format=lines"):
        read_network(path)
    assert len(read_network(path, format="lines")) == 13


@pytest.mark.parametrize(
    "header", ["x1,y1,x2,y2", "from_lon,from_lat,to_lon,to_lat", "StartX,StartY,EndX,EndY"]
)
def test_ends_as_pairs_of_coordinates(read, header):
    rows = text(*(np.ravel(path) for path in PATHS))
    assert has_the_shape_of_the_sample(read(f"{header}\n{rows}"))
    assert has_the_shape_of_the_sample(read(f"{header}\ndeg,deg,deg,deg\n{rows},1,2,3\nTotal\n"))
    with pytest.raises(InputError, match="coordinates of two ends"):
        read(rows)


def test_a_gap_is_reported_with_the_tolerance_that_closes_it(read):
    ring = flat([[(0, 0), (100, 0)], [(100, 0), (50, 80)], [(50, 80), (0, 0.4)]])
    network = read(ring)
    assert (len(network), network.edge_count) == (4, 3)
    assert "set net.tolerance=0.41." in said(network)
    answer = score(Problem.plain(network, fail="edges"), ["3"], backend="numpy")
    assert "drawing may make the network seem weaker" in answer.summary()
    closed = read(ring, tolerance=0.41)
    assert (len(closed), "Check the drawing" in said(closed)) == (3, False)


@pytest.mark.parametrize("split_lines", [False, True])
def test_no_tolerance_closes_an_open_switch(read, split_lines):
    paths = [[(0, 0), (100, 0)], [(100, 0), (101, 0)], [(101, 0), (99, 80)], [(99, 80), (0, 2)]]
    rows = ((f'"{wkt(np.add(path, EAST))}"', k != 1) for k, path in enumerate(paths))
    network = read(text(("WKT", "in_service"), *rows), tolerance=2.1, split_lines=split_lines)
    assert nx.is_isomorphic(network.to_networkx(), nx.path_graph(4))


def test_the_tolerance_is_in_metres_on_the_globe(read):
    paths = [[(10, 60), (10.01, 60)], [(10.0101, 60), (10.02, 60)]]  # They are 5.6 m apart.
    lines = collection([feature("LineString", path) for path in paths])
    assert [len(read(lines, "a.geojson", tolerance=metres)) for metres in (5, 6)] == [4, 3]


def test_touches_in_the_middle_are_reported_and_can_be_split(read):
    main, branch = [(0, 0), (30, 10), (90, 30)], [(60, 20), (60, 90)]
    crossing, bridge = [(30, -40), (30, 10), (30, 60)], [(10, -40), (10, 60)]
    lines = flat([main, branch, crossing, bridge])
    assert "at 2 places a line touches the middle of another" in said(read(lines))
    network = read(lines, split_lines=True)
    assert sorted(network.components.sizes) == [2, 7]
    assert list(network.edge_table(False).ids) == ["2/1", "2/2", "2/3", "3", "4/1", "4/2", "5"]
    assert "Check the drawing" not in said(network)


def test_an_end_just_short_of_a_main_needs_both_remedies(read):
    lines = flat([[(0, 0), (100, 0)], [(50, 0.5), (50, 90)]])
    assert "set net.tolerance=0.51 net.split_lines=true." in said(read(lines))
    assert read(lines, tolerance=0.51, split_lines=True).components.sizes.tolist() == [4]


POINTS = st.tuples(st.integers(0, 5), st.integers(0, 5))


@given(st.lists(st.tuples(POINTS, POINTS).filter(lambda p: p[0] != p[1]), min_size=1, max_size=9))
def test_splitting_joins_an_end_to_just_the_lines_that_it_lies_on(tmp_path_factory, lines):
    def lies_on(point, line):
        (x, y), (u, v) = np.subtract(point, line[0]), np.subtract(line[1], line[0])
        return x * v == y * u and 0 <= x * u + y * v <= u * u + v * v

    ends = {end for line in lines for end in line}
    expected = nx.Graph()
    for line in lines:
        nx.add_path(expected, sorted(end for end in ends if lies_on(end, line)))
    path = folder(tmp_path_factory.mktemp("split"), {"a.csv": flat(lines)}) / "a.csv"
    assert nx.is_isomorphic(read_network(path, split_lines=True).to_networkx(), expected)


def test_points_give_their_names_and_values_to_the_nodes_at_which_they_lie(read):
    lines = [feature("LineString", path) for path in PATHS]
    points = [feature("Point", PLACES[name], name=name, homes=1.5) for name in [*NAMES, "Elm"]]
    astray = feature("Point", (9, 9), name="Far", homes=4)
    network = read(collection([*lines, *points, astray]), "a.geojson", value_column="homes")
    assert is_sample(network, shown=True)
    assert network.attributes["homes"][network.index_of("Elm")] == 3
    assert "Left out 1 point" in said(network)
    nodes = text(("name", "lon", "lat", "plant"), ("Works", *PLACES["Fir"], "yes"))
    network = read(collection(lines), "a.geojson", nodes=nodes)
    assert network.shown(Problem.plain(network, sources="plant").settings()["sources"]) == ["Works"]


def test_layers_are_joined_if_they_meet(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", PATHS[:3] + PATHS[4:], "pipes")
    write_layer(path, PATHS[3:4], "pumps")
    assert has_the_shape_of_the_sample(read_network(path))
    write_layer(path, [[(0, 0), (1, 1)]], "rivers")
    with pytest.raises(InputError, match=r"'rivers' has other nodes.*net\.sheet="):
        read_network(path)
    assert read_network(path, sheet=["pipes", "pumps"]).edge_count == 8


def test_a_geopackage_is_only_read_and_runs_nothing(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", PATHS, "pipes")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE VIEW again AS SELECT * FROM pipes")
        database.execute(
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('again', 'features')"
        )
    before = path.read_bytes()
    assert "Left out the views 'again'" in said(read_network(path))
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])
    with pytest.raises(InputError, match=r"net\.max_nodes"):
        read_network(path, max_nodes=7)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE VIRTUAL TABLE words USING fts5(word)")
    with pytest.raises(InputError, match="'words' is computed"):
        read_network(path)


def test_without_pyogrio_the_extra_is_named(tmp_path, monkeypatch):
    path = write_layer(tmp_path / "a.gpkg", PATHS)
    monkeypatch.setitem(sys.modules, "pyogrio.raw", None)
    with pytest.raises(InputError, match=r"\.\[gis\].*-m pip install pyogrio"):
        read_network(path)


def test_a_shapefile_needs_its_parts_and_they_count_as_inputs(tmp_path):
    path = write_layer(tmp_path / "a.shp", PATHS, name=NAMES)
    assert {source[-3:] for source in read_network(path).sources} >= {"shp", "shx", "dbf", "prj"}
    with pytest.raises(InputError, match=r"Give its \.shp"):
        read_network(path.with_suffix(".dbf"))
    path.with_suffix(".shx").unlink()
    with pytest.raises(InputError, match=r"\.shx file is missing"):
        read_network(path)


@pytest.mark.parametrize(
    ("cell", "parts"),
    [
        ("SRID=27700;LINESTRING Z (1 2 9, 3 4 9)", [[[1, 2], [3, 4]]]),
        (
            "MULTILINESTRING ((1 2, 3 4), (3 4, 5 6), (0 0, 1 1))",
            [[[1, 2], [3, 4], [5, 6]], [[0, 0], [1, 1]]],
        ),
        ("linestring empty", []),
        ("POLYGON ((0 0, 1 1, 0 1, 0 0))", []),
        (struct.pack(">BII6d", 0, 1002, 2, 1, 2, 9, 3, 4, 9).hex(), [[[1, 2], [3, 4]]]),
        (
            struct.pack("<BIII6d", 1, 0xA0000002, 4326, 2, 1, 2, 9, 3, 4, 9).hex(),
            [[[1, 2], [3, 4]]],
        ),
        ((struct.pack("<BII", 1, 5, 1) + wkb([(1, 2), (3, 4)])).hex(), [[[1, 2], [3, 4]]]),
        ('{"paths": [[[1, 2], [3, 4]]]}', [[[1, 2], [3, 4]]]),
    ],
)
def test_forms_of_geometry(read, cell, parts):
    assert [part.tolist() for part in shape_of(cell).parts] == parts
    if parts:
        assert read(text(("geom",), ('"{}"'.format(cell.replace('"', '""')),))).edge_count == len(
            parts
        )


def test_the_answer_as_geojson_has_what_is_lost_and_cut_off_in_the_maps_own_system(tmp_path):
    paths = [[(0, 0), (10, 0)], [(10, 0), (15, 9), (20, 0)], [(20, 0), (30, 0)], [(0, 0), (0, 9)]]
    paths = [np.add(path, EAST).tolist() for path in paths]
    ends = {"u": list("abca"), "v": list("bcde"), "id": list("WXYZ")}
    network = read_network(write_layer(tmp_path / "a.gpkg", paths, crs="EPSG:32631", **ends))
    answer = score(Problem.plain(network, fail="edges", sources=["a"]), ["X"], backend="numpy")
    for out in (
        answer.save(tmp_path / "out"),
        load_result(tmp_path / "out").save(tmp_path / "again"),
    ):
        about, _, _, (kinds, states, names, *_) = pyogrio.raw.read(out / "lost.geojson")
        assert about["crs"] == "EPSG:32631"
        assert sorted(zip(names, kinds, states, strict=True)) == [
            *(("X", "edge", "lost"), ("Y", "edge", "cut off")),
            *(("c", "node", "cut off"), ("d", "node", "cut off")),
        ]
    features = json.loads((tmp_path / "out/lost.geojson").read_text())["features"]
    assert features[2]["geometry"]["coordinates"] == paths[1]


def test_only_a_network_with_geography_gets_geojson(read, tmp_path):
    for axes, is_written in ((("lon", "lat"), True), (("x", "y"), False)):
        network = read(text(*RINGS), nodes=text(("id", *axes), *((n, *PLACES[n]) for n in NAMES)))
        out = score(Problem.plain(network), ["Dogwood"], backend="numpy").save(tmp_path / axes[0])
        assert (out / "lost.geojson").exists() == is_written
    features = json.loads((tmp_path / "lon/lost.geojson").read_text())["features"]
    nodes = {f["properties"]["name"]: f["properties"]["state"] for f in features[:3]}
    assert nodes == {"Dogwood": "lost", "Elm": "cut off", "Fir": "cut off"}
