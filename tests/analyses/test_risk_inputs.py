"""Probabilities and scenarios, as people give them."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from gpu_ipga import InputError, Problem, risk
from gpu_ipga.analyses.scenarios import Scenarios


def town(fail="nodes", places=("lon", "lat"), **columns):
    """Four sites on the equator, a degree or 111.2 km apart."""
    graph = nx.path_graph(["a", "b", "c; d", "e f"])
    for k, node in enumerate(graph):
        graph.nodes[node].update(zip(places, (k + 1, 0), strict=False))
    for name, cells in columns.items():
        nx.set_node_attributes(graph, dict(zip(graph, cells, strict=False)), name)
        nx.set_edge_attributes(graph, dict(zip(graph.edges, cells, strict=False)), name)
    return Problem.plain(graph, fail=fail)


FRACTIONS = [0.1, 0.02, 0, 0.5]


@pytest.mark.parametrize(
    ("problem", "given", "expected"),
    [
        (town(), "1%", [0.01] * 4),
        (town(), np.float32(0.5), [0.5] * 4),
        (town(p_fail=FRACTIONS), "P fail", FRACTIONS),
        (town("edges", p=FRACTIONS), "p", FRACTIONS[:3]),
        (town("both", p=FRACTIONS), "p", FRACTIONS + FRACTIONS[:3]),
        (town(fail_pct=[10, 2, 0, 50]), "fail_pct", FRACTIONS),
        (town(p=[0.1, 0.2, 0.3]).replace(protected=["a", "e f"]), "p", [0, 0.2, 0.3, 0]),
        (town(), pd.Series(FRACTIONS, town().elements), FRACTIONS),
        (town("edges"), {("b", "a"): 0.1, "b--c; d": "2%", ("c; d", "e f"): 0}, FRACTIONS[:3]),
    ],
)
def test_probabilities_are_read(problem, given, expected):
    assert risk(problem, given).probabilities == pytest.approx(expected)


@pytest.mark.parametrize(
    ("problem", "given", "message"),
    [
        (town(), None, "needs to know what fails"),
        (town(), -0.1, "from 0 to 1"),
        (town(), float("nan"), "from 0 to 1"),
        (town(), True, "from 0 to 1"),
        (town(), 5, "If you mean 5%, write 0.05"),
        (town(), "120%", "from 0 to 1"),
        (town(), "0,01", "write 0.01"),
        (town(), [], "empty list"),
        (town(), FRACTIONS, "one for each node"),
        (town(), np.linspace(0, 0.1, 4), "one for each node"),
        (town(p=[10, 2, 0, 0.5]), "p", "If these are percentages"),
        (town(percent=FRACTIONS), "percent", "may be fractions"),
        (town(p=[-1, 0, 0, 0]), "p", "-1, which is no chance"),
        (town(p=[0.1, 0.2]), "p", "no probability for the node 'c; d', nor for 1 more"),
        (town(chance=FRACTIONS), "chanse", "Did you mean 'chance'"),
        (town("edges"), "lon", "set fail=nodes"),
        (town(), {"a": 0.1}, "no probability for the node 'b'"),
        (town(), {"z": 0.1}, "'z', which is not"),
        (town("edges"), {("a", "b"): 0.1, ("b", "a"): 0.2}, "two values"),
    ],
)
def test_bad_probabilities_are_refused(problem, given, message):
    with pytest.raises(InputError, match=message):
        risk(problem, given)


def read(problem, text, tmp_path, name="events.csv"):
    (path := tmp_path / name).write_text(text, encoding="utf-8")
    found = Scenarios(problem, path)
    cases = zip(found.names, found.cases, strict=False)
    return {name: (case.chance, case.certain.tolist()) for name, case in cases}


CIRCLE = "scenario,chance,longitude,latitude,radius_km\n"


@pytest.mark.parametrize(
    ("problem", "text", "expected"),
    [
        (town(), "scenario,chance,elements\nx,2%,a; e f\n", [0, 3]),
        (town(), "Name,Probability,Node\nx,0.02,c; d\nx,,a\n", [0, 2]),
        (town(), 'scenario,chance,elements\nx,0.02,"a, b"\n', [0, 1]),
        (town(), 'scenario,chance,elements\nx,0.02,"[""a"", ""c; d""]"\n', [0, 2]),
        (town(), "Our floods,,\n,,\nscenario,chance,node\nx,0.02,b\n", [1]),
        (town(), f"{CIRCLE}x,0.02,1,−0.001,1\n", [0]),
        (town("both"), "scenario,chance,nodes,edges\nx,1 in 50,b,a--b\n", [1, 4]),
        (town(), "scenario;chance;nodes\nx;0,02;b\n", [1]),
        (town(), "scenario,chance (%),nodes\nx,2,b\n", [1]),
        (town("edges"), "scenario,chance,from,to\nx,0.02,b,a\n", [0]),
        (town("edges"), "scenario,chance,edges\nx,0.02,b--a\n", [0]),
        (town(), f"{CIRCLE}x,0.02,1,0,111.3\n", [0, 1]),
        (town(), f"{CIRCLE}x,0.02,1,0,111.1\n", [0]),
        (town("edges"), f"{CIRCLE}x,0.02,2.5,0.1,11.2\n", [1]),
        (town("both"), f"{CIRCLE}x,0.02,2,0,1\n", [1, 4, 5]),
        (town(), "scenario,chance,lat,lon,radius_m\nx,0.02,0,4.001,120\n", [3]),
        (town(places="xy"), "scenario,chance,centre_x,centre_y,radius\nx,0.02,2.5,0,0.5\n", [1, 2]),
    ],
)
def test_a_table_of_scenarios_is_read(problem, text, expected, tmp_path):
    assert read(problem, text, tmp_path) == {"x": (0.02, expected)}


def test_json_yaml_and_workbooks_are_read(tmp_path):
    events = {"x": [0.02, ["a"]], "y": {"chance": "1%", "lon": 4, "lat": 0, "radius_km": 5}}
    expected = {"x": (0.02, [0]), "y": (0.01, [3])}
    for name in ("events.json", "events.yaml"):
        assert read(town(), json.dumps(events), tmp_path, name) == expected
    assert read(town(), "x: [2e-2, [a]]", tmp_path, "short.yml") == {"x": (0.02, [0])}
    with pd.ExcelWriter(tmp_path / "e.xlsx") as book:
        pd.DataFrame({"about": ["our plans"]}).to_excel(book, sheet_name="Cover")
        for name, node in (("x", "a"), ("y", "b")):
            frame = pd.DataFrame({"scenario": [name], "chance": [0.02], "node": [node], "by": "us"})
            frame.to_excel(book, sheet_name=name)
    found = Scenarios(town(), tmp_path / "e.xlsx")
    assert [case.certain.tolist() for case in found.cases] == [[0], [1], []]
    assert "'by'" in found.notes[0] and "'Cover'" in found.notes[-1]
    assert Scenarios(town(), frame).names == ["y"]


@pytest.mark.parametrize("name", ["events.json", "events.yaml"])
def test_a_name_that_stands_twice_is_refused(name, tmp_path):
    with pytest.raises(InputError, match="two scenarios are called 'x'"):
        read(town(), '{"x": [0.1, ["a"]], "y": [0, []], "x": [0.2, ["b"]]}', tmp_path, name)


@pytest.mark.parametrize(
    ("column", "doubt"),
    [({"availability": [0.99] * 4}, "1 minus it"), ({"faults_per_year": FRACTIONS}, "a rate")],
)
def test_a_column_that_may_be_something_else_gets_a_caveat(column, doubt):
    assert doubt in risk(town(**column), *column).caveats[0]
    assert not risk(town(p=FRACTIONS), "p").caveats


@pytest.mark.parametrize(
    ("problem", "text", "message"),
    [
        (town(), "scenario,chance,elements\nx,0.6,a\ny,0.5,b\n", "add up to 1.1"),
        (town(), "scenario,chance,elements\nx,2,a\n", "line 2.*If you mean 2%"),
        (town(), "scenario,chance %,elements\nx,0.5,a\n", "may be fractions"),
        (town(), "scenario,chance,elements\nx,,a\n", "line 2.*no chance"),
        (town(), "scenario,chance,elements\nx,0.1,a\nx,0.2,b\n", "line 3.*another chance"),
        (town(), "scenario,chance,elements\nx,0.1,a;q\n", "'x' names 'q'"),
        (town(), "scenario,chance,elements\nx,0.1,a,b\n", "more cells than headings"),
        (town(), "scenario,chance,elements\nx,0.1,\n", "no element"),
        (town(), "scenario,chance,elements\n", "no scenario"),
        (town(), "x,0.1,a\n", "Give the columns scenario"),
        (town(), "", "a file of scenarios"),
        (town(), "scenario,chance,lon,lat,radius\nx,0.1,1,0,5\n", "radius has no unit"),
        (town(), f'{CIRCLE}x,0.1,1,0,"1,500"\n', "may mark thousands"),
        (town(), f"{CIRCLE}x,0.1,,0,5\n", "three numbers"),
        (town(), f"{CIRCLE}x,0.1,1,95,5\n", "three numbers"),
        (town(places="xy"), f"{CIRCLE}x,0.1,1,0,5\n", "needs x, y and radius"),
        (town(places=()), f"{CIRCLE}x,0.1,1,0,5\n", "no coordinates"),
    ],
)
def test_a_bad_table_is_refused(problem, text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(problem, text, tmp_path)


@pytest.mark.parametrize(
    "given", [{}, [0.1], {"x": 0.1}, {"x": (["a"], 0.1)}, {"x": {"chance": 0.1}}]
)
def test_a_bad_mapping_of_scenarios_is_refused(given):
    with pytest.raises(InputError, match=r"\(0.02, \['a', 'b'\]\)|from 0 to 1"):
        risk(town(), scenarios=given)


def test_what_a_scenario_spares_is_told(tmp_path):
    (path := tmp_path / "events.csv").write_text(f"{CIRCLE}swapped,0.1,0,1,5\nhit,0.1,1,0,5\n")
    found = risk(town().replace(protected=["a"]), scenarios=path)
    assert "No node lies in 'swapped'" in found.caveats[0] and "'hit'" in found.notes[0]
    assert found.expected_damage == (0, 0, 0)
