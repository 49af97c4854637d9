"""The keys `fail` and `sources`, and edges by name, from the command line to the saved files."""

import csv
import json
from pathlib import Path

import pytest
import yaml
from analyses.small_grid import CASES, write_files

from gpu_ipga import load_comparison, load_front, load_protection, load_ranking, load_result

EDGES, SUPPLY, ALL = CASES["edges"], CASES["supply"], CASES["directed supply by edges"]


@pytest.fixture
def run(command, monkeypatch):
    """Turn off the pictures, which are slow and have tests of their own."""
    monkeypatch.setattr("gpu_ipga.cli.runner._draw", lambda *_: None)
    write_files()
    return command


def removed_by(run, *arguments):
    code, _, err = run(*arguments, "task=score", "out=scored", "overwrite=true")
    assert code == 0, err
    return set(load_result("scored").removed)


@pytest.mark.parametrize(
    ("keys", "saved_set"),
    [
        ("L=2 solver.effort=0.01", lambda out: load_result(out).removed),
        ("L=2 task=compare solvers=[degree,ga]", lambda out: load_comparison(out).best.removed),
        ("L=2 task=front solver.effort=0.02", lambda out: load_front(out).knee.removed),
        ("task=dismantle damage=0.5 solver.effort=0.02", lambda out: load_result(out).removed),
        ("L=2 task=protect k=1 solver.effort=0.002", lambda o: load_protection(o).worst.removed),
    ],
)
@pytest.mark.slow
def test_a_task_saves_a_set_of_edges_that_recounts(run, keys, saved_set):
    code, out, err = run(*ALL.keys, *keys.split(), "out=out")
    assert (code, err) == (0, "")
    assert "8 nodes (2 own types), 10 edges" in out
    result = load_result("out")
    assert result.supplied.after == ALL.left(saved_set("out")) < ALL.left([])


@pytest.mark.slow
def test_a_saved_order_of_edges_scores_as_it_was_ranked(run):
    assert run(*ALL.keys, "task=rank", "solver.effort=0.01", "out=ours")[0] == 0
    assert run(*ALL.keys, "task=score", "order=ours/order.csv", "out=again")[0] == 0
    ours, again = load_ranking("ours"), load_ranking("again")
    assert (again.order, again.area) == (ours.order, ours.area)
    assert again.supplied.tolist() == [ALL.left(ours.order[:n]) for n in range(1, 11)]


@pytest.mark.slow
def test_every_key_takes_edges_by_their_ends(run):
    named = "[[p,a,1], [c, a],d--e]"
    edges = [("p", "a", 1), ("a", "c", 0), ("d", "e", 0)]
    assert removed_by(run, *EDGES.keys, f"removed={named}") == set(edges)
    run(*EDGES.keys, "task=score", f"order={named}", "out=order")
    assert load_ranking("order").order[:3] == edges
    run(*EDGES.keys, "L=2", f"protected={named}", "start=[[c,d]]", "solver=exact", "out=out")
    assert load_result("out").damage == pytest.approx(EDGES.worst(2, edges))
    assert EDGES.worst(2, edges) < EDGES.worst(2)


def test_names_stay_text_and_ids_name_edges(run):
    Path("odd.csv").write_text('from,to\n007,1e3\n1e3,true\n7,007\n"x,y",7\n1000,7\n')
    keys = "odd.csv", "fail=both", "sources=007"
    removed = removed_by(run, *keys, "removed=[[007,1e3],['x,y',7],true]")
    assert removed == {("007", "1e3"), ("x,y", "7"), "true"}
    assert load_result("scored").settings["sources"] == ["007"]
    Path("ids.csv").write_text("from,to,circuit\na,b,01\na,b,1\nb,c,1e3\n")
    keys = "ids.csv", "fail=edges", "net.edge_id_column=circuit"
    assert removed_by(run, *keys, "removed=[01,1e3]") == {"01", "1e3"}


@pytest.mark.parametrize("sources", ["p,q", "plant", "output"])
@pytest.mark.slow
def test_sources_are_nodes_a_type_or_a_column(run, sources):
    _, out, _ = run(*SUPPLY.keys[:3], f"sources={sources}", "task=score", "removed=c", "out=out")
    result = load_result("out")
    assert (result.settings["sources"], result.supplied.after) == (["p", "q"], SUPPLY.left("c"))
    assert "plant" not in sources or "Read as untyped" not in out


def test_the_keys_for_reading_edges_reach_the_reader(run):
    Path("km.csv").write_text("from,to,km,title\na,b,2,North\nb,a,2,North\nb,c,5,South\n")
    keys = "net.edge_cost_column=km", "net.edge_label_column=title", "net.parallel_edges=keep"
    _, out, _ = run("km.csv", "fail=edges", *keys, "task=score", "removed=[South]", "out=out")
    assert (load_result("out").cost, "3 nodes (untyped), 3 edges" in out) == (5, True)


@pytest.mark.slow
def test_a_stored_config_runs_again_and_can_be_changed(run):
    run(*ALL.keys, "L=2", "protected=[[q,c]]", "solver.effort=0.01", "out=out")
    assert run("-cd", "out/.hydra", "out=again")[::2] == (0, "")
    assert load_result("again").removed == load_result("out").removed
    assert run("-cd", "out/.hydra", "sources=null", "out=plain")[0] == 0
    assert load_result("plain").supplied is None


def test_a_config_may_give_names_as_numbers_and_may_lack_the_keys(run):
    Path("path.csv").write_text("from,to\n1,2\n2,3\n3,4\n")
    old = yaml.safe_load(run("path.csv", "task=score", "removed=[2]", "--cfg")[1])
    del old["fail"], old["sources"]
    new = old | {"fail": "edges", "sources": 4, "removed": [[2, 3]]}
    for name, config, removed in [("old", old, {"2"}), ("new", new, {("2", "3")})]:
        Path(f"{name}.yaml").write_text(yaml.safe_dump(config))
        assert removed_by(run, "-cd", ".", "-cn", name) == removed


@pytest.mark.slow
def test_a_generated_file_suggests_the_keys_of_its_model(run):
    run(*ALL.keys, "task=generate", "out=net")
    scoring = "net/network.graphml", "task=score"
    advice = run(*scoring, "removed=[c]")[1].partition("give: ")[2].partition("\n")[0]
    _, out, _ = run(*scoring, *advice.replace('"', "").split(), "removed=[c--d]", "out=out")
    assert load_result("out").supplied.after == ALL.left([("c", "d", 0)])
    assert "model of its own" not in out


def swept(run, *arguments):
    code, _, err = run("-m", *SUPPLY.keys[:3], *arguments, "out=sweep")
    assert code == 0, err
    with Path("sweep/sweep.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
def test_a_sweep_counts_edges_and_supply_where_a_job_has_them(run):
    rows = swept(run, "fail=nodes,edges", "sources=null,[p,q]", "L=1", "solver=exact")
    assert [(row["sources"], row["nodes"], row["edges"]) for row in rows] == [
        *(("null", "1", ""), ("[p,q]", "1", "")),
        *(("null", "", "1"), ("[p,q]", "", "0")),
    ]
    least = min(SUPPLY.left([node]) for node in SUPPLY.elements)
    assert [row["supplied"] for row in rows] == ["", str(least), "", str(SUPPLY.left([]))]


def test_a_sweep_takes_several_sets_of_edges(run):
    rows = swept(run, "fail=edges", "task=score", "removed=[[a,b],[b,f]],[[q,c]]")
    assert [row["removed"] for row in rows] == ["[[a,b],[b,f]]", "[[q,c]]"]
    sets = [("a", "b", 0), ("b", "f", 0)], [("q", "c", 0)]
    assert [int(row["largest_component"]) for row in rows] == list(map(EDGES.left, sets))
    assert "supplied" not in rows[0]


@pytest.mark.toolchain("dask")
def test_a_sweep_of_edges_and_supply_runs_on_dask(run, cluster):
    scheduler, start_worker = cluster
    start_worker()
    keys = (
        *ALL.keys[3:],
        "task=score",
        "report=false",
        "removed=[[c,d]],[[q,c]]",
        f"scheduler={scheduler}",
    )
    left = [ALL.left([edge]) for edge in [("c", "d", 0), ("q", "c", 0)]]
    assert [int(row["supplied"]) for row in swept(run, *keys)] == left


def test_a_folder_with_the_run_of_another_model_is_not_resumed(run):
    keys = *ALL.keys, "L=2", "solver=exact", "out=out"
    run(*keys)
    Path("out/checkpoint.npz").touch()
    for other, before in [("fail=both", 'fail="edges"'), ("sources=p", 'sources=["p", "q"]')]:
        code, _, err = run(*keys, other)
        assert (code, f"give {before} again" in err) == (2, True)
    assert json.loads(Path("out/result.json").read_text())["settings"]["fail"] == "edges"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("fail=edge", "choose from nodes, edges, both"),
        ("fail=edges task=score removed=[[a,f]]", "The edges at 'a' are"),
        ("fail=edges task=score removed=[[p,a]]", "fits 2 parallel edges"),
        ("fail=edges task=score removed=[a,b]", "write [[a,b]] or [a--b]"),
        ("task=score removed=[[a,b]]", "Set fail=edges"),
        ("sources=plnt", "Did you mean 'plant'"),
        ("sources=p connectivity=largest", "Leave one of them out"),
        ("sources=f directed=true net.value_column=output", "reach no node with a value"),
    ],
)
@pytest.mark.slow
def test_bad_input_gets_one_message(run, keys, words):
    code, _, err = run(*EDGES.keys[:2], *keys.split())
    assert (code, err.count("\n")) == (2, 1)
    assert words in err


@pytest.mark.parametrize("key", ["fail=edges", "sources=O"])
def test_a_study_refuses_the_keys(command, key):
    code, _, err = command("task=study", key)
    assert (code, f"A study cannot use {key.partition('=')[0]}" in err) == (2, True)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("fail=edges gamma=1", "Ignored gamma: it prices nodes"),
        ("fail=edges protected=[a,b]", "does not protect its edges. An edge needs brackets"),
        ("net.edge_cost_column=length", "Ignored net.edge_cost_column: only nodes fail"),
    ],
)
@pytest.mark.slow
def test_keys_that_the_model_ignores_get_a_warning(run, keys, words):
    Path("long.csv").write_text("from,to,length\na,b,2\nb,c,3\n")
    code, _, err = run("long.csv", "task=score", "removed=[]", *keys.split())
    assert (code, words in err) == (0, True)
