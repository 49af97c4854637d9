"""What the runner guarantees to every task."""

import errno
import os
import re
import shutil
import signal
import sys
import time
from contextlib import nullcontext
from pathlib import Path

import pytest
import yaml
from configs import load_settings
from processes import started

from gpu_ipga import load_result
from gpu_ipga.analyses.solve import run_solver

BRIEF = "net.scale=0.2", "L=2", "time_limit=0.05", "out=o"
TASKS = {
    "solver=degree": "Removed node",
    "task=score removed=[O1]": "Removed node",
    "task=score order=[O1]": "First nodes",
    "task=compare solvers=[degree]": "Best set",
    "task=front": "At the knee",
    "task=dismantle largest=9": "Removed node",
    "task=rank": "First nodes",
    "task=protect k=1": "Attack that remains",
}


def contents(folder="o"):
    return {path.name: path.is_file() and path.read_bytes() for path in Path(folder).iterdir()}


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize(("task", "answer"), TASKS.items())
@pytest.mark.slow
def test_a_full_disk_loses_neither_the_answer_nor_the_earlier_run(
    command, monkeypatch, task, answer
):
    command("solver=closeness", "report=false", *BRIEF)
    before = contents()
    monkeypatch.setattr(os, "fsync", raising(OSError(errno.ENOSPC, "No space left on device")))
    code, out, err = command(*task.split(), *BRIEF, "overwrite=true")
    assert (code, answer in out, err.count("Error: The answer could not be saved")) == (1, True, 1)
    assert contents() == before


@pytest.mark.parametrize(
    ("task", "line", "count"),
    [
        ("solver=degree", "Removed", 60),
        ("task=rank", "Order", 150),
        ("task=protect k=1", "Attack", 60),
    ],
)
def test_an_answer_that_cannot_be_saved_is_printed_in_full(command, monkeypatch, task, line, count):
    monkeypatch.setattr(os, "fsync", raising(OSError(errno.ENOSPC, "No space left on device")))
    out = command(*task.split(), "L=60", "rho=1", "time_limit=0.05")[1]
    (names,) = re.findall(rf"{line}.*, in full: (.*)", out)
    assert len(set(names.split(", "))) == count


def test_a_folder_that_is_deleted_during_the_search_is_made_again(command, monkeypatch):
    def deleting(*arguments, **options):
        shutil.rmtree("o")
        return run_solver(*arguments, **options)

    monkeypatch.setattr("gpu_ipga.analyses.solve.run_solver", deleting)
    assert command("solver=degree", "report=false", *BRIEF)[0] == 0
    assert len(load_result("o").removed) == 2


def test_a_failed_save_keeps_the_checkpoint(command, monkeypatch):
    job = "solver.generations=3", "checkpoint_seconds=0", "report=false", "out=o"
    with monkeypatch.context() as disk:
        disk.setattr("gpu_ipga.results.set_files.write_graphml", raising(OSError("Full")))
        assert "To go on" in command(*job)[2]
    assert "Resumed" in command(*job)[1]


def test_a_failure_to_draw_loses_only_the_drawings(command, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", raising(RuntimeError("No fonts")))
    code, out, err = command("task=front", *BRIEF)
    assert (code, "At the knee" in out, "report.html" in out) == (0, True, False)
    assert err.count("front.png and report.html could not be made: No fonts.") == 1
    assert load_result("o").network


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (OSError(errno.ENOSPC, "No space left"), "free space"),
        (ModuleNotFoundError("No module", name="pygraphviz"), "pygraphviz is installed"),
        (KeyError("title"), "internal error of gpu_ipga. Please report it: KeyError in "),
    ],
)
def test_a_failure_to_draw_is_blamed_on_its_own_cause(command, monkeypatch, error, advice):
    monkeypatch.setattr("gpu_ipga.Result.report", raising(error))
    code, _, err = command("task=score", "removed=[]", "backend=numpy", "out=o")
    assert (code, advice in err, "matplotlib" in err) == (0, True, False)
    assert ("free space" in err) == isinstance(error, OSError)


def test_a_front_with_bounds_does_not_say_that_nothing_is_proved(command):
    # A time limit could end before the bound begins, so the effort limits this run.
    small = "net.scale=0.2", "L=2", "solver.effort=0.05", "out=o"
    _, out, _ = command("task=front", "assume=plain", "report=false", *small)
    assert (out.count("each with a proved bound"), "They are not proved" in out) == (1, False)


def test_an_overwrite_removes_the_earlier_run_but_no_input_and_no_file_of_the_users(command):
    command("task=compare", "solvers=[degree]", "report=false", *BRIEF)
    for name in ("front.csv", "protection.png"):
        Path("o", name).write_text("mine")
    Path("o/protection.json").write_text('{"mine": 1}')
    Path("o/.gpu_ipga.staging.killed").mkdir()
    job = "net.path=o/network.graphml", "task=score", "order=[O1]", "report=false", "out=o"
    assert command(*job, "overwrite=true")[0] == 0
    assert set(contents()) == {
        *("ranking.json", "order.csv", "curves.csv", "order.png", ".hydra"),
        *("network.graphml", "front.csv", "protection.png", "protection.json"),
    }


@pytest.mark.parametrize(
    "task",
    [
        "solver=memetic solver.effort=0.05",
        "solver=exact L=4",
        "task=compare solvers=[degree,ipga] seeds=2",
        "task=front solver=memetic solver.effort=0.05",
        "task=dismantle largest=9",
        "task=rank",
        "task=protect k=2 L=3 solver=memetic solver.effort=0.05",
    ],
)
@pytest.mark.slow
def test_every_long_task_goes_on_after_an_interrupt(command, monkeypatch, task):
    job = "net.scale=0.3", *task.split(), "checkpoint_seconds=0", "report=false", "out=o"
    checkpoint, sent = Path("o/checkpoint.npz"), []

    def interrupt_once(*_):
        if checkpoint.exists() and not sent:
            sent.append(signal.SIGINT)
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr("gpu_ipga.cli.display.progress_bar", lambda *_: nullcontext(interrupt_once))
    code, out, _ = command(*job)
    assert (code, "To go on" in out) == (130, True)
    assert "other settings (seed)" in command(*job, "seed=1", "net.seed=0")[2]
    assert "belongs to a run" in command(*job, "net.seed=1", "overwrite=true")[2]
    assert (command(*job)[0], checkpoint.exists()) == (0, False)
    assert "already has" in command(*job)[2]


@pytest.fixture
def signalled(monkeypatch):
    """Makes a search send itself some signals."""

    def arrange(*numbers):
        def run(*arguments):
            for number in numbers:
                signal.raise_signal(number)
                time.sleep(0.15)  # A signal that follows sooner is taken for an echo.
            return run_solver(*arguments)

        monkeypatch.setattr("gpu_ipga.analyses.solve.run_solver", run)

    return arrange


def test_a_hurried_save_leaves_no_earlier_network(command, signalled, monkeypatch):
    command("task=generate", "net.seed=5", "out=o")
    monkeypatch.setattr("gpu_ipga.cli.runner._MOST_EDGES_AFTER_INTERRUPT", 0)
    signalled(signal.SIGINT)
    assert command("out=o", "overwrite=true")[0] == 130
    assert load_result("o").network is None


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGHUP")
@pytest.mark.parametrize(
    ("is_ignored", "ending"), [(False, (129, "interrupted")), (True, (0, "generations"))]
)
def test_hanging_up_even_twice_saves_unless_it_is_ignored(command, signalled, is_ignored, ending):
    signalled(signal.SIGHUP, signal.SIGHUP)
    former = signal.signal(signal.SIGHUP, signal.SIG_IGN if is_ignored else lambda *_: None)
    try:
        code = command("solver.generations=3", "report=false", "out=o")[0]
    finally:
        signal.signal(signal.SIGHUP, former)
    assert (code, load_result("o").stopped) == ending


# Like a kernel, the hash releases the interpreter and does not return to it for hours.
STUCK = """
import hashlib
from gpu_ipga.cli import launch, main
def stuck(options, interrupts):
    with interrupts.deferred():
        print("searching", flush=True)
        hashlib.pbkdf2_hmac("sha512", b"", b"salt", 2**31 - 1, 6400)
launch.launch = stuck
main.main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals between processes")
def test_a_second_signal_ends_the_run_inside_a_kernel(tmp_path):
    (tmp_path / "stuck.py").write_text(STUCK)
    with started(module="stuck", cwd=tmp_path) as process:
        assert process.stdout.readline() == "searching\n"
        for number in (signal.SIGINT, signal.SIGTERM):
            time.sleep(0.5)
            assert process.poll() is None
            process.send_signal(number)
        assert process.wait(60) == 143


@pytest.mark.parametrize(
    "arguments",
    [
        "task=compare seeds=10000000000",
        "task=protect k=10000000000",
        "-m seed=range(0,1000000000)",
        "-m seed=shuffle(range(0,10000000000))",
        "-m rho=range(0,1,1e-12)",
        "-m seed=range(0,9,0)",
        "-m seed=range(1000) net.seed=range(1000) L=range(1,100)",
        "-m seed=0,1 hydra/launcher=joblib hydra.launcher.n_jobs=0",
    ],
)
def test_a_count_that_cannot_be_meant_is_refused(command, arguments):
    code, _, err = command(*arguments.split())
    assert (code, err.count("\n"), list(Path().iterdir())) == (2, 1, [])


@pytest.mark.parametrize("name", ["???", "\\???", "a\rb", "\x1fa\r", "\x85\x7f\x01", "\u2028a"])
@pytest.mark.slow
def test_odd_names_survive_the_command_line_and_the_stored_configs(command, name):
    keys = {"task": "rank", "order": f"[{name},b]", "protected": f"[b, {name}]", "start": name}
    texts = {"title": name, "net.path": name, "net.types.O": name, "net.missing": f"[{name}]"}
    settings, plain = load_settings(keys | texts)
    Path("stored.yaml").write_text(yaml.safe_dump(plain))
    for each in (settings, load_settings({}, ".", "stored")[0]):
        assert [each.own["order"][0], each.protected[1], *each.start, each.title] == [name] * 4
        assert [each.net.path, each.net.types["O"], *each.net.missing] == [name] * 3
    assert command("task=generate", "net.scale=0.1", f"title={name}", f"out={name}")[0] == 0
    assert load_settings({}, f"{name}/.hydra")[0].title == name
