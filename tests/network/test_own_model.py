"""Own types, directions and values are read, checked and stored correctly."""

import pickle
import shlex
from pathlib import Path

import networkx as nx
import oracle
import pytest

from gpu_ipga import InputError, Network, Problem, load_result, read_network, score, solve

EXAMPLE = Path(__file__).parents[2] / "examples/supply_chain"
FILES = f"net.path={EXAMPLE}/routes.csv", f"net.nodes={EXAMPLE}/sites.csv"
LINKS = ["supplier>plant>store", "supplier>plant>depot>store"]
GRAPHML = '<graphml><graph edgedefault="{}"><edge source="1" target="2"/>{}</graph></graphml>'


def line():
    """Return a directed path of four nodes, each with a type of its own."""
    return oracle.typed(nx.path_graph(4, nx.DiGraph), ["mine", "plant", "shop", "office"])


@pytest.mark.parametrize(
    ("name", "text", "arcs"),
    [
        ("e.csv", "target,source\n1,2\n3,2\n2,3\n", {"21", "23", "32"}),
        ("m.csv", ",1,2,3\n1,0,1,0\n2,0,0,1\n3,0,1,0\n", {"12", "23", "32"}),
        ("m.csv", ",1,2,3\n1,0,1,0\n2,1,0,0\n3,0,0,0\n", {"12", "21"}),
        ("p.net", "*Vertices 3\n*Arcs\n2 1\n*Edges\n2 3\n", {"21", "23", "32"}),
        ("p.net", "*Vertices 3\n*Edges\n2 3\n", None),
        ("g.gml", "graph [ directed 1 edge [ source 2 target 1 ] ]", {"21"}),
        ("g.gml", "graph [ edge [ source 2 target 1 ] ]", None),
        (
            "g.graphml",
            GRAPHML.format("directed", '<edge source="2" target="3" directed="false"/>'),
            {"12", "23", "32"},
        ),
        (
            "g.graphml",
            GRAPHML.format("undirected", '<edge source="3" target="2" directed="true"/>'),
            {"12", "21", "32"},
        ),
        ("g.graphml", GRAPHML.format("undirected", ""), None),
        ("j.json", '{"directed": false, "links": [["1", "2"]]}', None),
        ("j.json", '{"links": [["2", "1"]]}', {"21"}),
        ("k.konect", "% sym\n1 2\n", None),
        ("k.konect", "% asym\n2 1\n", {"21"}),
        ("m.mtx", "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n", None),
        ("m.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n2 1\n", {"21"}),
    ],
)
def test_readers_keep_direction_or_know_that_there_is_none(name, text, arcs, tmp_path):
    (tmp_path / name).write_text(text)
    network = pickle.loads(pickle.dumps(read_network(tmp_path / name)))
    if arcs is None:
        with pytest.raises(InputError, match="declares itself undirected"):
            Problem(network, directed=True)
    else:
        assert set(map("".join, network.to_networkx(directed=True).edges)) == arcs


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"links": ["mine>plnt"]}, "Did you mean 'plant'"),
        ({"links": ["mine"]}, "no chain"),
        ({"links": ["mine>plant>office"]}, "dies at step 2, plant>office"),
        ({"links": ["shop>plant>mine"], "directed": True}, "other way: write mine>plant>shop"),
        ({"links": ["mine>plant>mine"], "directed": True}, "directed=false does"),
        ({"links": [">".join(["mine", "plant"] * 6)]}, "limit is 10"),
        ({"links": ["mine>plant"], "values": {0: 5}}, "no route that ends at a node with a value"),
        ({"values": {0: -1}}, "negative"),
        ({"values": {0: -1.5}}, "is negative"),
        ({"values": {0: "many"}}, "not a number"),
        ({"values": {9: 1}}, "not a node"),
        ({"values": {0: 0}}, "All values are 0"),
        ({"values": "beds"}, "there are none"),
        ({"links": 5}, "no chain"),
        ({"cost_factors": {"D": 3}}, "no node has"),
        ({"values": {0: 10**400}}, "cannot be counted exactly"),
        ({"values": {0: 4 * 10**9}, "connectivity": "pairs"}, "connected pairs cannot be counted"),
        ({"connectivity": "pair"}, "largest, pairs"),
        ({"cost_factors": {"shp": 2}}, "Did you mean 'shop'"),
        ({"alpha": 0.5}, "no links="),
    ],
)
def test_bad_models_are_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        Problem(line(), **arguments)


def test_a_chain_without_routes_beside_one_with_routes_gets_a_note():
    result = score(Problem(line(), links=["mine>plant", "mine>shop"]), [0])
    assert (result.links, "dies at step 1, mine>shop" in result.summary()) == ((1, 0), True)


def test_too_many_chains_or_routes_are_refused():
    graph = oracle.typed(nx.complete_graph(200), [f"t{v % 9}" for v in range(200)])
    with pytest.raises(InputError, match="limit is 64"):
        Problem(graph, links=[f"t{a}>t{b}" for a in range(9) for b in range(9)])
    with pytest.raises(InputError, match=r"2\^63"):
        Problem(graph, links=["t0>t1>t2>t3>t4>t5>t6>t7>t8"], values=dict.fromkeys(graph, 10**9))


def test_own_types_cost_1_unless_told_even_if_one_is_called_a():
    graph = oracle.typed(nx.path_graph(3), "ABC")
    assert Problem(graph, 0, cost_factors={"b": 3}).replace(L=1).costs.tolist() == [1, 3, 1]
    assert Problem(oracle.typed(graph, "OPX"), links=["O>P>X"]).intact_links == 1


def test_unused_types_get_a_note_whose_chain_works():
    network = Network.from_networkx(line())
    assert '"links=[mine>plant>shop>office]"' in " ".join(network.notes)
    assert (network.typed, Problem(network).alpha) == (False, 0)


def test_values_come_from_a_mapping_an_attribute_or_a_column():
    paths = EXAMPLE / "routes.csv", EXAMPLE / "sites.csv"
    plain, valued = read_network(*paths), read_network(*paths, value_column="Customers")
    graph = valued.to_networkx()
    mapping = nx.get_node_attributes(graph, "Customers")
    problems = Problem(plain, values="customers"), Problem(valued), Problem(graph, values=mapping)
    assert {problem.replace(L=2).intact_largest for problem in problems} == {90_000}
    assert Problem(plain).intact_largest == 20


def test_a_wrong_value_in_a_table_is_placed(tmp_path):
    (tmp_path / "e.csv").write_text("a,b\n")
    (tmp_path / "n.csv").write_text("id,beds\na,3\nb,lots\n")
    with pytest.raises(InputError, match=r"line 3: the value 'lots' of node 'b'"):
        read_network(tmp_path / "e.csv", tmp_path / "n.csv", value_column="beds")


def test_a_point_that_may_mark_thousands_is_not_guessed(tmp_path):
    (tmp_path / "e.csv").write_text("a;b\n")
    (tmp_path / "n.csv").write_text("id;beds;cost\na;12.000;1\nb;500;1\n")
    paths = tmp_path / "e.csv", tmp_path / "n.csv"
    with pytest.raises(InputError, match=r"net\.decimal"):
        read_network(*paths, value_column="beds")
    with pytest.raises(InputError, match="value_column"):
        Problem(read_network(*paths), values="beds")
    assert (
        Problem(read_network(*paths, value_column="beds", decimal="comma")).intact_largest == 12_500
    )


@pytest.mark.slow
def test_a_saved_result_carries_its_model(command):
    model = f"links=[{','.join(LINKS)}]", "directed=true", "connectivity=pairs"
    given = "net.value_column=customers", "cost_factors.depot=2", "L=2", "solver=exact"
    code, out, _ = command(*FILES, *model, *given, "out=out")
    assert (code, "of 90,000 customers" in out, "untyped" in out) == (0, True, False)
    result = load_result("out")
    names = ("gamma", "rho", "L", "cost_factors", "links", "directed", "values", "connectivity")
    again = score(Problem(result.network, **{k: result.settings[k] for k in names}), result.removed)
    assert (again.damage, again.cost) == (result.damage, result.cost)
    assert (again.links_by_chain, again.connected_pairs) == (
        result.links_by_chain,
        result.connected_pairs,
    )
    graph = nx.read_graphml("out/network.graphml")
    assert graph.nodes["Market"]["customers"] == 12_000
    assert (graph.has_edge("Old mill", "Village"), graph.has_edge("Village", "Old mill")) == (
        True,
        False,
    )
    assert "supplier → plant → store" in Path("out/report.html").read_text(encoding="utf-8")
    result.save("out", overwrite=True)
    advice = command("net.path=out/network.graphml", "task=generate")[1].partition("again, give:")[
        2
    ]
    repeated = *shlex.split(advice.splitlines()[0]), "cost_factors.depot=2", "L=2", "solver=exact"
    assert command("net.path=out/network.graphml", *repeated, "out=again")[0] == 0
    assert load_result("again").damage == result.damage


@pytest.mark.parametrize(
    "change",
    [
        {"directed": True},
        {"connectivity": "pairs"},
        {"values": {0: 1, 1: 2, 2: 1}},
        {"links": ["plant>mine"]},
    ],
)
def test_a_checkpoint_belongs_to_its_model(change, tmp_path):
    saving = {"checkpoint": tmp_path / "x.npz", "checkpoint_seconds": 0, "generations": 3}
    problem = Problem(line(), L=1, links=["mine>plant"])
    solve(problem, **saving)
    assert solve(problem.replace(), **saving).notes[0].startswith("Resumed")
    with pytest.raises(InputError, match="other settings"):
        solve(problem.replace(**change), **saving)
