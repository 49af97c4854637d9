import functools
import sys

import pytest

from evaluation.cuda import emulator
from evaluation.cuda.stand_in import FakeGpu
from evaluation.cuda.strict_arrays import SPARSE
from gpu_ipga.evaluation.cuda.backend import SOURCE
from gpu_ipga.evaluation.cuda.device import GpuUnavailable, open_gpu


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    @functools.cache
    def program(sanitizer, source):
        return emulator.build(source, sanitizer, tmp_path_factory.mktemp("device"))

    return program


@pytest.fixture
def stand_in(monkeypatch, compiled, request):
    """Puts the stand-in in CuPy's place. With a sanitizer, it can also run kernels."""

    def install(sanitizer=None, source=None):
        fake = FakeGpu()
        if sanitizer:
            source = source or SOURCE.read_text(encoding="utf-8")
            fake.emulator = emulator.Emulator(compiled(sanitizer, source))
            request.addfinalizer(fake.emulator.close)
        monkeypatch.setitem(sys.modules, "cupy", fake.cupy)
        monkeypatch.setitem(sys.modules, "cupyx.scipy.sparse", SPARSE)
        monkeypatch.setattr("gpu_ipga.evaluation.choice.machine_has_gpu", lambda: True)
        monkeypatch.setattr(
            "gpu_ipga.evaluation.cuda.backend._BLOCKS_PER_PROCESSOR", 3
        )  # fewer threads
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
