"""The real CuPy and NVRTC, which need no GPU for this."""

import inspect
import re
from types import SimpleNamespace

import pytest

from evaluation.cuda import strict_arrays
from evaluation.cuda.stand_in import FakeGpu
from gpu_ipga.evaluation.cuda.backend import COMPILE_OPTIONS, SOURCE

pytestmark = pytest.mark.toolchain("CuPy and NVRTC")


@pytest.mark.parametrize("architecture", [70, 75, 80, 86, 89, 90, 100, 120])
def test_the_kernels_compile_without_spills(architecture):
    from cupy.cuda import nvrtc

    program = nvrtc.createProgram(SOURCE.read_text(encoding="utf-8"), "kernels.cu", [], [])
    options = [*COMPILE_OPTIONS, f"-arch=sm_{architecture}", "--ptxas-options=-v"]
    nvrtc.compileProgram(program, options)
    log = nvrtc.getProgramLog(program)
    assert re.findall(r"(\d+) bytes spill stores, (\d+) bytes spill loads", log) == [("0", "0")] * 3
    assert max(map(int, re.findall(r"Used (\d+) registers", log))) <= 64
    assert "bytes smem" not in log  # The host gives all shared memory to the dynamic array.


def test_the_stand_in_has_nothing_that_cupy_lacks():
    import cupy
    from cupyx.scipy import sparse

    def assert_within(ours, real):
        for name, member in vars(ours).items():
            assert hasattr(real, name), name
            if isinstance(member, SimpleNamespace):
                assert_within(member, getattr(real, name))

    fake = FakeGpu()
    assert_within(fake.cupy, cupy)
    assert_within(strict_arrays.SPARSE, sparse)
    operators = [f"__{name}__" for name in strict_arrays.OPERATORS]
    members = {
        cupy.ndarray: [*strict_arrays.METHODS, *strict_arrays.ATTRIBUTES, *operators, "get", "set"],
        cupy.minimum: ["at"],
        cupy.cuda.Device: ["attributes", "mem_info", "__enter__"],
        cupy.cuda.MemoryPool: ["free_bytes"],
        cupy.cuda.runtime: [f"cudaDevAttr{name}" for name in fake.attributes],
        cupy.RawModule: ["get_function"],
        cupy.RawKernel: ["max_dynamic_shared_size_bytes", "name"],
        sparse.csr_matrix: ["__matmul__"],
    }
    assert not [
        name for real, names in members.items() for name in names if not hasattr(real, name)
    ]
    assert "minlength" in inspect.signature(cupy.bincount).parameters
    assert {"axis1", "axis2"} <= set(inspect.signature(cupy.trace).parameters)
    assert issubclass(cupy.cuda.memory.OutOfMemoryError, MemoryError)
    assert issubclass(cupy.cuda.runtime.CUDARuntimeError, RuntimeError)
