"""Tables of edges in a workbook, folder, archive or list are joined, left out or asked about."""

import json
import re
import shlex
import shutil

import pytest

from files.sample import (
    NAMES,
    RINGS,
    archive,
    as_pairs,
    folder,
    is_sample,
    pairs,
    said,
    text,
    workbook,
)
from gpu_ipga import InputError, Problem, read_network

ENDS = ("from_bus", "to_bus")
LINES, TRANSFORMERS = [ENDS, *RINGS[:3], *RINGS[4:]], [("hv_bus", "lv_bus"), RINGS[3]]
BUSES = [("name", "cost"), *((name, 2) for name in NAMES)]


@pytest.fixture(params=["workbook", "folder", "archive", "json"])
def read_tables(request, tmp_path):
    def call(options=None, **tables):
        files = {f"{title}.csv": text(*rows) for title, rows in tables.items()}
        lists = {
            k: [dict(zip(v[0], row, strict=False)) for row in v[1:]] for k, v in tables.items()
        }
        if request.param == "folder":
            shutil.rmtree(tmp_path / "grid", ignore_errors=True)
            return read_network(folder(tmp_path / "grid", files), **options or {})
        name, data = {
            "workbook": lambda: ("grid.xlsx", workbook(**tables)),
            "archive": lambda: ("grid.zip", archive(files)),
            "json": lambda: ("grid.json", json.dumps(lists)),
        }[request.param]()
        return read_network(folder(tmp_path, {name: data}) / name, **options or {})

    return call


@pytest.mark.parametrize(
    "second",
    [
        {"transformers": TRANSFORMERS},
        {"links": [ENDS, RINGS[3]]},
        {"other": [("Von", "Nach", "km"), (*RINGS[3], 2)]},
        {"trafo": [("id", "primary_bus", "secondary_bus"), ("T1", *RINGS[3])]},
    ],
)
def test_tables_whose_ends_are_the_same_nodes_are_joined(read_tables, second):
    loads = [("name", "bus", "mw"), ("L1", "Elm", 3), ("L2", "Fir", 4)]
    network = read_tables(buses=BUSES, lines=LINES, loads=loads, **second)
    assert is_sample(network)
    assert network.own_costs.tolist() == [2] * 8
    assert re.search(rf"Took 1 of the edges from the \w+ '{next(iter(second))}'", said(network))


def test_numbered_buses_are_joined_only_across_kinds_of_equipment(read_tables):
    one, two = [ENDS, (1, 2), (2, 3)], [ENDS, (3, 4), (1, 4)]
    assert read_tables(lines=one, transformers=two).edge_count == 4
    with pytest.raises(InputError, match=r"may be another network.*list them all"):
        read_tables(lines=one, links=[ENDS, (1, 3)], south_lines=two)


@pytest.mark.parametrize("title", ["lines_2030", "old_lines", "abandoned pipes", "cables"])
def test_tables_that_may_be_versions_are_asked_about(read_tables, title):
    other = [ENDS, *RINGS] if title == "cables" else [ENDS, ("Alder", "Elm")]
    with pytest.raises(InputError, match=r"(another version of|repeats edges of).*Choose one"):
        read_tables(lines=LINES, links=[ENDS, RINGS[3]], **{title: other})


def test_tables_that_only_sound_like_equipment_are_not_joined(read_tables):
    lines, types = [ENDS, (1, 2), (2, 3)], [("name", "i0", "loss"), ("A", 2, 14), ("B", 30, 15)]
    assert len(read_tables(line=lines, link=[ENDS, (3, 1)], trafo_std_types=types)) == 3
    with pytest.raises(InputError, match="has no headings that name two ends"):
        read_tables(line=lines, link=[ENDS, (3, 1)], switch=[("bus", "line"), (1, 1), (3, 4)])


def test_traffic_between_the_same_nodes_is_left_out(read_tables):
    trips = [("origin", "destination"), *((a, b) for a in NAMES for b in NAMES if a != b)]
    network = read_tables(roads=[ENDS, *RINGS], od_demand=trips)
    assert is_sample(network)
    assert "Left out the edges in the" in said(network)


def test_ids_that_each_table_counts_for_itself_get_its_name(read_tables):
    lines = [("line_id", *ENDS), (1, "a", "b"), (2, "b", "c")]
    network = read_tables(line=lines, pump=[("pump_id", *ENDS), (1, "a", "b")])
    assert sorted(Problem.plain(network, fail="edges").elements) == ["line:1", "line:2", "pump:1"]


def test_a_third_winding_is_an_edge_too(read_tables):
    windings = [("hv_bus", "mv_bus", "lv_bus"), ("b", "c", "d")]
    network = read_tables(lines=[ENDS, ("a", "b")], transformers=windings)
    assert pairs(network) == as_pairs(["ab", "bc", "bd"])


def test_an_open_switch_is_out_and_an_open_valve_is_in(read_tables):
    header = ("from", "to", "status")
    for kind, left in (("switches", "cd"), ("valves", "bc")):
        tables = {kind: [header, ("b", "c", "open"), ("c", "d", "closed")]}
        assert pairs(
            read_tables(links=[header[:2], ("a", "b")], lines=[header[:2], ("a", "e")], **tables)
        ) == as_pairs(["ab", "ae", left])


@pytest.mark.parametrize("kind", ["xlsx", "zip"])
@pytest.mark.slow
def test_each_remedy_of_the_question_works(command, tmp_path, kind):
    tables = {"North lines": [ENDS, (1, 2), (2, 3)], "South lines": [ENDS, (3, 4)]}
    files = {f"{title}.csv": text(*rows) for title, rows in tables.items()}
    folder(tmp_path, {f"g.{kind}": workbook(**tables) if kind == "xlsx" else archive(files)})
    code, _, error = command(f"g.{kind}", "task=generate")
    one, both = re.findall(r'"net\.[^"]*"', " ".join(error.split()))
    assert code
    for setting, edges in ((one, "2 edges"), (both, "3 edges")):
        code, out, _ = command(
            f"g.{kind}", "task=generate", *shlex.split(setting), "out=o", "overwrite=true"
        )
        assert (code, edges in out) == (0, True)


def test_a_chosen_sheet_tells_what_it_leaves_out(read):
    network = read(workbook(line=LINES, trafo=TRANSFORMERS), "g.xlsx", sheet="line")
    assert "To join them, set net.sheet=[line,trafo]" in said(network)


def test_a_list_of_files_is_joined_whatever_they_hold(command, tmp_path):
    folder(tmp_path, {"a.csv": text(*LINES), "b.csv": text(*TRANSFORMERS), "c.gml": "graph [ ]"})
    network = read_network([tmp_path / "a.csv", tmp_path / "b.csv"])
    assert (is_sample(network), len(network.sources)) == (True, 2)
    code, out, _ = command("net.path=[a.csv,b.csv]", "task=generate")
    assert (code, "Read a.csv, b.csv: 8 nodes (untyped), 8 edges" in out) == (0, True)
    with pytest.raises(InputError, match="only tables and layers"):
        read_network([tmp_path / "a.csv", tmp_path / "c.gml"])


def test_a_folders_files_are_inputs_that_no_run_replaces(command, tmp_path):
    files = {"lines.csv": text(ENDS, *RINGS), "nodes.csv": text(*BUSES)}
    code, _, error = command(
        folder(tmp_path / "g", files), "solver=degree", "out=g", "overwrite=true"
    )
    assert (code != 0, "is an input" in error) == (True, True)
    assert (tmp_path / "g/nodes.csv").read_text() == files["nodes.csv"]


def test_a_folder_of_results_is_not_taken_for_its_list_of_lost_edges(tmp_path):
    files = {
        "lost_edges.csv": "source,target\na,b\n",
        "network.graphml": "<graphml/>",
        "x.csv": "a",
    }
    with pytest.raises(InputError, match="unclear which file"):
        read_network(folder(tmp_path / "run", files))


def test_a_link_out_of_the_folder_is_not_followed(tmp_path):
    folder(tmp_path, {"private.csv": text(*TRANSFORMERS)})
    grid = folder(tmp_path / "grid", {"lines.csv": text(*LINES)})
    (grid / "transformers.csv").symlink_to(tmp_path / "private.csv")
    with pytest.raises(InputError, match="outside its folder"):
        read_network(grid)


def test_the_limit_on_size_holds_for_a_folder_as_a_whole(tmp_path):
    grid = folder(tmp_path / "grid", {"lines.csv": text(*LINES), "links.csv": text(*LINES)})
    with pytest.raises(InputError, match=r"net\.max_bytes"):
        read_network(grid, max_bytes=len(text(*LINES)) + 1)
