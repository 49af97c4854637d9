"""A run replaces no input, and deletes only what is its own."""

import errno
import os
import shutil
import threading
from pathlib import Path

import pytest

from gpu_ipga import (
    InputError,
    Problem,
    find_front,
    generate_network,
    load_result,
    read_network,
    score,
    solve,
)

EXAMPLES = Path(__file__).parents[2] / "examples"


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture
def example(command):
    shutil.copytree(EXAMPLES, "d")
    return contents("d")


@pytest.mark.parametrize("overwrite", ["false", "true"])
@pytest.mark.parametrize(
    ("nodes", "out"),
    [
        ("d/nodes.csv", "d"),
        ("d/nodes.csv", "d/../d/."),
        ("~/d/nodes.csv", "linked"),
        ("soft.csv", "d"),
        ("hard.csv", "d"),
    ],
)
@pytest.mark.slow
def test_a_node_table_is_never_replaced(command, example, monkeypatch, nodes, out, overwrite):
    monkeypatch.setenv("HOME", str(Path.cwd()))
    Path("linked").symlink_to("d")
    Path("soft.csv").symlink_to("d/nodes.csv")
    os.link("d/nodes.csv", "hard.csv")
    job = "net.path=d/edges.csv", f"net.nodes={nodes}", f"out={out}", f"overwrite={overwrite}"
    code, _, err = command(*job, "L=2")
    assert (code, "is an input" in err, "overwrite" in err) == (2, True, False)
    assert contents("d") == example


@pytest.mark.parametrize(
    ("task", "name"), [("solve", "history.csv"), ("front", "front.csv"), ("compare", "compare.csv")]
)
def test_an_edge_list_with_the_name_of_an_output_is_kept(command, example, task, name):
    Path("d/edges.csv").rename(f"d/{name}")
    before = contents("d")
    assert command(f"task={task}", f"net.path=d/{name}", "out=d", "overwrite=true")[0] == 2
    assert contents("d") == before


def test_one_job_of_a_multirun_keeps_the_input_of_another(command, example):
    Path("p/0").mkdir(parents=True)
    shutil.copy("d/edges.csv", "p/0/nodes.csv")
    command("-m", "net.path=d/edges.csv,p/0/nodes.csv", "L=2", "out=p", "overwrite=true")
    assert Path("p/0/nodes.csv").read_bytes() == Path("d/edges.csv").read_bytes()


@pytest.mark.slow
def test_our_own_graphml_is_written_again_only_if_it_loses_nothing(command):
    command("L=2", "out=out")
    graphml, again = Path("out/network.graphml"), ("net.path=out/network.graphml", "out=out")
    assert command(*again, "overwrite=true", "L=3", "solver=degree")[0] == 0
    assert graphml.read_text().count(">true<") == 3
    for lossy in ("task=generate", "net.untyped=true"):
        assert "is an input" in command(*again, "overwrite=true", lossy)[2]
    edited = graphml.read_text().replace("</node>", '<data key="x">1.5</data></node>')
    graphml.write_text(edited)
    assert "is an input" in command(*again, "overwrite=true")[2]
    assert graphml.read_text() == edited


def test_the_library_keeps_inputs_too(example, monkeypatch):
    Path("d/edges.csv").rename("d/front.csv")
    before, problem = contents("d"), Problem(read_network("d/front.csv", "d/nodes.csv"), L=1)
    result, front = score(problem, []), find_front(problem, effort=0.01)
    monkeypatch.chdir("d")
    for save in (result.save, front.save):
        with pytest.raises(InputError, match="is an input"):
            save(".", overwrite=True)
    with pytest.raises(InputError, match="is an input"):
        result.report("nodes.csv")
    monkeypatch.chdir("..")
    assert contents("d") == before
    load_result(result.save("out")).save("out", overwrite=True)


@pytest.fixture
def interrupted(command):
    """The checkpoint of a default run that was killed."""
    Path("out").mkdir()
    stop = threading.Event()
    problem, path = Problem(generate_network()), Path("out/checkpoint.npz")
    solve(problem, checkpoint=path, stop=stop, progress=lambda *_: stop.set())
    return path.read_bytes()


@pytest.mark.parametrize(
    "other", ["solver=degree", "solver=exact L=1", "solver=memetic", "task=score removed=O1"]
)
def test_another_runs_checkpoint_stays(command, interrupted, other):
    _, out, _ = command(*other.split(), "out=out", "overwrite=true")
    assert Path("out/checkpoint.npz").read_bytes() == interrupted
    assert "To go on" not in out


def test_resuming_does_not_replace_another_runs_result_unasked(command, interrupted):
    assert command("solver=degree", "out=out")[0] == 0
    before = contents("out")
    assert "other settings (solver)" in command("out=out")[2]
    assert contents("out") == before
    assert "Resumed" in command("out=out", "overwrite=true")[1]


def test_only_the_report_of_a_replaced_result_is_deleted(command):
    command("out=out")
    Path("out/.lock").write_text("mine")
    command("out=out", "overwrite=true", "report=false")
    assert not Path("out/report.html").exists()
    Path("out/report.html").write_text("my own report")
    command("out=out", "overwrite=true", "report=false")
    assert Path("out/report.html").read_text() == "my own report"
    assert Path("out/.lock").read_text() == "mine"


def test_a_file_system_without_locks_is_no_failure(command, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    code, _, err = command("out=out")
    assert (code, "without locks" in err) == (0, True)
    assert len(load_result("out").removed) == 10
