import csv
import os
import re
import shutil
import signal
from pathlib import Path

import numpy as np
import psutil
import pytest
from configs import load_settings
from processes import started, wait_until
from scipy import stats

import gpu_ipga
from gpu_ipga.cli.tasks.study import _study
from gpu_ipga.solvers.shared.options import PAPER_BASELINES
from gpu_ipga.study.claims import judge
from gpu_ipga.study.data import Data, interval
from gpu_ipga.study.plan import layer_sizes, plan_units

MANY_UNITS = (
    "task=study", "study.experiments=[solvers]", "study.models=[er]", "study.L=[2,9]",
    "study.networks=40", "solver.generations=2000",
)  # fmt: skip


def rows(path):
    with Path(path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def finished(folder):
    return len(list(Path(folder).glob("units/*.json")))


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    with started(*MANY_UNITS, "threads=1", f"out={folder}") as process:
        assert process.wait() == 0
    return rows(folder / "runs.csv")


@pytest.mark.slow
def test_a_tiny_study_runs_every_experiment(command):
    code, out, _ = command(
        "task=study", "study=quick", "study.networks=2", "study.L=[1,3,45]", "study.betas=[2.5,5]",
        "study.gammas=[0,1,2]", "study.rhos=[0.1,0.5,0.9]", "study.runtime_generations=[5,20]",
        "study.memetic=true", "study.memetic_effort=0.005", "study.exact_seconds=0.1",
        "solver.generations=10", "threads=1", "out=out",
    )  # fmt: skip
    runs, page = rows("out/runs.csv"), Path("out/report.html").read_text(encoding="utf-8")
    assert (code, len(runs)) == (0, 2 * (3 * 21 + 2 * 18 + 21 + 24 + 9 + 2 + 5))
    assert len(list(Path("out/figures").glob("*.png"))) == 9
    assert len(list(Path("out/figures").glob("*.pdf"))) == 9
    infeasible = [run for run in runs if run["status"] == "infeasible"]
    assert {run["L"] for run in infeasible} == {"45"}
    assert f"{len(infeasible)} runs had no affordable set" in out
    assert all(text in page for text in ("Infeasible grid points", "exact − ipga", "1.5224"))
    for run in (run for run in runs if run["experiment"] == "law" and run["gamma"] == "0.0"):
        assert 0 <= float(run["budget"]) * (1 + 1e-9) - float(run["cost"]) < 1.6  # the dearest node


def test_the_full_grid_is_the_papers():
    runs = [run for unit in plan_units(_study(load_settings({})[0])) for run in unit.runs]
    assert sum(run.solver == "degree" for run in runs) == (3 + 6 + 2) * 20 * 100
    assert sum(run.L is None for run in runs) == 11 * 9 * 100
    assert (layer_sizes(70), layer_sizes(50)) == ([23, 19, 14, 14], [17, 13, 10, 10])


def test_intervals_are_students():
    values = np.random.default_rng(0).normal(size=9)
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.9)
    assert interval(np.append(values, np.nan))[1:] == pytest.approx(tuple(expected))


@pytest.mark.parametrize(
    ("leads", "noise", "verdict"),
    [
        ((0.1, 0.1), 0, "holds"),
        ((0.1, 0.01), 0, "partly"),
        ((0, -0.1), 0, "does not hold"),
        # This noise makes each interval 0.072 wide on either side, and the bar is at 0.05.
        ((0.04, 0.06), 0.1, "undecided"),
        ((0.2, 0.06), 0.1, "undecided"),
        ((-0.1, 0.06), 0.1, "does not hold"),
    ],
)
def test_verdicts_come_from_paired_differences(leads, noise, verdict):
    grid = {"experiments": ["solvers"], "models": ["er", "ba"], "L": [1], "networks": 8}
    study = _study(load_settings({f"study.{key}": value for key, value in grid.items()})[0])
    table = [
        {"experiment": "solvers", "family": model, "solver": solver, "L": 1, "network": network}
        # Networks differ more than solvers.
        | {"damage": network / 10 + (lead + noise * (-1) ** network) * (solver == "ipga")}
        for model, lead in zip(("er", "ba"), leads, strict=True)
        for solver in ("ipga", *PAPER_BASELINES)
        for network in range(8)
    ]
    assert judge(Data(study, table, []))[0].verdict == verdict


@pytest.mark.slow
def test_the_report_of_a_small_study_warns_of_its_few_networks(command):
    grid = "study.experiments=[law]", "study.gammas=[0,2]", "study.rhos=[0.1,0.5]"
    out = command("task=study", *grid, "study.networks=3", "threads=1", "out=out")[1]
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert all("rest on 3 networks per setting" in text for text in (out, page))
    assert re.search(r"largest Var\(L\): [\d.]+ \[", page)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_a_stopped_study_goes_on_to_the_same_results(number, unbroken, command, tmp_path):
    with started(*MANY_UNITS, "threads=2", f"out={tmp_path}/out") as process:
        wait_until(lambda: finished(tmp_path / "out") >= 2)
        workers = psutil.Process(process.pid).children()
        process.send_signal(number)
        assert "Traceback" not in process.communicate(timeout=60)[0]
    wait_until(lambda: all(not w.is_running() or w.status() == "zombie" for w in workers))
    assert finished("out") < 40
    assert "seed was 0, and is now 1" in command(*MANY_UNITS, "seed=1", "out=out")[2]
    assert command(*MANY_UNITS, "threads=1", "out=out")[0] == 0
    assert rows("out/runs.csv") == unbroken


@pytest.mark.slow
def test_a_size_that_cannot_be_generated_is_refused_with_advice_that_works(command):
    job = "task=study", "study=quick", "study.experiments=[size]", "study.L=[1]", "threads=1"
    code, _, err = command(*job, "study.sizes=[8]", "out=out")
    assert (code, "study.sizes" in err, "net." in err, Path("out").exists()) == (
        2,
        True,
        False,
        False,
    )
    advised = re.search(r"Raise it to (\d+)", err)[1]
    assert command(*job, f"study.sizes=[{advised}]", "out=out")[0] == 0
    assert "study.sizes" in command(*job, "study.sizes=[1000000000]")[2]


@pytest.mark.parametrize("setting", ["gamma=500", "cost_factors.O=1e308", "solver.population=1e11"])
def test_other_hopeless_settings_are_refused_before_there_is_a_folder(command, setting):
    code, _, err = command("task=study", "study=quick", setting, "out=out")
    assert (code, Path("out").exists()) == (2, False)
    assert setting.partition("=")[0].removesuffix(".O") in err


LONG_LIST = str([k / 500 for k in range(500)]).replace(" ", "")


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ("study.networks=1000000000", "study.networks"),
        ("study.networks=90000000", "study.networks"),
        (f"study.networks=99999 study.gammas={LONG_LIST} study.rhos={LONG_LIST}", "the lists"),
        (f"study.sizes=[{10**400}]", "study.sizes"),
        ("study.runtime_generations=[10000000000]", "study.runtime_generations"),
        ("solver.generations=1000000000000", "solver.generations"),
    ],
    ids=lambda text: text[:40],
)
def test_counts_that_cannot_be_meant_are_refused_before_runs_are_planned(
    command, monkeypatch, settings, remedy
):
    monkeypatch.setattr("gpu_ipga.study.checks.plan_units", lambda _: pytest.fail("It planned."))
    code, _, err = command("task=study", "study=quick", *settings.split(), "out=out")
    assert (code, Path("out").exists()) == (2, False)
    assert remedy in err


@pytest.mark.toolchain("Dask")
def test_dask_gives_the_same_results_though_a_worker_dies(unbroken, cluster, tmp_path):
    address, start_worker = cluster
    doomed, _ = start_worker(), start_worker()
    with started(*MANY_UNITS, f"study.scheduler={address}", f"out={tmp_path}/out") as study:
        wait_until(lambda: finished(tmp_path / "out") >= 6)
        doomed.kill()
        assert finished(tmp_path / "out") < 40
        output = study.communicate(timeout=180)[0]
        assert study.returncode == 0, output
    assert rows(tmp_path / "out/runs.csv") == unbroken


@pytest.mark.toolchain("Dask")
def test_dask_says_that_it_waits_and_refuses_another_release(cluster, tmp_path):
    address, start_worker = cluster
    other = tmp_path / "other/gpu_ipga"
    shutil.copytree(Path(gpu_ipga.__file__).parent, other, ignore=shutil.ignore_patterns("__py*"))
    (other / "problem.py").write_text((other / "problem.py").read_text() + "PENALTY = -3.0\n")
    with started(*MANY_UNITS, f"study.scheduler={address}", f"out={tmp_path}/out") as study:
        assert any("No worker is connected" in line for line in study.stdout)
        start_worker(env=os.environ | {"PYTHONPATH": str(other.parent)})
        output = study.communicate(timeout=180)[0]
    assert (study.returncode, "were refused" in output) == (2, True), output
    assert finished(tmp_path / "out") == 0
