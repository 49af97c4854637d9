"""The real CuPy and NVRTC, which need no GPU for this."""

import inspect
import itertools
import re
from types import SimpleNamespace

import pytest

from evaluation.cuda.stand_in import arrays
from evaluation.cuda.stand_in.gpu import FakeGpu
from gpu_ipga.evaluation.cuda.launcher import compile_options, kernel_source
from gpu_ipga.evaluation.cuda.layout import Constants

pytestmark = pytest.mark.toolchain("CuPy and NVRTC")

# The paper's model on a small and a large graph, and the widest models on both.
SMALL = Constants(True, 128, 16, 4, 32, 1, False, by_supply=False, valued=False, wide_labels=False)
LARGE = SMALL._replace(in_block=False, threads=256, team=8)
WIDEST = {"field_bits": 64, "cells": 16, "by_pairs": True, "valued": True, "wide_labels": True}
VARIANTS = [SMALL, LARGE, SMALL._replace(threads=1024, **WIDEST), LARGE._replace(**WIDEST)]
VARIANTS += [each._replace(by_pairs=False, by_supply=True) for each in VARIANTS[2:]]
NAMES = [size + kind for kind in ("", "-wide", "-supply") for size in ("small", "large")]
TARGETS = [
    *itertools.product([61, 70, 75, 80, 86, 89, 90, 100, 120], NAMES[:4]),
    *itertools.product([61, 86, 120], NAMES[4:]),
]


@pytest.mark.parametrize(("architecture", "name"), TARGETS)
def test_the_kernels_compile_without_spills(architecture, name):
    from cupy.cuda import nvrtc

    program = nvrtc.createProgram(kernel_source(), "kernels.cu", [], [])
    options = [
        *compile_options(VARIANTS[NAMES.index(name)]),
        f"-arch=sm_{architecture}",
        "--ptxas-options=-v",
    ]
    nvrtc.compileProgram(program, options)
    log = nvrtc.getProgramLog(program)
    print(log)
    pattern = r"(\d+) bytes stack frame, (\d+) bytes spill stores, (\d+) bytes spill loads"
    assert re.findall(pattern, log) == [("0", "0", "0")] * 6
    assert max(map(int, re.findall(r"Used (\d+) registers", log))) <= 64
    assert "bytes smem" not in log  # The host gives all shared memory to the dynamic array.


def test_the_kernels_compile_by_cupys_own_way(monkeypatch):
    """RawModule's call, with CuPy's options and headers, up to where the driver would load it."""
    from cupy._core import core
    from cupy.cuda import compiler

    loaded = []
    module = type("Unloaded", (compiler.function.Module,), {"load": loaded.append})()
    monkeypatch.setenv("CUPY_CACHE_IN_MEMORY", "1")
    # CuPy memoises these by the current device, and there is none.
    monkeypatch.setattr(compiler, "_get_arch", lambda: "86")
    monkeypatch.setattr(
        compiler, "_get_arch_for_options_for_nvrtc", lambda *_: ("-arch=sm_86", "cubin")
    )
    monkeypatch.setattr(compiler, "function", SimpleNamespace(Module=lambda: module))
    core.compile_with_cache(kernel_source(), compile_options(SMALL), prepend_cupy_headers=False)
    (binary,) = loaded
    assert binary.startswith(b"\x7fELF") and b"score_in_block" in binary and b"score_step" in binary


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
    assert_within(arrays.SPARSE, sparse)
    operators = [f"__{name}__" for name in arrays.OPERATORS]
    members = {
        cupy.ndarray: [
            *arrays.METHODS,
            *arrays.ATTRIBUTES,
            *operators,
            "get",
            "set",
            "__dlpack_device__",
        ],
        cupy.add: ["at"],
        cupy.cuda.Stream: ["__enter__", "begin_capture", "end_capture", "synchronize"],
        cupy.cuda.Graph: ["launch"],
        cupy.cuda.Event: ["record"],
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
    assert {"stream", "out", "blocking"} <= set(re.findall(r"(\w+)=", cupy.ndarray.get.__doc__))
    assert cupy.cuda.runtime.CUDARuntimeError(2).status == 2
    assert {"axis1", "axis2"} <= set(inspect.signature(cupy.trace).parameters)
    assert issubclass(cupy.cuda.memory.OutOfMemoryError, MemoryError)
    assert issubclass(cupy.cuda.runtime.CUDARuntimeError, RuntimeError)
