import json
import os
import shutil
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import psutil
import pytest
from processes import started, wait_until

from cli.sweeping import rows
from gpu_ipga import load_result
from gpu_ipga.analyses.solve import run_solver

EXAMPLES = Path(__file__).parent.parent.parent / "examples"
SWEEP = "-m", "solver=degree", "report=false", "out=s"


def stored_damage(row):
    return json.loads(Path("s", row["folder"], "result.json").read_text())["damage"]


def in_a_process(*arguments, code=0):
    done = subprocess.run(
        [sys.executable, "-m", "gpu_ipga", *arguments], capture_output=True, text=True
    )
    assert done.returncode == code, done.stderr


@pytest.mark.slow
def test_the_table_has_each_jobs_keys_results_and_error(command):
    code, out, _ = command(*SWEEP, "net=er,ba", "L=2,149")
    assert code == 2
    assert [(row["net"], row["L"], bool(row["error"])) for row in rows()] == [
        ("er", "2", False),
        ("er", "149", True),
        ("ba", "2", False),
        ("ba", "149", True),
    ]
    for row in rows()[::2]:
        assert float(row["damage"]) == stored_damage(row)
        assert f"{stored_damage(row):.4f}" in out.partition("Ended")[2]
    assert "No set of L=149 nodes fits" in rows()[1]["error"]


@pytest.mark.slow
def test_a_second_run_does_only_the_unfinished_jobs(command):
    command(*SWEEP, "L=1,2,3")
    before, written = rows(), Path("s/0/result.json").stat().st_mtime_ns
    shutil.rmtree("s/1")
    Path("s/2/nodes.csv").unlink()
    code, out, _ = command(*SWEEP, "L=1,2,3")
    assert (code, out.count("finished already")) == (0, 1)
    assert Path("s/0/result.json").stat().st_mtime_ns == written
    assert Path("s/2/nodes.csv").exists()
    assert [row["damage"] for row in rows()] == [row["damage"] for row in before]


def test_another_sweep_or_a_changed_input_does_not_pass_for_finished(command):
    shutil.copy(EXAMPLES / "edges.csv", ".")
    command(*SWEEP, "net.path=edges.csv", "L=1,2")
    before = rows()
    assert "other settings or input" in command(*SWEEP, "net.path=edges.csv", "L=3,4")[2]
    with Path("edges.csv").open("a") as file:
        file.write("Town hall,New site\n")
    assert "other settings or input" in command(*SWEEP, "net.path=edges.csv", "L=1,2")[2]
    assert rows() == before


@pytest.mark.slow
def test_joblib_gives_the_same_table(command):
    command(*SWEEP, "L=1,2,3")
    in_turn = [(row["damage"], row["chosen"]) for row in rows()]
    shutil.rmtree("s")
    in_a_process(*SWEEP, "L=1,2,3", "hydra/launcher=joblib", "hydra.launcher.n_jobs=2")
    assert [(row["damage"], row["chosen"]) for row in rows()] == in_turn


@pytest.mark.toolchain("Optuna")
def test_a_sweeper_plug_in_gets_r_as_the_value_and_outlives_a_failed_job(command):
    sweeper = "direction=maximize", "n_trials=6", "n_jobs=2", "sampler.seed=1"
    options = "hydra/sweeper=optuna", *(f"hydra.sweeper.{option}" for option in sweeper)
    in_a_process(*SWEEP, "rho=choice(0.0001,0.5)", *options, code=2)  # The first buys no set.
    best = Path("s/optimization_results.yaml").read_text()
    assert len(rows()) == 6
    assert f"best_value: {max(stored_damage(row) for row in rows() if not row['error'])}" in best


@pytest.mark.toolchain("Dask")
def test_a_sweep_runs_on_dask_and_its_files_come_back(command, cluster):
    scheduler, start_worker = cluster
    start_worker()
    shutil.copy(EXAMPLES / "edges.csv", ".")
    arguments = *SWEEP, "net.path=edges.csv", "L=1,2,99"
    command(*arguments)
    here = [(row["damage"], row["chosen"], row["error"]) for row in rows()]
    shutil.rmtree("s")
    assert command(*arguments, f"scheduler={scheduler}")[0] == 2
    assert [(row["damage"], row["chosen"], row["error"]) for row in rows()] == here
    assert float(rows()[1]["damage"]) == stored_damage(rows()[1])


@pytest.mark.parametrize("error", [MemoryError, OSError, ZeroDivisionError])
@pytest.mark.slow
def test_any_failure_fails_only_its_own_job(command, monkeypatch, error):
    def run(scorer, *arguments):
        if scorer.instance.L == 1:
            raise error
        return run_solver(scorer, *arguments)

    monkeypatch.setattr("gpu_ipga.analyses.solve.run_solver", run)
    assert command(*SWEEP, "L=1,2")[0] == 2
    assert [row["stopped"] for row in rows()] == ["failed", "finished"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
@pytest.mark.parametrize(
    ("name", "send"), [("SIGHUP", "killpg"), ("SIGTERM", "kill"), ("SIGKILL", "kill")]
)
@pytest.mark.slow
def test_joblibs_workers_save_at_a_signal_and_never_outlive_the_sweep(command, name, send):
    endless = "solver.generations=1e9", "checkpoint_seconds=0.05", "report=false", "out=s"
    launcher = "hydra/launcher=joblib", "hydra.launcher.n_jobs=2"
    session = {
        "start_new_session": True,
        "preexec_fn": partial(signal.signal, signal.SIGHUP, signal.SIG_DFL),
    }
    with started("-m", "seed=0,1,2", *endless, *launcher, **session) as sweep:
        wait_until(lambda: len(list(Path("s").glob("*/checkpoint.npz"))) == 2)
        workers = psutil.Process(sweep.pid).children()
        try:
            getattr(os, send)(sweep.pid, getattr(signal, name))
            output = sweep.communicate(timeout=120)[0]  # The pipe is open while any worker lives.
        except subprocess.TimeoutExpired:
            for worker in workers:
                worker.kill()
            raise
    if name != "SIGKILL":
        assert (sweep.returncode - 128, "Traceback" in output) == (getattr(signal, name), False)
        assert [row["stopped"] for row in rows()] == ["interrupted", "interrupted", "unfinished"]
        assert load_result("s/0").removed


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.toolchain("Dask")
def test_on_dask_a_signal_saves_the_running_job_and_it_resumes(command, cluster):
    scheduler, start_worker = cluster
    Path("telling.py").write_text(TELLING_WORKER)
    start_worker("--preload", "telling.py")
    arguments = "-m", "seed=0,1,2", "report=false", "out=s"
    with started(*arguments, f"scheduler={scheduler}") as sweep:
        wait_until(Path("searching").exists)
        sweep.terminate()
        output = sweep.communicate(timeout=120)[0]
    assert (sweep.returncode - 128, "Traceback" in output) == (signal.SIGTERM, False)
    assert sorted(row["stopped"] for row in rows()) == ["interrupted", "unfinished", "unfinished"]
    (checkpoint,) = Path("s").glob("*/checkpoint.npz")
    assert load_result(checkpoint.parent).stopped == "interrupted"
    assert command(*arguments, f"scheduler={scheduler}")[0] == 0
    assert any(note.startswith("Resumed") for note in load_result(checkpoint.parent).notes)
    assert not checkpoint.exists()


# Its first job says when it has a generation behind it, and then waits to be stopped.
TELLING_WORKER = """
import pathlib, time
from gpu_ipga.solvers.shared.control import Control
def mark(control, state, real=Control.mark):
    real(control, state)
    if not pathlib.Path("searching").exists():
        pathlib.Path("searching").touch()
        while not control.interrupted:
            time.sleep(0.01)
Control.mark = mark
"""
FAULTY_WORKER = """
import os
from gpu_ipga.analyses import solve
def run(scorer, *arguments, real=solve.run_solver):
    if scorer.instance.L == 1:
        os._exit(1)
    if scorer.instance.L == 2:
        raise MemoryError
    return real(scorer, *arguments)
solve.run_solver = run
"""
FAILURES = ["A worker died", "Out of memory", "", ""]


@pytest.mark.slow
def test_under_joblib_a_job_that_kills_its_worker_or_runs_out_of_memory_fails_alone(
    command, monkeypatch
):
    Path("sitecustomize.py").write_text(FAULTY_WORKER)
    monkeypatch.setenv("PYTHONPATH", str(Path.cwd()), prepend=os.pathsep)
    in_a_process(*SWEEP, "L=1,2,3,4", "hydra/launcher=joblib", "hydra.launcher.n_jobs=2", code=2)
    assert [row["error"][:13] for row in rows()] == FAILURES


@pytest.mark.toolchain("Dask")
def test_on_dask_a_job_that_kills_its_worker_or_runs_out_of_memory_fails_alone(
    command, monkeypatch, request
):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    scheduler, start_worker = request.getfixturevalue("cluster")
    Path("faulty.py").write_text(FAULTY_WORKER)
    for _ in range(3):
        start_worker("--preload", "faulty.py")
    code, out, err = command(*SWEEP, "L=1,2,3,4", f"scheduler={scheduler}")
    assert (code, out.count("Removed node"), "release" in err) == (2, 2, False)
    assert [row["error"][:13] for row in rows()] == FAILURES
