"""Installing as users do. The dependencies come from the running environment, to save time."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parent.parent
pytestmark = pytest.mark.toolchain("packaging and the benchmark")


def run(*arguments, **options):
    done = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def dependencies():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return project["dependencies"]


@pytest.fixture
def source(tmp_path):
    """Only what the Dockerfile copies."""
    lines = re.findall(r"(?m)^COPY (?!--from)(.*) \S+$", (ROOT / "Dockerfile").read_text())
    (tmp_path / "source").mkdir()
    for name in " ".join(lines).split():
        if (ROOT / name).is_dir():
            skip = shutil.ignore_patterns("__pycache__")
            shutil.copytree(ROOT / name, tmp_path / "source" / name, ignore=skip)
        else:
            shutil.copy(ROOT / name, tmp_path / "source")
    return tmp_path / "source"


def install(requirement, folder):
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--target",
        folder / "site",
        requirement,
    )
    options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(folder / "site")}}
    found = run(sys.executable, "-c", "import gpu_ipga; print(gpu_ipga.__file__)", **options)
    assert found.startswith(str(folder / "site"))
    return options


def test_a_wheel_runs_from_a_read_only_folder_and_compiles_once(source, tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", source)
    options = install(next((tmp_path / "dist").glob("*.whl")), tmp_path)
    assert (tmp_path / "site/gpu_ipga/evaluation/cuda/kernels/labels.cuh").exists()
    # Permissions do not bind root, but no one can make a folder where a file is.
    for cache in list((tmp_path / "site").rglob("__pycache__")):
        shutil.rmtree(cache)
        cache.touch()
    options["env"] |= {"XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}
    first, second = (run(tmp_path / "site/bin/gpu-ipga", "rho=0.5", **options) for _ in range(2))
    assert ("Compiling" in first, "Compiling" in second) == (True, False)
    assert len(list(tmp_path.glob("outputs/*/report.html"))) == 2


def test_a_git_url_installs(source, tmp_path):
    git = "git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for step in (["init"], ["add", "."], ["commit", "-m", "Test"]):
        run(*git, *step)
    options = install(f"git+{source.as_uri()}", tmp_path)
    assert "150 nodes" in run(sys.executable, "-m", "gpu_ipga", "task=generate", **options)


@pytest.mark.skipif(sys.version_info >= (3, 12), reason="the oldest have no wheels for this Python")
def test_the_oldest_dependencies_that_we_allow_work(tmp_path):
    oldest = [re.sub(r">=([\d.]+).*", r"==\1.*", name) for name in dependencies()]
    run(sys.executable, "-m", "pip", "install", "--no-compile", "--target", tmp_path, *oldest)
    paths = {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}", "NUMBA_CACHE_DIR": str(tmp_path)}
    run(sys.executable, "-m", "gpu_ipga", "out=run", cwd=tmp_path, env=os.environ | paths)
    stored = json.loads((tmp_path / "run/result.json").read_text(encoding="utf-8"))
    assert f"numba=={stored['versions']['numba'].rpartition('.')[0]}.*" in oldest
    assert stored["backend"] == "numba"


@pytest.mark.parametrize(
    ("system", "machine", "python", "numbas", "has_graphviz"),
    [
        ("linux", "x86_64", "3.14", ["0.62", "0.63"], True),
        ("darwin", "arm64", "3.13", ["0.62", "0.63"], True),
        ("darwin", "x86_64", "3.13", ["0.62"], True),
        ("darwin", "x86_64", "3.14", [], True),
        ("win32", "AMD64", "3.13", ["0.62", "0.63"], True),
        ("win32", "ARM64", "3.13", ["0.62", "0.63"], False),
    ],
)
def test_no_platform_asks_for_what_has_no_wheel_there(
    system, machine, python, numbas, has_graphviz
):
    platform = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    rules = map(Requirement, dependencies())
    needed = {r.name: r.specifier for r in rules if not r.marker or r.marker.evaluate(platform)}
    assert [version for version in ("0.62", "0.63") if version in needed.get("numba", ())] == numbas
    assert ("pygraphviz" in needed) == has_graphviz


def test_the_dockerfile_passes_hadolint():
    assert run(Path(sys.executable).with_name("hadolint"), ROOT / "Dockerfile") == ""


@pytest.mark.parametrize(("extra", "cupy"), [("cuda12", ["cupy-cuda12x"]), ("", [])])
def test_the_image_installs_the_dependencies_from_the_project_file_alone(extra, cupy):
    dockerfile = (ROOT / "Dockerfile").read_text().replace("\\\n", "")
    program = re.search(r"RUN python -c '(.*?)'", dockerfile)[1].replace("/opt/source/", "")
    listed = run(sys.executable, "-c", program, cwd=ROOT, env=os.environ | {"EXTRA": extra})
    names = [Requirement(line).name for line in listed.splitlines()]
    assert names == [Requirement(line).name for line in dependencies()] + cupy


def test_the_scripts_need_no_ensurepip_and_borrow_the_cupy_that_is_there(tmp_path):
    """The outer Python is as Colab's: its ensurepip fails, and it has a CuPy."""
    (outer := tmp_path / "outer").mkdir()
    (outer / "ensurepip.py").write_text("raise SystemExit('No module named ensurepip')")
    (outer / "cupy").mkdir()
    (outer / "cupy/__init__.py").write_text("print('the outer CuPy')")
    settings = {"PYTHON": sys.executable, "PYTHONPATH": outer, "GPU_IPGA_VENV": tmp_path / "venv"}
    run(
        "bash",
        "-c",
        "source scripts/environment.sh; make_venv",
        cwd=ROOT,
        env=os.environ | settings,
    )
    inner = tmp_path / "venv/bin/python", "-I"
    assert str(tmp_path / "venv") in run(*inner, "-m", "pip", "--version")
    assert run(*inner, "-c", "import cupy") == "the outer CuPy\n"


def test_the_benchmarks_contenders_agree():
    table = run(sys.executable, ROOT / "scripts/benchmark.py", "evaluators", "--most-nodes", "150")
    assert table.count("| 150 | ") == 5
