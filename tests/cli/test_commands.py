import csv
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import networkx as nx
import oracle
import pytest
from configs import load_settings

from gpu_ipga import load_result
from gpu_ipga.cli.common_settings import own_settings
from gpu_ipga.cli.run_folder import held, new_folder
from gpu_ipga.files.options import ReadOptions
from gpu_ipga.network.options import GeneratorOptions
from gpu_ipga.solvers.shared.options import SOLVER_OPTIONS

EXAMPLES = Path(__file__).parents[2] / "examples"


def stored(folder="out", name="result.json"):
    return json.loads(Path(folder, name).read_text(encoding="utf-8"))


@pytest.mark.parametrize("net", ["goh", "er", "ba"])
@pytest.mark.slow
def test_the_main_job_rescores_with_networkx(command, net):
    code, out, err = command(f"net={net}", "rho=0.5", "backend=numba")
    (folder,) = Path("outputs").iterdir()
    result, graph = stored(folder), nx.read_graphml(folder / "network.graphml")
    assert (code, err, result["format"], result["backend"]) == (0, "", 1, "numba")
    assert result["damage"] == pytest.approx(oracle.damage(graph, result["removed"], 0.5))
    assert result["cost"] == pytest.approx(oracle.cost(graph, result["removed"], 1))
    assert (result["links"]["before"], result["largest_component"]["before"]) == oracle.counts(
        graph
    )
    assert all(text in out for text in (*result["removed"], f"{result['damage']:.4f}", "memetic"))
    assert "\x1b" not in out
    files = {"result.json", "nodes.csv", "history.csv", "network.graphml", "report.html"}
    assert {file.name for file in folder.iterdir()} == {*files, ".hydra"}


@pytest.mark.slow
def test_the_stored_config_repeats_the_run(command):
    command("net=ba", "seed=5", "L=4", "protected=[D0]", "out=out")
    Path("again.yaml").write_text(json.dumps(stored()["settings"]["config"]))
    assert command("--config-dir", ".", "--config-name", "again", "out=again")[0] == 0
    assert stored("again")["removed"] == stored()["removed"]


def test_generate_then_score(command):
    command("task=generate", "net=er", "out=net")
    code, out, _ = command(
        "task=score", "net.path=net/network.graphml", "removed=P0,D1", "rho=0", "out=out"
    )
    graph = nx.read_graphml("net/network.graphml")
    assert (code, "over budget" in out) == (0, True)
    assert stored()["damage"] == pytest.approx(oracle.damage(graph, ["P0", "D1"], 0.5))


@pytest.mark.slow
def test_compare_lists_every_solver_and_keeps_the_best(command):
    code, out, _ = command("task=compare", "L=3", "solvers=[degree,exact,ga]", "out=out")
    with Path("out/compare.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert (code, {row["solver"] for row in rows}) == (0, {"degree", "exact", "ga"})
    assert all(f"{float(row['damage']):.4f}" in out for row in rows)
    assert stored()["damage"] == max(float(row["damage"]) for row in rows)


@pytest.mark.slow
def test_front_writes_its_tables_and_plot(command):
    assert command("task=front", "solver=memetic", "solver.effort=0.05", "out=out")[0] == 0
    with Path("out/front.csv").open() as file:
        (knee,) = (row for row in csv.DictReader(file) if row["knee"] == "True")
    assert set(json.loads(knee["removed"])) == set(stored()["removed"])
    assert [row["L"] for row in stored(name="front.json")["by_size"]] == list(range(1, 11))
    assert Path("out/front.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_multirun_runs_every_combination_and_reports_failures(command):
    code, _, err = command("-m", "net=er,ba", "rho=0.0001,0.2", "L=40", "report=false", "out=out")
    assert (code, err.count("No set of L=40")) == (2, 2)
    assert [stored(f"out/{k}")["settings"]["config"]["net"]["name"] for k in (1, 3)] == ["er", "ba"]
    assert not Path("out/1/report.html").exists()


@pytest.mark.parametrize(
    "name", ["my edges, v=2 [ü].csv", "${HOME}'s.csv", "~/e.csv", "~nobody-at-all.csv"]
)
@pytest.mark.slow
def test_paths_work_as_typed(command, name, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    shutil.copy(EXAMPLES / "edges.csv", os.path.expanduser(name))  # noqa: PTH111
    assert command("net=file", f"net.path={name}", "L=2", f"out={name} out")[0] == 0
    assert len(load_result(f"{name} out").removed) == 2


def test_names_work_as_typed_and_stay_text(command):
    Path("e.csv").write_text('007,7\n7,1e3\n1e3,[red]\n[red],"a, b"\n"a, b",\x1b[2J\n')
    removed = "removed=[007, 1e3,'[red]','a, b',\x1b[2J]"
    _, out, _ = command("task=score", "net.path=e.csv", removed, "out=out")
    assert set(stored()["removed"]) == {"007", "1e3", "[red]", "a, b", "\x1b[2J"}
    assert "[red]" in out
    assert "\x1b" not in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("rho=2", "rho=2.0 is out of range"),
        ("L=0", "L=0 is out of range"),
        ("L=2.5", "L=2.5 is out of range"),
        ("gamma=nan", "gamma=nan is out of range"),
        ("rho=lots", "rho=lots is not valid"),
        ("rho=null", "rho="),
        ("rho=[", "Cannot read rho=["),
        ("rho=0.1,0.2", "--multirun"),
        ("+rhoo=1", "Did you mean 'rho'"),
        ("rho", "key=value"),
        ("--fast", "--help"),
        ("net=ws", "choose from ba, er, file, goh"),
        ("net=er net.beta=3", "for net=er"),
        ("net.sizes=[1,2]", "four values"),
        ("net.sizes=[[1],2,3,4]", "net.sizes"),
        ("net=file", "net.path"),
        ("net.path=absent.csv", "absent.csv: there is no such file"),
        ("net.path=.", "no file with a network"),
        ("solver=memetic solver.generations=3", "for solver=memetic"),
        ("solver.population=1e12", "GB"),
        ("cost_factors=3", "cost_factors"),
        ("task=score", "removed="),
        ("task=study net=er", "cannot use net settings"),
        ("protected=[P0,nobody]", "'nobody'"),
        ("rho=0.001", "Raise rho to"),
        ("L=200", "lower L to"),
        ("backend=numba literal=true", "no literal form"),
        (f"out={os.devnull}/x", "Cannot write to"),
    ],
)
@pytest.mark.slow
def test_bad_input_gets_one_line_and_leaves_no_files(command, arguments, message):
    code, _, err = command(*arguments.split())
    assert (code, len(err.splitlines())) == (2, 1)
    assert message in err
    assert not list(Path().glob("outputs/*"))


def test_earlier_results_are_kept_unless_overwriting_is_asked_for(command):
    command("L=2", "out=out")
    assert command("L=3", "out=out")[0] == 2
    assert len(stored()["removed"]) == 2
    command("L=3", "out=out", "overwrite=true")
    assert len(stored()["removed"]) == 3


@pytest.mark.slow
def test_a_failed_save_keeps_an_input_that_is_in_the_out_folder(command, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    command("task=generate", "out=out")
    before = Path("out/network.graphml").read_bytes()
    monkeypatch.setattr("gpu_ipga.results.set_files.write_graphml", full_disk)
    assert command("net.path=out/network.graphml", "out=out", "overwrite=true")[0] == 1
    assert Path("out/network.graphml").read_bytes() == before


def test_two_runs_never_share_a_folder(command):
    assert len({new_folder("solve") for _ in range(5)}) == 5
    Path("out").mkdir()
    with held(Path("out")):
        assert "Another run" in command("out=out")[2]


@pytest.mark.slow
def test_the_config_files_and_the_library_have_the_same_defaults():
    groups = [("solver", name, kind) for name, kind in SOLVER_OPTIONS.items()]
    groups += [("net", model, GeneratorOptions) for model in ("er", "ba", "goh")]
    for group, name, kind in groups:
        assert own_settings(getattr(load_settings({group: name})[0], group), kind) == asdict(kind())
    assert own_settings(load_settings({"net.path": "x"})[0].net, ReadOptions) == asdict(
        ReadOptions()
    )


def test_help_is_ours_and_loads_no_numerics():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "gpu_ipga", "--help"],
        capture_output=True,
        text=True,
    )
    assert "least afford to lose" in done.stdout
    assert "numpy" not in done.stderr


@pytest.mark.slow
def test_the_helps_examples_run_as_typed_in_an_empty_folder(command, capsys):
    with pytest.raises(SystemExit):
        command("--help")
    text = capsys.readouterr().out
    examples = re.findall(r"^  gpu-ipga (.+?)  ", text, re.MULTILINE)
    assert examples and "docs/" not in text
    for example in examples:
        code, _, err = command(*shlex.split(example), "time_limit=0.05", "report=false")
        assert code == 0, err


@pytest.mark.slow
def test_doctor_checks_the_back_ends_against_each_other(command, monkeypatch):
    monkeypatch.setattr("gpu_ipga.cli.tasks.doctor._CASES", ((1, 100),))
    code, out, _ = command("task=doctor")
    assert (code, "agree: numpy, numba" in out) == (0, True)
    monkeypatch.setattr(
        "gpu_ipga.evaluation.cpu.backend._grade", lambda *arguments: arguments[2].fill(0)
    )
    code, out, err = command("task=doctor")
    assert (code, "DIFFERS" in out, "backend=numba" in err) == (2, True, True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.slow
def test_a_terminal_shows_progress(tmp_path):
    ours, theirs = os.openpty()
    arguments = "solver.generations=null", "time_limit=0.6"
    process = subprocess.Popen(
        [sys.executable, "-m", "gpu_ipga", *arguments],
        stdout=theirs, stderr=theirs, cwd=tmp_path, env=os.environ | {"TERM": "xterm"},
    )  # fmt: skip
    os.close(theirs)
    shown = b""
    while b"Saved in" not in shown:
        shown += os.read(ours, 4096)
    assert process.wait() == 0
    assert b"best R 0." in shown
