import functools
import itertools
import pickle
import re
import sys
from types import SimpleNamespace
from unittest import mock

import networkx as nx
import numpy as np
import oracle
import pytest

from evaluation.cuda.stand_in.arrays import DeviceArray
from evaluation.cuda.stand_in.gpu import CompileException, CUDARuntimeError
from evaluation.cuda.test_same_scores import assert_same_as_cpu
from gpu_ipga import Evaluator, InputError, Problem, generate_network
from gpu_ipga.evaluation import automatic

PROBLEM = Problem(generate_network())
SHIM = pytest.mark.toolchain("the CUDA shim")


@pytest.fixture
def at_once(monkeypatch):
    """`auto` opens the GPU for its first batch."""
    monkeypatch.setattr(automatic, "_OPENING_SECONDS", 0)


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


FAULTS = {
    "CuPy is not installed": lambda cupy: sys.modules.update(cupy=None),
    "driver": lambda cupy: setattr(
        cupy.cuda.runtime, "getDeviceCount", raising(RuntimeError("35"))
    ),
    "NVRTC": lambda cupy: setattr(cupy.cuda.nvrtc, "getVersion", raising(RuntimeError("no lib"))),
    "did not compile": lambda cupy: setattr(cupy, "RawModule", raising(CompileException("a\nb"))),
}


@pytest.mark.parametrize("cause", FAULTS)
@pytest.mark.slow
def test_auto_falls_back_with_one_line_and_cuda_fails_with_the_remedy(
    stand_in, cause, command, at_once
):
    FAULTS[cause](stand_in().cupy)
    code, out, err = command("L=2")
    assert (code, len(err.splitlines()), cause in err, "numba" in out) == (0, 1, True, True)
    code, _, err = command("backend=cuda")
    remedy = "update the driver" if cause == "driver" else "pip install"
    assert (code, len(err.splitlines()), cause in err, remedy in err) == (2, 1, True, True)


def test_a_machine_without_a_gpu_is_silent(monkeypatch, caplog):
    monkeypatch.setattr("gpu_ipga.evaluation.choice.machine_has_gpu", lambda: False)
    assert Evaluator(PROBLEM).backend == "numba"
    assert not caplog.records
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert Evaluator(PROBLEM, device=1).backend == "numba"
    assert "not the GPU" in caplog.text


def test_a_gpu_with_wrong_scores_is_not_trusted(stand_in, caplog, at_once):
    stand_in().emulator = SimpleNamespace(launch=lambda *launch: launch[4][-1].fill(0))
    assert assert_same_as_cpu(PROBLEM, 9, "auto").backend == "numba"
    assert "scores differ" in caplog.text


@pytest.mark.parametrize("settings", ["L=3", "solver=degree", "task=front time_limit=0.5"])
@pytest.mark.slow
def test_a_short_run_never_loads_cupy(stand_in, command, monkeypatch, settings):
    stand_in()
    monkeypatch.setattr("gpu_ipga.evaluation.cuda.device.import_cupy", loading := mock.Mock())
    code, _, err = command(*settings.split())
    assert (code, "GPU" in err, loading.called) == (0, False, False)


@pytest.mark.parametrize(
    ("masks", "seconds", "calls_before"),
    [
        (2000, 2**-6, 128),
        (2000, 2**-12, None),  # Quick batches never add up.
        (10, 5, None),  # So few masks cannot take so long, so the time went to compiling.
    ],
)
def test_auto_opens_the_gpu_once_large_batches_have_taken_as_long_as_that_does(
    stand_in, monkeypatch, masks, seconds, calls_before
):
    stand_in()
    clock = SimpleNamespace(perf_counter=itertools.count(0, seconds).__next__)
    monkeypatch.setattr(automatic, "time", clock)
    monkeypatch.setattr(automatic, "open_gpu", opening := mock.Mock(side_effect=KeyError("odd")))
    evaluate, batch, opened = Evaluator(PROBLEM), np.zeros((masks, 150), bool), []
    for _ in range(130 if calls_before else 9000 if seconds < 1 else 5):
        assert not evaluate(batch).damage.any()
        opened.append(opening.call_count)
    assert opened == ([0] * calls_before + [1, 1] if calls_before else [0] * len(opened))


def test_gpus_that_the_user_has_hidden_get_no_warning(stand_in, monkeypatch, caplog, at_once):
    fake = stand_in()
    monkeypatch.setattr(automatic, "visible_gpus", lambda: 0)
    assert assert_same_as_cpu(PROBLEM, 9, "auto").backend == "numba"
    assert (caplog.text, fake.contexts) == ("", set())


@pytest.mark.parametrize(
    ("name", "error", "rows"),
    [
        ("RawModule", KeyError("odd"), ["agrees", "FAILED: KeyError"]),
        ("RawModule", CompileException("one\nodd"), ["agrees", "FAILED: CompileException"]),
        ("asarray", CUDARuntimeError("odd"), ["FAILED: CUDARuntimeError"] * 2),
        ("cuda.runtime.getDeviceCount", TypeError("odd"), ["FAILED: TypeError"] * 2),
    ],
)
@pytest.mark.slow
def test_doctor_keeps_its_table_whatever_cupy_raises(
    stand_in, command, monkeypatch, name, error, rows
):
    *path, last = name.split(".")
    setattr(functools.reduce(getattr, path, stand_in().cupy), last, raising(error))
    monkeypatch.setattr("gpu_ipga.cli.tasks.doctor._CASES", ((1, 70),))
    code, out, err = command("task=doctor")
    checks = re.findall(r"(?m)^(?:numpy|numba|cupy|cuda)  .*  (\S.*)$", out)
    assert (code, checks, len(err.splitlines())) == (2, ["agrees", "agrees", *rows], 1)
    assert re.search(r"backend=cuda failed:\n(    .*\n)*    .*odd.*\n(.*\n)*    in \S+\.fail,", out)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import fastrlock_of_cupy", "fastrlock_of_cupy"),
        ("raise ImportError('Failed.\\n\\nlibcudart.so.12 is missing')", "libcudart.so.12"),
    ],
)
@pytest.mark.slow
def test_a_cupy_that_does_not_load_is_no_absent_one(command, monkeypatch, tmp_path, source, cause):
    (tmp_path / "cupy.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "cupy", raising=False)
    monkeypatch.setattr("gpu_ipga.cli.tasks.doctor._CASES", ((1, 70),))
    code, out, _ = command("task=doctor")
    assert (code, out.count("FAILED"), cause in out, "not installed" in out) == (2, 2, True, False)


def test_a_machine_without_a_gpu_is_told_that_it_needs_nothing(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    monkeypatch.setattr("gpu_ipga.evaluation.cuda.device.machine_has_gpu", lambda: False)
    monkeypatch.setattr("gpu_ipga.cli.tasks.doctor._CASES", ((1, 70),))
    code, out, _ = command("task=doctor")
    assert (code, out.count("absent"), "needs nothing more" in out) == (0, 2, True)


@SHIM
def test_auto_can_be_pickled_after_it_has_opened_the_gpu(stand_in, at_once):
    stand_in("address,undefined")
    evaluate, masks = assert_same_as_cpu(PROBLEM, 9, "auto"), np.eye(150, dtype=bool)[:9]
    assert np.array_equal(pickle.loads(pickle.dumps(evaluate))(masks), evaluate(masks))


def test_a_device_that_is_not_there_is_named(stand_in):
    stand_in()
    with pytest.raises(InputError, match="no device=2"):
        Evaluator(PROBLEM, "cupy", device=2)


@SHIM
@pytest.mark.parametrize("winner", ["cuda", "numba"])
def test_auto_takes_the_side_that_it_measures_as_faster(stand_in, winner, monkeypatch, at_once):
    stand_in("address,undefined")
    monkeypatch.setattr(automatic, "_least_seconds", lambda job, side: side.name != winner)
    assert assert_same_as_cpu(PROBLEM, 40, "auto").backend == winner


@SHIM
def test_auto_times_each_batch_size_once_and_survives_a_later_failure(stand_in, caplog, at_once):
    fake = stand_in("address,undefined")
    evaluate, masks = assert_same_as_cpu(PROBLEM, 40, "auto"), np.zeros((40, 150), bool)
    assert fake.calls["upload"] > 2
    fake.emulator = SimpleNamespace(launch=raising(RuntimeError("cudaErrorLaunchFailure")))
    assert evaluate(np.tile(masks, (9, 1))).damage.max() == 0
    assert "cudaErrorLaunchFailure" in caplog.text and "pip" not in caplog.text
    with pytest.raises(InputError, match=r"pass a NumPy array.*cudaErrorLaunchFailure"):
        evaluate(DeviceArray(masks))


@SHIM
def test_doctor_lists_and_checks_a_gpu(stand_in, command, monkeypatch):
    fake = stand_in("address,undefined")
    for name in "_CASES", "_GPU_CASES":
        monkeypatch.setattr(f"gpu_ipga.cli.tasks.doctor.{name}", ((1, 70),))
    code, out, _ = command("task=doctor")
    assert (code, "GPU 1: Stand-in, sm_80" in out, "numba, cupy, cuda." in out) == (0, True, True)
    # The stand-in's clock gives a millisecond to each launch and each copy.
    assert re.search(r"Kernels +Copies +Host(.*\n)+150 nodes × 70 +2.000 +2.000 ", out)
    assert fake.contexts == {0}


@pytest.mark.parametrize("error", [MemoryError(), CUDARuntimeError(2)], ids=["device", "pinned"])
def test_the_array_code_halves_its_batch_when_memory_runs_out(stand_in, error):
    cupy = stand_in().cupy
    usual = cupy.ascontiguousarray
    cupy.ascontiguousarray = lambda a: raising(error)() if a.shape[1] > 5 else usual(a)
    assert_same_as_cpu(PROBLEM, 30, "cupy")


def test_the_array_code_keeps_to_the_bins_and_columns_that_cupy_handles(stand_in):
    stand_in().reported_free = 1 << 33
    evaluate = Evaluator(Problem(oracle.typed(nx.path_graph(4), "OPDA")), "cupy")
    assert evaluate(np.zeros((1_100_000, 4), bool)).links.sum() == 1_100_000


def test_the_stand_in_refuses_what_cupy_does(stand_in):
    cupy, host = stand_in().cupy, np.arange(3, dtype=np.uint8)
    array = DeviceArray(host)
    for misuse in (
        lambda: array + host,
        lambda: host + array,
        lambda: np.sum(array.sum() + np.asarray(array)),
        lambda: cupy.maximum(array, host),
        lambda: cupy.minimum.at(array, array, array),
        lambda: cupy.minimum.reduceat,
        lambda: cupy.errstate,
    ):
        with pytest.raises((TypeError, AttributeError)):
            misuse()
