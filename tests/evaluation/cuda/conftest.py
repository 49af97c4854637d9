import functools
import sys

import pytest

from evaluation.cuda import emulator
from evaluation.cuda.stand_in.arrays import SPARSE
from evaluation.cuda.stand_in.gpu import FakeGpu
from gpu_ipga import Problem, read_network
from gpu_ipga.evaluation.cuda.device import GpuUnavailable, open_gpu
from gpu_ipga.evaluation.cuda.launcher import kernel_source


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    @functools.cache
    def program(checks, source):
        return emulator.build(source, checks, tmp_path_factory.mktemp("device"))

    return program


@pytest.fixture
def emulate(compiled, request):
    def start(checks, source=None):
        started = emulator.Emulator(compiled(checks, source or kernel_source()))
        request.addfinalizer(started.close)
        return started

    return start


@pytest.fixture
def stand_in(monkeypatch, emulate, tmp_path):
    """Puts the stand-in in CuPy's place. With the emulator's checks, it can also run kernels."""

    def install(checks=None):
        fake = FakeGpu(emulate(checks) if checks else None)
        monkeypatch.setenv("CUPY_CACHE_DIR", str(tmp_path))
        monkeypatch.setitem(sys.modules, "cupy", fake.cupy)
        monkeypatch.setitem(sys.modules, "cupyx.scipy.sparse", SPARSE)
        for module in ("choice", "cuda.device"):
            monkeypatch.setattr(f"gpu_ipga.evaluation.{module}.machine_has_gpu", lambda: True)
        return fake

    return install


@pytest.fixture
def device(request, stand_in):
    """By its parameter: the real GPU, the plain stand-in, or one with a sanitizer."""
    if request.param != "real":
        return stand_in(request.param)
    try:
        return open_gpu(0)
    except GpuUnavailable:
        pytest.skip("needs a real GPU")


@pytest.fixture
def given_network(request):
    if not (path := request.config.getoption("--network")):
        pytest.skip("needs --network=FILE")
    return Problem(read_network(path), gamma=0.7)
