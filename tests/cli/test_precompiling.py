import subprocess
import sys

import psutil
import pytest
from configs import load_settings
from processes import wait_until

from gpu_ipga import Problem, generate_network
from gpu_ipga.cli import precompiling
from gpu_ipga.cli.tasks.table import task_of
from gpu_ipga.solvers.rehearsals import REHEARSALS, engine_rehearsals

TASKS = ("net=ba", "net=er solver=memetic", "task=rank", "task=dismantle largest=9", "task=front")


@pytest.mark.toolchain("every kernel")
def test_after_task_compile_a_new_process_compiles_nothing(command):
    code, out, _ = command("task=compile", "threads=1")
    assert (code, out.startswith("The kernels are in")) == (0, True)
    program = "from gpu_ipga.cli.main import run\n" + "".join(
        f"assert not run({[*task.split(), 'time_limit=0.3', 'report=false']})\n" for task in TASKS
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("model", [{"fail": "edges"}, {"fail": "both"}, {"sources": "O"}])
def test_other_cores_compile_what_a_search_of_that_model_rehearses(model):
    settings, _ = load_settings({"assume": "plain", **model})
    names = set(precompiling.for_model(task_of(settings).kernels, settings))
    instance = Problem.plain(generate_network(), alpha=0, **model).instance
    assert set(engine_rehearsals(instance)) <= names <= set(REHEARSALS)
    assert ("borders" in names) == ("borders" in engine_rehearsals(instance))


@pytest.mark.slow
def test_a_helper_fills_the_cache_and_none_outlives_the_run(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    before = set(psutil.Process().children())
    with precompiling.helpers(["genetic"], threads=2):
        (helper,) = set(psutil.Process().children()) - before
        wait_until(lambda: any(tmp_path.rglob("*.nbc")))
    assert not helper.is_running()
