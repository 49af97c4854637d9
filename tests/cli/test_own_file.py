"""`gpu-ipga FILE`, and the slips that people make on the way to it."""

import csv
import html
import re
import shlex
from pathlib import Path

import networkx as nx
import oracle
import pytest
import yaml

from gpu_ipga import Problem, load_result

BRIEF = "time_limit=0.1"
PROBLEM_KEYS = "gamma", "rho", "L", "at_most"


@pytest.fixture(autouse=True)
def backbone(tmp_path):
    nx.write_graphml(oracle.backbone(), tmp_path / "net.graphml")


def settings_of(command, *arguments):
    code, out, err = command("--cfg", *arguments)
    assert code == 0, err
    return yaml.safe_load(out)


def own_config(text):
    Path("mine.yaml").write_text(f"defaults: [config, _self_]\n{text}")
    return "-cd", ".", "-cn", "mine"


def page():
    return html.unescape(Path("out/report.html").read_text(encoding="utf-8"))


@pytest.mark.slow
def test_a_file_stands_for_its_path_and_plain_assumptions(command):
    config = settings_of(command, "net.graphml")
    assert config == settings_of(command, "net.path=net.graphml", "assume=plain", "task=assess")
    assert config == settings_of(command, "net.path=net.graphml", "task=assess")
    assert settings_of(command, "net.graphml", "solver=exact")["task"] == "solve"
    assert [config[key] for key in PROBLEM_KEYS] == [0, None, "auto", True]
    assert (config["solver"]["name"], set(config["cost_factors"].values())) == ("memetic", {1})
    assert settings_of(command, "L=3", "net.graphml", "assume=paper")["rho"] == 0.3
    assert settings_of(command, "assume=plain", "solver.population=4")["solver"]["effort"] is None
    Path("year=2020.csv").write_text("a,b\n")
    assert settings_of(command, "year=2020.csv")["net"]["path"] == "year=2020.csv"


@pytest.mark.parametrize("where", ["command", "config"])
def test_a_key_that_is_given_holds_even_at_the_papers_default(command, where):
    keys = {"gamma": 1, "rho": 0.3, "L": 10, "at_most": False}
    arguments = [f"{key}={value}" for key, value in keys.items()]
    if where == "config":
        arguments = own_config(yaml.safe_dump(keys | {"assume": "plain"}))
    config = settings_of(command, "net.graphml", *arguments)
    assert {key: config[key] for key in keys} == keys


@pytest.mark.slow
def test_a_stored_config_repeats_its_run_and_takes_other_assumptions(command):
    command("net.path=net.graphml", "L=1", BRIEF, "out=paper")
    assert command("-cd", "paper/.hydra", "assume=plain", "out=plain")[::2] == (0, "")
    assert command("-cd", "plain/.hydra", "out=again")[::2] == (0, "")
    assert [load_result(out).removed for out in ("plain", "again")] == [["0"], ["0"]]
    assert settings_of(command, "-cd", "plain/.hydra", "assume=paper")["rho"] == 0.3


@pytest.mark.parametrize(
    "task",
    [
        "solver.effort=0.1",
        f"task=solve {BRIEF}",
        "task=protect k=1 L=1",
        "task=score 'removed=[Central Hub]'",
        "task=score 'order=[Central Hub]'",
        f"task=compare {BRIEF}",
        f"task=front {BRIEF}",
        f"task=rank {BRIEF}",
        f"task=dismantle largest=3 {BRIEF}",
    ],
)
@pytest.mark.slow
def test_every_task_names_the_hub_and_invents_nothing(command, task):
    code, out, err = command("net.graphml", *shlex.split(task), "title=Our grid, east", "out=out")
    assert (code, err) == (0, "")
    assert "Central Hub" in out.partition("'0'.")[2]
    assert "Central Hub" in re.search(r'(?s)id="finding".*?</section>', page())[0]
    assert "<h1>Critical nodes of Our grid, east" in page()
    assert '"Springfield (id 5)"' in page()
    words = out + re.sub(r"(?s)<(style|script|svg).*?</\1>|<[^>]*>", " ", page())
    assert not re.search("(?i)cost|budget|cheap", re.sub("[Nn]o (costs|budget)", "", words))
    assert any("Central Hub" in table.read_text("utf-8") for table in Path("out").glob("*.csv"))


def test_released_runs_keep_their_columns_and_show_labels(command):
    out = command("net.path=net.graphml", "task=protect", "k=1", "L=1", "out=out")[1]
    assert "hide a worse loss: losing 1 node (Central Hub) gives R = 0.8421" in out
    with Path("out/nodes.csv").open() as file:
        assert next(csv.reader(file)) == ["name", "type", "degree", "cost", "saving"]


def test_limits_that_the_command_gives_are_not_called_defaults(command):
    assert "default" not in command("net.path=net.graphml", "L=1", "rho=0.3", "gamma=1", BRIEF)[1]


def test_a_default_budget_that_fits_no_set_points_to_plain_assumptions(command):
    Path("e.csv").write_text("a,b\nb,c\n")
    assert "assume=plain" in command("net.path=e.csv")[2]
    assert command("e.csv", BRIEF, "out=out")[0] == 0
    assert load_result("out").removed == ["b"]


@pytest.mark.slow
def test_a_sweep_may_vary_the_assumptions(command):
    out = command("-m", "net.graphml", "assume=paper,plain", "L=1", BRIEF, "out=s")[1]
    assert re.findall(r"Job (\d): The default budget", out) == ["0"]
    assert [load_result(f"s/{job}").removed == ["0"] for job in (0, 1)] == [False, True]
    assert Problem.plain(load_result("s/1").network).L == 1


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        (f"task=dismantle largest=3 start=[nobody] L=10 {BRIEF}", ["L", "start"]),
        (f"task=rank rho=0.5 backend=numba solver=exact {BRIEF}", ["backend", "rho", "solver"]),
        (
            "task=score removed=[0] seed=3 time_limit=1 at_most=true",
            ["at_most", "seed", "time_limit"],
        ),
        ("task=front solver=memetic solver.effort=0.01 solver.population=3", ["solver.population"]),
        ("task=compare solvers=[degree] solver=exact", ["solver"]),
        ("solver=degree solvers=[ga] study.networks=2", ["solvers", "study.networks"]),
        ("task=generate net.id_column=x net.sheet=y", ["net.sheet", "net.id_column"]),
        ("task=generate net.delimiter=; net.max_depth=50", ["net.delimiter"]),
        ("solver=degree cost_factors.O=2 title=x report=false", ["title", "cost_factors.O"]),
    ],
)
@pytest.mark.slow
def test_each_key_that_goes_unused_is_named_and_the_run_goes_on(command, arguments, keys):
    code, _, err = command("net.path=net.graphml", *arguments.split())
    assert (code, re.findall(r"Ignored (\S+):", err)) == (0, keys)


@pytest.mark.parametrize(
    ("slip", "advice", "rest"),
    [
        ("L=1,2", r"write (--multirun L=1,2)$", "solver=degree"),
        ("L=[1,2]", r"write (--multirun L=1,2)$", "solver=degree"),
        ("solver=ga,degree", r"write (task=compare solvers=\[ga,degree\])$", ""),
        ("net.sizes=9,9,9,9", r"as (net.sizes=\[9,9,9,9\]),", "task=generate"),
        ("rho=30%", r"(rho=0.3)$", "solver=degree"),
        ("budget=45%", r"(rho=0.45)$", "solver=degree"),
        ("net=net.graphml", r"Write (net.path=net.graphml),", "solver=degree"),
        ("net=net.graphml", r"gpu-ipga (net.graphml)$", "solver=degree"),
        ("net.grapml", r"Did you mean '(net.graphml)'", "solver=degree"),
        ("generate", r"Write (task=generate)", ""),
    ],
)
@pytest.mark.slow
def test_a_slip_gets_advice_that_works(command, slip, advice, rest):
    code, _, err = command(slip)
    assert (code, len(err.splitlines())) == (2, 1)
    assert (
        command(*re.search(advice, err.strip())[1].split(), *rest.split(), "report=false")[0] == 0
    )


def test_other_slips_get_the_right_word(command):
    assert "Did you mean 'L'?" in command("l=3")[2]
    assert "King's Cross St. Pancras" in command("net.graphml", "protected=[Kings Cross]")[2]
    for slip, advice in (
        ("c/mine.yaml", "--config-dir c --config-name mine"),
        ("net.graphml,net.graphml", "--multirun net.path=net.graphml,net.graphml"),
        ("net.graphml net=goh", "leave net=goh out"),
        ("net.graphml net.scale=3", "for generated networks"),
        ("path=net.graphml", "net.path=FILE"),
    ):
        assert advice in command(*slip.split())[2]
    Path("nodes.csv").write_text("id\n")
    assert "net.nodes=nodes.csv" in command("net.graphml", "nodes.csv")[2]
    assert "net.path=net.graphml" in command(*own_config("net: net.graphml"))[2]


def test_a_config_file_may_set_the_path(command):
    config = own_config("net: {path: net.graphml}\nassume: plain")
    assert command(*config, BRIEF, "out=out")[::2] == (0, "")
    assert load_result("out").removed == ["0"]
