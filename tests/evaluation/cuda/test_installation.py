"""Importing CuPy, which one we advise, and which GPU a study's worker takes."""

import functools
import shlex
import subprocess
import sys
from types import SimpleNamespace

import pytest

from gpu_ipga.evaluation.cuda import driver, installation
from gpu_ipga.study import gpus

PASCAL, VOLTA, TURING = (6, 1), (7, 0), (7, 5)
PIP = f"{shlex.quote(sys.executable)} -m pip"
INSTALL = f'{PIP} install "cupy-cuda12x[ctk]>=14".'
SWAP = f"{PIP} uninstall cupy-cuda13x, and then {INSTALL}"


def fake_driver(version, cards):
    def answering(answer):
        return lambda pointer, *arguments: pointer.__setitem__(0, answer(*arguments))

    return SimpleNamespace(
        cuInit=lambda flags: 0,
        cuDriverGetVersion=answering(lambda: version),
        cuDeviceGetCount=answering(lambda: len(cards)),
        cuDeviceGet=answering(lambda number: number),
        cuDeviceGetAttribute=answering(lambda which, card: cards[card][which - 75]),
    )


@pytest.mark.parametrize(
    ("installed", "version", "cards", "advice"),
    [
        ([], 13_000, [PASCAL], f"Run {INSTALL}"),
        (["cupy-cuda12x"], 13_000, [VOLTA], f"Run {INSTALL}"),
        (["cupy-cuda13x"], 13_000, [TURING], f"Run {INSTALL.replace('cuda12x', 'cuda13x')}"),
        (["cupy-cuda13x"], 13_000, [TURING, VOLTA], SWAP),
        (["cupy-cuda13x"], 12_040, [TURING], SWAP),
        (
            ["cupy-cuda12x", "cupy-cuda13x"],
            13_000,
            [TURING],
            SWAP.replace("uninstall ", "uninstall cupy-cuda12x "),
        ),
    ],
)
def test_the_advice_suits_the_card_and_leaves_one_cupy(
    monkeypatch, installed, version, cards, advice
):
    monkeypatch.setattr(installation, "installed_cupy_packages", lambda: installed)
    monkeypatch.setattr(driver, "load_driver", lambda: fake_driver(version, cards))
    assert installation.install_advice().endswith(advice)


def test_a_borrowed_cupy_is_replaced_where_it_lies(monkeypatch, tmp_path):
    (record := tmp_path / "cupy_cuda11x-13.0.dist-info").mkdir()
    (record / "METADATA").write_text("Name: cupy-cuda11x\nVersion: 13.0\n")
    monkeypatch.setattr(sys, "path", [str(tmp_path)])
    monkeypatch.setattr(sys, "prefix", str(tmp_path / "venv"))
    assert installation.install_advice() == (
        f"This CuPy is in {tmp_path.resolve()}, so use the pip that installs there. "
        'Run pip uninstall cupy-cuda11x, and then pip install "cupy-cuda12x[ctk]>=14".'
    )


@pytest.mark.parametrize("real", [False, pytest.param(True, marks=pytest.mark.toolchain("CuPy"))])
def test_cupy_loads_under_a_home_that_cannot_be_written_to(tmp_path, monkeypatch, real):
    (tmp_path / "home").touch()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.delenv("CUPY_CACHE_DIR", raising=False)
    if not real:
        (tmp_path / "cupy.py").write_text(
            "import os\nusual = os.path.expanduser('~/.cupy/kernel_cache')\n"
            "os.makedirs(os.environ.get('CUPY_CACHE_DIR', usual), exist_ok=True)"
        )

    def fails(code):
        return subprocess.run(
            [sys.executable, "-c", code], cwd=tmp_path, capture_output=True
        ).returncode

    assert not fails(f"from {installation.__name__} import import_cupy; import_cupy()")
    assert real or fails("import cupy")


def test_workers_take_the_gpus_in_turn_and_keep_to_theirs(monkeypatch, tmp_path):
    monkeypatch.setattr(driver, "load_driver", lambda: fake_driver(13_000, [TURING] * 2))
    monkeypatch.setattr(gpus, "cache_root", lambda: tmp_path)
    workers = [functools.cache(gpus._own_turn.__wrapped__) for _ in range(3)]

    def device_of(worker):
        monkeypatch.setattr(gpus, "_own_turn", worker)
        return gpus.own_device("auto")

    assert [device_of(worker) for worker in 2 * workers] == [0, 1, 0] * 2


@pytest.mark.parametrize(("turn", "device", "used"), [(3, 0, 1), (2, 0, 0), (2, 1, 1)])
@pytest.mark.slow
def test_a_study_runs_on_its_workers_gpu_unless_one_is_named(
    stand_in, monkeypatch, turn, device, used, command
):
    fake = stand_in()
    monkeypatch.setattr(gpus, "visible_gpus", lambda: 2)
    monkeypatch.setattr(gpus, "_own_turn", lambda: (turn, None))
    code, _, _ = command(
        "task=study", "study=quick", "study.experiments=[solvers]", "study.models=[er]",
        "study.L=[2]", "study.networks=2", "solver.generations=2", "backend=cupy", "threads=1",
        "out=out", f"device={device}",
    )  # fmt: skip
    assert (code, fake.contexts) == (0, {used})
